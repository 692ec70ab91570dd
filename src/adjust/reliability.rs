//! How well the other measurements check each one, after Baarda, for correlated measurements too.

use faer::Mat;
use rayon::prelude::*;

use super::iteration::PARALLEL;
use super::weights::BlockWeights;
use super::{Equation, Fit, System};
use crate::network::Dimension;
use crate::reduce::Model;

/// Below this redundancy the normalised residual is rounding error over rounding error.
const TESTABLE: f64 = 1e-6;
/// Up to so many unknowns, the effect of an error is sought at every point and not only at the measurement's own.
const MOST_FOR_ALL_POINTS: usize = 900;

/// The check on one measurement. For one that is not used, the comparison with what the others predict.
#[derive(Clone, Copy, Debug, Default)]
pub struct Check {
    pub redundancy: f64,
    /// `(Pv)ᵢ`.
    pub pull: f64,
    /// `(P·Qvv·P)ᵢᵢ`, the variance of `pull`; zero where nothing checks the measurement.
    pub firmness: f64,
}

impl Check {
    /// Baarda's normalised residual.
    pub fn w(&self) -> Option<f64> {
        (self.firmness > 0.0).then(|| self.pull / self.firmness.sqrt())
    }

    /// `w²`: by how much the sum of squares is greater with the measurement than without.
    pub fn strain(&self) -> f64 {
        if self.firmness > 0.0 { self.pull * self.pull / self.firmness } else { 0.0 }
    }
}

pub(super) fn checks(system: &System) -> Vec<Check> {
    let System { equations, weights, normals, .. } = system;
    let check = |(equation, &weight): (&Equation, &f64)| {
        let redundancy = (1.0 - weight * normals.bilinear(equation, equation)).clamp(0.0, 1.0);
        let firmness = if redundancy > TESTABLE { weight * redundancy } else { 0.0 };
        if weight > 0.0 { Check { redundancy, pull: weight * equation.residual, firmness } } else { Check::default() }
    };
    let mut checks: Vec<Check> = if equations.len() < PARALLEL {
        equations.iter().zip(&weights.diagonal).map(check).collect()
    } else {
        equations.par_iter().zip(&weights.diagonal).with_min_len(PARALLEL / 4).map(check).collect()
    };
    for BlockWeights { members, matrix } in &weights.blocks {
        let count = members.len();
        let absorbed =
            Mat::from_fn(count, count, |i, j| normals.bilinear(&equations[members[i]], &equations[members[j]]))
                * matrix;
        for (i, &member) in members.iter().enumerate() {
            let firmness = matrix[(i, i)] - matrix.row(i) * absorbed.col(i);
            checks[member] = Check {
                redundancy: 1.0 - absorbed[(i, i)],
                pull: (0..count).map(|j| matrix[(i, j)] * equations[members[j]].residual).sum(),
                firmness: if firmness > TESTABLE * matrix[(i, i)] { firmness } else { 0.0 },
            };
        }
    }
    checks
}

impl Fit {
    /// The residual of a measurement that is not used, and the variance that it would have if it were sound.
    pub fn prediction(&self, model: &Model, measurement: usize) -> Option<(f64, f64)> {
        let (m, equation) = (&model.measurements[measurement], &self.system.equations[measurement]);
        let oriented = match m.form {
            crate::reduce::Form::Direction { set } => self.system.layout.orientation[set as usize] != super::ABSENT,
            _ => true,
        };
        (oriented && self.places().covers(m))
            .then(|| (equation.residual, m.sigma.powi(2) + self.system.normals.bilinear(equation, equation).max(0.0)))
    }

