//! From files to networks. It knows the ways in which books are written, and leaves geometry to the engine.
//!
//! Each part uses only those before it:
//!
//! - [`frame`] is a table of text whose header has been understood.
//! - [`formats`] makes such frames of each kind of file.
//! - [`tables`] reads their rows as observations, points, settings, parcels and decisions.
//! - [`archive`] finds the files, groups their rows by network, and puts each network together.

mod archive;
mod draft;
mod formats;
mod frame;
mod problem;
mod tables;

pub use archive::Archive;
pub use archive::NO_BOOKS;
pub use archive::attachments;
pub use archive::districts::by_district;
pub use archive::files::File;
pub use archive::index::{Entry, Parts, point_names};
pub use formats::geopackage;
pub use frame::header::Meaning;
pub use frame::origin::Origin;
pub use problem::{Problem, Severity};
pub use tables::decisions::{Decision, Decisions, Outcome};
pub use tables::parcels::ListedParcel;
