//! Starting once more, from measurements without error.
//!
//! Errors pile up in a sketch: loci that graze can miss each other, and a point on a short base can land so far off
//! that a sound branch seems contradicted. Measurements computed from an adjusted solution have no such errors, and
//! every figure that fits them as exactly is a second solution.

use super::begin::start_within;
use super::outcome::Start;
use crate::adjust::{Fit, derivatives};
use crate::common::ids::{Numbered, PointId};
use crate::model::{Dimension, Role};
use crate::reduce::{Mark, Measurement, Model, Reduction};

/// The share of its sigma that a computed measurement keeps, so that rounding still has room.
const EXACT: f64 = 1e-3;

/// The starts of the network that a fit describes.
pub fn retrace(model: &Model, fit: &Fit, budget: usize) -> Start {
    let places = fit.estimates();
    let computed = |m: &Measurement| match derivatives(m, places, Reduction::NONE, model.instrument(m).known()) {
        Some(found) => Measurement { value: m.value + found.residual, sigma: m.sigma * EXACT, ..*m },
        None => *m,
    };
    // Datum and weighted points are where the adjustment has put them.
    let held =
        |(point, mark): (PointId, &Mark)| match (fit.omissions.role(model, point, Dimension::Plan), places.plan[point])
        {
            (Role::New, _) | (_, None) => *mark,
            (_, plan) => Mark { plan, role: Role::Fixed, ..*mark },
        };
    let exact = Model {
        marks: model.marks.iter().numbered::<PointId>().map(held).collect(),
        measurements: model.measurements.iter().map(computed).collect(),
        sets: model.sets,
        instruments: model.instruments.clone(),
        parameters: model.parameters.clone(),
        ..Model::default()
    };
    start_within(&exact, &fit.omissions, Some(places), budget)
}
