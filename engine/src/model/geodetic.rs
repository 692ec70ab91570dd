//! Readings that refer to the earth, and not to the grid.

use super::kind::Kind;
use crate::common::words::words;

words! {
    /// A reading that needs a `crs`. It is adjusted as a [`Kind`], with a reduction of its own.
    #[non_exhaustive]
    pub enum Geodetic {
        /// From geodetic north.
        TrueAzimuth = "true_azimuth",
        /// From the north of the plumb line at the station.
        AstronomicalAzimuth = "astronomical_azimuth",
        /// The geocentric components of a GNSS vector.
        BaselineX = "baseline_x",
        BaselineY = "baseline_y",
        BaselineZ = "baseline_z",
    }
}

impl Geodetic {
    /// The kind that stands for it on the grid.
    #[doc(hidden)]
    pub fn kind(self) -> Kind {
        match self {
            Self::TrueAzimuth | Self::AstronomicalAzimuth => Kind::Azimuth,
            Self::BaselineX => Kind::VectorX,
            Self::BaselineY => Kind::VectorY,
            Self::BaselineZ => Kind::VectorH,
        }
    }

    /// That of a baseline, counted from 0.
    #[doc(hidden)]
    pub fn axis(self) -> Option<usize> {
        Self::BASELINE.iter().position(|own| *own == self)
    }

    #[doc(hidden)]
    pub const BASELINE: [Self; 3] = [Self::BaselineX, Self::BaselineY, Self::BaselineZ];
}
