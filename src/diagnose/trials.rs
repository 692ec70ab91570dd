//! The explanations of a misfit that are tried against each other.

use super::snoop::Snooper;
use crate::adjust::Fit;
use crate::network::{Dimension, Role};
use crate::reduce::{Omissions, Places};
use crate::start::{Footing, Start, settle, start, start_briefly};

/// Up to so many measurements, a poor fit is tried again from a fresh start without each one in turn.
const MOST_FOR_RESTARTS: usize = 300;
/// So many control points are tried for release in one round.
const MOST_RELEASES_TRIED: usize = 12;
const MOST_RELEASED: usize = 20;
const MOST_FOR_QUICK_RESTARTS: usize = 50;

#[derive(Clone, Copy, PartialEq)]
enum Effort {
    /// Supposes that one omission explains everything, and gives up on a start that is still contradicted.
    Quick,
    /// Goes on to seek further blunders.
    Thorough,
}

/// Fits with their costs, the cheapest first.
pub struct Trials<'a> {
    pub snooper: Snooper<'a>,
    pub fits: Vec<(f64, Fit)>,
}

impl<'a> Trials<'a> {
    /// `plain` is the fit of everything, if that was made and converged.
    pub fn run(snooper: Snooper<'a>, begun: &Places, plain: Option<Fit>) -> Self {
        /// Up to this |w|, a blunder does not bend the network so far that plain snooping goes astray.
        const MILD: f64 = 50.0;
        let (mut trials, none) = (Self { snooper, fits: Vec::new() }, Omissions::default());
        let is_linear = !snooper.model.measurements.iter().any(|m| m.form.reaches_plan());
        let is_mild = |fit: &Fit| is_linear || fit.checks.iter().all(|check| check.strain() < MILD * MILD);
        let (mild, gross) = if plain.as_ref().is_some_and(is_mild) { (plain, None) } else { (None, plain) };
        let was_mild = mild.is_some();
        trials.add(mild.map(|fit| snooper.snoop(fit)));
        if !trials.is_explained() {
            trials.add(snooper.robustly(begun.clone(), &none));
        }
        trials.restart(Effort::Quick);
        trials.release_control(Effort::Quick);
        if trials.is_explained() {
            return trials;
        }
        if trials.best().is_none_or(|best| !snooper.levels.passes(best) || trials.is_poor(best)) && !was_mild {
            let plain = gross.or_else(|| crate::adjust::adjust(snooper.model, begun.clone(), &none, None));
            trials.add(plain.as_ref().and_then(|fit| snooper.robustly(fit.places().clone(), &none)));
            trials.add(plain.map(|fit| snooper.snoop(fit)));
        }
        trials.release_control(Effort::Thorough);
        trials.restart(Effort::Thorough);
        trials
    }

    pub fn best(&self) -> Option<&Fit> {
        self.fits.first().map(|(_, fit)| fit)
    }

    fn add(&mut self, fit: Option<Fit>) {
        let Some(fit) = fit else { return };
        let cost = self.snooper.cost(&fit);
        self.fits.insert(self.fits.partition_point(|(other, _)| *other <= cost + 1e-6), (cost, fit));
        let least = self.fits[0].0;
        self.fits.retain(|(cost, _)| *cost < least + super::levels::MARGIN);
    }

    /// One omission that makes all the rest pass leaves no room for a cheaper explanation of several.
    fn is_explained(&self) -> bool {
        let is_single = |best: &Fit| best.omissions.rejected.len() + best.omissions.released.len() <= 1;
        self.best()
            .is_some_and(|best| is_single(best) && self.snooper.levels.passes_singly(best) && !self.is_poor(best))
    }

    /// Whether so much is left out, or so little fits, that the start may have been misled.
    fn is_poor(&self, fit: &Fit) -> bool {
        let rejected = fit.omissions.rejected.len();
        // A start that took a blunder in is cut off from the rest by a whole line of rejections.
        let is_cut_off = rejected > 20 && 200 * rejected > fit.dof;
        rejected > 1 && 12 * rejected > fit.dof
            || is_cut_off
            || fit.sigma0().is_some_and(|sigma0| sigma0 > 20.0)
            || super::strands_redundancy(self.snooper.model, fit)
    }

    /// A fresh start with these omissions.
    fn afresh(&self, omissions: &Omissions, effort: Effort) -> Option<Fit> {
        let is_last_hope = effort == Effort::Thorough
            && self.snooper.model.measurements.len() <= MOST_FOR_QUICK_RESTARTS
            && self.best().is_none_or(|best| super::strands_redundancy(self.snooper.model, best));
        let begun = if is_last_hope { start } else { start_briefly }(
            self.snooper.model,
            omissions,
            self.best().map(Fit::places),
        );
        // Second solutions are sought once, for the explanation that wins.
        let begun = Start { footing: Footing::Firm, ..begun };
        match (begun.contradicted, effort) {
            (true, Effort::Quick) => None,
            (true, Effort::Thorough) if begun.twins.is_empty() => self.snooper.robustly(begun.places, omissions),
            (_, Effort::Quick) => settle(self.snooper.model, omissions, begun).fit,
            (_, Effort::Thorough) => {
                settle(self.snooper.model, omissions, begun).fit.map(|fit| self.snooper.snoop(fit))
            }
        }
    }

