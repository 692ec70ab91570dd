//! The sorts of columns: how each is filled, and what a row has for it when it is read back.

use std::fmt;
use std::marker::PhantomData;

use engine::common::words::Worded;
use engine::model::Text;
use polars_arrow::array::{MutableBinaryViewArray, MutableBooleanArray, MutablePrimitiveArray};
use polars_core::prelude::{BooleanChunked, Column, Float64Chunked, Int64Chunked, IntoColumn, StringChunked};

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

/// Each cell is the word for a value of an enum.
pub struct Terms<T>(Words, PhantomData<T>);

impl<T: Worded> Terms<T> {
    pub fn put(&mut self, value: impl Into<Option<T>>) {
        self.0.put(value.into().map(T::word));
    }
}

impl<T: Worded> Sort for Terms<T> {
    type Read = Term<T>;

    fn with_capacity(rows: usize) -> Self {
        Self(Words::with_capacity(rows), PhantomData)
    }

    fn finish(self, name: &str) -> Column {
        self.0.finish(name)
    }

    fn read(column: &Column) -> Option<impl Iterator<Item = Term<T>>> {
        Some(Words::read(column)?.map(Term::written))
    }
}

/// One cell of such a column. A word that this release does not know equals no value, and is still shown as it stands.
#[derive(Clone, Debug, PartialEq)]
pub struct Term<T>(Text, PhantomData<T>);

impl<T: Worded> Term<T> {
    pub fn written(text: Text) -> Self {
        Self(text, PhantomData)
    }

    pub fn value(&self) -> Option<T> {
        T::from_word(&self.0)
    }

    pub fn is(&self, value: T) -> bool {
        self.0 == value.word()
    }

    pub fn is_one_of(&self, values: &[T]) -> bool {
        values.iter().any(|&value| self.is(value))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn text(&self) -> &Text {
        &self.0
    }
}

impl<T> Default for Term<T> {
    fn default() -> Self {
        Self(Text::default(), PhantomData)
    }
}

impl<T> fmt::Display for Term<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}
