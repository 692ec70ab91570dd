//! One name stands for two marks, as when a number is used for two side shots.
//!
//! The best fit then keeps just enough sights to place the point, and rejects as many again. Those would place it as
//! well, so that it has no place that anything confirms. It is taken out, and the rest is adjusted without it.

use crate::diagnose::hypothesis::Hypothesis;
use crate::diagnose::search::{Generator, Search};
use crate::model::{Network, Role};
use crate::reduce::Origin;

pub struct TwoMarks;

impl Generator for TwoMarks {
    fn propose(&self, search: &Search, _: &Network) -> Vec<Hypothesis> {
        let (model, Some(fit)) = (search.model, search.best()) else { return Vec::new() };
        let (mut rejected, mut is_checked) = (vec![0; model.marks.len()], vec![false; model.marks.len()]);
        for (index, m) in
            model.measurements.iter().enumerate().filter(|(_, m)| m.form.reaches_plan() && m.origin != Origin::Tether)
        {
            for point in m.points() {
                rejected[point as usize] += usize::from(fit.omissions.rejects(index));
                is_checked[point as usize] |= fit.checks[index].weighted_variance > 0.0;
            }
        }
        let is_new = |&point: &usize| model.marks[point].role == Role::New && !model.marks[point].tethered;
        let (contradicted, others): (Vec<usize>, Vec<usize>) =
            (0..model.marks.len()).filter(is_new).partition(|&point| rejected[point] > 1 && !is_checked[point]);
        // With nothing else to adjust there is nothing to protect, and the rivals say more.
        let protects = others.iter().any(|&point| fit.estimates().plan[point].is_some());
        // Of a station and the target of its rejected sights, the target is the one with fewer sights.
        let sights = |point: usize| model.measurements.iter().filter(|m| m.touches(point as u32)).count();
        let is_only_a_station = |point: usize| {
            let rejected = fit.omissions.rejected.iter().map(|&index| &model.measurements[index as usize]);
            let mut ends = rejected.filter(|m| m.touches(point as u32)).flat_map(|m| m.points());
            ends.any(|end| {
                contradicted.contains(&(end as usize)) && (sights(end as usize), end as usize) < (sights(point), point)
            })
        };
        let taken_out: Vec<usize> = contradicted.iter().copied().filter(|&point| !is_only_a_station(point)).collect();
        let protects = protects || taken_out.len() < contradicted.len();
        taken_out
            .into_iter()
            .filter(|_| protects)
            .map(|point| Hypothesis::Contradicted { point: point as u32 })
            .collect()
    }
}
