//! The tables that only a protocol has.

use foldhash::HashMap;

use crate::report::listing::remark;
use crate::report::units::{Units, fixed, signed};
use crate::report::{Column, Table};
use crate::tables::{Detail, FindingRow, MarkRole, MarkStatus, NetworkRow, ObservationRow, PointRow, Term};
use engine::solve::{FindingKind, Verdict};

/// Rows of plain cells, all set to the left.
pub fn plain<const N: usize>(title: &str, head: [&'static str; N], rows: impl Iterator<Item = [String; N]>) -> Table {
    Table {
        title: title.into(),
        head: head.into(),
        alignment: "l".repeat(N),
        rows: rows.map(Vec::from).collect(),
        marked: Vec::new(),
    }
}

fn source(file: &str, line: Option<usize>) -> String {
    line.map(|line| format!("{file}, line {line}")).unwrap_or_default()
}

fn test(passes: Option<bool>) -> String {
    passes.map_or("", |passes| if passes { "passed" } else { "failed" }).into()
}

pub fn settings(books: &[Detail]) -> Table {
    let columns: [Column<NetworkRow>; 10] = [
        ("Book", 'l', &|book| book.network.to_string()),
        ("Date", 'l', &|book| book.date.to_string()),
        ("Order", 'r', &|book| book.order.map(|order| order.to_string()).unwrap_or_default()),
        ("Angles", 'l', &|book| book.angle_unit.to_string()),
        ("Lengths", 'l', &|book| book.length_unit.to_string()),
        ("Axes", 'l', &|book| format!("{}, {} from {}", book.axes, book.rotation, book.azimuth_zero)),
        ("Weights", 'l', &|book| book.weights.to_string()),
        ("Sigmas of marks", 'l', &|book| book.sigma_scale.to_string()),
        ("Tolerance", 'l', &NetworkRow::tolerance_in_words),
        ("CRS", 'l', &|book| book.crs.to_string()),
    ];
    Table::new("As they hold for each book".into(), books.iter().map(|book| book.network), &columns, |_| false)
}

pub fn outcomes(books: &[Detail]) -> Table {
    let columns: [Column<NetworkRow>; 9] = [
        ("Book", 'l', &|book| book.network.to_string()),
        ("Status", 'l', &|book| {
            format!("{}{}", book.status, if book.accepted == Some(true) { ", accepted" } else { "" })
        }),
        ("Obs.", 'r', &|book| book.observations.to_string()),
        ("Redundancy", 'r', &|book| book.dof.map(|dof| dof.to_string()).unwrap_or_default()),
        ("σ₀", 'r', &|book| fixed(book.sigma0, 2)),
        ("Global test", 'l', &|book| test(book.global_test)),
        ("Largest |w|", 'r', &|book| fixed(book.max_w, 1)),
        ("Limit", 'r', &|book| fixed(book.critical_w, 1)),
        ("Finding", 'l', &|book| book.message.to_string()),
    ];
    Table::new("Tests of each book".into(), books.iter().map(|book| book.network), &columns, NetworkRow::needs_a_look)
}

pub fn control(joined: &Detail, units: Units) -> Table {
    let is_control = |role: &Term<MarkRole>| role.is_one_of(&[MarkRole::Fixed, MarkRole::Weighted, MarkRole::Datum]);
    let control = joined
        .points
        .iter()
        .filter(|point| is_control(&point.role) || is_control(&point.role_h) || point.status.is(MarkStatus::Released));
    let columns: [Column<PointRow>; 13] = [
        ("Point", 'l', &|point| point.point.to_string()),
        ("Role", 'l', &|point| point.given_x.map(|_| point.role.to_string()).unwrap_or_default()),
        ("x", 'r', &|point| units.length(point.given_x)),
        ("y", 'r', &|point| units.length(point.given_y)),
        ("σ mm", 'r', &|point| fixed(point.given_sigma, 1)),
        ("Role of h", 'l', &|point| point.role_h.to_string()),
        ("h", 'r', &|point| units.length(point.given_h)),
        ("σh mm", 'r', &|point| fixed(point.given_sigma_h, 1)),
        ("Status", 'l', &|point| point.status.to_string()),
        ("Shift x", 'r', &|point| units.shift(point.shift_x)),
        ("Shift y", 'r', &|point| units.shift(point.shift_y)),
        ("Shift h", 'r', &|point| units.shift(point.shift_h)),
        ("From", 'l', &|point| source(&point.file, point.line)),
    ];
    Table::new(String::new(), control, &columns, |point| !point.diagnosis.is_empty())
}

pub fn observations(book: &Detail) -> Table {
    let (units, rows) = (Units::of(book.network), &book.observations);
    let file = rows.first().map(|row| &row.file).filter(|first| rows.iter().all(|row| row.file == **first));
    let size = |row: &ObservationRow, amount| units.small(row.kind(), amount).trim_start_matches('+').to_owned();
    let columns: [Column<ObservationRow>; 18] = [
        ("File", 'l', &|row| file.map_or_else(|| row.file.to_string(), |_| String::new())),
        ("Line", 'r', &|row| row.line.to_string()),
        ("Book and page", 'l', &|row| row.r#ref.to_string()),
        ("Station", 'l', &|row| row.station.to_string()),
        ("Set", 'l', &|row| row.set.to_string()),
        ("Backsight", 'l', &|row| {
            Vec::from_iter(
                [&row.backsight, &row.parallel_to]
                    .into_iter()
                    .filter(|name| !name.is_empty())
                    .map(|name| name.as_str()),
            )
            .join(" – ")
        }),
        ("Target", 'l', &|row| row.target.to_string()),
        ("Kind", 'l', &|row| row.kind.replace('_', " ") + if row.face == Some(2) { ", face 2" } else { "" }),
        ("Reading", 'r', &|row| row.text.to_string()),
        ("hi", 'r', &|row| units.length(row.hi.filter(|_| row.has_heights()))),
        ("ht", 'r', &|row| units.length(row.ht.filter(|_| row.has_heights()))),
        ("Reduction", 'r', &|row| units.reduction(row)),
        ("σ", 'r', &|row| size(row, row.sigma)),
        ("Residual", 'r', &|row| units.residual(row.kind(), row.residual)),
        ("r", 'r', &|row| fixed(row.redundancy, 2)),
        ("w", 'r', &|row| signed(row.w, 1)),
        ("MDB", 'r', &|row| size(row, row.mdb)),
        ("Test", 'l', &|row| Some(remark(row, units)).filter(|remark| !remark.is_empty()).unwrap_or("ok".into())),
    ];
    let title = format!("{}{}", book.network.network, file.map(|file| format!(", from {file}")).unwrap_or_default());
    Table::new(title, rows.iter(), &columns, ObservationRow::is_doubted)
}

/// Those that are not told of a reading or a point.
pub fn further_findings<'a>(findings: impl Iterator<Item = &'a FindingRow>) -> impl Iterator<Item = [String; 2]> {
    let is_told = |row: &&FindingRow| {
        row.finding.is_one_of(&[
            FindingKind::Blunder,
            FindingKind::WrongControl,
            FindingKind::MovedMark,
            FindingKind::PublishedShift,
        ])
    };
    findings.filter(move |row| !is_told(row)).map(|row| {
        let place = row.line.map(|_| format!("{}: ", source(&row.file, row.line)));
        [row.network.to_string(), format!("{}{}", place.unwrap_or_default(), row.message)]
    })
}

/// For each mark, by its number or else its name, the tolerances of the books that name it.
pub fn tolerances(books: &[Detail]) -> HashMap<(Option<usize>, String), Vec<String>> {
    let mut all = HashMap::<_, Vec<String>>::default();
    for book in books.iter().filter(|book| book.network.tolerance.is_some()) {
        let words = book.network.tolerance_in_words();
        for own in book.points.iter().map(mark_of) {
            let listed = all.entry(own).or_default();
            listed.extend(Some(words.clone()).filter(|words| !listed.contains(words)));
        }
    }
    all
}

/// So that P9 comes before P10.
fn in_natural_order(name: &str) -> (&str, usize, &str) {
    let (letters, rest) = name.split_at(name.find(|letter: char| letter.is_ascii_digit()).unwrap_or(name.len()));
    (letters, rest.bytes().take_while(u8::is_ascii_digit).count(), rest)
}

fn mark_of(point: &PointRow) -> (Option<usize>, String) {
    (point.mark, point.mark.map_or_else(|| point.point.to_string(), |_| String::new()))
}

pub fn marks(joined: &Detail, tolerances: &HashMap<(Option<usize>, String), Vec<String>>, units: Units) -> Table {
    let unseen = if joined.network.exact_shifts == Some(false) { "Unseen ≤ mm" } else { "Unseen mm" };
    let columns: [Column<PointRow>; 12] = [
        ("Point", 'l', &|point| point.point.to_string()),
        ("Status", 'l', &|point| {
            if point.publication.is_empty() { point.status.to_string() } else { "published".into() }
        }),
        ("x", 'r', &|point| units.length(point.x)),
        ("y", 'r', &|point| units.length(point.y)),
        ("h", 'r', &|point| units.length(point.h)),
        ("a mm", 'r', &|point| fixed(point.ellipse_a, 1)),
        ("b mm", 'r', &|point| fixed(point.ellipse_b, 1)),
        ("σh mm", 'r', &|point| fixed(point.sigma_h, 1)),
        (unseen, 'r', &|point| {
            if point.checked == Some(false) { "unchecked".into() } else { fixed(point.mdb_shift, 0) }
        }),
        ("Tolerance", 'r', &|point| tolerances.get(&mark_of(point)).map(|own| own.join(", ")).unwrap_or_default()),
        ("Verdict", 'l', &|point| point.verdict.to_string()),
        ("Why", 'l', &|point| point.verdict_reason.to_string()),
    ];
    let mut marks: Vec<&PointRow> = joined.points.iter().filter(|point| !point.status.is(MarkStatus::Fixed)).collect();
    marks.sort_by_key(|point| in_natural_order(&point.point));
    Table::new(String::new(), marks.into_iter(), &columns, |point| {
        point.verdict.is(Verdict::Outside) || !point.status.is(MarkStatus::Adjusted)
    })
}
