//! The fits that explanations have put forward for one misfit, ranked by their cost.

use super::criteria::{MARGIN, TestCriteria};
use super::hypothesis::Hypothesis;
use crate::adjust::{ABSENT, Fit};
use crate::model::Network;
use crate::reduce::{Estimates, Model, Omissions, Origin};
use crate::start::{Start, Strength, settle, start, start_briefly};

/// Up to so many measurements a network is small, and can afford a fresh start for each of them.
pub const SMALL: usize = 300;
/// Up to so many, it can afford that before anything else is tried, and with the full search.
pub const TINY: usize = 50;

#[derive(Clone, Copy, PartialEq)]
pub enum Effort {
    /// Supposes that one omission explains everything, and gives up on a start that is still contradicted.
    Quick,
    /// Goes on to seek further blunders.
    Thorough,
}

/// One thing that may be wrong with a network.
pub trait Generator: Sync {
    /// Puts forward fits that leave out what it blames.
    fn try_out(&self, _search: &mut Search, _effort: Effort) {}

    /// Says what the rows must have meant instead, by what the best fit has had to leave out.
    fn propose(&self, _search: &Search, _network: &Network) -> Vec<Hypothesis> {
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
    /// Those that the data cannot tell from the cheapest, which comes first.
    fits: Vec<(f64, Fit)>,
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
        Self { model: criteria.model, criteria, begun, plain, fits: Vec::new() }
    }

    pub fn size(&self) -> usize {
        self.model.measurements.len()
    }

    pub fn is_excerpt(&self) -> bool {
        self.model.marks.iter().any(|mark| mark.on_boundary)
    }

    pub fn best(&self) -> Option<&Fit> {
        self.fits.first().map(|(_, fit)| fit)
    }

    pub fn least_cost(&self) -> f64 {
        self.fits.first().map_or(f64::INFINITY, |(cost, _)| *cost)
    }

    pub fn into_fits(self) -> impl Iterator<Item = Fit> {
        self.fits.into_iter().map(|(_, fit)| fit)
    }

    pub fn consider(&mut self, fit: Option<Fit>) {
        // To reject the boundary of an excerpt is to say that the cluster reaches beyond it.
        let is_boundary = |&index: &u32| {
            let m = &self.model.measurements[index as usize];
            m.origin == Origin::Given && self.model.marks[m.to as usize].on_boundary
        };
        let Some(fit) = fit.filter(|fit| !fit.omissions.rejected.iter().any(is_boundary)) else { return };
        let cost = self.criteria.cost(&fit);
        self.fits.insert(self.fits.partition_point(|(other, _)| *other <= cost + 1e-6), (cost, fit));
        let least = self.least_cost();
        self.fits.retain(|(cost, _)| *cost < least + MARGIN);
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
