//! Testing an adjustment, finding what is wrong with it, and naming the slip. It knows no files.
//!
//! Begin at [`examine`]. Where the tests of [`TestCriteria`] fail, the [`generators`] put explanations forward, and a
//! [`search`] ranks them on one cost, with the [`prices`]. Those that leave out readings or control are fits, and the
//! cheapest wins; in a large network they are sought by [`regions`]. Those that give rows another meaning are
//! [`hypothesis`] proposals, after which the network is examined again. [`rivals`] finds what the data cannot tell from
//! the winner, and [`naming`] says what the book should have read.

mod criteria;
mod examine;
mod generators;
mod hypothesis;
mod naming;
pub mod prices;
mod regions;
mod resume;
mod rivals;
mod search;
mod shared_error;
mod snoop;
mod surroundings;
mod trace;
mod weak;

pub use criteria::{BookCriteria, TestCriteria};
pub use examine::{Examination, Outcome, Rows, examine, examine_readings};
pub use generators::rate;
pub use hypothesis::{Hypothesis, Proposal};
pub use naming::{Diagnosis, Namer, name_control_slip};
pub use prices::MOVED;
pub use regions::{Memory, sift};
pub use resume::Resumption;
pub use rivals::Suspects;
pub use trace::{Step, Trace};
