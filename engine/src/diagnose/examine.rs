//! From a model to its examination: adjust, test, explain, and settle on what can be reported as reliable.

use std::collections::BTreeMap;

use super::criteria::TestCriteria;
use super::generators;
use super::hypothesis::Proposal;
use super::naming::{NameSlips, Slips};
use super::prices::MOVED;
use super::regions::{Memory, Regions, Whole, sift};
use super::resume::Resumption;
use super::rivals::Suspects;
use super::search::Search;
use super::trace::Trace;
use super::weak::miss;
use crate::adjust::{Fit, adjust};
use crate::common::ids::{BookId, MeasurementId, PointId, RowId};
use crate::model::{Dimension, Network, Weights};
use crate::reduce::{Model, Omissions, Ties};
use crate::start::{SecondPlace, Settled, Start, Strength, settle, start, start_briefly, start_firmly};

/// What the tests make of a network.
pub struct Examination {
    /// The adjustment without what is beyond doubt wrong.
    pub settled: Settled,
    /// What that is, even where the rest does not converge.
    pub omissions: Omissions,
    /// They are left in, unless the error among them would harm points that do not depend on it. One stays out then.
    pub suspects: Suspects,
    /// The same, one error at a time, together with the rivals whose effects stay within the tolerance.
    pub doubts: Vec<Suspects>,
    /// The metres by which a rival would move each of these points, where that is within the tolerance or the rival is
    /// remote or a move of a mark. They put no book in doubt.
    pub slight_shifts: BTreeMap<PointId, f64>,
    /// Points that only a slip in a name has made, each with the point that was meant.
    pub misnamed: Vec<(PointId, PointId)>,
}

pub enum Outcome {
    Found(Box<Examination>),
    /// The rows mean something else than was supposed, and must be examined anew.
    Accepted(Vec<Proposal>, Option<Box<Resumption>>),
    /// The caller has seen enough in the first adjustment.
    Stopped(Option<Box<Resumption>>),
}

/// The rows behind a model.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    pub network: &'a Network,
    /// Whether they may be given another meaning.
    pub may_propose: bool,
}

impl Examination {
    fn new(settled: Settled, omissions: Omissions, suspects: Suspects) -> Self {
        let doubts = Suspects::grouped(vec![suspects.clone()]);
        Self { settled, omissions, suspects, doubts, slight_shifts: BTreeMap::new(), misnamed: Vec::new() }
    }

    /// The pairs of a rejected row and an unchecked one that may have each other's values.
    pub fn untestable_exchanges(&self, network: &Network, model: &Model) -> Vec<[RowId; 2]> {
        let Some(fit) = self.settled.fit.as_ref().filter(|fit| !fit.omissions.rejected.is_empty()) else {
            return Vec::new();
        };
        Slips::new(NameSlips::new(network, model, &Ties::of(model), fit)).untestable_exchanges()
    }

    /// Rejects the rows that name a point without a place, and fit once one digit of that name is mended. The fit has
    /// not used them, and stays as it is.
    pub fn reject_misnamed(&mut self, network: &Network, model: &Model) {
        let is_stranded = |fit: &&Fit| model.measurements.iter().any(|m| !fit.estimates().covers(m));
        let Some(fit) = self.settled.fit.as_ref().filter(is_stranded) else { return };
        let ties = &Ties::of(model);
        let names = NameSlips::new(network, model, ties, fit);
        let mut rejected = Vec::new();
        for point in PointId::all(model.marks.len()).filter(|&point| !fit.estimates().has(point, Dimension::Plan)) {
            let rows = ties.at_point.of(point);
            let is_open = |index: MeasurementId| {
                model.measurements[index].row().is_some_and(|row| !network.observations[row].is_kept())
            };
            let meant = |&index: &MeasurementId| {
                names.fitting(index).filter(|slip| slip.written == point && is_open(index)).map(|slip| slip.meant)
            };
            if let Some(meant) = (1..=2)
                .contains(&rows.len())
                .then(|| rows.iter().map(meant).collect::<Option<Vec<PointId>>>())
                .flatten()
            {
                rejected.extend(rows);
                self.misnamed.push((point, meant[0]));
            }
        }
        self.omissions = self.omissions.rejecting(rejected);
    }
}

