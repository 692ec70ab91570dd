//! Testing an adjustment, finding what is wrong with it, and naming the slip. It knows no files.
//!
//! Begin at [`examine`]. Where the tests of [`Levels`] fail, an [`inquiry`] is held: each of the [`explanations`] puts
//! fits forward, and the cheapest wins. [`rivals`] finds what the data cannot tell from the winner, and [`naming`] says
//! what the book should have read. A district or a large network is examined by [`regions`].

mod amendment;
mod examine;
mod explanations;
mod inquiry;
mod levels;
mod naming;
mod regions;
mod resume;
mod rivals;
mod shared_error;
mod snoop;

pub use amendment::Amendment;
pub use examine::{Findings, Outcome, examine};
pub use explanations::{needless_parting, rate};
pub use levels::{Level, Levels};
pub use naming::{Diagnosis, Namer, name_control_slip};
pub use regions::sift;
pub use resume::Resumption;
pub use rivals::MOVED;
