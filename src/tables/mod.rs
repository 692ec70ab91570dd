//! The result tables: each declared once, written as Parquet, published whole, and read back. It solves nothing.
//!
//! [`networks`], [`districts`], [`office`] and [`archive`] list the columns, with the macro in [`declare`]. `docs/columns.md` describes them.

pub mod archive;
pub mod declare;
mod detail;
mod districts;
mod files;
mod filling;
mod findings;
mod folder;
mod links;
pub mod networks;
pub mod office;
mod parquet;
mod results;
mod rows;
pub mod sorts;
mod terms;

pub use archive::{ControlRow, GroupRow, ProblemRow};
pub use detail::Detail;
pub use districts::{DistrictRow, UnknownRow, WeightRow};
pub use files::{RECORD, guard, result_files};
pub use findings::FindingRow;
pub use folder::{Folder, Previous, previous};
pub use links::{LinkRow, VertexRow};
pub use networks::{CorrelationRow, NetworkRow, NetworkTables, ObservationRow, PointRow};
pub use office::{DecisionRow, ParcelRow};
pub use parquet::{FORMAT_VERSION, ParquetFile, RowGroup};
pub use results::{District, Results};
pub use sorts::Term;
pub use terms::{MarkRole, MarkStatus, Publication};
