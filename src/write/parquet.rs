//! Parquet files whose row groups are encoded by the workers and only appended by the writer.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use polars::prelude::{CompatLevel, DataFrame, PolarsError, PolarsResult, SchemaExt};
use polars_parquet::write::{
    CompressedPage, CompressionOptions, DynIter, DynStreamingIterator, Encoding, FileWriter, KeyValue,
    StatisticsOptions, Version, WriteOptions, array_to_columns, compress, fallible_streaming_iterator,
    to_parquet_schema,
};
use rayon::prelude::*;

use super::{FORMAT_KEY, FORMAT_VERSION};

fn options(compression: CompressionOptions, statistics: StatisticsOptions) -> WriteOptions {
    WriteOptions { statistics, version: Version::V1, compression, data_page_size: None }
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

impl RowGroup {
    pub fn encode(frame: &DataFrame) -> io::Result<Self> {
        /// Only the rows of a large network are worth sharing out.
        const SHARED: usize = 50_000;
        let schema = to_parquet_schema(&frame.schema().to_arrow(CompatLevel::newest())).map_err(to_io)?;
        let column = |index: usize| -> PolarsResult<Vec<CompressedPage>> {
            let series = frame.columns()[index].as_materialized_series().rechunk();
            // Measured numbers do not compress, and readers skip row groups by the first column, which is sorted.
            let compression =
                if series.dtype().is_float() { CompressionOptions::Uncompressed } else { CompressionOptions::Snappy };
            let statistics = if index == 0 { StatisticsOptions::default() } else { StatisticsOptions::empty() };
            let array = series.to_arrow(0, CompatLevel::newest());
            let pages = array_to_columns(
                array,
                schema.fields()[index].clone(),
                options(compression, statistics),
                &[Encoding::Plain],
            )?;
            pages.into_iter().flatten().map(|page| Ok(compress(page?, Vec::new(), compression)?)).collect()
        };
        let (width, grain) =
            (if frame.height() == 0 { 0 } else { frame.width() }, if frame.height() > SHARED { 1 } else { usize::MAX });
        let columns =
            (0..width).into_par_iter().with_min_len(grain).map(column).collect::<PolarsResult<_>>().map_err(to_io)?;
        Ok(Self { rows: frame.height(), columns })
    }
}

pub struct ParquetFile(FileWriter<BufWriter<File>>);

impl ParquetFile {
    /// With the columns of `like`.
    pub fn create(path: &Path, like: &DataFrame) -> io::Result<Self> {
        let (file, schema) =
            (BufWriter::with_capacity(1 << 16, File::create(path)?), like.schema().to_arrow(CompatLevel::newest()));
        FileWriter::try_new(file, schema, options(CompressionOptions::Snappy, StatisticsOptions::empty()))
            .map(Self)
            .map_err(to_io)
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
        // Older readers know no string views, so the Arrow schema is left for them to derive.
        self.0
            .end(Some(vec![KeyValue { key: FORMAT_KEY.into(), value: Some(FORMAT_VERSION.to_string()) }]))
            .map_err(to_io)?;
        let mut file = self.0.into_inner();
        file.flush()?;
        file.get_ref().sync_all()
    }

    pub fn write_whole(path: &Path, frame: &DataFrame) -> io::Result<()> {
        let mut file = Self::create(path, frame)?;
        file.append(&RowGroup::encode(frame)?)?;
        file.finish()
    }
}

/// The format version in a Parquet file's metadata; `None` where readjust did not write it.
pub fn format_version(path: &Path) -> Option<u32> {
    let metadata = polars_parquet::read::read_metadata(&mut File::open(path).ok()?).ok()?;
    metadata.key_value_metadata().as_ref()?.iter().find(|entry| entry.key == FORMAT_KEY)?.value.as_ref()?.parse().ok()
}
