//! One network from its rows to its outcome: reduce, start, adjust, diagnose, and say what came of it.

mod case;
mod conclusion;
mod evidence;
mod observations;
mod points;
mod solution;
mod testimony;
mod verdict;

pub use solution::Relative;
pub use solution::{ErrorEllipse, Flag, PointStatus, Solution, SolvedObservation, SolvedPoint, Statistics, Status};
pub use testimony::{Component, Components, Testimony};

use std::borrow::Cow;

use crate::diagnose::{Findings, Levels, Outcome, examine};
use crate::model::{Blunders, Network};
use crate::reduce::{Model, Origin, Reduced, reduce};

/// A station may have been set up several times, and each round finds one more.
const MOST_AMENDMENTS: usize = 8;

/// Starts, adjusts and tests a network. It needs no approximate coordinates, and does not fail: see [`Solution::status`].
pub fn solve(network: &Network) -> Solution {
    let (mut network, mut remarks) = (Cow::Borrowed(network), Vec::new());
    for round in 0.. {
        let reduced = match prepare(&network) {
            Ok(reduced) => reduced,
            Err(message) => return Solution::failed(&network, message),
        };
        remarks.extend(reduced.remarks.iter().filter(|_| round == 0).cloned());
        let levels = Levels::new(&reduced.model, |_| network.settings.false_alarm);
        let may_amend = round < MOST_AMENDMENTS && network.settings.blunders == Blunders::Reject;
        match examine(&levels, may_amend.then_some(&network)) {
            Outcome::Amended(amendments) => {
                amendments.into_iter().for_each(|amendment| amendment.apply(network.to_mut()))
            }
            Outcome::Found(findings) => match without_disputed_faces(&network, &reduced.model, &findings) {
                Some(rest) => network = Cow::Owned(rest),
                None => return Solution { remarks, ..conclusion::conclude(&network, &reduced, &findings, &levels) },
            },
        }
    }
    unreachable!("each further round withholds rows")
}

/// The network's model; or a sentence that says why it cannot be solved at all.
pub fn prepare(network: &Network) -> Result<Reduced, String> {
    match &network.refusal {
        Some(refusal) => Err(refusal.clone()),
        None if network.observations.is_empty() && network.unread > 0 => {
            Err("None of its observations could be read.".into())
        }
        None if network.observations.is_empty() => Err("It has no observations.".into()),
        None => reduce(network),
    }
}

/// Two faces that disagree are never averaged. Unless the network convicts one, both are set aside.
fn without_disputed_faces(network: &Network, model: &Model, findings: &Findings) -> Option<Network> {
    let kept = model.measurements.iter().enumerate().filter_map(|(index, m)| match m.origin {
        Origin::Disputed(own, other)
            if network.settings.blunders == Blunders::Flag || !findings.omissions.rejects(index) =>
        {
            Some((own, other))
        }
        _ => None,
    });
    let kept: std::collections::BTreeSet<(u32, u32)> = kept.collect();
    let mut undecided = kept.iter().filter(|&&(own, other)| kept.contains(&(other, own))).peekable();
    undecided.peek()?;
    let mut rest = network.clone();
    for &(row, _) in undecided {
        rest.observations[row as usize].withheld = true;
        rest.unread += 1;
    }
    Some(rest)
}
