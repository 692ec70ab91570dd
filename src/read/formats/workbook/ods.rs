//! OpenDocument's ods. Calamine leaves out what a cell shows and what is merged or hidden, so its XML is read here.

use engine::model::Text;
use foldhash::HashSet;
use quick_xml::events::BytesStart;

use super::Workbook;
use super::grid::Grid;
use super::shown::{Pattern, date};
use super::zipped::{Step, Zip, attributes, position, walk};
use crate::read::formats::text::records::MOST_COLUMNS;
use crate::read::frame::cells::{UNCALCULATED, formatted, is_spoiled};

/// Bytes. No name or value is so long, and a remark is not used.
const MOST_IN_A_CELL: usize = 1 << 15;

struct Cell {
    kind: Text,
    /// Of its kind: a number, a date, a time or a truth.
    value: Text,
    has_formula: bool,
    /// `None` until it has a paragraph.
    shown: Option<String>,
    repeats: u32,
}

fn count(text: &str) -> u32 {
    text.parse().unwrap_or(1).max(1)
}

/// The last of so many from the first.
fn last(first: u32, count: u32) -> u32 {
    first.saturating_add(count - 1)
}

impl Cell {
    /// The stored number, with the zeros and symbols that the cell shows. `has_literal_marks` says that some format of
    /// the workbook has a point or a comma as text among its digits, which looks like one that groups thousands.
    fn number(&self, shown: &str, has_literal_marks: bool) -> Option<Text> {
        let (value, is_digit): (f64, _) = (self.value.parse().ok()?, |c: char| c.is_ascii_digit());
        let plain = Pattern::default().number(value);
        let Some((start, last)) = shown.find(is_digit).zip(shown.rfind(is_digit)) else { return Some(plain) };
        // The 2 of m2 belongs to the unit.
        let unit = shown[start..].find(|c: char| c.is_alphabetic()).map(|place| start + place).filter(|&place| {
            place < last
                && shown[..last].ends_with(char::is_alphabetic)
                && shown[place..last].chars().all(char::is_alphabetic)
                && !shown[place..].starts_with('E')
        });
        let last = unit.map_or(Some(last), |unit| shown[..unit].rfind(is_digit))?;
        let (before, digits, after) = (&shown[..start], &shown[start..=last], &shown[last + 1..]);
        if digits.contains(['E', '/'])
            || before.contains('(')
            || before.ends_with(['.', ',']) && before.len() < 3
            || after.contains('%')
        {
            return Some(plain);
        }
        let count: f64 = digits.chars().filter(char::is_ascii_digit).collect::<Text>().parse().ok()?;
        let is_the_value = |(_, fraction): &(&str, &str)| {
            (count - value.abs() * 10f64.powi(fraction.len() as i32)).abs() <= 0.501 + 1e-12 * count
                && fraction.chars().all(is_digit)
        };
        let Some((whole, fraction)) =
            digits.rsplit_once(['.', ',']).into_iter().chain([(digits, "")]).find(is_the_value)
        else {
            return Some(formatted(&plain, shown));
        };
        let literal = |text: &str| String::from_iter(text.chars().flat_map(|c| ['\\', c]));
        let place = |c: char| match c {
            '0'..='9' => if whole.starts_with('0') { "0" } else { "#" }.to_owned(),
            '.' | ',' if !has_literal_marks => String::new(),
            c => literal(&c.to_string()),
        };
        let (before, whole) =
            (literal(before.trim_start_matches(['-', '−'])), String::from_iter(whole.chars().map(place)));
        Some(Pattern::of(&format!("{before}{whole}.{}{}", "0".repeat(fraction.len()), literal(after))).number(value))
    }

    fn text(&self, has_literal_marks: bool) -> Text {
        let shown = self.shown.as_deref().unwrap_or_default();
        match self.kind.as_str() {
            "float" | "percentage" | "currency" => self.number(shown, has_literal_marks).unwrap_or(shown.into()),
            "time" => Pattern::default().duration(&self.value),
            "date" => date(&self.value),
            "boolean" => self.value.clone(),
            "error" if !is_spoiled(shown) => "#ERROR!".into(),
            "" if self.has_formula && self.shown.is_none() => UNCALCULATED.into(),
            _ if shown.is_empty() => self.value.clone(),
            _ => shown.into(),
        }
    }
}

/// Looks for a number format that has a point or a comma as text among its digits.
#[derive(Default)]
struct LiteralMarks {
    is_inside: bool,
    are_found: bool,
}

impl LiteralMarks {
    fn follow(&mut self, step: &Step) {
        match step {
            Step::Open(element) => self.is_inside = element.local_name().as_ref() == "embedded-text",
            Step::Text(text) => self.are_found |= self.is_inside && matches!(*text, "." | ","),
            Step::Close(_) => self.is_inside = false,
        }
    }
}

/// One table, while it is read.
struct Table<'a> {
    grid: Grid<'a>,
    row: u32,
    column: u32,
    rows_alike: u32,
    /// Those of the row in hand that hold anything, and whether that is a number.
    cells: Vec<(u32, Text, bool)>,
    cell: Option<Cell>,
    has_literal_marks: bool,
}

