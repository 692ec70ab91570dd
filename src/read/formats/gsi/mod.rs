//! Leica's GSI, 8 and 16, as total stations write it: each file is one network, or a list of points.

mod word;

use compact_str::format_compact;
use engine::model::{Source, Text};
use engine::notation::LengthUnit;
use indexmap::IndexMap;

use super::made::{PassedOver, Table};
use super::{Contents, Format, Input};
use crate::read::frame::origin::Origin;
use crate::read::frame::sheet::Sheet;
use crate::read::problem::{Problem, Refusal};
use word::{Block, Word};

/// Code blocks that begin a set-up, where the folder names no others. Word 42 is its station, and 43 its height.
const STATION_CODES: &str = "2 21 ST STA STN STAT STATION";

const POINT: u16 = 11;
const STATION: u16 = 16;
const HT: u16 = 87;
const HI: u16 = 88;
/// Easting, northing and height.
const OF_TARGET: [u16; 3] = [81, 82, 83];
const OF_STATION: [u16; 3] = [84, 85, 86];

type Coordinates = [Text; 3];

fn find<'a>(block: &Block<'a>, index: u16) -> Option<Word<'a>> {
    block.iter().find(|word| word.index == index).copied()
}

fn has_any(block: &Block, indices: &[u16]) -> bool {
    block.iter().any(|word| indices.contains(&word.index))
}

fn is_zero(length: &str) -> bool {
    !length.bytes().any(|c| matches!(c, b'1'..=b'9'))
}

#[derive(Default)]
struct SetUp<'a> {
    station: Text,
    hi: Text,
    /// A code block's height has no unit, and is in that of the first distance.
    coded_hi: Option<Word<'a>>,
    place: Coordinates,
}

struct Listed {
    line: u32,
    place: Coordinates,
    is_keyed_in: bool,
}

struct GsiReader<'a> {
    stem: &'a str,
    /// As the folder states them.
    codes: Option<&'a str>,
    foot: &'static str,
    /// Whether any block names a station.
    has_stations: bool,
    /// `None` before the first, and after a line that cannot be read and may have begun another.
    set_up: Option<SetUp<'a>>,
    set: u32,
    ht: Text,
    sights: Table<10>,
    points: IndexMap<&'a str, Vec<Listed>, foldhash::fast::RandomState>,
    passed_over: PassedOver,
    warnings: Vec<(u32, String)>,
}

impl<'a> GsiReader<'a> {
    fn length(&self, block: &Block, index: u16) -> Result<Text, String> {
        find(block, index).map_or(Ok(Text::default()), |word| word.length(word.unit(), self.foot))
    }

    fn place(&self, block: &Block, [east, north, height]: [u16; 3]) -> Result<Coordinates, String> {
        Ok([self.length(block, east)?, self.length(block, north)?, self.length(block, height)?])
    }

    fn is_station_code(&self, block: &Block) -> bool {
        let is_listed = |code: Word| {
            self.codes
                .unwrap_or(STATION_CODES)
                .split(['[', ']', ',', '"', ' '])
                .any(|own| own.eq_ignore_ascii_case(code.name()))
        };
        find(block, 41).is_some_and(is_listed) && find(block, 42).is_some()
    }

    /// Whether an unknown code block has a name and what could be an instrument's height in millimetres.
    fn may_be_a_station(&self, block: &Block) -> bool {
        let is_a_height = |word: Word| word.name().parse().is_ok_and(|height: u32| (1000..2000).contains(&height));
        self.codes.is_none() && has_any(block, &[42]) && find(block, 43).is_some_and(is_a_height)
    }

    fn is_station(block: &Block) -> bool {
        let is_sight = has_any(block, &[22, 31, 32]) || has_any(block, &[21]) && !has_any(block, &OF_STATION);
        !is_sight && has_any(block, &[POINT, STATION]) && has_any(block, &[STATION, 84, 85, 86, HI])
    }

    fn begin(&mut self, set_up: SetUp<'a>) {
        (self.set_up, self.set) = (Some(set_up), self.set + 1);
    }

    fn list(&mut self, line: u32, name: &'a str, block: &Block, words: [u16; 3]) -> Result<(), String> {
        let place = self.place(block, words)?;
        if let Some(first) = words.into_iter().find_map(|index| find(block, index)) {
            let (earlier, is_keyed_in) = (self.points.entry(name).or_default(), first.is_keyed_in());
            if earlier.last().is_none_or(|last| (&last.place, last.is_keyed_in) != (&place, is_keyed_in)) {
                earlier.push(Listed { line, place, is_keyed_in });
            }
        }
        Ok(())
    }