/// An examination that leaves out readings and control, and supposes nothing else.
pub fn examine_readings(criteria: &TestCriteria) -> Examination {
    match examine(criteria, None, None, &mut Memory::default(), &mut Trace::default(), &mut |_| false) {
        Outcome::Found(examination) => *examination,
        Outcome::Accepted(..) | Outcome::Stopped(_) => unreachable!("without rows nothing is proposed"),
    }
}

/// `stops` sees the first adjustment of a district that is free of gross errors, before the small ones are sought.
pub fn examine(
    criteria: &TestCriteria,
    rows: Option<Rows>,
    earlier: Option<Resumption>,
    memory: &mut Memory,
    trace: &mut Trace,
    stops: &mut dyn FnMut(&Fit) -> bool,
) -> Outcome {
    if criteria.model.is_extensive()
        && let Some(outcome) = by_regions(criteria, rows, earlier, memory, trace, stops)
    {
        return outcome;
    }
    let (plain, network) =
        (with_everything(criteria.model), rows.filter(|rows| rows.may_propose).map(|rows| rows.network));
    let as_it_is = |settled| Examination::new(settled, Omissions::default(), Suspects::default());
    // An estimated sigma can hide a scale or a rotation, which is then sought all the same.
    let may_hide = network.is_some_and(|network| network.settings.weights == Weights::Estimated);
    let passes = is_sound(criteria, &plain);
    if passes && !may_hide {
        return Outcome::Found(as_it_is(plain).into());
    }
    let mut search = Search::new(criteria, &plain.start, plain.fit.as_ref());
    if passes {
        search.consider(plain.fit.clone());
    } else {
        generators::try_all(&mut search, trace);
    }
    let accepted = network.map_or(Vec::new(), |network| generators::accepted(&search, network, trace));
    if !accepted.is_empty() {
        return Outcome::Accepted(accepted, None);
    }
    let is_unresolved = search.has_run_out() && !search.is_satisfied();
    let mut fits = search.into_fits().collect::<Vec<_>>().into_iter();
    let Some(best) = fits.next().filter(|_| !passes) else { return Outcome::Found(as_it_is(plain).into()) };

    let mut suspects = Suspects { is_unresolved, ..Suspects::rivals_in(criteria, &best) };
    fits.for_each(|other| suspects.add_difference(&best, &other));
    suspects.measurements.extend(best.omissions.rejected.iter().filter(|_| is_unresolved));
    let examination =
        if suspects.is_empty() { without_blunders(criteria, best) } else { with_suspects(criteria, best, suspects) };
    Outcome::Found(examination.into())
}

