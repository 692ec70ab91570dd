//! The search into one excerpt, and what it means for the whole.

use super::cluster::SEVERAL;
use super::cut::Cut;
use super::unexplained::weak_links;
use crate::adjust::{Fit, adjust};
use crate::diagnose::criteria::TestCriteria;
use crate::diagnose::generators::{self, SplitTest, WrongControl};
use crate::diagnose::hypothesis::Hypothesis;
use crate::diagnose::rivals::{MOVED, Suspects};
use crate::diagnose::search::{Effort, Generator, Search};
use crate::geometry::Vec2;
use crate::model::Network;
use crate::reduce::Omissions;
use crate::start::{SecondPlace, Settled, settle, start, start_briefly};

/// So many measurements of an excerpt are each left out of a fresh start.
const MOST_RESTARTS: usize = 40;
/// And so many weak links.
const MOST_LINKS: usize = 4;
/// In an excerpt with more measurements than this, they are fewer.
const USUAL_SIZE: usize = 300;
/// The full search for so many points is short in any case.
const FEW: usize = 6;
/// A mark in two places costs no more rejections than this.
const MOST_FOR_ONE_MARK: usize = 16;
/// In sigmas.
const GROSS: f64 = 30.0;

/// All numbers are those of the whole.
#[derive(Default)]
pub struct Update {
    /// Points that get another plan and height.
    pub places: Vec<(usize, Option<Vec2>, Option<f64>)>,
    pub admitted: Vec<u32>,
    pub omitted: Omissions,
    pub split: Option<Hypothesis>,
    pub suspects: Suspects,
    pub second_places: Vec<SecondPlace>,
    pub chosen: Vec<u32>,
    pub ran_out: bool,
    /// Whether a wider neighbourhood would add nothing.
    pub is_final: bool,
}

impl Update {
    pub fn on(cut: &Cut, network: Option<&Network>) -> Self {
        if cut.is_unplaced { Self::on_unplaced(cut) } else { Self::on_rejections(cut, network) }
    }

    /// They are solved as a small network is, with their neighbours for control.
    fn on_unplaced(cut: &Cut) -> Self {
        let (criteria, none) = (cut.criteria(), Omissions::default());
        // Points that rejections have cost their places had a start before, and need no long search.
        let is_spoilt = !cut.standing().is_empty() && cut.excerpt.free > FEW;
        let start = if is_spoilt { start_briefly } else { start };
        let mut settled = settle(criteria.model, &none, start(criteria.model, &none, None));
        let mut update = Self { is_final: true, ..Self::default() };
        if !settled.fit.as_ref().is_some_and(|fit| criteria.is_sound(fit)) {
            let mut search = Search::new(&criteria, &settled.start, settled.fit.as_ref());
            let rejected = cut.standing().rejected;
            pull_back(&mut search, &none, &rejected[..rejected.len().min(MOST_RESTARTS)]);
            for &index in rejected.iter().take(MOST_RESTARTS / 4) {
                if !search.is_satisfied() {
                    search.consider(search.afresh(&none.rejecting([index]), Effort::Thorough));
                }
            }
            if !search.is_satisfied() && !is_spoilt {
                generators::try_all(&mut search);
            }
            if let Some(best) =
                update.choose(cut, search).filter(|best| !best.omissions.is_empty() || settled.fit.is_none())
            {
                let mut begun = start(criteria.model, &best.omissions, Some(best.estimates()));
                begun.alternatives.push(std::mem::replace(&mut begun.places, best.estimates().clone()));
                settled = settle(criteria.model, &best.omissions, begun);
            }
        }
        let Settled { fit, second_places, chosen, ran_out, .. } = settled;
        let inner =
            |point: u32| Some(cut.excerpt.points[point as usize]).filter(|_| (point as usize) < cut.excerpt.free);
        update.second_places = second_places
            .iter()
            .filter_map(|second| Some(SecondPlace { point: inner(second.point)?, ..*second }))
            .collect();
        (update.chosen, update.ran_out) = (chosen.into_iter().filter_map(inner).collect(), ran_out);
        // A gross error that is still in would spoil the whole. The points then stay without a place.
        let is_tame = |fit: &&Fit| fit.checks.iter().all(|check| check.w_squared() < GROSS * GROSS);
        fit.iter().filter(is_tame).for_each(|fit| update.follow(cut, fit));
        update
    }

