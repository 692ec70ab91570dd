//! Results in the formats of other programs, made from a run's tables alone.

pub mod decisions;
mod features;
pub mod gama;
pub mod geojson;
pub mod geopackage;
mod layers;
pub mod map;
pub mod protocol;
pub mod register;
pub mod schedule;
mod sheets;
pub mod spreadsheet;
mod target;
pub mod workbook;

pub use features::MapOptions;
pub use gama::GamaFile;
pub use target::Target;

/// What an export wrote, and each network that it had to leave out, with the reason.
#[derive(Default)]
pub struct Exported {
    pub networks: usize,
    pub skipped: Vec<(String, &'static str)>,
}

/// A file name that is safe everywhere, and that differs from those taken even where letter case does not count.
fn unique_file_name(network: &str, extension: &str, taken: &mut foldhash::HashSet<String>) -> String {
    let safe = engine::common::words::safe_in_a_file_name(network);
    let mut names = (1..)
        .map(|count| if count == 1 { format!("{safe}.{extension}") } else { format!("{safe}~{count}.{extension}") });
    names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default()
}
