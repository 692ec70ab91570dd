//! The curves of a deed. What is adjusted is the chord, by its length and its bearing.

use compact_str::format_compact;
use engine::model::{Assumption, Text};
use engine::notation::{Given, Notation, names_its_unit};

use crate::read::frame::cells::is_blank_or_dash;
use crate::read::frame::row::Row;
use crate::read::frame::vocabulary::Field;
use crate::read::problem::Refusal;

/// The length of a chord, as its row gives it.
pub struct Chord {
    pub position: usize,
    pub text: Text,
    pub notation: Notation,
    pub assumption: Option<Assumption>,
}

/// A straight line may have a dash or a zero in these columns.
fn given(row: &Row, field: Field) -> Option<usize> {
    let is_nothing = |cell: &str| is_blank_or_dash(cell) || cell.bytes().all(|c| matches!(c, b'0' | b'.' | b','));
    row.filled(field).filter(|&position| !is_nothing(row.at(position)))
}

pub fn bearing(row: &Row) -> Option<usize> {
    row.filled(Field::ChordBearing).filter(|&position| !is_blank_or_dash(row.at(position)))
}

pub fn is_a_curve(row: &Row) -> bool {
    [Field::Radius, Field::ArcLength, Field::Chord].into_iter().any(|field| given(row, field).is_some())
}

/// `distance` is the position of a length that the row calls just that. `None` where the row gives no length.
pub fn chord(row: &Row, distance: Option<usize>, in_row: Notation) -> Result<Option<Chord>, Refusal> {
    let as_written = |position| Chord {
        position,
        text: row.at(position).into(),
        notation: row.notation_at(position, in_row),
        assumption: None,
    };
    if let Some(position) = given(row, Field::Chord) {
        return Ok(Some(as_written(position)));
    }
    let metres = |position: usize| {
        let read = row.notation_at(position, in_row).length(row.at(position));
        read.map(f64::abs).map_err(|misread| row.refuse_at(position, misread))
    };
    let along_the_arc = |arc: usize, radius: usize| {
        let (Chord { notation, .. }, own) = (as_written(arc), row.notation_at(radius, in_row).length_unit);
        // A sign only says to which side the curve turns.
        let radius = row.at(radius).trim_start_matches(['-', '+']);
        let unit = if own == notation.length_unit || names_its_unit(radius) { "" } else { own.word() };
        let text = format_compact!("{}{}{radius}{unit}", row.at(arc), Given::ByArc.joint());
        Chord { position: arc, text, notation: Notation { given: Given::ByArc, ..notation }, assumption: None }
    };
    let worked_out = |position, radius: f64, angle: f64| Chord {
        text: format_compact!("{:.4}m", 2.0 * radius * (angle / 2.0).sin()),
        ..as_written(position)
    };
    let angle =
        || Ok::<_, Refusal>(given(row, Field::CentralAngle).and(row.angle(Field::CentralAngle, in_row)?).map(f64::abs));
    Ok(match (given(row, Field::ArcLength), given(row, Field::Radius), distance) {
        (Some(arc), Some(radius), _) => Some(along_the_arc(arc, radius)),
        (Some(arc), None, _) => {
            let angle = angle()?.ok_or_else(|| {
                row.refuse_at(arc, "expected a radius, a central_angle or a chord to go with this arc")
            })?;
            Some(worked_out(arc, metres(arc)? / angle, angle))
        }
        (None, Some(radius), Some(length)) => Some(match angle()? {
            Some(angle) => {
                let (ratio, of_chord) = (metres(length)? / metres(radius)?, 2.0 * (angle / 2.0).sin());
                if (ratio - of_chord).abs() < (ratio - angle).abs() {
                    as_written(length)
                } else {
                    along_the_arc(length, radius)
                }
            }
            None => Chord { assumption: Some(Assumption::AlongTheArc), ..along_the_arc(length, radius) },
        }),
        (None, Some(radius), None) => {
            angle()?.map(|angle| Ok::<_, Refusal>(worked_out(radius, metres(radius)?, angle))).transpose()?
        }
        (None, None, _) => None,
    })
}
