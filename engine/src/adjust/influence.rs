//! What errors that pass the tests can do in a network of any size, from solutions with its factor.
//!
//! Exactly, that takes a solution for each coordinate. The bounds take a few in all. `docs/method.md` derives them.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;
use rayon::prelude::*;

use super::Fit;
use super::effects::Effects;
use super::lanes::LANES;
use super::leverage::{Columns, Pulls, Shifts};
use crate::common::ids::{MeasurementId, PointId};
use crate::reduce::Model;

/// A point less another: its neighbour, or none.
pub type Target = [Columns; 2];

/// How closely the shifts of a large network are worked out.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Precision {
    /// An upper bound, which takes a few solutions.
    Bound,
    /// Exact where they exceed this share of a point's a-priori sigma, and otherwise that share.
    Above(f64),
    Exact,
}

/// The arithmetic that an exact answer may take: about two minutes on two cores where there is no other way, and otherwise a
/// tenth of a second.
const AFFORDABLE: f64 = 1e12;
const CHEAP: f64 = 1e9;
/// Each set of random signs gives a bound at least every other time, so that all of these fail once in 16 million.
const SIGNS: usize = 24;
/// So many vectors are solved at once.
const AT_ONCE: usize = 8;

fn moved([point, other]: &Target, change: &[f64]) -> f64 {
    let part = |column: Option<usize>| column.map_or(0.0, |column| change[column]);
    (0..3).map(|axis| (part(point[axis]) - part(other[axis])).powi(2)).sum::<f64>().sqrt()
}

fn greater(mut a: Vec<f64>, b: Vec<f64>) -> Vec<f64> {
    a.resize(a.len().max(b.len()), 0.0);
    a.iter_mut().zip(b).for_each(|(a, b)| *a = a.max(b));
    a
}

impl Fit {
    fn exactly<const AXES: usize>(&self, targets: &[Target], errors: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (pulls, size) = (Pulls::new(&self.system), self.system.layout.count);
        let some = |targets: &[Target]| {
            let mut solved = vec![0.0; targets.len() * AXES * size];
            for (number, side) in solved.chunks_exact_mut(size).enumerate() {
                for (columns, sign) in targets[number / AXES].iter().zip([1.0, -1.0]) {
                    columns[number % AXES].into_iter().for_each(|column| side[column] += sign);
                }
                self.system.datum.carry_back(side);
            }
            self.system.normals.solve(&mut solved);
            let mut effects = vec![[[0.0; LANES]; AXES]; targets.len().div_ceil(LANES) * size];
            for (number, solved) in solved.chunks_exact(size).enumerate() {
                let (target, axis) = (number / AXES, number % AXES);
                let group = effects[target / LANES * size..].iter_mut();
                group.zip(solved).for_each(|(effect, &entry)| effect[axis][target % LANES] = entry);
            }
            let (reaches, mut exposures) = pulls.extremes(&effects, errors);
            exposures.truncate(targets.len());
            (reaches, exposures)
        };
        let joined = |a: (Vec<f64>, Vec<f64>), b: (Vec<f64>, Vec<f64>)| (greater(a.0, b.0), [a.1, b.1].concat());
        let (reaches, exposures) = targets.par_chunks(2 * AT_ONCE).map(some).reduce(Default::default, joined);
        (greater(reaches, vec![0.0; errors.len()]), exposures)
    }

    /// The changes that so many sets of errors make, one after another. `errors` has each set's for a measurement.
    fn changes<const SETS: usize>(
        &self,
        among: impl Iterator<Item = usize>,
        mut errors: impl FnMut(usize) -> [f64; SETS],
    ) -> Vec<f64> {
        let (pulls, size) = (Pulls::new(&self.system), self.system.layout.count);
        let mut sides = vec![[0.0; SETS]; size];
        for index in among {
            pulls.with_terms(MeasurementId::new(index), |terms| {
                let errors = errors(index);
                for &(column, value) in terms {
                    sides[column].iter_mut().zip(errors).for_each(|(side, error)| *side += value * error);
                }
            });
        }
        let mut changes = Vec::with_capacity(SETS * size);
        (0..SETS).for_each(|set| changes.extend(sides.iter().map(|sides| sides[set])));
        self.system.normals.solve(&mut changes);
        changes.chunks_exact_mut(size).for_each(|change| self.system.datum.carry(change));
        changes
    }

    /// Errors in many measurements at once, with random signs, move a point at least as far as the worst of them alone
    /// does, or else the opposite signs of the others would. The more `shares` they are dealt into, the closer that is.
    fn at_most(&self, targets: &[Target], errors: &[f64], shares: usize) -> Vec<f64> {
        let bound = |round: usize| {
            let (share, mut random) = (round % shares, Pcg64Mcg::seed_from_u64(round as u64));
            let among = (share..errors.len()).step_by(shares).filter(|&index| errors[index] > 0.0);
            let changes = self.changes::<AT_ONCE>(among, |index| {
                let signs: u64 = random.random();
                std::array::from_fn(|set| errors[index] * (1.0 - 2.0 * (signs >> set & 1) as f64))
            });
            let each = || changes.chunks_exact(self.system.layout.count);
            targets.iter().map(|target| each().map(|change| moved(target, change)).fold(0.0, f64::max)).collect()
        };
        (0..shares * SIGNS / AT_ONCE).into_par_iter().map(bound).reduce(Vec::new, greater)
    }

