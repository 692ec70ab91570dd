//! Declaring a table once, for filling it row by row and for reading it back.

use polars_core::prelude::DataFrame;

/// Some rows of a table, with the name of its file.
pub type Table = (&'static str, DataFrame);

/// A row of a table, as it is read back.
pub trait Record: Sized {
    const FILE: &str;

    fn all(frame: &DataFrame) -> Vec<Self>;
}

/// Declares a table: its file, the type that fills it and the type of its rows, the arguments that make one row, and
/// each column with its [sort](super::sorts) and its value in that row.
macro_rules! table {
    ($file:literal, $table:ident, $row:ident, |$($argument:ident: $type:ty),*| { $($column:ident: $sort:ident $(<$of:ty>)? = $value:expr,)* }) => {
        pub struct $table { rows: usize,
            $($column: $crate::tables::sorts::$sort $(<$of>)?,)* }

        #[derive(Clone, Debug, Default)]
        #[allow(dead_code, reason = "readjust does not itself read every column")]
        pub struct $row { $(pub $column: <$crate::tables::sorts::$sort $(<$of>)? as $crate::tables::sorts::Sort>::Read,)* }

        const _: () = {
            use $crate::tables::declare::{Record, Table};
            use $crate::tables::sorts::{self, Sort};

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
                        let mut $column = column.filter(|own| own.null_count() < own.len()).and_then(<sorts::$sort $(<$of>)?>::read);
                    )*
                    let row = |_| Self { $($column: $column.as_mut().and_then(Iterator::next).unwrap_or_default(),)* };
                    (0..frame.height()).map(row).collect()
                }
            }
        };
    };
}
pub(crate) use table;
