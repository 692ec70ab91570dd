//! How a fit would answer an error that several measurements share, from the factor that it has.

use super::Fit;

/// A pattern c of errors, as measurements with their amounts.
pub type Pattern = [(u32, f64)];

pub struct Response {
    /// `Q·AᵀPc`: the part of the pattern that the unknowns would take up.
    pub step: Vec<f64>,
    /// `cᵀPv`.
    pub pull: f64,
    /// `cᵀ·P·Qvv·P·c`, the variance of `pull`.
    pub firmness: f64,
}

impl Fit {
    /// Measurements that are not used count for nothing.
    pub fn response(&self, pattern: &Pattern) -> Response {
        let system = &self.system;
        let (mut step, mut weighed) = (vec![0.0; system.layout.count], 0.0);
        if system.weights.blocks.is_empty() {
            for &(index, amount) in pattern {
                let pull = system.weights.diagonal[index as usize] * amount;
                system.equations[index as usize].add_to(&mut step, pull);
                weighed += pull * amount;
            }
        } else {
            let mut amounts = vec![0.0; system.equations.len()];
            pattern.iter().for_each(|&(index, amount)| amounts[index as usize] = amount);
            for (index, pull) in system.weights.times(|index| amounts[index]).into_iter().enumerate() {
                system.equations[index].add_to(&mut step, pull);
                weighed += pull * amounts[index];
            }
        }
        let side = step.clone();
        system.normals.solve(&mut step);
        let firmness = weighed - side.iter().zip(&step).map(|(side, step)| side * step).sum::<f64>();
        let pull = pattern.iter().map(|&(index, amount)| amount * self.checks[index as usize].pull).sum();
        // What is left of a pattern that is taken up whole is rounding error.
        if firmness > 1e-9 * weighed {
            Response { step, pull, firmness }
        } else {
            Response { step, pull: 0.0, firmness: 0.0 }
        }
    }
}
