//! Some readings are wrong: data snooping, from the plain fit or from a robust one.

use crate::adjust::{Fit, adjust};
use crate::diagnose::inquiry::{Effort, Explanation, Inquiry, SMALL, strands_redundancy};
use crate::reduce::Omissions;

/// Up to this |w|, a blunder does not bend the network so far that plain snooping goes astray.
const MILD: f64 = 50.0;

pub struct WrongReadings;

/// A chain with a single check may neither converge with a gross error in it, nor start with a link missing. From the
/// start with everything it does converge without any one link, and the others are then found as its rivals.
fn without_some_reading(inquiry: &mut Inquiry) {
    const TRIED: usize = 12;
    for index in (0..inquiry.size() as u32).rev().step_by(inquiry.size().div_ceil(TRIED).max(1)) {
        if inquiry.size() > 10 * SMALL || inquiry.best().is_some_and(|best| !strands_redundancy(best)) {
            return;
        }
        let fit = adjust(inquiry.model, inquiry.begun.clone(), &Omissions::default().rejecting([index]), None);
        inquiry.consider(fit.filter(|fit| fit.dropped.is_empty()));
    }
}

impl Explanation for WrongReadings {
    fn try_out(&self, inquiry: &mut Inquiry, effort: Effort) {
        let (levels, none) = (inquiry.levels, Omissions::default());
        let is_linear = !inquiry.model.measurements.iter().any(|m| m.form.reaches_plan());
        let is_mild = |fit: &&Fit| is_linear || fit.checks.iter().all(|check| check.w_squared() < MILD * MILD);
        let mild = inquiry.plain.filter(is_mild);
        if effort == Effort::Quick {
            inquiry.consider(mild.map(|fit| levels.snoop(fit.clone())));
            if !inquiry.is_explained() {
                inquiry.consider(levels.snoop_robustly(inquiry.begun.clone(), &none));
            }
        } else if mild.is_none() && !inquiry.is_satisfied() {
            // The start may have taken the blunder in, and plain least squares spreads it out again.
            let plain = inquiry.plain.cloned().or_else(|| adjust(inquiry.model, inquiry.begun.clone(), &none, None));
            inquiry.consider(plain.as_ref().and_then(|fit| levels.snoop_robustly(fit.estimates().clone(), &none)));
            inquiry.consider(plain.map(|fit| levels.snoop(fit)));
            without_some_reading(inquiry);
        }
    }
}
