//! Rows of a field book to observations.

use std::f64::consts::{FRAC_PI_2, PI};

use smallvec::SmallVec;

use super::covariances::{self, Covariance};
use super::decisions::{Docket, Subject};
use super::{conditions, curves, quadrants};
use crate::read::draft::Draft;
use crate::read::frame::cells::is_blank_or_dash;
use crate::read::frame::header::Meaning;
use crate::read::frame::origin::Origin;
use crate::read::frame::row::Row;
use crate::read::frame::vocabulary::{self, Field};
use crate::read::problem::{Problem, Refusal, Unread};

use engine::common::ids::{PointId, RowId};
use engine::model::{
    Assumption, Correlation, Eccentricity, Fault, Geodetic, Kind, Observable, Observation, Ruling, Settings, Text,
};
use engine::notation::{AngleUnit, Notation, Sigma};

/// One value in a row. A wide book has several.
pub(super) struct Reading {
    kind: Kind,
    geodetic: Option<Geodetic>,
    face: Option<u8>,
    /// The length of a levelled section, where it is not simply the row's.
    section: Option<f64>,
    /// The column of the value; that of the degrees where it is split.
    position: usize,
    is_split: bool,
    assumption: Option<Assumption>,
}

impl Reading {
    fn at(position: usize, kind: Kind) -> Self {
        Self::of(position, Observable::Reading(kind))
    }

    fn observable(&self) -> Observable {
        self.geodetic.map_or(Observable::Reading(self.kind), Observable::Geodetic)
    }

    fn of(position: usize, kind: Observable) -> Self {
        Self {
            kind: kind.kind(),
            geodetic: kind.geodetic(),
            face: None,
            section: None,
            position,
            is_split: false,
            assumption: None,
        }
    }

    pub(super) fn levelled(position: usize, section: Option<f64>) -> Self {
        Self { section, ..Self::at(position, Kind::HeightDifference) }
    }
}

