//! What each error does to the points near it, exactly, with a bound on what it does to all others.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::Fit;
use super::influence::Target;
use super::lanes::vectorised;
use super::leverage::Pulls;
use super::sparse::{BATCH, Batch, Sides};
use crate::common::ids::MeasurementId;
use crate::geometry::Symmetric2;

/// How one error moves one target, along x, y and h.
#[derive(Clone, Copy, Debug)]
pub struct Move {
    pub target: u32,
    pub measurement: MeasurementId,
    pub step: [f64; 3],
}

/// In metres.
pub struct Effects {
    /// For each target, the furthest that an error moves it; or the floor times its sigma, if that is more.
    pub exposures: Vec<f64>,
    /// For each error, no less than the furthest that it moves a target.
    pub reaches: Vec<f64>,
    /// Those that were asked for, in order of their targets and measurements.
    pub moves: Vec<Move>,
}

struct Errors<'a> {
    fit: &'a Fit,
    pulls: Pulls<'a>,
    sizes: &'a [f64],
}

impl Sides for Errors<'_> {
    fn count(&self) -> usize {
        self.sizes.len()
    }

    fn terms(&self, side: usize, mut visit: impl FnMut(usize, f64)) {
        let size = self.sizes[side];
        self.pulls.with_terms(MeasurementId::new(side), |terms| {
            terms.iter().for_each(|&(column, value)| visit(column, value * size))
        });
    }

    fn square(&self, side: usize) -> f64 {
        /// More than the rounding error of a cofactor.
        const MARGIN: f64 = 1.0 + 1e-7;
        let weight = self.fit.system.weights.diagonal[side];
        self.sizes[side].powi(2) * (weight * MARGIN - self.fit.checks[side].weighted_variance)
    }
}

/// The greatest squares so far. Numbers that are not negative are in the order of their bits.
struct Greatest(Vec<AtomicU64>);

impl Greatest {
    fn new(count: usize) -> Self {
        Self((0..count).map(|_| AtomicU64::new(0)).collect())
    }

    #[inline(always)]
    fn offer(&self, index: u32, square: f64) {
        let own = &self.0[index as usize];
        if square.to_bits() > own.load(Relaxed) {
            own.fetch_max(square.to_bits(), Relaxed);
        }
    }

    fn roots(self) -> impl Iterator<Item = f64> {
        self.0.into_iter().map(|bits| f64::from_bits(bits.into_inner()).sqrt())
    }
}

struct Record<'a> {
    targets: &'a [Target],
    listed_from: &'a [f64],
    exposures: Greatest,
    reaches: Greatest,
    moves: Mutex<Vec<Move>>,
}

impl Record<'_> {
    /// `solved` gives what a batch of errors does to a column.
    #[inline(always)]
    fn note(&self, errors: &[u32], targets: impl Iterator<Item = u32>, solved: impl Fn(usize) -> Batch) {
        let (mut reaches, mut moves) = ([0.0; BATCH], Vec::new());
        for target in targets {
            let ([own, other], mut squares) = (&self.targets[target as usize], [0.0; BATCH]);
            let along = |axis: usize| match (own[axis], other[axis]) {
                (Some(own), None) => solved(own),
                (own, other) => {
                    let [own, other] = [own, other].map(|column| column.map_or([0.0; BATCH], &solved));
                    std::array::from_fn(|lane| own[lane] - other[lane])
                }
            };
            for axis in (0..3).filter(|&axis| own[axis].or(other[axis]).is_some()) {
                squares.iter_mut().zip(along(axis)).for_each(|(square, step)| *square += step * step);
            }
            let greater = |a: f64, b: f64| if b > a { b } else { a };
            reaches.iter_mut().zip(squares).for_each(|(reach, square)| *reach = greater(*reach, square));
            let most = squares.into_iter().fold(0.0, greater);
            self.exposures.offer(target, most);
            if let Some(least) = self.listed_from.get(target as usize).filter(|least| most > least.powi(2)) {
                let steps = [0, 1, 2].map(along);
                let listed = errors.iter().enumerate().filter(|&(lane, _)| squares[lane] > least.powi(2));
                moves.extend(listed.map(|(lane, &side)| Move {
                    target,
                    measurement: MeasurementId::new(side as usize),
                    step: steps.map(|own| own[lane]),
                }));
            }
        }
        errors.iter().zip(reaches).for_each(|(&error, square)| self.reaches.offer(error, square));
        if !moves.is_empty() {
            self.moves.lock().unwrap_or_else(PoisonError::into_inner).append(&mut moves);
        }
    }
}

