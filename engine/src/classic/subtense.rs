//! Distance from a short bar (Krüger 1895).
//!
//! From the station A, the end C, the middle E and the end B are sighted in turn: α₂ runs from C to E and α₁ from E to
//! B. s is the distance AE, ε the angle BEA, and μ the mean error of a direction.

use std::f64::consts::{FRAC_PI_2, PI, SQRT_2};

use super::Unsolvable;
use crate::geometry::{Symmetric2, Vec2, on_circle};

#[derive(Clone, Copy)]
pub struct Bar {
    /// EB and EC.
    pub halves: [f64; 2],
    /// α₁ and α₂.
    pub angles: [f64; 2],
}

/// One way to get the distance.
#[derive(Clone, Copy, Debug)]
pub struct Treatment {
    pub distance: f64,
    pub epsilon: f64,
    /// The mean errors of s and ε, for μ of one radian.
    pub sigma: f64,
    pub sigma_epsilon: f64,
}

impl Bar {
    /// From the directions to C, E and B.
    pub fn new(halves: [f64; 2], [c, e, b]: [f64; 3]) -> Result<Self, Unsolvable> {
        let angles = [on_circle(b - e), on_circle(e - c)];
        if angles.iter().all(|&angle| angle > 0.0) && angles[0] + angles[1] < PI {
            Ok(Self { halves, angles })
        } else {
            Err(Unsolvable("the directions must grow from the left end over the middle to the right end"))
        }
    }

    /// α and δ: half the sum and half the difference of the angles.
    pub fn alpha_and_delta(&self) -> [f64; 2] {
        [(self.angles[0] + self.angles[1]) / 2.0, (self.angles[0] - self.angles[1]) / 2.0]
    }

    /// The directions to C, E and B from a station at (s, ε), counted from that to E, and their derivatives by s and ε.
    fn directions(&self, distance: f64, epsilon: f64) -> [(f64, Vec2); 3] {
        [-self.halves[1], 0.0, self.halves[0]].map(|along| {
            let end = Vec2::new(distance - along * epsilon.cos(), along * epsilon.sin());
            (end.bearing(), Vec2::new(-end.y, along * (distance * epsilon.cos() - along)) / end.length_squared())
        })
    }

    /// The normal equations in s and ε, with the orientation eliminated, and the residuals of the directions.
    fn normals(&self, distance: f64, epsilon: f64) -> (Symmetric2, Vec2, [f64; 3]) {
        let computed = self.directions(distance, epsilon);
        let misses: [f64; 3] = std::array::from_fn(|end| computed[end].0 - [-self.angles[1], 0.0, self.angles[0]][end]);
        let (mean_miss, mean_gradient) =
            (misses.iter().sum::<f64>() / 3.0, computed.iter().map(|end| end.1).sum::<Vec2>() / 3.0);
        let (mut normals, residuals) = (Symmetric2::default(), misses.map(|miss| miss - mean_miss));
        computed.iter().for_each(|end| normals.add_outer(end.1 - mean_gradient, 1.0));
        (normals, computed.iter().zip(residuals).map(|(end, residual)| end.1 * -residual).sum(), residuals)
    }

    /// The unknowns differ so in size that the general test for a singular matrix would refuse these.
    fn inverted(normals: Symmetric2) -> Symmetric2 {
        Symmetric2 { xx: normals.yy, xy: -normals.xy, yy: normals.xx }
            .scaled((normals.xx * normals.yy - normals.xy * normals.xy).recip())
    }

    fn treatment(distance: f64, epsilon: f64, normals: Symmetric2) -> Treatment {
        let covariance = Self::inverted(normals);
        Treatment { distance, epsilon, sigma: covariance.xx.sqrt(), sigma_epsilon: covariance.yy.sqrt() }
    }

    /// By resection alone. With equal halves this is his eq. 4 and 7*, with the errors of eq. 16 and 17.
    pub fn strict(&self) -> Treatment {
        let ([first, second], [alpha_1, alpha_2]) = (self.halves, self.angles);
        let epsilon = (first + second).atan2(second / alpha_2.tan() - first / alpha_1.tan());
        let distance = first * (epsilon + alpha_1).sin() / alpha_1.sin();
        Self::treatment(distance, epsilon, self.normals(distance, epsilon).0)
    }

