//! Sokkia's SDR2x and SDR33. Each record has a type, a derivation code, and fields of fixed widths.

use std::f64::consts::TAU;

use compact_str::format_compact;
use engine::model::Text;

use super::backsights::{Backsight, degrees};
use super::job::values::{self, Angles, is_zero, radians};
use super::job::{Coordinates, Job, Sight, Worth};
use super::{Contents, Format, Input, first_lines};
use crate::read::problem::{Problem, Refusal};

/// The derivation codes of coordinates that were typed, or that come from another job.
const KEYED_IN: [&str; 5] = ["KI", "CO", "CN", "NM", "GP"];

/// What a header says of the records below it.
#[derive(Clone, Copy)]
struct Layout {
    /// The widths of a name and of a number.
    widths: [usize; 2],
    angles: Angles,
    lengths: &'static str,
    has_easting_first: bool,
}

impl Layout {
    /// Its last six figures give the units of angles, lengths, pressure and temperature, the order of coordinates, and
    /// the sense of angles.
    fn of(header: &str, input: &Input) -> Result<Self, String> {
        let is_short = header.get(4..).is_some_and(|version| version.trim_start().starts_with("SDR2"));
        let flags = header.trim_end().as_bytes().last_chunk::<6>().filter(|flags| flags.iter().all(u8::is_ascii_digit));
        let [angles, lengths, _, _, order, sense] =
            *flags.ok_or("expected six figures for the units at the end of the header")?;
        let unknown = |what: &str| Err(format!("expected {what} among the six figures at the end of the header"));
        let widths = if is_short { [4, 10] } else { [16, 16] };
        // A 3 is mils to some collectors, and to others degrees that they show as bearings. A zenith angle tells.
        let zenith = 4 + 2 * widths[0] + widths[1];
        let is_in_mils = |(_, record): (u32, &str)| {
            let angle = record.get(zenith..zenith + widths[1]).filter(|_| record.starts_with("09"));
            angle.is_some_and(|angle| angle.trim().parse().is_ok_and(|angle: f64| angle > 400.0))
        };
        Ok(Self {
            widths,
            angles: match angles {
                b'1' => Angles::Degrees,
                b'2' => Angles::Gon,
                b'3' if !input.records().any(is_in_mils) => Angles::Degrees,
                b'3' | b'4' => Angles::Mil,
                _ => return unknown("a unit of angles, first"),
            },
            lengths: match lengths {
                b'1' => "",
                b'2' => input.foot(),
                b'3' => "us_ft",
                _ => return unknown("a unit of lengths, second"),
            },
            has_easting_first: match (order, sense) {
                (b'1' | b'2', b'1') => order == b'2',
                (b'1' | b'2', _) => return unknown("a 1 for angles to the right, last"),
                _ => return unknown("an order of coordinates, fifth"),
            },
        })
    }
}

/// The fields of a record that are still to be read.
struct Fields<'a> {
    rest: &'a str,
    layout: Layout,
}

impl<'a> Fields<'a> {
    fn take(&mut self, width: usize) -> &'a str {
        let is_ascii = self.rest.as_bytes().get(..width).is_some_and(<[u8]>::is_ascii);
        let end =
            if is_ascii { width } else { self.rest.char_indices().nth(width).map_or(self.rest.len(), |next| next.0) };
        let field;
        (field, self.rest) = self.rest.split_at(end);
        field
    }

    /// SDR2x fills its numbers with zeros.
    fn name(&mut self) -> &'a str {
        let name = self.take(self.layout.widths[0]).trim();
        let is_filled = self.layout.widths[0] == 4 && name.bytes().all(|c| c.is_ascii_digit());
        if is_filled {
            &name[name.bytes().position(|c| c != b'0').unwrap_or(name.len().saturating_sub(1))..]
        } else {
            name
        }
    }

    fn length(&mut self, what: &str) -> Result<Text, String> {
        values::length(self.take(self.layout.widths[1]), self.layout.lengths, what)
    }

    fn angle(&mut self, what: &str) -> Result<Text, String> {
        values::angle(self.take(self.layout.widths[1]), self.layout.angles, what)
    }

    fn place(&mut self) -> Result<Coordinates, String> {
        let [first, second, height] = [(); 3].map(|()| self.length("each coordinate"));
        Ok(if self.layout.has_easting_first { [first?, second?, height?] } else { [second?, first?, height?] })
    }
}

