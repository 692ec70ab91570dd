//! The outline of a large figure from its ties alone, for meshes that no rule grows: distances without a triangle, or
//! directions that are never returned.
//!
//! The shortest path between two points is about their distance. Classical scaling of the paths from a few pivots gives
//! places that are good to a fraction of a side, and an affine fit puts them on the control.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use faer::{Mat, Side};

use super::fork::{Branch, Budget};
use super::outcome::Strength;
use super::rays_around::{plane_system, rays_around, system_at};
use super::sketch::{Placement, Sketch};
use super::unique::unique_points;
use crate::common::ids::PointId;
use crate::common::partition::Lists;
use crate::geometry::{Symmetric2, Vec2};
use crate::reduce::{Excerpt, Form, Measurement, Model, Origin};

const PIVOTS: usize = 24;
/// Smaller groups are guessed. Testing one for hinges takes the square of its size.
const SIZES: std::ops::Range<usize> = PIVOTS + 1..5000;

/// Those points of a group that its outline leads to, and that can lie nowhere else. The others are left to their loci.
pub fn by_outline(budget: &Budget, sketch: &Sketch, group: &[PointId]) -> Option<Branch> {
    SIZES.contains(&group.len()).then(|| budget.spend(30 * group.len()))??;
    let excerpt = rays_around(sketch, group);
    let boundary = excerpt.points.iter().enumerate().filter_map(|(own, &point)| Some((own, sketch.at(point)?)));
    let near = relaxed(&excerpt, outline(&excerpt.model, &boundary.collect::<Vec<_>>())?)?;
    let mut system = system_at(&excerpt, |point| Some(near[excerpt.number(point)?]));
    system.fit_robustly(&excerpt.model, 30);
    let places: Vec<Vec2> = system.estimates.plan.iter().copied().collect::<Option<_>>()?;
    let error = 1e-4 * places.iter().map(|place| place.distance(places[0])).fold(1.0, f64::max);
    let mut placements: Vec<Placement> =
        group.iter().zip(&places).map(|(&point, &place)| Placement { point, place, error }).collect();
    // Distances from points in one line leave two places, however many they are.
    let mut trial = sketch.clone();
    trial.put(&placements);
    let has_one_place = |&point: &PointId| sketch.at(point).is_some() || trial.candidates(point).0.len() < 2;
    let unique = unique_points(&excerpt, &places, excerpt.points.iter().map(has_one_place).collect())?;
    placements.retain(|placement| excerpt.number(placement.point).is_some_and(|own| unique[own]));
    (2 * placements.len() > group.len()).then_some(Branch { placements, misfit: 0.0, strength: Strength::Rough })
}

/// For each point its neighbours, with the length of the side. A side that is not measured counts as the mean one.
fn sides(model: &Model) -> Lists<PointId, (PointId, f64)> {
    let measured = || model.measurements.iter().filter(|m| m.form == Form::Distance).map(|m| m.value);
    let mean = if measured().next().is_some() { measured().sum::<f64>() / measured().count() as f64 } else { 1.0 };
    let both_ways = model.measurements.iter().flat_map(|m| {
        let length = if m.form == Form::Distance { m.value } else { mean };
        [(m.from, (m.to, length)), (m.to, (m.from, length))]
    });
    Lists::new(model.marks.len(), both_ways)
}

fn shortest_paths(sides: &Lists<PointId, (PointId, f64)>, points: usize, from: PointId) -> Vec<f64> {
    // Positive numbers are in the order of their bits.
    let (mut paths, mut open) = (vec![f64::INFINITY; points], BinaryHeap::from([Reverse((0u64, from))]));
    while let Some(Reverse((bits, point))) = open.pop() {
        if paths[point].is_infinite() {
            let path = f64::from_bits(bits);
            paths[point] = path;
            open.extend(sides.of(point).iter().map(|&(other, side)| Reverse(((path + side).to_bits(), other))));
        }
    }
    paths
}

