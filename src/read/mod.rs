//! From files to networks. It knows the ways in which books are written, and nothing of geometry.
//!
//! Read in this order: [`files`] finds them, [`formats`] tells what each is, and [`decode`] or [`workbook`] makes text.
//! [`records`] splits that, [`header`] understands the columns, and [`chunk`] and [`sheet`] make a polars frame of text.
//! [`gsi`] and [`landxml`] make such frames too. [`index`] groups the rows by network, and [`assemble`] reads each
//! group through [`observations`], [`levelling`] and [`control`]. [`gama`] gives whole networks. [`decisions`] and
//! [`parcels`] lie over them.

mod archive;
mod assemble;
mod cells;
mod chunk;
mod conditions;
mod config;
mod control;
mod decisions;
mod decode;
mod districts;
mod draft;
mod files;
mod formats;
mod gama;
mod gsi;
mod header;
mod homonyms;
mod index;
mod landxml;
mod levelling;
mod made;
mod names;
mod observations;
mod origin;
mod parcels;
mod points;
mod problem;
mod quadrants;
mod records;
mod register;
mod row;
mod sheet;
mod vocabulary;
mod workbook;
mod xml;
mod yielding;

pub use archive::Archive;
pub use decisions::{Decision, Decisions};
pub use districts::by_district;
pub use files::{File, Format};
pub use header::Meaning;
pub use index::{Entry, Parts, point_names};
pub use origin::Origin;
pub use parcels::ListedParcel;
pub use problem::Problem;
