//! What stays in doubt where the search had no room to follow a second place.

use super::outcome::{NEAR, SecondPlace};
use super::sights::Sights;
use crate::common::ids::PointId;
use crate::common::partition::Lists;
use crate::model::Role;
use crate::reduce::{Estimates, Model};

/// The `unfollowed` places that no archived position rules out, and then the points that hang on them, whose second
/// places are not known. `order` is that in which points got their `places`; those not in it came last.
pub fn in_doubt(
    model: &Model,
    sights: &Sights,
    places: &Estimates,
    order: &[PointId],
    mut unfollowed: Vec<SecondPlace>,
) -> Vec<SecondPlace> {
    unfollowed.retain(|second| {
        let (mark, first) = (&model.marks[second.point], places.plan[second.point]);
        let all = mark.plan.filter(|_| mark.role == Role::New).zip(first).zip(second.plan);
        !all.is_some_and(|((archived, first), second)| archived.distance(first) < NEAR * first.distance(second))
    });
    if unfollowed.is_empty() {
        return unfollowed;
    }
    let mut rank = vec![usize::MAX; sights.points];
    order.iter().enumerate().for_each(|(number, &point)| rank[point] = number);
    let mut ties = Vec::new();
    for m in model.measurements.iter().filter(|m| m.form.reaches_plan()) {
        ties.extend(m.points().flat_map(|a| m.points().map(move |b| (a, b))));
    }
    // A set is oriented by the target that was placed first.
    for bundle in (0..sights.bundles.len() as u32).filter(|&bundle| sights.bundles[bundle as usize].zero.is_none()) {
        let targets = || sights.rays_of(bundle).iter().map(|ray| ray.target);
        let first = targets().min_by_key(|&target| rank[target]);
        ties.extend(first.into_iter().flat_map(|first| targets().map(move |target| (first, target))));
    }
    ties.retain(|&(a, b)| rank[a] <= rank[b] && places.plan[b].is_some());
    let (later, mut is_listed) = (Lists::new(sights.points, ties.into_iter()), vec![false; sights.points]);
    unfollowed.iter().for_each(|second| is_listed[second.point] = true);
    let mut next = 0;
    while let Some(&SecondPlace { point, .. }) = unfollowed.get(next) {
        for &point in later.of(point) {
            if !std::mem::replace(&mut is_listed[point], true) {
                unfollowed.push(SecondPlace { point, plan: None, height: None });
            }
        }
        next += 1;
    }
    unfollowed
}
