//! Least squares: observation equations, datum, normal equations and cofactors. It knows nothing of blunders.
//!
//! Begin at [`adjust`]. A [`Layout`] gives each block of unknowns its columns, an [`Equation`] lists the blocks that a
//! measurement touches, and a [`System`] holds them with their [`Normals`]. A [`Fit`] is a system that has converged.
//!
//! Notation: A is the design matrix, P the weights, v the residuals (computed less observed), Q = (AᵀPA)⁻¹ the cofactors.

mod datum;
mod dense;
mod determinacy;
mod effects;
mod equations;
mod fit;
mod foresee;
mod functions;
mod influence;
mod iteration;
mod lanes;
mod layout;
mod leverage;
mod normals;
mod parts;
mod prediction;
mod reliability;
mod response;
mod robust;
mod sparse;
mod system;
mod weights;

pub use effects::Move;
pub use equations::{Equation, derivatives};
pub use fit::{Fit, Share, adjust};
pub use influence::{Precision, Target};
pub use iteration::MOST_ITERATIONS;
pub use layout::{ABSENT, Layout};
pub use leverage::Shifts;
pub use normals::Normals;
pub use prediction::Prediction;
pub use reliability::{TESTABLE, USUAL_SQUARE};
pub use response::{Pattern, Response};
pub use sparse::{SIDES_AT_ONCE, Shape};
pub use system::System;
