//! The papers' closed forms, one problem a file. `docs/method.md` has the bibliography.
//!
//! Angles are in radians and grow, like bearings, from the x axis towards the y axis.

pub mod centring;
pub mod curve;
pub mod hansen;
pub mod height;
pub mod intersection;
pub mod psenner;
pub mod resection;
pub mod subtense;
pub mod tranquillini;

use crate::geometry::{Vec2, on_circle};

/// Why a problem has no solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Unsolvable(pub &'static str);

/// The bearing and the length of a side.
#[derive(Clone, Copy, Debug)]
pub struct Side {
    pub bearing: f64,
    pub length: f64,
}

pub fn inverse(from: Vec2, to: Vec2) -> Result<Side, Unsolvable> {
    let step = to - from;
    if step == Vec2::ZERO {
        Err(Unsolvable("two of the points lie at one place"))
    } else {
        Ok(Side { bearing: on_circle(step.bearing()), length: step.length() })
    }
}

/// At `station`, from `first` to `second`, between −π and π.
pub fn angle_at(station: Vec2, first: Vec2, second: Vec2) -> f64 {
    (second - station).turned_back(first - station).bearing()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::GON;

    #[test]
    fn oettlis_azimuth() {
        let side = inverse(Vec2::new(-35458.63, 25088.86), Vec2::new(-35884.28, 26146.40)).unwrap();
        assert!((side.bearing / GON - 124.3604).abs() < 0.5e-4);
    }
}
