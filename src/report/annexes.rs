//! The smaller tables of a run, sorted out by network and by district.

use std::path::Path;

use anyhow::Result;
use engine::model::{Effect, Observable, Text};
use foldhash::HashMap;

use super::planned::{self, Planned};
use super::table::{Column, Table};
use super::units::{fixed, signed};
use crate::read::Severity;
use crate::tables::{DecisionRow, FindingRow, LinkRow, ParcelRow, ProblemRow, Results, UnknownRow, WeightRow};

/// The rows of one table.
pub struct Sorted<T> {
    pub all: Vec<T>,
    /// Their numbers by the name of a network, and by that of a district.
    by_name: [HashMap<Text, Vec<usize>>; 2],
}

impl<T> Sorted<T> {
    fn new(all: Vec<T>, names: impl Fn(&T) -> [&Text; 2]) -> Self {
        let mut by_name: [HashMap<Text, Vec<usize>>; 2] = Default::default();
        for (number, row) in all.iter().enumerate() {
            let named = by_name.iter_mut().zip(names(row)).filter(|(_, name)| !name.is_empty());
            named.for_each(|(rows, name)| rows.entry(name.clone()).or_default().push(number));
        }
        Self { all, by_name }
    }

    pub fn of(&self, name: &str, is_district: bool) -> impl Iterator<Item = &T> + Clone {
        self.by_name[usize::from(is_district)].get(name).into_iter().flatten().map(|&number| &self.all[number])
    }
}

pub struct Annexes {
    pub problems: Sorted<ProblemRow>,
    pub unknowns: Sorted<UnknownRow>,
    pub weights: Sorted<WeightRow>,
    pub parcels: Sorted<ParcelRow>,
    pub decisions: Sorted<DecisionRow>,
    pub findings: Sorted<FindingRow>,
    pub links: Sorted<LinkRow>,
    pub planned: Sorted<Planned>,
    /// The name of the run, and its day.
    pub run: String,
}

impl Annexes {
    pub fn of(results: &Results) -> Result<Self> {
        Ok(Self {
            problems: Sorted::new(results.table()?, |row: &ProblemRow| [&row.network, &row.district]),
            unknowns: Sorted::new(results.later_table()?, |row: &UnknownRow| [&row.network, &row.district]),
            weights: Sorted::new(results.later_table()?, |row: &WeightRow| [&row.network, &row.district]),
            parcels: Sorted::new(results.later_table()?, |row: &ParcelRow| [&row.network, &row.district]),
            decisions: Sorted::new(results.later_table()?, |row: &DecisionRow| [&row.network, &row.district]),
            findings: Sorted::new(results.later_table()?, |row: &FindingRow| [&row.network, &row.district]),
            links: Sorted::new(results.later_table()?, |row: &LinkRow| [&row.network, &row.district]),
            planned: Sorted::new(Vec::new(), |row: &Planned| [&row.network, &row.district]),
            run: Vec::from_iter(
                [
                    results.record["run"].as_str().and_then(|name| name.get(..8)),
                    results.finished.as_deref().and_then(|time| time.get(..10)),
                ]
                .into_iter()
                .flatten(),
            )
            .join(" of "),
        })
    }

    /// With the steps in this file of `readjust plan`.
    pub fn with_plan(self, path: &Path) -> Result<Self> {
        Ok(Self { planned: Sorted::new(planned::read(path)?, |row: &Planned| [&row.network, &row.district]), ..self })
    }

    /// Those that have rows for a network or a district.
    pub fn tables(&self, name: &str, is_district: bool) -> Vec<Table> {
        let tables = [
            problems(self.problems.of(name, is_district)),
            decisions(self.decisions.of(name, is_district)),
            super::links::table(self.links.of(name, false).filter(|_| !is_district)),
            planned::table(self.planned.of(name, is_district)),
            parcels(self.parcels.of(name, is_district)),
            further_unknowns(self.unknowns.of(name, is_district), is_district),
            estimated_weights(self.weights.of(name, false).filter(|_| !is_district)),
        ];
        tables.into_iter().filter(|table| !table.rows.is_empty()).collect()
    }
}

/// Errors first.
pub fn problems<'a>(problems: impl Iterator<Item = &'a ProblemRow> + Clone) -> Table {
    let columns: [Column<ProblemRow>; 7] = [
        ("Severity", 'l', &|problem| problem.severity.to_string()),
        ("File", 'l', &|problem| problem.file.to_string()),
        ("Line", 'r', &|problem| problem.line.map(|line| line.to_string()).unwrap_or_default()),
        ("Network", 'l', &|problem| problem.network.to_string()),
        ("Column", 'l', &|problem| problem.column.to_string()),
        ("Found", 'l', &|problem| problem.text.to_string()),
        ("Cause", 'l', &|problem| problem.message.to_string()),
    ];
    let is_error = |problem: &ProblemRow| problem.severity.is(Severity::Error);
    let sorted =
        problems.clone().filter(|problem| is_error(problem)).chain(problems.filter(|problem| !is_error(problem)));
    Table::new("Problems in the input".into(), sorted, &columns, is_error)
}

