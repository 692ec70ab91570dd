//! A plan in the making: the points that are placed, the bundles that are oriented, and the loci of the rest.

use std::collections::BinaryHeap;

use smallvec::SmallVec;

use super::guide::Guide;
use super::locus::{Locus, Shape, tolerance};
use super::outcome::Strength;
use super::sights::{Ray, Sights};
use super::vote::{Candidate, Candidates, vote};
use crate::common::ids::PointId;
use crate::geometry::Vec2;

/// So many placed targets of one bundle are looked at.
const MOST_TARGETS: usize = 12;
/// A point whose error exceeds this share of its nearest sight waits for something better.
const WEAK: f64 = 0.02;

/// Which measurements hold in a sketch's frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rules {
    /// Not where the frame may be mirrored.
    pub angles: bool,
    /// Not where its scale is arbitrary.
    pub lengths: bool,
    /// Only in the network's own frame.
    pub azimuths: bool,
}

impl Rules {
    pub const ALL: Self = Self { angles: true, lengths: true, azimuths: true };
}

/// The orientation of a bundle.
#[derive(Clone, Copy, Debug)]
pub struct Zero {
    pub turn: Vec2,
    sigma: f64,
    /// How many rays agree on it.
    votes: usize,
}

/// A place for a point, and its mean error.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    pub point: PointId,
    pub place: Vec2,
    pub error: f64,
}

#[derive(Clone, Debug)]
pub struct Sketch<'a> {
    pub sights: &'a Sights,
    pub rules: Rules,
    pub place: Vec<Option<Vec2>>,
    pub error: Vec<f64>,
    pub zero: Vec<Option<Zero>>,
    /// Points in the order in which they were placed.
    pub order: Vec<PointId>,
    /// About the number of measurements that disagree with it.
    pub misfit: f64,
    pub strength: Strength,
    /// Points with several places or only a weak one, the latest last. Some may since have been placed.
    pub waiting: Vec<PointId>,
    /// How many measurements tie each point to what is placed.
    pub links: Vec<u32>,
    /// The best linked first, and of those the one that has waited longest.
    pub(super) queue: BinaryHeap<(u32, std::cmp::Reverse<u32>, PointId)>,
    /// So many points at the head of `order` are given.
    pub given: usize,
    /// The running mean of the strain of new points, and how many were placed when it was last relieved.
    pub(super) strain: f64,
    pub(super) relaxed: usize,
}

impl<'a> Sketch<'a> {
    pub fn new(sights: &'a Sights, rules: Rules, given: &[Placement]) -> Self {
        let zero = |turn: Option<Vec2>| {
            turn.filter(|_| rules.azimuths).map(|turn| Zero { turn, sigma: 0.0, votes: usize::MAX })
        };
        let mut sketch = Self {
            sights,
            rules,
            place: vec![None; sights.points],
            error: vec![0.0; sights.points],
            zero: sights.bundles.iter().map(|bundle| zero(bundle.zero)).collect(),
            order: Vec::with_capacity(sights.points),
            misfit: 0.0,
            strength: Strength::Firm,
            waiting: Vec::new(),
            links: vec![0; sights.points],
            queue: BinaryHeap::with_capacity(sights.rays.len().min(256)),
            given: given.len(),
            strain: 0.0,
            relaxed: given.len(),
        };
        sketch.put(given);
        sketch
    }

    /// Begins a sketch in a frame of its own again, at a cost that grows only with what was placed.
    pub fn restart(&mut self, given: &[Placement]) {
        for point in std::mem::take(&mut self.order) {
            (self.place[point], self.links[point]) = (None, 0);
            self.sights.neighbours(point).for_each(|other| self.links[other] = 0);
            self.sights.bundles_at.of(point).iter().for_each(|&bundle| self.zero[bundle as usize] = None);
        }
        self.queue.clear();
        self.waiting.clear();
        (self.misfit, self.strength, self.strain) = (0.0, Strength::Firm, 0.0);
        (self.given, self.relaxed) = (given.len(), given.len());
        self.put(given);
    }

