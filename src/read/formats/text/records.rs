//! Splitting text into rows of cells, with the `csv` project's parser.
//!
//! Field books differ from RFC 4180 in one thing: a lone `"` is a ditto mark. So a row with quotes is read both ways,
//! and the header decides. A quote that is left open costs one row, and not all the rows below it.

use csv_core::{ReadFieldResult, Reader, ReaderBuilder, Terminator};

use crate::read::frame::cells::{Cell, begins_like_a_number};

/// The most bytes in a line, and in a quoted cell.
const MOST_BYTES: usize = 100_000;
pub const MOST_COLUMNS: usize = 2_000;

#[inline(always)]
fn trimmed(cell: &str) -> &str {
    match cell.as_bytes() {
        [first, .., last] | [first @ last] if first.is_ascii_graphic() && last.is_ascii_graphic() => cell,
        _ => cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}'),
    }
}

/// What a column holds, as far as splitting needs to know.
#[derive(Clone, Copy, PartialEq)]
pub enum Holds {
    Names,
    Numbers,
    /// Only this may run over several lines, or begin with the delimiter.
    FreeText,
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
        self.text.trim_start_matches([' ', '\u{feff}']).starts_with('#')
    }
}

/// One way to read a row with quotes.
struct Reading<'a> {
    cells: Vec<Cell<'a>>,
    /// Of the line end that closes it.
    end: usize,
    /// Whether a quote that opens and one that closes could both be ditto marks.
    could_be_dittos: bool,
}

