//! What is reported of observations.

use super::case::Case;
use super::solution::{Flag, SolvedObservation};
use crate::adjust::derivatives;
use crate::common::ids::{MeasurementId, Numbered, RowId};

use crate::diagnose::{Diagnosis, Examination, Namer};
use crate::geometry::{on_circle, wrap};
use crate::model::{Dimension, Kind, Network, Observation, SharedCause};
use crate::notation::{ARCSECOND, MILLIMETRE};
use crate::reduce::{Form, Instrument, Measurement, Model, Origin, Reduction, in_face_one, runs_backwards};

/// Below this redundancy, an error would have to be over a hundred sigmas to show.
const UNCONTROLLED: f64 = 1e-3;

/// From radians or metres to the table's unit of values.
fn value(kind: Kind, value: f64) -> f64 {
    if kind.is_horizontal_angle() { on_circle(value).to_degrees() } else { amount(kind, value) }
}

fn amount(kind: Kind, amount: f64) -> f64 {
    if kind.is_angular() { amount.to_degrees() + 0.0 } else { amount + 0.0 }
}

/// To mm or arcseconds.
fn small(kind: Kind, amount: f64) -> f64 {
    amount * if kind.is_angular() { ARCSECOND.recip() } else { MILLIMETRE.recip() } + 0.0
}

pub fn unused(network: &Network) -> Vec<SolvedObservation> {
    let listed = |row: &Observation| SolvedObservation {
        observed: value(row.kind, row.value),
        sigma: small(row.kind, row.sigma),
        flag: match row.shared_cause {
            Some(SharedCause::WrongSight { is_first: true } | SharedCause::WrongSetUp { is_first: true, .. }) => {
                Flag::Blunder
            }
            _ if row.is_doubted => Flag::Suspect,
            _ => Flag::Unused,
        },
        diagnosis: row.shared_cause.map(|finding| match finding {
            SharedCause::WrongHeight => Diagnosis::WrongHeight,
            SharedCause::WrongSight { .. } => Diagnosis::WrongSight,
            SharedCause::WrongSetUp { .. } => Diagnosis::WrongSetUp,
        }),
        suggested: match row.shared_cause {
            Some(SharedCause::WrongSetUp { is_first: true, meant }) => {
                meant.map(|point| network.points[point].name.to_string())
            }
            _ => None,
        },
        ..SolvedObservation::default()
    };
    network.observations.iter().map(listed).collect()
}

/// Flags blunders and suspects, and names the slips.
pub fn mark_findings(network: &Network, model: &Model, examination: &Examination, rows: &mut [SolvedObservation]) {
    let released = &examination.omissions.released;
    for m in model.measurements.iter().filter(|_| !released.is_empty()) {
        let sights = |dimension| {
            m.form.reaches(dimension) && m.points().any(|end| released.binary_search(&(end, dimension)).is_ok())
        };
        if sights(Dimension::Plan) || sights(Dimension::Height) {
            m.origin.rows().for_each(|row| rows[row].diagnosis = Some(Diagnosis::ControlError));
        }
    }
    let suspects = examination.suspects.measurements.iter().flat_map(|&index| model.measurements[index].origin.rows());
    suspects
        .chain(RowId::all(network.observations.len()).filter(|&row| network.observations[row].is_doubted))
        .for_each(|row| rows[row].flag = Flag::Suspect);
    let namer = examination.settled.fit.as_ref().map(|fit| Namer::new(network, model, fit));
    for &index in &examination.omissions.rejected {
        for row in model.measurements[index].origin.rows() {
            let (written, row) = (&network.observations[row], &mut rows[row]);
            (row.flag, row.diagnosis) = (Flag::Blunder, Some(Diagnosis::Unknown));
            if let Some((diagnosis, suggested, chance)) = namer.as_ref().and_then(|namer| namer.name(index, written)) {
                (row.diagnosis, row.suggested, row.coincidence) = (Some(diagnosis), Some(suggested), Some(chance));
            } else if let Some(namer) = &namer {
                let readings = namer.possible_readings(index, written);
                row.could_be = (!readings.is_empty()).then(|| readings.join(" or ").into());
            }
        }
    }
}

