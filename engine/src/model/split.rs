//! Giving some books of a district a second point for one name, and taking that back.

use super::{Book, Network, Observation, Point, Severity, Split};

impl Split {
    /// What the books of the second point are told.
    fn note(&self, name: &str) -> (Severity, String) {
        let Self { apart, is_moved, is_certain, .. } = *self;
        let clause = match is_moved {
            true => format!("mark {name} has moved by {apart:.2} m since earlier books"),
            false => format!(
                "the name {name} stands for another mark in other books, {apart:.2} m away; own_points would say so"
            ),
        };
        let doubt = match is_moved {
            true => ", though nothing checks its place here",
            false => ", but it may as well have been moved, which the setting date would show",
        };
        if is_certain { (Severity::Mended, clause) } else { (Severity::Doubt, clause + doubt) }
    }
}

fn renumber(book: &mut Book, rows: &mut [Observation], number: impl Fn(u32) -> u32) {
    let ends = rows[book.rows.clone()].iter_mut().flat_map(|row| {
        [&mut row.station, &mut row.target].into_iter().chain(&mut row.backsight).chain(&mut row.parallel_to)
    });
    ends.chain(&mut book.points).for_each(|point| *point = number(*point));
}

impl Network {
    /// Each second point, with how it came about.
    pub(crate) fn splits(&self) -> impl Iterator<Item = (u32, Split)> {
        self.points.iter().zip(0..).filter_map(|(point, number)| Some((number, point.split?)))
    }

    pub(crate) fn split(&mut self, split: Split, books: &[u32]) {
        let second = self.points.len() as u32;
        for &book in books {
            let number = |point| if point == split.from { second } else { point };
            renumber(&mut self.books[book as usize], &mut self.observations, number);
        }
        self.points.push(Point { split: Some(split), ..Point::named(&self.points[split.from as usize].name) });
    }

    /// The points after `second` move up by one.
    pub(crate) fn rejoin(&mut self, second: u32) {
        let Split { from, .. } = self.points.remove(second as usize).split.expect("it is a second point");
        let number = |point: u32| if point == second { from } else { point - u32::from(point > second) };
        self.books.iter_mut().for_each(|book| renumber(book, &mut self.observations, number));
        let splits = self.points.iter_mut().filter_map(|point| point.split.as_mut());
        splits.for_each(|split| split.from = number(split.from));
    }

    /// `apart` gives the distance between two points, where both have a place in the end.
    pub(crate) fn note_splits(&mut self, apart: impl Fn(u32, u32) -> Option<f64>) {
        for (second, split) in self.splits().collect::<Vec<_>>() {
            let apart = apart(split.from, second).unwrap_or(split.apart);
            let (severity, clause) = Split { apart, ..split }.note(self.point_name(second));
            for book in 0..self.books.len() {
                if self.books[book].points.contains(&second) {
                    self.note(severity, book as u32, clause.clone());
                }
            }
        }
    }
}
