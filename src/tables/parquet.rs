//! Parquet files, written by polars. The workers encode the row groups, and one writer appends them.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use polars_core::prelude::{DataFrame, PolarsError, PolarsResult};
use polars_io::parquet::write::BatchedWriter;
use polars_io::prelude::{ParquetCompression, ParquetWriter, StatisticsOptions};
use polars_parquet::write::{KeyValue, RowGroupIterColumns};

use super::declare::Table;

/// The version of the output format. Adding a column or a table does not change it.
pub const FORMAT_VERSION: u32 = 1;
/// Keys in each file's metadata.
const FORMAT_KEY: &str = "readjust.format_version";
const RUN_KEY: &str = "readjust.run";

fn writer<W: Write>(target: W) -> ParquetWriter<W> {
    let writer = ParquetWriter::new(target).with_compression(ParquetCompression::Snappy);
    writer.with_statistics(StatisticsOptions::default()).set_parallel(false)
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
pub struct RowGroup(Vec<RowGroupIterColumns<'static, PolarsError>>);

impl RowGroup {
    pub fn encode((_, frame): Table) -> Self {
        let encode = |frame: &DataFrame| -> PolarsResult<_> {
            writer(io::sink()).batched(frame.schema())?.encode_and_compress(frame).collect()
        };
        Self(if frame.height() == 0 {
            Vec::new()
        } else {
            encode(&frame).expect("every sort of column can be encoded")
        })
    }
}

pub struct ParquetFile {
    writer: BatchedWriter<BufWriter<File>>,
    stamp: Vec<KeyValue>,
}

impl ParquetFile {
    /// With the columns of `like`. `run` is the same in all files that belong together.
    pub fn create(path: &Path, like: &DataFrame, run: &str) -> io::Result<Self> {
        let file = BufWriter::with_capacity(1 << 16, File::create(path)?);
        let stamp = [(FORMAT_KEY, FORMAT_VERSION.to_string()), (RUN_KEY, run.into())];
        let stamp = stamp.map(|(key, value)| KeyValue { key: key.into(), value: Some(value) }).into();
        Ok(Self { writer: writer(file).batched(like.schema()).map_err(to_io)?, stamp })
    }

    pub fn append(&mut self, group: RowGroup) -> io::Result<()> {
        self.writer.write_row_groups(group.0).map_err(to_io)
    }

    /// The writer's own `finish` would add an Arrow schema. pyarrow would then read texts as string views, which many
    /// of its functions refuse, and would hide the stamp.
    pub fn finish(self) -> io::Result<()> {
        let mut writer = self.writer.get_writer().lock().expect("no other thread writes this file");
        writer.end(Some(self.stamp)).map(drop).map_err(to_io)
    }

    pub fn write_whole(path: &Path, table: &Table, run: &str) -> io::Result<()> {
        let mut file = Self::create(path, &table.1, run)?;
        file.append(RowGroup::encode(table.clone()))?;
        file.finish()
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
