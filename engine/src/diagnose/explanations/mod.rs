//! What may be wrong with a network, one explanation a file, and the order in which they are tried.

mod bad_book;
mod misled_start;
mod new_set;
mod one_cause;
mod other_notation;
mod parted_mark;
mod swapped_axes;
mod two_marks;
mod undeclared;
mod wrong_control;
mod wrong_readings;

use rayon::prelude::*;

use super::amendment::Amendment;
use super::inquiry::{Effort, Explanation, Inquiry};
use crate::common::sharing::PARALLEL;
use crate::model::Network;
use misled_start::MisledStart;
pub use parted_mark::{Hearing, needless_parting};
pub use undeclared::rate;
pub use wrong_control::{WrongControl, with_sound_control_held};
use wrong_readings::WrongReadings;

/// In each round the cheap ones come first.
const ROUNDS: [(Effort, &[&dyn Explanation]); 2] = [
    (Effort::Quick, &[&WrongReadings, &MisledStart, &WrongControl]),
    (Effort::Thorough, &[&WrongReadings, &WrongControl, &MisledStart]),
];

/// Stops after the first round where one omission explains everything.
pub fn try_all(inquiry: &mut Inquiry) {
    for (effort, explanations) in ROUNDS {
        if !inquiry.is_explained() {
            explanations.iter().for_each(|explanation| explanation.try_out(inquiry, effort));
        }
    }
}

/// What was found elsewhere, to be followed in its turn.
struct Found(Vec<Amendment>);

impl Explanation for Found {
    fn amend(&self, _: &Inquiry, _: &Network) -> Vec<Amendment> {
        self.0.clone()
    }
}

/// Those of the first explanation that has anything to say. `partings` come from the excerpts of a district.
pub fn amendments(inquiry: &Inquiry, network: &Network, partings: Vec<Amendment>) -> Vec<Amendment> {
    let amending: [&dyn Explanation; 9] = [
        &swapped_axes::SwappedAxes,
        &other_notation::OtherNotation,
        &one_cause::OneCause,
        &undeclared::UndeclaredEffect,
        &bad_book::EvenlyWrong,
        &Found(partings),
        &new_set::NewSet,
        &bad_book::Outvoted,
        &two_marks::TwoMarks,
    ];
    let is_allowed = |amendment: &Amendment| !amendment.withholds_what_is_kept(network);
    let allowed = |all: Vec<Amendment>| all.into_iter().filter(is_allowed).collect::<Vec<_>>();
    let proposed = |explanation: &&dyn Explanation| {
        Some(allowed(explanation.amend(inquiry, network))).filter(|all| !all.is_empty())
    };
    let first = match inquiry.size() < PARALLEL {
        true => amending.iter().find_map(proposed),
        false => amending.par_iter().with_max_len(1).find_map_first(proposed),
    };
    first.unwrap_or_default()
}
