//! What the books say: networks with their points, readings and settings, in metres and radians. It knows no files.
//!
//! Plan coordinates are in the *working frame* (see [`Frame`]), in which every bearing is `atan2(y, x)`.

mod builder;
mod frame;
mod kind;
mod network;
mod observation;
mod settings;

pub use builder::{BuildError, NetworkBuilder};
pub use frame::{Axes, Compass, Frame, Rotation};
pub use kind::Kind;
pub use network::*;
pub use observation::{Correlation, Eccentricity, Fault, Observation, Source};
pub use settings::{BlankHt, Blunders, Reduce, SettingError, Settings, SigmaScale};

/// Short text without an allocation: names and readings.
pub type Text = compact_str::CompactString;
