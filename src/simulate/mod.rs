//! Seeded archives with their truth, for trials and benchmarks.

mod books;
mod faults;
mod figures;
mod plans;
mod slips;
mod survey;
mod town;
mod unnamed;

use std::path::Path;

use survey::Survey;
pub use survey::{Anonymity, Faults, Order};

/// Writes `archive/` and `truth/`, and if asked `gama/`, into a folder. Returns the numbers of networks and observations.
pub fn simulate(order: &Order, folder: &Path) -> std::io::Result<[usize; 2]> {
    let mut books = books::Books::create(folder, order)?;
    (0..order.networks).try_for_each(|number| match order.town {
        Some(marks) => books.add_town(
            &town::Town::new(order, number, marks).with_own_numbers(order, number).with_faults(order, number, marks),
        ),
        None => books.add(&Survey::new(order, number), None),
    })?;
    books.finish()
}
