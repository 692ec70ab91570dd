//! An archive in memory: its frames, and which of their rows belong to which network.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::chunk::Chunk;
use super::files::{self, File};
use super::header::Content;
use super::index::{Index, Roll, shelve};
use super::portion::Portion;
use super::problem::Problem;
use super::register::Register;
use super::row::Row;
use super::sheet::Sheet;
use super::vocabulary::Field;
use crate::error::Error;
use crate::network::{Settings, Source, Text};

const MOST_SHEETS: usize = u16::MAX as usize;

/// Rows that follow each other in one chunk.
#[derive(Clone, Copy, Debug, Default)]
pub struct Run {
    pub file: u32,
    pub sheet: u16,
    pub chunk: u16,
    pub start: u32,
    pub end: u32,
}

impl Run {
    /// Other rows of the same chunk.
    pub fn rows(&self, rows: Range<u32>) -> Self {
        Self { start: rows.start, end: rows.end, ..*self }
    }

    pub fn len(&self) -> usize {
        (self.end - self.start) as usize
    }

    #[inline]
    pub fn place<'a>(&self, files: &'a [File]) -> (&'a Sheet, &'a Chunk) {
        let sheet = &files[self.file as usize].sheets[self.sheet as usize];
        (sheet, &sheet.chunks[self.chunk as usize])
    }

    pub fn content(&self, files: &[File]) -> Content {
        files[self.file as usize].sheets[self.sheet as usize].header.content
    }
}

pub fn for_each_row(files: &[File], run: &Run, mut visit: impl FnMut(&Row)) {
    let (sheet, chunk) = run.place(files);
    (run.start as usize..run.end as usize)
        .for_each(|index| visit(&Row { sheet, cells: &chunk.cells, index, line: chunk.lines[index] }));
}

/// What is known of a network before it is read.
#[derive(Clone, Debug, Default)]
pub struct Entry {
    pub name: Text,
    /// Its number of rows.
    pub size: usize,
    /// Rows that could not even be split into cells: of observations or points, and of settings.
    pub unread: usize,
    pub unread_settings: Option<Source>,
    /// The Gama file that holds it.
    pub file: Option<u32>,
    /// Its place among the archive's networks.
    pub number: u32,
}

#[derive(Debug)]
pub struct Archive {
    pub files: Vec<File>,
    /// In order of their names.
    pub entries: Vec<Entry>,
    index: Index,
    pub register: Arc<Register>,
    pub overrides: Vec<(String, String)>,
    /// Those that belong to files. Reading a network adds its own.
    pub problems: Vec<Problem>,
}

impl Archive {
    /// `overrides` are settings that win over the archive's own. `except` is a folder to leave out.
    pub fn read(paths: &[PathBuf], except: Option<&Path>, overrides: &[(String, String)]) -> Result<Self, Error> {
        overrides.iter().try_for_each(|(key, value)| Settings::default().set(key, value))?;
        let mut files = files::find(paths, except)?;
        let mut problems = files::read_all(&mut files, overrides);
        let mut roll = Roll::default();
        charge_unsplit_rows(&files, &mut problems, &mut roll);
        let (shelves, in_register) = shelve(&files, &mut problems, &mut roll);
        for (number, file) in files.iter_mut().enumerate() {
            let Some(network) = &mut file.network else { continue };
            if roll.has(&network.name) {
                let message =
                    format!("another network is called {}, so this one goes by its file's name", network.name);
                problems.push(Problem::warning(Source { file: number as u32, line: 0 }, message));
                network.name = file.name.as_str().into();
                problems
                    .iter_mut()
                    .filter(|problem| problem.source.file == number as u32)
                    .for_each(|problem| problem.network = Some(network.name.clone()));
            }
            let entry = roll.entry(&network.name);
            (entry.file, entry.size) = (Some(number as u32), network.observations.len());
        }
        let register = Arc::new(Register::new(&files, &in_register, &mut problems));
        let (index, entries) = Index::new(&mut files, roll, shelves);
        Ok(Self { files, entries, index, register, overrides: overrides.to_vec(), problems })
    }

    /// The rows of each of these networks, which follow each other in [`Self::entries`].
    pub fn portion(&self, entries: &[Entry]) -> Portion<'_> {
        Portion::new(&self.files, &self.index.runs(entries))
    }

    pub fn describe(&self, problem: &Problem) -> String {
        problem.describe(&self.files[problem.source.file as usize].name)
    }
}

/// One run for each chunk.
pub(super) fn chunks(files: &[File], problems: &mut Vec<Problem>) -> Vec<Run> {
    let mut runs = Vec::new();
    for (file, sheets) in files.iter().map(|file| &file.sheets).enumerate() {
        if let Some(beyond) = sheets.get(MOST_SHEETS) {
            problems.push(Problem::error(
                beyond.source,
                format!("expected at most {MOST_SHEETS} different headers in a file; the rest is not used"),
            ));
        }
        for (sheet, chunks) in sheets.iter().take(MOST_SHEETS).map(|sheet| &sheet.chunks).enumerate() {
            let run = |(chunk, rows): (usize, &Chunk)| Run {
                file: file as u32,
                sheet: sheet as u16,
                chunk: chunk as u16,
                start: 0,
                end: rows.lines.len() as u32,
            };
            runs.extend(chunks.iter().enumerate().map(run).filter(|run| run.end > 0));
        }
    }
    runs
}

/// The chunks that [`chunks`] has runs for.
pub(super) fn chunks_mut(files: &mut [File]) -> Vec<&mut Chunk> {
    let sheets = files.iter_mut().flat_map(|file| file.sheets.iter_mut().take(MOST_SHEETS));
    sheets.flat_map(|sheet| &mut sheet.chunks).filter(|chunk| !chunk.lines.is_empty()).collect()
}

/// Counts each row that could not be split against its network, so that the network is not vouched for.
fn charge_unsplit_rows(files: &[File], problems: &mut [Problem], roll: &mut Roll) {
    for problem in problems.iter_mut().filter(|problem| problem.is_error()) {
        let file = &files[problem.source.file as usize];
        let above = file.sheets.partition_point(|sheet| sheet.source.line < problem.source.line);
        let Some(sheet) = file.sheets[..above].last().filter(|_| problem.column.is_none()) else { continue };
        if sheet.header.content == Content::Observations && !sheet.header.has(Field::Network) {
            problem.network = Some(file.stem());
        }
        match (&problem.network, sheet.header.content) {
            (Some(name), Content::Settings) => roll.entry(name).unread_settings = Some(problem.source),
            (Some(name), _) => roll.entry(name).unread += 1,
            (None, _) => {}
        }
    }
}
