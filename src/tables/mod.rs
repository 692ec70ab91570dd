//! The result tables: each declared once, written as Parquet, published whole, and read back. It solves nothing.
//!
//! [`networks`] and [`archive`] list the columns, with the macro in [`declare`]. `docs/output.md` describes them.

pub mod archive;
pub mod declare;
mod files;
mod folder;
pub mod networks;
mod parquet;
mod results;

pub use archive::{ControlRow, GroupRow, ProblemRow};
pub use files::{RECORD, guard, result_files};
pub use folder::{Folder, Previous, previous};
pub use networks::{CorrelationRow, NetworkRow, NetworkTables, ObservationRow, PointRow};
pub use parquet::{FORMAT_VERSION, ParquetFile, RowGroup};
pub use results::{Detail, Results};
