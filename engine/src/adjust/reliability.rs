//! How well the other measurements check each one, after Baarda (1968), for correlated measurements too.

use faer::Mat;
use rayon::prelude::*;

use super::weights::BlockWeights;
use super::{Equation, System};

use crate::common::sharing::PARALLEL;

/// Below this redundancy the normalised residual is rounding error over rounding error.
pub const TESTABLE: f64 = 1e-6;
/// The median of a squared normal variable.
pub const USUAL_SQUARE: f64 = 0.455;

/// The check on one measurement. For one that is not used, the comparison with what the others predict.
#[derive(Clone, Copy, Debug, Default)]
pub struct Check {
    pub redundancy: f64,
    /// `(Pv)ᵢ`.
    pub weighted_residual: f64,
    /// `(P·Qvv·P)ᵢᵢ`, the variance of `weighted_residual`; zero where nothing checks the measurement.
    pub weighted_variance: f64,
}

impl Check {
    /// Baarda's normalised residual.
    pub fn w(&self) -> Option<f64> {
        (self.weighted_variance > 0.0).then(|| self.weighted_residual / self.weighted_variance.sqrt())
    }

    /// `w²`: by how much the sum of squares is greater with the measurement than without.
    pub fn w_squared(&self) -> f64 {
        if self.weighted_variance > 0.0 {
            self.weighted_residual * self.weighted_residual / self.weighted_variance
        } else {
            0.0
        }
    }
}

pub(super) fn checks(system: &System) -> Vec<Check> {
    let System { equations, weights, normals, .. } = system;
    let check = |(index, (equation, &weight)): (usize, (&Equation, &f64))| {
        let redundancy = (1.0 - weight * normals.quadratic(index, equation)).clamp(0.0, 1.0);
        let weighted_variance = if redundancy > TESTABLE { weight * redundancy } else { 0.0 };
        if weight > 0.0 {
            Check { redundancy, weighted_residual: weight * equation.residual, weighted_variance }
        } else {
            Check::default()
        }
    };
    let mut checks: Vec<Check> = if equations.len() < PARALLEL {
        equations.iter().zip(&weights.diagonal).enumerate().map(check).collect()
    } else {
        equations.par_iter().zip(&weights.diagonal).enumerate().with_min_len(PARALLEL / 4).map(check).collect()
    };
    for BlockWeights { members, matrix } in &weights.blocks {
        let count = members.len();
        let absorbed =
            Mat::from_fn(count, count, |i, j| normals.bilinear(&equations[members[i]], &equations[members[j]]))
                * matrix;
        for (i, &member) in members.iter().enumerate() {
            let weighted_variance = matrix[(i, i)] - matrix.row(i) * absorbed.col(i);
            checks[member] = Check {
                redundancy: 1.0 - absorbed[(i, i)],
                weighted_residual: (0..count).map(|j| matrix[(i, j)] * equations[members[j]].residual).sum(),
                weighted_variance: if weighted_variance > TESTABLE * matrix[(i, i)] { weighted_variance } else { 0.0 },
            };
        }
    }
    checks
}
