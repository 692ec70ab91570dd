//! A mark has moved a little, and none of its own readings is rejected.
//!
//! A free station follows the marks that it sights, and a weakly held line follows a mark that later surveys hold firmly.
//! Other readings of the station or the line are then rejected instead. So around each small rejection, the marks that
//! several books share are split on trial.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::split_mark::SplitTest;
use crate::adjust::Fit;
use crate::common::ids::{BookId, MeasurementId, PointId};
use crate::diagnose::hypothesis::{Hypothesis, Proposal};
use crate::diagnose::naming::Slips;
use crate::diagnose::prices::{
    FIRM_STATION, FURTHEST_UNSEEN_MOVE, MOST_MOVES_TRIED, REMOTE, SAME_MARK, SHOWS_THE_MISFIT,
};
use crate::diagnose::regions::{Cut, Whole};
use crate::diagnose::search::{Generator, Search};
use crate::diagnose::weak::{Usual, miss};
use crate::model::Network;
use crate::reduce::Model;

pub struct UnseenMove;

/// A split that lets rejected readings back in.
struct Move {
    point: PointId,
    /// Those that get the second point.
    books: Vec<BookId>,
    saving: f64,
    /// The readings that come back.
    admitted: Vec<MeasurementId>,
    /// The metres by which it puts points elsewhere.
    shifts: Vec<(PointId, f64)>,
}

/// The points that may have followed a mark, by the book whose readings would have led them.
fn followers(whole: Whole) -> BTreeSet<(BookId, Vec<PointId>)> {
    let (model, fit) = (whole.model(), whole.fit);
    let is_small = |&&index: &&MeasurementId| {
        whole.measurement(index).form.reaches_plan()
            && fit.prediction(model, index).is_some()
            && miss(model, fit, index) < FURTHEST_UNSEEN_MOVE
    };
    let is_free_station = |point: PointId| {
        let mut sets =
            whole.used_at(point).map(|index| whole.measurement(index)).filter(|m| m.from == point && m.set().is_some());
        sets.next().is_some_and(|m| fit.shares[m.book].redundancy < FIRM_STATION)
            && whole.ties.books_at(model, point).len() == 1
    };
    let (mut all, mut at_the_ends) = (BTreeSet::new(), BTreeMap::<BookId, Vec<BTreeSet<PointId>>>::new());
    for m in fit.omissions.rejected.iter().filter(is_small).map(|&index| whole.measurement(index)) {
        let is_open = |&end: &PointId| !whole.is_fixed(end) && (!whole.is_well_held(end) || is_free_station(end));
        let mut ends = BTreeSet::from_iter(m.points().filter(is_open));
        let sights = ends.iter().flat_map(|&end| whole.used_at(end)).map(|index| whole.measurement(index));
        all.extend(sights.filter(|sight| is_free_station(sight.from)).map(|sight| (sight.book, vec![sight.from])));
        // The rejections of one book that share a point are tried together.
        let groups = at_the_ends.entry(m.book).or_default();
        let joined: Vec<_> = groups.extract_if(.., |group| !group.is_disjoint(&ends)).collect();
        ends.extend(joined.into_iter().flatten());
        groups.extend(Some(ends).filter(|ends| !ends.is_empty()));
    }
    let of_ends = |(book, groups): (BookId, Vec<BTreeSet<PointId>>)| {
        groups.into_iter().map(move |group| (book, Vec::from_iter(group)))
    };
    all.extend(at_the_ends.into_iter().flat_map(of_ends));
    all
}

/// The marks of an excerpt that this book shares with others.
fn shared_marks(cut: &Cut, book: BookId) -> Vec<PointId> {
    let is_shared = |&own: &PointId| {
        let books = cut.whole.ties.books_at(cut.whole.model(), cut.excerpt.points[own]);
        books.len() > 1 && books.contains(&book)
    };
    PointId::all(cut.excerpt.free).filter(is_shared).collect()
}

/// Those of the marks at which the misfit shows in a fit that has the small rejections back in, the likeliest first.
fn candidates(model: &Model, plain: &Fit, small: &[MeasurementId], mut marks: Vec<PointId>) -> Vec<PointId> {
    let mut shown = vec![0.0f64; model.marks.len()];
    for (m, check) in model.measurements.iter().zip(&plain.checks) {
        [m.from, m.to].into_iter().for_each(|end| shown[end] = shown[end].max(check.w_squared()));
    }
    let least = small.iter().map(|&own| plain.checks[own].w_squared()).fold(f64::INFINITY, f64::min);
    marks.retain(|&own| shown[own] > SHOWS_THE_MISFIT * least);
    marks.sort_by(|&a, &b| shown[b].total_cmp(&shown[a]));
    marks.truncate(MOST_MOVES_TRIED);
    marks
}

