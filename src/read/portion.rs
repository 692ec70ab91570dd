//! The rows of some networks, ready to be read one network after another.
//!
//! Rows may come in any order, and reading each from its own corner of memory would wait for every one in turn. So
//! the rows from sorted chunks are first gathered into one small table, in the order of their networks.

use polars::prelude::{ChunkTake, IdxSize, StringChunked};
use polars_arrow::array::Utf8ViewArray;

use super::archive::Run;
use super::chunk::Chunk;
use super::files::File;
use super::row::Row;
use crate::partition::Lists;

/// In place of a run's chunk, where its rows are among those gathered from its sheet.
const GATHERED: u16 = u16::MAX;

/// The cells and lines of the rows that were picked from one sheet.
struct Gathered {
    cells: Vec<Option<Utf8ViewArray>>,
    lines: Vec<u32>,
}

impl Gathered {
    /// Each pick is a chunk and a row in it. Those of one chunk lie side by side, as it is sorted.
    fn new(chunks: &[Chunk], picks: &[(u16, u32)]) -> Self {
        let mut spans = vec![(u32::MAX, 0); chunks.len()];
        for &(chunk, row) in picks {
            let (start, end) = &mut spans[chunk as usize];
            (*start, *end) = (row.min(*start), (row + 1).max(*end));
        }
        let (mut lines, mut offsets, mut parts) = (Vec::with_capacity(picks.len()), Vec::new(), Vec::new());
        for (chunk, &(start, end)) in chunks.iter().zip(&spans) {
            offsets.push(lines.len() as IdxSize);
            if start < end {
                lines.extend_from_slice(&chunk.lines[start as usize..end as usize]);
                parts.push((chunk, start as usize, (end - start) as usize));
            }
        }
        let place = |&(chunk, row): &(u16, u32)| offsets[chunk as usize] + (row - spans[chunk as usize].0) as IdxSize;
        let order: Vec<IdxSize> = picks.iter().map(place).collect();
        let column = |position: usize| {
            let part =
                |&(chunk, start, length): &(&Chunk, _, _)| Some(chunk.cells[position].clone()?.sliced(start, length));
            let joined = StringChunked::from_chunk_iter("".into(), parts.iter().map(part).collect::<Option<Vec<_>>>()?);
            Some(joined.rechunk().take(&order).expect("the rows are its own").downcast_as_array().clone())
        };
        Self {
            cells: (0..chunks.first().map_or(0, |chunk| chunk.cells.len())).map(column).collect(),
            lines: order.iter().map(|&row| lines[row as usize]).collect(),
        }
    }
}

pub struct Portion<'a> {
    files: &'a [File],
    runs: Lists<Run>,
    /// By file and sheet, in order.
    gathered: Vec<((u32, u16), Gathered)>,
}

impl<'a> Portion<'a> {
    /// From the runs of each network, with whether their chunks were sorted.
    pub(super) fn new(files: &'a [File], all: &Lists<(Run, bool)>) -> Self {
        let (mut runs, mut count) = (Vec::new(), 0);
        let mut picks = std::collections::BTreeMap::<(u32, u16), Vec<(u16, u32)>>::new();
        let key = |(run, is_sorted): &(Run, bool)| is_sorted.then_some((run.file, run.sheet));
        for own in all.iter() {
            for same in own.chunk_by(|a, b| key(a).is_some() && key(a) == key(b)) {
                let mut run = same[0].0;
                if let Some(picks) = key(&same[0]).map(|key| picks.entry(key).or_default()) {
                    let start = picks.len() as u32;
                    same.iter().for_each(|(run, _)| (run.start..run.end).for_each(|row| picks.push((run.chunk, row))));
                    run = Run { chunk: GATHERED, start, end: picks.len() as u32, ..run };
                }
                runs.push((count, run));
            }
            count += 1;
        }
        let gather = |((file, sheet), picks): ((u32, u16), Vec<_>)| {
            ((file, sheet), Gathered::new(&files[file as usize].sheets[sheet as usize].chunks, &picks))
        };
        Self {
            files,
            runs: Lists::new(count as usize, runs.iter().copied()),
            gathered: picks.into_iter().map(gather).collect(),
        }
    }

    /// The rows of each network, in the order of their files and lines.
    pub fn networks(&self) -> impl Iterator<Item = Rows<'_>> {
        self.runs.iter().map(|runs| Rows { runs, portion: self })
    }
}

/// The rows of one network.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    pub(super) runs: &'a [Run],
    portion: &'a Portion<'a>,
}

impl Rows<'_> {
    /// `run` is one of its own.
    #[inline]
    pub(super) fn for_each(&self, run: &Run, mut visit: impl FnMut(&Row)) {
        let Portion { files, gathered, .. } = self.portion;
        let sheet = &files[run.file as usize].sheets[run.sheet as usize];
        let (cells, lines) = if run.chunk == GATHERED {
            let (_, own) = &gathered[gathered.partition_point(|(key, _)| *key < (run.file, run.sheet))];
            (&own.cells, &own.lines)
        } else {
            (&sheet.chunks[run.chunk as usize].cells, &sheet.chunks[run.chunk as usize].lines)
        };
        (run.start as usize..run.end as usize)
            .for_each(|index| visit(&Row { sheet, cells, index, line: lines[index] }));
    }
}
