//! A new set began here: the station was set up again, with another zero, and the book does not say so.
//!
//! The directions that can be checked show the zero with which they were read. Where two or more agree on another zero,
//! that is beyond doubt. A single one is explained as well by a blunder. That matters only where side shots follow it,
//! and then neither is reported as reliable.

use crate::adjust::Fit;
use crate::common::ids::{MeasurementId, Numbered, RowId};
use crate::common::partition::Lists;
use crate::diagnose::hypothesis::{Hypothesis, Proposal};
use crate::diagnose::naming::Namer;
use crate::diagnose::prices::{CONVINCING_SLIP, SAME_ZERO, TURNED_CIRCLE};
use crate::diagnose::search::{Generator, Search};
use crate::geometry::wrap;
use crate::model::{Network, Reason, Role, Severity};
use crate::reduce::{Measurement, Model};

pub struct NewSet;

/// A direction that shows the zero of its set.
#[derive(Clone, Copy)]
struct Witness {
    /// Among the directions of the set.
    position: usize,
    /// From the zero of the fit.
    turn: f64,
    variance: f64,
}

impl Witness {
    fn agrees(&self, other: &Self) -> bool {
        wrap(self.turn - other.turn).powi(2) < SAME_ZERO * SAME_ZERO * (self.variance + other.variance)
    }
}

struct Set<'a> {
    model: &'a Model,
    network: &'a Network,
    fit: &'a Fit,
    namer: &'a Namer<'a>,
    /// Its measurements, in the order of the book.
    members: &'a [MeasurementId],
}

impl Set<'_> {
    fn at(&self, position: usize) -> &Measurement {
        &self.model.measurements[self.members[position]]
    }

    fn first_row(&self, position: usize) -> RowId {
        self.at(position).origin.rows().next().unwrap_or_default()
    }

    fn repeats_a_target(&self, position: usize) -> bool {
        (0..position).any(|earlier| self.at(earlier).to == self.at(position).to)
    }

    /// Without those that stand alone between two that agree, which are plain blunders.
    fn witnesses(&self) -> Vec<Witness> {
        let witness = |position: usize| {
            let (index, m) = (self.members[position], self.at(position));
            if self.fit.omissions.rejects(index) {
                let found = self.fit.prediction(self.model, index)?;
                return Some(Witness { position, turn: found.residual, variance: found.variance });
            }
            let is_sighted_twice = (0..self.members.len()).any(|other| other != position && self.at(other).to == m.to);
            let is_known = self.model.marks[m.to].role != Role::New || is_sighted_twice;
            let orients = self.fit.system.used[index] && (is_known || self.fit.checks[index].weighted_variance > 0.0);
            orients.then_some(Witness { position, turn: 0.0, variance: m.sigma * m.sigma })
        };
        let all: Vec<Witness> = (0..self.members.len()).filter_map(witness).collect();
        let is_enclosed = |at: usize| {
            let is_alone = |other: usize| other == at || !all[other].agrees(&all[at]);
            all[at].turn != 0.0 && at > 0 && at + 1 < all.len() && all[at - 1].agrees(&all[at + 1]) && is_alone(at - 1)
        };
        (0..all.len()).filter(|&at| !is_enclosed(at)).map(|at| all[at]).collect()
    }

    fn is_slip_of_the_pen(&self, witness: &Witness) -> bool {
        let row = &self.network.observations[self.first_row(witness.position)];
        let named = (witness.turn != 0.0).then(|| self.namer.name(self.members[witness.position], row)).flatten();
        named.is_some_and(|(_, _, chance)| chance < CONVINCING_SLIP)
    }

    /// Whether one direction would be enough to orient a set-up here.
    fn stands_on_a_known_point(&self) -> bool {
        let station = self.at(0).from;
        self.model.marks[station].role != Role::New || self.model.measurements.iter().any(|m| m.to == station)
    }

    /// `before` and `after` each agree among themselves, and `end` is where the latter's directions stop.
    fn change_between(&self, before: &[Witness], after: &[Witness], end: usize) -> Option<Hypothesis> {
        let (last, first) = (before[before.len() - 1], after[0]);
        let rows = (first.position..self.members.len()).flat_map(|position| self.at(position).origin.rows()).collect();
        let (has_gap, repeats) = (first.position > last.position + 1, self.repeats_a_target(first.position));
        let file = |position: usize| self.network.observations[self.first_row(position)].source.file;
        let next_file = (last.position + 1..=first.position).find(|&position| file(position) != file(last.position));
        let is_turned = wrap(first.turn - last.turn).abs() >= TURNED_CIRCLE;
        // Nothing says that a set goes on in another file, so there another zero is the plain explanation.
        if let Some(begin) =
            next_file.filter(|_| is_turned && !self.is_slip_of_the_pen(&first) && !self.is_slip_of_the_pen(&last))
        {
            let rows = (begin..self.members.len()).flat_map(|position| self.at(position).origin.rows()).collect();
            return Some(Hypothesis::NewSet { rows, is_certain: true });
        }
        let lone = match (before, after) {
            // A set-up begins with its backsight. Side shots just above a fresh one could belong to either.
            ([_, _, ..], [_, _, ..]) => return Some(Hypothesis::NewSet { rows, is_certain: repeats || !has_gap }),
            _ if after.len() == 1 && end > first.position + 1 => first,
            _ if before.len() == 1 && has_gap => last,
            _ => return None,
        };
        let [above, row] = [last, first].map(|witness| &self.network.observations[self.first_row(witness.position)]);
        let is_named_one_set = !row.set.is_empty() && above.source.file == row.source.file;
        if is_named_one_set || !is_turned || !self.stands_on_a_known_point() || self.is_slip_of_the_pen(&lone) {
            return None;
        }
        if repeats {
            return Some(Hypothesis::NewSet { rows, is_certain: false });
        }
        let reason = Reason::MaybeNewSet(row.source.line);
        let is_told = self.network.has_noted(row.book, &reason);
        (!is_told).then_some(Hypothesis::Note { book: row.book, severity: Severity::Doubt, reason })
    }

    fn first_change(&self) -> Option<Hypothesis> {
        let witnesses = self.witnesses();
        let runs: Vec<&[Witness]> = witnesses.chunk_by(Witness::agrees).collect();
        let end_of = |run: usize| runs.get(run + 1).map_or(self.members.len(), |next| next[0].position);
        (1..runs.len()).find_map(|run| self.change_between(runs[run - 1], runs[run], end_of(run)))
    }
}

impl Generator for NewSet {
    fn name(&self) -> &'static str {
        "new_set"
    }

    fn propose(&self, search: &Search, network: &Network) -> Vec<Proposal> {
        let (model, Some(fit)) = (search.model, search.best()) else { return Vec::new() };
        let set_of = |(index, m): (MeasurementId, &Measurement)| m.set().map(|set| (set, index));
        let sets = Lists::new(model.sets, model.measurements.iter().numbered::<MeasurementId>().filter_map(set_of));
        let misfitting = sets.iter().filter(|members| members.iter().any(|&index| fit.omissions.rejects(index)));
        let namer = &Namer::new(network, model, fit);
        let proposal = |members| {
            let hypothesis = Set { model, network, fit, namer, members }.first_change()?;
            // The further zero costs what one rejection does.
            let rejected = members.iter().filter(|&&index| fit.omissions.rejects(index)).count();
            Some(hypothesis.saving((rejected - 1) as f64 * search.criteria.limit(members[0]) + 1.0))
        };
        misfitting.filter_map(proposal).collect()
    }
}
