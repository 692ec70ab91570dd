//! Which weak links could have caused a rejection, and which points hang on each.

use std::collections::BTreeMap;

use super::cut::Whole;
use crate::common::ids::{MeasurementId, PointId};
use crate::diagnose::prices::{BEARING_SHARE, HANGING_SHARE};
use crate::diagnose::weak::Usual;

pub struct Link {
    pub index: MeasurementId,
    /// The rejections that it bears on.
    pub rejected: Vec<MeasurementId>,
    pub points: Vec<PointId>,
}

/// It takes a solution for each rejection and each link, so `whole` should be an excerpt.
pub fn links_bearing_on(whole: Whole, usual: Usual, rejected: &[MeasurementId]) -> Vec<Link> {
    let (model, fit) = (whole.model(), whole.fit);
    let (system, size) = (&fit.system, fit.system.layout.count.max(1));
    let weak = usual.weak_links(model, fit);
    let is_traced = |&index: &MeasurementId| !weak.is_empty() && fit.prediction(model, index).is_some();
    let traced: Vec<MeasurementId> = rejected.iter().copied().filter(is_traced).collect();
    let mut borne = BTreeMap::<MeasurementId, Vec<MeasurementId>>::new();
    for (gives, &rejected) in fit.yields(traced.iter().copied()).chunks_exact(size).zip(&traced) {
        let variance = system.equations[rejected].dot(gives);
        let share = |index: MeasurementId| {
            system.weights.diagonal[index] * system.equations[index].dot(gives).powi(2) / variance
        };
        weak.iter()
            .filter(|&&index| share(index) > BEARING_SHARE)
            .for_each(|&index| borne.entry(index).or_default().push(rejected));
    }
    with_their_points(whole, borne)
}

/// Each reading, with the rejections that it bears on, as a link.
pub fn with_their_points(whole: Whole, borne: BTreeMap<MeasurementId, Vec<MeasurementId>>) -> Vec<Link> {
    let (model, fit) = (whole.model(), whole.fit);
    let (system, size) = (&fit.system, fit.system.layout.count.max(1));
    let shifts = fit.yields(borne.keys().copied());
    let link = |((index, rejected), shift): ((MeasurementId, Vec<MeasurementId>), &[f64])| {
        let free = || system.layout.plans().filter(|(point, _)| !model.marks[*point].on_boundary);
        let moved = |x: usize| shift[x].hypot(shift[x + 1]);
        let furthest = free().map(|(_, x)| moved(x)).fold(0.0, f64::max);
        let points = free().filter(|&(_, x)| moved(x) > HANGING_SHARE * furthest).map(|(point, _)| point).collect();
        Link { index, rejected, points }
    };
    borne.into_iter().zip(shifts.chunks_exact(size)).map(link).filter(|link| !link.points.is_empty()).collect()
}
