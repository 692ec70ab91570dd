//! Headings, paragraphs and tables on pages of A4 in landscape. All measures are in points, from the top left.

use super::typeface::{BOLD, REGULAR, Typeface};
use crate::report::Table;

pub const SHEET: [f32; 2] = [841.89, 595.28];
pub const MARGIN: f32 = 42.0;
pub const WIDTH: f32 = SHEET[0] - 2.0 * MARGIN;
pub const BOTTOM: f32 = SHEET[1] - 50.0;

/// Sizes of type, and the distance between lines in those sizes.
pub const TEXT: f32 = 9.0;
pub const SMALL: f32 = 7.5;
const LEADING: f32 = 1.4;
/// Between columns.
const GAP: f32 = 8.0;

pub type Colour = [u8; 3];
pub const INK: Colour = [0; 3];
pub const RULE: Colour = [190; 3];

pub enum Item {
    /// `at` is the left end of its base line.
    Text {
        at: [f32; 2],
        size: f32,
        is_bold: bool,
        text: String,
    },
    Lines {
        lines: Vec<Vec<[f32; 2]>>,
        width: f32,
        colour: Colour,
    },
    Areas {
        rings: Vec<Vec<[f32; 2]>>,
        colour: Colour,
    },
}

#[derive(Default)]
pub struct Pages {
    pub pages: Vec<Vec<Item>>,
    /// Each chapter, with the number of its page from 0 and its height there.
    pub chapters: Vec<(String, usize, f32)>,
    /// How far down the last page is filled.
    pub y: f32,
}

pub fn typeface(is_bold: bool) -> &'static Typeface {
    if is_bold { &BOLD } else { &REGULAR }
}

/// Each column gets what it needs, up to the one limit with which all of them fit.
fn column_widths(needs: Vec<f32>) -> Vec<f32> {
    let (mut sorted, mut room) = (needs.clone(), WIDTH - GAP * (needs.len() - 1) as f32);
    sorted.sort_by(f32::total_cmp);
    for (rank, need) in sorted.iter().enumerate() {
        let share = room / (sorted.len() - rank) as f32;
        if *need > share {
            return needs.into_iter().map(|need| need.min(share)).collect();
        }
        room -= need;
    }
    needs
}

impl Pages {
    pub fn turn(&mut self) {
        self.pages.push(Vec::new());
        self.y = MARGIN;
    }

    /// Turns the page unless it has this much room left, and says whether it did.
    pub fn make_room(&mut self, height: f32) -> bool {
        let is_full = self.pages.is_empty() || self.y + height > BOTTOM && self.y > MARGIN;
        is_full.then(|| self.turn()).is_some()
    }

    pub fn put(&mut self, item: Item) {
        self.pages.last_mut().expect("room is made first").push(item);
    }

    pub fn rule(&mut self, [left, right]: [f32; 2], colour: Colour) {
        self.put(Item::Lines { lines: vec![vec![[left, self.y], [right, self.y]]], width: 0.4, colour });
    }

    pub fn text(&mut self, text: &str, size: f32, is_bold: bool) {
        for text in typeface(is_bold).lines(text, WIDTH / size) {
            self.make_room(size * LEADING);
            self.put(Item::Text { at: [MARGIN, self.y + size], size, is_bold, text });
            self.y += size * LEADING;
        }
        self.y += size / 2.0;
    }

    pub fn paragraph(&mut self, text: &str) {
        self.text(text, TEXT, false);
    }

    /// It stays on one page with so much of what follows.
    pub fn chapter(&mut self, title: &str, keeps: f32) {
        self.y += 12.0;
        self.make_room(24.0 + keeps);
        let title = format!("{}  {title}", self.chapters.len() + 1);
        self.chapters.push((title.clone(), self.pages.len() - 1, self.y));
        self.text(&title, 12.0, true);
    }

    /// One that does not fit on a page of its own goes on over the next.
    fn row(&mut self, table: &Table, widths: &[f32], cells: &[impl AsRef<str>], is_bold: bool, is_head: bool) {
        let typeface = typeface(is_bold);
        let cells: Vec<_> =
            cells.iter().zip(widths).map(|(cell, width)| typeface.lines(cell.as_ref(), width / SMALL)).collect();
        let count = cells.iter().map(Vec::len).max().unwrap_or(0).max(1);
        for line in 0..count {
            let lines = if line == 0 { count.min(20) } else { 1 };
            if self.make_room(lines as f32 * SMALL * LEADING) && !is_head {
                self.head(table, widths, &format!("{}, continued", table.title));
            }
            let mut left = MARGIN;
            for ((cell, &width), side) in cells.iter().zip(widths).zip(table.alignment.chars()) {
                if let Some(text) = cell.get(line) {
                    let indent = if side == 'r' { width - typeface.width(text) * SMALL } else { 0.0 };
                    self.put(Item::Text {
                        at: [left + indent, self.y + SMALL * 1.05],
                        size: SMALL,
                        is_bold,
                        text: text.clone(),
                    });
                }
                left += width + GAP;
            }
            self.y += SMALL * LEADING;
        }
        let right = MARGIN + widths.iter().map(|width| width + GAP).sum::<f32>() - GAP;
        self.rule([MARGIN, right], if is_head { INK } else { RULE });
    }

    fn head(&mut self, table: &Table, widths: &[f32], title: &str) {
        if !table.title.is_empty() {
            self.text(title, TEXT, true);
        }
        if table.head.iter().any(|title| !title.is_empty()) {
            self.row(table, widths, &table.head, true, true);
        }
    }

    /// Its marked rows are bold. Nothing is set where it has no rows.
    pub fn table(&mut self, table: &Table) {
        if table.rows.is_empty() {
            return;
        }
        let is_marked = |row: usize| table.marked.binary_search(&row).is_ok();
        let need = |column: usize| {
            let cells =
                table.rows.iter().enumerate().map(|(number, row)| typeface(is_marked(number)).width(&row[column]));
            SMALL * cells.fold(BOLD.width(table.head[column]), f32::max)
        };
        let widths = column_widths((0..table.head.len()).map(need).collect());
        self.make_room(60.0);
        self.head(table, &widths, &table.title);
        table.rows.iter().enumerate().for_each(|(number, row)| self.row(table, &widths, row, is_marked(number), false));
        self.y += TEXT;
    }

    /// Gives each page its number, and this text beside it.
    pub fn add_footers(&mut self, text: &str) {
        let (count, lines) = (self.pages.len(), REGULAR.lines(text, (WIDTH - 120.0) / SMALL));
        for (page, number) in self.pages.iter_mut().zip(1..) {
            let (text, base) = (format!("Page {number} of {count}"), BOTTOM + 20.0);
            let left = MARGIN + WIDTH - REGULAR.width(&text) * SMALL;
            page.push(Item::Text { at: [left, base], size: SMALL, is_bold: false, text });
            for (text, rank) in lines.iter().take(2).zip([0.0, 1.0]) {
                page.push(Item::Text {
                    at: [MARGIN, base + rank * SMALL * LEADING],
                    size: SMALL,
                    is_bold: false,
                    text: text.clone(),
                });
            }
        }
    }
}
