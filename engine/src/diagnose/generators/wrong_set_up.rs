//! A set-up is booked under the name of another station, mostly the one before it.
//!
//! Where several readings from one station are rejected, a run of its rows gets a station of its own on an excerpt. If
//! they fit there, they are all left out, with their side shots, and the point at that place is named.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::prelude::*;

use crate::adjust::Fit;
use crate::common::ids::{BookId, MeasurementId, PointId, RowId};
use crate::diagnose::hypothesis::{Hypothesis, Proposal};
use crate::diagnose::naming::{Slips, Trial};
use crate::diagnose::prices::{
    CHECKED, FEWEST_MISPLACED, FURTHEST_UNSEEN_MOVE, LEAST_NAMED, MARGIN, MOST_SET_UPS_TRIED, MOVED, UNNAMED,
};
use crate::diagnose::regions::{Cut, Whole};
use crate::diagnose::search::{Generator, Search};
use crate::diagnose::weak::Usual;
use crate::model::{Dimension, Network, Observation, Reason, Role, Severity};
use crate::reduce::{Form, Mark, Measurement, Model, Omissions, Ties};
use crate::start::start_briefly;

pub struct WrongSetUp;

/// The rows of one book that follow each other under one station.
struct Block<'a> {
    cut: Cut<'a>,
    network: &'a Network,
    slips: &'a Slips<'a>,
    station: PointId,
    rows: Range<usize>,
    /// The rows that other readings check, in order, each with whether it is rejected or its control is released.
    witnesses: Vec<(usize, bool)>,
    /// The control that it sights, and that was released, perhaps only for its sake.
    released: Vec<PointId>,
}

fn sights_released_control(whole: Whole, m: &Measurement) -> bool {
    whole.model().marks[m.to].role == Role::Fixed && !whole.is_fixed(m.to)
}

/// The rows around this one that have its book and its station.
fn rows_around(network: &Network, row: RowId) -> Range<usize> {
    let (all, own) = (&network.observations, &network.observations[row]);
    let is_other = |other: &Observation| (other.book, other.station) != (own.book, own.station);
    let first = all[..row.index()].iter().rposition(is_other).map_or(0, |before| before + 1);
    first..all[first..].iter().position(is_other).map_or(all.len(), |count| first + count)
}

impl<'a> Block<'a> {
    fn new(whole: Whole<'a>, network: &'a Network, slips: &'a Slips<'a>, rows: Range<usize>) -> Self {
        let station = network.observations[rows.start].station;
        let witness = |&index: &MeasurementId| {
            let m = whole.measurement(index);
            let row = m.row().map(|row| row.index()).filter(|row| rows.contains(row))?;
            let is_rejected = whole.fit.omissions.rejects(index) || sights_released_control(whole, m);
            // The only backsight of a set has no check, and still shows where the set was.
            let is_known = whole.ties.at_point.of(m.to).iter().any(|&other| whole.measurement(other).from != station)
                || whole.model().marks[m.to].role != Role::New;
            (is_rejected || is_known).then_some((row, is_rejected))
        };
        let mut witnesses: Vec<_> = whole.ties.at_point.of(station).iter().filter_map(witness).collect();
        witnesses.sort_unstable();
        let own = whole.ties.at_point.of(station).iter().map(|&index| whole.measurement(index));
        let own = own.filter(|m| m.row().is_some_and(|row| rows.contains(&row.index())));
        let mut released: Vec<PointId> = own.filter(|m| sights_released_control(whole, m)).map(|m| m.to).collect();
        released.sort_unstable();
        released.dedup();
        let cut = whole.cut(&whole.around([station].into_iter().chain(released.iter().copied()), 0));
        Self { cut, network, slips, station, rows, witnesses, released }
    }

    /// Whether the book itself shows that a set-up begins on this row.
    fn begins_a_set_up(&self, row: usize) -> bool {
        let (above, own) = (&self.network.observations[self.rows.start..row], &self.network.observations[row]);
        let repeats = |other: &Observation| (other.target, other.kind, other.face) == (own.target, own.kind, own.face);
        above.last().is_none_or(|last| (&last.set, last.set_up) != (&own.set, own.set_up)) || above.iter().any(repeats)
    }

