//! A converged adjustment of all that is determined.

use super::determinacy::WEAKEST;
use super::iteration::Ending;
use super::reliability::{Check, USUAL_SQUARE, checks};
use super::system::Demands;
use super::{MOST_ITERATIONS, System};
use crate::common::ids::{Numbered, PointId};
use crate::geometry::{Symmetric2, median};
use crate::model::{Dimension, Role};
use crate::reduce::{Estimates, Model, Omissions};

/// Dropping points may loosen others, but not without end.
const MOST_ROUNDS: usize = 40;
/// So often an iteration may fail, and be tried again without its weak points.
const MOST_SETBACKS: usize = 3;

/// After so many iterations, a large network looks for the points that keep it waiting.
const PATIENCE: usize = 5;

#[derive(Clone, Debug)]
pub struct Fit {
    pub system: System,
    pub omissions: Omissions,
    /// `vᵀPv`.
    pub square_sum: f64,
    pub dof: usize,
    /// One for each book.
    pub shares: smallvec::SmallVec<[Share; 1]>,
    /// One for each measurement.
    pub checks: Vec<Check>,
    /// Points that had a place, but that the measurements do not hold.
    pub dropped: Vec<(PointId, Dimension)>,
    /// The points, in order, whose heights are on an arbitrary level because all that led to a known one was dropped.
    pub unlevelled: Vec<PointId>,
}

/// One book's part in a fit.
#[derive(Clone, Copy, Debug, Default)]
pub struct Share {
    pub square_sum: f64,
    pub redundancy: f64,
}

/// How an iteration over the points that have a place ends.
enum Attempt {
    /// With the points whose heights are on an arbitrary level.
    Converged(Vec<PointId>),
    /// The measurements do not hold these points.
    Loses(Vec<(PointId, Dimension)>),
    Diverged,
}

/// Adjusts from `estimates`, dropping what is not determined. `None` where the iteration does not converge.
pub fn adjust(model: &Model, estimates: Estimates, omissions: &Omissions, like: Option<&System>) -> Option<Fit> {
    adjust_to(Demands::FULL, model, estimates, omissions, like)
}

fn adjust_to(
    demands: Demands,
    model: &Model,
    mut estimates: Estimates,
    omissions: &Omissions,
    like: Option<&System>,
) -> Option<Fit> {
    let (mut dropped, mut setbacks) = (Vec::new(), 0);
    hold_control(model, omissions, &mut estimates);
    for _ in 0..MOST_ROUNDS {
        let mut system = System::omitting(model, estimates, omissions, like);
        system.demands = demands;
        match attempt(model, &mut system, &mut setbacks) {
            Attempt::Converged(unlevelled) => {
                return Some(Fit { unlevelled, ..Fit::new(model, system, omissions, dropped) });
            }
            Attempt::Diverged => return None,
            Attempt::Loses(lost) => {
                estimates = system.estimates;
                lost.iter().for_each(|&(point, dimension)| estimates.forget(point, dimension));
                dropped.extend(lost);
            }
        }
    }
    None
}

/// The estimates may come from a fit in which control was released and moved.
fn hold_control(model: &Model, omissions: &Omissions, estimates: &mut Estimates) {
    for (point, mark) in model.marks.iter().numbered::<PointId>() {
        if omissions.role(model, point, Dimension::Plan) == Role::Fixed {
            estimates.plan[point] = mark.plan;
        }
        if omissions.role(model, point, Dimension::Height) == Role::Fixed {
            estimates.height[point] = mark.height;
        }
    }
}

fn attempt(model: &Model, system: &mut System, setbacks: &mut usize) -> Attempt {
    loop {
        let is_impatient = model.is_extensive() && system.iterations == 0;
        let before = is_impatient.then(|| (system.estimates.clone(), system.square_sum()));
        let converged = match system.iterate(model, if is_impatient { PATIENCE } else { MOST_ITERATIONS }, true) {
            Ending::Loses(mut lost) => {
                // A loose point that the step has left where it was would cost another round.
                let mut loose = system.loose_points();
                system.take_unlevelled(model, &mut loose);
                lost.extend(loose);
                lost.sort_unstable();
                lost.dedup();
                return Attempt::Loses(lost);
            }
            ending => ending == Ending::Converged,
        };
        if !converged && system.square_sum() > system.demands.hopeless {
            return Attempt::Diverged;
        }
        if let Some((places, sum)) = before.filter(|_| !converged)
            && (system.square_sum().partial_cmp(&sum).is_none_or(|change| change.is_ge()))
        {
            system.move_to(model, places);
            let slack = system.slack_points(model);
            return if slack.is_empty() { Attempt::Diverged } else { Attempt::Loses(slack) };
        }
        // A weak point can keep an iteration from converging, and the factor then shows which it is.
        *setbacks += usize::from(!converged && !is_impatient);
        if !converged && (*setbacks > MOST_SETBACKS || system.factor(model).is_none()) {
            return Attempt::Diverged;
        }
        let mut loose = system.loose_points();
        let unlevelled = system.take_unlevelled(model, &mut loose);
        if !loose.is_empty() {
            return Attempt::Loses(loose);
        }
        system.invert();
        let mut weak = system.weak_points(model, WEAKEST);
        if !converged && model.is_extensive() {
            weak.extend(system.restless_points(model));
        }
        match weak {
            weak if !weak.is_empty() => return Attempt::Loses(weak),
            _ if !converged && is_impatient => {}
            _ if !converged => return Attempt::Diverged,
            _ if !system.may_creep() => return Attempt::Converged(unlevelled),
            _ => {}
        }
    }
}

