//! A part of a network as a model of its own, so that work on it costs nothing of the whole.

use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::measurement::{Estimates, Form, Mark, Measurement, Origin};
use super::model::{Block, Model};
use crate::common::ids::{BookId, MeasurementId, PointId};

/// Points and sets are numbered anew as measurements come. The free points come first, and those that follow are its boundary.
pub struct Excerpt {
    pub model: Model,
    /// The number in the whole of each mark.
    pub points: IndexSet<PointId, RandomState>,
    pub free: usize,
    sets: IndexSet<u32, RandomState>,
    /// The number in the whole of each parameter, and of each measurement that was cut from it.
    pub parameters: IndexSet<u32, RandomState>,
    pub taken: Vec<MeasurementId>,
}

fn part_of(block: &Block, taken: &[MeasurementId]) -> Option<Block> {
    let inside =
        |(row, member): (usize, &MeasurementId)| Some((row, MeasurementId::new(taken.binary_search(member).ok()?)));
    let (rows, members): (Vec<usize>, Vec<MeasurementId>) = block.members.iter().enumerate().filter_map(inside).unzip();
    let covariance = faer::Mat::from_fn(rows.len(), rows.len(), |i, j| block.covariance[(rows[i], rows[j])]);
    (members.len() > 1).then_some(Block { members, covariance })
}

impl Excerpt {
    pub fn around(free: impl IntoIterator<Item = PointId>) -> Self {
        let points: IndexSet<PointId, _> = free.into_iter().collect();
        let model = Model { marks: vec![Mark::default(); points.len()], ..Model::default() };
        Self {
            model,
            free: points.len(),
            points,
            sets: IndexSet::default(),
            parameters: IndexSet::default(),
            taken: Vec::new(),
        }
    }

    /// These measurements, in ascending order, with all that they depend on. They count as one book.
    pub fn cut(whole: &Model, free: impl IntoIterator<Item = PointId>, taken: Vec<MeasurementId>) -> Self {
        let (mut excerpt, mut instruments) = (Self::around(free), IndexSet::<u32, RandomState>::default());
        for m in taken.iter().map(|&index| whole.measurements[index]) {
            let instrument = instruments.insert_full(m.instrument).0 as u32;
            excerpt.add(Measurement { book: BookId::FIRST, instrument, ..m });
        }
        for mut instrument in instruments.iter().filter_map(|&number| whole.instruments.get(number as usize).copied()) {
            for parameter in instrument.parameters.iter_mut().flatten() {
                *parameter = excerpt.parameters.insert_full(*parameter).0 as u32;
            }
            excerpt.model.instruments.push(instrument);
        }
        let model = &mut excerpt.model;
        model.parameters = excerpt.parameters.iter().map(|&number| whole.parameters[number as usize].clone()).collect();
        model.marks = excerpt.points.iter().map(|&point| whole.marks[point]).collect();
        if whole.books > 1 || !whole.former_books.is_empty() {
            let book = |&index: &MeasurementId| {
                whole.former_books.get(index.index()).copied().unwrap_or(whole.measurements[index].book)
            };
            model.former_books = taken.iter().map(book).collect();
        }
        model.blocks = whole.blocks.iter().filter_map(|block| part_of(block, &taken)).collect();
        let set = |set: u32| excerpt.sets.get_index_of(&set).map(|number| number as u32);
        model.reducer = whole.reducer.as_ref().map(|reducer| reducer.excerpt(&taken, set));
        Self { taken, ..excerpt }
    }

    /// Says what is known of one of its parameters from outside.
    pub fn add_prior(&mut self, parameter: usize, value: f64, sigma: f64) {
        let form = Form::Prior { parameter: parameter as u32 };
        self.model.measurements.push(Measurement::plain(form, [PointId::FIRST; 2], value, sigma, Origin::Prior));
    }

    /// The number here of a point of the whole.
    pub fn number(&self, point: PointId) -> Option<PointId> {
        self.points.get_index_of(&point).map(PointId::new)
    }

    pub fn is_free(&self, point: PointId) -> bool {
        self.number(point).is_some_and(|number| number.index() < self.free)
    }

    /// Takes a measurement between points of the whole.
    pub fn add(&mut self, m: Measurement) {
        let mut own = m.renumbered(|point| PointId::new(self.points.insert_full(point).0));
        if let Form::Direction { set } = &mut own.form {
            *set = self.sets.insert_full(*set).0 as u32;
        }
        self.model.measurements.push(own);
        self.model.marks.resize(self.points.len(), Mark::default());
        self.model.sets = self.sets.len();
    }

    /// The number in the whole of each of its sets.
    pub fn sets(&self) -> impl Iterator<Item = usize> {
        self.sets.iter().map(|&set| set as usize)
    }

    /// Gives the whole the orientations of an adjustment of the excerpt, and the places that it has for the free points.
    pub fn copy_back(&self, own: &Estimates, whole: &mut Estimates) {
        for (number, &point) in self.points.iter().enumerate().take(self.free) {
            whole.plan[point] = own.plan[number].or(whole.plan[point]);
            whole.height[point] = own.height[number].or(whole.height[point]);
        }
        self.sets().zip(&own.orientation).for_each(|(set, &orientation)| whole.orientation[set] = orientation);
    }

    /// The places that its points have in the whole.
    pub fn estimates(&self, whole: &Estimates) -> Estimates {
        let places = self.points.iter().map(|&point| (whole.plan[point], whole.height[point]));
        let (plan, height) = places.unzip();
        Estimates { plan, height, ..Estimates::default() }
    }
}
