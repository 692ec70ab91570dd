//! The search within one region. Each step starts some of its points anew, with the others held and with one reading
//! left out, and keeps the result if that is cheaper. The steps that come out about as cheap are the rivals.

use std::collections::BTreeSet;

use foldhash::HashSet;

use super::cut::{Change, Cut, Whole};
use super::links::{links_bearing_on, with_their_points};
use crate::adjust::{Fit, adjust};
use crate::common::ids::{MeasurementId, PointId};
use crate::diagnose::generators::WrongControl;
use crate::diagnose::naming::{Slips, Trial};
use crate::diagnose::prices::{
    COMMON_SLIP, FAR_MOVE, FEW_READINGS, FULL_START, LEAST_GAIN, LEAST_SLIGHT_GAIN, LINEAR, MARGIN, MOST_ALTERNATIVES,
    MOST_LEFT_OUT, MOVED, NEIGHBOURHOODS, REMOTE, SMALL, SWEEPS, TRIAL_START, UNEXPLAINED_TOGETHER, UNNAMED,
};
use crate::diagnose::rivals::Suspects;
use crate::diagnose::search::{Effort, Generator, Search};
use crate::diagnose::weak::{Usual, miss};
use crate::model::Dimension;
use crate::reduce::{Omissions, Ties};
use crate::start::{SecondPlace, Settled, Strength, settle, start_within};

/// What the search of a region comes to. Its change has the numbers of the whole, and all else those of its excerpt.
#[derive(Clone, Debug, Default)]
pub struct Update {
    /// `None` where the region is best as it stands.
    pub change: Option<Change>,
    /// Whether that moves no point far.
    pub is_slight: bool,
    pub doubts: Vec<Suspects>,
    /// The metres by which explanations that are only remote would move these points.
    pub remote: Vec<(PointId, f64)>,
    /// Of the points that it has given a place.
    pub second_places: Vec<SecondPlace>,
    pub chosen: Vec<PointId>,
    pub ran_out: bool,
    pub work: usize,
    pub cost: f64,
    pub saving: f64,
}

struct Descent<'a> {
    search: Search<'a>,
    ties: Ties,
    cut: &'a Cut<'a>,
    slips: Option<&'a Slips<'a>>,
    /// The readings that may have got the value of a rejected neighbour, which may lie outside.
    exchanged: Vec<MeasurementId>,
    usual: Usual,
    /// Which of the [`NEIGHBOURHOODS`] its misfit clusters get.
    attempt: usize,
    /// What each rejection costs less, as slips are many.
    rebate: f64,
    /// The rejections and the rough places of the trials that were adjusted in the whole region.
    seen: HashSet<(Vec<MeasurementId>, Vec<[i64; 2]>)>,
    /// Those of the latest sweep that no fit of the whole region stands for.
    doubts: Vec<(Suspects, bool)>,
}

/// Some points to start anew, and the readings to leave out of that in each trial.
type Step = (Vec<PointId>, Vec<Vec<MeasurementId>>);

