//! Giving some books of a district a second point for one name, and taking that back.

use std::collections::BTreeMap;

use super::network::{Book, Network, Point, Split};
use super::observation::Observation;

fn renumber(book: &mut Book, rows: &mut [Observation], number: impl Fn(u32) -> u32) {
    let ends = rows[book.rows.clone()].iter_mut().flat_map(|row| {
        [&mut row.station, &mut row.target].into_iter().chain(&mut row.backsight).chain(&mut row.parallel_to)
    });
    ends.chain(&mut book.points).for_each(|point| *point = number(*point));
}

impl Network {
    /// The points of each name that has several, in order.
    pub(crate) fn namesakes(&self) -> Vec<Vec<u32>> {
        let mut all = BTreeMap::<u32, Vec<u32>>::new();
        for (split, second) in self.points.iter().zip(0..).filter_map(|(point, number)| Some((point.split?, number))) {
            all.entry(split.from).or_insert_with(|| vec![split.from]).push(second);
        }
        all.into_values().collect()
    }

    /// Gives these books a point of their own in place of `split.from`, which may itself be a second point.
    pub(crate) fn split(&mut self, split: Split, books: &[u32]) {
        let (second, first) = (self.points.len() as u32, &self.points[split.from as usize]);
        for &book in books {
            let number = |point| if point == split.from { second } else { point };
            renumber(&mut self.books[book as usize], &mut self.observations, number);
        }
        let split = Split { from: first.split.map_or(split.from, |earlier| earlier.from), ..split };
        self.points.push(Point { split: Some(split), ..Point::named(&first.name) });
    }

    /// Joins each of these second points to the namesake that it is listed with. The later points move up.
    pub(crate) fn rejoin(&mut self, pairs: &BTreeMap<u32, u32>) {
        let gone: Vec<u32> = pairs.keys().copied().collect();
        let number = |point: u32| {
            let point = pairs.get(&point).copied().unwrap_or(point);
            point - gone.partition_point(|&other| other < point) as u32
        };
        self.books.iter_mut().for_each(|book| renumber(book, &mut self.observations, number));
        gone.iter().rev().for_each(|&second| _ = self.points.remove(second as usize));
    }
}
