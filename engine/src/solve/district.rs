//! Books that depend on each other: they are joined, solved as one network, and each is handed its part of the outcome.

use std::borrow::Cow;

use rayon::prelude::*;

use super::conclusion::Conclusion;
use super::linking::{carry_map, solve_linking};
use super::observations::unused;
use super::pooled_evidence::ControlEvidence;
use super::solution::{Relative, Solution, SolvedObservation, Statistics, Status, Verdict};
use super::{Stage, prepare, test_provisional_control};
use crate::common::ids::{BookId, PointId, RowId};
use crate::common::partition::{Lists, distinct_pairs};
use crate::common::words::{counted, listed};
use crate::model::{
    Book, Class, MOST_DIRECTIONS_IN_A_SET, Network, Reduce, Settings, Text, VarianceEstimate, disagreements, join,
};
use crate::reduce::{Remark, withhold_adopted_copies, withhold_copies_across_books};
use crate::weigh::{Weighting, lender};

/// The outcome for a district.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct DistrictSolution {
    /// The most serious among its books.
    pub status: Status,
    /// Which books have that status, unless it is [`Status::Ok`].
    pub message: Option<String>,
    /// Of the joint adjustment; `None` where there was none.
    pub statistics: Option<Statistics>,
    /// In the order in which they were given. A point has the same coordinates in each that names it.
    pub books: Vec<Solution>,
}

/// Adjusts books together, so that a name means one mark in all of them, unless a book's `own_points` match it.
/// Each book is judged on its own rows. The result does not depend on their order, provided that their names differ.
pub fn solve_district(books: &[Network]) -> DistrictSolution {
    solve_district_telling(books, &|_| {})
}

/// The same, saying which stage it has reached.
pub fn solve_district_telling(books: &[Network], tell: &(dyn Fn(Stage) + Sync)) -> DistrictSolution {
    let (members, refusals) = members(books);
    let chosen = |members: &[usize]| members.iter().map(|&book| &books[book]).collect::<Vec<_>>();

    let failed = |(book, refusal): (&Network, Option<String>)| {
        refusal.map_or_else(Solution::default, |message| Solution::failed(book, message))
    };
    let mut district =
        DistrictSolution { books: books.iter().zip(refusals).map(failed).collect(), ..DistrictSolution::default() };
    if !members.is_empty() {
        let mut joined = join(&chosen(&members));
        withhold_copies_across_books(&mut joined);
        // A book that is refused may still carry the parcels of its district.
        for (number, book) in books.iter().enumerate().filter(|(_, book)| !book.parcels.is_empty()) {
            let within = members.iter().position(|&member| member == number).map(BookId::new);
            joined.parcels.extend(book.parcels.iter().map(|(_, parcel)| (within, parcel.clone())));
        }
        let (joined, mut conclusion, linkages) = solve_linking(joined, &chosen(&members), tell);
        // Its rows make room for the outcomes of the books.
        let joined = std::mem::take(&mut { joined }.books);
        let mut parcels = std::mem::take(&mut conclusion.whole.parcels).into_iter();
        district.statistics = conclusion.whole.statistics;
        let (findings, trace) =
            (std::mem::take(&mut conclusion.whole.findings), std::mem::take(&mut conclusion.whole.trace));
        let campaign = conclusion.whole.campaign.take();
        members
            .iter()
            .zip(hand_out(&joined, &chosen(&members), conclusion))
            .for_each(|(&book, solution)| district.books[book] = solution);
        members
            .iter()
            .zip(linkages)
            .for_each(|(&book, linkage)| district.books[book].take_linkage(&books[book], linkage));
        findings
            .into_iter()
            .for_each(|finding| district.books[members[finding.book.unwrap_or(BookId::FIRST)]].findings.push(finding));
        (district.books[members[0]].trace, district.books[members[0]].campaign) = (trace, campaign);
        for (book, solution) in books.iter().zip(&mut district.books) {
            solution.parcels = parcels.by_ref().take(book.parcels.len()).collect();
        }
    }
    district.choose_principal_rows(books);
    for (number, book) in books.iter().enumerate().filter(|(_, book)| !book.vertices.is_empty()) {
        let vertices = carry_map(&book.vertices, books, &district.books, &book.settings.frame());
        district.books[number].linkage.get_or_insert_default().vertices = vertices;
    }
    district.status = district.books.iter().map(|book| book.status).min().unwrap_or_default();
    let mut worst: Vec<&str> = books
        .iter()
        .zip(&district.books)
        .filter(|(_, solved)| solved.status == district.status)
        .map(|(book, _)| book.name.as_str())
        .collect();
    worst.sort_unstable();
    let words = format!(
        "{} of {} {} {}",
        worst.len(),
        counted(books.len(), "book"),
        if worst.len() == 1 { "is" } else { "are" },
        district.status
    );
    district.message = (district.status != Status::Ok).then(|| format!("{words}: {}.", listed(worst)));
    district
}

