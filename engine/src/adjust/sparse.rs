//! Normal equations of a large network: a supernodal Cholesky factor and the selected inverse on its pattern.

use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::ldlt::factor::LdltRegularization;
use faer::linalg::cholesky::llt::factor::LltRegularization;
use faer::perm::PermRef;
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::supernodal::SymbolicSupernodalCholesky;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, LltRef, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering,
    factorize_symbolic_cholesky,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Conj, MatMut, Par, Side};
use rayon::prelude::*;

use super::Equation;
use super::dense::SMALLEST_PIVOT;
use super::dissection::dissect;
use super::selected::SelectedInverse;
use crate::common::partition::Lists;
use crate::common::sharing::PARALLEL;
use crate::geometry::Vec2;

/// Replaces a vanishing pivot. The matrix is scaled so that no true pivot comes near it.
const HOLDING_PIVOT: f64 = 16.0;
/// With fewer columns, a minimum-degree order is as good as a nested dissection.
const LEAST_DISSECTED: usize = 1500;

/// A factor with more entries has dense blocks that are worth sharing out.
const SHARED_FACTOR: usize = 2_000_000;

/// All that depends only on which entries are not zero, and is shared by the fits of one network.
#[derive(Debug)]
pub struct Structure {
    /// The lower triangle by columns, each beginning with its diagonal.
    starts: Vec<usize>,
    rows: Vec<usize>,
    symbolic: SymbolicCholesky<usize>,
}

impl Structure {
    /// Each clique lists columns that are all tied to each other. `sites` has the place of each column, or is empty.
    pub fn new(size: usize, cliques: &[&[u32]], sites: &[Vec2]) -> Self {
        let members = cliques
            .iter()
            .enumerate()
            .flat_map(|(index, clique)| clique.iter().map(move |&column| (column, index as u32)));
        let cliques_of = Lists::new(size, members);
        // The rows of some columns, and where each column ends among them.
        let part = |columns: &[u32]| {
            let (mut ends, mut rows, mut own) = (Vec::with_capacity(columns.len()), Vec::new(), Vec::new());
            for &column in columns {
                own.clear();
                own.push(column);
                for &clique in cliques_of.of(column) {
                    own.extend(cliques[clique as usize].iter().filter(|&&row| row > column));
                }
                own.sort_unstable();
                own.dedup();
                rows.extend(own.iter().map(|&row| row as usize));
                ends.push(rows.len());
            }
            (ends, rows)
        };
        let (mut starts, mut rows) = (vec![0], Vec::new());
        for (ends, more) in (0..size as u32).collect::<Vec<_>>().par_chunks(PARALLEL).map(part).collect::<Vec<_>>() {
            starts.extend(ends.iter().map(|end| rows.len() + end));
            rows.extend(more);
        }
        let pattern = SymbolicSparseColMatRef::new_checked(size, size, &starts, None, &rows);
        let analyse = |ordering| {
            let params = CholeskySymbolicParams {
                // `FORCE_SUPERNODAL` is zero, which a diagonal matrix does not exceed.
                supernodal_flop_ratio_threshold: SupernodalThreshold(-1.0),
                ..Default::default()
            };
            factorize_symbolic_cholesky(pattern, Side::Lower, ordering, params)
                .expect("the pattern of the factor fits in memory")
        };
        let order = (size >= LEAST_DISSECTED && sites.len() == size).then(|| dissect(&starts, &rows, sites)).flatten();
        let mut places = vec![0; size];
        order.iter().flatten().enumerate().for_each(|(place, &column)| places[column] = place);
        let symbolic = analyse(order.as_ref().map_or(SymmetricOrdering::Amd, |order| {
            SymmetricOrdering::Custom(PermRef::new_checked(order, &places, size))
        }));
        Self { starts, rows, symbolic }
    }

    fn supernodes(&self) -> &SymbolicSupernodalCholesky<usize> {
        match self.symbolic.raw() {
            SymbolicCholeskyRaw::Supernodal(supernodes) => supernodes,
            SymbolicCholeskyRaw::Simplicial(_) => unreachable!("the factor is forced to be supernodal"),
        }
    }

    /// The column at each place of the factor, and the place of each column.
    fn order(&self) -> (&[usize], &[usize]) {
        self.symbolic.perm().expect("both orderings are permutations").arrays()
    }

