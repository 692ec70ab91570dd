//! One network from its rows to its outcome: reduce, start, adjust, diagnose, and say what came of it.

mod evidence;
mod observations;
mod points;
mod solution;
mod verdict;

pub use evidence::{Component, Components, Testimony};
pub(crate) use solution::Relative;
pub use solution::{ErrorEllipse, Flag, PointStatus, Solution, SolvedObservation, SolvedPoint, Statistics, Status};

use crate::adjust::Fit;
use crate::diagnose::{Findings, Levels, examine};
use crate::network::{Blunders, Network, SigmaScale};
use crate::reduce::{Model, Omissions, Origin, Reduced, reduce};
use crate::sharing::both;
use crate::start::figure;

/// All that the outcome is written from.
struct Case<'a> {
    network: &'a Network,
    reduced: &'a Reduced,
    model: &'a Model,
    findings: &'a Findings,
    levels: Levels,
    /// The adjustment that is reported.
    fit: &'a Fit,
    /// Scales a-priori covariances to those that are reported.
    variance_factor: f64,
}

/// Starts, adjusts and tests a network. It needs no approximate coordinates, and does not fail: see [`Solution::status`].
pub fn solve(network: &Network) -> Solution {
    let reduced = match prepare(network) {
        Ok(reduced) => reduced,
        Err(message) => return Solution::failed(network, message),
    };
    let levels = Levels::new(&reduced.model, network.settings.false_alarm);
    let findings = examine(&reduced.model, levels);
    let mut solution = match without_disputed_faces(network, &reduced.model, &findings) {
        Some(rest) => solve(&rest),
        None => conclude(network, &reduced, &findings, levels),
    };
    solution.remarks = reduced.remarks;
    solution
}

/// The network's model; or a sentence that says why it cannot be solved at all.
pub(crate) fn prepare(network: &Network) -> Result<Reduced, String> {
    match &network.refusal {
        Some(refusal) => Err(refusal.clone()),
        None if network.observations.is_empty() && network.unread > 0 => {
            Err("None of its observations could be read.".into())
        }
        None if network.observations.is_empty() => Err("It has no observations.".into()),
        None => reduce(network),
    }
}

/// Two faces that disagree are never averaged. Unless the network convicts one, both are set aside.
fn without_disputed_faces(network: &Network, model: &Model, findings: &Findings) -> Option<Network> {
    let kept = model.measurements.iter().enumerate().filter_map(|(index, m)| match m.origin {
        Origin::Disputed(own, other)
            if network.settings.blunders == Blunders::Flag || !findings.omissions.rejects(index) =>
        {
            Some((own, other))
        }
        _ => None,
    });
    let kept: std::collections::BTreeSet<(u32, u32)> = kept.collect();
    let mut undecided = kept.iter().filter(|&&(own, other)| kept.contains(&(other, own))).peekable();
    undecided.peek()?;
    let mut rest = network.clone();
    for &(row, _) in undecided {
        rest.observations[row as usize].withheld = true;
        rest.unread += 1;
    }
    Some(rest)
}

fn conclude(network: &Network, reduced: &Reduced, findings: &Findings, levels: Levels) -> Solution {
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
        let (m, places) = (&model.measurements[index as usize], cleaned.places());
        let is_angular = m.origin.rows().any(|row| network.observations[row].kind.is_angular());
        let legs = m
            .points()
            .skip(1)
            .filter_map(|end| Some(places.plan[m.from as usize]?.distance(places.plan[end as usize]?)));
        let sight = legs.reduce(f64::min).filter(|_| is_angular).map_or(1.0, |leg| leg / ANGLE_ALLOWANCE);
        let miss = cleaned
            .prediction(model, index as usize)
            .map(|(residual, variance)| residual.abs() * m.sigma * m.sigma / variance * sight);
        miss.zip(network.settings.flag_limit).is_some_and(|(miss, limit)| miss > limit)
    };
    Omissions::default().rejecting(cleaned.omissions.rejected.iter().copied().filter(is_gross))
}

impl Case<'_> {
    fn solution(&self) -> Solution {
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
            global_test: (fit.dof > 0).then(|| self.levels.passes_globally(fit)),
            global_p: Levels::chance(fit),
            iterations: fit.system.iterations,
            critical_w: self.levels.critical,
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
    pub(crate) fn failed(network: &Network, message: String) -> Self {
        Self {
            message: Some(message),
            points: points::as_given(network),
            observations: observations::unused(network),
            ..Self::default()
        }
    }
}
