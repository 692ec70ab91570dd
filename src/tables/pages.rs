//! The cells of a column as Parquet pages, with their statistics.
//!
//! Polars packs the keys, compresses the pages and writes the file. The values do not go through its arrays,
//! which it would turn into pages byte by byte: that way a night of 20,000 networks takes half as long again.

use engine::model::Text;
use indexmap::IndexSet;
use polars_arrow::bitmap::{Bitmap, BitmapBuilder};
use polars_arrow::datatypes::ArrowDataType;
use polars_core::prelude::PolarsResult;
use polars_parquet::parquet::CowBuffer;
use polars_parquet::parquet::encoding::{hybrid_rle, uleb128};
use polars_parquet::parquet::page::{DataPage, DataPageHeader, DataPageHeaderV1, DictPage};
use polars_parquet::parquet::statistics::ParquetStatistics;
use polars_parquet::write::{Descriptor, Encoding, Page};

/// Each text once, and the number of each cell's text.
pub struct Dictionary {
    texts: IndexSet<Text, foldhash::fast::RandomState>,
    keys: Vec<u32>,
    /// The keys of short texts that came lately. Most cells repeat one of those.
    recent: Box<[(Short, u32); RECENT]>,
}

const RECENT: usize = 64;

/// A text of up to 16 bytes, which can be compared in a few instructions: its length, its head and its tail.
type Short = [u64; 3];

#[inline(always)]
fn short(text: &[u8]) -> Option<Short> {
    let [head, tail] = match text.len() {
        1..4 => [u64::from(text[0]) << 8 | u64::from(text[text.len() / 2]), text[text.len() - 1].into()],
        4..8 => [text.first_chunk()?, text.last_chunk()?].map(|part| u32::from_le_bytes(*part).into()),
        8..=16 => [text.first_chunk()?, text.last_chunk()?].map(|part| u64::from_le_bytes(*part)),
        _ => return None,
    };
    Some([text.len() as u64, head, tail])
}

impl Dictionary {
    pub fn with_capacity(rows: usize) -> Self {
        Self { texts: IndexSet::default(), keys: Vec::with_capacity(rows), recent: Box::new([([0; 3], 0); RECENT]) }
    }

    #[inline(always)]
    pub fn push(&mut self, text: &str) {
        let key = match short(text.as_bytes()) {
            Some(short @ [_, head, tail]) => {
                let slot = (head.rotate_left(20) ^ tail).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - RECENT.ilog2());
                let (known, key) = self.recent[slot as usize];
                if (0..3).all(|part| known[part] == short[part]) {
                    key
                } else {
                    self.recent[slot as usize] = (short, self.look_up(text));
                    self.recent[slot as usize].1
                }
            }
            None => self.look_up(text),
        };
        self.keys.push(key);
    }

    #[inline(never)]
    fn look_up(&mut self, text: &str) -> u32 {
        let above = self.keys.last().copied().filter(|&key| self.texts[key as usize] == text);
        above.unwrap_or_else(|| {
            self.texts.get_index_of(text).unwrap_or_else(|| self.texts.insert_full(text.into()).0) as u32
        })
    }

    fn page(&self) -> Page {
        let mut texts = Texts::with_capacity(self.texts.len());
        self.texts.iter().for_each(|text| texts.push(text));
        Page::Dict(DictPage::new(CowBuffer::Owned(texts.bytes), self.texts.len(), false))
    }
}

/// Texts that seldom repeat, each behind its length as a page has them.
pub struct Texts {
    bytes: Vec<u8>,
}

impl Texts {
    pub fn with_capacity(rows: usize) -> Self {
        Self { bytes: Vec::with_capacity(16 * rows) }
    }

    #[inline]
    pub fn push(&mut self, text: &str) {
        self.bytes.extend_from_slice(&(text.len() as u32).to_le_bytes());
        self.bytes.extend_from_slice(text.as_bytes());
    }

    fn iter(&self) -> impl Iterator<Item = &[u8]> {
        let mut rest = &self.bytes[..];
        std::iter::from_fn(move || {
            let length = u32::from_le_bytes(*rest.split_off(..4)?.as_array()?);
            rest.split_off(..length as usize)
        })
    }
}

/// Those of the cells that are not null.
pub enum Values {
    Reals(Vec<f64>),
    Counts(Vec<i64>),
    Truths(Vec<bool>),
    Words(Dictionary),
    Texts(Texts),
}

pub struct Cells {
    pub filled: Bitmap,
    pub values: Values,
}

/// The least and the greatest value, as bytes.
type Bounds = Option<[Vec<u8>; 2]>;

fn bounds<T: PartialOrd + Copy>(mut values: impl Iterator<Item = T>) -> Option<[T; 2]> {
    let first = values.next()?;
    Some(values.fold([first; 2], |[least, most], value| {
        [if value < least { value } else { least }, if value > most { value } else { most }]
    }))
}

fn write_plainly<T: Copy>(values: &[T], to_bytes: impl Fn(T) -> [u8; 8], bytes: &mut Vec<u8>) {
    let start = bytes.len();
    bytes.resize(start + 8 * values.len(), 0);
    bytes[start..].as_chunks_mut().0.iter_mut().zip(values).for_each(|(slot, &value)| *slot = to_bytes(value));
}

