//! Psenner's combined intersection (1905): a ray from B cuts the arc from which A and C are seen at an angle w.

use super::{Unsolvable, angle_at, inverse};
use crate::geometry::{Curve, Vec2, wrap};

/// Where B lies, seen from the new point D.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Case {
    /// Between the sights to A and C, beyond the side AC.
    Between = 1,
    /// Beside the triangle ACD. Only here can there be two solutions.
    Beside = 2,
    /// Inside it.
    Inside = 3,
}

/// `w` runs at D from A to C, and `beta` at B from A to D. The solutions come with their case, the nearer to B first.
pub fn psenner([a, b, c]: [Vec2; 3], w: f64, beta: f64) -> Result<Vec<(Vec2, Case)>, Unsolvable> {
    let (ray, chord) = (Vec2::along(inverse(b, a)?.bearing + beta), inverse(a, c)?.length);
    let cuts = Curve::line(Vec2::ZERO, ray).cut(Curve::arc(a - b, c - b, Vec2::along(w)));
    let is_solution = |&d: &Vec2| {
        [a, b, c].iter().all(|known| known.distance(d) > 1e-6 * chord)
            && (d - b).dot(ray) > 0.0
            && wrap(angle_at(d, a, c) - w).abs() < 1e-7
    };
    let case = |d: Vec2| match (0.0..=1.0).contains(&(angle_at(d, a, b) / wrap(w))) {
        false => Case::Beside,
        true if (c - a).cross(b - a) * (c - a).cross(d - a) > 0.0 => Case::Inside,
        true => Case::Between,
    };
    let mut solutions: Vec<_> = cuts.into_iter().map(|cut| b + cut).filter(is_solution).map(|d| (d, case(d))).collect();
    solutions.sort_by(|first, second| first.0.distance(b).total_cmp(&second.0.distance(b)));
    if solutions.is_empty() {
        Err(Unsolvable("the ray from B misses the arc from which w is seen"))
    } else {
        Ok(solutions)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A and C are the ends of a diameter of 1000 m, and D is to be at (300, 400) on Thales' circle.
    fn solve(b: Vec2) -> Vec<(Vec2, Case)> {
        let (a, d) = (Vec2::new(-500.0, 0.0), Vec2::new(300.0, 400.0));
        psenner([a, b, -a], std::f64::consts::FRAC_PI_2, (d - b).bearing() - (a - b).bearing()).unwrap()
    }

    #[test]
    fn one_solution_between_inside_and_on_the_circle() {
        for (b, case) in [
            (Vec2::new(0.0, -200.0), Case::Between),
            (Vec2::new(100.0, 100.0), Case::Inside),
            (Vec2::new(0.0, -500.0), Case::Between),
        ] {
            let [(d, found)] = solve(b)[..] else { panic!("expected one solution") };
            assert!(d.distance(Vec2::new(300.0, 400.0)) < 1e-9 && found == case);
        }
    }

    #[test]
    fn two_solutions_beside() {
        let [(near, Case::Beside), (far, Case::Beside)] = solve(Vec2::new(900.0, 400.0))[..] else {
            panic!("expected two solutions")
        };
        assert!(near.distance(Vec2::new(300.0, 400.0)) < 1e-9 && far.distance(Vec2::new(-300.0, 400.0)) < 1e-9);
    }
}
