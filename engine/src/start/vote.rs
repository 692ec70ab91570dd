//! Placing one point: pairs of loci propose places, and all loci vote.

use smallvec::SmallVec;

use super::locus::Locus;
use crate::geometry::{Symmetric2, Vec2};

/// So many loci propose; all of them vote.
const MOST_PROPOSING: usize = 18;
const MOST_RIVALS: usize = 4;
/// The tangent of the angle below which loci graze.
const GRAZING: f64 = 0.2;

#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    pub place: Vec2,
    /// Its mean position error; infinite where the loci only touch.
    pub error: f64,
    /// The error that it shares with the points that it hangs on, and that is not part of `error`.
    carried: f64,
    pub votes: f64,
    /// About the number of measurements that disagree.
    pub misfit: f64,
    /// The largest share of its sight by which an agreeing locus misses, beyond its own error.
    pub strain: f64,
    /// Whether all agreeing loci run nearly side by side here, so that they may cut again close by.
    pub grazes: bool,
    /// The sum of the squared misses, in their sigmas.
    square_sum: f64,
}

impl Candidate {
    /// Sets apart an error that all its loci have inherited alike.
    pub fn carry(&mut self, shared: f64, loci: &[Locus]) {
        let mut normals = Symmetric2::default();
        for locus in loci {
            if let Some(miss) = (Locus { inherited: locus.inherited - shared, ..*locus }).miss(self.place) {
                normals.add_outer(miss.gradient, locus.votes / (miss.sigma * miss.sigma));
            }
        }
        if let Some(inverse) = normals.inverse() {
            (self.error, self.carried) = (inverse.trace().sqrt(), shared);
        }
    }

    /// The error to hand on. Neighbours share most of their errors, so that `error` grows from point to point while
    /// the figure stays good. Loci that agree better than they were expected to show that.
    pub fn handed_error(&self) -> f64 {
        let shown = if self.votes > 2.5 { 2.0 * (self.square_sum / (self.votes - 2.0)).sqrt() } else { 1.0 };
        (self.carried + self.error * shown.clamp(0.3, 1.0)).min(1e6)
    }
}

/// The places that have the most votes, the best fitting first.
pub type Candidates = SmallVec<[Candidate; 2]>;

/// Whether loci with these gradients run nearly side by side.
fn graze(a: Vec2, b: Vec2) -> bool {
    a.cross(b).abs() < GRAZING * a.dot(b).abs()
}

/// The votes for a place, and the step to the least-squares place of the loci that agree.
fn weigh(loci: &[Locus], place: Vec2) -> (Candidate, Vec2) {
    let mut candidate = Candidate {
        place,
        error: f64::INFINITY,
        carried: 0.0,
        votes: 0.0,
        misfit: 0.0,
        strain: 0.0,
        grazes: true,
        square_sum: 0.0,
    };
    let (mut normals, mut side, mut first) = (Symmetric2::default(), Vec2::ZERO, None);
    for locus in loci {
        let Some(miss) = locus.miss(place) else {
            candidate.misfit += locus.votes;
            continue;
        };
        let (weight, share) = (locus.votes / (miss.sigma * miss.sigma), miss.size / miss.tolerance);
        normals.add_outer(miss.gradient, weight);
        candidate.grazes &= graze(*first.get_or_insert(miss.gradient), miss.gradient);
        side += miss.gradient * (-weight * miss.size);
        candidate.votes += locus.votes;
        // Small misses must not add up to a contradiction in a large network.
        candidate.misfit += locus.votes * (share * share - 0.25).max(0.0);
        candidate.strain = candidate.strain.max(miss.size.abs() - 4.0 * locus.sigma);
        candidate.square_sum += weight * miss.size * miss.size;
    }
    let Some(inverse) = normals.inverse() else { return (candidate, Vec2::ZERO) };
    candidate.error = inverse.trace().sqrt();
    (candidate, inverse.times(side))
}

fn polished(loci: &[Locus], mut candidate: Candidate, mut step: Vec2) -> Candidate {
    for _ in 0..6 {
        if step.length() < 0.1 * candidate.error {
            break;
        }
        let (better, next) = weigh(loci, candidate.place + step);
        if better.votes < candidate.votes {
            break;
        }
        (candidate, step) = (better, next);
    }
    candidate
}

pub fn vote(loci: &[Locus]) -> Candidates {
    let mut best = Candidates::new();
    let Some(origin) = loci.first().map(|locus| locus.anchor) else { return best };
    let total: f64 = loci.iter().map(|locus| locus.votes).sum();
    let proposing = &loci[..loci.len().min(MOST_PROPOSING)];
    for (i, first) in proposing.iter().enumerate() {
        for second in &proposing[..i] {
            for cut in first.curve(origin).cut(second.curve(origin)) {
                let place = origin + cut;
                if first.miss(place).is_none() || second.miss(place).is_none() {
                    continue;
                }
                let (candidate, step) = weigh(loci, place);
                if best.first().is_none_or(|leader| candidate.votes > leader.votes - 1.01) {
                    enter(&mut best, polished(loci, candidate, step));
                }
            }
            // Any place that all loci agree with lies on these two. If they cut well, no other pair can add one.
            let is_sure = |leader: &Candidate| {
                let misses = first.miss(leader.place).zip(second.miss(leader.place));
                leader.error < 1e-3 * leader.place.distance(first.anchor)
                    && (loci.len() == 2 || misses.is_some_and(|(a, b)| !graze(a.gradient, b.gradient)))
            };
            if best.first().is_some_and(|leader| leader.votes > total - 0.01 && is_sure(leader)) {
                return best;
            }
        }
    }
    best
}

fn enter(best: &mut Candidates, candidate: Candidate) {
    match best.first().map(|leader| candidate.votes - leader.votes) {
        Some(lead) if lead < -0.01 => return,
        Some(lead) if lead > 0.01 => best.clear(),
        _ => {}
    }
    let is_same = |other: &Candidate| other.place.distance(candidate.place) < other.error.min(candidate.error) + 1e-4;
    if !best.iter().any(is_same) {
        best.insert(best.partition_point(|other| other.misfit <= candidate.misfit + 1e-6), candidate);
        best.truncate(MOST_RIVALS);
    }
}