    /// With ε measured at the bar as well, as an angle of two such directions. Gives the residuals of C, E, B and ε too.
    pub fn adjusted(&self, measured: f64) -> (Treatment, [f64; 4]) {
        let (mut distance, mut epsilon) = (self.at_angle(measured), measured);
        let with_angle = |distance: f64, epsilon: f64| {
            let (mut normals, side, [c, e, b]) = self.normals(distance, epsilon);
            normals.add_outer(Vec2::Y, 0.5);
            (normals, side + Vec2::Y * (0.5 * (measured - epsilon)), [c, e, b, epsilon - measured])
        };
        for _ in 0..10 {
            let (normals, side, _) = with_angle(distance, epsilon);
            let step = Self::inverted(normals).times(side);
            (distance, epsilon) = (distance + step.x, epsilon + step.y);
        }
        let (normals, _, residuals) = with_angle(distance, epsilon);
        (Self::treatment(distance, epsilon, normals), residuals)
    }

    /// The distance from the whole angle alone, where the bar lies at ε.
    fn at_angle(&self, epsilon: f64) -> f64 {
        let [first, second] = self.halves;
        let half = ((first + second) * epsilon.sin() / (self.angles[0] + self.angles[1]).tan()
            + (first - second) * epsilon.cos())
            / 2.0;
        half + (half * half + first * second).sqrt()
    }

    /// With the bar taken as square to the sight; the error is that of eq. 26.
    pub fn perpendicular(&self) -> Treatment {
        let distance = self.at_angle(FRAC_PI_2);
        Treatment {
            distance,
            epsilon: FRAC_PI_2,
            sigma: distance * SQRT_2 / (self.angles[0] + self.angles[1]).sin(),
            sigma_epsilon: 0.0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::{ARCSECOND, parse_angle};

    fn dms(text: &str) -> f64 {
        parse_angle(text, None).unwrap()
    }

    #[test]
    fn his_example_in_all_three_treatments() {
        let (bar, mu) = (Bar::new([3.0; 2], ["0 00 00", "1 00 22", "2 00 37"].map(dms)).unwrap(), 1.96 * ARCSECOND);
        let strict = bar.strict();
        assert!((strict.distance - 170.7318).abs() < 0.0001 && (strict.sigma * mu - 0.361).abs() < 0.001);
        assert!((strict.epsilon - dms("93 09 22")).abs() < ARCSECOND);
        // His eq. 16, with the angles β and γ at the ends of the bar.
        let [beta, gamma] =
            [strict.epsilon + bar.angles[0], strict.epsilon - bar.angles[1]].map(|angle| angle.sin().powi(2));
        let by_formula = (8.0 * (beta * beta + gamma * gamma + beta * gamma)).sqrt() / dms("2 00 37").sin().powi(2);
        assert!((strict.sigma_epsilon / by_formula - 1.0).abs() < 1e-6);
        let (adjusted, residuals) = bar.adjusted(dms("90 59 23"));
        assert!((adjusted.distance - 170.965).abs() < 0.001 && (adjusted.sigma * mu - 0.065).abs() < 0.001);
        assert!(
            residuals
                .iter()
                .zip([0.80, -1.60, 0.80])
                .all(|(found, printed)| (found / ARCSECOND - printed).abs() < 0.01)
        );
        assert!((bar.perpendicular().distance - 170.991).abs() < 0.001);
    }

    #[test]
    fn his_table_one() {
        // s/2a, δ in seconds, the skew in minutes, and m_s in mm for a = 1 m and μ = 1″.
        let printed = [
            (5.0, 0.0, 0.0, 0.35),
            (10.0, 0.0, 0.0, 1.37),
            (10.0, 60.0, 405.0, 5.76),
            (20.0, 15.0, 404.0, 45.1),
            (30.0, 10.0, 613.0, 231.0),
            (50.0, 2.5, 421.0, 731.0),
        ];
        for (ratio, delta, skew, error) in printed {
            let (distance, delta): (f64, f64) = (2.0 * ratio, delta * ARCSECOND);
            // His own way from s and δ to α.
            let alpha =
                (((distance * distance * (2.0 * delta).sin()).asin() / 2.0).cos() / distance / delta.cos()).atan();
            let found = Bar { halves: [1.0; 2], angles: [alpha + delta, alpha - delta] }.strict();
            assert!((found.distance - distance).abs() < 1e-6);
            assert!(((found.epsilon - FRAC_PI_2).abs().to_degrees() * 60.0 - skew).abs() < 1.0, "{ratio}: {found:?}");
            assert!(
                (found.sigma * ARCSECOND * 1000.0 - error).abs() < f64::max(0.005, 0.005 * error),
                "{ratio}: {found:?}"
            );
        }
    }

    #[test]
    fn unequal_halves_agree_with_coordinates() {
        // The station is at the origin and the middle at (40, 0); the bar runs along (0.6, 0.8).
        let directions = [(-2.4f64).atan2(38.2), 0.0, 1.6f64.atan2(41.2)];
        assert!((Bar::new([2.0, 3.0], directions).unwrap().strict().distance - 40.0).abs() < 1e-9);
    }
}
