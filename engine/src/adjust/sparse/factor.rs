//! The factor, front by front. Each takes its own entries and what its children have left, eliminates its own places,
//! and leaves the rest to its parent.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, MatMut, MatRef, Par};
use rayon::prelude::*;

use super::Sparse;
use super::structure::{Structure, locked, take};
use crate::adjust::dense::SMALLEST_PIVOT;
use crate::adjust::lanes::vectorised;

/// So many columns are eliminated one by one.
const NARROW: usize = 8;
/// Threads share a large front in strips of so many columns.
pub(super) const STRIP: usize = 128;
/// A smaller factor is not worth sharing among threads.
pub(super) const SHARED: usize = 50_000;

/// Calls `work` for each front, after it has done so for its children.
fn upwards(structure: &Structure, work: impl Fn(u32) + Sync) {
    let all = 0..structure.fronts.len() as u32;
    if structure.factor_entries() < SHARED {
        return all.for_each(work);
    }
    let waiting: Vec<_> = structure.children.iter().map(|children| AtomicUsize::new(children.len())).collect();
    let is_ready = |parent: &u32| waiting[*parent as usize].fetch_sub(1, Ordering::AcqRel) == 1;
    all.into_par_iter().with_max_len(64).filter(|&front| structure.children.of(front).is_empty()).for_each(|leaf| {
        let mut next = Some(leaf);
        while let Some(front) = next {
            work(front);
            next = structure.fronts[front as usize].parent.filter(is_ready);
        }
    });
}

struct Panel<'a> {
    values: &'a mut [f64],
    height: usize,
    /// For each column, the weight by which it is held if it depends on others.
    reference: &'a [f64],
    held: Vec<usize>,
}

impl Panel<'_> {
    /// All columns before these have been taken off them already.
    fn eliminate(&mut self, first: usize, end: usize) {
        if end - first <= NARROW {
            return vectorised(
                #[inline(always)]
                || self.one_by_one(first, end),
            );
        }
        let (middle, height) = (first + ((end - first) / 2).next_multiple_of(NARROW), self.height);
        self.eliminate(first, middle);
        let (left, right) = self.values[first * height..end * height].split_at_mut((middle - first) * height);
        let left = MatRef::from_column_major_slice(left, height, middle - first).get(middle.., ..);
        let right = MatMut::from_column_major_slice_mut(right, height, end - middle).get_mut(middle.., ..);
        matmul(right, Accum::Add, left, left.get(..end - middle, ..).transpose(), -1.0, Par::Seq);
        self.eliminate(middle, end);
    }

    #[inline(always)]
    fn one_by_one(&mut self, first: usize, end: usize) {
        for j in first..end {
            let (done, rest) = self.values.split_at_mut(j * self.height);
            let own = &mut rest[j..self.height];
            for earlier in first..j {
                let earlier = &done[earlier * self.height..][j..self.height];
                let share = earlier[0];
                own.iter_mut().zip(earlier).for_each(|(entry, other)| *entry -= share * other);
            }
            if own[0] <= SMALLEST_PIVOT * self.reference[j] {
                own[0] = self.reference[j];
                self.held.push(j);
            }
            let scale = own[0].sqrt().recip();
            own.iter_mut().for_each(|entry| *entry *= scale);
        }
    }
}

/// Takes `below·belowᵀ` off the lower triangle of `rest`.
fn take_off(rest: &mut [f64], below: MatRef<f64>) {
    let size = below.nrows();
    let strip = |(number, strip): (usize, &mut [f64])| {
        let (first, width) = (number * STRIP, strip.len() / size);
        let strip = MatMut::from_column_major_slice_mut(strip, size, width).get_mut(first.., ..);
        let ((top, bottom), (own, others)) =
            (strip.split_at_row_mut(width), below.get(first.., ..).split_at_row(width));
        let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
        if width > 32 {
            triangular::matmul(top, lower, Accum::Add, own, full, own.transpose(), full, -1.0, Par::Seq);
        } else {
            matmul(top, Accum::Add, own, own.transpose(), -1.0, Par::Seq);
        }
        matmul(bottom, Accum::Add, others, own.transpose(), -1.0, Par::Seq);
    };
    match size {
        0 => {}
        1..=STRIP => strip((0, rest)),
        _ => rest.par_chunks_mut(STRIP * size).enumerate().for_each(strip),
    }
}

/// Adds the lower triangle that a child has left to its parent's panel and rest. `rows` are its own in the parent.
fn add_child(left: &[f64], rows: &[u32], height: usize, panel: &mut [f64], rest: &mut [f64]) {
    let width = panel.len() / height;
    for (j, (&column, left)) in rows.iter().zip(left.chunks_exact(rows.len())).enumerate() {
        let (target, top) = match (column as usize).checked_sub(width) {
            None => (&mut panel[column as usize * height..], 0),
            Some(column) => (&mut rest[column * (height - width)..], width),
        };
        rows[j..].iter().zip(&left[j..]).for_each(|(&row, entry)| target[row as usize - top] += entry);
    }
}

impl Sparse {
    /// Returns the columns that depend on others, which are held by their `reference` weight. `None` where the matrix is
    /// not finite.
    pub fn factor(&mut self, reference: &[f64]) -> Option<Vec<usize>> {
        let (structure, entries) = (&*self.structure, &self.entries);
        if self.factor.is_empty() {
            self.factor = vec![0.0; structure.factor_entries()];
        }
        let panels = structure.deal(&mut self.factor, |front| front.panel.len());
        let left: Vec<Mutex<Vec<f64>>> = structure.fronts.iter().map(|_| Mutex::default()).collect();
        let reference: Vec<f64> = structure.order.iter().map(|&column| reference[column as usize]).collect();
        let (held, is_finite) = (Mutex::new(Vec::new()), AtomicBool::new(true));
        upwards(structure, |number| {
            let (front, values) = (&structure.fronts[number as usize], take(&panels[number as usize]));
            let (width, height) = (front.own.len(), front.height);
            let mut rest = vec![0.0; (height - width).pow(2)];
            values.fill(0.0);
            let own = structure.in_panel[front.entries.clone()].iter().zip(&entries[front.entries.clone()]);
            own.for_each(|(&at, &entry)| values[at as usize] = entry);
            for &child in structure.children.of(number) {
                add_child(&take(&left[child as usize]), structure.in_parent.of(child), height, values, &mut rest);
            }
            let mut panel = Panel { values, height, reference: &reference[front.own.clone()], held: Vec::new() };
            panel.eliminate(0, width);
            take_off(&mut rest, MatRef::from_column_major_slice(panel.values, height, width).get(width.., ..));
            *locked(&left[number as usize]) = rest;
            panel.held.iter().for_each(|&j| locked(&held).push(structure.order[front.own.start + j] as usize));
            if !panel.values.iter().step_by(height + 1).all(|pivot| pivot.is_finite()) {
                is_finite.store(false, Ordering::Relaxed);
            }
        });
        let mut held = take(&held);
        held.sort_unstable();
        is_finite.into_inner().then_some(held)
    }
}
