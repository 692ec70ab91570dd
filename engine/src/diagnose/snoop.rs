//! Data snooping (Baarda 1968), from a plain or a robust fit, with a way back in for what was rejected too soon.

use super::criteria::TestCriteria;
use crate::adjust::{Fit, System, adjust};
use crate::reduce::{Estimates, Form, Omissions};

/// Snooping goes on for so many rounds without a gain, as one blunder can mask another.
const PATIENCE: usize = 3;
const MOST_ROUNDS: usize = 60;
/// In sigmas. No book states its sigmas so much too small.
const HOPELESS: f64 = 60.0;

impl TestCriteria<'_> {
    /// Rejects what a robust fit leaves far out, and snoops from there.
    pub fn snoop_robustly(&self, places: Estimates, omissions: &Omissions) -> Option<Fit> {
        self.snoop_if_near(places, omissions, usize::MAX)
    }

    /// The same, but given up where the robust fit leaves more than so many measurements grossly out.
    pub fn snoop_if_near(&self, places: Estimates, omissions: &Omissions, most_out: usize) -> Option<Fit> {
        let model = self.model;
        let mut system = System::omitting(model, places, omissions, None);
        let scale = 1.5 * system.fit_robustly(model, 12);
        let is_gross = |&index: &usize| {
            system.used[index] && system.equations[index].residual.abs() > HOPELESS * model.measurements[index].sigma
        };
        ((0..system.used.len()).filter(is_gross).count() <= most_out).then_some(())?;
        let is_far = |index: &usize| {
            system.used[*index]
                && system.equations[*index].residual.abs()
                    > scale * self.limit(*index as u32).sqrt() * model.measurements[*index].sigma
        };
        let omissions = omissions.rejecting((0..system.used.len()).filter(is_far).map(|index| index as u32));
        let places = system.estimates.clone();
        let mut fit = adjust(model, places.clone(), &omissions, Some(&system))?;
        if !fit.dropped.is_empty() {
            // Rejection must not cost a point: its measurements come back, and snooping picks among them.
            let stranded = |index: &u32| !fit.estimates().covers(&model.measurements[*index as usize]);
            let mut back: Vec<u32> = omissions.rejected.iter().copied().filter(stranded).collect();
            let with = |back: &[u32]| adjust(model, places.clone(), &omissions.admitting(back), Some(&system));
            // With a gross error among them they may not converge. Then one of the farthest stays out.
            let miss = |&index: &u32| {
                system.equations[index as usize].residual.abs() / model.measurements[index as usize].sigma
            };
            back.sort_by(|a, b| miss(b).total_cmp(&miss(a)));
            let without =
                |one: usize| with(&[&back[..one], &back[one + 1..]].concat()).filter(|fit| fit.dropped.is_empty());
            fit = with(&back).or_else(|| (0..back.len().min(PATIENCE)).find_map(without)).unwrap_or(fit);
        }
        Some(self.snoop(self.readmit(fit)))
    }

    /// The cheapest fit on the way of rejecting the worst measurements.
    pub fn snoop(&self, first: Fit) -> Fit {
        let (mut best, mut latest, mut idle) = (first, None, 0);
        for _ in 0..MOST_ROUNDS {
            let fit: &Fit = latest.as_ref().unwrap_or(&best);
            let worst = self.worst(fit);
            let next =
                (idle < PATIENCE && !worst.is_empty()).then(|| fit.refit(self.model, &fit.omissions.rejecting(worst)));
            let Some(next) = next.flatten() else { break };
            if self.cost(&next) < self.cost(&best) {
                (best, latest, idle) = (next, None, 0);
            } else {
                (latest, idle) = (Some(next), idle + 1);
            }
        }
        self.readmit(best)
    }

    /// The measurement with the largest |w| if that fails, and in a large network others that fail far from it.
    fn worst(&self, fit: &Fit) -> Vec<u32> {
        const LARGE: usize = 500;
        let scatter = fit.scatter(LARGE);
        let factor = scatter.unwrap_or(1.0);
        let w_squared = |index: u32| fit.checks[index as usize].w_squared();
        let mut failing: Vec<u32> =
            (0..fit.checks.len() as u32).filter(|&index| w_squared(index) > factor * self.limit(index)).collect();
        failing.sort_by(|&a, &b| w_squared(b).total_cmp(&w_squared(a)));
        if scatter.is_none() {
            failing.truncate(1);
            return failing;
        }
        let mut claimed = vec![false; self.model.marks.len()];
        failing.retain(|&index| {
            let points = self.model.measurements[index as usize].points();
            let alone = points.clone().all(|point| !claimed[point as usize]);
            points.for_each(|point| claimed[point as usize] = true);
            alone
        });
        failing
    }

    /// Lets back in what agrees with the fit after all.
    pub fn readmit(&self, mut fit: Fit) -> Fit {
        for _ in 0..MOST_ROUNDS {
            let factors = self.variance_factors(&fit);
            let limit = |index: u32| self.limit(index) * factors[self.book_of(index)];
            let w_squared = |index: u32| match fit.prediction(self.model, index as usize) {
                Some(prediction) => Some(prediction.w_squared()),
                // The last direction of a set is no burden.
                None => {
                    let m = &self.model.measurements[index as usize];
                    (matches!(m.form, Form::Direction { .. }) && fit.estimates().covers(m)).then(|| limit(index) / 2.0)
                }
            };
            let mut agreeing: Vec<(f64, u32)> =
                fit.omissions.rejected.iter().filter_map(|&index| Some((w_squared(index)?, index))).collect();
            agreeing.retain(|&(w_squared, index)| w_squared < limit(index));
            agreeing.sort_by(|a, b| a.0.total_cmp(&b.0));
            let back: Vec<u32> = agreeing.iter().map(|&(_, index)| index).collect();
            let mut attempts = [&back[..], &back[..back.len().min(1)]].into_iter().take(back.len());
            let gain = |back| {
                fit.refit(self.model, &fit.omissions.admitting(back)).filter(|next| self.cost(next) < self.cost(&fit))
            };
            let Some(better) = attempts.find_map(gain) else { break };
            fit = better;
        }
        fit
    }
}
