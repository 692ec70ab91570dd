//! A parcel as the register lists it.

use super::{Source, Text};
use crate::geometry::Vec2;
use crate::notation::AreaTolerance;

#[derive(Clone, Debug, Default)]
pub struct Parcel {
    pub name: Text,
    /// The outer ring, and then those around its holes. The first corner is not repeated.
    pub rings: Vec<Vec<Corner>>,
    /// In square metres.
    pub registered: Option<f64>,
    pub tolerance: Option<AreaTolerance>,
    pub source: Source,
    /// Among all parcels of the archive.
    pub number: usize,
    /// Whether it is the district's. The book that holds it then only carries it.
    pub is_of_district: bool,
}

#[derive(Clone, Debug)]
pub struct Corner {
    pub name: Text,
    /// Whether the name means nothing outside the parcel's book.
    pub is_own: bool,
    /// Its place as control in the register, for a mark that no book names.
    pub listed: Option<Vec2>,
    /// Of the side to the next corner.
    pub curve: Option<Curve>,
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
