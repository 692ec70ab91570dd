//! Which unknown stands in which column.

use crate::common::ids::PointId;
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
    pub fn new(model: &Model, used: &[bool], is_free: impl Fn(PointId, Dimension) -> bool) -> Self {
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
        for point in PointId::all(model.marks.len()) {
            number(&mut layout.plan[point], 2, &|| is_free(point, Dimension::Plan));
            number(&mut layout.height[point], 1, &|| is_free(point, Dimension::Height));
        }
        layout.coordinates = layout.sets().count() + layout.parameters().count()..count as usize;
        layout.count = count as usize;
        layout
    }

    pub fn column(&self, point: PointId, dimension: Dimension) -> Option<usize> {
        let column = if dimension == Dimension::Plan { &self.plan } else { &self.height }[point];
        (column != ABSENT).then_some(column as usize)
    }

    /// Points with the column of their x.
    pub fn plans(&self) -> impl Iterator<Item = (PointId, usize)> + Clone + '_ {
        present(&self.plan).map(|(point, column)| (PointId::new(point), column))
    }

    pub fn heights(&self) -> impl Iterator<Item = (PointId, usize)> + Clone + '_ {
        present(&self.height).map(|(point, column)| (PointId::new(point), column))
    }

    pub fn sets(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        present(&self.orientation)
    }

    pub fn parameters(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        present(&self.parameter)
    }

    /// The block of each column, and the place of each block unless some have no plan. A point is one block with its first
    /// orientation. Any other orientation or parameter is one by itself, and lies at one of its stations.
    pub fn blocks(&self, model: &Model, places: &Estimates) -> (Vec<u32>, Option<Vec<Vec2>>) {
        let (mut blocks, mut sites) = (vec![ABSENT; self.count], Vec::new());
        // The block of each point that has no orientation yet.
        let mut open = vec![ABSENT; self.plan.len()];
        for (point, (&x, &h)) in
            self.plan.iter().zip(&self.height).enumerate().filter(|(_, own)| *own != (&ABSENT, &ABSENT))
        {
            let columns = [x, x.saturating_add(1), h].into_iter().filter(|&column| column != ABSENT);
            columns.for_each(|column| blocks[column as usize] = sites.len() as u32);
            open[point] = sites.len() as u32;
            sites.push(places.plan[point]);
        }
        for m in &model.measurements {
            let mut enter = |column: u32, open: &mut u32| {
                if let Some(block @ &mut ABSENT) = blocks.get_mut(column as usize) {
                    *block = std::mem::replace(open, ABSENT).min(sites.len() as u32);
                    sites.extend((*block as usize == sites.len()).then(|| places.plan[m.from].or(Some(Vec2::ZERO))));
                }
            };
            if let Form::Direction { set } = m.form {
                enter(self.orientation[set as usize], &mut open[m.from]);
            }
            if !model.parameters.is_empty() {
                model
                    .instrument(m)
                    .parameters_of(m.form)
                    .for_each(|number| enter(self.parameter[number as usize], &mut { ABSENT }));
            }
        }
        (blocks, sites.into_iter().collect())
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
