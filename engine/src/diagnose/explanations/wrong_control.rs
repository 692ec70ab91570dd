//! A control point is wrong: release it, and determine it anew.

use std::collections::BTreeMap;

use crate::adjust::Fit;
use crate::diagnose::inquiry::{Effort, Explanation, Inquiry, SMALL};
use crate::diagnose::levels::Levels;
use crate::model::{Dimension, Role};
use crate::reduce::Omissions;

/// So many control points are tried for release in one round.
const MOST_TRIED: usize = 12;
const MOST_RELEASED: usize = 20;

type Control = (u32, Dimension);

pub struct WrongControl;

/// For each control point, about how many of its measurements fail.
pub fn blame(levels: &Levels, fit: Option<&Fit>) -> BTreeMap<Control, f64> {
    let (model, factor, mut blame) = (levels.model, fit.map_or(1.0, Levels::variance_factor), BTreeMap::new());
    for (m, index) in model.measurements.iter().zip(0..) {
        let failure = fit.map_or(0.0, |fit| match fit.omissions.rejects(index as usize) {
            true => 1.0,
            false => (fit.checks[index as usize].w_squared() / (factor * levels.limit(index))).powi(2).min(1.0),
        });
        for dimension in [Dimension::Plan, Dimension::Height].into_iter().filter(|&dimension| m.form.reaches(dimension))
        {
            let is_control = |&point: &u32| {
                let mark = &model.marks[point as usize];
                let is_arbitrary = if dimension == Dimension::Plan { mark.adrift } else { mark.floating };
                matches!(mark.role_in(dimension), Role::Fixed | Role::Weighted) && !is_arbitrary && !mark.on_rim
            };
            m.points().filter(is_control).for_each(|point| *blame.entry((point, dimension)).or_default() += failure);
        }
    }
    blame
}

/// Control that the misfit points to, the likeliest first.
fn doubtful(inquiry: &Inquiry, released: &[Control]) -> Vec<Control> {
    // In a small network wrong control can show anywhere. In a large one it shows in more than one of its own sights.
    let is_local = inquiry.is_explained()
        || inquiry.is_excerpt()
        || inquiry.size() > SMALL && inquiry.best().is_some_and(|fit| !inquiry.is_poor(fit));
    let least = if is_local { 1.2 } else { 0.0 };
    let mut ranked = Vec::from_iter(blame(inquiry.levels, inquiry.best()));
    ranked.retain(|(control, blame)| *blame >= least && !released.contains(control));
    ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
    // Where nothing fits in a large network, one control point is hardly the cause.
    let is_hopeless = inquiry.size() > 10 * SMALL && inquiry.best().is_none_or(|fit| fit.sigma0() > Some(1000.0));
    ranked.into_iter().take(if is_hopeless { 1 } else { MOST_TRIED }).map(|(control, _)| control).collect()
}

/// A release may only have helped the start along. Control that is then found in its place is held after all.
fn held_again(inquiry: &Inquiry, fit: &Fit, control: Control) -> Option<Fit> {
    /// In its mean errors.
    const IN_PLACE: f64 = 4.0;
    let (point, dimension) = control;
    let (given, found) = inquiry.model.marks[point as usize].plan.zip(fit.estimates().plan[point as usize])?;
    let error = fit.plan_covariance(point).filter(|_| dimension == Dimension::Plan)?.trace().sqrt();
    (given.distance(found) < IN_PLACE * error).then_some(())?;
    let mut omissions = fit.omissions.clone();
    omissions.released.retain(|&other| other != control);
    fit.refit(inquiry.model, &omissions)
}

/// Tries each doubtful point on top of those that are `released`.
fn release_one_more(inquiry: &mut Inquiry, released: &[Control], effort: Effort) {
    for control in doubtful(inquiry, released) {
        let mut omissions = Omissions { released: [released, &[control]].concat(), ..Omissions::default() };
        omissions.released.sort_unstable();
        let fit = inquiry.afresh(&omissions, effort).filter(|fit| fit.estimates().has(control.0, control.1));
        inquiry.consider(fit.as_ref().and_then(|fit| held_again(inquiry, fit, control)));
        inquiry.consider(fit);
        // In a large network each trial is dear, and a gain is not open to doubt.
        if inquiry.size() > SMALL && inquiry.best().is_some_and(|best| best.omissions.released.len() > released.len()) {
            return;
        }
    }
}

impl Explanation for WrongControl {
    fn try_out(&self, inquiry: &mut Inquiry, effort: Effort) {
        // Where the network is too large for many trials, only thorough ones are worth making.
        if effort == Effort::Quick && inquiry.size() > SMALL {
            return;
        }
        release_one_more(inquiry, &[], effort);
        for round in (1..MOST_RELEASED).take_while(|_| effort == Effort::Thorough) {
            let is_done = |best: &&Fit| best.omissions.rejected.is_empty() && inquiry.levels.passes(best);
            let gained = inquiry.best().filter(|best| best.omissions.released.len() >= round && !is_done(best));
            let Some(released) = gained.map(|best| best.omissions.released.clone()) else { return };
            release_one_more(inquiry, &released, effort);
        }
    }
}
