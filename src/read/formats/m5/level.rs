//! The lines of levels of a DiNi.

use super::record::Record;
use crate::read::formats::job::{Job, StaffReading, Towards, Worth};

const READINGS: [(Towards, [&str; 2]); 3] =
    [(Towards::Back, ["Rb", "Lr"]), (Towards::Fore, ["Rf", "Lv"]), (Towards::Intermediate, ["Rz", "Lz"])];
/// The readings, and what the level has worked out from them.
const KNOWN: &str = "Rb Lr Rf Lv Rz Lz R L HD E Z h dz Sh Db Df Sr Sv sR sL c_ rk";

pub fn is_of_a_level(record: &Record) -> bool {
    READINGS.iter().any(|(_, names)| record.has(names))
}

/// `has_begun` says whether the line of levels has readings yet.
fn read(record: &Record, has_begun: &mut bool, job: &mut Job) -> Result<(), String> {
    let (line, foot, point) = (record.line, job.input.foot(), record.field(0..8));
    // The level marks what it was told to repeat.
    if record.label.contains("####") {
        return Ok(());
    }
    if record.is_a_text() {
        if ["Start-Line", "Zugbeginn", "Linienanfang"].iter().any(|title| record.label.contains(title)) {
            job.staffs.end_set_up();
            *has_begun = false;
        }
        return Ok(());
    }
    let mut unknown =
        record.values.iter().filter(|value| !value.name.is_empty() && !KNOWN.split(' ').any(|own| own == value.name));
    let understood = unknown.try_for_each(|value| job.expect_harmless(line, value.name));
    match READINGS.iter().find(|(_, names)| record.has(names)) {
        Some(&(towards, names)) => {
            let read = understood.and_then(|()| record.length(&names, foot));
            let (reading, distance) =
                (read.clone().unwrap_or_default(), record.length(&["HD", "E"], foot).unwrap_or_default());
            job.staffs.add(StaffReading { line, towards, point: point.into(), reading, distance, is_first: false });
            *has_begun = true;
            // The height of the foresight's point comes with the last reading of a set-up, or on a line of its own.
            if towards != Towards::Intermediate && record.has(&["Z"]) {
                job.staffs.complete_set_up();
            }
            return read.map(drop);
        }
        None if record.has(&["R", "L"]) => {
            job.passed_over.note(line, "a staff reading that is not in a line of levels")
        }
        None if *has_begun => job.staffs.complete_set_up(),
        None => job.places.add(
            line,
            point,
            [Default::default(), Default::default(), record.length(&["Z"], foot)?],
            Worth::OfStation,
        ),
    }
    understood
}

pub fn read_all(records: &[Record], job: &mut Job) {
    let mut has_begun = false;
    for record in records {
        read(record, &mut has_begun, job).unwrap_or_else(|cause| job.refuse(record.line, record.text, cause, true));
    }
}
