//! What a rejected reading or a released point should have said. The adjustment without it predicts its value, and the
//! likely misreadings of its text are set against that.

mod control;
mod misreading;
mod names;
mod slip;

pub use control::name_control_slip;
pub use misreading::Diagnosis;
pub use names::has_a_slip_in_a_name;
pub use slip::Namer;
