//! Which rows belong to which network.
//!
//! Rows may come in any order. Fetching each one from its own corner of memory would cost a third of the whole run, so a
//! chunk whose networks are scattered is sorted, and a batch of networks then finds its rows side by side in each chunk.

use std::ops::Range;

use polars::prelude::IdxSize;
use rayon::prelude::*;

use super::archive::{Entry, Run, chunks, for_each_row};
use super::chunk::Chunk;
use super::files::File;
use super::header::Content;
use super::problem::Problem;
use super::vocabulary::Field;
use crate::names::Names;
use crate::network::Text;
use crate::partition::Lists;

/// So many networks share a list of the chunks that have rows of them.
const BLOCK: u32 = 128;
/// In place of the number of a network, for rows that name none.
const NAMELESS: u32 = u32::MAX;

/// The networks by name, numbered as they come.
#[derive(Default)]
pub struct Roll {
    names: Names,
    entries: Vec<Entry>,
}

impl Roll {
    pub fn has(&self, name: &str) -> bool {
        self.names.get(name).is_some()
    }

    pub fn entry(&mut self, name: &str) -> &mut Entry {
        let next = self.entries.len() as u32;
        let number = self
            .names
            .number(name, || self.entries.push(Entry { name: name.into(), number: next, ..Entry::default() }));
        &mut self.entries[number as usize]
    }
}

/// Rows of one network that follow each other in a chunk.
#[derive(Clone, Copy, Debug)]
struct Stretch {
    network: u32,
    start: u32,
    end: u32,
}

/// The stretches of one chunk.
#[derive(Debug)]
pub struct Shelf {
    whole: Run,
    stretches: Vec<Stretch>,
    /// Whether its rows are in the order of their networks, and no longer in that of their lines.
    is_sorted: bool,
}

/// The stretches of each chunk, and the runs of the register.
pub fn shelve(files: &[File], problems: &mut Vec<Problem>, roll: &mut Roll) -> (Vec<Shelf>, Vec<Run>) {
    /// So many chunks look their names up side by side. Those that are new are then entered in order.
    const WAVE: usize = 8;
    let (mut shelves, mut in_register) = (Vec::new(), Vec::new());
    for wave in chunks(files, problems).chunks(WAVE) {
        let look_up = |&whole: &Run| {
            let stem = files[whole.file as usize].stem();
            let named = split_by_network(files, whole, &stem);
            let stretch = |(name, rows): &(&str, Range<u32>)| Stretch {
                network: roll.names.get(name).unwrap_or(NAMELESS),
                start: rows.start,
                end: rows.end,
            };
            let stretches: Vec<Stretch> = named.iter().map(stretch).collect();
            let new = (0..named.len()).filter(|&position| stretches[position].network == NAMELESS);
            let new: Vec<(usize, Text)> = new.map(|position| (position, named[position].0.into())).collect();
            (Shelf { whole, stretches, is_sorted: false }, new)
        };
        for (mut shelf, new) in wave.par_iter().map(look_up).collect::<Vec<_>>() {
            for (position, name) in new {
                let stretch = &mut shelf.stretches[position];
                let run = shelf.whole.rows(stretch.start..stretch.end);
                match (name.as_str(), run.content(files)) {
                    ("", Content::Points) => in_register.push(run),
                    ("", _) => for_each_row(files, &run, |row| {
                        problems.push(*row.refuse(Field::Network, "expected the name of a network"))
                    }),
                    _ => stretch.network = roll.entry(&name).number,
                }
            }
            shelves.push(shelf);
        }
    }
    (shelves, in_register)
}

/// `stem` is the network of a book without a column for it.
fn split_by_network<'a>(files: &'a [File], whole: Run, stem: &'a str) -> Vec<(&'a str, Range<u32>)> {
    let (sheet, chunk) = whole.place(files);
    let Some(names) = sheet.header.position(Field::Network).and_then(|position| chunk.cells[position].as_ref()) else {
        return vec![(if sheet.header.content == Content::Points { "" } else { stem }, 0..whole.len() as u32)];
    };
    let (mut runs, mut start, views) = (Vec::new(), 0, names.views());
    // A short name is whole within its view.
    let is_same = |a: usize, b: usize| {
        if views[a].is_inline() { views[a].as_u128() == views[b].as_u128() } else { names.value(a) == names.value(b) }
    };
    for end in 1..=views.len() {
        if end == views.len() || !is_same(start, end) {
            runs.push((names.value(start), start as u32..end as u32));
            start = end;
        }
    }
    runs
}

