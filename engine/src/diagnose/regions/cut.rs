//! The excerpt around a cluster. What the rest of the network knows of its boundary enters as weighted coordinates.

use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::cluster::{Cluster, is_contested};
use crate::adjust::Fit;
use crate::diagnose::criteria::TestCriteria;
use crate::diagnose::rivals::Suspects;
use crate::geometry::Vec2;
use crate::model::{Dimension, Role};
use crate::reduce::{Estimates, Excerpt, Form, Mark, Measurement, Model, Omissions, Origin, Ties};

/// About so many measurements are taken around a cluster at its first hearing, and four times as many at the next.
const NEIGHBOURHOOD: usize = 120;
/// Metres: the least sigma of the boundary, and that of a boundary point which the fit holds without adjusting it.
const LEAST_SIGMA: f64 = 1e-3;
const ROUGH_SIGMA: f64 = 0.2;

pub struct Cut<'a> {
    pub whole: &'a TestCriteria<'a>,
    pub fit: &'a Fit,
    pub excerpt: Excerpt,
    /// Whether the cluster is that its points have no place.
    pub is_unplaced: bool,
    /// Whether the rejections there are not clearly outvoted.
    pub is_contested: bool,
    /// The measurements here that the cluster most likely lies in, the likeliest first.
    pub likeliest: Vec<u32>,
    /// So many of those are the cluster's rejections.
    pub rejections: usize,
    /// The earlier ones of this cluster.
    pub hearings: usize,
}

/// The core, the other points of the books that are rejected from, and then ring after ring. Control ends a ring.
fn inner_points(model: &Model, ties: &Ties, cluster: &Cluster, size: usize) -> IndexSet<u32, RandomState> {
    let moves = |point: &u32| model.marks[*point as usize].role != Role::Fixed;
    let ends = |index: &u32| model.measurements[*index as usize].points();
    let blamed = |point: &u32| cluster.rejected.iter().filter(|index| ends(index).any(|end| end == *point)).count();
    let mut inner: IndexSet<u32, _> =
        cluster.core.iter().copied().filter(|point| moves(point) || blamed(point) != 1).collect();
    let books = cluster.rejected.iter().map(|&index| ties.in_book.of(model.measurements[index as usize].book));
    inner.extend(books.filter(|book| book.len() <= size).flatten().flat_map(ends).filter(moves));
    let (mut next, first_ring) = (0, cluster.core.len());
    let mut count: usize = inner.iter().map(|&point| ties.at_point.of(point).len()).sum();
    while let Some(&point) =
        inner.get_index(next).filter(|_| !cluster.rejected.is_empty() && (next < first_ring || count < 2 * size))
    {
        for other in ties.at_point.of(point).iter().flat_map(ends).filter(moves) {
            count += if inner.insert(other) { ties.at_point.of(other).len() } else { 0 };
        }
        next += 1;
    }
    inner
}

/// All that touch these points, and enough of each set to orient it.
fn measurements_at(model: &Model, ties: &Ties, fit: &Fit, inner: &IndexSet<u32, RandomState>) -> Vec<u32> {
    const ORIENTING: usize = 6;
    let mut taken: Vec<u32> = inner.iter().flat_map(|&point| ties.at_point.of(point)).copied().collect();
    let set_of = |&index: &u32| model.measurements[index as usize].set();
    let sets: IndexSet<u32, RandomState> = taken.iter().filter_map(set_of).collect();
    let orients = |index: &&u32| {
        fit.system.used[**index as usize]
            && model.measurements[**index as usize].points().all(|end| !inner.contains(&end))
    };
    taken.extend(sets.iter().flat_map(|&set| ties.in_set.of(set).iter().filter(orients).take(ORIENTING)));
    taken.sort_unstable();
    taken.dedup();
    taken
}

impl<'a> Cut<'a> {
    pub fn around(whole: &'a TestCriteria<'a>, ties: &Ties, fit: &'a Fit, cluster: &Cluster, hearings: usize) -> Self {
        let model = whole.model;
        let inner = inner_points(model, ties, cluster, NEIGHBOURHOOD << (2 * hearings));
        let taken = measurements_at(model, ties, fit, &inner);
        let books: Vec<u32> = cluster.rejected.iter().map(|&index| model.measurements[index as usize].book).collect();
        let rank = |&own: &u32| {
            let (index, m) = (taken[own as usize], &model.measurements[taken[own as usize] as usize]);
            let is_near = m.points().any(|end| cluster.core.contains(&end));
            // What nothing checks any longer is what the rejected readings would have checked.
            (
                !cluster.rejected.contains(&index),
                !(is_near || books.contains(&m.book)),
                fit.checks[index as usize].redundancy > 0.05,
                !is_near,
            )
        };
        let mut likeliest: Vec<u32> = (0..taken.len() as u32).filter(|_| !books.is_empty()).collect();
        likeliest.sort_by_cached_key(rank);
        let is_contested = cluster.core.iter().any(|&point| is_contested(ties, fit, point));
        let excerpt = Excerpt::cut(model, inner, taken);
        let mut cut = Self {
            whole,
            fit,
            excerpt,
            is_unplaced: cluster.rejected.is_empty(),
            is_contested,
            likeliest,
            rejections: books.len(),
            hearings,
        };
        (0..cut.excerpt.points.len()).for_each(|point| cut.set_role(point));
        (0..cut.excerpt.parameters.len()).for_each(|parameter| cut.add_prior(ties, parameter));
        cut
    }

