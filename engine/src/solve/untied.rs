//! Books whose only check against their district fails. Nothing then shows that they mean its marks at all.

use crate::adjust::{Fit, System};
use crate::diagnose::prices::LEAST_NAMED;
use crate::reduce::{Excerpt, Model};

/// With less redundancy beyond that of the book by itself, the district confirms nothing of it.
const CONFIRMED: f64 = 0.1;
/// A book with more redundancy is not examined for it.
const MOST_REDUNDANCY: f64 = 8.0;

/// That of some measurements by themselves, with all their points free.
fn redundancy_alone(model: &Model, fit: &Fit, taken: Vec<u32>) -> Option<usize> {
    let (count, excerpt) = (taken.len(), Excerpt::cut(model, [], taken));
    let mut system =
        System::new(&excerpt.model, excerpt.estimates(fit.estimates()), vec![true; count], |_, _| true, None);
    system.factor(&excerpt.model)?;
    Some((count + system.datum.defect() + system.normals.held.len()).saturating_sub(system.layout.count))
}

/// Whether this rejected measurement, for which no slip is named, is such a check. `own` are those of its book.
pub fn is_the_only_tie(model: &Model, fit: &Fit, own: &[u32], rejected: u32) -> bool {
    let redundancy = fit.shares[model.measurements[rejected as usize].book as usize].redundancy;
    let is_gross =
        fit.prediction(model, rejected as usize).is_some_and(|found| found.w_squared() > LEAST_NAMED.powi(2));
    let alone = |with: Option<u32>| {
        redundancy_alone(
            model,
            fit,
            own.iter().copied().filter(|&index| fit.system.used[index as usize] || Some(index) == with).collect(),
        )
    };
    is_gross
        && redundancy < MOST_REDUNDANCY
        && alone(None).is_some_and(|own| redundancy < own as f64 + CONFIRMED && alone(Some(rejected)) == Some(own))
}
