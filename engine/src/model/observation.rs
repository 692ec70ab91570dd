//! One reading of a book.

use super::condition::{Condition, Observable};
use super::kind::Kind;
use super::{Geodetic, Ruled, Ruling, Text};
use crate::common::ids::{BookId, PointId, RowId};
use crate::notation::{Notation, is_quadrant_bearing};

/// Where a row stands: the archive's number for the file, and the line as an editor counts it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Source {
    pub file: u32,
    pub line: u32,
}

/// An instrument or a signal beside its mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Eccentricity {
    pub distance: f64,
    /// For an instrument, the circle reading to the mark; for a signal, the angle at it from the station to the mark.
    pub direction: f64,
}

/// One cause that was found behind several rows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SharedCause {
    /// Its `hi` or `ht` has been replaced by the one that fits.
    WrongHeight,
    /// It is withheld with the other rounds of its sight. The first of them stands for all.
    WrongSight { is_first: bool },
    /// It is withheld with the other rows of its set-up, which stood elsewhere. The first of them stands for all.
    WrongSetUp { is_first: bool, meant: Option<PointId> },
}

/// What a reading has been taken to mean, where its book could mean something else.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Assumption {
    /// A length beside a radius runs along the arc.
    AlongTheArc,
    /// A bearing beside a radius is that of the chord, and not of a tangent.
    OfTheChord,
    /// A backsight's azimuth of zero is the grid's, and was not merely left at zero.
    BacksightToTheNorth,
}

impl Assumption {
    /// For readings on these lines, which nothing confirms.
    pub fn clause(self, lines: &str) -> String {
        match self {
            Self::AlongTheArc => format!(
                "a length beside a radius is taken along the arc ({lines}), which nothing confirms; put it into a column \
                 arc_length or chord"
            ),
            Self::OfTheChord => format!(
                "the bearing of a curve is taken as that of its chord ({lines}), which nothing confirms; if it is, put it \
                 into a column chord_bearing"
            ),
            Self::BacksightToTheNorth => format!(
                "only a backsight's azimuth of zero orients it ({lines}), which may not be the grid's; list the backsight \
                 in a table of points"
            ),
        }
    }
}

/// One reading.
#[derive(Clone, Debug)]
pub struct Observation {
    pub kind: Kind,
    pub station: PointId,
    /// The station itself for an observed coordinate.
    pub target: PointId,
    /// The first leg of an angle, or the far end of a measurement line.
    pub backsight: Option<PointId>,
    /// Set where the row is no reading, and its value is zero.
    pub condition: Option<Condition>,
    /// Set where the reading refers to the earth, and `kind` only stands for it.
    pub geodetic: Option<Geodetic>,
    /// The end of the line from the backsight that this row's own is parallel to.
    pub parallel_to: Option<PointId>,
    pub set: Text,
    /// Counts the set-ups that the book does not tell apart by the name of their set.
    pub set_up: u16,
    /// Its number among the books that are adjusted together.
    pub book: BookId,
    pub value: f64,
    pub sigma: f64,
    pub hi: Option<f64>,
    pub ht: Option<f64>,
    pub face: Option<u8>,
    pub centre: Option<Eccentricity>,
    pub signal: Option<Eccentricity>,
    pub base: Option<f64>,
    pub text: Text,
    pub notation: Notation,
    pub source: Source,
    pub reference: Text,
    pub group: Text,
    /// Listed, but to be left out.
    pub withheld: bool,
    /// Withheld because it only repeats another row, or because it contradicts one.
    pub is_copy: bool,
    pub is_doubted: bool,
    /// Taken over from another survey or worked out from other values, so that it checks no point.
    pub is_adopted: bool,
    /// Its book is `suspect` unless other readings confirm this one.
    pub assumption: Option<Assumption>,
    pub shared_cause: Option<SharedCause>,
    /// With `correct`, its value and its text are the corrected ones.
    pub ruled: Option<Box<Ruled>>,
}

impl Observation {
    pub fn new(kind: Kind, station: PointId, target: PointId, value: f64, sigma: f64) -> Self {
        Self {
            kind,
            station,
            target,
            backsight: None,
            condition: None,
            geodetic: None,
            parallel_to: None,
            shared_cause: None,
            ruled: None,
            set: Text::default(),
            value,
            sigma,
            hi: None,
            ht: None,
            face: None,
            centre: None,
            signal: None,
            base: None,
            text: Text::default(),
            notation: Notation::default(),
            source: Source::default(),
            reference: Text::default(),
            group: Text::default(),
            withheld: false,
            is_copy: false,
            is_doubted: false,
            is_adopted: false,
            assumption: None,
            set_up: 0,
            book: BookId::FIRST,
        }
    }

