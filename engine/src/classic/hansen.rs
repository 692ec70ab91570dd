//! Hansen's problem: two new points that see each other and two known ones.

use std::f64::consts::PI;

use super::intersection::intersection;
use super::{Unsolvable, inverse};
use crate::geometry::{Similarity, Vec2};

pub struct Hansen {
    /// The known points in a frame with P at the origin and Q at (1, 0).
    pub auxiliary: [Vec2; 2],
    pub points: [Vec2; 2],
}

/// The angles at P run from Q to A and to B; those at Q from P to A and to B.
pub fn hansen(known: [Vec2; 2], at_p: [f64; 2], at_q: [f64; 2]) -> Result<Hansen, Unsolvable> {
    inverse(known[0], known[1])?;
    let sighted =
        |target: usize| intersection([Vec2::ZERO, Vec2::X], [at_p[target], PI + at_q[target]]).map(|found| found.point);
    let auxiliary = [sighted(0)?, sighted(1)?];
    let similarity = Similarity::fit(&[(auxiliary[0], known[0]), (auxiliary[1], known[1])])
        .ok_or(Unsolvable("the angles put both known points at one place"))?;
    Ok(Hansen { auxiliary, points: [Vec2::ZERO, Vec2::X].map(|point| similarity.apply(point)) })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_corners_of_a_square() {
        let found =
            hansen([Vec2::new(500.0, 300.0), Vec2::new(600.0, 300.0)], [PI / 2.0, PI / 4.0], [-PI / 4.0, -PI / 2.0])
                .unwrap();
        assert!(
            found.points[0].distance(Vec2::new(500.0, 200.0)) < 1e-9
                && found.points[1].distance(Vec2::new(600.0, 200.0)) < 1e-9
        );
    }
}
