//! The fixed words of the tables that the library has no enum for.

use engine::common::words::words;
use engine::model::Role;
use engine::solve::{PointStatus, Published, SolvedPoint};

words! {
    /// The library's [`PointStatus`], and `moved`, which it has as a field.
    pub enum MarkStatus {
        Fixed = "fixed",
        Adjusted = "adjusted",
        Moved = "moved",
        Released = "released",
        Ambiguous = "ambiguous",
        Undetermined = "undetermined",
    }
}

impl MarkStatus {
    pub fn of(point: &SolvedPoint) -> Self {
        match point.status {
            PointStatus::Fixed => Self::Fixed,
            PointStatus::Adjusted if point.moved => Self::Moved,
            PointStatus::Adjusted => Self::Adjusted,
            PointStatus::Released => Self::Released,
            PointStatus::Ambiguous => Self::Ambiguous,
            PointStatus::Undetermined => Self::Undetermined,
        }
    }
}

words! {
    /// The library's [`Role`], and `published`, which it has as a field.
    pub enum MarkRole {
        Fixed = "fixed",
        New = "new",
        Datum = "datum",
        Weighted = "weighted",
        Published = "published",
    }
}

impl From<Role> for MarkRole {
    fn from(role: Role) -> Self {
        match role {
            Role::Fixed => Self::Fixed,
            Role::New => Self::New,
            Role::Datum => Self::Datum,
            Role::Weighted => Self::Weighted,
        }
    }
}

words! {
    /// How the published coordinates of a point stand with its readings.
    pub enum Publication {
        Untested = "untested",
        Contradicted = "contradicted",
        Republished = "republished",
        Held = "held",
    }
}

impl Publication {
    pub fn of(published: &Published) -> Self {
        match published.shift {
            None => Self::Untested,
            Some(_) if published.is_contradicted => Self::Contradicted,
            Some(_) if published.is_republished => Self::Republished,
            Some(_) => Self::Held,
        }
    }
}
