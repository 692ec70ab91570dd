//! The excerpt around some points. What the rest of the network knows of its boundary enters as weighted coordinates.

use foldhash::fast::RandomState;
use indexmap::IndexSet;

use crate::adjust::{Fit, adjust};
use crate::common::ids::{MeasurementId, PointId};
use crate::diagnose::criteria::TestCriteria;
use crate::diagnose::prices::{BOUNDARY_SAMPLE, LEAST_BOUNDARY_SIGMA, ROUGH_BOUNDARY_SIGMA, WELL_HELD};
use crate::diagnose::rivals::Suspects;
use crate::geometry::Vec2;
use crate::model::{Dimension, Role};
use crate::reduce::{Estimates, Excerpt, Form, Mark, Measurement, Model, Omissions, Origin, Ties};

/// A network as it stands, from which excerpts are cut. It may itself be an excerpt.
#[derive(Clone, Copy)]
pub struct Whole<'a> {
    pub criteria: &'a TestCriteria<'a>,
    pub ties: &'a Ties,
    pub fit: &'a Fit,
    /// The factor by which all its variances are too small.
    pub scatter: f64,
}

pub struct Cut<'a> {
    pub whole: Whole<'a>,
    pub excerpt: Excerpt,
}

impl<'a> Whole<'a> {
    pub fn model(&self) -> &'a Model {
        self.criteria.model
    }

    pub fn measurement(&self, index: MeasurementId) -> &'a Measurement {
        &self.model().measurements[index]
    }

    /// The rejected measurements at a point that have all their ends placed.
    pub fn rejected_at(&self, point: PointId) -> impl Iterator<Item = MeasurementId> + Clone {
        let is_rejected = |&index: &MeasurementId| {
            !self.fit.system.used[index]
                && self.fit.omissions.rejects(index)
                && self.fit.estimates().covers(self.measurement(index))
        };
        self.ties.at_point.of(point).iter().copied().filter(is_rejected)
    }

    pub fn used_at(&self, point: PointId) -> impl Iterator<Item = MeasurementId> + Clone {
        self.ties.at_point.of(point).iter().copied().filter(|&index| self.fit.system.used[index])
    }

    pub fn is_fixed(&self, point: PointId) -> bool {
        self.fit.omissions.role(self.model(), point, Dimension::Plan) == Role::Fixed
    }

    /// Whether it has so many readings that no few of them misplace it.
    pub fn is_well_held(&self, point: PointId) -> bool {
        self.used_at(point).count() >= WELL_HELD
    }

    /// These points and ring after ring around them, up to so many. Control and well-held points end a ring.
    pub fn around(&self, core: impl IntoIterator<Item = PointId>, most: usize) -> Vec<PointId> {
        let (mut points, mut next) = (IndexSet::<PointId, RandomState>::from_iter(core), 0);
        let first_ring = points.len();
        while let Some(&point) = points.get_index(next).filter(|_| next < first_ring || points.len() < most) {
            let ties = self.ties.at_point.of(point).iter().map(|&index| (index, self.measurement(index)));
            // A rejected row may have a wrong name in it, and lead far away.
            let followed = ties.filter(|&(index, _)| next < first_ring || self.fit.system.used[index]);
            let is_open = |&end: &PointId| {
                !self.is_fixed(end)
                    && !self.model().marks[end].on_boundary
                    && !self.is_well_held(end)
                    && Dimension::BOTH.into_iter().any(|way| self.fit.estimates().has(end, way))
            };
            points.extend(followed.flat_map(|(_, m)| m.points()).filter(is_open));
            next += 1;
        }
        points.into_iter().collect()
    }

    /// All that touch these points and no other point without a place, and enough of each set to orient it.
    fn measurements_at(&self, free: &IndexSet<PointId, RandomState>) -> Vec<MeasurementId> {
        let is_known = |&index: &MeasurementId| {
            let m = self.measurement(index);
            m.points().all(|end| free.contains(&end) || self.fit.estimates().has(end, m.form.dimension()))
        };
        let mut taken: Vec<MeasurementId> =
            free.iter().flat_map(|&point| self.ties.at_point.of(point)).copied().filter(is_known).collect();
        let sets: IndexSet<u32, RandomState> =
            taken.iter().filter_map(|&index| self.measurement(index).set()).collect();
        let orients = |index: &&MeasurementId| {
            self.fit.system.used[**index] && self.measurement(**index).points().all(|end| !free.contains(&end))
        };
        taken
            .extend(sets.iter().flat_map(|&set| self.ties.in_set.of(set).iter().filter(orients).take(BOUNDARY_SAMPLE)));
        taken.sort_unstable();
        taken.dedup();
        taken
    }

    /// Of each coordinate of a boundary point. Neighbours share most of their errors, and only the rest would strain
    /// the excerpt. So this is the variance against the points that it is measured from, where that is the less.
    fn boundary_variance(&self, point: PointId, excerpt: &Excerpt) -> Option<f64> {
        let own = self.fit.plan_covariance(point)?;
        let plans = self.used_at(point).map(|index| self.measurement(index)).filter(|m| m.form.reaches_plan());
        let others = plans
            .map(|m| if m.from == point { m.to } else { m.from })
            .filter(|&other| other != point && !excerpt.is_free(other));
        let against = |other: PointId| {
            self.fit.relative_covariance([(point, Some(own)), (other, self.fit.plan_covariance(other))])
        };
        let (sum, count) = others
            .take(BOUNDARY_SAMPLE)
            .filter_map(against)
            .fold((0.0, 0.0), |(sum, count), relative| (sum + relative.trace(), count + 1.0));
        Some(own.trace().min(sum / count) / 2.0)
    }

    pub fn cut(&self, free: &[PointId]) -> Cut<'a> {
        let free = IndexSet::<PointId, RandomState>::from_iter(free.iter().copied());
        let taken = self.measurements_at(&free);
        let mut cut = Cut { whole: *self, excerpt: Excerpt::cut(self.model(), free, taken) };
        PointId::all(cut.excerpt.points.len()).for_each(|point| cut.set_role(point));
        (0..cut.excerpt.parameters.len()).for_each(|parameter| cut.add_prior(parameter));
        if self.scatter > 1.0 {
            cut.excerpt.model.reweigh(|m| m.sigma * self.scatter.sqrt());
        }
        cut
    }
}

