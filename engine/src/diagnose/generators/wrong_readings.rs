//! Some readings are wrong: data snooping, from the plain fit or from a robust one.

use crate::adjust::{Fit, adjust};
use crate::common::ids::MeasurementId;
use crate::diagnose::prices::{CHAIN_TRIALS, SMALL, SNOOPABLE};
use crate::diagnose::search::{Effort, Generator, Search, strands_redundancy};
use crate::reduce::Omissions;

pub struct WrongReadings;

/// A chain with a single check may neither converge with a gross error in it, nor start with a link missing. From the
/// start with everything it does converge without any one link, and the others are then found as its rivals.
fn without_some_reading(search: &mut Search) {
    for index in MeasurementId::all(search.size()).rev().step_by(search.size().div_ceil(CHAIN_TRIALS).max(1)) {
        if search.size() > 10 * SMALL || search.best().is_some_and(|best| !strands_redundancy(best)) {
            return;
        }
        let fit = adjust(search.model, search.begun.clone(), &Omissions::default().rejecting([index]), None);
        search.consider(fit.filter(|fit| fit.dropped.is_empty()));
    }
}

impl Generator for WrongReadings {
    fn name(&self) -> &'static str {
        "wrong_readings"
    }

    fn try_out(&self, search: &mut Search, effort: Effort) {
        let (criteria, none) = (search.criteria, Omissions::default());
        let is_linear = !search.model.measurements.iter().any(|m| m.form.reaches_plan());
        let is_mild =
            |fit: &&Fit| is_linear || fit.checks.iter().all(|check| check.w_squared() < SNOOPABLE * SNOOPABLE);
        let mild = search.plain.filter(is_mild);
        if effort == Effort::Quick {
            search.consider(mild.map(|fit| criteria.snoop(fit.clone())));
            if !search.is_explained() {
                search.consider(criteria.snoop_robustly(search.begun.clone(), &none));
            }
        } else if mild.is_none() && !search.is_satisfied() {
            // The start may have taken the blunder in, and plain least squares spreads it out again.
            let plain = search.plain.cloned().or_else(|| adjust(search.model, search.begun.clone(), &none, None));
            search.consider(plain.as_ref().and_then(|fit| criteria.snoop_robustly(fit.estimates().clone(), &none)));
            search.consider(plain.map(|fit| criteria.snoop(fit)));
            without_some_reading(search);
        }
    }
}
