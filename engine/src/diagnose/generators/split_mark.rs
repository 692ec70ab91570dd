//! Some books mean another place by a name than the others do: the mark was moved, or the name stands for two marks.
//!
//! It is tried on an excerpt, in which the sights of those books go to a second point.

use rayon::prelude::*;

use crate::adjust::Fit;
use crate::common::ids::{BookId, MeasurementId, Numbered, PointId};
use crate::diagnose::hypothesis::{Hypothesis, Proposal};
use crate::diagnose::naming::{Slips, Trial};
use crate::diagnose::prices::{
    CHECKED, FURTHEST_MOVE, FURTHEST_UNSEEN_MOVE, MOST_DIVISIONS, MOVED, NEIGHBOURHOODS, PUT_BACK, UNDATED, UNNAMED,
};
use crate::diagnose::regions::{Cut, Whole};
use crate::diagnose::search::{Generator, Search};
use crate::diagnose::weak::{Usual, miss};
use crate::model::{Dimension, Network, Role};
use crate::reduce::{Mark, Model, Omissions, Ties};
use crate::start::{start_briefly, start_firmly};

pub struct SplitMark;

/// The test of one mark.
pub(super) struct SplitTest<'a> {
    pub cut: &'a Cut<'a>,
    /// Its number in the excerpt.
    pub mark: PointId,
    pub network: &'a Network,
    pub slips: &'a Slips<'a>,
    /// Those that sight it, in order.
    pub books: Vec<BookId>,
}

