//! Which unknown stands in which column.

use crate::geometry::Vec2;
use crate::model::Dimension;
use crate::reduce::{Estimates, Form, Model};

/// In place of the column of something that is no unknown.
pub const ABSENT: u32 = u32::MAX;

/// The first column of each block of unknowns: an orientation, a book's parameter, a plan, a height.
/// Orientations come first, as eliminating them costs least.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Layout {
    pub orientation: Vec<u32>,
    /// The column of x; y follows it.
    pub plan: Vec<u32>,
    pub height: Vec<u32>,
    pub parameter: Vec<u32>,
    /// The columns that are in metres: those of plans and heights.
    pub coordinates: std::ops::Range<usize>,
    pub count: usize,
}

impl Layout {
    /// Columns for all that is free and that a used measurement depends on.
    pub fn new(model: &Model, used: &[bool], is_free: impl Fn(u32, Dimension) -> bool) -> Self {
        let absent = vec![ABSENT; model.marks.len()];
        let mut layout = Self {
            orientation: vec![ABSENT; model.sets],
            parameter: vec![ABSENT; model.parameters.len()],
            plan: absent.clone(),
            height: absent,
            ..Self::default()
        };
        for (m, _) in model.measurements.iter().zip(used).filter(|(_, used)| **used) {
            if let Form::Direction { set } = m.form {
                layout.orientation[set as usize] = 0;
            }
            if !model.parameters.is_empty() {
                model.instrument(m).parameters_of(m.form).for_each(|number| layout.parameter[number as usize] = 0);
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
        layout.orientation.iter_mut().chain(&mut layout.parameter).for_each(|column| number(column, 1, &|| true));
        for point in 0..model.marks.len() {
            number(&mut layout.plan[point], 2, &|| is_free(point as u32, Dimension::Plan));
            number(&mut layout.height[point], 1, &|| is_free(point as u32, Dimension::Height));
        }
        layout.coordinates = layout.sets().count() + layout.parameters().count()..count as usize;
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

    pub fn parameters(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        present(&self.parameter)
    }

    /// The place of each column; an orientation or a parameter lies at one of its stations. `None` where some have no plan.
    pub fn sites(&self, model: &Model, places: &Estimates) -> Option<Vec<Vec2>> {
        let mut sites = vec![Vec2::ZERO; self.count];
        for m in &model.measurements {
            let set = if let Form::Direction { set } = m.form { self.orientation[set as usize] } else { ABSENT };
            let parameters = model.instrument(m).parameters_of(m.form).map(|number| self.parameter[number as usize]);
            for column in parameters.chain([set]).filter(|&column| column != ABSENT) {
                sites[column as usize] = places.plan[m.from as usize].unwrap_or(sites[column as usize]);
            }
        }
        for (point, column) in self.plans().flat_map(|(point, x)| [(point, x), (point, x + 1)]).chain(self.heights()) {
            sites[column] = places.plan[point]?;
        }
        Some(sites)
    }

    pub fn shift(&self, places: &mut Estimates, step: &[f64], factor: f64) {
        for (set, column) in self.sets() {
            places.orientation[set] += step[column] * factor;
        }
        for (parameter, column) in self.parameters() {
            places.parameters[parameter] += step[column] * factor;
        }
        for (point, column) in self.plans() {
            places.plan[point] =
                places.plan[point].map(|plan| plan + Vec2::new(step[column], step[column + 1]) * factor);
        }
        for (point, column) in self.heights() {
            places.height[point] = places.height[point].map(|height| height + step[column] * factor);
        }
    }

    /// The largest change of a coordinate in a step. That of a parameter counts as over a kilometre.
    pub fn largest(&self, model: &Model, step: &[f64]) -> f64 {
        let parameters =
            self.parameters().map(|(number, column)| step[column] * model.parameters[number].effect.over_a_kilometre());
        step[self.coordinates.clone()]
            .iter()
            .copied()
            .chain(parameters)
            .fold(0.0, |largest, change| if change.is_nan() { f64::INFINITY } else { change.abs().max(largest) })
    }
}

fn present(columns: &[u32]) -> impl Iterator<Item = (usize, usize)> + Clone + '_ {
    columns.iter().enumerate().filter(|(_, column)| **column != ABSENT).map(|(index, &column)| (index, column as usize))
}
