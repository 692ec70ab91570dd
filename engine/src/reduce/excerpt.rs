//! A part of a network as a model of its own, so that work on it costs nothing of the whole.

use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::measurement::{Estimates, Form, Mark, Measurement};
use super::model::Model;

/// Points and sets are numbered anew as measurements come. The free points come first, and those that follow are its rim.
pub struct Excerpt {
    pub model: Model,
    /// The number in the whole of each mark.
    pub points: IndexSet<u32, RandomState>,
    pub free: usize,
    sets: IndexSet<u32, RandomState>,
}

impl Excerpt {
    pub fn around(free: impl IntoIterator<Item = u32>) -> Self {
        let points: IndexSet<u32, _> = free.into_iter().collect();
        let model = Model { marks: vec![Mark::default(); points.len()], ..Model::default() };
        Self { model, free: points.len(), points, sets: IndexSet::default() }
    }

    /// The number here of a point of the whole.
    pub fn number(&self, point: u32) -> Option<u32> {
        self.points.get_index_of(&point).map(|number| number as u32)
    }

    pub fn is_free(&self, point: u32) -> bool {
        self.number(point).is_some_and(|number| (number as usize) < self.free)
    }

    /// Takes a measurement between points of the whole.
    pub fn add(&mut self, m: Measurement) {
        let mut own = m.renumbered(|point| self.points.insert_full(point).0 as u32);
        if let Form::Direction { set } = &mut own.form {
            *set = self.sets.insert_full(*set).0 as u32;
        }
        self.model.measurements.push(own);
        self.model.marks.resize(self.points.len(), Mark::default());
        self.model.sets = self.sets.len();
    }

    /// The places that its points have in the whole.
    pub fn estimates(&self, whole: &Estimates) -> Estimates {
        let places = self.points.iter().map(|&point| (whole.plan[point as usize], whole.height[point as usize]));
        let (plan, height) = places.unzip();
        Estimates { plan, height, ..Estimates::default() }
    }
}