impl SplitTest<'_> {
    /// That of a measurement of the excerpt which comes from a row and touches the mark.
    fn book(&self, own: MeasurementId) -> Option<BookId> {
        let m = self.cut.whole.measurement(*self.cut.excerpt.taken.get(own.index())?);
        (m.row().is_some() && m.touches(self.cut.excerpt.points[self.mark])).then_some(m.book)
    }

    pub fn is_after(&self, a: BookId, b: BookId) -> bool {
        let date = |book: BookId| self.network.settings_of(book).date;
        date(a).zip(date(b)).is_some_and(|(a, b)| a.is_after(b))
    }

    /// Groups of books that may mean another place: the later ones, the outvoted ones, and each of those alone.
    fn divisions(&self, standing: &Fit) -> Vec<Vec<BookId>> {
        let (all, is_control) =
            (&self.books, standing.omissions.role(&self.cut.excerpt.model, self.mark, Dimension::Plan) != Role::New);
        let rejected: Vec<BookId> = standing.omissions.rejected.iter().filter_map(|&own| self.book(own)).collect();
        let among = |is_in: &dyn Fn(BookId) -> bool| Vec::from_iter(all.iter().copied().filter(|&book| is_in(book)));
        let later = all.iter().map(|&earlier| among(&|book| self.is_after(book, earlier)));
        // The register may have the new place of control that was moved.
        let earlier = all.iter().filter(|_| is_control).map(|&later| among(&|book| self.is_after(later, book)));
        let candidates = [among(&|book| rejected.contains(&book))]
            .into_iter()
            .chain(later)
            .chain(earlier)
            .chain(rejected.iter().map(|&book| vec![book]));
        let mut divisions: Vec<Vec<BookId>> = Vec::new();
        for books in candidates.filter(|books| (1..all.len()).contains(&books.len())) {
            // Two of the rejections must lie on one side, or a split would cost more than they do.
            let inside = rejected.iter().filter(|book| books.contains(book)).count();
            let rest = among(&|book| !books.contains(&book));
            let pays = inside > 1 || !is_control && inside + 1 < rejected.len();
            if pays && !divisions.iter().any(|known| *known == books || *known == rest && !is_control) {
                let rest_is_later = rest.iter().all(|&other| books.iter().any(|&book| self.is_after(other, book)));
                divisions.push(if rest_is_later && !is_control { rest } else { books });
            }
        }
        divisions.truncate(MOST_DIVISIONS);
        divisions
    }

    /// What it costs beyond a place of its own, by its distance and by the dates.
    fn surcharge(&self, books: &[BookId], apart: f64) -> f64 {
        let others = || self.books.iter().filter(|book| !books.contains(book));
        let is_dated =
            books.iter().all(|&book| others().all(|&other| self.is_after(book, other) || self.is_after(other, book)));
        let all_are =
            |after: bool| books.iter().all(|&book| others().all(|&other| self.is_after(book, other) == after));
        match apart < FURTHEST_MOVE {
            false => UNNAMED,
            true if !is_dated => UNDATED,
            true if all_are(true) || all_are(false) => 0.0,
            true => PUT_BACK,
        }
    }

    pub fn cost(&self, model: &Model, fit: &Fit) -> f64 {
        self.cut.criteria().on(model).cost(fit)
            + self.slips.surcharge(Trial { model, fit, excerpt: Some(&self.cut.excerpt) })
    }

    /// The cost and the fit with a second point for these books. Unless it is made `afresh`, all others start where they are.
    pub fn cost_of(&self, standing: &Fit, books: &[BookId], afresh: bool) -> Option<(f64, Fit)> {
        let (mut model, mut omissions) = (self.cut.excerpt.model.clone(), standing.omissions.clone());
        let second = PointId::new(model.marks.len());
        omissions.rejected.retain(|&own| !afresh && self.book(own).is_none());
        model.marks.push(Mark::default());
        for (_, m) in model
            .measurements
            .iter_mut()
            .numbered::<MeasurementId>()
            .filter(|(own, _)| self.book(*own).is_some_and(|book| books.contains(&book)))
        {
            *m = m.renumbered(|end| if end == self.mark { second } else { end });
        }
        let lost = standing.omissions.rejected.iter().filter(|&&own| self.book(own).is_some());
        let is_near =
            !afresh && lost.into_iter().all(|&own| miss(&self.cut.excerpt.model, standing, own) < FURTHEST_UNSEEN_MOVE);
        let mut places = standing.estimates().clone();
        if is_near {
            places.plan.push(None);
            places.height.push(places.height[self.mark]);
        } else if afresh {
            places = start_briefly(&model, &Omissions::default(), None).places;
        } else {
            Dimension::BOTH.into_iter().for_each(|way| places.forget(self.mark, way));
            places = start_firmly(&model, &Ties::of(&model), &omissions, Some(&places)).places;
        }
        // Where its sights alone do not choose a place, it begins at the old one.
        for own in [self.mark, second] {
            places.plan[own] = places.plan[own].or(standing.estimates().plan[self.mark]);
        }
        let criteria = self.cut.criteria();
        let criteria = criteria.on(&model);
        let fit = match is_near {
            true => standing.rival(&model, places, &omissions).map(|fit| criteria.snoop(fit)),
            false => criteria.snoop_if_near(places, &omissions, standing.omissions.rejected.len()),
        };
        let fit = fit.filter(|fit| fit.determined() > standing.determined())?;
        fit.omissions.rejected.iter().all(|&own| own.index() < self.cut.excerpt.taken.len()).then_some(())?;
        // Any two sights meet somewhere. From different books they show a second place only if the dates agree.
        let apart = fit.estimates().between(self.mark, second)?;
        let is_checked = |point: PointId| {
            model
                .measurements
                .iter()
                .zip(&fit.checks)
                .filter(|(m, _)| m.touches(point))
                .map(|(_, check)| check.redundancy)
                .sum::<f64>()
                > CHECKED
        };
        (books.len() == 1 || is_checked(second) || self.surcharge(books, apart) == 0.0).then_some(())?;
        let dimension = if fit.estimates().has(second, Dimension::Plan) { Dimension::Plan } else { Dimension::Height };
        Some((self.cost(&model, &fit) + criteria.price_of_release(dimension) + self.surcharge(books, apart), fit))
    }

    /// The cheapest split, if it is cheaper than the rejections.
    fn best(&self, afresh: bool) -> Option<Proposal> {
        // The trials are snooped, and must not be credited with that.
        let (model, criteria) = (&self.cut.excerpt.model, self.cut.criteria());
        let standing = criteria.snoop(self.cut.fit_as_it_stands()?);
        // One precise reading that is kept may be wrong in place of all that are rejected here.
        let lost: Vec<MeasurementId> =
            standing.omissions.rejected.iter().copied().filter(|&own| self.book(own).is_some()).collect();
        let exchanged = standing
            .rival(model, standing.estimates().clone(), &standing.omissions.admitting(&lost))
            .map(|fit| criteria.snoop(fit));
        let before =
            [&standing].into_iter().chain(&exchanged).map(|fit| self.cost(model, fit)).fold(f64::INFINITY, f64::min);
        let divisions = self.divisions(&standing).into_iter().take(if afresh { 2 } else { MOST_DIVISIONS });
        let trials = divisions
            .filter_map(|books| self.cost_of(&standing, &books, afresh).map(|(cost, fit)| (before - cost, books, fit)));
        let (saving, books, fit) = trials
            .reduce(|best, other| if other.0 > best.0 + 1e-6 { other } else { best })
            .filter(|best| best.0 > 0.0)?;
        // The mark may lie in a region that spent its budget elsewhere. A split that needs a blunder too is then easily wrong.
        let needs_a_blunder = fit.omissions.rejected.iter().any(|&own| self.book(own).is_some());
        let by_readings = needs_a_blunder.then(|| self.cut.least_cost(self.slips));
        let saving =
            Some(saving - by_readings.map_or(0.0, |cost| (before - cost).max(0.0))).filter(|saving| *saving > 0.0)?;
        // Control may have been released for the sake of most books, while these find it where the register has it.
        let (point, second) = (self.cut.excerpt.points[self.mark], PointId::new(model.marks.len()));
        let given = self.cut.whole.model().marks[point]
            .plan
            .filter(|_| self.cut.whole.fit.omissions.released.contains(&(point, Dimension::Plan)));
        let found = fit.estimates().plan[second].zip(fit.plan_covariance(second));
        let is_in_place =
            given.zip(found).is_some_and(|(given, (found, own))| given.distance(found) < MOVED * own.trace().sqrt());
        let books =
            if is_in_place { self.books.iter().copied().filter(|book| !books.contains(book)).collect() } else { books };
        let at_the_mark = fit.omissions.rejected.iter().filter(|&&own| self.book(own).is_some());
        let rejected = at_the_mark.flat_map(|&own| self.cut.excerpt.model.measurements[own].origin.rows()).collect();
        Some(Hypothesis::Split { point, books, is_by_shape: false, rejected }.saving(saving))
    }
}

