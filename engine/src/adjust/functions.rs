//! The variances of functions of many coordinates, such as areas, from their full covariance.

use rayon::prelude::*;

use super::Fit;
use crate::reduce::Model;

/// A function of up to so many columns has its cofactors computed with the others. A longer one takes a solution.
const MOST_JOINED: usize = 200;
/// For fewer functions, a solution for each is cheaper than a new factor.
const FEW: usize = 30;

impl Fit {
    /// A priori. Each gradient has columns with their derivatives.
    pub fn variances(&self, model: &Model, gradients: &[Vec<(usize, f64)>]) -> Vec<f64> {
        let is_short = |gradient: &&Vec<(usize, f64)>| gradient.len() <= MOST_JOINED;
        let cliques =
            gradients.iter().filter(is_short).map(|gradient| gradient.iter().map(|term| term.0 as u32).collect());
        let joined = (gradients.len() > FEW).then(|| self.system.joining(model, cliques.collect())).flatten();
        let variance = |gradient: &Vec<(usize, f64)>| match joined.as_ref().filter(|_| is_short(&gradient)) {
            Some(system) => gradient
                .iter()
                .flat_map(|&(i, a)| gradient.iter().map(move |&(j, b)| a * b * system.cofactor(i, j)))
                .sum(),
            None if gradient.is_empty() => 0.0,
            None => {
                let mut side = vec![0.0; self.system.layout.count];
                gradient.iter().for_each(|&(column, value)| side[column] += value);
                self.system.datum.carry_back(&mut side);
                let terms: Vec<_> = side.into_iter().enumerate().filter(|term| term.1 != 0.0).collect();
                self.system.normals.inverse_square(&terms)
            }
        };
        gradients.par_iter().with_min_len(16).map(variance).map(|variance: f64| variance.max(0.0)).collect()
    }
}
