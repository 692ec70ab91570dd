//! The ways in which a figure can lie on the marks.

use super::chance::{self, Meeting, Search};
use super::classes::Classes;
use super::figure::{Corner, Figure};
use super::sites::{Crowding, Places, Sites, Triangles, triples};
use crate::common::ids::PointId;
use crate::geometry::{Similarity, Symmetric2, Vec2, median};

/// A point meets a mark within so many sigmas, and never beyond so many metres.
const SIGMAS: f64 = 3.7;
const WIDEST: f64 = 1.0;
/// Triangles are alike if their sides agree within so many sigmas, or these limits in metres.
const SIGMAS_OF_A_SIDE: f64 = 3.0;
const SIDES_AGREE: [f64; 2] = [0.03, 0.25];
/// A point of a figure makes triangles with so many of its nearest neighbours.
const NEIGHBOURS: usize = 7;
/// Among up to so many marks, pairs are tried too, and so many pairs of the figure.
const MOST_FOR_PAIRS: usize = 600;
const MOST_PAIRS: usize = 15;
/// In even lots a figure fits everywhere. So many poses show that.
const MOST_POSES: usize = 400;
/// The search for a figure ends once so many of its triangles have led to a pose whose chance is under this. A rival that
/// fits about as well has most of those triangles too, and has been found by them.
const CONFIRMING: usize = 12;
const BEYOND_DOUBT: f64 = 1e-10;
/// Two poses are one if no point differs by so many metres.
const SAME: f64 = 1.0;

#[derive(Clone, Debug)]
pub struct Pose {
    fit: Similarity,
    is_mirrored: bool,
    /// Ranks of corners with their sites. Named marks come first, and then the closest.
    pub pairs: Vec<(usize, usize)>,
    meetings: Vec<Meeting>,
    crowding: Crowding,
    /// The radius within which its most telling pairs meet, and the logarithm of the chance of that.
    pub radius: f64,
    pub ln_chance: f64,
    /// The chance that one of the other poses is the right one, once they have been compared.
    pub of_rivals: f64,
}

impl Pose {
    pub fn against(self, of_rivals: f64) -> Self {
        Self { of_rivals, ..self }
    }

    fn has(&self, pairs: &[(usize, usize)]) -> bool {
        pairs.iter().all(|pair| self.pairs.contains(pair))
    }

    pub fn apply(&self, corner: &Corner) -> Vec2 {
        self.fit.apply(if self.is_mirrored { corner.place.mirrored() } else { corner.place })
    }
}

/// One figure among some sites.
pub struct Matcher<'a> {
    pub figure: &'a Figure,
    sites: &'a Sites,
    classes: &'a Classes,
    /// The ranks of the corners that may be linked, and of those that have a site already, with that.
    open: Vec<usize>,
    named: Vec<(usize, usize)>,
    /// The rough place of its book, and how good that is.
    near: Option<(Vec2, f64)>,
}

/// A number that has nothing to do with the order of the ranks, and is the same on every machine.
fn shuffled(ranks: &[usize; 3]) -> u64 {
    ranks.iter().fold(0, |sum: u64, &rank| {
        (sum.rotate_left(21) ^ rank as u64).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    })
}

impl<'a> Matcher<'a> {
    /// `site_of` gives the site of a point that has one.
    pub fn new(
        figure: &'a Figure,
        sites: &'a Sites,
        classes: &'a Classes,
        near: Option<(Vec2, f64)>,
        site_of: impl Fn(PointId) -> Option<usize>,
    ) -> Self {
        let (ranks, point) = (0..figure.corners.len(), |rank: usize| figure.corners[rank].point);
        let named: Vec<_> = ranks.clone().filter_map(|rank| Some((rank, site_of(point(rank))?))).collect();
        let open = ranks.filter(|&rank| classes.is_open(point(rank)) && site_of(point(rank)).is_none()).collect();
        Self { figure, sites, classes, open, named, near }
    }

    pub fn has_enough_points(&self) -> bool {
        !self.open.is_empty() && self.open.len() + self.named.len() >= 3
    }

    fn place(&self, rank: usize) -> Vec2 {
        self.figure.corners[rank].place
    }

    /// The circle that holds all marks that it could meet.
    fn scope(&self) -> Option<(Vec2, f64)> {
        let extent = self.figure.corners.iter().map(|own| own.place.distance(self.place(0))).fold(0.0, f64::max);
        let of_name = self.named.first().map(|&(_, site)| (self.sites.all[site].place, WIDEST));
        of_name.or(self.near).map(|(centre, radius)| (centre, radius + 2.0 * extent))
    }

