//! Rows to columns of text, with what they take from the rows above filled in.
//!
//! Cells stay text until the network is known, because its settings say how to read them.

use engine::model::Source;
use engine::notation::decimal_mark_of;
use polars_arrow::array::builder::{ShareStrategy, StaticArrayBuilder};
use polars_arrow::array::{MutableBinaryViewArray, Utf8ViewArray, Utf8ViewArrayBuilder};
use polars_arrow::datatypes::ArrowDataType;
use rayon::prelude::*;

use super::records::{Holds, Record, Records};
use crate::read::frame::cells;
use crate::read::frame::cells::{Cell, MERGED, begins_like_a_number, is_ditto};
use crate::read::frame::header::{ColumnMap, Content, Header, Meaning};
use crate::read::frame::origin::Origin;
use crate::read::frame::vocabulary::{Field, is_total};
use crate::read::problem::Problem;

/// So many rows of a chunk vote on the file's decimal mark.
const VOTING_ROWS: usize = 500;

/// The rows of one stretch of a file.
#[derive(Default)]
pub struct Chunk {
    /// One for each column of the header; `None` where it is not used.
    pub columns: Vec<Option<Utf8ViewArray>>,
    pub lines: Vec<u32>,
    pub problems: Vec<Problem>,
    /// Counts of decimal points and commas: those that could group thousands, and those that could not.
    pub marks: [[usize; 2]; 2],
    /// The offset and line at which reading stopped, and whether that was at a different header.
    pub end: (usize, u32),
    pub met_header: bool,
}

/// Chunks that follow each other, on their way to being one.
pub struct Joined {
    columns: Vec<Option<Utf8ViewArrayBuilder>>,
    /// All but the columns.
    rest: Chunk,
}

impl Joined {
    pub fn with_capacity(rows: usize) -> Self {
        Self { columns: Vec::new(), rest: Chunk { lines: Vec::with_capacity(rows), ..Chunk::default() } }
    }

    pub fn append(&mut self, mut chunks: Vec<Chunk>) {
        let (room, rest) = (self.rest.lines.capacity(), &mut self.rest);
        for chunk in &mut chunks {
            self.columns.resize_with(chunk.columns.len(), || None);
            rest.lines.append(&mut chunk.lines);
            rest.problems.append(&mut chunk.problems);
            let votes = rest.marks.as_flattened_mut().iter_mut().zip(chunk.marks.as_flattened());
            votes.for_each(|(sum, more)| *sum += more);
            (rest.end, rest.met_header) = (chunk.end, chunk.met_header);
        }
        self.columns.par_iter_mut().enumerate().with_max_len(1).for_each(|(position, column)| {
            for cells in chunks.iter().filter_map(|chunk| chunk.columns[position].as_ref()) {
                let column = column.get_or_insert_with(|| {
                    let mut column = Utf8ViewArrayBuilder::new(ArrowDataType::Utf8View);
                    column.reserve(room);
                    column
                });
                column.extend(cells, ShareStrategy::Always);
            }
        });
    }

    pub fn finish(self) -> Chunk {
        Chunk { columns: self.columns.into_iter().map(|column| Some(column?.freeze())).collect(), ..self.rest }
    }
}

pub struct ChunkReader<'a> {
    pub header: &'a Header,
    pub delimiter: u8,
    pub origin: Origin,
    pub file: u32,
    pub map: &'a ColumnMap,
    /// Where the header is at fault, each row is only listed as a problem.
    pub readable: bool,
}

