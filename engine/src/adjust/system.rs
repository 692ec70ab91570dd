//! The observation equations of a network at its current estimates, and their normal equations.

use rayon::prelude::*;

use super::datum::Datum;
use super::equations::{derivatives, of_geometry};
use super::sparse::Shape;
use super::weights::Weights;
use super::{Equation, Layout, Normals};
use crate::common::ids::{MeasurementId, PointId};
use crate::common::partition::Lists;
use crate::common::sharing::PARALLEL;
use crate::geometry::{median, wrap};
use crate::model::{Dimension, Effect, Role};
use crate::reduce::{Estimates, Form, Measurement, Model, Omissions, Reduction};

/// When an iteration may end.
#[derive(Clone, Copy, Debug)]
pub struct Demands {
    /// A step below this share of the sights around it is linear.
    pub linear: f64,
    /// It is given up where it stalls above this sum of squares.
    pub hopeless: f64,
}

impl Demands {
    /// On a sight of 1 km, to 0.4 µm.
    pub const FULL: Self = Self { linear: 2e-5, hopeless: f64::INFINITY };
    /// For a fit that only shows the size of the residuals: on a sight of 20 m, to 0.2 mm.
    pub const ROUGH: Self = Self { linear: 3e-3, ..Self::FULL };
}

/// The measurements, linearised at the current places.
#[derive(Clone, Debug)]
pub struct System {
    pub estimates: Estimates,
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
    pub(super) demands: Demands,
    /// The largest change of a coordinate in the last step, where that was taken to be linear.
    pub last_step: f64,
}

/// The median of angles.
fn middle(votes: &[f64]) -> f64 {
    // Count from a vote that another one confirms, so that a wild one cannot split the rest across ±π.
    let confirmed = votes.windows(2).find(|pair| wrap(pair[0] - pair[1]).abs() < 0.1);
    let Some(&zero) = confirmed.unwrap_or(votes).last() else { return 0.0 };
    let mut turns: smallvec::SmallVec<[f64; 16]> = votes.iter().map(|vote| wrap(vote - zero)).collect();
    wrap(zero + median(&mut turns).unwrap_or(0.0))
}

/// Each rotation is the median of what its azimuths say, and all other parameters are zero.
fn first_parameters(model: &Model, places: &Estimates, used: &[bool]) -> Vec<f64> {
    let vote = |(m, _): (&Measurement, _)| {
        let rotation = model.instrument(m).parameter(Effect::Rotation, m.form)?;
        Some((rotation, m.value - places.step(m.from, m.to)?.bearing()))
    };
    let votes = model.measurements.iter().zip(used).filter(|(_, used)| **used).filter_map(vote);
    Lists::new(model.parameters.len(), votes).iter().map(middle).collect()
}

