//! Reading an output folder. Listings, pages and exports are made from its tables alone.

mod record;
mod rows;

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use foldhash::HashMap;
use polars::prelude::{ParquetReader, SerReader};

use record::Record;
pub use rows::{ControlRow, CorrelationRow, GroupRow, NetworkRow, ObservationRow, PointRow, ProblemRow};

use crate::geometry::Vec2;
use crate::network::Frame;
use crate::words::{listed, nearest};
use crate::write::{FORMAT_VERSION, RECORD, format_version, result_files};

pub struct Results {
    folder: PathBuf,
    /// Kept open, so that a run that finishes meanwhile does not change what is read.
    files: HashMap<String, File>,
    /// When the run finished, if `run.json` says so.
    pub finished: Option<String>,
    pub networks: Vec<NetworkRow>,
    /// The first row of each network among the points and the observations, and the ends of those tables.
    starts: Vec<[usize; 2]>,
}

/// One network with its rows.
pub struct Detail<'a> {
    pub network: &'a NetworkRow,
    pub points: Vec<PointRow>,
    pub observations: Vec<ObservationRow>,
    pub frame: Frame,
    numbers: HashMap<crate::network::Text, usize>,
}

impl Detail<'_> {
    pub fn number(&self, point: &str) -> Option<usize> {
        self.numbers.get(point).copied()
    }

    /// In the working frame.
    pub fn place(&self, point: &str) -> Option<Vec2> {
        Some(self.frame.working(self.points[self.number(point)?].plan()?))
    }

    /// From the network's own axes to (northing, easting).
    pub fn on_map(&self, own: Vec2) -> Vec2 {
        self.frame.map(self.frame.working(own))
    }
}

fn open_all(folder: &Path) -> HashMap<String, File> {
    let open = || -> HashMap<_, _> {
        result_files()
            .into_iter()
            .filter_map(|name| Some((name.clone(), File::open(folder.join(name)).ok()?)))
            .collect()
    };
    let is_current = |(name, file): (&String, &File)| {
        file.metadata().map(|own| own.ino()).ok() == folder.join(name).metadata().map(|shown| shown.ino()).ok()
    };
    Some(open()).filter(|files| files.iter().all(is_current)).unwrap_or_else(open)
}

impl Results {
    pub fn open(folder: &Path) -> Result<Self> {
        let files = open_all(folder);
        let Some(version) = format_version(&folder.join("networks.parquet")) else {
            bail!(
                "{} holds no results of readjust; expected the folder that `readjust run --out` wrote",
                folder.display()
            );
        };
        ensure!(
            version <= FORMAT_VERSION,
            "{} has format {version}, which needs a later release of readjust",
            folder.display()
        );
        let record = files
            .get(RECORD)
            .and_then(|file| serde_json::from_reader::<_, serde_json::Value>(std::io::BufReader::new(file)).ok());
        let finished = record.and_then(|record| Some(record["finished"].as_str()?.to_owned()));
        let mut results =
            Self { folder: folder.to_owned(), files, finished, networks: Vec::new(), starts: vec![[0, 0]] };
        results.networks = results.rows("networks", None)?;
        for network in &results.networks {
            let [points, observations] = results.starts[results.starts.len() - 1];
            results.starts.push([points + network.points, observations + network.observations]);
        }
        Ok(results)
    }

    fn rows<T: Record>(&self, table: &str, range: Option<Range<usize>>) -> Result<Vec<T>> {
        let name = format!("{table}.parquet");
        let read = || -> Result<Vec<T>> {
            let reader = ParquetReader::new(self.files.get(&name).context("it is missing")?.try_clone()?);
            let rows = T::all(&reader.with_slice(range.clone().map(|range| (range.start, range.len()))).finish()?);
            ensure!(range.is_none_or(|range| range.len() == rows.len()), "it does not go with networks.parquet");
            Ok(rows)
        };
        read().with_context(|| format!("cannot read {}", self.folder.join(&name).display()))
    }

    /// A whole table.
    pub fn table<T: Record>(&self, table: &str) -> Result<Vec<T>> {
        self.rows(table, None)
    }

    /// The number of a network; an error offers the nearest names.
    pub fn find(&self, name: &str) -> Result<usize> {
        let near = || listed(nearest(name, self.networks.iter().map(|row| row.network.as_str()), 4));
        self.networks
            .iter()
            .position(|row| row.network == name)
            .with_context(|| format!("there is no network {name:?}; the nearest are {}", near()))
    }

    pub fn details(&self, networks: Range<usize>) -> Result<Vec<Detail<'_>>> {
        let rows = |table: usize| Some(self.starts[networks.start][table]..self.starts[networks.end][table]);
        let mut points = self.rows::<PointRow>("points", rows(0))?.into_iter();
        let mut observations = self.rows::<ObservationRow>("observations", rows(1))?.into_iter();
        let detail = |number: usize| {
            let network = &self.networks[number];
            let points: Vec<PointRow> = points.by_ref().take(network.points).collect();
            let numbers = points.iter().enumerate().map(|(number, point)| (point.point.clone(), number)).collect();
            Detail {
                network,
                points,
                observations: observations.by_ref().take(network.observations).collect(),
                frame: network.frame(),
                numbers,
            }
        };
        Ok(networks.map(detail).collect())
    }

    pub fn detail(&self, name: &str) -> Result<Detail<'_>> {
        let number = self.find(name)?;
        Ok(self.details(number..number + 1)?.remove(0))
    }

    /// All networks in runs of about so many observations.
    pub fn portions(&self, observations: usize) -> Vec<Range<usize>> {
        let (mut portions, mut first) = (Vec::new(), 0);
        for end in 1..=self.networks.len() {
            if end == self.networks.len() || self.starts[end + 1][1] - self.starts[first][1] > observations {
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

    /// The numbers of all networks, the most serious first.
    pub fn worklist(&self) -> Vec<usize> {
        let mut numbers: Vec<usize> = (0..self.networks.len()).collect();
        numbers.sort_by_cached_key(|&number| self.networks[number].seriousness());
        numbers
    }
}
