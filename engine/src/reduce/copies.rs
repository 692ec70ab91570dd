//! Rows that merely repeat others. Counted twice, they would pass for a check that was never made.

use std::hash::BuildHasher;

use foldhash::HashMap;
use foldhash::quality::FixedState;
use rayon::prelude::*;

use crate::common::ids::{BookId, PointId, RowId};
use crate::common::sharing::PARALLEL;

use super::remark::Remark;
use crate::common::words::counted;
use crate::geometry::wrap;
use crate::model::{Kind, Network, Observable, Observation, Severity};

fn wording(row: &Observation) -> (PointId, Option<PointId>, PointId, Observable, Option<u8>, u64) {
    (row.station, row.backsight, row.target, row.observable(), row.face, row.value.to_bits())
}

/// Whether the second half of the rows is the first once more, as when a file is pasted onto itself.
fn is_doubled(rows: &[Observation]) -> bool {
    let (first, second) = rows.split_at(rows.len() / 2);
    let is_same =
        |(a, b): (&Observation, &Observation)| wording(a) == wording(b) && a.set == b.set && a.reference == b.reference;
    first.len() > 2 && first.len() == second.len() && first.iter().zip(second).all(is_same)
}

/// The rows that repeat an earlier file's, each with the row that it repeats.
///
/// Single readings do come out the same twice, and a backsight is often zero. So it takes most of a station's rows, or
/// three of them, and two directions where there are several.
fn repeats(rows: &[Observation]) -> Vec<(usize, usize)> {
    let mut first = HashMap::default();
    let original = |(index, row): (usize, &Observation)| {
        Some(*first.entry(wording(row)).or_insert(index)).filter(|&other| rows[other].source.file != row.source.file)
    };
    let originals: Vec<Option<usize>> = rows.iter().enumerate().map(original).collect();
    let (mut found, mut start) = (Vec::new(), 0);
    for station in rows.chunk_by(|a, b| (a.source.file, a.station) == (b.source.file, b.station)) {
        let mut own: Vec<(usize, usize)> =
            (start..start + station.len()).filter_map(|row| Some((row, originals[row]?))).collect();
        let is_direction = |&(row, _): &(usize, usize)| rows[row].kind == Kind::Direction;
        if own.iter().filter(|pair| is_direction(pair)).count()
            < station.iter().filter(|row| row.kind == Kind::Direction).count().min(2)
        {
            own.retain(|pair| !is_direction(pair));
        }
        if own.len() >= 3 || 2 * own.len() > station.len() {
            found.append(&mut own);
        }
        start += station.len();
    }
    found
}

/// For each row of a district, the earlier book that has it first.
fn originals(network: &Network) -> Vec<Option<BookId>> {
    let (rows, is_own): (_, Vec<bool>) =
        (&network.observations, network.points.iter().map(|point| point.is_own).collect());
    let mark = |point: PointId| Some(point).filter(|&point| !is_own[point]);
    let wording = |number: usize| {
        let row = &rows[number];
        // Among thousands of books, most values between own points come twice by chance. Two in a row do not.
        let is_anonymous = row.points().all(|point| mark(point).is_none());
        let above = rows[..number].last().filter(|above| is_anonymous && above.book == row.book);
        let values = (row.value.to_bits(), above.map(|above| above.value.to_bits()));
        (mark(row.station), row.backsight.map(mark), mark(row.target), row.kind, values)
    };
    // Sorted by a digest, equal rows stand together with the first in front.
    let digest = |number| (FixedState::default().hash_one(wording(number)), number);
    let mut digests: Vec<(u64, usize)> = (0..rows.len()).into_par_iter().with_min_len(PARALLEL).map(digest).collect();
    digests.par_sort_unstable();
    let mut originals = vec![None; rows.len()];
    for alike in digests.chunk_by(|a, b| a.0 == b.0).filter(|alike| alike.len() > 1) {
        for &(_, number) in alike.iter().filter(|(_, number)| !rows[*number].withheld) {
            let first = alike.iter().find(|other| wording(other.1) == wording(number)).map(|other| &rows[other.1]);
            originals[number] = first.map(|first| first.book).filter(|&book| book != rows[number].book);
        }
    }
    originals
}

/// Withholds the rows of a book that mostly repeats an earlier book of its district, whatever their own points are.
pub fn withhold_copies_across_books(network: &mut Network) {
    let originals = originals(network);
    for book in 0..network.books.len() {
        let rows = network.books[book].rows.clone();
        let repeated: Vec<(usize, BookId)> = rows.clone().filter_map(|row| Some((row, originals[row]?))).collect();
        if repeated.len() > 2 && 2 * repeated.len() > rows.len() {
            repeated.iter().for_each(|&(row, _)| {
                (network.observations[row].withheld, network.observations[row].is_copy) = (true, true)
            });
            let (count, other) = (counted(repeated.len(), "reading"), &network.books[repeated[0].1].name);
            let clause = format!("it is a copy: {count} only repeat those of {other}, and count once");
            network.note(Severity::Mended, BookId::new(book), clause);
        }
    }
}

/// Withholds them, with one warning for each file.
pub fn withhold_copies(network: &mut Network) -> Vec<Remark> {
    let rows = &mut network.observations;
    let copies: Vec<(usize, usize)> = match (rows.first(), rows.last()) {
        (Some(first), Some(last)) if first.source.file != last.source.file => repeats(rows),
        _ if is_doubled(rows) => (rows.len() / 2..rows.len()).zip(0..).collect(),
        _ => return Vec::new(),
    };
    copies.iter().for_each(|&(row, _)| (rows[row].withheld, rows[row].is_copy) = (true, true));
    let warning = |same: &[(usize, usize)]| {
        let (count, line) = (counted(same.len(), "reading"), rows[same[0].1].source.line);
        let message = format!(
            "a copy: from here on, {count} only repeat what the book already has (from its line {line}), and count once"
        );
        Remark::warning(RowId::new(same[0].0), message)
    };
    copies.chunk_by(|a, b| rows[a.0].source.file == rows[b.0].source.file).map(warning).collect()
}

/// Withholds each adopted value whose line is measured in the network, or was adopted before, with the same result.
/// One that differs stays, as one of the two may have been mistyped.
pub fn withhold_adopted_copies(network: &mut Network) {
    /// An adopted value may have been rounded and brought to another grid: by metres or radians, and as a share.
    const ROUNDING: [f64; 2] = [0.01, 3e-4];
    const SCALING: f64 = 5e-4;
    let rows = &mut network.observations;
    let line = |row: &Observation| (row.station.min(row.target), row.station.max(row.target), row.backsight, row.kind);
    let mut order: Vec<usize> = (0..rows.len()).filter(|&row| !rows[row].withheld).collect();
    order.sort_by_key(|&row| rows[row].is_adopted);
    let mut first = HashMap::default();
    for number in order {
        let (row, original) = (&rows[number], &rows[*first.entry(line(&rows[number])).or_insert(number)]);
        let reversal = if row.station == original.station { 0.0 } else { std::f64::consts::PI };
        let agrees = match row.kind {
            Kind::Azimuth | Kind::Angle => wrap(row.value - original.value - reversal).abs() < ROUNDING[1],
            kind => kind.is_distance() && (row.value - original.value).abs() < ROUNDING[0] + SCALING * row.value,
        };
        if row.is_adopted && agrees && !std::ptr::eq(row, original) && !row.is_kept() {
            (rows[number].withheld, rows[number].is_copy) = (true, true);
        }
    }
}