fn moves_near(whole: Whole, network: &Network, slips: &Slips, book: BookId, core: &[PointId]) -> Vec<Move> {
    let cut = &whole.cut(&whole.around(core.iter().copied(), 0));
    let (model, shared) = (&cut.excerpt.model, shared_marks(cut, book));
    let Some(standing) = &(!shared.is_empty()).then(|| cut.fit_as_it_stands()).flatten() else { return Vec::new() };
    let mut small = standing.omissions.rejected.clone();
    small.retain(|&own| miss(model, standing, own) < FURTHEST_UNSEEN_MOVE);
    // The trials have these back in, because a station may have no place without them once a mark is split.
    let plain = (!small.is_empty()).then(|| standing.refit(model, &standing.omissions.admitting(&small)));
    let Some(plain) = &plain.flatten() else { return Vec::new() };
    let tried = |mark: PointId| {
        let point = cut.excerpt.points[mark];
        let test = SplitTest { cut, mark, network, slips, books: whole.ties.books_at(whole.model(), point).to_vec() };
        let since = |is_in: &dyn Fn(BookId) -> bool| {
            let books = Vec::from_iter(test.books.iter().copied().filter(|&other| is_in(other)));
            Some(books).filter(|books| (1..test.books.len()).contains(&books.len()))
        };
        // It has moved just before this book, or else just after it.
        let books = since(&|other| other == book || test.is_after(other, book))
            .or_else(|| since(&|other| test.is_after(other, book)))
            .unwrap_or(vec![book]);
        let (cost, trial) = test.cost_of(plain, &books, false)?;
        (trial.omissions.rejected.len() < standing.omissions.rejected.len()).then_some(())?;
        // Where both points come to lie in one place, the trial has gained by something else than the split.
        let second = PointId::new(cut.excerpt.points.len());
        (trial.square_sum_of_joining(mark, second)? > SAME_MARK).then_some(())?;
        let admitted = standing.omissions.rejected.iter().filter(|&&own| !trial.omissions.rejects(own));
        let apart = trial.estimates().between(mark, second);
        let others = PointId::all(cut.excerpt.free)
            .map(|own| (cut.excerpt.points[own], standing.estimates().apart(trial.estimates(), own)))
            .filter(|shift| shift.1 > slips.names.usual);
        Some(Move {
            point,
            books,
            saving: test.cost(model, standing) - cost,
            admitted: admitted.map(|&own| cut.excerpt.taken[own]).collect(),
            shifts: apart.map(|apart| (point, apart)).into_iter().chain(others).collect(),
        })
    };
    candidates(model, plain, &small, shared).into_iter().filter_map(tried).collect()
}

fn moves(whole: Whole, network: &Network) -> Vec<Move> {
    let slips = &whole.slips(network, Usual::of(whole.model(), whole.fit));
    followers(whole)
        .into_par_iter()
        .flat_map_iter(|(book, core)| moves_near(whole, network, slips, book, &core))
        .collect()
}

/// The metres by which points would lie elsewhere under the moves that fit about as well as the rejections.
pub fn possible_moves(whole: Whole, network: &Network) -> Vec<(PointId, f64)> {
    moves(whole, network).into_iter().filter(|found| found.saving > -REMOTE).flat_map(|found| found.shifts).collect()
}

impl Generator for UnseenMove {
    fn name(&self) -> &'static str {
        "unseen_move"
    }

    /// A move that only stands in for one rejection is no simpler than that, and stays a doubt.
    fn propose(&self, search: &Search, network: &Network) -> Vec<Proposal> {
        let has_several = |(fit, _): &(&Fit, _)| search.model.books > 1 && fit.omissions.rejected.len() > 1;
        let Some((fit, ties)) = search.best().zip(search.ties).filter(has_several) else { return Vec::new() };
        let whole = Whole::new(search.criteria, ties, fit);
        let mut all = moves(whole, network);
        all.retain(|found| {
            found.saving > 0.0 && found.admitted.len() > 1 && whole.rejected_at(found.point).count() < 2
        });
        all.sort_by(|a, b| b.saving.total_cmp(&a.saving));
        let (mut explained, mut split) = (BTreeSet::new(), BTreeSet::new());
        all.retain(|found| {
            let is_own = found.admitted.iter().all(|index| !explained.contains(index)) && split.insert(found.point);
            explained.extend(found.admitted.iter().copied().filter(|_| is_own));
            is_own
        });
        let proposal = |Move { point, books, saving, .. }: Move| {
            Hypothesis::Split { point, books, is_by_shape: false, rejected: Vec::new() }.saving(saving)
        };
        all.into_iter().map(proposal).collect()
    }
}