impl Cut<'_> {
    fn set_role(&mut self, own: PointId) {
        let (whole, point, on_boundary) = (self.whole, self.excerpt.points[own], own.index() >= self.excerpt.free);
        let (plan, height) = (whole.fit.estimates().plan[point], whole.fit.estimates().height[point]);
        let [role, role_h] =
            Dimension::BOTH.map(|dimension| match whole.fit.omissions.role(whole.model(), point, dimension) {
                Role::Fixed => Role::Fixed,
                _ if on_boundary && whole.fit.estimates().has(point, dimension) => Role::Weighted,
                Role::Weighted if !on_boundary => Role::Weighted,
                _ => Role::New,
            });
        let sigma = |variance: Option<f64>| {
            variance.map_or(ROUGH_BOUNDARY_SIGMA, |variance| variance.sqrt().max(LEAST_BOUNDARY_SIGMA))
        };
        let given = |form, value, sigma| Measurement::plain(form, [own; 2], value, sigma, Origin::Given);
        let mut mark = Mark { role, role_h, on_boundary, ..self.excerpt.model.marks[own] };
        if let (true, Role::Weighted, Some(plan)) = (on_boundary, role, plan) {
            let sigma = sigma(whole.boundary_variance(point, &self.excerpt));
            mark.plan = Some(plan);
            self.excerpt
                .model
                .measurements
                .extend([Vec2::X, Vec2::Y].map(|axis| given(Form::Coordinate(axis), axis.dot(plan), sigma)));
        }
        if let (true, Role::Weighted, Some(height)) = (on_boundary, role_h, height) {
            mark.height = Some(height);
            self.excerpt.model.measurements.push(given(Form::Height, height, sigma(whole.fit.height_variance(point))));
        }
        self.excerpt.model.marks[own] = mark;
    }

    /// What the fit knows of a parameter, where that depends on rows outside; else what its setting says.
    fn add_prior(&mut self, own: usize) {
        let (Whole { ties, fit, .. }, model, number) =
            (self.whole, self.whole.model(), self.excerpt.parameters[own] as usize);
        let parameter = &model.parameters[number];
        let is_outside = |index: &&MeasurementId| {
            fit.system.used[**index]
                && model.measurements[**index].form.depends_on(parameter.effect)
                && self.excerpt.taken.binary_search(index).is_err()
        };
        let is_known_outside = model.books <= 1
            || parameter.group.is_some()
            || ties.in_book.of(parameter.book).iter().filter(is_outside).count() > 2;
        let fitted =
            fit.parameter(number).filter(|_| is_known_outside).map(|(value, variance)| (value, variance.sqrt()));
        let stated = ties.priors[number].map(|index| (0.0, model.measurements[index].sigma));
        fitted.or(stated).into_iter().for_each(|(value, sigma)| self.excerpt.add_prior(own, value, sigma));
    }

    /// The mildest tests among its books, so that it rejects nothing that the whole would let back in.
    pub fn criteria(&self) -> TestCriteria<'_> {
        let whole = self.whole.criteria;
        let books = self.excerpt.taken.iter().map(|&index| whole.books[whole.book_of(index)]);
        let mildest = books.max_by(|a, b| a.critical.total_cmp(&b.critical)).unwrap_or(whole.books[0]);
        TestCriteria { model: &self.excerpt.model, books: [mildest].into(), trusts_sigmas: true }
    }

    /// Its number here for a measurement of the whole.
    pub fn own(&self, index: MeasurementId) -> Option<MeasurementId> {
        self.excerpt.taken.binary_search(&index).ok().map(MeasurementId::new)
    }

    /// With the numbers of the whole, and without what is only the boundary's.
    pub fn in_the_whole(&self, own: &Suspects) -> Suspects {
        let (taken, points) = (&self.excerpt.taken, &self.excerpt.points);
        let free = own.unsure.iter().filter(|(own, _)| own.index() < self.excerpt.free);
        Suspects {
            measurements: own.measurements.iter().filter_map(|&own| taken.get(own.index())).copied().collect(),
            control: own.control.iter().map(|&(own, dimension)| (points[own], dimension)).collect(),
            unsure: free.map(|(&own, &metres)| (points[own], metres)).collect(),
            is_unresolved: own.is_unresolved,
        }
    }

    /// The rejections that it has in the whole.
    pub fn standing(&self) -> Omissions {
        let rejected = self
            .excerpt
            .taken
            .iter()
            .zip(MeasurementId::counting())
            .filter(|(index, _)| self.whole.fit.omissions.rejects(**index));
        Omissions::default().rejecting(rejected.map(|(_, own)| own))
    }

    /// Its places in the whole.
    pub fn places(&self) -> Estimates {
        self.excerpt.estimates(self.whole.fit.estimates())
    }

    pub fn fit_as_it_stands(&self) -> Option<Fit> {
        adjust(&self.excerpt.model, self.places(), &self.standing(), None)
    }

    /// What would have to change in the whole, for it to follow this fit of the excerpt.
    pub fn change(&self, fit: &Fit) -> Change {
        let (excerpt, standing, found) = (&self.excerpt, self.standing(), fit.estimates());
        let whole = |own: &MeasurementId| excerpt.taken.get(own.index()).copied();
        let admitted = standing.rejected.iter().filter(|own| !fit.omissions.rejects(**own));
        let rejected = fit.omissions.rejected.iter().filter(|own| !standing.rejects(**own));
        let released = fit.omissions.released.iter().map(|&(own, dimension)| (excerpt.points[own], dimension));
        Change {
            places: (0..excerpt.free).map(|own| (excerpt.points[own], found.plan[own], found.height[own])).collect(),
            admitted: admitted.filter_map(whole).collect(),
            omitted: Omissions { rejected: rejected.filter_map(whole).collect(), released: released.collect() },
        }
    }
}

