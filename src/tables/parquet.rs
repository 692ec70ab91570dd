//! Parquet files whose row groups are encoded by the workers, and only appended by the writer.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use polars_arrow::datatypes::{ArrowSchema, Field};
use polars_core::prelude::{PolarsError, PolarsResult};
use polars_parquet::write::{
    CompressedPage, CompressionOptions, Descriptor, DynIter, DynStreamingIterator, FileWriter, KeyValue,
    StatisticsOptions, Version, WriteOptions, compress, fallible_streaming_iterator, to_parquet_leaves,
    to_parquet_type,
};

use super::declare::Columns;
use super::pages::Cells;

/// The version of the output format. Adding a column or a table does not change it.
pub const FORMAT_VERSION: u32 = 1;
/// Keys in each file's metadata.
const FORMAT_KEY: &str = "readjust.format_version";
const RUN_KEY: &str = "readjust.run";

fn options() -> WriteOptions {
    WriteOptions {
        statistics: StatisticsOptions::default(),
        version: Version::V1,
        compression: CompressionOptions::Snappy,
        data_page_size: None,
    }
}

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

/// Some rows of a table, ready for the disk.
pub struct RowGroup {
    pub file: &'static str,
    pub rows: usize,
    schema: ArrowSchema,
    pages: Vec<Vec<CompressedPage>>,
}

impl RowGroup {
    pub fn encode((file, columns): (&'static str, Columns)) -> Self {
        let field = |(name, cells): &(&str, Cells)| Field::new((*name).into(), cells.values.dtype(), true);
        let (rows, schema) = (columns[0].1.filled.len(), columns.iter().map(field).collect());
        let encode = |column: (&str, Cells)| -> PolarsResult<Vec<CompressedPage>> {
            let primitive_type = to_parquet_leaves(to_parquet_type(&field(&column))?).remove(0);
            let pages = column.1.pages(Descriptor { primitive_type, max_def_level: 1, max_rep_level: 0 })?;
            let compression =
                if column.1.values.repeat() { options().compression } else { CompressionOptions::Uncompressed };
            pages.map(|page| Ok(compress(page, Vec::new(), compression)?)).collect()
        };
        let pages =
            columns.into_iter().map(encode).collect::<Result<_, _>>().expect("every sort of column can be encoded");
        Self { file, rows, schema, pages }
    }
}

pub struct ParquetFile(FileWriter<BufWriter<File>>);

impl ParquetFile {
    /// With the columns of `like`.
    pub fn create(path: &Path, like: &RowGroup) -> io::Result<Self> {
        let file = BufWriter::with_capacity(1 << 16, File::create(path)?);
        FileWriter::try_new(file, like.schema.clone(), options()).map(Self).map_err(to_io)
    }

    pub fn append(&mut self, group: &RowGroup) -> io::Result<()> {
        let column = |pages| {
            let pages = <[CompressedPage]>::iter(pages).map(PolarsResult::Ok);
            Ok(DynStreamingIterator::new(fallible_streaming_iterator::convert(pages)))
        };
        let columns = DynIter::new(group.pages.iter().map(Vec::as_slice).map(column));
        if group.rows == 0 { Ok(()) } else { self.0.write(group.rows as u64, columns).map_err(to_io) }
    }

    /// `run` is the same in all files that belong together.
    pub fn finish(mut self, run: &str) -> io::Result<()> {
        let stamp = [(FORMAT_KEY, FORMAT_VERSION.to_string()), (RUN_KEY, run.into())];
        self.0
            .end(Some(stamp.map(|(key, value)| KeyValue { key: key.into(), value: Some(value) }).into()))
            .map_err(to_io)?;
        self.0.into_inner().flush()
    }

    pub fn write_whole(path: &Path, group: &RowGroup, run: &str) -> io::Result<()> {
        let mut file = Self::create(path, group)?;
        file.append(group)?;
        file.finish(run)
    }
}

/// What a table's metadata say of its origin.
#[derive(Clone, PartialEq)]
pub struct Stamp {
    pub format: u32,
    /// The first release named none.
    pub run: Option<String>,
}

impl Stamp {
    /// `None` where readjust did not write the file.
    pub fn of(mut file: &File) -> Option<Self> {
        let metadata = polars_parquet::read::read_metadata(&mut file).ok()?;
        let value = |key| metadata.key_value_metadata().as_ref()?.iter().find(|entry| entry.key == key)?.value.clone();
        Some(Self { format: value(FORMAT_KEY)?.parse().ok()?, run: value(RUN_KEY) })
    }
}