/// Those that have missed come first.
pub fn decisions<'a>(decisions: impl Iterator<Item = &'a DecisionRow> + Clone) -> Table {
    let has_missed = |row: &DecisionRow| !row.message.is_empty();
    let columns: [Column<DecisionRow>; 7] = [
        ("Outcome", 'l', &|row| row.outcome.to_string()),
        ("Network", 'l', &|row| if row.network.is_empty() { &row.district } else { &row.network }.to_string()),
        ("Decision", 'l', &DecisionRow::words),
        ("By", 'l', &|row| row.by.to_string()),
        ("Date", 'r', &|row| row.date.to_string()),
        ("Reason", 'l', &|row| row.reason.to_string()),
        ("Why not applied", 'l', &|row| row.message.to_string()),
    ];
    let sorted = decisions.clone().filter(|row| has_missed(row)).chain(decisions.filter(|row| !has_missed(row)));
    Table::new("Decisions".into(), sorted, &columns, has_missed)
}

/// Those that need a look come first.
pub fn parcels<'a>(parcels: impl Iterator<Item = &'a ParcelRow> + Clone) -> Table {
    let columns: [Column<ParcelRow>; 10] = [
        ("Parcel", 'l', &|row| row.parcel.to_string()),
        ("In", 'l', &|row| if row.network.is_empty() { &row.district } else { &row.network }.to_string()),
        ("Status", 'l', &|row| row.status.to_string()),
        ("Area m²", 'r', &|row| fixed(row.area, 1)),
        ("σ m²", 'r', &|row| fixed(row.sigma_area, 1)),
        ("Registered", 'r', &|row| fixed(row.registered_area, 1)),
        ("Difference", 'r', &|row| signed(row.difference, 1)),
        ("Tolerance", 'r', &|row| fixed(row.tolerance, 1)),
        ("Verdict", 'l', &|row| row.verdict.to_string()),
        ("Finding", 'l', &|row| row.message.to_string()),
    ];
    let sorted = parcels.clone().filter(|row| row.needs_a_look()).chain(parcels.filter(|row| !row.needs_a_look()));
    Table::new("Parcels".into(), sorted, &columns, ParcelRow::needs_a_look)
}

pub fn estimated_weights<'a>(weights: impl Iterator<Item = &'a WeightRow> + Clone) -> Table {
    let sigma = |row: &WeightRow, sigma: Option<f64>, error: Option<f64>| {
        let unit =
            if Observable::from_word(&row.kind).is_some_and(|kind| kind.kind().is_angular()) { "″" } else { " mm" };
        let error = error.map(|error| format!(" ± {error:.1}")).unwrap_or_default();
        sigma.map(|sigma| format!("{sigma:.1}{error}{unit}")).unwrap_or_default()
    };
    let source = |row: &WeightRow| match row.source.as_str() {
        "own" if row.district.is_empty() => "its own residuals",
        "own" => "its district",
        "archive" => "the rest of the archive",
        _ => "the stated σ",
    };
    let columns: [Column<WeightRow>; 7] = [
        ("Group", 'l', &|row| row.group.to_string()),
        ("Kind", 'l', &|row| row.kind.replace('_', " ")),
        ("Obs.", 'r', &|row| row.observations.to_string()),
        ("Stated σ", 'r', &|row| sigma(row, row.sigma_stated, None)),
        ("Used σ", 'r', &|row| sigma(row, row.sigma_used, row.sigma_error)),
        ("Mostly from", 'l', &|row| source(row).into()),
        ("By this book alone", 'r', &|row| sigma(row, row.sigma_own, None)),
    ];
    Table::new("Estimated weights".into(), weights, &columns, |_| false)
}

pub fn further_unknowns<'a>(unknowns: impl Iterator<Item = &'a UnknownRow> + Clone, with_books: bool) -> Table {
    let value = |row: &UnknownRow| {
        let unit = Effect::from_word(&row.unknown).map_or("", |effect| effect.unit().1);
        let decimals = if unit.is_empty() { 2 } else { 1 };
        row.value.map_or("not determined".into(), |value| {
            format!("{} ± {}{unit}", signed(value, decimals), fixed(row.sigma, decimals))
        })
    };
    let columns: [Column<UnknownRow>; 5] = [
        ("Book", 'l', &|row| if with_books { row.network.to_string() } else { String::new() }),
        ("Group", 'l', &|row| if row.group.is_empty() { &row.instrument } else { &row.group }.to_string()),
        ("Unknown", 'l', &|row| row.unknown.to_string()),
        ("Value", 'r', &value),
        ("Significant", 'l', &|row| row.significant.map_or("", |is| if is { "yes" } else { "no" }).into()),
    ];
    Table::new("Further unknowns".into(), unknowns, &columns, |_| false)
}
