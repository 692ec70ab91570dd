//! The raw files of Carlson and TDS. Each record has a type, and fields that begin with their names.

use std::f64::consts::PI;

use compact_str::format_compact;
use engine::model::Text;
use smallvec::SmallVec;

use super::backsights::{Backsight, degrees};
use super::job::values::{self, Angles, is_zero, metres, radians};
use super::job::{Coordinates, Job, Sight, Worth};
use super::{Contents, Format, Input, first_lines};
use crate::read::problem::{Problem, Refusal};

const SIGHTS: [&str; 10] = ["SS", "TR", "OB", "BD", "BR", "FD", "FR", "RB", "RF", "RS"];
const OF_A_SIGHT: [&str; 19] =
    ["OP", "FP", "BP", "PN", "AR", "AL", "DR", "DL", "AZ", "BR", "CR", "ZE", "VA", "CE", "SD", "HD", "HR", "DT", "TM"];
/// Records of the job, of setting out, of GNSS positions and of the collector's own sums. No sight depends on them.
const HARMLESS: &str = "AH AP AT BL BP CF CG CS CT CV DE DP DS EE EP EQ ES FC G0 G1 G2 G3 G4 GK GO GP GPS GR HA LE MD PE PJ \
    RE RP RX SD SK SL SR ST SU VA";

struct Record<'a> {
    kind: &'a str,
    /// By their names. A note ends them.
    fields: SmallVec<[(&'a str, &'a str); 8]>,
}

impl<'a> Record<'a> {
    fn of(text: &'a str) -> Self {
        let mut cells = text.split(',').map(str::trim);
        let field = |cell: &'a str| {
            let is_short = cell.starts_with(['N', 'E']) && !cell[1..].starts_with(|c: char| c.is_ascii_alphabetic());
            let (name, value) = cell.split_at_checked(if is_short { 1 } else { 2 }).unwrap_or((cell, ""));
            (name, value.trim_start())
        };
        let kind = cells.next().unwrap_or_default();
        Self {
            kind,
            fields: cells
                .take_while(|cell| !cell.starts_with("--"))
                .filter(|cell| !cell.is_empty())
                .map(field)
                .collect(),
        }
    }

    fn find(&self, name: &str) -> Option<&'a str> {
        self.fields.iter().find(|field| field.0 == name).map(|field| field.1)
    }

    fn get(&self, name: &str) -> &'a str {
        self.find(name).unwrap_or_default()
    }
}

/// What the record `MO` says.
#[derive(Clone, Copy)]
struct Mode {
    angles: Angles,
    lengths: &'static str,
    counts_from_the_south: bool,
}

impl Mode {
    fn length(self, record: &Record, name: &str) -> Result<Text, String> {
        values::length(record.get(name), self.lengths, name)
    }

    fn angle(self, record: &Record, name: &str) -> Result<Text, String> {
        values::angle(record.get(name), self.angles, name)
    }

    fn place(self, record: &Record) -> Result<Coordinates, String> {
        Ok([self.length(record, "E")?, self.length(record, "N")?, self.length(record, "EL")?])
    }

    /// From the north, whatever the file counts from.
    fn azimuth(self, record: &Record, name: &str) -> Result<Text, String> {
        let text = self.angle(record, name)?;
        Ok(radians(&text).filter(|_| self.counts_from_the_south).map_or(text, |azimuth| degrees(azimuth + PI)))
    }

    /// As in `N45.3000E`.
    fn bearing(self, text: &str) -> Option<Text> {
        let angle = values::angle(text.strip_prefix(['N', 'S'])?.strip_suffix(['E', 'W'])?, self.angles, "").ok()?;
        let from_north = if text.starts_with('N') { radians(&angle)? } else { PI - radians(&angle)? };
        Some(degrees(if text.ends_with('E') { from_north } else { -from_north }))
    }
}

struct Rw5Reader<'a> {
    job: Job<'a>,
    mode: Option<Mode>,
    /// Why the next sight cannot be used.
    offset: Option<String>,
    /// The sights of a resection, which come before its station is named, each with its line and its target's height.
    resection: Vec<(u32, Sight, Option<Text>)>,
    /// The foresights of the rounds that have just been read. The collector may add their mean.
    of_rounds: Vec<&'a str>,
    /// The target of the latest sight that was no backsight.
    latest: &'a str,
}