/// The books that can be joined, in order of their names; and for each of the others, why not.
fn members(books: &[Network]) -> (Vec<usize>, Vec<Option<String>>) {
    let mut refusals: Vec<Option<String>> = books.par_iter().map(refusal).collect();
    let mut members: Vec<usize> = (0..books.len()).filter(|&book| refusals[book].is_none()).collect();
    members.sort_by_key(|&book| &books[book].name);
    let chosen: Vec<&Network> = members.iter().map(|&book| &books[book]).collect();
    members.iter().zip(disagreements(&chosen)).for_each(|(&book, refusal)| refusals[book] = refusal);
    members.retain(|&book| refusals[book].is_none());
    (members, refusals)
}

/// What the residuals of a district, or of a network that stands alone, show of its instruments. Others can borrow that.
pub fn estimate_variances(books: &[Network]) -> Vec<(Text, Class, VarianceEstimate)> {
    let chosen: Vec<&Network> = members(books).0.into_iter().map(|book| &books[book]).collect();
    let mut whole = match chosen[..] {
        [] => return Vec::new(),
        [book] if book.settings.district.is_empty() => book.clone(),
        _ => join(&chosen),
    };
    withhold_copies_across_books(&mut whole);
    withhold_adopted_copies(&mut whole);
    let mut whole = Cow::Owned(whole);
    test_provisional_control(&mut whole);
    let mut whole = whole.into_owned();
    let mut weighting = Weighting::estimating(&whole, |_| true);
    if whole.refusal.is_none() {
        weighting.settle(&mut whole);
    }
    weighting.estimated().map(|(class, estimated)| (lender(&whole).clone(), class, estimated)).collect()
}

/// What would keep a book from being reduced, and must not stop the others.
fn refusal(book: &Network) -> Option<String> {
    let is_plain = book.refusal.is_none()
        && (1..=MOST_DIRECTIONS_IN_A_SET).contains(&book.observations.len())
        && book.correlations.is_empty()
        && book.observations.iter().all(|row| row.centre.is_none());
    // The projection and the heights are the district's business.
    let unreduced = || {
        let mut book = Network { settings: Settings { reduce: Reduce::None, ..book.settings.clone() }, ..book.clone() };
        book.observations.iter_mut().for_each(|row| row.geodetic = None);
        book
    };
    if is_plain { None } else { prepare(&unreduced()).err() }
}

/// A network that stands alone is a district of one book.
impl From<Solution> for DistrictSolution {
    fn from(solution: Solution) -> Self {
        Self { status: solution.status, message: None, statistics: solution.statistics, books: vec![solution] }
    }
}

impl DistrictSolution {
    /// Each book fails for this reason.
    #[doc(hidden)]
    pub fn failed(books: &[Network], message: String) -> Self {
        let failed = books.iter().map(|book| Solution::failed(book, message.clone())).collect();
        let mut district = Self { books: failed, message: Some(message), ..Self::default() };
        if books.iter().any(|book| !book.settings.district.is_empty()) {
            district.choose_principal_rows(books);
        }
        district
    }
    /// Numbers the marks of books that were not joined, and counts for each mark the books that name it.
    fn choose_principal_rows(&mut self, books: &[Network]) {
        let mut order: Vec<usize> = (0..books.len()).collect();
        // A failed book gives no coordinates, so it speaks only for marks that no other book has.
        order.sort_by_key(|&book| (self.books[book].statistics.is_none(), self.books[book].status, &books[book].name));
        let count = self
            .books
            .iter()
            .flat_map(|book| &book.points)
            .filter_map(|point| point.mark)
            .max()
            .map_or(0, |last| last as usize + 1);
        let (mut principal, mut named) = (vec![None; count], foldhash::HashMap::default());
        for book in order {
            let is_own = books[book].settings.is_own_point();
            let own_names: foldhash::HashSet<_> =
                books[book].points.iter().filter(|point| is_own(point)).map(|point| &point.name).collect();
            for own in 0..self.books[book].points.len() {
                let point = &mut self.books[book].points[own];
                let next = principal.len() as u32;
                let mut mark = point.mark.unwrap_or(next);
                if !own_names.contains(&point.name) {
                    let shared = *named.entry(point.name.clone()).or_insert(mark);
                    mark = point.mark.unwrap_or(shared);
                }
                point.mark = Some(mark);
                principal.resize(principal.len().max(mark as usize + 1), None);
                let standing = (point.is_only_named, point.is_linked);
                let (first, row) = principal[mark as usize].get_or_insert((book, own));
                // A row that may mean another place does not speak for the mark, if any other does. Nor does one
                // that has a book's own number for it.
                let speaker = &self.books[*first].points[*row];
                if standing < (speaker.is_only_named, speaker.is_linked) {
                    self.books[book].points[own].books = std::mem::take(&mut self.books[*first].points[*row].books);
                    (*first, *row) = (book, own);
                }
                self.books[*first].points[*row].books += 1;
            }
        }
    }
}

