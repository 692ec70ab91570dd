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
    /// The line of each row, and then the columns that are used, named by their positions in the header.
    frame: DataFrame,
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
        Self { source, header, origin, delimiter: b',', mark: DecimalMark::Point, frame: frame_of(columns, lines) }
    }

    pub fn height(&self) -> usize {
        self.frame.height()
    }

    pub fn lines(&self) -> &UInt32Chunked {
        self.frame.columns()[0].u32().expect("the first column holds the lines")
    }

    /// `None` where it is not used.
    pub fn column(&self, position: usize) -> Option<&StringChunked> {
        self.frame.column(&position.to_string()).ok()?.str().ok()
    }
}

fn frame_of(columns: Vec<Option<Utf8ViewArray>>, lines: Vec<u32>) -> DataFrame {
    let column = |(position, cells): (usize, Option<_>)| {
        Some(StringChunked::with_chunk(position.to_string().into(), cells?).into_column())
    };
    let (height, lines) = (lines.len(), UInt32Chunked::from_vec("line".into(), lines).into_column());
    let columns = [lines].into_iter().chain(columns.into_iter().enumerate().filter_map(column)).collect();
    DataFrame::new(height, columns).expect("each line has all its cells")
}
