//! A worksheet's cells to text with one row on each line, apart by tabs, to be read as any table is.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use compact_str::format_compact;
use engine::common::words::listed;
use engine::model::Text;
use unicode_normalization::UnicodeNormalization;

use super::{Workbook, Worksheet};
use crate::read::formats::text::records::MOST_COLUMNS;
use crate::read::frame::cells::{MERGED, address, begins_like_a_number, is_spoiled};
use crate::read::frame::header::{ColumnMap, Header, Meaning, meaning};
use crate::read::frame::vocabulary::{Field, normalised};

/// Rows and columns count from 0.
pub type Span = RangeInclusive<u32>;

/// The most rows that any spreadsheet has.
const MOST_ROWS: u32 = 1 << 24;

/// What is merged or hidden must be told before the cells that it concerns, and those come row by row.
pub struct Grid<'a> {
    map: &'a ColumnMap,
    /// The bytes that the workbook may still yield.
    room: usize,
    sheet: Worksheet,
    /// The row in hand, and the number of lines that are written.
    row: u32,
    cells: Vec<Text>,
    written: u32,
    /// By their first row and column: their last row and column.
    merges: BTreeMap<(u32, u32), (u32, u32)>,
    /// For each column, the last row that a merged cell above covers.
    covered: BTreeMap<u32, u32>,
    /// The row just written, where it may be the upper tier of a header: where its line begins, and its cells.
    upper: Option<(usize, Vec<Text>)>,
    /// The first of each, with the last.
    hidden_rows: BTreeMap<u32, u32>,
    hidden_columns: Vec<bool>,
    /// Those that hold anything.
    unseen_rows: Vec<u32>,
    unseen_columns: BTreeMap<usize, u32>,
    /// The column and line of a cell that lies too far to the right.
    first_beyond: Option<(usize, u32)>,
}

impl<'a> Grid<'a> {
    pub fn new(name: &str, is_hidden: bool, book: &Workbook<'a>) -> Self {
        let remarks = Vec::from_iter(is_hidden.then(|| (0, "this sheet is hidden, and is read all the same".into())));
        Self {
            map: book.map,
            room: book.room,
            sheet: Worksheet { name: name.nfc().collect(), remarks, ..Worksheet::default() },
            row: 0,
            cells: Vec::new(),
            written: 0,
            merges: BTreeMap::new(),
            covered: BTreeMap::new(),
            upper: None,
            hidden_rows: BTreeMap::new(),
            hidden_columns: vec![false; MOST_COLUMNS],
            unseen_rows: Vec::new(),
            unseen_columns: BTreeMap::new(),
            first_beyond: None,
        }
    }

    pub fn merge(&mut self, rows: Span, columns: Span) {
        self.merges.insert((*rows.start(), *columns.start()), (*rows.end(), *columns.end()));
    }

    pub fn hide_rows(&mut self, rows: Span) {
        self.hidden_rows.insert(*rows.start(), *rows.end());
    }

    pub fn hide_columns(&mut self, columns: Span) {
        let all = self.hidden_columns.iter_mut().take(*columns.end() as usize + 1);
        all.skip(*columns.start() as usize).for_each(|is_hidden| *is_hidden = true);
    }

    pub fn put(&mut self, row: u32, column: u32, text: Text, is_number: bool) -> Result<(), String> {
        let column = column as usize;
        if text.trim().is_empty() {
            return Ok(());
        }
        if row < self.row || row >= MOST_ROWS {
            return Err(format!(
                "cell {} is out of order, or beyond the last row",
                address(column, row.saturating_add(1))
            ));
        }
        if column >= MOST_COLUMNS {
            self.first_beyond.get_or_insert((column, row + 1));
            return self.take(text.len());
        }
        if row > self.row {
            self.end_row()?;
            self.row = row;
        }
        self.take(text.len())?;
        if self.hidden_columns[column] {
            self.unseen_columns.entry(column).or_insert(row + 1);
        }
        self.sheet.has_fractions |= is_number && text.contains('.');
        if is_number && !text.ends_with(|c: char| c.is_ascii_digit()) {
            self.sheet.unit_formats.insert(column);
        }
        self.cells.resize(self.cells.len().max(column + 1), Text::default());
        let is_plain = text.bytes().all(|c| (b' '..=b'~').contains(&c));
        self.cells[column] =
            if is_plain { text } else { text.nfc().map(|c| if c.is_control() { ' ' } else { c }).collect() };
        Ok(())
    }

    fn take(&mut self, bytes: usize) -> Result<(), String> {
        self.room = self.room.checked_sub(bytes).ok_or(super::INFLATES)?;
        Ok(())
    }

