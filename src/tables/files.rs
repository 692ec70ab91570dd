//! The files of a run, and telling them from other people's.

use std::fs::File;
use std::path::Path;

use super::archive::{ControlRow, GroupRow, ProblemRow};
use super::declare::Record;
use super::networks::NetworkTables;
use super::office::{DecisionRow, ParcelRow};
use super::parquet::Stamp;
use crate::common::error::Error;

pub const RECORD: &str = "run.json";

pub fn result_files() -> Vec<String> {
    let of_archive = [ProblemRow::FILE, GroupRow::FILE, ControlRow::FILE, DecisionRow::FILE, ParcelRow::FILE, RECORD];
    NetworkTables::FILES.iter().chain(&of_archive).map(ToString::to_string).collect()
}

pub fn read_record(file: &File) -> Option<serde_json::Value> {
    let record: serde_json::Value = serde_json::from_reader(std::io::BufReader::new(file)).ok()?;
    (record["program"] == "readjust").then_some(record)
}

/// Refuses a folder in which one of these names is taken by a file that readjust did not write.
pub fn guard(folder: &Path, names: &[impl AsRef<Path>]) -> Result<(), Error> {
    let is_ours = |path: &Path| {
        File::open(path).is_ok_and(|file| {
            if path.ends_with(RECORD) { read_record(&file).is_some() } else { Stamp::of(&file).is_some() }
        })
    };
    let foreign =
        names.iter().map(|name| folder.join(name)).find(|path| path.symlink_metadata().is_ok() && !is_ours(path));
    foreign.map_or(Ok(()), |path| Err(Error::ForeignFile { path }))
}
