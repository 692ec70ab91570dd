//! One name stands for two marks, as when a number is used for two side shots.
//!
//! The best fit then keeps just enough sights to place the point, and rejects as many again. Those would place it as
//! well, so that it has no place that anything confirms. It is taken out, and the rest is adjusted without it.

use crate::common::ids::{MeasurementId, Numbered, PointId};
use crate::diagnose::hypothesis::{Hypothesis, Proposal};
use crate::diagnose::naming::Trial;
use crate::diagnose::regions::Whole;
use crate::diagnose::search::{Generator, Search};
use crate::diagnose::weak::Usual;
use crate::model::{Network, Role};
use crate::reduce::Origin;

pub struct TwoMarks;

impl Generator for TwoMarks {
    fn name(&self) -> &'static str {
        "two_marks"
    }

    fn propose(&self, search: &Search, network: &Network) -> Vec<Proposal> {
        let (model, Some(fit)) = (search.model, search.best()) else { return Vec::new() };
        let (mut rejected, mut is_checked) = (vec![0; model.marks.len()], vec![false; model.marks.len()]);
        for (index, m) in model
            .measurements
            .iter()
            .numbered::<MeasurementId>()
            .filter(|(_, m)| m.form.reaches_plan() && m.origin != Origin::Tether)
        {
            for point in m.points() {
                rejected[point] += usize::from(fit.omissions.rejects(index));
                is_checked[point] |= fit.checks[index].weighted_variance > 0.0;
            }
        }
        let is_new = |&point: &PointId| model.marks[point].role == Role::New && !model.marks[point].tethered;
        let (contradicted, others): (Vec<PointId>, Vec<PointId>) = PointId::all(model.marks.len())
            .filter(is_new)
            .partition(|&point| rejected[point] > 1 && !is_checked[point]);
        // With nothing else to adjust there is nothing to protect, and the rivals say more.
        let protects = others.iter().any(|&point| fit.estimates().plan[point].is_some());
        // Of a station and the target of its rejected sights, the target is the one with fewer sights.
        let sights = |point: PointId| model.measurements.iter().filter(|m| m.touches(point)).count();
        let is_only_a_station = |point: PointId| {
            let rejected = fit.omissions.rejected.iter().map(|&index| &model.measurements[index]);
            let mut ends = rejected.filter(|m| m.touches(point)).flat_map(|m| m.points());
            ends.any(|end| contradicted.contains(&end) && (sights(end), end) < (sights(point), point))
        };
        // Between the books of a district the name is split instead, and in a book slips of the pen are the likelier cause.
        let slips = search
            .ties
            .map(|ties| (ties, Whole::new(search.criteria, ties, fit).slips(network, Usual::of(model, fit))));
        let has_no_other_cause = |point: PointId| {
            slips.as_ref().is_none_or(|(ties, slips)| {
                let own = ties.at_point.of(point);
                let is_unexplained =
                    |index: MeasurementId| slips.judge(Trial { model, fit, excerpt: None }, index).is_unexplained;
                own.iter().all(|&index| {
                    search.criteria.book_of(index) == search.criteria.book_of(own[0])
                        && (!fit.omissions.rejects(index) || is_unexplained(index))
                })
            })
        };
        let taken_out: Vec<PointId> = contradicted
            .iter()
            .copied()
            .filter(|&point| has_no_other_cause(point) && !is_only_a_station(point))
            .collect();
        let protects = protects || taken_out.len() < contradicted.len();
        taken_out.into_iter().filter(|_| protects).map(|point| Hypothesis::Contradicted { point }.saving(0.0)).collect()
    }
}
