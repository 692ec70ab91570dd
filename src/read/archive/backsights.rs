//! What the set-ups of an instrument's file say of their backsights, where no sight to them is recorded.
//!
//! The circle's reading is a direction, if the backsight has a place. The azimuth is mostly worked out from the control,
//! and would then check it against itself, so it counts only where nothing else orients the survey.

use engine::common::ids::PointId;
use engine::common::partition::Partition;
use engine::model::{Assumption, Dimension, Kind, Role, Scope, Settings};

use crate::read::draft::Draft;
use crate::read::frame::row::Row;
use crate::read::frame::vocabulary::Field;
use crate::read::tables::decisions::Docket;
use crate::read::tables::observations::BookReader;

/// Such a row has the backsight's own azimuth as its note.
fn is_an_azimuth(row: &Row) -> bool {
    row.filled(Field::Note).is_some()
}

fn meant<'a>(row: &Row<'a>, field: Field, docket: Option<&'a Docket>) -> &'a str {
    docket.map_or(row.get(field), |docket| docket.meant(row.get(field), row.get(Field::Station), row.get(Field::Set)))
}

pub fn add_directions(
    rows: &[Row],
    is_listed: &dyn Fn(&str) -> bool,
    settings: &Settings,
    docket: Option<&Docket>,
    draft: &mut Draft,
) {
    let directions = || rows.iter().filter(|row| !is_an_azimuth(row));
    for row in directions() {
        let name = meant(row, Field::Target, docket);
        let ties_sets =
            || directions().filter(|other| other.get(Field::Target) == row.get(Field::Target)).nth(1).is_some();
        if draft.find(name).is_some() || is_listed(name) || ties_sets() {
            BookReader::new(draft, settings, docket).read(row);
        }
    }
}

/// To be called once the network has its control.
pub fn add_azimuths(rows: &[Row], settings: &Settings, docket: Option<&Docket>, draft: &mut Draft) {
    if !rows.iter().any(is_an_azimuth) {
        return;
    }
    let network = &draft.network;
    let (mut parts, mut holds) = (Partition::new(network.points.len()), vec![0; network.points.len()]);
    let readings = || network.observations.iter().filter(|row| row.reaches_plan());
    readings().for_each(|row| row.points().for_each(|point| parts.join(row.station, point)));
    let control = network.points.iter().zip(0..).filter(|(point, _)| point.role_in(Dimension::Plan) != Role::New);
    let has_own_frame =
        control.clone().all(|(point, _)| point.entry.as_ref().is_some_and(|entry| entry.scope == Scope::Enclosed));
    control.for_each(|(_, point)| holds[parts.group(PointId::new(point))] += 1);
    readings().filter(|row| row.kind == Kind::Azimuth).for_each(|row| holds[parts.group(row.station)] += 2);
    // In a district, other books may orient it.
    for row in rows.iter().filter(|row| is_an_azimuth(row) && settings.district.is_empty()) {
        let part = draft.find(meant(row, Field::Station, docket)).filter(|&station| station.index() < holds.len());
        let Some(part) = part.map(|station| parts.group(station).index()).filter(|&part| holds[part] == 1) else {
            continue;
        };
        let before = draft.network.observations.len();
        BookReader::new(draft, settings, docket).read(row);
        let is_doubtful = !has_own_frame && row.get(Field::Note).parse() == Ok(0.0);
        for azimuth in &mut draft.network.observations[before..] {
            (azimuth.assumption, holds[part]) = (is_doubtful.then_some(Assumption::BacksightToTheNorth), 2);
        }
    }
}
