//! A converged adjustment of all that is determined.

use super::reliability::{Check, checks};
use super::{MOST_ITERATIONS, System};
use crate::geometry::Symmetric2;
use crate::network::{Dimension, Role};
use crate::reduce::{Model, Omissions, Places};

/// A point is undetermined where its a-priori error exceeds this share of its mean sight.
const WEAKEST: f64 = 0.1;
/// Dropping points may loosen others, but not without end.
const MOST_ROUNDS: usize = 40;
/// So often an iteration may fail, and be tried again without its weak points.
const MOST_SETBACKS: usize = 3;

#[derive(Clone, Debug)]
pub struct Fit {
    pub system: System,
    pub omissions: Omissions,
    /// `vᵀPv`.
    pub square_sum: f64,
    pub dof: usize,
    /// One for each measurement.
    pub checks: Vec<Check>,
    /// Points that had a place, but that the measurements do not hold.
    pub dropped: Vec<(u32, Dimension)>,
}

/// Adjusts from `places`, dropping what is not determined. `None` where the iteration does not converge.
pub fn adjust(model: &Model, mut places: Places, omissions: &Omissions, like: Option<&System>) -> Option<Fit> {
    let mut dropped = Vec::new();
    // The places may come from a fit in which control was released and moved.
    for (point, mark) in model.marks.iter().enumerate() {
        if omissions.role(model, point as u32, Dimension::Plan) == Role::Fixed {
            places.plan[point] = mark.plan;
        }
        if omissions.role(model, point as u32, Dimension::Height) == Role::Fixed {
            places.height[point] = mark.height;
        }
    }
    let mut setbacks = 0;
    for _ in 0..MOST_ROUNDS {
        let is_free = |point, dimension| omissions.role(model, point, dimension) != Role::Fixed;
        let mut system = System::new(model, places, omissions.kept(model), is_free, like);
        let mut converged = system.converge(model, MOST_ITERATIONS);
        let lost = loop {
            if !converged {
                setbacks += 1;
                (setbacks <= MOST_SETBACKS).then(|| system.factor(model))??;
            }
            let loose = system.loose_points();
            if !loose.is_empty() {
                break loose;
            }
            system.normals.invert();
            system.datum.measure(&system.normals);
            let weak = system.weak_points(model);
            if !weak.is_empty() || !converged || !system.may_creep() {
                break weak;
            }
            converged = system.converge(model, MOST_ITERATIONS);
        };
        if lost.is_empty() {
            return converged.then(|| Fit::new(model, system, omissions, dropped));
        }
        places = system.places;
        lost.iter().for_each(|&(point, dimension)| places.forget(point, dimension));
        dropped.extend(lost);
    }
    None
}

impl System {
    /// Points that can move without changing any measurement. Needs the factor.
    pub fn loose_points(&self) -> Vec<(u32, Dimension)> {
        if self.normals.held.is_empty() {
            return Vec::new();
        }
        let loose = self.normals.loose(self.layout.orientations);
        let plans = self
            .layout
            .plans()
            .filter(|&(_, x)| loose[x] || loose[x + 1])
            .map(|(point, _)| (point as u32, Dimension::Plan));
        plans
            .chain(self.layout.heights().filter(|&(_, h)| loose[h]).map(|(point, _)| (point as u32, Dimension::Height)))
            .collect()
    }

    /// Whether a further step may still show. A weak point magnifies what the last one left over. Needs the inverse.
    fn may_creep(&self) -> bool {
        /// In metres: the error of a point that counts as weak here, and a step that leaves nothing over.
        const LOOSE: f64 = 0.1;
        const SETTLED: f64 = 1e-5;
        let is_loose = |(_, x): (usize, usize)| self.cofactor(x, x) + self.cofactor(x + 1, x + 1) > LOOSE * LOOSE;
        self.last_step > SETTLED && self.iterations < MOST_ITERATIONS / 2 && self.layout.plans().any(is_loose)
    }

    fn weak_points(&self, model: &Model) -> Vec<(u32, Dimension)> {
        let leg = |from: u32, to: u32| {
            let ends = self.places.plan[from as usize].zip(self.places.plan[to as usize]).filter(|_| from != to);
            ends.map_or(f64::INFINITY, |(a, b)| (a - b).length_squared())
        };
        // Usually the error of every point is small even beside the shortest sight.
        let legs = model
            .measurements
            .iter()
            .map(|m| leg(m.from, m.to).min(m.form.third_point().map_or(f64::INFINITY, |third| leg(m.from, third))));
        let limit = WEAKEST * WEAKEST * legs.fold(f64::INFINITY, |a, b| if b < a { b } else { a }) / 2.0;
        if (self.layout.orientations..self.layout.count).all(|column| self.cofactor(column, column) < limit) {
            return Vec::new();
        }
        let mut sights = vec![(0.0, 0.0); model.marks.len()];
        for (m, _) in model.measurements.iter().zip(&self.used).filter(|(m, used)| **used && m.form.reaches_plan()) {
            for other in m.points().filter(|&other| other != m.from) {
                let ends = self.places.plan[m.from as usize].zip(self.places.plan[other as usize]);
                let length = ends.map_or(0.0, |(a, b)| a.distance(b));
                for end in [m.from, other] {
                    sights[end as usize] = (sights[end as usize].0 + length, sights[end as usize].1 + 1.0);
                }
            }
        }
        let is_weak = |point: usize, variance: f64| {
            let (sum, count) = sights[point];
            count > 0.0
                && !model.marks[point].tethered
                && (variance.is_nan() || variance > (WEAKEST * sum / count).powi(2))
        };
        let plans =
            self.layout.plans().filter(|&(point, x)| is_weak(point, self.cofactor(x, x) + self.cofactor(x + 1, x + 1)));
        let heights = self.layout.heights().filter(|&(point, h)| is_weak(point, self.cofactor(h, h)));
        plans
            .map(|(point, _)| (point as u32, Dimension::Plan))
            .chain(heights.map(|(point, _)| (point as u32, Dimension::Height)))
            .collect()
    }

