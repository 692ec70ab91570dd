//! Workbooks: each of their sheets becomes the text of a table, as it was typed.

mod grid;
mod ods;
mod shown;
mod xls;
mod xlsx;
mod zipped;

use super::decode::MOST_BYTES;
use super::header::ColumnMap;

/// A workbook may unpack to so many times its size, and so many bytes more.
const MOST_INFLATION: (usize, usize) = (200, 32 << 20);
const INFLATES: &str = "it unpacks to more than 200 times its size and 32 MiB, or to more than 4 GB";

#[derive(Debug, Default)]
pub struct Worksheet {
    pub name: String,
    pub text: String,
    /// Whether any number that is no text has decimals. Those are written with a point.
    pub has_fractions: bool,
    /// Each with its line.
    pub remarks: Vec<(u32, String)>,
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
    /// Many programs write text, and call it xls.
    NoWorkbook,
}

/// Goes by what the file holds, and not by its extension.
pub fn open(bytes: &[u8], map: &ColumnMap) -> Result<Opened, String> {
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
