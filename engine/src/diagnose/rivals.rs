//! What the data cannot tell from the explanation that won, and the points that depend on the choice.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::PI;

use foldhash::HashMap;

use super::criteria::TestCriteria;
use super::prices::{MARGIN, MOST_RIVALS_FOLLOWED, MOVED};
use crate::adjust::Fit;
use crate::common::ids::{MeasurementId, PointId};
use crate::common::partition::Partition;

use crate::model::Dimension;
use crate::reduce::{Estimates, Model, Omissions};

/// Measurements and control, some of which are wrong, and that the data cannot tell apart.
#[derive(Clone, Debug, Default)]
pub struct Suspects {
    pub measurements: BTreeSet<MeasurementId>,
    pub control: BTreeSet<(PointId, Dimension)>,
    /// The points whose places depend on which is wrong, and by how many metres.
    pub unsure: BTreeMap<PointId, f64>,
    /// Whether the search has found no explanation for them at all, or has spent its budget.
    pub is_unresolved: bool,
}

impl Suspects {
    pub fn is_empty(&self) -> bool {
        self.measurements.is_empty() && self.control.is_empty()
    }

    /// Each rejected measurement that another could stand in for, together with those others.
    pub fn rivals_in(criteria: &TestCriteria, fit: &Fit) -> Self {
        Self::merged(fit.omissions.rejected.iter().map(|&rejected| Self::rivals_of(criteria, fit, rejected)))
    }

    /// The same for one of them.
    pub fn rivals_of(criteria: &TestCriteria, fit: &Fit, rejected: MeasurementId) -> Self {
        Self::rivals_among(criteria, fit, rejected, |_| true)
    }

    /// The same, where only some rivals are followed to the points that they would move.
    pub fn rivals_among(
        criteria: &TestCriteria,
        fit: &Fit,
        rejected: MeasurementId,
        is_followed: impl Fn(MeasurementId) -> bool,
    ) -> Self {
        let (mut suspects, group) = (Self::default(), equals_of(criteria, fit, rejected));
        if group.len() > 1 {
            let followed: Vec<MeasurementId> =
                group.iter().copied().filter(|&index| index == rejected || is_followed(index)).collect();
            suspects.add_swings(criteria.model, fit, rejected, &followed);
            suspects.measurements.extend(group);
        }
        suspects
    }

    /// What two fits disagree on. Where they leave out the same, it is those rejections that have left points two places.
    pub fn between(model: &Model, best: &Fit, other: &Fit) -> Self {
        let mut suspects = Self::default();
        suspects.add_difference(best, other);
        if suspects.is_empty() {
            let reaches = |&index: &MeasurementId| {
                model.measurements[index].points().any(|end| suspects.unsure.contains_key(&end))
            };
            suspects.measurements = best.omissions.rejected.iter().copied().filter(reaches).collect();
        }
        suspects
    }

    /// Joins those that share a measurement or control, as they are about one error.
    pub fn grouped(all: Vec<Self>) -> Vec<Self> {
        let (mut groups, mut first_with) = (Partition::new(all.len()), HashMap::default());
        for (suspects, number) in all.iter().zip(0..) {
            let control = suspects.control.iter().map(|control| (true, control.0.index()));
            for member in suspects.measurements.iter().map(|&index| (false, index.index())).chain(control) {
                groups.join(number, *first_with.entry(member).or_insert(number));
            }
        }
        let mut merged = BTreeMap::<u32, Self>::new();
        all.into_iter()
            .zip(0..)
            .for_each(|(suspects, number)| merged.entry(groups.group(number)).or_default().merge(suspects));
        merged.into_values().filter(|group| !group.is_empty() || !group.unsure.is_empty()).collect()
    }

    pub fn merged(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut all = Self::default();
        parts.into_iter().for_each(|part| all.merge(part));
        all
    }

    pub fn merge(&mut self, other: Self) {
        self.measurements.extend(other.measurements);
        self.control.extend(other.control);
        self.is_unresolved |= other.is_unresolved;
        other.unsure.into_iter().for_each(|(point, metres)| self.note_unsure(point, metres));
    }

    pub fn note_unsure(&mut self, point: PointId, metres: f64) {
        let most = self.unsure.entry(point).or_default();
        *most = most.max(metres);
    }

