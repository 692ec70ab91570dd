//! A table of text, for a page or a terminal.

use serde::Serialize;

#[derive(Default, Serialize)]
pub struct Table {
    pub title: String,
    pub head: Vec<&'static str>,
    /// `l` or `r` for each column.
    pub alignment: String,
    pub rows: Vec<Vec<String>>,
    /// The rows that need a look.
    pub marked: Vec<usize>,
}

/// A column's heading, its alignment, and its cell for a row.
pub type Column<'a, T> = (&'static str, char, &'a dyn Fn(&T) -> String);

impl Table {
    /// Leaves out columns that are empty throughout.
    pub fn new<'t, T: 't>(
        title: String,
        items: impl Iterator<Item = &'t T> + Clone,
        columns: &[Column<T>],
        is_marked: impl Fn(&T) -> bool,
    ) -> Self {
        if items.clone().next().is_none() {
            return Self { title, ..Self::default() };
        }
        let mut rows: Vec<Vec<String>> =
            items.clone().map(|item| columns.iter().map(|column| column.2(item)).collect()).collect();
        let filled: Vec<usize> =
            (0..columns.len()).filter(|&column| rows.iter().any(|row| !row[column].is_empty())).collect();
        for row in &mut rows {
            filled.iter().enumerate().for_each(|(place, &column)| row.swap(place, column));
            row.truncate(filled.len());
        }
        Self {
            title,
            head: filled.iter().map(|&column| columns[column].0).collect(),
            alignment: filled.iter().map(|&column| columns[column].1).collect(),
            rows,
            marked: items.enumerate().filter(|(_, item)| is_marked(item)).map(|(index, _)| index).collect(),
        }
    }
}
