//! Completing a sketch with one strategy after another, and following both ways wherever there are two.

use std::cell::Cell;
use std::collections::VecDeque;

use super::sketch::{Placement, Rules, Sketch};
use super::{cluster, local, search};
use crate::geometry::Vec2;

/// So many further forks are looked through before one is left undecided.
const LOOKAHEAD: usize = 4;
/// A branch loses where this many more measurements disagree with it.
const DECISIVE: f64 = 0.8;
/// So many combinations of branches are tried while none fits.
const MOST_COMBINATIONS: usize = 256;

/// One way to go on.
#[derive(Clone, Debug)]
pub struct Branch {
    pub placements: Vec<Placement>,
    pub misfit: f64,
}

pub type Fork = Vec<Branch>;

/// Complete sketches, and the branches that there was no time to follow.
pub struct Leaves<'a> {
    /// The first takes the preferred branch everywhere.
    pub sketches: Vec<Sketch<'a>>,
    pub unfollowed: Vec<Placement>,
}

pub struct Explorer<'p> {
    /// Where it has the choice, the first sketch keeps near these places.
    pub preferred: &'p dyn Fn(u32) -> Option<Vec2>,
    /// Bounds the search, in points handled and not in time, so that results repeat.
    pub budget: Cell<usize>,
}

fn follow<'a>(sketch: &Sketch<'a>, branch: &Branch) -> Sketch<'a> {
    let mut sketch = sketch.clone();
    take(&mut sketch, branch);
    sketch
}

fn take(sketch: &mut Sketch, branch: &Branch) {
    sketch.misfit += branch.misfit;
    sketch.put(&branch.placements);
    sketch.grow();
}

/// The places of a point that waits, if they are as `weak` as asked.
fn fork_at(sketch: &Sketch, point: u32, weak: bool) -> Option<Fork> {
    let (candidates, is_weak) = sketch.candidates(point);
    let branch = |candidate: &super::vote::Candidate| Branch {
        placements: vec![Placement { point, place: candidate.place, error: candidate.error.min(1e6) }],
        misfit: candidate.misfit,
    };
    (is_weak == weak && !candidates.is_empty()).then(|| candidates.iter().map(branch).collect())
}

