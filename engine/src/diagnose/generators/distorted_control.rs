//! The control of a district is distorted: many of its points are off by a little, as those of an old triangulation are.
//!
//! It is tried by giving all control one sigma, which is estimated from how far the readings then move it.

use crate::adjust::{Fit, Share, adjust};
use crate::common::ids::PointId;
use crate::diagnose::criteria::TestCriteria;
use crate::diagnose::hypothesis::{Hypothesis, Proposal};
use crate::diagnose::prices::{
    DISTORTION, DISTORTION_SIGMAS, FEWEST_DISTORTED, LEAST_NAMED, LEAST_STRAIN, STRAIN_BY_CHANCE,
};
use crate::diagnose::regions::sift::sift;
use crate::diagnose::search::{Generator, Search};
use crate::geometry::Vec2;
use crate::model::{Network, Role};
use crate::reduce::{Form, Measurement, Model, Omissions, Origin};

pub struct DistortedControl;

fn control(model: &Model) -> impl Iterator<Item = PointId> {
    let reached = model.reached();
    PointId::all(model.marks.len()).filter(move |&point| {
        let mark = &model.marks[point];
        mark.role == Role::Fixed && !mark.adrift && reached[point].plan
    })
}

/// Whether the books that sight control have residuals that are too large, or have lost readings that are not gross.
fn is_strained(criteria: &TestCriteria, fit: &Fit) -> bool {
    let (model, mut sights_control) = (criteria.model, vec![false; criteria.books.len()]);
    for m in model.measurements.iter().filter(|m| m.points().any(|end| model.marks[end].role == Role::Fixed)) {
        sights_control[m.book] = true;
    }
    let lost = fit.omissions.rejected.iter().filter(|&&index| sights_control[criteria.book_of(index)]);
    let mild = lost
        .filter_map(|&index| fit.prediction(model, index))
        .map(|found| found.w_squared())
        .filter(|square| *square < LEAST_NAMED.powi(2));
    let own = fit.shares.iter().zip(&sights_control).filter(|(_, sights)| **sights).map(|(share, _)| *share);
    let all = own.chain(mild.map(|square| Share { square_sum: square.min(20.0), redundancy: 1.0 }));
    let sum = all.fold(Share::default(), |a, b| Share {
        square_sum: a.square_sum + b.square_sum,
        redundancy: a.redundancy + b.redundancy,
    });
    fit.omissions.released.len() > 1
        || sum.square_sum > LEAST_STRAIN * sum.redundancy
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

/// Without asking whether the books that sight control are strained.
pub fn proposal(search: &Search, network: &Network) -> Option<Proposal> {
    let is_possible = search.model.books > 1 && network.distorted_control.is_none();
    let fit = search.best().filter(|_| is_possible && control(search.model).count() >= FEWEST_DISTORTED)?;
    let (_, sigma) = tried(search.criteria, fit, DISTORTION_SIGMAS.0)?;
    let (cost, sigma) = tried(search.criteria, fit, sigma).filter(|found| found.1 < DISTORTION_SIGMAS.1)?;
    (cost < search.least_cost()).then(|| Hypothesis::DistortedControl { sigma }.saving(search.least_cost() - cost))
}

impl Generator for DistortedControl {
    fn name(&self) -> &'static str {
        "distorted_control"
    }

    fn propose(&self, search: &Search, network: &Network) -> Vec<Proposal> {
        let is_worth_trying =
            search.model.books > 1 && search.best().is_some_and(|fit| is_strained(search.criteria, fit));
        Vec::from_iter(is_worth_trying.then(|| proposal(search, network)).flatten())
    }
}
