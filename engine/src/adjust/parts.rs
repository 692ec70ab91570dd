//! A step of a very large network in which the few points that move most are adjusted by themselves.
//!
//! A weak or misplaced point needs many iterations, and all others need one. Each group of such points is cut out and
//! iterated with its neighbours held, which costs next to nothing. The whole then goes on as ever, so that it ends at
//! the same solution.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::determinacy::SETTLED;
use super::iteration::no_higher_than;
use super::{System, adjust};
use crate::common::ids::{MeasurementId, Numbered, PointId};
use crate::common::partition::Partition;
use crate::model::{Dimension, Role};
use crate::reduce::{Estimates, Excerpt, Model, Omissions};

/// With fewer measurements, an iteration of the whole is cheap enough.
const FEWEST_MEASUREMENTS: usize = 30_000;
/// At most one point in so many is adjusted by itself.
const ONE_IN: usize = 200;

/// What comes of a step in parts.
pub(super) enum Parted {
    /// With whether all parts have converged.
    Taken(bool),
    /// The measurements do not hold these points, even with their neighbours fixed.
    Loses(Vec<(PointId, Dimension)>),
    /// It would not lower the sum of squares, and nothing is changed.
    Refused,
}

impl System {
    pub(super) fn can_step_in_parts(&self, model: &Model) -> bool {
        model.measurements.len() >= FEWEST_MEASUREMENTS && model.parameters.is_empty() && self.datum.defect() == 0
    }

    /// Whether each point is among the few that the step moves furthest.
    fn moving_most(&self, step: &[f64]) -> Vec<bool> {
        let mut moves = vec![0.0; self.estimates.plan.len()];
        self.layout.plans().for_each(|(point, x)| moves[point] = step[x].abs() + step[x + 1].abs());
        self.layout.heights().for_each(|(point, h)| moves[point] += step[h].abs());
        let least = *moves.clone().select_nth_unstable_by(moves.len() / ONE_IN, |a, b| b.total_cmp(a)).1;
        moves.iter().map(|&metres| metres > least.max(SETTLED)).collect()
    }

    /// The measurements of each group of these points that hang together. A set of directions is never divided.
    fn parts(&self, model: &Model, is_free: &[bool]) -> Vec<Vec<MeasurementId>> {
        let used = || model.measurements.iter().numbered::<MeasurementId>().filter(|(index, _)| self.used[*index]);
        let (mut groups, mut in_set) = (Partition::new(is_free.len()), vec![None; model.sets]);
        for (_, m) in used() {
            let mut free = m.points().filter(|&point| is_free[point]);
            let Some(first) = free.next() else { continue };
            let of_set = m.set().map(|set| *in_set[set as usize].get_or_insert(first));
            free.chain(of_set).for_each(|other| groups.join(first, other));
        }
        let mut parts = BTreeMap::<PointId, Vec<MeasurementId>>::new();
        for (index, m) in used() {
            let member = m.points().find(|&point| is_free[point]).or_else(|| in_set[m.set()? as usize]);
            member.into_iter().for_each(|point| parts.entry(groups.group(point)).or_default().push(index));
        }
        parts.into_values().collect()
    }

    /// With all other points held where the step has put them.
    fn excerpt(&self, model: &Model, taken: Vec<MeasurementId>, is_free: &[bool], places: &Estimates) -> Excerpt {
        let free = taken.iter().flat_map(|&index| model.measurements[index].points()).filter(|&point| is_free[point]);
        let mut excerpt = Excerpt::cut(model, Vec::from_iter(free), taken);
        for (mark, &point) in excerpt.model.marks.iter_mut().zip(&excerpt.points) {
            let is_held = |dimension| !is_free[point] || self.layout.column(point, dimension).is_none();
            [mark.role, mark.role_h] = Dimension::BOTH.map(|way| if is_held(way) { Role::Fixed } else { Role::New });
            (mark.plan, mark.height) = (places.plan[point], places.height[point]);
        }
        excerpt
    }

