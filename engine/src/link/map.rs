//! Carrying a digitised map along with the marks.
//!
//! Its vertices are off by a signal that neighbours share, and by noise of their own. Those that are marks show the signal,
//! and least-squares collocation predicts it at the others (Moritz 1980), with Hirvonen's covariance function.

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};
use rayon::prelude::*;

use super::sites::Places;
use crate::geometry::{Vec2, median};
use crate::model::Vertex;

/// A vertex may be a mark within so many of its stated sigmas. Once the signal is known, within so many of what is left.
const AT_FIRST: f64 = 4.0;
const IN_THE_END: f64 = 3.6;
/// So many neighbours vote on the first shift of a vertex, and so many marks predict it.
const VOTERS: usize = 14;
const PREDICTORS: usize = 24;
/// The distances in metres at which the signal may have lost half its covariance, and the vertices on which they are tried.
const LENGTHS: [f64; 7] = [15.0, 30.0, 60.0, 120.0, 250.0, 500.0, 1000.0];
const SAMPLE: usize = 300;
/// With fewer marks the map does not show how it is distorted, and the stated sigmas count.
const FEWEST: usize = 8;
const ROUNDS: usize = 3;

/// All is in metres, in the working frame.
#[derive(Clone, Copy)]
pub struct Mark {
    pub place: Vec2,
    pub sigma: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Moved {
    /// Its number among the marks that were given, if it is one of them.
    pub mark: Option<usize>,
    pub place: Vec2,
    /// Of each coordinate.
    pub sigma: f64,
}

/// A vertex that is a mark.
#[derive(Clone, Copy)]
struct Anchor {
    vertex: usize,
    mark: usize,
    place: Vec2,
    shift: Vec2,
    variance: f64,
}

struct Distortion {
    anchors: Vec<Anchor>,
    places: Places,
    /// Variances of each coordinate.
    signal: f64,
    noise: f64,
    length: f64,
}

/// The variance of each coordinate, from steps of which some are gross.
fn robust_variance(steps: impl Iterator<Item = Vec2>) -> Option<f64> {
    median(&mut Vec::from_iter(steps.map(Vec2::length_squared))).map(|square| square / (2.0 * std::f64::consts::LN_2))
}

impl Distortion {
    fn new(anchors: Vec<Anchor>, stated: f64) -> Self {
        let places = Places::new(anchors.iter().map(|own| own.place));
        let mut own =
            Self { anchors, places, signal: stated * stated / 2.0, noise: stated * stated / 2.0, length: LENGTHS[3] };
        if own.anchors.len() < FEWEST {
            return own;
        }
        let sample: Vec<Anchor> = own.anchors.iter().step_by(own.anchors.len().div_ceil(SAMPLE)).copied().collect();
        let to_nearest =
            |anchor: &Anchor| Some(anchor.shift - own.anchors[own.places.nearest(anchor.place).nth(1)?.0].shift);
        let least = (0.02 * stated).powi(2);
        own.noise =
            robust_variance(sample.iter().filter_map(to_nearest)).map_or(own.noise, |twice| (twice / 2.0).max(least));
        let total = own.anchors.iter().map(|anchor| anchor.shift.length_squared()).sum::<f64>()
            / (2 * own.anchors.len()) as f64;
        // Far from all marks, a vertex is as good as the map is said to be.
        own.signal = (total.max(stated * stated) - own.noise).max(least);
        let mut best = (f64::INFINITY, own.length, 1.0);
        for length in LENGTHS {
            own.length = length;
            let predicted: Vec<_> =
                sample.par_iter().map(|anchor| (anchor.shift, own.at(anchor.place, Some(anchor.vertex)))).collect();
            let misses = || predicted.iter().map(|&(shift, (expected, variance))| (shift - expected, variance));
            let cost: f64 = misses().map(|miss| miss.0.length()).sum();
            if cost < best.0 {
                best = (
                    cost,
                    length,
                    robust_variance(misses().map(|(miss, variance)| miss / variance.sqrt())).unwrap_or(1.0),
                );
            }
        }
        // Each mark is predicted from the others, and the noise is what makes that come out as well as it is said to.
        (own.length, own.noise) = (best.1, (own.noise * best.2).max(least));
        own
    }

