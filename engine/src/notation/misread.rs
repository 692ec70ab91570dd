//! A text that cannot be read.

/// Why a text could not be read: what was expected in its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Misread(pub &'static str);
