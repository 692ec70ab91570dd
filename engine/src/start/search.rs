//! The last resort: points that are rigid together, though no rule reaches them, are guessed and adjusted many times.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::fork::{Branch, Budget, Fork};
use super::outcome::Strength;
use super::outline::by_outline;
use super::rays_around::{rays_around, system_at};
use super::sketch::{Placement, Sketch};
use crate::adjust::System;
use crate::common::ids::PointId;
use crate::common::partition::{Lists, Partition};
use crate::geometry::Vec2;
use crate::reduce::Excerpt;

/// Guessing cannot be expected to find larger figures. Those need an outline, or archived positions.
const MOST_POINTS: usize = 200;
/// Solutions whose sums of squares differ by less are all kept.
const AS_GOOD: f64 = 30.0;

/// Where points are thought to lie.
type Likely<'a> = &'a dyn Fn(PointId) -> Option<Vec2>;

/// All places found for one point of the first rigid group.
pub fn search(budget: &Budget, preferred: Likely, sketch: &Sketch, hopeful: &[bool]) -> Option<Fork> {
    let sights = sketch.sights;
    let open = || PointId::all(sights.points).filter(|&point| hopeful[point]);
    let mut groups = Partition::new(sights.points);
    for point in open() {
        // Targets of a bundle that is not oriented depend on each other.
        let unoriented = sights.rays_at(point).filter(|ray| sketch.zero[ray.bundle as usize].is_none());
        let fellows = unoriented
            .filter_map(|ray| sights.rays_of(ray.bundle).iter().map(|ray| ray.target).find(|&other| hopeful[other]));
        sights
            .neighbours(point)
            .chain(fellows)
            .filter(|&other| hopeful[other])
            .for_each(|other| groups.join(point, other));
    }
    let members: Vec<(PointId, PointId)> = open().map(|point| (groups.group(point), point)).collect();
    let groups = Lists::new(sights.points, members.into_iter());
    groups.iter().filter(|group| group.len() > 1).find_map(|group| {
        let outlined = || Some(vec![by_outline(budget, sketch, group)?]);
        let searched = || {
            if group.len() <= MOST_POINTS {
                return Search::new(sketch, group, &|_| None)?.run(budget, preferred);
            }
            let archived: Vec<PointId> = group.iter().copied().filter(|&point| preferred(point).is_some()).collect();
            (archived.len() > 1).then(|| budget.spend(10 * archived.len()))??;
            Search::new(sketch, &archived, preferred)?.run(budget, preferred)
        };
        let is_archived = group.iter().all(|&point| preferred(point).is_some());
        if is_archived { searched().or_else(outlined) } else { outlined().or_else(searched) }
    })
}

/// Those of a sketch's unplaced points that their measurements would hold, unless they lie in a critical position.
pub fn rigid(sketch: &Sketch, points: &[PointId]) -> Vec<PointId> {
    /// At random places, more points than this take too long to factor. Their measurements are only counted.
    const MOST_FACTORED: usize = 2000;
    if points.len() > MOST_FACTORED {
        let model = rays_around(sketch, points).model;
        return if model.measurements.len() >= 2 * points.len() + model.sets { points.to_vec() } else { Vec::new() };
    }
    Search::new(sketch, points, &|_| None).map_or(Vec::new(), |search| search.points)
}

struct Search<'s, 'a> {
    sketch: &'s Sketch<'a>,
    /// The best linked first.
    points: Vec<PointId>,
    excerpt: Excerpt,
    centre: Vec2,
    extent: f64,
    random: Pcg64Mcg,
}

impl<'s, 'a> Search<'s, 'a> {
    /// Keeps the points that are rigid at `likely` or else at random places, as they then are at almost all.
    fn new(sketch: &'s Sketch<'a>, group: &[PointId], likely: &dyn Fn(PointId) -> Option<Vec2>) -> Option<Self> {
        let excerpt = rays_around(sketch, group);
        let anchors: Vec<Vec2> = excerpt.points.iter().filter_map(|&point| sketch.at(point)).collect();
        let centre = anchors.iter().copied().sum::<Vec2>() / anchors.len().max(1) as f64;
        let ranges = group.iter().flat_map(|&point| sketch.sights.ranges_at.of(point)).map(|range| range.length);
        let extent = anchors.iter().map(|anchor| anchor.distance(centre)).chain(ranges).fold(1.0, f64::max);
        // Other values give other guesses, so that a retrace does not repeat the first search.
        let seed = excerpt.model.measurements.iter().fold(0, |seed, m| seed ^ m.value.to_bits());
        let mut search =
            Self { sketch, points: group.to_vec(), excerpt, centre, extent, random: Pcg64Mcg::seed_from_u64(seed) };
        loop {
            let guesses: Vec<Vec2> = (0..search.points.len()).map(|_| search.anywhere()).collect();
            let mut guesses = guesses.into_iter();
            let mut system = system_at(&search.excerpt, |point| {
                sketch.at(point).or_else(|| likely(point)).or_else(|| guesses.next())
            });
            system.factor(&search.excerpt.model)?;
            let mut rigid: Vec<bool> =
                (0..search.points.len()).map(|number| system.layout.plan[number] != crate::adjust::ABSENT).collect();
            system.loose_points().iter().for_each(|&(number, _)| rigid[number] = false);
            if !rigid.contains(&false) {
                return (search.points.len() > 1).then_some(search);
            }
            search.points =
                search.points.iter().zip(rigid).filter(|(_, rigid)| *rigid).map(|(&point, _)| point).collect();
            search.excerpt = rays_around(sketch, &search.points);
        }
    }

