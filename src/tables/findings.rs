//! The table of findings, and the sentence that is made from each.

use engine::diagnose::Diagnosis;
use engine::model::{Network, Observation, Reason};
use engine::solve::{Finding, FindingKind, Solution, SolvedObservation};

use super::declare::table;

fn reading(network: &Network, row: &Observation) -> String {
    let (kind, [station, target]) =
        (row.observable().word().replace('_', " "), [row.station, row.target].map(|end| network.point_name(end)));
    if station == target {
        format!("The {kind} of {station}")
    } else {
        format!("The {kind} from {station} to {target}")
    }
}

fn slip(solved: &SolvedObservation) -> String {
    let Some((diagnosis, meant)) = solved.diagnosis.zip(solved.suggested.as_ref()) else { return String::new() };
    match diagnosis {
        Diagnosis::WrongTarget => format!(" It would fit with the target {meant}."),
        Diagnosis::WrongStation => format!(" It would fit with the station {meant}."),
        Diagnosis::WrongBacksight => format!(" It would fit with the backsight {meant}."),
        _ => format!(" The value {meant} would fit."),
    }
}

fn sentence(network: &Network, solution: &Solution, finding: &Finding) -> String {
    let (point, size) = (finding.point.as_deref().unwrap_or_default(), finding.size.map(|size| size.0));
    let row =
        finding.row.and_then(|row| network.observations.get(row.index()).zip(solution.observations.get(row.index())));
    let effect = finding.max_effect.map_or(String::new(), |metres| {
        format!(
            " Up to {} may lie as far as {metres:.2} m away.",
            engine::common::words::counted(finding.marks_affected, "mark")
        )
    });
    match (finding.kind, finding.reason.as_ref().map(Reason::to_string), row) {
        (_, Some(clause), _) => format!("{}{}.", clause[..1].to_uppercase(), clause[1..].trim_end_matches('.')),
        (FindingKind::Blunder, _, Some((row, _))) if finding.rival_of.is_some() => {
            format!("{} could be the wrong one instead.", reading(network, row))
        }
        (FindingKind::Blunder, _, Some((row, solved))) => {
            let fate = if solved.used { "may be wrong, and is left in" } else { "is contradicted, and is left out" };
            format!("{} {fate}.{}{effect}", reading(network, row), slip(solved))
        }
        (FindingKind::NewSet, _, Some((row, _))) => {
            format!("A new set begins at {}, with another zero.", network.point_name(row.station))
        }
        (FindingKind::WrongControl, ..) => match size {
            Some(metres) => format!("The readings put control {point} {metres:.3} m from its given place."),
            None => format!("Control {point} could be wrong instead."),
        },
        (FindingKind::MovedMark, ..) => {
            format!("Mark {point} has moved by {:.2} m since earlier books.", size.unwrap_or_default())
        }
        (FindingKind::TwoMarks, ..) => {
            format!(
                "The name {point} stands for two marks{}.",
                size.map_or(String::new(), |metres| format!(" {metres:.2} m apart"))
            )
        }
        (FindingKind::PublishedShift, ..) => {
            format!("The readings put mark {point} {:.3} m from its published place.", size.unwrap_or_default())
        }
        (FindingKind::PoorBook, ..) => {
            format!("The book's sigmas are too small, and are taken {:.1} times as large.", size.unwrap_or(1.0))
        }
        _ => format!("The search has found no explanation for the readings that contradict each other here.{effect}"),
    }
}

table! {
    "findings.parquet", Findings, FindingRow, |book: &Network, solution: &Solution, finding: &Finding, files: &[&str]| {
        district: Words = book.settings.district.as_str(),
        network: Words = finding.book.map(|_| book.name.as_str()),
        finding: Terms<FindingKind> = finding.kind,
        file: Words = finding.source.and_then(|source| files.get(source.file as usize).copied()),
        line: Count = finding.source.map(|source| source.line as usize),
        point: Words = finding.point.as_deref(),
        size: Real = finding.size.map(|size| size.0),
        unit: Words = finding.size.map(|size| size.1),
        evidence: Real = finding.evidence,
        rival_of: Count = finding.rival_of,
        marks_affected: Tally = finding.marks_affected,
        max_effect: Real = finding.max_effect,
        message: Words = sentence(book, solution, finding).as_str(),
        number: Tally = finding.number,
    }
}
