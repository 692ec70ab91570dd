//! Seeking wrong readings in a large network, where misfits that lie far apart have nothing to do with each other.
//!
//! The whole is only ever [sifted](sift), which costs one adjustment a round however many errors there are. Sifting
//! cannot move a point that a gross error has misplaced. So each group of points that [may be misplaced](cluster) is
//! [cut](cut) out as a region and searched by [`descent`], all side by side. Their changes are made together, and that
//! goes on until no region changes. A large region that fits badly is first [started anew](restart) as a whole.

mod cluster;
mod cut;
mod descent;
mod followers;
mod links;
mod memory;
mod mirror;
mod releases;
mod restart;
mod rivals;
pub mod sift;

use foldhash::{HashMap, HashSet};
use rayon::prelude::*;

use super::criteria::TestCriteria;
use super::generators::with_sound_control_held;
use super::naming::{NameSlips, Slips, Trial};
use super::prices::{LEAST_NAMED, NEIGHBOURHOODS, REGION_ROUNDS, USUAL_SLIPS};
use super::rivals::Suspects;
use super::trace::{Step, Trace};
use super::weak::Usual;
use crate::adjust::Fit;
use crate::common::ids::{MeasurementId, PointId};
use crate::common::words::listed;
use crate::geometry::Vec2;
use crate::model::Network;
use crate::reduce::{Estimates, Omissions, Ties};
use crate::start::SecondPlace;
use cut::Change;
pub use cut::{Cut, Whole};
use descent::{Update, search_region};
pub use memory::Memory;

/// Without its rows, nothing is known of slips, and every gross rejection is unexplained.
fn is_unexplained(slips: Option<&Slips>, trial: Trial, index: MeasurementId) -> bool {
    let is_gross =
        || trial.fit.prediction(trial.model, index).is_some_and(|found| found.w_squared() > LEAST_NAMED.powi(2));
    trial.model.measurements[index].form.reaches_plan()
        && slips.map_or_else(is_gross, |slips| slips.judge(trial, index).is_unexplained)
}

impl<'a> Whole<'a> {
    pub fn new(criteria: &'a TestCriteria<'a>, ties: &'a Ties, fit: &'a Fit) -> Self {
        Self { criteria, ties, fit, scatter: sift::scatter(fit) }
    }

    pub fn slips(&self, network: &'a Network, usual: Usual) -> Slips<'a> {
        Slips::new(NameSlips { network, model: self.model(), ties: self.ties, fit: self.fit, usual: usual.0 })
    }
}

impl Cut<'_> {
    /// That of the cheapest explanation by wrong readings, if it is searched as a region of its own.
    pub fn least_cost(&self, slips: &Slips) -> f64 {
        search_region(self, Some(slips), &[], Usual(slips.names.usual), 0, 0.0).cost
    }
}

/// The fit without all that was found wrong, and what the regions have to add.
pub struct Regions {
    pub fit: Fit,
    pub doubts: Vec<Suspects>,
    pub remote: Vec<(PointId, f64)>,
    pub second_places: Vec<SecondPlace>,
    pub chosen: Vec<PointId>,
    pub ran_out: bool,

    /// The keys of the regions whose changes have held. A later examination may have to make them again.
    changed: HashSet<u64>,
    /// Whether a round of sifting would change nothing.
    is_sifted: bool,
}

