//! Some books mean another place by a name than the others do: the mark was moved, or the name stands for two marks.
//!
//! It is tried on an excerpt, in which the sights of those books go to a second point.

use crate::diagnose::amendment::Amendment;
use crate::diagnose::inquiry::Inquiry;
use crate::diagnose::levels::Levels;
use crate::model::{Dimension, Network};
use crate::reduce::{Excerpt, Mark, Model, Omissions};
use crate::start::start_briefly;

/// Metres. A stone is not set so far from where it was; that is another mark.
const FURTHEST_MOVE: f64 = 20.0;
/// So many points of an excerpt are tried, each with so many ways to divide its books.
const MOST_POINTS: usize = 4;
const MOST_DIVISIONS: usize = 8;

pub struct Hearing<'a> {
    pub inquiry: &'a Inquiry<'a>,
    pub excerpt: &'a Excerpt,
    pub whole: &'a Model,
    pub network: &'a Network,
}

impl Hearing<'_> {
    /// That of a measurement that comes from a row.
    fn book(&self, measurement: usize) -> Option<u32> {
        let m = &self.whole.measurements[*self.excerpt.taken.get(measurement)? as usize];
        m.origin.rows().next().map(|_| m.book)
    }

    /// The books of those of these measurements that touch a point.
    fn books_at(&self, point: u32, among: impl Iterator<Item = usize>) -> Vec<u32> {
        let touching = among.filter(|&index| self.inquiry.model.measurements[index].points().any(|end| end == point));
        let mut books: Vec<u32> = touching.filter_map(|index| self.book(index)).collect();
        books.sort_unstable();
        books.dedup();
        books
    }

    /// Groups of books that may mean another place, and whether all the others are earlier.
    fn divisions(&self, point: u32, rejected: &[u32]) -> Vec<(Vec<u32>, bool)> {
        let all = self.books_at(point, 0..self.inquiry.size());
        let date = |book: u32| self.network.settings_of(book).date;
        let is_later = |a: u32, b: u32| date(a).zip(date(b)).is_some_and(|(a, b)| a.is_after(b));
        let after = all.iter().map(|&earlier| all.iter().copied().filter(|&book| is_later(book, earlier)).collect());
        let outvoted = self.books_at(point, rejected.iter().map(|&index| index as usize));
        let singly: Vec<Vec<u32>> = outvoted.iter().map(|&book| vec![book]).collect();
        let mut divisions: Vec<(Vec<u32>, bool)> = Vec::new();
        for books in after.chain([outvoted]).chain(singly) {
            if !books.is_empty() && books.len() < all.len() && divisions.iter().all(|known| known.0 != books) {
                let follows = |&book: &u32| all.iter().all(|other| books.contains(other) || is_later(book, *other));
                let is_by_date = books.iter().all(follows);
                divisions.push((books, is_by_date));
            }
        }
        divisions.truncate(MOST_DIVISIONS);
        divisions
    }

    fn try_out(&self, point: u32, books: Vec<u32>, is_by_date: bool) -> Option<(f64, Amendment)> {
        let (mut model, none) = (self.inquiry.model.clone(), Omissions::default());
        let second = model.marks.len() as u32;
        model.marks.push(Mark::default());
        for (index, m) in model.measurements.iter_mut().enumerate() {
            if self.book(index).is_some_and(|book| books.contains(&book)) {
                *m = m.renumbered(|end| if end == point { second } else { end });
            }
        }
        let levels = Levels { model: &model, books: self.inquiry.levels.books.clone() };
        let begun = start_briefly(&model, &none, None);
        let fit = levels
            .snoop_robustly(begun.places, &none)
            .filter(|fit| Some(fit.determined()) > self.inquiry.best().map(|best| best.determined()))?;
        let places = fit.estimates();
        let rise = places.height[point as usize].zip(places.height[second as usize]).map(|(a, b)| a - b);
        let apart = places.step(point, second).map(|step| step.length().hypot(rise.unwrap_or(0.0))).or(rise)?.abs();
        let own = model.measurements.iter().zip(&fit.checks).filter(|(m, _)| m.points().any(|end| end == second));
        let is_checked = own.map(|(_, check)| check.redundancy).sum::<f64>() > 0.3;
        let dimension = if places.plan[second as usize].is_some() { Dimension::Plan } else { Dimension::Height };
        let (point, is_moved) = (self.excerpt.points[point as usize], is_by_date && apart < FURTHEST_MOVE);
        // Where a move explains as well as two marks do, it is the likelier.
        let cost = levels.cost(&fit) + levels.price_of_release(dimension) + if is_moved { 0.0 } else { 1.0 };
        Some((cost, Amendment::Parted { point, books, is_moved, apart, is_checked }))
    }

    /// The cheapest parting, if it is cheaper than all that the inquiry has found.
    pub fn parting(&self) -> Option<Amendment> {
        let (model, rejected) = (self.inquiry.model, &self.inquiry.best()?.omissions.rejected);
        let mut counts = vec![0; model.marks.len()];
        rejected
            .iter()
            .flat_map(|&index| model.measurements[index as usize].points())
            .for_each(|point| counts[point as usize] += 1);
        let mut points: Vec<u32> = (0..self.excerpt.free as u32).filter(|&point| counts[point as usize] > 1).collect();
        points.sort_by_key(|&point| std::cmp::Reverse(counts[point as usize]));
        let trials = points
            .into_iter()
            .map(|point| (point, self.divisions(point, rejected)))
            .filter(|trial| !trial.1.is_empty());
        let found = trials.take(MOST_POINTS).flat_map(|(point, divisions)| {
            divisions.into_iter().filter_map(move |(books, is_by_date)| self.try_out(point, books, is_by_date))
        });
        let (cost, parting) = found.min_by(|a, b| a.0.total_cmp(&b.0))?;
        (cost < self.inquiry.least_cost()).then_some(parting)
    }
}
