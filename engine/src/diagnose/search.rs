//! The fits that explanations have put forward for one misfit, ranked by their cost.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::criteria::TestCriteria;
use super::hypothesis::Proposal;
use super::prices::{MARGIN, NETWORK_BUDGET, REGION_BUDGET, REMOTE, SMALL, TINY};
use crate::adjust::{ABSENT, Fit};
use crate::common::ids::MeasurementId;
use crate::model::Network;
use crate::reduce::{Estimates, Model, Omissions, Origin, Ties};
use crate::start::{Start, Strength, settle, start, start_briefly};

#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    /// Supposes that one omission explains everything, and gives up on a start that is still contradicted.
    Quick,
    /// Goes on to seek further blunders.
    Thorough,
}

/// One thing that may be wrong with a network.
pub trait Generator: Sync {
    /// For the trace.
    fn name(&self) -> &'static str;

    /// Puts forward fits that leave out what it blames.
    fn try_out(&self, _search: &mut Search, _effort: Effort) {}

    /// Says what the rows must have meant instead, by what the best fit has had to leave out. Its proposals must not
    /// explain the same misfit as each other.
    fn propose(&self, _search: &Search, _network: &Network) -> Vec<Proposal> {
        Vec::new()
    }
}

pub struct Search<'a> {
    pub model: &'a Model,
    pub criteria: &'a TestCriteria<'a>,
    /// The start with nothing left out.
    pub begun: &'a Estimates,
    /// The fit of everything, if that was made and converged.
    pub plain: Option<&'a Fit>,
    /// Given for a large network, whose hypotheses are tested on excerpts.
    pub ties: Option<&'a Ties>,
    /// What the rejections of a fit cost beyond their limits, by how much they look like slips of the pen.
    surcharge: Option<&'a (dyn Fn(&Fit) -> f64 + Sync)>,
    /// Those that the data cannot tell from the cheapest, which comes first, each with its cost and its surcharge.
    fits: Vec<(f64, f64, Fit)>,
    /// In measurements that are started or adjusted.
    budget: usize,
    work: AtomicUsize,
}

/// Each has its cost and its surcharge. A likely slip chooses among explanations that fit alike, but does not clear the others.
fn is_rival(best: (f64, f64), other: (f64, f64)) -> bool {
    other.0 < best.0 + MARGIN || other.0 - other.1 < best.0 - best.1 + MARGIN
}

/// Whether more measurements are stranded with unplaced points than those points have unknowns. A gross error has then
/// kept the start from them.
pub fn strands_redundancy(fit: &Fit) -> bool {
    let stranded = fit.system.used.iter().filter(|used| !**used).count() - fit.omissions.rejected.len();
    let unplaced = fit.estimates().plan.iter().filter(|plan| plan.is_none()).count();
    let unoriented = fit.system.layout.orientation.iter().filter(|column| **column == ABSENT).count();
    unplaced > 0 && stranded > 2 * unplaced + unoriented && fit.dropped.is_empty() && stranded <= 10 * SMALL
}

impl TestCriteria<'_> {
    /// Whether a fit needs no search.
    pub fn is_sound(&self, fit: &Fit) -> bool {
        self.passes(fit) && !strands_redundancy(fit)
    }
}

impl<'a> Search<'a> {
    pub fn new(criteria: &'a TestCriteria<'a>, begun: &'a Estimates, plain: Option<&'a Fit>) -> Self {
        let (model, work) = (criteria.model, AtomicUsize::new(0));
        let budget = NETWORK_BUDGET + REGION_BUDGET.0 * model.measurements.len();
        Self { model, criteria, begun, plain, ties: None, surcharge: None, fits: Vec::new(), budget, work }
    }

    /// That of an excerpt from a large network.
    pub fn of_region(
        criteria: &'a TestCriteria<'a>,
        begun: &'a Estimates,
        surcharge: &'a (dyn Fn(&Fit) -> f64 + Sync),
    ) -> Self {
        let budget = REGION_BUDGET.0 * criteria.model.measurements.len() + REGION_BUDGET.1;
        Self { surcharge: Some(surcharge), budget, ..Self::new(criteria, begun, None) }
    }

    /// Counts work on so many measurements, and says whether the budget has allowed it.
    pub fn spend(&self, measurements: usize) -> bool {
        !self.has_run_out() && self.work.fetch_add(measurements, Relaxed) + measurements <= self.budget
    }

    pub fn work(&self) -> usize {
        self.work.load(Relaxed)
    }

    pub fn has_run_out(&self) -> bool {
        self.work() > self.budget
    }

