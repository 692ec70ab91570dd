//! Least-squares readjustment of archived field books, with no approximate coordinates, and with blunders named.
//!
//! [`run`] does what `readjust run` does: an archive of field books in, Parquet tables out.
//! [`solve_frames`] does the same with polars frames, and [`Tables::read`] gives those of a folder of results. For a single network,
//! make it with a [`NetworkBuilder`] and [`solve`] it. [`solve_district`] takes several that depend on each other.
//!
//! ```
//! use readjust::{Kind, NetworkBuilder, Role, Status, solve};
//!
//! // Oettli's forward intersection of 1948.
//! let network = NetworkBuilder::new("oettli", &[("angle_unit", "gon")])?
//!     .point("A", Role::Fixed, -35458.63, 25088.86)?
//!     .point("B", Role::Fixed, -35884.28, 26146.40)?
//!     .observe(Kind::Azimuth, "A", "P", "160.5770")?
//!     .observe(Kind::Azimuth, "B", "P", "213.7610")?
//!     .build();
//! let solution = solve(&network);
//! assert_eq!(solution.status, Status::Unchecked);
//! let [x, y] = solution.point("P").and_then(|point| point.plan).unwrap();
//! assert!((x + 36693.123).abs() < 0.001 && (y - 25968.788).abs() < 0.001);
//! # Ok::<(), readjust::BuildError>(())
//! ```

#![warn(missing_docs)]
#![forbid(unsafe_code)]

#[doc(hidden)]
pub mod cli;
mod common;
mod export;
mod office;
mod pipeline;
mod read;
mod report;
mod simulate;
mod tables;

pub use common::error::Error;
pub use engine::diagnose::Diagnosis;
pub use engine::model::{BuildError, Condition, Effect, Geodetic, Kind, Network, NetworkBuilder, Role, SettingError};
pub use engine::solve::{
    DistrictSolution, ErrorEllipse, Flag, PointStatus, Published, Solution, SolvedObservation, SolvedPoint,
    SolvedUnknown, SolvedWeight, Statistics, Status, Verdict, solve, solve_district,
};
pub use pipeline::{Attention, Job, Summary, Tables, run, solve_frames};
/// The release of polars whose frames [`solve_frames`] takes and [`Tables`] holds.
pub use polars_core as polars;
