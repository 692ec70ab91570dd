//! A header and the rows below it, as a polars frame of text.

use engine::model::Source;
use engine::notation::DecimalMark;
use polars_arrow::array::Utf8ViewArray;
use polars_core::prelude::{DataFrame, IntoColumn, StringChunked, UInt32Chunked};

use super::header::Header;
use super::origin::Origin;

/// A header and its rows. A file that was pasted together from others can hold several.
#[derive(Debug)]
pub struct Sheet {
    /// Of the header.
    pub source: Source,
    pub header: Header,
    pub origin: Origin,
    pub delimiter: u8,
    pub mark: DecimalMark,
    /// The line of each row, and then the columns that are used, under the names that the header gives them.
    frame: DataFrame,
    /// For each column of the header, its number in the frame.
    numbers: Vec<Option<usize>>,
}

impl Sheet {
    /// With commas and decimal points. A column of the header that is not used is `None`.
    pub fn new(
        source: Source,
        origin: Origin,
        header: Header,
        columns: Vec<Option<Utf8ViewArray>>,
        lines: Vec<u32>,
    ) -> Self {
        let mut next = 1..;
        let numbers = columns.iter().map(|column| column.as_ref().and_then(|_| next.next())).collect();
        let frame = frame_of(&header, columns, lines);
        Self { source, header, origin, delimiter: b',', mark: DecimalMark::Point, frame, numbers }
    }

    pub fn height(&self) -> usize {
        self.frame.height()
    }

    pub fn lines(&self) -> &UInt32Chunked {
        self.frame.columns()[0].u32().expect("the first column holds the lines")
    }

    /// `None` where it is not used.
    pub fn column(&self, position: usize) -> Option<&StringChunked> {
        self.frame.columns()[(*self.numbers.get(position)?)?].str().ok()
    }
}

/// A name that comes again gets an apostrophe.
fn frame_of(header: &Header, columns: Vec<Option<Utf8ViewArray>>, lines: Vec<u32>) -> DataFrame {
    let mut taken = foldhash::HashSet::from_iter(["line".to_owned()]);
    let column = |(position, cells): (usize, Option<_>)| {
        let (cells, mut name) = (cells?, header.columns[position].name.to_string());
        while !taken.insert(name.clone()) {
            name.push('\'');
        }
        Some(StringChunked::with_chunk(name.into(), cells).into_column())
    };
    let (height, lines) = (lines.len(), UInt32Chunked::from_vec("line".into(), lines).into_column());
    let columns = [lines].into_iter().chain(columns.into_iter().enumerate().filter_map(column)).collect();
    DataFrame::new(height, columns).expect("each line has all its cells")
}
