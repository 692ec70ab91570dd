//! Tables that a reader makes of an instrument's file or a plan. From here on they are read like any book.

use engine::model::{Source, Text};
use engine::notation::Given;
use indexmap::IndexMap;
use polars_arrow::array::MutableBinaryViewArray;

use crate::read::frame::header::{ColumnMap, Header};
use crate::read::frame::origin::Origin;
use crate::read::frame::sheet::Sheet;
use crate::read::problem::Problem;

pub struct Table<const WIDTH: usize> {
    header: Header,
    columns: [MutableBinaryViewArray<str>; WIDTH],
    lines: Vec<u32>,
}

impl<const WIDTH: usize> Table<WIDTH> {
    /// Each column by the file's own name for it, and by the header that a book would give it.
    pub fn new(columns: [(&str, &str); WIDTH]) -> Self {
        let header = Header::of(&columns.map(|column| column.1), &ColumnMap::default());
        let mut header = header.expect("a reader knows the headers");
        header.columns.iter_mut().zip(columns).for_each(|(column, (name, _))| column.name = name.into());
        Self { header, columns: std::array::from_fn(|_| MutableBinaryViewArray::new()), lines: Vec::new() }
    }

    /// With a last column whose lengths are given so.
    pub fn ending_in(mut self, given: Given) -> Self {
        self.header.columns[WIDTH - 1].given = given;
        self
    }

    pub fn push(&mut self, line: u32, cells: [&str; WIDTH]) {
        self.columns.iter_mut().zip(cells).for_each(|(column, cell)| column.push_value_ignore_validity(cell));
        self.lines.push(line);
    }

    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    /// `None` where it has no rows.
    pub fn finish(self, file: u32, origin: Origin) -> Option<Sheet> {
        (!self.is_empty()).then(|| self.into_sheet(file, origin))
    }

    pub fn into_sheet(self, file: u32, origin: Origin) -> Sheet {
        let columns = self.columns.into_iter().map(|column| Some(column.freeze())).collect();
        Sheet::new(Source { file, line: 0 }, origin, self.header, columns, self.lines)
    }
}

/// What a reader has no use for: how often each thing came, and its first line.
#[derive(Default)]
pub struct PassedOver(IndexMap<Text, (usize, u32), foldhash::fast::RandomState>);

impl PassedOver {
    pub fn note(&mut self, line: u32, what: &str) {
        match self.0.get_mut(what) {
            Some(seen) => seen.0 += 1,
            None => drop(self.0.insert(what.into(), (1, line))),
        }
    }

    /// One warning for them all.
    pub fn warning(&self, file: u32) -> Option<Problem> {
        const MOST_NAMED: usize = 40;
        let line = self.0.values().map(|seen| seen.1).min()?;
        let named = self.0.iter().take(MOST_NAMED).map(|(what, (count, line))| match count {
            1 => format!("{what} (line {line})"),
            _ => format!("{what} ({count} times from line {line})"),
        });
        let more = (self.0.len() > MOST_NAMED).then(|| format!("{} more", self.0.len() - MOST_NAMED));
        Some(Problem::warning(
            Source { file, line },
            format!("not used: {}", Vec::from_iter(named.chain(more)).join("; ")),
        ))
    }
}
