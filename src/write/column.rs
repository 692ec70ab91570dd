//! Tables that are filled row by row and end as polars frames.

use polars::prelude::{BooleanChunked, Column, Float64Chunked, Int64Chunked, IntoColumn, StringChunked};
use polars_arrow::array::{MutableBinaryViewArray, PrimitiveArray};
use polars_arrow::bitmap::BitmapBuilder;
use polars_arrow::datatypes::ArrowDataType;

/// Values with a mask of those that are known.
#[derive(Default)]
pub struct Masked<T> {
    values: Vec<T>,
    known: BitmapBuilder,
}

impl<T: Default + polars_arrow::types::NativeType> Masked<T> {
    #[inline]
    fn add(&mut self, value: Option<T>) {
        self.known.push(value.is_some());
        self.values.push(value.unwrap_or_default());
    }

    fn array(self, kind: ArrowDataType) -> PrimitiveArray<T> {
        PrimitiveArray::new(kind, self.values.into(), self.known.into_opt_validity())
    }
}

/// What is not finite is null.
pub type Real = Masked<f64>;
pub type Count = Masked<i64>;

impl Real {
    #[inline]
    pub fn push(&mut self, value: impl Into<Option<f64>>) {
        self.add(value.into().filter(|value| value.is_finite()));
    }

    pub fn finish(self, name: &str) -> Column {
        Float64Chunked::with_chunk(name.into(), self.array(ArrowDataType::Float64)).into_column()
    }
}

impl Count {
    #[inline]
    pub fn push(&mut self, value: impl Into<Option<usize>>) {
        self.add(value.into().map(|value| value as i64));
    }

    pub fn finish(self, name: &str) -> Column {
        Int64Chunked::with_chunk(name.into(), self.array(ArrowDataType::Int64)).into_column()
    }
}

/// Empty text is null.
#[derive(Default)]
pub struct Words {
    texts: MutableBinaryViewArray<str>,
    known: BitmapBuilder,
}

impl Words {
    #[inline]
    pub fn push<'a>(&mut self, text: impl Into<Option<&'a str>>) {
        let text = text.into().unwrap_or_default();
        self.known.push(!text.is_empty());
        // A column that has been empty so far is filled up once it is not.
        if !text.is_empty() {
            self.fill(self.known.len() - 1);
            self.texts.push_value_ignore_validity(text);
        }
    }

    #[inline]
    fn fill(&mut self, length: usize) {
        if self.texts.len() < length {
            self.texts.extend_constant(length - self.texts.len(), Some(""));
        }
    }

    pub fn finish(mut self, name: &str) -> Column {
        self.fill(self.known.len());
        StringChunked::with_chunk(name.into(), self.texts.freeze().with_validity(self.known.into_opt_validity()))
            .into_column()
    }
}

#[derive(Default)]
pub struct Truth(Vec<Option<bool>>);

impl Truth {
    pub fn push(&mut self, value: impl Into<Option<bool>>) {
        self.0.push(value.into());
    }

    pub fn finish(self, name: &str) -> Column {
        self.0.into_iter().collect::<BooleanChunked>().with_name(name.into()).into_column()
    }
}

/// Declares a table: the arguments of one row, and each column with its type and its value in that row.
macro_rules! table {
    ($(#[$meta:meta])* $vis:vis $table:ident($($argument:ident: $type:ty),*) { $($column:ident: $kind:ident = $value:expr,)* }) => {
        $(#[$meta])*
        #[derive(Default)]
        $vis struct $table { $($column: $crate::write::column::$kind,)* }

        impl $table {
            #[inline]
            pub fn push(&mut self, $($argument: $type),*) {
                $(self.$column.push($value);)*
            }

            pub fn finish(self) -> polars::prelude::DataFrame {
                let columns = vec![$(self.$column.finish(stringify!($column).trim_start_matches("r#"))),*];
                polars::prelude::DataFrame::new_infer_height(columns).expect("each row fills every column")
            }
        }
    };
}
pub(crate) use table;
