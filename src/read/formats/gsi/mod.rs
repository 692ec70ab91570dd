//! Leica's GSI, 8 and 16, as total stations and digital levels write it.

mod codes;
mod word;

use compact_str::format_compact;
use engine::model::Text;

use super::job::values::is_zero;
use super::job::{Coordinates, Job, Sight, StaffReading, Towards, Worth};
use super::{Contents, Format, Input, first_lines};
use crate::read::problem::{Problem, Refusal};
use codes::{Code, Codes};
use word::{Block, Word, find, has_any};

const POINT: u16 = 11;
const STATION: u16 = 16;
const HT: u16 = 87;
const HI: u16 = 88;
/// Easting, northing and height.
const OF_TARGET: [u16; 3] = [81, 82, 83];
const OF_STATION: [u16; 3] = [84, 85, 86];
const OF_STAFFS: [u16; 6] = [331, 332, 333, 334, 335, 336];

/// Words that label a block, that state a correction which the instrument has applied, or that it has worked out.
fn is_harmless(index: u16) -> bool {
    matches!(index,
        12 | 13 | 17..=19 | 25 | 35 | 41..=49 | 51..=53 | 58 | 59 | 71..=79 | 81..=83 | 95
        | 330 | 374 | 390..=392 | 531 | 532 | 538 | 560..=562 | 571..=574 | 590..=599 | 912..=914)
}

fn is_of_a_level(block: &Block) -> bool {
    block.iter().any(|word| (330..=336).contains(&word.index))
}

fn is_a_sight(block: &Block) -> bool {
    let has_readings = has_any(block, &[22, 31, 32]) || has_any(block, &[21]) && !has_any(block, &OF_STATION);
    has_readings && !is_of_a_level(block)
}

fn is_a_station(block: &Block) -> bool {
    has_any(block, &[STATION, 84, 85, 86, HI]) && has_any(block, &[POINT, STATION]) && !is_a_sight(block)
}

struct GsiReader<'a> {
    job: Job<'a>,
    codes: Codes<'a>,
    /// Whether any block names a station.
    has_stations: bool,
    has_readings: bool,
    place: Coordinates,
    /// A code block's heights have no unit, and are in that of the next distance: those of instrument and target.
    coded: [Option<Word<'a>>; 2],
}

impl<'a> GsiReader<'a> {
    /// A word that states no unit has that of the block's other lengths.
    fn length(&self, block: &Block, index: u16) -> Result<Text, String> {
        let Some(word) = find(block, index) else { return Ok(Text::default()) };
        let others =
            || block.iter().filter(|other| matches!(other.index, 31..=33 | 81..=88)).find_map(|other| other.unit());
        word.length(word.unit().or_else(others), self.job.input.foot())
    }

    fn place(&self, block: &Block, [east, north, height]: [u16; 3]) -> Result<Coordinates, String> {
        Ok([self.length(block, east)?, self.length(block, north)?, self.length(block, height)?])
    }

    fn begin(&mut self, station: &str, place: Coordinates) {
        self.job.begin_set_up(station);
        (self.job.hi, self.coded[0], self.place) = (Some(Text::default()), None, place);
    }

    /// `worth` is that of coordinates that were keyed in, and that of others.
    fn list(&mut self, line: u32, name: &str, block: &Block, words: [u16; 3], worth: [Worth; 2]) -> Result<(), String> {
        let Some(first) = words.into_iter().find_map(|index| find(block, index)) else { return Ok(()) };
        let worth = if self.has_readings { worth[usize::from(!first.is_keyed_in())] } else { Worth::Control };
        match self.place(block, words) {
            // Where nothing was measured, nothing was worked out.
            Ok(place) if worth == Worth::Computed && place.iter().all(|text| is_zero(text)) => {}
            Ok(place) => self.job.places.add(line, name, place, worth),
            Err(_) if worth == Worth::Computed => self.job.passed_over.note(line, "coordinates that cannot be read"),
            Err(cause) => return Err(cause),
        }
        Ok(())
    }

    fn list_station(&mut self, line: u32, name: &str, block: &Block) -> Result<(), String> {
        self.list(line, name, block, OF_STATION, [Worth::OfStation, Worth::Rough])
    }

    /// Some instruments repeat the station's words with every sight, so that only their change shows a new set-up.
    fn follow_station(&mut self, line: u32, block: &Block) -> Result<(), String> {
        let (name, place, hi) = (find(block, STATION), self.place(block, OF_STATION)?, self.length(block, HI)?);
        let differs = |own: &str, given: &str| !own.is_empty() && !given.is_empty() && own != given;
        let has_moved = |own: &str| match name {
            Some(name) => own != name.name(),
            None => {
                (0..2).any(|axis| differs(&self.place[axis], &place[axis]))
                    || !self.has_stations && self.job.hi.as_ref().is_some_and(|own| differs(own, &hi))
            }
        };
        if self.job.station().map_or(name.is_some() || !self.has_stations, has_moved) {
            match name.map(Word::name) {
                Some(name) => {
                    self.begin(name, place);
                    self.list_station(line, name, block)?;
                }
                None => {
                    self.job.begin_nameless_set_up(line);
                    (self.job.hi, self.coded[0], self.place) = (Some(Text::default()), None, place);
                }
            }
        }
        if !hi.is_empty() {
            (self.job.hi, self.coded[0]) = (Some(hi), None);
        }
        Ok(())
    }

