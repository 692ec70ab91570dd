//! Declaring a table once, for filling it row by row and for reading it back.

use engine::model::Text;
use polars_arrow::array::{MutableBinaryViewArray, MutableBooleanArray, MutablePrimitiveArray};
use polars_core::prelude::{
    BooleanChunked, Column, DataFrame, Float64Chunked, Int64Chunked, IntoColumn, StringChunked,
};

/// Some rows of a table, with the name of its file.
pub type Table = (&'static str, DataFrame);

/// A sort of column, while it is filled.
pub trait Sort {
    /// What a row has for it when it is read back. A column that an older run lacks gives the default.
    type Read: Default;

    fn with_capacity(rows: usize) -> Self;
    fn finish(self, name: &str) -> Column;
    fn read(column: &Column) -> Option<impl Iterator<Item = Self::Read>>;
}

macro_rules! sort {
    ($(#[$meta:meta])* $name:ident($cells:ty => $chunked:ty): $read:ty, |$column:ident| $values:expr) => {
        $(#[$meta])*
        pub struct $name($cells);

        impl Sort for $name {
            type Read = $read;

            fn with_capacity(rows: usize) -> Self {
                Self(<$cells>::with_capacity(rows))
            }

            fn finish(self, name: &str) -> Column {
                <$chunked>::with_chunk(name.into(), self.0.freeze()).into_column()
            }

            fn read($column: &Column) -> Option<impl Iterator<Item = $read>> {
                Some($values)
            }
        }
    };
}

sort! {
    /// What is not finite is null.
    Real(MutablePrimitiveArray<f64> => Float64Chunked): Option<f64>, |column| column.f64().ok()?.iter()
}
sort! {
    /// A whole number that may be unknown.
    Count(MutablePrimitiveArray<i64> => Int64Chunked): Option<usize>,
    |column| column.i64().ok()?.iter().map(|value| value?.try_into().ok())
}
sort! {
    /// One that is always known.
    Tally(MutablePrimitiveArray<i64> => Int64Chunked): usize, |column| Count::read(column)?.map(Option::unwrap_or_default)
}
sort! {
    Truth(MutableBooleanArray => BooleanChunked): Option<bool>, |column| column.bool().ok()?.iter()
}
sort! {
    /// Empty text is null.
    Words(MutableBinaryViewArray<str> => StringChunked): Text,
    |column| column.str().ok()?.iter().map(|text| text.unwrap_or_default().into())
}

impl Real {
    pub fn put(&mut self, value: impl Into<Option<f64>>) {
        self.0.push(value.into().filter(|value| value.is_finite()));
    }
}

impl Count {
    pub fn put(&mut self, value: impl Into<Option<usize>>) {
        self.0.push(value.into().map(|value| value as i64));
    }
}

impl Tally {
    pub fn put(&mut self, value: usize) {
        self.0.push(Some(value as i64));
    }
}

impl Truth {
    pub fn put(&mut self, value: impl Into<Option<bool>>) {
        self.0.push(value.into());
    }
}

impl Words {
    pub fn put<'a>(&mut self, text: impl Into<Option<&'a str>>) {
        self.0.push(text.into().filter(|text| !text.is_empty()));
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
            use $crate::tables::declare::{self, Record, Sort, Table};

            impl $table {
                pub fn with_capacity(rows: usize) -> Self {
                    Self { rows: 0, $($column: Sort::with_capacity(rows),)* }
                }

                pub fn push(&mut self, $($argument: $type),*) {
                    $(self.$column.put($value);)*
                    self.rows += 1;
                }

                pub fn finish(self) -> Table {
                    let columns = vec![$(self.$column.finish(stringify!($column).trim_start_matches("r#"))),*];
                    ($file, polars_core::prelude::DataFrame::new(self.rows, columns).expect("each row has all its cells"))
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
