//! The M5 format of Zeiss and Trimble, as total stations and digital levels write it.
//!
//! A total station names a station only after the sights that fix it. It records those as the circle reads them, and
//! then the orientation `Om`. Most instruments add that to all later readings.

mod level;
mod record;

use std::f64::consts::PI;
use std::ops::Range;

use compact_str::format_compact;
use engine::model::Text;

use super::backsights::{Backsight, degrees, has_another_zero};
use super::job::values::{metres, radians};
use super::job::{Coordinates, Job, Sight, Worth};
use super::{Contents, Format, Input, first_lines};
use crate::read::problem::{Problem, Refusal};
use record::Record;

const SLOPE: [&str; 2] = ["SD", "D"];
/// The values of sights and set-ups, and what the instrument has allowed for or worked out.
const KNOWN: &str = "SD D HD E Hz V1 V3 h X Y Z N x y n e th ih Om m \
    T_ P PC A i c SZ SK dx dy dz dl dq dr vx vy vz sx sy sz mx my mz Fl";
/// The titles of programs whose points are not where the prism stood.
const OFFSETS: [&str; 4] = ["ECC", "EXZ", "HIDDEN", "OFFSET"];

fn is_a_sight(record: &Record) -> bool {
    !record.is_a_text() && record.has(&["Hz", "SD", "D", "HD", "V1", "V2", "V3", "V4"])
}

fn has_a_plan(record: &Record) -> bool {
    !record.is_a_text() && (record.has(&["X"]) && record.has(&["Y"]) || record.has(&["N"]) && record.has(&["E"]))
}

/// The sights that fix a set-up, until its station is named.
#[derive(Default)]
struct Stationing<'a> {
    sights: Vec<(&'a Record<'a>, Sight, [Option<Text>; 2])>,
    /// Whether the instrument's height was given for it.
    has_hi: bool,
    /// Whether the station's coordinates are its result.
    is_free: bool,
}

struct M5Reader<'a> {
    job: Job<'a>,
    /// Where a label has the point's code, and its name.
    layout: [Range<usize>; 2],
    has_y_to_the_north: bool,
    stationing: Option<Stationing<'a>>,
    /// Of the station.
    place: Coordinates,
    /// The latest sight.
    latest: (&'a str, Option<Sight>),
    /// What the instrument multiplies its horizontal distances by.
    scale: f64,
    /// Why the next sight cannot be used.
    offset: Option<String>,
    has_stations: bool,
}

impl<'a> M5Reader<'a> {
    fn code_and_name(&self, record: &Record<'a>) -> [&'a str; 2] {
        let [code, name] = self.layout.clone().map(|places| record.field(places));
        // An office may mark out its labels in its own way.
        match record.label.trim().split_once(' ') {
            None if name.len() < 12 && self.layout[0].start < self.layout[1].start => ["", record.label.trim()],
            Some(("S", name)) if !name.trim().contains(' ') => ["S", name.trim()],
            _ => [code, name],
        }
    }

