//! Normal equations of a small network, in tiles of four by four.
//!
//! Written out here because at these sizes a general routine spends more on its preparations than on the arithmetic.

use super::Equation;
use super::lanes::{LANES, Lanes, add_scaled, scaled, vectorised};

/// A pivot below this share of its column's weight is rounding error: the column depends on others.
pub(super) const SMALLEST_PIVOT: f64 = 1e-12;

/// By rows.
type Tile = [Lanes; LANES];

const ZERO: Tile = [[0.0; LANES]; LANES];

/// Both matrices lie in strips of four columns, each from top to bottom.
#[derive(Clone, Debug)]
pub struct Dense {
    /// The tiles along one side.
    side: usize,
    /// The matrix, each entry of which is gathered on either side of the diagonal. Then, in the upper triangle, `R` of
    /// `RᵀR`, with the reciprocals of its diagonal.
    upper: Vec<Tile>,
    /// For each strip, its first tile that is not zero.
    tops: smallvec::SmallVec<[usize; 16]>,
    inverse: Vec<Tile>,
}

/// `start − aᵀ·b`, for two strips.
#[inline(always)]
fn less_product(mut start: Tile, a: &[Tile], b: &[Tile]) -> Tile {
    for (a, &b) in a.as_flattened().iter().zip(b.as_flattened()) {
        for row in 0..LANES {
            start[row] = add_scaled(start[row], -a[row], b);
        }
    }
    start
}

/// `R⁻ᵀ·tile`, for a tile on the factor's diagonal.
#[inline(always)]
fn forwards(diagonal: &Tile, mut tile: Tile) -> Tile {
    for k in 0..LANES {
        tile[k] = scaled(tile[k], diagonal[k][k]);
        for row in k + 1..LANES {
            tile[row] = add_scaled(tile[row], -diagonal[k][row], tile[k]);
        }
    }
    tile
}

/// `R⁻¹·tile`.
#[inline(always)]
fn backwards(diagonal: &Tile, mut tile: Tile) -> Tile {
    for k in (0..LANES).rev() {
        tile[k] = scaled(tile[k], diagonal[k][k]);
        for row in 0..k {
            tile[row] = add_scaled(tile[row], -diagonal[row][k], tile[k]);
        }
    }
    tile
}

#[inline(always)]
fn transposed(tile: &Tile) -> Tile {
    let column = |lane: usize| [tile[0][lane], tile[1][lane], tile[2][lane], tile[3][lane]];
    [column(0), column(1), column(2), column(3)]
}

#[inline(always)]
fn sum(mut a: Tile, b: Tile) -> Tile {
    for row in 0..LANES {
        a[row] = add_scaled(a[row], 1.0, b[row]);
    }
    a
}

impl Dense {
    /// It has no entries until it is formed.
    pub fn new(size: usize) -> Self {
        let side = size.div_ceil(LANES);
        Self { side, upper: Vec::new(), tops: smallvec::SmallVec::new(), inverse: Vec::new() }
    }

    #[inline(always)]
    fn slot(side: usize, i: usize, j: usize) -> usize {
        (j / LANES * side * LANES + i) * LANES + j % LANES
    }

    #[inline]
    pub fn entry(&mut self, i: usize, j: usize) -> &mut f64 {
        &mut self.upper.as_flattened_mut().as_flattened_mut()[Self::slot(self.side, i, j)]
    }

    pub fn form(&mut self, equations: &[Equation], weights: &[f64]) {
        self.upper.clear();
        self.upper.resize(self.side * self.side, ZERO);
        let (upper, side) = (self.upper.as_flattened_mut().as_flattened_mut(), self.side);
        for (equation, &weight) in equations.iter().zip(weights).filter(|(_, weight)| **weight != 0.0) {
            equation.for_each_product(weight, |i, j, product| upper[Self::slot(side, i, j)] += product);
        }
    }

    /// Returns the columns that depend on earlier ones, which are held by their `reference` weight.
    pub fn factor(&mut self, reference: &[f64]) -> Vec<usize> {
        vectorised(
            #[inline(always)]
            || self.eliminate(reference),
        )
    }

