//! Tables that are filled row by row and end as Arrow arrays.

use std::ops::Range;

use indexmap::IndexSet;
use polars_arrow::array::{Array, BooleanArray, DictionaryArray, MutableUtf8ValuesArray, PrimitiveArray, Utf8Array};
use polars_arrow::bitmap::BitmapBuilder;
use polars_arrow::datatypes::ArrowDataType;
use polars_arrow::types::NativeType;

use crate::network::Text;

/// Named columns of one length.
pub type Columns = Vec<(&'static str, Box<dyn Array>)>;

/// Values, some of which are not known. Most columns are known throughout or nowhere, and those cost least.
pub struct Masked<T> {
    /// Up to the last known one.
    values: Vec<T>,
    rows: usize,
    /// Runs of rows before that which are not known.
    gaps: Vec<Range<usize>>,
}

impl<T: NativeType> Masked<T> {
    pub fn with_capacity(rows: usize) -> Self {
        Self { values: Vec::with_capacity(rows), rows: 0, gaps: Vec::new() }
    }

    #[inline(always)]
    fn add(&mut self, value: Option<T>) {
        if let Some(value) = value {
            if self.values.len() < self.rows {
                self.close_gap();
            }
            self.values.push(value);
        }
        self.rows += 1;
    }

    #[inline(never)]
    fn close_gap(&mut self) {
        self.gaps.push(self.values.len()..self.rows);
        self.values.resize(self.rows, T::default());
    }

    fn array(mut self) -> PrimitiveArray<T> {
        if self.values.is_empty() {
            return PrimitiveArray::new_null(T::PRIMITIVE.into(), self.rows);
        }
        self.close_gap();
        let mut known = BitmapBuilder::with_capacity(self.rows);
        for gap in self.gaps {
            known.extend_constant(gap.start - known.len(), true);
            known.extend_constant(gap.len(), false);
        }
        PrimitiveArray::new(T::PRIMITIVE.into(), self.values.into(), known.into_opt_validity())
    }

    pub fn finish(self) -> Box<dyn Array> {
        self.array().boxed()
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
}

impl Count {
    #[inline]
    pub fn push(&mut self, value: impl Into<Option<usize>>) {
        self.add(value.into().map(|value| value as i64));
    }
}

/// Text that repeats, kept as a dictionary. Empty text is null.
pub struct Words {
    dictionary: IndexSet<Text, foldhash::fast::RandomState>,
    keys: Masked<u32>,
    /// Short texts that came lately, packed into a number, with their keys. Most cells are found here.
    recent: Box<[(u128, u32); RECENT]>,
}

const RECENT: usize = 64;

/// The bytes and the length of a text under 16 bytes, which tell it from all others and are never zero.
#[inline(always)]
fn packed(text: &[u8]) -> Option<u128> {
    let length = text.len();
    let ends = match length {
        1..4 => u128::from(text[0]) | u128::from(text[length / 2]) << 8 | u128::from(text[length - 1]) << 16,
        4..8 => {
            u128::from(u32::from_le_bytes(*text.first_chunk()?))
                | u128::from(u32::from_le_bytes(*text.last_chunk()?)) << 32
        }
        8..16 => {
            u128::from(u64::from_le_bytes(*text.first_chunk()?))
                | u128::from(u64::from_le_bytes(*text.last_chunk()?) >> 8) << 64
        }
        _ => return None,
    };
    Some(ends | (length as u128) << 120)
}

impl Words {
    pub fn with_capacity(rows: usize) -> Self {
        Self { dictionary: IndexSet::default(), keys: Masked::with_capacity(rows), recent: Box::new([(0, 0); RECENT]) }
    }

    #[inline(always)]
    pub fn push<'a>(&mut self, text: impl Into<Option<&'a str>>) {
        let key = text.into().filter(|text| !text.is_empty()).map(|text| self.key(text));
        self.keys.add(key);
    }

    #[inline]
    fn key(&mut self, text: &str) -> u32 {
        let Some(packed) = packed(text.as_bytes()) else { return self.look_up(text) };
        let slot = ((packed as u64 ^ (packed >> 64) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 58) as usize;
        if self.recent[slot].0 != packed {
            self.recent[slot] = (packed, self.look_up(text));
        }
        self.recent[slot].1
    }

    #[inline(never)]
    fn look_up(&mut self, text: &str) -> u32 {
        match self.dictionary.last() {
            Some(last) if last == text => self.dictionary.len() as u32 - 1,
            _ => {
                self.dictionary.get_index_of(text).unwrap_or_else(|| self.dictionary.insert_full(text.into()).0) as u32
            }
        }
    }

    pub fn finish(mut self) -> Box<dyn Array> {
        // Some readers refuse an empty dictionary.
        if self.dictionary.is_empty() {
            self.dictionary.insert(Text::default());
        }
        let values = Utf8Array::<i64>::from_iter_values(self.dictionary.iter()).boxed();
        DictionaryArray::try_from_keys(self.keys.array(), values, false)
            .expect("every key is in the dictionary")
            .boxed()
    }
}

/// Text that hardly repeats and is always there.
pub struct Prose(MutableUtf8ValuesArray<i64>);

impl Prose {
    pub fn with_capacity(rows: usize) -> Self {
        Self(MutableUtf8ValuesArray::with_capacities(rows, 12 * rows))
    }

    #[inline]
    pub fn push(&mut self, text: &str) {
        self.0.push(text);
    }

    pub fn finish(self) -> Box<dyn Array> {
        Into::<Utf8Array<i64>>::into(self.0).boxed()
    }
}

pub struct Truth {
    values: BitmapBuilder,
    known: BitmapBuilder,
}

impl Truth {
    pub fn with_capacity(rows: usize) -> Self {
        Self { values: BitmapBuilder::with_capacity(rows), known: BitmapBuilder::with_capacity(rows) }
    }

    #[inline]
    pub fn push(&mut self, value: impl Into<Option<bool>>) {
        let value = value.into();
        self.values.push(value == Some(true));
        self.known.push(value.is_some());
    }

    pub fn finish(self) -> Box<dyn Array> {
        BooleanArray::new(ArrowDataType::Boolean, self.values.freeze(), self.known.into_opt_validity()).boxed()
    }
}

/// Declares a table: the arguments of one row, and each column with its type and its value in that row.
macro_rules! table {
    ($(#[$meta:meta])* $table:ident($($argument:ident: $type:ty),*) { $($column:ident: $kind:ident = $value:expr,)* }) => {
        $(#[$meta])*
        struct $table { $($column: $crate::write::column::$kind,)* }

        impl $table {
            fn with_capacity(rows: usize) -> Self {
                Self { $($column: $crate::write::column::$kind::with_capacity(rows),)* }
            }

            fn push(&mut self, $($argument: $type),*) {
                $(self.$column.push($value);)*
            }

            fn finish(self) -> $crate::write::column::Columns {
                vec![$((stringify!($column).trim_start_matches("r#"), self.$column.finish())),*]
            }
        }
    };
}
pub(crate) use table;

#[cfg(test)]
mod tests {
    #[test]
    fn texts_that_differ_in_any_byte_or_in_length_are_packed_differently() {
        let texts = (1..16).flat_map(|length| {
            (0..=length).map(move |odd| (0..length).map(|place| b'a' + u8::from(place == odd)).collect::<Vec<u8>>())
        });
        let distinct: std::collections::HashSet<u128> = texts.clone().filter_map(|text| super::packed(&text)).collect();
        assert_eq!(distinct.len(), texts.count());
    }
}