    /// For each target, the furthest that one of these errors moves it; and unless that is a mere bound, the furthest
    /// that each error moves one of them.
    pub fn exposures(&self, targets: &[Target], errors: &[f64], precision: Precision) -> Shifts {
        let has_heights = targets.iter().flatten().any(|[.., height]| height.is_some());
        let each = (4 * self.system.normals.entries() + 12 * errors.len()) as f64;
        let cost = each * (targets.len() * if has_heights { 3 } else { 2 }) as f64;
        let bounded = |shares: usize| {
            let of_point = self.at_most(targets, errors, shares);
            Shifts { by_measurement: Vec::new(), of_point, are_exact: false }
        };
        let (by_measurement, of_point) = match precision {
            Precision::Bound => return bounded(1),
            Precision::Above(floor) if cost > CHEAP && self.has_near_effects() => {
                let Effects { exposures, reaches, .. } = self.effects(targets, errors, floor, &[]);
                return Shifts { by_measurement: reaches, of_point: exposures, are_exact: false };
            }
            Precision::Above(_) if cost > AFFORDABLE => {
                return bounded(((AFFORDABLE / 2.0 / each) as usize / SIGNS) | 1);
            }
            _ if has_heights => self.exactly::<3>(targets, errors),
            _ => self.exactly::<2>(targets, errors),
        };
        Shifts { by_measurement, of_point, are_exact: true }
    }

    /// Baarda's bound: an error moves no point by more than its own mean error times the root of `eᵀP·A·Q·AᵀPe`.
    pub(super) fn reaches_at_most(&self, points: &[Target], errors: &[f64], exposures: &[f64]) -> Vec<f64> {
        let variance =
            |[columns, _]: &Target| columns.iter().flatten().map(|&own| self.system.cofactor(own, own)).sum();
        let (weakest, furthest) =
            (points.iter().map(variance).fold(0.0, f64::max), exposures.iter().copied().fold(0.0, f64::max));
        let all = errors.iter().zip(&self.checks).zip(&self.system.weights.diagonal);
        all.map(|((error, check), weight)| {
            (error * ((weight - check.weighted_variance).max(0.0) * weakest).sqrt()).min(furthest)
        })
        .collect()
    }

    /// For each point, about how far these errors move it when they act together with random signs and sizes.
    pub fn shifts_by(&self, model: &Model, errors: &[(MeasurementId, f64)]) -> Vec<f64> {
        if errors.is_empty() || self.system.layout.count == 0 {
            return vec![0.0; model.marks.len()];
        }
        let (mut random, mut sizes) = (Pcg64Mcg::seed_from_u64(0), errors.iter().map(|error| error.1));
        let changes = self.changes::<3>(errors.iter().map(|error| error.0.index()), |_| {
            let size = sizes.next().unwrap_or(0.0);
            std::array::from_fn(|_| {
                let share: f64 = random.random_range(-0.5..0.5);
                (share + 0.75 * share.signum()) * size
            })
        });
        let shift = |point: PointId| {
            let target = [self.columns(model, point), [None; 3]];
            changes.chunks_exact(self.system.layout.count).map(|change| moved(&target, change)).fold(0.0, f64::max)
        };
        PointId::all(model.marks.len()).map(shift).collect()
    }

    /// For each point, whether an error in a measurement that nothing checks would move it.
    pub fn unchecked(&self, model: &Model) -> Vec<bool> {
        /// A share of the point's mean error, for an error of one or two sigmas. Rounding stays far below it.
        const MOVED: f64 = 3e-3;
        const TRIALS: usize = 2;
        let is_loose = |&index: &MeasurementId| {
            self.system.used[index]
                && self.checks[index].weighted_variance == 0.0
                && model.measurements[index].origin != crate::reduce::Origin::Tether
        };
        let mut loose = MeasurementId::all(self.checks.len()).filter(is_loose).peekable();
        if loose.peek().is_none() || self.system.layout.count == 0 {
            return vec![false; model.marks.len()];
        }
        let mut random = Pcg64Mcg::seed_from_u64(0);
        let changes = self.changes::<TRIALS>(loose.map(MeasurementId::index), |index| {
            std::array::from_fn(|_| {
                let size: f64 = random.random_range(-1.0..1.0);
                (size + size.signum()) * model.measurements[index].sigma
            })
        });
        let is_moved = |point: PointId| {
            let [x, y, h] = self.columns(model, point);
            // Plan and height are judged apart, as one may be far weaker than the other.
            [[x, y, None], [None, None, h]].into_iter().any(|columns| {
                let variance: f64 = columns.iter().flatten().map(|&own| self.system.cofactor(own, own)).sum();
                let mut each = changes.chunks_exact(self.system.layout.count);
                each.any(|change| moved(&[columns, [None; 3]], change) > MOVED * variance.max(1e-18).sqrt())
            })
        };
        PointId::all(model.marks.len()).map(is_moved).collect()
    }
}