    /// In the network's datum. A large network has it only for columns that a measurement joins.
    #[inline(always)]
    pub fn cofactor(&self, i: usize, j: usize) -> f64 {
        self.normals.cofactor(i, j).unwrap_or(0.0) + self.datum.correction(i, j)
    }
}

impl Fit {
    fn new(model: &Model, mut system: System, omissions: &Omissions, mut dropped: Vec<(u32, Dimension)>) -> Self {
        for (point, dimension) in
            (0..model.marks.len() as u32).flat_map(|point| [(point, Dimension::Plan), (point, Dimension::Height)])
        {
            let is_given = matches!(omissions.role(model, point, dimension), Role::Fixed | Role::Weighted);
            if system.places.has(point, dimension) && !is_given && system.layout.column(point, dimension).is_none() {
                system.places.forget(point, dimension);
                dropped.push((point, dimension));
            }
        }
        let count = system.used.iter().filter(|used| **used).count();
        let dof = (count + system.datum.defect()).saturating_sub(system.layout.count);
        let (square_sum, checks) = (system.weights.square_sum(&system.equations), checks(&system));
        Self { system, omissions: omissions.clone(), square_sum, dof, checks, dropped }
    }

    pub fn places(&self) -> &Places {
        &self.system.places
    }

    /// The same adjustment with other omissions.
    pub fn refit(&self, model: &Model, omissions: &Omissions) -> Option<Self> {
        adjust(model, self.places().clone(), omissions, Some(&self.system))
    }

    /// How many plans and heights have a place.
    pub fn determined(&self) -> usize {
        self.places().plan.iter().flatten().count() + self.places().height.iter().flatten().count()
    }

    /// A posteriori over a priori.
    pub fn sigma0(&self) -> Option<f64> {
        (self.dof > 0).then(|| (self.square_sum / self.dof as f64).sqrt())
    }

    /// A priori, and in the working frame.
    pub fn plan_covariance(&self, point: u32) -> Option<Symmetric2> {
        let (x, q) = (self.system.layout.column(point, Dimension::Plan)?, |i, j| self.system.cofactor(i, j));
        Some(Symmetric2 { xx: q(x, x).max(0.0), xy: q(x, x + 1), yy: q(x + 1, x + 1).max(0.0) })
    }

    pub fn height_variance(&self, point: u32) -> Option<f64> {
        self.system.layout.column(point, Dimension::Height).map(|h| self.system.cofactor(h, h).max(0.0))
    }

    /// Of the step between two points that a measurement joins, each with its own covariance. `None` where both are fixed.
    #[inline]
    pub fn relative_covariance(&self, [(a, first), (b, second)]: [(u32, Option<Symmetric2>); 2]) -> Option<Symmetric2> {
        let (Some(first), Some(second)) = (first, second) else { return first.or(second) };
        let [a, b] = [a, b].map(|point| self.system.layout.plan[point as usize] as usize);
        let between = |i: usize, j: usize| self.system.cofactor(a + i, b + j);
        Some(Symmetric2 {
            xx: first.xx + second.xx - 2.0 * between(0, 0),
            xy: first.xy + second.xy - (between(0, 1) + between(1, 0)),
            yy: first.yy + second.yy - 2.0 * between(1, 1),
        })
    }

    /// The points whose plan or height differs from that in `other` by more than `sigmas` times their own error.
    pub fn moved(&self, other: &Places, sigmas: f64) -> Vec<u32> {
        let is_beyond = |gap: Option<f64>, variance: Option<f64>| {
            gap.is_some_and(|gap| gap > sigmas * variance.unwrap_or(0.0).sqrt() + 1e-3)
        };
        let has_moved = |&point: &u32| {
            let (here, index) = (self.places(), point as usize);
            let apart = here.plan[index].zip(other.plan[index]).map(|(a, b)| a.distance(b));
            let rise = here.height[index].zip(other.height[index]).map(|(a, b)| (a - b).abs());
            is_beyond(apart, self.plan_covariance(point).map(Symmetric2::trace))
                || is_beyond(rise, self.height_variance(point))
        };
        (0..other.plan.len() as u32).filter(has_moved).collect()
    }
}
