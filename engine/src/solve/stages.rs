//! The final coordinates: the books of each `order` together, holding what is published and all that lower orders have
//! determined. With `exact_lines`, a point on a line is put exactly on it.
//!
//! It leaves out what the joint adjustment has rejected, and changes only coordinates. Rows that their own order cannot
//! use, because it does not determine their points, wait for the next.

use super::case::Case;
use super::published::Issued;
use super::solution::SolvedPoint;
use crate::adjust::adjust;
use crate::common::ids::{BookId, MeasurementId, Numbered, PointId};
use crate::geometry::Vec2;
use crate::model::{Dimension, Role};
use crate::reduce::{Estimates, Form, Measurement, Origin};

/// The sigma in metres of an offset that is to vanish. Beside a tape's it leaves a few micrometres.
const ON_THE_LINE: f64 = 1e-4;

impl Case<'_> {
    fn is_exact_line(&self, m: &Measurement) -> bool {
        matches!(m.form, Form::Offset { .. }) && m.value == 0.0 && self.network.settings_of(m.book).exact_lines
    }

    /// `None` where the joint adjustment is the final one.
    fn staged(&self, issued: &[Issued]) -> Option<Estimates> {
        let settings = || BookId::all(self.network.book_count()).map(|book| self.network.settings_of(book));
        (!issued.is_empty()
            || settings().any(|own| own.exact_lines || own.order != self.network.settings_of(BookId::FIRST).order))
        .then_some(())?;
        let orders = std::collections::BTreeSet::from_iter(settings().map(|own| own.order));
        let (mut model, mut places, mut waiting) =
            (self.model.clone(), self.fit.estimates().clone(), self.fit.system.used.clone());
        for own in issued.iter().filter(|own| own.excess.is_none()) {
            let (point, mark) = (own.point, &mut model.marks[own.point]);
            if own.plan.is_some() {
                (places.plan[point], mark.plan, mark.role) = (own.plan, own.plan, Role::Fixed);
            }
            if own.height.is_some() {
                (places.height[point], mark.height, mark.role_h) = (own.height, own.height, Role::Fixed);
            }
        }
        let mut left_out = self.fit.omissions.clone();
        for order in orders {
            // A point that is held already would only bend its line.
            for (m, own) in
                model.measurements.iter_mut().zip(&self.model.measurements).filter(|(m, _)| self.is_exact_line(m))
            {
                m.sigma = if model.marks[m.to].role == Role::Fixed { own.sigma } else { ON_THE_LINE };
            }
            let is_due = |index: MeasurementId| {
                waiting[index] && self.network.settings_of(model.measurements[index].book).order <= order
            };
            let mut reached = vec![false; model.marks.len()];
            for (_, m) in model
                .measurements
                .iter()
                .numbered::<MeasurementId>()
                .filter(|(index, m)| m.origin.rows().next().is_some() && is_due(*index))
            {
                m.points().for_each(|point| reached[point] = true);
            }
            let takes_part = |index: MeasurementId| match model.measurements[index] {
                m if matches!(m.origin, Origin::Given | Origin::Tether) => {
                    waiting[index] && m.points().all(|point| reached[point])
                }
                m if matches!(m.form, Form::Prior { .. }) => self.fit.system.used[index],
                _ => is_due(index),
            };
            let omissions = left_out.rejecting(MeasurementId::all(waiting.len()).filter(|&index| !takes_part(index)));
            let Some(fit) = adjust(&model, places.clone(), &omissions, None) else { continue };
            // A set that is used only in part keeps its rows, which orient the others in the next order.
            let mut is_open = vec![false; model.sets];
            let set_of = |index: MeasurementId| model.measurements[index].set().map(|set| set as usize);
            MeasurementId::all(waiting.len())
                .filter(|&index| waiting[index] && !fit.system.used[index])
                .filter_map(set_of)
                .for_each(|set| is_open[set] = true);
            MeasurementId::all(waiting.len()).for_each(|index| {
                waiting[index] &= !fit.system.used[index] || set_of(index).is_some_and(|set| is_open[set])
            });
            for (point, mark) in model.marks.iter_mut().numbered::<PointId>() {
                if fit.system.layout.column(point, Dimension::Plan).is_some() && !mark.tethered {
                    (places.plan[point], mark.plan, mark.role) =
                        (fit.estimates().plan[point], fit.estimates().plan[point], Role::Fixed);
                }
                if fit.system.layout.column(point, Dimension::Height).is_some() {
                    (places.height[point], mark.height, mark.role_h) =
                        (fit.estimates().height[point], fit.estimates().height[point], Role::Fixed);
                }
            }
            left_out.released.retain(|&(point, dimension)| fit.system.layout.column(point, dimension).is_none());
        }
        Some(places)
    }

    /// Says so on each point that should lie exactly on a line and does not.
    fn note_lines_missed(&self, places: &Estimates, points: &mut [SolvedPoint]) {
        let lines = self
            .model
            .measurements
            .iter()
            .zip(&self.fit.system.used)
            .filter(|(m, used)| **used && self.is_exact_line(m));
        for (m, _) in lines {
            let Some((end, step)) = m.form.third_point().zip(places.step(m.from, m.to)) else { continue };
            let offset = places.step(m.from, end).map_or(0.0, |line| line.unit().cross(step).abs());
            let point = &mut points[m.to];
            if offset > ON_THE_LINE && point.order_shift.is_some() {
                let [from, end] = [m.from, end].map(|end| self.network.point_name(end));
                point.note.get_or_insert(format!(
                    "It stays {offset:.4} m beside the line from {from} to {end}, as a lower order or other lines hold it there."
                ));
            }
        }
    }

    pub(super) fn stage(&self, issued: &[Issued], points: &mut [SolvedPoint]) {
        let (joint, frame) = (self.fit.estimates(), self.network.settings.frame());
        let Some(staged) = self.staged(issued) else { return };
        let shifts: Vec<_> = issued.iter().map(|own| &points[own.point]).map(|own| (own.shift, own.shift_h)).collect();
        for (number, point) in
            points.iter_mut().enumerate().filter(|(_, point)| point.sigma.is_some() || point.sigma_h.is_some())
        {
            let Vec2 { x, y } =
                frame.own(staged.plan[number].zip(joint.plan[number]).map_or(Vec2::ZERO, |(a, b)| a - b));
            let rise = staged.height[number].zip(joint.height[number]).map_or(0.0, |(a, b)| a - b);
            [&mut point.plan, &mut point.shift]
                .into_iter()
                .flatten()
                .for_each(|plan| *plan = [plan[0] + x, plan[1] + y]);
            [&mut point.height, &mut point.shift_h].into_iter().flatten().for_each(|height| *height += rise);
            point.order_shift = Some(x.hypot(y).hypot(rise));
        }
        // The shift of a published mark stays that of the joint adjustment.
        for (own, (shift, shift_h)) in issued.iter().zip(shifts) {
            let point = &mut points[own.point];
            if let Some(Vec2 { x, y }) = own.plan.map(|plan| frame.own(plan)) {
                (point.plan, point.shift, point.order_shift) = (Some([x, y]), shift, None);
            }
            if own.height.is_some() {
                (point.height, point.shift_h) = (own.height, shift_h);
                point.order_shift.take_if(|_| point.plan.is_none());
            }
        }
        self.note_lines_missed(&staged, points);
    }
}