    pub(super) fn step_in_parts(&mut self, model: &Model, step: &[f64]) -> Parted {
        let (is_free, mut places) = (self.moving_most(step), self.estimates.clone());
        self.layout.shift(&mut places, step, 1.0);
        for point in PointId::all(is_free.len()).filter(|&point| is_free[point]) {
            (places.plan[point], places.height[point]) = (self.estimates.plan[point], self.estimates.height[point]);
        }
        let adjusted = |taken: Vec<MeasurementId>| {
            let excerpt = self.excerpt(model, taken, &is_free, &places);
            let fit = |model: &Model| adjust(model, excerpt.estimates(&places), &Omissions::default(), None);
            let fit = fit(&excerpt.model).or_else(|| fit(&excerpt.model.made_extensive()));
            (excerpt, fit.map(|fit| (fit.system.estimates, fit.dropped)))
        };
        let parts: Vec<_> = self.parts(model, &is_free).into_par_iter().map(adjusted).collect();
        let mut lost = Vec::new();
        for (excerpt, found) in &parts {
            match found {
                Some((own, dropped)) => {
                    excerpt.copy_back(own, &mut places);
                    lost.extend(dropped.iter().map(|&(own, dimension)| (excerpt.points[own], dimension)));
                }
                None => excerpt.sets().for_each(|set| places.orientation[set] = self.estimates.orientation[set]),
            }
        }
        let (before, earlier) = (self.square_sum(), self.estimates.clone());
        self.move_to(model, places);
        // The measurements of lost points fit anyhow, and must not count.
        let mut is_lost = vec![false; is_free.len()];
        lost.iter().for_each(|&(point, _)| is_lost[point] = true);
        let misfit = |index: usize| self.weights.diagonal[index] * self.equations[index].residual.powi(2);
        let of_lost = model.measurements.iter().enumerate().take(if lost.is_empty() { 0 } else { usize::MAX });
        let excused: f64 =
            of_lost.filter(|(_, m)| m.points().any(|end| is_lost[end])).map(|(index, _)| misfit(index)).sum();
        if self.square_sum() - excused <= no_higher_than(before) {
            let has_converged = parts.iter().all(|part| part.1.is_some());
            return if lost.is_empty() { Parted::Taken(has_converged) } else { Parted::Loses(lost) };
        }
        self.move_to(model, earlier);
        Parted::Refused
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Vec2;
    use crate::model::{Kind, NetworkBuilder};
    use crate::reduce::reduce;

    /// Each point of a long row has exact distances from three bench marks. One starts far off, and one has a single distance.
    #[test]
    fn a_point_that_starts_far_off_costs_the_whole_no_further_iterations() {
        let mut builder = NetworkBuilder::new("row", &[("sigma_distance", "10")]).unwrap();
        let truth = |number: usize| Vec2::new(10.0 * number as f64 + 3.0, 20.0);
        for number in 0..=FEWEST_MEASUREMENTS / 3 + 1 {
            for bench in number..number + if number == 7 { 1 } else { 3 } {
                let place = Vec2::new(10.0 * bench as f64, (bench % 2) as f64 * 5.0);
                let (station, length) = (format!("B{bench}"), format!("{:.7}", place.distance(truth(number))));
                builder.point(&station, Role::Fixed, place.x, place.y).unwrap();
                builder.observe(Kind::Distance, &station, &number.to_string(), &length).unwrap();
            }
        }
        let network = builder.build();
        let model = reduce(&network).unwrap().model;
        let named = |name: &str| PointId::new(network.points.iter().position(|point| point.name == name).unwrap());
        let plan = network.points.iter().map(|point| point.name.parse().ok().map(truth)).collect();
        let mut places = Estimates { plan, height: vec![None; model.marks.len()], ..Estimates::default() };
        places.plan[named("500")] = Some(truth(500) + Vec2::new(60.0, 150.0));
        let fit = adjust(&model, places, &Omissions::default(), None).unwrap();
        assert!(fit.estimates().plan[named("500")].unwrap().distance(truth(500)) < 1e-5);
        assert_eq!(fit.dropped, [(named("7"), Dimension::Plan)]);
        assert!(fit.system.iterations <= 2, "{}", fit.system.iterations);
    }
}
