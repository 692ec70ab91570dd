//! Normal equations, dense or sparse by their size.

use std::sync::Arc;

use super::Equation;
use super::dense::Dense;
use super::sparse::{Shape, Sparse, Structure};

/// Up to here the dense form is the quicker one.
const MOST_DENSE: usize = 150;

#[derive(Clone, Debug)]
enum Store {
    Dense(Dense),
    Sparse(Sparse),
}

#[derive(Clone, Debug)]
pub struct Normals {
    size: usize,
    store: Store,
    /// Columns that the equations leave free, and that the factor holds at zero.
    pub held: Vec<usize>,
}

impl Normals {
    ///  `shape` is asked for only where the matrix is sparse.
    pub fn new(size: usize, equations: &[Equation], shape: impl FnOnce() -> Shape) -> Self {
        let store = if size <= MOST_DENSE {
            Store::Dense(Dense::new(size))
        } else {
            Store::Sparse(Sparse::new(Arc::new(Structure::new(size, equations, shape()))))
        };
        Self { size, store, held: Vec::new() }
    }

    /// Empty normal equations of the same structure.
    pub fn sibling(&self) -> Self {
        let store = match &self.store {
            Store::Dense(_) => Store::Dense(Dense::new(self.size)),
            Store::Sparse(sparse) => Store::Sparse(Sparse::new(sparse.structure.clone())),
        };
        Self { size: self.size, store, held: Vec::new() }
    }

    #[inline]
    pub fn entry(&mut self, i: usize, j: usize) -> &mut f64 {
        match &mut self.store {
            Store::Dense(dense) => dense.entry(i, j),
            Store::Sparse(sparse) => sparse.entry(i, j),
        }
    }

    /// Sets the matrix to `AᵀPA` for a diagonal `P`.
    pub fn form(&mut self, equations: &[Equation], weights: &[f64]) {
        match &mut self.store {
            Store::Dense(dense) => dense.form(equations, weights),
            Store::Sparse(sparse) => sparse.form(equations, weights),
        }
    }

    /// Adds `weight · (a·bᵀ + b·aᵀ)`.
    pub fn add_pair(&mut self, a: &Equation, b: &Equation, weight: f64) {
        for (i, a) in a.terms() {
            for (j, b) in b.terms() {
                *self.entry(i, j) += weight * a * b * if i == j { 2.0 } else { 1.0 };
            }
        }
    }

    /// Factors the matrix. `pairs` are the x columns of points: x and y are judged together, so that
    /// what counts as singular does not depend on the axes. `None` where the matrix is not finite.
    pub fn factor(&mut self, pairs: impl Iterator<Item = usize>) -> Option<()> {
        let mut reference: Vec<f64> = (0..self.size).map(|column| *self.entry(column, column)).collect();
        for x in pairs {
            let mean = (reference[x] + reference[x + 1]) / 2.0;
            reference[x..x + 2].fill(mean);
        }
        reference.iter().all(|weight| weight.is_finite()).then_some(())?;
        reference.iter_mut().filter(|weight| **weight <= 0.0).for_each(|weight| *weight = 1.0);
        self.held = match &mut self.store {
            Store::Dense(dense) => dense.factor(&reference),
            Store::Sparse(sparse) => sparse.factor(&reference)?,
        };
        Some(())
    }

    pub(super) fn sparse(&self) -> Option<&Sparse> {
        if let Store::Sparse(sparse) = &self.store { Some(sparse) } else { None }
    }

    /// In the factor.
    pub fn entries(&self) -> usize {
        match &self.store {
            Store::Dense(_) => self.size * self.size / 2,
            Store::Sparse(sparse) => sparse.entries(),
        }
    }

    /// Solves for each of the vectors that lie one after another in `vectors`.
    pub fn solve(&self, vectors: &mut [f64]) {
        match &self.store {
            Store::Dense(dense) => vectors.chunks_exact_mut(self.size.max(1)).for_each(|vector| dense.solve(vector)),
            Store::Sparse(sparse) => sparse.solve(vectors),
        }
    }

    /// `sideᵀ·N⁻¹·side`, for a side with these terms. A column may have several.
    pub fn inverse_square(&self, terms: &[(usize, f64)]) -> f64 {
        if let Store::Sparse(sparse) = &self.store {
            return sparse.inverse_square(terms);
        }
        let mut solved = vec![0.0; self.size];
        terms.iter().for_each(|&(column, value)| solved[column] += value);
        self.solve(&mut solved);
        terms.iter().map(|&(column, value)| value * solved[column]).sum()
    }

