//! A file's text to tables: finding each header, and reading the rows below it in parallel.

use rayon::prelude::*;

use super::chunk::{Chunk, ChunkReader};
use super::header::{ColumnMap, Content, Header, Meaning};
use super::problem::Problem;
use super::records::{Records, is_ditto};
use super::vocabulary::{Field, normalised};
use crate::network::{Settings, Source};
use crate::notation::DecimalMark;

const DELIMITERS: [u8; 4] = *b",;\t|";
/// A header is sought in so many lines.
const MOST_TITLE_LINES: usize = 1000;
/// Bytes that one thread reads at a time.
const CHUNK: usize = 1 << 20;

/// A header and its rows. A file that was pasted together from others can hold several.
#[derive(Debug)]
pub struct Sheet {
    /// Of the header.
    pub source: Source,
    pub header: Header,
    pub delimiter: u8,
    pub mark: DecimalMark,
    pub chunks: Vec<Chunk>,
}

/// A header, where its rows begin, and the title rows above it.
struct Heading {
    header: Header,
    delimiter: u8,
    line: u32,
    body: (usize, u32),
    titles: Vec<(u32, String)>,
}

fn find_heading(text: &str, first_line: u32, map: &ColumnMap) -> Option<Heading> {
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
    let is_used = |delimiter: &u8| {
        *delimiter == b',' || memchr::memchr(*delimiter, &text.as_bytes()[..text.len().min(CHUNK)]).is_some()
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
    let cell = |cells: &[std::borrow::Cow<str>], field| {
        header.position(field).map(|position| cells.get(position).map(ToString::to_string).unwrap_or_default())
    };
    let is_blank = |field| cell(&cells, field).is_some_and(|cell| cell.is_empty());
    let moved = cell(&above, Field::Station).is_some_and(|station| {
        !station.is_empty() && !is_ditto(&station) && Some(station) != cell(&cells, Field::Station)
    });
    let inherits = header.content == Content::Observations
        && (is_blank(Field::Network) || is_blank(Field::Station) || is_blank(Field::Set) && !moved);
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

/// A column of a settings table whose name is nearly that of a setting, and that setting.
pub fn misspelt_setting(name: &str) -> Option<String> {
    let name = normalised(name);
    Settings::keys().into_iter().find(|key| {
        strsim::damerau_levenshtein(key, &name) <= 1 + usize::from(key.len() > 6)
            || key.starts_with("sigma_d") && name.starts_with("sigma")
    })
}

fn remark_on_header(heading: &Heading, source: Source, problems: &mut Vec<Problem>) -> bool {
    for (line, title) in &heading.titles {
        problems.push(
            Problem::warning(
                Source { line: *line, ..source },
                "this row stands above the header and is taken as a title",
            )
            .found(title),
        );
    }
    let header = &heading.header;
    if let Some((column, cause)) = header.fault() {
        problems.push(Problem::error(source, cause).in_column(&column.name));
    }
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
    header.fault().is_none()
}

/// Reads all tables in a file's text. Finds none where there is no header.
pub fn read_sheets(mut text: &str, file: u32, map: &ColumnMap, problems: &mut Vec<Problem>) -> Vec<Sheet> {
    let (mut sheets, mut line): (Vec<Sheet>, u32) = (Vec::new(), 1);
    while let Some(heading) = find_heading(text, line, map) {
        let source = Source { file, line: heading.line };
        let readable = remark_on_header(&heading, source, problems);
        // Chunks beyond another header are read in vain, so a file that has shown one is read in one piece.
        let starts = chunk_starts(text, &heading, if sheets.is_empty() { CHUNK } else { usize::MAX });
        let reader = ChunkReader { header: &heading.header, delimiter: heading.delimiter, file, map, readable };
        let read: Vec<_> =
            starts.par_windows(2).map(|ends| reader.read(&text[ends[0].0..ends[1].0], ends[0].1)).collect();
        let (mut chunks, mut votes, mut next) = (Vec::new(), [[0; 2]; 2], None);
        for (piece, start) in read.into_iter().zip(&starts) {
            chunks.push(piece.chunk);
            problems.extend(piece.problems);
            votes
                .as_flattened_mut()
                .iter_mut()
                .zip(piece.marks.as_flattened())
                .for_each(|(total, count)| *total += count);
            next = piece.other_header.map(|(offset, line)| (start.0 + offset, line));
            if next.is_some() {
                break;
            }
        }
        let [point, comma] = if votes[1] == [0, 0] { votes[0] } else { votes[1] };
        let mark = if comma > point { DecimalMark::Comma } else { DecimalMark::Point };
        sheets.push(Sheet { source, delimiter: heading.delimiter, header: heading.header, mark, chunks });
        let Some(next) = next else { break };
        (text, line) = (&text[next.0..], next.1);
    }
    sheets
}
