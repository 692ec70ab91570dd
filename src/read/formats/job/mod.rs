//! An instrument's job, whatever its format: set-ups with their sights, staff readings, and coordinates.
//!
//! A reader says what each record holds, and the job makes the tables. It is one network, or else a list of points.

mod places;
mod staffs;
pub mod values;

use std::f64::consts::PI;

use engine::model::{Compass, Rotation, Text};

use super::backsights::{Backsight, Backsights, degrees, has_another_zero};
use super::made::{PassedOver, Table};
use super::{Contents, Input};
use crate::read::frame::origin::Origin;
use crate::read::problem::{Problem, Refusal};
use places::Places;
pub use places::{Coordinates, Worth};
use staffs::Staffs;
pub use staffs::{StaffReading, Towards};
use values::{is_zero, metres, radians};

/// Its readings are [`values`], and empty where it has none.
#[derive(Clone, Default)]
pub struct Sight {
    pub target: Text,
    /// It counts only where no zenith angle tells the face.
    pub is_in_face_2: bool,
    pub direction: Text,
    pub azimuth: Text,
    pub zenith: Text,
    pub elevation: Text,
    pub slope: Text,
    pub level: Text,
    /// From mark to mark.
    pub rise: Text,
}

impl Sight {
    /// Its direction as face 1 would have it.
    pub fn reading(&self) -> Option<f64> {
        let is_turned = radians(&self.zenith).map_or(self.is_in_face_2, |zenith| zenith > PI);
        Some(radians(&self.direction)? - if is_turned { PI } else { 0.0 })
    }

    /// Leaves out what the instrument has worked out from the rest, which would count twice, and distances of zero.
    fn keep_what_was_measured(&mut self) {
        let has_vertical = !self.zenith.is_empty() || !self.elevation.is_empty();
        [&mut self.slope, &mut self.level].into_iter().filter(|text| is_zero(text)).for_each(Text::clear);
        if has_vertical && !self.slope.is_empty() {
            self.level.clear();
        }
        if !self.level.is_empty() {
            self.slope.clear();
        }
        if has_vertical || self.level.is_empty() {
            self.rise.clear();
        }
    }
}

/// The file's own names for the target, the two heights, the direction, the zenith angle, and the three lengths.
pub type Names = [&'static str; 8];

pub struct Job<'a> {
    pub input: &'a Input<'a>,
    problems: &'a mut Vec<Problem>,
    /// `None` before the first set-up, and after a record that cannot be read and may have begun another.
    station: Option<Text>,
    set: u32,
    has_sights_in_set: bool,
    backsight: Option<Backsight>,
    /// They hold until they change. `None` where the latest cannot be read.
    pub hi: Option<Text>,
    pub ht: Option<Text>,
    sights: Table<13>,
    has_azimuths: bool,
    has_refused_readings: bool,
    /// The points that a sight has given a distance.
    reached: foldhash::HashSet<Text>,
    backsights: Backsights,
    pub places: Places,
    pub staffs: Staffs,
    /// The line and the value of the scale factor.
    scale: Option<(u32, f64)>,
    pub passed_over: PassedOver,
}

impl<'a> Job<'a> {
    pub fn new(input: &'a Input<'a>, problems: &'a mut Vec<Problem>, names: Names) -> Self {
        let [target, hi, ht, direction, zenith, slope, level, rise] = names;
        let sights = Table::new([
            ("station", "station"),
            (target, "target"),
            ("set-up", "set"),
            ("face", "face"),
            (hi, "hi [m]"),
            (ht, "ht [m]"),
            (direction, "direction [gon]"),
            ("azimuth", "azimuth [gon]"),
            (zenith, "zenith [gon]"),
            ("vertical angle", "elevation_angle [gon]"),
            (slope, "slope_distance [m]"),
            (level, "horizontal_distance [m]"),
            (rise, "height_difference [m]"),
        ]);
        Self {
            input,
            problems,
            station: None,
            set: 0,
            has_sights_in_set: false,
            backsight: None,
            hi: Some(Text::default()),
            ht: Some(Text::default()),
            sights,
            has_azimuths: false,
            has_refused_readings: false,
            reached: Default::default(),
            backsights: Backsights::default(),
            places: Places::default(),
            staffs: Staffs::new(input.stem),
            scale: None,
            passed_over: PassedOver::default(),
        }
    }