    /// Some instruments repeat the station's words with every sight, so that only their change shows a new set-up.
    fn follow_station(&mut self, line: u32, block: &Block<'a>) -> Result<(), String> {
        let (name, place, hi) = (find(block, STATION), self.place(block, OF_STATION)?, self.length(block, HI)?);
        let differs = |own: &str, given: &str| !own.is_empty() && !given.is_empty() && own != given;
        let has_moved = |own: &SetUp| match name {
            Some(name) => own.station != name.name(),
            None => {
                (0..2).any(|axis| differs(&own.place[axis], &place[axis]))
                    || !self.has_stations && differs(&own.hi, &hi)
            }
        };
        if self.set_up.as_ref().map_or(name.is_some() || !self.has_stations, has_moved) {
            let station = name.map_or_else(|| format_compact!("{}:{line}", self.stem), |name| name.name().into());
            if name.is_none() {
                self.warnings.push((
                    line,
                    format!(
                        "no block names this station; the sights from here on are taken as one set-up, on {station}"
                    ),
                ));
            }
            self.begin(SetUp { station, place, ..SetUp::default() });
            name.into_iter().try_for_each(|name| self.list(line, name.name(), block, OF_STATION))?;
        }
        if let Some(set_up) = self.set_up.as_mut().filter(|_| !hi.is_empty()) {
            (set_up.hi, set_up.coded_hi) = (hi, None);
        }
        Ok(())
    }

    fn sight(&mut self, line: u32, block: &Block<'a>) -> Result<(), String> {
        self.follow_station(line, block)?;
        let target = find(block, POINT).ok_or("expected a point's name in word 11")?.name();
        let angle = |index| find(block, index).map_or(Ok(Text::default()), Word::angle);
        let measured =
            |index| self.length(block, index).map(|text| if is_zero(&text) { Text::default() } else { text });
        let (direction, zenith, slope) = (angle(21)?, angle(22)?, measured(31)?);
        // The instrument works these out from the others, and they would count twice.
        let level = if slope.is_empty() || zenith.is_empty() { measured(32)? } else { Text::default() };
        let slope = if level.is_empty() { slope } else { Text::default() };
        let rise = if zenith.is_empty() && !level.is_empty() { self.length(block, 33)? } else { Text::default() };
        let Some(set_up) = &mut self.set_up else {
            return Err("expected a readable station block above this sight".into());
        };
        if let Some(word) = set_up.coded_hi {
            let unit = [31, 32, HT].into_iter().find_map(|index| find(block, index)).map_or(b'0', Word::unit);
            (set_up.hi, set_up.coded_hi) = (word.coded_length(matches!(unit, b'1' | b'7'), self.foot)?, None);
        }
        let (hi, ht) = if rise.is_empty() { (set_up.hi.as_str(), self.ht.as_str()) } else { ("", "") };
        let mut set = itoa::Buffer::new();
        let (station, set) = (&set_up.station, set.format(self.set));
        self.sights.push(line, [station, target, set, hi, ht, &direction, &zenith, &slope, &level, &rise]);
        Ok(())
    }