    /// Where rejections only share a book, nothing but a weak link can explain them together.
    pub fn on_weak_links(cut: &Cut) -> Self {
        Self::on_search(cut, |search| {
            blame_weak_links(cut, search);
            None
        })
    }

    pub fn changes_the_fit(&self) -> bool {
        !(self.places.is_empty() && self.admitted.is_empty() && self.omitted.is_empty())
    }

    fn on_rejections(cut: &Cut, network: Option<&Network>) -> Self {
        Self::on_search(cut, |search| {
            WrongControl.try_out(search, Effort::Thorough);
            seek_one_reading(cut, search);
            let may_part = cut.rejections <= MOST_FOR_ONE_MARK && cut.hearings == 0;
            seek_a_split(cut, search, network.filter(|network| network.books.len() > 1 && may_part)?)
        })
    }

    /// `seek` puts forward rivals to the excerpt as it stands, or finds that a mark must be parted.
    fn on_search(cut: &Cut, seek: impl FnOnce(&mut Search) -> Option<Hypothesis>) -> Self {
        let (criteria, (places, standing)) = (cut.criteria(), cut.as_it_stands());
        let mut search = Search::new(&criteria, &places, None);
        search.consider(adjust(criteria.model, places.clone(), &standing, None));
        let (before, split) = (search.least_cost(), seek(&mut search));
        let mut update = Self { is_final: split.is_some() || !cut.is_contested, split, ..Self::default() };
        let gains = search.least_cost() < before - 0.5;
        if update.split.is_none()
            && let Some(best) = update.choose(cut, search).filter(|_| gains)
        {
            update.follow(cut, &best);
        }
        update
    }

    /// The cheapest fit. Control that another explains as well becomes suspect; rival readings are found in the whole.
    fn choose(&mut self, cut: &Cut, search: Search) -> Option<Fit> {
        let (mut fits, mut suspects) = (search.into_fits().collect::<Vec<_>>().into_iter(), Suspects::default());
        let best = fits.next()?;
        fits.for_each(|other| suspects.add_difference(&best, &other));
        self.suspects = cut.in_the_whole(&suspects);
        Some(best)
    }

    fn follow(&mut self, cut: &Cut, fit: &Fit) {
        let (excerpt, (places, standing)) = (&cut.excerpt, cut.as_it_stands());
        let whole = |own: &u32| excerpt.taken.get(*own as usize).copied();
        let is_placed = |own: &&u32| fit.estimates().covers(&excerpt.model.measurements[**own as usize]);
        self.admitted = standing
            .rejected
            .iter()
            .filter(|own| !fit.omissions.rejects(**own as usize))
            .filter(is_placed)
            .filter_map(whole)
            .collect();
        self.omitted.rejected =
            fit.omissions.rejected.iter().filter(|own| !standing.rejects(**own as usize)).filter_map(whole).collect();
        self.omitted.released =
            fit.omissions.released.iter().map(|&(own, dimension)| (excerpt.points[own as usize], dimension)).collect();
        let (found, moved) = (fit.estimates(), fit.moved(&places, MOVED));
        let gains = |own: usize| {
            found.plan[own].is_some() && places.plan[own].is_none()
                || found.height[own].is_some() && places.height[own].is_none()
        };
        let changed = (0..excerpt.free).filter(|&own| gains(own) || moved.binary_search(&(own as u32)).is_ok());
        let place = |own: usize| {
            (
                excerpt.points[own] as usize,
                found.plan[own].or(places.plan[own]),
                found.height[own].or(places.height[own]),
            )
        };
        self.places = changed.map(place).collect();
    }
}

