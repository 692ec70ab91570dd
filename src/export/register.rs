//! The next register: all that is published, as it was, and the new marks that are `within`.

use std::path::Path;

use anyhow::{Result, bail};
use engine::model::{Ruling, Text};
use engine::notation::LengthUnit;
use engine::solve::Verdict;
use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;

use super::spreadsheet::{csv_for_excel, harmless};
use crate::common::files::{Force, head, put_in_place, spare_for};
use crate::read::{Decision, Outcome, Severity};
use crate::report::units::fixed;
use crate::tables::{
    ControlRow, DecisionRow, Detail, MarkRole, MarkStatus, PointRow, ProblemRow, Publication, Results, Term,
};

const COLUMNS: [&str; 9] = ["district", "network", "point", "x", "y", "h", "role", "length_unit", "republished"];

#[derive(Default)]
pub struct Tally {
    pub kept: usize,
    pub republished: usize,
    pub added: usize,
    /// Of those that are kept.
    pub contradicted: Vec<Text>,
    /// New marks that are `within`, but whose name stands for several marks.
    pub namesakes: std::collections::BTreeSet<Text>,
}

#[derive(Default)]
struct Entry {
    coordinates: [String; 3],
    unit: Text,
    signatures: Vec<String>,
    is_new: bool,
    is_republished: bool,
}

/// A coordinate that stays has all its digits, and no fewer than a new one.
fn unrounded(value: Option<f64>, decimals: usize) -> String {
    let text = fixed(value, 6.max(decimals));
    let digits = text.rsplit_once('.').map_or(0, |(_, fraction)| fraction.trim_end_matches('0').len());
    fixed(value, digits.max(decimals))
}

struct Register<'a> {
    /// By district, network and name.
    entries: IndexMap<[Text; 3], Entry>,
    decimals: usize,
    /// The district of each published row that belongs to no one network, by its file and line.
    shared: HashMap<(&'a str, Option<usize>), &'a Text>,
    /// The signatures of the decisions on each name.
    signatures: HashMap<&'a str, Vec<(&'a DecisionRow, String)>>,
    tally: Tally,
}

impl Register<'_> {
    fn add(&mut self, books: &[Detail], decisions_on: impl Fn(&DecisionRow) -> bool) {
        let points = || books.iter().flat_map(|book| book.points.iter().map(move |point| (book.network, point)));
        let mut namesakes = HashMap::<&str, usize>::default();
        points()
            .filter(|(_, point)| point.is_principal())
            .for_each(|(_, point)| *namesakes.entry(&point.point).or_default() += 1);
        // The row of a mark that has its published place speaks for it, and the rows of failed books come last.
        let mut all: Vec<_> =
            points().filter(|(_, point)| point.is_principal() || !point.publication.is_empty()).collect();
        all.sort_by_key(|(_, point)| {
            (point.publication.is_empty(), point.publication.is(Publication::Untested), point.line.is_none())
        });
        let mut seen = HashSet::default();
        for (book, point) in all.into_iter().filter(|(_, point)| seen.insert((&point.point, point.mark))) {
            let unit = LengthUnit::from_word(&book.length_unit).unwrap_or_default();
            let in_unit = |metres: Option<f64>| metres.map(|metres| metres / unit.metres());
            let of_network = book.district.is_empty() || point.own == Some(true);
            let key = match self.shared.get(&(point.file.as_str(), point.line)) {
                Some(&district) => [district.clone(), Text::default(), point.point.clone()],
                None if of_network => [Text::default(), book.network.clone(), point.point.clone()],
                None => [book.district.clone(), Text::default(), point.point.clone()],
            };
            let adjusted = [(point.x, point.sigma_x), (point.y, point.sigma_y), (point.h, point.sigma_h)];
            let adjusted = adjusted.map(|(value, sigma)| in_unit(value).filter(|_| sigma.is_some()));
            if !point.publication.is_empty() {
                let published = [point.published_x, point.published_y, point.published_h].map(in_unit);
                let is_republished = point.publication.is(Publication::Republished);
                let coordinates = std::array::from_fn(|axis| match (published[axis], adjusted[axis]) {
                    (Some(old), Some(new)) if is_republished && old != new => fixed(new, self.decimals),
                    (old, _) => unrounded(old, self.decimals),
                });
                let signed = self.signatures.get(point.point.as_str()).into_iter().flatten();
                let is_followed = |(decision, signature): &&(&DecisionRow, String)| {
                    decisions_on(decision) && is_republished
                        || point.republished.split_whitespace().any(|own| own == signature)
                };
                let mut signatures: Vec<_> = signed.filter(is_followed).map(|own| own.1.clone()).collect();
                signatures.dedup();
                self.tally
                    .contradicted
                    .extend((point.publication.is(Publication::Contradicted)).then(|| point.point.clone()));
                let entry = Entry { coordinates, unit: unit.word().into(), signatures, is_new: false, is_republished };
                if is_republished || !self.entries.contains_key(&key) {
                    self.entries.insert(key, entry);
                }
            } else if is_ready(point) && namesakes[point.point.as_str()] > 1 {
                self.tally.namesakes.insert(point.point.clone());
            } else if is_ready(point) {
                let key = if of_network {
                    [Text::default(), book.network.clone(), point.point.clone()]
                } else {
                    [book.district.clone(), Text::default(), point.point.clone()]
                };
                let coordinates = adjusted.map(|value| fixed(value, self.decimals));
                self.entries.entry(key).or_insert(Entry {
                    coordinates,
                    unit: unit.word().into(),
                    is_new: true,
                    ..Entry::default()
                });
            }
        }
    }
}

