//! What an office has ruled, as far as solving needs to know.

use super::{Source, Text};
use crate::common::ids::PointId;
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
        Link = "link",
        Unlink = "unlink",
    }
}

/// A ruling on one reading.
#[derive(Clone, Debug)]
pub struct Ruled {
    pub ruling: Ruling,
    /// The value as the book has it.
    pub written: Text,
}

/// A ruling that one of a book's own points is, or is not, a certain mark.
#[derive(Clone, Debug)]
pub struct LinkRuling {
    pub point: PointId,
    /// A shared name, or `BOOK:POINT`. Empty means any mark.
    pub value: Text,
    pub is_link: bool,
    pub source: Source,
}
