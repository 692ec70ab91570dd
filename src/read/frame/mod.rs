//! Tables of text, whatever file they come from.
//!
//! The [`vocabulary`] gives each column of a [`header`] its meaning. A [`sheet`] holds the [`cells`] below it in a polars
//! frame, and a [`row`] reads them as values. Columns that are not known are harmless, unless they are among the [`terms`].

pub mod cells;
mod geodetic;
pub mod header;
pub mod origin;
pub mod row;
pub mod sheet;
pub mod terms;
pub mod vocabulary;
