//! Gauss–Newton iteration, plain or robust.

use rayon::prelude::*;

use super::datum::Datum;
use super::equations::derivatives;
use super::normals::Shape;
use super::weights::Weights;
use super::{Equation, Layout, Normals};
use crate::geometry::{median, wrap};
use crate::network::Dimension;
use crate::partition::Lists;
use crate::reduce::{Form, Model, Places, Reduction};
use crate::sharing::PARALLEL;

/// Metres: a hundredth of the last digit that matters.
const CONVERGED: f64 = 1e-6;
/// A step below this share of the sights around it is linear: on a sight of 1 km, to 0.4 µm.
const LINEAR: f64 = 2e-5;
/// Beyond residuals of so many sigmas, each step takes only part of the way, however short it is.
const GROSS: f64 = 30.0;
/// A step that has to be cut below this share leads nowhere, as when a gross error pulls two points together.
const SHORTEST_SHARE: f64 = 0.002;
pub const MOST_ITERATIONS: usize = 60;

/// The measurements, linearised at the current places.
#[derive(Clone, Debug)]
pub struct System {
    pub places: Places,
    pub used: Vec<bool>,
    pub layout: Layout,
    /// For every measurement, used or not; empty where it is not placed.
    pub equations: Vec<Equation>,
    /// For every measurement, or none at all.
    pub reductions: Vec<Reduction>,
    pub weights: Weights,
    pub normals: Normals,
    pub datum: Datum,
    pub iterations: usize,
    /// The largest change of a coordinate in the last step, where that was taken to be linear.
    pub last_step: f64,
}

/// Sets each orientation to the median of what its directions say, and takes that off their residuals.
/// The equations must be those for orientations of zero.
fn orient(model: &Model, places: &mut Places, used: &[bool], equations: &mut [Equation]) {
    let mut votes = Vec::with_capacity(used.len());
    for ((m, &used), equation) in model.measurements.iter().zip(used).zip(&*equations) {
        if let (Form::Direction { set }, true) = (m.form, used) {
            votes.push((set, equation.residual));
        }
    }
    let mut scratch = Vec::with_capacity(16);
    let middle = |votes: &[f64]| {
        // Count from a vote that another one confirms, so that a wild one cannot split the rest across ±π.
        let confirmed = votes.windows(2).find(|pair| wrap(pair[0] - pair[1]).abs() < 0.1);
        let Some(&zero) = confirmed.unwrap_or(votes).last() else { return 0.0 };
        scratch.clear();
        scratch.extend(votes.iter().map(|vote| wrap(vote - zero)));
        wrap(zero + median(&mut scratch).unwrap_or(0.0))
    };
    places.orientation = Lists::new(model.sets, votes.iter().copied()).iter().map(middle).collect();
    for ((m, &used), equation) in model.measurements.iter().zip(used).zip(equations) {
        if let Form::Direction { set } = m.form
            && (used || places.covers(m))
        {
            equation.residual = wrap(equation.residual - places.orientation[set as usize]);
        }
    }
}

impl System {
    /// Uses the measurements that are `kept` and placed. `like` lends its structure if that is the same.
    pub fn new(
        model: &Model,
        mut places: Places,
        mut kept: Vec<bool>,
        is_free: impl Fn(u32, Dimension) -> bool,
        like: Option<&Self>,
    ) -> Self {
        kept.iter_mut().zip(&model.measurements).for_each(|(kept, m)| *kept &= places.covers(m));
        let layout = Layout::new(model, &kept, is_free);
        let (mut equations, is_oriented) = (Vec::new(), places.orientation.len() == model.sets);
        if !is_oriented {
            places.orientation = vec![0.0; model.sets];
            linearise(model, &places, &layout, &[], &mut equations);
            orient(model, &mut places, &kept, &mut equations);
        }
        let reductions = reductions(model, &places);
        if is_oriented || model.reducer.is_some() {
            linearise(model, &places, &layout, &reductions, &mut equations);
        }
        let shape = || {
            let clique = |block: &crate::reduce::Block| {
                let mut columns: Vec<u32> =
                    block.members.iter().flat_map(|&member| equations[member as usize].columns()).copied().collect();
                columns.sort_unstable();
                columns.dedup();
                columns
            };
            Shape {
                cliques: model.blocks.iter().map(clique).collect(),
                sites: layout.sites(model, &places).unwrap_or_default(),
            }
        };
        let same_columns = |other: &&Self| {
            other.layout == layout && other.equations.iter().zip(&equations).all(|(a, b)| a.columns() == b.columns())
        };
        let normals = like
            .filter(same_columns)
            .map_or_else(|| Normals::new(layout.count, &equations, shape), |other| other.normals.sibling());
        let weights = Weights::new(model, &kept);
        Self {
            places,
            used: kept,
            layout,
            equations,
            reductions,
            weights,
            normals,
            datum: Datum::default(),
            iterations: 0,
            last_step: 0.0,
        }
    }

