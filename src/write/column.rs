//! Tables that are filled row by row and end as Parquet pages.

use std::ops::Range;

use polars_arrow::datatypes::ArrowDataType;

use super::page::{Pages, Presence};
use crate::names::{Latest, Names};

/// Named columns of one length.
pub type Columns = Vec<(&'static str, Column)>;

pub struct Column {
    pub dtype: ArrowDataType,
    pub pages: Pages,
}

/// Values, some of which are not known. Most columns are known throughout or nowhere, and those cost least.
struct Masked<T> {
    /// After `lead` fillers.
    known: Vec<T>,
    lead: usize,
    /// The runs of rows without a value.
    gaps: Vec<Range<usize>>,
    /// What the length of `known` lacks of the next row's number. It wraps.
    skipped: usize,
}

impl<T: Clone + Default> Masked<T> {
    /// The fillers differ with the column's `position`, so that columns that grow in step do not compete for the same
    /// lines of the processor's cache. They also leave room for the head of a page.
    fn new(rows: usize, position: usize) -> Self {
        let lead = (1 + position % 32) * 64 / size_of::<T>();
        let mut known = Vec::with_capacity(lead + rows);
        known.resize(lead, T::default());
        Self { known, lead, gaps: Vec::new(), skipped: lead.wrapping_neg() }
    }

    /// The row after the last one with a value.
    #[inline(always)]
    fn end(&self) -> usize {
        self.known.len().wrapping_add(self.skipped)
    }

    /// Rows must come in order. Those that are left out are not known.
    #[inline(always)]
    fn put(&mut self, row: usize, value: T) {
        if row != self.end() {
            self.skip_to(row);
        }
        self.known.push(value);
    }

    #[inline(never)]
    fn skip_to(&mut self, row: usize) {
        self.gaps.push(self.end()..row);
        self.skipped = row.wrapping_sub(self.known.len());
    }

    fn presence(&mut self, rows: usize) -> Presence {
        Presence { rows, end: self.end(), gaps: std::mem::take(&mut self.gaps) }
    }

    fn finish(mut self, rows: usize, dtype: ArrowDataType, encode: impl FnOnce(&Presence, &[T]) -> Pages) -> Column {
        Column { dtype, pages: encode(&self.presence(rows), &self.known[self.lead..]) }
    }
}

/// What is not finite is null.
pub struct Real(Masked<[u8; 8]>);

impl Real {
    pub fn new(rows: usize, position: usize) -> Self {
        Self(Masked::new(rows, position))
    }

    #[inline(always)]
    pub fn put(&mut self, row: usize, value: impl Into<Option<f64>>) {
        if let Some(value) = value.into().filter(|value| value.is_finite()) {
            self.0.put(row, value.to_le_bytes());
        }
    }

    pub fn finish(mut self, rows: usize) -> Column {
        Column { dtype: ArrowDataType::Float64, pages: Pages::reals(&self.0.presence(rows), self.0.known, self.0.lead) }
    }
}

pub struct Count(Masked<[u8; 8]>);

impl Count {
    pub fn new(rows: usize, position: usize) -> Self {
        Self(Masked::new(rows, position))
    }

    #[inline(always)]
    pub fn put(&mut self, row: usize, value: impl Into<Option<usize>>) {
        if let Some(value) = value.into() {
            self.0.put(row, (value as i64).to_le_bytes());
        }
    }

    pub fn finish(self, rows: usize) -> Column {
        self.0.finish(rows, ArrowDataType::Int64, Pages::counts)
    }
}

pub struct Truth(Masked<u32>);

impl Truth {
    pub fn new(rows: usize, position: usize) -> Self {
        Self(Masked::new(rows, position))
    }

    #[inline(always)]
    pub fn put(&mut self, row: usize, value: impl Into<Option<bool>>) {
        if let Some(value) = value.into() {
            self.0.put(row, value.into());
        }
    }

    pub fn finish(self, rows: usize) -> Column {
        self.0.finish(rows, ArrowDataType::Boolean, Pages::truths)
    }
}

#[inline]
fn add_text(text: &str, bytes: &mut Vec<u8>) {
    bytes.extend_from_slice(&(text.len() as u32).to_le_bytes());
    bytes.extend_from_slice(text.as_bytes());
}

/// Different texts, each with a key.
#[derive(Default)]
pub struct Dictionary {
    names: Names,
    bytes: Vec<u8>,
}

impl Dictionary {
    #[inline(always)]
    fn number(&mut self, text: &str) -> u32 {
        self.names.number(text, || add_text(text, &mut self.bytes))
    }

    /// Empty text has none, and is null.
    pub fn key(&mut self, text: &str) -> Option<u32> {
        (!text.is_empty()).then(|| self.number(text))
    }
}

/// Text by its keys in a dictionary that several columns share.
pub struct Keyed(Masked<u32>);

impl Keyed {
    pub fn new(rows: usize, position: usize) -> Self {
        Self(Masked::new(rows, position))
    }

    #[inline(always)]
    pub fn put(&mut self, row: usize, key: Option<u32>) {
        if let Some(key) = key {
            self.0.put(row, key);
        }
    }

    pub fn finish(self, rows: usize, Dictionary { names, bytes }: &Dictionary) -> Column {
        self.0.finish(rows, ArrowDataType::LargeUtf8, |presence, keys| Pages::keyed(presence, bytes, names.len(), keys))
    }
}

/// Text that repeats, with a dictionary of its own. Empty text is null.
pub struct Words {
    keys: Keyed,
    dictionary: Dictionary,
    latest: Latest,
}

impl Words {
    pub fn new(rows: usize, position: usize) -> Self {
        Self { keys: Keyed::new(rows, position), dictionary: Dictionary::default(), latest: Latest::default() }
    }

    #[inline(always)]
    pub fn put<'a>(&mut self, row: usize, text: impl Into<Option<&'a str>>) {
        let text = text.into().filter(|text| !text.is_empty());
        self.keys.put(row, text.map(|text| self.latest.number(text, || self.dictionary.number(text))));
    }

    pub fn finish(self, rows: usize) -> Column {
        self.keys.finish(rows, &self.dictionary)
    }
}

