//! Rows to a polars frame of text, with what they take from the rows above filled in.

use std::borrow::Cow;

use polars::prelude::{Column, DataFrame, IdxSize, IntoColumn, StringChunked};
use polars_arrow::array::{MutableBinaryViewArray, Utf8ViewArray, View};

use super::header::{ColumnMap, Content, Header, Meaning};
use super::problem::Problem;
use super::records::{Record, Records, is_ditto};
use super::tidy::{Span, TidyRows};
use super::vocabulary::Field;
use crate::network::Source;
use crate::notation::decimal_mark_of;

/// So many rows of a chunk vote on the file's decimal mark.
const VOTING_ROWS: usize = 500;

/// Cells stay text until the network is known, because its settings say how to read them.
#[derive(Debug)]
pub struct Chunk {
    /// A column for each of the header's that is used.
    pub frame: DataFrame,
    /// Its columns again, in the order of the header and without the lookup that each access would cost.
    pub cells: Vec<Option<Utf8ViewArray>>,
    pub lines: Vec<u32>,
}

impl Chunk {
    /// `used` has the position in the header of each column.
    fn new(columns: Vec<Column>, used: &[usize], width: usize, lines: Vec<u32>) -> Self {
        let frame = DataFrame::new(lines.len(), columns).expect("all columns have a cell for each line");
        let text = |position: usize| {
            Some(frame.columns()[used.binary_search(&position).ok()?].str().ok()?.downcast_as_array().clone())
        };
        let cells = (0..width).map(text).collect();
        Self { frame, cells, lines }
    }

    pub fn reorder(&mut self, rows: &[IdxSize]) {
        let columns = self.frame.columns().iter().map(|column| column.take_slice(rows).expect("the rows are its own"));
        let used: Vec<usize> = (0..self.cells.len()).filter(|&position| self.cells[position].is_some()).collect();
        let lines = rows.iter().map(|&row| self.lines[row as usize]).collect();
        *self = Self::new(columns.collect(), &used, self.cells.len(), lines);
    }
}

/// `ahead` is the text from the cell on. A short cell is copied as twelve bytes of that and then cut, which is quicker
/// than copying its own.
#[inline(always)]
fn push<'a>(array: &mut MutableBinaryViewArray<str>, ahead: &[u8], length: usize, cell: impl FnOnce() -> &'a str) {
    static MASKS: [u128; View::MAX_INLINE_SIZE as usize + 1] = {
        let (mut masks, mut length) = ([0; _], 1);
        while length < masks.len() {
            masks[length] = masks[length - 1] << 8 | 0xff;
            length += 1;
        }
        masks
    };
    match (ahead.first_chunk(), MASKS.get(length)) {
        (Some(&bytes), Some(mask)) if cfg!(target_endian = "little") => {
            let own = u128::from_le_bytes(bytes) & mask;
            let [prefix, buffer_idx, offset] = [0, 32, 64].map(|shift| (own >> shift) as u32);
            array.push_view(View { length: length as u32, prefix, buffer_idx, offset }, &[]);
        }
        _ => array.push_value_ignore_validity(cell()),
    }
}

/// The columns of a chunk while it is read.
struct Filling {
    /// Each with its position in the header.
    arrays: Vec<(MutableBinaryViewArray<str>, usize)>,
    lines: Vec<u32>,
}

impl Filling {
    fn add(&mut self, cells: &[Cow<str>], text: &str, line: u32) {
        for (array, position) in &mut self.arrays {
            let cell = &cells[*position];
            // A cell that was unquoted lies outside the text.
            let ahead = text.as_bytes().get(cell.as_ptr().addr().wrapping_sub(text.as_ptr().addr())..);
            push(array, ahead.unwrap_or_default(), cell.len(), || cell);
        }
        self.lines.push(line);
    }