    pub fn at(&self, point: PointId) -> Option<Vec2> {
        self.place[point]
    }

    /// Places points, all before any bundle is oriented by them.
    pub fn put(&mut self, placements: &[Placement]) {
        for &Placement { point, place, error } in placements {
            (self.place[point], self.error[point]) = (Some(place), error);
            self.order.push(point);
        }
        // A complete sketch needs its orientations only if it has yet to be turned into the network's frame.
        if self.order.len() < self.sights.points || !self.rules.azimuths {
            placements.iter().for_each(|placement| self.announce(placement.point));
        }
    }

    fn link(&mut self, point: PointId) {
        if self.at(point).is_none() {
            self.links[point] += 1;
            if self.links[point] > 1 {
                self.queue.push((self.links[point], std::cmp::Reverse(self.order.len() as u32), point));
            }
        }
    }

    fn announce(&mut self, point: PointId) {
        let sights = self.sights;
        if self.rules.lengths {
            sights.ranges_at.of(point).iter().for_each(|range| self.link(range.other));
        }
        for other in sights.guided_by(point) {
            let is_ready = |guide: &&Guide| {
                guide.supports().any(|own| own == point) && guide.supports().all(|own| self.at(own).is_some())
            };
            (0..sights.guides_to(other).iter().filter(is_ready).count()).for_each(|_| self.link(other));
        }
        if !self.rules.angles {
            return;
        }
        for &bundle in sights.bundles_at.of(point) {
            if sights.bundles[bundle as usize].zero.is_some() && self.rules.azimuths {
                sights.rays_of(bundle).iter().for_each(|ray| self.link(ray.target));
            }
            self.orient(bundle);
        }
        for ray in sights.rays_at(point) {
            self.link(ray.station);
            if self.zero[ray.bundle as usize].is_none() || sights.rays_of(ray.bundle).len() <= 3 * MOST_TARGETS {
                self.orient(ray.bundle);
            }
        }
    }

    /// What one ray says of its bundle's zero: the turn, its sigma, and the sigma that places alone would give.
    #[inline(always)]
    fn zero_by(&self, ray: &Ray, station: Vec2) -> Option<(Vec2, f64, f64)> {
        let step = self.at(ray.target)? - station;
        let length = step.length();
        let inherited = (self.error[ray.station] + self.error[ray.target] + ray.slack) / length;
        let (turn, allowed) =
            ((step / length).turned_back(ray.reading), tolerance(ray.sigma + ray.slack / length, inherited));
        // A reciprocal sight hands an orientation on without the errors of the places.
        let handed = ray.back.map(|back| &self.sights.rays[back as usize]).and_then(|back| {
            let zero = self.zero[back.bundle as usize]?;
            let sigma =
                (zero.sigma.powi(2) + ray.sigma.powi(2) + (back.sigma + (ray.slack + back.slack) / length).powi(2))
                    .sqrt();
            Some((-back.reading.turned(zero.turn).turned_back(ray.reading), sigma))
        });
        let (turn, sigma) = match handed {
            Some((handed, sigma)) if handed.distance(turn) < allowed && sigma < 3.0 * (ray.sigma + inherited) => {
                (handed, sigma)
            }
            _ => (turn, ray.sigma + inherited),
        };
        (length > 1e-6).then_some((turn, sigma, allowed))
    }

