//! Variance components of each group and kind, by Helmert's equations summed over all networks.
//!
//! The expected sum of squares of part g is `Σₕ H[g,h]·θ[h]`, where θ are the variance factors and a row of H sums to
//! the part's redundancy. The entries off the diagonal keep a poor instrument from staining a good one beside it.

use std::collections::BTreeMap;

use indexmap::IndexMap;

use crate::model::{Observable, Text};
use crate::solve::Components;

/// With less redundancy than this, a factor would be noise.
const LEAST_REDUNDANCY: f64 = 1.0;

#[derive(Clone, Copy, Debug, Default)]
struct Sums {
    networks: usize,
    observations: usize,
    redundancy: f64,
    square_sum: f64,
    variance_sum: f64,
}

#[derive(Debug, Default)]
pub struct GroupSums {
    parts: IndexMap<(Text, Observable), Sums, foldhash::fast::RandomState>,
    coupling: BTreeMap<(usize, usize), f64>,
}

pub struct GroupEstimate {
    pub group: Text,
    pub kind: Observable,
    pub networks: usize,
    pub observations: usize,
    pub redundancy: f64,
    /// The RMS of the a-priori sigmas, in radians or metres.
    pub stated: f64,
    /// The real sigma over the stated one, and the standard error of that.
    pub factor: Option<f64>,
    pub factor_sigma: Option<f64>,
}

impl GroupSums {
    fn add_part(&mut self, key: (Text, Observable), more: Sums) -> usize {
        let entry = self.parts.entry(key);
        let (number, sums) = (entry.index(), entry.or_default());
        sums.networks += more.networks;
        sums.observations += more.observations;
        sums.redundancy += more.redundancy;
        sums.square_sum += more.square_sum;
        sums.variance_sum += more.variance_sum;
        number
    }

    fn couple(&mut self, a: usize, b: usize, amount: f64) {
        *self.coupling.entry((a.min(b), a.max(b))).or_default() += amount;
    }

    pub fn add(&mut self, components: &Components) {
        let number = |part: &crate::solve::Component| {
            let sums = Sums {
                networks: 1,
                observations: part.count,
                redundancy: part.redundancy,
                square_sum: part.square_sum,
                variance_sum: part.variance_sum,
            };
            self.add_part((part.group.clone(), part.kind), sums)
        };
        let numbers: smallvec::SmallVec<[usize; 4]> = components.parts.iter().map(number).collect();
        components.coupling.iter().for_each(|&(a, b, amount)| self.couple(numbers[a], numbers[b], amount));
    }

    pub fn merge(&mut self, other: Self) {
        let numbers: Vec<usize> = other.parts.into_iter().map(|(key, sums)| self.add_part(key, sums)).collect();
        other.coupling.into_iter().for_each(|((a, b), amount)| self.couple(numbers[a], numbers[b], amount));
    }

    /// In order of group and kind.
    pub fn estimates(&self) -> Vec<GroupEstimate> {
        const ROUNDS: usize = 300;
        let mut own: Vec<f64> = self.parts.values().map(|sums| sums.redundancy).collect();
        self.coupling.iter().for_each(|(&(a, b), amount)| [a, b].into_iter().for_each(|part| own[part] -= amount));
        // The couplings are estimates, and can overshoot where there are few observations.
        own.iter_mut()
            .zip(self.parts.values())
            .for_each(|(own, sums)| *own = own.max(sums.redundancy.powi(2) / sums.observations as f64));
        let (mut factors, mut expected) = (vec![1.0; own.len()], Vec::new());
        // Scaling each factor by found over expected converges to the solution, and keeps all of them positive.
        for _ in 0..ROUNDS {
            expected = own.iter().zip(&factors).map(|(own, factor)| own * factor).collect();
            for (&(a, b), amount) in &self.coupling {
                expected[a] += amount * factors[b];
                expected[b] += amount * factors[a];
            }
            for ((factor, expected), sums) in factors.iter_mut().zip(&expected).zip(self.parts.values()) {
                if sums.redundancy >= LEAST_REDUNDANCY && *expected > 0.0 {
                    *factor *= sums.square_sum.max(0.0) / expected;
                }
            }
        }
        let estimate = |(number, ((group, kind), sums)): (usize, (&(Text, Observable), &Sums))| {
            let factor = (sums.redundancy >= LEAST_REDUNDANCY).then(|| factors[number].sqrt());
            let variance_sigma = expected[number] / own[number] * (2.0 / sums.redundancy).sqrt();
            let (Sums { networks, observations, redundancy, .. }, stated) =
                (*sums, (sums.variance_sum / sums.observations as f64).sqrt());
            let factor_sigma = factor.map(|factor| (factor * factor + variance_sigma).sqrt() - factor);
            GroupEstimate {
                group: group.clone(),
                kind: *kind,
                networks,
                observations,
                redundancy,
                stated,
                factor,
                factor_sigma,
            }
        };
        let mut estimates: Vec<GroupEstimate> = self.parts.iter().enumerate().map(estimate).collect();
        estimates.sort_by(|a, b| (&a.group, a.kind).cmp(&(&b.group, b.kind)));
        estimates
    }
}
