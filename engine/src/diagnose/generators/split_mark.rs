//! Some books mean another place by a name than the others do: the mark was moved, or the name stands for two marks.
//!
//! It is tried on an excerpt, in which the sights of those books go to a second point.

use rayon::prelude::*;

use crate::adjust::Fit;
use crate::diagnose::criteria::TestCriteria;
use crate::diagnose::hypothesis::Hypothesis;
use crate::diagnose::search::Search;
use crate::model::{Dimension, Network, Split};
use crate::reduce::{Excerpt, Mark, Model, Omissions, Ties};
use crate::start::{start_briefly, start_firmly};

/// Metres. A stone is not set so far from where it was; that is another mark.
const FURTHEST_MOVE: f64 = 20.0;
/// So many points of an excerpt are tried, each with so many ways to divide its books.
const MOST_POINTS: usize = 4;
const MOST_DIVISIONS: usize = 8;
/// Up to so many measurements, an excerpt is also started afresh for the likeliest.
const MOST_RESTARTED: usize = 600;

/// A second point that has come to lie where the first one does. It was parted while one of them was misplaced.
pub fn needless_split(network: &Network, fit: &Fit) -> Option<u32> {
    /// Two places for one mark seldom give more, and those that are worth split give twice as much.
    const BY_CHANCE: f64 = 12.0;
    let is_needless = |&(second, split): &(u32, Split)| {
        let square_sum = fit.square_sum_of_joining(split.from, second);
        square_sum.is_some_and(|sum| sum < BY_CHANCE) && network.points[split.from as usize].contradiction.is_none()
    };
    network.splits().find(is_needless).map(|(second, _)| second)
}

pub struct SplitTest<'a> {
    pub search: &'a Search<'a>,
    pub excerpt: &'a Excerpt,
    pub whole: &'a Model,
    pub network: &'a Network,
}

pub struct Trial {
    pub cost: f64,
    pub split: Hypothesis,
    point: u32,
    fit: Fit,
}

impl Trial {
    /// Fits with the mark in either of its two places alone. A wrong reading may be all that put it in the other.
    pub fn unparted(&self, criteria: &TestCriteria) -> impl Iterator<Item = Fit> {
        [self.point as usize, criteria.model.marks.len()].into_iter().flat_map(move |at| {
            let mut places = self.fit.estimates().clone();
            places.plan.swap(self.point as usize, at);
            places.height.swap(self.point as usize, at);
            places.plan.pop();
            places.height.pop();
            // The two places may be one, which the start had only failed to find.
            let as_it_is = self.fit.rival(criteria.model, places.clone(), &self.fit.omissions);
            [as_it_is, criteria.snoop_robustly(places, &self.fit.omissions)].into_iter().flatten()
        })
    }
}

