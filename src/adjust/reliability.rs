//! How well the other measurements check each one, after Baarda, for correlated measurements too.

use faer::Mat;
use rayon::prelude::*;

use super::weights::BlockWeights;
use super::{Equation, Fit, System};

use crate::reduce::Model;
use crate::sharing::PARALLEL;

/// Below this redundancy the normalised residual is rounding error over rounding error.
const TESTABLE: f64 = 1e-6;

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
        let redundancy = (1.0 - weight * normals.quadratic(equation)).clamp(0.0, 1.0);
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
            .then(|| (equation.residual, m.sigma.powi(2) + self.system.normals.quadratic(equation).max(0.0)))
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
}
