//! Coordinates from nothing, second solutions, and why a point has none. It tests no statistics.
//!
//! Begin at [`begin`]. A [`sketch`] is made to [`grow`] point by point, from loci that [`vote`]. Where it stalls,
//! [`explore`] tries the linear [`cluster`] method, a [`local`] frame, both branches of a two-fold cut, and at last a
//! [`search`]. [`settle`] adjusts each way that remains, and finds out whether one stands alone.
//!
//! A large network is first put together from rigid [`pieces`]: [`assemble`] finds them a [`seat`] one by one, and
//! [`fabric`] all at once.

mod assemble;
mod begin;
mod cause;
mod cluster;
mod companions;
mod explore;
mod fabric;
mod figure;
mod fork;
mod grow;
mod guide;
mod hanging;
mod heights;
mod local;
mod locus;
mod outcome;
mod outline;
mod pieces;
mod rays_around;
mod retrace;
mod scatter;
mod search;
mod seat;
mod settle;
mod sights;
mod sketch;
mod spans;
mod spatial;
#[cfg(test)]
mod tests;
mod unique;
mod vote;

pub use begin::{start, start_briefly, start_firmly, start_within};
pub use cause::{Cause, causes};
pub use figure::figure;
pub use outcome::{SecondPlace, Start, Strength};
pub use settle::{Settled, settle};
pub use spans::{Span, spans};
