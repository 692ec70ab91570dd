//! One network from its rows to its outcome: reduce, start, adjust, diagnose, and say what came of it.
//!
//! A [`district`] takes the same way as one joined network, and its [`verdict`] is then made for each book.

mod campaign;
mod case;
mod conclusion;
mod decisions;
mod district;
mod doubt;
mod evidence;
mod findings;
mod geodesy;
mod identity;
mod linking;
mod observations;
mod parcels;
mod points;
mod pooled_evidence;
mod provisional;
mod published;
mod sides;
mod solution;
mod splits;
mod stages;
mod undeclared;
mod untied;
mod verdict;
mod weights;
mod wording;
mod worth;

pub use campaign::{Campaign, PlannedStep};
pub use district::{DistrictSolution, estimate_variances, solve_district, solve_district_telling};
pub use findings::{Finding, FindingKind};
pub use linking::{LinkOutcome, Linkage, SolvedLink, SolvedVertex};
pub use pooled_evidence::{Component, Components, ControlEvidence};
pub use provisional::test_provisional_control;
pub use solution::{ErrorEllipse, Flag, PointStatus, Solution, SolvedObservation, SolvedPoint, Statistics, Status};
pub use solution::{ParcelStatus, Published, Relative, SolvedParcel, SolvedUnknown, SolvedWeight, Verdict};

use std::borrow::Cow;

use crate::common::ids::{MeasurementId, Numbered, PointId, RowId};
use crate::common::words::words;
use crate::diagnose::prices::HYPOTHESIS_ROUNDS;
use crate::diagnose::{Examination, Memory, Outcome, Proposal, Resumption, Rows, TestCriteria, Trace, examine};
use crate::link::State;
use crate::model::{Blunders, Network, Reason, Severity};
use crate::reduce::{Model, Omissions, Origin, Reduced, reduce, withhold_adopted_copies};
use crate::start::{Settled, start_briefly};
use crate::weigh::Weighting;
use conclusion::{Conclusion, conclude};

/// Starts, adjusts and tests a network. It needs no approximate coordinates, and does not fail: see [`Solution::status`].
pub fn solve(network: &Network) -> Solution {
    solve_whole(Cow::Borrowed(network), &|_| {}).1.whole
}

words! {
    /// What a long solution is busy with.
    pub enum Stage {
        Weighing = "finding the weights",
        Examining = "starting and testing",
        Reexamining = "solving anew with what was found",
        Linking = "looking for links",
        Concluding = "working out the results",
    }
}

/// Returns the network with all that was found to be meant by its rows.
fn solve_whole<'a>(network: Cow<'a, Network>, tell: &(dyn Fn(Stage) + Sync)) -> (Cow<'a, Network>, Conclusion) {
    solve_in_rounds(network, &mut None, tell, &mut |_| false).expect("nothing stops it")
}

/// The same; or `None` where `stops` says so of the final adjustment, or of the first that is free of gross errors.
/// It goes on from `resumption`, and leaves there what that first one has found.
fn solve_in_rounds<'a>(
    mut network: Cow<'a, Network>,
    resumption: &mut Option<Resumption>,
    tell: &(dyn Fn(Stage) + Sync),
    stops: &mut dyn FnMut(State) -> bool,
) -> Option<(Cow<'a, Network>, Conclusion)> {
    let mut remarks = test_provisional_control(&mut network);
    if network.observations.iter().any(|row| row.is_adopted) {
        withhold_adopted_copies(network.to_mut());
    }
    let mut weighting =
        Weighting::of(&network).filter(|_| network.refusal.is_none() && !network.observations.is_empty());
    let weighed = weighting.as_mut().and_then(|weighting| {
        tell(Stage::Weighing);
        weighting.settle(network.to_mut())
    });
    let mut earlier = weighed.or(resumption.take());
    let (mut accepted, mut memory, mut trace) = (Vec::new(), Memory::default(), Trace::new(network.is_traced));
    for round in 0.. {
        tell(if round == 0 { Stage::Examining } else { Stage::Reexamining });
        trace.round = round + 1;
        let reduced = match prepare(&network) {
            Ok(reduced) => reduced,
            Err(message) => {
                let mut refused = Solution::refused(&network, message, network.misdeclared.is_some());
                (refused.findings, refused.trace) =
                    (findings::of_hypotheses(&network, &accepted), trace.steps.unwrap_or_default());
                return Some((network, refused.into()));
            }
        };
        remarks.extend(reduced.remarks.iter().filter(|_| round == 0).cloned());
        let (model, criteria) = (&reduced.model, TestCriteria::of(&network, &reduced.model));
        let may_propose = round < HYPOTHESIS_ROUNDS && network.settings.blunders == Blunders::Reject;
        let examination = match examine(
            &criteria,
            Some(Rows { network: &network, may_propose }),
            earlier.take(),
            &mut memory,
            &mut trace,
            &mut |fit| round == 0 && stops(State { network: &network, model, fit, second_places: &[] }),
        ) {
            Outcome::Stopped(found) => {
                *resumption = found.map(|found| found.relinking(model));
                return None;
            }
            Outcome::Found(examination) => *examination,
            Outcome::Accepted(proposals, resumption) => {
                earlier = resumption.map(|resumption| *resumption);
                proposals.iter().for_each(|proposal| proposal.apply(network.to_mut()));
                accepted.extend(proposals);
                continue;
            }
        };
        let Settled { fit, second_places, chosen, .. } = &examination.settled;
        if let Some((weighting, fit)) = weighting.as_mut().zip(fit.as_ref())
            && weighting.revise(network.to_mut(), model, fit)
        {
            earlier = Resumption::after(model, fit, &network, &[]).map(|kept| kept.reopening(second_places, chosen));
        } else if let Some(rest) = without_disputed_faces(&network, model, &examination) {
            network = Cow::Owned(rest);
        } else if fit.as_ref().is_some_and(|fit| stops(State { network: &network, model, fit, second_places })) {
            return None;
        } else {
            tell(Stage::Concluding);
            let mut conclusion = finish(&mut network, weighting.as_ref(), &reduced, examination, &criteria, &accepted);
            conclusion.whole.remarks.splice(..0, remarks);
            conclusion.whole.trace = trace.steps.unwrap_or_default();
            return Some((network, conclusion));
        }
    }
    unreachable!("each further round withholds rows or revises the weights, which is done only so often")
}