    /// That of one measurement, at the current places.
    pub fn reduction(&self, measurement: usize) -> Reduction {
        self.reductions.get(measurement).copied().unwrap_or(Reduction::NONE)
    }

    fn advance(&mut self, model: &Model, step: &[f64], factor: f64) {
        self.layout.shift(&mut self.places, step, factor);
        self.reductions = reductions(model, &self.places);
        linearise(model, &self.places, &self.layout, &self.reductions, &mut self.equations);
    }

    /// Forms and factors the normal equations. `None` where they are not finite.
    pub fn factor(&mut self, model: &Model) -> Option<()> {
        self.weights.form_normals(&self.equations, &mut self.normals);
        self.datum = Datum::find(model, &self.layout, &self.places, &self.equations, &self.used);
        self.datum.pin(&mut self.normals);
        self.normals.factor(self.layout.plans().map(|(_, column)| column))
    }

    fn solve(&self, step: &mut [f64]) {
        self.weights.form_side(&self.equations, step);
        self.normals.solve(step);
        self.datum.steer(step);
    }

    /// Takes as much of a step as lowers the sum of squares, and returns that share.
    fn descend(&mut self, model: &Model, step: &[f64]) -> f64 {
        let before = self.weights.square_sum(&self.equations);
        let mut share = 1.0;
        self.advance(model, step, share);
        // Carrying the network to its datum, or changing reductions, may rightly raise the sum.
        let may_rise = self.datum.defect() > 0 || model.reducer.is_some();
        let allowed = if may_rise && self.iterations < 6 { f64::INFINITY } else { before * (1.0 + 1e-9) + 1e-6 };
        let mut after = self.weights.square_sum(&self.equations);
        while share > SHORTEST_SHARE && after > allowed {
            share /= 4.0;
            self.advance(model, step, -3.0 * share);
            after = self.weights.square_sum(&self.equations);
        }
        share
    }

    /// Whether a step is small beside every sight that it changes.
    fn is_linear(&self, model: &Model, step: &[f64]) -> bool {
        let moved = |point: u32| {
            let plan = self.layout.column(point, Dimension::Plan).map_or(0.0, |x| step[x].abs() + step[x + 1].abs());
            plan + self.layout.column(point, Dimension::Height).map_or(0.0, |h| step[h].abs())
        };
        let is_short = |from: u32, to: u32, sight: f64| (moved(from) + moved(to)).powi(2) <= LINEAR * LINEAR * sight;
        let leg = |from: u32, to: u32| {
            let ends = self.places.plan[from as usize].zip(self.places.plan[to as usize]).filter(|_| from != to);
            ends.is_none_or(|(a, b)| is_short(from, to, (a - b).length_squared()))
        };
        self.datum.defect() == 0
            && model.measurements.iter().all(|m| match m.form {
                Form::SpannedZenith { span } => is_short(m.from, m.to, span * span),
                form => {
                    !form.reaches_plan()
                        || leg(m.from, m.to) && form.third_point().is_none_or(|third| leg(m.from, third))
                }
            })
    }

