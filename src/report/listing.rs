//! One network as text: the facts, the coordinates, and a sheet for each station in the manner of Oettli's Abriss.

use indexmap::IndexMap;
use serde::Serialize;

use super::annexes::Annexes;
use super::findings::{explanation, sight};
use super::neighbours::Neighbours;
use super::proposals::Proposal;
use super::table::{Column, Table};
use super::units::{Units, fixed, signed};
use crate::tables::{Detail, District, MarkStatus, NetworkRow, ObservationRow, PointRow, ProblemRow, Publication};
use engine::diagnose::Diagnosis;
use engine::geometry::{on_circle, wrap};
use engine::model::{Ruling, Text};
use engine::solve::{Flag, Verdict};

#[derive(Serialize)]
pub struct Listing {
    pub facts: Vec<(&'static str, String)>,
    pub findings: Vec<(String, Option<Proposal>)>,
    pub acceptance: Option<Proposal>,
    pub district: String,
    pub neighbours: Neighbours,
    /// Those of a district.
    pub books: Table,
    pub annexes: Vec<Table>,
    pub coordinates: Table,
    pub stations: Vec<Table>,
    /// The name of the station of each of those.
    pub station_names: Vec<String>,
}

impl Listing {
    pub fn of_district(district: &District, joined: &Detail, networks: &[NetworkRow], annexes: &Annexes) -> Self {
        let (units, row) = (Units::of(joined.network), &district.row);
        let mut books: Vec<&NetworkRow> = networks[district.books.clone()].iter().collect();
        books.sort_by_key(|book| book.urgency());
        let columns: [Column<NetworkRow>; 9] = [
            ("Book", 'l', &|book| book.network.to_string()),
            ("Status", 'l', &|book| book.status.to_string()),
            ("Date", 'l', &|book| book.date.to_string()),
            ("Order", 'r', &|book| {
                book.order.filter(|_| row.max_order_shift.is_some()).map(|order| order.to_string()).unwrap_or_default()
            }),
            ("Obs.", 'r', &|book| book.observations.to_string()),
            ("σ₀", 'r', &|book| fixed(book.sigma0, 2)),
            ("Largest error m", 'r', &|book| fixed(book.largest_error, 3)),
            ("Marks outside", 'r', &|book| {
                book.marks_outside.filter(|&count| count > 0).map(|count| count.to_string()).unwrap_or_default()
            }),
            ("Finding", 'l', &|book| book.message.to_string()),
        ];
        let staged =
            row.max_order_shift.map(|shift| ("Final places, from the joint result", format!("up to {shift:.3} m")));
        Self {
            facts: [("Books", row.networks.to_string())]
                .into_iter()
                .chain(facts(joined.network, units).into_iter().skip(1))
                .chain(staged)
                .chain([("Run", annexes.run.clone())])
                .collect(),
            // Its names are not always those of the books, so that decisions are made on their pages.
            findings: findings(joined).into_iter().map(|(finding, _)| (finding, None)).collect(),
            acceptance: None,
            district: String::new(),
            neighbours: Vec::new(),
            books: Table::new("Books, the most serious first".into(), books.into_iter(), &columns, |_| false),
            annexes: with_published(annexes.tables(&row.district, true), joined, units),
            coordinates: coordinates(joined, units),
            stations: Vec::new(),
            station_names: Vec::new(),
        }
    }

