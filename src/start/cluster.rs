//! Stations that sight each other share one orientation, and in its frame every ray is a linear equation.
//!
//! A placed point p lies at `w·p` in that frame, for one unknown complex number w. The ray with unit normal n
//! says `n·(target − station) = 0`. Eliminating the new points leaves a 2 × 2 form in w, whose null vector is w.
//! This solves the problems of Hansen, Marek and Tranquillini, and chains and rings of any length.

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

/// The points of one cluster after another, in the order in which its rays name them.
struct Members {
    new: Vec<u32>,
    anchors: Vec<u32>,
    /// For each point of the sketch, its number in either list.
    numbers: Vec<Option<u32>>,
}

impl Members {
    fn new(points: usize) -> Self {
        Self { new: Vec::with_capacity(points), anchors: Vec::with_capacity(FEW_ANCHORS), numbers: vec![None; points] }
    }

    fn enrol(&mut self, sketch: &Sketch, cluster: &Cluster) {
        self.new.drain(..).chain(self.anchors.drain(..)).for_each(|point| self.numbers[point as usize] = None);
        for end in cluster.iter().flat_map(|(ray, _)| [ray.station, ray.target]) {
            self.numbers[end as usize].get_or_insert_with(|| {
                let list = if sketch.at(end).is_some() { &mut self.anchors } else { &mut self.new };
                list.push(end);
                list.len() as u32 - 1
            });
        }
    }

    fn number(&self, member: u32) -> usize {
        self.numbers[member as usize].unwrap_or_default() as usize
    }
}

/// The new points of all clusters that fix some.
pub fn solve(sketch: &Sketch) -> Vec<Placement> {
    let bundles = 0..sketch.sights.bundles.len() as u32;
    let mut zeros: Vec<Option<Vec2>> = sketch.zero.iter().map(|zero| zero.map(|zero| zero.turn)).collect();
    let oriented: Vec<u32> = bundles.clone().filter(|&bundle| zeros[bundle as usize].is_some()).collect();
    let mut members = Members::new(sketch.sights.points);
    let mut solve = |cluster: Cluster, oriented| {
        members.enrol(sketch, &cluster);
        place(sketch, &cluster, &members, oriented).unwrap_or_default()
    };
    let mut found = solve(gather(sketch, oriented, &mut zeros), true);
    for bundle in bundles {
        if zeros[bundle as usize].is_none() {
            zeros[bundle as usize] = Some(Vec2::X);
            found.extend(solve(gather(sketch, vec![bundle], &mut zeros), false));
        }
    }
    found.sort_by_key(|placement| placement.point);
    found.dedup_by_key(|placement| placement.point);
    found
}

fn gather<'a>(sketch: &Sketch<'a>, mut bundles: Vec<u32>, zeros: &mut [Option<Vec2>]) -> Cluster<'a> {
    let (sights, mut cluster, mut next) = (sketch.sights, Cluster::with_capacity(sketch.sights.rays.len().min(256)), 0);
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

fn place(sketch: &Sketch, cluster: &Cluster, members: &Members, oriented: bool) -> Option<Vec<Placement>> {
    let (new, anchors) = (&members.new, || members.anchors.iter().filter_map(|&anchor| sketch.at(anchor)));
    let origin = anchors().next()?;
    let extent = anchors().map(|place| place.distance(origin)).fold(0.0, f64::max);
    // A single point is the business of its own loci.
    (new.len() > 1 && extent > 0.0).then_some(())?;
    let size = 2 * new.len();
    // Each ray's terms in the new points, and its factors of the two parts of w.
    let (mut equations, mut factors) = (vec![Equation::default(); cluster.len()], vec![Vec2::ZERO; cluster.len()]);
    for ((equation, factor), (ray, bearing)) in equations.iter_mut().zip(&mut factors).zip(cluster) {
        for (end, normal) in [(ray.target, bearing.square()), (ray.station, -bearing.square())] {
            match sketch.at(end) {
                Some(place) => *factor += normal.turned_back(place - origin),
                None => equation.push_plan(2 * members.number(end) as u32, normal),
            }
        }
    }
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
    let part = |column: usize| for_x[column] * w.x + for_y[column] * w.y;
    let found =
        |x: usize| (!loose[x] && !loose[x + 1]).then(|| origin + Vec2::new(part(x), part(x + 1)).turned_back(w));
    let found: Vec<Option<Vec2>> = (0..size).step_by(2).map(found).collect();
    let at = |point: u32| sketch.at(point).or_else(|| found[members.number(point)]);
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
    let is_apart = |place: &Vec2| anchors().take(FEW_ANCHORS).all(|anchor| anchor.distance(*place) > 1e-6 * extent);
    let placement =
        |&point: &u32| Some(Placement { point, place: at(point).filter(is_apart)?, error: 10.0 * sigma * extent });
    Some(new.iter().filter_map(placement).collect())
}
