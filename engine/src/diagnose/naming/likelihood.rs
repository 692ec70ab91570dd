//! How much a rejected row looks like a slip of the pen. That prices it, where explanations fit the readings alike.

use std::sync::{Arc, RwLock};

use foldhash::HashMap;

use super::misreading::Diagnosis;
use super::names::NameSlips;
use super::slip::misread;
use crate::adjust::{Fit, Prediction};
use crate::common::ids::{MeasurementId, RowId};
use crate::diagnose::prices::{
    COMMON_SLIP, EXCHANGED, FITS, HIDES_AN_EXCHANGE, LEAST_NAMED, NEARBY_ROWS, STRANGE_NAME, UNCHECKED, UNNAMED,
};
use crate::geometry::wrap;
use crate::model::{Network, Observation};
use crate::reduce::{Excerpt, Model};

/// What a rejection looks like.
#[derive(Clone, Copy, Debug)]
pub struct Likelihood {
    /// What it costs beyond its limit.
    pub surcharge: f64,
    /// Whether it is gross, and no slip gives the value that would fit.
    pub is_unexplained: bool,
    /// Whether it is gross, and a slip does.
    pub is_slip: bool,
}

/// The rows near this one whose values it could have been given, with the sigmas by which each would then miss.
pub fn neighbouring_values(
    network: &Network,
    row: RowId,
    residual: f64,
    sigma: f64,
) -> impl Iterator<Item = (RowId, f64)> {
    let own = &network.observations[row];
    let is_alike = move |other: &Observation| {
        other.book == own.book && other.kind.is_angular() == own.kind.is_angular() && other.condition.is_none()
    };
    let near = RowId::within(
        row.index().saturating_sub(NEARBY_ROWS)..network.observations.len().min(row.index() + NEARBY_ROWS + 1),
    );
    let is_next =
        move |other: RowId| other.index().abs_diff(row.index()) == 1 || network.observations[other].kind == own.kind;
    near.filter(move |&other| other != row && is_alike(&network.observations[other]) && is_next(other)).map(
        move |other| {
            let miss = own.value + residual - network.observations[other].value;
            (other, if own.kind.is_horizontal_angle() { wrap(miss) } else { miss } / sigma)
        },
    )
}

/// What each slip in the value of a row would add to its residual, and whether it is a [common](COMMON_SLIP) one.
type ValueSlips = Arc<[(f64, bool)]>;

/// Judges the rejections of a network, and those of trials on its excerpts.
pub struct Slips<'a> {
    pub names: NameSlips<'a>,
    /// Those of the rows that were judged.
    of_values: RwLock<HashMap<RowId, ValueSlips>>,
}

impl<'a> Slips<'a> {
    pub fn new(names: NameSlips<'a>) -> Self {
        Self { names, of_values: RwLock::default() }
    }

    fn of_value(&self, row: RowId) -> ValueSlips {
        let known = self.of_values.read().ok().and_then(|all| all.get(&row).cloned());
        known.unwrap_or_else(|| {
            let slips: ValueSlips = misread(&self.names.network.observations[row], 0.0, 1.0)
                .iter()
                .map(|slip| (slip.miss, matches!(slip.diagnosis, Diagnosis::ReversedAngle | Diagnosis::HalfCircle)))
                .collect();
            self.of_values.write().iter_mut().for_each(|all| _ = all.insert(row, slips.clone()));
            slips
        })
    }
}

/// A fit of the whole network, or of this excerpt from it.
#[derive(Clone, Copy)]
pub struct Trial<'a> {
    pub model: &'a Model,
    pub fit: &'a Fit,
    pub excerpt: Option<&'a Excerpt>,
}

