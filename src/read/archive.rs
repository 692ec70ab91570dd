//! An archive in memory: its frames, and which of their rows belong to which network.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::files::{self, File};
use super::header::Content;
use super::problem::Problem;
use super::register::Register;
use super::row::Row;
use super::vocabulary::Field;
use crate::error::Error;
use crate::network::{Settings, Source, Text};
use crate::partition::Lists;

/// Rows that follow each other in one chunk.
#[derive(Clone, Copy, Debug, Default)]
pub struct Run {
    pub file: u32,
    sheet: u16,
    chunk: u16,
    start: u32,
    end: u32,
}

impl Run {
    pub fn single(&self, row: usize) -> Self {
        Self { start: row as u32, end: row as u32 + 1, ..*self }
    }

    pub fn len(&self) -> usize {
        (self.end - self.start) as usize
    }

    pub fn content(&self, files: &[File]) -> Content {
        files[self.file as usize].sheets[self.sheet as usize].header.content
    }
}

pub fn for_each_row(files: &[File], run: &Run, mut visit: impl FnMut(&Row)) {
    let sheet = &files[run.file as usize].sheets[run.sheet as usize];
    let chunk = &sheet.chunks[run.chunk as usize];

    (run.start as usize..run.end as usize)
        .for_each(|index| visit(&Row { sheet, cells: &chunk.cells, index, line: chunk.lines[index] }));
}

/// Reads a little of each run's cells. Where a network's rows are scattered over a large file, the processor then
/// fetches them from memory all at once, and not one after another as they are parsed.
pub fn fetch_ahead(files: &[File], runs: &[Run]) {
    let lengths = runs.iter().map(|run| {
        let (chunk, row) =
            (&files[run.file as usize].sheets[run.sheet as usize].chunks[run.chunk as usize], run.start as usize);
        chunk.cells.iter().flatten().fold(chunk.lines[row], |sum, column| sum ^ column.views()[row].length)
    });
    std::hint::black_box(lengths.fold(0, |sum, length| sum ^ length));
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
    /// Its list among the archive's runs.
    pub list: u32,
}

#[derive(Debug)]
pub struct Archive {
    pub files: Vec<File>,
    /// In order of their names.
    pub entries: Vec<Entry>,
    pub(super) runs: Lists<Run>,
    pub register: Arc<Register>,
    pub overrides: Vec<(String, String)>,
    /// Those that belong to files. Reading a network adds its own.
    pub problems: Vec<Problem>,
}

/// Networks by name. The map is kept small, as every row of a shuffled archive is looked up in it.
#[derive(Default)]
struct Index {
    lists: foldhash::HashMap<Text, u32>,
    entries: Vec<Entry>,
}

fn entry<'i>(index: &'i mut Index, name: &str) -> &'i mut Entry {
    let list = *index.lists.entry(name.into()).or_insert(index.entries.len() as u32);
    if list as usize == index.entries.len() {
        index.entries.push(Entry { name: name.into(), list, ..Entry::default() });
    }
    &mut index.entries[list as usize]
}

impl Archive {
    /// `overrides` are settings that win over the archive's own. `except` is a folder to leave out.
    pub fn read(paths: &[PathBuf], except: Option<&Path>, overrides: &[(String, String)]) -> Result<Self, Error> {
        overrides.iter().try_for_each(|(key, value)| Settings::default().set(key, value))?;
        let mut files = files::find(paths, except)?;
        let mut problems = files::read_all(&mut files, overrides);
        let mut index = Index::default();
        charge_unsplit_rows(&files, &mut problems, &mut index);
        let (owned, in_register) = assign_rows(&files, &mut problems, &mut index);
        for (number, file) in files.iter_mut().enumerate() {
            let Some(network) = &mut file.network else { continue };
            if index.lists.contains_key(&network.name) {
                let message =
                    format!("another network is called {}, so this one goes by its file's name", network.name);
                problems.push(Problem::warning(Source { file: number as u32, line: 0 }, message));
                network.name = file.name.as_str().into();
                problems
                    .iter_mut()
                    .filter(|problem| problem.source.file == number as u32)
                    .for_each(|problem| problem.network = Some(network.name.clone()));
            }
            let entry = entry(&mut index, &network.name);
            (entry.file, entry.size) = (Some(number as u32), network.observations.len());
        }
        let register = Arc::new(Register::new(&files, &in_register, &mut problems));
        let runs = Lists::new(index.entries.len(), owned.iter().flatten().copied());
        let mut entries = index.entries;
        entries.par_iter_mut().for_each(|entry| entry.size += runs.of(entry.list).iter().map(Run::len).sum::<usize>());
        entries.par_sort_unstable_by(|a, b| a.name.cmp(&b.name));
        Ok(Self { files, entries, runs, register, overrides: overrides.to_vec(), problems })
    }

