//! Seeded archives with their truth, for trials and benchmarks.

mod books;
mod figures;
mod slips;
mod survey;

use std::path::Path;

pub use survey::Order;
use survey::Survey;

/// Writes `archive/` and `truth/`, and if asked `gama/`, into a folder. Returns the number of observations.
pub fn simulate(order: &Order, folder: &Path) -> std::io::Result<usize> {
    let mut books = books::Books::create(folder, order)?;
    (0..order.networks).try_for_each(|number| books.add(&Survey::new(order, number)))?;
    books.finish()
}
