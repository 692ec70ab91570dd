//! The nightly job: an archive in, a folder of tables out.

mod batch;
mod frames;
pub mod joining;
mod lending;
mod office;
pub mod plan;
mod record;
mod summary;
mod threads;
mod trace;

use std::collections::BTreeMap;
use std::io;
use std::path::PathBuf;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use engine::model::Network;
use engine::solve::{DistrictSolution, Stage, solve, solve_district_telling};
use indicatif::{ProgressBar, ProgressStyle};
use rayon::prelude::*;

pub use frames::{Tables, solve_frames};
pub use summary::{Attention, Summary};
use threads::on_threads;

use crate::common::error::Error;
use crate::common::files::syncing_meanwhile;
use crate::read::Archive;
use crate::tables::declare::{Record, Table};
use crate::tables::networks::{ObservationRow, PointRow, RelativeRow};
use crate::tables::{self, Folder, NetworkTables, ParquetFile, Previous, RowGroup};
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
    /// A CSV file to write the steps of the search for errors to.
    pub trace: Option<PathBuf>,
}

impl Job {
    /// A job with the archive's own settings.
    pub fn new(paths: impl IntoIterator<Item = impl Into<PathBuf>>, out: impl Into<PathBuf>) -> Self {
        Self { paths: paths.into_iter().map(Into::into).collect(), out: out.into(), ..Self::default() }
    }
}

/// Reads an archive, solves all its networks in parallel, and replaces the tables in the output folder.
pub fn run(job: &Job) -> Result<Summary, Error> {
    on_threads(job.threads, || run_here(job))
}

fn run_here(job: &Job) -> Result<Summary, Error> {
    let begun = Instant::now();
    let (folder, names) = (Folder::open(&job.out)?, tables::result_files());
    tables::guard(&job.out, &names)?;
    let mut archive = Archive::read(&job.paths, Some((&job.out, &names)), &job.settings)?;
    let read = begun.elapsed();
    office::remember(&archive.decisions, &job.out);
    let progress = progress_bar(job, &archive);
    archive.pooled_variances = lending::pooled_variances(&archive).map(std::sync::Arc::new);
    archive.is_traced = job.trace.is_some();
    let run = record::run_name(&archive);
    let (files, mut totals) = solve_all(&archive, &folder, &run, &progress).map_err(|error| folder.failed(error))?;
    if let Some(path) = &job.trace {
        trace::write(path, &totals.trace).map_err(|source| Error::Output { path: path.clone(), source })?;
    }
    sum_up(&mut archive, &mut totals)?;
    let finish = || {
        let (of_networks, of_archive) = rayon::join(
            || files.into_par_iter().with_max_len(1).try_for_each(ParquetFile::finish),
            || {
                archive_tables(&archive, &totals)
                    .try_for_each(|table| ParquetFile::write_whole(&folder.staged(table.0), &table, &run))
            },
        );
        of_networks.and(of_archive)?;
        let record = record::record(&archive, &totals.summary, &run, [read, begun.elapsed()]);
        std::fs::write(folder.staged(tables::RECORD), format!("{record:#}\n"))
    };
    finish().map_err(|error| folder.failed(error))?;
    // Publishing mostly waits for the disk.
    rayon::join(|| folder.publish(if job.keep_previous { Previous::Keep } else { Previous::Drop }), || drop(archive))
        .0?;
    Ok(totals.summary)
}

/// Adds what is known only once all networks are solved.
fn sum_up(archive: &mut Archive, totals: &mut Totals) -> Result<(), Error> {
    totals.problems.append(&mut archive.problems);
    totals.problems.extend(archive.decisions.problems());
    totals.summary.list_shared_causes();
    totals.summary.note_decisions(&archive.decisions);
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
    totals.summary.advice = joining::advice(archive, &totals.stranded);
    Ok(())
}

