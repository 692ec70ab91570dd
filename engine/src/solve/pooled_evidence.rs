//! What one network has to tell the archive, of its instruments and of the register.

use smallvec::SmallVec;

use crate::common::ids::PointId;
use crate::geometry::Vec2;
use crate::model::{Observable, Text};

/// The sums of one group and kind.
#[derive(Clone, Debug, PartialEq)]
pub struct Component {
    pub group: Text,
    pub kind: Observable,
    pub count: usize,
    pub redundancy: f64,
    pub square_sum: f64,
    /// Of the a-priori variances, in radians or metres.
    pub variance_sum: f64,
}

/// One network's part of Helmert's equations for variance components (1907).
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Components {
    pub parts: SmallVec<[Component; 2]>,
    /// For two parts, how much of the first one's sum of squares a unit variance of the second causes.
    pub coupling: SmallVec<[(usize, usize, f64); 1]>,
}

/// Says that the shift of a point, along a unit step in its own axes, is `shift` with this variance.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Line {
    pub along: Vec2,
    pub shift: f64,
    pub variance: f64,
}

/// What a network says of one point of the register.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ControlEvidence {
    pub point: PointId,
    /// Whether an error in the point would have shown.
    pub checks: bool,
    /// Empty unless it contradicts the plan position.
    pub lines: Vec<Line>,
    /// The shift and its variance, if it contradicts the height.
    pub height: Option<(f64, f64)>,
}
