//! All that depends only on which entries are not zero, and is shared by the fits of one network.
//!
//! A column's *place* is its rank in the order of elimination. A *front* is a run of places that are eliminated together,
//! with the later places that they are tied to by then. Its *panel* is its part of the factor, column by column.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard};

use rayon::prelude::*;

use super::ordering::{Ordering, Shape};
use crate::adjust::Equation;
use crate::common::partition::Lists;
use crate::common::sharing::{PARALLEL, both};

#[derive(Debug)]
pub struct Front {
    pub own: Range<usize>,
    /// Of its panel: its own places, and those below them.
    pub height: usize,
    pub panel: Range<usize>,
    /// Those of the matrix in its own columns.
    pub entries: Range<usize>,
    /// The front that owns the first place below it, and has all the others.
    pub parent: Option<u32>,
}

#[derive(Debug, Default)]
pub struct Structure {
    /// The column at each place, and the place of each column.
    pub order: Vec<u32>,
    pub places: Vec<u32>,
    /// Each comes before its parent.
    pub fronts: Vec<Front>,
    /// For each front: the places below its own, the rows that they have in its parent, and its children.
    pub below: Lists<u32, u32>,
    pub in_parent: Lists<u32, u32>,
    pub children: Lists<u32, u32>,
    /// The matrix: for each place, those from itself on that it has an entry with. An entry's *slot* is its number here.
    rows: Lists<u32, u32>,
    /// For each entry, where it lies in its panel.
    pub in_panel: Vec<u32>,
    /// For each equation, the slots of its products, in batches of [`PARALLEL`] equations.
    slots: Vec<Lists<u32, u32>>,
}

impl Structure {
    pub fn new(size: usize, equations: &[Equation], shape: Shape) -> Self {
        let ordering = Ordering::new(size, equations, shape);
        let (order, mut places) = (ordering.columns.items().to_vec(), vec![0; size]);
        order.iter().zip(0..).for_each(|(&column, place)| places[column as usize] = place);
        let (mut rows, mut later, mut columns) = (Lists::default(), Vec::new(), vec![Column::default(); size]);
        for (ties, block) in ordering.ties.iter().zip(0..) {
            later.clear();
            [block].iter().chain(ties).for_each(|&block| later.extend(places_of(&ordering, block)));
            for (own, &column) in ordering.columns.of(block).iter().enumerate() {
                let start = rows.items().len() as u32;
                rows.push(later[own..].iter().copied());
                columns[column as usize] = Column { place: later[own], block, start, end: rows.items().len() as u32 };
            }
        }
        let mut structure = Self { order, places, ..Self::default() };
        let fronts = || {
            structure.lay_out_fronts(&ordering, &rows);
            structure.link_fronts(&rows);
        };
        let slots = || equations.par_chunks(PARALLEL).map(|some| slots_of(some, &columns, rows.items())).collect();
        structure.slots = both(equations.len(), fronts, slots).1;
        structure.rows = rows;
        structure
    }

    fn lay_out_fronts(&mut self, ordering: &Ordering, rows: &Lists<u32, u32>) {
        let fronts = ordering.fronts();
        for number in 0..fronts.n_supernodes() {
            let (first, filled) = (self.fronts.last().map_or(0, |front| front.own.end), self.factor_entries());
            let own = first..places_of(ordering, fronts.supernode_end()[number] as u32 - 1).end as usize;
            let blocks = fronts.supernode(number).pattern().iter();
            self.below.push(blocks.flat_map(|&block| places_of(ordering, block as u32)));
            let height = own.len() + self.below.of(number as u32).len();
            let entries = rows.span(own.start as u32).start..rows.span(own.end as u32 - 1).end;
            let panel = filled..filled + height * own.len();
            self.fronts.push(Front { own, height, panel, entries, parent: None });
        }
        for number in 0..self.fronts.len() {
            self.fronts[number].parent =
                self.below.of(number as u32).first().map(|&place| self.front_at(place as usize));
        }
    }

