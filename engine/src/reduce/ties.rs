//! Which measurements meet at a point, in a set and in a book.

use super::measurement::{Form, Origin};
use super::model::Model;
use crate::common::ids::{BookId, MeasurementId, PointId};
use crate::common::partition::Lists;

pub struct Ties {
    pub at_point: Lists<PointId, MeasurementId>,
    pub in_set: Lists<u32, MeasurementId>,
    /// Those that come from its rows.
    pub in_book: Lists<BookId, MeasurementId>,
    /// For each parameter, the measurement of its prior.
    pub priors: Vec<Option<MeasurementId>>,
}

impl Ties {
    pub fn of(model: &Model) -> Self {
        let all = || model.measurements.iter().zip(MeasurementId::counting());
        let ends = all().filter(|(m, _)| m.origin != Origin::Prior).flat_map(|(m, index)| {
            let [from, to, third, fourth] = m.corners();
            [Some(from), (to != from).then_some(to), (third != to).then_some(third), (fourth != to).then_some(fourth)]
                .into_iter()
                .flatten()
                .map(move |point| (point, index))
        });
        let sets = all().filter_map(|(m, index)| m.set().map(|set| (set, index)));
        let books = all().filter(|(m, _)| m.origin.rows().next().is_some()).map(|(m, index)| (m.book, index));
        let mut priors = vec![None; model.parameters.len()];
        for (m, index) in all() {
            if let Form::Prior { parameter } = m.form {
                priors[parameter as usize] = Some(index);
            }
        }
        let (at_point, (in_set, in_book)) = crate::common::sharing::both(
            model.measurements.len(),
            || Lists::new(model.marks.len(), ends),
            || (Lists::new(model.sets, sets), Lists::new(model.books.max(1), books)),
        );
        Self { at_point, in_set, in_book, priors }
    }

    /// Those whose rows name a point, in order.
    pub fn books_at(&self, model: &Model, point: PointId) -> smallvec::SmallVec<[BookId; 4]> {
        let rows =
            self.at_point.of(point).iter().map(|&index| &model.measurements[index]).filter(|m| m.row().is_some());
        let mut books: smallvec::SmallVec<[BookId; 4]> = rows.map(|m| m.book).collect();
        books.dedup();
        books
    }
}
