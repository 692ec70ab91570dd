//! Listings and pages for people, made from a run's tables alone.

mod changes;
pub mod findings;
mod history;
mod listing;
mod neighbours;
pub mod overview;
mod plan;
mod site;
pub mod units;

pub use changes::Changes;
pub use listing::{Column, Listing, Table, estimated_weights};
pub use neighbours::neighbours;
pub use site::write_report;
