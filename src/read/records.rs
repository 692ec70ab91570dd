//! Splitting text into rows of cells.
//!
//! A general CSV parser takes a lone `"` for the start of a quoted cell and swallows the rows below it. In a field
//! book that is a ditto mark, or the sign for seconds. So quotes are read here, and one that is left open costs one row.

use std::borrow::Cow;

/// The most bytes in a line.
pub const MOST_IN_A_LINE: usize = 100_000;
/// The most cells in a row.
pub const MOST_COLUMNS: usize = 2_000;
/// The most lines in a quoted cell.
const MOST_LINES_IN_A_CELL: usize = 30;

#[inline]
pub fn is_ditto(cell: &str) -> bool {
    !cell.starts_with(|c: char| c.is_ascii_digit())
        && matches!(
            cell,
            "\"" | "''"
                | "″"
                | "〃"
                | "„"
                | "“"
                | "”"
                | "»"
                | "-\"-"
                | "do."
                | "dto."
                | "dto"
                | "dito"
                | "ditto"
                | "id."
                | "idem"
        )
}

#[inline(always)]
fn trimmed(cell: &str) -> &str {
    match cell.as_bytes() {
        [first, .., last] | [first @ last] if first.is_ascii_graphic() && last.is_ascii_graphic() => cell,
        _ => cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}'),
    }
}

/// One row. Its cells are in [`Records::cells`].
#[derive(Clone, Copy, Debug)]
pub struct Record<'a> {
    pub line: u32,
    /// Where it begins in the text.
    pub offset: usize,
    /// Its first line.
    pub text: &'a str,
    /// Why it has no cells, or not all of them.
    pub fault: Option<&'static str>,
}

impl Record<'_> {
    pub fn is_comment(&self) -> bool {
        !self.text.as_bytes().first().is_some_and(u8::is_ascii_alphanumeric)
            && self.text.trim_start_matches([' ', '\u{feff}']).starts_with('#')
    }
}

