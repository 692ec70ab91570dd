//! Adjusting part of a sketch while the rest stays put.

use indexmap::IndexSet;

use super::sketch::Sketch;
use crate::adjust::System;
use crate::geometry::Vec2;
use crate::reduce::{Form, Mark, Measurement, Model, Origin, Places};

/// Sigmas are at least this share of the sight, since the points that stay put are only approximate.
const ROUGH: f64 = 5e-5;
/// So many rays between points that stay put are enough to orient a bundle.
const ORIENTING: usize = 8;

/// The rays and ranges around some free points, as a model of their own.
pub struct Excerpt {
    pub model: Model,
    /// The sketch's number of each mark; the free points come first.
    pub points: IndexSet<u32, foldhash::fast::RandomState>,
    pub free: usize,
}

impl Excerpt {
    pub fn new(sketch: &Sketch, free: &[u32]) -> Self {
        let sights = sketch.sights;
        let mut excerpt = Self { model: Model::default(), points: free.iter().copied().collect(), free: free.len() };
        let mut bundles = IndexSet::<u32, foldhash::fast::RandomState>::default();
        for (number, &point) in free.iter().enumerate() {
            if sketch.rules.angles {
                bundles.extend(
                    sights.bundles_at.of(point).iter().copied().chain(sights.rays_at(point).map(|ray| ray.bundle)),
                );
            }
            for range in sights.ranges_at.of(point).iter().filter(|_| sketch.rules.lengths) {
                if excerpt.points.get_index_of(&range.other).is_none_or(|other| other > number) {
                    excerpt.add(
                        sketch,
                        Form::Distance,
                        [point, range.other],
                        range.length,
                        range.sigma.max(ROUGH * range.length),
                    );
                }
            }
        }
        for (set, &bundle) in bundles.iter().enumerate() {
            let zero = sights.bundles[bundle as usize].zero.filter(|_| sketch.rules.azimuths);
            let form = if zero.is_some() { Form::Azimuth } else { Form::Direction { set: set as u32 } };
            let mut orienting = 0;
            for ray in sights.rays_of(bundle) {
                let stays = !excerpt.is_free(ray.station) && !excerpt.is_free(ray.target);
                let span = sketch.at(ray.station).zip(sketch.at(ray.target)).map(|(a, b)| a.distance(b));
                orienting += usize::from(stays && span.is_some());
                if !stays || orienting <= ORIENTING {
                    let sigma = ray.sigma.max(ROUGH) + ray.slack / span.unwrap_or(100.0).max(1.0);
                    excerpt.add(
                        sketch,
                        form,
                        [ray.station, ray.target],
                        ray.reading.turned(zero.unwrap_or(Vec2::X)).bearing(),
                        sigma,
                    );
                }
            }
        }
        (excerpt.model.sets, excerpt.model.marks) = (bundles.len(), vec![Mark::default(); excerpt.points.len()]);
        excerpt
    }

    fn is_free(&self, point: u32) -> bool {
        self.points.get_index_of(&point).is_some_and(|number| number < self.free)
    }

    fn add(&mut self, sketch: &Sketch, form: Form, ends: [u32; 2], value: f64, sigma: f64) {
        if ends.iter().all(|&end| self.is_free(end) || sketch.at(end).is_some()) {
            let ends = ends.map(|end| self.points.insert_full(end).0 as u32);
            self.model.measurements.push(Measurement::plain(form, ends, value, sigma, Origin::Given));
        }
    }

    /// Linearised at the places that `place` gives for the sketch's points.
    pub fn system(&self, place: impl FnMut(u32) -> Option<Vec2>) -> System {
        let plan = self.points.iter().copied().map(place).collect();
        let places = Places { plan, height: vec![None; self.points.len()], orientation: Vec::new() };
        System::new(
            &self.model,
            places,
            vec![true; self.model.measurements.len()],
            |point, _| (point as usize) < self.free,
            None,
        )
    }
}

impl Sketch<'_> {
    /// Adjusts the latest points robustly, so that errors do not pile up along the edge of a large network.
    pub fn relax(&mut self, latest: usize) {
        let free = self.order[self.given.max(self.order.len().saturating_sub(latest))..].to_vec();
        let excerpt = Excerpt::new(self, &free);
        let mut system = excerpt.system(|point| self.at(point));
        system.resist(&excerpt.model, 3);
        for (&point, place) in free.iter().zip(system.places.plan) {
            self.place[point as usize] = place;
        }
        self.reorient(&free);
    }
}