    /// Each column of the factor: its unknown, and where its entries lie from the diagonal down.
    fn factor_columns(&self) -> impl Iterator<Item = (usize, std::ops::Range<usize>)> {
        let (nodes, (unknowns, _)) = (self.supernodes(), self.order());
        (0..nodes.n_supernodes()).flat_map(move |node| {
            let (begin, end, first) =
                (nodes.supernode_begin()[node], nodes.supernode_end()[node], nodes.col_ptr_for_val()[node]);
            let height = end - begin + nodes.supernode(node).pattern().len();
            (0..end - begin)
                .map(move |own| (unknowns[begin + own], first + own * (height + 1)..first + (own + 1) * height))
        })
    }

    #[inline]
    fn slot(&self, i: usize, j: usize) -> Option<usize> {
        let (start, end) = (self.starts[i.min(j)], self.starts[i.min(j) + 1]);
        self.rows[start..end].binary_search(&i.max(j)).ok().map(|offset| start + offset)
    }
}

#[derive(Clone, Debug)]
pub struct Sparse {
    pub structure: Arc<Structure>,
    /// The matrix; after `invert`, the same entries of its inverse.
    entries: Vec<f64>,
    scale: Vec<f64>,
    factor: Vec<f64>,
}

impl Sparse {
    pub fn new(structure: Arc<Structure>) -> Self {
        let (entries, factor) = (vec![0.0; structure.rows.len()], vec![0.0; structure.symbolic.len_val()]);
        Self { structure, entries, scale: Vec::new(), factor }
    }

    #[inline]
    pub fn entry(&mut self, i: usize, j: usize) -> &mut f64 {
        &mut self.entries[self.structure.slot(i, j).expect("the structure was made from these equations")]
    }

    /// Each thread takes some columns, and every entry is summed in the order of the equations whatever their number.
    pub fn form(&mut self, equations: &[Equation], weights: &[f64]) {
        let structure = &*self.structure;
        let (size, parts) =
            (structure.starts.len() - 1, if equations.len() < PARALLEL { 1 } else { rayon::current_num_threads() });
        let mut rest = &mut self.entries[..];
        let part = |part: usize| {
            let columns = size * part / parts..size * (part + 1) / parts;
            let own = rest.split_off_mut(..structure.starts[columns.end] - structure.starts[columns.start]);
            (columns, own.unwrap_or_default())
        };
        (0..parts).map(part).collect::<Vec<_>>().into_par_iter().for_each(|(columns, own)| {
            let first = structure.starts[columns.start];
            own.fill(0.0);
            for (equation, &weight) in equations.iter().zip(weights).filter(|(_, weight)| **weight != 0.0) {
                equation.for_each_product(weight, |i, j, product| {
                    if columns.contains(&i.min(j)) {
                        own[structure.slot(i, j).expect("the structure was made from these equations") - first] +=
                            product;
                    }
                });
            }
        });
    }

    /// Returns the columns that depend on others, which are held by a weight of the order of their `reference`.
    /// `None` where the matrix is not finite.
    pub fn factor(&mut self, reference: &[f64]) -> Option<Vec<usize>> {
        let Structure { starts, rows, symbolic } = &*self.structure;
        self.scale = reference.iter().map(|weight| weight.sqrt().recip()).collect();
        for (column, ends) in starts.windows(2).enumerate() {
            (ends[0]..ends[1]).for_each(|slot| self.entries[slot] *= self.scale[column] * self.scale[rows[slot]]);
        }
        let size = reference.len();
        let matrix =
            SparseColMatRef::new(SymbolicSparseColMatRef::new_checked(size, size, starts, None, rows), &self.entries);
        // The number of shares is fixed, so that sums do not depend on the number of threads.
        let par = if self.factor.len() > SHARED_FACTOR { Par::rayon(4) } else { Par::Seq };
        let mut scratch = MemBuffer::new(symbolic.factorize_numeric_llt_scratch::<f64>(par, Default::default()));
        let (stack, plainly) = (MemStack::new(&mut scratch), LltRegularization::default());
        let factored = symbolic.factorize_numeric_llt(
            &mut self.factor,
            matrix,
            Side::Lower,
            plainly,
            par,
            stack,
            Default::default(),
        );
        if factored.is_ok()
            && self.structure.factor_columns().all(|(_, column)| self.factor[column.start].powi(2) > SMALLEST_PIVOT)
        {
            return Some(Vec::new());
        }
        // faer's LLᵀ leaves a vanishing pivot on the diagonal even where it is told to replace it. Its LDLᵀ does not.
        let holding = LdltRegularization {
            dynamic_regularization_signs: Some(&vec![1; size]),
            dynamic_regularization_delta: HOLDING_PIVOT,
            dynamic_regularization_epsilon: SMALLEST_PIVOT,
        };
        let mut scratch = MemBuffer::new(symbolic.factorize_numeric_ldlt_scratch::<f64>(par, Default::default()));
        let stack = MemStack::new(&mut scratch);
        symbolic
            .factorize_numeric_ldlt(&mut self.factor, matrix, Side::Lower, holding, par, stack, Default::default())
            .ok()?;
        let mut held = Vec::new();
        for (unknown, column) in self.structure.factor_columns() {
            let pivot = std::mem::replace(&mut self.factor[column.start], 1.0);
            self.factor[column].iter_mut().for_each(|entry| *entry *= pivot.sqrt());
            held.extend((pivot > HOLDING_PIVOT / 2.0).then_some(unknown));
        }
        Some(held)
    }

