//! Giving some books of a district a second point for one name, and taking that back.

use super::{Bearing, Book, Network, Observation, Parting, Point};

impl Parting {
    /// What the books of the second point are told.
    fn note(&self, name: &str) -> (Bearing, String) {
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
        if is_certain { (Bearing::Mended, clause) } else { (Bearing::Doubt, clause + doubt) }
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
    pub(crate) fn partings(&self) -> impl Iterator<Item = (u32, Parting)> {
        self.points.iter().zip(0..).filter_map(|(point, number)| Some((number, point.parting?)))
    }

    pub(crate) fn part(&mut self, parting: Parting, books: &[u32]) {
        let second = self.points.len() as u32;
        for &book in books {
            let number = |point| if point == parting.from { second } else { point };
            renumber(&mut self.books[book as usize], &mut self.observations, number);
        }
        self.points.push(Point { parting: Some(parting), ..Point::named(&self.points[parting.from as usize].name) });
    }

    /// The points after `second` move up by one.
    pub(crate) fn rejoin(&mut self, second: u32) {
        let Parting { from, .. } = self.points.remove(second as usize).parting.expect("it is a second point");
        let number = |point: u32| if point == second { from } else { point - u32::from(point > second) };
        self.books.iter_mut().for_each(|book| renumber(book, &mut self.observations, number));
        let partings = self.points.iter_mut().filter_map(|point| point.parting.as_mut());
        partings.for_each(|parting| parting.from = number(parting.from));
    }

    /// `apart` gives the distance between two points, where both have a place in the end.
    pub(crate) fn note_partings(&mut self, apart: impl Fn(u32, u32) -> Option<f64>) {
        for (second, parting) in self.partings().collect::<Vec<_>>() {
            let apart = apart(parting.from, second).unwrap_or(parting.apart);
            let (bearing, clause) = Parting { apart, ..parting }.note(self.point_name(second));
            for book in 0..self.books.len() {
                if self.books[book].points.contains(&second) {
                    self.note(bearing, book as u32, clause.clone());
                }
            }
        }
    }
}
