//! Parquet files, and the frames that the library is given. Each becomes the text of a table, and is read as any other.

use std::io::Cursor;

use polars_core::prelude::{AnyValue, DataFrame};
use polars_io::prelude::{ParquetReader, SerReader};

use super::text::Delimited;
use super::{Contents, Format, Input};
use crate::read::problem::{Problem, Refusal};

/// A whole number that is stored as a float has no decimals, so that point 12 stays point 12.
fn cell(value: AnyValue) -> String {
    match value {
        AnyValue::Null => String::new(),
        value if value.is_nan() => String::new(),
        AnyValue::Float64(number) => number.to_string(),
        AnyValue::Float32(number) => number.to_string(),
        AnyValue::Datetime(..) => value.to_string().trim_end_matches(" 00:00:00").into(),
        value => value.str_value().replace(['\r', '\n'], " "),
    }
}

/// With one line for the header, and one for each row.
pub fn as_text(frame: &DataFrame) -> Vec<u8> {
    const IN_MEMORY: &str = "rows of one length can be written to memory";
    let (mut frame, mut text) = (frame.clone(), csv::WriterBuilder::new().delimiter(b'\t').from_writer(Vec::new()));
    text.write_record(frame.get_column_names().into_iter().map(|name| name.as_str())).expect(IN_MEMORY);
    let columns = frame.rechunk_mut().columns();
    for row in 0..columns.first().map_or(0, |column| column.len()) {
        text.write_record(columns.iter().map(|column| column.get(row).map(cell).unwrap_or_default())).expect(IN_MEMORY);
    }
    text.into_inner().expect(IN_MEMORY)
}

/// `None` for a table of results, which is no book.
pub fn open(bytes: &[u8]) -> Result<Option<DataFrame>, String> {
    let mut reader = ParquetReader::new(Cursor::new(bytes));
    let damaged = |error| format!("expected a Parquet file that can be read: {error}");
    let keys = reader.get_metadata().map_err(damaged)?.key_value_metadata().iter().flatten();
    let is_a_result = keys.into_iter().any(|entry| entry.key.starts_with("readjust."));
    (!is_a_result).then(|| reader.finish()).transpose().map_err(damaged)
}

pub struct Parquet;

impl Format for Parquet {
    fn name(&self) -> &'static str {
        "Parquet"
    }

    fn extensions(&self) -> &'static [&'static str] {
        &["parquet"]
    }

    fn read(&self, input: &Input, problems: &mut Vec<Problem>) -> Result<Contents, Refusal> {
        Delimited.read(input, problems)
    }
}
