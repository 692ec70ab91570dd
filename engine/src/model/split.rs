//! Giving some books of a district a second point for one name, taking that back, and making one point of several.

use std::collections::BTreeMap;

use foldhash::HashSet;

use super::network::{Book, Network, Point, Split};
use super::observation::Observation;
use crate::common::ids::{BookId, Numbered, PointId};

fn renumber(book: &mut Book, rows: &mut [Observation], number: impl Fn(PointId) -> PointId) {
    let ends = rows[book.rows.clone()].iter_mut().flat_map(|row| {
        [&mut row.station, &mut row.target].into_iter().chain(&mut row.backsight).chain(&mut row.parallel_to)
    });
    ends.chain(&mut book.points).for_each(|point| *point = number(*point));
}

impl Network {
    pub(crate) fn points_with_namesakes(&self) -> HashSet<PointId> {
        self.namesakes().into_iter().flatten().collect()
    }

    /// The points of each name that has several, in order.
    pub(crate) fn namesakes(&self) -> Vec<Vec<PointId>> {
        let mut all = BTreeMap::<PointId, Vec<PointId>>::new();
        for (split, second) in
            self.points.iter().zip(PointId::counting()).filter_map(|(point, number)| Some((point.split?, number)))
        {
            all.entry(split.from).or_insert_with(|| vec![split.from]).push(second);
        }
        all.into_values().collect()
    }

    /// Gives these books a point of their own in place of `split.from`, which may itself be a second point.
    pub(crate) fn split(&mut self, split: Split, books: &[BookId]) {
        let (second, first) = (PointId::new(self.points.len()), &self.points[split.from]);
        for &book in books {
            let number = |point| if point == split.from { second } else { point };
            renumber(&mut self.books[book], &mut self.observations, number);
        }
        let split = Split { from: first.split.map_or(split.from, |earlier| earlier.from), ..split };
        self.points.push(Point { split: Some(split), ..Point::named(&first.name) });
    }

    /// Gives the sights of each point to the one that `marks` has for it. It keeps its number, and no book names it any longer.
    pub(crate) fn unite(&mut self, marks: &[PointId]) {
        let gone =
            self.points.iter().zip(marks).zip(PointId::counting()).filter(|((_, mark), number)| **mark != *number);
        let names: BTreeMap<PointId, _> =
            gone.map(|((point, &mark), number)| (number, (point.name.clone(), mark))).collect();
        for book in &mut self.books {
            book.linked = book.points.iter().filter_map(|point| names.get(point).cloned()).collect();
        }
        for book in &mut self.books {
            renumber(book, &mut self.observations, |point| marks[point]);
        }
        for (_, point) in self.points.iter_mut().numbered::<PointId>().filter(|(number, _)| marks[*number] != *number) {
            *point = Point::default();
        }
    }

    /// Gives the sights of a second point to a namesake. It keeps its number, and no book names it any longer.
    pub(crate) fn rejoin(&mut self, second: PointId, namesake: PointId) {
        for book in self.books.iter_mut().filter(|book| book.points.contains(&second)) {
            renumber(book, &mut self.observations, |point| if point == second { namesake } else { point });
        }
        self.points[second] = Point::default();
        self.rejoined.push(namesake);
    }
}
