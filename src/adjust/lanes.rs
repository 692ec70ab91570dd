//! Rows of numbers in groups of four, which the compiler turns into vector instructions without any remainder.

pub const LANES: usize = 4;

pub type Lanes = [f64; LANES];

/// Runs `work` with the widest vector instructions that this processor has. They change no result.
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    pulp::Arch::new().dispatch(work)
}

/// As far as the shorter one goes.
#[inline(always)]
pub fn add_scaled(target: &mut [Lanes], factor: f64, source: &[Lanes]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target = std::array::from_fn(|lane| target[lane] + factor * source[lane]);
    }
}

#[inline(always)]
pub fn dot(a: &[Lanes], b: &[Lanes]) -> f64 {
    let sums =
        a.iter().zip(b).fold([0.0; LANES], |sums, (a, b)| std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]));
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}
