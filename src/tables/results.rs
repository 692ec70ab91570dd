//! Reading an output folder. Listings, pages and exports are made from its tables alone.

use std::collections::hash_map::Entry;
use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};
use engine::common::words::{listed, nearest};

use foldhash::HashMap;
use polars_core::prelude::DataFrame;
use polars_io::prelude::{FileMetadata, FileMetadataRef, ParallelStrategy, ParquetReader, SerReader};

use super::declare::Record;
use super::detail::Detail;
use super::districts::DistrictRow;
use super::files::{RECORD, read_record, result_files};
use super::folder::open_published;
use super::networks::{NetworkRow, ObservationRow, PointRow};
use super::parquet::{FORMAT_VERSION, Stamp};

pub struct Results {
    folder: PathBuf,
    /// Kept open, so that a run that finishes meanwhile does not change what is read.
    files: HashMap<String, File>,
    /// Of the tables that have been read. A large one has hundreds of row groups, and is read in as many parts.
    metadata: Mutex<HashMap<&'static str, FileMetadataRef>>,
    /// When the run finished, if `run.json` says so.
    pub finished: Option<String>,
    /// All of `run.json`, or null.
    pub record: serde_json::Value,
    pub networks: Vec<NetworkRow>,
    pub districts: Vec<District>,
    /// The first row of each network among the points and the observations, and the ends of those tables.
    starts: Vec<[usize; 2]>,
}

pub struct District {
    pub row: DistrictRow,
    /// The same, as if it were one network.
    pub whole: NetworkRow,
    /// Among the networks.
    pub books: Range<usize>,
}

impl District {
    fn new(row: DistrictRow, networks: &[NetworkRow]) -> Self {
        let first = networks.partition_point(|book| book.district < row.district);
        let books = first..networks.partition_point(|book| book.district <= row.district);
        // A book that failed may have done so for its axes.
        let usual = networks[books.clone()].iter().max_by_key(|book| (book.dof.is_some(), !book.crs.is_empty()));
        let DistrictRow {
            district,
            status,
            message,
            points,
            observations,
            blunders,
            unknowns,
            defect,
            dof,
            sigma0,
            global_test,
            ..
        } = row.clone();
        let max_w = networks[books.clone()].iter().filter_map(|book| book.max_w).reduce(f64::max);
        let whole = NetworkRow {
            network: district,
            status,
            message,
            points,
            observations,
            blunders,
            unknowns,
            defect,
            dof,
            sigma0,
            global_test,
            max_w,
            figure: "district".into(),
            district: Default::default(),
            date: Default::default(),
            accepted: None,
            ..usual.cloned().unwrap_or_default()
        };
        Self { row, whole, books }
    }
}

/// The files of one run. Where a run is published while they are opened, they are opened again.
fn open_all(folder: &Path) -> Result<HashMap<String, File>> {
    for attempt in 0..5 {
        std::thread::sleep(Duration::from_millis(50 * attempt));
        let open = |name: String| Some((name.clone(), open_published(folder, &name).ok()?));
        let files: HashMap<_, _> = result_files().into_iter().filter_map(open).collect();
        let Some(stamp) = files.get(NetworkRow::FILE).and_then(Stamp::of) else {
            bail!(
                "{} holds no results of readjust; expected the folder that `readjust run --out` wrote",
                folder.display()
            );
        };
        let format = stamp.format;
        ensure!(
            format <= FORMAT_VERSION,
            "{} has format {format}, which needs a later release of readjust",
            folder.display()
        );
        if stamp.run.is_none() {
            // The first release leaves the tables that it does not know, and those are of an earlier run.
            return Ok(files
                .into_iter()
                .filter(|(_, file)| Stamp::of(file).is_none_or(|other| other == stamp))
                .collect());
        }
        if files.values().filter_map(Stamp::of).all(|other| other == stamp) {
            return Ok(files);
        }
    }
    bail!("{} holds tables of different runs; run readjust again", folder.display())
}

