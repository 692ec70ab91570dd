//! The surveying behind `readjust`. It knows nothing of files or tables, and solving is a pure function.
//!
//! A network passes through the modules in this order, and each one uses only those before it:
//!
//! [`model`] → [`reduce`] → [`adjust`] → [`start`] → [`diagnose`] → [`weigh`] → [`link`] → [`solve`] → [`pooled`]
//!
//! [`notation`] reads and prints numbers as books write them, [`geometry`] has the plane, [`geodesy`] the earth, and
//! [`classic`] the closed forms of the papers. Formulas cite their source by author and year; `docs/method.md` has the bibliography.
//!
//! Programs should depend on `readjust`, which re-exports the stable part. The rest may change in any release.
#![forbid(unsafe_code)]

pub mod adjust;
pub mod classic;
pub mod common;
pub mod diagnose;
pub mod geodesy;
pub mod geometry;
pub mod link;
pub mod model;
pub mod notation;
pub mod pooled;
pub mod reduce;
pub mod solve;
pub mod start;
pub mod weigh;
