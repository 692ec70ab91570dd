//! The selected inverse of Takahashi, Fagan and Chen (1973): the entries of `(LLᵀ)⁻¹` on the pattern of a supernodal factor.
//!
//! For a supernode with diagonal block A and the rows B below it, and G the inverse on those rows:
//! `Y = B·A⁻¹`, the part below is `−G·Y`, and the diagonal block is `(AAᵀ)⁻¹ + Yᵀ·G·Y`.

use std::sync::OnceLock;

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::sparse::linalg::cholesky::supernodal::SymbolicSupernodalCholesky;
use faer::{Accum, Mat, MatMut, MatRef, Par};

use crate::common::partition::Lists;

pub struct SelectedInverse<'a> {
    nodes: &'a SymbolicSupernodalCholesky<usize>,
    factor: &'a [f64],
    node_of: Vec<u32>,
    /// Laid out like the factor's supernodes.
    blocks: Vec<OnceLock<Vec<f64>>>,
}

impl<'a> SelectedInverse<'a> {
    pub fn new(nodes: &'a SymbolicSupernodalCholesky<usize>, factor: &'a [f64]) -> Self {
        let count = nodes.n_supernodes();
        let widths = nodes.supernode_begin().iter().zip(nodes.supernode_end()).map(|(begin, end)| end - begin);
        let node_of = widths.enumerate().flat_map(|(node, width)| std::iter::repeat_n(node as u32, width)).collect();
        let inverse = Self { nodes, factor, node_of, blocks: vec![OnceLock::new(); count] };
        let parent =
            |node: usize| nodes.supernode(node).pattern().first().map_or(count as u32, |&row| inverse.node_of[row]);
        let children = Lists::new(count + 1, (0..count).map(|node| (parent(node), node as u32)));
        let mut sizes = vec![1u32; count + 1];
        (0..count).for_each(|node| sizes[parent(node) as usize] += sizes[node]);
        rayon::scope(|scope| inverse.descend(scope, &children, &sizes, children.of(count as u32).to_vec()));
        inverse
    }

    /// A supernode needs only its ancestors, so that large subtrees run side by side.
    fn descend<'s>(
        &'s self,
        scope: &rayon::Scope<'s>,
        children: &'s Lists<u32>,
        sizes: &'s [u32],
        mut waiting: Vec<u32>,
    ) {
        const WORTH_A_TASK: u32 = 200;
        while let Some(node) = waiting.pop() {
            if sizes[node as usize] > WORTH_A_TASK && !waiting.is_empty() {
                scope.spawn(move |scope| self.descend(scope, children, sizes, vec![node]));
            } else {
                self.blocks[node as usize].get_or_init(|| self.block(node as usize));
                waiting.extend(children.of(node));
            }
        }
    }

    /// The first column, the width and the rows below.
    fn shape(&self, node: usize) -> (usize, usize, &[usize]) {
        let begin = self.nodes.supernode_begin()[node];
        (begin, self.nodes.supernode_end()[node] - begin, self.nodes.supernode(node).pattern())
    }

    fn done(&self, node: usize) -> &[f64] {
        self.blocks[node].get().expect("ancestors are inverted first")
    }

    /// The inverse on these rows and the same columns.
    fn gather(&self, rows: &[usize]) -> Mat<f64> {
        let mut gathered = Mat::zeros(rows.len(), rows.len());
        let (mut first, mut offsets) = (0, Vec::with_capacity(rows.len()));
        while first < rows.len() {
            let node = self.node_of[rows[first]] as usize;
            let (begin, width, pattern) = self.shape(node);
            let inside = rows[first..].partition_point(|&row| row < begin + width);
            offsets.clear();
            offsets.extend(rows[first..first + inside].iter().map(|row| row - begin));
            let mut cursor = 0;
            offsets.extend(rows[first + inside..].iter().map(|&row| {
                cursor += pattern[cursor..].iter().take_while(|&&other| other < row).count();
                width + cursor
            }));
            let height = width + pattern.len();
            for j in 0..inside {
                let source = &self.done(node)[offsets[j] * height..][..height];
                let target = &mut gathered.col_as_slice_mut(first + j)[first + j..];
                target.iter_mut().zip(&offsets[j..]).for_each(|(target, &offset)| *target = source[offset]);
            }
            first += inside;
        }
        for j in 1..rows.len() {
            (0..j).for_each(|i| gathered[(i, j)] = gathered[(j, i)]);
        }
        gathered
    }

    fn block(&self, node: usize) -> Vec<f64> {
        let (_, width, pattern) = self.shape(node);
        let height = width + pattern.len();
        let values = &self.factor[self.nodes.col_ptr_for_val()[node]..][..height * width];
        let (diagonal, below) = MatRef::from_column_major_slice(values, height, width).split_at_row(width);
        let mut inverted = Mat::zeros(width, width);
        invert_lower_triangular(inverted.as_mut(), diagonal, Par::Seq);
        let mut y = Mat::zeros(pattern.len(), width);
        matmul(&mut y, Accum::Replace, below, &inverted, 1.0, Par::Seq);
        let mut block = vec![0.0; height * width];
        let (mut top, mut bottom) =
            MatMut::from_column_major_slice_mut(&mut block, height, width).split_at_row_mut(width);
        matmul(&mut bottom, Accum::Replace, self.gather(pattern), &y, -1.0, Par::Seq);
        matmul(&mut top, Accum::Replace, inverted.transpose(), &inverted, 1.0, Par::Seq);
        matmul(&mut top, Accum::Add, y.transpose(), &bottom, -1.0, Par::Seq);
        block
    }

    /// By places in the factor, which must have an entry there.
    pub fn at(&self, i: usize, j: usize) -> f64 {
        let (row, column) = (i.max(j), i.min(j));
        let node = self.node_of[column] as usize;
        let (begin, width, pattern) = self.shape(node);
        let offset =
            if row < begin + width { row - begin } else { width + pattern.partition_point(|&other| other < row) };
        self.done(node)[(column - begin) * (width + pattern.len()) + offset]
    }
}