    pub fn of(detail: &Detail, annexes: &Annexes, neighbours: Neighbours) -> Self {
        let units = Units::of(detail.network);
        let mut stations: IndexMap<&str, Vec<&ObservationRow>> = IndexMap::new();
        detail.observations.iter().for_each(|row| stations.entry(&row.station).or_default().push(row));
        Self {
            facts: facts(detail.network, units).into_iter().chain([("Run", annexes.run.clone())]).collect(),
            findings: findings(detail)
                .into_iter()
                .chain(annexes.problems.of(&detail.network.network, false).filter_map(unread))
                .collect(),
            acceptance: Proposal::acceptance(detail.network),
            district: detail.network.district.to_string(),
            neighbours,
            books: Table::default(),
            annexes: with_published(annexes.tables(&detail.network.network, false), detail, units),
            coordinates: coordinates(detail, units),
            stations: stations.iter().map(|(station, rows)| abriss(detail, station, rows, units)).collect(),
            station_names: stations.keys().map(|&name| name.into()).collect(),
        }
    }
}

pub fn facts(network: &NetworkRow, units: Units) -> Vec<(&'static str, String)> {
    let count = |count: Option<usize>| count.map(|count| count.to_string()).unwrap_or_default();
    let angles = if network.angle_unit.is_empty() { String::new() } else { format!("{}, ", units.angle) };
    let facts = [
        ("Figure", network.figure.to_string()),
        ("District", network.district.to_string()),
        ("Date", network.date.to_string()),
        ("Accepted", if network.accepted == Some(true) { "yes" } else { "" }.into()),
        ("Points", network.points.to_string()),
        ("Observations", network.observations.to_string()),
        ("Unknowns", count(network.unknowns)),
        ("Datum defect", count(network.defect.filter(|&defect| defect > 0))),
        ("Redundancy", count(network.dof)),
        ("σ₀", fixed(network.sigma0, 2)),
        ("Global test", network.global_test.map_or("", |passed| if passed { "passed" } else { "failed" }).into()),
        ("Largest |w|", fixed(network.max_w, 1)),
        ("Tolerance", network.tolerance_in_words()),
        ("Units", format!("{angles}{}", units.length)),
        ("Axes", format!("{}, {}", network.axes, network.rotation)),
        ("CRS", network.crs.to_string()),
    ];
    facts.into_iter().filter(|fact| !fact.1.is_empty()).collect()
}

fn coordinates(detail: &Detail, units: Units) -> Table {
    let (bearing, whole) =
        if units.angle == engine::notation::AngleUnit::Gon { ("Axis gon", 200.0 / 180.0) } else { ("Axis °", 1.0) };
    let unseen = if detail.network.exact_shifts == Some(false) { "Unseen ≤ mm" } else { "Unseen mm" };
    let columns: [Column<PointRow>; 20] = [
        ("Point", 'l', &|point| point.point.to_string()),
        ("Status", 'l', &|point| point.status.to_string()),
        ("x", 'r', &|point| units.length(point.x)),
        ("y", 'r', &|point| units.length(point.y)),
        ("h", 'r', &|point| units.length(point.h)),
        ("σx mm", 'r', &|point| fixed(point.sigma_x, 1)),
        ("σy mm", 'r', &|point| fixed(point.sigma_y, 1)),
        ("σh mm", 'r', &|point| fixed(point.sigma_h, 1)),
        ("a mm", 'r', &|point| fixed(point.ellipse_a, 1)),
        ("b mm", 'r', &|point| fixed(point.ellipse_b, 1)),
        (bearing, 'r', &|point| fixed(point.ellipse_azimuth.map(|degrees| degrees * whole), 0)),
        ("Checked", 'l', &|point| point.checked.map_or("", |checked| if checked { "yes" } else { "no" }).into()),
        (unseen, 'r', &|point| fixed(point.mdb_shift, 0)),
        ("Verdict", 'l', &|point| point.verdict.to_string()),
        ("Shift x", 'r', &|point| units.shift(point.shift_x)),
        ("Shift y", 'r', &|point| units.shift(point.shift_y)),
        ("Shift h", 'r', &|point| units.shift(point.shift_h)),
        ("Second x", 'r', &|point| units.length(point.alt_x)),
        ("Second y", 'r', &|point| units.length(point.alt_y)),
        ("Second h", 'r', &|point| units.length(point.alt_h)),
    ];
    Table::new("Coordinates".into(), detail.points.iter(), &columns, |point| {
        !point.status.is_one_of(&[MarkStatus::Fixed, MarkStatus::Adjusted])
            || point.checked == Some(false)
            || point.verdict.is(Verdict::Outside)
    })
}

/// The published and the computed places side by side, the furthest apart first.
pub fn published(detail: &Detail, units: Units) -> Table {
    let mut points: Vec<&PointRow> = detail.points.iter().filter(|point| !point.publication.is_empty()).collect();
    points.sort_by(|a, b| b.published_shift.unwrap_or(-1.0).total_cmp(&a.published_shift.unwrap_or(-1.0)));
    let columns: [Column<PointRow>; 9] = [
        ("Point", 'l', &|point| point.point.to_string()),
        ("Published x", 'r', &|point| units.length(point.published_x)),
        ("Published y", 'r', &|point| units.length(point.published_y)),
        ("Published h", 'r', &|point| units.length(point.published_h)),
        ("Computed x", 'r', &|point| units.length(point.computed_x)),
        ("Computed y", 'r', &|point| units.length(point.computed_y)),
        ("Computed h", 'r', &|point| units.length(point.computed_h)),
        ("Apart mm", 'r', &|point| fixed(point.published_shift.map(|metres| metres * 1e3), 0)),
        ("It is", 'l', &|point| point.publication.to_string()),
    ];
    Table::new("Published marks".into(), points.into_iter(), &columns, |point| !point.publication.is(Publication::Held))
}

fn with_published(mut tables: Vec<Table>, detail: &Detail, units: Units) -> Vec<Table> {
    tables.extend(Some(published(detail, units)).filter(|table| !table.rows.is_empty()));
    tables
}

pub fn remark(row: &ObservationRow, units: Units) -> String {
    match (&row.flag, row.suggested.as_str()) {
        _ if row.decision.is(Ruling::Correct) => {
            let flag = if row.flag.is(Flag::Ok) { String::new() } else { format!(", {}", row.flag) };
            format!("corrected by decision to {}{flag}", units.value(row.kind(), row.observed))
        }
        (flag, _) if !row.decision.is_empty() => format!("{flag}; decision: {}", row.decision),
        (flag, _) if flag.is(Flag::Ok) => String::new(),
        (flag, "") => flag.to_string(),
        (flag, suggested) => {
            format!(
                "{flag}, {} {suggested}",
                if row.diagnosis.is(Diagnosis::WrongTarget) { "sighted" } else { "should read" }
            )
        }
    }
}

fn abriss(detail: &Detail, station: &str, rows: &[&ObservationRow], units: Units) -> Table {
    let step = |row: &ObservationRow| {
        Some(detail.place(&row.target)? - detail.place(station)?).filter(|_| row.kind().is_horizontal_angle())
    };
    let mut zeros: IndexMap<usize, f64> = IndexMap::new();
    for row in rows.iter().filter(|row| row.used == Some(true) && row.face != Some(2)) {
        if let (Some(set), Some(step), Some(adjusted)) = (row.orientation_set, step(row), row.adjusted) {
            zeros.entry(set).or_insert(wrap(step.bearing() - adjusted.to_radians()));
        }
    }
    let orientation = match zeros.values().map(|&zero| units.angle(on_circle(zero))).collect::<Vec<_>>()[..] {
        [] => String::new(),
        ref zeros => format!(", orientation {}", engine::common::words::listed(zeros)),
    };
    // What all its lines share stands in the title.
    let shared = |cell: fn(&ObservationRow) -> &Text| {
        Some(cell(rows[0])).filter(|first| rows.iter().all(|row| cell(row) == *first))
    };
    let (file, page, has_sets) = (shared(|row| &row.file), shared(|row| &row.r#ref), shared(|row| &row.set).is_none());
    let source: String =
        [page, file].into_iter().flatten().filter(|text| !text.is_empty()).flat_map(|text| ["; ", text]).collect();
    let columns: [Column<ObservationRow>; 19] = [
        ("Set", 'l', &|row| if has_sets { row.set.to_string() } else { String::new() }),
        ("Backsight", 'l', &|row| row.backsight.to_string()),
        ("Target", 'l', &|row| row.target.to_string()),
        ("Kind", 'l', &|row| row.kind.replace('_', " ")),
        ("Face", 'r', &|row| row.face.map(|face| face.to_string()).unwrap_or_default()),
        ("Book", 'r', &|row| row.text.to_string()),
        ("hi", 'r', &|row| units.length(row.hi.filter(|_| row.has_heights()))),
        ("ht", 'r', &|row| units.length(row.ht.filter(|_| row.has_heights()))),
        ("Reduction", 'r', &|row| units.reduction(row)),
        ("Residual", 'r', &|row| units.residual(row.kind(), row.residual)),
        ("Adjusted", 'r', &|row| units.value(row.kind(), row.adjusted)),
        ("Bearing", 'r', &|row| step(row).map(|step| units.angle(on_circle(step.bearing()))).unwrap_or_default()),
        ("Side", 'r', &|row| units.length(step(row).map(|step| step.length()))),
        ("r", 'r', &|row| fixed(row.redundancy, 2)),
        ("w", 'r', &|row| signed(row.w, 1)),
        ("File", 'l', &|row| file.map_or_else(|| row.file.to_string(), |_| String::new())),
        ("Page", 'l', &|row| page.map_or_else(|| row.r#ref.to_string(), |_| String::new())),
        ("Line", 'r', &|row| row.line.to_string()),
        ("Remark", 'l', &|row| remark(row, units)),
    ];
    Table::new(
        format!("Station {station}{orientation}{source}"),
        rows.iter().copied(),
        &columns,
        ObservationRow::is_doubted,
    )
}

/// `book 17, p. 4 (north.csv, line 412)`.
fn citation(row: &ObservationRow) -> String {
    let place = format!("{}, line {}", row.file, row.line);
    if row.r#ref.is_empty() { place } else { format!("{} ({place})", row.r#ref) }
}

/// A reading whose value cannot be used.
fn unread(row: &ProblemRow) -> Option<(String, Option<Proposal>)> {
    let (proposal, kind) = (Proposal::on_unread(row)?, row.kind.replace('_', " "));
    let sight = if row.target.is_empty() {
        format!("of {}", row.station)
    } else {
        format!("from {} to {}", row.station, row.target)
    };
    Some((
        format!("{}, line {}: the {kind} {sight} reads {}; {}.", row.file, row.line?, row.text, row.message),
        Some(proposal),
    ))
}

/// What needs a look, each in a sentence, with the decision that would settle it.
pub fn findings(detail: &Detail) -> Vec<(String, Option<Proposal>)> {
    let units = Units::of(detail.network);
    let rows = detail.observations.iter().filter(|row| row.is_doubted());
    let rows = rows.map(|row| {
        let reads = if row.text.is_empty() { "is in the sketch".into() } else { format!("reads {}", row.text) };
        (
            format!("{}: the {} {reads}; {}.", citation(row), sight(row), explanation(row, units)),
            Proposal::on_reading(row, units),
        )
    });
    // Points with the same note share a sentence, unless each has a decision or a line of its own.
    let mut alike = IndexMap::<_, Vec<&PointRow>>::new();
    for (number, point) in detail.points.iter().enumerate().filter(|(_, point)| !point.note.is_empty()) {
        let stands_alone = !point.diagnosis.is_empty() || Proposal::on_point(point).is_some();
        alike.entry((&point.note, stands_alone.then_some(number))).or_default().push(point);
    }
    let points = alike.into_values().map(|points| {
        let (point, names) = (points[0], Vec::from_iter(points.iter().map(|own| own.point.as_str())).join(", "));
        let place =
            point.line.filter(|_| !point.diagnosis.is_empty()).map(|line| format!(" ({}, line {line})", point.file));
        let subject = if points.len() == 1 { "Point" } else { "Each of the points" };
        (format!("{subject} {names}{}: {}", place.unwrap_or_default(), point.note), Proposal::on_point(point))
    });
    points.chain(rows).collect()
}