impl Table<'_> {
    fn open(&mut self, element: &BytesStart) -> Result<(), String> {
        let is_hidden = |visibility: &str| matches!(visibility, "collapse" | "filter");
        match (element.local_name().as_ref(), &mut self.cell) {
            ("p", Some(Cell { shown: Some(shown), .. }))
            | ("s" | "tab" | "line-break", Some(Cell { shown: Some(shown), .. })) => shown.push(' '),
            ("p", Some(cell)) => cell.shown = Some(String::new()),
            ("table-column", _) => {
                let [repeats, visibility] = attributes(element, ["number-columns-repeated", "visibility"])?;
                if is_hidden(&visibility) {
                    self.grid.hide_columns(self.column..=last(self.column, count(&repeats)));
                }
                self.column = self.column.saturating_add(count(&repeats));
            }
            ("table-row", _) => {
                let [repeats, visibility] = attributes(element, ["number-rows-repeated", "visibility"])?;
                (self.rows_alike, self.column) = (count(&repeats), 0);
                if is_hidden(&visibility) {
                    self.grid.hide_rows(self.row..=last(self.row, self.rows_alike));
                }
            }
            ("table-cell" | "covered-table-cell", _) => {
                let keys = [
                    "value-type",
                    "value",
                    "date-value",
                    "time-value",
                    "boolean-value",
                    "string-value",
                    "formula",
                    "number-columns-repeated",
                    "number-rows-spanned",
                    "number-columns-spanned",
                ];
                let [kind, values @ .., formula, repeats, rows, columns] = attributes(element, keys)?;
                if count(&rows) > 1 || count(&columns) > 1 {
                    self.grid.merge(
                        self.row..=last(self.row, count(&rows)),
                        self.column..=last(self.column, count(&columns)),
                    );
                }
                let value = values.into_iter().find(|value| !value.is_empty()).unwrap_or_default();
                self.cell =
                    Some(Cell { kind, value, has_formula: !formula.is_empty(), shown: None, repeats: count(&repeats) });
            }
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, name: &str) -> Result<(), String> {
        if name == "table-row" {
            for row in (self.row..=last(self.row, self.rows_alike)).take_while(|_| !self.cells.is_empty()) {
                for (column, text, is_number) in &self.cells {
                    self.grid.put(row, *column, text.clone(), *is_number)?;
                }
            }
            self.cells.clear();
            self.row = self.row.saturating_add(self.rows_alike);
        } else if let Some(cell) = self.cell.take_if(|_| name.ends_with("table-cell")) {
            let (mut text, columns) =
                (cell.text(self.has_literal_marks), self.column..=last(self.column, cell.repeats));
            text.truncate(text.floor_char_boundary(MOST_IN_A_CELL));
            // One column beyond the limit is enough for the grid to speak of it.
            let columns = columns
                .take_while(|_| !text.trim().is_empty())
                .take((MOST_COLUMNS + 1).saturating_sub(self.cells.len()));
            self.cells.extend(columns.map(|column| (column, text.clone(), cell.kind == "float")));
            self.column = self.column.saturating_add(cell.repeats);
        }
        Ok(())
    }
}

pub fn read<'a>(mut zip: Zip, mut book: Workbook<'a>) -> Result<Workbook<'a>, String> {
    let mut table = None::<Table>;
    let mut styles = LiteralMarks::default();
    if position(&zip, "styles.xml").is_some() {
        walk(&mut zip, "styles.xml", |step| {
            styles.follow(&step);
            Ok(())
        })?;
    }
    let (mut style, mut hidden_styles) = (Text::default(), HashSet::default());
    // How deep inside a comment, a drawing or a table within a cell.
    let mut aside = 0;
    let step = |step: Step| {
        styles.follow(&step);
        let has_literal_marks = styles.are_found;
        match (step, &mut table) {
            (Step::Open(_), _) if aside > 0 => aside += 1,
            (Step::Close(_), _) if aside > 0 => aside -= 1,
            (Step::Text(_), _) if aside > 0 => {}
            (Step::Open(element), Some(table)) => {
                let is_drawing = element.name().prefix().is_some_and(|prefix| prefix.as_ref() == "draw");
                aside = usize::from(is_drawing || matches!(element.local_name().as_ref(), "annotation" | "table"));
                table.open(element)?;
            }
            (Step::Text(text), Some(Table { cell: Some(Cell { shown: Some(shown), .. }), .. })) => *shown += text,
            (Step::Close("table"), own @ Some(_)) => {
                own.take().map_or(Ok(()), |table| table.grid.finish(&mut book))?;
            }
            (Step::Close(name), Some(table)) => table.close(name)?,
            (Step::Open(element), None) => {
                let [name, style_name, display] = attributes(element, ["name", "style-name", "display"])?;
                match element.local_name().as_ref() {
                    "style" => style = name,
                    "table-properties" if display == "false" => drop(hidden_styles.insert(style.clone())),
                    "table" => {
                        let grid = Grid::new(&name, hidden_styles.contains(&style_name), &book);
                        table = Some(Table {
                            grid,
                            row: 0,
                            column: 0,
                            rows_alike: 1,
                            cells: Vec::new(),
                            cell: None,
                            has_literal_marks,
                        });
                    }
                    _ => {}
                }
            }
            _ => {}
        }
        Ok(())
    };
    walk(&mut zip, "content.xml", step).map(|()| book)
}
