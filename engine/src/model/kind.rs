//! The kinds of observation.

use crate::common::words::words;

words! {
    /// What an observation measures.
    pub enum Kind {
        /// A circle reading; the readings of a set share an unknown orientation.
        Direction = "direction",
        /// At the station, from the backsight to the target.
        Angle = "angle",
        /// A grid bearing.
        Azimuth = "azimuth",
        /// Horizontal.
        Distance = "distance",
        SlopeDistance = "slope_distance",
        Zenith = "zenith",
        /// An elevation angle.
        Vertical = "vertical",
        HeightDifference = "height_difference",
        /// A tachymeter's unreduced distance.
        Stadia = "stadia",
        /// The angle across a bar that is square to the sight.
        Subtense = "subtense",
        /// Along the measurement line from the station to the backsight.
        Chainage = "chainage",
        /// Square to that line, positive on the side to which angles grow.
        Offset = "offset",
        VectorX = "vector_x",
        VectorY = "vector_y",
        VectorH = "vector_h",
        ObservedX = "observed_x",
        ObservedY = "observed_y",
        ObservedH = "observed_h",
    }
}

impl Kind {
    /// Whether its value is an angle, and not a length.
    pub fn is_angular(self) -> bool {
        self.is_horizontal_angle() || matches!(self, Self::Zenith | Self::Vertical | Self::Subtense)
    }

    #[doc(hidden)]
    pub fn is_horizontal_angle(self) -> bool {
        matches!(self, Self::Direction | Self::Angle | Self::Azimuth)
    }

    #[doc(hidden)]
    pub fn is_distance(self) -> bool {
        matches!(self, Self::Distance | Self::SlopeDistance | Self::Stadia)
    }

    #[doc(hidden)]
    pub fn is_coordinate(self) -> bool {
        matches!(self, Self::ObservedX | Self::ObservedY | Self::ObservedH)
    }

    #[doc(hidden)]
    pub fn needs_backsight(self) -> bool {
        matches!(self, Self::Angle | Self::Chainage | Self::Offset)
    }

    #[doc(hidden)]
    pub fn reaches_plan(self) -> bool {
        !matches!(self, Self::HeightDifference | Self::VectorH | Self::ObservedH)
    }

    #[doc(hidden)]
    pub fn reaches_height(self) -> bool {
        !self.reaches_plan() || matches!(self, Self::SlopeDistance | Self::Zenith | Self::Vertical | Self::Stadia)
    }
}
