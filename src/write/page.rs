//! The values of one column as Parquet pages.
//!
//! Nothing is compressed: measured numbers do not compress, and all else is in dictionaries or differences.

use std::ops::Range;

use polars_parquet::parquet::encoding::{Encoding, bitpacked, uleb128, zigzag_leb128};

/// Which rows have a value.
#[derive(Default)]
pub struct Presence {
    pub rows: usize,
    /// The row after the last one with a value.
    pub end: usize,
    /// Runs of rows before that which have none.
    pub gaps: Vec<Range<usize>>,
}

pub struct Pages {
    pub rows: usize,
    /// Its values, plainly encoded, and their number.
    pub dictionary: Option<(Vec<u8>, usize)>,
    pub encoding: Encoding,
    /// From `start` on.
    pub data: Vec<u8>,
    pub start: usize,
}

fn varint(value: usize, bytes: &mut Vec<u8>) {
    if value < 0x80 {
        return bytes.push(value as u8);
    }
    let mut digits = [0; 10];
    let length = uleb128::encode(value as u64, &mut digits);
    bytes.extend_from_slice(&digits[..length]);
}

/// A run of Parquet's hybrid encoding, for values of up to 8 bits.
fn repeat(value: u8, count: usize, bytes: &mut Vec<u8>) {
    if count > 0 {
        varint(count << 1, bytes);
        bytes.push(value);
    }
}

/// Fills up to a multiple of eight values.
fn pack(values: &[u32], bits: usize, bytes: &mut Vec<u8>) {
    let start = bytes.len();
    bytes.resize(start + values.len().next_multiple_of(32) / 8 * bits, 0);
    bitpacked::encode(values, bits, &mut bytes[start..]);
    bytes.truncate(start + values.len().div_ceil(8) * bits);
}

/// The different numbers and the key of each, if they are few.
fn few(values: &[[u8; 8]]) -> Option<(Vec<[u8; 8]>, Vec<u32>)> {
    const MOST: usize = 32;
    let (mut different, mut keys) = (Vec::new(), Vec::with_capacity(values.len()));
    // The key that was last found for each hash, which spares nearly all searching.
    let mut guesses = [0u8; 256];
    for value in values {
        let guess = &mut guesses[(u64::from_le_bytes(*value).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 56) as usize];
        if different.get(usize::from(*guess)) != Some(value) {
            let key = different.iter().position(|other| other == value).unwrap_or(different.len());
            if key == different.len() {
                (key < MOST).then(|| different.push(*value))?;
            }
            *guess = key as u8;
        }
        keys.push(u32::from(*guess));
    }
    Some((different, keys))
}

impl Pages {
    /// The definition levels, with room for so many bytes of values.
    fn new(presence: &Presence, encoding: Encoding, room: usize) -> Self {
        let (mut data, mut row) = (Vec::with_capacity(16 + 4 * presence.gaps.len() + room), 0);
        data.extend([0; 4]);
        for gap in presence.gaps.iter().chain([&(presence.end..presence.rows)]) {
            repeat(1, gap.start - row, &mut data);
            repeat(0, gap.len(), &mut data);
            row = gap.end;
        }
        let length = data.len() as u32 - 4;
        data[..4].copy_from_slice(&length.to_le_bytes());
        Self { rows: presence.rows, dictionary: None, encoding, data, start: 0 }
    }

    pub fn plain(presence: &Presence, values: &[u8]) -> Self {
        let mut pages = Self::new(presence, Encoding::Plain, values.len());
        pages.data.extend_from_slice(values);
        pages
    }

    pub fn truths(presence: &Presence, values: &[u32]) -> Self {
        let mut pages = Self::new(presence, Encoding::Plain, values.len() / 8);
        pack(values, 1, &mut pages.data);
        pages
    }

    /// `dictionary` holds `count` values.
    pub fn keyed(presence: &Presence, dictionary: &[u8], count: usize, keys: &[u32]) -> Self {
        /// The values in one packed run.
        const RUN: usize = 8192;
        // Some readers refuse an empty dictionary.
        if keys.is_empty() {
            return Self::plain(presence, &[]);
        }
        let bits = (count - 1).max(1).ilog2() as usize + 1;
        let mut pages = Self::new(presence, Encoding::RleDictionary, (keys.len() / 8 + 8) * bits);
        pages.dictionary = Some((dictionary.to_vec(), count));
        pages.data.push(bits as u8);
        if count == 1 {
            repeat(0, keys.len(), &mut pages.data);
            return pages;
        }
        for run in keys.chunks(RUN) {
            varint(run.len().div_ceil(8) << 1 | 1, &mut pages.data);
            pack(run, bits, &mut pages.data);
        }
        pages
    }

    fn of_few(presence: &Presence, values: &[[u8; 8]]) -> Option<Self> {
        let (different, keys) = few(values)?;
        Some(Self::keyed(presence, different.as_flattened(), different.len(), &keys))
    }

    /// The values follow `lead` fillers. Where the head of the page fits in their place, they need not be copied.
    pub fn reals(presence: &Presence, values: Vec<[u8; 8]>, lead: usize) -> Self {
        Self::of_few(presence, &values[lead..]).unwrap_or_else(|| {
            let (mut head, mut data) = (Self::new(presence, Encoding::Plain, 0), values.into_flattened());
            let Some(start) = (8 * lead).checked_sub(head.data.len()) else {
                head.data.extend_from_slice(&data[8 * lead..]);
                return head;
            };
            data[start..8 * lead].copy_from_slice(&head.data);
            Self { data, start, ..head }
        })
    }

    /// Line numbers mostly count up by one, and then their differences take no room. All must be below 2³¹.
    fn differences(presence: &Presence, values: &[[u8; 8]]) -> Self {
        const BLOCK: usize = 128;
        let mut pages = Self::new(presence, Encoding::DeltaBinaryPacked, values.len());
        let signed = |value: i64, bytes: &mut Vec<u8>| {
            let (digits, length) = zigzag_leb128::encode(value);
            bytes.extend_from_slice(&digits[..length]);
        };
        let value = |index: usize| i64::from_le_bytes(values[index]);
        [BLOCK, 1, values.len()].into_iter().for_each(|number| varint(number, &mut pages.data));
        signed(value(0), &mut pages.data);
        for first in (1..values.len()).step_by(BLOCK) {
            let steps = || (first..values.len().min(first + BLOCK)).map(|index| value(index) - value(index - 1));
            let (least, mut block) = (steps().min().unwrap_or(0), [0; BLOCK]);
            block.iter_mut().zip(steps()).for_each(|(excess, step)| *excess = (step - least) as u32);
            let bits = 32 - block.iter().fold(0, |all, excess| all | excess).leading_zeros() as usize;
            signed(least, &mut pages.data);
            pages.data.push(bits as u8);
            if bits > 0 {
                pack(&block, bits, &mut pages.data);
            }
        }
        pages
    }

    pub fn counts(presence: &Presence, values: &[[u8; 8]]) -> Self {
        Self::of_few(presence, values).unwrap_or_else(|| {
            match values.iter().all(|value| u64::from_le_bytes(*value) < 1 << 31) {
                true => Self::differences(presence, values),
                false => Self::plain(presence, values.as_flattened()),
            }
        })
    }
}
