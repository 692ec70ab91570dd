//! Small tools that hold no surveying.

pub mod ids;
pub mod partition;
pub mod sharing;
#[cfg(test)]
pub mod testing;
pub mod words;
