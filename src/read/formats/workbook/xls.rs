//! Excel's older xls. Calamine gives the cells; their formats and what is hidden are looked up in the records of [MS-XLS].

use std::io::{Cursor, Read};

use calamine::{Data, DataRef, Reader, SheetType, SheetVisible, Xls, XlsOptions};
use foldhash::HashMap;

use super::Workbook;
use super::grid::Grid;
use super::shown::Pattern;

const FORMULA: u16 = 0x0006;
const EOF: u16 = 0x000A;
const COL_INFO: u16 = 0x007D;
const BOUND_SHEET: u16 = 0x0085;
const MUL_RK: u16 = 0x00BD;
const XF: u16 = 0x00E0;
const NUMBER: u16 = 0x0203;
const ROW: u16 = 0x0208;
const RK: u16 = 0x027E;
const FORMAT: u16 = 0x041E;

/// Zero beyond the end.
fn word(data: &[u8], offset: usize) -> u16 {
    data.get(offset..offset + 2).map_or(0, |pair| u16::from_le_bytes([pair[0], pair[1]]))
}

/// The type and the data of each record of one substream.
fn records(mut stream: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    std::iter::from_fn(move || {
        let (kind, (data, rest)) = (word(stream, 0), stream.get(4..)?.split_at_checked(word(stream, 2).into())?);
        stream = rest;
        (kind != EOF).then_some((kind, data))
    })
}

/// A flag for wide characters, and then the characters.
fn text(data: &[u8]) -> String {
    match data {
        [flags, rest @ ..] if flags & 1 == 1 => encoding_rs::UTF_16LE.decode_without_bom_handling(rest).0.into(),
        _ => data.iter().skip(1).map(|&byte| char::from(byte)).collect(),
    }
}

/// What the whole workbook's records say. Files from before Excel 97 have no such stream, and their formats are lost.
#[derive(Default)]
struct Globals {
    stream: Vec<u8>,
    /// For each cell style.
    patterns: Vec<Pattern>,
    /// Where each sheet begins, by its name.
    starts: HashMap<String, usize>,
}

impl Globals {
    fn of(bytes: &[u8]) -> Option<Self> {
        let (mut globals, mut codes) = (Self::default(), HashMap::default());
        let stream = cfb::CompoundFile::open(Cursor::new(bytes))
            .ok()?
            .open_stream("/Workbook")
            .ok()?
            .take(bytes.len() as u64)
            .read_to_end(&mut globals.stream);
        stream.ok()?;
        for (kind, data) in records(&globals.stream) {
            match kind {
                FORMAT => drop(codes.insert(word(data, 0), Pattern::of(&text(data.get(4..)?)))),
                XF => globals
                    .patterns
                    .push(codes.get(&word(data, 2)).cloned().unwrap_or_else(|| Pattern::built_in(word(data, 2)))),
                BOUND_SHEET => {
                    let start = usize::from(word(data, 0)) + (usize::from(word(data, 2)) << 16);
                    globals.starts.insert(text(data.get(7..)?), start);
                }
                _ => {}
            }
        }
        Some(globals)
    }

    /// Tells the grid what is hidden. Returns the style of each number, by its row and column.
    fn lay_out(&self, sheet: &str, grid: &mut Grid) -> HashMap<(u32, u32), u16> {
        let (mut styles, own) =
            (HashMap::default(), self.starts.get(sheet).and_then(|&start| self.stream.get(start..)));
        for (kind, data) in records(own.unwrap_or_default()) {
            let [first, second] = [0, 2].map(|offset| u32::from(word(data, offset)));
            match kind {
                NUMBER | RK | FORMULA => drop(styles.insert((first, second), word(data, 4))),
                MUL_RK => {
                    let cells = data.get(4..).unwrap_or_default().chunks_exact(6).zip(second..);
                    styles.extend(cells.map(|(cell, column)| ((first, column), word(cell, 0))));
                }
                ROW if word(data, 12) & 0x20 != 0 => grid.hide_rows(first..=first),
                COL_INFO if word(data, 8) & 1 != 0 => grid.hide_columns(first..=second),
                _ => {}
            }
        }
        styles
    }
}

fn borrowed(value: &Data) -> DataRef<'_> {
    match value {
        Data::Int(number) => DataRef::Int(*number),
        Data::Float(number) => DataRef::Float(*number),
        Data::String(text) | Data::DateTimeIso(text) | Data::DurationIso(text) => DataRef::SharedString(text),
        Data::Bool(truth) => DataRef::Bool(*truth),
        Data::DateTime(value) => DataRef::DateTime(*value),
        Data::Error(error) => DataRef::Error(error.clone()),
        Data::Empty => DataRef::Empty,
    }
}

pub fn read<'a>(bytes: &[u8], mut read: Workbook<'a>) -> Result<Workbook<'a>, String> {
    let mut options = XlsOptions::default();
    options.max_cells = read.room / size_of::<Data>();
    let mut book = Xls::new_with_options(Cursor::new(bytes), options).map_err(|error| error.to_string())?;
    let (globals, general) = (Globals::of(bytes).unwrap_or_default(), Pattern::default());
    for sheet in book.sheets_metadata().to_vec().into_iter().filter(|sheet| sheet.typ == SheetType::WorkSheet) {
        let mut grid = Grid::new(&sheet.name, sheet.visible != SheetVisible::Visible, &read);
        let styles = globals.lay_out(&sheet.name, &mut grid);
        for merged in book.merge_cells_by_sheet_name(&sheet.name).unwrap_or_default() {
            grid.merge(merged.start.0..=merged.end.0, merged.start.1..=merged.end.1);
        }
        let cells = book.worksheet_range(&sheet.name).map_err(|error| error.to_string())?;
        let (top, left) = cells.start().unwrap_or_default();
        for (row, column, value) in cells.used_cells() {
            let (row, column) = (top + row as u32, left + column as u32);
            let pattern = styles.get(&(row, column)).and_then(|&style| globals.patterns.get(usize::from(style)));
            grid.put(
                row,
                column,
                pattern.unwrap_or(&general).show(&borrowed(value)),
                matches!(value, Data::Float(_) | Data::Int(_)),
            )?;
        }
        grid.finish(&mut read)?;
    }
    Ok(read)
}
