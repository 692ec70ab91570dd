//! Sharing the work on one network among threads.

/// Below this many measurements, sharing out the work costs more than it gains.
pub const PARALLEL: usize = 4096;

/// Does two jobs on a network with so many measurements, side by side if it is large.
pub fn both<A: Send, B: Send>(
    measurements: usize,
    a: impl FnOnce() -> A + Send,
    b: impl FnOnce() -> B + Send,
) -> (A, B) {
    if measurements < PARALLEL { (a(), b()) } else { rayon::join(a, b) }
}
