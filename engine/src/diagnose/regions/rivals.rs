//! The rivals of small errors in a large network, to first order, and from their neighbourhoods where that is enough.

use rayon::prelude::*;

use super::cut::Whole;
use crate::common::ids::MeasurementId;
use crate::diagnose::prices::{LINEAR, MARGIN, NEIGHBOURHOODS, SOLVED_WHOLE};
use crate::diagnose::rivals::Suspects;
use crate::diagnose::weak::{Usual, miss};

/// Whether a rejected measurement can be seen to have no rival. A rival is one that little else checks, and a chain of
/// such would reach its ends.
fn stands_out(whole: Whole, rejected: MeasurementId) -> bool {
    let used = whole.measurement(rejected).points().flat_map(|point| whole.used_at(point));
    let least = used.map(|index| whole.fit.checks[index].redundancy).fold(1.0, f64::min);
    let found = whole.fit.prediction(whole.model(), rejected);
    least > 0.05 && found.is_some_and(|found| least * found.w_squared() > 8.0 * MARGIN * whole.scatter)
}

/// With whether the excerpt can stand in for the whole: it predicts the reading alike, and its boundary is no rival.
fn nearby(
    whole: Whole,
    rejected: MeasurementId,
    is_followed: impl Fn(MeasurementId) -> bool,
) -> Option<(Suspects, bool)> {
    let core = whole.measurement(rejected).points().filter(|&point| !whole.is_fixed(point));
    let cut = whole.cut(&whole.around(core, NEIGHBOURHOODS[0]));
    // A sight between two control marks has no neighbourhood.
    let (own, criteria, part) = (cut.own(rejected)?, cut.criteria(), cut.fit_as_it_stands()?);
    let ratio = part.prediction(criteria.model, own)?.variance
        / whole.fit.prediction(whole.model(), rejected)?.variance
        / whole.scatter;
    let taken = &cut.excerpt.taken;
    let found = Suspects::rivals_among(&criteria, &part, own, |own| {
        taken.get(own.index()).is_none_or(|&index| is_followed(index))
    });
    let is_within = found.measurements.iter().all(|&own| own.index() < taken.len());
    Some((cut.in_the_whole(&found), is_within && (0.7..1.4).contains(&ratio)))
}

/// The only other direction of a set could as well be the wrong one. That moves no point, so that no region sees it.
fn in_its_set(whole: Whole, rejected: MeasurementId) -> Option<Suspects> {
    let set = whole.ties.in_set.of(whole.measurement(rejected).set()?);
    let mut used = set.iter().copied().filter(|&index| whole.fit.system.used[index]);
    let other = used.next().filter(|_| used.next().is_none())?;
    Some(Suspects { measurements: [rejected, other].into(), ..Suspects::default() })
}

pub fn of_small_errors(whole: Whole) -> Vec<Suspects> {
    let (model, fit) = (whole.model(), whole.fit);
    let usual = Usual::of(model, fit);
    let of_one = |&rejected: &MeasurementId| {
        // Heights are linear at any size. In the plan, the regions have tried the weak links by real fits.
        let is_plan = whole.measurement(rejected).form.reaches_plan();
        let is_followed = |index: MeasurementId| !is_plan || !usual.is_weak_link(model, fit, index);
        fit.prediction(model, rejected)?;
        if is_plan && miss(model, fit, rejected) > LINEAR * usual.0 {
            return in_its_set(whole, rejected);
        }
        (!stands_out(whole, rejected)).then_some(())?;
        let found = match nearby(whole, rejected, is_followed) {
            Some((found, is_enough)) if is_enough || is_plan && model.measurements.len() > SOLVED_WHOLE => found,
            _ => Suspects::rivals_among(whole.criteria, fit, rejected, is_followed),
        };
        Some(found).filter(|found| found.measurements.len() > 1)
    };
    fit.omissions.rejected.par_iter().filter_map(of_one).collect()
}