impl<'a> Rw5Reader<'a> {
    fn mode(&mut self, line: u32, record: &Record) -> Result<(), String> {
        self.mode = None;
        let angles = match record.get("AU") {
            "0" | "" => Angles::Packed,
            "1" => Angles::Gon,
            _ => return Err("expected 0 for degrees or 1 for gon in AU".into()),
        };
        let lengths = match record.get("UN") {
            "0" => "ft",
            "1" => "",
            "2" => "us_ft",
            _ => return Err("expected 0 for feet, 1 for metres or 2 for US survey feet in UN".into()),
        };
        if !is_zero(record.get("EO")) {
            self.job.expect_harmless(line, "EO")?;
        }
        for (name, _) in record.fields.iter().filter(|field| !["AD", "UN", "SF", "EC", "EO", "AU"].contains(&field.0)) {
            self.job.expect_harmless(line, name)?;
        }
        self.mode = Some(Mode { angles, lengths, counts_from_the_south: record.get("AD") == "1" });
        record.find("SF").map_or(Ok(()), |factor| self.job.scale(line, factor))
    }

    /// Angles to the left and deflections count from the backsight, and not from the circle's zero.
    fn direction(&self, record: &Record, mode: Mode) -> Result<Text, String> {
        let Some((name, turn, sense)) =
            [("AL", 0.0, -1.0), ("DR", PI, 1.0), ("DL", PI, -1.0)].into_iter().find(|way| record.find(way.0).is_some())
        else {
            return mode.angle(record, if record.kind == "RS" { "CR" } else { "AR" });
        };
        let is_from_zero = self
            .job
            .backsight()
            .is_none_or(|backsight| backsight.circle().sin().abs() < 1e-3 && backsight.circle().cos() > 0.0);
        let angle = radians(&mode.angle(record, name)?).filter(|_| is_from_zero);
        let angle = angle
            .ok_or_else(|| format!("expected an angle in {name}, and a circle that reads zero on the backsight"))?;
        Ok(degrees(turn + sense * angle))
    }

    fn sight(&mut self, line: u32, record: &Record<'a>, mode: Mode) -> Result<(), String> {
        let kind = record.kind;
        self.offset.take().map_or(Ok(()), Err)?;
        if record.find("HR").is_some() {
            self.job.ht = mode.length(record, "HR").ok();
        }
        if kind != "RS" {
            self.job.stand_on(record.get("OP"));
        }
        for (name, _) in record.fields.iter().filter(|field| !OF_A_SIGHT.contains(&field.0)) {
            self.job.expect_harmless(line, name)?;
        }
        let target =
            ["FP", "BP", "PN"].into_iter().find_map(|name| record.find(name)).ok_or("expected a target in FP")?;
        match kind {
            "FD" | "FR" | "RF" => self.of_rounds.push(target),
            "SS" | "TR" if self.of_rounds.contains(&target) => {
                self.of_rounds.retain(|own| *own != target);
                self.job.passed_over.note(line, "the mean of rounds that are in the file");
                return Ok(());
            }
            "SS" | "TR" => self.of_rounds.clear(),
            _ => {}
        }
        let azimuth = match record.find("BR") {
            Some(bearing) => mode.bearing(bearing).ok_or("expected a bearing in BR, such as N45.3000E")?,
            None => mode.azimuth(record, "AZ")?,
        };
        let mut sight = Sight {
            target: target.into(),
            is_in_face_2: matches!(kind, "BR" | "FR"),
            direction: self.direction(record, mode)?,
            zenith: mode.angle(record, "ZE")?,
            elevation: mode.angle(record, "VA")?,
            slope: mode.length(record, "SD")?,
            level: mode.length(record, "HD")?,
            rise: self.job.unambiguous_rise(line, mode.length(record, "CE")?, "CE"),
            azimuth,
        };
        // A sight that was typed for its direction alone has a level line of no length.
        if is_zero(&sight.slope)
            && is_zero(&sight.level)
            && record.get("ZE").parse() == Ok(if mode.angles == Angles::Gon { 100.0 } else { 90.0 })
        {
            sight.zenith.clear();
        }
        if record.find("CE").is_some() && sight.level.is_empty() && !is_zero(&sight.slope) {
            let level =
                metres(&sight.slope).zip(metres(&sight.rise)).map(|(slope, rise)| (slope * slope - rise * rise).sqrt());
            let level = level
                .filter(|level| level.is_finite())
                .ok_or("expected ZE or HD beside SD, or a CE between equal heights")?;
            sight.level = format_compact!("{level:.4}");
        }
        if kind == "RS" {
            self.resection.push((line, sight, self.job.ht.clone()));
            return Ok(());
        }
        match kind {
            "BD" | "BR" | "RB" => self.job.follow_circle(line, &sight),
            _ => self.latest = target,
        }
        self.job.sight(line, sight)
    }