impl Regions {
    /// Searches each region once. Slight changes wait until the network is sifted, which mostly makes them needless.
    /// Returns their changes, and whether a misfit cluster has a larger neighbourhood to come.
    fn round(
        &mut self,
        criteria: &TestCriteria,
        ties: &Ties,
        network: Option<&Network>,
        memory: &mut Memory,
        trace: &mut Trace,
    ) -> (Change, bool) {
        let (model, fit) = (criteria.model, &self.fit);
        let (whole, usual) = (Whole::new(criteria, ties, fit), Usual::of(model, fit));
        let slips = network.map(|network| whole.slips(network, usual));
        let trial = Trial { model, fit, excerpt: None };
        let unexplained: Vec<MeasurementId> = fit
            .omissions
            .rejected
            .par_iter()
            .copied()
            .filter(|&index| is_unexplained(slips.as_ref(), trial, index))
            .collect();
        let is_slip = |index: &&MeasurementId| slips.as_ref().is_some_and(|slips| slips.judge(trial, **index).is_slip);
        let share = fit.omissions.rejected.par_iter().filter(is_slip).count() as f64
            / (model.measurements.len() as f64 + 1.0 / USUAL_SLIPS);
        let rebate = (2.0 * (share / USUAL_SLIPS).ln()).max(0.0);
        let (mut attempt_at, mut neighbourhoods, mut has_more) = (HashMap::default(), Vec::new(), false);
        let clusters = whole.clusters(&unexplained);
        for cluster in &clusters {
            let rows = || cluster.rejected.iter().filter_map(|&index| whole.measurement(index).row());
            let attempt = rows().map(|row| memory.attempts.get(&row).copied().unwrap_or(0)).min().unwrap_or(0);
            let last = if cluster.rejected.len() > 2 && rows().next().is_some() { NEIGHBOURHOODS.len() - 1 } else { 0 };
            memory.attempts.extend(rows().map(|row| (row, (attempt + 1).min(last))));
            has_more |= attempt < last;
            attempt_at.extend(cluster.core.iter().map(|&point| (point, attempt.min(last))));
            neighbourhoods.extend(whole.around(cluster.core.iter().copied(), NEIGHBOURHOODS[attempt.min(last)]));
        }
        let mut exchanged = slips.as_ref().map_or(Vec::new(), Slips::possibly_exchanged);
        exchanged.retain(|&index| whole.could_hide_a_gross_error(index));
        let mut regions = whole.regions(usual, &neighbourhoods, &exchanged);
        let mut all = Change::default();
        for restart in restart::large_regions(whole, &regions, &clusters, usual, memory) {
            network.into_iter().for_each(|network| trace.record(|| restart.step(network)));
            all.merge(restart.change.unwrap_or_default());
        }
        for change in mirror::figures(whole, &restart::with_neighbours(whole, &all.points())) {
            network.into_iter().for_each(|network| trace.record(|| mirror::step(network, &change)));
            all.merge(change);
        }
        // What is started anew or mirrored, and what borders on it, is searched in the next round.
        let restarted = all.points();
        let waiting = restart::with_neighbours(whole, &restarted);
        regions.retain(|points| points.iter().all(|point| waiting.binary_search(point).is_err()));
        self.second_places.retain(|second| !restarted.contains(&second.point));
        let search = |points: Vec<PointId>| {
            let (cut, attempt) = (
                whole.cut(&points),
                points.iter().filter_map(|point| attempt_at.get(point)).max().map_or(0, |most| *most),
            );
            let (key, places) = (memory::key(&cut, attempt), cut.places().plan);
            let update = memory.recall(key, &places, usual).cloned();
            let update =
                update.unwrap_or_else(|| search_region(&cut, slips.as_ref(), &exchanged, usual, attempt, rebate));
            let doubts: Vec<Suspects> = update.doubts.iter().map(|doubt| cut.in_the_whole(doubt)).collect();
            (points, key, places, update, doubts)
        };
        let searched: Vec<_> = regions.into_par_iter().with_max_len(1).map(search).collect();
        self.doubts.clear();
        self.remote.clear();
        let affordable = releases::affordable(whole, searched.iter().map(|region| &region.3));
        for ((points, key, places, update, doubts), is_affordable) in searched.into_iter().zip(affordable) {
            if let Some(change) = update.change.as_ref().filter(|_| !is_affordable) {
                let control = change.omitted.released.iter().copied().collect();
                self.doubts.push(Suspects { control, ..not_followed(fit, change) });
                continue;
            }
            if update.change.is_some() && update.is_slight && !self.is_sifted {
                continue;
            }
            if let Some(network) = network.filter(|_| update.work > 0 || update.change.is_some()) {
                trace.record(|| step(network, &points, &update));
            }
            self.doubts.extend(doubts);
            self.remote
                .extend(update.remote.iter().filter_map(|&(own, metres)| Some((*points.get(own.index())?, metres))));
            self.ran_out |= update.ran_out;
            if update.change.is_none() {
                self.changed.remove(&key);
            }
            if update.change.is_some() || memory.recall(key, &places, usual).is_none() {
                memory.note(key, places, &update);
                self.changed.extend(update.change.is_some().then_some(key));
            }
            let Some(change) = update.change else { continue };
            let has_moved = |&(point, plan, _): &(PointId, Option<Vec2>, _)| {
                plan.zip(fit.estimates().plan[point]).is_none_or(|(a, b)| a.distance(b) > 10.0 * usual.0)
            };
            self.second_places
                .retain(|second| !change.places.iter().any(|place| place.0 == second.point && has_moved(place)));
            self.second_places.extend(
                update.second_places.iter().map(|second| SecondPlace { point: points[second.point], ..*second }),
            );
            self.chosen.extend(update.chosen.iter().map(|&own| points[own]));
            all.merge(change);
        }
        (all, has_more)
    }