    fn sight(&mut self, line: u32, target: &str, block: &Block<'a>) -> Result<(), String> {
        self.follow_station(line, block)?;
        let angle = |index| find(block, index).map_or(Ok(Text::default()), Word::angle);
        let (direction, zenith, slope) = (angle(21)?, angle(22)?, self.length(block, 31)?);
        let mut sight = Sight { target: target.into(), direction, zenith, slope, ..Sight::default() };
        if sight.zenith.is_empty() || is_zero(&sight.slope) {
            (sight.level, sight.rise) = (self.length(block, 32)?, self.length(block, 33)?);
        }
        for (coded, height) in self.coded.iter_mut().zip([&mut self.job.hi, &mut self.job.ht]) {
            let Some(word) = coded.take() else { continue };
            let unit = [31, 32, HT].into_iter().find_map(|index| find(block, index)?.unit());
            let thousandths = if matches!(unit, Some(b'1' | b'7')) { b'1' } else { b'0' };
            *height = word.length(Some(thousandths), self.job.input.foot()).ok();
        }
        self.job.sight(line, sight)?;
        self.list(line, target, block, OF_TARGET, [Worth::KeyedIn, Worth::Computed])
    }

    fn staff_reading(&mut self, line: u32, block: &Block) -> Result<(), String> {
        let Some(word) = block.iter().find(|word| OF_STAFFS.contains(&word.index)) else {
            self.job.passed_over.note(line, "a staff reading that is not in a line of levels");
            return Ok(());
        };
        let towards = match word.index {
            331 | 335 => Towards::Back,
            332 | 336 => Towards::Fore,
            _ => Towards::Intermediate,
        };
        let (point, distance) =
            (find(block, POINT).map_or("", Word::name).into(), self.length(block, 32).unwrap_or_default());
        let read = self.length(block, word.index);
        let reading = read.clone().unwrap_or_default();
        self.job.staffs.add(StaffReading { line, towards, point, reading, distance, is_first: word.index <= 332 });
        read.map(drop)
    }

    fn code_block(&mut self, line: u32, name: &str, code: Code<'a>) -> Result<(), String> {
        match code {
            Code::SetUp { station, hi, ht } => {
                if self.codes.has_stations_in_41 && !self.codes.are_stated() && self.job.station().is_none() {
                    let remark =
                        "each code block with a height in word 42 is taken to begin a set-up, on the point in word 41";
                    self.job.warn(line, remark);
                }
                self.begin(station, Coordinates::default());
                self.coded = [hi, ht.or(self.coded[1])];
            }
            Code::TargetHeight(ht) => self.coded[1] = Some(ht),
            Code::Unclear => {
                return Err(format!(
                    "expected station_codes in readjust.toml, to say whether a block with the code {name} begins a set-up: \
                     the codes that do, or \"word 41\" if the code is the station itself"
                ));
            }
            // A level begins each line with a code that tells its method.
            Code::Other if name.starts_with('?') => self.job.staffs.end_set_up(),
            Code::Offset | Code::Other => {
                self.job.passed_over.note(line, &format_compact!("code block {name}, which is not in station_codes"))
            }
        }
        Ok(())
    }