    /// Returns the words that it has taken account of.
    fn block(&mut self, line: u32, block: &Block<'a>) -> Result<&'static [u16], String> {
        let ht = self.length(block, HT).inspect_err(|_| self.ht.clear())?;
        if !ht.is_empty() {
            self.ht = ht;
        }
        if self.is_station_code(block) {
            let station = find(block, 42).map_or("", Word::name).into();
            self.begin(SetUp { station, coded_hi: find(block, 43), ..SetUp::default() });
            Ok(&[41, 42, 43])
        } else if let Some(code) = find(block, 41).filter(|_| !has_any(block, &[POINT])) {
            if self.may_be_a_station(block) {
                let code = code.name();
                return Err(format!(
                    "expected station_codes in readjust.toml, to say whether a block with the code {code} begins a set-up"
                ));
            }
            self.passed_over.note(line, &format_compact!("code block {}, which is not in station_codes", code.name()));
            Ok(&[41, 42, 43, 44, 45, 46, 47, 48, 49])
        } else if Self::is_station(block) {
            let name = find(block, STATION).or(find(block, POINT)).map_or("", Word::name);
            let (hi, place) = (self.length(block, HI)?, self.place(block, OF_STATION)?);
            self.begin(SetUp { station: name.into(), hi, coded_hi: None, place });
            self.list(line, name, block, OF_STATION).map(|()| &[POINT, STATION, 84, 85, 86, HT, HI][..])
        } else if block.iter().any(|word| (330..=336).contains(&word.index)) {
            self.passed_over.note(line, "a digital level's staff reading");
            Ok(&[POINT, 32, 330, 331, 332, 333, 334, 335, 336, 390, 391])
        } else if has_any(block, &[21, 22, 31, 32]) {
            self.sight(line, block).map(|()| &[POINT, STATION, 21, 22, 31, 32, 33, 84, 85, 86, HT, HI][..])
        } else if has_any(block, &[HI]) {
            self.follow_station(line, block).map(|()| &[HT, HI][..])
        } else if let Some(name) = find(block, POINT).filter(|_| has_any(block, &OF_TARGET[..2])) {
            self.list(line, name.name(), block, OF_TARGET).map(|()| &[POINT, 81, 82, 83, HT][..])
        } else {
            if !has_any(block, &[HT]) {
                self.passed_over.note(line, "a block with no sight, station or point");
            }
            Ok(&[POINT, HT])
        }
    }

    fn line(&mut self, line: u32, text: &'a str) -> Result<(), String> {
        let block = word::block(text);
        let outcome = block.as_ref().ok_or("expected a block of GSI words, such as 110001+00000211".into());
        let used = outcome.and_then(|block| self.block(line, block)).inspect_err(|_| {
            // What is left of a sight shows that the instrument has not moved.
            if !(text.contains(" 22.") || text.contains(" 31.")) {
                (self.set_up, self.has_stations) = (None, true);
            }
        })?;
        for word in block.iter().flatten().filter(|word| !used.contains(&word.index)) {
            let mut what = Text::const_new("word ");
            what.push_str(itoa::Buffer::new().format(word.index));
            self.passed_over.note(line, &what);
        }
        Ok(())
    }

    /// Among sights, only what was keyed in is control: the rest was worked out from those very sights.
    fn points(&self, file: u32) -> Option<Sheet> {
        let words = [("11", "point"), ("E", "easting [m]"), ("N", "northing [m]"), ("H", "h [m]"), ("role", "role")];
        let (mut table, is_list) = (Table::new(words), self.sights.is_empty());
        for (name, all) in &self.points {
            let mut control = all.iter().filter(|listed| is_list || listed.is_keyed_in).peekable();
            let (role, other) = if control.peek().is_some() { ("fixed", None) } else { ("new", all.last()) };
            for Listed { line, place: [east, north, height], .. } in control.chain(other) {
                table.push(*line, [name, east, north, height, role]);
            }
        }
        table.finish(
            file,
            if is_list { Origin::Made } else { Origin::Enclosed(crate::read::frame::origin::Standing::Stated) },
        )
    }
}

pub struct Gsi;

impl Format for Gsi {
    fn name(&self) -> &'static str {
        "Leica GSI"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["gsi"]
    }

    fn read(&self, input: &Input, problems: &mut Vec<Problem>) -> Result<Contents, Refusal> {
        input.found(read(input, problems), "expected blocks of GSI words with a total station's sights, or with points")
    }
}

/// Its points, and then its sights.
fn read(input: &Input, problems: &mut Vec<Problem>) -> Vec<Sheet> {
    let &Input { text, stem, file, .. } = input;
    let lines = || text.lines().zip(1..).filter(|(line, _)| !line.trim().is_empty());
    if !lines().any(|(line, _)| word::block(line).is_some()) {
        return Vec::new();
    }
    let mut reader = GsiReader {
        stem,
        codes: input.stated("station_codes"),
        foot: if input.settings.length_unit == LengthUnit::UsFoot { "us_ft" } else { "ft" },
        has_stations: false,
        set_up: None,
        set: 0,
        ht: Text::default(),
        sights: Table::new([
            ("station", "station"),
            ("11", "target"),
            ("set-up", "set"),
            ("88", "hi [m]"),
            ("87", "ht [m]"),
            ("21", "direction [gon]"),
            ("22", "zenith [gon]"),
            ("31", "slope_distance [m]"),
            ("32", "horizontal_distance [m]"),
            ("33", "height_difference [m]"),
        ]),
        points: IndexMap::default(),
        passed_over: PassedOver::default(),
        warnings: Vec::new(),
    };
    let mut blocks = lines().filter_map(|(line, _)| word::block(line));
    reader.has_stations = blocks.any(|block| reader.is_station_code(&block) || GsiReader::is_station(&block));
    for (text, line) in lines() {
        problems.extend(
            reader.line(line, text).err().map(|cause| Problem::error(Source { file, line }, cause).found(text)),
        );
    }
    problems
        .extend(reader.warnings.iter().map(|&(line, ref warning)| Problem::warning(Source { file, line }, warning)));
    problems.extend(reader.passed_over.warning(file));
    reader.points(file).into_iter().chain(reader.sights.finish(file, Origin::Made)).collect()
}
