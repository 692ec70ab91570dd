//! Delimited text to tables: finding each header, and reading the rows below it in parallel.
//!
//! [`records`] cuts lines into cells, [`chunk`] gathers those in columns, and [`homonyms`] decides headers by their values.

mod chunk;
mod homonyms;
pub mod records;

use engine::model::Source;
use engine::notation::DecimalMark;
use rayon::prelude::*;

use super::{Contents, Format, Input};
use crate::read::frame::cells::{Cell, is_ditto};
use crate::read::frame::header::{ColumnMap, Content, Header, Meaning};
use crate::read::frame::origin::Origin;
use crate::read::frame::sheet::Sheet;
use crate::read::frame::terms::Term;
use crate::read::frame::vocabulary::{Field, misspelt_setting};
use crate::read::problem::{Problem, Refusal};
use chunk::{Chunk, ChunkReader, INHERITED, Joined};
use records::Records;

pub const NO_HEADER: &str = "expected a header with station and target, with point, or with network";

const DELIMITERS: [u8; 4] = *b",;\t|";
/// A header is sought in so many lines.
const MOST_TITLE_LINES: usize = 1000;
/// A delimiter is tried only if it occurs in so many bytes.
const SNIFFED: usize = 1 << 20;
/// Bytes that one thread reads at a time.
const CHUNK: usize = 1 << 18;
/// Each thread reads so many before they are joined, so that the cells are never all in memory twice.
const WAVE: usize = 12;

/// A header, where its rows begin, and the title rows above it.
struct Heading {
    header: Header,
    delimiter: u8,
    line: u32,
    body: (usize, u32),
    titles: Vec<(u32, String)>,
}

fn find_heading(text: &str, first_line: u32, map: &ColumnMap, origin: Origin) -> Option<Heading> {
    let with = |delimiter: u8| {
        let (mut records, mut titles) = (Records::new(text, delimiter, &[], first_line), Vec::new());
        while let Some(record) = records.next_record().filter(|_| titles.len() < MOST_TITLE_LINES) {
            if record.is_comment() || record.fault.is_none() && records.is_blank() || record.text.starts_with("sep=") {
                continue;
            }
            // One word, such as "Network", is more likely a title than a table.
            match Header::of(&records.cells, map).filter(|header| {
                record.fault.is_none() && (header.understood() > 1 || records.cells.len() == 1 && titles.is_empty())
            }) {
                Some(header) => {
                    return Some(Heading {
                        header,
                        delimiter,
                        line: record.line,
                        body: (records.offset, records.line),
                        titles,
                    });
                }
                None => titles.push((record.line, record.text[..record.text.floor_char_boundary(600)].to_owned())),
            }
        }
        None
    };
    let is_used = |&delimiter: &u8| match origin {
        Origin::Worksheet => delimiter == b'\t',
        _ => delimiter == b',' || memchr::memchr(delimiter, &text.as_bytes()[..text.len().min(SNIFFED)]).is_some(),
    };
    let rank = |heading: &Heading| {
        (heading.header.understood() < 2, heading.line, std::cmp::Reverse(heading.header.understood()))
    };
    DELIMITERS.into_iter().filter(is_used).filter_map(with).min_by_key(rank)
}

/// Whether the second of these two lines takes nothing from the rows above, so that a chunk can begin with it.
fn stands_alone(lines: &str, heading: &Heading) -> bool {
    let (header, mut records) = (&heading.header, Records::new(lines, heading.delimiter, &[], 0));
    let mut row = || {
        records
            .next_record()
            .filter(|record| record.fault.is_none() && !record.is_comment())
            .map(|_| records.cells.clone())
    };
    let (Some(above), Some(cells)) = (row(), row()) else { return false };
    let cell = |cells: &[Cell], field| {
        header.position(field).map(|position| cells.get(position).map(ToString::to_string).unwrap_or_default())
    };
    let is_blank = |field| cell(&cells, field).is_some_and(|cell| cell.is_empty());
    let moved = cell(&above, Field::Station).is_some_and(|station| {
        !station.is_empty() && !is_ditto(&station) && Some(station) != cell(&cells, Field::Station)
    });
    let inherits = header.content == Content::Observations
        && INHERITED.into_iter().any(|field| is_blank(field) && (field <= Field::Station || !moved));
    let is_data = cells.iter().any(|cell| cell.bytes().any(|byte| byte.is_ascii_digit()));
    is_data && cells.len() == header.columns.len() && !inherits && !cells.iter().any(|cell| is_ditto(cell))
}

/// Offsets and line numbers at which chunks begin, and the end of the text.
fn chunk_starts(text: &str, heading: &Heading, size: usize) -> Vec<(usize, u32)> {
    let mut starts = vec![(heading.body.0.min(text.len()), heading.body.1)];
    while let Some(&(offset, line)) = starts.last().filter(|start| start.0 < text.len()) {
        let from = offset.saturating_add(size).min(text.len());
        let ends: Vec<usize> =
            memchr::memchr_iter(b'\n', &text.as_bytes()[from..]).take(2000).map(|end| from + end + 1).collect();
        let next = ends
            .windows(3)
            .find(|ends| stands_alone(&text[ends[0]..ends[2]], heading))
            .map_or(text.len(), |ends| ends[1]);
        starts.push((next, line + memchr::memchr_iter(b'\n', &text.as_bytes()[offset..next]).count() as u32));
    }
    starts
}

