//! Gauss–Newton iteration to the least-squares solution, with shorter steps where a full one overshoots.

use super::determinacy::SETTLED;
use super::parts::Parted;
use super::system::System;
use crate::common::ids::PointId;
use crate::model::Dimension;
use crate::reduce::{Form, Model};

/// Metres: a hundredth of the last digit that matters.
const CONVERGED: f64 = 1e-6;
/// Beyond residuals of so many sigmas, each step takes only part of the way, however short it is.
const GROSS: f64 = 30.0;
/// A step that has to be cut below this share leads nowhere, as when a gross error pulls two points together.
const SHORTEST_SHARE: f64 = 0.002;
pub const MOST_ITERATIONS: usize = 60;

/// What a step shows of the way that is left.
enum Progress {
    /// It is too small to matter.
    Arrived,
    /// It changes the equations so little that it is the last. It has this largest change of a coordinate.
    LastStep(f64),
    UnderWay,
    /// It is not finite.
    Lost,
}

/// How an iteration ends.
#[derive(PartialEq)]
pub(super) enum Ending {
    Converged,
    Stopped,
    /// A step in parts has shown that the measurements do not hold these points.
    Loses(Vec<(PointId, Dimension)>),
}

/// The most that a sum of squares may come to if only rounding has raised it.
pub(super) fn no_higher_than(square_sum: f64) -> f64 {
    square_sum * (1.0 + 1e-9) + 1e-6
}

impl System {
    /// Iterates to the least-squares solution, and says whether it got there. The factor then belongs to it.
    pub fn converge(&mut self, model: &Model, most: usize) -> bool {
        self.iterate(model, most, false) == Ending::Converged
    }

    pub(super) fn iterate(&mut self, model: &Model, most: usize, may_part: bool) -> Ending {
        let (mut step, mut earlier) = (vec![0.0; self.layout.count], f64::INFINITY);
        let (mut is_stuck, mut has_parted) = (false, false);
        while self.iterations < most && !self.stalls(&mut earlier) && self.factor(model).is_some() {
            self.iterations += 1;
            self.solve(&mut step);
            self.last_step = match self.progress(model, &step) {
                Progress::Arrived => 0.0,
                // Points that were adjusted by themselves are mostly weak, and would ask for one more step after the inverse.
                Progress::LastStep(largest) if largest <= SETTLED || !has_parted || self.iterations > 2 => largest,
                Progress::LastStep(_) | Progress::UnderWay => {
                    // A part that does not converge by itself takes the next step with the whole.
                    let parts = !std::mem::take(&mut is_stuck) && may_part && self.can_step_in_parts(model);
                    match if parts { self.step_in_parts(model, &step) } else { Parted::Refused } {
                        Parted::Loses(lost) => return Ending::Loses(lost),
                        Parted::Taken(has_converged) => (is_stuck, has_parted) = (!has_converged, true),
                        Parted::Refused if self.descend(model, &step) < SHORTEST_SHARE => return Ending::Stopped,
                        Parted::Refused => {}
                    }
                    self.coast(model, &mut step);
                    continue;
                }
                Progress::Lost => return Ending::Stopped,
            };
            self.take_last(&step);
            return Ending::Converged;
        }
        Ending::Stopped
    }

    /// Whether the last iteration has taken less than a fifth off a hopeless sum of squares, which was `earlier`.
    fn stalls(&self, earlier: &mut f64) -> bool {
        self.demands.hopeless.is_finite() && {
            let sum = self.square_sum();
            sum > self.demands.hopeless.max(0.8 * std::mem::replace(earlier, sum))
        }
    }

    /// Goes on with the factor that it has, for as long as the steps shrink. In a large network each costs a third.
    fn coast(&mut self, model: &Model, step: &mut [f64]) {
        const MOST_STEPS: usize = 16;
        // A first factor may only be too far from the solution, and then a new one is the quicker way.
        let slowest = if self.iterations == 1 { 0.5 } else { 0.9 };
        for _ in 0..(if model.is_extensive() && self.datum.defect() == 0 { MOST_STEPS } else { 0 }) {
            let before = self.layout.largest(model, step);
            self.solve(step);
            let largest = self.layout.largest(model, step);
            if largest > slowest * before || self.descend(model, step) < 1.0 || largest * largest < CONVERGED * before {
                return;
            }
        }
    }

    fn progress(&self, model: &Model, step: &[f64]) -> Progress {
        // Where gross errors are left in, the coordinates' own errors grow in the same ratio.
        let misfit = (self.square_sum() / self.used.len().max(1) as f64).sqrt();
        match self.layout.largest(model, step) {
            largest if largest < CONVERGED * misfit.clamp(1.0, 1e4) => Progress::Arrived,
            largest if !largest.is_finite() => Progress::Lost,
            largest if misfit < GROSS && model.reducer.is_none() && self.is_linear(model, step) => {
                Progress::LastStep(largest)
            }
            _ => Progress::UnderWay,
        }
    }

    /// The equations stay those of the factor, so that all statistics belong together.
    fn take_last(&mut self, step: &[f64]) {
        self.layout.shift(&mut self.estimates, step, 1.0);
        self.equations.iter_mut().for_each(|equation| equation.residual += equation.dot(step));
    }

    /// Takes as much of a step as lowers the sum of squares, and returns that share.
    pub(super) fn descend(&mut self, model: &Model, step: &[f64]) -> f64 {
        // Carrying the network to its datum, or changing reductions, may rightly raise the sum.
        let may_rise = (self.datum.defect() > 0 || model.reducer.is_some()) && self.iterations < 6;
        let allowed = if may_rise { f64::INFINITY } else { no_higher_than(self.square_sum()) };
        let mut share = 1.0;
        self.advance(model, step, share);
        while share > SHORTEST_SHARE && self.square_sum() > allowed {
            share /= 4.0;
            self.advance(model, step, -3.0 * share);
        }
        share
    }

    /// Whether a step is small beside every sight that it changes.
    fn is_linear(&self, model: &Model, step: &[f64]) -> bool {
        let moved = |point: PointId| {
            let plan = self.layout.column(point, Dimension::Plan).map_or(0.0, |x| step[x].abs() + step[x + 1].abs());
            plan + self.layout.column(point, Dimension::Height).map_or(0.0, |h| step[h].abs())
        };
        let is_short = |from: PointId, to: PointId, sight: f64| {
            (moved(from) + moved(to)).powi(2) <= self.demands.linear.powi(2) * sight
        };
        let leg = |from: PointId, to: PointId| {
            self.estimates
                .step(from, to)
                .filter(|_| from != to)
                .is_none_or(|leg| is_short(from, to, leg.length_squared()))
        };
        self.datum.defect() == 0
            && self.layout.parameters().all(|(_, column)| step[column].abs() <= self.demands.linear)
            && model.measurements.iter().all(|m| match m.form {
                Form::SpannedZenith { span } => is_short(m.from, m.to, span * span),
                form => {
                    !form.reaches_plan()
                        || leg(m.from, m.to) && form.third_point().is_none_or(|third| leg(m.from, third))
                }
            })
    }
}