impl SplitTest<'_> {
    /// That of a measurement that comes from a row.
    fn book(&self, measurement: usize) -> Option<u32> {
        let m = &self.whole.measurements[*self.excerpt.taken.get(measurement)? as usize];
        m.origin.rows().next().map(|_| m.book)
    }

    /// The books of those of these measurements that touch a point.
    fn books_at(&self, point: u32, among: impl Iterator<Item = usize>) -> Vec<u32> {
        let touching = among.filter(|&index| self.search.model.measurements[index].touches(point));
        let mut books: Vec<u32> = touching.filter_map(|index| self.book(index)).collect();
        books.sort_unstable();
        books.dedup();
        books
    }

    /// Groups of books that may mean another place, and whether all the others are earlier.
    fn divisions(&self, point: u32, rejected: &[u32]) -> Vec<(Vec<u32>, bool)> {
        let all = self.books_at(point, 0..self.search.size());
        let date = |book: u32| self.network.settings_of(book).date;
        let is_later = |a: u32, b: u32| date(a).zip(date(b)).is_some_and(|(a, b)| a.is_after(b));
        let after = all.iter().map(|&earlier| all.iter().copied().filter(|&book| is_later(book, earlier)).collect());
        let outvoted = self.books_at(point, rejected.iter().map(|&index| index as usize));
        let singly: Vec<Vec<u32>> = outvoted.iter().map(|&book| vec![book]).collect();
        let mut divisions: Vec<(Vec<u32>, bool)> = Vec::new();
        // Two of the rejections must lie on one side, or split would cost more than they do.
        let pays = |books: &Vec<u32>| {
            let at_point =
                rejected.iter().filter(|&&index| self.search.model.measurements[index as usize].touches(point));
            let inside = at_point
                .clone()
                .filter(|&&index| self.book(index as usize).is_some_and(|book| books.contains(&book)))
                .count();
            inside > 1 || inside + 1 < at_point.count()
        };
        for books in after.chain([outvoted]).chain(singly).filter(pays) {
            if !books.is_empty() && books.len() < all.len() && divisions.iter().all(|known| known.0 != books) {
                let follows = |&book: &u32| all.iter().all(|other| books.contains(other) || is_later(book, *other));
                let is_by_date = books.iter().all(follows);
                divisions.push((books, is_by_date));
            }
        }
        divisions.truncate(MOST_DIVISIONS);
        divisions
    }

    /// The fit in which these books sight a second point, and its cost. Unless it is made `afresh`, all other points
    /// start where the best fit has them.
    fn parted_fit(&self, point: u32, books: &[u32], afresh: bool) -> Option<(f64, Fit, Model)> {
        let (mut model, best) = (self.search.model.clone(), self.search.best()?);
        let (second, mut omissions) = (model.marks.len() as u32, best.omissions.clone());
        omissions.rejected.retain(|&index| !model.measurements[index as usize].touches(point));
        model.marks.push(Mark::default());
        for (index, m) in model.measurements.iter_mut().enumerate() {
            if self.book(index).is_some_and(|book| books.contains(&book)) {
                *m = m.renumbered(|end| if end == point { second } else { end });
            }
        }
        let criteria = TestCriteria { model: &model, books: self.search.criteria.books.clone() };
        let fit = if afresh {
            criteria.snoop_robustly(start_briefly(&model, &Omissions::default(), None).places, &Omissions::default())?
        } else {
            let mut others = best.estimates().clone();
            Dimension::BOTH.into_iter().for_each(|way| others.forget(point, way));
            let mut places = start_firmly(&model, &Ties::of(&model), &omissions, Some(&others)).places;
            // Where its sights alone do not choose a place, it begins at the old one.
            for own in [point, second].map(|own| own as usize) {
                places.plan[own] = places.plan[own].or(best.estimates().plan[point as usize]);
            }
            best.rival(&model, places, &omissions)?
        };
        let cost = criteria.cost(&fit);
        (fit.determined() > best.determined()).then_some((cost, fit, model))
    }

    fn try_out(&self, point: u32, (books, is_by_date): (Vec<u32>, bool), afresh: bool) -> Option<Trial> {
        let (cost, fit, model) = self.parted_fit(point, &books, afresh)?;
        let (places, second) = (fit.estimates(), model.marks.len() as u32 - 1);
        let apart = places.between(point, second)?;
        let own = model.measurements.iter().zip(&fit.checks).filter(|(m, _)| m.touches(second));
        let is_checked = own.map(|(_, check)| check.redundancy).sum::<f64>() > 0.3;
        // Two marks of one name hardly stand side by side, so that without dates something else is as likely wrong.
        let is_certain = is_checked && (is_by_date || apart >= FURTHEST_MOVE);
        let dimension = if places.plan[second as usize].is_some() { Dimension::Plan } else { Dimension::Height };
        let (own, point, is_moved) = (point, self.excerpt.points[point as usize], is_by_date && apart < FURTHEST_MOVE);
        // Where a move explains as well as two marks do, it is the likelier.
        let cost = cost + self.search.criteria.price_of_release(dimension) + if is_moved { 0.0 } else { 1.0 };
        let split = Hypothesis::Split { split: Split { from: point, is_moved, is_certain, apart }, books };
        (cost < self.search.least_cost()).then_some(Trial { cost, split, point: own, fit })
    }

    /// The cheapest split, if it is cheaper than all that the search has found.
    pub fn best_trial(&self) -> Option<Trial> {
        let (model, rejected) = (self.search.model, &self.search.best()?.omissions.rejected);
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
        let trials: Vec<_> = trials
            .take(MOST_POINTS)
            .flat_map(|(point, divisions)| divisions.into_iter().map(move |division| (point, division)))
            .collect();
        let cheapest = |count: usize, afresh: bool| {
            let found = trials.par_iter().take(count).with_max_len(1);
            let found: Vec<_> =
                found.filter_map(|(point, division)| self.try_out(*point, division.clone(), afresh)).collect();
            found.into_iter().min_by(|a, b| a.cost.total_cmp(&b.cost))
        };
        // Other points may hang on the mark, and have been misplaced with it.
        let is_tangled = rejected.len() > 2 && self.search.size() <= MOST_RESTARTED;
        cheapest(usize::MAX, false).or_else(|| cheapest(if is_tangled { 2 } else { 0 }, true))
    }
}
