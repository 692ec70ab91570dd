//! Books whose ties to their district nothing confirms, while something speaks against them. They may not mean its
//! marks at all.

use crate::adjust::{Fit, System};
use crate::common::ids::MeasurementId;
use crate::diagnose::prices::LEAST_NAMED;
use crate::reduce::{Excerpt, Model};

/// With less redundancy beyond that of the book by itself, the district confirms nothing of it.
const CONFIRMED: f64 = 0.1;
/// A book with more redundancy is not examined for a lost tie.
const MOST_REDUNDANCY: f64 = 8.0;

/// That of some measurements by themselves, with all their points free.
fn redundancy_alone(model: &Model, fit: &Fit, taken: Vec<MeasurementId>) -> Option<usize> {
    let (count, excerpt) = (taken.len(), Excerpt::cut(model, [], taken));
    let mut system =
        System::new(&excerpt.model, excerpt.estimates(fit.estimates()), vec![true; count], |_, _| true, None);
    system.factor(&excerpt.model)?;
    Some((count + system.datum.defect() + system.normals.held.len()).saturating_sub(system.layout.count))
}

/// Whether nothing confirms the ties of a book with these measurements, while it `has_other_numbers` or has lost its
/// only tie among the `unnamed` rejections.
pub fn is_untied(
    model: &Model,
    fit: &Fit,
    own: &[MeasurementId],
    has_other_numbers: bool,
    mut unnamed: impl Iterator<Item = MeasurementId>,
) -> bool {
    let Some(redundancy) = own.first().map(|&first| fit.shares[model.measurements[first].book].redundancy) else {
        return false;
    };
    let alone = |with: Option<MeasurementId>| {
        redundancy_alone(
            model,
            fit,
            own.iter().copied().filter(|&index| fit.system.used[index] || Some(index) == with).collect(),
        )
    };
    let unconfirmed = || alone(None).filter(|&own| redundancy < own as f64 + CONFIRMED);
    let is_gross = |index: MeasurementId| {
        fit.prediction(model, index).is_some_and(|found| found.w_squared() > LEAST_NAMED.powi(2))
    };
    let is_its_only_tie =
        |index: MeasurementId| is_gross(index) && unconfirmed().is_some_and(|own| alone(Some(index)) == Some(own));
    has_other_numbers && unconfirmed().is_some() || redundancy < MOST_REDUNDANCY && unnamed.any(is_its_only_tie)
}