impl ChunkReader<'_> {
    /// Reads the rows that begin from `start`, an offset and its line, up to the offset `until`.
    pub fn read(&self, text: &str, start: (usize, u32), until: usize) -> Chunk {
        let holds: Vec<Holds> = self.header.columns.iter().map(|column| holds(&column.meaning)).collect();
        let is_used = |position: usize| match &self.header.columns[position].meaning {
            Meaning::Unknown => {
                self.header.content == Content::Settings
                    || self.header.terms.iter().any(|term| term.0 == position)
                    || self.header.flanks_a_bearing(position).contains(&true)
            }
            meaning => *meaning != Meaning::Field(Field::Note),
        };
        let expected = memchr::memchr_iter(b'\n', &text.as_bytes()[start.0..until.min(start.0 + (2 << 20))]).count();
        let builder = || MutableBinaryViewArray::<str>::with_capacity(expected + 1);
        let mut builders: Vec<_> = (0..holds.len()).map(|position| is_used(position).then(builder)).collect();
        let (mut chunk, mut above) = (Chunk::default(), Vec::new());
        let mut records = Records::new(text, self.delimiter, &holds, start.1);
        records.offset = start.0;
        while let Some(record) = (records.offset < until).then(|| records.next_record()).flatten() {
            if self.is_passed_over(&record, &records, &mut chunk.problems) {
                continue;
            }
            match self.header_in(&record, &records.cells) {
                Some(true) => continue,
                Some(false) => {
                    (records.offset, records.line, chunk.met_header) = (record.offset, record.line, true);
                    break;
                }
                None => {}
            }
            if let Err(cause) = self.complete(&record, &mut records.cells, &above) {
                chunk.problems.push(self.refusal(&record, &records.cells, &above, cause));
                // What this row would have handed down is not known.
                above.clear();
                continue;
            }
            let is_of_worksheet = self.origin == Origin::Worksheet;
            if let Some(Some(cause)) =
                is_of_worksheet.then(|| cells::spoiled_name(self.header, record.line, &records.cells))
            {
                chunk.problems.push(self.refusal(&record, &records.cells, &above, &cause));
                std::mem::swap(&mut above, &mut records.cells);
                continue;
            }
            for (builder, cell) in builders.iter_mut().zip(&records.cells) {
                builder.iter_mut().for_each(|builder| builder.push_value_ignore_validity(&**cell));
            }
            chunk.lines.push(record.line);
            if chunk.lines.len() <= VOTING_ROWS {
                let numbers = records.cells.iter().zip(&holds).filter(|(_, holds)| **holds == Holds::Numbers);
                let marks = numbers.filter_map(|(cell, _)| decimal_mark_of(cell));
                marks.for_each(|(mark, sure)| chunk.marks[usize::from(sure)][mark as usize] += 1);
            }
            std::mem::swap(&mut above, &mut records.cells);
        }
        chunk.columns = builders.into_iter().map(|builder| builder.map(MutableBinaryViewArray::freeze)).collect();
        Chunk { end: (records.offset.min(text.len()), records.line), ..chunk }
    }

    /// Comments, blank rows, and sums at the foot of a page.
    fn is_passed_over(&self, record: &Record, records: &Records, problems: &mut Vec<Problem>) -> bool {
        let (width, cells) = (self.header.columns.len(), &records.cells);
        let mut warn = |message| {
            problems.push(Problem::warning(Source { file: self.file, line: record.line }, message).found(record.text))
        };
        if record.is_comment() {
            if cells.len() == width && width > 2 && !record.text.starts_with("# ") {
                warn("this row begins with # and is taken as a comment");
            }
            return true;
        }
        let Some(label) = cells.iter().position(|cell| !cell.is_empty()) else { return record.fault.is_none() };
        let names_a_sight = |field| {
            let other = self.header.position(field).filter(|&position| position != label);
            other.and_then(|position| cells.get(position)).is_some_and(|cell| !cell.is_empty())
        };
        let is_sum =
            is_total(&cells[label]) && ![Field::Target, Field::Point, Field::Boundary].into_iter().any(names_a_sight);
        let is_sum =
            is_sum && self.header.position(Field::Point) != Some(label) && self.header.content != Content::Decisions;
        if is_sum {
            warn("this row is a total, and is not used");
        }
        is_sum
    }

    /// If the row is a header, whether it repeats ours.
    fn header_in(&self, record: &Record, cells: &[Cell]) -> Option<bool> {
        if record.fault.is_some() || cells.iter().rev().any(|cell| begins_like_a_number(cell)) {
            return None;
        }
        // A different delimiter leaves the whole header in one cell.
        let recut = |other: u8| {
            (other != self.delimiter && record.text.as_bytes().contains(&other)).then_some(())?;
            let mut records = Records::new(record.text, other, &[], 0);
            records.next_record().and_then(|_| Header::of(&records.cells, self.map))
        };
        let is_whole = |header: &Header| header.understood() > 1;
        let same = Header::of(cells, self.map).filter(is_whole).map(|header| header.means_the_same(self.header));
        same.or_else(|| b",;\t".iter().copied().find_map(recut).filter(is_whole).map(|_| false))
    }

    fn refusal(&self, record: &Record, cells: &[Cell], above: &[Cell], cause: &str) -> Problem {
        let network = self.header.position(Field::Network).and_then(|position| {
            let inherited = above.get(position).filter(|_| self.header.content == Content::Observations);
            cells
                .get(position)
                .filter(|cell| !cell.is_empty() && !is_ditto(cell))
                .or(inherited)
                .map(|name| (**name).into())
        });
        let text = match self.origin {
            Origin::Worksheet => cells.join(",").replace(MERGED, ""),
            _ => record.text.into(),
        };
        Problem { network, ..Problem::error(Source { file: self.file, line: record.line }, cause).found(&text) }
    }

    /// Fills in dittos and inherited cells, or says why the row cannot be used.
    fn complete<'a>(&self, record: &Record, cells: &mut Vec<Cell<'a>>, above: &[Cell<'a>]) -> Result<(), &'static str> {
        let (header, width) = (self.header, self.header.columns.len());
        record.fault.map_or(Ok(()), Err)?;
        if !self.readable {
            return Err("expected a usable header above this row");
        }
        if cells.iter().skip(width).any(|cell| !cell.is_empty()) {
            return Err(
                "expected no more cells than the header has; a decimal comma or a name with the delimiter needs quotes",
            );
        }
        cells.resize(width, Cell::default());
        if self.origin == Origin::Worksheet {
            cells::settle(header, cells);
        }
        for (position, cell) in cells.iter_mut().enumerate().filter(|(_, cell)| is_ditto(cell)) {
            if !matches!(header.columns[position].meaning, Meaning::Unknown | Meaning::Field(Field::Note)) {
                cell.clone_from(above.get(position).ok_or("expected a readable row above the ditto mark")?);
            }
        }
        // Each of these repeats only while those before it stay the same.
        let handed_down = INHERITED.into_iter().filter_map(|field| header.position(field));
        let inherits = header.content == Content::Observations && cells.iter().any(|cell| cell.is_empty());
        for position in handed_down.take_while(|_| inherits && !above.is_empty()) {
            if cells[position].is_empty() {
                cells[position].clone_from(&above[position]);
            } else if cells[position] != above[position] {
                break;
            }
        }
        Ok(())
    }
}

/// The cells of a book that repeat the one above where they are blank.
pub const INHERITED: [Field; 4] = [Field::Network, Field::Station, Field::Set, Field::Hi];

fn holds(meaning: &Meaning) -> Holds {
    use Field::{Base, Easting, Group, H, Hi, Ht, Northing, Note, Ref, Sec, Value, X, Y};
    match meaning {
        Meaning::Unknown | Meaning::Field(Note | Ref | Group | Field::Reason | Field::Boundary) => Holds::FreeText,
        Meaning::Readings(..)
        | Meaning::Field(Value | Sec | Hi | Ht | Base | X | Y | H | Northing | Easting | Field::Area)
        | Meaning::Field(Field::GeocentricX | Field::GeocentricY | Field::GeocentricZ | Field::EllipsoidalH)
        | Meaning::Field(Field::Bs | Field::Is | Field::Fs | Field::Radius | Field::ArcLength | Field::Chord) => {
            Holds::Numbers
        }
        _ => Holds::Names,
    }
}
