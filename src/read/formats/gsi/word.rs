//! The words of a GSI block. Each has an index, four places of information, a sign, and 8 or 16 places of data.
//!
//! Format files that imitate GSI write fewer places of information, and decimal points.

use compact_str::format_compact;
use engine::model::Text;
use smallvec::SmallVec;

use crate::read::formats::job::values::{self, Angles, is_a_number, is_zero};

#[derive(Clone, Copy)]
pub struct Word<'a> {
    pub index: u16,
    /// All before the sign.
    head: &'a [u8],
    is_negative: bool,
    data: &'a str,
}

pub type Block<'a> = SmallVec<[Word<'a>; 14]>;

/// Where the sign of the word is that begins here. A name may hold blanks and signs, so a short word must be plain.
fn sign_of_a_word(text: &[u8]) -> Option<usize> {
    let is_sign = |place: &usize| matches!(text.get(*place), Some(b'+' | b'-'));
    let is_short = |&place: &usize| {
        text[2..place].iter().all(|c| matches!(c, b'.' | b'0'..=b'9'))
            && text.get(place + 1..place + 9).is_some_and(|data| data.iter().all(u8::is_ascii_digit))
    };
    text.get(..2)?.iter().all(u8::is_ascii_digit).then_some(())?;
    let whole = Some(6).filter(is_sign).filter(|_| text[2..6].iter().all(u8::is_ascii_graphic));
    whole.or_else(|| (3..6).find(is_sign).filter(is_short))
}

/// `None` where the text does not begin with a word.
pub fn block(text: &str) -> Option<Block<'_>> {
    let text = text.trim().trim_start_matches('*');
    let bytes = text.as_bytes();
    let mut begun = (0, sign_of_a_word(bytes)?);
    let blanks = memchr::memchr2_iter(b' ', b'\t', bytes).map(|blank| blank + 1);
    let word = |next: (usize, usize)| {
        let (start, sign) = std::mem::replace(&mut begun, next);
        let head = &bytes[start..start + sign];
        let digit = |place: usize| u16::from(head[place] - b'0');
        // The third place of the words 11 and 41 begins the number of the block.
        let index = match 10 * digit(0) + digit(1) {
            index if index != 11 && index != 41 && head[2].is_ascii_digit() => 10 * index + digit(2),
            index => index,
        };
        Word { index, head, is_negative: bytes[start + sign] == b'-', data: text[start + sign + 1..next.0].trim_end() }
    };
    let starts = blanks.filter_map(|start| Some((start, sign_of_a_word(&bytes[start..])?)));
    Some(starts.chain([(text.len(), 0)]).map(word).collect())
}

/// The texts of a line's blocks. Where a line break is lost, the star of GSI-16 still begins each.
pub fn blocks_of(line: &str) -> impl Iterator<Item = &str> {
    let is_start = |&star: &usize| {
        let rest = &line.as_bytes()[star + 1..];
        (rest.starts_with(b"11") || rest.starts_with(b"41")) && sign_of_a_word(rest) == Some(6)
    };
    let mut start = 0;
    let ends = memchr::memchr_iter(b'*', line.as_bytes()).filter(is_start).chain([line.len()]);
    let texts = ends.map(move |end| &line[std::mem::replace(&mut start, end)..end]);
    texts.filter(|text| text.bytes().any(|c| c > b' '))
}

