//! How a fit would answer an error that several measurements share, from the factor that it has.

use super::{Equation, Fit};
use crate::common::ids::{MeasurementId, Numbered, PointId};
use crate::geometry::Symmetric2;
use crate::model::Dimension;

/// A pattern c of errors, as measurements with their amounts.
pub type Pattern = [(MeasurementId, f64)];

pub struct Response {
    /// `Q·AᵀPc`: the part of the pattern that the unknowns would take up.
    pub step: Vec<f64>,
    /// `cᵀPv`.
    pub weighted_residual: f64,
    /// `cᵀ·P·Qvv·P·c`, the variance of `weighted_residual`.
    pub weighted_variance: f64,
}

impl Fit {
    /// Calls `visit` with each equation and its factor in `AᵀPc`, and returns `cᵀPc`. Measurements that are not used count
    /// for nothing.
    fn weigh(&self, pattern: &Pattern, mut visit: impl FnMut(&Equation, f64)) -> f64 {
        let (system, mut weighed) = (&self.system, 0.0);
        let mut add = |index: MeasurementId, weighted_residual: f64, amount: f64| {
            visit(&system.equations[index], weighted_residual);
            weighed += weighted_residual * amount;
        };
        if system.weights.blocks.is_empty() {
            for &(index, amount) in pattern {
                add(index, system.weights.diagonal[index] * amount, amount);
            }
        } else {
            let mut amounts = vec![0.0; system.equations.len()];
            pattern.iter().for_each(|&(index, amount)| amounts[index] = amount);
            let pulls = system.weights.times(|index| amounts[index]).into_iter().numbered::<MeasurementId>();
            pulls
                .filter(|(_, weighted_residual)| *weighted_residual != 0.0)
                .for_each(|(index, weighted_residual)| add(index, weighted_residual, amounts[index]));
        }
        weighed
    }

    /// `AᵀPc` and `cᵀPc`.
    fn side(&self, pattern: &Pattern) -> (Vec<f64>, f64) {
        let mut side = vec![0.0; self.system.layout.count];
        let weighed = self.weigh(pattern, |equation, weighted_residual| equation.add_to(&mut side, weighted_residual));
        (side, weighed)
    }

    /// The weighted_residual and the weighted_variance, from `cᵀPc` and the part of it that the unknowns take up.
    fn resistance(&self, pattern: &Pattern, weighed: f64, taken_up: f64) -> (f64, f64) {
        let weighted_residual =
            pattern.iter().map(|&(index, amount)| amount * self.checks[index].weighted_residual).sum();
        // What is left of a pattern that is taken up whole is rounding error.
        if weighed - taken_up > 1e-9 * weighed { (weighted_residual, weighed - taken_up) } else { (0.0, 0.0) }
    }

    /// `Q·a` for each of these measurements, used or not, one after the other: how the unknowns give way to a pull on it.
    pub fn yields(&self, measurements: impl ExactSizeIterator<Item = MeasurementId>) -> Vec<f64> {
        let size = self.system.layout.count;
        let mut all = vec![0.0; measurements.len() * size];
        for (side, index) in all.chunks_exact_mut(size.max(1)).zip(measurements) {
            self.system.equations[index].add_to(side, 1.0);
        }
        self.system.normals.solve(&mut all);
        all
    }

    /// Several cost little more than one.
    pub fn responses(&self, patterns: &[&Pattern]) -> Vec<Response> {
        let (sides, size): (Vec<_>, _) =
            (patterns.iter().map(|pattern| self.side(pattern)).collect(), self.system.layout.count);
        let mut steps: Vec<f64> = sides.iter().flat_map(|side| &side.0).copied().collect();
        self.system.normals.solve(&mut steps);
        let response = |(number, (side, weighed)): (usize, &(Vec<f64>, f64))| {
            let step = steps[number * size..][..size].to_vec();
            let taken_up = side.iter().zip(&step).map(|(side, step)| side * step).sum();
            let (weighted_residual, weighted_variance) = self.resistance(patterns[number], *weighed, taken_up);
            Response { step, weighted_residual, weighted_variance }
        };
        sides.iter().enumerate().map(response).collect()
    }

    /// By how much the sum of squares would grow if two points were one. `None` where they have no dimension in common.
    pub fn square_sum_of_joining(&self, a: PointId, b: PointId) -> Option<f64> {
        let places = self.estimates();
        places.between(a, b)?;
        let in_plan = places.step(a, b).map_or(0.0, |step| {
            self.covariance_between(a, b).inverse().map_or(f64::INFINITY, |weights| step.dot(weights.times(step)))
        });
        let heights = places.height[a].zip(places.height[b]);
        Some(
            in_plan
                + heights.map_or(0.0, |(one, other)| {
                    (one - other).powi(2) / self.variance_between([a, b], Dimension::Height, &[0])
                }),
        )
    }

    /// Of the difference between two points, summed over these axes.
    fn variance_between(&self, [a, b]: [PointId; 2], dimension: Dimension, axes: &[usize]) -> f64 {
        let column = |(point, sign)| Some((self.system.layout.column(point, dimension)?, sign));
        let columns = [(a, 1.0), (b, -1.0)].into_iter().filter_map(column);
        let terms = columns.flat_map(|(first, sign)| axes.iter().map(move |axis| (first + axis, sign)));
        self.system.normals.inverse_square(&terms.collect::<Vec<_>>())
    }

    /// A priori, of the step between any two points, whether or not a measurement joins them.
    pub fn covariance_between(&self, a: PointId, b: PointId) -> Symmetric2 {
        let [xx, yy, both] = [&[0][..], &[1], &[0, 1]].map(|axes| self.variance_between([a, b], Dimension::Plan, axes));
        Symmetric2 { xx, xy: (both - xx - yy) / 2.0, yy }
    }

    /// The most by which such an error can lower the sum of squares. For a few measurements of a large network, this takes
    /// a small part of the time of a [`Response`].
    pub fn most_explained(&self, pattern: &Pattern) -> f64 {
        let mut terms = Vec::new();
        let weighed = self.weigh(pattern, |equation, weighted_residual| {
            terms.extend(equation.terms().map(|(column, value)| (column, value * weighted_residual)))
        });
        let (weighted_residual, weighted_variance) =
            self.resistance(pattern, weighed, self.system.normals.inverse_square(&terms));
        if weighted_variance > 0.0 { weighted_residual * weighted_residual / weighted_variance } else { 0.0 }
    }
}
