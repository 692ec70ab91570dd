//! Data snooping for many errors at once: in each round the worst reading of each neighbourhood goes, and those that
//! agree after all come back.

use foldhash::{HashMap, HashSet};

use crate::adjust::{Fit, System, adjust};
use crate::common::partition::Partition;
use crate::diagnose::levels::Levels;
use crate::geometry::median;
use crate::model::{Dimension, Role};
use crate::reduce::{Estimates, Form, Omissions};

/// Up to this |w|, an error does not spread so far that it hides others.
const MILD: f64 = 8.0;
const MOST_ROUNDS: usize = 12;

/// `plain` if its errors are mild, or else the fit without what a robust one leaves far out.
pub fn without_gross_errors(levels: &Levels, begun: &Estimates, plain: Option<Fit>) -> Option<Fit> {
    if plain.as_ref().is_some_and(|fit| fit.checks.iter().all(|check| check.w_squared() < MILD * MILD)) {
        return plain;
    }
    let (model, none) = (levels.model, Omissions::default());
    let is_free = |point, dimension| none.role(model, point, dimension) != Role::Fixed;
    let mut system =
        System::new(model, begun.clone(), none.kept(model), is_free, plain.as_ref().map(|fit| &fit.system));
    let scale = 1.5 * system.fit_robustly(model, 12);
    let is_far = |&index: &u32| {
        let miss = system.equations[index as usize].residual / (scale * model.measurements[index as usize].sigma);
        system.used[index as usize] && miss * miss > levels.limit(index)
    };
    let omissions = none.rejecting((0..system.used.len() as u32).filter(is_far));
    adjust(model, system.estimates.clone(), &omissions, Some(&system)).or(plain)
}

/// Where all residuals of the network are too large, the limits grow with them.
fn scatter(fit: &Fit) -> f64 {
    /// The median of a squared normal variable, and a fifth more.
    const USUAL: f64 = 0.455 * 1.2;
    let mut squares: Vec<f64> =
        fit.checks.iter().filter(|check| check.firmness > 0.0).map(|check| check.w_squared()).collect();
    let enough = squares.len() > 200;
    median(&mut squares).filter(|_| enough).map_or(1.0, |median| (median / USUAL).max(1.0))
}

/// Of each group of these that hang together by points that can move, the first.
fn one_of_each(levels: &Levels, fit: &Fit, candidates: &[u32]) -> Vec<u32> {
    let (mut groups, mut first_at) = (Partition::new(candidates.len()), HashMap::default());
    for (&index, rank) in candidates.iter().zip(0..) {
        let m = &levels.model.measurements[index as usize];
        let moves = |&point: &u32| {
            [Dimension::Plan, Dimension::Height].into_iter().any(|way| fit.system.layout.column(point, way).is_some())
        };
        // The directions of a set, and the readings of a tape, hang together by that unknown too.
        let set = if let Form::Direction { set } = m.form { Some((1, set)) } else { None };
        let parameters = levels.model.instrument(m).parameters_of(m.form).map(|number| (2, number));
        for unknown in m.points().filter(moves).map(|point| (0, point)).chain(set).chain(parameters) {
            groups.join(rank, *first_at.entry(unknown).or_insert(rank));
        }
    }
    candidates.iter().zip(0..).filter(|&(_, rank)| groups.group(rank) == rank).map(|(&index, _)| index).collect()
}

pub fn sift(levels: &Levels, mut fit: Fit) -> Fit {
    // Each comes back only once, so that two readings that exclude each other do not take turns.
    let mut readmitted = HashSet::default();
    for _ in 0..MOST_ROUNDS {
        let (factor, w_squared) = (scatter(&fit), |index: u32| fit.checks[index as usize].w_squared());
        let mut failing: Vec<u32> =
            levels.failing(&fit).filter(|&index| w_squared(index) > factor * levels.limit(index)).collect();
        failing.sort_by(|&a, &b| w_squared(b).total_cmp(&w_squared(a)));
        let agrees = |&index: &u32| match fit.prediction(levels.model, index as usize) {
            Some(prediction) => prediction.w_squared() < factor * levels.limit(index),
            // The last direction of a set is no burden.
            None => fit.estimates().covers(&levels.model.measurements[index as usize]),
        };
        let back: Vec<u32> =
            fit.omissions.rejected.iter().copied().filter(|index| agrees(index) && readmitted.insert(*index)).collect();
        if failing.is_empty() && back.is_empty() {
            break;
        }
        let omissions = fit.omissions.admitting(&back).rejecting(one_of_each(levels, &fit, &failing));
        let Some(next) = fit.refit(levels.model, &omissions) else { break };
        fit = next;
    }
    fit
}