    pub fn size(&self) -> usize {
        self.model.measurements.len()
    }

    pub fn is_excerpt(&self) -> bool {
        self.model.marks.iter().any(|mark| mark.on_boundary)
    }

    pub fn best(&self) -> Option<&Fit> {
        self.fits.first().map(|(.., fit)| fit)
    }

    pub fn least_cost(&self) -> f64 {
        self.fits.first().map_or(f64::INFINITY, |(cost, ..)| *cost)
    }

    pub fn into_fits(self) -> impl Iterator<Item = Fit> {
        self.fits.into_iter().map(|(.., fit)| fit)
    }

    pub fn consider(&mut self, fit: Option<Fit>) {
        // To reject the boundary of an excerpt is to say that the cluster reaches beyond it.
        let is_boundary = |&index: &MeasurementId| {
            let m = &self.model.measurements[index];
            m.origin == Origin::Given && self.model.marks[m.to].on_boundary
        };
        let Some(fit) = fit.filter(|fit| !fit.omissions.rejected.iter().any(is_boundary)) else { return };
        let surcharge = self.surcharge.map_or(0.0, |surcharge| surcharge(&fit));
        let cost = self.criteria.cost(&fit) + surcharge;
        self.fits.insert(self.fits.partition_point(|(other, ..)| *other <= cost + 1e-6), (cost, surcharge, fit));
        let (best, reach) = ((self.fits[0].0, self.fits[0].1), if self.surcharge.is_some() { REMOTE } else { MARGIN });
        self.fits.retain(|&(cost, surcharge, _)| cost < best.0 + reach || is_rival(best, (cost, surcharge)));
    }

    /// The cheapest fit with its rivals, and those that are only [remote](REMOTE).
    pub fn into_near_and_remote(self) -> (Vec<Fit>, Vec<Fit>) {
        let best = self.fits.first().map_or((0.0, 0.0), |best| (best.0, best.1));
        let (near, remote): (Vec<_>, Vec<_>) =
            self.fits.into_iter().partition(|other| is_rival(best, (other.0, other.1)));
        let fits = |all: Vec<(f64, f64, Fit)>| all.into_iter().map(|(.., fit)| fit).collect();
        (fits(near), fits(remote))
    }

    /// One omission that makes all the rest pass leaves no room for a cheaper explanation of several.
    pub fn is_explained(&self) -> bool {
        let is_single = |best: &Fit| best.omissions.rejected.len() + best.omissions.released.len() <= 1;
        self.best().is_some_and(|best| is_single(best) && self.criteria.passes_singly(best) && !self.is_poor(best))
    }

    /// Whether the best fit passes, and is not poor.
    pub fn is_satisfied(&self) -> bool {
        self.best().is_some_and(|best| self.criteria.passes(best) && !self.is_poor(best))
    }

    /// Whether so much is left out, or so little fits, that the start may have been misled.
    pub fn is_poor(&self, fit: &Fit) -> bool {
        let rejected = fit.omissions.rejected.len();
        // A start that took a blunder in is cut off from the rest by a whole line of rejections.
        let is_cut_off = rejected > 20 && 200 * rejected > fit.dof;
        rejected > 1 && 12 * rejected > fit.dof
            || is_cut_off
            || fit.sigma0().is_some_and(|sigma0| sigma0 > 20.0)
            || strands_redundancy(fit)
    }

    /// A fit from a fresh start with these omissions.
    pub fn afresh(&self, omissions: &Omissions, effort: Effort) -> Option<Fit> {
        self.spend(self.size()).then_some(())?;
        let is_stranded = self.best().is_none_or(strands_redundancy);
        let is_last_hope = effort == Effort::Thorough && self.size() <= TINY && is_stranded;
        let begun =
            if is_last_hope { start } else { start_briefly }(self.model, omissions, self.best().map(Fit::estimates));
        self.fit_from(begun, omissions, effort)
    }

    pub fn fit_from(&self, begun: Start, omissions: &Omissions, effort: Effort) -> Option<Fit> {
        // Second solutions are sought once, for the explanation that wins.
        let begun = Start { strength: Strength::Firm, ..begun };
        match (begun.contradicted, effort) {
            (true, Effort::Quick) => None,
            (true, Effort::Thorough) if begun.alternatives.is_empty() => {
                self.criteria.snoop_robustly(begun.places, omissions)
            }
            (_, Effort::Quick) => settle(self.model, omissions, begun).fit,
            (_, Effort::Thorough) => settle(self.model, omissions, begun).fit.map(|fit| self.criteria.snoop(fit)),
        }
    }
}