#[inline(always)]
fn find_readings(row: &Row, readings: &mut SmallVec<[Reading; 3]>) -> Result<(), Refusal> {
    let kind = || {
        let expected =
            || row.refuse(Field::Kind, format!("expected a kind: {}, {}", Kind::choices(), Geodetic::choices()));
        vocabulary::kind_in(row.get(Field::Kind)).ok_or_else(expected)
    };
    if let Some(position) = row.filled(Field::Value) {
        readings.push(Reading::of(position, kind()?));
    }
    if let Some(position) = [Field::Deg, Field::Min, Field::Sec].into_iter().find_map(|field| row.filled(field)) {
        let usual = if quadrants::has_columns(row) { Kind::Azimuth } else { Kind::Direction };
        let kind =
            if row.filled(Field::Kind).is_some() && readings.is_empty() { kind()? } else { Observable::Reading(usual) };
        readings.push(Reading { is_split: true, ..Reading::of(position, kind) });
    }
    for &position in &row.sheet.header.wide {
        match row.sheet.header.columns[position].meaning {
            // In a wide book a dash says that nothing was read.
            _ if is_blank_or_dash(row.at(position)) => {}
            Meaning::Readings(kind, face) => readings.push(Reading { face, ..Reading::of(position, kind) }),
            Meaning::Undecided(question) => return Err(row.refuse_at(position, question)),
            _ => {}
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
    observation.is_adopted = is_adopted(row.get(Field::Adopted), observation.kind);
    Ok(())
}

/// The cell lists the kinds that are adopted. Anything else but a no, such as the name of a plan, stands for all.
fn is_adopted(cell: &str, kind: Kind) -> bool {
    let named = || cell.split_whitespace().filter_map(vocabulary::kind_in);
    !is_blank_or_dash(cell)
        && vocabulary::truth(cell) != Some(false)
        && (named().next().is_none() || named().any(|own| own.kind() == kind))
}

/// The sigma that the row states for a reading. One cell cannot serve an angle and a length without a unit.
fn stated_sigma(
    row: &Row,
    kind: Observable,
    is_mixed: bool,
    unit: Option<AngleUnit>,
) -> Result<Option<Sigma>, Refusal> {
    let header = &row.sheet.header;
    let own = header.wide.iter().copied().find(|&position| header.columns[position].meaning == Meaning::SigmaOf(kind));
    let (angular, shared) = (kind.kind().is_angular(), row.filled(Field::Sigma));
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

/// What a reading says: its station, target and backsight, and its value.
#[derive(Clone)]
pub(super) struct Written<'a> {
    pub ends: [&'a str; 3],
    pub text: Text,
    pub notation: Notation,
}

/// Reads the rows of one network.
pub struct BookReader<'d, 'a> {
    pub(super) draft: &'d mut Draft<'a>,
    pub(super) settings: &'d Settings,
    docket: Option<&'d Docket<'d>>,
    /// The observations that the book calls `vertical`, which may be zenith angles.
    verticals: Vec<usize>,
    has_warned_of_lengths: bool,
}

impl<'d, 'a> BookReader<'d, 'a> {
    /// `settings` are those of the rows' file.
    pub fn new(draft: &'d mut Draft<'a>, settings: &'d Settings, docket: Option<&'d Docket<'d>>) -> Self {
        Self { draft, settings, docket, verticals: Vec::new(), has_warned_of_lengths: false }
    }

    /// Returns the observations for [`decide_verticals`].
    pub fn finish(self) -> Vec<usize> {
        self.verticals
    }

    pub fn read(&mut self, row: &Row) {
        if let Err(refusal) = row.expect_understood(self.settings) {
            return self.draft.refuse(*refusal);
        }
        let mut readings = SmallVec::new();
        let result = find_readings(row, &mut readings).and_then(|()| {
            if row.sheet.header.has_particulars && (curves::is_a_curve(row) || curves::bearing(row).is_some()) {
                return self.curve(row, &readings);
            }
            if row.sheet.header.has_particulars && !readings.iter().any(|reading| reading.kind.is_horizontal_angle()) {
                quadrants::expect_none(row).unwrap_or_else(|refusal| self.draft.refuse(*refusal));
            }
            if readings.is_empty() {
                return Err(without_value(row));
            }
            let is_mixed = readings.iter().any(|reading| reading.kind.is_angular() != readings[0].kind.is_angular());
            let first = self.draft.network.observations.len();
            let covariance = if has_whole_baseline(row) { Covariance::of(row)? } else { None };
            for reading in &readings {
                if let Err(refusal) = self.observation(row, reading, is_mixed) {
                    self.draft.refuse(*refusal);
                }
            }
            // A zenith angle in face 2 tells the face of its whole row.
            let added = &mut self.draft.network.observations[first..];
            self.draft
                .network
                .correlations
                .extend(covariance.iter().flat_map(|covariance| covariance.apply(added, first)));
            if added.len() > 1
                && readings.iter().all(|reading| reading.face.is_none())
                && added.iter().any(|row| row.kind == Kind::Zenith && row.value > PI)
            {
                added.iter_mut().for_each(|row| row.face = row.face.or(Some(2)));
            }
            Ok(())
        });
        // A condition has no value, and is first refused for that.
        let condition = || vocabulary::condition_in(row.get(Field::Kind));
        let result = result.or_else(|refusal| match condition() {
            Some(condition) => conditions::read(row, condition, self.settings, self.docket, self.draft),
            None => Err(refusal),
        });
        if let Err(refusal) = result {
            self.draft.refuse(*refusal);
        }
    }

    /// A row of a deed that has a curve gives the length and the bearing of its chord.
    #[cold]
    fn curve(&mut self, row: &Row, readings: &[Reading]) -> Result<(), Refusal> {
        let of_kind = |kind| readings.iter().find(|reading| reading.kind == kind);
        if let Some(other) = readings.iter().find(|reading| !matches!(reading.kind, Kind::Azimuth | Kind::Distance)) {
            let cause = "expected only a bearing and a distance beside a radius, an arc_length or a chord, which make a row a curve";
            return Err(row.refuse_at(other.position, cause));
        }
        let in_row = row.notation(self.settings)?;
        let bearing = match curves::bearing(row) {
            Some(position) => Some(Reading::at(position, Kind::Azimuth)),
            None => {
                of_kind(Kind::Azimuth).map(|bearing| Reading { assumption: Some(Assumption::OfTheChord), ..*bearing })
            }
        };
        let chord = curves::chord(row, of_kind(Kind::Distance).map(|distance| distance.position), in_row)?;
        let plain = of_kind(Kind::Distance).filter(|_| chord.is_none());
        let is_mixed = bearing.is_some() && (chord.is_some() || plain.is_some());
        if !is_mixed && row.filled(Field::Kind).is_none() {
            return Err(row
                .refuse(Field::Radius, "expected the chord's bearing, and an arc_length, a chord or a central_angle"));
        }
        for reading in bearing.iter().chain(plain) {
            self.observation(row, reading, is_mixed).unwrap_or_else(|refusal| self.draft.refuse(*refusal));
        }
        let Some(curves::Chord { position, text, notation, assumption }) = chord else { return Ok(()) };
        let ends = [Field::Station, Field::Target, Field::Backsight].map(|field| row.get(field));
        self.enter(
            row,
            &Reading { assumption, ..Reading::at(position, Kind::Distance) },
            is_mixed,
            Written { ends, text, notation },
        )
    }

    /// The sigma of a levelled section by its length. Warns, once, of a length or a setting that is of no use.
    fn levelling_sigma(&mut self, row: &Row, reading: &Reading, notation: Notation) -> Result<Option<Sigma>, Refusal> {
        let for_a_kilometre = self.settings.sigma_levelling.filter(|_| reading.kind == Kind::HeightDifference);
        let over = |sigma: f64, metres: f64| Ok(Some(Sigma::of(sigma * (metres / 1000.0).sqrt())));
        if let Some((sigma, section)) = for_a_kilometre.zip(reading.section) {
            return over(sigma, section);
        }
        let warning = match (for_a_kilometre, row.filled(Field::Length)) {
            (None, None) => return Ok(None),
            (None, Some(_)) if row.sheet.origin == Origin::Made => return Ok(None),
            (Some(sigma), Some(position)) => return over(sigma, row.section(position, notation)?),
            (Some(_), None) => "sigma_levelling needs a length; without one, sigma_height_difference applies",
            (None, Some(_)) => "a length is only used to weigh a height_difference, with the setting sigma_levelling",
        };
        if !std::mem::replace(&mut self.has_warned_of_lengths, true) {
            self.draft.refuse(Problem::warning(row.source(), warning).in_column(Field::Length.word()));
        }
        Ok(None)
    }

    fn observation(&mut self, row: &Row, reading: &Reading, is_mixed: bool) -> Result<(), Refusal> {
        let in_row = row.notation(self.settings)?;
        let (text, notation) = match reading.is_split {
            true if is_grad(row, reading.position) && in_row.angle_unit != Some(AngleUnit::Dms) => {
                (row.at(reading.position).into(), in_row)
            }
            true => (joined(row)?, Notation { angle_unit: Some(AngleUnit::Dms), ..in_row }),
            false => (Text::from(row.at(reading.position)), row.notation_at(reading.position, in_row)),
        };
        let ends = [Field::Station, Field::Target, Field::Backsight].map(|field| row.get(field));
        let may_have_letters = row.sheet.header.has_particulars && reading.kind.is_horizontal_angle();
        let text = if may_have_letters { quadrants::with_letters(row, reading.kind, text, notation)? } else { text };
        self.enter(row, reading, is_mixed, Written { ends, text, notation })
    }

    /// Adds one observation, as any decision on it has it.
    #[inline(always)]
    pub(super) fn enter(
        &mut self,
        row: &Row,
        reading: &Reading,
        is_mixed: bool,
        written: Written,
    ) -> Result<(), Refusal> {
        match self.docket {
            Some(docket) => self.take_as_ruled(row, reading, is_mixed, written, docket),
            None => self.take(row, reading, is_mixed, written),
        }
    }

    fn take_as_ruled(
        &mut self,
        row: &Row,
        reading: &Reading,
        is_mixed: bool,
        written: Written,
        docket: &Docket,
    ) -> Result<(), Refusal> {
        let (Written { ends: [station, target, backsight], text, notation }, kind) = (written, reading.observable());
        let target_or_station = if target.is_empty() { station } else { target };
        let decision = docket.on(Subject {
            station,
            backsight,
            target: target_or_station,
            set: row.get(Field::Set),
            kind,
            text: &text,
        });
        let meant = Written {
            ends: [station, target, backsight].map(|name| docket.meant(name, station, row.get(Field::Set))),
            text: text.clone(),
            notation,
        };
        let Some(decision) = decision else { return self.take(row, reading, is_mixed, meant) };
        let mut ruled = meant.clone();
        match decision.ruling() {
            Some(Ruling::Correct) => ruled.text = decision.value.clone(),
            Some(Ruling::Retarget) => ruled.ends[1] = &decision.value,
            _ => {}
        }
        match (self.take(row, reading, is_mixed, ruled), decision.ruling()) {
            (Ok(()), _) => {
                self.draft.network.observations.last_mut().into_iter().for_each(|row| decision.mark(row, &text))
            }
            (Err(refusal), Some(Ruling::Exclude)) => {
                self.draft.refuse(
                    Problem::warning(refusal.source, "this reading cannot be read, and is excluded by decision")
                        .found(&text),
                );
            }
            (Err(refusal), _) => {
                decision.cannot_be_applied(&refusal.message);
                return self.take(row, reading, is_mixed, meant);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn take(&mut self, row: &Row, reading: &Reading, is_mixed: bool, written: Written) -> Result<(), Refusal> {
        let (Written { ends: [station, target, backsight], text, notation }, kind) = (written, reading.kind);
        let in_row = if row.sheet.header.has_particulars { row.notation(self.settings)? } else { notation };
        let refuse_value = |cause| {
            let (ends, set) = ([station, target, backsight].map(Text::from), row.get(Field::Set).into());
            let reading_of = Some(Unread { ends, set, kind: reading.observable() }.into());
            Refusal::from(Problem { reading: reading_of, ..row.refuse_at(reading.position, cause).found(&text) })
        };
        let value = match if kind.is_angular() { notation.angle(&text) } else { notation.length(&text) } {
            Err(_) if notation.angle_unit.is_none() && is_grad(row, reading.position) => {
                Err(refuse_value("grad may mean gon or degrees; expected the setting angle_unit"))
            }
            value => value.map_err(|misread| refuse_value(misread.0)),
        }?;
        let sigma = match stated_sigma(row, reading.observable(), is_mixed, self.settings.angle_unit)? {
            Some(sigma) => sigma,
            None => self
                .levelling_sigma(row, reading, in_row)?
                .unwrap_or_else(|| self.settings.sigma_of(reading.observable())),
        };
        let (station, target) = match (station, target) {
            ("", _) => {
                return Err(row.refuse(Field::Station, "expected a station, in this row or in a readable one above"));
            }
            (station, "") if kind.is_coordinate() => (station, station),
            (_, "") => return Err(row.refuse(Field::Target, "expected a target")),
            ends => ends,
        };
        let backsight = Some(backsight).filter(|name| kind.needs_backsight() && !name.is_empty());
        // Until the row is known to be sound, its points are numbered among themselves.
        let own = self.draft.network.observations.len();
        let mut observation = Observation {
            set: row.get(Field::Set).into(),
            face: reading.face,
            geodetic: reading.geodetic,
            assumption: reading.assumption,
            backsight: backsight
                .map(|name| PointId::new([station, target].iter().position(|end| *end == name).unwrap_or(2))),
            text: text.clone(),
            notation,
            source: row.source(),
            ..Observation::new(kind, PointId::FIRST, PointId::new((station != target).into()), value, sigma.at(value))
        };
        if row.sheet.header.has_particulars {
            add_particulars(row, in_row, &mut observation)?;
        }
        let word = |word: &str| word.eq_ignore_ascii_case("vertical");
        let may_be_zenith = kind == Kind::Vertical
            && (word(&row.sheet.header.columns[reading.position].word) || word(row.get(Field::Kind)));
        match observation.fault() {
            Some(Fault::Elevation) if may_be_zenith => {}
            Some(Fault::NoBacksight) if !row.sheet.header.has(Field::Backsight) => {
                return Err(row.refuse(Field::Backsight, without_backsights(kind)));
            }
            Some(fault @ (Fault::NoBacksight | Fault::Backsight(_))) => {
                return Err(row.refuse(Field::Backsight, fault.cause()));
            }
            Some(Fault::Target(cause)) => return Err(row.refuse(Field::Target, cause)),
            Some(fault) => return Err(refuse_value(fault.cause())),
            None => {}
        }
        self.correlate(row, own)?;
        (observation.station, observation.target) = (self.draft.number(station), self.draft.number(target));
        observation.backsight = backsight.map(|name| self.draft.number(name));
        self.draft.network.observations.push(observation);
        self.verticals.extend(may_be_zenith.then_some(own));
        Ok(())
    }

    /// The cell lists the coefficients with the observations on the lines just above, the nearest last.
    fn correlate(&mut self, row: &Row, own: usize) -> Result<(), Refusal> {
        let Some(position) = row.filled(Field::Correlations).filter(|_| !has_whole_baseline(row)) else {
            return Ok(());
        };
        let coefficients = covariances::coefficients(row, position)?;
        let network = &mut self.draft.network;
        let follows = |first: &usize| {
            network.observations[*first].source
                == engine::model::Source {
                    line: row.source().line.saturating_sub(coefficients.len() as u32),
                    ..row.source()
                }
        };
        let first = own.checked_sub(coefficients.len()).filter(follows);
        let first = first.ok_or_else(|| {
            row.refuse_at(position, "expected one readable observation on a line just above for each coefficient")
        })?;
        let pairs = coefficients.into_iter().zip(first..).map(|(coefficient, other)| Correlation {
            first: RowId::new(other),
            second: RowId::new(own),
            coefficient,
        });
        network.correlations.extend(pairs);
        Ok(())
    }
}

fn has_whole_baseline(row: &Row) -> bool {
    let first = Meaning::Readings(Observable::Geodetic(Geodetic::BaselineX), None);
    row.sheet
        .header
        .wide
        .iter()
        .any(|&position| row.sheet.header.columns[position].meaning == first && !row.at(position).is_empty())
}

/// `grad` is German for degrees and English for gon. With no minutes beside it, the network's unit decides.
fn is_grad(row: &Row, position: usize) -> bool {
    row.sheet.header.columns[position].word == "grad" && !row.sheet.header.has(Field::Min)
}

fn without_backsights(kind: Kind) -> &'static str {
    match kind {
        Kind::Angle => "the book has no column backsight; add it, or call these direction if they are circle readings",
        _ => "the book has no column backsight, which names the far end of the measurement line",
    }
}

/// Many books say `vertical` for the reading of the vertical circle, which counts from the zenith. Most sights are
/// nearly level, so the values tell.
pub fn decide_verticals(verticals: &[usize], draft: &mut Draft) {
    /// No book has most of its sights steeper than 65°.
    const LEVEL: f64 = 25.0 * PI / 180.0;
    let rows = &mut draft.network.observations;
    let from_zenith =
        verticals.iter().filter(|&&row| (rows[row].value.rem_euclid(PI) - FRAC_PI_2).abs() < LEVEL).count();
    let mut problems = Vec::new();
    if 2 * from_zenith > verticals.len() {
        verticals.iter().for_each(|&row| rows[row].kind = Kind::Zenith);
        let message = "the values called vertical lie about a right angle, and are taken as zenith angles; call them \
                       zenith, or elevation_angle if they count from the horizon";
        problems.push(Problem::warning(rows[verticals[0]].source, message).found(&rows[verticals[0]].text));
    }
    for &row in verticals {
        let row = &mut rows[row];
        if let Some(fault) = row.fault() {
            row.withheld = true;
            problems.push(Problem::error(row.source, fault.cause()).found(&row.text));
        }
    }
    problems.into_iter().for_each(|problem| draft.refuse(problem));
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