impl Generator for SplitMark {
    fn name(&self) -> &'static str {
        "split_mark"
    }

    fn propose(&self, search: &Search, network: &Network) -> Vec<Proposal> {
        let Some((fit, ties)) = search.best().zip(search.ties).filter(|_| search.model.books > 1) else {
            return Vec::new();
        };
        let whole = Whole::new(search.criteria, ties, fit);
        let slips = &whole.slips(network, Usual::of(search.model, fit));
        let test = |point: PointId| {
            let rows =
                || ties.at_point.of(point).iter().map(|&index| whole.measurement(index)).filter(|m| m.row().is_some());
            let books = ties.books_at(search.model, point).to_vec();
            let rejected: Vec<MeasurementId> = whole.rejected_at(point).collect();
            (books.len() > 1 && rejected.len() > 1).then_some(())?;
            let judged =
                || rejected.iter().map(|&index| slips.judge(Trial { model: search.model, fit, excerpt: None }, index));
            // The end of many lines meets rejections by chance. A book that means another place loses most of its sights.
            let is_outvoted = |&book: &BookId| {
                let lost = rejected.iter().filter(|&&index| whole.measurement(index).book == book).count();
                3 * lost >= rows().filter(|m| m.book == book).count()
            };
            let outvoted: Vec<BookId> = books.iter().copied().filter(is_outvoted).collect();
            let lost = || {
                rejected
                    .iter()
                    .copied()
                    .zip(judged())
                    .filter(|(index, _)| outvoted.contains(&whole.measurement(*index).book))
            };
            let is_far = lost().any(|(index, _)| miss(search.model, fit, index) > FURTHEST_MOVE);
            let price = search.criteria.price_of_release(Dimension::Height) + if is_far { UNNAMED } else { 0.0 };
            (lost().map(|(index, found)| search.criteria.limit(index) + found.surcharge).sum::<f64>() > price)
                .then_some(())?;
            (!whole.is_well_held(point) || lost().filter(|(_, found)| !found.is_slip).count() > 1).then_some(())?;
            let within = |most: usize, afresh: bool| {
                SplitTest {
                    cut: &whole.cut(&whole.around([point], most)),
                    mark: PointId::FIRST,
                    network,
                    slips,
                    books: books.clone(),
                }
                .best(afresh)
            };
            // Other points may hang on the mark, and have been misplaced with it.
            let is_tangled = || judged().filter(|found| found.is_unexplained).count() > 1;
            Some((
                rejected.clone(),
                within(0, false).or_else(|| is_tangled().then(|| within(NEIGHBOURHOODS[1], true))?)?,
            ))
        };
        let mut all: Vec<(Vec<MeasurementId>, Proposal)> =
            whole.ends_of_rejections().into_par_iter().with_max_len(1).filter_map(test).collect();
        all.sort_by(|a, b| b.1.saving.total_cmp(&a.1.saving));
        // A rejection between two marks is explained once. The other mark needs two more to be split in the same round.
        let mut explained = foldhash::HashSet::default();
        all.retain(|(rejected, _)| {
            let is_own = rejected.iter().filter(|index| !explained.contains(*index)).count() > 1;
            explained.extend(rejected.iter().copied().filter(|_| is_own));
            is_own
        });
        all.into_iter().map(|(_, proposal)| proposal).collect()
    }
}
