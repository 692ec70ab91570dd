//! A fit that gross errors hardly pull: least squares with Cauchy's weights, renewed in each round (Holland and
//! Welsch 1977). Correlations are ignored.

use super::system::System;
use super::weights::Weights;
use crate::reduce::Model;

/// Residuals of this many times the scale get half their weight.
const HALF_WEIGHT: f64 = 3.0;
/// The least share of its weight that a measurement keeps, so that a point that hangs on a wild one does not come loose.
const LEAST_SHARE: f64 = 1e-11;

/// Each step of a coordinate is resisted as by an observation with this sigma in metres, so that a point that the new
/// weights have left loose does not fly off and spoil the step for all.
pub(super) const REIN: f64 = 30.0;

impl System {
    /// Returns the scale of the residuals, in sigmas, that the last weights assumed.
    pub fn fit_robustly(&mut self, model: &Model, rounds: usize) -> f64 {
        let stated = Weights::uncorrelated(model, &self.used).diagonal;
        let count = stated.iter().filter(|weight| **weight > 0.0).count();
        self.weights.blocks.clear();
        let (mut step, mut scale) = (vec![0.0; self.layout.count], f64::INFINITY);
        // A part that the start has misplaced shows only along its edge, and would stay where it is if that edge were
        // weighed down at once. So in a large network the scale begins at the worst few in a thousand, and falls.
        let is_gradual = model.is_extensive() && rounds > 3;
        let mut least = if is_gradual { self.residual_of_rank(&stated, count * 995 / 1000).min(1000.0) } else { 0.0 };
        for round in 0..rounds {
            least /= 3.0;
            // A start fits as many measurements as there are unknowns exactly, and those say nothing of the scale.
            let rank = if round == 0 { (count + self.layout.count.min(count)) / 2 } else { count * 2 / 3 };
            let earlier = std::mem::replace(
                &mut scale,
                self.residual_of_rank(&stated, rank.min(count * 4 / 5)).max(least).max(1.0),
            );
            self.weigh_down(&stated, scale);
            let Some(gain) = self.step_once(model, &mut step) else { break };
            let has_settled = gain.abs() < scale * scale * (1.0 + 0.01 * count as f64);
            let scale_holds = scale > 0.7 * earlier.min(1.4 * scale + 1.0);
            if has_settled && scale_holds && least <= 1.0 {
                break;
            }
        }
        scale
    }

    /// In sigmas, counted from the smallest.
    fn residual_of_rank(&self, stated: &[f64], rank: usize) -> f64 {
        let used = self.equations.iter().zip(stated).filter(|(_, weight)| **weight > 0.0);
        let mut sizes: Vec<f64> = used.map(|(equation, weight)| equation.residual.abs() * weight.sqrt()).collect();
        if sizes.is_empty() { 0.0 } else { *sizes.select_nth_unstable_by(rank, f64::total_cmp).1 }
    }

    fn weigh_down(&mut self, stated: &[f64], scale: f64) {
        for ((weight, stated), equation) in self.weights.diagonal.iter_mut().zip(stated).zip(&self.equations) {
            let share = (1.0 + stated * (equation.residual / (HALF_WEIGHT * scale)).powi(2)).recip();
            *weight = stated * share.max(LEAST_SHARE);
        }
    }

    /// By how much it lowers the sum of squares; `None` where it is not finite.
    fn step_once(&mut self, model: &Model, step: &mut [f64]) -> Option<f64> {
        self.factor_damped(model, REIN)?;
        self.solve(step);
        self.layout.largest(model, step).is_finite().then_some(())?;
        let before = self.square_sum();
        self.descend(model, step);
        Some(before - self.square_sum())
    }
}
