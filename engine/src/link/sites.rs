//! The marks that have a place, to be found by where they lie and by the triangles that they make with their neighbours.

use std::f64::consts::PI;
use std::ops::Range;

use rayon::prelude::*;
use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::State;
use super::classes::Classes;
use crate::common::ids::PointId;
use crate::geometry::{Vec2, median};

/// A mark makes triangles with so many of its nearest neighbours, and they show how densely marks lie there.
const NEIGHBOURS: usize = 8;
/// Triangles are in order of their shortest side, in steps of so many metres, and within those of their middle one.
const STEP: f64 = 0.25;
/// Marks that lie nearer than so many metres may be one, and count as one for the density.
const SAME_STONE: f64 = 0.5;

/// Places by their numbers.
pub struct Places(RTree<GeomWithData<[f64; 2], u32>>);

impl Places {
    pub fn new(places: impl Iterator<Item = Vec2>) -> Self {
        Self(RTree::bulk_load(
            places.zip(0..).map(|(place, number)| GeomWithData::new([place.x, place.y], number)).collect(),
        ))
    }

    /// The nearest first, each with its distance.
    pub fn nearest(&self, place: Vec2) -> impl Iterator<Item = (usize, f64)> {
        self.0
            .nearest_neighbor_iter_with_distance_2([place.x, place.y])
            .map(|(own, square)| (own.data as usize, square.sqrt()))
    }

    pub fn within(&self, place: Vec2, radius: f64) -> impl Iterator<Item = usize> {
        self.0.locate_within_distance([place.x, place.y], radius * radius).map(|own| own.data as usize)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Site {
    /// Its number before anything was linked.
    pub point: PointId,
    /// Its number in the adjustment, if this is the place that that gives it.
    pub adjusted: Option<PointId>,
    pub place: Vec2,
    pub sigma: f64,
    pub is_checked: bool,
    /// That it lies here by an accident of linking.
    pub chance: f64,
}

/// How marks lie around a site.
#[derive(Clone, Copy, Debug)]
pub struct Crowding {
    /// For each square metre.
    pub density: f64,
    /// The metres to the next.
    pub spacing: f64,
}

#[derive(Clone, Copy)]
struct Triangle {
    step: u32,
    /// In order of their lengths.
    sides: [f32; 3],
    corners: [u32; 3],
}

fn sides([a, b, c]: [Vec2; 3]) -> [f64; 3] {
    let mut sides = [a.distance(b), b.distance(c), c.distance(a)];
    sides.sort_by(f64::total_cmp);
    sides
}

/// Those of a corner with each two of its neighbours.
pub fn triples(corner: usize, neighbours: &[usize]) -> impl Iterator<Item = [u32; 3]> {
    let pairs =
        neighbours.iter().enumerate().flat_map(move |(rank, &a)| neighbours[..rank].iter().map(move |&b| (a, b)));
    pairs.map(move |(a, b)| {
        let mut corners = [corner, a, b].map(|own| own as u32);
        corners.sort_unstable();
        corners
    })
}

pub struct Triangles(Vec<Triangle>);

impl Triangles {
    /// The sites of each whose sides are those of these corners, within so many metres.
    pub fn like(&self, corners: [Vec2; 3], within: f64) -> impl Iterator<Item = [u32; 3]> {
        let sought = sides(corners);
        let steps = ((sought[0] - within) / STEP) as u32..=((sought[0] + within) / STEP) as u32;
        let near = steps.flat_map(move |step| {
            let first = self.0.partition_point(|own| (own.step, f64::from(own.sides[1])) < (step, sought[1] - within));
            self.0[first..]
                .iter()
                .take_while(move |own| own.step == step && f64::from(own.sides[1]) <= sought[1] + within)
        });
        near.filter(move |own| (0..3).all(|side| (f64::from(own.sides[side]) - sought[side]).abs() <= within))
            .map(|own| own.corners)
    }
}

pub struct Sites {
    pub all: Vec<Site>,
    pub places: Places,
    /// The usual one.
    pub sigma: f64,
}

impl Sites {
    pub fn new(all: Vec<Site>) -> Self {
        let sigma = median(&mut Vec::from_iter(all.iter().map(|site| site.sigma))).unwrap_or(0.0);
        Self { places: Places::new(all.iter().map(|site| site.place)), all, sigma }
    }

    /// A mark with two solutions has a site at each.
    pub fn of(state: State, classes: &Classes, unchecked: &[bool]) -> Self {
        let site = |point: PointId, place: Option<Vec2>, adjusted: Option<PointId>| {
            let (origin, is_checked) =
                (state.origin(point), !unchecked[point] && !state.network.points[point].depends_on_a_link);
            let place = state.place(point).and(place).filter(|_| classes.is_mark(origin))?;
            Some(Site { point: origin, adjusted, place, sigma: state.sigma(point), is_checked, chance: 0.0 })
        };
        let first =
            PointId::all(state.model.marks.len()).filter_map(|point| site(point, state.place(point), Some(point)));
        Self::new(
            first
                .chain(state.second_places.iter().filter_map(|second| site(second.point, second.plan, None)))
                .collect(),
        )
    }

    pub fn add(&mut self, site: Site) {
        self.places.0.insert(GeomWithData::new([site.place.x, site.place.y], self.all.len() as u32));
        self.all.push(site);
    }

    fn neighbours(&self, place: Vec2) -> impl Iterator<Item = (usize, f64)> {
        self.places.nearest(place).filter(|near| near.1 > SAME_STONE).take(NEIGHBOURS)
    }

    pub fn crowding(&self, place: Vec2) -> Crowding {
        let near: smallvec::SmallVec<[f64; NEIGHBOURS]> = self.neighbours(place).map(|near| near.1).collect();
        let (spacing, furthest) = (near.first().copied().unwrap_or(100.0), near.last().copied().unwrap_or(100.0));
        Crowding { density: near.len().max(1) as f64 / (PI * furthest * furthest), spacing }
    }

    /// Those that these sites make with their neighbours.
    pub fn triangles(&self, of: Range<usize>) -> Triangles {
        let around = |site: usize| {
            Vec::from_iter(triples(site, &Vec::from_iter(self.neighbours(self.all[site].place).map(|near| near.0))))
        };
        let mut corners: Vec<[u32; 3]> = of.into_par_iter().flat_map_iter(around).collect();
        corners.par_sort_unstable();
        corners.dedup();
        let triangle = |corners: [u32; 3]| {
            let sides = sides(corners.map(|site| self.all[site as usize].place));
            Triangle { step: (sides[0] / STEP) as u32, sides: sides.map(|side| side as f32), corners }
        };
        let mut all: Vec<Triangle> = corners.into_par_iter().map(triangle).collect();
        all.par_sort_unstable_by_key(|own| (own.step, own.sides[1].to_bits(), own.corners));
        Triangles(all)
    }
}
