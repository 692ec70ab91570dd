//! The ways in which a command can end, beyond success and failure.

pub const WRONG_USAGE: u8 = 2;
pub const NOT_SOUND: u8 = 3;

/// Wrong usage that only shows once all options are seen together.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(pub String);
