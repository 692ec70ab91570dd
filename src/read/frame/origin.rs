//! Where a table comes from.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    Text,
    Worksheet,
    /// A reader has made it of an instrument's file or a plan.
    Made,
    /// The same, of the coordinates that come with its readings. They count only for points that no table lists.
    Enclosed,
}
