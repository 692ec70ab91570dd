//! The weight matrix: a diagonal, and a full block for each group of correlated measurements.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Side};

use super::{Equation, Normals};
use crate::reduce::{Block, Model};

/// The weights of the members of a block that take part.
#[derive(Clone, Debug)]
pub struct BlockWeights {
    pub members: Vec<usize>,
    pub matrix: Mat<f64>,
}

impl BlockWeights {
    pub fn of(block: &Block, takes_part: impl Fn(usize) -> bool) -> Self {
        let kept: Vec<usize> =
            (0..block.members.len()).filter(|&index| takes_part(block.members[index].index())).collect();
        let covariance = Mat::from_fn(kept.len(), kept.len(), |i, j| block.covariance[(kept[i], kept[j])]);
        let matrix =
            covariance.llt(Side::Lower).expect("part of a positive definite matrix is positive definite").inverse();
        Self { members: kept.iter().map(|&index| block.members[index].index()).collect(), matrix }
    }

    /// Pairs of different members, once each, with their weight.
    fn pairs(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        (0..self.members.len())
            .flat_map(move |i| (0..i).map(move |j| (self.members[i], self.members[j], self.matrix[(i, j)])))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Weights {
    /// Zero for what is not used.
    pub diagonal: Vec<f64>,
    pub blocks: Vec<BlockWeights>,
}

impl Weights {
    /// As if nothing were correlated.
    pub fn uncorrelated(model: &Model, used: &[bool]) -> Self {
        let weights = model.measurements.iter().zip(used).map(|(m, &used)| if used { m.sigma.powi(-2) } else { 0.0 });
        Self { diagonal: weights.collect(), blocks: Vec::new() }
    }

    pub fn new(model: &Model, used: &[bool]) -> Self {
        let mut weights = Self::uncorrelated(model, used);
        weights.blocks = model.blocks.iter().map(|block| BlockWeights::of(block, |member| used[member])).collect();
        for block in &weights.blocks {
            block
                .members
                .iter()
                .enumerate()
                .for_each(|(index, &member)| weights.diagonal[member] = block.matrix[(index, index)]);
        }
        weights
    }

    fn pairs(&self) -> impl Iterator<Item = (usize, usize, f64)> + '_ {
        self.blocks.iter().flat_map(BlockWeights::pairs)
    }

    /// `P·v`.
    pub fn times(&self, vector: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut product: Vec<f64> =
            self.diagonal.iter().enumerate().map(|(index, weight)| weight * vector(index)).collect();
        for (a, b, weight) in self.pairs() {
            product[a] += weight * vector(b);
            product[b] += weight * vector(a);
        }
        product
    }

    /// `vᵀ·P·v`.
    pub fn square_sum(&self, equations: &[Equation]) -> f64 {
        let single: f64 =
            self.diagonal.iter().zip(equations).map(|(weight, equation)| weight * equation.residual.powi(2)).sum();
        single
            + self
                .pairs()
                .map(|(a, b, weight)| 2.0 * weight * equations[a].residual * equations[b].residual)
                .sum::<f64>()
    }

    /// Sets `normals` to `AᵀPA`.
    pub fn form_normals(&self, equations: &[Equation], normals: &mut Normals) {
        normals.form(equations, &self.diagonal);
        self.pairs().for_each(|(a, b, weight)| normals.add_pair(&equations[a], &equations[b], weight));
    }

    /// Sets `side` to `−AᵀPv`.
    pub fn form_side(&self, equations: &[Equation], side: &mut [f64]) {
        side.fill(0.0);
        equations
            .iter()
            .zip(&self.diagonal)
            .for_each(|(equation, weight)| equation.add_to(side, -weight * equation.residual));
        for (a, b, weight) in self.pairs() {
            equations[a].add_to(side, -weight * equations[b].residual);
            equations[b].add_to(side, -weight * equations[a].residual);
        }
    }
}
