//! The three-point resection of Snellius and Pothenot.

use super::{Unsolvable, angle_at, inverse};
use crate::geometry::{Symmetric2, Vec2, wrap};

/// How the angles `[A→B, B→C]` at a station change as it moves.
pub fn gradients(station: Vec2, known: [Vec2; 3]) -> [Vec2; 2] {
    let [a, b, c] = known.map(|target| (station - target).swing());
    [b - a, c - b]
}

/// The covariance of a station resected by three directions of unit sigma; `None` on the danger circle.
pub fn covariance(station: Vec2, known: [Vec2; 3]) -> Option<Symmetric2> {
    let ([alpha, beta], mut normals) = (gradients(station, known), Symmetric2::default());
    // Three directions are worth their three angles with a third of the weight each.
    [alpha, beta, alpha + beta].into_iter().for_each(|gradient| normals.add_outer(gradient, 1.0 / 3.0));
    normals.inverse()
}

/// The station from which `angles` are seen, from A to B and from B to C.
pub fn resection(known: [Vec2; 3], angles: [f64; 2]) -> Result<Vec2, Unsolvable> {
    let [a, b, c] = known;
    inverse(a, b).and(inverse(b, c)).and(inverse(a, c))?;
    // Inversion about B turns both circles into lines, n·w = s, which cut at w = 1/(P − B).
    let [alpha, beta] = angles.map(Vec2::along);
    let (first, second) = ((a - b).turned(alpha), (c - b).turned_back(beta));
    let determinant = first.y * second.x - first.x * second.y;
    let w = Vec2::new(alpha.y * second.x + beta.y * first.x, -beta.y * first.y - alpha.y * second.y) / determinant;
    if determinant.abs() < 1e-5 * first.length() * second.length() {
        return Err(Unsolvable("the station lies on the danger circle through the three points"));
    }
    let station = b + w.mirrored() / w.length_squared();
    let fits = wrap(angle_at(station, a, b) - angles[0]).abs() < 1e-6
        && wrap(angle_at(station, b, c) - angles[1]).abs() < 1e-6;
    if fits { Ok(station) } else { Err(Unsolvable("no station sees these angles; check their order and sense")) }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::{FRAC_PI_2, FRAC_PI_4, PI};

    use super::*;

    const KNOWN: [Vec2; 3] = [Vec2::new(110.0, 20.0), Vec2::new(10.0, 220.0), Vec2::new(-290.0, 20.0)];

    #[test]
    fn right_angles_and_a_straight_one() {
        assert!(resection(KNOWN, [FRAC_PI_2; 2]).unwrap().distance(Vec2::new(10.0, 20.0)) < 1e-9);
        assert!(
            resection([KNOWN[0], KNOWN[2], KNOWN[1]], [PI, -FRAC_PI_2]).unwrap().distance(Vec2::new(10.0, 20.0)) < 1e-9
        );
    }

    #[test]
    fn the_danger_circle_is_named() {
        let square = [Vec2::X, Vec2::Y, -Vec2::X].map(|corner| corner * 100.0);
        assert!(resection(square, [FRAC_PI_4; 2]).unwrap_err().0.contains("danger circle"));
    }
}