fn progress_bar(job: &Job, archive: &Archive) -> ProgressBar {
    let style = ProgressStyle::with_template("{wide_bar} {human_pos}/{human_len} networks in {elapsed} {msg}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    if job.progress { ProgressBar::new(archive.entries.len() as u64).with_style(style) } else { ProgressBar::hidden() }
}

/// Takes batches as they are finished, and writes them in their order.
struct Sink {
    files: Vec<ParquetFile>,
    totals: Totals,
    next: usize,
    waiting: BTreeMap<usize, (Vec<RowGroup>, Totals)>,
}

impl Sink {
    fn take(&mut self, number: usize, batch: (Vec<RowGroup>, Totals)) -> io::Result<()> {
        self.waiting.insert(number, batch);
        while let Some((groups, totals)) = self.waiting.remove(&self.next) {
            let mut files = (0..self.files.len()).cycle().zip(groups);
            files.try_for_each(|(file, group)| self.files[file].append(group))?;
            self.totals.merge(totals);
            self.next += 1;
        }
        Ok(())
    }
}

fn solve_showing(books: &[Network], progress: Option<&ProgressBar>) -> DistrictSolution {
    let district = &books[0].settings.district;
    let show = |stage: Stage| {
        if let Some(progress) = progress.filter(|progress| !progress.is_hidden()) {
            let name = if district.is_empty() { &books[0].name } else { district };
            progress.set_message(format!("({}: {stage})", name.escape_debug()));
            progress.enable_steady_tick(Duration::from_millis(500));
        }
    };
    if district.is_empty() {
        show(Stage::Examining);
        solve(&books[0]).into()
    } else {
        solve_district_telling(books, &show)
    }
}

fn solve_all(
    archive: &Archive,
    folder: &Folder,
    run: &str,
    progress: &ProgressBar,
) -> io::Result<(Vec<ParquetFile>, Totals)> {
    let create = |(file, like): Table| ParquetFile::create(&folder.staged(file), &like, run);
    let empty = NetworkTables::with_capacity(0).finish().into_iter();
    let (files, names) = (empty.map(create).collect::<io::Result<_>>()?, &archive.file_names());
    let sink = Mutex::new(Ok(Sink { files, totals: Totals::default(), next: 0, waiting: BTreeMap::new() }));
    let mut batches: Vec<_> = batch::batches(&archive.entries).into_iter().enumerate().collect();
    // The largest are begun first. Their rows must then wait their turn in memory, so they are only a few.
    let threads = rayon::current_num_threads();
    let mut largest: Vec<_> = batches.iter().filter(|(_, batch)| batch::is_large(batch)).copied().collect();
    largest.sort_by_cached_key(|(_, batch)| std::cmp::Reverse(batch::size(batch)));
    batches.sort_by_key(|(number, _)| !largest.iter().take(threads).any(|large| large.0 == *number));
    let (is_one_batch, queue) = (batches.len() == 1, Mutex::new(batches.into_iter()));
    let next = || queue.lock().ok()?.next();
    // One worker for each thread: a thread that waits inside a district must not begin another.
    let work = || {
        while let Some((number, entries)) = next() {
            let is_long = batch::is_large(entries);
            let batch = batch::process(
                archive,
                names,
                entries,
                &|books| solve_showing(books, is_long.then_some(progress)),
                RowGroup::encode,
            );
            let mut sink = sink.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
            match sink.as_mut().map(|sink| sink.take(number, batch)) {
                Ok(Ok(())) => progress.inc(entries.len() as u64),
                Ok(Err(error)) => *sink = Err(error),
                Err(_) => return,
            }
        }
    };
    let growing = [ObservationRow::FILE, PointRow::FILE, RelativeRow::FILE].map(|file| folder.staged(file));
    // A single batch writes nothing until its end.
    let growing = if is_one_batch { &[][..] } else { &growing };
    syncing_meanwhile(growing, || rayon::scope(|scope| (0..threads).for_each(|_| scope.spawn(|_| work()))))?;
    progress.finish_and_clear();
    sink.into_inner().unwrap_or_else(std::sync::PoisonError::into_inner).map(|sink| (sink.files, sink.totals))
}

fn archive_tables(archive: &Archive, totals: &Totals) -> impl Iterator<Item = Table> + use<> {
    let control = archive.register.points.iter().zip(0..).filter_map(|(point, number)| {
        let (district, unit) =
            (archive.register.district(number as usize), archive.register.stated_unit(number as usize));
        Some((point.as_ref()?, district, unit, totals.control.verdict(number)))
    });
    let files = archive.file_names();
    let all = [
        tables::archive::problems(&totals.problems, &files, &archive.districts()),
        tables::archive::groups(&totals.groups.estimates()),
        tables::archive::control(control, &files),
    ];
    all.into_iter().chain(office::tables(archive, &totals.parcels, &files))
}
