//! Numbers in groups of four, which the compiler turns into vector instructions without any remainder.

pub const LANES: usize = 4;

pub type Lanes = [f64; LANES];

/// Runs `work` with the widest vector instructions that this processor has. They change no result.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// `a + factor · b`.
#[inline(always)]
pub fn add_scaled(a: Lanes, factor: f64, b: Lanes) -> Lanes {
    [a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2], a[3] + factor * b[3]]
}

#[inline(always)]
pub fn scaled(a: Lanes, factor: f64) -> Lanes {
    [a[0] * factor, a[1] * factor, a[2] * factor, a[3] * factor]
}
