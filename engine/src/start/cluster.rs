//! Stations that sight each other share one orientation, and in its frame every ray is a linear equation.
//!
//! A placed point p lies at `w·p` in that frame, for one unknown complex number w. The ray with unit normal n
//! says `n·(target − station) = 0`. Eliminating the new points leaves a 2 × 2 form in w, whose null vector is w.
//! This solves the problems of Hansen, Marek and Tranquillini, and chains and rings of any length.

use super::sights::Ray;
use super::sketch::{Placement, Sketch};
use crate::adjust::{Equation, Normals, Shape};
use crate::common::ids::PointId;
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
    new: Vec<PointId>,
    anchors: Vec<PointId>,
    /// For each point of the sketch, its number in either list.
    numbers: Vec<Option<u32>>,
}

impl Members {
    fn new(points: usize) -> Self {
        Self { new: Vec::with_capacity(points), anchors: Vec::with_capacity(FEW_ANCHORS), numbers: vec![None; points] }
    }

    fn enrol(&mut self, sketch: &Sketch, cluster: &Cluster) {
        self.new.drain(..).chain(self.anchors.drain(..)).for_each(|point| self.numbers[point] = None);
        for end in cluster.iter().flat_map(|(ray, _)| [ray.station, ray.target]) {
            self.numbers[end].get_or_insert_with(|| {
                let list = if sketch.at(end).is_some() { &mut self.anchors } else { &mut self.new };
                list.push(end);
                list.len() as u32 - 1
            });
        }
    }

    fn number(&self, member: PointId) -> usize {
        self.numbers[member].unwrap_or_default() as usize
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

/// The rays as linear equations in the new points, solved for each part of w.
struct Eliminated {
    normals: Normals,
    /// The coordinates of the new points for w = 1, and after them those for w = i.
    solved: Vec<f64>,
    /// The sum of the squared misses, as a quadratic form in w.
    form: Symmetric2,
}

fn eliminate(sketch: &Sketch, cluster: &Cluster, members: &Members, origin: Vec2) -> Option<Eliminated> {
    let size = 2 * members.new.len();
    // Each ray's terms in the new points, and its factors of the two parts of w.
    let (mut equations, mut factors) = (vec![Equation::default(); cluster.len()], vec![Vec2::ZERO; cluster.len()]);
    for ((equation, factor), (ray, bearing)) in equations.iter_mut().zip(&mut factors).zip(cluster) {
        for (end, normal) in [(ray.target, bearing.perpendicular()), (ray.station, -bearing.perpendicular())] {
            match sketch.at(end) {
                Some(place) => *factor += normal.turned_back(place - origin),
                None => equation.push_plan(2 * members.number(end) as u32, normal),
            }
        }
    }
    let (mut normals, mut solved) = (Normals::new(size, &equations, || Shape::of_pairs(size)), vec![0.0; 2 * size]);
    normals.form(&equations, &vec![1.0; equations.len()]);
    for (equation, factor) in equations.iter().zip(&factors) {
        equation.add_to(&mut solved[..size], -factor.x);
        equation.add_to(&mut solved[size..], -factor.y);
    }
    normals.factor((0..size).step_by(2))?;
    normals.solve(&mut solved);
    let mut form = Symmetric2::default();
    for (equation, &factor) in equations.iter().zip(&factors) {
        form.add_outer(factor + Vec2::new(equation.dot(&solved[..size]), equation.dot(&solved[size..])), 1.0);
    }
    Some(Eliminated { normals, solved, form })
}

impl Eliminated {
    /// The w that makes the rays meet, if there is just one. Its sign stays open.
    fn turn(&self, extent: f64) -> Option<Vec2> {
        let ellipse = self.form.ellipse();
        let stands_out = ellipse.major > GRAZING * extent && ellipse.minor < 0.1 * ellipse.major;
        stands_out.then(|| Vec2::along(ellipse.bearing).perpendicular())
    }

    /// The step from the origin to each new point that the rays hold firmly.
    fn steps(mut self, w: Vec2) -> Vec<Option<Vec2>> {
        let size = self.solved.len() / 2;
        let loose = self.normals.loose(0..size);
        self.normals.invert();
        let part = |column: usize| {
            let is_firm = !loose[column] && self.normals.cofactor(column, column) <= GRAZING.powi(-2);
            is_firm.then(|| self.solved[column] * w.x + self.solved[size + column] * w.y)
        };
        (0..size).step_by(2).map(|x| Some(Vec2::new(part(x)?, part(x + 1)?).turned_back(w))).collect()
    }
}

/// Whether every ray runs forwards and close by its target. `sights` has each sight in the frame of its own ray.
fn rays_agree(mut sights: impl Iterator<Item = Vec2> + Clone, is_oriented: bool, extent: f64) -> bool {
    let sense = if is_oriented { 1.0 } else { sights.clone().next().map_or(0.0, |first| first.x.signum()) };
    sights.all(|sight| sight.y.abs() < WORST_MISS * sense * sight.x && sight.length() > 1e-6 * extent)
}

fn place(sketch: &Sketch, cluster: &Cluster, members: &Members, is_oriented: bool) -> Option<Vec<Placement>> {
    let anchors = || members.anchors.iter().filter_map(|&anchor| sketch.at(anchor));
    let origin = anchors().next()?;
    let extent = anchors().map(|place| place.distance(origin)).fold(0.0, f64::max);
    // A single point is the business of its own loci.
    (members.new.len() > 1 && extent > 0.0).then_some(())?;

    let eliminated = eliminate(sketch, cluster, members, origin)?;
    let w = if is_oriented { Vec2::X } else { eliminated.turn(extent)? };
    let steps = eliminated.steps(w);
    let at = |point: PointId| sketch.at(point).or_else(|| Some(origin + steps[members.number(point)]?));
    let along_ray =
        |(ray, bearing): &(&Ray, Vec2)| Some((at(ray.target)? - at(ray.station)?).turned(w).turned_back(*bearing));
    rays_agree(cluster.iter().filter_map(along_ray), is_oriented, extent).then_some(())?;

    // Rays that end at few placed points are also met by a figure that has shrunk onto one of them.
    let is_apart = |place: &Vec2| anchors().take(FEW_ANCHORS).all(|anchor| anchor.distance(*place) > 1e-6 * extent);
    let error = 10.0 * cluster.iter().map(|(ray, _)| ray.sigma).fold(0.0, f64::max) * extent;
    Some(
        members
            .new
            .iter()
            .filter_map(|&point| Some(Placement { point, place: at(point).filter(is_apart)?, error }))
            .collect(),
    )
}