    /// To first order, how the points would move if a rival were wrong in place of the rejected measurement.
    fn add_swings(&mut self, model: &Model, fit: &Fit, rejected: MeasurementId, group: &[MeasurementId]) {
        let (system, own) = (&fit.system, &fit.system.equations[rejected]);
        let rivals = group.iter().filter(|&&rival| rival != rejected);
        let last = rivals.clone().next_back();
        for &rival in rivals.step_by(group.len().div_ceil(MOST_RIVALS_FOLLOWED)).chain(last) {
            let mut shift = fit.yields([rival].into_iter());
            system.datum.carry(&mut shift);
            let (mut estimates, size) = (fit.estimates().clone(), -own.residual / own.dot(&shift));
            // Where the two readings hardly bear on each other, the first order asks for an error that none can have.
            let most = greatest_error(model, fit, rival, rejected) / system.equations[rival].dot(&shift).abs();
            system.layout.shift(
                &mut estimates,
                &shift,
                if size.is_finite() { size.abs().min(most).copysign(size) } else { 0.0 },
            );
            self.add_moved(fit, &estimates);
        }
    }

    /// Whether any point has moved.
    fn add_moved(&mut self, fit: &Fit, other: &Estimates) -> bool {
        let moved = fit.moved(other, MOVED * TestCriteria::variance_factor(fit).sqrt());
        moved.iter().for_each(|&point| self.note_unsure(point, fit.estimates().apart(other, point)));
        !moved.is_empty()
    }

    /// Adds what two fits disagree on, if it makes a difference to any point.
    pub fn add_difference(&mut self, best: &Fit, other: &Fit) {
        if self.add_moved(best, other.estimates()) {
            for (a, b) in [(&best.omissions, &other.omissions), (&other.omissions, &best.omissions)] {
                self.measurements.extend(a.rejected.iter().filter(|index| !b.rejected.contains(index)));
                self.control.extend(a.released.iter().filter(|control| !b.released.contains(control)));
            }
        }
    }

    /// Adds all that fail by just as much as the worst suspect. The trials may have come upon only a few of them.
    pub fn add_equals(&mut self, criteria: &TestCriteria, fit: &Fit) {
        let w_squared = |index: MeasurementId| fit.checks[index].w_squared();
        let worst = self.measurements.iter().map(|&index| w_squared(index)).fold(0.0, f64::max);
        self.measurements
            .extend(criteria.failing(fit).filter(|&index| (w_squared(index) - worst).abs() < 1e-3 * worst));
    }

    /// Those of these omissions that are beyond doubt.
    pub fn cleared_from(&self, omissions: &Omissions) -> Omissions {
        let mut certain = omissions.clone();
        certain.rejected.retain(|index| !self.measurements.contains(index));
        certain.released.retain(|control| !self.control.contains(control));
        certain
    }
}

/// By how much a rival can be wrong: half a circle, or about as far as the two readings reach.
fn greatest_error(model: &Model, fit: &Fit, rival: MeasurementId, rejected: MeasurementId) -> f64 {
    let reach = |index: MeasurementId| {
        let m = &model.measurements[index];
        let legs = m.points().filter_map(|end| fit.estimates().between(m.from, end));
        legs.fold(if m.form.is_length() { m.value.abs() } else { 0.0 }, f64::max)
    };
    match model.measurements[rival].form {
        form if form.is_horizontal_angle() => PI,
        form if form.is_length() => 2.0 * reach(rival).max(reach(rejected)),
        _ => f64::INFINITY,
    }
}

/// The measurements that would explain as much as a rejected one does, itself among them.
fn equals_of(criteria: &TestCriteria, fit: &Fit, rejected: MeasurementId) -> Vec<MeasurementId> {
    let Some(prediction) = fit.prediction(criteria.model, rejected) else { return Vec::new() };
    let (checks, margin) =
        (fit.checks_with(criteria.model, rejected.index()), MARGIN * TestCriteria::variance_factor(fit));
    let own = checks[rejected].w_squared().min(prediction.w_squared() * 1e3);
    // A rival must be tied to it, and not merely be as large by chance.
    let is_rival = |&index: &MeasurementId| {
        let (with, without) = (checks[index].w_squared(), fit.checks[index].w_squared());
        with > own * (1.0 - 1e-6) - margin && with > without + own / 4.0
    };
    MeasurementId::all(checks.len()).filter(is_rival).collect()
}