/// Other places for some points of a network, and other rejections.
#[derive(Clone, Debug, Default)]
pub struct Change {
    /// Each point with its plan and its height.
    pub places: Vec<(PointId, Option<Vec2>, Option<f64>)>,
    pub admitted: Vec<MeasurementId>,
    pub omitted: Omissions,
}

impl Change {
    pub fn points(&self) -> Vec<PointId> {
        self.places.iter().map(|place| place.0).collect()
    }

    pub fn merge(&mut self, other: Self) {
        self.places.extend(other.places);
        self.admitted.extend(other.admitted);
        self.omitted.rejected.extend(other.omitted.rejected);
        self.omitted.released.extend(other.omitted.released);
    }

    /// Says of a measurement whether it shares neither a point nor a set of directions with the change. A region takes the
    /// only direction of a set as unchecked, and another that came back meanwhile could contradict it.
    pub fn leaves_alone<'a>(&self, model: &'a Model, ties: &Ties) -> impl Fn(MeasurementId) -> bool + use<'a> {
        let (mut points, mut sets) = (vec![false; model.marks.len()], vec![false; model.sets]);
        for &(point, ..) in &self.places {
            points[point] = true;
            let own = ties.at_point.of(point).iter().filter_map(|&index| model.measurements[index].set());
            own.for_each(|set| sets[set as usize] = true);
        }
        move |index| {
            let m = &model.measurements[index];
            m.points().all(|end| !points[end]) && m.set().is_none_or(|set| !sets[set as usize])
        }
    }

    /// Where an adjustment with it begins, and what that leaves out.
    pub fn applied_to(&self, fit: &Fit) -> (Estimates, Omissions) {
        let Estimates { mut plan, mut height, parameters, .. } = fit.estimates().clone();
        for &(point, new_plan, new_height) in &self.places {
            // An excerpt may not reach both dimensions of a point, and only a plan can be misplaced.
            (plan[point], height[point]) = (new_plan, new_height.or(height[point]));
        }
        let mut omissions = fit.omissions.admitting(&self.admitted).rejecting(self.omitted.rejected.iter().copied());
        omissions.released.extend(&self.omitted.released);
        omissions.released.sort_unstable();
        omissions.released.dedup();
        // Sets may have turned with their points.
        (Estimates { plan, height, orientation: Vec::new(), parameters }, omissions)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Station 0 sights 1 and 2 in one set, and 2 in another too. A region places point 1.
    #[test]
    fn a_change_reaches_the_other_directions_of_its_sets() {
        let sight = |(form, to)| Measurement::plain(form, [0, to].map(PointId::new), 1.0, 1.0, Origin::Given);
        let [first, second] = [0, 1].map(|set| Form::Direction { set });
        let measurements = [(first, 1), (first, 2), (second, 2), (Form::Distance, 2)].map(sight).into();
        let model = Model { marks: vec![Mark::default(); 3], measurements, sets: 2, books: 1, ..Model::default() };
        let change = Change { places: vec![(PointId::new(1), Some(Vec2::X), None)], ..Change::default() };
        let left_alone = MeasurementId::all(4).map(change.leaves_alone(&model, &Ties::of(&model)));
        assert_eq!(Vec::from_iter(left_alone), [false, false, true, true]);
    }
}
