//! From plans to places in space: heights, and the cut of spheres for points that only slope distances reach.

use super::heights;
use super::outcome::{DATUM_ERROR, SecondPlace};
use super::sights::Sights;
use super::sketch::{Placement, Rules, Sketch};
use crate::common::ids::{Numbered, PointId};
use crate::common::partition::Lists;
use crate::geometry::Vec2;
use crate::reduce::{Estimates, Form, Model};

/// So many ways of choosing between the sides of spheres are followed.
const MOST_FOLDINGS: usize = 64;

type Vec3 = [f64; 3];

fn combine(a: Vec3, factor: f64, b: Vec3) -> Vec3 {
    std::array::from_fn(|axis| a[axis] + factor * b[axis])
}

fn dot(a: Vec3, b: Vec3) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn distance(a: Vec3, b: Vec3) -> f64 {
    dot(combine(a, -1.0, b), combine(a, -1.0, b)).sqrt()
}

/// Both places at the given distances from three centres.
fn cut([(origin, r0), (first, r1), (second, r2)]: [(Vec3, f64); 3]) -> [Vec3; 2] {
    let unit = |v: Vec3| v.map(|part| part / dot(v, v).sqrt());
    let (base, side) = (combine(first, -1.0, origin), combine(second, -1.0, origin));
    let u = unit(base);
    let v = unit(combine(side, -dot(side, u), u));
    let w: Vec3 =
        std::array::from_fn(|axis| u[(axis + 1) % 3] * v[(axis + 2) % 3] - u[(axis + 2) % 3] * v[(axis + 1) % 3]);
    let x = (r0 * r0 - r1 * r1 + dot(base, base)) / (2.0 * dot(base, u));
    let y = (r0 * r0 - r2 * r2 + dot(side, side) - 2.0 * x * dot(side, u)) / (2.0 * dot(side, v));
    let z = (r0 * r0 - x * x - y * y).max(0.0).sqrt();
    [z, -z].map(|z| combine(combine(combine(origin, x, u), y, v), z, w))
}

/// Both places on the spheres around a point's neighbours.
fn roots(plan: Option<Vec2>, spheres: &[(Vec3, f64)]) -> Option<[Vec3; 2]> {
    match (plan, spheres) {
        (Some(plan), [(centre, radius), ..]) => {
            let rise = (radius * radius - plan.distance(Vec2::new(centre[0], centre[1])).powi(2)).sqrt();
            Some([rise, -rise].map(|rise| [plan.x, plan.y, centre[2] + rise]))
        }
        (None, [a, b, rest @ ..]) => rest.iter().map(|c| cut([*a, *b, *c])).find(|roots| roots[0][0].is_finite()),
        _ => None,
    }
}

/// The root that the spheres or an archived position single out.
fn choose(
    model: &Model,
    places: &Estimates,
    point: PointId,
    spheres: &[(Vec3, f64)],
    roots: [Vec3; 2],
) -> Option<Vec3> {
    let mark = &model.marks[point];
    let apart = distance(roots[0], roots[1]);
    let miss = |root: Vec3| {
        spheres.iter().map(|&(centre, radius)| (distance(root, centre) / radius - 1.0).abs()).fold(0.0, f64::max)
    };
    let known = places.height[point].or(mark.height);
    let is_near = |root: Vec3| match (known, mark.plan) {
        (Some(h), Some(plan)) => distance(root, [plan.x, plan.y, h]) < apart / 4.0,
        (Some(h), None) => (root[2] - h).abs() < (roots[0][2] - roots[1][2]).abs() / 4.0,
        _ => false,
    };
    let wins = |this: Vec3, other: Vec3| miss(other) > 1e-3 + 5.0 * miss(this);
    let measured = [0, 1].into_iter().find(|&k| wins(roots[k], roots[1 - k]));
    measured.or_else(|| [0, 1].into_iter().find(|&k| is_near(roots[k]))).map(|k| roots[k])
}

fn whole(places: &Estimates, point: PointId) -> Option<Vec3> {
    places.plan[point].zip(places.height[point]).map(|(plan, h)| [plan.x, plan.y, h])
}

fn put(places: &mut Estimates, point: PointId, [x, y, h]: Vec3) {
    places.plan[point].get_or_insert(Vec2::new(x, y));
    places.height[point].get_or_insert(h);
}