    /// Whether each of the `judged` columns can change without changing any equation.
    pub fn loose(&self, judged: std::ops::Range<usize>) -> Vec<bool> {
        /// Beyond so many free movements, several are tried at once.
        const SEPARATE: usize = 16;
        let mut loose = vec![false; self.size];
        for turn in 0..self.held.len().min(SEPARATE) {
            let mut movement = vec![0.0; self.size];
            for (index, &column) in self.held.iter().enumerate().skip(turn).step_by(SEPARATE) {
                // Irrational shares, so that no two movements cancel.
                movement[column] = (2.0 + index as f64).ln();
                loose[column] = true;
            }
            self.solve(&mut movement);
            let largest = movement[judged.clone()].iter().fold(0.0, |largest: f64, change| largest.max(change.abs()));
            judged.clone().for_each(|column| loose[column] |= movement[column].abs() > 1e-5 * largest);
        }
        loose
    }

    /// After this only `solve` and the cofactors may be used.
    pub fn invert(&mut self) {
        match &mut self.store {
            Store::Dense(dense) => dense.invert(),
            Store::Sparse(sparse) => sparse.invert(),
        }
    }

    /// An entry of the inverse. A sparse matrix is sure to have it only for columns that some equation joins. To ask for
    /// one that was not computed is a fault of the program, and never gives zero.
    #[inline]
    pub fn cofactor(&self, i: usize, j: usize) -> f64 {
        match &self.store {
            Store::Dense(dense) => dense.cofactor(i, j),
            Store::Sparse(sparse) => {
                sparse.cofactor(i, j).expect("a cofactor is asked for only where an equation joins its columns")
            }
        }
    }

    /// `aᵀ·Q·b`.
    #[inline]
    pub fn bilinear(&self, a: &Equation, b: &Equation) -> f64 {
        a.terms().map(|(i, a)| a * b.terms().map(|(j, b)| b * self.cofactor(i, j)).sum::<f64>()).sum()
    }

    /// `aᵀ·Q·a`, for the equation with this number among those that it was made from.
    #[inline]
    pub fn quadratic(&self, number: usize, a: &Equation) -> f64 {
        match &self.store {
            Store::Dense(dense) => a.quadratic(|i, j| dense.cofactor(i, j)),
            Store::Sparse(sparse) => sparse.quadratic(number, a),
        }
    }

    /// Every entry of the inverse. For a sparse matrix that takes a solution for each column.
    pub fn whole_inverse(&self) -> Inverse<'_> {
        match &self.store {
            Store::Dense(dense) => Inverse::Tiled(dense),
            Store::Sparse(sparse) => {
                let mut solved = vec![0.0; self.size * self.size];
                solved.iter_mut().step_by(self.size + 1).for_each(|diagonal| *diagonal = 1.0);
                sparse.solve(&mut solved);
                Inverse::Plain(self.size, solved)
            }
        }
    }
}

pub enum Inverse<'a> {
    Tiled(&'a Dense),
    /// The size, and one column after another.
    Plain(usize, Vec<f64>),
}