/// Whether it is a new mark that may be published. Control of any sort has its own table, and a book's own points are no marks.
fn is_ready(point: &PointRow) -> bool {
    let is_held_in_part = [point.sigma_x, point.sigma_y].contains(&Some(0.0));
    let is_new =
        |role: &Term<MarkRole>, sigma: Option<f64>| sigma.is_none() || role.is_empty() || role.is(MarkRole::New);
    point.verdict.is(Verdict::Within)
        && point.status.is_one_of(&[MarkStatus::Adjusted, MarkStatus::Moved])
        && point.own != Some(true)
        && is_new(&point.role, point.sigma_x)
        && is_new(&point.role_h, point.sigma_h)
        && !is_held_in_part
}

fn is_ours(path: &Path) -> bool {
    [",", ";"].iter().any(|delimiter| head(path).starts_with(&format!("\u{feff}{}", COLUMNS.join(delimiter))))
}

/// A published row that could not be read would be missing from the next register, or be published anew unsigned.
fn expect_whole(results: &Results, files: &HashSet<Text>) -> Result<()> {
    let problems = results.table::<ProblemRow>()?;
    if let Some(problem) =
        problems.iter().find(|problem| problem.severity.is(Severity::Error) && files.contains(&problem.file))
    {
        let line = problem.line.map_or(String::new(), |line| format!(", line {line}"));
        bail!("{}{line} has published marks and an error: {}; mend that and run again", problem.file, problem.message);
    }
    Ok(())
}

/// New coordinates get so many `decimals` of their network's unit.
pub fn export(results: &Results, path: &Path, decimals: usize, decimal_comma: bool, force: Force) -> Result<Tally> {
    force.check(path, is_ours)?;
    let (mut control, decisions) = (results.table::<ControlRow>()?, results.later_table::<DecisionRow>()?);
    control.retain(|row| row.published == Some(true));
    let shared = control.iter().map(|row| ((row.file.as_str(), row.line), &row.district)).collect();
    let mut register = Register {
        entries: IndexMap::new(),
        decimals,
        shared,
        signatures: HashMap::default(),
        tally: Tally::default(),
    };
    for decision in
        decisions.iter().filter(|row| row.ruling() == Some(Ruling::Republish) && row.outcome.is(Outcome::Applied))
    {
        let signature = Decision::signature(&decision.date, &decision.by, &decision.reason);
        register.signatures.entry(&decision.point).or_default().push((decision, signature));
    }
    let mut files: HashSet<Text> = control.iter().map(|row| row.file.clone()).collect();
    for books in results.books_of_adjustments() {
        let books = books?;
        let published = books.iter().flat_map(|book| &book.points).filter(|point| !point.publication.is_empty());
        files.extend(published.map(|point| point.file.clone()));
        let first = books[0].network;
        register.add(&books, |decision| match first.district.as_str() {
            "" => decision.network == first.network,
            district => decision.district == district,
        });
    }
    expect_whole(results, &files)?;
    for row in &control {
        let key = [row.district.clone(), Text::default(), row.point.clone()];
        let coordinates = [row.published_x, row.published_y, row.published_h];
        if !register.entries.contains_key(&key) {
            let line = row.line.unwrap_or_default();
            anyhow::ensure!(
                coordinates != [None; 3],
                "no network uses the published mark {} ({}, line {line}), so its x and y are not known; write it with the columns x and y",
                row.point,
                row.file
            );
            let coordinates = coordinates.map(|value| unrounded(value, decimals));
            register.entries.insert(key, Entry { coordinates, unit: row.length_unit.clone(), ..Entry::default() });
        }
    }
    let Register { mut entries, mut tally, .. } = register;
    entries.sort_keys();
    let spare = spare_for(path)?;
    let mut writer = csv_for_excel(spare.as_file(), decimal_comma)?;
    writer.write_record(COLUMNS)?;
    for ([district, network, point], entry) in &entries {
        let [x, y, h] =
            entry.coordinates.each_ref().map(|text| if decimal_comma { text.replace('.', ",") } else { text.clone() });
        let names = [district, network, point].map(|name| name.as_str());
        let rest = [&x, &y, &h, MarkRole::Published.word(), &entry.unit, &entry.signatures.join(" ")].map(harmless);
        writer.write_record(names.map(String::from).into_iter().chain(rest))?;
        *match entry {
            Entry { is_new: true, .. } => &mut tally.added,
            Entry { is_republished: true, .. } => &mut tally.republished,
            _ => &mut tally.kept,
        } += 1;
    }
    writer.flush()?;
    drop(writer);
    put_in_place(spare, path)?;
    Ok(tally)
}
