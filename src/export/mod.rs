//! Results in the formats of other programs, made from a run's tables alone.

pub mod decisions;
mod features;
pub mod gama;
pub mod geojson;
pub mod geopackage;
mod layers;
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
