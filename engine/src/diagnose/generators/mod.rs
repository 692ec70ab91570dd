//! What may be wrong with a network, one explanation a file, and the order in which they are tried.

mod bad_book;
mod misled_start;
mod new_set;
mod one_cause;
mod other_notation;
mod split_mark;
mod swapped_axes;
mod two_marks;
mod undeclared;
mod wrong_control;
mod wrong_readings;

use rayon::prelude::*;

use super::hypothesis::Hypothesis;
use super::search::{Effort, Generator, Search};
use crate::common::sharing::PARALLEL;
use crate::model::Network;
use misled_start::MisledStart;
pub use split_mark::{SplitTest, needless_split};
pub use undeclared::rate;
pub use wrong_control::{WrongControl, with_sound_control_held};
use wrong_readings::WrongReadings;

/// In each round the cheap ones come first.
const ROUNDS: [(Effort, &[&dyn Generator]); 2] = [
    (Effort::Quick, &[&WrongReadings, &MisledStart, &WrongControl]),
    (Effort::Thorough, &[&WrongReadings, &WrongControl, &MisledStart]),
];

/// Stops after the first round where one omission explains everything.
pub fn try_all(search: &mut Search) {
    for (effort, explanations) in ROUNDS {
        if !search.is_explained() {
            explanations.iter().for_each(|explanation| explanation.try_out(search, effort));
        }
    }
}

/// What was found elsewhere, to be followed in its turn.
struct Found(Vec<Hypothesis>);

impl Generator for Found {
    fn propose(&self, _: &Search, _: &Network) -> Vec<Hypothesis> {
        self.0.clone()
    }
}

/// Those of the first explanation that has anything to say. `splits` come from the excerpts of a district.
pub fn hypotheses(search: &Search, network: &Network, splits: Vec<Hypothesis>) -> Vec<Hypothesis> {
    let amending: [&dyn Generator; 9] = [
        &swapped_axes::SwappedAxes,
        &other_notation::OtherNotation,
        &one_cause::OneCause,
        &undeclared::UndeclaredEffect,
        &bad_book::EvenlyWrong,
        &Found(splits),
        &new_set::NewSet,
        &bad_book::Outvoted,
        &two_marks::TwoMarks,
    ];
    let is_allowed = |hypothesis: &Hypothesis| !hypothesis.withholds_what_is_kept(network);
    let allowed = |all: Vec<Hypothesis>| all.into_iter().filter(is_allowed).collect::<Vec<_>>();
    let proposed = |explanation: &&dyn Generator| {
        Some(allowed(explanation.propose(search, network))).filter(|all| !all.is_empty())
    };
    let first = match search.size() < PARALLEL {
        true => amending.iter().find_map(proposed),
        false => amending.par_iter().with_max_len(1).find_map_first(proposed),
    };
    first.unwrap_or_default()
}