/// Words that come with a number, such as that of a file, which spares looking them up again. In one table, the same
/// number must always come with the same text, and numbers must be small.
pub struct Numbered {
    words: Words,
    keys: Vec<Option<u32>>,
}

impl Numbered {
    pub fn new(rows: usize, position: usize) -> Self {
        Self { words: Words::new(rows, position), keys: Vec::new() }
    }

    #[inline(always)]
    pub fn put<'a>(&mut self, row: usize, entry: impl Into<Option<(usize, &'a str)>>) {
        if let Some((number, text)) = entry.into() {
            let key = self.keys.get(number).copied().flatten().or_else(|| self.learn(number, text));
            self.words.keys.put(row, key);
        }
    }

    #[inline(never)]
    fn learn(&mut self, number: usize, text: &str) -> Option<u32> {
        if number >= self.keys.len() {
            self.keys.resize((number + 1).next_power_of_two(), None);
        }
        self.keys[number] = self.words.dictionary.key(text);
        self.keys[number]
    }

    pub fn finish(self, rows: usize) -> Column {
        self.words.finish(rows)
    }
}

/// Text that hardly repeats and is always there.
pub struct Prose(Vec<u8>);

impl Prose {
    pub fn new(rows: usize, _position: usize) -> Self {
        Self(Vec::with_capacity(16 * rows))
    }

    #[inline]
    pub fn put(&mut self, _row: usize, text: &str) {
        add_text(text, &mut self.0);
    }

    pub fn finish(self, rows: usize) -> Column {
        Column {
            dtype: ArrowDataType::LargeUtf8,
            pages: Pages::plain(&Presence { rows, end: rows, gaps: Vec::new() }, &self.0),
        }
    }
}

/// Declares a table: the arguments of one row, and each column with its type and its value in that row. A
/// [`Keyed`] column names its dictionary, which is among what `finish` takes.
macro_rules! table {
    ($(#[$meta:meta])* $table:ident($($argument:ident: $type:ty),*) $(finish($shared:ident: $sort:ty))? {
        $($column:ident: $kind:ident $(($dictionary:expr))? = $value:expr,)*
    }) => {
        $(#[$meta])*
        struct $table { rows: usize, $($column: $crate::write::column::$kind,)* }

        impl $table {
            fn with_capacity(rows: usize) -> Self {
                let mut positions = 0..;
                Self { rows: 0, $($column: $crate::write::column::$kind::new(rows, positions.next().unwrap_or(0)),)* }
            }

            fn push(&mut self, $($argument: $type),*) {
                let row = self.rows;
                $(self.$column.put(row, $value);)*
                self.rows += 1;
            }

            fn finish(self $(, $shared: $sort)?) -> $crate::write::column::Columns {
                vec![$((stringify!($column).trim_start_matches("r#"), self.$column.finish(self.rows $(, &$dictionary)?))),*]
            }
        }
    };
}
pub(crate) use table;
