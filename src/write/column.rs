//! Tables that are filled row by row and end as Parquet pages.

use polars_arrow::datatypes::ArrowDataType;

use super::page::{Pages, Presence};
use crate::names::Names;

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
    presence: Presence,
}

impl<T: Clone + Default> Masked<T> {
    /// The fillers differ with the column's `position`, so that columns that grow in step do not compete for the same
    /// lines of the processor's cache. They also leave room for the head of a page.
    fn new(rows: usize, position: usize) -> Self {
        let lead = (1 + position % 32) * 64 / size_of::<T>();
        let mut known = Vec::with_capacity(lead + rows);
        known.resize(lead, T::default());
        Self { known, lead, presence: Presence::default() }
    }

    /// Rows must come in order. Those that are left out are not known.
    #[inline(always)]
    fn put(&mut self, row: usize, value: T) {
        if row != self.presence.end {
            self.skip_to(row);
        }
        self.presence.end = row + 1;
        self.known.push(value);
    }

    #[inline(never)]
    fn skip_to(&mut self, row: usize) {
        self.presence.gaps.push(self.presence.end..row);
    }

    fn finish(mut self, rows: usize, dtype: ArrowDataType, encode: impl FnOnce(&Presence, &[T]) -> Pages) -> Column {
        self.presence.rows = rows;
        Column { dtype, pages: encode(&self.presence, &self.known[self.lead..]) }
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

    pub fn finish(self, rows: usize) -> Column {
        let Masked { known, lead, presence } = self.0;
        Column { dtype: ArrowDataType::Float64, pages: Pages::reals(&Presence { rows, ..presence }, known, lead) }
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

/// Text that repeats, kept as a dictionary. Empty text is null.
pub struct Words {
    names: Names,
    dictionary: Vec<u8>,
    keys: Masked<u32>,
}

impl Words {
    pub fn new(rows: usize, position: usize) -> Self {
        Self { names: Names::default(), dictionary: Vec::new(), keys: Masked::new(rows, position) }
    }

    #[inline(always)]
    fn key(&mut self, text: &str) -> u32 {
        self.names.number(text, || add_text(text, &mut self.dictionary))
    }

    #[inline(always)]
    pub fn put<'a>(&mut self, row: usize, text: impl Into<Option<&'a str>>) {
        if let Some(text) = text.into().filter(|text| !text.is_empty()) {
            let key = self.key(text);
            self.keys.put(row, key);
        }
    }

    pub fn finish(self, rows: usize) -> Column {
        let encode =
            |presence: &Presence, keys: &[u32]| Pages::keyed(presence, self.dictionary, self.names.len(), keys);
        self.keys.finish(rows, ArrowDataType::LargeUtf8, encode)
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
    pub fn put<'a>(&mut self, row: usize, (number, text): (usize, impl FnOnce() -> &'a str)) {
        if let Some(key) = self.keys.get(number).copied().flatten().or_else(|| self.learn(number, text())) {
            self.words.keys.put(row, key);
        }
    }

    #[inline(never)]
    fn learn(&mut self, number: usize, text: &str) -> Option<u32> {
        (!text.is_empty()).then_some(())?;
        if number >= self.keys.len() {
            self.keys.resize((number + 1).next_power_of_two(), None);
        }
        self.keys[number] = Some(self.words.key(text));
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

/// Declares a table: the arguments of one row, and each column with its type and its value in that row.
macro_rules! table {
    ($(#[$meta:meta])* $table:ident($($argument:ident: $type:ty),*) { $($column:ident: $kind:ident = $value:expr,)* }) => {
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

            fn finish(self) -> $crate::write::column::Columns {
                vec![$((stringify!($column).trim_start_matches("r#"), self.$column.finish(self.rows))),*]
            }
        }
    };
}
pub(crate) use table;