enum Step {
    Placed,
    /// Nothing could be placed, but this point has two places.
    Fork(PointId, [Vec3; 2]),
}

pub struct Space<'a> {
    pub model: &'a Model,
    pub kept: &'a [bool],
    pub sights: &'a Sights,
    /// Where there are two ways, the first result keeps near these places.
    pub preferred: Option<&'a Estimates>,
    pub unfollowed: Vec<SecondPlace>,
}

impl Space<'_> {
    /// Gives heights to all plans, and adds an alternative wherever spheres leave two ways.
    pub fn complete(&mut self, mut all: Vec<Estimates>) -> Vec<Estimates> {
        let (most, mut next) = (all.len() + MOST_FOLDINGS, 0);
        while next < all.len() {
            let mut places = std::mem::take(&mut all[next]);
            heights::spread(self.model, self.kept, &mut places);
            while let Some(step) = self.step(&mut places) {
                if let Step::Fork(point, [first, second]) = step {
                    if all.len() < most {
                        let mut alternative = places.clone();
                        put(&mut alternative, point, second);
                        self.regrow(&mut alternative);
                        all.push(alternative);
                    } else if next == 0 {
                        let [x, y, h] = second;
                        self.unfollowed.push(SecondPlace { point, plan: Some(Vec2::new(x, y)), height: Some(h) });
                    }
                    put(&mut places, point, first);
                }
                self.regrow(&mut places);
                heights::spread(self.model, self.kept, &mut places);
            }
            heights::level_the_rest(self.model, self.kept, &mut places);
            all[next] = places;
            next += 1;
        }
        all
    }

    fn regrow(&self, places: &mut Estimates) {
        let placed = places
            .plan
            .iter()
            .zip(PointId::counting())
            .filter_map(|(place, point)| Some(Placement { point, place: (*place)?, error: DATUM_ERROR }));
        let mut sketch = Sketch::new(self.sights, Rules::ALL, &placed.collect::<Vec<_>>());
        sketch.grow();
        places.plan = sketch.place;
    }

    /// Places all that has one clear place.
    fn step(&self, places: &mut Estimates) -> Option<Step> {
        let model = self.model;
        let slopes = model
            .measurements
            .iter()
            .zip(self.kept)
            .filter(|(m, kept)| **kept && m.form == Form::Slope && !places.covers(m));
        let ends: Vec<_> =
            slopes.flat_map(|(m, _)| [(m.to, (m.from, -m.lift, m.value)), (m.from, (m.to, m.lift, m.value))]).collect();
        (!ends.is_empty()).then_some(())?;
        let (slopes, mut any, mut forks) = (Lists::new(model.marks.len(), ends.into_iter()), false, Vec::new());
        for (point, slopes) in slopes.iter().numbered::<PointId>() {
            let sphere = |&(other, lift, radius): &(PointId, f64, f64)| {
                Some((combine(whole(places, other)?, lift, [0.0, 0.0, 1.0]), radius))
            };
            let spheres: Vec<_> = slopes.iter().filter_map(sphere).collect();
            let Some(roots) = roots(places.plan[point], &spheres).filter(|_| whole(places, point).is_none()) else {
                continue;
            };
            if let Some(root) = choose(model, places, point, &spheres, roots) {
                put(places, point, root);
                any = true;
            } else if places.plan[point].is_none() && roots[0] != roots[1] {
                forks.push((point, roots));
            }
        }
        if any {
            return Some(Step::Placed);
        }
        // No clear cut is left. Archived positions are then the only hint at which of many foldings is meant.
        for (point, mark) in model.marks.iter().numbered::<PointId>().filter(|(point, _)| slopes.of(*point).len() >= 3)
        {
            if let (None, Some(plan), Some(h), false) = (
                whole(places, point),
                mark.plan,
                mark.height,
                forks.binary_search_by_key(&point, |fork| fork.0).is_ok(),
            ) {
                put(places, point, [plan.x, plan.y, h]);
                any = true;
            }
        }
        if any {
            return Some(Step::Placed);
        }
        let (point, mut roots) = *forks.first()?;
        if let Some(near) = self.preferred.and_then(|places| whole(places, point)) {
            roots.sort_by(|a, b| distance(*a, near).total_cmp(&distance(*b, near)));
        }
        Some(Step::Fork(point, roots))
    }
}
