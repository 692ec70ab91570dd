//! A book of a district is wrong as a whole: its sigmas, its lengths, or most of its readings.
//!
//! Left alone, it would either bend its neighbours or lose just enough rows to pass.

use foldhash::{HashMap, HashSet};

use crate::adjust::{Fit, Share};
use crate::common::ids::{BookId, MeasurementId, Numbered, PointId};
use crate::diagnose::criteria::TestCriteria;
use crate::diagnose::hypothesis::{Hypothesis, Proposal};
use crate::diagnose::naming::Trial;
use crate::diagnose::prices::{
    CONFLICTING_NAME, FEWEST_FOREIGN, FOREIGN, GROSS_SCALE, MANY_BOOKS, PASSED_BY_CHANCE, POOR_BOOK,
    TELLING_REDUNDANCY, UNDERSTATEMENT,
};
use crate::diagnose::regions::Whole;
use crate::diagnose::search::{Generator, Search};
use crate::diagnose::weak::Usual;
use crate::geometry::median;
use crate::model::{Network, Reason, Role};

/// Its lengths are all off in one ratio, or its residuals are all too large.
pub struct EvenlyWrong;
/// More of it is rejected than is confirmed.
pub struct Outvoted;
/// Several of its names stand for other marks, and too few of the rest fit to show where it lies.
pub struct OtherNames;

/// A book's rejected measurements, and its part in the fit without them.
struct Record<'a> {
    book: BookId,
    rejected: &'a [MeasurementId],
    share: Share,
}

fn judge_each(search: &Search, judge: impl Fn(&TestCriteria, &Fit, &Record) -> Option<Proposal>) -> Vec<Proposal> {
    let Some(fit) = search.best().filter(|_| search.model.books > 1) else { return Vec::new() };
    let mut rejected = HashMap::<BookId, Vec<MeasurementId>>::default();
    fit.omissions
        .rejected
        .iter()
        .for_each(|&index| rejected.entry(search.criteria.book_of(index)).or_default().push(index));
    let record = |(book, &share)| Record { book, rejected: rejected.get(&book).map_or(&[], Vec::as_slice), share };
    fit.shares
        .iter()
        .numbered::<BookId>()
        .map(record)
        .filter_map(|record| judge(search.criteria, fit, &record))
        .collect()
}

/// Observed over computed with what it saves, if three or more rejected lengths, and most of them, agree on it.
fn common_ratio(criteria: &TestCriteria, fit: &Fit, rejected: &[MeasurementId]) -> Option<(f64, f64)> {
    let ratio = |&index: &MeasurementId| {
        // An offset of zero is the same at any scale.
        let m = Some(&criteria.model.measurements[index])
            .filter(|m| m.form.is_length() && m.value.abs() > 3.0 * m.sigma)?;
        Some(m.value / (m.value + fit.prediction(criteria.model, index)?.residual))
    };
    let mut ratios: Vec<f64> = rejected.iter().filter_map(ratio).collect();
    let middle = median(&mut ratios).filter(|middle| (middle - 1.0).abs() > GROSS_SCALE)?;
    let allowed = (0.02 * (middle - 1.0).abs()).min(0.005 * middle) + 1e-3 * middle;
    let agreeing = ratios.iter().filter(|ratio| (*ratio - middle).abs() < allowed).count();
    (agreeing >= 3 && 2 * agreeing > ratios.len())
        .then(|| (middle, (agreeing - 1) as f64 * criteria.limit(rejected[0])))
}

/// The factor on its variances with what it saves, if that explains its misfit more cheaply than its rejections do.
fn understatement(criteria: &TestCriteria, fit: &Fit, Record { rejected, share, .. }: &Record) -> Option<(f64, f64)> {
    let left_out = rejected.iter().filter_map(|&index| fit.prediction(criteria.model, index));
    let redundancy = share.redundancy + rejected.len() as f64;
    let factor = (share.square_sum + left_out.map(|found| found.w_squared()).sum::<f64>()) / redundancy;
    let as_it_is = share.square_sum + rejected.iter().map(|&index| criteria.limit(index)).sum::<f64>();
    let price = UNDERSTATEMENT + 2.0 * (criteria.books.len() as f64 / MANY_BOOKS).ln().max(0.0);
    let saving = as_it_is - redundancy * (1.0 + factor.ln()) - price;
    (redundancy >= TELLING_REDUNDANCY && factor > POOR_BOOK && saving > 0.0).then_some((factor, saving))
}

