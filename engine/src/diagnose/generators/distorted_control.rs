//! The control of a district is distorted: many of its points are off by a little, as those of an old triangulation are.
//!
//! It is tried by giving all control one sigma, which is estimated from how far the readings then move it.

use crate::adjust::{Fit, Share, adjust, derivatives};
use crate::common::ids::{MeasurementId, PointId};
use crate::diagnose::criteria::TestCriteria;
use crate::diagnose::hypothesis::{Hypothesis, Proposal};
use crate::diagnose::prices::{
    DISTORTION, DISTORTION_SIGMAS, FEWEST_DISTORTED, LEAST_NAMED, LEAST_STRAIN, MOST_STRAIN, STRAIN_BY_CHANCE,
    STRAIN_SAMPLE,
};
use crate::diagnose::regions::Whole;
use crate::diagnose::regions::sift::sift;
use crate::diagnose::search::{Generator, Search};
use crate::geometry::Vec2;
use crate::model::{Dimension, Network, Role};
use crate::reduce::{Form, Measurement, Model, Omissions, Origin};

pub struct DistortedControl;

fn control(model: &Model) -> impl Iterator<Item = PointId> {
    let reached = model.reached();
    PointId::all(model.marks.len()).filter(move |&point| {
        let mark = &model.marks[point];
        mark.role == Role::Fixed && !mark.adrift && reached[point].plan
    })
}

/// The w² of an error in each coordinate of one control point, with all other control held. Readings to it that were
/// rejected for a small error count too. Each is capped, so that a few wrong points do not stand for all.
fn misfits(Whole { criteria, ties, fit, .. }: Whole, point: PointId) -> [f64; 2] {
    let (model, own) = (criteria.model, ties.at_point.of(point));
    if fit.omissions.released.contains(&(point, Dimension::Plan)) {
        return [MOST_STRAIN; 2];
    }
    let gradient = |&index: &MeasurementId| {
        let m = &model.measurements[index];
        let found = derivatives(m, fit.estimates(), fit.system.reduction(index), model.instrument(m))?;
        Some((index, found.by_plan_of(m, point))).filter(|own| own.1 != Vec2::ZERO)
    };
    let (used, left_out): (Vec<_>, Vec<_>) = own.iter().filter_map(gradient).partition(|own| fit.system.used[own.0]);
    [Vec2::X, Vec2::Y].map(|axis| {
        let lost = left_out.iter().filter_map(|&(index, gradient)| {
            let square = fit.prediction(model, index)?.w_squared();
            (square < LEAST_NAMED.powi(2)).then(|| square * axis.dot(gradient.unit()).powi(2))
        });
        let pattern = Vec::from_iter(used.iter().map(|&(index, gradient)| (index, axis.dot(gradient))));
        (fit.most_explained(&pattern) + lost.sum::<f64>()).min(MOST_STRAIN)
    })
}

/// Whether the readings would move the control by more than they are uncertain themselves.
fn is_strained(whole: Whole, control: &[PointId]) -> bool {
    let sample = control.iter().step_by(control.len().div_ceil(STRAIN_SAMPLE));
    let squares = Vec::from_iter(sample.flat_map(|&point| misfits(whole, point)).filter(|square| *square > 0.0));
    let sum = Share { square_sum: squares.iter().sum::<f64>() / whole.scatter, redundancy: squares.len() as f64 };
    sum.square_sum > LEAST_STRAIN * sum.redundancy
        && TestCriteria::chance(sum).is_some_and(|chance| chance < STRAIN_BY_CHANCE)
}

/// The cost with this sigma for the control, and the sigma that its shifts then show.
fn tried(criteria: &TestCriteria, fit: &Fit, sigma: f64) -> Option<(f64, f64)> {
    let (mut model, first) = (criteria.model.clone(), criteria.model.measurements.len());
    for point in control(criteria.model) {
        let plan = model.marks[point].plan?;
        model.marks[point].role = Role::Weighted;
        let given =
            |axis: Vec2| Measurement::plain(Form::Coordinate(axis), [point; 2], axis.dot(plan), sigma, Origin::Given);
        model.measurements.extend([Vec2::X, Vec2::Y].map(given));
    }
    let (criteria, omissions) = (criteria.on(&model), Omissions { released: Vec::new(), ..fit.omissions.clone() });
    let trial = sift(&criteria, adjust(&model, fit.estimates().clone(), &omissions, None)?);
    let given = || trial.checks.iter().zip(&trial.system.equations).skip(first);
    let square_sum: f64 = given().map(|(check, equation)| check.weighted_residual * equation.residual).sum();
    let redundancy: f64 = given().map(|(check, _)| check.redundancy).sum();
    // Each coordinate that the readings determine better than its sigma is one more thing to suppose.
    let price: f64 = given().map(|(check, _)| -(1.0 - check.redundancy).max(1e-9).ln()).sum();
    Some((criteria.cost(&trial) + price + DISTORTION, sigma * (square_sum / redundancy).sqrt()))
}

impl Generator for DistortedControl {
    fn name(&self) -> &'static str {
        "distorted_control"
    }

    fn propose(&self, search: &Search, network: &Network) -> Vec<Proposal> {
        let is_possible = search.model.books > 1 && network.distorted_control.is_none();
        let Some((fit, ties)) = search.best().zip(search.ties).filter(|_| is_possible) else { return Vec::new() };
        let (criteria, control) = (search.criteria, Vec::from_iter(control(search.model)));
        if control.len() < FEWEST_DISTORTED || !is_strained(Whole::new(criteria, ties, fit), &control) {
            return Vec::new();
        }
        let found = tried(criteria, fit, DISTORTION_SIGMAS.0).and_then(|(_, sigma)| tried(criteria, fit, sigma));
        let pays = |&(cost, sigma): &(f64, f64)| cost < search.least_cost() && sigma < DISTORTION_SIGMAS.1;
        let proposal = |(cost, sigma)| Hypothesis::DistortedControl { sigma }.saving(search.least_cost() - cost);
        Vec::from_iter(found.filter(pays).map(proposal))
    }
}
