//! What a rejected reading or a released point should have said. The adjustment without it predicts its value, and the
//! likely misreadings of its text are set against that.

mod control;
mod likelihood;
mod misreading;
mod names;
mod slip;

pub use control::name_control_slip;
pub use likelihood::{Slips, Trial, neighbouring_values};
pub use misreading::Diagnosis;
pub use names::NameSlips;
pub use slip::Namer;
