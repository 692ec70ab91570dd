//! What the books say: networks with their points, readings and settings, in metres and radians. It knows no files.
//!
//! A [`Network`] is one book, or all the books of a district once they are [`join`]ed.
//!
//! Plan coordinates are in the *working frame* (see [`Frame`]), in which every bearing is `atan2(y, x)`.

mod builder;
mod condition;
mod date;
mod decision;
mod effect;
mod frame;
mod geodetic;
mod join;
mod kind;
mod network;
mod observation;
mod parcel;
mod reason;
mod settings;
mod split;
mod weighting;

pub use builder::{BuildError, NetworkBuilder};
pub use condition::{Condition, Observable};
pub use date::Date;
pub use decision::{LinkRuling, Ruled, Ruling};
pub use effect::{Effect, Undeclared, Unknown, UnknownsBy};
pub use frame::{Axes, Compass, Frame, Rotation};
pub use geodetic::Geodetic;
pub use join::{beyond_limits, disagreements, join};
pub use kind::Kind;
pub use network::*;
pub use observation::{Assumption, Correlation, Eccentricity, Fault, Observation, SharedCause, Source};
pub use parcel::{Corner, Curve, Parcel};
pub use reason::{Mirror, Reason, Remedy, Rival, Subject};
pub use settings::{BlankHt, Blunders, Linking, Reduce, SettingError, Settings, SigmaScale, Weights};
pub use weighting::{Class, PooledVariances, Reweighing, VarianceEstimate};

/// Short text without an allocation: names and readings.
pub type Text = compact_str::CompactString;