impl Case<'_> {
    pub(super) fn observations(&self) -> Vec<SolvedObservation> {
        let mut rows = unused(self.network);
        for (index, m) in self.model.measurements.iter().numbered::<MeasurementId>() {
            for row in m.origin.rows() {
                self.fill(index, row, &mut rows[row]);
            }
        }
        let sigma0 = self.fit.sigma0().filter(|&sigma0| sigma0 > 1e-9);
        for (row, &set) in rows.iter_mut().zip(&self.reduced.set_of) {
            (row.set, row.tau) = (set, row.w.zip(sigma0).map(|(w, sigma0)| w / sigma0));
        }
        for &row in &self.reduced.carriers {
            let row = &mut rows[row];
            (row.used, row.flag, row.adjusted) = (true, Flag::Uncontrolled, Some(row.observed));
            (row.reduction, row.residual, row.redundancy) = (Some(0.0), Some(0.0), Some(0.0));
        }
        mark_findings(self.network, self.model, self.examination, &mut rows);
        rows
    }

    /// What brings a measurement to the chord between the marks, in flat space and on the grid.
    fn reduction(&self, index: MeasurementId) -> f64 {
        let (m, system) = (&self.model.measurements[index], &self.fit.system);
        let bent = matches!(m.form, Form::Zenith | Form::SpannedZenith { .. } | Form::Stadia);
        // A baseline is listed as it was delivered.
        if system.reductions.is_empty() && !bent && self.model.parameters.is_empty() || m.form.is_component() {
            return 0.0;
        }
        let plain = Measurement { form: if m.form == Form::Stadia { Form::Distance } else { m.form }, ..*m };
        let unreduced = derivatives(&plain, &system.estimates, Reduction::NONE, Instrument::default())
            .map(|plain| plain.residual - system.equations[index].residual);
        unreduced.map_or(0.0, |amount| if m.form.is_horizontal_angle() { wrap(amount) } else { amount })
    }

    fn fill(&self, index: MeasurementId, row: RowId, solved: &mut SolvedObservation) {
        let (m, check, written) =
            (&self.model.measurements[index], self.fit.checks[index], &self.network.observations[row]);
        let (kind, used) = (written.kind, self.fit.system.used[index]);
        let (residual, w) = match used {
            true => (self.fit.system.equations[index].residual, check.w()),
            false => match self.fit.prediction(self.model, index) {
                Some(found) => (found.residual, Some(found.residual / found.variance.sqrt())),
                None => return,
            },
        };
        let sense = if runs_backwards(written) { -1.0 } else { 1.0 };
        let (partner, share) = match m.origin {
            Origin::Faces(first, second) => (Some(if row == first { second } else { first }), 0.5),
            Origin::Disputed(_, other) => (Some(other), 1.0),
            _ => (None, 1.0),
        };
        solved.partner = partner;
        let to_mean = m.value - in_face_one(written, written.value);
        // A book may have taken the half circle off its second face already.
        let to_mean = if kind.is_horizontal_angle() && to_mean != 0.0 { wrap(2.0 * to_mean) / 2.0 } else { to_mean };
        let (reduction, residual) = (sense * (to_mean + self.reduction(index)), sense * residual);
        solved.reduction = Some(amount(kind, reduction));
        solved.adjusted = Some(value(kind, written.value + reduction + residual));
        (solved.residual, solved.sigma, solved.w) =
            (Some(small(kind, residual)), small(kind, m.sigma), w.map(|w| sense * w));

        if used {
            let controlled = check.weighted_variance * m.sigma * m.sigma >= UNCONTROLLED;
            let mdb = controlled.then(|| self.criteria.books[m.book].detectable() / check.weighted_variance.sqrt());
            solved.mdb = mdb.map(|mdb| small(kind, mdb));
            (solved.used, solved.redundancy) = (true, Some(check.redundancy * share));
            solved.flag = if controlled { Flag::Ok } else { Flag::Uncontrolled };
        }
    }
}