/// The metadata of these rows' groups alone, and the number of rows before those. Polars would visit every group.
fn groups_holding(whole: &FileMetadata, rows: &Range<usize>) -> (FileMetadata, usize) {
    let (mut row_groups, mut skipped, mut end) = (Vec::new(), 0, 0);
    for group in &whole.row_groups {
        let start = end;
        end += group.num_rows();
        if end <= rows.start {
            skipped = end;
        } else if start < rows.end {
            row_groups.push(group.clone());
        }
    }
    let part = FileMetadata {
        num_rows: row_groups.iter().map(|group| group.num_rows()).sum(),
        row_groups,
        created_by: None,
        key_value_metadata: whole.key_value_metadata.clone(),
        schema_descr: whole.schema_descr.clone(),
        column_orders: whole.column_orders.clone(),
        footer_buf: whole.footer_buf.clone(),
        ..*whole
    };
    (part, skipped)
}

impl Results {
    pub fn open(folder: &Path) -> Result<Self> {
        let files = open_all(folder)?;
        let rewound = |mut file| std::io::Seek::rewind(&mut file).ok().map(|()| file);
        let record = files.get(RECORD).and_then(rewound).and_then(read_record).unwrap_or_default();
        let finished = record["finished"].as_str().map(String::from);
        let mut results = Self {
            folder: folder.to_owned(),
            files,
            metadata: Mutex::default(),
            finished,
            record,
            networks: Vec::new(),
            districts: Vec::new(),
            starts: vec![[0, 0]],
        };
        results.networks = results.rows(None)?;
        NetworkRow::list_shared_causes_once(&mut results.networks);
        results.districts =
            results.later_table()?.into_iter().map(|row| District::new(row, &results.networks)).collect();
        for network in &results.networks {
            let [points, observations] = results.starts[results.starts.len() - 1];
            results.starts.push([points + network.points, observations + network.observations]);
        }
        Ok(results)
    }

    /// A table's reader, and its metadata, which are read once.
    fn reader(&self, name: &'static str) -> Result<(ParquetReader<File>, FileMetadataRef)> {
        let mut reader = ParquetReader::new(self.files.get(name).context("it is missing")?.try_clone()?);
        // The clones of a file share their position, which only the metadata are read by. The rest is mapped.
        let metadata = match self.metadata.lock().unwrap_or_else(PoisonError::into_inner).entry(name) {
            Entry::Occupied(known) => known.get().clone(),
            Entry::Vacant(unknown) => unknown.insert(reader.get_metadata()?.clone()).clone(),
        };
        Ok((reader, metadata))
    }

    fn rows<T: Record>(&self, range: Option<Range<usize>>) -> Result<Vec<T>> {
        let name = T::FILE;
        let read = || -> Result<Vec<T>> {
            let (mut reader, metadata) = self.reader(name)?;
            match range.clone() {
                Some(range) => {
                    let (groups, skipped) = groups_holding(&metadata, &range);
                    reader.set_metadata(groups.into());
                    // Parts are read by several workers at once. One that waits for polars' own threads falls idle.
                    reader = reader
                        .read_parallel(ParallelStrategy::None)
                        .with_slice(Some((range.start - skipped, range.len())));
                }
                None => reader.set_metadata(metadata),
            }
            let rows = T::all(&reader.finish()?);
            ensure!(range.is_none_or(|range| range.len() == rows.len()), "it does not go with networks.parquet");
            Ok(rows)
        };
        read().with_context(|| format!("cannot read {}", self.folder.join(name).display()))
    }

    /// All tables that it has, by the names of their files.
    pub fn frames(&self) -> Result<Vec<(String, DataFrame)>> {
        let present = result_files().into_iter().filter(|name| name != RECORD && self.files.contains_key(name));
        present.map(|name| Ok((name.clone(), ParquetReader::new(self.files[&name].try_clone()?).finish()?))).collect()
    }

    /// A whole table.
    pub fn table<T: Record>(&self) -> Result<Vec<T>> {
        self.rows(None)
    }

    /// One that the first release did not write, and that is then empty.
    pub fn later_table<T: Record>(&self) -> Result<Vec<T>> {
        if self.files.contains_key(T::FILE) { self.table() } else { Ok(Vec::new()) }
    }

    pub fn district(&self, name: &str) -> Option<&District> {
        let found = self.districts.binary_search_by(|district| district.row.district.as_str().cmp(name));
        found.ok().map(|number| &self.districts[number])
    }