    /// A point that has just been sighted may have the same letter as the code of a feature.
    fn is_a_station(&self, records: &[Record<'a>], number: usize) -> bool {
        let is_sighted = |record: &Record| {
            records[..number].last().is_some_and(|last| is_a_sight(last) && last.label == record.label)
        };
        records.get(number).is_some_and(|record| {
            let is_only_a_height = record.has(&["Z"]) && !has_a_plan(record);
            !record.is_a_text()
                && self.code_and_name(record)[0] == "S"
                && !is_a_sight(record)
                && !is_only_a_height
                && !is_sighted(record)
        })
    }

    fn place(&self, record: &Record) -> Result<Coordinates, String> {
        let [east, north] = if self.has_y_to_the_north { ["X", "Y"] } else { ["Y", "X"] };
        let [east, north, height] =
            [&[east, "E"][..], &[north, "N"], &["Z"]].map(|names| record.length(names, self.job.input.foot()));
        Ok([east?, north?, height?])
    }

    /// The settings that an instrument writes at the start, and those that change.
    fn settings(&mut self, record: &Record) -> Result<(), String> {
        let number = |name| {
            record
                .find(&[name])
                .and_then(|value| value.number.parse::<usize>().ok())
                .filter(|place| (1..=27).contains(place))
        };
        if let Some((code, name)) = number("21").zip(number("22")) {
            self.layout = [code - 1..code + 4, name - 1..name + 11];
        }
        self.has_y_to_the_north = number("05").map_or(self.has_y_to_the_north, |system| system == 2);
        for (name, height) in
            [("ih", &mut self.job.hi), ("th", &mut self.job.ht)].into_iter().filter(|own| record.has(&[own.0]))
        {
            *height = None;
            *height = Some(record.length(&[name], self.job.input.foot())?);
        }
        self.stationing.iter_mut().for_each(|stationing| stationing.has_hi |= record.has(&["ih"]));
        let Some(scale) = record.find(&["m"]) else { return Ok(()) };
        self.scale =
            scale.number.parse().ok().filter(|scale| *scale > 0.0).ok_or("expected a scale above zero in m")?;
        // Beside an orientation, it only fits the set-up to its control.
        if record.has(&["Om"]) || self.stationing.is_some() {
            Ok(())
        } else {
            self.job.scale(record.line, scale.number)
        }
    }

    fn title(&mut self, record: &Record) {
        let title = record.label.trim().to_ascii_uppercase();
        if title.contains("STAT") || title.starts_with("OR.") || title.starts_with("RESECT") {
            self.end_stationing(None);
            let is_free = ["UN", "FREE", "FREI", "RESECT"].iter().any(|word| title.starts_with(word));
            self.stationing = Some(Stationing { is_free, ..Stationing::default() });
        } else if OFFSETS.iter().any(|word| title.contains(word)) {
            self.offset = self.job.expect_harmless(record.line, record.label.trim()).err();
        } else if title.starts_with("POLAR") {
            self.end_stationing(None);
        }
    }

    /// Without a station, its sights belong to no set-up that is known.
    fn end_stationing(&mut self, turn: Option<f64>) {
        let Some(Stationing { sights, has_hi, .. }) = self.stationing.take() else { return };
        if turn.is_none() && !sights.is_empty() {
            self.job.lose_set_up();
        }
        let latest = [self.job.hi.take(), self.job.ht.take()];
        for (record, mut sight, heights) in sights {
            if let Some((reading, turn)) = radians(&sight.direction).zip(turn.filter(|turn| *turn != 0.0)) {
                sight.direction = degrees(reading + turn);
            }
            // The heights that the instrument had then were those of its last set-up.
            if !has_hi {
                let zenith = radians(&sight.zenith).or_else(|| Some(PI / 2.0 - radians(&sight.elevation)?));
                if let Some((slope, zenith)) = metres(&sight.slope).zip(zenith) {
                    sight.level = format_compact!("{:.4}", slope * zenith.sin().abs());
                }
                sight.is_in_face_2 = zenith.is_some_and(|zenith| zenith > PI);
                [&mut sight.slope, &mut sight.zenith, &mut sight.elevation, &mut sight.rise]
                    .into_iter()
                    .for_each(Text::clear);
            }
            [self.job.hi, self.job.ht] = heights;
            self.job
                .sight(record.line, sight)
                .unwrap_or_else(|cause| self.job.refuse(record.line, record.text, cause, true));
        }
        [self.job.hi, self.job.ht] = latest;
    }

    /// Whether the readings that follow have the orientation in them, by the first that has its coordinates below it.
    fn are_oriented(&self, turn: f64, following: &[Record<'a>]) -> Option<bool> {
        let own =
            following.iter().take_while(|record| record.is_a_text() || self.code_and_name(record)[0] != "S").count();
        following[..own].windows(2).find_map(|pair| {
            let (reading, place) = (radians(&pair[0].angle(&["Hz"]).ok()?)?, self.place(&pair[1]).ok()?);
            (has_a_plan(&pair[1]) && pair[0].label == pair[1].label).then_some(())?;
            let [east, north] = [0, 1].map(|axis| Some(metres(&place[axis])? - metres(&self.place[axis])?));
            let fits =
                |reading: f64| !has_another_zero(2.0 * east.unwrap_or(0.0).atan2(north.unwrap_or(0.0)), 2.0 * reading);
            (east?.hypot(north?) > 2.0 && fits(reading) != fits(reading + turn)).then(|| fits(reading))
        })
    }

    /// The same, with a warning where nothing shows it and it matters.
    fn expect_oriented(&mut self, line: u32, turn: f64, following: &[Record<'a>]) -> bool {
        self.are_oriented(turn, following).unwrap_or_else(|| {
            if has_another_zero(turn, 0.0) && following.iter().any(is_a_sight) {
                self.job.warn(line, "the readings from here on are taken to have the orientation Om in them");
            }
            true
        })
    }

    fn station(
        &mut self,
        record: &Record<'a>,
        before: Option<&Record>,
        following: &[Record<'a>],
    ) -> Result<(), String> {
        let (line, name) = (record.line, self.code_and_name(record)[1]);
        self.job.begin_set_up(name);
        let beside = [Some(record), following.first(), before].into_iter().flatten().find(|own| own.has(&["Om"]));
        let (turn, place) = (beside.map_or(Ok(Text::default()), |own| own.angle(&["Om"])), self.place(record));
        let turn = turn.as_deref().ok().and_then(radians);
        (self.place, self.latest.1) = (place.clone().unwrap_or_default(), None);
        let is_free = self.stationing.as_ref().is_some_and(|stationing| stationing.is_free);
        let are_oriented = turn.is_none_or(|turn| self.expect_oriented(line, turn, following));
        let (before_it, after_it) = if are_oriented { (turn, Some(0.0)) } else { (Some(0.0), turn) };
        if let Some(azimuth) = after_it.filter(|_| turn.is_some() && !is_free) {
            self.job.orient(Backsight::new(line, "", 0.0, Some(azimuth)));
        }
        self.end_stationing(before_it.or(Some(0.0)));
        if turn.is_none() {
            self.job.begin_round();
        }
        match is_free {
            true => self.job.places.add(line, name, place?, Worth::Resected),
            false => self.job.place_station(line, name, place?),
        }
        Ok(())
    }

    /// For an orientation that follows the sight to the backsight of a set-up that has begun.
    fn orient_anew(&mut self, record: &Record, following: &[Record<'a>]) -> Result<(), String> {
        let turn = radians(&record.angle(&["Om"]).inspect_err(|_| self.job.begin_round())?).unwrap_or(0.0);
        if has_another_zero(turn, 0.0) && self.expect_oriented(record.line, turn, following) {
            match self.latest.1.as_ref().and_then(Sight::reading).map(|reading| reading + turn) {
                Some(azimuth) => self.job.orient(Backsight::new(record.line, self.latest.0, azimuth, Some(azimuth))),
                None => self.job.begin_round(),
            }
        }
        Ok(())
    }

    fn sight(&mut self, record: &'a Record<'a>) -> Result<(), String> {
        self.offset.take().map_or(Ok(()), Err)?;
        let (foot, target) = (self.job.input.foot(), self.code_and_name(record)[1]);
        let mut level = record.length(&["HD", "E"], foot)?;
        if let Some(metres) = metres(&level).filter(|_| self.scale != 1.0) {
            level = format_compact!("{:.4}", metres / self.scale);
        }
        let sight = Sight {
            target: target.into(),
            direction: record.angle(&["Hz"])?,
            zenith: record.angle(&["V1"])?,
            elevation: record.angle(&["V3"])?,
            slope: record.length(&SLOPE, foot)?,
            rise: self.job.unambiguous_rise(record.line, record.length(&["h"], foot)?, "h"),
            level,
            ..Sight::default()
        };
        // An instrument may record one sight in two forms.
        let is_repeated =
            |latest: &Sight| latest.direction == sight.direction && !latest.slope.is_empty() && !sight.level.is_empty();
        if self.latest.0 == target && self.latest.1.as_ref().is_some_and(is_repeated) {
            return Ok(());
        }
        self.latest = (target, Some(sight.clone()));
        if let Some(stationing) = &mut self.stationing {
            stationing.sights.push((record, sight, [self.job.hi.clone(), self.job.ht.clone()]));
            return Ok(());
        }
        if !self.has_stations && self.job.station().is_none() {
            self.job.begin_nameless_set_up(record.line);
        }
        self.job.sight(record.line, sight)
    }

    fn record(&mut self, records: &'a [Record<'a>], number: usize) -> Result<(), String> {
        let record = &records[number];
        if record.is_a_text() {
            self.title(record);
        }
        self.settings(record)?;
        let [code, name] = self.code_and_name(record);
        let is_known = |name: &str| name.is_empty() || KNOWN.split(' ').any(|own| own == name);
        for value in record.values.iter().filter(|value| !is_known(value.name)) {
            match is_a_sight(record) {
                true => self.job.expect_harmless(record.line, value.name)?,
                false if value.name.bytes().all(|c| c.is_ascii_digit()) => {}
                false => self.job.passed_over.note(record.line, value.name),
            }
        }
        let is_beside_a_station = || {
            (number.saturating_sub(1)..=number + 1).any(|own| own < records.len() && self.is_a_station(records, own))
        };
        if record.has(&["Om"]) && self.stationing.is_none() && !is_beside_a_station() {
            self.orient_anew(record, &records[number + 1..])?;
        }
        if is_a_sight(record) {
            self.sight(record)?;
        } else if self.is_a_station(records, number) {
            self.station(record, number.checked_sub(1).map(|before| &records[before]), &records[number + 1..])?;
        } else if has_a_plan(record) {
            let is_keyed_in = self.stationing.is_some() || name != self.latest.0 && self.job.station().is_none();
            self.job.places.add(
                record.line,
                name,
                self.place(record)?,
                if is_keyed_in { Worth::KeyedIn } else { Worth::Computed },
            );
        } else if code == "S" && !record.is_a_text() {
            // Only the station's height was fixed.
            self.end_stationing(Some(0.0));
        }
        Ok(())
    }
}

pub struct M5;

impl Format for M5 {
    fn name(&self) -> &'static str {
        "Zeiss or Trimble M5"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["m5"]
    }

    fn recognises(&self, _extension: &str, text: &str) -> bool {
        first_lines(text).take(3).any(|line| Record::of(0, line).is_some())
    }

    fn read(&self, input: &Input, problems: &mut Vec<Problem>) -> Result<Contents, Refusal> {
        const EXPECTED: &str = "expected lines that begin with For M5, with sights, staff readings or points";
        if input.text.contains('\u{a0}') {
            return self.read(&Input { text: &input.text.replace('\u{a0}', " "), ..*input }, problems);
        }
        let (mut records, mut unread) = (Vec::new(), Vec::new());
        for (line, text) in input.records().filter(|(_, text)| text.trim() != "END") {
            match Record::of(line, text) {
                Some(record) => records.push(record),
                None => unread.push((line, text)),
            }
        }
        if records.is_empty() {
            return input.found(Vec::new(), EXPECTED);
        }
        let mut job = Job::new(input, problems, ["point", "ih", "th", "Hz", "V1", "SD", "HD", "h"]);
        for &(line, text) in &unread {
            job.refuse(line, text, "expected For M5 and five more fields, apart by bars".into(), text.contains("|Hz"));
        }
        if records.iter().any(level::is_of_a_level) {
            level::read_all(&records, &mut job);
            return job.finish(EXPECTED);
        }
        // The Elta R puts a point's code after its name, and later instruments before it.
        let is_marked = |record: &Record, code: Range<usize>| has_a_plan(record) && record.field(code) == "S";
        let has_code_last = records.iter().any(|record| is_marked(record, 20..27) && !record.field(8..20).is_empty())
            && !records.iter().any(|record| is_marked(record, 10..15));
        let layout = if has_code_last { [20..27, 8..20] } else { [10..15, 15..27] };
        let mut reader = M5Reader {
            job,
            layout,
            has_y_to_the_north: false,
            stationing: None,
            latest: ("", None),
            place: Coordinates::default(),
            scale: 1.0,
            offset: None,
            has_stations: false,
        };
        reader.has_stations = (0..records.len()).any(|number| reader.is_a_station(&records, number));
        let mut unread = unread.iter().peekable();
        for (number, record) in records.iter().enumerate() {
            // What is left of a sight shows that the instrument has not moved.
            while let Some((_, text)) = unread.next_if(|unread| unread.0 < record.line) {
                if !text.contains("|Hz") && !text.contains("|SD") {
                    reader.job.lose_set_up();
                    reader.has_stations = true;
                }
            }
            reader
                .record(&records, number)
                .unwrap_or_else(|cause| reader.job.refuse(record.line, record.text, cause, is_a_sight(record)));
        }
        reader.end_stationing(None);
        reader.job.finish(EXPECTED)
    }
}
