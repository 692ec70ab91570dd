//! Where a table comes from.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Origin {
    Text,
    Worksheet,
    /// A reader has made it of an instrument's file or a plan.
    Made,
    /// The same, of the coordinates that come with its readings. They count only for points that no table lists.
    Enclosed(Standing),
    /// The same, of what its set-ups say of their backsights. A row counts only where the network has a use for it.
    Backsights,
}

/// What the coordinates in an instrument's file or a plan are worth. Of several for one point, the first here counts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Standing {
    /// They have the role that their row gives them.
    Stated,
    /// They are control where the readings bear them out.
    Provisional,
    /// The instrument has worked them out from these very readings, and they are only compared with.
    Computed,
}

impl Origin {
    pub fn is_enclosed(self) -> bool {
        matches!(self, Self::Enclosed(_))
    }
}