    fn orient(&mut self, bundle: u32) {
        const SETTLED: usize = 3;
        let (before, rays) = (self.zero[bundle as usize], self.sights.rays_of(bundle));
        let station = self.at(self.sights.bundles[bundle as usize].station);
        let Some(station) = station.filter(|_| before.is_none_or(|zero| zero.votes < SETTLED)) else { return };
        let mut votes = SmallVec::<[_; MOST_TARGETS]>::new();
        for ray in rays {
            if let Some(vote) = self.zero_by(ray, station) {
                votes.push(vote);
                if votes.len() == MOST_TARGETS {
                    break;
                }
            }
        }
        let votes = votes.as_slice();
        let agreeing = |(turn, _, allowed): (Vec2, f64, f64)| {
            votes.iter().filter(move |other| (other.0 - turn).length_squared() < (allowed + other.2).powi(2))
        };
        let mut leader = None;
        for &vote in votes {
            let count = agreeing(vote).count();
            if count > leader.map_or(before.map_or(0, |zero| zero.votes), |(count, _)| count) {
                leader = Some((count, vote));
            }
            if 2 * count > votes.len() {
                break;
            }
        }
        let Some((count, leader)) = leader else { return };
        let turn = agreeing(leader).map(|vote| vote.0 / (vote.1 * vote.1)).sum::<Vec2>().unit();
        let sigma = agreeing(leader).map(|vote| vote.1).fold(f64::INFINITY, f64::min);
        self.zero[bundle as usize] = Some(Zero { turn, sigma, votes: count });
        if before.is_none() {
            rays.iter().for_each(|ray| self.link(ray.target));
        }
    }

    /// Orients bundles afresh after their points have moved.
    pub fn reorient(&mut self, points: &[PointId]) {
        let sights = self.sights;
        let bundles = || points.iter().flat_map(|&point| sights.bundles_at.of(point)).copied();
        let own = |sketch: &Self, bundle: u32| sketch.zero[bundle as usize].is_none_or(|zero| zero.votes != usize::MAX);
        for bundle in bundles() {
            if own(self, bundle) {
                self.zero[bundle as usize] = None;
            }
        }
        bundles().for_each(|bundle| self.orient(bundle));
    }

    /// The loci of a point. A bundle gives arcs between neighbouring targets, or if `thorough` between all.
    pub fn loci(&self, point: PointId, thorough: bool) -> Vec<Locus> {
        let mut loci = Vec::with_capacity(MOST_TARGETS);
        let locus = |shape, anchor: PointId, sigma, slack| {
            Some(Locus { shape, anchor: self.at(anchor)?, sigma, inherited: self.error[anchor], slack, votes: 1.0 })
        };
        let along = |ray: &Ray, anchor: PointId, sense: f64| {
            let zero = self.zero[ray.bundle as usize]?;
            locus(Shape::Ray(ray.reading.turned(zero.turn) * sense), anchor, ray.sigma + zero.sigma, ray.slack)
        };
        if self.rules.angles {
            loci.extend(
                self.sights.rays_at(point).filter_map(|ray| along(ray, ray.station, 1.0)).take(2 * MOST_TARGETS),
            );
        }
        if self.rules.lengths {
            let ranges = self.sights.ranges_at.of(point).iter();
            let circles = ranges
                .filter_map(|range| locus(Shape::Circle(range.length), range.other, range.sigma / range.length, 0.0));
            loci.extend(circles.take(2 * MOST_TARGETS));
        }
        let guided = |guide: &Guide| guide.locus(&self.place, &self.error, self.rules);
        loci.extend(self.sights.guides_to(point).iter().filter_map(guided).take(MOST_TARGETS));
        for &bundle in self.sights.bundles_at.of(point).iter().filter(|_| self.rules.angles) {
            let placed =
                self.sights.rays_of(bundle).iter().filter(|ray| self.at(ray.target).is_some()).take(MOST_TARGETS);
            if self.zero[bundle as usize].is_some() {
                loci.extend(placed.filter_map(|ray| along(ray, ray.target, -1.0)));
                continue;
            }
            let rays: SmallVec<[&Ray; MOST_TARGETS]> = placed.collect();
            let votes = if thorough { 2.0 / rays.len() as f64 } else { 1.0 };
            for gap in 1..if thorough { rays.len() } else { 2 } {
                for (a, b) in rays.iter().zip(rays.iter().skip(gap)) {
                    let apart = self.at(b.target).filter(|&other| Some(other) != self.at(a.target));
                    let arc = apart.map(|other| Shape::Arc { other, angle: b.reading.turned_back(a.reading) });
                    let arc = arc.and_then(|arc| locus(arc, a.target, a.sigma + b.sigma, a.slack + b.slack));
                    loci.extend(arc.map(|arc| Locus { inherited: arc.inherited + self.error[b.target], votes, ..arc }));
                }
            }
        }
        loci
    }

