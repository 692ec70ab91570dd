//! The curve on which one measurement puts a point, and how well a place agrees with it.

use crate::geometry::{Curve, Vec2};

/// A start ignores projection and height, so that this share of a sight always counts as agreement.
const TIGHTEST: f64 = 1e-3;
/// Beyond this share, the errors of the points that it hangs on are allowed for only three times over.
const WIDE: f64 = 0.03;
const SIGMAS: f64 = 6.0;

/// How far a measurement with this sigma may miss, where its points add `inherited`. All are shares of the sight.
pub fn tolerance(sigma: f64, inherited: f64) -> f64 {
    (SIGMAS * (sigma + inherited)).clamp(TIGHTEST, WIDE).max(SIGMAS * sigma).max((3.0 * inherited).min(0.5))
}

#[derive(Clone, Copy, Debug)]
pub enum Shape {
    /// From the anchor along a unit step.
    Ray(Vec2),
    /// The same, to both sides.
    Line(Vec2),
    /// About the anchor, with a radius.
    Circle(f64),
    /// From where the angle from the anchor to `other` is `angle`.
    Arc { other: Vec2, angle: Vec2 },
}

#[derive(Clone, Copy, Debug)]
pub struct Locus {
    pub shape: Shape,
    pub anchor: Vec2,
    /// In radians, or as a share of the radius.
    pub sigma: f64,
    /// The error of the points that it hangs on, in metres.
    pub inherited: f64,
    /// Eccentricities, in metres.
    pub slack: f64,
    /// Its share of a vote: the arcs of one bundle are not independent.
    pub votes: f64,
}

/// How a place misses a locus, as a share of the sight.
#[derive(Clone, Copy, Debug)]
pub struct Miss {
    pub size: f64,
    pub gradient: Vec2,
    pub sigma: f64,
    pub tolerance: f64,
}

impl Locus {
    /// With coordinates counted from `origin`.
    pub fn curve(&self, origin: Vec2) -> Curve {
        match self.shape {
            Shape::Ray(unit) | Shape::Line(unit) => Curve::line(self.anchor - origin, unit),
            Shape::Circle(radius) => Curve::circle(self.anchor - origin, radius),
            Shape::Arc { other, angle } => Curve::arc(self.anchor - origin, other - origin, angle),
        }
    }

    /// `None` where the place disagrees, or lies on a point that the locus hangs on.
    #[inline]
    pub fn miss(&self, place: Vec2) -> Option<Miss> {
        let step = place - self.anchor;
        let tangent = |turn: Vec2| (turn.x > 0.0).then(|| turn.y / turn.x);
        let (size, gradient, sight) = match self.shape {
            Shape::Ray(unit) => (tangent(step.turned_back(unit))?, step.swing(), step.length()),
            Shape::Line(unit) => {
                (tangent(step.turned_back(unit * step.dot(unit).signum()))?, step.swing(), step.length())
            }
            Shape::Circle(radius) => (step.length() / radius - 1.0, step.unit() / radius, radius),
            Shape::Arc { other, angle } => {
                let second = place - other;
                let (near, far) = (
                    step.length_squared().min(second.length_squared()),
                    step.length_squared().max(second.length_squared()),
                );
                (near > 1e-9 * far).then_some(())?;
                (tangent(second.turned_back(step).turned_back(angle))?, second.swing() - step.swing(), near.sqrt())
            }
        };
        let (own, inherited) = (self.sigma + self.slack / sight / 3.0, self.inherited / sight);
        let miss = Miss {
            size,
            gradient,
            sigma: (own * own + inherited * inherited).sqrt(),
            tolerance: tolerance(own, inherited),
        };
        (sight > 1e-5 && size.abs() <= miss.tolerance).then_some(miss)
    }

    /// Some place on the locus, for `share` from 0 to 1. `extent` is the size of the figure.
    pub fn at(&self, share: f64, extent: f64) -> Vec2 {
        use std::f64::consts::{PI, TAU};
        match self.shape {
            Shape::Ray(unit) => self.anchor + unit * (extent * 0.5 * share / (1.05 - share)),
            Shape::Line(unit) => self.anchor + unit * (extent * (4.0 * share - 2.0)),
            Shape::Circle(radius) => self.anchor + Vec2::along(share * TAU) * radius,
            Shape::Arc { other, angle } => {
                // The triangle's angle at the anchor runs through all that the observed one leaves.
                let (apex, base) = (angle.bearing(), other - self.anchor);
                let corner = share * (PI - apex.abs());
                self.anchor
                    + base.turned(Vec2::along(corner.copysign(apex)))
                        * ((apex.abs() + corner).sin() / apex.abs().sin().max(1e-6))
            }
        }
    }
}
