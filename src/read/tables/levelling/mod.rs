//! Levelling books: staff readings to height differences.
//!
//! A backsight opens a set-up, and a foresight closes it. Each other reading of the set-up gives a height difference
//! from the backsight's point, so that all of them share that one reading's error. [`rows`] finds the readings, and
//! [`turning`] tells which turning points are the same.

mod rows;
mod turning;

use compact_str::format_compact;
use engine::common::ids::RowId;
use engine::model::{Correlation, MOST_CORRELATED};
use engine::notation::{Given, Notation};

use super::observations::{BookReader, Reading, Written};
use crate::read::draft::Draft;
use crate::read::frame::row::Rows;
use crate::read::frame::vocabulary::Field;
use crate::read::problem::{Problem, Refusal};
use rows::{Sight, Staff};
pub use turning::TurningPoints;

pub struct SetUp<'a> {
    back: Staff<'a>,
    sights: Vec<Staff<'a>>,
    /// Its share of its section.
    length: Option<f64>,
}

impl<'a> SetUp<'a> {
    fn fore(&self) -> Option<&Staff<'a>> {
        self.sights.last().filter(|last| last.sight == Sight::Fore)
    }
}

/// A length is that of all set-ups since the one before, and they share it equally.
fn set_ups<'a>(staffs: Vec<Staff<'a>>, draft: &mut Draft) -> Vec<SetUp<'a>> {
    let mut set_ups: Vec<SetUp> = Vec::new();
    // The first set-up since the latest length, and what backsights have added to the next.
    let mut unmeasured = (0, 0.0);
    for mut staff in staffs {
        if staff.sight == Sight::Back {
            let length = set_ups.last().filter(|_| staff.is_repeated).and_then(|first| first.length);
            unmeasured.0 += usize::from(length.is_some());
            unmeasured.1 += staff.length.filter(|_| !staff.is_repeated).unwrap_or(0.0);
            set_ups.push(SetUp { back: staff, sights: Vec::new(), length });
            continue;
        }
        let row = staff.row;
        let is_own = |set_up: &&mut SetUp| {
            !row.sheet.header.has(Field::Station) || set_up.back.row.get(Field::Station) == row.get(Field::Station)
        };
        let Some(set_up) = set_ups.last_mut().filter(|last| last.fore().is_none()).filter(is_own) else {
            draft.refuse(
                *row.refuse_at(staff.position, "expected a backsight before this reading, since the last foresight"),
            );
            continue;
        };
        let section = staff.length.take_if(|_| staff.sight == Sight::Fore);
        set_up.sights.push(staff);
        if let Some(length) = section {
            let (first, before) = std::mem::replace(&mut unmeasured, (set_ups.len(), 0.0));
            let count = set_ups[first..].iter().filter(|set_up| !set_up.back.is_repeated).count().max(1);
            set_ups[first..].iter_mut().for_each(|set_up| set_up.length = Some((before + length) / count as f64));
        }
    }
    set_ups
}

/// Half of the least variance is the backsight's, as both readings of a sight are equally good.
fn correlate(first: usize, draft: &mut Draft) {
    let network = &mut draft.network;
    let sigmas: Vec<f64> = network.observations[first..].iter().map(|row| row.sigma).collect();
    if sigmas.len() > MOST_CORRELATED {
        network.refusal.get_or_insert(format!("One of its set-ups has more than {MOST_CORRELATED} sights."));
        return;
    }
    let shared = sigmas.iter().fold(f64::INFINITY, |least, sigma| sigma.min(least)).powi(2) / 2.0;
    let pairs = (1..sigmas.len()).flat_map(|later| (0..later).map(move |earlier| (earlier, later)));
    network.correlations.extend(pairs.map(|(earlier, later)| Correlation {
        first: RowId::new(first + earlier),
        second: RowId::new(first + later),
        coefficient: shared / (sigmas[earlier] * sigmas[later]),
    }));
}

fn enter(set_up: &SetUp, sight: &Staff, reader: &mut BookReader) -> Result<(), Refusal> {
    let (back, row) = (&set_up.back, &sight.row);
    sight.metres(reader.settings)?;
    let notation = Notation { given: Given::ByStaff, ..row.notation(reader.settings)? };
    if back.row.notation(reader.settings)?.length_unit != notation.length_unit {
        return Err(row.refuse(Field::LengthUnit, "expected the same unit as on the row of the backsight"));
    }
    let [back_text, own_text] = [back, sight].map(Staff::text);
    let text = format_compact!("{back_text}{}{own_text}", Given::ByStaff.joint());
    let written = Written { ends: [&back.point, &sight.point, ""], text, notation };
    reader.enter(row, &Reading::levelled(sight.position, sight.length.or(set_up.length)), false, written)
}

/// `is_listed` tells control by its name.
pub fn read(
    rows: &Rows,
    turning_points: &mut TurningPoints,
    is_listed: &dyn Fn(&str) -> bool,
    reader: &mut BookReader,
) {
    let mut set_ups = set_ups(rows::read(rows, reader.settings, reader.draft), reader.draft);
    turning_points.tell_apart(&mut set_ups, is_listed, reader.settings, reader.draft);
    for set_up in &set_ups {
        if set_up.sights.is_empty() {
            let idle = Problem::warning(set_up.back.row.source(), "no sight follows this backsight, so it is not used");
            reader.draft.refuse(idle.found(set_up.back.row.at(set_up.back.position)));
            continue;
        }
        if let Err(mut refusal) = set_up.back.metres(reader.settings) {
            refusal.message += "; the sights of this set-up are not used";
            reader.draft.refuse(*refusal);
            continue;
        }
        let first = reader.draft.network.observations.len();
        for sight in &set_up.sights {
            enter(set_up, sight, reader).unwrap_or_else(|refusal| reader.draft.refuse(*refusal));
        }
        correlate(first, reader.draft);
    }
}
