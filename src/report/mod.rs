//! Listings and pages for people, made from a run's tables alone.

pub mod annexes;
mod changes;
pub mod findings;
mod history;
pub mod links;
pub mod listing;
mod map;
pub mod misclosures;
mod neighbours;
pub mod overview;
mod plan;
mod planned;
pub mod proposals;
mod site;
mod table;
pub mod units;

pub use changes::Changes;
pub use listing::Listing;
pub use neighbours::neighbours;
pub use site::write_report;
pub use table::{Column, Table};
