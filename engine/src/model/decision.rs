//! What an office has ruled, as far as solving needs to know.

use super::Text;
use crate::common::words::words;

words! {
    /// The column `decision`.
    pub enum Ruling {
        Correct = "correct",
        Retarget = "retarget",
        Exclude = "exclude",
        Keep = "keep",
        Rename = "rename",
        Release = "release",
        Hold = "hold",
        Accept = "accept",
        Republish = "republish",
    }
}

/// A ruling on one reading.
#[derive(Clone, Debug)]
pub struct Ruled {
    pub ruling: Ruling,
    /// The value as the book has it.
    pub written: Text,
}
