//! The rivals of each rejection in a large network, sought in its neighbourhood where that is enough.

use rayon::prelude::*;

use super::cluster::Cluster;
use super::cut::Cut;
use crate::adjust::{Fit, adjust};
use crate::common::sharing::PARALLEL;
use crate::diagnose::criteria::{MARGIN, TestCriteria};
use crate::diagnose::naming::has_a_slip_in_a_name;
use crate::diagnose::rivals::Suspects;
use crate::model::Network;
use crate::reduce::Ties;

/// Whether a rejected measurement can be seen to have no rival. A rival is one that little else checks, and a chain of
/// such would reach its ends.
fn stands_out(criteria: &TestCriteria, ties: &Ties, fit: &Fit, rejected: u32) -> bool {
    let around = criteria.model.measurements[rejected as usize].points().flat_map(|point| ties.at_point.of(point));
    let used = around.filter(|&&index| fit.system.used[index as usize]);
    let least = used.map(|&index| fit.checks[index as usize].redundancy).fold(1.0, f64::min);
    let margin = 8.0 * MARGIN * TestCriteria::variance_factor(fit);
    least > 0.05
        && fit.prediction(criteria.model, rejected as usize).is_some_and(|found| least * found.w_squared() > margin)
}

/// `None` where the excerpt cannot stand in for the whole: it predicts the reading otherwise, or the doubt reaches its boundary.
fn nearby(criteria: &TestCriteria, ties: &Ties, fit: &Fit, rejected: u32) -> Option<Suspects> {
    let core = criteria.model.measurements[rejected as usize].points().collect();
    let cut = Cut::around(criteria, ties, fit, &Cluster { core, rejected: vec![rejected] }, 0);
    let taken = &cut.excerpt.taken;
    // A sight between two control marks has no neighbourhood, and the excerpt may be empty.
    let own = taken.binary_search(&rejected).ok()?;
    let (local, (places, standing)) = (cut.criteria(), cut.as_it_stands());
    let part = adjust(local.model, places, &standing, None)?;
    let ratio =
        part.prediction(local.model, own)?.variance / fit.prediction(criteria.model, rejected as usize)?.variance;
    let mut found = Suspects::rivals_of(&local, &part, own as u32);
    found.add_other_places(&local, &part, own as u32);
    let is_within = found.measurements.iter().all(|&own| (own as usize) < taken.len())
        && found.unsure.keys().all(|&point| (point as usize) < cut.excerpt.free);
    (is_within && (0.7..1.4).contains(&ratio)).then(|| cut.in_the_whole(&found))
}

/// A slip in a name is only sought for an error so large that another point could hardly fit by chance.
fn is_far_out(criteria: &TestCriteria, fit: &Fit, rejected: u32) -> bool {
    /// In sigmas.
    const FAR: f64 = 100.0;
    fit.system.equations[rejected as usize].residual.abs() > FAR * criteria.model.measurements[rejected as usize].sigma
}

pub fn rivals(criteria: &TestCriteria, ties: &Ties, fit: &Fit, network: Option<&Network>) -> Suspects {
    let is_large = criteria.model.measurements.len() >= PARALLEL;
    let of_one = |&rejected: &u32| match stands_out(criteria, ties, fit, rejected) {
        true if is_large => Suspects::default(),
        _ if network.is_some_and(|network| {
            is_far_out(criteria, fit, rejected) && has_a_slip_in_a_name(network, criteria, fit, rejected)
        }) =>
        {
            Suspects::default()
        }
        _ => nearby(criteria, ties, fit, rejected).unwrap_or_else(|| Suspects::rivals_of(criteria, fit, rejected)),
    };
    Suspects::merged(fit.omissions.rejected.par_iter().map(of_one).collect::<Vec<_>>())
}