    fn occupy(&mut self, line: u32, record: &Record, mode: Mode) -> Result<(), String> {
        let (name, is_resected) = (record.get("OP"), !self.resection.is_empty());
        self.job.begin_set_up(name);
        self.of_rounds.clear();
        let latest = self.job.ht.take();
        for (line, sight, ht) in std::mem::take(&mut self.resection) {
            self.job.ht = ht;
            self.job.sight(line, sight).unwrap_or_else(|cause| self.job.refuse(line, "RS", cause, true));
        }
        self.job.ht = latest;
        self.job.begin_round();
        match is_resected {
            true => self.job.places.add(line, name, mode.place(record)?, Worth::Resected),
            false => self.job.place_station(line, name, mode.place(record)?),
        }
        Ok(())
    }

    fn record(&mut self, line: u32, record: &Record<'a>) -> Result<(), String> {
        match record.kind {
            "JB" => return Ok(()),
            "MO" => return self.mode(line, record),
            kind if HARMLESS.split_whitespace().any(|own| own == kind) => {
                self.job.passed_over.note(line, &format_compact!("record {kind}"));
                return Ok(());
            }
            _ => {}
        }
        let mode = self.mode.ok_or("expected a readable record MO above this one, to give the units")?;
        match record.kind {
            "OC" => self.occupy(line, record, mode)?,
            "SP" | "GS" => {
                // Some collectors store each sight's result in this way.
                let worth = if self.latest == record.get("PN") { Worth::Computed } else { Worth::KeyedIn };
                self.job.places.add(line, record.get("PN"), mode.place(record)?, worth);
            }
            "LS" => {
                let heights = ["HI", "HR"].map(|name| record.find(name).map(|_| mode.length(record, name)));
                for (given, height) in heights.iter().zip([&mut self.job.hi, &mut self.job.ht]) {
                    given.iter().for_each(|given| *height = given.clone().ok());
                }
                heights.into_iter().flatten().try_for_each(|given| given.map(drop))?;
            }
            "BK" => {
                self.job.stand_on(record.get("OP"));
                self.job.begin_round();
                let (azimuth, circle) = (radians(&mode.azimuth(record, "BS")?), radians(&mode.angle(record, "BC")?));
                self.job.orient(Backsight::new(line, record.get("BP"), circle.unwrap_or(0.0), azimuth));
            }
            "OF" => self.offset = self.job.expect_harmless(line, "record OF").err(),
            kind if SIGHTS.contains(&kind) => self.sight(line, record, mode)?,
            kind if (2..=3).contains(&kind.len()) && kind.bytes().all(|c| c.is_ascii_alphanumeric()) => {
                self.job.expect_harmless(line, &format_compact!("record {kind}"))?
            }
            _ => {
                self.job.begin_round();
                (self.job.hi, self.job.ht) = (None, None);
                return Err("expected a record that begins with its type, such as SS".into());
            }
        }
        Ok(())
    }
}

/// Some collectors write the mode, and the grid coordinates of a GNSS position, as notes.
fn as_a_record(text: &str) -> Option<&str> {
    match text.trim_start().strip_prefix("--") {
        Some(note) => (note.starts_with("MO,AD") || note.starts_with("GS,PN")).then_some(note),
        None => Some(text),
    }
}

pub struct Rw5;

impl Format for Rw5 {
    fn name(&self) -> &'static str {
        "Carlson or TDS RW5"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["rw5"]
    }

    fn recognises(&self, _extension: &str, text: &str) -> bool {
        first_lines(text)
            .map(|line| line.trim_start_matches('-'))
            .any(|line| line.starts_with("MO,AD") || line.starts_with("JB,NM"))
    }

    fn read(&self, input: &Input, problems: &mut Vec<Problem>) -> Result<Contents, Refusal> {
        const EXPECTED: &str = "expected RW5 records, with the units in MO, and sights or points";
        let records = || input.records().filter_map(|(line, text)| Some((line, as_a_record(text)?)));
        if !records().any(|(_, text)| text.starts_with("MO,")) {
            return input.found(Vec::new(), EXPECTED);
        }
        let job = Job::new(input, problems, ["FP", "HI", "HR", "AR", "ZE", "SD", "HD", "CE"]);
        let mut reader =
            Rw5Reader { job, mode: None, offset: None, resection: Vec::new(), of_rounds: Vec::new(), latest: "" };
        for (line, text) in records() {
            let record = Record::of(text);
            if let Err(cause) = reader.record(line, &record) {
                reader.job.refuse(line, text, cause, SIGHTS.contains(&record.kind));
            }
        }
        for (line, ..) in reader.resection {
            reader.job.refuse(
                line,
                "RS",
                "expected a record OC after this resection, to name its station".into(),
                true,
            );
        }
        reader.job.finish(EXPECTED)
    }
}