    fn anywhere(&mut self) -> Vec2 {
        self.centre + Vec2::new(self.random.random_range(-1.5..1.5), self.random.random_range(-1.5..1.5)) * self.extent
    }

    /// Places every point somehow: by its loci where it has enough, else somewhere on one of them.
    fn guess(&mut self) -> Sketch<'a> {
        let mut trial = self.sketch.clone();
        loop {
            let open = self.points.iter().filter(|&&point| trial.at(point).is_none());
            let ranked = open.map(|&point| (trial.loci(point, false).len().min(2), self.random.random::<u32>(), point));
            let Some((_, _, point)) = ranked.max() else { return trial };
            let (loci, (candidates, _)) = (trial.loci(point, false), trial.candidates(point));
            let place = match (candidates.len(), loci.len()) {
                (0, 0) => self.anywhere(),
                (0, count) => {
                    loci[self.random.random_range(0..count)].at(self.random.random_range(0.01..0.99), self.extent)
                }
                (count, _) => candidates[self.random.random_range(0..count)].place,
            };
            trial.put(&[Placement { point, place, error: 0.0 }]);
        }
    }

    fn attempt(&mut self) -> Option<(f64, Vec<Vec2>)> {
        let trial = self.guess();
        self.adjusted(system_at(&self.excerpt, |point| trial.at(point)))
    }

    /// The solution that the preferred places lead to, if all points have one. Some may be far off.
    fn nearest(&self, preferred: Likely) -> Option<(f64, Vec<Vec2>)> {
        self.points.iter().all(|&point| preferred(point).is_some()).then_some(())?;
        let mut system = system_at(&self.excerpt, |point| self.sketch.at(point).or_else(|| preferred(point)));
        system.fit_robustly(&self.excerpt.model, 12);
        let near = |point| system.estimates.plan[self.excerpt.points.get_index_of(&point)?];
        self.adjusted(system_at(&self.excerpt, near))
    }

    /// The sum of squares and the places of a system that converges to a proper figure.
    fn adjusted(&self, mut system: System) -> Option<(f64, Vec<Vec2>)> {
        let model = &self.excerpt.model;
        (system.converge(model, 30) && system.normals.held.is_empty()).then_some(())?;
        let places: Vec<Vec2> = system.estimates.plan.iter().copied().collect::<Option<_>>()?;
        let is_proper = |length: f64| (1e-4..1e3).contains(&(length / self.extent));
        let proper = model.measurements.iter().all(|m| is_proper(places[m.from].distance(places[m.to])));
        proper.then(|| (system.square_sum(), places))
    }

    /// The best solutions, the best first, each as often as it was found. Where they are hard to hit, it tries on.
    fn solutions(&mut self, budget: &Budget, preferred: Likely) -> Vec<(f64, Vec<Vec2>)> {
        const MOST_ROUNDS: usize = 10;
        const OFTEN: usize = 20;
        let (attempts, mut solutions) =
            ((60 + 30 * self.points.len()).min(400), Vec::from_iter(self.nearest(preferred)));
        if self.points.len() > MOST_POINTS {
            return solutions;
        }
        // Two or three points have few solutions, and wide ways to them.
        for _ in 0..(2 * self.points.len()).saturating_sub(5).clamp(1, MOST_ROUNDS) {
            if budget.spend(attempts * (self.sketch.sights.points + 30 * self.points.len())).is_none() {
                break;
            }
            solutions.extend((0..attempts).filter_map(|_| self.attempt()));
            solutions.sort_by(|a, b| a.0.total_cmp(&b.0));
            let least = solutions.first().map_or(0.0, |best| best.0);
            solutions.retain(|solution| solution.0 < 2.0 * least + AS_GOOD);
            if solutions.len() >= OFTEN {
                break;
            }
        }
        solutions
    }

    fn run(mut self, budget: &Budget, preferred: Likely) -> Option<Fork> {
        let solutions = self.solutions(budget, preferred);
        let (least, best) = solutions.first()?.clone();
        let misfit = f64::from(least > 100.0 * self.excerpt.model.measurements.len() as f64);
        // Each solution is kept whole, and only once.
        let apart = |a: &[Vec2], b: &[Vec2]| a.iter().zip(b).any(|(a, b)| a.distance(*b) > 1e-4 * self.extent);
        let mut distinct = vec![best];
        for (_, places) in solutions {
            if distinct.iter().all(|other| apart(other, &places)) {
                distinct.push(places);
            }
        }
        // A point with fewer than three loci in the whole figure may have an alternative that the guesses missed, so
        // it is left to its loci.
        let sights = self.sketch.sights;
        let is_firm = |point: PointId| sights.neighbours(point).count() > 2 + sights.bundles_at.of(point).len();
        let any_firm = self.points.iter().any(|&point| is_firm(point));
        let branch = |places: &Vec<Vec2>| {
            let all = self.points.iter().zip(places).map(|(&point, &place)| Placement {
                point,
                place,
                error: 1e-4 * self.extent,
            });
            Branch {
                placements: all.filter(|placement| !any_firm || is_firm(placement.point)).collect(),
                misfit,
                strength: Strength::Rough,
            }
        };
        Some(distinct.iter().map(branch).collect())
    }
}
