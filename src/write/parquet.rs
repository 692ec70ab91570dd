//! Parquet files whose row groups are encoded by the workers and only appended by the writer.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use polars::prelude::{PolarsError, PolarsResult};
use polars_arrow::datatypes::{ArrowSchema, Field};
use polars_buffer::Buffer;
use polars_parquet::parquet::CowBuffer;
use polars_parquet::parquet::compression::Compression;
use polars_parquet::parquet::page::{CompressedDictPage, DataPageHeader, DataPageHeaderV1};
use polars_parquet::write::{
    CompressedDataPage, CompressedPage, CompressionOptions, Descriptor, DynIter, DynStreamingIterator, Encoding,
    FileWriter, KeyValue, StatisticsOptions, Version, WriteOptions, fallible_streaming_iterator,
};

use super::column::Columns;
use super::page::Pages;
use super::{FORMAT_KEY, FORMAT_VERSION};

const OPTIONS: WriteOptions = WriteOptions {
    statistics: StatisticsOptions {
        min_value: false,
        max_value: false,
        distinct_count: false,
        null_count: false,
        binary_statistics_truncate_length: None,
    },
    version: Version::V1,
    compression: CompressionOptions::Uncompressed,
    data_page_size: None,
};

fn to_io(error: PolarsError) -> io::Error {
    match error {
        PolarsError::IO { error, .. } => io::Error::new(error.kind(), error.to_string()),
        // The writer words a full disk as a file that is out of specification.
        other => match other.to_string().split_once("underlying IO error: ") {
            Some((_, cause)) => io::Error::other(cause),
            None => io::Error::other(other),
        },
    }
}

fn schema(columns: &Columns) -> ArrowSchema {
    columns.iter().map(|(name, column)| Field::new((*name).into(), column.dtype.clone(), true)).collect()
}

fn with_headers(
    Pages { rows, dictionary, encoding, data, start }: Pages,
    descriptor: &Descriptor,
) -> Vec<CompressedPage> {
    let dictionary = dictionary.map(|(values, count)| {
        let size = values.len();
        CompressedPage::Dict(CompressedDictPage::new(
            CowBuffer::Owned(values),
            Compression::Uncompressed,
            size,
            count,
            false,
        ))
    });
    let header = DataPageHeader::V1(DataPageHeaderV1 {
        num_values: rows as i32,
        encoding: encoding.into(),
        definition_level_encoding: Encoding::Rle.into(),
        repetition_level_encoding: Encoding::Rle.into(),
        statistics: None,
    });
    let (size, data) = (data.len() - start, CowBuffer::Borrowed(Buffer::from(data).sliced(start..)));
    let data = CompressedDataPage::new(header, data, Compression::Uncompressed, size, descriptor.clone(), rows);
    dictionary.into_iter().chain([CompressedPage::Data(data)]).collect()
}

pub struct ParquetFile(FileWriter<BufWriter<File>>);

impl ParquetFile {
    /// With the columns of `like`.
    pub fn create(path: &Path, like: &Columns) -> io::Result<Self> {
        let (file, schema) = (BufWriter::with_capacity(1 << 16, File::create(path)?), schema(like));
        FileWriter::try_new(file, schema, OPTIONS).map(Self).map_err(to_io)
    }

    /// As one row group.
    pub fn append(&mut self, columns: Columns) -> io::Result<()> {
        let rows = columns[0].1.pages.rows;
        if rows == 0 {
            return Ok(());
        }
        let described = columns.into_iter().zip(self.0.parquet_schema().columns());
        let columns: Vec<_> =
            described.map(|((_, column), leaf)| with_headers(column.pages, &leaf.descriptor)).collect();
        let pages = |pages| {
            Ok(DynStreamingIterator::new(fallible_streaming_iterator::convert(
                <[CompressedPage]>::iter(pages).map(PolarsResult::Ok),
            )))
        };
        self.0.write(rows as u64, DynIter::new(columns.iter().map(Vec::as_slice).map(pages))).map_err(to_io)
    }

    /// Ends the file and waits until it is on the disk.
    pub fn finish(mut self) -> io::Result<()> {
        self.0
            .end(Some(vec![KeyValue { key: FORMAT_KEY.into(), value: Some(FORMAT_VERSION.to_string()) }]))
            .map_err(to_io)?;
        let mut file = self.0.into_inner();
        file.flush()?;
        file.get_ref().sync_all()
    }

    pub fn write_whole(path: &Path, columns: Columns) -> io::Result<()> {
        let mut file = Self::create(path, &columns)?;
        file.append(columns)?;
        file.finish()
    }
}

/// The format version in a Parquet file's metadata; `None` where readjust did not write it.
pub fn format_version(path: &Path) -> Option<u32> {
    let metadata = polars_parquet::read::read_metadata(&mut File::open(path).ok()?).ok()?;
    metadata.key_value_metadata().as_ref()?.iter().find(|entry| entry.key == FORMAT_KEY)?.value.as_ref()?.parse().ok()
}
