//! Finding a lost mark by the angles that it should see (the note that precedes Lewicki's).

mod diagram;
mod recovery;
mod sheet;

pub use recovery::Recovery;
