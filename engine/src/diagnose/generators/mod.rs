//! What may be wrong with a network, one generator of hypotheses a file, and choosing among their proposals.

mod bad_book;
mod distorted_control;
mod misled_start;
mod needless_split;
mod new_set;
mod one_cause;
mod other_notation;
mod other_shape;
mod split_mark;
mod swapped_axes;
mod two_marks;
mod undeclared;
mod unseen_move;
mod wrong_control;
mod wrong_readings;
mod wrong_set_up;

use foldhash::HashMap;
use rayon::prelude::*;

use super::hypothesis::{Hypothesis, Proposal};
use super::search::{Effort, Generator, Search};
use super::trace::{Step, Trace};
use crate::common::ids::BookId;
use crate::common::sharing::PARALLEL;
use crate::common::words::listed;
use crate::model::Network;
use crate::reduce::{Model, Ties};
use misled_start::MisledStart;
pub use undeclared::rate;
pub use unseen_move::possible_moves;
pub use wrong_control::{WrongControl, with_sound_control_held};
use wrong_readings::WrongReadings;

/// Those that leave readings or control out. Their fits compete on one cost, and the order only saves work.
const OMITTING: [(Effort, &[&dyn Generator]); 2] = [
    (Effort::Quick, &[&WrongReadings, &MisledStart, &WrongControl]),
    (Effort::Thorough, &[&WrongReadings, &WrongControl, &MisledStart]),
];

/// Those that give rows another meaning. Their order does not matter.
const PROPOSING: [&dyn Generator; 14] = [
    &swapped_axes::SwappedAxes,
    &other_notation::OtherNotation,
    &one_cause::OneCause,
    &undeclared::UndeclaredEffect,
    &distorted_control::DistortedControl,
    &bad_book::EvenlyWrong,
    &split_mark::SplitMark,
    &unseen_move::UnseenMove,
    &needless_split::NeedlessSplit,
    &new_set::NewSet,
    &wrong_set_up::WrongSetUp,
    &bad_book::Outvoted,
    &bad_book::OtherNames,
    &two_marks::TwoMarks,
];

/// Stops after the first round where one omission explains everything.
pub fn try_all(search: &mut Search, trace: &mut Trace) {
    for (effort, generators) in OMITTING {
        for generator in if search.is_explained() { &[] } else { generators } {
            let (cost, work) = (search.least_cost(), search.work());
            generator.try_out(search, effort);
            trace.record(|| Step {
                action: generator.name(),
                work: search.work() - work,
                cost: Some(search.least_cost()),
                saving: Some(cost - search.least_cost()),
                outcome: if search.has_run_out() {
                    "unresolved"
                } else if search.least_cost() < cost {
                    "changed"
                } else {
                    "confirmed"
                },
                ..Step::default()
            });
        }
    }
}

/// Takes the proposals in the order of their savings, unless another generator's has explained one of their points.
fn best_independent(network: &Network, mut all: Vec<(&'static str, Proposal)>, trace: &mut Trace) -> Vec<Proposal> {
    all.retain(|(_, proposal)| !proposal.hypothesis.withholds_what_is_kept(network));
    // A name may be split again after it was rejoined, but not over and over.
    let rejoinings = |point| network.rejoined.iter().filter(|&&other| other == point).count();
    all.retain(|(_, proposal)| proposal.hypothesis.split_point().is_none_or(|point| rejoinings(point) < 2));
    // The splits of one book's names compete together against what is supposed of that book as a whole.
    let mut by_splits = HashMap::<BookId, f64>::default();
    for (_, Proposal { hypothesis, saving }) in &all {
        if let Hypothesis::Split { books, is_by_shape: false, .. } = hypothesis {
            books.iter().for_each(|&book| *by_splits.entry(book).or_default() += saving);
        }
    }
    let rank = |proposal: &Proposal| match proposal.hypothesis {
        Hypothesis::SetAside { book, .. } | Hypothesis::Discounted { book, .. }
            if by_splits.get(&book).is_some_and(|sum| *sum > proposal.saving) =>
        {
            0.0
        }
        _ => proposal.saving,
    };
    all.sort_by(|a, b| rank(&b.1).total_cmp(&rank(&a.1)));
    let (mut explained_by, mut taken) = (HashMap::default(), Vec::new());
    for (action, proposal) in all {
        let reach = proposal.hypothesis.reach(network);
        let is_free = reach.iter().all(|point| explained_by.get(point).is_none_or(|other| *other == action));
        trace.record(|| {
            let names: indexmap::IndexSet<&str, foldhash::fast::RandomState> =
                reach.iter().map(|&point| network.point_name(point)).collect();
            let outcome = if is_free { "taken" } else { "outbid" };
            Step { action, subject: listed(names), saving: Some(proposal.saving), outcome, ..Step::default() }
        });
        if is_free {
            explained_by.extend(reach.into_iter().map(|point| (point, action)));
            taken.push(proposal);
        }
    }
    taken
}

/// The hypotheses to accept, by the best fit of a search.
pub fn accepted(search: &Search, network: &Network, trace: &mut Trace) -> Vec<Proposal> {
    let named = |generator: &&dyn Generator| {
        Vec::from_iter(generator.propose(search, network).into_iter().map(|proposal| (generator.name(), proposal)))
    };
    let all: Vec<_> = match search.size() < PARALLEL {
        true => PROPOSING.iter().flat_map(named).collect(),
        false => PROPOSING.par_iter().with_max_len(1).flat_map_iter(named).collect(),
    };
    best_independent(network, all, trace)
}

/// Those that the figures of a district's books show before any adjustment.
pub fn accepted_by_shape(model: &Model, ties: &Ties, network: &Network, trace: &mut Trace) -> Vec<Proposal> {
    best_independent(
        network,
        other_shape::proposals(model, ties, network).into_iter().map(|proposal| ("other_shape", proposal)).collect(),
        trace,
    )
}
