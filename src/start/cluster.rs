//! Stations that sight each other share one orientation, and in its frame every ray is a linear equation.
//!
//! A placed point p lies at `w·p` in that frame, for one unknown complex number w. The ray with unit normal n
//! says `n·(target − station) = 0`. Eliminating the new points leaves a 2 × 2 form in w, whose null vector is w.
//! This solves the problems of Hansen, Marek and Tranquillini, and chains and rings of any length.

use indexmap::IndexSet;

use super::sights::Ray;
use super::sketch::{Placement, Sketch};
use crate::adjust::{Equation, Normals};
use crate::geometry::{Symmetric2, Vec2};

/// A ray that misses the solution by more than this shows a gross error, which other methods bear better.
const WORST_MISS: f64 = 0.01;
/// Rays that cut at a finer angle may be one line, and differ by their errors alone.
const GRAZING: f64 = 0.003;
const FEW_ANCHORS: usize = 8;

/// Rays with their bearings in a common frame.
type Cluster<'a> = Vec<(&'a Ray, Vec2)>;

/// The new points of all clusters that fix some.
pub fn solve(sketch: &Sketch) -> Vec<Placement> {
    let bundles = 0..sketch.sights.bundles.len() as u32;
    let mut zeros: Vec<Option<Vec2>> = sketch.zero.iter().map(|zero| zero.map(|zero| zero.turn)).collect();
    let oriented: Vec<u32> = bundles.clone().filter(|&bundle| zeros[bundle as usize].is_some()).collect();
    let mut found = place(sketch, &gather(sketch, oriented, &mut zeros), true).unwrap_or_default();
    for bundle in bundles {
        if zeros[bundle as usize].is_none() {
            zeros[bundle as usize] = Some(Vec2::X);
            found.extend(place(sketch, &gather(sketch, vec![bundle], &mut zeros), false).unwrap_or_default());
        }
    }
    found.sort_by_key(|placement| placement.point);
    found.dedup_by_key(|placement| placement.point);
    found
}

fn gather<'a>(sketch: &Sketch<'a>, mut bundles: Vec<u32>, zeros: &mut [Option<Vec2>]) -> Cluster<'a> {
    let (sights, mut cluster, mut next) = (sketch.sights, Cluster::new(), 0);
    while let Some(&bundle) = bundles.get(next) {
        next += 1;
        for ray in sights.rays_of(bundle) {
            let bearing = ray.reading.turned(zeros[bundle as usize].unwrap_or(Vec2::X));
            if let Some(back) =
                ray.back.map(|back| &sights.rays[back as usize]).filter(|back| zeros[back.bundle as usize].is_none())
            {
                zeros[back.bundle as usize] = Some(-bearing.turned_back(back.reading));
                bundles.push(back.bundle);
            }
            if sketch.at(ray.station).is_none() || sketch.at(ray.target).is_none() {
                cluster.push((ray, bearing));
            }
        }
    }
    cluster
}

fn place(sketch: &Sketch, cluster: &Cluster, oriented: bool) -> Option<Vec<Placement>> {
    let ends = || cluster.iter().flat_map(|(ray, _)| [ray.station, ray.target]);
    let origin = ends().find_map(|end| sketch.at(end))?;
    let extent = ends().filter_map(|end| sketch.at(end)).map(|place| place.distance(origin)).fold(0.0, f64::max);
    let new: IndexSet<u32, foldhash::fast::RandomState> = ends().filter(|&end| sketch.at(end).is_none()).collect();
    // A single point is the business of its own loci.
    (new.len() > 1 && extent > 0.0).then_some(())?;
    let size = 2 * new.len();
    // Each ray's terms in the new points, and its factors of the two parts of w.
    let (equations, factors): (Vec<Equation>, Vec<Vec2>) = cluster
        .iter()
        .map(|&(ray, bearing)| {
            let (mut equation, mut factor) = (Equation::default(), Vec2::ZERO);
            for (end, normal) in [(ray.target, bearing.square()), (ray.station, -bearing.square())] {
                match sketch.at(end) {
                    Some(place) => factor += normal.turned_back(place - origin),
                    None => equation.push_plan(2 * new.get_index_of(&end).unwrap_or_default() as u32, normal),
                }
            }
            (equation, factor)
        })
        .unzip();
    let (mut normals, mut solved) = (Normals::new(size, &equations, Default::default), vec![0.0; 2 * size]);
    normals.form(&equations, &vec![1.0; equations.len()]);
    for (equation, factor) in equations.iter().zip(&factors) {
        equation.add_to(&mut solved[..size], -factor.x);
        equation.add_to(&mut solved[size..], -factor.y);
    }
    normals.factor((0..size).step_by(2))?;
    normals.solve(&mut solved);
    let (for_x, for_y) = solved.split_at(size);
    let mut form = Symmetric2::default();
    equations.iter().zip(&factors).for_each(|(equation, &factor)| {
        form.add_outer(factor + Vec2::new(equation.dot(for_x), equation.dot(for_y)), 1.0)
    });
    let ellipse = form.ellipse();
    (oriented || ellipse.major > GRAZING * extent && ellipse.minor < 0.1 * ellipse.major).then_some(())?;
    let w = if oriented { Vec2::X } else { Vec2::along(ellipse.bearing).square() };
    let mut loose = normals.loose(0);
    normals.invert();
    loose.iter_mut().enumerate().for_each(|(column, loose)| {
        *loose |= normals.cofactor(column, column).is_none_or(|cofactor| cofactor > GRAZING.powi(-2))
    });
    let at = |point: u32| {
        let Some(x) = new.get_index_of(&point).map(|number| 2 * number) else { return sketch.at(point) };
        let part = |column: usize| for_x[column] * w.x + for_y[column] * w.y;
        (!loose[x] && !loose[x + 1]).then(|| origin + Vec2::new(part(x), part(x + 1)).turned_back(w))
    };
    let misses = cluster
        .iter()
        .filter_map(|(ray, bearing)| Some((at(ray.target)? - at(ray.station)?).turned(w).turned_back(*bearing)));
    let sense = if oriented { 1.0 } else { misses.clone().next()?.x.signum() };
    misses
        .clone()
        .all(|miss| miss.y.abs() < WORST_MISS * sense * miss.x && miss.length() > 1e-6 * extent)
        .then_some(())?;
    let sigma = cluster.iter().map(|(ray, _)| ray.sigma).fold(0.0, f64::max);
    // Rays that end at few placed points are also met by a figure that has shrunk onto one of them.
    let anchors: IndexSet<u32, foldhash::fast::RandomState> = ends().filter(|&end| sketch.at(end).is_some()).collect();
    let is_apart = |place: &Vec2| {
        anchors
            .iter()
            .take(FEW_ANCHORS)
            .filter_map(|&end| sketch.at(end))
            .all(|end| end.distance(*place) > 1e-6 * extent)
    };
    let placement =
        |&point: &u32| Some(Placement { point, place: at(point).filter(is_apart)?, error: 10.0 * sigma * extent });
    Some(new.iter().filter_map(placement).collect())
}
