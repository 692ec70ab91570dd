//! Rows of a field book to observations.

use smallvec::SmallVec;

use super::draft::Draft;
use super::header::Meaning;
use super::problem::Problem;
use super::row::{Refusal, Row};
use super::vocabulary::{self, Field};
use crate::names::Latest;
use crate::network::{Correlation, Eccentricity, Kind, Observation, Settings, Text};
use crate::notation::{AngleUnit, DecimalMark, Notation, Sigma, parse_number};

/// One value in a row. A wide book has several.
struct Reading {
    kind: Kind,
    face: Option<u8>,
    /// The column of the value; that of the degrees where it is split.
    position: usize,
    is_split: bool,
}

#[inline(always)]
fn find_readings(row: &Row, readings: &mut SmallVec<[Reading; 3]>) -> Result<(), Refusal> {
    let kind = || {
        let expected = || row.refuse(Field::Kind, format!("expected a kind: {}", Kind::choices()));
        vocabulary::kind_in(row.get(Field::Kind)).ok_or_else(expected)
    };
    if let Some(position) = row.filled(Field::Value) {
        readings.push(Reading { kind: kind()?, face: None, position, is_split: false });
    }
    if let Some(position) = [Field::Deg, Field::Min, Field::Sec].into_iter().find_map(|field| row.filled(field)) {
        let kind = if row.filled(Field::Kind).is_some() && readings.is_empty() { kind()? } else { Kind::Direction };
        readings.push(Reading { kind, face: None, position, is_split: true });
    }
    for &position in &row.sheet.header.wide {
        // In a wide book a dash says that nothing was read.
        if let Meaning::Readings(kind, face) = row.sheet.header.columns[position].meaning
            && !matches!(row.at(position), "" | "-" | "–" | "—")
        {
            readings.push(Reading { kind, face, position, is_split: false });
        }
    }
    Ok(())
}

#[inline(always)]
fn eccentricity(
    row: &Row,
    distance: Field,
    direction: Field,
    notation: Notation,
) -> Result<Option<Eccentricity>, Refusal> {
    match (row.length(distance, notation)?, row.angle(direction, notation)?) {
        (None, None) | (Some(0.0), _) => Ok(None),
        (Some(distance), Some(direction)) if distance > 0.0 => Ok(Some(Eccentricity { distance, direction })),
        (Some(_), None) => Err(row.refuse(direction, format!("expected the direction that goes with {distance}"))),
        _ => Err(row.refuse(distance, format!("expected a distance above zero to go with {direction}"))),
    }
}

fn add_particulars(row: &Row, notation: Notation, observation: &mut Observation) -> Result<(), Refusal> {
    let face =
        |position| vocabulary::face(row.at(position)).ok_or_else(|| row.refuse_at(position, "expected face 1 or 2"));
    (observation.hi, observation.ht) = (row.length(Field::Hi, notation)?, row.length(Field::Ht, notation)?);
    observation.face = observation.face.or(row.filled(Field::Face).map(face).transpose()?);
    observation.centre = eccentricity(row, Field::CentreDistance, Field::CentreDirection, notation)?;
    observation.signal = eccentricity(row, Field::TargetCentreDistance, Field::TargetCentreDirection, notation)?;
    observation.base = row.length(Field::Base, notation)?;
    (observation.reference, observation.group) = (row.get(Field::Ref).into(), row.get(Field::Group).into());
    Ok(())
}

