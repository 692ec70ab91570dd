//! Plane geometry. Bearings are in radians and grow from the x axis towards the y axis.

mod bearing;
mod curve;
mod similarity;

use std::f64::consts::{PI, TAU};
use std::iter::Sum;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

pub use curve::Curve;
pub use similarity::Similarity;

/// Adding it rounds a number to a whole one, which then stands in the lowest bits. That takes no branch and no call.
const ROUNDING: f64 = (3u64 << 51) as f64;

/// A place or a step in the plane. As a complex number `x + iy` it also stands for a rotation.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Vec2 {
    pub x: f64,
    pub y: f64,
}

impl Vec2 {
    pub const ZERO: Self = Self::new(0.0, 0.0);
    /// The unit step along x, and the rotation by nothing.
    pub const X: Self = Self::new(1.0, 0.0);
    pub const Y: Self = Self::new(0.0, 1.0);

    pub const fn new(x: f64, y: f64) -> Self {
        Self { x, y }
    }

    /// The unit step along a bearing.
    pub fn along(bearing: f64) -> Self {
        let (y, x) = bearing.sin_cos();
        Self { x, y }
    }

    pub fn dot(self, other: Self) -> f64 {
        self.x * other.x + self.y * other.y
    }

    /// Positive where `other` lies at a greater bearing.
    pub fn cross(self, other: Self) -> f64 {
        self.x * other.y - self.y * other.x
    }

    pub fn length_squared(self) -> f64 {
        self.dot(self)
    }

    pub fn length(self) -> f64 {
        self.length_squared().sqrt()
    }

    pub fn distance(self, other: Self) -> f64 {
        (self - other).length()
    }

    pub fn unit(self) -> Self {
        self / self.length()
    }

    /// Turned on by a right angle.
    pub fn perpendicular(self) -> Self {
        Self::new(-self.y, self.x)
    }

    /// How the bearing of this step changes as its far end moves.
    pub fn swing(self) -> Self {
        self.perpendicular() / self.length_squared()
    }

    pub fn mirrored(self) -> Self {
        Self::new(self.x, -self.y)
    }

    /// The complex product: turned by the bearing of `by` and stretched by its length.
    pub fn turned(self, by: Self) -> Self {
        Self::new(self.x * by.x - self.y * by.y, self.x * by.y + self.y * by.x)
    }

    /// Turned back by the bearing of `by` and stretched by its length.
    pub fn turned_back(self, by: Self) -> Self {
        self.turned(by.mirrored())
    }

    pub fn is_finite(self) -> bool {
        self.x.is_finite() && self.y.is_finite()
    }
}

impl Add for Vec2 {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::new(self.x + other.x, self.y + other.y)
    }
}

impl AddAssign for Vec2 {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Vec2 {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self::new(self.x - other.x, self.y - other.y)
    }
}

impl Neg for Vec2 {
    type Output = Self;
    fn neg(self) -> Self {
        Self::new(-self.x, -self.y)
    }
}

impl Mul<f64> for Vec2 {
    type Output = Self;
    fn mul(self, factor: f64) -> Self {
        Self::new(self.x * factor, self.y * factor)
    }
}

impl Div<f64> for Vec2 {
    type Output = Self;
    fn div(self, divisor: f64) -> Self {
        Self::new(self.x / divisor, self.y / divisor)
    }
}

impl Sum for Vec2 {
    fn sum<I: Iterator<Item = Self>>(steps: I) -> Self {
        steps.fold(Self::ZERO, Add::add)
    }
}

/// The same angle between −π and π.
#[inline]
pub fn wrap(angle: f64) -> f64 {
    if angle.abs() > 1e3 {
        return (angle + PI).rem_euclid(TAU) - PI;
    }
    angle - (angle * TAU.recip() + ROUNDING - ROUNDING) * TAU
}

/// The same angle in [0, 2π).
#[inline]
pub fn on_circle(angle: f64) -> f64 {
    let turned = if angle.abs() < TAU { angle + if angle < 0.0 { TAU } else { 0.0 } } else { angle.rem_euclid(TAU) };
    if turned == TAU { 0.0 } else { turned }
}

/// The upper median. Reorders `values`.
pub fn median(values: &mut [f64]) -> Option<f64> {
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(values.len() / 2, f64::total_cmp).1)
}

/// A symmetric 2 × 2 matrix: the covariance of a place, or its normal equations.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Symmetric2 {
    pub xx: f64,
    pub xy: f64,
    pub yy: f64,
}

/// A standard error ellipse; `bearing` is that of the major axis, in [0, π).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ellipse {
    pub major: f64,
    pub minor: f64,
    pub bearing: f64,
}

impl Symmetric2 {
    /// Adds `weight · row · rowᵀ`.
    pub fn add_outer(&mut self, row: Vec2, weight: f64) {
        self.xx += weight * row.x * row.x;
        self.xy += weight * row.x * row.y;
        self.yy += weight * row.y * row.y;
    }

    pub fn times(self, v: Vec2) -> Vec2 {
        Vec2::new(self.xx * v.x + self.xy * v.y, self.xy * v.x + self.yy * v.y)
    }

    pub fn scaled(self, factor: f64) -> Self {
        Self { xx: self.xx * factor, xy: self.xy * factor, yy: self.yy * factor }
    }

    pub fn trace(self) -> f64 {
        self.xx + self.yy
    }

    /// `None` where the determinant is lost in rounding.
    pub fn inverse(self) -> Option<Self> {
        let determinant = self.xx * self.yy - self.xy * self.xy;
        (determinant > 1e-14 * self.trace().powi(2))
            .then(|| Self { xx: self.yy, xy: -self.xy, yy: self.xx }.scaled(determinant.recip()))
    }

    pub fn ellipse(self) -> Ellipse {
        let doubled = Vec2::new((self.xx - self.yy) / 2.0, self.xy);
        let (mean, spread) = (self.trace() / 2.0, doubled.length());
        Ellipse {
            major: (mean + spread).max(0.0).sqrt(),
            minor: (mean - spread).max(0.0).sqrt(),
            bearing: on_circle(doubled.bearing()) / 2.0,
        }
    }
}

/// Twice the area, with a sign. Coordinates count from the first corner, to keep their digits.
pub fn doubled_area(ring: &[Vec2]) -> f64 {
    ring.windows(2).map(|side| (side[0] - ring[0]).cross(side[1] - ring[0])).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn angles_lose_whole_circles_and_nothing_else() {
        for angle in [-PI, -3.0, -1e-300, 0.0, 1e-9, 3.0, PI] {
            assert_eq!(wrap(angle), angle);
        }
        for circles in [-500.0, -2.0, -1.0, 0.0, 1.0, 3.0, 500.0] {
            for (angle, positive) in [(-3.0, TAU - 3.0), (0.5, 0.5), (3.0, 3.0)] {
                assert!((wrap(angle + circles * TAU) - angle).abs() < 1e-12);
                assert!((on_circle(angle + circles * TAU) - positive).abs() < 1e-12);
            }
        }
        assert_eq!([-1e-300, TAU, -TAU].map(on_circle), [0.0; 3]);
    }
}
