//! Which further measurements would bring the most marks `within`. That needs only the geometry and the sigmas.
//!
//! The steps are chosen one by one. [`candidates`] lists what could be measured, a [`standing`] is the adjustment with the
//! steps so far, and it [forecasts](forecast) what each candidate would add.

mod candidates;
mod forecast;
mod standing;

use rayon::prelude::*;

use super::case::Case;
use super::solution::SolvedPoint;
use crate::adjust::SIDES_AT_ONCE;
use crate::common::ids::PointId;
use crate::model::{Request, Text};
use candidates::Candidate;
pub(super) use standing::Limits;
use standing::Standing;

/// So many candidates are tried before the first step, the likeliest first.
const AT_FIRST: usize = 3000;
/// Before each later step: so many of the best, so many near the last step, and so many in their turn.
const BEST: usize = 64;
const NEAR: usize = 48;
const IN_TURN: usize = 48;
/// A step must be worth this share of a mark.
const LEAST_GAIN: f64 = 0.02;

/// A GNSS position of one mark, or the distance between two.
#[derive(Clone, Debug)]
pub struct PlannedStep {
    /// With x and y, in metres and the network's own axes.
    pub marks: Vec<(Text, [f64; 2])>,
    /// In metres.
    pub sigma: f64,
    /// How many marks are `within` after it.
    pub within: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Campaign {
    /// Those that have a verdict, those that are `within`, and those that an error which was not located keeps from it.
    pub marks: usize,
    pub within: usize,
    pub doubted: usize,
    pub steps: Vec<PlannedStep>,
}

/// The first few by a key, the least first.
fn least(count: usize, among: usize, key: impl Fn(usize) -> f64) -> Vec<usize> {
    let mut all: Vec<(f64, usize)> = (0..among).map(|number| (key(number), number)).collect();
    if count < among {
        all.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    }
    all.into_iter().take(count).map(|(_, number)| number).collect()
}

impl Case<'_> {
    /// `limits` has one for each point that further measurements could bring `within`.
    pub(super) fn campaign(&self, request: &Request, points: &[SolvedPoint], limits: &[Option<Limits>]) -> Campaign {
        let mut standing = Standing::new(self, limits, request.count);
        let marks = points.iter().filter(|point| point.verdict.is_some()).count();
        let doubted = marks - limits.iter().flatten().count();
        let mut campaign = Campaign { marks, within: standing.within, doubted, steps: Vec::new() };
        let mut all = candidates::of(self, request, points);
        let blame = standing.blame();
        let promise = |own: &Candidate| own.ends().iter().map(|&end| blame[end]).sum::<f64>() / own.ends().len() as f64;
        all.sort_by(|a, b| promise(b).total_cmp(&promise(a)));
        let (mut gains, mut turn) = (vec![f64::NEG_INFINITY; all.len()], AT_FIRST);
        let mut due = Vec::from_iter(0..all.len().min(AT_FIRST));
        while campaign.steps.len() < request.count && standing.within < marks - doubted {
            let forecast = standing.forecast();
            let of_some = |some: &[usize]| forecast.gains(&Vec::from_iter(some.iter().map(|&number| &all[number])));
            let found: Vec<f64> = due.par_chunks(SIDES_AT_ONCE).flat_map_iter(of_some).collect();
            due.iter().zip(found).for_each(|(&number, gain)| gains[number] = gain);
            let best = due.iter().copied().rev().max_by(|&a, &b| gains[a].total_cmp(&gains[b]));
            let Some(best) = best.filter(|&best| gains[best] > LEAST_GAIN).map(|best| &all[best]) else { break };
            let Some(next) = standing.with(best) else { break };
            standing = next;
            let mark = |&end: &PointId| Some((points[end].name.clone(), points[end].plan?));
            let marks = best.ends().iter().filter_map(mark).collect();
            campaign.steps.push(PlannedStep { marks, sigma: best.sigma, within: standing.within });
            due = least(BEST, all.len(), |number| -gains[number]);
            due.extend(least(NEAR, all.len(), |number| all[number].place.distance(best.place)));
            due.extend((turn..turn + IN_TURN).map(|number| number % all.len()));
            turn += IN_TURN;
            due.sort_unstable();
            due.dedup();
        }
        // Steps at the end that only prepare for others are not worth the way.
        let most = campaign.steps.iter().map(|step| step.within).max().filter(|&most| most > campaign.within);
        campaign
            .steps
            .truncate(campaign.steps.iter().position(|step| Some(step.within) == most).map_or(0, |last| last + 1));
        campaign
    }
}
