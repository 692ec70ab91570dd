//! Declaring a table once, for filling it row by row and for reading it back.

use std::ops::Range;

use engine::model::Text;
use polars_arrow::bitmap::{Bitmap, BitmapBuilder};
use polars_core::prelude::{Column, DataFrame};

use super::pages::{Cells, Dictionary, Texts, Values};

/// Named columns of one length.
pub type Columns = Vec<(&'static str, Cells)>;

/// A sort of column, while it is filled.
pub trait Sort {
    /// What a row has for it when it is read back. A column that an older run lacks gives the default.
    type Read: Default;

    fn with_capacity(rows: usize) -> Self;
    fn finish(self, rows: usize) -> Cells;
    fn read(column: &Column) -> Option<impl Iterator<Item = Self::Read>>;
}

macro_rules! sort {
    ($(#[$meta:meta])* $name:ident($variant:ident: $values:ty): $read:ty, |$column:ident| $cells:expr) => {
        $(#[$meta])*
        pub struct $name {
            filled: Filled,
            values: $values,
        }

        impl Sort for $name {
            type Read = $read;

            fn with_capacity(rows: usize) -> Self {
                Self { filled: Filled::default(), values: <$values>::with_capacity(rows) }
            }

            fn finish(self, rows: usize) -> Cells {
                Cells { filled: self.filled.bitmap(rows), values: Values::$variant(self.values) }
            }

            fn read($column: &Column) -> Option<impl Iterator<Item = $read>> {
                Some($cells)
            }
        }
    };
}

sort! {
    /// What is not finite is null.
    Real(Reals: Vec<f64>): Option<f64>, |column| column.f64().ok()?.iter()
}
sort! {
    /// A whole number that may be unknown.
    Count(Counts: Vec<i64>): Option<usize>, |column| column.i64().ok()?.iter().map(|value| value?.try_into().ok())
}
sort! {
    /// One that is always known.
    Tally(Counts: Vec<i64>): usize, |column| Count::read(column)?.map(Option::unwrap_or_default)
}
sort! {
    Truth(Truths: Vec<bool>): Option<bool>, |column| column.bool().ok()?.iter()
}
sort! {
    /// Empty text is null.
    Words(Words: Dictionary): Text, |column| column.str().ok()?.iter().map(|text| text.unwrap_or_default().into())
}

sort! {
    /// The same, where few cells are alike.
    Readings(Texts: Texts): Text, |column| Words::read(column)?
}

/// The rows of a column that are not null. Most columns are nearly full or nearly empty, so it keeps the gaps.
#[derive(Default)]
struct Filled {
    gaps: Vec<Range<usize>>,
    end: usize,
}

impl Filled {
    #[inline(always)]
    fn put<T>(&mut self, row: usize, value: Option<T>, keep: impl FnOnce(T)) {
        if let Some(value) = value {
            if row != self.end {
                self.gaps.push(self.end..row);
            }
            self.end = row + 1;
            keep(value);
        }
    }

    fn bitmap(self, rows: usize) -> Bitmap {
        let mut bits = BitmapBuilder::with_capacity(rows);
        for gap in self.gaps.into_iter().chain(Some(self.end..rows)) {
            bits.extend_constant(gap.start - bits.len(), true);
            bits.extend_constant(gap.len(), false);
        }
        bits.freeze()
    }
}

impl Real {
    #[inline(always)]
    pub fn put(&mut self, row: usize, value: impl Into<Option<f64>>) {
        self.filled.put(row, value.into().filter(|value| value.is_finite()), |value| self.values.push(value));
    }
}

impl Count {
    #[inline(always)]
    pub fn put(&mut self, row: usize, value: impl Into<Option<usize>>) {
        self.filled.put(row, value.into(), |value| self.values.push(value as i64));
    }
}

impl Tally {
    #[inline(always)]
    pub fn put(&mut self, row: usize, value: usize) {
        self.filled.put(row, Some(value), |value| self.values.push(value as i64));
    }
}

impl Truth {
    #[inline(always)]
    pub fn put(&mut self, row: usize, value: impl Into<Option<bool>>) {
        self.filled.put(row, value.into(), |value| self.values.push(value));
    }
}

impl Words {
    #[inline(always)]
    pub fn put<'a>(&mut self, row: usize, text: impl Into<Option<&'a str>>) {
        self.filled.put(row, text.into().filter(|text| !text.is_empty()), |text| self.values.push(text));
    }
}

impl Readings {
    #[inline(always)]
    pub fn put(&mut self, row: usize, text: &str) {
        self.filled.put(row, Some(text).filter(|text| !text.is_empty()), |text| self.values.push(text));
    }
}

/// A row of a table, as it is read back.
pub trait Record: Sized {
    const FILE: &str;

    fn all(frame: &DataFrame) -> Vec<Self>;
}

/// Declares a table: its file, the type that fills it and the type of its rows, the arguments that make one row, and
/// each column with its [`Sort`] and its value in that row.
macro_rules! table {
    ($file:literal, $table:ident, $row:ident, |$($argument:ident: $type:ty),*| { $($column:ident: $sort:ident = $value:expr,)* }) => {
        pub struct $table { rows: usize,
            $($column: $crate::tables::declare::$sort,)* }

        #[derive(Clone, Debug, Default)]
        #[allow(dead_code, reason = "readjust does not itself read every column")]
        pub struct $row { $(pub $column: <$crate::tables::declare::$sort as $crate::tables::declare::Sort>::Read,)* }

        const _: () = {
            use $crate::tables::declare::{self, Columns, Record, Sort};

            impl $table {
                pub fn with_capacity(rows: usize) -> Self {
                    Self { rows: 0, $($column: Sort::with_capacity(rows),)* }
                }

                pub fn push(&mut self, $($argument: $type),*) {
                    let row = self.rows;
                    $(self.$column.put(row, $value);)*
                    self.rows += 1;
                }

                /// The name of its file, and its columns.
                pub fn finish(self) -> (&'static str, Columns) {
                    ($file, vec![$((stringify!($column).trim_start_matches("r#"), self.$column.finish(self.rows))),*])
                }
            }

            impl Record for $row {
                const FILE: &str = $file;

                fn all(frame: &polars_core::prelude::DataFrame) -> Vec<Self> {
                    $(
                        let column = frame.column(stringify!($column).trim_start_matches("r#")).ok();
                        let mut $column = column.filter(|own| own.null_count() < own.len()).and_then(declare::$sort::read);
                    )*
                    let row = |_| Self { $($column: $column.as_mut().and_then(Iterator::next).unwrap_or_default(),)* };
                    (0..frame.height()).map(row).collect()
                }
            }
        };
    };
}
pub(crate) use table;