    /// `fit` is one without the gross errors. Slips are recognised only where `network` is given.
    pub fn search(
        criteria: &TestCriteria,
        ties: &Ties,
        fit: Fit,
        network: Option<&Network>,
        memory: &mut Memory,
        trace: &mut Trace,
    ) -> Self {
        let (model, mut sieve) = (criteria.model, sift::Sieve::default());
        sieve.readmitted.extend(memory.refused(model, &fit));
        let mut regions = Self {
            fit,
            doubts: Vec::new(),
            remote: Vec::new(),
            second_places: Vec::new(),
            chosen: Vec::new(),
            ran_out: false,
            changed: HashSet::default(),
            is_sifted: false,
        };
        for left in (0..REGION_ROUNDS + sift::rounds(model.measurements.len())).rev() {
            regions.is_sifted = sieve.clone().round(criteria, &regions.fit, |_| true).iter().all(Vec::is_empty);
            let (mut change, has_more) = regions.round(criteria, ties, network, memory, trace);
            let fit = &mut regions.fit;
            // Away from all that the regions change, a round of sifting can share their adjustment.
            let [back, out] = sieve.round(criteria, fit, change.leaves_alone(model, ties));
            if change.places.is_empty() && regions.is_sifted {
                if has_more { continue } else { break }
            }
            change.admitted.extend(back);
            change.omitted.rejected.extend(out);
            let (places, omissions) = change.applied_to(fit);
            let places = if change.places.is_empty() { fit.near(model, &omissions) } else { places };
            if left == 0 || !follow(criteria, fit, places, &omissions) {
                regions.doubts.push(not_followed(fit, &change));
                break;
            }
            trace.record(|| Step {
                action: "adjustment",
                work: model.measurements.len(),
                cost: Some(criteria.cost(fit)),
                outcome: "changed",
                ..Step::default()
            });
        }
        regions.fit = with_sound_control_held(criteria, regions.fit);
        let unresolved = regions.doubts.iter_mut().filter(|doubt| doubt.is_unresolved);
        unresolved.for_each(|doubt| followers::add_to(doubt, model, ties, &regions.fit));
        memory.note_refused(model, &regions.fit, sieve.readmitted.into_iter());
        memory.forget(regions.changed.drain());
        regions
    }
}

/// Replaces the fit by one with these omissions, and says whether that could be done. A gross misfit in one place can keep
/// the whole from converging. It is then left out, so that the changes in all other places still count.
fn follow(criteria: &TestCriteria, fit: &mut Fit, places: Estimates, omissions: &Omissions) -> bool {
    fit.give_way(criteria.model, places.clone(), omissions)
        || sift::without_gross_errors(criteria, &places, omissions, None).map(|robust| *fit = robust).is_some()
}

/// The regions do not look for these.
pub fn rivals_of_small_errors(criteria: &TestCriteria, ties: &Ties, fit: &Fit) -> Vec<Suspects> {
    if fit.omissions.rejected.is_empty() {
        Vec::new()
    } else {
        rivals::of_small_errors(Whole::new(criteria, ties, fit))
    }
}

/// The doubt that a better explanation leaves, where the whole could not be made to follow it.
fn not_followed(fit: &Fit, change: &Change) -> Suspects {
    let (mut doubt, other) = (Suspects { is_unresolved: true, ..Suspects::default() }, change.applied_to(fit).0);
    for point in fit.moved(&other, super::prices::MOVED) {
        doubt.note_unsure(point, fit.estimates().apart(&other, point));
    }
    doubt
        .measurements
        .extend(change.admitted.iter().chain(&change.omitted.rejected).filter(|_| !doubt.unsure.is_empty()));
    doubt
}

fn names(network: &Network, points: &[PointId]) -> String {
    listed(points.iter().map(|&point| network.point_name(point)))
}

fn step(network: &Network, points: &[PointId], update: &Update) -> Step {
    let outcome = match update.change {
        Some(_) => "changed",
        None if update.doubts.iter().any(|doubt| doubt.is_unresolved) => "unresolved",
        None if update.doubts.is_empty() => "confirmed",
        None => "rivals",
    };
    Step {
        action: "region",
        subject: names(network, points),
        work: update.work,
        cost: Some(update.cost),
        saving: Some(update.saving),
        outcome,
        ..Step::default()
    }
}
