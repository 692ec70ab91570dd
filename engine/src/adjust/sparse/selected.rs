//! The selected inverse of Takahashi, Fagan and Chen (1973): the entries of `(LLᵀ)⁻¹` where the matrix has one.
//!
//! For a panel with the diagonal block A and the rows B below it, and G the inverse on those rows, which its parent has:
//! `Y = B·A⁻¹`, the part below is `−G·Y`, and the diagonal block is `(AAᵀ)⁻¹ + Yᵀ·G·Y`.

use std::sync::Arc;

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, MatMut, MatRef, Par};
use rayon::prelude::*;

use super::Sparse;
use super::factor::{SHARED, STRIP};
use super::structure::{Structure, take};

/// A front that is due, and the inverse on all rows of its parent.
type Due = (u32, Arc<Vec<f64>>);

struct Inverter<'a> {
    structure: &'a Structure,
    factor: &'a [f64],
    visit: &'a (dyn Fn(u32, &[f64]) + Sync),
    /// For each front, the entries of the factor in it and under it.
    sizes: Vec<usize>,
}

/// Adds `factor·a·b` to `sum`. Threads share a large product in strips.
fn add_product(sum: MatMut<f64>, factor: f64, a: MatRef<f64>, b: MatRef<f64>) {
    if sum.nrows() <= STRIP {
        return matmul(sum, Accum::Add, a, b, factor, Par::Seq);
    }
    let strips = sum.par_row_chunks_mut(STRIP).zip(a.par_row_chunks(STRIP));
    strips.for_each(|(sum, a)| matmul(sum, Accum::Add, a, b, factor, Par::Seq));
}

impl Inverter<'_> {
    /// A front needs only its parent, so that large branches run side by side.
    fn descend<'s>(&'s self, scope: &rayon::Scope<'s>, mut waiting: Vec<Due>) {
        while let Some((front, above)) = waiting.pop() {
            if self.sizes[front as usize] > SHARED / 4 && !waiting.is_empty() {
                scope.spawn(move |scope| self.descend(scope, vec![(front, above)]));
            } else {
                let inverse = Arc::new(self.inverse(front, &above));
                waiting.extend(self.structure.children.of(front).iter().map(|&child| (child, inverse.clone())));
            }
        }
    }

    /// On all rows of a front, and on both sides of the diagonal.
    fn inverse(&self, number: u32, above: &[f64]) -> Vec<f64> {
        let (front, rows) = (&self.structure.fronts[number as usize], self.structure.in_parent.of(number));
        let (width, height, stride) = (front.own.len(), front.height, above.len().isqrt());
        let mut inverse = Vec::with_capacity(height * height);
        inverse.resize(width * height, 0.0);
        for &column in rows {
            let column = &above[column as usize * stride..][..stride];
            inverse.resize(inverse.len() + width, 0.0);
            inverse.extend(rows.iter().map(|&row| column[row as usize]));
        }
        let panel = MatRef::from_column_major_slice(&self.factor[front.panel.clone()], height, width);
        let mut room = vec![0.0; height * width];
        let (mut inverted, mut y) =
            MatMut::from_column_major_slice_mut(&mut room, height, width).split_at_row_mut(width);
        invert_lower_triangular(inverted.rb_mut(), panel.get(..width, ..), Par::Seq);
        add_product(y.rb_mut(), 1.0, panel.get(width.., ..), inverted.rb());
        let (mut top, mut beside, mut below, g) =
            MatMut::from_column_major_slice_mut(&mut inverse, height, height).split_at_mut(width, width);
        add_product(below.rb_mut(), -1.0, g.rb(), y.rb());
        beside.copy_from(below.rb().transpose());
        add_product(top.rb_mut(), 1.0, inverted.rb().transpose(), inverted.rb());
        add_product(top, -1.0, beside.rb(), y.rb());
        (self.visit)(number, &inverse);
        inverse
    }
}

impl Sparse {
    pub fn invert(&mut self) {
        let (structure, mut entries) = (&*self.structure, std::mem::take(&mut self.entries));
        let dealt = structure.deal(&mut entries, |front| front.entries.len());
        self.visit_inverses(|front, inverse| {
            let in_panel = &structure.in_panel[structure.fronts[front as usize].entries.clone()];
            take(&dealt[front as usize])
                .iter_mut()
                .zip(in_panel)
                .for_each(|(entry, &at)| *entry = inverse[at as usize]);
        });
        drop(dealt);
        self.entries = entries;
    }

    /// Calls `visit`, from any thread, with each front and the inverse on all its rows, column by column.
    pub(super) fn visit_inverses(&self, visit: impl Fn(u32, &[f64]) + Sync) {
        let (structure, mut roots) = (&*self.structure, Vec::new());
        let mut sizes: Vec<usize> = structure.fronts.iter().map(|front| front.panel.len()).collect();
        for (number, front) in structure.fronts.iter().enumerate() {
            match front.parent {
                Some(parent) => sizes[parent as usize] += sizes[number],
                None => roots.push((number as u32, Arc::default())),
            }
        }
        let inverter = Inverter { structure, factor: &self.factor, visit: &visit, sizes };
        rayon::in_place_scope(|scope| inverter.descend(scope, roots));
    }
}