    fn link_fronts(&mut self, rows: &Lists<u32, u32>) {
        let children = self.fronts.iter().zip(0..).filter_map(|(front, number)| Some((front.parent?, number)));
        (self.children, self.in_parent) = (Lists::new(self.fronts.len(), children), self.below.clone());
        let mut row_of = vec![0; self.order.len()];
        self.in_panel.reserve_exact(rows.items().len());
        for (front, number) in self.fronts.iter().zip(0..) {
            let below = self.below.of(number).iter().map(|&place| place as usize);
            front.own.clone().chain(below).zip(0..).for_each(|(place, row)| row_of[place] = row);
            for (place, top) in front.own.clone().zip((0..).step_by(front.height)) {
                self.in_panel.extend(rows.of(place as u32).iter().map(|&row| top + row_of[row as usize]));
            }
            for &child in self.children.of(number) {
                self.in_parent.of_mut(child).iter_mut().for_each(|place| *place = row_of[*place as usize]);
            }
        }
    }

    #[inline]
    pub fn slots(&self, equation: usize) -> &[u32] {
        self.slots[equation / PARALLEL].of((equation % PARALLEL) as u32)
    }

    pub fn all_slots(&self) -> impl Iterator<Item = &[u32]> {
        self.slots.iter().flat_map(Lists::iter)
    }

    pub fn front_at(&self, place: usize) -> u32 {
        self.fronts.partition_point(|front| front.own.end <= place) as u32
    }

    pub fn entries(&self) -> usize {
        self.rows.items().len()
    }

    pub fn factor_entries(&self) -> usize {
        self.fronts.last().map_or(0, |front| front.panel.end)
    }

    #[inline]
    pub fn slot(&self, i: usize, j: usize) -> Option<usize> {
        let (column, row) = (self.places[i].min(self.places[j]), self.places[i].max(self.places[j]));
        let offset = if i == j { 0 } else { self.rows.of(column).binary_search(&row).ok()? };
        Some(self.rows.span(column).start + offset)
    }

    /// Deals `values` out to the fronts, so that threads can fill them side by side.
    pub fn deal<'a>(&self, mut values: &'a mut [f64], share: fn(&Front) -> usize) -> Vec<Mutex<&'a mut [f64]>> {
        self.fronts.iter().map(|front| Mutex::new(values.split_off_mut(..share(front)).unwrap_or_default())).collect()
    }
}

/// Where a column stands in the order, and its slots.
#[derive(Clone, Copy, Default)]
struct Column {
    place: u32,
    block: u32,
    start: u32,
    end: u32,
}

/// The columns of one block all end with the same rows. So one search serves all products between two blocks.
fn slots_of(equations: &[Equation], columns: &[Column], rows: &[u32]) -> Lists<u32, u32> {
    let products = |equation: &Equation| equation.columns().len() * (equation.columns().len() + 1) / 2;
    let mut slots = Lists::with_lengths(equations.iter().map(products));
    let (mut searched, mut from_end) = ([u32::MAX; 2], 0);
    for (equation, number) in equations.iter().zip(0..) {
        let (own, mut next) = (slots.of_mut(number), 0);
        equation.for_each_product(
            1.0,
            #[inline(always)]
            |i, j, _| {
                let [column, row] =
                    if columns[i].place < columns[j].place { [i, j] } else { [j, i] }.map(|k| &columns[k]);
                if column.block != row.block && [column.block, row.block] != searched {
                    let rows = &rows[column.start as usize..column.end as usize];
                    from_end = (rows.len() - rows.partition_point(|&place| place < row.place)) as u32 + row.place;
                    searched = [column.block, row.block];
                }
                own[next] = match column.block == row.block {
                    true => column.start + row.place - column.place,
                    false => column.end + row.place - from_end,
                };
                next += 1;
            },
        );
    }
    slots
}

fn places_of(ordering: &Ordering, block: u32) -> Range<u32> {
    let span = ordering.columns.span(block);
    span.start as u32..span.end as u32
}

pub fn locked<T>(share: &Mutex<T>) -> MutexGuard<'_, T> {
    share.lock().expect("nothing panics while it holds a share")
}

/// What a front was dealt, or has left for its parent.
pub fn take<T: Default>(share: &Mutex<T>) -> T {
    std::mem::take(&mut locked(share))
}