    pub fn station(&self) -> Option<&str> {
        self.station.as_deref()
    }

    pub fn warn(&mut self, line: u32, message: impl ToString) {
        self.problems.push(Problem::warning(self.input.source(line), message));
    }

    /// `has_readings` says whether the record is a sight or a staff reading.
    pub fn refuse(&mut self, line: u32, record: &str, cause: String, has_readings: bool) {
        self.has_refused_readings |= has_readings;
        self.problems.push(Problem::error(self.input.source(line), cause).found(record.trim_end()));
    }

    /// Something that the reader does not know, and that may change what its record means.
    pub fn expect_harmless(&mut self, line: u32, what: &str) -> Result<(), String> {
        self.input.expect_harmless(what).map(|()| self.passed_over.note(line, what))
    }

    fn end_set(&mut self) {
        if let Some((backsight, station)) = self.backsight.take().zip(self.station.as_ref()) {
            self.backsights.add(backsight, station, itoa::Buffer::new().format(self.set));
        }
        self.has_sights_in_set = false;
    }

    /// The circle may have a new zero from here on.
    pub fn begin_set(&mut self) {
        self.end_set();
        self.set += 1;
    }

    /// The same, unless the set has no sights yet.
    pub fn begin_round(&mut self) {
        if self.has_sights_in_set {
            self.begin_set();
        }
    }

    pub fn begin_set_up(&mut self, station: &str) {
        self.begin_set();
        self.station = Some(station.into()).filter(|_| !station.is_empty());
    }

    /// For a file that names no station.
    pub fn begin_nameless_set_up(&mut self, line: u32) {
        let station = format!("{}:{line}", self.input.stem);
        self.warn(
            line,
            format!("no block names this station; the sights from here on are taken as one set-up, on {station}"),
        );
        self.begin_set_up(&station);
    }

    pub fn lose_set_up(&mut self) {
        self.end_set();
        self.station = None;
    }

    /// For formats whose records each name their station.
    pub fn stand_on(&mut self, station: &str) {
        if !station.is_empty() && self.station() != Some(station) {
            self.begin_set_up(station);
        }
    }

    /// Coordinates that come with a set-up. Those of a point that an earlier sight has reached are that sight's result.
    pub fn place_station(&mut self, line: u32, name: &str, place: Coordinates) {
        let worth = if self.reached.contains(name) { Worth::Computed } else { Worth::OfStation };
        self.places.add(line, name, place, worth);
    }

    pub fn orient(&mut self, backsight: Backsight) {
        self.begin_round();
        self.backsight = Some(backsight);
    }

    pub fn backsight(&self) -> Option<&Backsight> {
        self.backsight.as_ref()
    }

    /// Begins a new set where this sight shows that the circle has been turned since the backsight was read.
    pub fn follow_circle(&mut self, line: u32, sight: &Sight) {
        let own = self.backsight.as_ref().filter(|own| own.name() == sight.target && self.has_sights_in_set);
        if let Some((own, reading)) = own.zip(sight.reading())
            && has_another_zero(reading, own.circle())
        {
            self.orient(own.read_as(line, reading));
        }
    }

    /// A height difference may be from the instrument to the prism, or from mark to mark. It counts where both are the same.
    pub fn unambiguous_rise(&mut self, line: u32, rise: Text, what: &str) -> Text {
        let [hi, ht] = [&self.hi, &self.ht].map(|height| height.as_ref().map(|height| metres(height).unwrap_or(0.0)));
        if rise.is_empty() || hi.is_some() && hi == ht {
            return rise;
        }
        self.passed_over
            .note(line, &format!("{what}, which may or may not include the heights of instrument and target"));
        Text::default()
    }