    #[inline(always)]
    fn eliminate(&mut self, reference: &[f64]) -> Vec<usize> {
        let (side, mut held) = (self.side, Vec::new());
        self.tops.clear();
        for j in 0..side {
            let (done, strip) = self.upper[..(j + 1) * side].split_at_mut(j * side);
            for (i, tile) in strip[..j].iter_mut().enumerate() {
                *tile = sum(*tile, transposed(&done[i * side + j]));
            }
            let own = strip[j];
            strip[j] = sum(own, transposed(&own));
            (0..LANES).for_each(|k| strip[j][k][k] = own[k][k]);
            let top = strip[..j].iter().position(|tile| *tile != ZERO).unwrap_or(j);
            for (i, &other_top) in self.tops.iter().enumerate().skip(top) {
                let (other, first) = (&done[i * side..][..=i], top.max(other_top));
                strip[i] = forwards(&other[i], less_product(strip[i], &other[first..i], &strip[first..i]));
            }
            let mut tile = less_product(strip[j], &strip[top..j], &strip[top..j]);
            for k in 0..LANES {
                let pivot = match reference.get(j * LANES + k) {
                    // Only fills the last tile.
                    None => 1.0,
                    Some(&reference) if tile[k][k] <= SMALLEST_PIVOT * reference => {
                        held.push(j * LANES + k);
                        reference
                    }
                    Some(_) => tile[k][k],
                };
                let (row, scale) = (tile[k], pivot.recip());
                for below in k + 1..LANES {
                    tile[below] = add_scaled(tile[below], -row[below] * scale, row);
                }
                let root = scale.sqrt();
                tile[k] = scaled(row, root);
                tile[k][k] = root;
            }
            strip[j] = tile;
            self.tops.push(top);
        }
        held
    }

    pub fn solve(&self, vector: &mut [f64]) {
        let mut padded = smallvec::SmallVec::<[Lanes; 16]>::from_elem([0.0; LANES], self.side);
        let x = padded.as_mut_slice();
        x.as_flattened_mut()[..vector.len()].copy_from_slice(vector);
        let strips = || self.upper.chunks_exact(self.side.max(1)).zip(&self.tops).enumerate();
        for (j, (strip, &top)) in strips() {
            let above = x[top..j].as_flattened().iter().zip(strip[top..j].as_flattened());
            let (mut own, diagonal) = (above.fold(x[j], |sum, (&known, &row)| add_scaled(sum, -known, row)), &strip[j]);
            for k in 0..LANES {
                own[k] = (0..k).fold(own[k], |sum, i| sum - diagonal[i][k] * own[i]) * diagonal[k][k];
            }
            x[j] = own;
        }
        for (j, (strip, &top)) in strips().rev() {
            let (mut own, diagonal) = (x[j], &strip[j]);
            for k in (0..LANES).rev() {
                own[k] = (k + 1..LANES).fold(own[k], |sum, i| sum - diagonal[k][i] * own[i]) * diagonal[k][k];
            }
            x[j] = own;
            for (above, row) in x[top..j].as_flattened_mut().iter_mut().zip(strip[top..j].as_flattened()) {
                *above -= (row[0] * own[0] + row[2] * own[2]) + (row[1] * own[1] + row[3] * own[3]);
            }
        }
        vector.copy_from_slice(&x.as_flattened()[..vector.len()]);
    }

    pub fn invert(&mut self) {
        vectorised(
            #[inline(always)]
            || self.recur(),
        );
    }

    /// Takahashi's recurrence, from the last row of tiles up: `R·Q = R⁻ᵀ`, which is zero above its diagonal.
    #[inline(always)]
    fn recur(&mut self) {
        let side = self.side;
        let mut room = vec![ZERO; (side + 1) * side];
        let (inverse, row) = room.split_at_mut(side * side);
        let identity: Tile = std::array::from_fn(|i| std::array::from_fn(|j| f64::from(i == j)));
        for i in (0..side).rev() {
            let reaches = |k: &usize| self.tops[*k] <= i;
            let first = (i + 1..side).find(reaches).unwrap_or(side);
            let end = (first..side).rfind(reaches).map_or(first, |last| last + 1);
            for (tile, k) in row[first..end].iter_mut().zip(first..) {
                *tile = transposed(&self.upper[k * side + i]);
            }
            let diagonal = &self.upper[i * side + i];
            for j in (i..side).rev() {
                let start = if j == i { forwards(diagonal, identity) } else { ZERO };
                let tile = backwards(diagonal, less_product(start, &row[first..end], &inverse[j * side..][first..end]));
                (inverse[j * side + i], inverse[i * side + j]) = (tile, transposed(&tile));
            }
        }
        self.inverse = room;
    }

    /// Of the inverse, with the rows that only fill the last tile.
    #[inline(always)]
    pub fn column(&self, j: usize) -> impl Iterator<Item = f64> {
        self.inverse[j / LANES * self.side..][..self.side].as_flattened().iter().map(move |row| row[j % LANES])
    }

    #[inline(always)]
    pub fn cofactor(&self, i: usize, j: usize) -> f64 {
        self.inverse.as_flattened().as_flattened()[Self::slot(self.side, i, j)]
    }
}
