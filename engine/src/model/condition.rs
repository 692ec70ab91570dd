//! What a sketch shows without a number.

use super::geodetic::Geodetic;
use super::kind::Kind;
use crate::common::words::words;

words! {
    /// An observation with no value. Each is a length that is seen to be zero, and has its sigma in mm.
    #[non_exhaustive]
    pub enum Condition {
        /// The target lies on the line through the station and the backsight.
        Straight = "straight",
        /// A right angle at the station, between the backsight and the target, to either side.
        Square = "square",
        /// The station and the target are one mark.
        Identical = "identical",
        /// The line from the station to the target is parallel to another one.
        Parallel = "parallel",
    }
}

impl Condition {
    /// The lengths that it says are zero.
    #[doc(hidden)]
    pub fn kinds(self) -> &'static [Kind] {
        match self {
            Self::Straight | Self::Parallel => &[Kind::Offset],
            Self::Square => &[Kind::Chainage],
            Self::Identical => &[Kind::VectorX, Kind::VectorY],
        }
    }
}

/// What the column `kind` says of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Observable {
    Reading(Kind),
    Condition(Condition),
    Geodetic(Geodetic),
}

impl std::fmt::Display for Observable {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.word())
    }
}

impl Observable {
    pub fn from_word(word: &str) -> Option<Self> {
        (Kind::from_word(word).map(Self::Reading))
            .or_else(|| Condition::from_word(word).map(Self::Condition))
            .or_else(|| Geodetic::from_word(word).map(Self::Geodetic))
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::Reading(kind) => kind.word(),
            Self::Condition(condition) => condition.word(),
            Self::Geodetic(kind) => kind.word(),
        }
    }

    /// The kind that it is adjusted as.
    pub fn kind(self) -> Kind {
        match self {
            Self::Reading(kind) => kind,
            Self::Condition(condition) => condition.kinds()[0],
            Self::Geodetic(kind) => kind.kind(),
        }
    }

    pub fn geodetic(self) -> Option<Geodetic> {
        if let Self::Geodetic(kind) = self { Some(kind) } else { None }
    }
}