/// The sigma that the row states for a reading. One cell cannot serve an angle and a length without a unit.
fn stated_sigma(row: &Row, kind: Kind, is_mixed: bool, unit: Option<AngleUnit>) -> Result<Option<Sigma>, Refusal> {
    let header = &row.sheet.header;
    let own = header.wide.iter().copied().find(|&position| header.columns[position].meaning == Meaning::SigmaOf(kind));
    let (angular, shared) = (kind.is_angular(), row.filled(Field::Sigma));
    let spec = match (own.filter(|&position| !row.at(position).is_empty()), shared) {
        (Some(position), _) => row.sigma(position, angular)?,
        (None, Some(position)) if is_mixed => {
            match (row.sigma(position, angular), row.sigma(position, !angular).is_ok()) {
                (Ok(_), true) => {
                    return Err(
                        row.refuse_at(position, "expected a sigma with its unit, as the row has an angle and a length")
                    );
                }
                (Err(_), true) => return Ok(None),
                (spec, false) => spec?,
            }
        }
        (None, Some(position)) => row.sigma(position, angular)?,
        (None, None) => return Ok(None),
    };
    Ok(Some(spec.resolve(unit)))
}

/// Reads the rows of one network.
pub struct BookReader<'d, 'a> {
    draft: &'d mut Draft<'a>,
    settings: &'d Settings,
    station: Latest,
}

impl<'d, 'a> BookReader<'d, 'a> {
    /// `settings` are those of the rows' file.
    pub fn new(draft: &'d mut Draft<'a>, settings: &'d Settings) -> Self {
        Self { draft, settings, station: Latest::default() }
    }

    pub fn read(&mut self, row: &Row) {
        let mut readings = SmallVec::new();
        let result = find_readings(row, &mut readings).and_then(|()| {
            if readings.is_empty() {
                return Err(without_value(row));
            }
            let is_mixed = readings.iter().any(|reading| reading.kind.is_angular() != readings[0].kind.is_angular());
            let first = self.draft.network.observations.len();
            for reading in &readings {
                if let Err(refusal) = self.observation(row, reading, is_mixed) {
                    self.draft.refuse(*refusal);
                }
            }
            // A zenith angle in face 2 tells the face of its whole row.
            let added = &mut self.draft.network.observations[first..];
            if added.len() > 1
                && readings.iter().all(|reading| reading.face.is_none())
                && added.iter().any(|row| row.kind == Kind::Zenith && row.value > std::f64::consts::PI)
            {
                added.iter_mut().for_each(|row| row.face = row.face.or(Some(2)));
            }
            Ok(())
        });
        if let Err(refusal) = result {
            self.draft.refuse(*refusal);
        }
    }

    fn observation(&mut self, row: &Row, reading: &Reading, is_mixed: bool) -> Result<(), Refusal> {
        let (kind, in_row) = (reading.kind, row.notation(self.settings)?);
        let (text, notation) = match reading.is_split {
            true => (joined(row)?, Notation { angle_unit: Some(AngleUnit::Dms), ..in_row }),
            false => (Text::from(row.at(reading.position)), row.notation_at(reading.position, in_row)),
        };
        let refuse_value = |cause| Refusal::from(row.refuse_at(reading.position, cause).found(&text));
        let value = if kind.is_angular() { notation.angle(&text) } else { notation.length(&text) }
            .map_err(|misread| refuse_value(misread.0))?;
        let sigma =
            stated_sigma(row, kind, is_mixed, self.settings.angle_unit)?.unwrap_or_else(|| self.settings.sigma(kind));
        let (station, target) = match (row.get(Field::Station), row.get(Field::Target)) {
            ("", _) => {
                return Err(row.refuse(Field::Station, "expected a station, in this row or in a readable one above"));
            }
            (station, "") if kind.is_coordinate() => (station, station),
            (_, "") => return Err(row.refuse(Field::Target, "expected a target")),
            ends => ends,
        };
        let backsight = Some(row.get(Field::Backsight)).filter(|name| kind.needs_backsight() && !name.is_empty());
        // Until the row is known to be sound, its points are numbered among themselves.
        let is_other = station.as_bytes().last() != target.as_bytes().last() || station != target;
        let ends = [station, target];
        let observations = &mut self.draft.network.observations;
        let own = observations.len();
        // It is large, and so is completed where it is to stay.
        observations.resize_with(own + 1, || Observation::new(kind, 0, is_other.into(), value, sigma.at(value)));
        let observation = &mut observations[own];
        (observation.set, observation.face, observation.notation) =
            (row.get(Field::Set).into(), reading.face, notation);
        observation.source = row.source();
        observation.backsight = backsight.map(|name| ends.iter().position(|end| *end == name).unwrap_or(2) as u32);
        let mut complete = || {
            let observation = &mut self.draft.network.observations[own];
            if row.sheet.header.has_particulars {
                add_particulars(row, in_row, observation)?;
            }
            match observation.fault() {
                Some(cause) if cause.contains("backsight") => Err(row.refuse(Field::Backsight, cause)),
                Some(cause) if cause.contains("target") => Err(row.refuse(Field::Target, cause)),
                Some(cause) => Err(refuse_value(cause)),
                None => self.correlate(row, own),
            }
        };
        complete().inspect_err(|_| self.draft.network.observations.truncate(own))?;
        let (station, target) =
            (self.station.number(station, || self.draft.number(station)), self.draft.number(target));
        let backsight = backsight.map(|name| self.draft.number(name));
        let observation = &mut self.draft.network.observations[own];
        (observation.station, observation.target, observation.backsight, observation.text) =
            (station, target, backsight, text);
        Ok(())
    }

