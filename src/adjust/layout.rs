//! Which unknown stands in which column.

use crate::geometry::Vec2;
use crate::network::Dimension;
use crate::reduce::{Form, Model, Places};

/// In place of the column of something that is no unknown.
pub const ABSENT: u32 = u32::MAX;

/// Orientations come first, as eliminating them costs least.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layout {
    pub orientation: Vec<u32>,
    /// The column of x; y follows it.
    pub plan: Vec<u32>,
    pub height: Vec<u32>,
    pub orientations: usize,
    pub count: usize,
}

impl Layout {
    /// Columns for all that is free and that a used measurement depends on.
    pub fn new(model: &Model, used: &[bool], is_free: impl Fn(u32, Dimension) -> bool) -> Self {
        let absent = vec![ABSENT; model.marks.len()];
        let mut layout =
            Self { orientation: vec![ABSENT; model.sets], plan: absent.clone(), height: absent, ..Self::default() };
        for (m, _) in model.measurements.iter().zip(used).filter(|(_, used)| **used) {
            if let Form::Direction { set } = m.form {
                layout.orientation[set as usize] = 0;
            }
            if m.form.reaches_plan() {
                m.corners().into_iter().for_each(|point| layout.plan[point] = 0);
            }
            if m.form.reaches_height() {
                m.corners().into_iter().for_each(|point| layout.height[point] = 0);
            }
        }
        let mut count = 0;
        let mut number = |column: &mut u32, width: u32, is_free: &dyn Fn() -> bool| {
            *column = if *column != ABSENT && is_free() { count } else { ABSENT };
            count += if *column == ABSENT { 0 } else { width };
        };
        layout.orientation.iter_mut().for_each(|column| number(column, 1, &|| true));
        for point in 0..model.marks.len() {
            number(&mut layout.plan[point], 2, &|| is_free(point as u32, Dimension::Plan));
            number(&mut layout.height[point], 1, &|| is_free(point as u32, Dimension::Height));
        }
        layout.orientations = present(&layout.orientation).count();
        layout.count = count as usize;
        layout
    }

    pub fn column(&self, point: u32, dimension: Dimension) -> Option<usize> {
        let column = if dimension == Dimension::Plan { &self.plan } else { &self.height }[point as usize];
        (column != ABSENT).then_some(column as usize)
    }

    /// Points with the column of their x.
    pub fn plans(&self) -> impl Iterator<Item = (usize, usize)> + Clone + '_ {
        present(&self.plan)
    }

    pub fn heights(&self) -> impl Iterator<Item = (usize, usize)> + Clone + '_ {
        present(&self.height)
    }

    pub fn sets(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        present(&self.orientation)
    }

    /// The place of each column; an orientation lies at its station. `None` where some have no plan.
    pub fn sites(&self, model: &Model, places: &Places) -> Option<Vec<Vec2>> {
        let mut sites = vec![Vec2::ZERO; self.count];
        for m in &model.measurements {
            if let Form::Direction { set } = m.form
                && self.orientation[set as usize] != ABSENT
            {
                sites[self.orientation[set as usize] as usize] = places.plan[m.from as usize]?;
            }
        }
        for (point, column) in self.plans().flat_map(|(point, x)| [(point, x), (point, x + 1)]).chain(self.heights()) {
            sites[column] = places.plan[point]?;
        }
        Some(sites)
    }

    pub fn shift(&self, places: &mut Places, step: &[f64], factor: f64) {
        for (set, column) in self.sets() {
            places.orientation[set] += step[column] * factor;
        }
        for (point, column) in self.plans() {
            places.plan[point] =
                places.plan[point].map(|plan| plan + Vec2::new(step[column], step[column + 1]) * factor);
        }
        for (point, column) in self.heights() {
            places.height[point] = places.height[point].map(|height| height + step[column] * factor);
        }
    }

    /// The largest change of a coordinate in a step.
    pub fn largest(&self, step: &[f64]) -> f64 {
        step[self.orientations..]
            .iter()
            .fold(0.0, |largest, change| if change.is_nan() { f64::INFINITY } else { change.abs().max(largest) })
    }
}

fn present(columns: &[u32]) -> impl Iterator<Item = (usize, usize)> + Clone + '_ {
    columns.iter().enumerate().filter(|(_, column)| **column != ABSENT).map(|(index, &column)| (index, column as usize))
}