/// The cheapest, unless the mark fits as well in one of its two places alone.
fn seek_a_split(cut: &Cut, search: &mut Search, network: &Network) -> Option<Hypothesis> {
    let trial = SplitTest { search, excerpt: &cut.excerpt, whole: cut.whole.model, network }.best_trial()?;
    // Those fits count here even where they reject the boundary, as the trial may have done.
    let unparted: Vec<Fit> = trial.unparted(search.criteria).collect();
    let is_needed = unparted.iter().all(|fit| trial.cost < search.criteria.cost(fit));
    unparted.into_iter().for_each(|fit| search.consider(Some(fit)));
    is_needed.then_some(trial.split)
}

/// One wrong reading may have misled the start, so that several sound ones were rejected in its place.
fn seek_one_reading(cut: &Cut, search: &mut Search) {
    let standing = cut.standing().rejected;
    let is_open = |search: &Search| search.best().is_none_or(|best| best.omissions.rejected.len() >= standing.len());
    if is_open(search) && cut.is_contested {
        search.consider(search.afresh(&Omissions::default(), Effort::Thorough));
    }
    let (own, others) = cut.own_and_others();
    exchange_at_points(search, own, &others);
    if own.len() >= SEVERAL && is_open(search) {
        blame_weak_links(cut, search);
    }
    let affordable = (MOST_RESTARTS * USUAL_SIZE / search.size()).min(MOST_RESTARTS);
    let likeliest = &cut.likeliest[..cut.likeliest.len().min(if cut.is_contested { affordable } else { 0 })];
    for &index in likeliest {
        if is_open(search) {
            search.consider(
                search.afresh(&others.rejecting([index]), Effort::Quick).filter(|fit| passes(search.criteria, fit)),
            );
        }
    }
    if is_open(search) {
        pull_back(search, &others, &likeliest[..likeliest.len() / 2]);
    }
}

/// Leaves out in turn the readings that hold most of what the cluster's rejections contradict.
fn blame_weak_links(cut: &Cut, search: &mut Search) {
    let ((own, others), before) = (cut.own_and_others(), search.least_cost());
    let links = search.best().map_or(Vec::new(), |best| weak_links(best, own));
    let readings = links.iter().map(|link| link.index).filter(|&index| (index as usize) < cut.excerpt.taken.len());
    for index in readings.take(MOST_LINKS) {
        if search.least_cost() >= before {
            search.consider(search.afresh(&others.rejecting([index]), Effort::Thorough));
        }
    }
}

/// Where several of these rejections meet at a point, one other of its readings may be wrong in place of them all.
fn exchange_at_points(search: &mut Search, rejected: &[u32], others: &Omissions) {
    /// A point with more readings is not misplaced by one.
    const MOST_READINGS: usize = 14;
    let (model, Some(fit)) = (search.model, search.best().cloned()) else { return };
    let touches = |index: u32, point: u32| model.measurements[index as usize].touches(point);
    for point in (0..model.marks.len() as u32)
        .filter(|&point| rejected.iter().filter(|&&index| touches(index, point)).count() > 1)
    {
        let readings: Vec<u32> = (0..search.size() as u32).filter(|&index| touches(index, point)).collect();
        let elsewhere = others.rejecting(rejected.iter().copied().filter(|&index| !touches(index, point)));
        for &index in readings.iter().filter(|_| readings.len() <= MOST_READINGS) {
            search.consider(fit.with_point_refitted(model, &elsewhere.rejecting([index]), point, Vec2::ZERO));
        }
    }
}

/// Leaves out each of these in turn. Least squares often finds its way back from a start that this one has misled,
/// where no fresh start is to be had without it.
fn pull_back(search: &mut Search, others: &Omissions, candidates: &[u32]) {
    for &index in candidates {
        let fit = adjust(search.model, search.begun.clone(), &others.rejecting([index]), None);
        search.consider(fit.filter(|fit| passes(search.criteria, fit)));
    }
}

fn passes(criteria: &TestCriteria, fit: &Fit) -> bool {
    fit.dropped.is_empty() && criteria.passes_singly(fit)
}