impl Inverse<'_> {
    /// Calls `visit` with each of `items` and the entry of column `j` in its row.
    #[inline(always)]
    pub fn with_column<T>(&self, j: usize, items: &mut [T], mut visit: impl FnMut(&mut T, f64)) {
        match self {
            Self::Tiled(dense) => items.iter_mut().zip(dense.column(j)).for_each(|(item, entry)| visit(item, entry)),
            Self::Plain(size, entries) => {
                items.iter_mut().zip(&entries[j * size..]).for_each(|(item, &entry)| visit(item, entry))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use faer::Mat;
    use faer::linalg::solvers::DenseSolveCore;

    use super::*;
    use crate::geometry::Vec2;

    /// Differences along chains leave each chain one common shift.
    #[test]
    fn a_sparse_factor_holds_one_column_of_each_free_movement() {
        let (chains, length) = (40u32, 12u32);
        let difference = |a: u32, b: u32| {
            let mut equation = Equation::default();
            equation.push(a, 1.0);
            equation.push(b, -1.0);
            equation
        };
        let within = |chain: u32| {
            (0..length).flat_map(move |a| (0..a).map(move |b| difference(chain * length + a, chain * length + b)))
        };
        let equations: Vec<_> = (0..chains).flat_map(within).collect();
        let mut normals = Normals::new((chains * length) as usize, &equations, Shape::default);
        normals.form(&equations, &vec![3.0; equations.len()]);
        normals.factor(std::iter::empty()).unwrap();
        let mut held: Vec<u32> = normals.held.iter().map(|&column| column as u32 / length).collect();
        held.sort_unstable();
        assert!(held.into_iter().eq(0..chains));
        // Between two of n points that are all joined by a weight p, the cofactor of the difference is 2 / (n·p).
        let side: Vec<_> = equations[5].terms().collect();
        assert!((normals.inverse_square(&side) - 2.0 / 36.0).abs() < 1e-12);
        normals.invert();
        assert!((normals.quadratic(5, &equations[5]) - 2.0 / 36.0).abs() < 1e-12);
    }

    /// A chain of equal springs from a wall yields by one for each spring up to where it is pulled.
    #[test]
    fn a_side_with_one_entry_is_carried_to_the_root() {
        let spring = |column: u32| {
            let mut equation = Equation::default();
            equation.push(column, 1.0);
            column.checked_sub(1).into_iter().for_each(|before| equation.push(before, -1.0));
            equation
        };
        let equations: Vec<_> = (0..600).map(spring).collect();
        let mut normals = Normals::new(equations.len(), &equations, Shape::default);
        normals.form(&equations, &vec![1.0; equations.len()]);
        normals.factor(std::iter::empty()).unwrap();
        for pulled in [0, 317, 599] {
            let side = [(pulled as usize, 0.25), (pulled as usize, 0.75)];
            assert!((normals.inverse_square(&side) - f64::from(pulled + 1)).abs() < 1e-6);
        }
    }

    /// As for points that are each levelled from a bench mark, or sets of directions between held points.
    #[test]
    fn a_sparse_matrix_may_be_diagonal() {
        let alone = |column: u32| {
            let mut equation = Equation::default();
            equation.push(column, 1.0);
            equation
        };
        let equations: Vec<_> = (0..400).map(alone).collect();
        let mut normals = Normals::new(equations.len(), &equations, Shape::default);
        normals.form(&equations, &vec![4.0; equations.len()]);
        normals.factor(std::iter::empty()).unwrap();
        normals.invert();
        assert!((0..400).all(|column| (normals.cofactor(column, column) - 0.25).abs() < 1e-12));
    }

    /// Springs to the eight neighbours and to the ground. It is dissected, and its largest fronts are shared out.
    #[test]
    fn a_large_mesh_gives_back_the_values_that_its_sides_were_made_from() {
        let (side, size) = (150u32, 150 * 150);
        let spring = |a: u32, b: Option<u32>| {
            let mut equation = Equation::default();
            equation.push(a, 1.0);
            b.into_iter().for_each(|b| equation.push(b, -1.0));
            equation
        };
        let springs = |a: u32| {
            let steps = [(0, 1), (1, -1), (1, 0), (1, 1)].into_iter();
            let around = steps.filter_map(move |(down, across)| {
                let (row, column) = (a / side + down, (a % side).checked_add_signed(across)?);
                (row < side && column < side).then_some(Some(row * side + column))
            });
            around.chain([None]).map(move |b| spring(a, b))
        };
        let equations: Vec<_> = (0..side * side).flat_map(springs).collect();
        let sites = (0..side * side).map(|a| Vec2::new(f64::from(a / side), f64::from(a % side))).collect();
        let mut normals = Normals::new(size, &equations, || Shape { sites, ..Shape::default() });
        normals.form(&equations, &vec![1.0; equations.len()]);
        normals.factor(std::iter::empty()).unwrap();
        for count in [1, 3, 8, 13] {
            let truth: Vec<f64> = (0..count * size).map(|at| (at as f64).sin()).collect();
            let mut solved = vec![0.0; truth.len()];
            for (side, truth) in solved.chunks_mut(size).zip(truth.chunks(size)) {
                equations.iter().for_each(|equation| equation.add_to(side, equation.dot(truth)));
            }
            normals.solve(&mut solved);
            assert!(solved.iter().zip(truth).all(|(solved, truth)| (solved - truth).abs() < 1e-10));
        }
        // The parts that the unknowns take up of all equations add up to the number of unknowns.
        normals.invert();
        let taken: f64 =
            equations.iter().enumerate().map(|(number, equation)| normals.quadratic(number, equation)).sum();
        assert!((taken - size as f64).abs() < 1e-6);
    }

    #[test]
    fn cofactors_agree_with_a_general_inverse() {
        for side in [3u32, 6, 11, 24, 42] {
            // Blocks of three columns, and a shorter one at the end.
            let blocks = (0..side * side).map(|column| column / 3).collect();
            let site = |column: u32| Vec2::new(f64::from(column / side), f64::from(column % side));
            let shape =
                || Shape { cliques: Vec::new(), blocks, sites: (0..side * side).step_by(3).map(site).collect() };
            let size = (side * side) as usize;
            let equation = |column: u32, step: u32| {
                let mut equation = Equation::default();
                equation.push(column, 1.0 + f64::from(column % 5));
                equation.push((column + step) % size as u32, -0.7);
                equation
            };
            let equations: Vec<_> =
                (0..size as u32).flat_map(|column| [1, side, side + 1].map(|step| equation(column, step))).collect();
            let (mut normals, mut full) = (Normals::new(size, &equations, shape), Mat::<f64>::zeros(size, size));
            normals.form(&equations, &vec![2.0; equations.len()]);
            for equation in &equations {
                equation.terms().for_each(|(i, a)| equation.terms().for_each(|(j, b)| full[(i, j)] += 2.0 * a * b));
            }
            normals.factor(std::iter::empty()).unwrap();
            normals.invert();
            let inverse = full.partial_piv_lu().inverse();
            for (i, j) in
                equations.iter().flat_map(|equation| equation.terms().map(|(i, _)| (i, equation.columns()[0] as usize)))
            {
                assert!((normals.cofactor(i, j) - inverse[(i, j)]).abs() < 1e-12);
            }
        }
    }
}
