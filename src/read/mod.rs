//! From files to networks: bytes, text, polars frames, and typed rows that know their file and line.

mod archive;
mod assemble;
mod chunk;
mod config;
mod decode;
mod draft;
mod files;
mod gama;
mod header;
mod index;
mod observations;
mod points;
mod portion;
mod problem;
mod records;
mod register;
mod row;
mod sheet;
mod tidy;
mod vocabulary;

pub use archive::{Archive, Entry};
pub use files::File;
pub use header::Meaning;
pub use portion::Rows;
pub use problem::Problem;
