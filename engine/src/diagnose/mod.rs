//! Testing an adjustment, finding what is wrong with it, and naming the slip. It knows no files.
//!
//! Begin at [`examine`]. Where the tests of [`TestCriteria`] fail, a [`search`] is held: each of the [`generators`] puts
//! fits forward, and the cheapest wins. [`rivals`] finds what the data cannot tell from the winner, and [`naming`] says
//! what the book should have read. A district or a large network is examined by [`regions`].

mod criteria;
mod examine;
mod generators;
mod hypothesis;
mod naming;
mod regions;
mod resume;
mod rivals;
mod search;
mod shared_error;
mod snoop;

pub use criteria::{BookCriteria, TestCriteria};
pub use examine::{Examination, Outcome, examine};
pub use generators::{needless_split, rate};
pub use hypothesis::Hypothesis;
pub use naming::{Diagnosis, Namer, name_control_slip};
pub use regions::sift;
pub use resume::Resumption;
pub use rivals::MOVED;