impl<'a> Word<'a> {
    /// Without the zeros that fill the word.
    pub fn name(self) -> &'a str {
        let name = self.data.trim().trim_start_matches('0').trim_start();
        if name.is_empty() && !self.data.is_empty() { "0" } else { name }
    }

    /// Whether its value was typed at the instrument, and not measured or worked out there.
    pub fn is_keyed_in(self) -> bool {
        self.head.len() == 6 && self.head[4] == b'1'
    }

    /// The same for a digital level's height, whose flag also tells of its correction for curvature.
    pub fn is_a_keyed_in_height(self) -> bool {
        self.is_keyed_in() || self.head.len() == 6 && self.head[4] == b'5'
    }

    pub fn unit(self) -> Option<u8> {
        self.head.get(5).copied().filter(u8::is_ascii_digit)
    }

    fn sign(self) -> &'static str {
        if self.is_negative { "-" } else { "" }
    }

    /// Its digits before and after any decimal point. `None` for the dashes that stand where nothing was measured.
    fn digits(self) -> Result<Option<(u64, Option<&'a str>)>, String> {
        let data = self.data;
        if data.ends_with("--") && data.bytes().all(|c| matches!(c, b'0' | b'-' | b' ')) {
            return Ok(None);
        }
        let (whole, fraction) = data.split_once('.').map_or((data, None), |(whole, rest)| (whole, Some(rest)));
        let is_whole =
            matches!(data.len(), 8 | 16) || matches!(data.len(), 9 | 17) && (fraction.is_some() || is_zero(data));
        let is_plain = data.starts_with(|c: char| c.is_ascii_digit()) && (fraction.is_none() || is_a_number(data));
        let count = whole.parse().ok().filter(|_| is_whole && is_plain);
        count
            .map(|count| Some((count, fraction)))
            .ok_or_else(|| format!("expected 8 or 16 digits in word {}", self.index))
    }

    /// `count` is in the last of so many places, and `more` are further decimals.
    fn decimal(self, count: u64, places: usize, more: &str, unit: &str) -> Text {
        let (mut buffer, mut text) = (itoa::Buffer::new(), Text::const_new(self.sign()));
        let digits = buffer.format(count);
        let (whole, fraction) = digits.split_at(digits.len().saturating_sub(places));
        let zeros = &"000000000"[..places - fraction.len()];
        text.extend([if whole.is_empty() { "0" } else { whole }, ".", zeros, fraction, more, unit]);
        text
    }

    fn unclear_point(self) -> String {
        format!("expected the places of its unit after the decimal point of word {}, or no point", self.index)
    }

    /// As a book in metres would write it, or empty. `unit` counts where it states none, and `foot` is the word for feet.
    pub fn length(self, unit: Option<u8>, foot: &str) -> Result<Text, String> {
        let Some((count, fraction)) = self.digits()? else { return Ok(Text::default()) };
        let (places, unit) = match self.unit().or(unit) {
            Some(b'0') => (3, ""),
            Some(b'6') => (4, ""),
            Some(b'8') => (5, ""),
            Some(b'1') => (3, foot),
            Some(b'7') => (4, foot),
            _ => return Err(format!("expected a unit of length in word {}: 0, 1, 6, 7 or 8", self.index)),
        };
        let is_a_height_of_a_set_up = matches!(self.index, 42..=44 | 87 | 88) && count < 10;
        match fraction {
            None => Ok(self.decimal(count, places, "", unit)),
            Some(more) if more.len() >= 3 || is_a_height_of_a_set_up || is_zero(self.data) => {
                Ok(self.decimal(count, 0, if more.is_empty() { "0" } else { more }, unit))
            }
            // The point then stands after the millimetres.
            Some(more) if more.len() == 1 => Ok(self.decimal(count, 3, more, unit)),
            Some(_) => Err(self.unclear_point()),
        }
    }

    /// In thousandths, if this word of a code block could be the height of an instrument or a target.
    pub fn coded_height(self) -> Option<u64> {
        let text = self.length(Some(b'0'), "").ok().filter(|_| !self.is_negative)?;
        Some((text.parse::<f64>().ok()? * 1000.0).round() as u64)
    }

    /// As a book in gon would write it, or empty.
    pub fn angle(self) -> Result<Text, String> {
        let Some((count, fraction)) = self.digits()? else { return Ok(Text::default()) };
        let sexagesimal = |whole: u64, more: &str| {
            let [degrees, minutes, seconds] = [whole / 10_000, whole / 100 % 100, whole % 100];
            format_compact!("{}{degrees}°{minutes:02}'{seconds:02}.{more}\"", self.sign())
        };
        Ok(match (self.unit(), fraction) {
            (Some(b'2'), None) => self.decimal(count, 5, "", ""),
            (Some(b'3'), None) => self.decimal(count, 5, "", "°"),
            (Some(b'4'), None) => sexagesimal(count / 10, itoa::Buffer::new().format(count % 10)),
            // A ten thousandth of a mil is 625 hundred millionths of a gon.
            (Some(b'5'), None) => self.decimal(count * 625, 8, "", ""),
            // The point then stands after the seconds.
            (Some(b'4'), Some(more)) if matches!(more.len(), 1 | 2) => sexagesimal(count, more),
            (Some(unit @ b'2'..=b'5'), Some(more)) if more.len() >= 4 => {
                let unit = [Angles::Gon, Angles::Degrees, Angles::Packed, Angles::Mil][usize::from(unit - b'2')];
                values::angle(&self.decimal(count, 0, more, ""), unit, "this word")?
            }
            (Some(b'2'..=b'5'), _) => return Err(self.unclear_point()),
            _ => return Err(format!("expected a unit of angles in word {}: 2, 3, 4 or 5", self.index)),
        })
    }
}

pub fn find<'a>(block: &Block<'a>, index: u16) -> Option<Word<'a>> {
    block.iter().find(|word| word.index == index).copied()
}

pub fn has_any(block: &Block, indices: &[u16]) -> bool {
    block.iter().any(|word| indices.contains(&word.index))
}