    /// `Hz` over `I` and `II`, as one row. `None` unless that says more than either tier.
    fn joined_tiers(&self, upper: &[Text]) -> Option<Vec<Text>> {
        self.cells.iter().all(|cell| cell.len() == 1 || !begins_like_a_number(cell)).then_some(())?;
        let means = |name: &str| {
            let word = normalised(name.split(['[', '(']).next().unwrap_or_default());
            meaning(self.map.names.get(&word).unwrap_or(&word))
        };
        let join = |column: usize| {
            let [above, below] =
                [upper, &self.cells].map(|tier| tier.get(column).map_or("", |cell| cell.trim_matches('\u{1e}')));
            let both = Text::from(format_compact!("{above} {below}").trim());
            // Degrees alone would be a direction's, whatever stands above them.
            let stands_alone =
                !matches!(means(below), Meaning::Unknown | Meaning::Field(Field::Deg | Field::Min | Field::Sec));
            if means(&both) == Meaning::Unknown && stands_alone { below.into() } else { both }
        };
        let joined: Vec<Text> = (0..upper.len().max(self.cells.len())).map(join).collect();
        let meanings = |cells: &[Text]| {
            let header = Header::of(cells, self.map).filter(|header| header.fault().is_none());
            header.map_or(0, |header| header.understood())
        };
        (meanings(&joined) > meanings(upper).max(meanings(&self.cells))).then_some(joined)
    }

    /// The row in hand with each merged cell in all its columns, if it has any such.
    fn spread(&mut self) -> Option<Vec<Text>> {
        let mut spread = None;
        for (&(_, first), &(last_row, last)) in self.merges.range((self.row, 0)..(self.row + 1, 0)) {
            let Some(text) = self.cells.get(first as usize).filter(|text| !text.is_empty()) else { continue };
            if last_row > self.row {
                self.covered.insert(first, last_row);
            } else if last > first && (last as usize) < MOST_COLUMNS && text.len() < 100 {
                let cells: &mut Vec<Text> = spread.get_or_insert_with(|| self.cells.clone());
                cells.resize(cells.len().max(last as usize + 1), Text::default());
                cells[first as usize..=last as usize].fill(text.clone());
            }
        }
        spread
    }

    fn end_row(&mut self) -> Result<(), String> {
        if self.cells.is_empty() {
            return Ok(());
        }
        self.covered.retain(|_, last| *last >= self.row);
        for column in self.covered.keys().map(|&column| column as usize) {
            self.cells.resize(self.cells.len().max(column + 1), Text::default());
            if self.cells[column].is_empty() {
                self.cells[column] = MERGED.into();
            }
        }
        if let Some((start, upper)) = self.upper.take().filter(|_| self.written == self.row)
            && let Some(joined) = self.joined_tiers(&upper)
        {
            self.sheet.text.truncate(start);
            (self.cells, self.written) = (joined, self.written - 1);
        }
        if self.hidden_rows.range(..=self.row).next_back().is_some_and(|(_, last)| *last >= self.row) {
            self.unseen_rows.push(self.row + 1);
        }
        self.take(self.cells.len() + (self.row - self.written) as usize)?;
        self.sheet.text.extend(std::iter::repeat_n('\n', (self.row - self.written) as usize));
        self.upper = self.spread().map(|cells| (self.sheet.text.len(), cells));
        for cell in self.cells.drain(..) {
            let text = &mut self.sheet.text;
            match cell.trim() {
                "\"" => text.push('〃'),
                cell if cell.starts_with('"') || is_spoiled(cell) => {
                    text.extend(["\"", &cell.replace('"', "\"\""), "\""])
                }
                cell => text.push_str(cell),
            }
            text.push('\t');
        }
        self.sheet.text.pop();
        self.sheet.text.push('\n');
        self.written = self.row + 1;
        Ok(())
    }

    /// Adds it to its workbook, unless it is empty.
    pub fn finish(mut self, book: &mut Workbook) -> Result<(), String> {
        self.end_row()?;
        if let Some(&first) = self.unseen_rows.first() {
            let remark = format!("hidden rows are read like the others: {}", listed(&self.unseen_rows));
            self.sheet.remarks.push((first, remark));
        }
        if let Some(&line) = self.unseen_columns.values().min() {
            let cells = self.unseen_columns.iter().map(|(&column, &line)| address(column, line));
            self.sheet.remarks.push((line, format!("hidden columns are read like the others, from {}", listed(cells))));
        }
        if let Some((column, line)) = self.first_beyond {
            let remark = format!("cells beyond column {MOST_COLUMNS}, such as {}, are not read", address(column, line));
            self.sheet.remarks.push((line, remark));
        }
        book.room = self.room;
        book.sheets.extend((!self.sheet.text.is_empty()).then_some(self.sheet));
        Ok(())
    }
}