    /// Takes the tidy rows that come next, and moves `records` past them. Returns the offset of the last.
    #[inline(never)]
    fn add_tidy(&mut self, rows: &mut TidyRows, records: &mut Records) -> Option<usize> {
        let mut last = None;
        while let Some((window, length)) = rows.split(records.offset) {
            for (array, position) in &mut self.arrays {
                let Span { start, length } = rows.span(*position);
                push(array, &window[start.into()..], length.into(), || rows.cell(records.offset, *position));
            }
            self.lines.push(records.line);
            (last, records.offset, records.line) = (Some(records.offset), records.offset + length, records.line + 1);
        }
        last
    }

    fn finish(self, width: usize) -> Chunk {
        let used: Vec<usize> = self.arrays.iter().map(|(_, position)| *position).collect();
        let column = |(array, position): (MutableBinaryViewArray<str>, usize)| {
            StringChunked::with_chunk(format!("{position}").into(), array.freeze()).into_column()
        };
        Chunk::new(self.arrays.into_iter().map(column).collect(), &used, width, self.lines)
    }
}

pub struct Piece {
    pub chunk: Chunk,
    pub problems: Vec<Problem>,
    /// Counts of decimal points and commas: those that could group thousands, and those that could not.
    pub marks: [[usize; 2]; 2],
    /// The offset and line of a different header, at which reading stopped.
    pub other_header: Option<(usize, u32)>,
}

pub struct ChunkReader<'a> {
    pub header: &'a Header,
    pub delimiter: u8,
    pub file: u32,
    pub map: &'a ColumnMap,
    /// Where the header is at fault, each row is only listed as a problem.
    pub readable: bool,
}

