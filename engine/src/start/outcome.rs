//! What a start comes to.

use crate::common::ids::PointId;
use crate::geometry::Vec2;
use crate::reduce::Estimates;

/// The given coordinates of datum points are often only approximate.
pub const DATUM_ERROR: f64 = 0.2;
/// An archived position chooses a solution that it is nearer to than this share of the way to the other.
pub const NEAR: f64 = 0.25;

/// How far a start can be trusted to have shown every solution. The firmest comes first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Strength {
    /// Each point followed from loci that cut well.
    #[default]
    Firm,
    /// It depends on a choice or on loci that graze, where the errors of its points may have misled.
    Delicate,
    /// It depends on a weak or a guessed point, or some measurement was outvoted.
    Rough,
    /// There were more choices than could all be combined.
    Tangled,
}

/// Approximate places for all that can be placed.
#[derive(Clone, Debug)]
pub struct Start {
    pub places: Estimates,
    /// Other ways to place the points, which only an adjustment can tell from the first.
    pub alternatives: Vec<Estimates>,
    /// Second places that the search had no room to follow up, and the points that hang on them.
    pub unfollowed: Vec<SecondPlace>,
    /// Whether some measurement was outvoted.
    pub contradicted: bool,
    pub strength: Strength,
    /// Whether the search spent its budget. A point that it has not placed may then have a place all the same.
    pub ran_out: bool,
    /// What it was allowed to spend. A start that is made again for its second solutions gets the same.
    pub budget: usize,
}

/// Where a point lies in another solution. With neither a plan nor a height, that was not worked out.
#[derive(Clone, Copy, Debug)]
pub struct SecondPlace {
    pub point: PointId,
    pub plan: Option<Vec2>,
    pub height: Option<f64>,
}

impl SecondPlace {
    pub fn is_unknown(&self) -> bool {
        self.plan.is_none() && self.height.is_none()
    }
}
