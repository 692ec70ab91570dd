//! The rays and ranges around some points of a sketch, as an excerpt that can be adjusted while the rest stays put.

use indexmap::IndexSet;

use super::sketch::Sketch;
use crate::adjust::System;
use crate::common::ids::PointId;
use crate::geometry::Vec2;
use crate::reduce::{Estimates, Excerpt, Form, Measurement, Model, Origin};

/// Sigmas are at least this share of the sight, since the points that stay put are only approximate.
const ROUGH: f64 = 5e-5;
/// So many rays between points that stay put are enough to orient a bundle.
const ORIENTING: usize = 8;

pub fn rays_around(sketch: &Sketch, free: &[PointId]) -> Excerpt {
    let (sights, mut excerpt) = (sketch.sights, Excerpt::around(free.iter().copied()));
    let add = |excerpt: &mut Excerpt, form, ends: [PointId; 2], value, sigma| {
        if ends.iter().all(|&end| excerpt.is_free(end) || sketch.at(end).is_some()) {
            excerpt.add(Measurement::plain(form, ends, value, sigma, Origin::Given));
        }
    };
    let mut bundles = IndexSet::<u32, foldhash::fast::RandomState>::default();
    for (&point, number) in free.iter().zip(PointId::counting()) {
        if sketch.rules.angles {
            bundles
                .extend(sights.bundles_at.of(point).iter().copied().chain(sights.rays_at(point).map(|ray| ray.bundle)));
        }
        for range in sights.ranges_at.of(point).iter().filter(|_| sketch.rules.lengths) {
            if excerpt.number(range.other).is_none_or(|other| other > number) {
                add(
                    &mut excerpt,
                    Form::Distance,
                    [point, range.other],
                    range.length,
                    range.sigma.max(ROUGH * range.length),
                );
            }
        }
    }
    for bundle in bundles {
        let zero = sights.bundles[bundle as usize].zero.filter(|_| sketch.rules.azimuths);
        let (form, mut orienting) = (if zero.is_some() { Form::Azimuth } else { Form::Direction { set: bundle } }, 0);
        for ray in sights.rays_of(bundle) {
            let stays = !excerpt.is_free(ray.station) && !excerpt.is_free(ray.target);
            let span = sketch.at(ray.station).zip(sketch.at(ray.target)).map(|(a, b)| a.distance(b));
            orienting += usize::from(stays && span.is_some());
            if !stays || orienting <= ORIENTING {
                let sigma = ray.sigma.max(ROUGH) + ray.slack / span.unwrap_or(100.0).max(1.0);
                add(
                    &mut excerpt,
                    form,
                    [ray.station, ray.target],
                    ray.reading.turned(zero.unwrap_or(Vec2::X)).bearing(),
                    sigma,
                );
            }
        }
    }
    excerpt
}

/// Linearised at the places that `place` gives for the sketch's points.
pub fn system_at(excerpt: &Excerpt, place: impl FnMut(PointId) -> Option<Vec2>) -> System {
    let plan = excerpt.points.iter().copied().map(place);
    plane_system(&excerpt.model, excerpt.free, plan, vec![true; excerpt.model.measurements.len()])
}

/// Of the measurements that are `kept`, where only the first `free` marks can move.
pub fn plane_system(model: &Model, free: usize, plan: impl Iterator<Item = Option<Vec2>>, kept: Vec<bool>) -> System {
    let estimates = Estimates { plan: plan.collect(), height: vec![None; model.marks.len()], ..Estimates::default() };
    System::new(model, estimates, kept, |point, _| point.index() < free, None)
}