impl ChunkReader<'_> {
    pub fn read(&self, text: &str, first_line: u32) -> Piece {
        let (columns, width) = (&self.header.columns, self.header.columns.len());
        let used = (0..width).filter(|&position| {
            !matches!(columns[position].meaning, Meaning::Field(Field::Note))
                && (columns[position].meaning != Meaning::Unknown || self.header.content == Content::Settings)
        });
        let expected = memchr::memchr_iter(b'\n', &text.as_bytes()[..text.len().min(2 << 20)]).count() + 1;
        let arrays = used.map(|position| (MutableBinaryViewArray::with_capacity(expected), position)).collect();
        let mut filling = Filling { arrays, lines: Vec::with_capacity(expected) };
        let (mut problems, mut marks, mut other_header) = (Vec::new(), [[0; 2]; 2], None);
        let is_free = |meaning: &Meaning| {
            matches!(meaning, Meaning::Unknown | Meaning::Field(Field::Note | Field::Ref | Field::Group))
        };
        let free_text: Vec<bool> = columns.iter().map(|column| is_free(&column.meaning)).collect();
        let (mut records, mut above) = (Records::new(text, self.delimiter, &free_text, first_line), Vec::new());
        let mut tidy = TidyRows::new(text, self.delimiter, self.header);
        while let Some(record) = records.next_record() {
            let source = Source { file: self.file, line: record.line };
            if record.is_comment() {
                if records.cells.len() == width && width > 2 && !record.text.starts_with("# ") {
                    problems.push(
                        Problem::warning(source, "this row begins with # and is taken as a comment").found(record.text),
                    );
                }
                continue;
            }
            if record.fault.is_none() && records.is_blank() {
                continue;
            }
            match self.header_in(&record, &records.cells) {
                Some(true) => continue,
                Some(false) => {
                    other_header = Some((record.offset, record.line));
                    break;
                }
                None => {}
            }
            if let Some(cause) = self.fault(&record, &mut records.cells, &above) {
                let own = self.header.position(Field::Network).and_then(|position| {
                    let inherited = above.get(position).filter(|_| self.header.content == Content::Observations);
                    records.cells.get(position).filter(|cell| !cell.is_empty() && !is_ditto(cell)).or(inherited)
                });
                problems.push(Problem {
                    network: own.map(|name| name.as_ref().into()),
                    ..Problem::error(source, cause).found(record.text)
                });
                // What this row would have handed down is not known.
                above.clear();
                continue;
            }
            filling.add(&records.cells, text, record.line);
            std::mem::swap(&mut above, &mut records.cells);
            if filling.lines.len() <= VOTING_ROWS {
                self.vote_on_mark(&above, &mut marks);
            } else if let Some(last) = filling.add_tidy(&mut tidy, &mut records) {
                tidy.split(last);
                above.clear();
                above.extend((0..width).map(|position| Cow::from(tidy.cell(last, position))));
            }
        }
        Piece { chunk: filling.finish(width), problems, marks, other_header }
    }

    /// If the row is a header, whether it repeats ours.
    fn header_in(&self, record: &Record, cells: &[Cow<str>]) -> Option<bool> {
        let is_number = |cell: &Cow<str>| matches!(cell.as_bytes(), [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..]);
        if record.fault.is_some() || cells.iter().rev().any(is_number) {
            return None;
        }
        // A different delimiter leaves the whole header in one cell.
        let recut = || {
            [b',', b';', b'\t']
                .into_iter()
                .filter(|&other| other != self.delimiter && record.text.as_bytes().contains(&other))
                .find_map(|other| {
                    let mut records = Records::new(record.text, other, &[], 0);
                    records.next_record().and_then(|_| Header::of(&records.cells, self.map))
                })
        };
        let is_whole = |header: &Header| header.understood() > 1;
        let same = Header::of(cells, self.map).filter(is_whole).map(|header| header.means_the_same(self.header));
        same.or_else(|| recut().filter(is_whole).map(|_| false))
    }

    /// Fills in dittos and inherited cells, or says why the row cannot be used.
    fn fault<'t>(
        &self,
        record: &Record,
        cells: &mut Vec<Cow<'t, str>>,
        above: &[Cow<'t, str>],
    ) -> Option<&'static str> {
        let (header, width) = (self.header, self.header.columns.len());
        if record.fault.is_some() {
            return record.fault;
        }
        if !self.readable {
            return Some("expected a usable header above this row");
        }
        if cells.iter().skip(width).any(|cell| !cell.is_empty()) {
            return Some(
                "expected no more cells than the header has; a decimal comma or a name with the delimiter needs quotes",
            );
        }
        let is_written_out =
            |cell: &Cow<str>| matches!(cell.as_bytes(), [b'0'..=b'9' | b'A'..=b'Z', ..] | [_, _, _, _, _, _, ..]);
        if cells.len() == width && cells.iter().all(is_written_out) {
            return None;
        }
        cells.resize(width, Cow::Borrowed(""));
        let repeats_station = header
            .position(Field::Station)
            .is_some_and(|station| cells[station].is_empty() || is_ditto(&cells[station]));
        for (position, cell) in cells.iter_mut().enumerate() {
            if cell.len() <= 5
                && is_ditto(cell)
                && !matches!(header.columns[position].meaning, Meaning::Unknown | Meaning::Field(Field::Note))
            {
                let Some(above) = above.get(position) else {
                    return Some("expected a readable row above the ditto mark");
                };
                cell.clone_from(above);
            }
        }
        if header.content != Content::Observations || above.is_empty() {
            return None;
        }
        let mut inherit = |field: Field| {
            let Some(position) = header.position(field) else { return true };
            if cells[position].is_empty() {
                cells[position].clone_from(&above[position]);
            }
            cells[position] == above[position]
        };
        if inherit(Field::Network) && inherit(Field::Station) && inherit(Field::Set) && repeats_station {
            inherit(Field::Hi);
        }
        None
    }

    fn vote_on_mark(&self, cells: &[Cow<str>], marks: &mut [[usize; 2]; 2]) {
        use Field::{Base, Easting, H, Hi, Ht, Northing, Sec, Value, X, Y};
        let is_numeric = |meaning: &Meaning| {
            matches!(
                meaning,
                Meaning::Readings(..) | Meaning::Field(Value | Sec | Hi | Ht | Base | X | Y | H | Northing | Easting)
            )
        };
        let numbers = cells.iter().zip(&self.header.columns).filter(|(_, column)| is_numeric(&column.meaning));
        numbers
            .filter_map(|(cell, _)| decimal_mark_of(cell))
            .for_each(|(mark, sure)| marks[usize::from(sure)][mark as usize] += 1);
    }
}
