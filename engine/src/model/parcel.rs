//! A parcel as the register lists it.

use super::{Source, Text};
use crate::geometry::Vec2;
use crate::notation::AreaTolerance;

#[derive(Clone, Debug, Default)]
pub struct Parcel {
    pub name: Text,
    /// For each part its outer ring, and then those around its holes. The first corner is not repeated.
    pub rings: Vec<Vec<Corner>>,
    /// The number of rings of each part.
    pub parts: Vec<usize>,
    /// In square metres.
    pub registered: Option<f64>,
    /// Whether that is an area on the ground, as on a plan, and not on the grid.
    pub is_on_the_ground: bool,
    pub tolerance: Option<AreaTolerance>,
    pub source: Source,
    /// Among all parcels of the archive.
    pub number: usize,
    /// Whether it is the district's. The book that holds it then only carries it.
    pub is_of_district: bool,
}

impl Parcel {
    /// Cuts a list that has an item for each of its rings, or none at all, into its parts.
    pub fn by_part<'a, T>(&'a self, mut rings: &'a [T]) -> impl Iterator<Item = &'a [T]> {
        self.parts.iter().map_while(move |&count| rings.split_off(..count))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Corner {
    pub name: Text,
    /// Whether the name means nothing outside the parcel's book.
    pub is_own: bool,
    /// Its place as control in the register, for a mark that no book names.
    pub listed: Option<Vec2>,
    /// Of the side to the next corner.
    pub curve: Option<Curve>,
    /// Where that side is irregular, the chainage along its chord and the offset to the right of each of its bends.
    pub bends: Vec<Vec2>,
}

/// A side that is an arc of a circle.
#[derive(Clone, Copy, Debug)]
pub struct Curve {
    pub radius: f64,
    /// On the map, in the order of the corners.
    pub is_clockwise: bool,
    /// Whether it is more than half the circle.
    pub is_major: bool,
}