    fn block(&mut self, line: u32, block: &Block<'a>) -> Result<(), String> {
        match self.length(block, HT).inspect_err(|_| self.job.ht = None)? {
            ht if ht.is_empty() => {}
            ht => (self.job.ht, self.coded[1]) = (Some(ht), None),
        }
        let name = find(block, POINT).map(Word::name);
        let code = self.codes.meaning(block).filter(|code| !matches!(code, Code::Offset) || name.is_none());
        if code.is_none() && name.is_none() && is_a_sight(block) {
            return Err("expected a point's name in word 11".into());
        }
        let used: &[u16] = match &code {
            Some(_) => &[41, 42, 43, 44, 45, 46, 47, 48, 49, HT],
            None if is_of_a_level(block) => &[POINT, 32, 83, 330, 331, 332, 333, 334, 335, 336, 390, 391],
            None if is_a_sight(block) => &[POINT, STATION, 21, 22, 31, 32, 33, 81, 82, 83, 84, 85, 86, HT, HI],
            None if is_a_station(block) => &[POINT, STATION, 21, 84, 85, 86, HT, HI],
            None => &[POINT, 81, 82, 83, 84, 85, 86, HT, HI],
        };
        for word in block.iter().filter(|word| !used.contains(&word.index)) {
            let what = Text::const_new("word ") + itoa::Buffer::new().format(word.index);
            match is_harmless(word.index) || !self.has_readings {
                true => self.job.passed_over.note(line, &what),
                false => self.job.expect_harmless(line, &what)?,
            }
        }
        let height = find(block, 83).filter(|_| !has_any(block, &OF_TARGET[..2]));
        match (code, name) {
            (Some(code), _) => self.code_block(line, codes::code(block).unwrap_or_default(), code),
            _ if is_of_a_level(block) => self.staff_reading(line, block),
            (_, Some(name)) if is_a_sight(block) => self.sight(line, name, block),
            _ if is_a_station(block) => {
                let name = find(block, STATION).map(Word::name).or(name).unwrap_or_default();
                let (hi, place) = (self.length(block, HI)?, self.place(block, OF_STATION)?);
                self.begin(name, place);
                self.job.hi = Some(hi);
                self.list_station(line, name, block)
            }
            _ if has_any(block, &[84, 85, 86, HI]) => self.follow_station(line, block),
            (_, Some(name)) if has_any(block, &OF_TARGET[..2]) => {
                self.list(line, name, block, OF_TARGET, [Worth::Control, Worth::Rough])
            }
            (_, Some(name)) if height.is_some() && self.has_readings => {
                if height.is_some_and(Word::is_a_keyed_in_height) {
                    self.job.places.add(line, name, self.place(block, OF_TARGET)?, Worth::OfStation);
                }
                Ok(())
            }
            _ if has_any(block, &[HT]) => Ok(()),
            _ => {
                self.job.passed_over.note(line, "a block with no sight, station or point");
                Ok(())
            }
        }
    }

    /// `offset` is the code of a block beside it that moves a point.
    fn record(&mut self, record: &Record<'a>, offset: Option<&str>) {
        let Record { line, text, block } = record;
        let outcome = match (block, offset) {
            (None, _) => Err("expected a block of GSI words, such as 110001+00000211".into()),
            (Some(block), Some(code)) if is_a_sight(block) => {
                self.job.expect_harmless(*line, &format!("code {code}")).and_then(|()| self.block(*line, block))
            }
            (Some(block), _) => self.block(*line, block),
        };
        let Err(cause) = outcome else { return };
        // What is left of a sight shows that the instrument has not moved.
        let has_readings =
            [" 21.", " 22.", " 31.", " 32."].iter().any(|word| text.contains(word)) && !text.contains(" 84.");
        if !has_readings {
            self.job.lose_set_up();
            self.has_stations = true;
        }
        self.job.refuse(*line, text, cause, has_readings);
    }
}

struct Record<'a> {
    line: u32,
    text: &'a str,
    block: Option<Block<'a>>,
}

pub struct Gsi;

impl Format for Gsi {
    fn name(&self) -> &'static str {
        "Leica GSI"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["gsi"]
    }

    fn recognises(&self, _extension: &str, text: &str) -> bool {
        let blocks: Option<Vec<Block>> = first_lines(text).take(3).map(word::block).collect();
        blocks.is_some_and(|all| all.iter().any(|block| block.len() > 1 && block[0].index == POINT))
    }

    fn read(&self, input: &Input, problems: &mut Vec<Problem>) -> Result<Contents, Refusal> {
        const EXPECTED: &str = "expected blocks of GSI words with sights, staff readings or points";
        let of_line =
            |(line, text)| word::blocks_of(text).map(move |text| Record { line, text, block: word::block(text) });
        let records: Vec<Record> = input.records().flat_map(of_line).collect();
        let blocks: Vec<&Block> = records.iter().filter_map(|record| record.block.as_ref()).collect();
        if blocks.is_empty() {
            return input.found(Vec::new(), EXPECTED);
        }
        let codes = Codes::of(input, &blocks);
        let mut reader = GsiReader {
            job: Job::new(input, problems, ["11", "88", "87", "21", "22", "31", "32", "33"]),
            has_stations: codes.has_stations(&blocks),
            has_readings: blocks.iter().any(|block| is_a_sight(block) || has_any(block, &OF_STAFFS)),
            codes,
            place: Coordinates::default(),
            coded: [None; 2],
        };
        let offset = |record: &Record<'_>| {
            let block = record.block.as_ref()?;
            matches!(reader.codes.meaning(block)?, Code::Offset)
                .then(|| (Text::from(codes::code(block).unwrap_or_default()), has_any(block, &[POINT])))
        };
        let offsets: Vec<Option<(Text, bool)>> = records.iter().map(offset).collect();
        for (number, record) in records.iter().enumerate() {
            // Instruments write a code block before its sight or after it, as they are set.
            let beside =
                [number.wrapping_sub(1), number + 1].map(|other| offsets.get(other)?.as_ref().filter(|own| !own.1));
            let offset = offsets[number].as_ref().or(beside[0]).or(beside[1]);
            reader.record(record, offset.map(|offset| offset.0.as_str()));
        }
        reader.job.finish(EXPECTED)
    }
}
