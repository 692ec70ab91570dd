//! *Weak links* are readings that are used, but that hardly anything checks. A gross error in one does not show in its
//! own residual: it misplaces what hangs on it, and sound readings are rejected in its place.
//!
//! Redundancy alone does not tell them. A precise direction among tape lengths has almost none, and yet an error of a
//! decimetre across its sight would show. So tests are compared in metres.

use super::prices::{LEAST_TURN, TAKEN_ALONG, USUAL_SAMPLE, USUAL_TAPE, WEAK_LINK};
use crate::adjust::Fit;
use crate::common::ids::MeasurementId;
use crate::geometry::median;
use crate::reduce::{Estimates, Form, Measurement, Model};

/// The metres by which a unit of its value moves the nearer end of a measurement.
pub fn lever(m: &Measurement, places: &Estimates) -> f64 {
    match m.form {
        Form::SpannedZenith { span } => span,
        Form::Subtense { base } => base / (m.value * m.value),
        form if form.is_horizontal_angle() || form == Form::Zenith => {
            m.points().skip(1).filter_map(|end| places.between(m.from, end)).reduce(f64::min).unwrap_or(1.0)
        }
        _ => 1.0,
    }
}

/// Metres by which a rejected measurement misses.
pub fn miss(model: &Model, fit: &Fit, index: MeasurementId) -> f64 {
    fit.system.equations[index].residual.abs() * lever(&model.measurements[index], fit.estimates())
}

/// The sigma, in metres, of the error that the test of a measurement estimates. `None` where nothing checks it.
fn coarseness(model: &Model, fit: &Fit, index: MeasurementId) -> Option<f64> {
    let variance = fit.checks[index].weighted_variance;
    (variance > 0.0).then(|| lever(&model.measurements[index], fit.estimates()) / variance.sqrt())
}

/// The median precision of a network's tests, in metres.
#[derive(Clone, Copy, Debug)]
pub struct Usual(pub f64);

impl Usual {
    pub fn of(model: &Model, fit: &Fit) -> Self {
        // The step through the rows is odd, as kinds often alternate.
        let sample = MeasurementId::all(fit.checks.len()).step_by((fit.checks.len() / USUAL_SAMPLE) | 1);
        let mut sizes: Vec<f64> = sample.filter_map(|index| coarseness(model, fit, index)).collect();
        Self(median(&mut sizes).unwrap_or(USUAL_TAPE))
    }

    pub fn is_weak_link(self, model: &Model, fit: &Fit, index: MeasurementId) -> bool {
        fit.system.used[index]
            && fit.checks[index].redundancy < WEAK_LINK.1
            && model.measurements[index].row().is_some()
            && coarseness(model, fit, index).is_none_or(|metres| metres > WEAK_LINK.0 * self.0)
    }

    pub fn weak_links(self, model: &Model, fit: &Fit) -> Vec<MeasurementId> {
        MeasurementId::all(fit.checks.len()).filter(|&index| self.is_weak_link(model, fit, index)).collect()
    }
}

/// For each point, whether a gross error in one of these readings would take it along.
pub fn hanging_on(model: &Model, fit: &Fit, links: &[MeasurementId]) -> Vec<bool> {
    let error =
        |&index: &MeasurementId| (index, lever(&model.measurements[index], fit.estimates()).recip().max(LEAST_TURN));
    let shifts = fit.shifts_by(model, &Vec::from_iter(links.iter().map(error)));
    shifts.into_iter().map(|metres| metres > TAKEN_ALONG).collect()
}
