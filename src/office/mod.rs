//! Work at the desk that starts from results: carrying old coordinates over, and finding a lost mark.

pub mod recover;
pub mod transform;
