//! A network as the books give it, in metres and radians.
//!
//! Plan coordinates are in the *working frame* (see [`Frame`]), in which every bearing is `atan2(y, x)`.

mod builder;
mod frame;
mod kind;
mod settings;

use std::sync::Arc;

pub use builder::{BuildError, NetworkBuilder};
pub use frame::{Axes, Compass, Frame, Rotation};
pub use kind::Kind;
pub use settings::{Blunders, Reduce, SettingError, Settings, SigmaScale};

use crate::geometry::Vec2;
use crate::notation::Notation;
use crate::words::words;

/// Short text without an allocation: names and readings.
pub type Text = compact_str::CompactString;

/// The most points in one network. The memory for its normal equations sets the limit.
pub const MOST_POINTS: usize = 1_000_000;
/// The most observations in one network.
pub const MOST_OBSERVATIONS: usize = 20_000_000;
/// The most directions in one set. A set ties all its targets together in the normal equations.
pub const MOST_DIRECTIONS_IN_A_SET: usize = 20_000;
/// The most observations that may be correlated with each other. Their weights are a full matrix.
pub const MOST_CORRELATED: usize = 2_000;

/// Points and observations that are adjusted together. Made by [`NetworkBuilder`], solved by [`crate::solve`].
#[derive(Clone, Debug, Default)]
pub struct Network {
    pub(crate) name: Text,
    pub(crate) settings: Settings,
    pub(crate) points: Vec<Point>,
    pub(crate) observations: Vec<Observation>,
    pub(crate) correlations: Vec<Correlation>,
    /// Rows of this network that could not be read.
    pub(crate) unread: usize,
    /// Why it must not be solved at all, such as a setting that could not be read.
    pub(crate) refusal: Option<String>,
    pub(crate) register: Option<Arc<dyn Landmarks>>,
}

/// Control beyond the network's own points, any of which an observer may have sighted by mistake.
pub trait Landmarks: Send + Sync + std::panic::RefUnwindSafe + std::fmt::Debug {
    /// Names and places within `radius` of `centre`, in the working frame of `settings`.
    fn near(&self, settings: &Settings, centre: Vec2, radius: f64) -> Vec<(Text, Vec2)>;
}

/// Where a row stands: the archive's number for the file, and the line as an editor counts it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Source {
    pub file: u32,
    pub line: u32,
}

words! {
    /// The part that given coordinates play.
    #[derive(Default)]
    pub enum Role {
        /// Held as given.
        Fixed = "fixed",
        /// Determined; given values are only compared with.
        #[default]
        New = "new",
        /// Determined; the datum keeps the shifts of these points least.
        Datum = "datum",
        /// Given values count as observations.
        Weighted = "weighted",
    }
}

/// Plan and height are sought, fixed and released separately.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Dimension {
    Plan,
    Height,
}

#[derive(Clone, Debug, Default)]
pub struct Point {
    pub name: Text,
    pub plan: Option<Vec2>,
    pub height: Option<f64>,
    pub role: Role,
    pub role_h: Role,
    /// Of each weighted plan coordinate, and of a weighted height.
    pub sigma: Option<f64>,
    pub sigma_h: Option<f64>,
    pub entry: Option<PointEntry>,
}

/// A point's row as written.
#[derive(Clone, Debug)]
pub struct PointEntry {
    pub source: Source,
    /// The texts of x, y and h; of northing, easting and h where `geographic`.
    pub texts: [Text; 3],
    pub geographic: bool,
    pub notation: Notation,
    /// Its number in the control register, if it comes from there.
    pub in_register: Option<u32>,
}

impl Point {
    pub fn named(name: &str) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// The role that counts: a value that is not given is always new.
    pub fn role_in(&self, dimension: Dimension) -> Role {
        match dimension {
            Dimension::Plan if self.plan.is_some() => self.role,
            Dimension::Height if self.height.is_some() => self.role_h,
            _ => Role::New,
        }
    }

    pub fn is_control(&self, dimension: Dimension) -> bool {
        matches!(self.role_in(dimension), Role::Fixed | Role::Weighted)
    }
}

/// An instrument or a signal beside its mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Eccentricity {
    pub distance: f64,
    /// For an instrument, the circle reading to the mark; for a signal, the angle at it from the station to the mark.
    pub direction: f64,
}

/// One reading.
#[derive(Clone, Debug)]
pub struct Observation {
    pub kind: Kind,
    pub station: u32,
    /// The station itself for an observed coordinate.
    pub target: u32,
    /// The first leg of an angle, or the far end of a measurement line.
    pub backsight: Option<u32>,
    pub set: Text,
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
}

impl Observation {
    pub fn new(kind: Kind, station: u32, target: u32, value: f64, sigma: f64) -> Self {
        Self {
            kind,
            station,
            target,
            backsight: None,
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
        }
    }

    /// What is wrong with the reading in itself, if anything.
    #[inline(always)]
    pub fn fault(&self) -> Option<&'static str> {
        use std::f64::consts::{FRAC_PI_2, PI, TAU};
        let Self { kind, value, .. } = *self;
        Some(match kind {
            _ if !value.is_finite() => "expected a finite number",
            _ if !(self.sigma > 0.0 && self.sigma.is_finite()) => "expected a sigma above zero",
            _ if self.station == self.target && !kind.is_coordinate() => {
                "expected a target other than the station itself"
            }
            _ if self.station != self.target && kind.is_coordinate() => "expected no target for an observed coordinate",
            _ if kind.needs_backsight() && self.backsight.is_none() => "expected a backsight for this kind",
            _ if self.backsight == Some(self.station) => "expected a backsight other than the station itself",
            _ if kind.is_distance() && value <= 0.0 => "expected a distance above zero",
            Kind::Angle if self.backsight == Some(self.target) => "expected a backsight other than the target",
            Kind::Zenith if !(0.0..=TAU).contains(&value) => "expected a zenith angle within one circle",
            Kind::Vertical if self.face != Some(2) && crate::geometry::wrap(value).abs() > FRAC_PI_2 => {
                "expected an elevation within a right angle of the horizon"
            }
            Kind::Subtense if !(value > 0.0 && value < PI) => "expected an angle between zero and a half circle",
            Kind::Subtense if self.base.is_none_or(|base| base <= 0.0) => "expected the bar's length in base",
            _ => return None,
        })
    }
}

/// The correlation coefficient of two observations.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Correlation {
    pub first: u32,
    pub second: u32,
    pub coefficient: f64,
}

impl Network {
    pub(crate) fn point_name(&self, point: u32) -> &str {
        &self.points[point as usize].name
    }
}