impl Explorer<'_> {
    /// `None` where the budget does not allow it.
    pub fn spend(&self, work: usize) -> Option<()> {
        self.budget.get().checked_sub(work).map(|left| self.budget.set(left))
    }

    /// Copying is much quicker than placing.
    fn spend_on_copy(&self, sketch: &Sketch) -> Option<()> {
        self.spend(4 + sketch.sights.points / 200)
    }

    /// The least misfit with which a sketch gets through the forks next to what was placed from `since` on.
    fn outlook(&self, mut sketch: Sketch, since: usize, depth: usize, bound: f64) -> f64 {
        let recent = &sketch.order[since..];
        if depth == 0 || sketch.misfit > bound || recent.len() > 50 {
            return sketch.misfit;
        }
        let touches = |sketch: &Sketch, point: u32| {
            sketch.sights.neighbours(point).any(|other| sketch.order[since..].contains(&other))
        };
        let near: Vec<u32> =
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

    /// Drops the branches that soon lead to contradictions.
    fn pruned(&self, sketch: &Sketch, fork: Fork) -> Fork {
        let ahead = |branch: &Branch| {
            self.spend_on_copy(sketch)?;
            let (mut trial, mut left) = (sketch.clone(), 50);
            trial.misfit += branch.misfit;
            trial.put(&branch.placements);
            trial.grow_while(|_| {
                left -= 1;
                left > 0
            });
            Some(self.outlook(trial, sketch.order.len(), LOOKAHEAD, f64::INFINITY))
        };
        let Some(outlooks) = (fork.len() > 1).then(|| fork.iter().map(ahead).collect::<Option<Vec<f64>>>()).flatten()
        else {
            return fork;
        };
        let least = outlooks.iter().copied().fold(f64::INFINITY, f64::min);
        fork.into_iter()
            .zip(outlooks)
            .filter(|(_, outlook)| *outlook < least + DECISIVE)
            .map(|(branch, _)| branch)
            .collect()
    }

    /// The next step for a sketch that has stopped growing.
    fn next_fork(&self, sketch: &mut Sketch) -> Option<Fork> {
        const FORKS_TRIED: usize = 6;
        let hopeful = sketch.hopeful();
        hopeful.contains(&true).then_some(())?;
        let (own_frame, has_rays) = (sketch.rules == Rules::ALL, !sketch.sights.rays.is_empty());
        let waiting = sketch.still_waiting();
        let figure =
            |angles, lengths| local::attach(self, sketch, &hopeful, Rules { angles, lengths, azimuths: false });
        if own_frame && has_rays && self.spend(sketch.sights.points / 4).is_some() {
            let placements = cluster::solve(sketch);
            if !placements.is_empty() {
                return Some(vec![Branch { placements, misfit: 0.0 }]);
            }
            if let Some(fork) = figure(true, true).or_else(|| figure(true, false)) {
                return Some(fork);
            }
        }
        let mut undecided = None;
        for fork in waiting.iter().filter_map(|&point| fork_at(sketch, point, false)).take(FORKS_TRIED) {
            match self.pruned(sketch, fork) {
                fork if fork.len() == 1 => return Some(fork),
                fork => undecided = undecided.or(Some(fork)),
            }
        }
        undecided
            .or_else(|| {
                own_frame.then(|| figure(false, true).or_else(|| search::search(self, sketch, &hopeful))).flatten()
            })
            .or_else(|| waiting.iter().rev().find_map(|&point| fork_at(sketch, point, true)))
    }

    /// Completes a sketch along the preferred branches, and hands each other branch to `aside`.
    fn complete<'a>(&self, sketch: &mut Sketch<'a>, mut aside: impl FnMut(&Sketch<'a>, Branch)) {
        sketch.grow();
        while sketch.order.len() < sketch.sights.points {
            let Some(mut fork) = self.next_fork(sketch) else { return };
            let away = |branch: &Branch| -> f64 {
                branch
                    .placements
                    .iter()
                    .filter_map(|placement| Some((self.preferred)(placement.point)?.distance(placement.place)))
                    .sum()
            };
            fork.sort_by(|a, b| away(a).total_cmp(&away(b)));
            let first = fork.remove(0);
            fork.into_iter().for_each(|branch| aside(sketch, branch));
            take(sketch, &first);
        }
    }

    /// The preferred sketch, and one for each branch that leaves it. Where `every`, or while none fits,
    /// also those that leave it more than once.
    pub fn leaves<'a>(&self, root: Sketch<'a>, every: bool) -> Leaves<'a> {
        /// Bounds the memory for sketches that wait, in points.
        const MOST_KEPT: usize = 4_000_000;
        let (mut leaves, points) = (Leaves { sketches: Vec::new(), unfollowed: Vec::new() }, root.sights.points.max(1));
        let mut open = VecDeque::from([(root, 0)]);
        while let Some((mut sketch, departures)) = open.pop_front() {
            let fits = !every && leaves.sketches.iter().any(|leaf| leaf.misfit < DECISIVE);
            let least = leaves.sketches.iter().map(|leaf| leaf.misfit).fold(f64::INFINITY, f64::min);
            if departures > 1 && (fits || leaves.sketches.len() > MOST_COMBINATIONS || self.spend(points).is_none()) {
                break;
            }
            let room = MOST_KEPT / points;
            self.complete(&mut sketch, |sketch, branch| {
                if departures > 0 && (fits || sketch.misfit > least + DECISIVE) {
                } else if open.len() + leaves.sketches.len() < room && self.spend_on_copy(sketch).is_some() {
                    open.push_back((follow(sketch, &branch), departures + 1));
                } else if departures == 0 {
                    leaves.unfollowed.extend(branch.placements);
                }
            });
            leaves.sketches.push(sketch);
        }
        leaves
    }

    /// The ways in which a figure of lengths can be completed in its own frame.
    pub fn figures<'a>(&self, local: Sketch<'a>) -> Vec<Sketch<'a>> {
        let mut figures = self.leaves(local, true).sketches;
        figures.sort_by(|a, b| a.misfit.total_cmp(&b.misfit));
        figures
    }
}
