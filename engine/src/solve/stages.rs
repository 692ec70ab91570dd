//! The adjustment by `order`: the books of each order together, holding all that lower orders have determined.
//!
//! It leaves out what the joint adjustment has rejected, and changes only coordinates. Rows that their own order cannot
//! use, because it does not determine their points, wait for the next.

use super::case::Case;
use super::solution::SolvedPoint;
use crate::adjust::adjust;
use crate::geometry::Vec2;
use crate::model::{Dimension, Role};
use crate::reduce::{Estimates, Form, Origin};

impl Case<'_> {
    /// `None` where there is only one order.
    fn staged(&self) -> Option<Estimates> {
        let mut orders: Vec<u32> = self.network.books.iter().map(|book| book.settings.order).collect();
        orders.sort_unstable();
        orders.dedup();
        (orders.len() > 1).then_some(())?;
        let (mut model, mut places, mut waiting) =
            (self.model.clone(), self.fit.estimates().clone(), self.fit.system.used.clone());
        let mut left_out = self.fit.omissions.clone();
        for order in orders {
            let is_due = |index: usize| {
                waiting[index] && self.network.settings_of(model.measurements[index].book).order <= order
            };
            let mut reached = vec![false; model.marks.len()];
            for (_, m) in model
                .measurements
                .iter()
                .enumerate()
                .filter(|(index, m)| m.origin.rows().next().is_some() && is_due(*index))
            {
                m.points().for_each(|point| reached[point as usize] = true);
            }
            let takes_part = |index: usize| match model.measurements[index] {
                m if matches!(m.origin, Origin::Given | Origin::Tether) => {
                    waiting[index] && m.points().all(|point| reached[point as usize])
                }
                m if matches!(m.form, Form::Prior { .. }) => self.fit.system.used[index],
                _ => is_due(index),
            };
            let omissions =
                left_out.rejecting((0..waiting.len()).filter(|&index| !takes_part(index)).map(|index| index as u32));
            let Some(fit) = adjust(&model, places.clone(), &omissions, None) else { continue };
            // A set that is used only in part keeps its rows, which orient the others in the next order.
            let mut is_open = vec![false; model.sets];
            let set_of = |index: usize| model.measurements[index].set().map(|set| set as usize);
            (0..waiting.len())
                .filter(|&index| waiting[index] && !fit.system.used[index])
                .filter_map(set_of)
                .for_each(|set| is_open[set] = true);
            (0..waiting.len()).for_each(|index| {
                waiting[index] &= !fit.system.used[index] || set_of(index).is_some_and(|set| is_open[set])
            });
            for (point, mark) in model.marks.iter_mut().enumerate() {
                if fit.system.layout.column(point as u32, Dimension::Plan).is_some() && !mark.tethered {
                    (places.plan[point], mark.plan, mark.role) =
                        (fit.estimates().plan[point], fit.estimates().plan[point], Role::Fixed);
                }
                if fit.system.layout.column(point as u32, Dimension::Height).is_some() {
                    (places.height[point], mark.height, mark.role_h) =
                        (fit.estimates().height[point], fit.estimates().height[point], Role::Fixed);
                }
            }
            left_out.released.retain(|&(point, dimension)| fit.system.layout.column(point, dimension).is_none());
        }
        Some(places)
    }

    pub(super) fn stage(&self, points: &mut [SolvedPoint]) {
        let (Some(staged), joint, frame) = (self.staged(), self.fit.estimates(), self.network.settings.frame()) else {
            return;
        };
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
    }
}
