//! Which rows belong to which network. They may come in any order, and in any file.
//!
//! Polars groups the rows of each sheet by their `network`. When a batch of networks is due, their rows are taken from
//! each sheet in one step, so that they lie side by side in memory.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::sync::Arc;

use engine::common::partition::Lists;
use engine::model::{Source, Text};
use foldhash::quality::FixedState;
use indexmap::IndexMap;
use polars_core::prelude::{ChunkTake, IdxSize, IntoGroupsType, StringChunked};
use rayon::prelude::*;
use smallvec::SmallVec;

use super::files::File;
use crate::read::frame::header::Content;
use crate::read::frame::row::Rows;
use crate::read::frame::sheet::Sheet;
use crate::read::frame::vocabulary::{self, Field};
use crate::read::problem::Problem;

/// About so many runs of rows are grouped at a time, which then fit into the processor's cache.
const HEAP: usize = 50_000;

/// Some rows of one sheet, in the order of their lines.
#[derive(Clone, Debug)]
pub struct Selection {
    pub file: u32,
    pub sheet: u32,
    pub rows: Box<[IdxSize]>,
}

impl Selection {
    pub fn sheet<'a>(&self, files: &'a [File]) -> &'a Sheet {
        &files[self.file as usize].sheets[self.sheet as usize]
    }
}

/// What is known of a network before it is read.
#[derive(Clone, Debug, Default)]
pub struct Entry {
    pub name: Text,
    /// Empty where it stands alone.
    pub district: Text,
    /// Its number of rows.
    pub size: usize,
    /// Rows that could not even be split into cells: the file of each of observations or points, and one of settings.
    pub unread: Vec<u32>,
    pub unread_settings: Option<Source>,
    /// The Gama file that holds it.
    pub file: Option<u32>,
    pub selections: SmallVec<[Selection; 3]>,
}

/// The networks by name, the rows of points that name none, and those of a digitised map.
#[derive(Default)]
pub struct Index {
    pub entries: IndexMap<Text, Entry, foldhash::fast::RandomState>,
    pub register: Vec<Selection>,
    pub mapped: Vec<Selection>,
}

/// A sheet's rows by the network that they name. Without that column, a book goes by its file.
fn groups(file: &File, sheet: &Sheet) -> Vec<(Text, Box<[IdxSize]>)> {
    let Some(names) = sheet.header.position(Field::Network).and_then(|position| sheet.column(position)) else {
        let is_register = sheet.header.content == Content::Points && !sheet.origin.is_enclosed();
        let name = if is_register { Text::default() } else { file.stem() };
        return Vec::from_iter((sheet.height() > 0).then(|| (name, (0..sheet.height() as IdxSize).collect())));
    };
    // Books are mostly typed one after another, so that it is runs of rows that are grouped.
    let cells = names.downcast_as_array();
    let begins = |&row: &usize| row == 0 || cells.value(row) != cells.value(row - 1);
    let starts: Vec<usize> = (0..cells.len()).into_par_iter().with_min_len(HEAP).filter(begins).collect();
    let count = starts.len() / HEAP + 1;
    let heap = |&row: &usize| (FixedState::default().hash_one(cells.value(row)) % count as u64) as u32;
    let heaps: Vec<u32> = starts.par_iter().with_min_len(HEAP).map(heap).collect();
    let ends = starts.iter().skip(1).copied().chain([cells.len()]);
    let runs = starts.iter().zip(ends).map(|(&start, end)| [start as IdxSize, end as IdxSize]);
    let heaps = Lists::new(count, heaps.into_iter().zip(runs));
    (0..count as u32).into_par_iter().flat_map_iter(|heap| grouped(names, heaps.of(heap))).collect()
}

