//! Where a large fit will go when measurements leave or join it, from the factor that it has.
//!
//! An iteration that starts there needs one new factor instead of two.

use super::Fit;
use crate::common::ids::MeasurementId;
use crate::reduce::{Estimates, Model, Omissions};

/// Each change is exact by itself. Further rounds allow for what they do to each other.
const ROUNDS: usize = 3;
/// Without a measurement of less redundancy, its point may go anywhere.
const LEAST_REDUNDANCY: f64 = 0.01;
/// In metres. A longer step is left to the iteration, which can shorten it.
const LONGEST: f64 = 1.0;

impl Fit {
    /// `None` where that would not pay, or cannot be foreseen.
    pub(super) fn foreseen(&self, model: &Model, omissions: &Omissions) -> Option<Estimates> {
        let system = &self.system;
        (model.is_extensive() && system.datum.defect() == 0 && omissions.released == self.omissions.released)
            .then_some(())?;
        let leaving = omissions.rejected.iter().filter(|&&index| system.used[index]);
        let joining = self
            .omissions
            .rejected
            .iter()
            .filter(|&&index| !omissions.rejects(index) && self.prediction(model, index).is_some());
        let change = |(&index, sign): (&MeasurementId, f64)| {
            let equation = &system.equations[index];
            let weight = sign * model.measurements[index].sigma.powi(-2);
            let resistance = 1.0 + weight * system.variance_of(index);
            (resistance > LEAST_REDUNDANCY).then_some((equation, weight, resistance))
        };
        let signed = leaving.map(|index| (index, -1.0)).chain(joining.map(|index| (index, 1.0)));
        let changes: Vec<_> = signed.filter_map(change).collect();
        let (mut pulls, mut step) = (vec![0.0; changes.len()], vec![0.0; system.layout.count]);
        for _ in 0..ROUNDS.min(changes.len()) {
            let mut side = vec![0.0; step.len()];
            for (pull, &(equation, weight, resistance)) in pulls.iter_mut().zip(&changes) {
                *pull += (weight * (equation.residual + equation.dot(&step)) - *pull) / resistance;
                equation.add_to(&mut side, -*pull);
            }
            system.normals.solve(&mut side);
            step = side;
        }
        (system.layout.largest(model, &step) < LONGEST).then(|| {
            let mut estimates = system.estimates.clone();
            system.layout.shift(&mut estimates, &step, 1.0);
            estimates
        })
    }
}