    fn set_role(&mut self, own: usize) {
        let (point, on_boundary, places) = (self.excerpt.points[own], own >= self.excerpt.free, self.fit.estimates());
        let (plan, height) = (places.plan[point as usize], places.height[point as usize]);
        let [role, role_h] = Dimension::BOTH.map(|dimension| {
            match self.fit.omissions.role(self.whole.model, point, dimension) {
                Role::Fixed => Role::Fixed,
                // A point that lacks only its height keeps its plan, and the other way round.
                _ if places.has(point, dimension) && (on_boundary || self.is_unplaced) => Role::Weighted,
                Role::Weighted if !on_boundary => Role::Weighted,
                _ => Role::New,
            }
        });
        let (model, holds) = (&mut self.excerpt.model, on_boundary || self.is_unplaced);
        let mark = &mut model.marks[own];
        *mark = Mark { role, role_h, on_boundary: holds, ..*mark };
        let sigma = |variance: Option<f64>| variance.map_or(ROUGH_SIGMA, |variance| variance.sqrt().max(LEAST_SIGMA));
        let given = |form, value, sigma| Measurement::plain(form, [own as u32; 2], value, sigma, Origin::Given);
        if let (true, Role::Weighted, Some(plan)) = (holds, role, plan) {
            mark.plan = Some(plan);
            let sigma = sigma(self.fit.plan_covariance(point).map(|covariance| covariance.trace() / 2.0));
            model
                .measurements
                .extend([Vec2::X, Vec2::Y].map(|axis| given(Form::Coordinate(axis), axis.dot(plan), sigma)));
        }
        if let (true, Role::Weighted, Some(height)) = (holds, role_h, height) {
            mark.height = Some(height);
            model.measurements.push(given(Form::Height, height, sigma(self.fit.height_variance(point))));
        }
    }

    /// What the fit knows of a parameter, where that rests on rows outside; else what its setting says.
    fn add_prior(&mut self, ties: &Ties, own: usize) {
        let (model, number) = (self.whole.model, self.excerpt.parameters[own] as usize);
        let parameter = &model.parameters[number];
        let is_outside = |index: &&u32| {
            self.fit.system.used[**index as usize]
                && model.measurements[**index as usize].form.depends_on(parameter.effect)
                && self.excerpt.taken.binary_search(index).is_err()
        };
        let rests_outside =
            parameter.group.is_some() || ties.in_book.of(parameter.book).iter().filter(is_outside).count() > 2;
        let fitted =
            self.fit.parameter(number).filter(|_| rests_outside).map(|(value, variance)| (value, variance.sqrt()));
        let stated = ties.priors[number].map(|index| (0.0, model.measurements[index as usize].sigma));
        fitted.or(stated).into_iter().for_each(|(value, sigma)| self.excerpt.add_prior(own, value, sigma));
    }

    /// The tests of the book that the cluster lies in.
    pub fn criteria(&self) -> TestCriteria<'_> {
        let first = self.excerpt.taken[self.likeliest.first().map_or(0, |&own| own as usize)];
        TestCriteria { model: &self.excerpt.model, books: [self.whole.books[self.whole.book_of(first)]].into() }
    }

    /// With the numbers of the whole, and without what is only the boundary's.
    pub fn in_the_whole(&self, own: &Suspects) -> Suspects {
        let (taken, points) = (&self.excerpt.taken, &self.excerpt.points);
        let measurements = own.measurements.iter().filter_map(|&own| taken.get(own as usize)).copied().collect();
        let control = own.control.iter().map(|&(own, dimension)| (points[own as usize], dimension)).collect();
        let mut whole = Suspects { measurements, control, ..Suspects::default() };
        if !whole.is_empty() {
            whole.unsure.extend(own.unsure.iter().map(|(&own, &metres)| (points[own as usize], metres)));
        }
        whole
    }

    /// The cluster's rejections, and those of other clusters in the excerpt, which stay as they are.
    pub fn own_and_others(&self) -> (&[u32], Omissions) {
        let own = &self.likeliest[..self.rejections.min(self.likeliest.len())];
        (own, self.standing().admitting(own))
    }

    /// The rejections that it has in the whole.
    pub fn standing(&self) -> Omissions {
        let rejected =
            self.excerpt.taken.iter().zip(0..).filter(|(index, _)| self.fit.omissions.rejects(**index as usize));
        Omissions::default().rejecting(rejected.map(|(_, own)| own))
    }

    /// The same with its places there.
    pub fn as_it_stands(&self) -> (Estimates, Omissions) {
        (self.excerpt.estimates(self.fit.estimates()), self.standing())
    }
}
