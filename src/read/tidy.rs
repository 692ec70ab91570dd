//! A short cut for rows that are written out in full, with nothing to unquote, trim or take from the rows above.
//!
//! It only ever declines. Whatever it declines is read, or refused, by [`super::records`] and [`super::chunk`].

use wide::u8x16;

use super::header::{Column, Content, Header, Meaning};
use super::records::is_ditto;
use super::vocabulary::Field;

/// So many bytes are searched together.
const STRIDE: u8 = 64;

/// The text from the start of a row on. A place in the row fits in a byte, and is then sure to lie well within this.
pub type Window = [u8; 256 + STRIDE as usize];

/// Where a cell lies in its row.
#[derive(Clone, Copy, Default)]
pub struct Span {
    pub start: u8,
    pub length: u8,
}

struct Slot {
    /// The delimiter, or the end of the line.
    ends_with: u8,
    /// Whether a blank cell takes nothing from above.
    may_be_blank: bool,
    latest: Span,
}

pub struct TidyRows<'a> {
    text: &'a str,
    delimiter: u8,
    /// One for each column.
    slots: Vec<Slot>,
}

/// A bit for each byte from `start` on that ends a cell, or is a quote or NUL.
#[inline(always)]
fn stops(window: &Window, start: u8, delimiter: u8) -> u64 {
    let (parts, _) = window[start.into()..][..STRIDE.into()].as_chunks();
    let in_part = |&part: &[u8; 16]| {
        let is = |byte: u8| u8x16::from(part).simd_eq(u8x16::splat(byte));
        u64::from((is(delimiter) | is(b'\n') | is(b'"') | is(0)).to_bitmask())
    };
    parts.iter().rev().fold(0, |later, part| later << 16 | in_part(part))
}

impl<'a> TidyRows<'a> {
    pub fn new(text: &'a str, delimiter: u8, header: &Header) -> Self {
        let slot = |(position, column): (usize, &Column)| Slot {
            ends_with: if position + 1 < header.columns.len() { delimiter } else { b'\n' },
            may_be_blank: header.content != Content::Observations
                || !matches!(column.meaning, Meaning::Field(Field::Network | Field::Station | Field::Set)),
            latest: Span::default(),
        };
        Self { text, delimiter, slots: header.columns.iter().enumerate().map(slot).collect() }
    }

    /// Splits the row at `offset`, and returns it with its length. A row without a number may be a header.
    #[inline(always)]
    pub fn split(&mut self, offset: usize) -> Option<(&'a Window, usize)> {
        let window: &Window = self.text.as_bytes().get(offset..)?.first_chunk()?;
        let (mut searched, mut left) = (0u8, stops(window, 0, self.delimiter));
        let (mut start, mut has_number) = (0u8, false);
        for slot in &mut self.slots {
            while left == 0 {
                searched = searched.checked_add(STRIDE)?;
                left = stops(window, searched, self.delimiter);
            }
            let end = searched + left.trailing_zeros() as u8;
            let [first, last, after] = [start, end.wrapping_sub(1), end].map(|place| window[usize::from(place)]);
            slot.latest = Span { start, length: end - start };
            let is_tidy = if first.is_ascii_digit() {
                has_number = true;
                last.is_ascii_graphic()
            } else if start == end {
                slot.may_be_blank
            } else {
                first.is_ascii_graphic()
                    && last.is_ascii_graphic()
                    && (end - start > 5 || !is_ditto(&self.text[offset..][start.into()..end.into()]))
            };
            (is_tidy && after == slot.ends_with).then_some(())?;
            (start, left) = (end.checked_add(1)?, left & (left - 1));
        }
        (has_number && window[0] != b'#').then_some((window, start.into()))
    }

    /// In the row that was last split.
    #[inline(always)]
    pub fn span(&self, position: usize) -> Span {
        self.slots[position].latest
    }

    /// Of the row that was last split, which lies at `offset`.
    pub fn cell(&self, offset: usize, position: usize) -> &'a str {
        let Span { start, length } = self.span(position);
        &self.text[offset + usize::from(start)..][..length.into()]
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::sample::select;

    use super::super::chunk::ChunkReader;
    use super::*;
    use crate::testing::seeded;

    const COLUMNS: [&str; 7] = ["network", "station", "set", "hi", "note", "target", "value"];
    const USUAL: [&str; 6] = ["17", "P4", "a", "-3.5", "357 08 02.4", "a name of over twelve bytes"];
    const ODD: [&str; 22] = [
        "",
        "",
        "",
        " 1",
        "1 ",
        "\"",
        "''",
        "do.",
        "ditto",
        "〃",
        "\"a,b\"",
        "\"open",
        "1\"",
        "#1",
        "# 1",
        "Ö",
        "1\u{a0}",
        "\u{feff}1",
        "1\0",
        "1,2",
        "1;2",
        "1\n2",
    ];

    fn header() -> Header {
        Header::of(&COLUMNS.map(Into::into), &Default::default()).unwrap()
    }

    fn row() -> impl Strategy<Value = Vec<String>> {
        let usual = select(&USUAL[..]).prop_map(String::from);
        let cell = prop_oneof![30 => usual, 2 => select(&ODD[..]).prop_map(String::from), 1 => "[1x]{40,260}"];
        prop_oneof![40 => prop::collection::vec(cell, COLUMNS.len()), 1 => Just(COLUMNS.map(String::from).to_vec())]
    }

    #[test]
    fn a_row_that_is_written_out_is_taken() {
        let (note, padding) = ("x".repeat(150), "\n".repeat(size_of::<Window>()));
        let text = format!("n,17,1,,{note},P4,357 08 02.4\n{padding}");
        let mut rows = TidyRows::new(&text, b',', &header());
        assert_eq!(rows.split(0).map(|(_, length)| length), Some(text.len() - padding.len()));
        assert!((0..7).map(|position| rows.cell(0, position)).eq(["n", "17", "1", "", &note, "P4", "357 08 02.4"]));
    }

    proptest! {
        #![proptest_config(seeded(300))]

        /// A blank at the end of a line means nothing, and makes the short cut decline it.
        #[test]
        fn the_short_cut_changes_nothing(rows in prop::collection::vec(row(), 200), delimiter in select(&[",", ";", "\t"][..])) {
            let above = vec![[USUAL[0]; 7].join(delimiter); 500];
            let text = above.into_iter().chain(rows.iter().map(|row| row.join(delimiter))).collect::<Vec<_>>().join("\n");
            let (header, map) = (&header(), &Default::default());
            let read = |text: &str| {
                let piece = ChunkReader { header, delimiter: delimiter.as_bytes()[0], file: 0, map, readable: true }.read(text, 1);
                let problems: Vec<_> =
                    piece.problems.into_iter().map(|problem| (problem.source, problem.message, problem.network)).collect();
                (piece.chunk.frame, piece.chunk.lines, problems, piece.marks, piece.other_header.map(|(_, line)| line))
            };
            assert_eq!(read(&text), read(&text.replace('\n', " \n")));
        }
    }
}
