//! A name was split while one of its points was misplaced, or a mark was put back: two namesakes lie in one place.

use rayon::prelude::*;

use crate::common::ids::PointId;
use crate::diagnose::hypothesis::{Hypothesis, Proposal};
use crate::diagnose::prices::SAME_MARK;
use crate::diagnose::search::{Generator, Search};
use crate::model::{Dimension, Network};

pub struct NeedlessSplit;

impl Generator for NeedlessSplit {
    fn name(&self) -> &'static str {
        "needless_split"
    }

    fn propose(&self, search: &Search, network: &Network) -> Vec<Proposal> {
        let Some(fit) = search.best().filter(|_| search.model.books > 1) else { return Vec::new() };
        let variance = |point| {
            fit.plan_covariance(point).map_or(0.0, |own| own.trace()) + fit.height_variance(point).unwrap_or(0.0)
        };
        let joined = |(second, namesake): (PointId, PointId)| {
            let apart = fit.estimates().between(second, namesake)?;
            let is_near = apart * apart < 2.0 * SAME_MARK * (variance(second) + variance(namesake));
            (is_near && network.points[namesake].contradiction.is_none()).then_some(())?;
            let square_sum = fit.square_sum_of_joining(namesake, second).filter(|sum| *sum < SAME_MARK)?;
            Some(
                Hypothesis::Rejoined { second, namesake }
                    .saving(search.criteria.price_of_release(Dimension::Plan) - square_sum),
            )
        };
        let first_pair = |points: Vec<PointId>| {
            (1..points.len())
                .flat_map(|second| (0..second).map(move |first| (second, first)))
                .find_map(|(a, b)| joined((points[a], points[b])))
        };
        network.namesakes().into_par_iter().filter_map(first_pair).collect()
    }
}
