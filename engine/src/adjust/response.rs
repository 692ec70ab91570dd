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
    /// `AᵀPc` and `cᵀPc`. Measurements that are not used count for nothing.
    fn side(&self, pattern: &Pattern) -> (Vec<f64>, f64) {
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
        (step, weighed)
    }

    /// The pull and the firmness, from `cᵀPc` and the part of it that the unknowns take up.
    fn resistance(&self, pattern: &Pattern, weighed: f64, taken_up: f64) -> (f64, f64) {
        let pull = pattern.iter().map(|&(index, amount)| amount * self.checks[index as usize].pull).sum();
        // What is left of a pattern that is taken up whole is rounding error.
        if weighed - taken_up > 1e-9 * weighed { (pull, weighed - taken_up) } else { (0.0, 0.0) }
    }

    pub fn response(&self, pattern: &Pattern) -> Response {
        self.responses(&[pattern]).remove(0)
    }

    /// Several cost little more than one.
    pub fn responses(&self, patterns: &[&Pattern]) -> Vec<Response> {
        let (sides, size): (Vec<_>, _) =
            (patterns.iter().map(|pattern| self.side(pattern)).collect(), self.system.layout.count);
        let mut steps: Vec<f64> = sides.iter().flat_map(|side| &side.0).copied().collect();
        self.system.normals.solve(&mut steps);
        let response = |(number, (side, weighed)): (usize, &(Vec<f64>, f64))| {
            let step = steps[number * size..][..size].to_vec();
            let taken_up = side.iter().zip(&step).map(|(side, step)| side * step).sum();
            let (pull, firmness) = self.resistance(patterns[number], *weighed, taken_up);
            Response { step, pull, firmness }
        };
        sides.iter().enumerate().map(response).collect()
    }

    /// The most by which such an error can lower the sum of squares. For a few measurements of a large network, this takes
    /// a small part of the time of a [`Self::response`].
    pub fn most_explained(&self, pattern: &Pattern) -> f64 {
        let (side, weighed) = self.side(pattern);
        let (pull, firmness) = self.resistance(pattern, weighed, self.system.normals.inverse_square(&side));
        if firmness > 0.0 { pull * pull / firmness } else { 0.0 }
    }
}
