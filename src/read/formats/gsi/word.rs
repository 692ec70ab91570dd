//! The words of a GSI block. Each has an index, four places of information, a sign, and 8 or 16 places of data.

use compact_str::format_compact;
use engine::model::Text;
use smallvec::SmallVec;

#[derive(Clone, Copy)]
pub struct Word<'a> {
    pub index: u16,
    pub whole: &'a str,
}

pub type Block<'a> = SmallVec<[Word<'a>; 12]>;

fn begins_a_word(text: &[u8]) -> bool {
    matches!(text, [b'0'..=b'9', b'0'..=b'9', info @ .., b'+' | b'-'] if info.iter().all(u8::is_ascii_graphic))
}

/// `None` where the line does not begin with a word. A name may hold blanks.
pub fn block(line: &str) -> Option<Block<'_>> {
    let line = line.trim().trim_start_matches('*');
    let is_start = |&start: &usize| line.as_bytes().get(start..start + 7).is_some_and(begins_a_word);
    is_start(&0).then_some(())?;
    let blanks = memchr::memchr2_iter(b' ', b'\t', line.as_bytes()).map(|blank| blank + 1);
    let mut start = 0;
    let word = |end: usize| {
        let whole = line[std::mem::replace(&mut start, end)..end].trim_end();
        let digit = |place: usize| u16::from(whole.as_bytes()[place] - b'0');
        // The third place of the words 11 and 41 begins the number of the block.
        let index = match 10 * digit(0) + digit(1) {
            index if index != 11 && index != 41 && whole.as_bytes()[2].is_ascii_digit() => 10 * index + digit(2),
            index => index,
        };
        Word { index, whole }
    };
    Some(blanks.filter(is_start).chain([line.len()]).map(word).collect())
}

impl<'a> Word<'a> {
    fn data(self) -> &'a str {
        &self.whole[7..]
    }

    /// Without the zeros that fill the word.
    pub fn name(self) -> &'a str {
        let name = self.data().trim().trim_start_matches('0').trim_start();
        if name.is_empty() && !self.data().is_empty() { "0" } else { name }
    }

    /// Whether its value was typed at the instrument, and not measured or worked out there.
    pub fn is_keyed_in(self) -> bool {
        self.whole.as_bytes()[4] == b'1'
    }

    pub fn unit(self) -> u8 {
        self.whole.as_bytes()[5]
    }

    fn sign(self) -> &'static str {
        if self.whole.as_bytes()[6] == b'-' { "-" } else { "" }
    }

    /// `None` for the dashes that stand where nothing was measured.
    fn count(self) -> Result<Option<u64>, String> {
        let data = self.data();
        if data.ends_with("--") && data.bytes().all(|c| matches!(c, b'0' | b'-' | b' ')) {
            return Ok(None);
        }
        let is_whole = matches!(data.len(), 8 | 16) && data.bytes().all(|c| c.is_ascii_digit());
        let count = data.parse().ok().filter(|_| is_whole);
        count.map(Some).ok_or_else(|| format!("expected 8 or 16 digits in word {}", self.index))
    }

    fn decimal(self, count: u64, places: usize, unit: &str) -> Text {
        let (mut buffer, mut text) = (itoa::Buffer::new(), Text::const_new(self.sign()));
        let digits = buffer.format(count);
        let (whole, fraction) = digits.split_at(digits.len().saturating_sub(places));
        let zeros = &"000000000"[..places - fraction.len()];
        text.extend([if whole.is_empty() { "0" } else { whole }, ".", zeros, fraction, unit]);
        text
    }

    /// As a book in metres would write it, or empty. `foot` is the word for feet.
    pub fn length(self, unit: u8, foot: &str) -> Result<Text, String> {
        let Some(count) = self.count()? else { return Ok(Text::default()) };
        Ok(match unit {
            b'0' => self.decimal(count, 3, ""),
            b'6' => self.decimal(count, 4, ""),
            b'8' => self.decimal(count, 5, ""),
            b'1' => self.decimal(count, 3, foot),
            b'7' => self.decimal(count, 4, foot),
            _ => return Err(format!("expected a unit of length in word {}: 0, 1, 6, 7 or 8", self.index)),
        })
    }

    /// The same for a word of a code block, which mostly states no unit, and may have a decimal point.
    pub fn coded_length(self, is_in_feet: bool, foot: &str) -> Result<Text, String> {
        match self.unit() {
            _ if self.data().contains('.') => {
                Ok(format_compact!("0{}{}", self.name(), if is_in_feet { foot } else { "" }))
            }
            b'.' => self.length(if is_in_feet { b'1' } else { b'0' }, foot),
            unit => self.length(unit, foot),
        }
    }

    /// As a book in gon would write it, or empty.
    pub fn angle(self) -> Result<Text, String> {
        let Some(count) = self.count()? else { return Ok(Text::default()) };
        Ok(match self.unit() {
            b'2' => self.decimal(count, 5, ""),
            b'3' => self.decimal(count, 5, "°"),
            b'4' => {
                let [degrees, minutes, tenths] = [count / 100_000, count / 1000 % 100, count % 1000];
                format_compact!("{}{degrees}°{minutes:02}'{:02}.{}\"", self.sign(), tenths / 10, tenths % 10)
            }
            // A ten thousandth of a mil is 625 hundred millionths of a gon.
            b'5' => self.decimal(count * 625, 8, ""),
            _ => return Err(format!("expected a unit of angles in word {}: 2, 3, 4 or 5", self.index)),
        })
    }
}
