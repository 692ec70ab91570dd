//! A network's own axes and the working frame.

use crate::common::words::words;
use crate::geometry::{Symmetric2, Vec2};

words! {
    /// Where x and y point.
    #[derive(Default)]
    pub enum Axes {
        #[default]
        Ne = "ne",
        Sw = "sw",
        Es = "es",
        Wn = "wn",
        En = "en",
        Nw = "nw",
        Se = "se",
        Ws = "ws",
    }
}

words! {
    /// The sense, seen from above, in which angles grow.
    #[derive(Default)]
    pub enum Rotation {
        #[default]
        Clockwise = "cw",
        Anticlockwise = "ccw",
    }
}

words! {
    pub enum Compass {
        North = "north",
        East = "east",
        South = "south",
        West = "west",
    }
}

/// The unit step as (northing, easting), by the initial of its compass point.
fn step(initial: u8) -> Vec2 {
    match initial {
        b'n' => Vec2::X,
        b'e' => Vec2::Y,
        b's' => -Vec2::X,
        _ => -Vec2::Y,
    }
}

/// The working frame has x where azimuths start and y a right angle on, in the network's sense of rotation.
/// Every angle of the books then holds in it as written. The fields are unit steps in the working frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame {
    pub own_x: Vec2,
    pub own_y: Vec2,
    pub north: Vec2,
    pub east: Vec2,
}

impl Frame {
    pub fn new(axes: Axes, rotation: Rotation, azimuth_zero: Compass) -> Self {
        let zero = step(azimuth_zero.word().as_bytes()[0]);
        let onward = if rotation == Rotation::Clockwise { zero.perpendicular() } else { -zero.perpendicular() };
        let working = |initial: u8| Vec2::new(step(initial).dot(zero), step(initial).dot(onward));
        let initials = axes.word().as_bytes();
        Self { own_x: working(initials[0]), own_y: working(initials[1]), north: working(b'n'), east: working(b'e') }
    }

    pub fn working(&self, own: Vec2) -> Vec2 {
        self.own_x * own.x + self.own_y * own.y
    }

    /// Adding zero keeps `-0` out of the tables.
    pub fn own(&self, working: Vec2) -> Vec2 {
        Vec2::new(working.dot(self.own_x) + 0.0, working.dot(self.own_y) + 0.0)
    }

    /// From (northing, easting).
    pub fn working_from_map(&self, map: Vec2) -> Vec2 {
        self.north * map.x + self.east * map.y
    }

    /// As (northing, easting).
    pub fn map(&self, working: Vec2) -> Vec2 {
        Vec2::new(working.dot(self.north) + 0.0, working.dot(self.east) + 0.0)
    }

    pub fn own_covariance(&self, working: Symmetric2) -> Symmetric2 {
        let (along_x, along_y) = (working.times(self.own_x), working.times(self.own_y));
        Symmetric2 { xx: along_x.dot(self.own_x), xy: along_x.dot(self.own_y), yy: along_y.dot(self.own_y) }
    }
}

impl Rotation {
    pub fn other(self) -> Self {
        if self == Self::Clockwise { Self::Anticlockwise } else { Self::Clockwise }
    }
}