impl Shelf {
    /// Gives the networks their final numbers, and puts the stretches in that order. Each network's rows keep theirs.
    fn sort(&mut self, chunk: &mut Chunk, ranks: &[u32]) {
        /// Smaller chunks stay in the processor's cache as they are.
        const LEAST_MOVED: usize = 4096;
        let all = self.stretches.len();
        let key = |(position, stretch): (usize, &Stretch)| {
            Some(u64::from(*ranks.get(stretch.network as usize)?) << 32 | position as u64)
        };
        let mut keys: Vec<u64> = self.stretches.iter().enumerate().filter_map(key).collect();
        keys.sort_unstable();
        let sorted =
            keys.iter().map(|&key| Stretch { network: (key >> 32) as u32, ..self.stretches[key as u32 as usize] });
        self.stretches = sorted.collect();
        // The register refers to its rows where they are.
        if all < LEAST_MOVED.max(self.whole.len() / 2) || self.stretches.len() < all {
            return;
        }
        let mut rows = Vec::with_capacity(self.whole.len());
        for stretch in &mut self.stretches {
            let start = rows.len() as u32;
            rows.extend((stretch.start..stretch.end).map(|row| row as IdxSize));
            (stretch.start, stretch.end) = (start, rows.len() as u32);
        }
        chunk.reorder(&rows);
        self.is_sorted = true;
    }
}

#[derive(Debug)]
pub struct Index {
    shelves: Vec<Shelf>,
    /// For each block of networks, the shelves that have some of them, and where.
    blocks: Lists<(u32, u32, u32)>,
}

impl Index {
    /// Also returns the networks in the order of their names, and numbered so.
    pub fn new(files: &mut [File], roll: Roll, mut shelves: Vec<Shelf>) -> (Self, Vec<Entry>) {
        let mut entries = roll.entries;
        entries.par_sort_unstable_by(|a, b| a.name.cmp(&b.name));
        let mut ranks = vec![0; entries.len()];
        for (entry, rank) in entries.iter_mut().zip(0..) {
            ranks[std::mem::replace(&mut entry.number, rank) as usize] = rank;
        }
        let chunks = super::archive::chunks_mut(files);
        shelves.par_iter_mut().zip(chunks).for_each(|(shelf, chunk)| shelf.sort(chunk, &ranks));
        let (mut sizes, mut parts) = (vec![0; entries.len()], Vec::new());
        for (shelf, number) in shelves.iter().zip(0..) {
            let mut from = 0;
            for part in shelf.stretches.chunk_by(|a, b| a.network / BLOCK == b.network / BLOCK) {
                part.iter()
                    .for_each(|stretch| sizes[stretch.network as usize] += (stretch.end - stretch.start) as usize);
                parts.push((part[0].network / BLOCK, (number, from, from + part.len() as u32)));
                from += part.len() as u32;
            }
        }
        entries.iter_mut().zip(sizes).for_each(|(entry, size)| entry.size += size);
        let blocks = Lists::new(entries.len().div_ceil(BLOCK as usize), parts.iter().copied());
        (Self { shelves, blocks }, entries)
    }

    /// The runs of each of these networks, which follow each other, in the order of their files and lines, and
    /// whether their chunks are sorted.
    pub fn runs(&self, entries: &[Entry]) -> Lists<(Run, bool)> {
        let first = entries.first().map_or(0, |entry| entry.number);
        let (end, mut runs) = (first + entries.len() as u32, Vec::new());
        for &(shelf, from, to) in (first / BLOCK..end.div_ceil(BLOCK)).flat_map(|block| self.blocks.of(block)) {
            let Shelf { whole, stretches, is_sorted } = &self.shelves[shelf as usize];
            let part = &stretches[from as usize..to as usize];
            let part = &part[part.partition_point(|stretch| stretch.network < first)
                ..part.partition_point(|stretch| stretch.network < end)];
            runs.extend(
                part.iter()
                    .map(|stretch| (stretch.network - first, (whole.rows(stretch.start..stretch.end), *is_sorted))),
            );
        }
        Lists::new(entries.len(), runs.iter().copied())
    }
}
