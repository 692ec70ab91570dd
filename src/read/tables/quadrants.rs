//! Quadrant bearings whose letters stand in columns of their own.

use std::f64::consts::FRAC_PI_2;

use compact_str::format_compact;
use engine::model::{Kind, Text};
use engine::notation::{Notation, compass_point, is_quadrant_bearing};

use crate::read::frame::row::Row;
use crate::read::frame::vocabulary::Field;
use crate::read::problem::Refusal;

const COLUMNS: [Field; 3] = [Field::Ns, Field::Ew, Field::Quadrant];

pub fn has_columns(row: &Row) -> bool {
    COLUMNS.into_iter().any(|field| row.sheet.header.has(field))
}

fn letters<'a>(row: &Row<'a>) -> [&'a str; 2] {
    let [from, towards, both] = COLUMNS.map(|field| row.get(field).trim_matches(['-', '–', '—']));
    match both.split_at_checked(1) {
        Some((first, rest)) if from.is_empty() && towards.is_empty() => {
            [first, rest.trim_start_matches(['.', ' ', '-'])]
        }
        _ => [from, towards],
    }
}

/// In a wide book, letters on a row without an angle have lost it.
pub fn expect_none(row: &Row) -> Result<(), Refusal> {
    match COLUMNS.into_iter().find(|&field| row.filled(field).is_some()) {
        Some(field) if letters(row) != ["", ""] && row.filled(Field::Kind).is_none() => {
            Err(row.refuse(field, "expected an angle to go with this letter; due north is N 0, and due east N 90 E"))
        }
        _ => Ok(()),
    }
}

/// An angle with its letters around it, as one text.
pub fn with_letters(row: &Row, kind: Kind, angle: Text, notation: Notation) -> Result<Text, Refusal> {
    let Some(first) = COLUMNS.into_iter().find(|&field| row.sheet.header.has(field)) else { return Ok(angle) };
    let ([from, towards], size) = (letters(row), notation.angle(&angle).unwrap_or(f64::NAN));
    let is_near = |other: f64| (size - other).abs() < 1e-12;
    // Where the row has a direction beside its bearing, the letters are the bearing's.
    let has_bearing = || row.sheet.header.wide.iter().any(|&at| row.sheet.header.columns[at].is_bearing());
    match (from, towards) {
        _ if kind != Kind::Azimuth && (has_bearing() || from.is_empty() && towards.is_empty()) => Ok(angle),
        ("", "") if is_quadrant_bearing(&angle) || size.is_nan() || size > FRAC_PI_2 + 1e-12 => Ok(angle),
        (_, "") if is_near(0.0) && compass_point(from).is_some() => Ok(format_compact!("{from} {angle} E")),
        ("", _) if is_near(FRAC_PI_2) => Ok(format_compact!("N {angle} {towards}")),
        ("", _) | (_, "") => {
            let lacking = if first == Field::Quadrant || from.is_empty() { first } else { Field::Ew };
            Err(row.refuse(lacking, "expected both letters of the bearing: N or S, and E or W"))
        }
        _ => Ok(format_compact!("{from} {angle} {towards}")),
    }
}