pub struct Records<'a> {
    text: &'a str,
    delimiter: u8,
    /// Empty above the header.
    columns: &'a [Holds],
    /// One that takes quotes as any other character, and one that heeds them. Most files never need the second.
    parsers: [Option<Reader>; 2],
    pub offset: usize,
    pub line: u32,
    /// Of the latest record, trimmed.
    pub cells: Vec<Cell<'a>>,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, delimiter: u8, columns: &'a [Holds], first_line: u32) -> Self {
        Self { text, delimiter, columns, parsers: [None, None], offset: 0, line: first_line, cells: Vec::new() }
    }

    pub fn is_blank(&self) -> bool {
        self.cells.iter().all(|cell| cell.is_empty())
    }

    pub fn next_record(&mut self) -> Option<Record<'a>> {
        let (offset, rest) = (self.offset, self.text.get(self.offset..).filter(|rest| !rest.is_empty())?);
        let text = &rest[..memchr::memchr(b'\n', rest.as_bytes()).unwrap_or(rest.len())];
        let (mut record, mut end) = (Record { line: self.line, offset, text, fault: None }, offset + text.len());
        self.cells.clear();
        if text.len() > MOST_BYTES {
            record.fault = Some("expected a line of at most 100000 bytes");
        } else if memchr::memchr2(b'"', 0, text.as_bytes()).is_none() {
            self.split_plain(text);
        } else if text.contains('\0') {
            record.fault = Some("expected text, without NUL bytes");
        } else if let Some(reading) = self.read_quoted(offset).filter(|_| !record.is_comment()) {
            self.line += self.text[end..reading.end].matches('\n').count() as u32;
            (self.cells, end) = (reading.cells, reading.end);
        } else if !record.is_comment() {
            record.fault = Some("expected a closing quote");
        }
        if record.fault.is_some() {
            // The cells before the fault can still say whose row is lost.
            let sound = &text[..text.floor_char_boundary(MOST_COLUMNS)];
            self.split_plain(sound.split(['"', '\0']).next().unwrap_or_default());
            self.cells.pop();
        }
        if self.cells.len() > MOST_COLUMNS {
            record.fault = Some("expected at most 2000 columns");
        }
        (self.offset, self.line) = (end + 1, self.line + 1);
        Some(record)
    }

    fn split_plain(&mut self, line: &'a str) {
        let mut rest = Some(line);
        while let Some(ahead) = rest.filter(|_| self.cells.len() <= MOST_COLUMNS) {
            let length = self.cell_length(ahead.as_bytes(), false);
            self.cells.push(trimmed(&ahead[..length.unwrap_or(ahead.len())]).into());
            rest = length.map(|length| &ahead[length + 1..]);
        }
    }

    /// The bytes before the delimiter or the line end that closes the first cell. `None` where none does.
    fn cell_length(&mut self, ahead: &[u8], heeds_quotes: bool) -> Option<usize> {
        let build = || {
            ReaderBuilder::new()
                .delimiter(self.delimiter)
                .terminator(Terminator::Any(b'\n'))
                .quoting(heeds_quotes)
                .build()
        };
        let (parser, mut taken) = (self.parsers[usize::from(heeds_quotes)].get_or_insert_with(build), 0);
        parser.reset();
        while taken < ahead.len() {
            // The cell stays in the text, so the parser's copy of it is not needed.
            let (outcome, more, _) = parser.read_field(&ahead[taken..], &mut [0; 64]);
            taken += more;
            if matches!(outcome, ReadFieldResult::Field { .. }) {
                return Some(taken - 1);
            }
        }
        None
    }

    fn read_quoted(&mut self, offset: usize) -> Option<Reading<'a>> {
        let width = self.columns.len();
        match (self.reading(offset, true), self.reading(offset, false)) {
            (Some(dittos), Some(standard)) if standard.cells.len() != width => Some(dittos),
            (Some(dittos), Some(standard)) if standard.could_be_dittos && dittos.cells.len() <= width => Some(dittos),
            (dittos, standard) => standard.or(dittos),
        }
    }

    /// With lone quotes as ditto marks, or as the start of a quoted cell. `None` where that leaves a quote open.
    fn reading(&mut self, mut start: usize, with_dittos: bool) -> Option<Reading<'a>> {
        let (text, stops) = (self.text, [char::from(self.delimiter), '\n']);
        let (mut cells, mut could_be_dittos) = (Vec::new(), false);
        loop {
            let line = text[start..].split('\n').next().unwrap_or_default();
            let mut end = start + self.cell_length(line.as_bytes(), false).unwrap_or(line.len());
            let plain = trimmed(&text[start..end]);
            if plain.starts_with('"') && !(plain == "\"" && with_dittos) {
                let open = start + text[start..end].find('"')?;
                end = self.end_of_quoted(open)?;
                let inside = trimmed(&text[open..end]).strip_prefix('"')?.strip_suffix('"')?;
                let is_unusual = plain == "\"" || inside.contains('\n');
                (!is_unusual || self.is_remark(cells.len(), inside)).then_some(())?;
                could_be_dittos |= plain == "\"" && inside.trim_end_matches(' ').ends_with(stops);
                cells.push(trimmed(inside).replace("\"\"", "\"").into());
            } else {
                cells.push(plain.into());
            }
            if text.as_bytes().get(end) != Some(&self.delimiter) || cells.len() > MOST_COLUMNS {
                return Some(Reading { cells, end, could_be_dittos });
            }
            start = end + 1;
        }
    }

    /// Where the cell ends that a quote opens here.
    fn end_of_quoted(&mut self, open: usize) -> Option<usize> {
        let ahead = &self.text.as_bytes()[open..self.text.len().min(open + MOST_BYTES)];
        let at_the_end = (open + ahead.len() == self.text.len()).then_some(self.text.len());
        self.cell_length(ahead, true).map(|length| open + length).or(at_the_end)
    }

    /// Whether this can be one cell of free text. A further line that has a number where the rows have one is a row.
    fn is_remark(&self, column: usize, inside: &str) -> bool {
        let is_row = |line: &str| {
            let mut cells = line.split(char::from(self.delimiter)).zip(self.columns);
            cells.any(|(cell, holds)| *holds == Holds::Numbers && begins_like_a_number(cell.trim()))
        };
        self.columns.get(column).map_or(self.columns.is_empty(), |holds| *holds == Holds::FreeText)
            && !inside.replace("\"\"", "").contains('"')
            && !inside.lines().skip(1).any(is_row)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each row as its line and its cells apart by bars, or its fault.
    fn rows(text: &str) -> Vec<String> {
        let mut records = Records::new(text, b',', &[Holds::Names, Holds::FreeText, Holds::Numbers], 1);
        let next = || {
            let record = records.next_record()?;
            Some(format!("{} {}", record.line, record.fault.map_or(records.cells.join("|"), String::from)))
        };
        std::iter::from_fn(next).collect()
    }

    #[test]
    fn dittos_seconds_and_open_quotes_do_not_swallow_rows() {
        assert_eq!(
            rows("\",B,12°08'02\"\nA,\"B,1\nA,C,13°00'00\"\nA,\",2\nB,\",3\n\",\",4"),
            [
                "1 \"|B|12°08'02\"",
                "2 expected a closing quote",
                "3 A|C|13°00'00\"",
                "4 A|\"|2",
                "5 B|\"|3",
                "6 \"|\"|4"
            ]
        );
    }

    #[test]
    fn a_remark_may_begin_with_anything_and_run_over_lines() {
        assert_eq!(
            rows(
                "A,\"\nsee sketch\",1\nB,\", or so\",2\nC,\"rain,\nwind, poor, light, twice\",3\nD, \"a,\"\"b\"\"\" ,4"
            ),
            ["1 A|see sketch|1", "3 B|, or so|2", "4 C|rain,\nwind, poor, light, twice|3", "6 D|a,\"b\"|4"]
        );
    }
}