    /// The runs of rows that may be another set-up: from a possible beginning to the end, all of them, and up to it.
    fn runs(&self) -> Vec<Range<usize>> {
        let (all, Range { start, end }) = (&self.network.observations, self.rows.clone());
        let line_start = |row: usize| (start..row).find(|&other| all[other].source == all[row].source).unwrap_or(row);
        let turns = self.witnesses.windows(2).filter(|pair| pair[0].1 != pair[1].1).map(|pair| line_start(pair[1].0));
        let shown = (start + 1..end).filter(|&row| self.begins_a_set_up(row));
        let mut beginnings: Vec<usize> = shown.take(MOST_SET_UPS_TRIED).chain(turns.take(MOST_SET_UPS_TRIED)).collect();
        beginnings.retain(|&row| row > start);
        beginnings.sort_unstable();
        beginnings.dedup();
        let tails = beginnings.iter().chain([&start]).map(|&row| row..end);
        tails.chain(beginnings.iter().map(|&row| start..row)).collect()
    }

    fn cost(&self, model: &Model, fit: &Fit) -> f64 {
        self.cut.criteria().on(model).cost(fit)
            + self.slips.surcharge(Trial { model, fit, excerpt: Some(&self.cut.excerpt) })
    }

    /// The cost and the fit with a station of their own for these rows, which is the last point. All control is held.
    fn tried(&self, run: &Range<usize>, standing: &Fit) -> Option<(f64, Fit)> {
        let mut model = self.cut.excerpt.model.clone();
        let (second, sets) = (PointId::new(model.marks.len()), model.sets as u32);
        let (mut moved, mut own_sets) = (Vec::new(), BTreeMap::new());
        for (m, own) in model.measurements.iter_mut().zip(MeasurementId::counting()) {
            if m.from == PointId::FIRST && m.row().is_some_and(|row| run.contains(&row.index())) {
                m.from = second;
                moved.push(own);
                if let Form::Direction { set } = &mut m.form {
                    let next = sets + own_sets.len() as u32;
                    *set = *own_sets.entry(*set).or_insert(next);
                }
            }
        }
        model.marks.push(Mark::default());
        for own in self.released.iter().filter_map(|&point| self.cut.excerpt.number(point)) {
            model.marks[own].role = Role::Fixed;
        }
        // The reductions are small beside the distance between two stations.
        (model.sets, model.reducer) = (model.sets + own_sets.len(), None);
        let (criteria, none) = (self.cut.criteria(), Omissions::default());
        let (criteria, places) = (criteria.on(&model), start_briefly(&model, &none, None).places);
        let fit = criteria.snoop_if_near(places, &none, standing.omissions.rejected.len())?;
        let redundancy: f64 = moved.iter().map(|&own| fit.checks[own].redundancy).sum();
        let fits = moved.iter().all(|&own| !fit.omissions.rejects(own))
            && fit.omissions.rejected.iter().all(|&own| own.index() < self.cut.excerpt.taken.len())
            && fit.omissions.rejected.len() + FEWEST_MISPLACED
                <= standing.omissions.rejected.len() + 2 * self.released.len();
        (fits && redundancy > CHECKED && fit.estimates().has(second, Dimension::Plan))
            .then(|| (self.cost(&model, &fit) + criteria.price_of_release(Dimension::Plan), fit))
    }

    /// The point that lies where the trial has put its second station, if this book could name it.
    fn meant(&self, trial: &Fit) -> Option<PointId> {
        let (fit, second) = (self.cut.whole.fit, PointId::new(self.cut.excerpt.points.len()));
        let (place, variance) = (trial.estimates().plan[second]?, trial.plan_covariance(second)?.trace());
        let book = self.network.books.get(self.network.observations[self.rows.start].book.index());
        let is_there = |&point: &PointId| {
            let (fit, own) = self.cut.excerpt.number(point).map_or((fit, point), |own| (trial, own));
            let apart = fit.estimates().plan[own].map_or(f64::INFINITY, |other| other.distance(place));
            apart < FURTHEST_UNSEEN_MOVE
                && apart < MOVED * (variance + fit.plan_covariance(own).map_or(0.0, |own| own.trace())).sqrt()
                && (!self.network.points[point].is_own || book.is_none_or(|book| book.points.contains(&point)))
        };
        PointId::all(self.network.points.len()).filter(|&point| point != self.station).find(is_there)
    }

    /// The side shots between a run and the nearest checked row outside it, where nothing shows that a set-up begins there.
    fn unsure_rows(&self, run: &Range<usize>) -> Range<usize> {
        let beginning = if run.start > self.rows.start { run.start } else { run.end };
        if beginning == self.rows.end || self.begins_a_set_up(beginning) {
            return 0..0;
        }
        let above = self.witnesses.iter().map(|witness| witness.0).rfind(|&row| row < beginning);
        above.map_or(self.rows.start, |row| row + 1)..beginning
    }