fn finish(
    network: &mut Cow<Network>,
    weighting: Option<&Weighting>,
    reduced: &Reduced,
    mut examination: Examination,
    criteria: &TestCriteria,
    accepted: &[Proposal],
) -> Conclusion {
    let mut found = findings::of_hypotheses(network, accepted);
    let overruled = decisions::overruled(network, &reduced.model, &examination);
    if !overruled.is_empty() {
        decisions::bring_back(network.to_mut(), &reduced.model, &mut examination, &overruled);
    }
    let identities =
        examination.settled.fit.as_ref().map_or(Vec::new(), |fit| splits::identities(network, &reduced.model, fit));
    if !identities.is_empty() {
        splits::note_on_books(network.to_mut(), &identities);
    }
    if network.settings.blunders == Blunders::Reject {
        examination.reject_misnamed(network, &reduced.model);
    }
    for [rejected, unchecked] in examination.untestable_exchanges(network, &reduced.model) {
        let network = network.to_mut();
        network.observations[unchecked].is_doubted = true;
        let lines = [rejected, unchecked].map(|row| network.observations[row].source.line);
        network.note(Severity::DoubtOfMark, network.observations[rejected].book, Reason::MaybeSwapped(lines));
    }
    let mut weights = Vec::new();
    if let Some((weighting, fit)) = weighting.zip(examination.settled.fit.as_ref()) {
        weights = weights::solved(network, weighting, &reduced.model, fit);
        weights::note_much_worse(network.to_mut(), weighting);
    }
    let neglected = examination.settled.fit.as_ref().map(|fit| geodesy::neglected(network, &reduced.model, fit));
    let geodesy::Neglected { remarks, notes } = neglected.unwrap_or_default();
    notes.into_iter().for_each(|(severity, book, clause)| network.to_mut().note(severity, book, clause));
    let mut conclusion = if network.undeclared.is_empty() && network.distorted_control.is_none() {
        conclude(network, reduced, &examination, criteria)
    } else {
        match undeclared::take_out(network.to_mut(), &reduced.model, examination, accepted, &mut found) {
            Ok((reduced, examination)) => {
                conclude(network, &reduced, &examination, &TestCriteria::of(network, &reduced.model))
            }
            Err(sentence) => Solution::refused(network, sentence, true).into(),
        }
    };
    conclusion.whole.remarks = remarks;
    geodesy::locate(network, &mut conclusion.whole.points);
    findings::add(&mut conclusion.whole.findings, found);
    if conclusion.whole.statistics.is_some() {
        conclusion.whole.weights = weights;
    }
    conclusion
}

/// The network's model; or a sentence that says why it cannot be solved at all.
pub fn prepare(network: &Network) -> Result<Reduced, String> {
    match network.refusal.clone().or_else(|| network.misdeclared.as_ref().map(Reason::to_string)) {
        Some(refusal) => Err(refusal),
        None if network.observations.is_empty() && network.unread > 0 => {
            Err("None of its observations could be read.".into())
        }
        None if network.observations.is_empty() => Err("It has no observations.".into()),
        None => reduce(network),
    }
}

/// The points that a brief start does not place on the grid.
pub fn unplaced(model: &Model) -> impl Iterator<Item = PointId> {
    let (places, reached) = (start_briefly(model, &Omissions::default(), None).places, model.reached());
    let lacks =
        move |&point: &PointId| reached[point].plan && (places.plan[point].is_none() || model.marks[point].adrift);
    PointId::all(model.marks.len()).filter(lacks)
}

/// Two faces that disagree are never averaged. Unless the network convicts one, both are set aside.
fn without_disputed_faces(network: &Network, model: &Model, examination: &Examination) -> Option<Network> {
    let kept = model.measurements.iter().numbered::<MeasurementId>().filter_map(|(index, m)| match m.origin {
        Origin::Disputed(own, other)
            if network.settings.blunders == Blunders::Flag || !examination.omissions.rejects(index) =>
        {
            Some((own, other))
        }
        _ => None,
    });
    let kept: std::collections::BTreeSet<(RowId, RowId)> = kept.collect();
    let mut undecided = kept.iter().filter(|&&(own, other)| kept.contains(&(other, own))).peekable();
    undecided.peek()?;
    let mut rest = network.clone();
    for &(row, _) in undecided {
        rest.observations[row].withheld = true;
        let book = rest.observations[row].book;
        *rest.books.get_mut(book.index()).map_or(&mut rest.unread, |book| &mut book.unread) += 1;
    }
    Some(rest)
}
