//! The files that settings name: grids, and definitions of a crs.

use std::path::{Path, PathBuf};

use engine::geodesy::{Crs, DatumShift, Geoid, MOST_GRID_BYTES};
use engine::model::Settings;

use crate::read::formats::decode::decode;

/// A file that was read for a setting.
#[derive(Clone, Debug)]
pub struct Attachment {
    pub path: PathBuf,
    pub digest: (usize, String),
}

pub fn digest(bytes: &[u8]) -> (usize, String) {
    (bytes.len(), blake3::hash(bytes).to_hex().to_string())
}

pub fn load(path: &Path) -> Result<Vec<u8>, String> {
    let unreadable = |error: std::io::Error| format!("{} cannot be read: {error}", path.display());
    let metadata = path.metadata().map_err(unreadable)?;
    if !metadata.is_file() || metadata.len() > MOST_GRID_BYTES {
        let most = MOST_GRID_BYTES >> 20;
        return Err(format!(
            "expected {} to be a file of at most {most} MiB; cut a larger grid to the region",
            path.display()
        ));
    }
    std::fs::read(path).map_err(unreadable)
}

fn names_a_definition(value: &str) -> bool {
    Path::new(value).extension().is_some_and(|end| ["prj", "wkt"].iter().any(|own| end.eq_ignore_ascii_case(own)))
}

/// The well-known text in a file, on one line.
fn definition(name: &str, bytes: &[u8]) -> Result<String, String> {
    let text: String = decode(bytes, None)?.text.lines().map(str::trim).collect();
    Crs::of_any_sort(&text).map(|_| text).map_err(|cause| format!("{name} gives no crs: {cause}"))
}

/// The name of a crs as it stands; or, where it is that of a file, the text in that.
pub fn crs_named(value: &str) -> Result<String, String> {
    if names_a_definition(value) { definition(value, &load(Path::new(value))?) } else { Ok(value.into()) }
}

/// Makes a setting whose value may name a file in `folder`. Returns `false`, and does nothing, for any other.
pub fn set(
    settings: &mut Settings,
    key: &str,
    value: &str,
    folder: &Path,
    read: &mut Vec<Attachment>,
) -> Result<bool, String> {
    let mut load = |name: &str| {
        let path = folder.join(name);
        load(&path).inspect(|bytes| read.push(Attachment { digest: digest(bytes), path }))
    };
    match key {
        "crs" | "points_crs" if names_a_definition(value) => {
            settings.set(key, &definition(value, &load(value)?)?).map_err(|error| error.to_string())?
        }
        "geoid" if settings.set(key, value).is_err() => settings.geoid = Some(Geoid::of_grid(value, &load(value)?)?),
        "datum_shift" if settings.set(key, value).is_err() => {
            settings.datum_shift = Some(DatumShift::parse(value, load)?)
        }
        _ => return Ok(false),
    }
    Ok(true)
}
