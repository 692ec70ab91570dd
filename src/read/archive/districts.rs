//! Which district each network belongs to. That must be known before any is read, so that its books are read together.

use engine::model::Text;

use super::files::File;
use super::index::{Entry, Selection};
use crate::read::frame::header::{Content, Meaning};

/// The first value that these rows of a settings table give.
fn stated_in(files: &[File], selection: &Selection) -> Option<Text> {
    let sheet = selection.sheet(files);
    let is_district = |meaning: &Meaning| matches!(meaning, Meaning::Setting(key) if key == "district");
    let column = sheet.column(sheet.header.columns.iter().position(|column| is_district(&column.meaning))?)?;
    selection.rows.iter().filter_map(|&row| column.get(row as usize)).find(|cell| !cell.is_empty()).map(Text::from)
}

/// By the same precedence as every other setting.
pub fn district_of(entry: &Entry, files: &[File], overrides: &[(String, String)]) -> Text {
    if let Some((_, district)) = overrides.iter().rfind(|(key, _)| key == "district") {
        return district.trim().into();
    }
    let books = entry.selections.iter().filter(|rows| rows.sheet(files).header.content == Content::Observations);
    let first = entry.file.or(books.chain(&entry.selections).next().map(|rows| rows.file));
    let of_folder = || Some(files[first? as usize].config.settings.district.clone());
    let own = entry.selections.iter().filter(|_| entry.file.is_none()).find_map(|rows| stated_in(files, rows));
    own.or_else(of_folder).unwrap_or_default()
}

/// Each district's books, and each network that stands alone by itself. The entries must be in the archive's order.
pub fn by_district(entries: &[Entry]) -> impl Iterator<Item = &[Entry]> {
    entries.chunk_by(|a, b| !a.district.is_empty() && a.district == b.district)
}