impl Generator for EvenlyWrong {
    fn name(&self) -> &'static str {
        "evenly_wrong"
    }

    fn propose(&self, search: &Search, _: &Network) -> Vec<Proposal> {
        judge_each(search, |criteria, fit, record| {
            let book = record.book;
            let Some((ratio, saving)) = common_ratio(criteria, fit, record.rejected) else {
                return understatement(criteria, fit, record)
                    .map(|(factor, saving)| Hypothesis::Discounted { book, factor }.saving(saving));
            };
            Some(Hypothesis::SetAside { book, reason: Reason::LengthRatio(ratio) }.saving(saving))
        })
    }
}

impl Generator for Outvoted {
    fn name(&self) -> &'static str {
        "outvoted_book"
    }

    fn propose(&self, search: &Search, network: &Network) -> Vec<Proposal> {
        let Some((fit, ties)) = search.best().zip(search.ties) else { return Vec::new() };
        let whole = Whole::new(search.criteria, ties, fit);
        let slips = whole.slips(network, Usual::of(search.model, fit));
        let judge = |&index: &MeasurementId| slips.judge(Trial { model: search.model, fit, excerpt: None }, index);
        let is_reused: HashSet<PointId> = network
            .namesakes()
            .into_iter()
            .filter(|all| network.points[all[1]].split.is_some_and(|split| split.is_by_shape))
            .flatten()
            .collect();
        // A book whose numbers are those of other marks is held only by its readings between the marks that remain.
        let is_tie = |index: &MeasurementId| {
            let m = &search.model.measurements[*index];
            m.points().all(|end| {
                !is_reused.contains(&end)
                    && ties.at_point.of(end).iter().any(|&other| search.criteria.book_of(other) != m.book)
            })
        };
        // Where other books fail at an end too, that end may be misplaced.
        let fails_alone = |&&index: &&MeasurementId| {
            let mut others = whole.measurement(index).points().flat_map(|end| whole.rejected_at(end));
            others.all(|other| {
                search.criteria.book_of(other) == search.criteria.book_of(index) || !judge(&other).is_unexplained
            })
        };
        judge_each(search, |criteria, _, &Record { book, rejected, share }| {
            let count = Some(rejected.len()).filter(|count| *count > 1)?;
            let passed = ties.in_book.of(book).iter().filter(|index| fit.system.used[**index] && is_tie(index)).count();
            let failed = rejected.iter().filter(|index| is_tie(index) && !judge(index).is_slip);
            let has_other_numbers = network.books[book].points.iter().any(|point| is_reused.contains(point))
                && failed.clone().count() > passed.max(1);
            // The checks among its own marks pass in any district, and so do not speak for this one.
            let is_untied = passed == 0 && failed.filter(fails_alone).count() >= FEWEST_FOREIGN;
            (has_other_numbers || is_untied || count as f64 > share.redundancy).then_some(())?;
            let judged: Vec<_> = rejected.iter().map(judge).collect();
            // A book that is only badly typed has slips, and belongs to its district all the same.
            (has_other_numbers || 2 * judged.iter().filter(|found| found.is_slip).count() < count).then_some(())?;
            let as_it_is =
                count as f64 * criteria.limit(rejected[0]) + judged.iter().map(|found| found.surcharge).sum::<f64>();
            // Its other numbers have cost as much already.
            let checks = if is_untied { 0.0 } else { share.redundancy };
            let price = if has_other_numbers { 0.0 } else { FOREIGN + PASSED_BY_CHANCE * checks };
            let saving = Some(as_it_is - price).filter(|saving| *saving > 0.0)?;
            Some(Hypothesis::SetAside { book, reason: Reason::Outvoted(count) }.saving(saving))
        })
    }
}

impl Generator for OtherNames {
    fn name(&self) -> &'static str {
        "other_names"
    }

    fn propose(&self, search: &Search, network: &Network) -> Vec<Proposal> {
        let (model, Some(ties)) = (search.model, search.ties) else { return Vec::new() };
        let has_namesakes = network.points_with_namesakes();
        judge_each(search, |criteria, fit, &Record { book, rejected, .. }| {
            let points = || network.books[book].points.iter().copied();
            let is_shared = |point: PointId| ties.books_at(model, point).iter().any(|&other| other != book);
            let is_lost = |&point: &PointId| has_namesakes.contains(&point) && !is_shared(point);
            let names = Some(points().filter(is_lost).count()).filter(|names| *names >= FEWEST_FOREIGN)?;
            let fits = |&point: &PointId| {
                let own = ties.at_point.of(point).iter().filter(|&&index| criteria.book_of(index) == book);
                (is_shared(point) || model.marks[point].role != Role::New)
                    && 3 * own.clone().filter(|&&index| !fit.system.used[index]).count() < own.count()
            };
            (!rejected.is_empty() && points().filter(fits).count() < 2).then(|| {
                let saving = CONFLICTING_NAME * (names + rejected.len()) as f64 - FOREIGN;
                Hypothesis::SetAside { book, reason: Reason::OtherNames(names) }.saving(saving)
            })
        })
    }
}
