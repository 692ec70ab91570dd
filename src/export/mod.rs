//! Results in the formats of other programs, made from a run's tables alone.

mod features;
pub mod gama;
pub mod geojson;
pub mod geopackage;
mod layers;
pub mod spreadsheet;

pub use features::MapOptions;

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use anyhow::Result;

/// What an export wrote, and each network that it had to leave out, with the reason.
#[derive(Default)]
pub struct Exported {
    pub networks: usize,
    pub skipped: Vec<(String, &'static str)>,
}

/// Makes a file beside `path` and moves it there once it is whole, unless no network went into it.
fn write_whole(path: &Path, write: impl FnOnce(&Path) -> Result<Exported>) -> Result<Exported> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    std::fs::create_dir_all(folder)?;
    let spare = tempfile::Builder::new().permissions(std::fs::Permissions::from_mode(0o666)).tempfile_in(folder)?;
    let exported = write(spare.path())?;
    if exported.networks > 0 {
        spare.persist(path)?;
    }
    Ok(exported)
}
