//! Completing a sketch with one strategy after another, and following both ways wherever there are two.

use std::collections::VecDeque;

use super::fork::{Branch, Budget, Fork};
use super::outcome::Strength;
use super::sketch::{Placement, Rules, Sketch};
use super::{cluster, local, search};
use crate::common::ids::PointId;
use crate::geometry::Vec2;

/// So many further forks are looked through before one is left undecided.
const LOOKAHEAD: usize = 4;
/// A branch loses where this many more measurements disagree with it.
const DECISIVE: f64 = 0.8;
/// A sketch with this much more misfit than the best is not worth an adjustment.
const RIVAL: f64 = 1.5;
/// So many sketches are completed in search of a solution, and so many for the sake of combinations of known ones.
const MOST_COMBINATIONS: usize = 512;
const FEW_COMBINATIONS: usize = 32;
/// Up to so many points, a network is small.
const SMALL: usize = 40;

/// Complete sketches, and the branches that there was no time to follow.
pub struct Leaves<'a> {
    pub sketches: Vec<Sketch<'a>>,
    pub unfollowed: Vec<Placement>,
    /// Whether the best is not the one along the preferred branches. Those that leave it earlier may then be missing.
    pub departed: bool,
}

pub struct Explorer<'p> {
    /// Where it has the choice, the first sketch keeps near these places.
    pub preferred: &'p dyn Fn(PointId) -> Option<Vec2>,
    pub budget: Budget,
}

/// A branch is looked into for so many points. That is enough to contradict a wrong one.
const GLIMPSE: usize = 50;

/// A copy that has taken a branch and grown a little.
fn follow<'a>(sketch: &Sketch<'a>, branch: &Branch) -> Sketch<'a> {
    let (mut sketch, mut left) = (sketch.clone(), GLIMPSE);
    take(&mut sketch, branch);
    sketch.grow_while(|_| {
        left -= 1;
        left > 0
    });
    sketch
}

fn take(sketch: &mut Sketch, branch: &Branch) {
    sketch.misfit += branch.misfit;
    sketch.strength = sketch.strength.max(branch.strength);
    sketch.put(&branch.placements);
}

/// How far a place is from the placed points that are two sights away from its point.
fn room(sketch: &Sketch, point: PointId, place: Vec2) -> f64 {
    const MOST: usize = 12;
    let near = |point: PointId| sketch.sights.neighbours(point).filter(|&other| sketch.at(other).is_some()).take(MOST);
    near(point).flat_map(near).filter_map(|other| Some(sketch.at(other)?.distance(place))).sum()
}

/// The places of a point that waits, if they are as `weak` as asked.
///
/// A chain of distances can fold at each joint, and only its far end tells. Chains are seldom laid out over
/// themselves, so that of places that fit alike, the one with the most room comes first.
fn fork_at(sketch: &Sketch, point: PointId, weak: bool) -> Option<Fork> {
    let (mut candidates, is_weak) = sketch.candidates(point);
    let least = candidates.first().filter(|_| is_weak == weak)?.misfit;
    let alike = candidates.partition_point(|candidate| candidate.misfit < least + DECISIVE);
    candidates[..alike].sort_by(|a, b| room(sketch, point, b.place).total_cmp(&room(sketch, point, a.place)));
    let branch = |candidate: &super::vote::Candidate| Branch {
        placements: vec![Placement { point, place: candidate.place, error: candidate.handed_error() }],
        misfit: candidate.misfit,
        strength: if weak { Strength::Rough } else { Strength::Delicate },
    };
    Some(candidates.iter().map(branch).collect())
}

/// How many points have loci that do not meet. Each speaks against a sketch as much as a measurement that is outvoted.
fn stuck_points(sketch: &Sketch) -> usize {
    let is_stuck = |&point: &PointId| {
        sketch.at(point).is_none()
            && sketch.links[point] > 1
            && sketch.loci(point, false).len() > 1
            && sketch.candidates(point).0.is_empty()
    };
    PointId::all(sketch.sights.points).filter(is_stuck).count()
}