    fn proposal(&self) -> Option<Proposal> {
        let standing = self.cut.criteria().snoop(self.cut.fit_as_it_stands()?);
        let releases = self.released.len() as f64 * self.cut.criteria().price_of_release(Dimension::Plan);
        let before = self.cost(&self.cut.excerpt.model, &standing) + releases;
        let priced = |run: Range<usize>| {
            let (cost, trial) = self.tried(&run, &standing)?;
            let meant = self.meant(&trial);
            // If all rows stood on a place that has no other name, that is the station, or it was moved.
            (meant.is_some() || run != self.rows).then_some(())?;
            let apart = trial.estimates().between(PointId::FIRST, PointId::new(self.cut.excerpt.points.len()))?;
            Some((before - cost - if meant.is_some() { 0.0 } else { UNNAMED }, run, meant, apart))
        };
        // Of runs that fit alike, the later one has kept the name by mistake.
        let best = self.runs().into_iter().filter_map(priced).reduce(|a, b| if b.0 > a.0 + MARGIN { b } else { a });
        let (saving, run, meant, apart) = best.filter(|best| best.0 > MARGIN)?;
        let (network, unsure) = (self.network, self.unsure_rows(&run));
        let (severity, rows) = (if unsure.is_empty() { Severity::Mended } else { Severity::Doubt }, RowId::within(run));
        let reason = Reason::WrongSetUp {
            written: network.points[self.station].name.clone(),
            meant: meant.map(|point| network.points[point].name.clone()),
            apart,
            lines: network.line_numbers(rows.clone()),
            unsure: network.line_numbers(RowId::within(unsure)),
        };
        Some(Hypothesis::OtherStation { rows: rows.collect(), meant, severity, reason }.saving(saving))
    }
}

impl Generator for WrongSetUp {
    fn name(&self) -> &'static str {
        "wrong_set_up"
    }

    fn propose(&self, search: &Search, network: &Network) -> Vec<Proposal> {
        let (model, Some(fit)) = (search.model, search.best()) else { return Vec::new() };
        // Where two set-ups are of one size, neither outvotes the other, and all their readings fit poorly.
        let is_torn = !model.is_extensive() && fit.sigma0() > Some(LEAST_NAMED);
        let gross = MeasurementId::all(if is_torn { fit.checks.len() } else { 0 })
            .filter(|&index| fit.checks[index].w_squared() > LEAST_NAMED.powi(2));
        let mut lost = BTreeMap::<(BookId, PointId), Vec<MeasurementId>>::new();
        for index in fit.omissions.rejected.iter().copied().chain(gross) {
            let m = &model.measurements[index];
            if m.row().is_some() && m.form.reaches_plan() && m.from != m.to {
                lost.entry((m.book, m.from)).or_default().push(index);
            }
        }
        lost.retain(|_, own| own.len() + fit.omissions.released.len() >= FEWEST_MISPLACED);
        if lost.is_empty() {
            return Vec::new();
        }
        let own_ties = search.ties.is_none().then(|| Ties::of(model));
        let Some(ties) = search.ties.or(own_ties.as_ref()) else { return Vec::new() };
        let whole = Whole::new(search.criteria, ties, fit);
        let slips = &whole.slips(network, Usual::of(model, fit));
        let is_unexplained = |&index: &MeasurementId| {
            fit.system.used[index] || slips.judge(Trial { model, fit, excerpt: None }, index).is_unexplained
        };
        let proposal = |((_, station), own): ((_, PointId), Vec<MeasurementId>)| {
            let rows = own.into_iter().filter(is_unexplained).filter_map(|index| model.measurements[index].row());
            let mut blocks: Vec<Range<usize>> = rows.map(|row| rows_around(network, row)).collect();
            blocks.sort_by_key(|rows| rows.start);
            let worst = blocks.chunk_by(PartialEq::eq).max_by_key(|same| same.len())?;
            let has_released =
                whole.used_at(station).any(|index| sights_released_control(whole, whole.measurement(index)));
            (worst.len() + usize::from(has_released) >= FEWEST_MISPLACED).then_some(())?;
            Block::new(whole, network, slips, worst[0].clone()).proposal()
        };
        lost.into_par_iter().filter_map(proposal).collect()
    }
}
