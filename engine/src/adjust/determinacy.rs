//! Which points the measurements do not hold.

use super::iteration::MOST_ITERATIONS;
use super::robust::REIN;
use super::system::System;
use crate::common::ids::PointId;
use crate::common::partition::Lists;
use crate::model::Dimension;
use crate::reduce::{Form, Model};

/// A point is undetermined where its a-priori error exceeds this share of its mean sight.
pub(super) const WEAKEST: f64 = 0.1;
/// Beyond this share, the bending of its loci can keep it from settling.
const UNSTEADY: f64 = 0.005;
/// Against a neighbour, a variance must be so many times smaller, or a weak part would pass by small steps.
const NEIGHBOURLY: f64 = 25.0;
/// In metres: a step that leaves nothing over.
pub(super) const SETTLED: f64 = 1e-5;

impl System {
    /// Points that can move without changing any measurement. Needs the factor.
    pub fn loose_points(&self) -> Vec<(PointId, Dimension)> {
        if self.normals.held.is_empty() {
            return Vec::new();
        }
        let loose = self.normals.loose(self.layout.coordinates.clone());
        let plans =
            self.layout.plans().filter(|&(_, x)| loose[x] || loose[x + 1]).map(|(point, _)| (point, Dimension::Plan));
        plans
            .chain(self.layout.heights().filter(|&(_, h)| loose[h]).map(|(point, _)| (point, Dimension::Height)))
            .collect()
    }

    /// Sets apart from the `loose` points those that have a firm plan, and lack only a level for their height. Their
    /// heights stay in the adjustment on an arbitrary level, as the slope distances between them would be lost otherwise.
    pub(super) fn take_unlevelled(&self, model: &Model, loose: &mut Vec<(PointId, Dimension)>) -> Vec<PointId> {
        if loose.is_empty() {
            return Vec::new();
        }
        let mut is_kept = vec![false; model.marks.len()];
        let zeniths = model.measurements.iter().zip(&self.used).filter(|(m, used)| **used && m.form == Form::Zenith);
        zeniths.flat_map(|(m, _)| m.points()).for_each(|point| is_kept[point] = true);
        let plans = loose.iter().filter(|(_, dimension)| *dimension == Dimension::Plan);
        plans.for_each(|&(point, _)| is_kept[point] = false);
        loose.extract_if(.., |(point, _)| is_kept[*point]).map(|(point, _)| point).collect()
    }

    /// Whether a further step may still show. A weak point magnifies what the last one left over. Needs the inverse.
    pub(super) fn may_creep(&self) -> bool {
        /// In metres: the error of a point that counts as weak here.
        const LOOSE: f64 = 0.1;
        let is_loose = |(_, x): (PointId, usize)| self.cofactor(x, x) + self.cofactor(x + 1, x + 1) > LOOSE * LOOSE;
        self.last_step > SETTLED && self.iterations < MOST_ITERATIONS / 2 && self.layout.plans().any(is_loose)
    }

    /// Where many points are loose, rounding errors can wreck the factor. One that is reined in still shows them.
    pub(super) fn slack_points(&mut self, model: &Model) -> Vec<(PointId, Dimension)> {
        if self.factor_damped(model, REIN).is_none() {
            return Vec::new();
        }
        self.invert();
        let mut ever_more = [WEAKEST, 6.0 * UNSTEADY, UNSTEADY].into_iter().map(|share| self.weak_points(model, share));
        ever_more.find(|weak| !weak.is_empty()).unwrap_or_default()
    }

    /// Of the points that are not held steadily, those that the next step would move furthest. Needs the inverse.
    pub(super) fn restless_points(&self, model: &Model) -> Vec<(PointId, Dimension)> {
        let mut step = vec![0.0; self.layout.count];
        self.solve(&mut step);
        let least = (self.layout.largest(model, &step) / 100.0).clamp(1e-5, 0.01);
        let mut weak = self.weak_points(model, UNSTEADY);
        weak.retain(|&(point, _)| {
            self.layout.column(point, Dimension::Plan).is_some_and(|x| step[x].hypot(step[x + 1]) > least)
        });
        weak
    }