/// Sets each orientation to the median of what its directions say, and takes that off their residuals.
/// The equations must be those for orientations of zero.
fn orient(model: &Model, places: &mut Estimates, used: &[bool], equations: &mut [Equation]) {
    let mut votes = Vec::with_capacity(used.len());
    for ((m, &used), equation) in model.measurements.iter().zip(used).zip(&*equations) {
        if let (Form::Direction { set }, true) = (m.form, used) {
            votes.push((set, equation.residual));
        }
    }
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
    /// With all but these omissions.
    pub fn omitting(model: &Model, places: Estimates, omissions: &Omissions, like: Option<&Self>) -> Self {
        let is_free = |point, dimension| omissions.role(model, point, dimension) != Role::Fixed;
        Self::new(model, places, omissions.kept(model), is_free, like)
    }

    /// Uses the measurements that are `kept` and placed. `like`, of the same model, lends its structure if that fits.
    pub fn new(
        model: &Model,
        mut places: Estimates,
        mut kept: Vec<bool>,
        is_free: impl Fn(PointId, Dimension) -> bool,
        like: Option<&Self>,
    ) -> Self {
        kept.iter_mut().zip(&model.measurements).for_each(|(kept, m)| *kept &= places.covers(m));
        let layout = Layout::new(model, &kept, is_free);
        if places.parameters.len() != model.parameters.len() {
            places.parameters = first_parameters(model, &places, &kept);
        }
        let (mut equations, is_oriented) = (Vec::new(), places.orientation.len() == model.sets);
        if !is_oriented {
            places.orientation = vec![0.0; model.sets];
            linearise(model, &places, &layout, &[], &mut equations);
            orient(model, &mut places, &kept, &mut equations);
        }
        let reductions = model.reductions(&places);
        if is_oriented || model.reducer.is_some() {
            linearise(model, &places, &layout, &reductions, &mut equations);
        }
        let shape = || shape(model, &layout, &places, &equations);
        let same_columns = |other: &&Self| other.layout == layout && other.estimates.places_the_same(&places);
        let normals = like
            .filter(same_columns)
            .map_or_else(|| Normals::new(layout.count, &equations, shape), |other| other.normals.sibling());
        let weights = Weights::new(model, &kept);
        Self {
            estimates: places,
            used: kept,
            layout,
            equations,
            reductions,
            weights,
            normals,
            datum: Datum::default(),
            iterations: 0,
            demands: Demands::FULL,
            last_step: 0.0,
        }
    }

    /// The same system, factored and inverted, with the cofactors within these further groups of columns.
    pub(super) fn joining(&self, model: &Model, cliques: Vec<Vec<u32>>) -> Option<Self> {
        let mut shape = shape(model, &self.layout, &self.estimates, &self.equations);
        shape.cliques.extend(cliques);
        let mut system = Self { normals: Normals::new(self.layout.count, &self.equations, || shape), ..self.clone() };
        system.factor(model)?;
        system.invert();
        Some(system)
    }

    /// Frees its equations and its factor, so that the next system can have their memory. It can still lend its structure.
    pub fn retire(&mut self) {
        (self.equations, self.normals) = (Vec::new(), self.normals.sibling());
    }

    /// That of one measurement, at the current places.
    pub fn reduction(&self, measurement: MeasurementId) -> Reduction {
        self.reductions.get(measurement.index()).copied().unwrap_or(Reduction::NONE)
    }

    pub(super) fn advance(&mut self, model: &Model, step: &[f64], factor: f64) {
        self.layout.shift(&mut self.estimates, step, factor);
        self.linearise_anew(model);
    }

    pub(super) fn move_to(&mut self, model: &Model, places: Estimates) {
        self.estimates = places;
        self.linearise_anew(model);
    }

    pub(super) fn linearise_anew(&mut self, model: &Model) {
        self.reductions = model.reductions(&self.estimates);
        linearise(model, &self.estimates, &self.layout, &self.reductions, &mut self.equations);
    }

    /// Forms and factors the normal equations. `None` where they are not finite.
    pub fn factor(&mut self, model: &Model) -> Option<()> {
        self.factor_damped(model, f64::INFINITY)
    }

    /// The same, where a large network's coordinates also have a prior of so many metres about their current values.
    pub(super) fn factor_damped(&mut self, model: &Model, sigma: f64) -> Option<()> {
        self.weights.form_normals(&self.equations, &mut self.normals);
        if sigma.is_finite() && model.is_extensive() {
            self.layout.coordinates.clone().for_each(|column| *self.normals.entry(column, column) += sigma.powi(-2));
        }
        self.datum = Datum::find(model, &self.layout, &self.estimates, &self.equations, &self.used);
        self.datum.pin(&mut self.normals);
        self.normals.factor(self.layout.plans().map(|(_, column)| column))
    }

    /// Works out the cofactors, in the network's datum. Needs the factor.
    pub(super) fn invert(&mut self) {
        self.normals.invert();
        self.datum.measure(&self.normals);
    }

    pub(super) fn solve(&self, step: &mut [f64]) {
        self.weights.form_side(&self.equations, step);
        self.normals.solve(step);
        self.datum.steer(step);
    }

    /// `aᵀ·Q·a`: the variance of what the unknowns make of a measurement. Needs the inverse.
    #[inline]
    pub fn variance_of(&self, measurement: MeasurementId) -> f64 {
        self.normals.quadratic(measurement.index(), &self.equations[measurement])
    }

    /// `vᵀPv`.
    pub fn square_sum(&self) -> f64 {
        self.weights.square_sum(&self.equations)
    }

    /// In the network's datum. A large network has it only for columns that a measurement joins, and panics for others.
    #[inline(always)]
    pub fn cofactor(&self, i: usize, j: usize) -> f64 {
        self.normals.cofactor(i, j) + self.datum.correction(i, j)
    }
}

fn shape(model: &Model, layout: &Layout, places: &Estimates, equations: &[Equation]) -> Shape {
    let clique = |block: &crate::reduce::Block| {
        let mut columns: Vec<u32> =
            block.members.iter().flat_map(|&member| equations[member].columns()).copied().collect();
        columns.sort_unstable();
        columns.dedup();
        columns
    };
    let (blocks, sites) = layout.blocks(model, places);
    Shape { cliques: model.blocks.iter().map(clique).collect(), blocks, sites: sites.unwrap_or_default() }
}

fn linearise(
    model: &Model,
    places: &Estimates,
    layout: &Layout,
    reductions: &[Reduction],
    equations: &mut Vec<Equation>,
) {
    const SHARE: usize = PARALLEL / 4;
    let fill = |(part, equations): (usize, &mut [Equation])| {
        for ((equation, m), index) in equations.iter_mut().zip(&model.measurements[part * SHARE..]).zip(part * SHARE..)
        {
            *equation = Equation::default();
            let reduction = reductions.get(index).copied().unwrap_or(Reduction::NONE);
            let found = match model.parameters.is_empty() {
                true => of_geometry(m, places, reduction, || model.instrument(m).bending),
                false => derivatives(m, places, reduction, model.instrument(m)),
            };
            if let Some(derivatives) = found {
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