impl Fit {
    fn new(model: &Model, mut system: System, omissions: &Omissions, mut dropped: Vec<(PointId, Dimension)>) -> Self {
        for (point, dimension) in
            PointId::all(model.marks.len()).flat_map(|point| [(point, Dimension::Plan), (point, Dimension::Height)])
        {
            let is_given = matches!(omissions.role(model, point, dimension), Role::Fixed | Role::Weighted);
            if system.estimates.has(point, dimension) && !is_given && system.layout.column(point, dimension).is_none() {
                system.estimates.forget(point, dimension);
                dropped.push((point, dimension));
            }
        }
        let count = system.used.iter().filter(|used| **used).count();
        let dof = (count + system.datum.defect() + system.normals.held.len()).saturating_sub(system.layout.count);
        let (square_sum, checks) = (system.square_sum(), checks(&system));
        let mut shares = smallvec::smallvec![Share { square_sum, redundancy: dof as f64 }];
        if model.books > 1 {
            shares = smallvec::smallvec![Share::default(); model.books];
            for ((m, check), equation) in model.measurements.iter().zip(&checks).zip(&system.equations) {
                let share: &mut Share = &mut shares[m.book];
                share.square_sum += check.weighted_residual * equation.residual;
                share.redundancy += check.redundancy;
            }
        }
        Self { system, omissions: omissions.clone(), square_sum, dof, shares, checks, dropped, unlevelled: Vec::new() }
    }

    pub fn estimates(&self) -> &Estimates {
        &self.system.estimates
    }

    /// The same adjustment with other omissions.
    pub fn refit(&self, model: &Model, omissions: &Omissions) -> Option<Self> {
        adjust(model, self.near(model, omissions), omissions, Some(&self.system))
    }

    /// The best estimates that it has for other omissions.
    pub fn near(&self, model: &Model, omissions: &Omissions) -> Estimates {
        self.foreseen(model, omissions).unwrap_or_else(|| self.estimates().clone())
    }

    /// Gives way to the adjustment from these estimates, and says whether that converges. Otherwise it stays. Two large fits
    /// are thus never in memory together.
    pub fn give_way(&mut self, model: &Model, estimates: Estimates, omissions: &Omissions) -> bool {
        self.system.retire();
        let Some(next) = adjust(model, estimates, omissions, Some(&self.system)) else {
            self.system.linearise_anew(model);
            self.system.factor(model).expect("it was finite at these estimates");
            self.system.invert();
            self.checks = checks(&self.system);
            return false;
        };
        *self = next;
        true
    }

    /// The same under other weights, to show the size of the residuals. A large network mostly needs one step for that.
    pub fn reweighed(&self, model: &Model, omissions: &Omissions) -> Option<Self> {
        let demands = if model.is_extensive() { Demands::ROUGH } else { Demands::FULL };
        adjust_to(demands, model, self.estimates().clone(), omissions, Some(&self.system))
    }

    /// A fit that is of use only if it is about as good as this one, and is given up where it stalls far from that.
    pub fn rival(&self, model: &Model, places: Estimates, omissions: &Omissions) -> Option<Self> {
        let demands = Demands { hopeless: 100.0 * (self.square_sum + self.dof as f64 + 100.0), ..Demands::FULL };
        let like = Some(&self.system).filter(|_| model.marks.len() == self.estimates().plan.len());
        adjust_to(demands, model, places, omissions, like)
    }

    /// How many plans and heights have a place.
    pub fn determined(&self) -> usize {
        self.estimates().plan.iter().flatten().count() + self.estimates().height.iter().flatten().count()
    }

    /// The factor by which the usual w² exceeds what it should be and a fifth more, or 1. It takes more than `fewest`
    /// tested measurements to tell.
    pub fn scatter(&self, fewest: usize) -> Option<f64> {
        let mut squares: Vec<f64> =
            self.checks.iter().filter(|check| check.weighted_variance > 0.0).map(Check::w_squared).collect();
        (squares.len() > fewest).then(|| median(&mut squares))?.map(|usual| (usual / (1.2 * USUAL_SQUARE)).max(1.0))
    }

