//! `readjust check`.

use std::process::ExitCode;

use anyhow::Result;

use super::run::Input;
use super::terminal::say;
use crate::pipeline::joining::{Stranded, advice};
use crate::read::{Archive, Entry, File, Meaning, Origin, Parts, Problem};
use engine::common::words::counted;
use engine::notation::DecimalMark;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  readjust check archive
  readjust check book17.csv --set angle_unit=gon

Exit codes: 0 no error; 1 nothing usable was read; 2 wrong usage; 3 some rows or networks have errors.")]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
}

/// Each table that was made of it, with the columns that hold anything.
fn describe_made(file: &File) {
    let format = file.format.map_or("", |format| format.name());
    let official =
        file.plan.as_ref().map(|plan| format!(", a plan with {}", counted(plan.count(), "official identifier")));
    say(format!("{}: {format}{}; {}", file.name, official.unwrap_or_default(), file.encoding.unwrap_or_default()));
    for sheet in &file.sheets {
        let is_filled =
            |position| sheet.column(position).is_some_and(|cells| cells.iter().flatten().any(|cell| !cell.is_empty()));
        let columns = sheet.header.columns.iter().enumerate().filter(|(position, _)| is_filled(*position));
        let columns = columns.map(|(_, column)| match (column.meaning.to_string(), column.bracket.as_str()) {
            (meaning, "") if column.name == meaning => meaning,
            (meaning, "") => format!("{} = {meaning}", column.name),
            (meaning, _) if format != "LandXML" => format!("{} = {meaning}", column.name),
            (meaning, unit) => format!("{} = {meaning} [{unit}]", column.name),
        });
        let (rows, columns) = (counted(sheet.height(), "row"), Vec::from_iter(columns).join(", "));
        say(format!("  {rows} of {}: {columns}", sheet.header.content));
    }
}

fn describe(file: &File) {
    let encoding = file.encoding.unwrap_or_default();
    if let Some(network) = &file.network {
        say(format!(
            "{}: a Gama network with {}; {encoding}",
            file.name,
            counted(network.observations.len(), "observation")
        ));
    } else if file.is_config() {
        let settings: Vec<String> = file.config.stated.iter().map(|(key, value)| format!("{key}={value}")).collect();
        say(format!(
            "{}: settings for its folder: {}",
            file.name,
            if settings.is_empty() { "none".into() } else { settings.join(", ") }
        ));
    }
    if file.is_made() {
        return describe_made(file);
    }
    for sheet in &file.sheets {
        let rows = counted(sheet.height(), "row");
        let delimiter = [(b',', "commas"), (b';', "semicolons"), (b'\t', "tabs")]
            .into_iter()
            .find(|known| known.0 == sheet.delimiter)
            .map_or("bars", |known| known.1);
        let form = if sheet.origin == Origin::Worksheet { encoding.into() } else { format!("{encoding}, {delimiter}") };
        let mark = if sheet.mark == DecimalMark::Comma { "comma" } else { "point" };
        say(format!(
            "{}: {rows} of {} under line {}; {form}, decimal {mark}",
            file.name, sheet.header.content, sheet.source.line
        ));
        let columns =
            sheet.header.columns.iter().filter(|column| !column.name.is_empty()).map(|column| match &column.meaning {
                Meaning::Unknown => format!("{} (not used)", column.name),
                meaning if column.name.eq_ignore_ascii_case(&meaning.to_string()) => meaning.to_string(),
                meaning => format!("{} = {meaning}", column.name),
            });
        say(format!("  {}", columns.collect::<Vec<_>>().join(", ")));
    }
}

struct Examined {
    observations: usize,
    problems: Vec<Problem>,
    /// Why it would not be solved.
    refusal: Option<String>,
    stranded: Option<Stranded>,
}

fn examine(archive: &Archive, entry: &Entry, rows: &Parts) -> Examined {
    /// Starting a larger one would take as long as a good part of its run.
    const MOST_STARTED: usize = 2000;
    let mut problems = Vec::new();
    let mut network = std::borrow::Cow::Owned(archive.network(entry, rows, &mut problems));
    let freed = engine::solve::test_provisional_control(&mut network);
    let reduced = engine::solve::prepare(&network);
    let remarks =
        reduced.iter().flat_map(|reduced| &reduced.remarks).chain(freed.iter().filter(|_| entry.district.is_empty()));
    problems.extend(remarks.map(|remark| Problem::of_remark(&network, remark)));
    let alone = reduced.as_ref().ok().filter(|_| entry.district.is_empty() && network.points.len() <= MOST_STARTED);
    Examined {
        observations: network.observations.len(),
        problems,
        stranded: alone.and_then(|reduced| Stranded::of(&network, engine::solve::unplaced(&reduced.model))),
        refusal: reduced.err().map(|refusal| format!("network {}: error: {refusal}", entry.name)),
    }
}

pub fn main(Arguments { input }: Arguments) -> Result<ExitCode> {
    let archive = Archive::read(&input.paths, None, &input.settings)?;
    archive.files.iter().for_each(describe);
    let mut networks = archive.survey(|entry, rows| examine(&archive, entry, rows));
    for books in crate::read::by_district(&archive.entries).filter(|books| !books[0].district.is_empty()) {
        say(format!("district {}: {}", books[0].district, counted(books.len(), "book")));
    }
    let stranded: Vec<Stranded> = networks.iter_mut().filter_map(|network| network.stranded.take()).collect();
    let missed: Vec<Problem> = archive.decisions.problems_of_reading().collect();
    let mut problems: Vec<&Problem> =
        archive.problems.iter().chain(&missed).chain(networks.iter().flat_map(|network| &network.problems)).collect();
    problems.sort_by_key(|problem| problem.source);
    problems.iter().for_each(|problem| say(archive.describe(problem)));
    let refusals =
        networks.iter().filter_map(|network| network.refusal.as_ref()).inspect(|refusal| say(refusal)).count();
    let (observations, errors) = (
        networks.iter().map(|network| network.observations).sum(),
        problems.iter().filter(|problem| problem.is_error()).count(),
    );
    advice(&archive, &stranded).iter().for_each(say);
    let counts = [
        (networks.len(), "network"),
        (observations, "observation"),
        (errors + refusals, "error"),
        (problems.len() - errors, "warning"),
    ];
    say(counts.map(|(count, noun)| counted(count, noun)).join(", "));
    anyhow::ensure!(observations > 0, "no usable observation was found");
    Ok(if errors + refusals > 0 { super::exit::NOT_SOUND.into() } else { ExitCode::SUCCESS })
}
