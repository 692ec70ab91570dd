//! The points that are misplaced if the points of an unresolved misfit are, though all their own readings fit.

use std::collections::VecDeque;

use crate::adjust::Fit;
use crate::common::ids::PointId;
use crate::diagnose::rivals::Suspects;
use crate::model::{Dimension, Role};
use crate::reduce::{Model, Ties};

/// Puts in doubt the marks on each line that ends at an unsure point, and each point that is held mostly from unsure
/// ones, such as a free station and its side shots. Each is in doubt by as much as the point that it follows.
pub fn add_to(doubt: &mut Suspects, model: &Model, ties: &Ties, fit: &Fit) {
    let used_at = |point: PointId| {
        let used = ties.at_point.of(point).iter().filter(|&&index| fit.system.used[index]);
        used.map(|&index| &model.measurements[index]).filter(|m| m.form.reaches_plan())
    };
    let mut queue = VecDeque::from_iter(doubt.unsure.iter().map(|(&point, &metres)| (point, metres)));
    while let Some((point, metres)) = queue.pop_front() {
        for (m, other) in used_at(point).flat_map(|m| m.points().map(move |other| (m, other))) {
            if doubt.unsure.contains_key(&other) || fit.omissions.role(model, other, Dimension::Plan) != Role::New {
                continue;
            }
            // A side shot holds its station no more than a mark holds the ends of its line.
            let is_side_shot = |end: PointId| end != other && used_at(end).nth(2).is_none();
            let holding = || used_at(other).filter(|m| !m.only_hangs_on(other) && !is_side_shot(m.to));
            let is_mostly_unsure = || {
                let from_unsure = holding().filter(|m| m.points().any(|end| doubt.unsure.contains_key(&end)));
                2 * from_unsure.count() > holding().count()
            };
            if m.to == other && m.only_hangs_on(point) || is_mostly_unsure() {
                doubt.note_unsure(other, metres);
                queue.push_back((other, metres));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::adjust::adjust;
    use crate::model::{Kind, NetworkBuilder};
    use crate::reduce::{Omissions, reduce};
    use crate::start::start;

    /// Two lines run from A: one to the unsure corner `u`, with two stones that place a free station, and one to B.
    #[test]
    fn the_doubt_on_a_corner_reaches_its_line_and_what_is_surveyed_from_there() {
        let sigmas = ["sigma_direction", "sigma_distance", "sigma_chainage", "sigma_offset"].map(|key| (key, "20"));
        let mut builder = NetworkBuilder::new("block", &[&sigmas[..], &[("angle_unit", "gon")]].concat()).unwrap();
        builder.point("A", Role::Fixed, 0.0, 0.0).unwrap();
        builder.point("B", Role::Fixed, 0.0, 100.0).unwrap();
        for (end, target, chainage, offset) in
            [("B", "u", "0", "-80"), ("B", "apart", "40", "3"), ("u", "1", "20", "0"), ("u", "2", "50", "40")]
        {
            builder.observe_from(Kind::Chainage, "A", end, target, chainage).unwrap();
            builder.observe_from(Kind::Offset, "A", end, target, offset).unwrap();
        }
        for (target, direction, distance) in [("1", "0", "30"), ("2", "100", "40"), ("shot", "150", "12")] {
            builder.observe(Kind::Direction, "s", target, direction).unwrap();
            builder.observe(Kind::Distance, "s", target, distance).unwrap();
        }
        let network = builder.build();
        let (model, none) = (reduce(&network).unwrap().model, Omissions::default());
        let fit = adjust(&model, start(&model, &none, None).places, &none, None).unwrap();
        let corner = PointId::all(model.marks.len()).find(|&point| network.point_name(point) == "u").unwrap();
        let mut doubt = Suspects { unsure: [(corner, 12.0)].into(), ..Suspects::default() };
        add_to(&mut doubt, &model, &Ties::of(&model), &fit);
        let mut names = Vec::from_iter(doubt.unsure.keys().map(|&point| network.point_name(point)));
        names.sort_unstable();
        assert_eq!(names, ["1", "2", "s", "shot", "u"]);
        assert!(doubt.unsure.values().all(|&metres| metres == 12.0));
    }
}
