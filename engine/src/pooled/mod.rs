//! Evidence across the archive, which no single network has.

mod control;
mod groups;

pub use control::{ControlEvidence, ControlVerdict};
pub use groups::{GroupEstimate, GroupSums};