/// The rows of these runs, each from its first row to before its second, by their names.
fn grouped(names: &StringChunked, runs: &[[IdxSize; 2]]) -> Vec<(Text, Box<[IdxSize]>)> {
    let names = names.take(&Vec::from_iter(runs.iter().map(|run| run[0]))).expect("the rows are the sheet's own");
    let rows = |own: &[IdxSize]| {
        let own = own.iter().map(|&run| runs[run as usize][0]..runs[run as usize][1]);
        let mut rows = Vec::with_capacity(own.clone().map(|run| run.len()).sum());
        own.for_each(|run| rows.extend(run));
        rows.into()
    };
    let groups = names.group_tuples(false, true).expect("text can be grouped").into_idx();
    groups.iter().map(|(first, own)| (names.get(first as usize).unwrap_or_default().into(), rows(own))).collect()
}

impl Index {
    pub fn new(files: &[File], problems: &mut Vec<Problem>) -> Self {
        let sheets = files.iter().flat_map(|file| file.sheets.iter().zip(0..).map(move |sheet| (file, sheet)));
        // Decisions and parcels speak of networks, but make none.
        let sheets = sheets.filter(|(_, (sheet, _))| sheet.header.content <= Content::Settings);
        let group = |(file, (sheet, number))| (sheet, number, groups(file, sheet));
        let grouped: Vec<(&Sheet, u32, _)> = sheets.collect::<Vec<_>>().into_par_iter().map(group).collect();
        let mut index = Self::default();
        for (sheet, number, groups) in grouped {
            let roles = sheet.header.position(Field::Role).and_then(|position| sheet.column(position));
            let is_mapped =
                |row: &IdxSize| roles.and_then(|roles| roles.get(*row as usize)).is_some_and(vocabulary::is_mapped);
            for (name, mut rows) in groups {
                if roles.is_some() && sheet.header.content == Content::Points && rows.iter().any(is_mapped) {
                    let (mapped, others): (Vec<_>, Vec<_>) = rows.iter().copied().partition(is_mapped);
                    index.mapped.push(Selection { file: sheet.source.file, sheet: number, rows: mapped.into() });
                    rows = others.into();
                    if rows.is_empty() {
                        continue;
                    }
                }
                let selection = Selection { file: sheet.source.file, sheet: number, rows };
                match (name.as_str(), sheet.header.content) {
                    ("", Content::Points) => index.register.push(selection),
                    ("", _) => problems.extend(
                        (Rows::of(sheet, &selection.rows).iter())
                            .map(|row| *row.refuse(Field::Network, "expected the name of a network")),
                    ),
                    _ => {
                        let entry = index.entry(&name);
                        entry.size += selection.rows.len();
                        entry.selections.push(selection);
                    }
                }
            }
        }
        index
    }

    pub fn entry(&mut self, name: &str) -> &mut Entry {
        self.entries.entry(name.into()).or_insert_with(|| Entry { name: name.into(), ..Entry::default() })
    }
}

/// The rows of one network, in the order of their files and lines.
pub type Parts<'a> = SmallVec<[Rows<'a>; 3]>;

/// The stations and targets of its rows, as often as they come.
pub fn point_names<'a>(parts: &'a Parts) -> impl Iterator<Item = &'a str> {
    parts.iter().flat_map(Rows::iter).flat_map(|row| [Field::Station, Field::Target].map(|field| row.get(field)))
}

/// The rows of each of these networks.
pub fn gather<'a>(files: &'a [File], entries: &[Entry]) -> Vec<Parts<'a>> {
    let mut wanted = BTreeMap::<(u32, u32), (&Sheet, Vec<IdxSize>)>::new();
    for selection in entries.iter().flat_map(|entry| &entry.selections) {
        let (_, rows) = wanted.entry((selection.file, selection.sheet)).or_insert((selection.sheet(files), Vec::new()));
        rows.extend(&selection.rows);
    }
    let mut taken: BTreeMap<_, _> =
        wanted.into_iter().map(|(key, (sheet, rows))| (key, Rows::of(sheet, &rows))).collect();
    let mut next = |selection: &Selection| {
        let rest = taken.get_mut(&(selection.file, selection.sheet)).expect("it was taken above");
        let own = rest.range.start..rest.range.start + selection.rows.len();
        rest.range.start = own.end;
        Rows { sheet: rest.sheet, cells: Arc::clone(&rest.cells), range: own }
    };
    entries.iter().map(|entry| entry.selections.iter().map(&mut next).collect()).collect()
}
