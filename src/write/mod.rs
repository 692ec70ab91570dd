//! The output folder: Parquet tables and `run.json`, replaced whole or not at all.

pub mod archive_tables;
pub mod column;
mod folder;
mod gama;
mod page;
mod parquet;
mod tables;
#[cfg(test)]
mod tests;

pub use column::Columns;
pub use folder::{Folder, Previous, previous};
pub use gama::GamaFile;
pub use parquet::{ParquetFile, format_version};
pub use tables::NetworkTables;

/// The version of the output format. Adding a column or a table does not change it.
pub const FORMAT_VERSION: u32 = 1;
/// Its key in each Parquet file's metadata.
pub const FORMAT_KEY: &str = "readjust.format_version";

pub const RECORD: &str = "run.json";

/// The files of one run.
pub fn result_files() -> Vec<String> {
    let tables = NetworkTables::NAMES.into_iter().chain(["problems", "groups", "control"]);
    tables.map(|table| format!("{table}.parquet")).chain([RECORD.into()]).collect()
}

pub fn is_result_file(path: &std::path::Path) -> bool {
    result_files().iter().any(|name| path.ends_with(name))
}
