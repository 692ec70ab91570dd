//! Tranquillini's combined resection (1915): two new points from three known ones, by three circles.
//!
//! At the first new point α runs from P1 to P2, β from P2 to P3, and γ from P3 to the second; at the second, δ runs
//! from the first to P3.

use super::resection::resection;
use super::{Side, Unsolvable, angle_at, inverse};
use crate::geometry::{Vec2, on_circle};

pub struct Tranquillini {
    /// P1 to P2, and P2 to P3.
    pub sides: [Side; 2],
    /// The angle at P2.
    pub sigma: f64,
    /// His auxiliary angles: b and c lie at P1 and P3, and a makes a half circle with them.
    pub abc: [f64; 3],
    /// 2R1, 2R2 and 2R3.
    pub diameters: [f64; 3],
    /// From P1, P2 and P3 to the first point; from P3 and from the first to the second.
    pub rays: [Side; 5],
    pub points: [Vec2; 2],
}

pub fn tranquillini(known: [Vec2; 3], [alpha, beta, gamma, delta]: [f64; 4]) -> Result<Tranquillini, Unsolvable> {
    let ([p1, p2, p3], first) = (known, resection(known, [alpha, beta])?);
    let (sides, to_third) = ([inverse(p1, p2)?, inverse(p2, p3)?], inverse(first, p3)?);
    let third_diameter = to_third.length / delta.sin();
    let between = third_diameter * (gamma + delta).sin();
    if !(between.is_finite() && between > 0.0 && third_diameter * gamma.sin() > 0.0) {
        return Err(Unsolvable("γ and δ make no triangle with P3"));
    }
    let second = first + Vec2::along(to_third.bearing + gamma) * between;
    let (b, c) = (angle_at(p1, p2, first), angle_at(p3, first, p2));
    Ok(Tranquillini {
        sides,
        sigma: on_circle(angle_at(p2, p3, p1)),
        abc: [std::f64::consts::PI - b - c, b, c],
        diameters: [sides[0].length / alpha.sin(), sides[1].length / beta.sin(), third_diameter].map(f64::abs),
        rays: [
            inverse(p1, first)?,
            inverse(p2, first)?,
            inverse(p3, first)?,
            inverse(p3, second)?,
            inverse(first, second)?,
        ],
        points: [first, second],
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::{ARCSECOND, parse_angle};

    #[test]
    fn his_example() {
        let dms = |text| parse_angle(text, None).unwrap();
        let known = [Vec2::new(-8622.94, 8724.73), Vec2::new(-6715.25, 7665.47), Vec2::new(-5796.26, 7745.49)];
        let found = tranquillini(known, ["60 46 03", "45 41 54", "12 08 02", "17 45 30"].map(dms)).unwrap();
        assert!(found.points[0].distance(Vec2::new(-6123.310, 8775.149)) < 0.001);
        assert!(found.points[1].distance(Vec2::new(-5247.209, 7242.617)) < 0.001);
        // The printed values carry the rounding of his logarithms and seconds.
        assert!(
            found
                .diameters
                .iter()
                .zip([2500.49, 1288.95, 3542.14])
                .all(|(found, printed)| (found - printed).abs() < 0.05)
        );
        assert!(
            found
                .abc
                .iter()
                .zip(["72 26 52", "30 11 51", "77 21 17"].map(dms))
                .all(|(found, printed)| (found - printed).abs() < 3.0 * ARCSECOND)
        );
    }
}
