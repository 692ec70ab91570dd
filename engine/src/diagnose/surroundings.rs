//! The part of a very large district that is started anew when a book or a set-up is taken out of it.

use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;

use super::prices::HOLDING_CONTROL;
use crate::common::ids::PointId;
use crate::common::partition::Partition;
use crate::model::Role;
use crate::reduce::{Model, Ties};

/// Says of each point that is not fixed whether it is among so many nearest to `core`, or is cut off from the main part by those. `None`
/// where the control would not hold that main part without them.
pub fn surroundings(model: &Model, used: &[bool], core: Vec<PointId>, nearest: usize) -> Option<Vec<bool>> {
    let (ties, is_fixed) = (Ties::of(model), |point: PointId| model.marks[point].role == Role::Fixed);
    let (mut near, mut next) = (IndexSet::<PointId, RandomState>::from_iter(core), 0);
    while let Some(&point) = near.get_index(next).filter(|_| near.len() < nearest) {
        let followed = ties.at_point.of(point).iter().filter(|&&index| used[index] && !is_fixed(point));
        near.extend(followed.flat_map(|&index| model.measurements[index].points()));
        next += 1;
    }
    let is_near = |point: PointId| !is_fixed(point) && near.contains(&point);
    let beyond = || {
        let all = model.measurements.iter().zip(used);
        all.filter(|(m, used)| **used && !m.points().any(is_near)).map(|(m, _)| m)
    };
    let mut parts = Partition::new(model.marks.len());
    for m in beyond() {
        let free = m.points().filter(|&point| !is_fixed(point));
        free.clone().zip(free.skip(1)).for_each(|(a, b)| parts.join(a, b));
    }
    let part_of: Vec<PointId> = PointId::all(model.marks.len()).map(|point| parts.group(point)).collect();
    let mut sizes = HashMap::<PointId, usize>::default();
    part_of.iter().for_each(|&part| *sizes.entry(part).or_default() += 1);
    let (main, _) = sizes.into_iter().max_by_key(|&(part, size)| (size, part))?;
    let ends = beyond().filter(|m| m.points().any(|end| part_of[end] == main)).flat_map(|m| m.points());
    let control: HashSet<PointId> =
        ends.filter(|&end| matches!(model.marks[end].role, Role::Fixed | Role::Weighted)).collect();
    (control.len() >= HOLDING_CONTROL)
        .then(|| PointId::all(part_of.len()).map(|point| part_of[point] != main && !is_fixed(point)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::reduce::{Form, Mark, Measurement, Origin};

    /// Points 0 to 11 in a chain, and the control 12 to 14 sighted from these of them.
    fn started_anew(sighting: [usize; 3]) -> Option<Vec<usize>> {
        let sight =
            |ends: [usize; 2]| Measurement::plain(Form::Distance, ends.map(PointId::new), 1.0, 1.0, Origin::Given);
        let chain = (0..11).map(|point| [point, point + 1]);
        let measurements: Vec<_> = chain.chain((0..3).map(|rank| [sighting[rank], 12 + rank])).map(sight).collect();
        let mark = |point| Mark { role: if point < 12 { Role::New } else { Role::Fixed }, ..Mark::default() };
        let model = Model { marks: (0..15).map(mark).collect(), measurements, books: 1, ..Model::default() };
        let is_anew = surroundings(&model, &[true; 14], vec![PointId::new(8)], 3)?;
        Some((0..12).filter(|&point| is_anew[point]).collect())
    }

    #[test]
    fn what_hangs_on_the_nearest_points_goes_with_them() {
        assert_eq!(started_anew([0, 2, 4]), Some(vec![7, 8, 9, 10, 11]));
    }

    #[test]
    fn nothing_is_kept_where_the_rest_needs_them_to_reach_its_control() {
        assert_eq!(started_anew([0, 2, 11]), None);
    }
}