    /// The shift at a place, and the variance of that with the noise of a vertex there. One vertex may be left out.
    fn at(&self, place: Vec2, except: Option<usize>) -> (Vec2, f64) {
        let near =
            self.places.nearest(place).map(|near| &self.anchors[near.0]).filter(|own| Some(own.vertex) != except);
        let near: Vec<&Anchor> = near.take(PREDICTORS).collect();
        let covariance = |a: Vec2, b: Vec2| self.signal / (1.0 + (a.distance(b) / self.length).powi(2));
        let own_error = |i: usize, j: usize| if i == j { self.noise + near[i].variance } else { 0.0 };
        let among =
            Mat::from_fn(near.len(), near.len(), |i, j| covariance(near[i].place, near[j].place) + own_error(i, j));
        let with = Mat::from_fn(near.len(), 1, |i, _| covariance(near[i].place, place));
        let Ok(factor) = among.llt(Side::Lower) else { return (Vec2::ZERO, self.signal + self.noise) };
        let weights = factor.solve(&with);
        let explained: f64 = (0..near.len()).map(|i| weights[(i, 0)] * with[(i, 0)]).sum();
        (
            (0..near.len()).map(|i| near[i].shift * weights[(i, 0)]).sum(),
            (self.signal - explained).max(0.0) + self.noise,
        )
    }
}

struct Matching<'a> {
    vertices: &'a [Vertex],
    marks: &'a [Mark],
    places: Places,
}

impl Matching<'_> {
    /// `expected` gives each vertex a shift, and the variance of that. A pair counts if neither has another partner near.
    fn anchors(&self, sigmas: f64, expected: impl Fn(usize) -> Option<(Vec2, f64)> + Sync) -> Vec<Anchor> {
        let only = |vertex: usize| {
            let ((shift, variance), place) = (expected(vertex)?, self.vertices[vertex].place);
            let is_near = |&(mark, apart): &(usize, f64)| {
                apart * apart < sigmas * sigmas * (variance + self.marks[mark].sigma.powi(2))
            };
            let mut near = self.places.nearest(place + shift).take(2).filter(is_near);
            let (mark, None) = (near.next()?.0, near.next()) else { return None };
            Some(Anchor {
                vertex,
                mark,
                place,
                shift: self.marks[mark].place - place,
                variance: self.marks[mark].sigma.powi(2),
            })
        };
        let (mut anchors, mut claims) =
            (Vec::from_par_iter((0..self.vertices.len()).into_par_iter().filter_map(only)), vec![0; self.marks.len()]);
        anchors.iter().for_each(|own| claims[own.mark] += 1);
        anchors.retain(|own| claims[own.mark] == 1);
        anchors
    }

    /// By the shift on which most of its neighbours can agree.
    fn first_anchors(&self) -> Vec<Anchor> {
        let own = Places::new(self.vertices.iter().map(|vertex| vertex.place));
        let shifts = |vertex: &Vertex| {
            Vec::from_iter(
                self.places
                    .within(vertex.place, AT_FIRST * vertex.sigma)
                    .map(|mark| self.marks[mark].place - vertex.place),
            )
        };
        let possible: Vec<Vec<Vec2>> = self.vertices.par_iter().map(shifts).collect();
        self.anchors(2.0, |vertex| {
            let (voters, agree) = (
                Vec::from_iter(own.nearest(self.vertices[vertex].place).take(VOTERS)),
                0.6 * self.vertices[vertex].sigma,
            );
            let support = |shift: &&Vec2| {
                let votes =
                    voters.iter().filter(|voter| possible[voter.0].iter().any(|other| other.distance(**shift) < agree));
                (votes.count(), std::cmp::Reverse(shift.length().to_bits()))
            };
            Some((*voters.iter().flat_map(|voter| &possible[voter.0]).max_by_key(support)?, agree * agree))
        })
    }
}

/// One for each vertex.
pub fn carry(vertices: &[Vertex], marks: &[Mark]) -> Vec<Moved> {
    let Some(stated) = median(&mut Vec::from_iter(vertices.iter().map(|own| own.sigma))) else { return Vec::new() };
    let matching = Matching { vertices, marks, places: Places::new(marks.iter().map(|mark| mark.place)) };
    let mut distortion = Distortion::new(matching.first_anchors(), stated);
    for _ in 0..ROUNDS {
        let anchors = matching.anchors(IN_THE_END, |vertex| Some(distortion.at(vertices[vertex].place, Some(vertex))));
        distortion = Distortion::new(anchors, stated);
    }
    let moved = |vertex: &Vertex| {
        let (shift, variance) = distortion.at(vertex.place, None);
        Moved { mark: None, place: vertex.place + shift, sigma: variance.sqrt() }
    };
    let mut all: Vec<Moved> = vertices.par_iter().map(moved).collect();
    for &Anchor { vertex, mark, .. } in &distortion.anchors {
        all[vertex] = Moved { mark: Some(mark), place: marks[mark].place, sigma: marks[mark].sigma };
    }
    all
}