/// Of suspects one always stays out here, as the error among them would spread. `None` where nothing converges, or
/// where a network that stands alone needs a search for its start.
fn by_regions(
    criteria: &TestCriteria,
    rows: Option<Rows>,
    earlier: Option<Resumption>,
    memory: &mut Memory,
    trace: &mut Trace,
    stops: &mut dyn FnMut(&Fit) -> bool,
) -> Option<Outcome> {
    let (model, ties, proposing) = (criteria.model, Ties::of(criteria.model), rows.filter(|rows| rows.may_propose));
    let known = earlier.as_ref().map_or_else(Omissions::default, |earlier| earlier.omissions(model));
    let mut begun = start_firmly(model, &ties, &known, earlier.as_ref().map(|earlier| &earlier.places));
    if let Some(earlier) = &earlier {
        let Some(confirmed) = earlier.confirm(begun) else {
            return by_regions(criteria, rows, None, memory, trace, stops);
        };
        begun = confirmed;
    }
    let unplaced = model.measurements.iter().filter(|m| !begun.places.covers(m)).count();
    (model.books > 1 || 10 * unplaced < model.measurements.len()).then_some(())?;
    let may_be_mild = !begun.contradicted || earlier.as_ref().is_some_and(|earlier| !earlier.has_untested_books);
    let plain = may_be_mild.then(|| adjust(model, begun.places.clone(), &known, None)).flatten();
    let may_be_misnamed = unplaced > 0 || !plain.as_ref().is_some_and(|fit| known.is_empty() && sift::is_mild(fit));
    let is_screened = earlier.as_ref().is_some_and(|earlier| earlier.is_screened);
    if let Some(rows) = proposing.filter(|_| model.books > 1 && may_be_misnamed && !is_screened) {
        let accepted = generators::accepted_by_shape(model, &ties, rows.network, trace);
        if !accepted.is_empty() {
            return Some(Outcome::Accepted(accepted, None));
        }
    }
    let first = sift::without_gross_errors(criteria, &begun.places, &known, plain)?;
    if let Some(rows) = rows.filter(|_| sift::is_mild(&first) && stops(&first)) {
        return Some(Outcome::Stopped(Resumption::after(model, &first, rows.network, &[]).map(Box::new)));
    }

    let regions = Regions::search(criteria, &ties, first, rows.map(|rows| rows.network), memory, trace);
    let Regions { fit, mut doubts, remote, second_places, chosen, ran_out, .. } = regions;

    let mut search = Search::new(criteria, &begun.places, None);
    search.ties = Some(&ties);
    search.consider(Some(fit));
    let accepted = proposing.map_or(Vec::new(), |rows| generators::accepted(&search, rows.network, trace));
    let fit = search.into_fits().next()?;
    if let Some(rows) = proposing.filter(|_| !accepted.is_empty()) {
        let resumed = |kept: Resumption| {
            kept.reopening(&second_places, &chosen).restarting(&doubts, &accepted, rows.network).into()
        };
        let resumption = Resumption::after(model, &fit, rows.network, &accepted).map(resumed);
        return Some(Outcome::Accepted(accepted, resumption));
    }
    doubts.extend(super::regions::rivals_of_small_errors(criteria, &ties, &fit));
    let doubts = Suspects::grouped(doubts);
    let (mut suspects, mut slight_shifts) = beyond(rows.and_then(|rows| tolerance(rows.network)), model, &fit, &doubts);
    let has_marks_to_move = model.books > 1 && !fit.omissions.is_empty();
    let moves = rows
        .filter(|_| has_marks_to_move)
        .map(|rows| generators::possible_moves(Whole::new(criteria, &ties, &fit), rows.network));
    for (point, metres) in moves.into_iter().flatten().chain(remote) {
        slight_shifts.insert(point, slight_shifts.get(&point).map_or(metres, |known| known.max(metres)));
    }
    suspects.measurements.extend(still_failing(criteria, &fit));
    let omissions = suspects.cleared_from(&fit.omissions);
    let settled = Settled { start: begun.places, fit: Some(fit), second_places, chosen, ran_out };
    Some(Outcome::Found(
        Examination { settled, omissions, suspects, doubts, slight_shifts, misnamed: Vec::new() }.into(),
    ))
}

/// In metres: the strictest, if every book has one.
fn tolerance(network: &Network) -> Option<f64> {
    BookId::all(network.book_count())
        .try_fold(f64::INFINITY, |least, book| Some(least.min(network.settings_of(book).tolerance?.metres)))
}

/// The doubts that reach beyond the tolerance, and the shifts of the points that stay within it.
fn beyond(tolerance: Option<f64>, model: &Model, fit: &Fit, doubts: &[Suspects]) -> (Suspects, BTreeMap<PointId, f64>) {
    let (mut serious, mut slight, tolerance) = (Suspects::default(), Suspects::default(), tolerance.unwrap_or(0.0));
    for doubt in doubts {
        let rejected = doubt.measurements.iter().filter(|&&index| fit.omissions.rejects(index));
        let mut sizes = rejected.map(|&index| miss(model, fit, index)).chain(doubt.unsure.values().copied());
        let is_serious = doubt.is_unresolved || !doubt.control.is_empty() || sizes.any(|metres| metres >= tolerance);
        if is_serious { &mut serious } else { &mut slight }.merge(doubt.clone());
    }
    for (point, metres) in serious.unsure.extract_if(.., |_, metres| *metres < tolerance) {
        slight.note_unsure(point, metres);
    }
    (serious, slight.unsure)
}

