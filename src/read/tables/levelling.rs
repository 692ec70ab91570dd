//! Levelling books: staff readings to height differences.
//!
//! A backsight opens a set-up, and a foresight closes it. Each other reading of the set-up gives a height difference
//! from the backsight's point, so that all of them share that one reading's error.

use compact_str::format_compact;
use engine::model::{Correlation, MOST_CORRELATED, Settings, Text};
use engine::notation::{Given, Notation};

use super::observations::{BookReader, Reading, Written};
use crate::read::draft::Draft;
use crate::read::frame::cells::is_blank_or_dash;
use crate::read::frame::row::{Row, Rows};
use crate::read::frame::vocabulary::{Field, normalised};
use crate::read::problem::{Problem, Refusal};

/// Metres. No staff is longer, and a reading in millimetres is.
const LONGEST_STAFF: f64 = 10.0;

struct Sight<'a> {
    row: Row<'a>,
    position: usize,
    point: Text,
    /// Where the row gives an intermediate sight a length of its own.
    length: Option<f64>,
}

struct SetUp<'a> {
    back: Sight<'a>,
    sights: Vec<Sight<'a>>,
    is_closed: bool,
    /// Its share of its section.
    length: Option<f64>,
}

#[derive(Default)]
struct Book<'a> {
    set_ups: Vec<SetUp<'a>>,
    /// The first set-up since the latest length, and what backsights have added to the next.
    unmeasured: (usize, f64),
}

fn reading_in(row: &Row, field: Field) -> Option<usize> {
    row.filled(field).filter(|&position| !is_blank_or_dash(row.at(position)))
}

/// Whether a cell only says that this is a change point, and not which.
fn is_nameless(point: &str) -> bool {
    let word = || normalised(point).replace('_', "");
    point.is_empty() || ["cp", "tp", "wp", "changepoint", "turningpoint", "wechselpunkt"].contains(&word().as_str())
}

fn check_reading(row: &Row, position: usize, settings: &Settings) -> Result<(), Refusal> {
    let read = row.notation(settings)?.length(&row.with_bracket(position));
    match read.map_err(|misread| row.refuse_at(position, misread))? {
        metres if metres.abs() <= LONGEST_STAFF => Ok(()),
        _ => Err(row.refuse_at(
            position,
            "expected a staff reading of at most 10 m; a header may name the unit, as in bs [mm]",
        )),
    }
}

impl<'a> Book<'a> {
    fn open(&mut self, row: Row<'a>, position: usize, point: Text) {
        let back = Sight { row, position, point, length: None };
        self.set_ups.push(SetUp { back, sights: Vec::new(), is_closed: false, length: None });
    }

    /// A length is that of all set-ups since the one before, and they share it equally.
    fn measure(&mut self, length: f64) {
        let (first, before) = std::mem::replace(&mut self.unmeasured, (self.set_ups.len(), 0.0));
        let share = (before + length) / (self.set_ups.len() - first) as f64;
        self.set_ups[first..].iter_mut().for_each(|set_up| set_up.length = Some(share));
    }

    fn read(&mut self, row: Row<'a>, settings: &Settings, draft: &mut Draft) {
        let [back, between, fore] = [Field::Bs, Field::Is, Field::Fs].map(|field| reading_in(&row, field));
        if back.or(between).or(fore).is_none() {
            return draft.refuse(Problem::warning(row.source(), "this row has no staff reading").found(&row.text()));
        }
        let length = row.filled(Field::Length).map(|position| row.section(position, row.notation(settings)?));
        let length = length.and_then(|length| length.map_err(|refusal| draft.refuse(*refusal)).ok());
        let latest = self.set_ups.last().filter(|last| last.is_closed).and_then(|last| last.sights.last());
        let point = match (row.get(Field::Target), latest) {
            (name, _) if !is_nameless(name) => name.into(),
            (_, Some(latest)) if between.or(fore).is_none() => latest.point.clone(),
            _ => format_compact!("{}:{}", draft.network.name, row.source().line),
        };
        // With both ends named, a row's backsight comes before its other readings.
        let has_both_ends = row.sheet.header.has(Field::Station);
        if let Some(position) = back.filter(|_| has_both_ends) {
            self.open(row, position, row.get(Field::Station).into());
        }
        for position in [between, fore].into_iter().flatten() {
            let is_own = |set_up: &&mut SetUp| !has_both_ends || set_up.back.point == row.get(Field::Station);
            let Some(set_up) = self.set_ups.last_mut().filter(|last| !last.is_closed).filter(is_own) else {
                draft.refuse(
                    *row.refuse_at(position, "expected a backsight before this reading, since the last foresight"),
                );
                continue;
            };
            set_up.is_closed = Some(position) == fore;
            set_up.sights.push(Sight {
                row,
                position,
                point: point.clone(),
                length: length.filter(|_| fore.is_none()),
            });
            length.filter(|_| set_up.is_closed).into_iter().for_each(|length| self.measure(length));
        }
        if let Some(position) = back.filter(|_| !has_both_ends) {
            self.unmeasured.1 += length.filter(|_| between.or(fore).is_none()).unwrap_or(0.0);
            self.open(row, position, point);
        }
    }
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
        first: (first + earlier) as u32,
        second: (first + later) as u32,
        coefficient: shared / (sigmas[earlier] * sigmas[later]),
    }));
}

fn enter(set_up: &SetUp, sight: &Sight, reader: &mut BookReader) -> Result<(), Refusal> {
    let (back, row) = (&set_up.back, &sight.row);
    check_reading(row, sight.position, reader.settings)?;
    let notation = Notation { given: Given::ByStaff, ..row.notation(reader.settings)? };
    if back.row.notation(reader.settings)?.length_unit != notation.length_unit {
        return Err(row.refuse(Field::LengthUnit, "expected the same unit as on the row of the backsight"));
    }
    let [back_text, own_text] = [back, sight].map(|sight| sight.row.with_bracket(sight.position));
    let text = format_compact!("{back_text}{}{own_text}", Given::ByStaff.joint());
    let written = Written { ends: [&back.point, &sight.point, ""], text, notation };
    reader.enter(row, &Reading::levelled(sight.position, sight.length.or(set_up.length)), false, written)
}

pub fn read(rows: &Rows, reader: &mut BookReader) {
    let mut book = Book::default();
    rows.iter().for_each(|row| book.read(row, reader.settings, reader.draft));
    for set_up in &book.set_ups {
        if set_up.sights.is_empty() {
            let idle = Problem::warning(set_up.back.row.source(), "no sight follows this backsight, so it is not used");
            reader.draft.refuse(idle.found(set_up.back.row.at(set_up.back.position)));
            continue;
        }
        if let Err(mut refusal) = check_reading(&set_up.back.row, set_up.back.position, reader.settings) {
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
