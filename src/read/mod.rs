//! From files to networks. It knows the ways in which books are written, and nothing of geometry.
//!
//! Read in this order: [`files`] finds them and [`decode`] makes text. [`records`] splits that, [`header`] understands
//! the columns, and [`chunk`] and [`sheet`] make a polars frame of text. [`index`] groups the rows by network, and
//! [`assemble`] reads each group through [`observations`] and [`points`]. [`gama`] gives whole networks.
//! [`decisions`] and [`parcels`] lie over them.

mod archive;
mod assemble;
mod chunk;
mod conditions;
mod config;
mod decisions;
mod decode;
mod districts;
mod draft;
mod files;
mod gama;
mod header;
mod homonyms;
mod index;
mod names;
mod observations;
mod parcels;
mod points;
mod problem;
mod records;
mod register;
mod row;
mod sheet;
mod vocabulary;

pub use archive::Archive;
pub use decisions::{Decision, Decisions};
pub use districts::by_district;
pub use files::File;
pub use header::Meaning;
pub use index::{Entry, Parts, point_names};
pub use parcels::ListedParcel;
pub use problem::Problem;