/// In a frame of its own, which may be stretched or mirrored.
fn scaled_paths(model: &Model) -> Option<Vec<Vec2>> {
    let (sides, points) = (sides(model), model.marks.len());
    let (mut nearest, mut paths) = (vec![f64::INFINITY; points], Vec::new());
    for _ in 0..PIVOTS {
        let farthest = (0..points).max_by(|&a, &b| nearest[a].total_cmp(&nearest[b]))?;
        let own = shortest_paths(&sides, points, PointId::new(farthest));
        own.iter().all(|path| path.is_finite()).then_some(())?;
        nearest.iter_mut().zip(&own).for_each(|(least, path)| *least = least.min(*path));
        let mean = own.iter().map(|path| path * path).sum::<f64>() / points as f64;
        paths.push(own.iter().map(|path| path * path - mean).collect::<Vec<f64>>());
    }
    let means: Vec<f64> =
        (0..points).map(|point| paths.iter().map(|own| own[point]).sum::<f64>() / PIVOTS as f64).collect();
    let centred = Mat::from_fn(points, PIVOTS, |point, pivot| paths[pivot][point] - means[point]);
    let eigen = (centred.transpose() * &centred).self_adjoint_eigen(Side::Lower).ok()?;
    let [x, y] = [PIVOTS - 1, PIVOTS - 2].map(|axis| &centred * eigen.U().col(axis));
    Some((0..points).map(|point| Vec2::new(x[point], y[point])).collect())
}

/// A rough place for each mark. `known` has those of three or more, which must not lie in one line.
fn outline(model: &Model, known: &[(usize, Vec2)]) -> Option<Vec<Vec2>> {
    (known.len() > 2).then_some(())?;
    let own = scaled_paths(model)?;
    let count = known.len() as f64;
    let from = known.iter().map(|&(point, _)| own[point]).sum::<Vec2>() / count;
    let to = known.iter().map(|&(_, place)| place).sum::<Vec2>() / count;
    let (mut normals, mut sides) = (Symmetric2::default(), [Vec2::ZERO; 2]);
    for &(point, place) in known {
        normals.add_outer(own[point] - from, 1.0);
        sides[0] += (own[point] - from) * (place - to).x;
        sides[1] += (own[point] - from) * (place - to).y;
    }
    let inverse = normals.inverse()?;
    let [x, y] = sides.map(|side| inverse.times(side));
    let mut places: Vec<Vec2> =
        own.iter().map(|&place| to + Vec2::new(x.dot(place - from), y.dot(place - from))).collect();
    known.iter().for_each(|&(point, place)| places[point] = place);
    Some(places)
}

/// Places for the marks of an excerpt that are near enough to adjust from.
///
/// From rough places, rays alone let a side shrink to nothing or turn over. So each is first held to the mean length,
/// and then ever more loosely to the length that it has reached.
fn relaxed(excerpt: &Excerpt, mut places: Vec<Vec2>) -> Option<Vec<Vec2>> {
    const STAGES: i32 = 12;
    /// After each stage the worst measurement is left out, if it misses by this many times as much as most.
    const GROSS: f64 = 5.0;
    let own = &excerpt.model.measurements;
    let rays = || own.iter().filter(|m| m.form != Form::Distance);
    let length = |places: &[Vec2], m: &Measurement| places[m.from].distance(places[m.to]);
    let mean = rays().map(|m| length(&places, m)).sum::<f64>() / rays().count().max(1) as f64;
    let mut kept = vec![true; own.len() + rays().count()];
    for stage in 0..STAGES {
        let slack = 2f64.powi(stage);
        let side = |m: &Measurement| {
            let length = if stage == 0 { mean } else { length(&places, m) };
            Measurement::plain(Form::Distance, [m.from, m.to], length, slack * m.sigma * mean, Origin::Given)
        };
        let measurements = own.iter().copied().chain(rays().map(side)).collect();
        let model =
            Model { measurements, marks: excerpt.model.marks.clone(), sets: excerpt.model.sets, ..Model::default() };
        let mut system = plane_system(&model, excerpt.free, places.iter().copied().map(Some), kept.clone());
        system.converge(&model, 10);
        let misses: Vec<f64> =
            own.iter().zip(&system.equations).map(|(m, equation)| equation.residual.abs() / m.sigma).collect();
        let usual = *misses.clone().select_nth_unstable_by(misses.len() * 9 / 10, f64::total_cmp).1;
        let worst = (0..own.len()).filter(|&index| kept[index]).max_by(|&a, &b| misses[a].total_cmp(&misses[b]))?;
        kept[worst] = misses[worst] < GROSS * usual.max(1.0);
        places = system.estimates.plan.iter().copied().collect::<Option<_>>()?;
    }
    Some(places)
}