struct SdrReader<'a> {
    job: Job<'a>,
    layout: Result<Layout, String>,
    /// Why the instrument's readings cannot be used as they are.
    fault: Option<String>,
    counts_from_the_horizon: bool,
    /// The targets that the set-up has readings of, as they came from the instrument.
    sighted: foldhash::HashSet<&'a str>,
    is_scaled: bool,
}

impl<'a> SdrReader<'a> {
    fn stand_on(&mut self, station: &str) {
        if self.job.station() != Some(station) {
            // The height of the instrument was that of another set-up.
            self.job.hi = Some(Text::default()).filter(|_| self.job.station().is_none() && self.job.hi.is_some());
            self.job.stand_on(station);
            self.sighted.clear();
        }
    }

    /// After the names and the serial numbers come the mounting, the vertical circle, and the two offsets.
    fn instrument(&mut self, line: u32, mut fields: Fields) {
        fields.take(1 + 2 * (16 + 6));
        let [mounting, circle] = [(); 2].map(|()| fields.take(1));
        let offsets =
            [(); 2].map(|()| fields.take(fields.layout.widths[1]).split_whitespace().next().unwrap_or_default());
        self.counts_from_the_horizon = circle == "2" && matches!(mounting, "1" | "2" | "3");
        // Some instruments' names overrun their fields, and push other figures into these places.
        let is_offset =
            matches!(mounting, "1" | "2") && matches!(circle, "1" | "2") && !offsets.into_iter().all(is_zero);
        self.fault = is_offset.then(|| self.job.expect_harmless(line, "EDM offset").err()).flatten();
    }

    fn observation(&mut self, line: u32, kind: &str, code: &str, mut fields: Fields<'a>) -> Result<(), String> {
        let (station, target) = (fields.name(), fields.name());
        self.stand_on(station);
        self.fault.clone().map_or(Ok(()), Err)?;
        let (mut sight, is_reduced) =
            (Sight { target: target.into(), ..Sight::default() }, kind == "11" || code == "MC");
        if kind == "11" {
            (sight.azimuth, sight.level) = (fields.angle("the azimuth")?, fields.length("the horizontal distance")?);
            sight.rise = fields.length("the height difference")?;
        } else {
            (sight.slope, sight.zenith) = (fields.length("the slope distance")?, fields.angle("the vertical angle")?);
            *(if is_reduced { &mut sight.azimuth } else { &mut sight.direction }) =
                fields.angle("the horizontal angle")?;
        }
        if !is_reduced {
            if !matches!(code, "F1" | "F2" | "MD" | "TP" | "KI" | "NM") {
                self.job.expect_harmless(line, &format_compact!("record 09{code}"))?;
            }
            if self.counts_from_the_horizon {
                sight.zenith = radians(&sight.zenith).map_or(Text::default(), |up| degrees(TAU / 4.0 - up));
            }
            sight.is_in_face_2 = code == "F2";
            self.sighted.insert(target);
            return self.job.sight(line, sight);
        }
        if self.sighted.contains(target) {
            self.job.passed_over.note(line, "a reduced sight whose readings are in the file");
            return Ok(());
        }
        if kind == "11" && self.is_scaled {
            return Err("expected the readings of this sight, as its reduced distance has a scale factor in it; \
                        export the job with its observations"
                .into());
        }
        // It goes from mark to mark.
        let heights = [&mut self.job.hi, &mut self.job.ht].map(|height| height.replace(Text::default()));
        let outcome = self.job.sight(line, sight);
        [self.job.hi, self.job.ht] = heights;
        outcome
    }

