//! What may be wrong with a network, one explanation a file, and the order in which they are tried.

mod misled_start;
mod new_set;
mod swapped_axes;
mod two_marks;
mod wrong_control;
mod wrong_readings;

use super::amendment::Amendment;
use super::inquiry::{Effort, Explanation, Inquiry};
use crate::model::Network;
use misled_start::MisledStart;
use wrong_control::WrongControl;
use wrong_readings::WrongReadings;

/// In each round the cheap ones come first.
const ROUNDS: [(Effort, &[&dyn Explanation]); 2] = [
    (Effort::Quick, &[&WrongReadings, &MisledStart, &WrongControl]),
    (Effort::Thorough, &[&WrongReadings, &WrongControl, &MisledStart]),
];
/// The first of these that has anything to say is followed.
const AMENDING: [&dyn Explanation; 3] = [&swapped_axes::SwappedAxes, &new_set::NewSet, &two_marks::TwoMarks];

/// Stops after the first round where one omission explains everything.
pub fn try_all(inquiry: &mut Inquiry) {
    for (effort, explanations) in ROUNDS {
        if !inquiry.is_explained() {
            explanations.iter().for_each(|explanation| explanation.try_out(inquiry, effort));
        }
    }
}

pub fn amendments(inquiry: &Inquiry, network: &Network) -> Vec<Amendment> {
    let mut proposed = AMENDING.iter().map(|explanation| explanation.amend(inquiry, network));
    proposed.find(|amendments| !amendments.is_empty()).unwrap_or_default()
}