    /// The best places for a point, and whether the first is too weak to build on.
    pub fn candidates(&self, point: PointId) -> (Candidates, bool) {
        let mut loci = self.loci(point, false);
        let mut candidates = vote(&loci);
        let arcs = loci.iter().filter(|locus| matches!(locus.shape, Shape::Arc { .. })).count();
        if arcs > 1 && candidates.first().is_none_or(|best| best.misfit >= 1.0) {
            loci = self.loci(point, true);
            candidates = vote(&loci);
        }
        if arcs == 0 {
            let shared = self.shared_error(point, &loci);
            candidates.iter_mut().filter(|_| shared > 0.0).for_each(|candidate| candidate.carry(shared, &loci));
        }
        let is_weak = |best: &Candidate| loci.iter().all(|locus| best.error > WEAK * locus.anchor.distance(best.place));
        let weak = candidates.iter().all(is_weak);
        (candidates, weak)
    }

    /// The error that the points have in common on which these rays and circles hang. A point moves with them, and
    /// counting their error in each locus would multiply it from leg to leg of a traverse or a chain.
    fn shared_error(&self, point: PointId, loci: &[Locus]) -> f64 {
        /// After so many new points, neighbours owe most of their errors to the same ones.
        const DEEP: usize = 12;
        const MOST_LOCI: usize = 3;
        let is_polar = loci.iter().all(|locus| locus.anchor == loci[0].anchor);
        let is_on_one_side = || {
            let mut anchors = self.sights.neighbours(point).filter(|&other| self.at(other).is_some());
            let first = anchors.next().unwrap_or(point);
            anchors.all(|other| other == first || self.sights.neighbours(first).any(|next| next == other))
        };
        let is_shared = is_polar || loci.len() <= MOST_LOCI && self.order.len() > self.given + DEEP && is_on_one_side();
        loci.iter().filter(|_| is_shared).map(|locus| locus.inherited).reduce(f64::min).unwrap_or(0.0)
    }

    pub fn accept(&mut self, point: PointId, candidate: &Candidate) {
        self.misfit += candidate.misfit;
        if candidate.grazes {
            self.strength = self.strength.max(Strength::Delicate);
        }
        self.put(&[Placement { point, place: candidate.place, error: candidate.handed_error() }]);
    }

    /// The points that wait, each once, the latest first.
    pub fn still_waiting(&mut self) -> Vec<PointId> {
        let mut seen = foldhash::HashSet::default();
        let latest_first: Vec<PointId> = self
            .waiting
            .iter()
            .rev()
            .copied()
            .filter(|&point| self.at(point).is_none() && seen.insert(point))
            .collect();
        self.waiting = latest_first.iter().rev().copied().collect();
        latest_first
    }

    /// Whether each point is unplaced and yet has enough measurements for a place to be possible.
    pub fn hopeful(&self) -> Vec<bool> {
        let sights = self.sights;
        let enough = |point: PointId| {
            let arcs = sights.bundles_at.of(point).iter().map(|&bundle| {
                (sights.rays_of(bundle).len() + usize::from(sights.bundles[bundle as usize].zero.is_some()))
                    .saturating_sub(1)
            });
            let others =
                [sights.rays_to.of(point).len(), sights.ranges_at.of(point).len(), sights.guides_to(point).len()];
            arcs.chain(others).sum::<usize>() >= 2
        };
        PointId::all(sights.points).map(|point| self.at(point).is_none() && enough(point)).collect()
    }
}