    /// A posteriori over a priori.
    pub fn sigma0(&self) -> Option<f64> {
        (self.dof > 0).then(|| (self.square_sum / self.dof as f64).sqrt())
    }

    /// A priori, and in the working frame.
    pub fn plan_covariance(&self, point: PointId) -> Option<Symmetric2> {
        let (x, q) = (self.system.layout.column(point, Dimension::Plan)?, |i, j| self.system.cofactor(i, j));
        Some(Symmetric2 { xx: q(x, x).max(0.0), xy: q(x, x + 1), yy: q(x + 1, x + 1).max(0.0) })
    }

    /// `None` where the height is not determined.
    pub fn height_variance(&self, point: PointId) -> Option<f64> {
        let column = self.system.layout.column(point, Dimension::Height)?;
        self.unlevelled.binary_search(&point).is_err().then(|| self.system.cofactor(column, column).max(0.0))
    }

    /// A parameter's value and its a-priori variance, if the measurements determine it.
    pub fn parameter(&self, number: usize) -> Option<(f64, f64)> {
        let column = Some(self.system.layout.parameter[number]).filter(|&column| column != super::ABSENT)? as usize;
        (!self.system.normals.held.contains(&column))
            .then(|| (self.estimates().parameters[number], self.system.cofactor(column, column)))
    }

    /// Of the step between two points that a measurement joins, each with its own covariance. `None` where both are fixed.
    #[inline]
    pub fn relative_covariance(
        &self,
        [(a, first), (b, second)]: [(PointId, Option<Symmetric2>); 2],
    ) -> Option<Symmetric2> {
        let (Some(first), Some(second)) = (first, second) else { return first.or(second) };
        let [a, b] = [a, b].map(|point| self.system.layout.plan[point] as usize);
        let between = |i: usize, j: usize| self.system.cofactor(a + i, b + j);
        Some(Symmetric2 {
            xx: first.xx + second.xx - 2.0 * between(0, 0),
            xy: first.xy + second.xy - (between(0, 1) + between(1, 0)),
            yy: first.yy + second.yy - 2.0 * between(1, 1),
        })
    }

    /// The points whose plan or height differs from that in `other` by more than `sigmas` times their own error.
    pub fn moved(&self, other: &Estimates, sigmas: f64) -> Vec<PointId> {
        let has_moved = |&point: &PointId| {
            let (here, index) = (self.estimates(), point);
            let apart = here.plan[index].zip(other.plan[index]).map(|(a, b)| a.distance(b));
            let rise = here.height[index].zip(other.height[index]).map(|(a, b)| (a - b).abs());
            let rise = rise.filter(|_| self.unlevelled.binary_search(&point).is_err());
            let is_beyond = |gap: Option<f64>, variance: &dyn Fn() -> Option<f64>| {
                gap.is_some_and(|gap| gap > 1e-3 && gap > sigmas * variance().unwrap_or(0.0).sqrt() + 1e-3)
            };
            is_beyond(apart, &|| self.plan_covariance(point).map(Symmetric2::trace))
                || is_beyond(rise, &|| self.height_variance(point))
        };
        PointId::all(other.plan.len()).filter(has_moved).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::common::ids::MeasurementId;
    use crate::geometry::Vec2;
    use crate::model::{Kind, NetworkBuilder};
    use crate::reduce::reduce;

    /// Four equal distances at right angles hold their point to 1/√2 of one, and each has a redundancy of a half.
    #[test]
    fn a_fit_stays_whole_where_its_successor_does_not_converge() {
        let mut builder = NetworkBuilder::new("cross", &[("sigma_distance", "10")]).unwrap();
        for (name, x, y) in [("A", 100.0, 0.0), ("B", 0.0, 100.0), ("C", -100.0, 0.0), ("D", 0.0, -100.0)] {
            builder.point(name, Role::Fixed, x, y).unwrap().observe(Kind::Distance, name, "P", "100").unwrap();
        }
        let (model, none) = (reduce(&builder.build()).unwrap().model, Omissions::default());
        let at = |x: f64| Estimates { plan: vec![Some(Vec2::X * x); 5], height: vec![None; 5], ..Estimates::default() };
        let mut fit = adjust(&model, at(1.0), &none, None).unwrap();
        assert!(!fit.give_way(&model, at(f64::NAN), &none.rejecting([MeasurementId::FIRST])));
        assert!(fit.omissions.is_empty() && fit.checks.iter().all(|check| (check.redundancy - 0.5).abs() < 1e-6));
        assert!((fit.plan_covariance(PointId::new(1)).unwrap().xx - 0.5e-4).abs() < 1e-10);
        assert!(fit.give_way(&model, at(1.0), &none.rejecting([MeasurementId::FIRST])));
        assert_eq!(fit.dof, 1);
    }
}
