//! What a fit says of the measurements that it does not use.

use super::fit::Fit;
use super::reliability::{Check, TESTABLE};
use super::weights::BlockWeights;
use crate::common::ids::MeasurementId;
use crate::reduce::Model;

/// The residual of a measurement that is not used, and the variance that it would have if it were sound.
#[derive(Clone, Copy, Debug)]
pub struct Prediction {
    pub residual: f64,
    pub variance: f64,
}

impl Prediction {
    /// By how much the sum of squares would grow with the measurement.
    pub fn w_squared(self) -> f64 {
        self.residual * self.residual / self.variance
    }
}

impl Fit {
    /// `None` where it depends on something that the fit does not determine.
    pub fn prediction(&self, model: &Model, measurement: MeasurementId) -> Option<Prediction> {
        let (m, equation) = (&model.measurements[measurement], &self.system.equations[measurement]);
        let oriented = match m.form {
            crate::reduce::Form::Direction { set } => self.system.layout.orientation[set as usize] != super::ABSENT,
            _ => true,
        };
        (oriented && self.estimates().covers(m)).then(|| Prediction {
            residual: equation.residual,
            variance: m.sigma.powi(2) + self.system.variance_of(measurement).max(0.0),
        })
    }

    /// The checks that all measurements would have, to first order, if one that is not used were let in.
    pub fn checks_with(&self, model: &Model, outsider: usize) -> Vec<Check> {
        let system = &self.system;
        // What is new in it, once the measurements that it is correlated with are known.
        let (mut shares, mut variance) = (vec![(outsider, 1.0)], model.measurements[outsider].sigma.powi(2));
        if let Some(block) = model.blocks.iter().find(|block| block.members.contains(&MeasurementId::new(outsider))) {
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
            let weighted_variance = check.weighted_variance + coupling * coupling / variance;
            let weighted_residual = if check.weighted_variance > 0.0 { check.weighted_residual } else { 0.0 }
                + coupling * residual / variance;
            let redundancy = weighted_variance * m.sigma * m.sigma;
            Check {
                redundancy,
                weighted_residual,
                weighted_variance: if redundancy > TESTABLE * TESTABLE.sqrt() { weighted_variance } else { 0.0 },
            }
        });
        updated.collect()
    }
}