pub struct Records<'a> {
    text: &'a str,
    delimiter: u8,
    /// For each column, whether it holds free text, which alone may run over several lines. Empty above the header.
    free_text: &'a [bool],
    pub offset: usize,
    pub line: u32,
    /// No quote or NUL lies between the latest record and here.
    plain_until: usize,
    /// Of the latest record, trimmed.
    pub cells: Vec<Cow<'a, str>>,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, delimiter: u8, free_text: &'a [bool], first_line: u32) -> Self {
        Self { text, delimiter, free_text, offset: 0, line: first_line, plain_until: 0, cells: Vec::new() }
    }

    fn line_end(&self, from: usize) -> usize {
        memchr::memchr(b'\n', &self.text.as_bytes()[from..]).map_or(self.text.len(), |length| from + length)
    }

    pub fn is_blank(&self) -> bool {
        self.cells.iter().all(|cell| cell.is_empty())
    }

    pub fn next_record(&mut self) -> Option<Record<'a>> {
        (self.offset < self.text.len()).then_some(())?;
        let (offset, mut end) = (self.offset, self.line_end(self.offset));
        let mut record = Record { line: self.line, offset, text: &self.text[offset..end], fault: None };
        self.cells.clear();
        if record.text.len() > MOST_IN_A_LINE {
            record.fault = Some("expected a line of at most 100000 bytes");
        } else if self.is_plain(offset, end) {
            self.split_plain(offset, end);
        } else if !record.is_comment() {
            match self.split_quoted(offset) {
                Some(last) => {
                    self.line += self.text[end..last].matches('\n').count() as u32;
                    end = last;
                }
                None => record.fault = Some("expected a closing quote"),
            }
            if record.text.contains('\0') {
                record.fault = Some("expected text, without NUL bytes");
            }
        }
        if self.cells.len() > MOST_COLUMNS {
            record.fault = Some("expected at most 2000 columns");
        }
        (self.offset, self.line) = (end + 1, self.line + 1);
        Some(record)
    }

    /// Whether the text from `start` to `end` has neither a quote nor a NUL. Looks far ahead, as most files have none.
    #[inline]
    fn is_plain(&mut self, start: usize, end: usize) -> bool {
        const AHEAD: usize = 1 << 14;
        if self.plain_until < end {
            let ahead = &self.text.as_bytes()[start..self.text.len().min(end + AHEAD)];
            self.plain_until = start + memchr::memchr2(b'"', 0, ahead).unwrap_or(ahead.len());
        }
        self.plain_until >= end
    }

    /// Looks at eight bytes at a time: cells are too short for `memchr`.
    #[inline]
    fn split_plain(&mut self, mut start: usize, end: usize) {
        const LOW_BITS: u64 = u64::from_le_bytes([0x7f; 8]);
        let (bytes, delimiters) = (self.text.as_bytes(), u64::from_le_bytes([self.delimiter; 8]));
        let mut offset = start;
        while offset < end {
            let word = bytes[offset..]
                .first_chunk()
                .copied()
                .unwrap_or_else(|| std::array::from_fn(|place| bytes.get(offset + place).copied().unwrap_or(0)));
            let difference = u64::from_le_bytes(word) ^ delimiters;
            // The top bit of each byte that is zero.
            let mut found = !(((difference & LOW_BITS) + LOW_BITS) | difference | LOW_BITS);
            if offset + 8 > end {
                found &= u64::MAX >> (8 * (offset + 8 - end));
            }
            while found != 0 {
                let index = offset + found.trailing_zeros() as usize / 8;
                self.cells.push(trimmed(&self.text[start..index]).into());
                (start, found) = (index + 1, found & (found - 1));
            }
            offset += 8;
        }
        self.cells.push(trimmed(&self.text[start..end]).into());
    }

    fn cell_end(&self, from: usize) -> usize {
        memchr::memchr2(self.delimiter, b'\n', &self.text.as_bytes()[from..])
            .map_or(self.text.len(), |length| from + length)
    }

    /// Returns where the record ends.
    fn split_quoted(&mut self, mut start: usize) -> Option<usize> {
        loop {
            let mut end = self.cell_end(start);
            let plain = trimmed(&self.text[start..end]);
            if plain.starts_with('"') && plain.len() > 1 {
                let open = start + self.text[start..end].find('"')? + 1;
                let close = self.closing_quote(open)?;
                let inside = trimmed(&self.text[open..close]);
                self.cells.push(if inside.contains("\"\"") {
                    inside.replace("\"\"", "\"").into()
                } else {
                    inside.into()
                });
                end = self.cell_end(close);
            } else {
                self.cells.push(plain.into());
            }
            if self.text.as_bytes().get(end) != Some(&self.delimiter) {
                return Some(end);
            }
            start = end + 1;
        }
    }

    fn closing_quote(&self, open: usize) -> Option<usize> {
        let bytes = self.text.as_bytes();
        let (mut index, mut lines, mut delimiters) = (open, 0, 0);
        loop {
            match *bytes.get(index)? {
                b'"' if bytes.get(index + 1) == Some(&b'"') => index += 1,
                b'"' if trimmed(&self.text[index + 1..self.cell_end(index)]).is_empty() => return Some(index),
                b'\n' => (lines, delimiters) = (lines + 1, 0),
                byte => delimiters += usize::from(byte == self.delimiter),
            }
            // A further line that looks like a row is one.
            let most = if self.free_text.get(self.cells.len()).map_or(self.free_text.is_empty(), |&is_free| is_free) {
                MOST_LINES_IN_A_CELL
            } else {
                0
            };
            if lines > most || lines > 0 && delimiters + 1 >= self.free_text.len().clamp(2, 4) {
                return None;
            }
            index += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    fn rows(text: &str) -> Vec<(u32, Result<Vec<String>, &'static str>)> {
        let mut records = Records::new(text, b',', &[false, true, false], 1);
        let next = || {
            records.next_record().map(|record| {
                (record.line, record.fault.map_or(Ok(records.cells.iter().map(ToString::to_string).collect()), Err))
            })
        };
        std::iter::from_fn(next).collect()
    }

    #[test]
    fn dittos_seconds_and_open_quotes_do_not_swallow_rows() {
        let rows = rows("\",B,12°08'02\"\nA,\"B,1\nA,C,13°00'00\"\nA,\"two\nlines\",2\nA,D,3");
        assert_eq!(rows[0].1, Ok(vec!["\"".into(), "B".into(), "12°08'02\"".into()]));
        assert_eq!(rows[1], (2, Err("expected a closing quote")));
        assert_eq!(rows.iter().map(|row| row.0).collect::<Vec<_>>(), [1, 2, 3, 4, 6]);
    }

    proptest! {
        #![proptest_config(seeded(1000))]

        #[test]
        fn what_the_csv_crate_writes_reads_back(cells in prop::collection::vec("[a-zé\"]([a-z,\"; ]{0,5}[a-z\"])?", 3)) {
            let mut writer = csv::Writer::from_writer(Vec::new());
            writer.write_record(&cells).unwrap();
            prop_assert_eq!(rows(&String::from_utf8(writer.into_inner().unwrap()).unwrap()), vec![(1, Ok(cells))]);
        }
    }
}
