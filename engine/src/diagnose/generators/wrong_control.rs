//! A control point is wrong: release it, and determine it anew.

use std::collections::BTreeMap;

use crate::adjust::Fit;
use crate::common::ids::{MeasurementId, PointId};
use crate::diagnose::criteria::TestCriteria;
use crate::diagnose::prices::{MOST_CONTROL_TRIED, MOST_RELEASED, MOVED, SMALL};
use crate::diagnose::search::{Effort, Generator, Search};
use crate::model::{Dimension, Role};
use crate::reduce::{Model, Omissions};

type Control = (PointId, Dimension);

pub struct WrongControl;

/// For each control point, about how many of its measurements fail.
pub fn blame(criteria: &TestCriteria, fit: Option<&Fit>) -> BTreeMap<Control, f64> {
    let (model, factor, mut blame) = (criteria.model, fit.map_or(1.0, TestCriteria::variance_factor), BTreeMap::new());
    for (m, index) in model.measurements.iter().zip(MeasurementId::counting()) {
        let failure = fit.map_or(0.0, |fit| match fit.omissions.rejects(index) {
            true => 1.0,
            false => (fit.checks[index].w_squared() / (factor * criteria.limit(index))).powi(2).min(1.0),
        });
        for dimension in Dimension::BOTH.into_iter().filter(|&dimension| m.form.reaches(dimension)) {
            let is_control = |&point: &PointId| {
                let mark = &model.marks[point];
                let is_arbitrary = if dimension == Dimension::Plan { mark.adrift } else { mark.floating };
                matches!(mark.role_in(dimension), Role::Fixed | Role::Weighted) && !is_arbitrary && !mark.on_boundary
            };
            m.points().filter(is_control).for_each(|point| *blame.entry((point, dimension)).or_default() += failure);
        }
    }
    blame
}

/// Control that the misfit points to, the likeliest first.
fn doubtful(search: &Search, released: &[Control]) -> Vec<Control> {
    // In a small network wrong control can show anywhere. In a large one it shows in more than one of its own sights.
    let is_local = search.is_explained()
        || search.is_excerpt()
        || search.size() > SMALL && search.best().is_some_and(|fit| !search.is_poor(fit));
    let least = if is_local { 1.2 } else { 0.0 };
    let mut ranked = Vec::from_iter(blame(search.criteria, search.best()));
    ranked.retain(|(control, blame)| *blame >= least && !released.contains(control));
    ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
    // Where nothing fits in a large network, one control point is hardly the cause.
    let is_hopeless = search.size() > 10 * SMALL && search.best().is_none_or(|fit| fit.sigma0() > Some(1000.0));
    ranked.into_iter().take(if is_hopeless { 1 } else { MOST_CONTROL_TRIED }).map(|(control, _)| control).collect()
}

/// A release may only have helped the start along. Control that is then found in its place is held after all.
fn held_again(model: &Model, fit: &Fit, among: &[Control]) -> Option<Fit> {
    let is_in_place = |&(point, dimension): &Control| {
        let places = model.marks[point].plan.zip(fit.estimates().plan[point]);
        let covariance = fit.plan_covariance(point).filter(|_| dimension == Dimension::Plan);
        places.zip(covariance).is_some_and(|((given, found), own)| given.distance(found) < MOVED * own.trace().sqrt())
    };
    let mut omissions = fit.omissions.clone();
    omissions.released.retain(|control| !(among.contains(control) && is_in_place(control)));
    (omissions != fit.omissions).then(|| fit.refit(model, &omissions))?
}

/// An excerpt may have released a sound mark. The whole fit shows that.
pub fn with_sound_control_held(criteria: &TestCriteria, fit: Fit) -> Fit {
    let held = held_again(criteria.model, &fit, &fit.omissions.released);
    held.filter(|held| criteria.cost(held) < criteria.cost(&fit)).unwrap_or(fit)
}

/// Tries each doubtful point on top of those that are `released`.
fn release_one_more(search: &mut Search, released: &[Control], effort: Effort) {
    for control in doubtful(search, released) {
        let mut omissions = Omissions { released: [released, &[control]].concat(), ..Omissions::default() };
        omissions.released.sort_unstable();
        let fit = search.afresh(&omissions, effort).filter(|fit| fit.estimates().has(control.0, control.1));
        search.consider(fit.as_ref().and_then(|fit| held_again(search.model, fit, &[control])));
        search.consider(fit);
        // In a large network each trial is dear, and a gain is not open to doubt.
        if search.size() > SMALL && search.best().is_some_and(|best| best.omissions.released.len() > released.len()) {
            return;
        }
    }
}

impl Generator for WrongControl {
    fn name(&self) -> &'static str {
        "wrong_control"
    }

    fn try_out(&self, search: &mut Search, effort: Effort) {
        // Where the network is too large for many trials, only thorough ones are worth making.
        if effort == Effort::Quick && search.size() > SMALL {
            return;
        }
        release_one_more(search, &[], effort);
        for round in (1..MOST_RELEASED).take_while(|_| effort == Effort::Thorough) {
            let is_done = |best: &&Fit| best.omissions.rejected.is_empty() && search.criteria.passes(best);
            let gained = search.best().filter(|best| best.omissions.released.len() >= round && !is_done(best));
            let Some(released) = gained.map(|best| best.omissions.released.clone()) else { return };
            release_one_more(search, &released, effort);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::adjust::adjust;
    use crate::geometry::Vec2;
    use crate::model::{Kind, NetworkBuilder};
    use crate::reduce::{Estimates, reduce};

    #[test]
    fn of_two_released_marks_the_one_that_is_in_its_place_is_held_again() {
        let mut builder = NetworkBuilder::new("ring", &[("sigma_distance", "5")]).unwrap();
        let truth = |mark: usize| Vec2::along(mark as f64) * 100.0;
        for mark in 0..6 {
            let given = truth(mark) + Vec2::X * if mark == 0 { 0.5 } else { 0.0 };
            builder.point(&mark.to_string(), Role::Fixed, given.x, given.y).unwrap();
            for other in 0..mark {
                let length = format!("{:.3}", truth(mark).distance(truth(other)));
                builder.observe(Kind::Distance, &mark.to_string(), &other.to_string(), &length).unwrap();
            }
        }
        let network = builder.build();
        let model = reduce(&network).unwrap().model;
        let plan = model.marks.iter().map(|mark| mark.plan).collect();
        let both = Omissions {
            released: vec![(PointId::FIRST, Dimension::Plan), (PointId::new(3), Dimension::Plan)],
            ..Omissions::default()
        };
        let fit = adjust(&model, Estimates { plan, height: vec![None; 6], ..Estimates::default() }, &both, None);
        let held = with_sound_control_held(&TestCriteria::of(&network, &model), fit.unwrap());
        assert_eq!(held.omissions.released, [(PointId::FIRST, Dimension::Plan)]);
    }
}