impl Slips<'_> {
    /// The neighbouring row whose value a rejected one would fit with, where that is rejected too and would fit with this one's.
    pub fn exchanged_with(&self, trial: Trial, index: MeasurementId) -> Option<RowId> {
        let (row, found) = trial.model.measurements[index].row().zip(trial.fit.prediction(trial.model, index))?;
        let mut neighbours = neighbouring_values(self.names.network, row, found.residual, found.variance.sqrt());
        neighbours
            .find(|&(neighbour, miss)| miss.abs() < FITS && self.is_exchanged(trial, index, row, neighbour))
            .map(|found| found.0)
    }

    /// The readings with less than this redundancy whose values a rejected one would fit with.
    fn partners(&self, index: MeasurementId, redundancy: f64) -> impl Iterator<Item = MeasurementId> {
        let NameSlips { network, model, fit, .. } = self.names;
        let found = fit.prediction(model, index).filter(|found| found.w_squared() > LEAST_NAMED.powi(2));
        let values = model.measurements[index]
            .row()
            .zip(found)
            .into_iter()
            .flat_map(|(row, found)| neighbouring_values(network, row, found.residual, found.variance.sqrt()));
        let rows: Vec<RowId> = values.filter(|(_, miss)| miss.abs() < FITS).map(|(row, _)| row).collect();
        let near = index.index().saturating_sub(NEARBY_ROWS)..fit.checks.len().min(index.index() + NEARBY_ROWS + 1);
        MeasurementId::within(near).filter(move |&other| {
            fit.system.used[other]
                && fit.checks[other].redundancy < redundancy
                && model.measurements[other].row().is_some_and(|row| rows.contains(&row))
        })
    }

    /// The poorly checked readings whose values a rejected neighbour would fit with. They may have got its value in
    /// exchange, and have misplaced their points.
    pub fn possibly_exchanged(&self) -> Vec<MeasurementId> {
        let rejected = self.names.fit.omissions.rejected.iter();
        let mut all: Vec<MeasurementId> = rejected.flat_map(|&index| self.partners(index, HIDES_AN_EXCHANGE)).collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    /// Each rejected row that no slip in its own value explains, with a neighbour that has the value which would fit.
    /// Nothing checks that neighbour, so that no adjustment can show whether the two are swapped.
    pub fn untestable_exchanges(&self) -> Vec<[RowId; 2]> {
        let NameSlips { network, model, fit, .. } = self.names;
        let pair = |&index: &MeasurementId| {
            let other = self.partners(index, UNCHECKED).next()?;
            let (row, found) = model.measurements[index].row().zip(fit.prediction(model, index))?;
            let slips = misread(&network.observations[row], found.residual, found.variance.sqrt());
            let is_misread = slips.iter().any(|slip| slip.miss.abs() < FITS);
            (!is_misread).then_some([row, model.measurements[other].row()?])
        };
        fit.omissions.rejected.iter().filter_map(pair).collect()
    }

    fn is_exchanged(
        &self,
        Trial { model, fit, .. }: Trial,
        index: MeasurementId,
        row: RowId,
        neighbour: RowId,
    ) -> bool {
        let near = fit.omissions.rejected.iter().filter(|other| other.index().abs_diff(index.index()) <= NEARBY_ROWS);
        let mut rejected = near.filter(|&&other| model.measurements[other].row() == Some(neighbour));
        rejected.next().and_then(|&other| fit.prediction(model, other)).is_some_and(|found| {
            neighbouring_values(self.names.network, neighbour, found.residual, found.variance.sqrt())
                .any(|(other, miss)| other == row && miss.abs() < FITS)
        })
    }

    pub fn judge(&self, trial: Trial, index: MeasurementId) -> Likelihood {
        let (network, m) = (self.names.network, &trial.model.measurements[index]);
        let found = m.row().zip(trial.fit.prediction(trial.model, index));
        let Some((row, Prediction { residual, variance })) = found else {
            return Likelihood { surcharge: 0.0, is_unexplained: false, is_slip: false };
        };
        let (sigma, written) = (variance.sqrt(), &network.observations[row]);
        // The sizes of arbitrary errors are spread evenly over their logarithm, so that a given large one is rare.
        let error = residual.abs() / sigma;
        let arbitrary = (2.0 * (error / 3.0).ln()).clamp(0.0, UNNAMED);
        if self.exchanged_with(trial, index).is_some() {
            return Likelihood { surcharge: -EXCHANGED, is_unexplained: false, is_slip: true };
        }
        // Its partner in an exchange may lie outside the trial, or have no check.
        let is_another_sight = |&(other, _): &(RowId, f64)| {
            network.observations[other].target != written.target || network.observations[other].kind != written.kind
        };
        let taken_over = neighbouring_values(network, row, residual, sigma).filter(is_another_sight);
        let mut least = taken_over.fold(f64::INFINITY, |least, (_, miss)| least.min(miss * miss));
        let mut common = f64::INFINITY;
        if written.condition.is_none() {
            let miss = |slip: f64| if written.kind.is_horizontal_angle() { wrap(residual + slip) } else { residual + slip } / sigma;
            for &(slip, is_common) in self.of_value(row).iter() {
                least = least.min(miss(slip).powi(2));
                common = if is_common && error > LEAST_NAMED {
                    common.min(miss(slip).powi(2) - COMMON_SLIP)
                } else {
                    common
                };
            }
        }
        if least > 1.0 && error > LEAST_NAMED {
            let slips = self.names.in_trial(trial, index);
            least =
                slips.iter().fold(least, |least, slip| least.min(slip.miss.map_or(STRANGE_NAME, |miss| miss * miss)));
        }
        let (is_gross, fits) = (error > LEAST_NAMED, least < FITS * FITS);
        Likelihood {
            surcharge: least.min(arbitrary).min(common),
            is_unexplained: is_gross && !fits,
            is_slip: is_gross && fits,
        }
    }

    /// Of all its rejections.
    pub fn surcharge(&self, trial: Trial) -> f64 {
        trial.fit.omissions.rejected.iter().map(|&index| self.judge(trial, index).surcharge).sum()
    }
}
