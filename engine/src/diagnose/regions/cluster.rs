//! Finding the regions: the points that may be misplaced or have no place, in groups that readings join.
//!
//! A point may be misplaced if it hangs on a weak link, if its kept readings hardly outvote its rejected ones, or if it
//! lies near a *misfit cluster*: rejections that meet, and that no slip explains.

use foldhash::HashMap;

use super::cut::Whole;
use crate::common::ids::{MeasurementId, PointId};
use crate::common::partition::{Lists, Partition};
use crate::diagnose::prices::{BUSY_POINT, STRAINED, WEAK_LINK};
use crate::diagnose::weak::{Usual, hanging_on};
use crate::model::{Dimension, Role};

#[derive(Clone, Debug)]
pub struct Cluster {
    pub rejected: Vec<MeasurementId>,
    /// The ends of those, in order.
    pub core: Vec<PointId>,
}

impl Whole<'_> {
    /// Whether another choice among its readings could keep as many of them. Any two meet somewhere, and three do where
    /// they come from points that lie in a line.
    pub fn is_contested(&self, point: PointId) -> bool {
        let count = |all: &mut dyn Iterator<Item = MeasurementId>| {
            all.filter(|&index| self.measurement(index).form.reaches_plan()).count()
        };
        let rejected = count(&mut self.rejected_at(point));
        rejected > 0
            && !self.is_fixed(point)
            && !self.model().marks[point].on_boundary
            && (count(&mut self.used_at(point)) <= rejected + 3 || rejected > 1 && self.is_blamed(point))
    }

    /// Whether so many of its readings are rejected that they have not met there by chance, as they do at a spire. The
    /// marks on a line follow its ends, so that an end is also judged without their chainages and offsets.
    pub fn is_blamed(&self, point: PointId) -> bool {
        let is_outvoted = |rejected: usize, used: usize| rejected > 1 && 3 * rejected >= used;
        let holds = |&index: &MeasurementId| !self.measurement(index).only_hangs_on(point);
        let (rejected, used) = (self.rejected_at(point), self.used_at(point));
        is_outvoted(rejected.clone().count(), used.clone().count())
            || !self.is_fixed(point) && is_outvoted(rejected.filter(holds).count(), used.filter(holds).count())
    }

    /// A checked reading hides one only by misplacing an end. Where it cannot, a trial error in it would bend a wide
    /// part of the network, and make one region of all that.
    pub fn could_hide_a_gross_error(&self, index: MeasurementId) -> bool {
        let is_firm = |end: PointId| self.is_fixed(end) || self.is_well_held(end);
        self.fit.checks[index].redundancy < WEAK_LINK.1 || !self.measurement(index).points().all(is_firm)
    }

    /// The ends of the rejected measurements, each once.
    pub fn ends_of_rejections(&self) -> Vec<PointId> {
        let mut ends: Vec<PointId> =
            self.fit.omissions.rejected.iter().flat_map(|&index| self.measurement(index).points()).collect();
        ends.sort_unstable();
        ends.dedup();
        ends
    }

    /// Groups of two or more of these rejections that share points, or whose ends a kept reading joins.
    pub fn clusters(&self, rejected: &[MeasurementId]) -> Vec<Cluster> {
        let links = |&point: &PointId| {
            self.is_blamed(point) || !self.is_fixed(point) && self.used_at(point).count() <= BUSY_POINT
        };
        let (mut groups, mut first_at) = (Partition::new(rejected.len()), HashMap::default());
        let ends = || {
            rejected
                .iter()
                .zip(0..)
                .flat_map(|(&index, rank)| self.measurement(index).points().filter(links).map(move |end| (end, rank)))
        };
        ends().for_each(|(end, rank)| groups.join(rank, *first_at.entry(end).or_insert(rank)));
        for (end, rank) in ends() {
            let neighbours = self.used_at(end).flat_map(|index| self.measurement(index).points());
            neighbours.filter_map(|other| first_at.get(&other)).for_each(|&other| groups.join(rank, other));
        }
        let members: Vec<(u32, MeasurementId)> =
            rejected.iter().zip(0..).map(|(&index, rank)| (groups.group(rank), index)).collect();
        let cluster = |rejected: &[MeasurementId]| {
            let mut core: Vec<PointId> =
                rejected.iter().flat_map(|&index| self.measurement(index).points()).filter(links).collect();
            core.retain(|&point| !self.is_fixed(point) && !self.model().marks[point].on_boundary);
            core.sort_unstable();
            core.dedup();
            Cluster { rejected: rejected.to_vec(), core }
        };
        Lists::new(rejected.len(), members.into_iter()).iter().filter(|group| group.len() > 1).map(cluster).collect()
    }

    /// The points without a plan that have readings enough for one. A name that was mistyped once has not.
    pub fn unplaced(&self) -> Vec<PointId> {
        let places = self.fit.estimates();
        let has_a_chance = |&point: &PointId| {
            let plans =
                || self.ties.at_point.of(point).iter().filter(|&&index| self.measurement(index).form.reaches_plan());
            let lacks_height = || {
                !places.has(point, Dimension::Height)
                    && plans().any(|&index| self.measurement(index).form.reaches_height())
            };
            (!places.has(point, Dimension::Plan) || lacks_height())
                && plans().nth(1).is_some()
                && !self.model().marks[point].on_boundary
        };
        PointId::all(self.model().marks.len()).filter(has_a_chance).collect()
    }

    /// These points in groups that a measurement or a set joins.
    pub fn components(&self, points: &[PointId]) -> Vec<Vec<PointId>> {
        let ranks: HashMap<PointId, u32> = points.iter().copied().zip(0..).collect();
        let (mut groups, mut first_in_set) = (Partition::new(points.len()), HashMap::default());
        for (&point, rank) in points.iter().zip(0..) {
            for m in self.ties.at_point.of(point).iter().map(|&index| self.measurement(index)) {
                m.points().filter_map(|end| ranks.get(&end)).for_each(|&other| groups.join(rank, other));
                m.set().into_iter().for_each(|set| groups.join(rank, *first_in_set.entry(set).or_insert(rank)));
            }
        }
        let members: Vec<(u32, PointId)> =
            points.iter().zip(0..).map(|(&point, rank)| (groups.group(rank), point)).collect();
        Lists::new(points.len(), members.into_iter())
            .iter()
            .filter(|group| !group.is_empty())
            .map(<[PointId]>::to_vec)
            .collect()
    }

    /// Control at which rejections meet.
    pub fn blamed_control(&self) -> Vec<PointId> {
        let is_control = |point: PointId| {
            let mut roles = Dimension::BOTH.into_iter().map(|way| self.fit.omissions.role(self.model(), point, way));
            roles.any(|role| matches!(role, Role::Fixed | Role::Weighted)) && !self.model().marks[point].on_boundary
        };
        self.ends_of_rejections().into_iter().filter(|&point| is_control(point) && self.is_blamed(point)).collect()
    }

    /// The points of each region, in order. `neighbourhoods` are those of the misfit clusters, and `exchanged` are the
    /// readings in use that may have a neighbour's value.
    pub fn regions(&self, usual: Usual, neighbourhoods: &[PointId], exchanged: &[MeasurementId]) -> Vec<Vec<PointId>> {
        let (model, ends, unplaced) = (self.model(), self.ends_of_rejections(), self.unplaced());
        if ends.is_empty() {
            return self.components(&unplaced);
        }
        let mut is_open = hanging_on(model, self.fit, &[&usual.weak_links(model, self.fit), exchanged].concat());
        // Where the readings that are kept fit poorly too, the point may have dragged its neighbours along.
        let is_strained =
            |point: PointId| self.used_at(point).any(|index| self.fit.checks[index].w_squared() > STRAINED);
        let with_neighbours = |point: PointId| if is_strained(point) { self.around([point], 0) } else { vec![point] };
        let contested = ends.iter().copied().filter(|&point| self.is_contested(point)).flat_map(with_neighbours);
        let around_control = self.blamed_control().into_iter().flat_map(|point| self.around([point], 0));
        contested
            .chain(around_control)
            .chain(neighbourhoods.iter().chain(&unplaced).copied())
            .for_each(|point| is_open[point] = true);
        let open: Vec<PointId> = PointId::all(is_open.len()).filter(|&point| is_open[point]).collect();
        let targets: foldhash::HashSet<PointId> = exchanged.iter().map(|&index| self.measurement(index).to).collect();
        let needs_a_search = |point: &PointId| {
            ends.binary_search(point).is_ok() || unplaced.binary_search(point).is_ok() || targets.contains(point)
        };
        self.components(&open).into_iter().filter(|region| region.iter().any(needs_a_search)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::adjust::adjust;
    use crate::diagnose::criteria::TestCriteria;
    use crate::diagnose::prices::WELL_HELD;
    use crate::geometry::Vec2;
    use crate::model::{Kind, NetworkBuilder};
    use crate::reduce::{Estimates, Omissions, Ties, reduce};

    /// Two points in the middle of a ring of control. One has a distance from all of it, and the other from four marks.
    #[test]
    fn a_checked_reading_hides_no_gross_error_at_a_well_held_point() {
        let mut builder = NetworkBuilder::new("ring", &[("sigma_distance", "5")]).unwrap();
        for (point, count) in [("hub", WELL_HELD), ("stone", 4)] {
            for mark in 0..count {
                let place = Vec2::along(mark as f64) * 100.0;
                builder.point(&mark.to_string(), Role::Fixed, place.x, place.y).unwrap();
                builder.observe(Kind::Distance, &mark.to_string(), point, "100.000").unwrap();
            }
        }
        let network = builder.build();
        let model = reduce(&network).unwrap().model;
        let plan = model.marks.iter().map(|mark| mark.plan.or(Some(Vec2::X))).collect();
        let places = Estimates { plan, height: vec![None; model.marks.len()], ..Estimates::default() };
        let fit = adjust(&model, places, &Omissions::default(), None).unwrap();
        let (criteria, ties) = (TestCriteria::of(&network, &model), Ties::of(&model));
        let whole = Whole::new(&criteria, &ties, &fit);
        let hiding = [0, WELL_HELD].map(|index| whole.could_hide_a_gross_error(MeasurementId::new(index)));
        assert_eq!(hiding, [false, true]);
    }
}