    /// In the factor.
    pub fn entries(&self) -> usize {
        self.factor.len()
    }

    /// Solves for each of the vectors that lie one after another in `vectors`.
    pub fn solve(&self, vectors: &mut [f64]) {
        let (size, symbolic) = (self.scale.len(), &self.structure.symbolic);
        let rescale =
            |vectors: &mut [f64]| vectors.iter_mut().zip(self.scale.iter().cycle()).for_each(|(v, scale)| *v *= scale);
        let count = vectors.len() / size;
        let mut scratch = MemBuffer::new(symbolic.solve_in_place_scratch::<f64>(count, Par::Seq));
        rescale(vectors);
        let sides = MatMut::from_column_major_slice_mut(vectors, size, count);
        LltRef::new(symbolic, &self.factor).solve_in_place_with_conj(
            Conj::No,
            sides,
            Par::Seq,
            MemStack::new(&mut scratch),
        );
        rescale(vectors);
    }

    /// `sideᵀ·N⁻¹·side`. For a side with few entries, that touches only the supernodes between those and the root.
    pub fn inverse_square(&self, side: &[f64]) -> f64 {
        let (nodes, (_, places)) = (self.structure.supernodes(), self.structure.order());
        let (mut rest, mut below, mut sum) = (vec![0.0; side.len()], Vec::new(), 0.0);
        for (column, entry) in side.iter().enumerate().filter(|(_, entry)| **entry != 0.0) {
            rest[places[column]] = entry * self.scale[column];
        }
        for node in 0..nodes.n_supernodes() {
            let own = &mut rest[nodes.supernode_begin()[node]..nodes.supernode_end()[node]];
            if own.iter().all(|entry| *entry == 0.0) {
                continue;
            }
            let (pattern, width) = (nodes.supernode(node).pattern(), own.len());
            below.clear();
            below.extend(own.iter().copied().chain(pattern.iter().map(|_| 0.0)));
            let columns = self.factor[nodes.col_ptr_for_val()[node]..].chunks_exact(below.len());
            for (j, column) in columns.take(width).enumerate() {
                let solved = below[j] / column[j];
                below[j..].iter_mut().zip(&column[j..]).for_each(|(entry, factor)| *entry -= solved * factor);
                sum += solved * solved;
            }
            pattern.iter().zip(&below[width..]).for_each(|(&row, change)| rest[row] += change);
        }
        sum
    }

    pub fn invert(&mut self) {
        let structure = &*self.structure;
        let inverse = SelectedInverse::new(structure.supernodes(), &self.factor);
        let (_, places) = structure.order();
        let entries = structure.starts.par_windows(2).with_min_len(1024).enumerate().flat_map_iter(|(column, ends)| {
            let (inverse, scale) = (&inverse, &self.scale);
            structure.rows[ends[0]..ends[1]]
                .iter()
                .map(move |&row| inverse.at(places[row], places[column]) * scale[row] * scale[column])
        });
        self.entries = entries.collect();
    }

    /// An entry of the inverse, if the matrix has one there.
    #[inline]
    pub fn cofactor(&self, i: usize, j: usize) -> Option<f64> {
        self.structure.slot(i, j).map(|slot| self.entries[slot])
    }
}
