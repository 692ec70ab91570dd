//! Rows of a polars frame as plain structs.

use polars::prelude::{Column, DataFrame};

use crate::network::Text;

/// A value that a column gives for each row. A column that an older run lacks gives nulls.
pub trait Cell: Sized + Default {
    fn all(column: &Column) -> Option<impl Iterator<Item = Self>>;
}

impl Cell for Option<f64> {
    fn all(column: &Column) -> Option<impl Iterator<Item = Self>> {
        Some(column.f64().ok()?.iter())
    }
}

impl Cell for Option<usize> {
    fn all(column: &Column) -> Option<impl Iterator<Item = Self>> {
        Some(column.i64().ok()?.iter().map(|value| usize::try_from(value?).ok()))
    }
}

impl Cell for usize {
    fn all(column: &Column) -> Option<impl Iterator<Item = Self>> {
        Some(Option::<usize>::all(column)?.map(Option::unwrap_or_default))
    }
}

impl Cell for Option<bool> {
    fn all(column: &Column) -> Option<impl Iterator<Item = Self>> {
        Some(column.bool().ok()?.iter())
    }
}

/// Null is empty.
impl Cell for Text {
    fn all(column: &Column) -> Option<impl Iterator<Item = Self>> {
        Some(column.str().ok()?.iter().map(|text| text.unwrap_or_default().into()))
    }
}

pub trait Record: Sized {
    fn all(frame: &DataFrame) -> Vec<Self>;
}

/// Declares a struct whose fields are read from the columns of the same names.
macro_rules! record {
    ($(#[$meta:meta])* $name:ident { $($($field:ident),+: $type:ty;)* }) => {
        $(#[$meta])*
        #[derive(Clone, Debug, Default)]
        pub struct $name { $($(pub $field: $type,)+)* }

        impl $crate::results::record::Record for $name {
            fn all(frame: &polars::prelude::DataFrame) -> Vec<Self> {
                let mut rows = vec![Self::default(); frame.height()];
                $($(
                    let column = frame.column(stringify!($field).trim_start_matches("r#")).ok();
                    let cells = column.and_then(<$type as $crate::results::record::Cell>::all).into_iter().flatten();
                    rows.iter_mut().zip(cells).for_each(|(row, cell)| row.$field = cell);
                )+)*
                rows
            }
        }
    };
}
pub(super) use record;
