//! From the findings on a network to its solution.

use super::case::Case;
use super::solution::{Solution, Statistics, Status};
use super::{observations, points, verdict};
use crate::adjust::{Fit, Prediction};
use crate::common::sharing::both;
use crate::diagnose::{Findings, Levels};
use crate::model::{Blunders, Network, SigmaScale};
use crate::reduce::{Model, Omissions, Reduced};
use crate::start::figure;

pub fn conclude(network: &Network, reduced: &Reduced, findings: &Findings, levels: &Levels) -> Solution {
    let model = &reduced.model;
    let everything;
    let fit = match &findings.settled.fit {
        Some(cleaned) if network.settings.blunders == Blunders::Flag && !findings.omissions.is_empty() => {
            everything = cleaned.refit(model, &beyond_flag_limit(network, model, cleaned));
            everything.as_ref()
        }
        fit => fit.as_ref(),
    };
    let mut solution = match fit {
        Some(fit) => {
            let scaled = fit.sigma0().filter(|_| network.settings.sigma_scale == SigmaScale::APosteriori);
            Case {
                network,
                reduced,
                model,
                findings,
                levels,
                fit,
                variance_factor: scaled.map_or(1.0, |sigma0| sigma0 * sigma0),
            }
            .solution()
        }
        None => {
            let mut solution = Solution::failed(network, verdict::divergence(network, model, findings));
            observations::mark_findings(network, model, findings, &mut solution.observations);
            solution
        }
    };
    solution.figure = Some(figure(model));
    solution
}

/// The rejected measurements that are too gross even to be flagged and left in.
fn beyond_flag_limit(network: &Network, model: &Model, cleaned: &Fit) -> Omissions {
    /// Gama, whose `tol-abs` this limit stands for, lets an angle miss by some times as much across its sight.
    const ANGLE_ALLOWANCE: f64 = 4.0;
    let is_gross = |&index: &u32| {
        let (m, places) = (&model.measurements[index as usize], cleaned.estimates());
        let is_angular = m.origin.rows().any(|row| network.observations[row].kind.is_angular());
        let legs = m
            .points()
            .skip(1)
            .filter_map(|end| Some(places.plan[m.from as usize]?.distance(places.plan[end as usize]?)));
        let sight = legs.reduce(f64::min).filter(|_| is_angular).map_or(1.0, |leg| leg / ANGLE_ALLOWANCE);
        let miss = cleaned
            .prediction(model, index as usize)
            .map(|Prediction { residual, variance }| residual.abs() * m.sigma * m.sigma / variance * sight);
        miss.zip(network.settings.flag_limit).is_some_and(|(miss, limit)| miss > limit)
    };
    Omissions::default().rejecting(cleaned.omissions.rejected.iter().copied().filter(is_gross))
}

impl Case<'_> {
    pub fn solution(&self) -> Solution {
        let (fit, size) = (self.fit, self.model.measurements.len());
        let of_points = || {
            let points = self.points();
            (self.relatives(&points), points)
        };
        let (observations, ((relatives, points), components)) =
            both(size, || self.observations(), || both(size, of_points, || self.components()));
        let (status, message) = self.verdict(&points, &observations);
        if status == Status::Failed {
            let observations = observations::unused(self.network);
            return Solution { status, message, points, observations, ..Solution::default() };
        }
        let statistics = Statistics {
            unknowns: fit.system.layout.count,
            defect: fit.system.datum.defect(),
            dof: fit.dof,
            sigma0: fit.sigma0(),
            global_test: (fit.dof > 0).then(|| self.levels.books[0].passes_globally(fit.shares[0])),
            global_p: Levels::chance(fit.shares[0]),
            iterations: fit.system.iterations,
            critical_w: self.levels.books[0].critical,
        };
        Solution {
            status,
            message,
            statistics: Some(statistics),
            relatives,
            components,
            testimonies: self.testimonies(&observations),
            points,
            observations,
            ..Solution::default()
        }
    }
}

impl Solution {
    /// Lists all rows and points, and gives no coordinates but those of control.
    #[doc(hidden)]
    pub fn failed(network: &Network, message: String) -> Self {
        Self {
            message: Some(message),
            points: points::as_given(network),
            observations: observations::unused(network),
            ..Self::default()
        }
    }
}
