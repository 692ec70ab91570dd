//! Fitting a plane transformation to pairs of places, with a search for those that moved.

use rand::SeedableRng;

use engine::geometry::{Similarity, Symmetric2, Vec2};

/// The chance that some point of a sound list is taken for moved.
const FALSE_ALARM: f64 = 0.01;
/// Coordinates are seldom written more finely, so that an exact fit does not condemn their rounding.
const LEAST_SIGMA: f64 = 0.0005;

pub type Pair = (Vec2, Vec2);

#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Model {
    /// A shift, a rotation and one scale
    Helmert,
    /// With a scale and a rotation for each axis
    Affine,
}

impl Model {
    pub fn least_pairs(self) -> usize {
        if self == Self::Helmert { 2 } else { 3 }
    }
}

/// `to = onto + columns·(from − about)`.
#[derive(Clone, Copy, Debug)]
pub struct Transformation {
    pub about: Vec2,
    pub onto: Vec2,
    pub columns: [Vec2; 2],
    /// The cofactors of either row of the matrix.
    pub cofactors: Symmetric2,
    pub count: usize,
    pub dof: usize,
    pub square_sum: f64,
}

impl Transformation {
    /// `None` where the points lie at one place or, for an affine one, on a line.
    fn fit(model: Model, pairs: &[Pair]) -> Option<Self> {
        let Similarity { about, onto, turn } = Similarity::fit(pairs)?;
        let mut spread = Symmetric2::default();
        pairs.iter().for_each(|pair| spread.add_outer(pair.0 - about, 1.0));
        let (columns, cofactors) = match model {
            Model::Helmert => {
                ([turn, turn.perpendicular()], Symmetric2 { xx: 1.0, xy: 0.0, yy: 1.0 }.scaled(spread.trace().recip()))
            }
            Model::Affine => {
                let cofactors = spread.inverse()?;
                let column = |axis: Vec2| {
                    pairs.iter().map(|&(from, to)| (to - onto) * cofactors.times(from - about).dot(axis)).sum()
                };
                ([column(Vec2::X), column(Vec2::Y)], cofactors)
            }
        };
        let mut fitted = Self {
            about,
            onto,
            columns,
            cofactors,
            count: pairs.len(),
            dof: 2 * pairs.len().checked_sub(model.least_pairs())?,
            square_sum: 0.0,
        };
        fitted.square_sum = pairs.iter().map(|pair| fitted.residual(pair).length_squared()).sum();
        Some(fitted)
    }

    pub fn apply(&self, from: Vec2) -> Vec2 {
        self.onto + self.columns[0] * (from.x - self.about.x) + self.columns[1] * (from.y - self.about.y)
    }

    /// Given less transformed.
    pub fn residual(&self, pair: &Pair) -> Vec2 {
        pair.1 - self.apply(pair.0)
    }

    /// The cofactor of either transformed coordinate.
    pub fn leverage(&self, from: Vec2) -> f64 {
        (self.count as f64).recip() + self.cofactors.times(from - self.about).dot(from - self.about)
    }

    /// Of one coordinate.
    pub fn sigma0(&self) -> Option<f64> {
        (self.dof > 0).then(|| (self.square_sum / self.dof as f64).sqrt())
    }
}

/// The majority that fits best: least median of squares over seeded minimal samples.
fn majority(model: Model, pairs: &[Pair]) -> Option<Vec<bool>> {
    const SAMPLES: usize = 500;
    let (least, mut random) = (model.least_pairs(), rand_pcg::Pcg64Mcg::seed_from_u64(1948));
    let enough = ((pairs.len() + least).div_ceil(2)).max(least + 1).min(pairs.len());
    let trial = |_| {
        let sample: Vec<Pair> =
            rand::seq::index::sample(&mut random, pairs.len(), least).iter().map(|index| pairs[index]).collect();
        let fitted = Transformation::fit(model, &sample)?;
        let mut misses: Vec<f64> = pairs.iter().map(|pair| fitted.residual(pair).length()).collect();
        Some((*misses.select_nth_unstable_by(enough - 1, f64::total_cmp).1, fitted))
    };
    let (limit, best) = (0..SAMPLES).filter_map(trial).min_by(|a, b| a.0.total_cmp(&b.0))?;
    Some(pairs.iter().map(|pair| best.residual(pair).length() <= limit).collect())
}

/// The transformation, and whether each pair is part of it. Pairs join the majority for as long as they pass a test
/// against it, by `sigma` (of one coordinate) if that is known, or else by its own scatter.
pub fn fit_robustly(model: Model, pairs: &[Pair], sigma: Option<f64>) -> Option<(Transformation, Vec<bool>)> {
    (pairs.len() >= model.least_pairs()).then_some(())?;
    let (mut used, level) = (majority(model, pairs)?, FALSE_ALARM / pairs.len() as f64);
    loop {
        let kept: Vec<Pair> = pairs.iter().zip(&used).filter(|(_, used)| **used).map(|(pair, _)| *pair).collect();
        let fitted = Transformation::fit(model, &kept)?;
        // The best share of a sample scatters less than the whole does: this is that ratio for a plane normal law.
        let left_out = 1.0 - kept.len() as f64 / pairs.len() as f64;
        let trimming = if left_out > 0.0 { 1.0 + left_out * left_out.ln() / (1.0 - left_out) } else { 1.0 };
        // With two degrees of freedom, χ² and F have their quantiles in closed form.
        let (dof, variance) =
            (fitted.dof as f64, (fitted.square_sum / fitted.dof as f64 / trimming).max(LEAST_SIGMA * LEAST_SIGMA));
        let limit =
            sigma.map_or(variance * dof * (level.powf(-2.0 / dof) - 1.0), |sigma| -2.0 * level.ln() * sigma * sigma);
        let passes = |pair: &Pair| fitted.residual(pair).length_squared() < limit * (1.0 + fitted.leverage(pair.0));
        let joining: Vec<usize> = (0..pairs.len()).filter(|&index| !used[index] && passes(&pairs[index])).collect();
        if joining.is_empty() {
            return Some((fitted, used));
        }
        joining.into_iter().for_each(|index| used[index] = true);
    }
}
