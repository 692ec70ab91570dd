//! Parquet files whose row groups are encoded by the workers and only appended by the writer.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use polars::prelude::{PolarsError, PolarsResult};
use polars_arrow::array::{Array, Float64Array};
use polars_arrow::datatypes::{ArrowDataType, ArrowSchema, Field};
use polars_parquet::write::{
    CompressedPage, CompressionOptions, DynIter, DynStreamingIterator, Encoding, FileWriter, KeyValue,
    StatisticsOptions, Version, WriteOptions, array_to_columns, compress, fallible_streaming_iterator,
    to_parquet_schema,
};
use rayon::prelude::*;

use super::column::Columns;
use super::{FORMAT_KEY, FORMAT_VERSION};

fn options(compression: CompressionOptions) -> WriteOptions {
    WriteOptions { statistics: StatisticsOptions::empty(), version: Version::V1, compression, data_page_size: None }
}

fn to_io(error: PolarsError) -> io::Error {
    match error {
        PolarsError::IO { error, .. } => io::Error::new(error.kind(), error.to_string()),
        other => io::Error::other(other),
    }
}

/// Encoded and compressed rows.
pub struct RowGroup {
    rows: usize,
    columns: Vec<Vec<CompressedPage>>,
}

fn schema(columns: &Columns) -> ArrowSchema {
    columns.iter().map(|(name, array)| Field::new((*name).into(), array.dtype().clone(), true)).collect()
}

/// Whether a column of numbers has many different ones, going by its first rows.
fn varies(array: &dyn Array) -> bool {
    let Some(numbers) = array.as_any().downcast_ref::<Float64Array>() else { return false };
    let mut first: Vec<u64> = numbers.non_null_values_iter().take(128).map(f64::to_bits).collect();
    first.sort_unstable();
    first.dedup();
    first.len() > 16
}

impl RowGroup {
    pub fn encode(columns: &Columns) -> io::Result<Self> {
        /// Only the rows of a large network are worth sharing out.
        const SHARED: usize = 20_000;
        let (rows, schema) = (columns[0].1.len(), to_parquet_schema(&schema(columns)).map_err(to_io)?);
        let column = |(index, (_, array)): (usize, &(&str, Box<dyn Array>))| -> PolarsResult<Vec<CompressedPage>> {
            // Measured numbers do not compress, and dictionaries are small already.
            let (encoding, compression) = match array.dtype() {
                ArrowDataType::Float64 if varies(array.as_ref()) => (Encoding::Plain, CompressionOptions::Uncompressed),
                ArrowDataType::Dictionary(..) => (Encoding::RleDictionary, CompressionOptions::Uncompressed),
                _ => (Encoding::Plain, CompressionOptions::Snappy),
            };
            let pages = array_to_columns(array, schema.fields()[index].clone(), options(compression), &[encoding])?;
            pages.into_iter().flatten().map(|page| Ok(compress(page?, Vec::new(), compression)?)).collect()
        };
        let filled = columns[..if rows == 0 { 0 } else { columns.len() }].par_iter().enumerate();
        let encoded = filled.with_min_len(if rows > SHARED { 1 } else { usize::MAX }).map(column);
        Ok(Self { rows, columns: encoded.collect::<PolarsResult<_>>().map_err(to_io)? })
    }
}

pub struct ParquetFile(FileWriter<BufWriter<File>>);

impl ParquetFile {
    /// With the columns of `like`.
    pub fn create(path: &Path, like: &Columns) -> io::Result<Self> {
        let (file, schema) = (BufWriter::with_capacity(1 << 16, File::create(path)?), schema(like));
        FileWriter::try_new(file, schema, options(CompressionOptions::Snappy)).map(Self).map_err(to_io)
    }

    pub fn append(&mut self, group: &RowGroup) -> io::Result<()> {
        if group.rows == 0 {
            return Ok(());
        }
        let pages = |pages| {
            Ok(DynStreamingIterator::new(fallible_streaming_iterator::convert(
                <[CompressedPage]>::iter(pages).map(PolarsResult::Ok),
            )))
        };
        self.0.write(group.rows as u64, DynIter::new(group.columns.iter().map(Vec::as_slice).map(pages))).map_err(to_io)
    }

    /// Ends the file and waits until it is on the disk.
    pub fn finish(mut self) -> io::Result<()> {
        // Without an Arrow schema in the metadata, readers take dictionaries as the plain text that they are.
        self.0
            .end(Some(vec![KeyValue { key: FORMAT_KEY.into(), value: Some(FORMAT_VERSION.to_string()) }]))
            .map_err(to_io)?;
        let mut file = self.0.into_inner();
        file.flush()?;
        file.get_ref().sync_all()
    }

    pub fn write_whole(path: &Path, columns: &Columns) -> io::Result<()> {
        let mut file = Self::create(path, columns)?;
        file.append(&RowGroup::encode(columns)?)?;
        file.finish()
    }
}

/// The format version in a Parquet file's metadata; `None` where readjust did not write it.
pub fn format_version(path: &Path) -> Option<u32> {
    let metadata = polars_parquet::read::read_metadata(&mut File::open(path).ok()?).ok()?;
    metadata.key_value_metadata().as_ref()?.iter().find(|entry| entry.key == FORMAT_KEY)?.value.as_ref()?.parse().ok()
}
