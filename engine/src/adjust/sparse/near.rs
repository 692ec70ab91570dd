//! Many sides with few terms, each solved only where its solution is large.
//!
//! For a side f, the solution at a place p is the product of `L⁻¹f` and `L⁻¹eₚ`. Each of these lies on the fronts between its
//! own and the root, so only the fronts that both pass through count. Once what is left of `|L⁻¹f|` above some front is under
//! a floor, the solution anywhere outside that front's branch is under the floor times the root of the cofactor there. Inside
//! the branch it is exact: the selected inverse gives it on the rows below the front, and substitution does the rest.

use std::ops::Range;
use std::sync::Mutex;

use rayon::prelude::*;

use super::Sparse;
use super::structure::{Structure, locked};
use super::substitution::subtract;
use crate::adjust::lanes::vectorised;
use crate::common::partition::Lists;

/// So many sides go through a branch together.
pub const BATCH: usize = 16;

/// A value for each side of a batch.
pub type Batch = [f64; BATCH];

pub trait Sides: Sync {
    fn count(&self) -> usize;

    /// Calls `visit` with each column and value of a side. One equation must join all these columns.
    fn terms(&self, side: usize, visit: impl FnMut(usize, f64));

    /// `fᵀN⁻¹f`, or more.
    fn square(&self, side: usize) -> f64;
}

/// The solutions of a batch of sides on one branch.
pub struct Solved<'a> {
    pub sides: &'a [u32],
    /// Those whose columns are all solved.
    pub targets: &'a [u32],
    places: &'a [u32],
    values: &'a [Batch],
}

impl Solved<'_> {
    #[inline(always)]
    pub fn at(&self, column: usize) -> Batch {
        self.values[self.places[column] as usize]
    }
}

/// The fronts in an order in which each is followed by all that lie under it, and the span of each branch in that.
fn branches(structure: &Structure) -> (Vec<u32>, Vec<Range<usize>>) {
    let (count, mut order) = (structure.fronts.len(), Vec::new());
    let (mut sizes, mut spans) = (vec![1; count], vec![0..0; count]);
    for (number, front) in structure.fronts.iter().enumerate() {
        front.parent.into_iter().for_each(|parent| sizes[parent as usize] += sizes[number]);
    }
    let mut due: Vec<u32> =
        (0..count as u32).filter(|&front| structure.fronts[front as usize].parent.is_none()).collect();
    while let Some(front) = due.pop() {
        spans[front as usize] = order.len()..order.len() + sizes[front as usize];
        order.push(front);
        due.extend(structure.children.of(front));
    }
    (order, spans)
}

impl Sparse {
    /// The front above which no more than `floor` is left of a side, and what is left. `None` where it is no more to begin with.
    fn highest_front(&self, sides: &impl Sides, side: usize, floor: f64) -> (Option<u32>, f64) {
        let (structure, mut left, mut first) = (&*self.structure, sides.square(side), u32::MAX);
        sides.terms(side, |column, _| first = first.min(structure.places[column]));
        if left <= floor * floor || first == u32::MAX {
            return (None, left.max(0.0).sqrt());
        }
        let mut number = structure.front_at(first as usize);
        let (front, below) = (&structure.fronts[number as usize], structure.below.of(number));
        let mut values = vec![[0.0]; front.height];
        sides.terms(side, |column, value| {
            let place = structure.places[column];
            let row = (place as usize).min(front.own.end) - front.own.start + below.partition_point(|&own| own < place);
            values[row][0] += value;
        });
        loop {
            let front = &structure.fronts[number as usize];
            let (own, below) = values.split_at_mut(front.own.len());
            vectorised(
                #[inline(always)]
                || self.pass_on(front, own, below),
            );
            left -= own.iter().map(|[value]| value * value).sum::<f64>();
            let Some(parent) = front.parent else { return (Some(number), 0.0) };
            if left <= floor * floor {
                return (Some(number), left.max(0.0).sqrt());
            }
            let mut above = vec![[0.0]; structure.fronts[parent as usize].height];
            structure.in_parent.of(number).iter().zip(below).for_each(|(&row, value)| above[row as usize] = *value);
            (number, values) = (parent, above);
        }
    }

    /// `inverse` is that on all rows of the branch's first front.
    #[inline(always)]
    fn solve_branch(&self, branch: &[u32], inverse: &[f64], values: &mut [Batch]) {
        self.forwards(branch.iter().rev().copied(), values);
        let (front, below) = (&self.structure.fronts[branch[0] as usize], self.structure.below.of(branch[0]));
        let passed: Vec<Batch> = below.iter().map(|&place| values[place as usize]).collect();
        for (&place, column) in below.iter().zip(inverse.chunks_exact(front.height).skip(front.own.len())) {
            let mut sum = [0.0; BATCH];
            column[front.own.len()..].iter().zip(&passed).for_each(|(entry, &side)| subtract(&mut sum, -entry, side));
            values[place as usize] = sum;
        }
        self.backwards(branch.iter().copied(), values);
    }

    /// Calls `visit`, from any thread, so that each side meets each target that it may move by more than `floor` times the
    /// root of the target's cofactor. One equation must join the columns of a target. Returns for each side the factor that
    /// bounds its solution in the same way at the targets that it has not met.
    pub fn solve_near<C: Iterator<Item = usize>>(
        &self,
        sides: &impl Sides,
        targets: impl Iterator<Item = C>,
        floor: f64,
        visit: impl Fn(Solved) + Sync,
    ) -> Vec<f64> {
        let (structure, (order, spans)) = (&*self.structure, branches(&self.structure));
        let highest: Vec<_> =
            (0..sides.count()).into_par_iter().map(|side| self.highest_front(sides, side, floor)).collect();
        let ending = highest.iter().zip(0..).filter_map(|(own, side)| Some((own.0?, side)));
        let ending: Lists<u32, u32> = Lists::new(order.len(), ending);
        let rank = |(columns, target): (C, u32)| {
            let first = columns.map(|column| structure.places[column]).min()?;
            Some((spans[structure.front_at(first as usize) as usize].start as u32, target))
        };
        let targets = Lists::new(order.len(), Vec::from_iter(targets.zip(0..).filter_map(rank)).into_iter());
        let spares = Mutex::new(Vec::new());
        self.visit_inverses(|front, inverse| {
            let (span, below) = (spans[front as usize].clone(), structure.below.of(front));
            let targets =
                &targets.items()[targets.span(span.start as u32).start..targets.span(span.end as u32 - 1).end];
            ending.of(front).par_chunks(BATCH).for_each(|batch| {
                let spare = locked(&spares).pop();
                let mut values = spare.unwrap_or_else(|| vec![[0.0; BATCH]; structure.order.len()]);
                for (lane, &side) in batch.iter().enumerate() {
                    sides
                        .terms(side as usize, |column, value| values[structure.places[column] as usize][lane] += value);
                }
                vectorised(
                    #[inline(always)]
                    || self.solve_branch(&order[span.clone()], inverse, &mut values),
                );
                visit(Solved { sides: batch, targets, places: &structure.places, values: &values });
                for &front in &order[span.clone()] {
                    values[structure.fronts[front as usize].own.clone()].fill([0.0; BATCH]);
                }
                below.iter().for_each(|&place| values[place as usize] = [0.0; BATCH]);
                locked(&spares).push(values);
            });
        });
        highest.into_iter().map(|(_, left)| left).collect()
    }
}
