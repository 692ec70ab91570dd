//! The curved sides of parcels.

use std::f64::consts::TAU;

use crate::geometry::Vec2;
use crate::model::Curve;

/// An arc between two placed corners.
pub(super) struct Side {
    ends: [Vec2; 2],
    radius: f64,
    /// At the centre, with the sign of a turn from x to y.
    angle: f64,
}

impl Side {
    /// `clockwise` is the sign of such a turn in these axes. `None` where the circle is too small to reach both ends.
    pub fn between(ends: [Vec2; 2], curve: Curve, clockwise: f64) -> Option<Self> {
        /// The chord of a half circle may come out longer than its diameter by this share.
        const SLACK: f64 = 0.005;
        let half_chord = ends[0].distance(ends[1]) / 2.0;
        let radius = curve.radius.max(half_chord);
        let minor = 2.0 * (half_chord / radius).asin();
        let size = if curve.is_major { TAU - minor } else { minor };
        let angle = size * if curve.is_clockwise { clockwise } else { -clockwise };
        (half_chord > 0.0 && radius <= curve.radius * (1.0 + SLACK)).then_some(Self { ends, radius, angle })
    }

    /// What it adds to the signed area of its ring.
    pub fn segment(&self) -> f64 {
        self.radius * self.radius * (self.angle - self.angle.sin()) / 2.0
    }

    /// The derivative of that by the far end. Near a half circle it has no bound, and is cut off.
    pub fn rate(&self) -> Vec2 {
        let (chord, cosine) = (self.ends[1] - self.ends[0], (self.angle / 2.0).cos());
        chord * (self.angle.signum() * chord.length() / (4.0 * self.radius * cosine.abs().max(0.1).copysign(cosine)))
    }

    /// Points between its ends, two degrees apart at most.
    pub fn points(&self) -> impl Iterator<Item = Vec2> {
        let steps = (self.angle.abs().to_degrees() / 2.0).ceil();
        let bearing = (self.ends[1] - self.ends[0]).bearing();
        (1..steps as u32).map(move |step| {
            let part = self.angle * f64::from(step) / steps;
            let (sin, cos) = (bearing - (self.angle - part) / 2.0).sin_cos();
            self.ends[0] + Vec2::new(cos, sin) * (2.0 * self.radius * (part / 2.0).sin().abs())
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_segment_is_what_the_points_enclose_and_moves_at_its_rate() {
        for (is_clockwise, is_major) in [(true, false), (false, false), (true, true), (false, true)] {
            let curve = Curve { radius: 10.0, is_clockwise, is_major };
            let to = |end| Side::between([Vec2::new(0.0, 0.0), end], curve, 1.0).unwrap();
            let (end, step) = (Vec2::new(6.0, 8.0), Vec2::new(1e-6, 3e-6));
            let ring: Vec<Vec2> = to(end).points().chain([end]).collect();
            let enclosed: f64 = ring.windows(2).map(|side| side[0].cross(side[1]) / 2.0).sum();
            assert!((enclosed / to(end).segment() - 1.0).abs() < 2e-3, "{enclosed}");
            assert_eq!(enclosed > 0.0, is_clockwise);
            let moved = to(end + step).segment() - to(end).segment();
            assert!((moved / to(end).rate().dot(step) - 1.0).abs() < 1e-4);
        }
    }
}