    /// The checks that all measurements would have, to first order, if one that is not used were let in.
    pub fn checks_with(&self, model: &Model, outsider: usize) -> Vec<Check> {
        let system = &self.system;
        // What is new in it, once the measurements that it is correlated with are known.
        let (mut shares, mut variance) = (vec![(outsider, 1.0)], model.measurements[outsider].sigma.powi(2));
        if let Some(block) = model.blocks.iter().find(|block| block.members.contains(&(outsider as u32))) {
            let BlockWeights { members, matrix } =
                BlockWeights::of(block, |member| system.used[member] || member == outsider);
            let own = members.partition_point(|&member| member < outsider);
            variance = matrix[(own, own)].recip();
            shares = members.iter().enumerate().map(|(j, &member)| (member, matrix[(own, j)] * variance)).collect();
        }
        let mut response = vec![0.0; system.layout.count];
        shares.iter().for_each(|&(member, share)| system.equations[member].add_to(&mut response, share));
        system.normals.solve(&mut response);
        let residual: f64 = shares.iter().map(|&(member, share)| share * system.equations[member].residual).sum();
        variance += shares.iter().map(|&(member, share)| share * system.equations[member].dot(&response)).sum::<f64>();
        let mut coupling = system.weights.times(|index| -system.equations[index].dot(&response));
        shares.iter().for_each(|&(member, share)| coupling[member] += share);
        let updated = self.checks.iter().zip(coupling).zip(&model.measurements).map(|((check, coupling), m)| {
            let firmness = check.firmness + coupling * coupling / variance;
            let pull = if check.firmness > 0.0 { check.pull } else { 0.0 } + coupling * residual / variance;
            let redundancy = firmness * m.sigma * m.sigma;
            Check { redundancy, pull, firmness: if redundancy > TESTABLE * TESTABLE.sqrt() { firmness } else { 0.0 } }
        });
        updated.collect()
    }

    /// For each measurement, the furthest that an error of one unit in it moves a point.
    pub fn leverages(&self, model: &Model) -> Vec<f64> {
        let System { equations, weights, layout, normals, datum, .. } = &self.system;
        let (size, first) = (layout.count, layout.orientations);
        // The terms of `AᵀP` for each correlated measurement.
        let mut mixed: foldhash::HashMap<usize, Vec<(usize, f64)>> = foldhash::HashMap::default();
        for BlockWeights { members, matrix } in &weights.blocks {
            for (i, &member) in members.iter().enumerate() {
                let scaled = |j: usize| {
                    equations[members[j]].terms().map(move |(column, value)| (column, value * matrix[(i, j)]))
                };
                mixed.insert(member, (0..members.len()).flat_map(scaled).collect());
            }
        }
        let terms = |index: usize| {
            let (own, weight) = (mixed.get(&index), weights.diagonal[index]);
            let plain = equations[index]
                .terms()
                .filter(move |_| own.is_none())
                .map(move |(column, value)| (column, value * weight));
            plain.chain(own.into_iter().flatten().copied())
        };
        let columns = |point: u32| {
            let tethered = model.marks[point as usize].tethered;
            (layout.column(point, Dimension::Plan).filter(|_| !tethered), layout.column(point, Dimension::Height))
        };
        let squared = |(plan, height): (Option<usize>, Option<usize>), change: &dyn Fn(usize) -> f64| {
            plan.map_or(0.0, |x| change(x).powi(2) + change(x + 1).powi(2)) + height.map_or(0.0, |h| change(h).powi(2))
        };
        if size > MOST_FOR_ALL_POINTS {
            let own_points = |index: usize| {
                let change = |column: usize| {
                    terms(index).map(|(other, value)| value * self.system.cofactor(column, other)).sum()
                };
                model.measurements[index]
                    .points()
                    .map(|point| squared(columns(point), &change))
                    .fold(0.0, f64::max)
                    .sqrt()
            };
            return (0..equations.len()).into_par_iter().with_min_len(PARALLEL / 4).map(own_points).collect();
        }
        let (inverse, mut change) = (normals.whole_inverse(), vec![0.0; size]);
        let points: Vec<_> =
            (0..model.marks.len() as u32).map(columns).filter(|columns| *columns != (None, None)).collect();
        let all_points = |index: usize| {
            change.fill(0.0);
            terms(index).for_each(|(column, value)| {
                change[first..]
                    .iter_mut()
                    .zip(&inverse[column * size + first..])
                    .for_each(|(change, q)| *change += value * q);
            });
            datum.carry(&mut change);
            points.iter().map(|&columns| squared(columns, &|column| change[column])).fold(0.0, f64::max).sqrt()
        };
        (0..equations.len()).map(all_points).collect()
    }
}
