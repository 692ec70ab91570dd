//! A run in a few numbers.

use std::collections::BTreeMap;

use engine::model::Network;
use engine::solve::{Flag, Solution, Status};

use crate::read::Decisions;

/// So many networks are named as needing a look.
const NAMED: usize = 8;

/// A network that needs a look.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Attention {
    /// How serious it is.
    pub status: Status,
    /// Its name.
    pub network: String,
    /// Why.
    pub message: String,
}

/// What a run did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    by_status: [usize; Status::ALL.len()],
    /// For each district and cause that its books share, the first of them.
    shared: BTreeMap<(String, String), Attention>,
    /// Rows of `districts.parquet`.
    pub districts: usize,
    /// Where networks fail alone but share marks, a sentence on what would join them.
    pub advice: Option<String>,
    /// Rows of `points.parquet`.
    pub points: usize,
    /// Rows of `observations.parquet`.
    pub observations: usize,
    /// Observations that are flagged as blunders.
    pub blunders: usize,
    /// Those of them whose slip is named.
    pub named: usize,
    /// Errors in `problems.parquet`.
    pub errors: usize,
    /// Warnings there.
    pub warnings: usize,
    /// Networks that need a look: those that are `cleaned` or worse, and not accepted. Books that have nothing against
    /// them but one cause that they share count as one.
    pub worklist: usize,
    /// Decisions that were applied.
    pub decisions: usize,
    /// Decisions that are only proposed.
    pub proposals: usize,
    /// New marks that nothing checks.
    pub unchecked_marks: usize,
    /// The few networks to look at first.
    pub attention: Vec<Attention>,
    /// The first few errors, each with its file and line.
    pub first_errors: Vec<String>,
}

impl Summary {
    /// The number of networks.
    pub fn networks(&self) -> usize {
        self.by_status.iter().sum()
    }

    /// The number of networks with this status.
    pub fn count(&self, status: Status) -> usize {
        self.by_status[status as usize]
    }

    /// Whether every network is `ok`, `cleaned` or `unchecked`, and the input had no error.
    pub fn is_sound(&self) -> bool {
        self.errors == 0 && Status::ALL.iter().all(|&status| status.is_sound() || self.count(status) == 0)
    }

    fn attend(&mut self, attention: Attention) {
        self.attention.insert(self.attention.partition_point(|other| *other < attention), attention);
        self.attention.truncate(NAMED);
    }

    /// Once all networks have been added.
    pub(super) fn list_shared_causes(&mut self) {
        self.worklist += self.shared.len();
        std::mem::take(&mut self.shared).into_values().for_each(|attention| self.attend(attention));
    }

    pub(super) fn note_decisions(&mut self, decisions: &Decisions) {
        let with =
            |outcome: &str| decisions.all.iter().filter(|decision| decision.outcome().0.word() == outcome).count();
        (self.decisions, self.proposals) = (with("applied"), with("proposed"));
    }

    pub(super) fn add(&mut self, network: &Network, solution: &Solution, is_accepted: bool) {
        let principal = solution.points.iter().filter(|point| point.mark.is_none() || point.books > 0);
        self.unchecked_marks += principal.filter(|point| point.checked == Some(false)).count();
        self.by_status[solution.status as usize] += 1;
        self.points += network.points.len();
        self.observations += network.observations.len();
        for row in solution.observations.iter().filter(|row| row.flag == Flag::Blunder) {
            self.blunders += 1;
            self.named += usize::from(row.suggested.is_some());
        }
        if solution.status <= Status::Cleaned && !is_accepted {
            let message = solution.message.clone().unwrap_or_default();
            let attention = Attention { status: solution.status, network: network.name.to_string(), message };
            if solution.has_only_a_shared_cause {
                self.shared
                    .entry((network.settings.district.to_string(), attention.message.clone()))
                    .or_insert(attention);
            } else {
                self.worklist += 1;
                self.attend(attention);
            }
        }
    }

    pub(super) fn merge(&mut self, other: Self) {
        self.by_status.iter_mut().zip(other.by_status).for_each(|(count, more)| *count += more);
        self.districts += other.districts;
        self.points += other.points;
        self.observations += other.observations;
        self.blunders += other.blunders;
        self.named += other.named;
        self.worklist += other.worklist;
        other.shared.into_iter().for_each(|(cause, first)| _ = self.shared.entry(cause).or_insert(first));
        self.unchecked_marks += other.unchecked_marks;
        other.attention.into_iter().for_each(|attention| self.attend(attention));
    }
}