impl Descent<'_> {
    fn whole<'b>(&'b self, fit: &'b Fit) -> Whole<'b> {
        Whole { criteria: self.search.criteria, ties: &self.ties, fit, scatter: 1.0 }
    }

    fn unexplained(&self, fit: &Fit) -> Vec<MeasurementId> {
        let trial = Trial { model: self.search.model, fit, excerpt: Some(&self.cut.excerpt) };
        fit.omissions
            .rejected
            .iter()
            .copied()
            .filter(|&index| super::is_unexplained(self.slips, trial, index))
            .collect()
    }

    /// The fits of some points that come near the cost that they have in the best fit, as changes to that. A few points of
    /// a large region are not worth an adjustment of all, unless they gain. Their other fits are returned as doubts, each
    /// with whether it is only remote.
    fn trials(&self, best: &Fit, (points, left_out): &Step) -> (Vec<Change>, Vec<(Suspects, bool)>) {
        let part = self.whole(best).cut(points);
        let (criteria, model, standing, places) =
            (part.criteria(), &part.excerpt.model, part.standing(), part.places());
        let cost_of = |&index: &MeasurementId| match best.system.used[index] {
            true => best.system.equations[index].residual * best.checks[index].weighted_residual,
            false => criteria.highest_limit(),
        };
        let allowed = part.excerpt.taken.iter().map(cost_of).sum::<f64>()
            + REMOTE
            + self.rebate
            + UNNAMED * standing.rejected.len().min(2) as f64;
        let is_small =
            |&own: &MeasurementId| miss(self.search.model, best, part.excerpt.taken[own]) < LINEAR * self.usual.0;
        let (are_small, mut changes) = (standing.rejected.iter().all(is_small), Vec::new());
        let (is_a_few, mut doubts) =
            (self.search.size() > SMALL && 4 * model.measurements.len() < self.search.size(), Vec::new());
        let as_it_stands = is_a_few.then(|| part.fit_as_it_stands()).flatten();
        for omissions in
            left_out.iter().map(|out| Omissions::default().rejecting(out.iter().filter_map(|&index| part.own(index))))
        {
            if !self.search.spend(model.measurements.len()) {
                break;
            }
            let begun = start_within(model, &omissions, None, 400 + TRIAL_START * points.len());
            // A robust fit follows a precise reading with a small error, and rejects several rough ones. Snooping does not.
            let plain = (omissions.is_empty() && standing.rejected.len() > 1 && are_small)
                .then(|| adjust(model, places.clone(), &omissions, None));
            let mut fits = Vec::from_iter(plain.flatten().map(|fit| criteria.snoop(fit)));
            for mut start in [begun.places].into_iter().chain(begun.alternatives).take(1 + MOST_ALTERNATIVES) {
                if !fits.is_empty() && !self.search.spend(model.measurements.len()) {
                    break;
                }
                // Least squares often finds its way where no rule of the start does.
                start.plan.iter_mut().zip(&places.plan).for_each(|(start, before)| *start = start.or(*before));
                start.height.iter_mut().zip(&places.height).for_each(|(start, before)| *start = start.or(*before));
                let most_out =
                    ((allowed / criteria.highest_limit()) as usize + 1).saturating_sub(omissions.rejected.len());
                fits.extend(criteria.snoop_if_near(start, &omissions, most_out));
            }
            let differs = |fit: &Fit| {
                fit.omissions != standing
                    || !fit.estimates().places_the_same(&places)
                    || !fit.moved(&places, MOVED).is_empty()
            };
            let holds_the_boundary =
                |fit: &Fit| fit.omissions.rejected.iter().all(|&own| own.index() < part.excerpt.taken.len());
            fits.retain(|fit| criteria.cost(fit) < allowed && differs(fit) && holds_the_boundary(fit));
            for fit in &fits {
                match as_it_stands.as_ref().map(|own| (own, criteria.cost(fit) - criteria.cost(own))) {
                    Some((own, loss)) if loss > -LEAST_GAIN => {
                        let doubt = || (part.in_the_whole(&Suspects::between(model, own, fit)), loss > MARGIN);
                        doubts.extend((loss < REMOTE + self.rebate + COMMON_SLIP).then(doubt));
                    }
                    _ => changes.push(part.change(fit)),
                }
            }
        }
        (changes, doubts)
    }

    fn take(&mut self, step: &Step) {
        let Some(best) = self.search.best().filter(|_| !self.search.has_run_out()) else { return };
        let (changes, doubts) = self.trials(best, step);
        self.doubts.extend(doubts);
        let starts: Vec<_> = changes.iter().map(|change| change.applied_to(best)).collect();
        for (places, omissions) in starts {
            let rough = step
                .0
                .iter()
                .filter_map(|&point| places.plan[point])
                .map(|plan| [plan.x, plan.y].map(|part| part.round() as i64));
            if self.seen.insert((omissions.rejected.clone(), rough.collect()))
                && self.search.spend(self.search.size() / 2)
            {
                let fit = self.search.best().and_then(|best| best.rival(self.search.model, places, &omissions));
                self.search.consider(fit.map(|fit| self.search.criteria.snoop(fit)));
            }
        }
    }

    /// The groups without a place that have a reading to spare, so that a gross error may be what keeps them from one.
    fn stranded(&self, fit: &Fit) -> Vec<Step> {
        let whole = self.whole(fit);
        let step = |points: Vec<PointId>| {
            let mut rows: Vec<MeasurementId> =
                points.iter().flat_map(|&point| self.ties.at_point.of(point)).copied().collect();
            rows.sort_unstable();
            rows.dedup();
            let spare = rows.len().saturating_sub(2 * points.len());
            let left_out = rows.iter().step_by(rows.len().div_ceil(MOST_LEFT_OUT).max(1)).map(|&index| vec![index]);
            (spare > 0).then(|| (points, left_out.collect()))
        };
        whole.components(&whole.unplaced()).into_iter().filter_map(step).collect()
    }

    /// Those that can move most come first.
    fn steps(&self, fit: &Fit) -> Vec<Step> {
        let (whole, unexplained) = (self.whole(fit), self.unexplained(fit));
        let mut steps = Vec::new();
        for cluster in whole.clusters(&unexplained).into_iter().filter(|cluster| !cluster.core.is_empty()) {
            steps.push((cluster.core.clone(), vec![Vec::new()]));
            steps.extend(
                NEIGHBOURHOODS[..=self.attempt]
                    .iter()
                    .map(|&most| (whole.around(cluster.core.iter().copied(), most), vec![Vec::new()])),
            );
        }
        steps.dedup();
        let mut links = links_bearing_on(whole, self.usual, &fit.omissions.rejected);
        links.sort_by_key(|link| {
            std::cmp::Reverse(link.rejected.iter().filter(|index| unexplained.contains(index)).count())
        });
        let is_untried =
            |&&index: &&MeasurementId| fit.system.used[index] && links.iter().all(|link| link.index != index);
        let exchanged = self.exchanged.iter().filter(is_untried).map(|&index| (index, Vec::new())).collect();
        links.splice(..0, with_their_points(whole, exchanged));
        let contested: Vec<PointId> =
            whole.ends_of_rejections().into_iter().filter(|&point| whole.is_contested(point)).collect();
        for link in links.into_iter().filter(|link| !matches!(link.points[..], [point] if contested.contains(&point))) {
            match steps.last_mut() {
                Some((points, left_out)) if *points == link.points => left_out.push(vec![link.index]),
                _ => steps.push((link.points, vec![vec![link.index]])),
            }
        }
        // Of two neighbours with a slip each, either may hold the other in a wrong place. One of the two
        // rejections is then a sound reading.
        let ends = |index: MeasurementId| {
            let m = &self.search.model.measurements[index];
            [m.from.min(m.to), m.from.max(m.to)]
        };
        let pairs = BTreeSet::from_iter(contested.iter().flat_map(|&point| whole.used_at(point)).map(ends));
        for pair in pairs.into_iter().filter(|[a, b]| a != b && contested.contains(a) && contested.contains(b)) {
            let used = BTreeSet::from_iter(pair.iter().flat_map(|&point| whole.used_at(point)));
            let rejected = BTreeSet::from_iter(pair.iter().flat_map(|&point| whole.rejected_at(point)));
            if used.len() < 2 * FEW_READINGS - 1 && rejected.len() == 2 {
                let left_out = used.iter().flat_map(|&own| rejected.iter().map(move |&kept| vec![own, kept]));
                steps.push((pair.into(), left_out.collect()));
            }
        }
        for point in contested {
            let used: Vec<MeasurementId> = whole.used_at(point).collect();
            let singly = used.iter().filter(|_| used.len() <= FEW_READINGS).map(|&index| vec![index]);
            // Where slips are so many that two rival one, the point is also tried with each one of its readings alone.
            let but_one = used
                .iter()
                .filter(|_| used.len() == 3 && self.rebate > MARGIN / 2.0)
                .map(|kept| Vec::from_iter(used.iter().copied().filter(|index| index != kept)));
            steps.push((vec![point], [Vec::new()].into_iter().chain(singly).chain(but_one).collect()));
        }
        steps.extend(self.stranded(fit));
        steps
    }

    fn descend(&mut self) {
        for _ in 0..SWEEPS {
            let (before, Some(best)) = (self.search.least_cost(), self.search.best()) else { return };
            let (steps, whole) = (self.steps(best), self.whole(best));
            if !whole.blamed_control().is_empty() {
                WrongControl.try_out(&mut self.search, Effort::Thorough);
            }
            self.seen.clear();
            self.doubts.clear();
            steps.iter().for_each(|step| self.take(step));
            if self.search.least_cost() > before - LEAST_GAIN {
                return;
            }
        }
    }

    /// The solutions of some points, with the rejections of the best fit.
    fn solutions(&self, best: &Fit, points: &[PointId], keeps_places: bool) -> Option<(Change, Update)> {
        let part = self.whole(best).cut(points);
        // What was rejected at a point without a place has had no test.
        let standing = if keeps_places { part.standing() } else { Omissions::default() };
        let (model, places) = (&part.excerpt.model, part.places());
        let mut begun =
            start_within(model, &standing, keeps_places.then_some(&places), FULL_START * (points.len() + 10));
        if keeps_places {
            begun.alternatives.push(std::mem::replace(&mut begun.places, places));
            // The solutions that a start passes over are too dear to seek in a large figure with errors.
            begun.strength = if points.len() > NEIGHBOURHOODS[0] { Strength::Firm } else { begun.strength };
        } else if begun.contradicted {
            let fit = part.criteria().snoop_robustly(begun.places, &standing)?;
            return Some((part.change(&fit), Update { ran_out: begun.ran_out, ..Update::default() }));
        }
        let Settled { fit, second_places, chosen, ran_out, .. } = settle(model, &standing, begun);
        let in_the_whole =
            |own: PointId| part.excerpt.is_free(part.excerpt.points[own]).then(|| part.excerpt.points[own]);
        let second = |second: &SecondPlace| Some(SecondPlace { point: in_the_whole(second.point)?, ..*second });
        let (second_places, chosen) =
            (second_places.iter().filter_map(second).collect(), chosen.into_iter().filter_map(in_the_whole).collect());
        Some((part.change(&fit?), Update { second_places, chosen, ran_out, ..Update::default() }))
    }

    /// Starts each group of these points, or if they `keep` their places seeks their second solutions.
    fn place(&mut self, points: &[PointId], keep: bool) -> Update {
        let mut all = Update::default();
        for group in self.search.best().map_or(Vec::new(), |best| self.whole(best).components(points)) {
            let Some(best) = self.search.best() else { break };
            let Some((change, found)) = self.solutions(best, &group, keep) else { continue };
            let (places, omissions) = change.applied_to(best);
            let criteria = self.search.criteria;
            let fit =
                adjust(self.search.model, places.clone(), &omissions, None).filter(|fit| criteria.passes_singly(fit));
            self.search.consider(fit.or_else(|| criteria.snoop_robustly(places, &omissions)));
            all.second_places.extend(found.second_places);
            all.chosen.extend(found.chosen);
            all.ran_out |= found.ran_out;
        }
        all
    }

    /// What hangs on a weak link that bears on several unexplained rejections. The steps have found no better place for
    /// it, but the fit may well have kept the wrong side. Where the budget was spent, one such rejection is enough.
    fn unresolved(&self, fit: &Fit) -> Suspects {
        let (whole, unexplained, mut doubt) = (self.whole(fit), self.unexplained(fit), Suspects::default());
        let mut note = |rejected: &[MeasurementId], points: &[PointId]| {
            let metres = rejected.iter().map(|&index| miss(self.search.model, fit, index)).fold(0.0, f64::max);
            points.iter().for_each(|&point| doubt.note_unsure(point, metres));
            doubt.measurements.extend(rejected);
        };
        let (traced, least) = if self.search.has_run_out() { (&fit.omissions.rejected, 1) } else { (&unexplained, 2) };
        for link in links_bearing_on(whole, self.usual, traced).iter().filter(|link| link.rejected.len() >= least) {
            note(&link.rejected, &link.points);
        }
        for cluster in whole.clusters(&unexplained) {
            let is_open = |&point: &PointId| {
                cluster.rejected.len() >= UNEXPLAINED_TOGETHER
                    || whole.is_contested(point) && whole.rejected_at(point).count() > 1
            };
            let open: Vec<PointId> = cluster.core.iter().copied().filter(is_open).collect();
            if !open.is_empty() {
                note(&cluster.rejected, &open);
            }
        }
        Suspects { is_unresolved: true, ..doubt }
    }
}

