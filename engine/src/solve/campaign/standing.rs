//! The adjustment with the steps so far, and what keeps each mark from being `within`.

use super::candidates::Candidate;
use crate::adjust::{Fit, Move, Target, adjust};
use crate::common::ids::PointId;
use crate::diagnose::BookCriteria;
use crate::geometry::Vec2;
use crate::reduce::{Form, Instrument, Measurement, Model, Origin};
use crate::solve::case::Case;

/// A measurement that nothing checks counts as having this redundancy, so that its error is large but finite.
pub const LEAST_REDUNDANCY: f64 = 1e-4;
/// Moves of this share of what is allowed are kept in view.
const NOTABLE: f64 = 0.8;
/// No move of under so many sigmas is notable for a mark that is precise enough.
const FLOOR: f64 = 1.5;

/// What a mark must meet, in metres.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// For its a-priori sigma in the worst direction.
    pub sigma: f64,
    /// For the most that an unseen error can move it.
    pub shift: f64,
}

pub struct Mark {
    pub point: PointId,
    pub limits: Limits,
    pub is_within: bool,
}

pub struct Standing<'a> {
    case: &'a Case<'a>,
    pub model: Model,
    pub fit: Fit,
    /// The minimal detectable blunder of a planned measurement, in sigmas of its test.
    pub detectable: f64,
    pub marks: Vec<Mark>,
    pub targets: Vec<Target>,
    /// One for each measurement.
    pub errors: Vec<f64>,
    /// The notable ones.
    pub moves: Vec<Move>,
    pub within: usize,
}

impl<'a> Standing<'a> {
    /// `steps` is the most that are planned, which are tested as one book.
    pub fn new(case: &'a Case<'a>, limits: &[Option<Limits>], steps: usize) -> Self {
        let mut model = case.model.clone();
        model.instruments.push(Instrument::default());
        let detectable = BookCriteria::new(case.network.settings.false_alarm, 2 * steps).detectable();
        let marks = limits.iter().zip(PointId::counting()).filter_map(|(limits, point)| Some((point, (*limits)?)));
        Self::of(case, model, case.fit.clone(), detectable, marks)
    }

    fn of(
        case: &'a Case<'a>,
        model: Model,
        fit: Fit,
        detectable: f64,
        marks: impl Iterator<Item = (PointId, Limits)>,
    ) -> Self {
        let mut marks = Vec::from_iter(marks.map(|(point, limits)| Mark { point, limits, is_within: false }));
        let targets: Vec<Target> = marks.iter().map(|mark| [fit.columns(&model, mark.point), [None; 3]]).collect();
        let error = |(index, m): (usize, &Measurement)| {
            let is_planned = index >= case.model.measurements.len();
            let sigmas = if is_planned { detectable } else { case.criteria.books[m.book].detectable() };
            let variance = match fit.checks[index].weighted_variance {
                _ if !fit.system.used[index] => return 0.0,
                0.0 if m.origin == Origin::Tether => return 0.0,
                0.0 => LEAST_REDUNDANCY / (m.sigma * m.sigma),
                variance => variance,
            };
            sigmas / variance.sqrt()
        };
        let errors: Vec<f64> = model.measurements.iter().enumerate().map(error).collect();
        let notable: Vec<f64> = marks.iter().map(|mark| NOTABLE * mark.limits.shift).collect();
        let (effects, unchecked) =
            (fit.effects(&targets, &errors, FLOOR * case.floor(), &notable), fit.unchecked(&model));
        for (mark, shift) in marks.iter_mut().zip(effects.exposures) {
            let in_plan = fit.plan_covariance(mark.point).filter(|_| !model.marks[mark.point].tethered);
            let sigma = in_plan.map(|own| own.ellipse().major).or(fit.height_variance(mark.point).map(f64::sqrt));
            let is_precise = sigma.is_some_and(|sigma| sigma <= mark.limits.sigma);
            mark.is_within = is_precise && shift <= mark.limits.shift && !unchecked[mark.point];
        }
        let within = marks.iter().filter(|mark| mark.is_within).count();
        Self { case, model, fit, detectable, marks, targets, errors, moves: effects.moves, within }
    }

    /// With readings that fit the present places exactly. `None` where that does not converge.
    pub fn with(&self, step: &Candidate) -> Option<Self> {
        let (mut model, places) = (self.model.clone(), self.fit.estimates());
        for &form in step.forms() {
            let value = match form {
                Form::Coordinate(axis) => axis.dot(step.place),
                _ => places.step(step.marks[0], step.marks[1]).map(Vec2::length)?,
            };
            let instrument = model.instruments.len() as u32 - 1;
            model.measurements.push(Measurement {
                instrument,
                ..Measurement::plain(form, step.marks, value, step.sigma, Origin::Prior)
            });
        }
        let fit = adjust(&model, places.clone(), &self.fit.omissions, None)?;
        Some(Self::of(self.case, model, fit, self.detectable, self.marks.iter().map(|mark| (mark.point, mark.limits))))
    }

    /// For each point, about how many marks miss their limits because of the measurements at it, or are that point.
    pub fn blame(&self) -> Vec<f64> {
        let mut blame = vec![0.0; self.model.marks.len()];
        self.marks.iter().filter(|mark| !mark.is_within).for_each(|mark| blame[mark.point] += 1.0);
        for moves in
            self.moves.chunk_by(|a, b| a.target == b.target).filter(|own| !self.marks[own[0].target as usize].is_within)
        {
            let ends = moves.iter().flat_map(|own| self.model.measurements[own.measurement].points());
            ends.for_each(|point| blame[point] += (moves.len() as f64).recip());
        }
        blame
    }
}
