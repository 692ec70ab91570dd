//! What changes the sigmas that rows state, and what the rest of an archive knows of its instruments.

use foldhash::HashMap;

use super::{Observable, Text};

/// A row's variance is its stated one times `factor`, plus `added`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reweighing {
    pub factor: f64,
    pub added: f64,
}

impl Reweighing {
    pub const NONE: Self = Self { factor: 1.0, added: 0.0 };
}

/// Readings that are taken to be equally good, wherever in an archive they are.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Class {
    pub group: Text,
    pub kind: Observable,
    /// A circle in gon and one in degrees are two instruments, whatever their group.
    pub is_in_gon: bool,
    /// Whether all its rows state one sigma. Its variance is then compared as it is, and otherwise as a factor on the
    /// stated ones, as where those grow with the length.
    pub is_uniform: bool,
}

/// What some residuals show of a class.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct VarianceEstimate {
    pub variance: f64,
    pub redundancy: f64,
}

/// What each district has shown of each class. A district goes by the name of its first book.
#[derive(Debug, Default)]
pub struct PooledVariances {
    /// With whether it counts towards the total.
    pub own: HashMap<(Text, Class), (VarianceEstimate, bool)>,
    pub totals: HashMap<Class, VarianceEstimate>,
}

impl PooledVariances {
    /// What a district has shown itself, and what all the others have.
    pub fn of(&self, district: &Text, class: &Class) -> [VarianceEstimate; 2] {
        let total = self.totals.get(class).copied().unwrap_or_default();
        let (own, counts) = self.own.get(&(district.clone(), class.clone())).copied().unwrap_or_default();
        let part = if counts { own } else { VarianceEstimate::default() };
        let redundancy = total.redundancy - part.redundancy;
        let variance = (total.redundancy * total.variance - part.redundancy * part.variance) / redundancy;
        [
            own,
            if redundancy > 1e-3 && variance > 0.0 {
                VarianceEstimate { variance, redundancy }
            } else {
                VarianceEstimate::default()
            },
        ]
    }
}
