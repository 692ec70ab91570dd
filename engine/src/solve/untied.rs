//! Books whose ties to their district nothing confirms, while something speaks against them. They may not mean its
//! marks at all.

use foldhash::{HashMap, HashSet};

use crate::adjust::{Fit, System};
use crate::common::ids::{BookId, MeasurementId, PointId};
use crate::diagnose::prices::{CONFIRMED_TIES, CONFIRMING_BOOKS, FEWEST_CONFLICTING, LEAST_NAMED, WEAKLY_TIED};
use crate::model::Network;
use crate::reduce::{Excerpt, Model, Ties};

/// How many of the names that some books have in common with the rest have proved to mean other marks.
#[derive(Clone, Copy, PartialEq)]
enum OtherNumbers {
    None,
    /// Those of a figure whose shape differs.
    Some,
    /// Among so many names, two may keep their distance by chance, so that one check shows nothing.
    Most,
}

/// The test of the ties of a district's books.
pub struct TieTest<'a> {
    network: &'a Network,
    model: &'a Model,
    ties: &'a Ties,
    fit: &'a Fit,
    has_namesakes: HashSet<PointId>,
}

impl<'a> TieTest<'a> {
    pub fn new(network: &'a Network, model: &'a Model, ties: &'a Ties, fit: &'a Fit) -> Self {
        Self { network, model, ties, fit, has_namesakes: network.points_with_namesakes() }
    }

    fn other_numbers(&self, books: &[BookId]) -> OtherNumbers {
        let points = || books.iter().flat_map(|&book| self.network.books[book].points.iter().copied());
        if !points().any(|point| self.has_namesakes.contains(&point)) {
            return OtherNumbers::None;
        }
        let is_shared = |&point: &PointId| self.ties.books_at(self.model, point).iter().any(|at| !books.contains(at));
        let (shared, own): (HashSet<PointId>, HashSet<PointId>) = points().partition(is_shared);
        let is_by_shape = |point: PointId| self.network.points[point].split.is_some_and(|split| split.is_by_shape);
        match own.intersection(&self.has_namesakes).count() {
            lost if lost >= FEWEST_CONFLICTING && lost > shared.len() => OtherNumbers::Most,
            _ if points().any(is_by_shape) => OtherNumbers::Some,
            _ => OtherNumbers::None,
        }
    }

    /// That of some measurements by themselves, with all their points free.
    fn redundancy_alone(&self, taken: Vec<MeasurementId>) -> Option<usize> {
        let (count, excerpt) = (taken.len(), Excerpt::cut(self.model, [], taken));
        let mut system =
            System::new(&excerpt.model, excerpt.estimates(self.fit.estimates()), vec![true; count], |_, _| true, None);
        system.factor(&excerpt.model)?;
        Some((count + system.datum.defect() + system.normals.held.len()).saturating_sub(system.layout.count))
    }

    /// Whether nothing confirms the ties of these books, while they have other numbers, hang mostly on points that the
    /// district lacks, or have lost their only tie among the `unnamed` rejections.
    pub fn is_untied(&self, books: &[BookId], mut unnamed: impl Iterator<Item = MeasurementId>) -> bool {
        let (model, fit) = (self.model, self.fit);
        let own = || books.iter().flat_map(|&book| self.ties.in_book.of(book).iter().copied());
        if own().next().is_none() {
            return false;
        }
        let redundancy: f64 = books.iter().map(|&book| fit.shares[book].redundancy).sum();
        let alone = |with: Option<MeasurementId>| {
            self.redundancy_alone(own().filter(|&index| fit.system.used[index] || Some(index) == with).collect())
        };
        let other_numbers = self.other_numbers(books);
        let by_chance = usize::from(other_numbers == OtherNumbers::Most);
        let unconfirmed = || alone(None).filter(|&own| redundancy < (own + by_chance) as f64 + CONFIRMED_TIES);
        let stranded = own().filter(|&index| !fit.estimates().covers(&model.measurements[index])).count();
        let is_strange = other_numbers != OtherNumbers::None || 2 * stranded > own().count();
        let is_gross = |index: MeasurementId| {
            fit.prediction(model, index).is_some_and(|found| found.w_squared() > LEAST_NAMED.powi(2))
        };
        let is_its_only_tie =
            |index: MeasurementId| is_gross(index) && unconfirmed().is_some_and(|own| alone(Some(index)) == Some(own));
        is_strange && unconfirmed().is_some() || redundancy < WEAKLY_TIED && unnamed.any(is_its_only_tie)
    }

    /// The other books whose used readings reach two or more of the points that this book's do.
    fn overlapping(&self, book: BookId) -> impl Iterator<Item = BookId> {
        let mut counts = HashMap::<BookId, usize>::default();
        for &point in &self.network.books[book].points {
            let used = self.ties.at_point.of(point).iter().filter(|&&index| self.fit.system.used[index]);
            let rows = used.map(|&index| &self.model.measurements[index]).filter(|m| m.row().is_some());
            let books: HashSet<BookId> = rows.map(|m| m.book).collect();
            if books.contains(&book) {
                books.into_iter().for_each(|other| *counts.entry(other).or_default() += 1);
            }
        }
        counts.into_iter().filter(move |&(other, count)| other != book && count > 1).map(|(other, _)| other)
    }

    /// A book and all that overlap with it or with each other, unless they are so many that they are the district.
    fn group(&self, book: BookId) -> Option<Vec<BookId>> {
        let (mut group, mut done) = (vec![book], 0);
        while done < group.len() && group.len() < CONFIRMING_BOOKS {
            let further = Vec::from_iter(self.overlapping(group[done]).filter(|other| !group.contains(other)));
            group.extend(further);
            done += 1;
        }
        group.sort_unstable();
        (group.len() < CONFIRMING_BOOKS.min(self.network.books.len())).then_some(group)
    }

    /// The books that confirm only each other, as a few from one other district do, and are untied as a group.
    pub fn untied_in_groups(&self) -> HashSet<BookId> {
        let strange =
            BookId::all(self.network.books.len()).filter(|&book| self.other_numbers(&[book]) != OtherNumbers::None);
        let groups = strange.filter_map(|book| self.group(book));
        groups.filter(|group| group.len() > 1 && self.is_untied(group, std::iter::empty())).flatten().collect()
    }
}
