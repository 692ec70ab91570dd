//! Why something is said of a book. The search for errors gives its reasons as data, and `solve::wording` words them.

use super::{Axes, Compass, Effect, Kind, Rotation, Text};
use crate::notation::{AngleUnit, LengthUnit};

/// It holds names and lines, and no numbers of points or rows, so that it means the same in a book and in its district.
#[derive(Clone, Debug, PartialEq)]
pub enum Reason {
    /// A clause from outside the search, such as a reader's.
    Stated(String),
    /// The readings fit if they are read in another way.
    Misdeclared(Remedy),
    /// The same for one book of a district, which is set aside.
    MisdeclaredBook(Remedy),
    /// The readings fit the mirror image of the control, but so few could do that by chance.
    MaybeMirrored(Mirror),
    /// A book's lengths are so many times those of its district.
    LengthRatio(f64),
    /// Its district contradicts so many of a book's readings.
    Outvoted(usize),
    /// So many of a book's names stand for other marks, and fewer than two of the rest fit.
    OtherNames(usize),
    /// A book's points make another figure than those of the same names in the other book.
    OtherShape {
        names: usize,
        other: Text,
    },
    NewSet {
        station: Text,
        line: u32,
        is_certain: bool,
    },
    /// A new set may begin on this line.
    MaybeNewSet(u32),
    /// The rejected reading on the first line would fit with the value on the second, which nothing checks.
    MaybeSwapped([u32; 2]),
    /// The sights with these points, on these lines, put one point in different places.
    Contradicted(Vec<(Text, Vec<u32>)>),
    /// The heights are in the book's unit.
    WrongHeight {
        subject: Subject,
        lines: Vec<u32>,
        written: f64,
        fitting: f64,
        rivals: Vec<Subject>,
    },
    /// All readings of a sight are off by `size`, in radians or metres.
    WrongSight {
        subject: Subject,
        lines: Vec<u32>,
        readings: usize,
        size: f64,
        rivals: Vec<Subject>,
    },
    /// The instrument stood so many metres from the `written` station, on the point that is `meant` if there is one.
    /// The side shots on the `unsure` lines above may belong to that set-up too.
    WrongSetUp {
        written: Text,
        meant: Option<Text>,
        apart: f64,
        lines: Vec<u32>,
        unsure: Vec<u32>,
    },
    /// Two marks that are said to be identical lie so many metres apart.
    NotIdentical {
        names: [Text; 2],
        apart: f64,
        line: u32,
    },
    /// The control is off by about so many metres in each coordinate.
    DistortedControl(f64),
    /// `size` and `sigma` are in the unit of the tables. `group` is as in [`Undeclared`](super::Undeclared).
    Undeclared {
        effect: Effect,
        size: f64,
        sigma: f64,
        group: Option<Text>,
        rival: Option<Rival>,
    },
}

/// How readings fit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Remedy {
    LengthUnit(LengthUnit),
    /// The unit of the control, while the lengths are as stated.
    ControlUnit(LengthUnit),
    AngleUnit(AngleUnit),
    Rotation(Rotation),
    /// The azimuths count from true north.
    TrueNorth,
    /// The vectors are geocentric.
    Geocentric,
    /// The vectors have x and y swapped. With a sense, the angles may as well grow that way instead.
    VectorAxes(Option<Rotation>),
    /// The azimuths are turned by so many radians.
    OwnMeridian(f64),
    /// The axes of the control are swapped, or else the angles grow this way.
    Mirror(Mirror, Rotation),
}

/// What swaps the axes of the control.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mirror {
    /// The headers northing and easting.
    Headers,
    /// The axes as they are set, and the zero of the azimuths that has to stay.
    Axes(Axes, Compass),
}

/// What may be wrong in several readings at once.
#[derive(Clone, Debug, PartialEq)]
pub enum Subject {
    Instrument(Text),
    Signal(Text),
    /// The signal on the sights from a station to a target.
    SignalFrom([Text; 2]),
    Sight(Kind, [Text; 2]),
    Control(Text),
}

/// What would explain a misfit about as well as an undeclared effect.
#[derive(Clone, Debug, PartialEq)]
pub enum Rival {
    Effect(Effect),
    Control(Vec<Text>),
}

impl From<String> for Reason {
    fn from(clause: String) -> Self {
        Self::Stated(clause)
    }
}

impl Reason {
    /// Whether a setting would make the readings fit. Their book is then `suspect`, and has not `failed`.
    pub fn is_notation(&self) -> bool {
        matches!(self, Self::Misdeclared(_) | Self::MisdeclaredBook(_) | Self::LengthRatio(_))
    }
}
