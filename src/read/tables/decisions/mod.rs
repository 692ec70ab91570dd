//! What the office has ruled. The books are never edited: a table of decisions lies over them.
//!
//! Each network takes its own as a [`Docket`] while it is read, and notes on them what they found. Their outcomes are
//! known once all networks have been solved.

mod docket;

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};

use engine::common::words::words;
use engine::model::{Date, Ruling, Source, Text};
use foldhash::HashMap;

pub use docket::{Docket, Subject};

use crate::common::fingerprint::Fingerprint;
use crate::read::frame::header::Content;
use crate::read::frame::row::{Row, Rows};
use crate::read::frame::sheet::Sheet;
use crate::read::frame::vocabulary::Field;
use crate::read::problem::Problem;

words! {
    pub enum Outcome {
        Applied = "applied",
        Proposed = "proposed",
        Stale = "stale",
        Ambiguous = "ambiguous",
    }
}

/// One row, as it is written.
#[derive(Debug, Default)]
pub struct Decision {
    pub source: Source,
    pub word: Text,
    pub network: Text,
    pub district: Text,
    pub station: Text,
    pub backsight: Text,
    pub target: Text,
    pub set: Text,
    pub kind: Text,
    pub text: Text,
    pub point: Text,
    pub value: Text,
    pub by: Text,
    pub date: Text,
    pub reason: Text,
    /// For `accept`, that of the network when it was accepted.
    pub fingerprint: OnceLock<Text>,
    /// How many subjects it has found, and why it cannot be applied all the same. A network may be read more than once.
    found: AtomicU32,
    fault: OnceLock<(Outcome, String)>,
}

/// An export puts an apostrophe before what a spreadsheet would take for a formula.
fn unguarded(cell: &str) -> Text {
    cell.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@'])).unwrap_or(cell).into()
}

impl Decision {
    fn of(row: &Row) -> Self {
        let cell = |field| unguarded(row.get(field));
        Self {
            source: row.source(),
            word: cell(Field::Decision),
            network: cell(Field::Network),
            district: cell(Field::District),
            station: cell(Field::Station),
            backsight: cell(Field::Backsight),
            target: cell(Field::Target),
            set: cell(Field::Set),
            kind: cell(Field::Kind),
            text: cell(Field::Text),
            point: cell(Field::Point),
            value: cell(Field::Value),
            by: cell(Field::By),
            date: cell(Field::Date),
            reason: cell(Field::Reason),
            ..Self::default()
        }
    }

    pub fn ruling(&self) -> Option<Ruling> {
        Ruling::from_word(&self.word)
    }

    /// What a register notes of a `republish` that it has carried out, so that the decision does not move the mark again.
    pub fn signature(date: &str, by: &str, reason: &str) -> String {
        let hash = blake3::hash(format!("{by}\n{reason}").as_bytes()).to_hex();
        format!("{}#{}", date.replace(char::is_whitespace, "_"), &hash[..6])
    }

    /// What it lacks to find its subject, or to do anything with it.
    fn lack(&self) -> Option<String> {
        let Some(ruling) = self.ruling() else { return Some(format!("expected a decision: {}", Ruling::choices())) };
        let (network, value, point) = (("network", &self.network), ("value", &self.value), ("point", &self.point));
        let (station, kind) = (("station", &self.station), ("kind", &self.kind));
        let needed = match ruling {
            Ruling::Correct | Ruling::Retarget => vec![network, station, kind, value],
            Ruling::Exclude | Ruling::Keep => vec![network, station, kind],
            Ruling::Unlink => vec![network, point],
            Ruling::Rename | Ruling::Link => vec![network, point, value],
            Ruling::Release | Ruling::Hold | Ruling::Republish
                if !["", "plan", "height"].contains(&self.value.as_str()) =>
            {
                return Some("expected plan or height as the value, or none for both".into());
            }
            Ruling::Release | Ruling::Hold | Ruling::Republish => vec![
                ("network or district", if self.district.is_empty() { &self.network } else { &self.district }),
                point,
            ],
            Ruling::Accept => vec![network],
        };
        needed
            .into_iter()
            .find(|(_, cell)| cell.is_empty())
            .map(|(name, _)| format!("expected a {name} for the decision {ruling}"))
    }

    fn refuse(&self, outcome: Outcome, cause: impl ToString) {
        self.fault.get_or_init(|| (outcome, cause.to_string()));
    }

    fn note_found(&self, count: u32) {
        self.found.fetch_max(count, Ordering::Relaxed);
    }