    /// The points that it joins; one of them may come twice.
    pub fn points(&self) -> impl Iterator<Item = PointId> + Clone + use<> {
        [self.station, self.target].into_iter().chain(self.backsight).chain(self.parallel_to)
    }

    pub(crate) fn touches(&self, point: PointId) -> bool {
        self.points().any(|end| end == point)
    }

    /// The value as the book has it.
    #[inline]
    pub fn written(&self) -> &str {
        self.ruled.as_ref().map_or(&self.text, |ruled| &ruled.written)
    }

    /// Whether the office has ruled that it is never rejected.
    pub fn is_kept(&self) -> bool {
        self.ruled.as_ref().is_some_and(|ruled| ruled.ruling == Ruling::Keep)
    }

    #[inline]
    pub fn observable(&self) -> Observable {
        match (self.condition, self.geodetic) {
            (Some(condition), _) => Observable::Condition(condition),
            (_, Some(kind)) => Observable::Geodetic(kind),
            _ => Observable::Reading(self.kind),
        }
    }

    #[inline]
    fn is_of_a_baseline(&self) -> bool {
        self.geodetic.is_some() && self.kind != Kind::Azimuth
    }

    #[inline]
    pub fn reaches_plan(&self) -> bool {
        self.kind.reaches_plan() || self.is_of_a_baseline()
    }

    #[inline]
    pub fn reaches_height(&self) -> bool {
        self.kind.reaches_height() || self.is_of_a_baseline()
    }

    /// What is wrong with the reading in itself, if anything.
    #[inline]
    pub fn fault(&self) -> Option<Fault> {
        use Fault::{Backsight, Target, Value};
        use std::f64::consts::{FRAC_PI_2, PI, TAU};
        let Self { kind, value, .. } = *self;
        Some(match kind {
            _ if !value.is_finite() => Value("expected a finite number"),
            _ if !(self.sigma > 0.0 && self.sigma.is_finite()) => Value("expected a sigma above zero"),
            _ if self.station == self.target && !kind.is_coordinate() => {
                Target("expected a target other than the station itself")
            }
            _ if self.station != self.target && kind.is_coordinate() => {
                Target("expected no target for an observed coordinate")
            }
            _ if kind.needs_backsight() && self.backsight.is_none() => Fault::NoBacksight,
            _ if self.backsight == Some(self.station) => {
                Backsight("expected a backsight other than the station itself")
            }
            _ if self.condition.is_some() && self.backsight == Some(self.target) => {
                Backsight("expected a backsight other than the target")
            }
            _ if self.parallel_to.is_some_and(|far| self.points().filter(|&point| point == far).count() > 1) => {
                Backsight("expected four different points; parallel lines through one point are straight")
            }
            Kind::Angle | Kind::Zenith | Kind::Vertical | Kind::Subtense if is_quadrant_bearing(&self.text) => {
                Value("expected a plain angle for this kind, and no quadrant bearing")
            }
            Kind::Distance if value == 0.0 => {
                Value("expected a distance above zero; for a plumb sight, write a vector_x and a vector_y of 0")
            }
            _ if kind.is_distance() && value <= 0.0 => Value("expected a distance above zero"),
            Kind::Angle if self.backsight == Some(self.target) => {
                Backsight("expected a backsight other than the target")
            }
            Kind::Zenith if value < 0.0 => Value(
                "expected a zenith angle within one circle; one that counts from the horizon is an elevation_angle",
            ),
            Kind::Zenith if value > TAU => Value("expected a zenith angle within one circle"),
            Kind::Vertical if self.face != Some(2) && crate::geometry::wrap(value).abs() > FRAC_PI_2 => {
                Fault::Elevation
            }
            Kind::Subtense if !(value > 0.0 && value < PI) => Value("expected an angle between zero and a half circle"),
            Kind::Subtense if self.base.is_none_or(|base| base <= 0.0) => Value("expected the bar's length in base"),
            _ => return None,
        })
    }
}

/// What is wrong with a reading, by the cell that is to blame.
#[derive(Clone, Copy, Debug)]
pub enum Fault {
    Value(&'static str),
    Target(&'static str),
    Backsight(&'static str),
    NoBacksight,
    Elevation,
}

impl Fault {
    pub fn cause(self) -> &'static str {
        match self {
            Self::Value(cause) | Self::Target(cause) | Self::Backsight(cause) => cause,
            Self::NoBacksight => "expected a backsight for this kind",
            Self::Elevation => {
                "expected an elevation within a right angle of the horizon; one from the zenith is a zenith"
            }
        }
    }
}

/// The correlation coefficient of two observations.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Correlation {
    pub first: RowId,
    pub second: RowId,
    pub coefficient: f64,
}
