//! Least squares: observation equations, datum, normal equations and cofactors.

mod datum;
mod dense;
mod dissection;
mod equations;
mod fit;
mod iteration;
mod lanes;
mod layout;
mod leverage;
mod normals;
mod reliability;
mod selected;
mod sparse;
mod weights;

pub use equations::{Equation, derivatives};
pub use fit::{Fit, adjust};
pub use iteration::{MOST_ITERATIONS, System};
pub use layout::{ABSENT, Layout};
pub use normals::Normals;