impl Fit {
    /// Whether [`Self::effects`] can leave out what is far. In a free network every error moves the whole datum.
    pub(super) fn has_near_effects(&self) -> bool {
        self.system.normals.sparse().is_some() && self.system.datum.defect() == 0
    }

    /// No less than the a-priori sigma of a target in any direction.
    fn greatest_sigma(&self, target: &Target) -> f64 {
        let terms =
            |axis: usize| target.iter().zip([1.0, -1.0]).filter_map(move |(own, sign)| Some((own[axis]?, sign)));
        let cofactor = |a: usize, b: usize| -> f64 {
            terms(a).flat_map(|(i, p)| terms(b).map(move |(j, q)| p * q * self.system.cofactor(i, j))).sum()
        };
        let plan = Symmetric2 { xx: cofactor(0, 0), xy: cofactor(0, 1), yy: cofactor(1, 1) };
        (plan.ellipse().major.powi(2) + cofactor(2, 2)).max(0.0).sqrt()
    }

    /// `errors` has a size for each measurement. Moves of under `floor` times a target's sigma may be left out. Others are
    /// listed if they exceed the target's entry in `listed_from`, which may be empty.
    pub fn effects(&self, targets: &[Target], errors: &[f64], floor: f64, listed_from: &[f64]) -> Effects {
        let sides = Errors { fit: self, pulls: Pulls::new(&self.system), sizes: errors };
        let (exposures, reaches) = (Greatest::new(targets.len()), Greatest::new(errors.len()));
        let record = Record { targets, listed_from, exposures, reaches, moves: Mutex::default() };
        let (floor, left) = match self.system.normals.sparse().filter(|_| self.has_near_effects()) {
            Some(sparse) => {
                let columns = targets.iter().map(|target| target.iter().flatten().flatten().copied());
                let left = sparse.solve_near(&sides, columns, floor, |solved| {
                    vectorised(
                        #[inline(always)]
                        || record.note(solved.sides, solved.targets.iter().copied(), |column| solved.at(column)),
                    )
                });
                (floor, left)
            }
            None => {
                self.solve_everywhere(&sides, &record);
                (0.0, vec![0.0; errors.len()])
            }
        };
        let sigmas: Vec<f64> = targets.par_iter().map(|target| self.greatest_sigma(target)).collect();
        let weakest = sigmas.iter().copied().fold(0.0, f64::max);
        let mut moves = record.moves.into_inner().unwrap_or_else(PoisonError::into_inner);
        moves.par_sort_unstable_by_key(|own| (own.target, own.measurement));
        Effects {
            exposures: record.exposures.roots().zip(sigmas).map(|(near, sigma)| near.max(floor * sigma)).collect(),
            reaches: record.reaches.roots().zip(left).map(|(near, left)| near.max(left * weakest)).collect(),
            moves,
        }
    }

    fn solve_everywhere(&self, sides: &Errors, record: &Record) {
        let size = self.system.layout.count;
        let all: Vec<u32> =
            (0..sides.count() as u32).filter(|&side| size > 0 && sides.sizes[side as usize] > 0.0).collect();
        all.par_chunks(BATCH).for_each(|batch| {
            let mut solved = vec![0.0; BATCH * size];
            for (own, &side) in solved.chunks_exact_mut(size).zip(batch) {
                sides.terms(side as usize, |column, value| own[column] += value);
            }
            self.system.normals.solve(&mut solved);
            solved.chunks_exact_mut(size).for_each(|change| self.system.datum.carry(change));
            let at = |column: usize| std::array::from_fn(|lane| solved[lane * size + column]);
            record.note(batch, 0..record.targets.len() as u32, at);
        });
    }
}
