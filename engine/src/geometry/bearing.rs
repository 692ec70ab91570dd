//! The bearing of a step, from a table and a short series.
//!
//! Every direction needs one in every iteration. `atan2` is no more exact than a bearing near π can be stored, and its
//! branches, which no processor can foresee, take several times as long.

use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::LazyLock;

use super::{ROUNDING, Vec2};

/// The table divides the tangents from 0 to 1 into so many parts.
const PARTS: u32 = 32;

static ARCS: LazyLock<[f64; PARTS as usize + 1]> =
    LazyLock::new(|| std::array::from_fn(|part| (part as f64 / f64::from(PARTS)).atan()));

/// For each eighth of the circle from 0 to π, the axis from which its arc counts, and the sense.
const EIGHTHS: [[(f64, f64); 2]; 2] = [[(0.0, 1.0), (FRAC_PI_2, -1.0)], [(PI, -1.0), (FRAC_PI_2, 1.0)]];

impl Vec2 {
    /// From −π to π.
    #[inline]
    pub fn bearing(self) -> f64 {
        let (x, y) = (self.x.abs(), self.y.abs());
        let tangent = if x < y { x } else { y } / if y > x { y } else { x };
        if tangent.is_nan() {
            return self.y.atan2(self.x);
        }
        let rounded = tangent * f64::from(PARTS) + ROUNDING;
        let tabled = (rounded - ROUNDING) / f64::from(PARTS);
        // The tangent of what the table leaves over is at most 1/64, and so the next term is below 10⁻¹⁷.
        let rest = (tangent - tabled) / (1.0 + tangent * tabled);
        let (axis, sense) = EIGHTHS[usize::from(self.x < 0.0)][usize::from(y > x)];
        let (axis, sense) = (axis.copysign(self.y), sense * 1f64.copysign(self.y));
        // Grouped so that few operations wait for each other.
        let (square, turn) = (rest * rest, sense * rest);
        let series = turn * square * ((1.0 / 3.0 - square * (1.0 / 5.0)) + square * square * (1.0 / 7.0));
        axis + sense * ARCS[rounded.to_bits() as u8 as usize] + turn - series
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bearings_are_those_of_atan2_to_the_last_places() {
        for step in -200_000..=200_000 {
            let step = Vec2::along(f64::from(step) * PI / 200_000.0) * 10f64.powi(step % 7);
            let expected = step.y.atan2(step.x);
            assert!((step.bearing() - expected).abs() <= 4.0 * f64::EPSILON * expected.abs(), "{step:?}");
        }
    }

    #[test]
    fn axes_diagonals_and_steps_without_a_length_are_exact() {
        let values = [0.0, -0.0, 3.0, -3.0, f64::INFINITY, f64::NEG_INFINITY];
        for step in values.into_iter().flat_map(|x| values.map(|y| Vec2::new(x, y))) {
            assert_eq!(step.bearing(), step.y.atan2(step.x), "{step:?}");
        }
        assert!(Vec2::new(f64::NAN, 1.0).bearing().is_nan() && Vec2::new(1.0, f64::NAN).bearing().is_nan());
    }
}