fn remark_on_header(heading: &Heading, source: Source, problems: &mut Vec<Problem>) {
    for (line, title) in &heading.titles {
        problems.push(
            Problem::warning(
                Source { line: *line, ..source },
                "this row stands above the header and is taken as a title",
            )
            .found(title),
        );
    }
    if let Some((column, cause)) = heading.header.fault() {
        problems.push(Problem::error(source, cause).in_column(&column.name));
    }
}

fn remark_on_unused(Sheet { header, source, .. }: &Sheet, problems: &mut Vec<Problem>) {
    let source = *source;
    for column in header.columns.iter().filter(|column| column.meaning == Meaning::Unknown && !column.name.is_empty()) {
        let problem = match misspelt_setting(&column.name).filter(|_| header.content == Content::Settings) {
            Some(key) => Problem::error(source, format!("expected the name of a setting, such as {key}")),
            None => Problem::warning(
                source,
                "this column is not known and not used; [columns] in readjust.toml can name it",
            ),
        };
        problems.push(problem.in_column(&column.name));
    }
}

/// Reads the rows below a header, up to the next one. `size` is that of the chunks that are read side by side.
fn read_chunks(text: &str, heading: &Heading, reader: &ChunkReader, size: usize) -> Chunk {
    let starts = chunk_starts(text, heading, size);
    let in_one_piece = || reader.read(text, starts[0], text.len());
    let [first, _, .., last] = starts[..] else { return in_one_piece() };
    let mut joined = Joined::with_capacity((last.1 - first.1) as usize + 1);
    for wave in Vec::from_iter(starts.windows(2)).chunks(WAVE * rayon::current_num_threads()) {
        let mut chunks: Vec<Chunk> =
            wave.par_iter().with_max_len(1).map(|ends| reader.read(text, ends[0], ends[1].0)).collect();
        let last = chunks.iter().position(|chunk| chunk.met_header);
        chunks.truncate(last.map_or(usize::MAX, |last| last + 1));
        // A chunk that begins inside a quoted cell shows as an overrun of the one before.
        if chunks.iter().zip(wave).any(|(chunk, ends)| chunk.end.0 > ends[1].0) {
            return in_one_piece();
        }
        joined.append(chunks);
        if last.is_some() {
            break;
        }
    }
    joined.finish()
}

/// The mark that most numbers have which are beyond doubt, or else most of the others.
fn decimal_mark(Chunk { marks: [doubtful, sure], .. }: &Chunk) -> DecimalMark {
    let [point, comma] = if *sure == [0, 0] { doubtful } else { sure };
    if comma > point { DecimalMark::Comma } else { DecimalMark::Point }
}

impl Sheet {
    fn decide_homonyms(&mut self, problems: &mut Vec<Problem>) {
        const SAMPLE: usize = 500;
        let sample = |position| -> Vec<&str> {
            self.column(position).iter().flat_map(|column| column.iter().flatten().take(SAMPLE)).collect()
        };
        let (header, remarks) = homonyms::decide(&self.header, &sample);
        let warning = |(position, remark): (usize, &str)| {
            Problem::warning(self.source, remark).in_column(&header.columns[position].name)
        };
        problems.extend(remarks.into_iter().map(warning));
        self.header = header;
    }

    fn find_mixed_systems(&mut self) {
        for number in 0..self.header.terms.len() {
            let cells = self.column(self.header.terms[number].0).into_iter().flat_map(|column| column.iter().flatten());
            let mut filled = cells.filter(|cell| !cell.is_empty() && !is_ditto(cell));
            let are_alike = filled.next().is_none_or(|first| filled.all(|cell| cell.eq_ignore_ascii_case(first)));
            drop(filled);
            if let Term::System { is_uniform, .. } | Term::SystemOfPoint { is_uniform } =
                &mut self.header.terms[number].1
            {
                *is_uniform &= are_alike;
            }
        }
    }
}

/// Reads all tables in a file's text. Finds none where there is no header.
pub fn read_sheets(
    mut text: &str,
    file: u32,
    map: &ColumnMap,
    origin: Origin,
    problems: &mut Vec<Problem>,
) -> Vec<Sheet> {
    let (mut sheets, mut line): (Vec<Sheet>, u32) = (Vec::new(), 1);
    while let Some(heading) = find_heading(text, line, map, origin) {
        let (source, header) = (Source { file, line: heading.line }, &heading.header);
        remark_on_header(&heading, source, problems);
        let reader =
            ChunkReader { header, delimiter: heading.delimiter, origin, file, map, readable: header.fault().is_none() };
        // Chunks beyond another header are read in vain, so a file that has shown one is read in one piece.
        let mut rows = read_chunks(text, &heading, &reader, if sheets.is_empty() { CHUNK } else { usize::MAX });
        problems.append(&mut rows.problems);
        let (mark, next) = (decimal_mark(&rows), rows.met_header.then_some(rows.end));
        let mut sheet = Sheet::new(source, origin, heading.header, rows.columns, rows.lines);
        (sheet.delimiter, sheet.mark) = (heading.delimiter, mark);
        sheet.decide_homonyms(problems);
        sheet.find_mixed_systems();
        remark_on_unused(&sheet, problems);
        sheets.push(sheet);
        let Some(next) = next else { break };
        (text, line) = (&text[next.0..], next.1);
    }
    sheets
}

pub struct Delimited;

impl Format for Delimited {
    fn name(&self) -> &'static str {
        "delimited text"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["csv", "tsv", "txt", "tab", "dat"]
    }

    fn yields(&self) -> bool {
        false
    }

    fn read(&self, input: &Input, problems: &mut Vec<Problem>) -> Result<Contents, Refusal> {
        input.found(read_sheets(input.text, input.file, input.columns, Origin::Text, problems), NO_HEADER)
    }
}
