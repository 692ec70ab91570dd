//! GSI's code blocks. The format leaves their meaning to each office, so the usual ones are known and the rest asked about.

use super::word::{Block, Word, find, has_any};
use super::{POINT, is_a_sight, is_a_station};
use crate::read::formats::Input;

/// Codes that begin a set-up, where the folder names no others. Word 42 is its station, and 43 its height.
const STATION_CODES: [&str; 7] = ["2", "21", "ST", "STA", "STN", "STAT", "STATION"];
/// In `station_codes`, this says that the code itself is the station, and word 42 its height.
const IN_WORD_41: &str = "word 41";
const OFFSET_CODES: [&str; 8] = ["OFFSET", "OFFS", "OFS", "ECC", "EXC", "EXZ", "EXZENTRUM", "HIDDEN"];

pub enum Code<'a> {
    SetUp {
        station: &'a str,
        hi: Option<Word<'a>>,
        ht: Option<Word<'a>>,
    },
    TargetHeight(Word<'a>),
    /// It moves the point of the sight before it or after it.
    Offset,
    /// It may begin a set-up.
    Unclear,
    Other,
}

/// How one file uses its code blocks.
pub struct Codes<'a> {
    /// As the folder states them.
    stated: Option<Vec<&'a str>>,
    has_station_words: bool,
    pub has_stations_in_41: bool,
    /// Whether its set-ups have the code 2, beside which the code 3 gives the height of the targets.
    has_code_2: bool,
}

pub fn code<'a>(block: &Block<'a>) -> Option<&'a str> {
    find(block, 41).map(Word::name)
}

fn is_a_tripod(word: Word) -> bool {
    word.coded_height().is_some_and(|height| (1000..2000).contains(&height))
}

fn has_a_height_in_42(block: &Block) -> bool {
    code(block).is_some() && !has_any(block, &[POINT]) && find(block, 42).is_some_and(is_a_tripod)
}

/// Whether each code with a height is followed by several sights, and names the first station or a point that is sighted.
fn are_plainly_stations(blocks: &[&Block]) -> bool {
    let sights = || blocks.iter().filter(|block| is_a_sight(block));
    let targets: foldhash::HashSet<&str> = sights().filter_map(|block| Some(find(block, POINT)?.name())).collect();
    let mut counts =
        blocks.split(|block| has_a_height_in_42(block)).map(|own| own.iter().filter(|own| is_a_sight(own)).count());
    let mut names = blocks.iter().filter(|block| has_a_height_in_42(block)).filter_map(|block| code(block));
    counts.next() == Some(0)
        && counts.all(|count| count >= 2)
        && names.next().is_some()
        && names.all(|name| targets.contains(name))
}

impl<'a> Codes<'a> {
    pub fn of(input: &'a Input, blocks: &[&Block]) -> Self {
        let stated: Option<Vec<&str>> = input.listed("station_codes").map(Iterator::collect);
        let has_stations_in_41 = stated.as_ref().is_some_and(|stated| stated.contains(&IN_WORD_41));
        let has_station_words = blocks.iter().any(|block| is_a_station(block));
        let mut codes = Self { stated, has_station_words, has_stations_in_41, has_code_2: false };
        codes.has_code_2 = blocks.iter().any(|block| code(block) == Some("2") && codes.begins_a_set_up(block));
        if codes.stated.is_none() && !codes.has_stations(blocks) && blocks.iter().any(|block| has_a_height_in_42(block))
        {
            codes.has_stations_in_41 = are_plainly_stations(blocks);
        }
        codes
    }

    pub fn are_stated(&self) -> bool {
        self.stated.is_some()
    }

    pub fn has_stations(&self, blocks: &[&Block]) -> bool {
        self.has_station_words || blocks.iter().any(|block| self.begins_a_set_up(block))
    }

    fn begins_a_set_up(&self, block: &Block) -> bool {
        matches!(self.meaning(block), Some(Code::SetUp { .. }))
    }

    /// `None` where it is no code block.
    pub fn meaning<'b>(&self, block: &Block<'b>) -> Option<Code<'b>> {
        let (code, [second, third, fourth]) = (code(block)?, [42, 43, 44].map(|index| find(block, index)));
        let is_among = |codes: &[&str]| codes.iter().any(|own| own.eq_ignore_ascii_case(code));
        let is_a_pole = |word: &Word| word.coded_height().is_some_and(|height| height <= 10_000);
        // Where words give the stations, a number is a feature's code unless an instrument's height comes with it.
        let is_a_feature = self.has_station_words && code.parse::<u8>().is_ok() && !third.is_some_and(is_a_tripod);
        let is_listed =
            self.stated.as_ref().map_or(is_among(&STATION_CODES) && !is_a_feature, |stated| is_among(stated));
        Some(match second {
            Some(station) if is_listed => {
                Code::SetUp { station: station.name(), hi: third, ht: fourth.filter(|_| code == "2").filter(is_a_pole) }
            }
            _ if is_among(&OFFSET_CODES) => Code::Offset,
            _ if has_any(block, &[POINT]) => return None,
            Some(hi) if self.has_stations_in_41 && is_a_tripod(hi) => {
                Code::SetUp { station: code, hi: Some(hi), ht: None }
            }
            Some(ht) if self.has_code_2 && code == "3" && is_a_pole(&ht) => Code::TargetHeight(ht),
            _ if self.stated.is_some() => Code::Other,
            Some(_) if third.is_some_and(is_a_tripod) => Code::Unclear,
            Some(height) if !self.has_station_words && is_a_tripod(height) => Code::Unclear,
            _ => Code::Other,
        })
    }
}