    /// With the reason where it is not applied.
    pub fn outcome(&self) -> (Outcome, Option<String>) {
        let subject = match self.ruling() {
            Some(Ruling::Rename) if !self.set.is_empty() => "no reading of this network names that point in that set",
            Some(Ruling::Rename | Ruling::Link | Ruling::Unlink) => "no reading of this network names that point",
            Some(Ruling::Release | Ruling::Hold) => "there is no such control in this network or district",
            Some(Ruling::Republish) => "there is no such published mark in this network or district",
            Some(Ruling::Accept) => "there is no such network",
            _ => "no reading of this network has that station, target, kind and text",
        };
        match (self.fault.get(), self.found.load(Ordering::Relaxed)) {
            _ if self.by.is_empty() => (Outcome::Proposed, None),
            (Some((outcome, cause)), _) => (*outcome, Some(cause.clone())),
            (None, 0) => (Outcome::Stale, Some(subject.into())),
            (None, 1) => (Outcome::Applied, None),
            (None, count) => {
                (Outcome::Ambiguous, Some(format!("{count} readings fit it; a backsight or a set may tell them apart")))
            }
        }
    }

    /// Whether it is an acceptance that does not say what was accepted.
    pub fn needs_memory(&self) -> bool {
        self.ruling() == Some(Ruling::Accept) && self.text.is_empty() && !self.by.is_empty()
    }
}

#[derive(Debug, Default)]
pub struct Decisions {
    pub all: Vec<Decision>,
    /// Those that are adopted and whole, by the name of their network, or else of their district.
    of_network: HashMap<Text, Vec<usize>>,
    of_district: HashMap<Text, Vec<usize>>,
}

impl Decisions {
    pub fn new<'a>(sheets: impl Iterator<Item = &'a Sheet>, problems: &mut Vec<Problem>) -> Self {
        let sheets = sheets.filter(|sheet| sheet.header.content == Content::Decisions);
        let all =
            sheets.flat_map(|sheet| Vec::from_iter(Rows::all(sheet).iter().map(|row| Decision::of(&row)))).collect();
        let mut decisions = Self { all, ..Self::default() };
        for (number, decision) in decisions.all.iter().enumerate().filter(|(_, decision)| !decision.by.is_empty()) {
            if decision.reason.is_empty() || Date::parse(&decision.date).is_none() {
                problems.push(Problem::warning(
                    decision.source,
                    "a decision should have a reason, and a date such as 2026-03-02",
                ));
            }
            match decision.lack() {
                Some(lack) => decision.refuse(Outcome::Stale, lack),
                None if decision.network.is_empty() => {
                    decisions.of_district.entry(decision.district.clone()).or_default().push(number)
                }
                None => decisions.of_network.entry(decision.network.clone()).or_default().push(number),
            }
        }
        decisions
    }

    fn on<'a>(&'a self, network: &str, district: &str) -> impl Iterator<Item = &'a Decision> + use<'a> {
        let lists = [self.of_network.get(network), self.of_district.get(district)];
        lists.into_iter().flatten().flatten().map(|&number| &self.all[number])
    }

    /// `None` where nothing is ruled on it.
    pub fn docket(&self, network: &str, district: &str) -> Option<Docket<'_>> {
        (!self.all.is_empty() && self.on(network, district).next().is_some())
            .then(|| Docket::new(self.on(network, district)))
    }

    fn acceptances(&self, network: &str) -> impl Iterator<Item = &Decision> {
        self.on(network, "").filter(|decision| decision.ruling() == Some(Ruling::Accept))
    }

    pub fn has_acceptance(&self, network: &str) -> bool {
        !self.all.is_empty() && self.acceptances(network).next().is_some()
    }

    /// Whether the network has been accepted as it is now.
    pub fn accepts(&self, network: &str, now: &Fingerprint) -> bool {
        let holds = |decision: &&Decision| {
            let then = decision
                .fingerprint
                .get_or_init(|| if decision.text.is_empty() { now.to_string().into() } else { decision.text.clone() });
            decision.note_found(1);
            let holds = Fingerprint::parse(then).is_some_and(|then| now.is_like(&then));
            if !holds {
                decision.refuse(Outcome::Stale, "the network's input or result has changed since it was accepted");
            }
            holds
        };
        self.acceptances(network).filter(holds).count() > 0
    }

    /// Takes note of the decisions on links that solving could not follow, each with the cause.
    pub fn note_unmet(&self, unmet: &[(Source, &str)]) {
        for &(source, cause) in unmet {
            let found = self.all.binary_search_by_key(&source, |decision| decision.source);
            found.into_iter().for_each(|number| self.all[number].refuse(Outcome::Stale, cause));
        }
    }

    /// Those that are stale or ambiguous. To be asked once all networks are solved.
    pub fn problems(&self) -> impl Iterator<Item = Problem> {
        self.all.iter().filter_map(|decision| {
            let (outcome, cause) = decision.outcome();
            let problem =
                Problem::error(decision.source, format!("this decision is {outcome}, and does nothing: {}", cause?));
            Some(
                Problem { network: Some(decision.network.clone()).filter(|name| !name.is_empty()), ..problem }
                    .found(&decision.word),
            )
        })
    }

    /// The same without acceptances, which only a result can confirm.
    pub fn problems_of_reading(&self) -> impl Iterator<Item = Problem> {
        self.problems().filter(|problem| problem.text.as_deref().and_then(Ruling::from_word) != Some(Ruling::Accept))
    }
}