/// Each rejection costs less by `rebate`.
pub fn search_region(
    cut: &Cut,
    slips: Option<&Slips>,
    exchanged: &[MeasurementId],
    usual: Usual,
    attempt: usize,
    rebate: f64,
) -> Update {
    let (criteria, places, model) = (cut.criteria(), cut.places(), &cut.excerpt.model);
    let surcharge = |fit: &Fit| {
        let typed = slips.map_or(0.0, |slips| slips.surcharge(Trial { model, fit, excerpt: Some(&cut.excerpt) }));
        typed - rebate * fit.system.used.iter().filter(|used| !**used).count() as f64
    };
    let mut search = Search::of_region(&criteria, &places, &surcharge);
    search.consider(cut.fit_as_it_stands());
    let before = search.least_cost();
    let mut descent = Descent {
        search,
        ties: Ties::of(model),
        cut,
        slips,
        exchanged: exchanged.iter().filter_map(|&index| cut.own(index)).collect(),
        usual,
        attempt,
        rebate,
        seen: HashSet::default(),
        doubts: Vec::new(),
    };
    let unplaced = descent.search.best().map_or(Vec::new(), |best| descent.whole(best).unplaced());
    let mut update = descent.place(&unplaced, false);
    let placed = descent.search.least_cost();
    descent.descend();
    let Some(best) = descent.search.best() else { return update };
    let is_new = |&point: &PointId| best.estimates().has(point, Dimension::Plan);
    let new: Vec<PointId> = unplaced.iter().copied().filter(is_new).collect();
    let is_disturbed = new.iter().any(|&point| descent.whole(best).rejected_at(point).next().is_some());
    if is_disturbed || descent.search.least_cost() < placed - LEAST_GAIN {
        update = descent.place(&new, true);
    }
    let unresolved = descent.search.best().map(|best| descent.unresolved(best));
    (update.work, update.cost) = (descent.search.work(), descent.search.least_cost());
    let (fits, remote) = descent.search.into_near_and_remote();
    let Some((best, others)) = fits.split_first() else { return update };
    // Where no point moves far, the whole network knows better than an excerpt which readings to reject.
    let is_far = |&point: &PointId| best.estimates().apart(&places, point) > FAR_MOVE * usual.0;
    let has_moved = !best.estimates().places_the_same(&places) || best.moved(&places, MOVED).iter().any(is_far);
    let is_slight = !has_moved && best.omissions.released.is_empty();
    let rejects_fewer = best.omissions.rejected.len() < cut.standing().rejected.len();
    if update.cost < before - if is_slight { LEAST_SLIGHT_GAIN } else { LEAST_GAIN } && (!is_slight || rejects_fewer) {
        update.is_slight = is_slight;
        (update.change, update.saving) = (Some(cut.change(best)), before - update.cost);
    }
    update.remote = remote.iter().flat_map(|other| Suspects::between(model, best, other).unsure).collect();
    let (far, near): (Vec<_>, Vec<_>) = descent.doubts.into_iter().partition(|doubt| doubt.1);
    update.remote.extend(far.into_iter().flat_map(|doubt| doubt.0.unsure));
    let doubts = others
        .iter()
        .map(|other| Suspects::between(model, best, other))
        .chain(unresolved)
        .chain(near.into_iter().map(|doubt| doubt.0));
    update.doubts = doubts.filter(|doubt| !doubt.is_empty()).collect();
    update
}