    /// Control that the misfit points to, the likeliest first.
    fn doubtful_control(&self, released: &[(u32, Dimension)]) -> Vec<(u32, Dimension)> {
        let (model, best) = (self.snooper.model, self.best());
        let limit = self.snooper.levels.critical.powi(2) * best.map_or(1.0, super::Levels::variance_factor);
        let mut blame = std::collections::BTreeMap::<(u32, Dimension), f64>::new();
        for (index, m) in model.measurements.iter().enumerate() {
            let weight = best.map_or(0.0, |fit| {
                if fit.omissions.rejects(index) { 1.0 } else { (fit.checks[index].strain() / limit).powi(2).min(1.0) }
            });
            for dimension in
                [Dimension::Plan, Dimension::Height].into_iter().filter(|&dimension| m.form.reaches(dimension))
            {
                let is_control = |&point: &u32| {
                    let mark = &model.marks[point as usize];
                    matches!(mark.role_in(dimension), Role::Fixed | Role::Weighted)
                        && !(dimension == Dimension::Height && mark.floating)
                };
                m.points().filter(is_control).for_each(|point| *blame.entry((point, dimension)).or_default() += weight);
            }
        }
        // In a small network wrong control can show anywhere. In a large one it shows in its own sights.
        let least = if self.is_explained()
            || model.measurements.len() > MOST_FOR_RESTARTS && best.is_some_and(|fit| !self.is_poor(fit))
        {
            1.2
        } else {
            0.0
        };
        let mut ranked: Vec<_> =
            blame.into_iter().filter(|(control, blame)| *blame >= least && !released.contains(control)).collect();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        // Where nothing fits in a large network, one control point is hardly the cause.
        let is_hopeless = model.measurements.len() > 10 * MOST_FOR_RESTARTS
            && best.is_none_or(|fit| fit.sigma0().is_some_and(|sigma0| sigma0 > 1000.0));
        ranked.into_iter().take(if is_hopeless { 1 } else { MOST_RELEASES_TRIED }).map(|(control, _)| control).collect()
    }

    /// A release may only have helped the start along. Control that is then found in its place is held after all.
    fn held_again(&self, fit: &Fit, control: (u32, Dimension)) -> Option<Fit> {
        const IN_PLACE: f64 = 4.0;
        let (model, (point, dimension)) = (self.snooper.model, control);
        let (given, found) = model.marks[point as usize].plan.zip(fit.places().plan[point as usize])?;
        let error = fit.plan_covariance(point).filter(|_| dimension == Dimension::Plan)?.trace().sqrt();
        (given.distance(found) < IN_PLACE * error).then_some(())?;
        let mut omissions = fit.omissions.clone();
        omissions.released.retain(|&other| other != control);
        fit.refit(model, &omissions)
    }

    fn release_control(&mut self, effort: Effort) {
        // Where the network is too large for many trials, only thorough ones are worth making.
        if effort == Effort::Quick && self.snooper.model.measurements.len() > MOST_FOR_RESTARTS {
            return;
        }
        for round in 0..if effort == Effort::Quick { 1 } else { MOST_RELEASED } {
            let released =
                self.best().filter(|_| round > 0).map(|best| best.omissions.released.clone()).unwrap_or_default();
            let is_done = |best: &Fit| best.omissions.rejected.is_empty() && self.snooper.levels.passes(best);
            if released.len() < round || round > 0 && self.best().is_some_and(is_done) {
                return;
            }
            for control in self.doubtful_control(&released) {
                let mut omissions = Omissions { rejected: Vec::new(), released: released.clone() };
                omissions.released.push(control);
                omissions.released.sort_unstable();
                let fit = self.afresh(&omissions, effort).filter(|fit| fit.places().has(control.0, control.1));
                self.add(fit.as_ref().and_then(|fit| self.held_again(fit, control)));
                self.add(fit);
                // In a large network each trial is dear, and a gain is not open to doubt.
                if self.snooper.model.measurements.len() > MOST_FOR_RESTARTS
                    && self.best().is_some_and(|best| best.omissions.released.len() > round)
                {
                    break;
                }
            }
        }
    }

    fn restart(&mut self, effort: Effort) {
        let count = self.snooper.model.measurements.len();
        // With so little redundancy left, leaving out another measurement could give quite another figure.
        let is_open = |best: &Fit| effort == Effort::Quick && best.dof == 1 && !best.omissions.is_empty();
        let most = if effort == Effort::Quick { MOST_FOR_QUICK_RESTARTS } else { MOST_FOR_RESTARTS };
        if count > most || !self.best().is_none_or(|best| self.is_poor(best) || is_open(best)) {
            return;
        }
        for index in 0..count as u32 {
            self.add(self.afresh(&Omissions { rejected: vec![index], released: Vec::new() }, effort));
            if count > MOST_FOR_QUICK_RESTARTS
                && self.best().is_some_and(|best| !self.is_poor(best) && self.snooper.levels.passes(best))
            {
                return;
            }
        }
    }
}