fn is_sound(criteria: &TestCriteria, settled: &Settled) -> bool {
    settled.fit.as_ref().is_some_and(|fit| criteria.is_sound(fit))
}

fn with_everything(model: &Model) -> Settled {
    let begun = start(model, &Omissions::default(), None);
    // Plain least squares is slow to converge around a gross error, and the start has already seen one.
    if begun.contradicted && begun.alternatives.is_empty() {
        Settled::alone(begun, None)
    } else {
        settle(model, &Omissions::default(), begun)
    }
}

/// The final adjustment. Leaving measurements out can open a second solution, which `begun` has sought.
fn settle_near(model: &Model, best: &Fit, omissions: &Omissions, mut begun: Start) -> Settled {
    let first = std::mem::replace(&mut begun.places, best.estimates().clone());
    if begun.alternatives.is_empty() && begun.strength == Strength::Firm {
        let is_same = best.omissions == *omissions;
        let fit = if is_same {
            Some(best.clone())
        } else {
            adjust(model, begun.places.clone(), omissions, Some(&best.system))
        };
        return Settled::alone(begun, fit);
    }
    begun.alternatives.push(first);
    settle(model, omissions, begun)
}

/// Where the best fit has no rivals.
fn without_blunders(criteria: &TestCriteria, best: Fit) -> Examination {
    let (model, omissions) = (criteria.model, best.omissions.clone());
    let settled = settle_near(model, &best, &omissions, start(model, &omissions, Some(best.estimates())));
    let mut suspects = Suspects::default();
    if let Some(fit) = &settled.fit {
        // The full start can reach points or a solution that the trials did not, and there a rejection may have rivals.
        let is_other = fit.determined() > best.determined() || !fit.moved(best.estimates(), MOVED).is_empty();
        if let Some(rivals) = is_other.then(|| Suspects::rivals_in(criteria, fit)).filter(|rivals| !rivals.is_empty()) {
            return with_suspects(criteria, fit.clone(), rivals);
        }
        suspects.measurements.extend(still_failing(criteria, fit));
    }
    Examination::new(settled, omissions, suspects)
}

/// Those that fail although rejecting them did not pay, by more than their book's sigmas are too small.
fn still_failing(criteria: &TestCriteria, fit: &Fit) -> Vec<MeasurementId> {
    let factors = criteria.understatements(fit);
    let fails = |&index: &MeasurementId| {
        fit.checks[index].w_squared() > criteria.limit(index) * factors[criteria.book_of(index)]
    };
    criteria.failing(fit).filter(fails).collect()
}

fn with_suspects(criteria: &TestCriteria, best: Fit, mut suspects: Suspects) -> Examination {
    let (model, omissions) = (criteria.model, suspects.cleared_from(&best.omissions));
    // The result is not reported as reliable, and a long search for a second solution would add nothing.
    let begun = Start { strength: Strength::Firm, ..start_briefly(model, &omissions, Some(best.estimates())) };
    let mut settled = settle_near(model, &best, &omissions, begun);
    if is_sound(criteria, &settled) {
        return Examination::new(settled, omissions, Suspects::default());
    }
    settled.fit.iter().for_each(|fit| suspects.add_equals(criteria, fit));
    let harms_others = |fit: &Fit| {
        fit.determined() < best.determined()
            || best.moved(fit.estimates(), MOVED).iter().any(|point| !suspects.unsure.contains_key(point))
    };
    if settled.fit.as_ref().is_none_or(harms_others) {
        // A point that has two places even with the suspects in has them here too, unless the error has made them.
        let is_own = |second: &SecondPlace| !suspects.unsure.contains_key(&second.point);
        settled.second_places.retain(is_own);
        settled.fit = Some(best);
    }
    Examination::new(settled, omissions, suspects)
}
