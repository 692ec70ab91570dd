//! Workbooks: each of their sheets becomes the text of a table, as it was typed.

mod grid;
mod ods;
mod shown;
mod xls;
mod xlsx;
mod zipped;

use engine::model::Source;
use engine::notation::DecimalMark;

use super::decode::MOST_BYTES;
use super::text::{Delimited, NO_HEADER, read_sheets};
use super::{Contents, Format, Input, Opener};
use crate::read::frame::header::ColumnMap;
use crate::read::frame::origin::Origin;
use crate::read::frame::sheet::Sheet;
use crate::read::problem::{Problem, Refusal};

/// A workbook may unpack to so many times its size, and so many bytes more.
const MOST_INFLATION: (usize, usize) = (200, 32 << 20);
const INFLATES: &str = "it unpacks to more than 200 times its size and 32 MiB, or to more than 4 GB";

#[derive(Debug, Default)]
pub struct Worksheet {
    pub name: String,
    pub text: String,
    /// Whether any number that is no text has decimals. Those are written with a point.
    pub has_fractions: bool,
    /// The columns in which a format puts text after a number.
    pub unit_formats: std::collections::BTreeSet<usize>,
    /// Each with its line.
    pub remarks: Vec<(u32, String)>,
}

impl Worksheet {
    pub fn read(self, whole: Source, map: &ColumnMap, problems: &mut Vec<Problem>) -> Result<Vec<Sheet>, Refusal> {
        let mut tables = read_sheets(&self.text, whole.file, map, Origin::Worksheet, problems);
        if tables.is_empty() {
            let first = self.text.trim_start().lines().next().unwrap_or_default();
            return Err(Problem::warning(whole, format!("{NO_HEADER}; the sheet is not used")).found(first).into());
        }
        tables.iter_mut().filter(|_| self.has_fractions).for_each(|table| table.mark = DecimalMark::Point);
        for header in tables.iter_mut().map(|table| &mut table.header) {
            let is_a_quantity =
                |position: &usize| header.columns.get(*position).is_some_and(|column| column.meaning.is_a_quantity());
            header.unit_formats = self.unit_formats.iter().copied().filter(is_a_quantity).collect();
        }
        problems
            .extend(self.remarks.into_iter().map(|(line, remark)| Problem::warning(Source { line, ..whole }, remark)));
        Ok(tables)
    }
}

pub struct Workbooks;

impl Format for Workbooks {
    fn name(&self) -> &'static str {
        "a workbook"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["xlsx", "xlsm", "xls", "ods"]
    }

    fn opener(&self) -> Option<Opener> {
        Some(open)
    }

    /// Many programs write text, and call it xls.
    fn read(&self, input: &Input, problems: &mut Vec<Problem>) -> Result<Contents, Refusal> {
        Delimited.read(input, problems)
    }
}

/// While it is read.
struct Workbook<'a> {
    map: &'a ColumnMap,
    /// The bytes of text that it may still yield.
    room: usize,
    sheets: Vec<Worksheet>,
}

pub enum Opened {
    /// The kind of workbook, and those of its sheets that are not empty.
    Sheets(&'static str, Vec<Worksheet>),
    /// Results that `readjust export` wrote, which are no books.
    Export,
    NoWorkbook,
}

/// Goes by what the file holds, and not by its extension.
fn open(bytes: &[u8], map: &ColumnMap) -> Result<Opened, String> {
    let room = (bytes.len().saturating_mul(MOST_INFLATION.0).saturating_add(MOST_INFLATION.1)).min(MOST_BYTES as usize);
    let book = Workbook { map, room, sheets: Vec::new() };
    let (kind, book) = if bytes.starts_with(b"PK") {
        let mut zip = zipped::open(bytes, room)?;
        if zip.index_for_name("content.xml").is_some() {
            ("ods", ods::read(zip, book)?)
        } else if xlsx::is_an_export(&mut zip) {
            return Ok(Opened::Export);
        } else {
            ("xlsx", xlsx::read(bytes, zip, book)?)
        }
    } else if bytes.starts_with(&[0xd0, 0xcf, 0x11, 0xe0]) {
        let is_locked = |file: cfb::CompoundFile<_>| file.exists("/EncryptedPackage");
        if cfb::CompoundFile::open(std::io::Cursor::new(bytes)).is_ok_and(is_locked) {
            return Err("it is locked with a password".into());
        }
        ("xls", xls::read(bytes, book)?)
    } else {
        return Ok(Opened::NoWorkbook);
    };
    Ok(Opened::Sheets(kind, book.sheets))
}
