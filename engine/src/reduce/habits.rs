//! Habits of book-keeping that only show when a network's rows are seen together.
//!
//! Each function here mends the rows where their meaning is plain, and says so. Where it is not plain, the rows are
//! withheld or the network is doubted. What needs coordinates to be seen is left to the diagnosis.

use std::f64::consts::PI;

use foldhash::HashMap;

use super::copies::withhold_copies;
use super::remark::Remark;
use super::set_ups::find_set_ups;
use crate::common::ids::{BookId, RowId};
use crate::common::words::counted;
use crate::model::{BlankHt, Kind, Network, Observation, Severity};

/// To be called once, when all rows are read. Each error among the remarks stands for a row that is withheld.
pub fn recognise(network: &mut Network) -> Vec<Remark> {
    let mut remarks = withhold_copies(network);
    remarks.extend(find_set_ups(network));
    if network.observations.iter().any(|row| row.reaches_height()) {
        remarks.extend(fill_instrument_heights(&mut network.observations));
        remarks.extend(fill_signal_heights(&mut network.observations, network.settings.blank_ht));
        remarks.extend(doubt_heights(network));
        remarks.extend(withhold_plumb_sights(&mut network.observations));
        doubt_zeniths_from_the_horizon(network);
    }
    remarks
}

fn needs_heights(row: &Observation) -> bool {
    row.reaches_height() && row.kind != Kind::HeightDifference && !row.withheld
}

/// One warning for the rows that lack a height which their book gives elsewhere.
fn blanks(rows: &[Observation], height: fn(&Observation) -> Option<f64>, message: &str) -> Option<Remark> {
    let mut blank = rows.iter().zip(RowId::counting()).filter(|(row, _)| needs_heights(row) && height(row).is_none());
    let (_, first) = blank.next().filter(|_| rows.iter().any(|row| needs_heights(row) && height(row).is_some()))?;
    Some(Remark::warning(first, format!("{message} ({} from here on)", counted(blank.count() + 1, "reading"))))
}

/// A blank `hi` repeats within a set, also where other rows lie between.
fn fill_instrument_heights(rows: &mut [Observation]) -> Option<Remark> {
    let mut latest = HashMap::default();
    for row in rows.iter_mut().filter(|row| !row.set.is_empty()) {
        let of_set = latest.entry((row.source.file, row.station, row.set.clone())).or_insert(row.hi);
        row.hi = row.hi.or(*of_set);
        *of_set = row.hi;
    }
    blanks(rows, |row| row.hi, "hi is blank, with none above it in the set, and counts as 0")
}

fn fill_signal_heights(rows: &mut [Observation], rule: Option<BlankHt>) -> Option<Remark> {
    match rule {
        Some(BlankHt::Zero) => None,
        Some(BlankHt::Repeat) => {
            for row in 1..rows.len() {
                if rows[row].source.file == rows[row - 1].source.file {
                    rows[row].ht = rows[row].ht.or(rows[row - 1].ht);
                }
            }
            blanks(rows, |row| row.ht, "ht is blank, with none above it to repeat, and counts as 0")
        }
        None => blanks(
            rows,
            |row| row.ht,
            "ht is blank and counts as 0, though the book fills it elsewhere; set blank_ht to repeat or zero",
        ),
    }
}

/// Heights of instrument and signal that are not what their names say, or that do not count.
fn doubt_heights(network: &mut Network) -> Vec<Remark> {
    /// Metres. The tallest survey towers are under this.
    const TALLEST: f64 = 100.0;
    let rows = || network.observations.iter().zip(RowId::counting());
    let is_tall = |row: &Observation| [row.hi, row.ht].into_iter().flatten().any(|height| height.abs() > TALLEST);
    let tall = rows().find(|(row, _)| needs_heights(row) && is_tall(row)).map(|(row, index)| (row.source.line, index));
    let idle = rows()
        .find(|(row, _)| row.kind == Kind::HeightDifference && row.hi.zip(row.ht).is_some_and(|(hi, ht)| hi != ht));
    let idle = idle.map(|(_, index)| {
        let message = "a height_difference is from mark to mark, so hi and ht are not applied; if it is from \
                       instrument to signal, call it vector_h";
        Remark::warning(index, message)
    });
    let tall = tall.map(|(line, index)| {
        network.note(Severity::Doubt, BookId::FIRST, format!("hi or ht on line {line} is over {TALLEST} m"));
        Remark::warning(
            index,
            "hi and ht count from the mark and in the book's length unit, but this is too tall for that",
        )
    });
    idle.into_iter().chain(tall).collect()
}

/// The sine of a row's angle from the plumb line, if it is a vertical angle.
fn off_plumb(row: &Observation) -> Option<f64> {
    match row.kind {
        Kind::Zenith if !row.withheld => Some(row.value.sin().abs()),
        Kind::Vertical if !row.withheld => Some(row.value.cos().abs()),
        _ => None,
    }
}

/// Within about two minutes of the plumb line, a sight has no direction to linearise about.
fn withhold_plumb_sights(rows: &mut [Observation]) -> Vec<Remark> {
    const PLUMB: f64 = 5e-4;
    let sight = |row: &Observation| (row.station, row.target);
    let plumb: foldhash::HashSet<_> =
        rows.iter().filter(|row| off_plumb(row).is_some_and(|off| off < PLUMB)).map(sight).collect();
    // One such angle beside a measured horizontal distance is a slip, and is left to the tests.
    let spanned: foldhash::HashSet<_> =
        rows.iter().filter(|row| plumb.contains(&sight(row)) && row.kind == Kind::Distance).map(sight).collect();
    let is_plumb = |row: &Observation| {
        matches!(row.kind, Kind::Direction | Kind::Zenith | Kind::Vertical | Kind::SlopeDistance)
            && plumb.contains(&sight(row))
            && !spanned.contains(&sight(row))
    };
    let withhold = |(row, index): (&mut Observation, RowId)| {
        row.withheld = true;
        let message = "this is a plumb sight, which has no direction; write it as a height_difference from mark to \
                       mark, with a vector_x and a vector_y of 0";
        Remark::error(index, message)
    };
    rows.iter_mut().zip(RowId::counting()).filter(|(row, _)| !row.withheld && is_plumb(row)).map(withhold).collect()
}

/// Elevation angles under the name `zenith` would put every target almost above its station.
fn doubt_zeniths_from_the_horizon(network: &mut Network) {
    const STEEP: f64 = 15.0 * PI / 180.0;
    let mut zeniths = network.observations.iter().filter(|row| row.kind == Kind::Zenith && !row.withheld).peekable();
    if zeniths.peek().is_some() && zeniths.all(|row| row.value.cos() > STEEP.cos()) {
        let doubt = "all its zenith angles are within 15° of the zenith, and should be called elevation_angle if they \
                     count from the horizon";
        network.note(Severity::Doubt, BookId::FIRST, doubt.to_string());
    }
}
