//! Normal equations of a small network, as one square array.
//!
//! Written out here because at these sizes skipping the zeros of a surveying network beats a blocked routine.

use super::normals::SMALLEST_PIVOT;

#[derive(Clone, Debug)]
pub struct Dense {
    size: usize,
    /// By rows. The upper triangle holds the matrix, then its factor `U` of `UᵀDU` with `1/D` on the diagonal.
    upper: Vec<f64>,
    inverse: Vec<f64>,
}

/// Runs `work` with the widest vector instructions that this processor has. They change no result.
#[inline(always)]
fn vectorised<T>(size: usize, work: impl FnOnce() -> T) -> T {
    if size < 16 { work() } else { pulp::Arch::new().dispatch(work) }
}

impl Dense {
    pub fn new(size: usize) -> Self {
        Self { size, upper: vec![0.0; size * size], inverse: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.upper.fill(0.0);
    }

    #[inline]
    pub fn entry(&mut self, i: usize, j: usize) -> &mut f64 {
        &mut self.upper[i.min(j) * self.size + i.max(j)]
    }

    /// Returns the columns that depend on earlier ones, which are held by their `reference` weight.
    pub fn factor(&mut self, reference: &[f64]) -> Vec<usize> {
        vectorised(
            self.size,
            #[inline(always)]
            || self.eliminate(reference),
        )
    }

    #[inline(always)]
    fn eliminate(&mut self, reference: &[f64]) -> Vec<usize> {
        let (size, mut held) = (self.size, Vec::new());
        for (k, &reference) in reference.iter().enumerate() {
            let (done, rest) = self.upper.split_at_mut((k + 1) * size);
            let Some((pivot, row)) = done[k * size + k..].split_first_mut() else { continue };
            if *pivot <= SMALLEST_PIVOT * reference {
                *pivot = reference;
                held.push(k);
            }
            *pivot = pivot.recip();
            let length = row.iter().rposition(|&value| value != 0.0).map_or(0, |last| last + 1);
            for (offset, target) in rest.chunks_exact_mut(size).take(length).enumerate() {
                let factor = row[offset] * *pivot;
                if factor != 0.0 {
                    target[k + 1 + offset..].iter_mut().zip(&row[offset..length]).for_each(|(t, r)| *t -= factor * r);
                }
                row[offset] = factor;
            }
        }
        held
    }

    fn row(&self, k: usize) -> &[f64] {
        &self.upper[k * self.size + k + 1..(k + 1) * self.size]
    }

    pub fn solve(&self, vector: &mut [f64]) {
        for k in 0..self.size {
            let value = vector[k];
            vector[k + 1..].iter_mut().zip(self.row(k)).for_each(|(v, u)| *v -= u * value);
            vector[k] *= self.upper[k * self.size + k];
        }
        for k in (0..self.size).rev() {
            vector[k] -= vector[k + 1..].iter().zip(self.row(k)).map(|(v, u)| v * u).sum::<f64>();
        }
    }

    pub fn invert(&mut self) {
        vectorised(
            self.size,
            #[inline(always)]
            || self.recur(),
        );
    }

    /// Takahashi's recurrence, from the last row up.
    #[inline(always)]
    fn recur(&mut self) {
        let size = self.size;
        let mut inverse = vec![0.0; size * size];
        for k in (0..size).rev() {
            let (row, below) = inverse[k * size..].split_at_mut(size);
            for (&u, other) in self.row(k).iter().zip(below.chunks_exact(size)).filter(|(u, _)| **u != 0.0) {
                row[k + 1..].iter_mut().zip(&other[k + 1..]).for_each(|(q, o)| *q -= u * o);
            }
            row[k] = self.upper[k * size + k] - row[k + 1..].iter().zip(self.row(k)).map(|(q, u)| q * u).sum::<f64>();
            row[k + 1..].iter().zip(below.chunks_exact_mut(size)).for_each(|(&q, other)| other[k] = q);
        }
        self.inverse = inverse;
    }

    pub fn inverse(&self) -> &[f64] {
        &self.inverse
    }
}
