//! The order in which unknowns are eliminated, and the fronts that follow from it.
//!
//! It is found for blocks of columns that stay together, such as a point with its orientation. They have a tenth of the
//! ties that their columns have.

use faer::Side;
use faer::perm::PermRef;
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::cholesky::supernodal::SymbolicSupernodalCholesky;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::linalg::{SupernodalThreshold, SymbolicSupernodalParams};
use smallvec::SmallVec;

use super::dissection::dissect;
use crate::adjust::Equation;
use crate::common::partition::Lists;
use crate::geometry::Vec2;

/// With fewer blocks, a minimum-degree order is as good as a nested dissection.
const LEAST_DISSECTED: usize = 4000;
/// With so many ties for each block, as in a mesh, dissection is tried first.
const DENSE: f64 = 3.5;
/// It is tried second where minimum degree leaves so many entries of the factor for each block.
const FILLED: usize = 25;
/// Fronts are merged into one of up to so many blocks, if less than this share of it is then zero.
const MERGED: [(usize, f64); 4] = [(3, 1.0), (6, 0.5), (16, 0.15), (usize::MAX, 0.05)];

/// What a sparse matrix needs to know beyond its equations.
#[derive(Default)]
pub struct Shape {
    /// Further groups of columns that are all tied to each other.
    pub cliques: Vec<Vec<u32>>,
    /// The block of each column, numbered without gaps. Where it is empty, each column is one.
    pub blocks: Vec<u32>,
    /// Where each block lies in the plan, if that is known.
    pub sites: Vec<Vec2>,
}

impl Shape {
    /// Of so many columns that are x and y in turn.
    pub fn of_pairs(size: usize) -> Self {
        Self { blocks: (0..size as u32).map(|column| column / 2).collect(), ..Self::default() }
    }
}

/// Blocks go by their rank in the order of elimination.
pub struct Ordering {
    pub columns: Lists<u32, u32>,
    /// For each block, the later ones that an equation ties it to, in order.
    pub ties: Lists<u32, u32>,
    symbolic: SymbolicCholesky<usize>,
}

/// Each pair of blocks that a clique ties together, the lesser first. Some come more than once.
fn pairs<'a>(cliques: impl Iterator<Item = &'a [u32]>, blocks: &[u32]) -> Vec<(u32, u32)> {
    let (mut pairs, mut own) = (Vec::new(), SmallVec::<[u32; 8]>::new());
    for clique in cliques {
        own.clear();
        for block in clique.iter().map(|&column| blocks[column as usize]) {
            if !own.contains(&block) {
                own.iter().for_each(|&other| pairs.push((other.min(block), other.max(block))));
                own.push(block);
            }
        }
    }
    pairs
}

/// Where each column begins, and its rows from the diagonal down.
fn lower_triangle(count: usize, pairs: &[(u32, u32)]) -> (Vec<usize>, Vec<usize>) {
    let (mut starts, mut rows, mut seen_in) = (vec![0], Vec::new(), vec![usize::MAX; count]);
    for (column, below) in Lists::new(count, pairs.iter().copied()).iter().enumerate() {
        let is_new = |&row: &usize| std::mem::replace(&mut seen_in[row], column) != column;
        rows.push(column);
        rows.extend(below.iter().map(|&row| row as usize).filter(is_new));
        rows[starts[column]..].sort_unstable();
        starts.push(rows.len());
    }
    (starts, rows)
}

fn best_analysis(starts: &[usize], rows: &[usize], sites: &[Vec2]) -> SymbolicCholesky<usize> {
    let count = starts.len() - 1;
    let is_dense = (rows.len() - count) as f64 >= DENSE * count as f64;
    let can_dissect = count >= LEAST_DISSECTED && sites.len() == count;
    let dissected = || Some(analyse(starts, rows, Some(dissect(starts, rows, sites)?)));
    (can_dissect && is_dense).then(dissected).flatten().unwrap_or_else(|| {
        let by_degree = analyse(starts, rows, None);
        let other = (can_dissect && !is_dense && by_degree.len_val() > FILLED * count).then(dissected).flatten();
        other.filter(|other| other.len_val() < by_degree.len_val()).unwrap_or(by_degree)
    })
}

/// In this order, or else by minimum degree.
fn analyse(starts: &[usize], rows: &[usize], order: Option<Vec<usize>>) -> SymbolicCholesky<usize> {
    let count = starts.len() - 1;
    let mut ranks = vec![0; count];
    order.iter().flatten().enumerate().for_each(|(rank, &block)| ranks[block] = rank);
    let ordering = order
        .as_ref()
        .map_or(SymmetricOrdering::Amd, |order| SymmetricOrdering::Custom(PermRef::new_checked(order, &ranks, count)));
    let params = CholeskySymbolicParams {
        // `FORCE_SUPERNODAL` is zero, which a diagonal matrix does not exceed.
        supernodal_flop_ratio_threshold: SupernodalThreshold(-1.0),
        supernodal_params: SymbolicSupernodalParams { relax: Some(&MERGED) },
        ..Default::default()
    };
    let pattern = SymbolicSparseColMatRef::new_checked(count, count, starts, None, rows);
    factorize_symbolic_cholesky(pattern, Side::Lower, ordering, params).expect("the factor's pattern fits in memory")
}

impl Ordering {
    pub fn new(size: usize, equations: &[Equation], Shape { cliques, blocks, sites }: Shape) -> Self {
        let blocks = if blocks.is_empty() { (0..size as u32).collect() } else { blocks };
        let count = blocks.iter().max().map_or(0, |&last| last as usize + 1);
        let all = equations.iter().map(Equation::columns).chain(cliques.iter().map(Vec::as_slice));
        let (starts, rows) = lower_triangle(count, &pairs(all, &blocks));
        let symbolic = best_analysis(&starts, &rows, &sites);
        let (_, ranks) = symbolic.perm().expect("both orderings are permutations").arrays();
        let ranked = |a: usize, b: usize| (ranks[a].min(ranks[b]) as u32, ranks[a].max(ranks[b]) as u32);
        let below =
            |block: usize| rows[starts[block] + 1..starts[block + 1]].iter().map(move |&row| ranked(block, row));
        let mut ties = Lists::new(count, (0..count).flat_map(below));
        ties.sort_each();
        let members = blocks.iter().zip(0..).map(|(&block, column)| (ranks[block as usize] as u32, column));
        Self { columns: Lists::new(count, members), ties, symbolic }
    }

    pub fn fronts(&self) -> &SymbolicSupernodalCholesky<usize> {
        match self.symbolic.raw() {
            SymbolicCholeskyRaw::Supernodal(fronts) => fronts,
            SymbolicCholeskyRaw::Simplicial(_) => unreachable!("the factor is forced to be supernodal"),
        }
    }
}
