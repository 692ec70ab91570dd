//! The nightly job: an archive in, a folder of tables out.

mod batch;
mod record;
mod summary;

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;

pub use summary::{Attention, Summary};

use crate::error::Error;
use crate::read::Archive;
use crate::write::{self, Columns, Folder, NetworkTables, ParquetFile, archive_tables};
use batch::Totals;

/// What to run, and where to put the results.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Job {
    /// Files, and folders that are searched through.
    pub paths: Vec<PathBuf>,
    /// The output folder.
    pub out: PathBuf,
    /// Keys and values that win over the archive's own settings.
    pub settings: Vec<(String, String)>,
    /// By default one for each core. The results do not depend on it.
    pub threads: Option<usize>,
    /// Whether to show a progress bar, if the standard error stream is a terminal.
    pub progress: bool,
    /// Whether to keep the tables that are replaced, in `.readjust/previous` inside the output folder.
    pub keep_previous: bool,
}

impl Job {
    /// A job with the archive's own settings.
    pub fn new(paths: impl IntoIterator<Item = impl Into<PathBuf>>, out: impl Into<PathBuf>) -> Self {
        Self { paths: paths.into_iter().map(Into::into).collect(), out: out.into(), ..Self::default() }
    }
}

/// Reads an archive, solves all its networks in parallel, and replaces the tables in the output folder.
pub fn run(job: &Job) -> Result<Summary, Error> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(job.threads.unwrap_or(0)).stack_size(16 << 20).build();
    pool.map_err(|error| Error::Threads(error.to_string()))?.install(|| run_here(job))
}

fn run_here(job: &Job) -> Result<Summary, Error> {
    let begun = Instant::now();
    let folder = Folder::open(&job.out, write::result_files())?;
    let mut archive = Archive::read(&job.paths, Some(&job.out), &job.settings)?;
    let read = begun.elapsed();
    let progress = progress_bar(job, &archive);
    let solve = || solve_all(&archive, &folder, &progress);
    let is_ending = || progress.position() as f64 > 0.9 * archive.entries.len() as f64;
    let (files, mut totals) = folder.flushing_during(solve, is_ending).map_err(|error| folder.failed(error))?;
    totals.problems.append(&mut archive.problems);
    totals.problems.sort_by_key(|problem| problem.source);
    totals.problems.dedup();
    let (errors, warnings): (Vec<_>, Vec<_>) = totals.problems.iter().partition(|problem| problem.is_error());
    let first =
        |problems: &[&crate::read::Problem]| problems.iter().take(5).map(|problem| archive.describe(problem)).collect();
    if totals.summary.observations == 0 {
        return Err(Error::NothingUsable { problems: first(&[errors, warnings].concat()) });
    }
    (totals.summary.errors, totals.summary.warnings, totals.summary.first_errors) =
        (errors.len(), warnings.len(), first(&errors));
    let finish = || {
        let (tables, archive_wide) = rayon::join(
            || files.into_par_iter().try_for_each(ParquetFile::finish),
            || write_archive_tables(&archive, &totals, &folder),
        );
        tables.and(archive_wide)?;
        let mut file = std::fs::File::create(folder.staged(write::RECORD))?;
        file.write_all(
            format!("{:#}\n", record::record(&archive, &totals.summary, [read, begun.elapsed()])).as_bytes(),
        )?;
        file.sync_all()
    };
    finish().map_err(|error| folder.failed(error))?;
    let previous = if job.keep_previous { write::Previous::Keep } else { write::Previous::Drop };
    // Removing the old tables mostly waits for the disk.
    rayon::join(|| folder.publish(previous), || drop(archive)).0?;
    Ok(totals.summary)
}

fn progress_bar(job: &Job, archive: &Archive) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} networks, {eta} to go")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    if job.progress { ProgressBar::new(archive.entries.len() as u64).with_style(style) } else { ProgressBar::hidden() }
}

/// Takes batches as they are finished, and writes them in their order.
struct Sink {
    files: Vec<ParquetFile>,
    totals: Totals,
    next: usize,
    waiting: BTreeMap<usize, ([Columns; 5], Totals)>,
}

impl Sink {
    fn take(&mut self, number: usize, batch: ([Columns; 5], Totals)) -> io::Result<()> {
        self.waiting.insert(number, batch);
        while let Some((groups, totals)) = self.waiting.remove(&self.next) {
            self.files.iter_mut().zip(groups).try_for_each(|(file, group)| file.append(group))?;
            self.totals.merge(totals);
            self.next += 1;
        }
        Ok(())
    }
}

fn solve_all(archive: &Archive, folder: &Folder, progress: &ProgressBar) -> io::Result<(Vec<ParquetFile>, Totals)> {
    let create = |(name, like)| ParquetFile::create(&folder.staged(&format!("{name}.parquet")), &like);
    let files = NetworkTables::NAMES
        .into_iter()
        .zip(NetworkTables::with_capacity(0).finish())
        .map(create)
        .collect::<io::Result<_>>()?;
    let sink = Mutex::new(Ok(Sink { files, totals: Totals::default(), next: 0, waiting: BTreeMap::new() }));
    let mut batches: Vec<_> = batch::batches(&archive.entries).into_iter().enumerate().collect();
    batches.sort_by_key(|(_, batch)| !batch::is_large(batch));
    let failed = AtomicBool::new(false);
    rayon::scope_fifo(|scope| {
        for (number, entries) in batches {
            let (sink, failed) = (&sink, &failed);
            scope.spawn_fifo(move |_| {
                if failed.load(Ordering::Relaxed) {
                    return;
                }
                let batch = batch::process(archive, entries, crate::solve);
                let mut sink = sink.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
                if let Ok(Err(error)) = sink.as_mut().map(|sink| sink.take(number, batch)) {
                    failed.store(true, Ordering::Relaxed);
                    *sink = Err(error);
                }
                progress.inc(entries.len() as u64);
            });
        }
    });
    progress.finish_and_clear();
    sink.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner).map(|sink| (sink.files, sink.totals))
}

fn write_archive_tables(archive: &Archive, totals: &Totals, folder: &Folder) -> io::Result<()> {
    let control = archive
        .register
        .points
        .iter()
        .zip(0..)
        .filter_map(|(point, number)| Some((point.as_ref()?, totals.control.verdict(number))));
    ParquetFile::write_whole(
        &folder.staged("problems.parquet"),
        archive_tables::problems(&totals.problems, &archive.files),
    )?;
    ParquetFile::write_whole(&folder.staged("groups.parquet"), archive_tables::groups(&totals.groups.estimates()))?;
    ParquetFile::write_whole(&folder.staged("control.parquet"), archive_tables::control(control, &archive.files))
}