    pub fn joined<'a>(&'a self, district: &'a District) -> Result<Detail<'a>> {
        Ok(Detail::joined(&district.whole, self.details(district.books.clone())?))
    }

    /// The number of a network; an error offers the nearest names.
    pub fn find(&self, name: &str) -> Result<usize> {
        let all = self.networks.iter().chain(self.districts.iter().map(|district| &district.whole));
        let near = || listed(nearest(name, all.map(|row| row.network.as_str()), 4));
        self.networks
            .iter()
            .position(|row| row.network == name)
            .with_context(|| format!("there is no network {name:?}; the nearest are {}", near()))
    }

    pub fn details(&self, networks: Range<usize>) -> Result<Vec<Detail<'_>>> {
        let rows = |table: usize| Some(self.starts[networks.start][table]..self.starts[networks.end][table]);
        let mut points = self.rows::<PointRow>(rows(0))?.into_iter();
        let mut observations = self.rows::<ObservationRow>(rows(1))?.into_iter();
        let detail = |number: usize| {
            let network = &self.networks[number];
            let own = points.by_ref().take(network.points).collect();
            Detail::new(network, own, observations.by_ref().take(network.observations).collect())
        };
        Ok(networks.map(detail).collect())
    }

    /// A network, or else the district of that name.
    pub fn detail(&self, name: &str) -> Result<Detail<'_>> {
        match (self.find(name), self.district(name)) {
            (Err(_), Some(district)) => self.joined(district),
            (number, _) => number.and_then(|number| Ok(self.details(number..number + 1)?.remove(0))),
        }
    }

    /// The rows at which the row groups of the observations end.
    fn group_ends(&self) -> Option<Vec<usize>> {
        let (_, metadata) = self.reader(ObservationRow::FILE).ok()?;
        let mut end = 0;
        let ends = metadata.row_groups.iter().map(|group| {
            end += group.num_rows();
            end
        });
        Some(ends.collect())
    }

    /// All networks in runs of about so many observations. Where they can, they end with a row group, which is decoded whole.
    pub fn portions(&self, observations: usize) -> Vec<Range<usize>> {
        let (mut portions, mut first, ends) = (Vec::new(), 0, self.group_ends().unwrap_or_default());
        for end in 1..=self.networks.len() {
            let up_to = |end: usize| self.starts[end][1] - self.starts[first][1];
            let ends_a_group = up_to(end) > observations * 3 / 4 && ends.binary_search(&self.starts[end][1]).is_ok();
            if end == self.networks.len() || ends_a_group || up_to(end + 1) > 2 * observations {
                portions.push(first..end);
                first = end;
            }
        }
        portions
    }

    /// Every network in turn, without holding them all in memory.
    pub fn each(&self) -> impl Iterator<Item = Result<Detail<'_>>> {
        self.portions(100_000).into_iter().flat_map(|portion| match self.details(portion) {
            Ok(details) => details.into_iter().map(Ok).collect(),
            Err(error) => vec![Err(error)],
        })
    }

    /// Each adjustment in turn: the networks that stand alone, and then the districts. With each come its books.
    pub fn adjustments(&self) -> impl Iterator<Item = Result<(Detail<'_>, &[NetworkRow])>> {
        let alone = self.each().take(self.networks.partition_point(|network| network.district.is_empty()));
        let alone = alone.map(|detail| {
            detail.map(|detail| (std::slice::from_ref(detail.network), detail)).map(|(books, detail)| (detail, books))
        });
        alone.chain(
            self.districts.iter().map(|district| Ok((self.joined(district)?, &self.networks[district.books.clone()]))),
        )
    }

    /// The same in the same order, each as its books.
    pub fn books_of_adjustments(&self) -> impl Iterator<Item = Result<Vec<Detail<'_>>>> {
        let alone = self.each().take(self.networks.partition_point(|network| network.district.is_empty()));
        alone.map(|detail| Ok(vec![detail?])).chain(self.districts.iter().map(|own| self.details(own.books.clone())))
    }

    /// The numbers of all networks, in order of their [urgency](NetworkRow::urgency).
    pub fn worklist(&self) -> Vec<usize> {
        let mut numbers: Vec<usize> = (0..self.networks.len()).collect();
        numbers.sort_by_cached_key(|&number| self.networks[number].urgency());
        numbers
    }
}