    /// Those whose error exceeds this share of their mean sight, unless they are much firmer against a neighbour that is
    /// not weak.
    pub(super) fn weak_points(&self, model: &Model, share: f64) -> Vec<(PointId, Dimension)> {
        let leg = |from: PointId, to: PointId| {
            let ends = self.estimates.plan[from].zip(self.estimates.plan[to]).filter(|_| from != to);
            ends.map_or(f64::INFINITY, |(a, b)| (a - b).length_squared())
        };
        // Usually the error of every point is small even beside the shortest sight.
        let legs = model
            .measurements
            .iter()
            .map(|m| leg(m.from, m.to).min(m.form.third_point().map_or(f64::INFINITY, |third| leg(m.from, third))));
        let limit = share * share * legs.fold(f64::INFINITY, |a, b| if b < a { b } else { a }) / 2.0;
        if self.layout.coordinates.clone().all(|column| self.cofactor(column, column) < limit) {
            return Vec::new();
        }
        let mut sights = vec![(0.0, 0.0); model.marks.len()];
        // A vector holds its point as well at any length.
        let is_sight = |form: Form| form.reaches_plan() && !matches!(form, Form::Vector(_) | Form::Baseline { .. });
        for (m, _) in model.measurements.iter().zip(&self.used).filter(|(m, used)| **used && is_sight(m.form)) {
            for other in m.points().filter(|&other| other != m.from) {
                let ends = self.estimates.plan[m.from].zip(self.estimates.plan[other]);
                let length = ends.map_or(0.0, |(a, b)| a.distance(b));
                for end in [m.from, other] {
                    sights[end] = (sights[end].0 + length, sights[end].1 + 1.0);
                }
            }
        }
        let is_weak = |point: PointId, variance: f64| {
            let (sum, count) = sights[point];
            count > 0.0
                && !model.marks[point].tethered
                && (variance.is_nan() || variance > (share * sum / count).powi(2))
        };
        let variance = |point: PointId| {
            self.layout
                .column(point, Dimension::Plan)
                .map_or(0.0, |x| self.cofactor(x, x) + self.cofactor(x + 1, x + 1))
        };
        let mut weak: Vec<bool> =
            PointId::all(model.marks.len()).map(|point| is_weak(point, variance(point))).collect();
        // The middle of a long traverse is far off as a whole, and yet each point is firm against the one before it.
        let sights = model.measurements.iter().zip(&self.used).filter(|(m, used)| **used && is_sight(m.form));
        let sights = sights.flat_map(|(m, _)| [(m.from, m.to), (m.to, m.from)]).filter(|&(_, to)| weak[to]);
        let weak_neighbours = Lists::new(model.marks.len(), sights);
        let mut firm: Vec<PointId> =
            PointId::all(weak.len()).filter(|&point| !weak[point] && !model.marks[point].tethered).collect();
        while let Some(point) = firm.pop() {
            for &other in weak_neighbours.of(point) {
                let [a, b] = [point, other].map(|end| self.layout.column(end, Dimension::Plan));
                let shared = a.zip(b).map_or(0.0, |(a, b)| self.cofactor(a, b) + self.cofactor(a + 1, b + 1));
                if weak[other] && !is_weak(other, NEIGHBOURLY * (variance(point) + variance(other) - 2.0 * shared)) {
                    weak[other] = false;
                    firm.push(other);
                }
            }
        }
        let plans = self.layout.plans().filter(|&(point, _)| weak[point]);
        let heights = self.layout.heights().filter(|&(point, h)| is_weak(point, self.cofactor(h, h)));
        plans
            .map(|(point, _)| (point, Dimension::Plan))
            .chain(heights.map(|(point, _)| (point, Dimension::Height)))
            .collect()
    }
}
