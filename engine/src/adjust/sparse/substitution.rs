//! Solving with the factor. Reading it takes most of the time, so several sides go through it together.

use super::Sparse;
use crate::adjust::lanes::{LANES, vectorised};

/// The most sides that go together.
const TOGETHER: usize = 8;

#[inline(always)]
fn subtract<const N: usize>(sum: &mut [f64; N], factor: f64, other: [f64; N]) {
    (0..N).for_each(|side| sum[side] -= factor * other[side]);
}

/// `start` less the products of a column and the known values beside it.
#[inline(always)]
fn less_products<const N: usize>(mut start: [f64; N], column: &[f64], known: &[[f64; N]]) -> [f64; N] {
    let ((fours, rest), (known_fours, known_rest)) = (column.as_chunks::<LANES>(), known.as_chunks::<LANES>());
    let mut sums = [[0.0; N]; LANES];
    for (four, known) in fours.iter().zip(known_fours) {
        (0..LANES).for_each(|lane| subtract(&mut sums[lane], four[lane], known[lane]));
    }
    rest.iter().zip(known_rest).for_each(|(&entry, &known)| subtract(&mut start, entry, known));
    std::array::from_fn(|side| start[side] + ((sums[0][side] + sums[2][side]) + (sums[1][side] + sums[3][side])))
}

impl Sparse {
    /// Solves for each of the vectors that lie one after another in `vectors`.
    pub fn solve(&self, vectors: &mut [f64]) {
        let size = self.structure.order.len();
        for some in vectors.chunks_mut(TOGETHER * size) {
            match some.len() / size {
                1 => self.solve_together::<1>(some),
                2..=4 => self.solve_together::<4>(some),
                _ => self.solve_together::<TOGETHER>(some),
            }
        }
    }

    /// `sideᵀ·N⁻¹·side`. For a side with few entries, that touches only the fronts between those and the root.
    pub fn inverse_square(&self, side: &[f64]) -> f64 {
        let mut values = self.by_places::<1>(side);
        vectorised(
            #[inline(always)]
            || self.forwards(&mut values),
        );
        values.iter().map(|[value]| value * value).sum()
    }

    fn by_places<const N: usize>(&self, vectors: &[f64]) -> Vec<[f64; N]> {
        let (size, order) = (self.structure.order.len(), self.structure.order.iter());
        let value = |at: usize| vectors.get(at).copied().unwrap_or(0.0);
        order.map(|&column| std::array::from_fn(|side| value(side * size + column as usize))).collect()
    }

    fn solve_together<const N: usize>(&self, vectors: &mut [f64]) {
        let mut values = self.by_places::<N>(vectors);
        vectorised(
            #[inline(always)]
            || {
                self.forwards(&mut values);
                self.backwards(&mut values);
            },
        );
        for (column, &place) in self.structure.places.iter().enumerate() {
            let sides = vectors[column..].iter_mut().step_by(values.len());
            sides.zip(values[place as usize]).for_each(|(entry, value)| *entry = value);
        }
    }

    /// Applies `L⁻¹`.
    #[inline(always)]
    fn forwards<const N: usize>(&self, values: &mut [[f64; N]]) {
        let mut below = Vec::new();
        for (front, places) in self.structure.fronts.iter().zip(self.structure.below.iter()) {
            let own = &mut values[front.own.clone()];
            if own.as_flattened().iter().all(|value| *value == 0.0) {
                continue;
            }
            below.clear();
            below.extend(places.iter().map(|_| [0.0; N]));
            for (j, column) in self.factor[front.panel.clone()].chunks_exact(front.height).enumerate() {
                let (scale, (top, bottom)) = (column[j].recip(), column.split_at(own.len()));
                let solved = own[j].map(|value| value * scale);
                own[j] = solved;
                for (value, &entry) in own[j + 1..].iter_mut().zip(&top[j + 1..]) {
                    subtract(value, entry, solved);
                }
                for (value, &entry) in below.iter_mut().zip(bottom) {
                    subtract(value, entry, solved);
                }
            }
            for (&place, &change) in places.iter().zip(&below) {
                subtract(&mut values[place as usize], -1.0, change);
            }
        }
    }

    /// Applies `L⁻ᵀ`.
    #[inline(always)]
    fn backwards<const N: usize>(&self, values: &mut [[f64; N]]) {
        let mut known = Vec::new();
        for (number, front) in self.structure.fronts.iter().enumerate().rev() {
            known.clear();
            known.extend(self.structure.below.of(number as u32).iter().map(|&place| values[place as usize]));
            let own = &mut values[front.own.clone()];
            for (j, column) in self.factor[front.panel.clone()].chunks_exact(front.height).enumerate().rev() {
                let (scale, (top, bottom)) = (column[j].recip(), column.split_at(own.len()));
                let rest = less_products(less_products(own[j], bottom, &known), &top[j + 1..], &own[j + 1..]);
                own[j] = rest.map(|value| value * scale);
            }
        }
    }
}
