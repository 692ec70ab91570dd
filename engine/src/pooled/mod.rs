//! Evidence across the archive, which no single network has.

mod control;
mod groups;

pub use control::{ControlVerdict, PooledControl};
pub use groups::{GroupEstimate, GroupSums};