impl Values {
    pub fn dtype(&self) -> ArrowDataType {
        match self {
            Self::Reals(_) => ArrowDataType::Float64,
            Self::Counts(_) => ArrowDataType::Int64,
            Self::Truths(_) => ArrowDataType::Boolean,
            Self::Words(_) | Self::Texts(_) => ArrowDataType::Utf8View,
        }
    }

    /// Whether compressing them pays. Measured numbers and readings hardly shrink.
    pub fn repeat(&self) -> bool {
        fn often<T: PartialEq>(values: &[T]) -> bool {
            4 * values.windows(2).filter(|pair| pair[0] == pair[1]).count() > values.len()
        }
        match self {
            Self::Reals(values) => often(values),
            Self::Counts(values) => often(values),
            Self::Truths(_) | Self::Words(_) => true,
            Self::Texts(_) => false,
        }
    }

    fn bounds(&self) -> Bounds {
        Some(match self {
            Self::Reals(values) => {
                // Parquet asks that a bound of zero take in both zeros.
                let [least, most] = bounds(values.iter().copied())?;
                [-(-least + 0.0), most + 0.0].map(|bound| bound.to_le_bytes().into())
            }
            Self::Counts(values) => bounds(values.iter().copied())?.map(|bound| bound.to_le_bytes().into()),
            Self::Truths(values) => bounds(values.iter().copied())?.map(|bound| vec![bound.into()]),
            Self::Words(words) => bounds(words.texts.iter().map(Text::as_str))?.map(Vec::from),
            Self::Texts(texts) => bounds(texts.iter())?.map(Vec::from),
        })
    }

    /// Returns the dictionary that the bytes refer to, if any.
    fn write(&self, bytes: &mut Vec<u8>) -> std::io::Result<Option<Page>> {
        match self {
            Self::Reals(values) => write_plainly(values, f64::to_le_bytes, bytes),
            Self::Counts(values) => write_plainly(values, i64::to_le_bytes, bytes),
            Self::Truths(values) => {
                let mut bits = BitmapBuilder::with_capacity(values.len());
                values.iter().for_each(|&value| bits.push(value));
                bytes.extend_from_slice(bits.freeze().as_slice().0);
            }
            Self::Texts(texts) => bytes.extend_from_slice(&texts.bytes),
            Self::Words(words) if words.keys.is_empty() => {}
            Self::Words(words) => {
                let width = words.texts.len().ilog2() + 1;
                bytes.push(width as u8);
                hybrid_rle::encode(bytes, words.keys.iter().copied(), width)?;
                return Ok(Some(words.page()));
            }
        }
        Ok(None)
    }
}

impl Cells {
    /// Which cells are filled, as one run behind its length: of equal levels, or of the bitmap as it stands.
    fn levels(&self) -> Vec<u8> {
        let (rows, nulls, (bits, ..)) = (self.filled.len(), self.filled.unset_bits(), self.filled.as_slice());
        let (header, run) = match nulls {
            0 => (2 * rows, &[1][..]),
            _ if nulls == rows => (2 * rows, &[0][..]),
            _ => (2 * bits.len() + 1, bits),
        };
        let mut spelt = [0; 10];
        let length = uleb128::encode(header as u64, &mut spelt);
        [&((length + run.len()) as u32).to_le_bytes(), &spelt[..length], run].concat()
    }

    pub fn pages(&self, descriptor: Descriptor) -> PolarsResult<impl Iterator<Item = Page> + use<>> {
        let (rows, nulls, mut bytes) = (self.filled.len(), self.filled.unset_bits(), self.levels());
        let dictionary = self.values.write(&mut bytes)?;
        let [min_value, max_value] = self.values.bounds().map_or([None, None], |bounds| bounds.map(Some));
        let statistics = ParquetStatistics {
            null_count: Some(nulls as i64),
            min_value,
            max_value,
            distinct_count: None,
            min: None,
            max: None,
            is_min_value_exact: None,
            is_max_value_exact: None,
        };
        let header = DataPageHeader::V1(DataPageHeaderV1 {
            num_values: rows as i32,
            encoding: if dictionary.is_some() { Encoding::RleDictionary } else { Encoding::Plain }.into(),
            definition_level_encoding: Encoding::Rle.into(),
            repetition_level_encoding: Encoding::Rle.into(),
            statistics: Some(statistics),
        });
        Ok(dictionary.into_iter().chain([Page::Data(DataPage::new(header, CowBuffer::Owned(bytes), descriptor, rows))]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn texts_that_differ_in_one_byte_or_only_in_length_get_their_own_keys() {
        let varied = |length: usize| {
            (0..=length).map(move |at| String::from_iter((0..length).map(|own| if own == at { 'b' } else { 'a' })))
        };
        let (texts, mut dictionary): (Vec<String>, _) =
            ((1..20).flat_map(varied).collect(), Dictionary::with_capacity(0));
        let pairs = texts.iter().flat_map(|first| texts.iter().flat_map(move |second| [first, second]));
        pairs.clone().for_each(|text| dictionary.push(text));
        assert!(dictionary.keys.iter().map(|&key| dictionary.texts[key as usize].as_str()).eq(pairs));
        assert_eq!(dictionary.texts.len(), texts.len());
    }
}