    pub fn describe(&self, problem: &Problem) -> String {
        problem.describe(&self.files[problem.source.file as usize].name)
    }
}

/// One run for each chunk.
pub(super) fn chunks(files: &[File], problems: &mut Vec<Problem>) -> Vec<Run> {
    const MOST_SHEETS: usize = u16::MAX as usize;
    let mut runs = Vec::new();
    for (file, sheets) in files.iter().map(|file| &file.sheets).enumerate() {
        if let Some(beyond) = sheets.get(MOST_SHEETS) {
            problems.push(Problem::error(
                beyond.source,
                format!("expected at most {MOST_SHEETS} different headers in a file; the rest is not used"),
            ));
        }
        for (sheet, chunks) in sheets.iter().take(MOST_SHEETS).map(|sheet| &sheet.chunks).enumerate() {
            let run = |(chunk, rows): (usize, &super::chunk::Chunk)| Run {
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

/// The runs of each chunk with the number of their network; and the runs of the register.
fn assign_rows(files: &[File], problems: &mut Vec<Problem>, index: &mut Index) -> (Vec<Vec<(u32, Run)>>, Vec<Run>) {
    /// So many chunks look their names up side by side. Those that are new are then entered in order.
    const WAVE: usize = 8;
    let (mut owned, mut in_register) = (Vec::new(), Vec::new());
    for wave in chunks(files, problems).chunks(WAVE) {
        let look_up = |&whole: &Run| {
            let (mut runs, mut new) = (Vec::new(), Vec::new());
            split_by_network(files, whole, |name, run| {
                let list = index.lists.get(name).copied();
                if list.is_none() {
                    new.push((runs.len(), Text::from(name)));
                }
                runs.push((list.unwrap_or(u32::MAX), run));
            });
            (runs, new)
        };
        for (mut runs, new) in wave.par_iter().map(look_up).collect::<Vec<_>>() {
            for (position, name) in new {
                let (list, run) = &mut runs[position];
                match (name.as_str(), run.content(files)) {
                    ("", Content::Points) => in_register.push(*run),
                    ("", _) => for_each_row(files, run, |row| {
                        problems.push(*row.refuse(Field::Network, "expected the name of a network"))
                    }),
                    _ => *list = entry(index, &name).list,
                }
            }
            runs.retain(|&(list, _)| list != u32::MAX);
            runs.shrink_to_fit();
            owned.push(runs);
        }
    }
    (owned, in_register)
}

fn split_by_network(files: &[File], whole: Run, mut found: impl FnMut(&str, Run)) {
    let file = &files[whole.file as usize];
    let sheet = &file.sheets[whole.sheet as usize];
    let cells = &sheet.chunks[whole.chunk as usize].cells;
    let Some(names) = sheet.header.position(Field::Network).and_then(|position| cells[position].as_ref()) else {
        return found(&if sheet.header.content == Content::Points { Text::default() } else { file.stem() }, whole);
    };
    let mut start = 0;
    for (end, name) in (1..).zip(names.values_iter().skip(1).map(Some).chain([None])) {
        if name != Some(names.value(start as usize)) {
            found(names.value(start as usize), Run { start, end, ..whole });
            start = end;
        }
    }
}

/// Counts each row that could not be split against its network, so that the network is not vouched for.
fn charge_unsplit_rows(files: &[File], problems: &mut [Problem], index: &mut Index) {
    for problem in problems.iter_mut().filter(|problem| problem.is_error()) {
        let file = &files[problem.source.file as usize];
        let above = file.sheets.partition_point(|sheet| sheet.source.line < problem.source.line);
        let Some(sheet) = file.sheets[..above].last().filter(|_| problem.column.is_none()) else { continue };
        if sheet.header.content == Content::Observations && !sheet.header.has(Field::Network) {
            problem.network = Some(file.stem());
        }
        match (&problem.network, sheet.header.content) {
            (Some(name), Content::Settings) => entry(index, name).unread_settings = Some(problem.source),
            (Some(name), _) => entry(index, name).unread += 1,
            (None, _) => {}
        }
    }
}
