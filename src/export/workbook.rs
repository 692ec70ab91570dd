//! One Excel workbook, with the worklist first. Names are cells of text, so that `0300` stays and nothing is a formula.

use std::io::Read;
use std::path::Path;

use anyhow::Result;
use rust_xlsxwriter::{DocProperties, Format, Workbook, Worksheet};

use super::Exported;
use super::layers::{self, Attributes, Value, text};
use super::sheets::{Sheet, fill};
use crate::common::files::{Force, put_in_place, spare_for};
use crate::tables::{DecisionRow, NetworkRow, Results};

/// Excel's limits: the rows of a sheet, and the characters of a cell.
const MOST_ROWS: u32 = 1_048_576;
const MOST_CHARACTERS: usize = 32_000;

/// A table, which goes on in a further sheet where one is full.
struct Table {
    name: String,
    like: Attributes,
    sheets: Vec<Worksheet>,
    /// In the last of them.
    rows: u32,
}

impl Table {
    fn new(book: &mut Workbook, name: &str, like: Attributes) -> Result<Self> {
        let mut table = Self { name: name[..1].to_uppercase() + &name[1..], like, sheets: Vec::new(), rows: 0 };
        table.begin_sheet(book).map(|()| table)
    }

    fn begin_sheet(&mut self, book: &mut Workbook) -> Result<()> {
        let (mut sheet, bold) = (book.new_worksheet_with_constant_memory()?, Format::new().set_bold());
        let number = if self.sheets.is_empty() { String::new() } else { format!(" {}", self.sheets.len() + 1) };
        sheet.set_name(format!("{}{number}", self.name))?.set_freeze_panes(1, 0)?;
        for ((name, value), column) in self.like.iter().zip(0..) {
            let (pattern, width) = match *value {
                Value::Text(_) if ["message", "finding", "note", "reason", "boundary", "decision"].contains(name) => {
                    ("@".into(), 70)
                }
                Value::Text(_) => ("@".into(), 17),
                Value::Real(_, decimals) if decimals > 0 => (format!("0.{}", "0".repeat(decimals)), 14),
                Value::Real(..) | Value::Count(_) => ("0".into(), 13),
            };
            sheet.set_column_format(column, &Format::new().set_num_format(pattern))?.set_column_width(column, width)?;
            sheet.write_string_with_format(0, column, *name, &bold)?;
        }
        self.sheets.push(sheet);
        self.rows = 1;
        Ok(())
    }

    fn add(&mut self, book: &mut Workbook, row: &Attributes) -> Result<()> {
        if self.rows == MOST_ROWS {
            self.begin_sheet(book)?;
        }
        let Some(sheet) = self.sheets.last_mut() else { return Ok(()) };
        for ((_, value), column) in row.iter().zip(0..) {
            match *value {
                Value::Text(ref text) if !text.is_empty() => {
                    sheet.write_string(self.rows, column, &text[..text.floor_char_boundary(MOST_CHARACTERS)])?
                }
                Value::Real(Some(value), _) => sheet.write_number(self.rows, column, value)?,
                Value::Count(Some(count)) => sheet.write_number(self.rows, column, count as f64)?,
                _ => continue,
            };
        }
        self.rows += 1;
        Ok(())
    }

    fn finish(self, book: &mut Workbook) -> Result<()> {
        let count = self.sheets.len();
        for (mut sheet, number) in self.sheets.into_iter().zip(1..) {
            sheet.autofilter(
                0,
                0,
                if number == count { self.rows } else { MOST_ROWS } - 1,
                self.like.len() as u16 - 1,
            )?;
            book.push_worksheet(sheet);
        }
        Ok(())
    }
}

fn decision(row: &DecisionRow) -> Attributes {
    let cells = [
        ("district", &row.district),
        ("network", &row.network),
        ("decision", &row.words().into()),
        ("outcome", row.outcome.text()),
    ];
    let rest = [("by", &row.by), ("date", &row.date), ("reason", &row.reason), ("message", &row.message)];
    cells.into_iter().chain(rest).map(|(name, cell)| (name, text(cell))).collect()
}

/// Whoever saves a workbook again becomes its last author.
fn is_ours(path: &Path) -> bool {
    let properties = || {
        let (mut archive, mut text) = (zip::ZipArchive::new(std::fs::File::open(path).ok()?).ok()?, String::new());
        archive.by_name("docProps/core.xml").ok()?.take(1 << 16).read_to_string(&mut text).ok()?;
        Some(text)
    };
    properties().is_some_and(|text| text.contains("<cp:lastModifiedBy>readjust<"))
}

pub fn export(results: &Results, path: &Path, options: &super::MapOptions, force: Force) -> Result<Exported> {
    force.check(path, is_ours)?;
    let mut book = Workbook::new();
    book.set_properties(&DocProperties::new().set_author("readjust"));
    let listed = |row: &NetworkRow| layers::in_district(row, layers::network(row));
    let mut worklist = Table::new(&mut book, "worklist", Sheet::Networks.like())?;
    let due = results.worklist().into_iter().map(|number| &results.networks[number]).filter(|row| row.needs_a_look());
    due.into_iter().try_for_each(|row| worklist.add(&mut book, &listed(row)))?;
    // The points have their ellipses.
    let sheets = Sheet::ALL.iter().take_while(|sheet| **sheet != Sheet::Ellipses);
    let mut tables =
        sheets.map(|sheet| Table::new(&mut book, sheet.word(), sheet.like())).collect::<Result<Vec<_>>>()?;
    fill(results, options, |sheet, row| {
        tables.get_mut(sheet as usize).map_or(Ok(()), |table| table.add(&mut book, &row))
    })?;
    let mut decisions = Table::new(&mut book, "decisions", decision(&DecisionRow::default()))?;
    results.later_table::<DecisionRow>()?.iter().try_for_each(|row| decisions.add(&mut book, &decision(row)))?;
    [worklist].into_iter().chain(tables).chain([decisions]).try_for_each(|table| table.finish(&mut book))?;
    let spare = spare_for(path)?;
    book.save_to_writer(spare.as_file())?;
    put_in_place(spare, path)?;
    Ok(Exported { networks: results.networks.len(), skipped: Vec::new() })
}