    /// The cell lists the coefficients with the observations on the lines just above, the nearest last.
    fn correlate(&mut self, row: &Row, own: usize) -> Result<(), Refusal> {
        let Some(position) = row.filled(Field::Correlations) else { return Ok(()) };
        let coefficient = |text: &str| {
            parse_number(&text.replace(',', "."), DecimalMark::Point).ok().filter(|value| value.abs() < 1.0)
        };
        let coefficients: Option<Vec<f64>> = row.at(position).split_whitespace().map(coefficient).collect();
        let coefficients = coefficients
            .ok_or_else(|| row.refuse_at(position, "expected coefficients between -1 and 1, apart by blanks"))?;
        let network = &mut self.draft.network;
        let follows = |first: &usize| {
            network.observations[*first].source
                == crate::network::Source { line: row.line.saturating_sub(coefficients.len() as u32), ..row.source() }
        };
        let first = own.checked_sub(coefficients.len()).filter(follows);
        let first = first.ok_or_else(|| {
            row.refuse_at(position, "expected one readable observation on a line just above for each coefficient")
        })?;
        let pairs = coefficients.into_iter().zip(first..).map(|(coefficient, other)| Correlation {
            first: other as u32,
            second: own as u32,
            coefficient,
        });
        network.correlations.extend(pairs);
        Ok(())
    }
}

fn joined(row: &Row) -> Result<Text, Refusal> {
    match [Field::Deg, Field::Min, Field::Sec].map(|field| row.get(field)) {
        ["", ..] => Err(row.refuse(Field::Deg, "expected degrees to go with the minutes and seconds")),
        [degrees, "", ""] if !row.sheet.header.has(Field::Min) => Ok(compact_str::format_compact!("{degrees}°")),
        [_, "", _] => Err(row.refuse(Field::Min, "expected minutes")),
        [_, _, ""] if row.sheet.header.has(Field::Sec) => Err(row.refuse(Field::Sec, "expected seconds")),
        [degrees, minutes, seconds] => {
            Ok(compact_str::format_compact!("{degrees} {minutes} {seconds}").trim_end().into())
        }
    }
}

fn without_value(row: &Row) -> Refusal {
    let is_wide = row.sheet.header.columns.iter().any(|column| matches!(column.meaning, Meaning::Readings(..)));
    let warn = |message: &str| Problem::warning(row.source(), message).found(&row.text()).into();
    match (row.filled(Field::Target), row.filled(Field::Kind)) {
        (None, None) => warn("this row has no target and no value; it only names the station for the rows below"),
        (Some(_), None) if is_wide => warn("this row has a target and no value"),
        _ => row.refuse(Field::Value, "expected a value"),
    }
}
