//! A run that takes polars frames and returns them, with no files.

use std::path::Path;

use indexmap::IndexMap;
use polars_core::prelude::DataFrame;
use rayon::prelude::*;

use super::batch::{self, Totals};
use crate::common::error::Error;
use crate::read::Archive;
use crate::tables::Results;

/// The tables of one run, as the manual lists them.
#[derive(Clone, Debug)]
pub struct Tables(IndexMap<String, DataFrame>);

impl Tables {
    fn of(parts: impl IntoIterator<Item = (String, DataFrame)>) -> Self {
        let mut tables = IndexMap::<String, DataFrame>::new();
        for (file, part) in parts {
            let whole = tables.entry(file.trim_end_matches(".parquet").into()).or_insert_with(|| part.clear());
            whole.vstack_mut_owned(part).expect("the parts of a table have the same columns");
        }
        tables.values_mut().for_each(|frame| _ = frame.rechunk_mut());
        Self(tables)
    }

    /// Reads a folder of results. All tables are of one run, even while another run replaces them.
    pub fn read(folder: impl AsRef<Path>) -> Result<Self, Error> {
        let failed = |cause| Error::Input { path: folder.as_ref().into(), source: std::io::Error::other(cause) };
        Results::open(folder.as_ref()).and_then(|results| results.frames()).map(Self::of).map_err(failed)
    }

    /// The table of this name, such as `points`.
    pub fn get(&self, name: &str) -> Option<&DataFrame> {
        self.0.get(name)
    }

    /// Each table with its name.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &DataFrame)> {
        self.0.iter().map(|(name, frame)| (name.as_str(), frame))
    }
}

/// Does with frames what [`run`](super::run) does with files.
///
/// Each frame has the columns of a table of observations, points, settings, parcels or decisions. Its name stands for
/// that of a file, and its first row counts as line 2. `settings` hold for all networks.
///
/// ```
/// use readjust::polars::df;
///
/// let control = df!("point" => ["A"], "x" => [1000.0], "y" => [2000.0])?;
/// let book = df!("station" => ["A"], "target" => ["P"], "azimuth" => [100.0], "distance" => [25.0])?;
/// let tables = readjust::solve_frames([("control", control), ("book", book)], &[("angle_unit", "gon")])?;
/// let points = tables.get("points").unwrap();
/// assert!((points.column("y")?.f64()?.get(1).unwrap() - 2025.0).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn solve_frames<'a>(
    frames: impl IntoIterator<Item = (&'a str, DataFrame)>,
    settings: &[(&str, &str)],
) -> Result<Tables, Error> {
    let settings = Vec::from_iter(settings.iter().map(|&(key, value)| (key.into(), value.into())));
    let frames = Vec::from_iter(frames);
    super::on_threads(None, || {
        let mut archive = Archive::of_frames(frames, &settings)?;
        archive.pooled_variances = super::lending::pooled_variances(&archive).map(std::sync::Arc::new);
        let (names, solve) = (archive.file_names(), |books: &[_]| super::solve_showing(books, None));
        let process = |entries| batch::process(&archive, &names, entries, &solve, |table| table);
        let (mut parts, mut totals) = (Vec::new(), Totals::default());
        for (more, sums) in Vec::from_par_iter(batch::batches(&archive.entries).into_par_iter().map(process)) {
            parts.extend(more);
            totals.merge(sums);
        }
        super::sum_up(&mut archive, &mut totals)?;
        parts.extend(super::archive_tables(&archive, &totals));
        Ok(Tables::of(parts.into_iter().map(|(file, part)| (file.into(), part))))
    })
}
