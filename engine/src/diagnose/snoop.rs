//! Data snooping (Baarda 1968), from a plain or a robust fit, with a way back in for what was rejected too soon.

use super::criteria::TestCriteria;
use super::prices::{HOPELESS, IDLE_ROUNDS, SNOOPED_TOGETHER, SNOOPING_ROUNDS};
use crate::adjust::{Fit, System, adjust};
use crate::common::ids::MeasurementId;
use crate::reduce::{Estimates, Form, Omissions};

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
        let is_gross = |&index: &MeasurementId| {
            system.used[index] && system.equations[index].residual.abs() > HOPELESS * model.measurements[index].sigma
        };
        (MeasurementId::all(system.used.len()).filter(is_gross).count() <= most_out).then_some(())?;
        let is_far = |index: &MeasurementId| {
            system.used[*index]
                && system.equations[*index].residual.abs()
                    > scale * self.limit(*index).sqrt() * model.measurements[*index].sigma
        };
        let omissions = omissions.rejecting(MeasurementId::all(system.used.len()).filter(is_far));
        let places = system.estimates.clone();
        let mut fit = adjust(model, places.clone(), &omissions, Some(&system))?;
        if !fit.dropped.is_empty() {
            // Rejection must not cost a point: its measurements come back, and snooping picks among them.
            let stranded = |index: &MeasurementId| !fit.estimates().covers(&model.measurements[*index]);
            let mut back: Vec<MeasurementId> = omissions.rejected.iter().copied().filter(stranded).collect();
            let with =
                |back: &[MeasurementId]| adjust(model, places.clone(), &omissions.admitting(back), Some(&system));
            // With a gross error among them they may not converge. Then one of the farthest stays out.
            let miss =
                |&index: &MeasurementId| system.equations[index].residual.abs() / model.measurements[index].sigma;
            back.sort_by(|a, b| miss(b).total_cmp(&miss(a)));
            let without =
                |one: usize| with(&[&back[..one], &back[one + 1..]].concat()).filter(|fit| fit.dropped.is_empty());
            fit = with(&back).or_else(|| (0..back.len().min(IDLE_ROUNDS)).find_map(without)).unwrap_or(fit);
        }
        Some(self.snoop(self.readmit(fit)))
    }

    /// The cheapest fit on the way of rejecting the worst measurements.
    pub fn snoop(&self, first: Fit) -> Fit {
        let (mut best, mut latest, mut idle) = (first, None, 0);
        for _ in 0..SNOOPING_ROUNDS {
            let fit: &Fit = latest.as_ref().unwrap_or(&best);
            let worst = self.worst(fit);
            let next = (idle < IDLE_ROUNDS && !worst.is_empty())
                .then(|| fit.refit(self.model, &fit.omissions.rejecting(worst)));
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
    fn worst(&self, fit: &Fit) -> Vec<MeasurementId> {
        let scatter = fit.scatter(SNOOPED_TOGETHER);
        let factor = scatter.unwrap_or(1.0);
        let w_squared = |index: MeasurementId| fit.checks[index].w_squared();
        let mut failing: Vec<MeasurementId> = MeasurementId::all(fit.checks.len())
            .filter(|&index| w_squared(index) > factor * self.limit(index))
            .collect();
        failing.sort_by(|&a, &b| w_squared(b).total_cmp(&w_squared(a)));
        if scatter.is_none() {
            failing.truncate(1);
            return failing;
        }
        let mut claimed = vec![false; self.model.marks.len()];
        failing.retain(|&index| {
            let points = self.model.measurements[index].points();
            let alone = points.clone().all(|point| !claimed[point]);
            points.for_each(|point| claimed[point] = true);
            alone
        });
        failing
    }

    /// Lets back in what agrees with the fit after all.
    pub fn readmit(&self, mut fit: Fit) -> Fit {
        for _ in 0..SNOOPING_ROUNDS {
            let factors = self.variance_factors(&fit);
            let limit = |index: MeasurementId| self.limit(index) * factors[self.book_of(index)];
            let w_squared = |index: MeasurementId| match fit.prediction(self.model, index) {
                Some(prediction) => Some(prediction.w_squared()),
                // The last direction of a set is no burden.
                None => {
                    let m = &self.model.measurements[index];
                    (matches!(m.form, Form::Direction { .. }) && fit.estimates().covers(m)).then(|| limit(index) / 2.0)
                }
            };
            let mut agreeing: Vec<(f64, MeasurementId)> =
                fit.omissions.rejected.iter().filter_map(|&index| Some((w_squared(index)?, index))).collect();
            agreeing.retain(|&(w_squared, index)| w_squared < limit(index));
            agreeing.sort_by(|a, b| a.0.total_cmp(&b.0));
            let back: Vec<MeasurementId> = agreeing.iter().map(|&(_, index)| index).collect();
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