/// The outcome of each book, with its points and rows in its own numbers.
fn hand_out(joined: &[Book], books: &[&Network], Conclusion { whole, books: outcomes }: Conclusion) -> Vec<Solution> {
    if outcomes.is_empty() {
        let message = whole.message.unwrap_or_default();
        let refused = |book: &&Network| Solution::refused(book, message.clone(), whole.status == Status::Suspect);
        return books.iter().map(refused).collect();
    }
    let unknowns =
        Lists::new(books.len(), whole.unknowns.iter().zip(0..).map(|(unknown, number)| (unknown.book, number)));
    let weights = Lists::new(books.len(), whole.weights.iter().zip(0..).map(|(weight, number)| (weight.book, number)));
    let part = |(number, (mut outcome, (own, book))): (usize, (Solution, (&Book, &&Network)))| {
        let first = own.rows.start;
        let remarks = whole.remarks.iter().filter(|remark| own.rows.contains(&remark.row.index()));
        outcome.remarks =
            remarks.map(|remark| Remark { row: RowId::new(remark.row.index() - first), ..remark.clone() }).collect();
        outcome.points = own.points.iter().map(|&point| whole.points[point].clone()).collect();
        if let Some(reason) = &own.set_aside {
            outcome = Solution {
                remarks: outcome.remarks,
                ..Solution::refused(book, reason.to_string(), reason.is_notation())
            };
        }
        outcome.points.iter_mut().zip(&own.points).for_each(|(point, &mark)| point.mark = Some(mark.index() as u32));
        if outcome.status == Status::Failed || own.set_aside.is_some() {
            outcome = Solution { observations: unused(book), statistics: None, ..outcome };
            withdraw_unreached(book, &mut outcome);
            return outcome;
        }
        outcome.unknowns =
            unknowns.of(BookId::new(number)).iter().map(|&unknown: &usize| whole.unknowns[unknown].clone()).collect();
        outcome.weights =
            weights.of(BookId::new(number)).iter().map(|&weight: &usize| whole.weights[weight].clone()).collect();
        outcome.observations = own_rows(
            &whole.observations[own.rows.clone()],
            first,
            outcome.statistics.and_then(|statistics| statistics.sigma0),
        );
        withdraw_unreached(book, &mut outcome);
        outcome.relatives = own_relatives(&whole.relatives, own, book, &outcome.observations);
        let evidence = |(&mark, point): (&PointId, PointId)| {
            let found = whole.control_evidence.binary_search_by_key(&mark, |evidence| evidence.point).ok()?;
            Some(ControlEvidence { point, ..whole.control_evidence[found].clone() })
        };
        outcome.control_evidence = own.points.iter().zip(PointId::counting()).filter_map(evidence).collect();
        outcome
    };
    outcomes.into_par_iter().zip(joined.par_iter().zip(books)).enumerate().map(part).collect()
}

/// A book proves nothing of a mark that it may not mean: one that none of its used readings reaches, or any while nothing
/// confirms its ties. The rows of other books for that mark keep their verdicts.
fn withdraw_unreached(book: &Network, outcome: &mut Solution) {
    let mut is_reached = vec![false; outcome.points.len()];
    let reaching =
        book.observations.iter().zip(&outcome.observations).filter(|(_, solved)| solved.used && !outcome.is_untied);
    reaching.flat_map(|(row, _)| row.points()).for_each(|point| is_reached[point] = true);
    for (point, _) in
        outcome.points.iter_mut().zip(is_reached).filter(|(point, is_reached)| point.checked.is_some() && !is_reached)
    {
        (point.checked, point.mdb_shift, point.is_only_named) = (Some(false), None, true);
        point.verdict = point.verdict.map(|verdict| verdict.min(Verdict::Unproved));
        point.verdict_reason = point
            .verdict
            .map(|_| "None of the readings that this book has left confirms that its point is this mark.".into());
    }
}

fn own_rows(rows: &[SolvedObservation], first: usize, sigma0: Option<f64>) -> Vec<SolvedObservation> {
    let first_set = rows.iter().filter_map(|row| row.set).min().unwrap_or(0);
    let own = |row: &SolvedObservation| SolvedObservation {
        set: row.set.map(|set| set - first_set),
        partner: row.partner.map(|partner| RowId::new(partner.index() - first)),
        tau: row.w.zip(sigma0.filter(|&sigma0| sigma0 > 1e-9)).map(|(w, sigma0)| w / sigma0),
        ..row.clone()
    };
    rows.iter().map(own).collect()
}

fn own_relatives(all: &[Relative], own: &Book, book: &Network, rows: &[SolvedObservation]) -> Vec<Relative> {
    let used = book.observations.iter().zip(rows).filter(|(row, solved)| solved.used && row.reaches_plan());
    let sights = used.flat_map(|(row, _)| row.points().skip(1).map(|end| (row.station.min(end), row.station.max(end))));
    let relative = |(a, b): (PointId, PointId)| {
        let marks = [a, b].map(|point| own.points[point]);
        let found = all
            .binary_search_by_key(&[marks[0].min(marks[1]), marks[0].max(marks[1])], |relative| relative.points)
            .ok()?;
        Some(Relative { points: [a, b], ..all[found] })
    };
    distinct_pairs([own.points.len(); 2], sights).into_iter().filter_map(relative).collect()
}