    fn search(&self, crowding: Crowding) -> Search {
        let marks = match self.scope() {
            _ if !self.named.is_empty() => 1,
            Some((centre, radius)) => self.sites.places.within(centre, radius).count(),
            None => self.sites.all.len(),
        };
        Search {
            points: self.open.len(),
            starts: (marks.max(1) << u8::from(self.figure.may_be_mirrored)) as f64,
            crowding,
        }
    }

    fn fit(&self, pairs: &[(usize, usize)], is_mirrored: bool) -> Option<Similarity> {
        let own = |rank: usize| if is_mirrored { self.place(rank).mirrored() } else { self.place(rank) };
        let fit = Similarity::fit(&Vec::from_iter(
            pairs.iter().map(|&(rank, site)| (own(rank), self.sites.all[site].place)),
        ))?;
        let scale = fit.turn.length().clamp(1.0 - self.figure.stretch, 1.0 + self.figure.stretch);
        Some(Similarity { turn: fit.turn.unit() * scale, ..fit })
    }

    pub fn sigma(&self, (rank, site): (usize, usize)) -> f64 {
        self.figure.corners[rank].sigma.hypot(self.sites.all[site].sigma)
    }

    /// The pairs that meet under this fit, each with its gap. `base` is the extent of the pairs that it was made from.
    fn meeting(&self, fit: Similarity, is_mirrored: bool, base: f64) -> Vec<(f64, (usize, usize))> {
        let at = |rank: usize| fit.apply(if is_mirrored { self.place(rank).mirrored() } else { self.place(rank) });
        let gap = |pair @ (rank, site): (usize, usize)| {
            let (place, lever) = (at(rank), (at(rank).distance(fit.onto) / base).max(1.0));
            let gap = place.distance(self.sites.all[site].place);
            (gap < (SIGMAS * self.sigma(pair) * lever).min(WIDEST)).then_some((gap, pair))
        };
        let nearest = |&rank: &usize| {
            let may_be =
                |&site: &usize| !self.classes.are_apart(self.figure.corners[rank].point, self.sites.all[site].point);
            let near = self.sites.places.within(at(rank), WIDEST).filter(may_be).filter_map(|site| gap((rank, site)));
            near.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))
        };
        let (mut found, mut taken) =
            (Vec::from_iter(self.open.iter().filter_map(nearest)), foldhash::HashSet::default());
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        self.named.iter().filter_map(|&pair| gap(pair)).chain(found).filter(|own| taken.insert(own.1.1)).collect()
    }

    /// The pose that these pairs lead to.
    fn grown(&self, seed: &[(usize, usize)], is_mirrored: bool) -> Option<Pose> {
        let (mut pairs, mut gaps, mut fit) = (seed.to_vec(), Vec::new(), self.fit(seed, is_mirrored)?);
        for round in 0..6 {
            let base = pairs.iter().map(|pair| self.sites.all[pair.1].place.distance(fit.onto)).fold(1e-3, f64::max);
            let before = pairs.len();
            (gaps, pairs) = self.meeting(fit, is_mirrored, base).into_iter().unzip();
            (pairs.len() >= 3).then_some(())?;
            if round > 1 && pairs.len() <= before {
                break;
            }
            // A moved stone or a slip within the limit would turn the fit.
            let usual = median(&mut gaps.clone())?.max(self.sigma(pairs[0]) / 2.0);
            let close: Vec<_> =
                pairs.iter().zip(&gaps).filter(|own| round == 0 || *own.1 <= 3.0 * usual).map(|own| *own.0).collect();
            fit = self.fit(&close, is_mirrored)?;
        }
        let named = pairs.iter().filter(|pair| self.named.contains(pair)).count();
        (named == self.named.len() || named >= 2).then_some(())?;
        let meeting = |(rank, (pair, &gap)): (usize, (&(usize, usize), &f64))| Meeting {
            place: self.sites.all[pair.1].place,
            gap,
            is_named: rank < named,
        };
        let meetings: Vec<Meeting> = pairs.iter().zip(&gaps).enumerate().map(meeting).collect();
        let around: Vec<Crowding> = meetings.iter().take(4).map(|own| self.sites.crowding(own.place)).collect();
        let mean = |part: fn(&Crowding) -> f64| around.iter().map(part).sum::<f64>() / around.len() as f64;
        let crowding = Crowding { density: mean(|own| own.density), spacing: mean(|own| own.spacing) };
        let mut pose =
            Pose { fit, is_mirrored, pairs, meetings, crowding, radius: 0.0, ln_chance: f64::INFINITY, of_rivals: 0.0 };
        let is_near = |(centre, radius): (Vec2, f64)| {
            self.figure.corners.iter().any(|own| pose.apply(own).distance(centre) <= radius)
        };
        (!self.named.is_empty() || self.near.is_none_or(is_near)).then_some(())?;
        // The widest gaps may be those of other stones.
        let (search, count) = (self.search(crowding), pose.meetings.len());
        for kept in (count.saturating_sub(2 + count / 5).max(3).max(named + 1)..=count).rev().step_by(1 + count / 15) {
            let radius = chance::radius(&pose.meetings[..kept]);
            let ln_chance = chance::ln_of_figure(&pose.meetings[..kept], radius, search) + 3f64.ln();
            if ln_chance < pose.ln_chance {
                (pose.radius, pose.ln_chance) = (radius, ln_chance);
            }
        }
        pose.ln_chance.is_finite().then_some(pose)
    }

    pub fn is_same_place(&self, a: &Pose, b: &Pose) -> bool {
        self.open.iter().map(|&rank| &self.figure.corners[rank]).all(|own| a.apply(own).distance(b.apply(own)) < SAME)
    }

    /// The logarithm of how much more likely the best pose is than a rival. A point that meets a mark in only one of them
    /// speaks for that. Of the gaps of the others half the weight counts, so that mere luck in their sizes decides nothing.
    pub fn lead(&self, best: &Pose, rival: &Pose) -> f64 {
        let radius = best.radius.max(rival.radius);
        let rank_in = |pose: &Pose, corner: usize| pose.pairs.iter().position(|pair| pair.0 == corner);
        let cost = |pose: &Pose, other: &Pose| {
            let (common, alone): (Vec<usize>, Vec<usize>) =
                (0..pose.pairs.len()).partition(|&rank| rank_in(other, pose.pairs[rank].0).is_some());
            let misfit = |&rank: &usize| {
                (pose.meetings[rank].gap / self.sigma(pose.pairs[rank])).min(SIGMAS - 1.0).powi(2) / 4.0
            };
            let places = Vec::from_iter(common.iter().chain(&alone).map(|&rank| pose.meetings[rank].place));
            let by_chance = |(number, &rank): (usize, &usize)| {
                let (earlier, meeting) = (&places[..common.len() + number], pose.meetings[rank]);
                chance::of_one_more(earlier, meeting.place, radius.max(meeting.gap), best.crowding).ln()
            };
            common.iter().map(misfit).sum::<f64>() + alone.iter().enumerate().map(by_chance).sum::<f64>()
        };
        cost(rival, best) - cost(best, rival)
    }

    /// Adds the pose of these pairs, unless one that is known has them all.
    fn try_out(&self, seed: &[(usize, usize)], is_mirrored: bool, poses: &mut Vec<Pose>) {
        let is_known = |pose: &Pose| pose.is_mirrored == is_mirrored && pose.has(seed);
        if poses.len() >= MOST_POSES || poses.iter().any(is_known) {
            return;
        }
        let Some(pose) = self.grown(seed, is_mirrored) else { return };
        match poses.iter_mut().find(|other| self.is_same_place(other, &pose)) {
            Some(other) if other.ln_chance > pose.ln_chance => *other = pose,
            Some(_) => {}
            None => poses.push(pose),
        }
    }

    fn images(&self) -> impl Iterator<Item = bool> + use<> {
        [false, true].into_iter().take(1 + usize::from(self.figure.may_be_mirrored))
    }

    fn allowance(&self, ranks: &[usize]) -> f64 {
        let sigma =
            ranks.iter().map(|&rank| self.figure.corners[rank].sigma).fold(0.0, f64::max).hypot(self.sites.sigma);
        let stretch = self.figure.stretch * self.place(ranks[0]).distance(self.place(ranks[1]));
        (SIGMAS_OF_A_SIDE * sigma).clamp(SIDES_AGREE[0], SIDES_AGREE[1]) + stretch
    }

    fn ranks(&self) -> Vec<usize> {
        self.named.iter().map(|pair| pair.0).chain(self.open.iter().copied()).collect()
    }

    /// Its triangles of near neighbours, by the ranks of their corners. They are shuffled, so that any few cover the figure,
    /// and flat ones come last, as those fit in many places.
    pub fn triples(&self) -> Vec<[usize; 3]> {
        let ranks = self.ranks();
        let places = Places::new(ranks.iter().map(|&rank| self.place(rank)));
        let around = |own: usize| {
            let near = places.nearest(self.place(ranks[own])).map(|near| near.0).filter(|&other| other != own);
            Vec::from_iter(triples(own, &Vec::from_iter(near.take(NEIGHBOURS))))
        };
        let mut all: Vec<[u32; 3]> = (0..ranks.len()).flat_map(around).collect();
        all.sort_unstable();
        all.dedup();
        let mut all = Vec::from_iter(all.into_iter().map(|own| own.map(|own| ranks[own as usize])));
        all.sort_by_cached_key(|own| (self.is_flat(own), shuffled(own)));
        all
    }

    fn is_flat(&self, ranks: &[usize; 3]) -> bool {
        let [a, b, c] = ranks.map(|rank| self.place(rank));
        (b - a).cross(c - a).abs() < 2.0 * self.allowance(ranks) * (a.distance(b) + b.distance(c))
    }

    /// The same poses among the sites as they are now.
    pub fn regrown(&self, earlier: &[Pose]) -> Vec<Pose> {
        let mut poses = Vec::new();
        earlier.iter().for_each(|pose| self.try_out(&pose.pairs, pose.is_mirrored, &mut poses));
        poses
    }

    /// Adds the poses in which one of its `triples` lies on one of these triangles.
    pub fn by_triangles(&self, triples: &[[usize; 3]], triangles: &Triangles, poses: &mut Vec<Pose>) {
        const ORDERS: [[usize; 3]; 6] = [[0, 1, 2], [1, 2, 0], [2, 0, 1], [0, 2, 1], [1, 0, 2], [2, 1, 0]];
        let (scope, at) = (self.scope(), |site: usize| self.sites.all[site].place);
        let mut confirmed = 0;
        for ranks in triples {
            let mut confirms = false;
            let (own, within, is_flat) =
                (ranks.map(|rank| self.place(rank)), self.allowance(ranks), self.is_flat(ranks));
            let is_in_scope = |sites: &[u32; 3]| {
                scope.is_none_or(|(centre, radius)| at(sites[0] as usize).distance(centre) <= radius)
            };
            for found in triangles.like(own, within).filter(is_in_scope) {
                for sites in ORDERS.map(|order| order.map(|corner| found[corner] as usize)) {
                    let agrees = |a: usize| {
                        (own[a].distance(own[(a + 1) % 3]) - at(sites[a]).distance(at(sites[(a + 1) % 3]))).abs()
                            <= within
                    };
                    if !(0..3).all(agrees) {
                        continue;
                    }
                    let [turn, other] = [own, sites.map(at)].map(|[a, b, c]| (b - a).cross(c - a));
                    for is_mirrored in
                        self.images().filter(|&is_mirrored| is_flat || is_mirrored == (turn * other < 0.0))
                    {
                        let seed = [0, 1, 2].map(|corner| (ranks[corner], sites[corner]));
                        self.try_out(&seed, is_mirrored, poses);
                        confirms |= poses.iter().any(|pose| pose.ln_chance < BEYOND_DOUBT.ln() && pose.has(&seed));
                    }
                }
            }
            confirmed += usize::from(confirms);
            if confirmed == CONFIRMING {
                return;
            }
        }
    }

    /// Adds the poses in which two of its points lie on any two marks. That finds a figure whose marks are no neighbours.
    pub fn by_pairs(&self, poses: &mut Vec<Pose>) {
        let in_scope: Vec<usize> = match self.scope() {
            Some((centre, radius)) => self.sites.places.within(centre, radius).take(MOST_FOR_PAIRS + 1).collect(),
            None => (0..self.sites.all.len().min(MOST_FOR_PAIRS + 1)).collect(),
        };
        let (ranks, at) = (self.ranks(), |site: usize| self.sites.all[site].place);
        let pairs = (1..ranks.len()).flat_map(|apart| ranks.iter().zip(&ranks[apart..]).map(|(&a, &b)| [a, b]));
        let pairs: Vec<_> = match self.named.first() {
            Some(&(named, _)) => ranks[1..].iter().map(|&other| [named, other]).collect(),
            None => pairs.take(if in_scope.len() > MOST_FOR_PAIRS { 0 } else { MOST_PAIRS }).collect(),
        };
        for [a, b] in pairs {
            let (length, within) = (self.place(a).distance(self.place(b)), self.allowance(&[a, b]));
            for &first in self.named.first().map_or(&in_scope[..], |named| std::slice::from_ref(&named.1)) {
                let ring = self
                    .sites
                    .places
                    .within(at(first), length + within)
                    .filter(|&other| at(first).distance(at(other)) >= length - within);
                for second in ring {
                    self.images().for_each(|is_mirrored| self.try_out(&[(a, first), (b, second)], is_mirrored, poses));
                }
            }
        }
    }

    /// That this point is another stone than the mark that it meets, once the figure lies right.
    pub fn chance_of(&self, pose: &Pose, pair: (usize, usize)) -> f64 {
        // The sigmas of the marks hold what they share with their neighbours, which a fit takes up. The gaps show the rest.
        let usual = median(&mut Vec::from_iter(pose.meetings.iter().map(|own| own.gap))).unwrap_or(0.0);
        let widest = self.sigma(pair);
        let step = pose.apply(&self.figure.corners[pair.0]) - self.sites.all[pair.1].place;
        let with = |sigma: f64| {
            chance::of_pair(step, Symmetric2 { xx: sigma * sigma, xy: 0.0, yy: sigma * sigma }, pose.crowding)
        };
        with(widest.min(usual.max(self.figure.corners[pair.0].sigma))).min(with(widest))
    }
}