    fn record(&mut self, line: u32, text: &'a str) -> Result<(), String> {
        let (kind, code) = (text.get(..2).unwrap_or_default(), text.get(2..4).unwrap_or_default());
        if kind == "00" {
            self.layout = Layout::of(text, self.job.input);
            self.job.lose_set_up();
            return self.layout.clone().map(drop);
        }
        // A note; a record that was deleted; the job's name; the weather and collimation, which the readings allow for.
        if matches!(kind, "13" | "DD" | "10" | "04" | "05") {
            return Ok(());
        }
        let layout = self.layout.clone().map_err(|_| "expected a readable header above this record")?;
        let mut fields = Fields { rest: text.get(4..).unwrap_or_default(), layout };
        match kind {
            "01" => self.instrument(line, fields),
            "02" => {
                let name = fields.name();
                self.job.begin_set_up(name);
                self.sighted.clear();
                self.job.hi = None;
                let place = fields.place()?;
                self.job.hi = Some(fields.length("the instrument's height")?);
                match code {
                    "RS" => self.job.places.add(line, name, place, Worth::Resected),
                    _ => self.job.place_station(line, name, place),
                }
            }
            "03" => {
                self.job.ht = None;
                self.job.ht = Some(fields.length("the target's height")?);
            }
            "06" => {
                let factor = fields.take(layout.widths[1]).trim();
                self.is_scaled = factor.parse() != Ok(1.0);
                self.job.scale(line, factor)?;
            }
            "07" => {
                let (station, name) = (fields.name(), fields.name());
                self.stand_on(station);
                let read = fields
                    .angle("the azimuth")
                    .and_then(|azimuth| Ok((azimuth, fields.angle("the circle's reading")?)));
                match read.as_ref().map(|(azimuth, circle)| (radians(azimuth), radians(circle))) {
                    Ok((azimuth, Some(circle))) => self.job.orient(Backsight::new(line, name, circle, azimuth)),
                    _ => self.job.begin_set(),
                }
                read?;
            }
            "08" => {
                let worth = if KEYED_IN.contains(&code) { Worth::KeyedIn } else { Worth::Computed };
                let name = fields.name();
                self.job.places.add(line, name, fields.place()?, if code == "RS" { Worth::Resected } else { worth });
            }
            "09" | "11" => self.observation(line, kind, code, fields)?,
            "12" => {
                self.stand_on(fields.name());
                self.job.begin_round();
            }
            _ if kind.len() == 2 && kind.bytes().all(|c| c.is_ascii_digit()) => {
                self.job.expect_harmless(line, &format_compact!("record {kind}"))?
            }
            _ => {
                self.job.lose_set_up();
                (self.job.hi, self.job.ht) = (None, None);
                return Err("expected an SDR record, which begins with its number".into());
            }
        }
        Ok(())
    }
}

pub struct Sdr;

impl Format for Sdr {
    fn name(&self) -> &'static str {
        "Sokkia SDR"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["sdr"]
    }

    fn recognises(&self, _extension: &str, text: &str) -> bool {
        first_lines(text).take(3).any(|line| line.starts_with("00") && line.get(4..7) == Some("SDR"))
    }

    fn read(&self, input: &Input, problems: &mut Vec<Problem>) -> Result<Contents, Refusal> {
        const EXPECTED: &str = "expected SDR records, under a header such as 00NMSDR33, with sights or points";
        if !self.recognises("", input.text) {
            return input.found(Vec::new(), EXPECTED);
        }
        let names = [
            "target",
            "station's height",
            "03",
            "horizontal angle",
            "vertical angle",
            "slope distance",
            "distance",
            "height difference",
        ];
        let mut reader = SdrReader {
            job: Job::new(input, problems, names),
            layout: Err(String::new()),
            fault: None,
            counts_from_the_horizon: false,
            sighted: Default::default(),
            is_scaled: false,
        };
        // A transfer begins with a control character, and ends with another and its checksum.
        for (line, text) in input.records().filter(|(_, text)| !text.starts_with('\u{3}')) {
            let text = text.trim_start_matches('\u{2}');
            if !text.is_empty()
                && let Err(cause) = reader.record(line, text)
            {
                reader.job.refuse(line, text, cause, text.starts_with("09") || text.starts_with("11"));
            }
        }
        reader.job.finish(EXPECTED)
    }
}