    /// Iterates to the least-squares solution, and says whether it got there. The factor then belongs to it.
    pub fn converge(&mut self, model: &Model, most: usize) -> bool {
        let mut step = vec![0.0; self.layout.count];
        while self.iterations < most && self.factor(model).is_some() {
            self.iterations += 1;
            self.solve(&mut step);
            let largest = self.layout.largest(&step);
            // Where gross errors are left in, the coordinates' own errors grow in the same ratio.
            let misfit = (self.weights.square_sum(&self.equations) / self.used.len().max(1) as f64).sqrt();
            let is_last = |system: &Self| misfit < GROSS && model.reducer.is_none() && system.is_linear(model, &step);
            let has_ended = largest < CONVERGED * misfit.clamp(1.0, 1e4);
            if has_ended || largest.is_finite() && is_last(self) {
                self.last_step = if has_ended { 0.0 } else { largest };
                // The equations stay those of the factor, so that all statistics belong together.
                self.layout.shift(&mut self.places, &step, 1.0);
                self.equations.iter_mut().for_each(|equation| equation.residual += equation.dot(&step));
                return true;
            }
            if !largest.is_finite() || self.descend(model, &step) < SHORTEST_SHARE {
                return false;
            }
        }
        false
    }

    /// A fit that gross errors hardly pull: Cauchy's weights, renewed in each round. Correlations are ignored.
    /// Returns the scale of the residuals, in sigmas, that the last weights assumed.
    pub fn resist(&mut self, model: &Model, rounds: usize) -> f64 {
        /// Residuals of this many times the scale get half their weight.
        const HALF_WEIGHT: f64 = 3.0;
        let plain = Weights::uncorrelated(model, &self.used).diagonal;
        self.weights.blocks.clear();
        let (mut step, mut scale) = (vec![0.0; self.layout.count], f64::INFINITY);
        for round in 0..rounds {
            let sizes = self.equations.iter().zip(&plain).filter(|(_, weight)| **weight > 0.0);
            let mut sizes: Vec<f64> = sizes.map(|(equation, weight)| equation.residual.abs() * weight.sqrt()).collect();
            // A start fits as many measurements as there are unknowns exactly, and those say nothing of the scale.
            let rank =
                if round == 0 { (sizes.len() + self.layout.count.min(sizes.len())) / 2 } else { sizes.len() * 2 / 3 };
            let rank = rank.min(sizes.len() * 4 / 5);
            let typical = if sizes.is_empty() { 0.0 } else { *sizes.select_nth_unstable_by(rank, f64::total_cmp).1 };
            let previous = std::mem::replace(&mut scale, typical.max(1.0));
            for ((weight, plain), equation) in self.weights.diagonal.iter_mut().zip(&plain).zip(&self.equations) {
                // The floor keeps a point that hangs on a wild measurement from coming loose.
                *weight =
                    plain * (1.0 + plain * (equation.residual / (HALF_WEIGHT * scale)).powi(2)).recip().max(1e-11);
            }
            if self.factor(model).is_none() {
                break;
            }
            self.solve(&mut step);
            if !self.layout.largest(&step).is_finite() {
                break;
            }
            let before = self.weights.square_sum(&self.equations);
            self.descend(model, &step);
            let gain = before - self.weights.square_sum(&self.equations);
            if gain.abs() < scale * scale * (1.0 + 0.01 * sizes.len() as f64)
                && scale > 0.7 * previous.min(1.4 * scale + 1.0)
            {
                break;
            }
        }
        scale
    }
}

fn reductions(model: &Model, places: &Places) -> Vec<Reduction> {
    model.reducer.as_ref().map_or(Vec::new(), |reducer| reducer.reductions(model, places))
}

fn linearise(model: &Model, places: &Places, layout: &Layout, reductions: &[Reduction], equations: &mut Vec<Equation>) {
    const SHARE: usize = PARALLEL / 4;
    let fill = |(part, equations): (usize, &mut [Equation])| {
        for ((equation, m), index) in equations.iter_mut().zip(&model.measurements[part * SHARE..]).zip(part * SHARE..)
        {
            *equation = Equation::default();
            let reduction = reductions.get(index).copied().unwrap_or(Reduction::NONE);
            if let Some(derivatives) = derivatives(m, places, reduction, model.bending) {
                derivatives.fill(equation, m, layout);
            }
        }
    };
    equations.resize(model.measurements.len(), Equation::default());
    if equations.len() < PARALLEL {
        fill((0, equations));
    } else {
        equations.par_chunks_mut(SHARE).enumerate().for_each(fill);
    }
}
