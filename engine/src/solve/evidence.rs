//! What one network adds to the evidence across an archive: on instruments, and on control.

use super::pooled_evidence::{Component, Components, ControlEvidence, Line};
use crate::adjust::Prediction;
use crate::common::ids::{MeasurementId, Numbered, PointId};

use super::case::Case;
use crate::diagnose::TestCriteria;
use crate::geometry::Vec2;
use crate::model::Dimension;

/// In a district, or with more groups than this in one network, their influence on each other is not measured.
const MOST_COUPLED: usize = 12;

impl Case<'_> {
    /// Of some measurements: all those of a network that stands alone, or those of one book of a district.
    pub(super) fn components(&self, among: impl ExactSizeIterator<Item = usize> + Clone) -> Components {
        let mut components = Components::default();
        let (suspects, is_whole) = (&self.examination.suspects, self.model.books <= 1);
        let undecided = !suspects.is_empty()
            && (is_whole || among.clone().any(|index| suspects.measurements.contains(&MeasurementId::new(index))));
        let Some(fit) = self.examination.settled.fit.as_ref().filter(|fit| fit.dof > 0 && !undecided) else {
            return components;
        };
        let mut part_of = vec![usize::MAX; among.len()];
        for (own, index) in among.enumerate().filter(|(_, index)| fit.system.used[*index]) {
            let m = &self.model.measurements[index];
            let Some(row) = m.origin.rows().next().map(|row| &self.network.observations[row]) else { continue };
            let parts = &mut components.parts;
            part_of[own] = parts
                .iter()
                .rposition(|part| {
                    part.kind == row.observable()
                        && (part.group.is_empty() && row.group.is_empty() || part.group == row.group)
                })
                .unwrap_or_else(|| {
                    parts.push(Component {
                        group: row.group.clone(),
                        kind: row.observable(),
                        count: 0,
                        redundancy: 0.0,
                        square_sum: 0.0,
                        variance_sum: 0.0,
                    });
                    parts.len() - 1
                });
            let part = &mut parts[part_of[own]];
            part.count += 1;
            part.redundancy += fit.checks[index].redundancy;
            // The archive's sums are against the stated sigmas, whatever was estimated here.
            let (by, used) = (self.network.reweighing(m.row().unwrap_or_default()), m.sigma * m.sigma);
            let stated = if by.factor == 1.0 { used } else { (used - by.added) / by.factor + by.added };
            part.square_sum +=
                fit.checks[index].weighted_residual * fit.system.equations[index].residual * (used / stated);
            part.variance_sum += stated;
        }
        let count = components.parts.len();
        // With weights that are already right, one part does not stain another.
        let is_estimated = self.network.settings.weights == crate::model::Weights::Estimated;
        if !(2..=MOST_COUPLED).contains(&count) || !self.model.blocks.is_empty() || !is_whole || is_estimated {
            return components;
        }
        // Hutchinson's estimate (1989): errors of ± one sigma in one part show what it does to the residuals of the others.
        let (system, mut signs) = (
            &fit.system,
            self.network
                .name
                .bytes()
                .fold(0xcbf2_9ce4_8422_2325u64, |seed, byte| (seed ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)),
        );
        for source in 1..count {
            let mut response = vec![0.0; system.layout.count];
            for (index, m) in self.model.measurements.iter().enumerate().filter(|(index, _)| part_of[*index] == source)
            {
                signs = signs.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
                system.equations[index].add_to(&mut response, if signs >> 63 == 0 { 1.0 } else { -1.0 } / m.sigma);
            }
            system.normals.solve(&mut response);
            let first = components.coupling.len();
            components.coupling.extend((0..source).map(|part| (part, source, 0.0)));
            for (index, &part) in part_of.iter().enumerate().filter(|(_, part)| **part < source) {
                components.coupling[first + part].2 +=
                    system.weights.diagonal[index] * system.equations[index].dot(&response).powi(2);
            }
        }
        components
    }

    pub(super) fn control_evidence(&self, rows: &[super::solution::SolvedObservation]) -> Vec<ControlEvidence> {
        let is_listed = |point: &crate::model::Point| {
            point.entry.as_ref().is_some_and(|entry| entry.in_register.is_some())
                && (point.is_control(Dimension::Plan) || point.is_control(Dimension::Height))
        };
        let Some(fit) = self.examination.settled.fit.as_ref().filter(|_| self.network.points.iter().any(is_listed))
        else {
            return Vec::new();
        };
        let (frame, factor) = (self.network.settings.frame(), TestCriteria::variance_factor(fit));
        let mut all: Vec<ControlEvidence> = PointId::all(self.network.points.len())
            .map(|point| ControlEvidence { point, ..ControlEvidence::default() })
            .collect();
        let mut confirmed = vec![false; all.len()];
        for (index, m) in self.model.measurements.iter().numbered::<MeasurementId>() {
            let (checked, rejected) = (fit.checks[index].redundancy > 0.01, fit.omissions.rejects(index));
            m.points().for_each(|point| all[point].checks |= checked || rejected);
            m.points().for_each(|point| confirmed[point] |= checked);
            // A rejected sight that no slip explains puts its target on a line, and other networks may agree with it.
            let Some(Prediction { residual, variance }) = (rejected
                && m.origin.rows().all(|row| rows[row].suggested.is_none()))
            .then(|| fit.prediction(self.model, index))
            .flatten() else {
                continue;
            };
            let reduction = fit.system.reduction(index);
            let Some(found) = crate::adjust::derivatives(m, fit.estimates(), reduction, self.model.instrument(m))
            else {
                continue;
            };
            if !m.form.reaches_height() && found.target != Vec2::ZERO {
                let rate = found.target.length();
                all[m.to].lines.push(Line {
                    along: frame.own(found.target / rate),
                    shift: -residual / rate,
                    variance: factor * variance / (rate * rate),
                });
            }
        }
        all.iter_mut().filter(|evidence| confirmed[evidence.point]).for_each(|evidence| evidence.lines.clear());
        for (point, dimension) in self.contradicted.iter().copied() {
            let (given, evidence, places) = (&self.network.points[point], &mut all[point], fit.estimates());
            evidence.checks = true;
            if dimension == Dimension::Height {
                let shift = places.height[point].zip(given.height).map(|(found, given)| found - given);
                evidence.height = shift.zip(fit.height_variance(point).map(|variance| variance * factor));
            } else if let (Some(found), Some(given), Some(covariance)) =
                (places.plan[point], given.plan, fit.plan_covariance(point))
            {
                let (ellipse, line) = (covariance.scaled(factor).ellipse(), |along: Vec2, sigma: f64| Line {
                    along: frame.own(along),
                    shift: along.dot(found - given),
                    variance: sigma * sigma,
                });
                evidence.lines = vec![
                    line(Vec2::along(ellipse.bearing), ellipse.major),
                    line(Vec2::along(ellipse.bearing).perpendicular(), ellipse.minor),
                ];
            }
        }
        all.retain(|evidence| is_listed(&self.network.points[evidence.point]));
        all
    }
}
