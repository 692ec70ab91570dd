//! The ways in which a sketch can go on, and the work that may be spent on finding them.

use std::cell::Cell;

use super::outcome::Strength;
use super::sketch::Placement;

/// One way to go on.
#[derive(Clone, Debug)]
pub struct Branch {
    pub placements: Vec<Placement>,
    pub misfit: f64,
    pub strength: Strength,
}

pub type Fork = Vec<Branch>;

/// Bounds a search in points handled and not in time, so that results repeat.
pub struct Budget {
    left: Cell<usize>,
    ran_out: Cell<bool>,
}

impl Budget {
    pub fn of(work: usize) -> Self {
        Self { left: work.into(), ran_out: false.into() }
    }

    /// `None` where it does not allow that.
    pub fn spend(&self, work: usize) -> Option<()> {
        let left = self.left.get().checked_sub(work);
        self.ran_out.set(self.ran_out.get() || left.is_none());
        left.map(|left| self.left.set(left))
    }

    /// Whether some work was refused. Finding nothing then does not mean that there is nothing.
    pub fn ran_out(&self) -> bool {
        self.ran_out.get()
    }
}
