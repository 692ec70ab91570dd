//! The sides of parcels that are not straight: arcs, and irregular lines.

use std::f64::consts::TAU;

use crate::geometry::{Vec2, doubled_area};
use crate::model::Curve;

pub(super) enum Side {
    Straight,
    Arc(Arc),
    /// Its ends, and between them its bends.
    Irregular(Vec<Vec2>),
}

impl Side {
    /// `bends` are chainages and offsets to the right. `clockwise` is the sign of a turn from x to y in these axes.
    pub fn irregular([start, end]: [Vec2; 2], bends: &[Vec2], clockwise: f64) -> Self {
        let along = (end - start).unit();
        let placed = bends.iter().map(|bend| start + along * bend.x + along.perpendicular() * (bend.y * clockwise));
        Self::Irregular([start].into_iter().chain(placed).chain([end]).collect())
    }

    /// What it adds to the signed area of its ring.
    pub fn segment(&self) -> f64 {
        match self {
            Self::Straight => 0.0,
            Self::Arc(arc) => arc.segment(),
            Self::Irregular(line) => doubled_area(line) / 2.0,
        }
    }

    /// The derivative of that by the far end, unless [`Self::spread`] stands for it.
    pub fn rate(&self) -> Vec2 {
        match self {
            Self::Arc(arc) if arc.spread == 0.0 => arc.rate(),
            Self::Irregular(line) => {
                let [start, last_bend, end] = [0, line.len() - 2, line.len() - 1].map(|at| line[at]);
                let along = (end - start).unit();
                along * ((last_bend - start).cross(along) / 2.0)
            }
            _ => Vec2::ZERO,
        }
    }

    /// By how much the segment of a near half circle may be off, 19 times in 20.
    pub fn spread(&self) -> f64 {
        if let Self::Arc(arc) = self { arc.spread } else { 0.0 }
    }

    /// Those between its ends.
    pub fn points(&self) -> Vec<Vec2> {
        match self {
            Self::Straight => Vec::new(),
            Self::Arc(arc) => arc.points().collect(),
            Self::Irregular(line) => line[1..line.len() - 1].to_vec(),
        }
    }
}

/// An arc between two placed corners.
pub(super) struct Arc {
    ends: [Vec2; 2],
    radius: f64,
    /// At the centre, with the sign of a turn from x to y.
    angle: f64,
    spread: f64,
}

impl Arc {
    /// `None` where the circle is too small to reach both ends. `play` gives the metres by which the chord may be off.
    ///
    /// Near a half circle the segment changes with the root of the chord's shortfall, so that millimetres make square
    /// metres, and no derivative tells by how much. A chord that could be the diameter is taken to be that.
    pub fn between(ends: [Vec2; 2], curve: Curve, clockwise: f64, play: impl FnOnce() -> f64) -> Option<Self> {
        /// The share of its diameter within which a chord is that of a near half circle, or may exceed it.
        const NEAR: f64 = 0.005;
        let (chord, diameter) = (ends[0].distance(ends[1]), 2.0 * curve.radius);
        let over = |chord: f64, diameter: f64| {
            let radius = diameter.max(chord) / 2.0;
            let minor = 2.0 * (chord / 2.0 / radius).asin();
            let size = if curve.is_major { TAU - minor } else { minor };
            Self { ends, radius, angle: size * if curve.is_clockwise { clockwise } else { -clockwise }, spread: 0.0 }
        };
        (chord > 0.0 && chord <= diameter * (1.0 + NEAR)).then_some(())?;
        if chord < diameter * (1.0 - NEAR) {
            return Some(over(chord, diameter));
        }
        let play = play();
        let arc = over(chord, if diameter - chord <= play { chord } else { diameter });
        let change = |other: f64| (over(other.max(0.0), diameter).segment() - arc.segment()).abs();
        Some(Self { spread: change(chord.min(diameter) - play).max(change(chord + play)), ..arc })
    }

    fn segment(&self) -> f64 {
        self.radius * self.radius * (self.angle - self.angle.sin()) / 2.0
    }

    fn rate(&self) -> Vec2 {
        let (chord, cosine) = (self.ends[1] - self.ends[0], (self.angle / 2.0).cos());
        chord * (self.angle.signum() * chord.length() / (4.0 * self.radius * cosine))
    }

    /// Points between its ends, two degrees apart at most.
    fn points(&self) -> impl Iterator<Item = Vec2> {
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
    fn an_irregular_side_moves_at_its_rate() {
        let to = |end| Side::irregular([Vec2::ZERO, end], &[Vec2::new(2.0, 1.0), Vec2::new(7.0, 3.0)], 1.0);
        let (end, step) = (Vec2::new(6.0, 8.0), Vec2::new(1e-6, 3e-6));
        assert!((to(end).segment() + 15.5).abs() < 1e-9);
        assert!(((to(end + step).segment() - to(end).segment()) / to(end).rate().dot(step) - 1.0).abs() < 1e-4);
    }

    #[test]
    fn the_segment_is_what_the_points_enclose_and_moves_at_its_rate() {
        for (is_clockwise, is_major) in [(true, false), (false, false), (true, true), (false, true)] {
            let curve = Curve { radius: 10.0, is_clockwise, is_major };
            let to = |end| Arc::between([Vec2::new(0.0, 0.0), end], curve, 1.0, || 0.0).unwrap();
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