impl Explorer<'_> {
    /// Copying is much quicker than placing.
    fn spend_on_copy(&self, sketch: &Sketch) -> Option<()> {
        self.budget.spend(10 + sketch.sights.points / 100)
    }

    /// The least misfit with which a sketch gets through the forks next to what was placed from `since` on.
    fn outlook(&self, mut sketch: Sketch, since: usize, depth: usize, bound: f64) -> f64 {
        let recent = &sketch.order[since..];
        if depth == 0 || sketch.misfit > bound || recent.len() > GLIMPSE {
            return sketch.misfit;
        }
        let touches = |sketch: &Sketch, point: PointId| {
            sketch.sights.neighbours(point).any(|other| sketch.order[since..].contains(&other))
        };
        let near: Vec<PointId> =
            sketch.still_waiting().into_iter().take(32).filter(|&point| touches(&sketch, point)).collect();
        // The one that has waited longest closes a ring soonest.
        let Some(fork) = near.iter().rev().find_map(|&point| fork_at(&sketch, point, false)) else {
            return sketch.misfit;
        };
        let mut least = f64::INFINITY;
        for branch in &fork {
            if self.spend_on_copy(&sketch).is_none() {
                return sketch.misfit;
            }
            least = least.min(self.outlook(follow(&sketch, branch), since, depth - 1, bound.min(least)));
        }
        least
    }

    /// The branches that do not soon lead to contradictions, the best first; and whether that stands out.
    fn pruned(&self, sketch: &Sketch, fork: Fork) -> (Fork, bool) {
        let ahead = |branch: &Branch| {
            self.spend_on_copy(sketch)?;
            Some(self.outlook(follow(sketch, branch), sketch.order.len(), LOOKAHEAD, f64::INFINITY))
        };
        let Some(outlooks) = (fork.len() > 1).then(|| fork.iter().map(ahead).collect::<Option<Vec<f64>>>()).flatten()
        else {
            return (fork, true);
        };
        let mut ranked: Vec<(f64, Branch)> = outlooks.into_iter().zip(fork).collect();
        let least = ranked.iter().map(|(outlook, _)| *outlook).fold(f64::INFINITY, f64::min);
        ranked.sort_by_key(|(outlook, _)| *outlook >= least + DECISIVE);
        let is_decided = ranked[1].0 >= least + DECISIVE;
        // One contradiction can be the fault of a weak point. A small network can afford to follow it up.
        let margin = if sketch.sights.points <= SMALL { RIVAL } else { DECISIVE };
        (
            ranked.into_iter().filter(|(outlook, _)| *outlook < least + margin).map(|(_, branch)| branch).collect(),
            is_decided,
        )
    }

    /// The next step for a sketch that has stopped growing.
    fn next_fork<'a>(&self, sketch: &mut Sketch<'a>) -> Option<Fork> {
        const FORKS_TRIED: usize = 6;
        let hopeful = sketch.hopeful();
        hopeful.contains(&true).then_some(())?;
        let (own_frame, has_rays) = (sketch.rules == Rules::ALL, !sketch.sights.rays.is_empty());
        let waiting = sketch.still_waiting();
        let figure = |angles, lengths| {
            local::attach(
                &self.budget,
                &|local| self.figures(local),
                sketch,
                &hopeful,
                Rules { angles, lengths, azimuths: false },
            )
        };
        if own_frame && has_rays && self.budget.spend(sketch.sights.points / 4).is_some() {
            let clustered = || {
                Some(cluster::solve(sketch))
                    .filter(|found| !found.is_empty())
                    .map(|placements| vec![Branch { placements, misfit: 0.0, strength: Strength::Firm }])
            };
            let grown = || figure(true, true).or_else(|| figure(true, false));
            // A large cluster costs as much as the adjustment itself, and growing a figure does not.
            let fork =
                if sketch.sights.points <= SMALL { clustered().or_else(grown) } else { grown().or_else(clustered) };
            if fork.is_some() {
                return fork;
            }
        }
        let mut undecided = None;
        for fork in waiting.iter().filter_map(|&point| fork_at(sketch, point, false)).take(FORKS_TRIED) {
            match self.pruned(sketch, fork) {
                (fork, true) => return Some(fork),
                (fork, false) => undecided = undecided.or(Some(fork)),
            }
        }
        undecided
            .or_else(|| {
                own_frame
                    .then(|| {
                        figure(false, true).or_else(|| search::search(&self.budget, self.preferred, sketch, &hopeful))
                    })
                    .flatten()
            })
            .or_else(|| waiting.iter().rev().find_map(|&point| fork_at(sketch, point, true)))
    }

    /// Completes a sketch along the preferred branches, and hands each other branch to `aside`.
    /// Gives up once the misfit passes `bound`.
    fn complete<'a>(&self, sketch: &mut Sketch<'a>, bound: f64, mut aside: impl FnMut(&Sketch<'a>, Branch)) {
        sketch.grow();
        while sketch.order.len() < sketch.sights.points && sketch.misfit < bound {
            let Some(mut fork) = self.next_fork(sketch) else {
                sketch.misfit += stuck_points(sketch) as f64;
                return;
            };
            let away = |branch: &Branch| -> f64 {
                branch
                    .placements
                    .iter()
                    .filter_map(|placement| Some((self.preferred)(placement.point)?.distance(placement.place)))
                    .sum()
            };
            if sketch.rules == Rules::ALL {
                fork.sort_by(|a, b| away(a).total_cmp(&away(b)));
            }
            let first = fork.remove(0);
            fork.into_iter().for_each(|branch| aside(sketch, branch));
            take(sketch, &first);
            sketch.grow();
        }
    }

    /// Complete sketches that fit about as well as the best, which comes first. Every branch that leaves the best is
    /// followed or named. Branches that leave others are followed as far as there is room: first those of sketches that
    /// do not fit, as a solution may hide there, and then if `every` those that only add combinations.
    pub fn leaves<'a>(&self, root: Sketch<'a>, every: bool) -> Leaves<'a> {
        /// Bounds the memory for sketches, in points.
        const MOST_KEPT: usize = 4_000_000;
        let (mut leaves, points) =
            (Leaves { sketches: Vec::new(), unfollowed: Vec::new(), departed: false }, root.sights.points.max(1));
        let (mut open, mut least, mut completed, mut combined) =
            ([VecDeque::from([root]), VecDeque::new(), VecDeque::new()], f64::INFINITY, 0, 0);
        while let Some((urgency, mut sketch)) =
            open.iter_mut().enumerate().find_map(|(urgency, open)| Some((urgency, open.pop_front()?)))
        {
            combined += usize::from(urgency == 2);
            let is_enough = completed > MOST_COMBINATIONS || combined > FEW_COMBINATIONS && urgency == 2 && !every;
            let is_affordable =
                completed == 0 || self.budget.spend(points.saturating_sub(sketch.order.len())).is_some();
            if urgency > 0 && (is_enough || !is_affordable) {
                break;
            }
            if !is_affordable {
                let differs = |&&point: &&PointId| {
                    leaves.sketches[0]
                        .at(point)
                        .zip(sketch.at(point))
                        .is_some_and(|(a, b)| a.distance(b) > 1.0 + sketch.error[point])
                };
                let second =
                    |&point: &PointId| Some(Placement { point, place: sketch.at(point)?, error: sketch.error[point] });
                leaves.unfollowed.extend(sketch.order.iter().filter(differs).filter_map(second));
                continue;
            }
            let room = (MOST_KEPT / points)
                .saturating_sub(leaves.sketches.len() + open.iter().map(VecDeque::len).sum::<usize>());
            let (mut others, mut unfollowed) = (Vec::new(), Vec::new());
            self.complete(&mut sketch, least + RIVAL, |sketch, branch| {
                match self.spend_on_copy(sketch).filter(|()| others.len() < room) {
                    Some(()) => others.push(follow(sketch, &branch)),
                    None => unfollowed.extend(branch.placements),
                }
            });
            let leads = sketch.misfit < least - DECISIVE;
            let urgency = if leads { 0 } else { 1 + usize::from(sketch.misfit < least + DECISIVE) };
            open[urgency].extend(others.into_iter().filter(|other| other.misfit < least + RIVAL));
            (least, completed) = (if leads { sketch.misfit } else { least }, completed + 1);
            if leads {
                leaves.unfollowed.extend(unfollowed);
                leaves.departed = completed > 1;
            }
            leaves.sketches.insert(if leads { 0 } else { leaves.sketches.len() }, sketch);
            leaves.sketches.retain(|sketch| sketch.misfit < least + RIVAL);
        }
        leaves
    }

    /// The ways in which a figure of lengths can be completed in its own frame.
    fn figures<'a>(&self, local: Sketch<'a>) -> Vec<Sketch<'a>> {
        let mut figures = self.leaves(local, true).sketches;
        figures.sort_by(|a, b| a.misfit.total_cmp(&b.misfit));
        figures
    }
}
