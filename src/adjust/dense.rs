//! Normal equations of a small network, as one square array.
//!
//! Written out here because at these sizes skipping the zeros of a surveying network beats a blocked routine.

use super::Equation;
use super::lanes::{LANES, Lanes, add_scaled, vectorised};
use super::normals::SMALLEST_PIVOT;

#[derive(Clone, Debug)]
pub struct Dense {
    size: usize,
    /// The groups of lanes in a row.
    width: usize,
    /// By rows. The upper triangle holds the matrix, then `U − I` of its factor `UᵀDU`.
    upper: Vec<Lanes>,
    /// For each row of the factor, `1/D` and the group of lanes after which it is zero.
    pivots: Vec<(f64, usize)>,
    inverse: Vec<Lanes>,
}

impl Dense {
    pub fn new(size: usize) -> Self {
        let width = size.div_ceil(LANES);
        Self {
            size,
            width,
            upper: vec![[0.0; LANES]; size * width],
            pivots: Vec::with_capacity(size),
            inverse: Vec::new(),
        }
    }

    pub fn clear(&mut self) {
        self.upper.as_flattened_mut().fill(0.0);
    }

    #[inline]
    pub fn entry(&mut self, i: usize, j: usize) -> &mut f64 {
        &mut self.upper.as_flattened_mut()[i.min(j) * self.width * LANES + i.max(j)]
    }

    #[inline]
    pub fn add(&mut self, equation: &Equation, weight: f64) {
        let (upper, stride) = (self.upper.as_flattened_mut(), self.width * LANES);
        equation.for_each_product(weight, |i, j, product| upper[i * stride + j] += product);
    }

    /// Returns the columns that depend on earlier ones, which are held by their `reference` weight.
    pub fn factor(&mut self, reference: &[f64]) -> Vec<usize> {
        vectorised(
            #[inline(always)]
            || self.eliminate(reference),
        )
    }

    /// Whole groups of lanes are worked on, so that each row has stray values before its diagonal until its turn comes.
    #[inline(always)]
    fn eliminate(&mut self, reference: &[f64]) -> Vec<usize> {
        let (width, mut held) = (self.width, Vec::new());
        self.pivots.clear();
        for (k, &reference) in reference.iter().enumerate() {
            let (row, rest) = self.upper[k * width..].split_at_mut(width);
            let (first, mut pivot) = (k / LANES, row.as_flattened()[k]);
            if pivot <= SMALLEST_PIVOT * reference {
                pivot = reference;
                held.push(k);
            }
            row[first] = std::array::from_fn(|lane| if lane > k % LANES { row[first][lane] } else { 0.0 });
            let (scale, end) =
                (pivot.recip(), row.iter().rposition(|lanes| *lanes != [0.0; LANES]).map_or(first, |last| last + 1));
            let row = &mut row[..end];
            for group in first..end {
                for (lane, value) in row[group].into_iter().enumerate().filter(|(_, value)| *value != 0.0) {
                    let start = (group * LANES + lane - k - 1) * width;
                    add_scaled(&mut rest[start + group..start + end], -value * scale, &row[group..]);
                }
                row[group] = row[group].map(|value| value * scale);
            }
            self.pivots.push((scale, end));
        }
        held
    }

    /// The first group of lanes that is not zero in a row of the factor, and the row from there on.
    #[inline(always)]
    fn row(&self, k: usize) -> (usize, &[Lanes]) {
        (k / LANES, &self.upper[k * self.width..][k / LANES..self.pivots[k].1])
    }

    pub fn solve(&self, vector: &mut [f64]) {
        let mut lanes = smallvec::SmallVec::<[Lanes; 16]>::from_elem([0.0; LANES], self.width);
        let lanes = lanes.as_mut_slice();
        lanes.as_flattened_mut()[..self.size].copy_from_slice(vector);
        for k in 0..self.size {
            let ((first, row), value) = (self.row(k), lanes.as_flattened()[k]);
            add_scaled(&mut lanes[first..], -value, row);
        }
        for k in (0..self.size).rev() {
            let (first, row) = self.row(k);
            let value = lanes.as_flattened()[k] * self.pivots[k].0 - super::lanes::dot(&lanes[first..], row);
            lanes.as_flattened_mut()[k] = value;
        }
        vector.copy_from_slice(&lanes.as_flattened()[..self.size]);
    }

    pub fn invert(&mut self) {
        vectorised(
            #[inline(always)]
            || self.recur(),
        );
    }

    /// Takahashi's recurrence, from the last row up.
    #[inline(always)]
    fn recur(&mut self) {
        let width = self.width;
        let mut inverse = vec![[0.0; LANES]; self.size * width];
        for k in (0..self.size).rev() {
            let ((first, factor), (row, below)) = (self.row(k), inverse[k * width..].split_at_mut(width));
            for (column, &u) in (first * LANES..).zip(factor.as_flattened()).filter(|(_, u)| **u != 0.0) {
                add_scaled(&mut row[first..], -u, &below[(column - k - 1) * width + first..]);
            }
            let diagonal = self.pivots[k].0 - super::lanes::dot(&row[first..], factor);
            let row = row.as_flattened_mut();
            row[k] = diagonal;
            row[k + 1..]
                .iter()
                .zip(below.chunks_exact_mut(width))
                .for_each(|(&q, other)| other.as_flattened_mut()[k] = q);
        }
        self.inverse = inverse;
    }

    #[inline]
    pub fn inverse_row(&self, i: usize) -> &[f64] {
        &self.inverse.as_flattened()[i * self.width * LANES..][..self.size]
    }

    #[inline(always)]
    pub fn cofactor(&self, i: usize, j: usize) -> f64 {
        self.inverse.as_flattened()[i * self.width * LANES + j]
    }
}