    pub fn sight(&mut self, line: u32, mut sight: Sight) -> Result<(), String> {
        let station = self.station.as_ref().ok_or("expected a readable station block above this sight")?;
        sight.keep_what_was_measured();
        // An azimuth that the instrument has taken from its backsight is no more than a direction.
        let from_backsight = || self.backsight.as_ref()?.reading(radians(&sight.azimuth)?);
        if let Some(reading) = (!sight.azimuth.is_empty()).then(from_backsight).flatten() {
            (sight.direction, sight.azimuth) = (degrees(reading), Text::default());
        }
        let has_heights = !(sight.zenith.is_empty() && sight.elevation.is_empty() && sight.slope.is_empty());
        let [hi, ht] = match (&self.hi, &self.ht) {
            _ if !sight.rise.is_empty() => ["", ""],
            (Some(hi), Some(ht)) => [hi.as_str(), ht],
            _ if has_heights => {
                return Err("expected readable heights of instrument and target above this sight".into());
            }
            _ => ["", ""],
        };
        let has_distance = !sight.slope.is_empty() || !sight.level.is_empty();
        if let Some(backsight) = self.backsight.as_mut().filter(|_| *station != sight.target) {
            backsight.note_sight(&sight.target, has_distance, || sight.reading());
        }
        let (mut set, face) =
            (itoa::Buffer::new(), if sight.is_in_face_2 && sight.zenith.is_empty() { "2" } else { "" });
        let Sight { target, direction, azimuth, zenith, elevation, slope, level, rise, .. } = &sight;
        self.sights.push(
            line,
            [
                station,
                target,
                set.format(self.set),
                face,
                hi,
                ht,
                direction,
                azimuth,
                zenith,
                elevation,
                slope,
                level,
                rise,
            ],
        );
        self.has_sights_in_set = true;
        self.has_azimuths |= !azimuth.is_empty();
        if has_distance {
            self.reached.insert(sight.target);
        }
        Ok(())
    }

    /// The factor from the ground to the grid, which the instrument applies to its coordinates and not to its readings.
    pub fn scale(&mut self, line: u32, factor: &str) -> Result<(), String> {
        if self.input.stated("grid_scale").is_some() {
            return Ok(());
        }
        let factor = factor.trim().parse().ok().filter(|factor| (0.99..=1.01).contains(factor));
        let remedy = "set the grid_scale that is right in readjust.toml";
        let factor = factor.ok_or_else(|| format!("expected a scale factor between 0.99 and 1.01; {remedy}"))?;
        if !self.sights.is_empty() && factor != self.scale.map_or(1.0, |earlier| earlier.1) {
            return Err(format!("expected one scale factor for all the sights of a file; {remedy}"));
        }
        self.scale = Some((line, factor));
        Ok(())
    }

    /// `expected` says what the file should have held, if it has nothing.
    pub fn finish(mut self, expected: &str) -> Result<Contents, Refusal> {
        self.end_set();
        let (input, file) = (self.input, self.input.file);
        let (levels, strays) = self.staffs.finish(file);
        let stray = |line| Problem::error(input.source(line), "expected a backsight to go with this staff reading");
        let has_readings = !self.sights.is_empty() || self.has_refused_readings || !strays.is_empty();
        self.problems.extend(strays.into_iter().map(stray).chain(self.passed_over.warning(file)));
        if !has_readings && levels.is_none() {
            return input.found(Vec::from_iter(self.places.into_list(file)), expected);
        }
        let (mut settings, backsights) = (input.settings.clone(), self.backsights.finish(file));
        if let Some((line, scale)) = self.scale.filter(|scale| scale.1 != 1.0) {
            self.problems.push(input.scale_warning(line, scale));
            settings.grid_scale = scale;
        }
        if self.has_azimuths || backsights.is_some() {
            settings.count_azimuths(Compass::North, Rotation::Clockwise);
        }
        let settings = Some(settings).filter(|settings| settings != input.settings);
        let sights = has_readings.then(|| self.sights.into_sheet(file, Origin::Made));
        let books = backsights.into_iter().chain(levels).chain(sights);
        Ok(Contents { sheets: self.places.into_enclosed(file).chain(books).collect(), settings, ..Contents::default() })
    }
}
