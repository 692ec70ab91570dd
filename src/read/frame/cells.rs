//! Cells that hold no value: dittos and dashes, and in a worksheet those that are merged or that it has spoiled.

use std::borrow::Cow;

use engine::model::Text;

use super::header::{Header, Meaning};
use super::vocabulary::Field;

/// Stands in the rows that a worksheet's merged cell covers below its own.
pub const MERGED: &str = "\u{1e}";

/// Most are a part of the file's text.
pub type Cell<'a> = Cow<'a, str>;

#[inline]
pub fn is_ditto(cell: &str) -> bool {
    const MARKS: [&str; 16] =
        ["\"", "''", "″", "〃", "„", "“", "”", "»", "-\"-", "do.", "dto.", "dto", "dito", "ditto", "id.", "idem"];
    // Only these can begin one, which spares most cells the comparisons.
    let may_be = matches!(cell.as_bytes(), [b'"' | b'\'' | b'-' | b'd' | b'i' | 0x1e | 0x80.., ..]);
    may_be && cell.len() <= 5 && (MARKS.contains(&cell) || cell == MERGED)
}

/// Whether a cell says that nothing was read.
#[inline]
pub fn is_blank_or_dash(cell: &str) -> bool {
    matches!(cell, "" | "-" | "–" | "—")
}

pub fn begins_like_a_number(cell: &str) -> bool {
    matches!(cell.as_bytes(), [b'0'..=b'9', ..] | [b'-', b'0'..=b'9', ..])
}

/// Stands before a date.
pub const DATE: &str = "#DATE ";
/// Stands before a number whose format shows another: what it is as a name, and after [`OR`] what else it could be.
const FORMATTED: &str = "#FORMAT ";
const OR: &str = " or ";
/// Stands for a formula that has no stored value.
pub const UNCALCULATED: &str = "#FORMULA!";

const NAMES: [Field; 9] = {
    use Field::{Backsight, District, Network, ParallelFrom, ParallelTo, Parcel, Point, Station, Target};
    [Network, Station, Target, Backsight, ParallelFrom, ParallelTo, Point, Parcel, District]
};

/// `C12`, from the position in the row and the line.
pub fn address(position: usize, line: u32) -> String {
    let letters = std::iter::successors(Some(position), |rest| (rest / 26).checked_sub(1));
    let letters: Vec<char> = letters.map(|rest| char::from(b'A' + (rest % 26) as u8)).collect();
    format!("{}{line}", String::from_iter(letters.into_iter().rev()))
}

pub fn formatted(as_a_name: &str, other: &str) -> Text {
    compact_str::format_compact!("{FORMATTED}{as_a_name}{OR}{other}?")
}

/// Whether a text is a spreadsheet's own, and was not typed.
pub fn is_spoiled(cell: &str) -> bool {
    cell.starts_with('#') && (cell.starts_with(DATE) || cell.ends_with(['!', '?']) || cell == "#N/A")
}

/// Why such a cell cannot be read.
pub fn spoiled(cell: &str, position: usize, line: u32) -> Option<String> {
    let what = match cell {
        _ if !is_spoiled(cell) => return None,
        UNCALCULATED => "a formula whose value was never stored; open the workbook and save it",
        _ if cell.starts_with(DATE) => {
            "a date, and the order in which its parts were typed is lost; format the cell as text and type it again"
        }
        _ if cell.starts_with(FORMATTED) => {
            "a number whose format shows another than is stored; give the cell the value that is meant, in a plain format"
        }
        _ => "the error of a formula",
    };
    Some(format!("expected a name or a value, but cell {} holds {what}", address(position, line)))
}

/// Why a row cannot be used, if one of its names is spoiled.
pub fn spoiled_name(header: &Header, line: u32, cells: &[Cell]) -> Option<String> {
    NAMES.into_iter().filter_map(|field| header.position(field)).find_map(|at| spoiled(&cells[at], at, line))
}

/// Now that the columns are known: a merged reading counts once, and a date is one where one may stand.
pub fn settle(header: &Header, cells: &mut [Cell]) {
    use Field::{Bs, Date, Deg, Fs, Group, Is, Length, Min, Reason, Ref, Sec, Set, Value};
    for (cell, column) in cells.iter_mut().zip(&header.columns) {
        match &column.meaning {
            _ if !cell.starts_with(['#', '\u{1e}']) => {}
            Meaning::Readings(..)
            | Meaning::Unknown
            | Meaning::Field(Value | Deg | Min | Sec | Bs | Is | Fs | Length)
                if cell == MERGED =>
            {
                *cell = "".into()
            }

            Meaning::Field(field)
                if cell.starts_with(FORMATTED) && (NAMES.contains(field) || matches!(field, Set | Ref | Group)) =>
            {
                *cell = cell[FORMATTED.len()..].split(OR).next().unwrap_or_default().to_owned().into()
            }
            Meaning::Field(Date | Set | Ref | Group | Reason) => {
                *cell = cell.trim_start_matches(DATE).to_owned().into()
            }
            Meaning::Setting(key) if key == "date" => *cell = cell.trim_start_matches(DATE).to_owned().into(),
            _ => {}
        }
    }
}
