//! Normal equations of a large network: a multifrontal Cholesky factor (Duff and Reid 1983), and the inverse on its pattern.
//!
//! [`ordering`] puts the unknowns in an order that keeps the factor sparse, and [`structure`] lays out the tree of fronts
//! that follows from it. [`factor`] works up that tree and [`selected`] down it, each branch on a thread of its own, and
//! [`substitution`] solves. [`near`] solves many small sides, each only where it matters. No sum depends on the threads.

mod dissection;
mod factor;
mod near;
mod ordering;
mod selected;
mod structure;
mod substitution;

use std::sync::Arc;

pub use near::{BATCH, Batch, Sides};
pub use ordering::Shape;
pub use structure::Structure;
pub use substitution::SIDES_AT_ONCE;

use super::Equation;

#[derive(Clone, Debug)]
pub struct Sparse {
    pub structure: Arc<Structure>,
    /// The matrix; after `invert`, the same entries of its inverse.
    entries: Vec<f64>,
    factor: Vec<f64>,
}

impl Sparse {
    /// It has no entries until it is formed.
    pub fn new(structure: Arc<Structure>) -> Self {
        Self { structure, entries: Vec::new(), factor: Vec::new() }
    }

    #[inline]
    pub fn entry(&mut self, i: usize, j: usize) -> &mut f64 {
        &mut self.entries[self.structure.slot(i, j).expect("the structure was made from these equations")]
    }

    /// The equations must have the columns that the structure was made from.
    pub fn form(&mut self, equations: &[Equation], weights: &[f64]) {
        self.entries.clear();
        self.entries.resize(self.structure.entries(), 0.0);
        for ((equation, &weight), slots) in equations.iter().zip(weights).zip(self.structure.all_slots()) {
            if weight != 0.0 {
                let mut next = 0;
                equation.for_each_product(weight, |_, _, product| {
                    self.entries[slots[next] as usize] += product;
                    next += 1;
                });
            }
        }
    }

    /// In the factor.
    pub fn entries(&self) -> usize {
        self.factor.len()
    }

    /// An entry of the inverse, if the matrix has one there.
    #[inline]
    pub fn cofactor(&self, i: usize, j: usize) -> Option<f64> {
        self.structure.slot(i, j).map(|slot| self.entries[slot])
    }

    /// `aᵀ·Q·a` for the equation that has this number among those that the structure was made from.
    #[inline]
    pub fn quadratic(&self, number: usize, a: &Equation) -> f64 {
        let mut slots = self.structure.slots(number).iter();
        a.quadratic(|_, _| self.entries[*slots.next().expect("it has a slot for each product") as usize])
    }
}
