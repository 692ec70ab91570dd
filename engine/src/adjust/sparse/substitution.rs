//! Solving with the factor. Reading it takes most of the time, so several sides go through it together.

use std::collections::BTreeMap;

use super::Sparse;
use super::structure::Front;
use crate::adjust::lanes::{LANES, vectorised};

/// So many sides are solved for little more than the cost of one.
pub const SIDES_AT_ONCE: usize = 8;

#[inline(always)]
pub(super) fn subtract<const N: usize>(sum: &mut [f64; N], factor: f64, other: [f64; N]) {
    (0..N).for_each(|side| sum[side] -= factor * other[side]);
}

/// `start` less the products of a column and the known values beside it.
#[inline(always)]
fn less_products<const N: usize>(mut start: [f64; N], column: &[f64], known: &[[f64; N]]) -> [f64; N] {
    if N > 1 {
        for (&entry, &known) in column.iter().zip(known) {
            subtract(&mut start, entry, known);
        }
        return start;
    }
    // A single side fills the lanes with four sums.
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
        for some in vectors.chunks_mut(SIDES_AT_ONCE * size) {
            match some.len() / size {
                1 => self.solve_together::<1>(some),
                2..=4 => self.solve_together::<4>(some),
                _ => self.solve_together::<SIDES_AT_ONCE>(some),
            }
        }
    }

    /// `sideᵀ·N⁻¹·side`, for a side with these terms. That touches only the fronts between theirs and the root.
    pub fn inverse_square(&self, terms: &[(usize, f64)]) -> f64 {
        let (structure, mut due, mut sum) = (&*self.structure, BTreeMap::<u32, Vec<[f64; 1]>>::new(), 0.0);
        let empty = |front: u32| vec![[0.0]; structure.fronts[front as usize].height];
        for &(column, value) in terms {
            let place = structure.places[column] as usize;
            let front = structure.front_at(place);
            due.entry(front).or_insert_with(|| empty(front))[place - structure.fronts[front as usize].own.start][0] +=
                value;
        }
        while let Some((number, mut values)) = due.pop_first() {
            let front = &structure.fronts[number as usize];
            let (own, below) = values.split_at_mut(front.own.len());
            vectorised(
                #[inline(always)]
                || self.pass_on(front, own, below),
            );
            sum += own.iter().map(|[value]| value * value).sum::<f64>();
            if let Some(above) = front.parent.map(|parent| due.entry(parent).or_insert_with(|| empty(parent))) {
                structure
                    .in_parent
                    .of(number)
                    .iter()
                    .zip(below)
                    .for_each(|(&row, [change])| above[row as usize][0] += *change);
            }
        }
        sum
    }

    /// Solves for a front's own places, and takes what follows from them off the places below.
    #[inline(always)]
    pub(super) fn pass_on<const N: usize>(&self, front: &Front, own: &mut [[f64; N]], below: &mut [[f64; N]]) {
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
                let fronts = 0..self.structure.fronts.len() as u32;
                self.forwards(fronts.clone(), &mut values);
                self.backwards(fronts.rev(), &mut values);
            },
        );
        for (column, &place) in self.structure.places.iter().enumerate() {
            let sides = vectors[column..].iter_mut().step_by(values.len());
            sides.zip(values[place as usize]).for_each(|(entry, value)| *entry = value);
        }
    }

    /// Applies `L⁻¹` on these fronts, of which each comes before its parent.
    #[inline(always)]
    pub(super) fn forwards<const N: usize>(&self, fronts: impl Iterator<Item = u32>, values: &mut [[f64; N]]) {
        let mut below = Vec::new();
        for number in fronts {
            let front = &self.structure.fronts[number as usize];
            let own = &mut values[front.own.clone()];
            if own.as_flattened().iter().all(|value| *value == 0.0) {
                continue;
            }
            let places = self.structure.below.of(number);
            below.clear();
            below.resize(places.len(), [0.0; N]);
            self.pass_on(front, own, &mut below);
            for (&place, &change) in places.iter().zip(&below) {
                subtract(&mut values[place as usize], -1.0, change);
            }
        }
    }

    /// Applies `L⁻ᵀ` on these fronts, of which each comes after its parent.
    #[inline(always)]
    pub(super) fn backwards<const N: usize>(&self, fronts: impl Iterator<Item = u32>, values: &mut [[f64; N]]) {
        let mut known = Vec::new();
        for number in fronts {
            let front = &self.structure.fronts[number as usize];
            known.clear();
            known.extend(self.structure.below.of(number).iter().map(|&place| values[place as usize]));
            let own = &mut values[front.own.clone()];
            let (columns, width) = (self.factor[front.panel.clone()].chunks_exact(front.height), own.len());
            // Memory is read much faster forwards, and only the triangle needs the other way.
            for (value, column) in own.iter_mut().zip(columns.clone()) {
                *value = less_products(*value, &column[width..], &known);
            }
            for (j, column) in columns.enumerate().rev() {
                let scale = column[j].recip();
                own[j] = less_products(own[j], &column[j + 1..width], &own[j + 1..]).map(|value| value * scale);
            }
        }
    }
}
