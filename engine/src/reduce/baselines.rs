//! Geocentric GNSS baselines among coordinates on a grid.
//!
//! A component is the exact difference of two geocentric places. Its equation is linear in the step between the marks, with
//! the mean of the derivatives at both ends; what that leaves over is a reduction, which each iteration works out anew.

use std::collections::VecDeque;

use foldhash::HashMap;
use rayon::prelude::*;

use super::earth::Earth;
use super::{Form, Measurement, Model, Reduction};
use crate::common::ids::PointId;
use crate::common::partition::Lists;
use crate::geodesy::{Foot, Geocentric, Position};
use crate::geometry::Vec2;

fn dot(a: Geocentric, b: Geocentric) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// Each baseline that has all its components, as the last of them and their values.
fn whole<'a>(measurements: impl Iterator<Item = &'a Measurement>) -> impl Iterator<Item = [&'a Measurement; 3]> {
    let mut waiting = HashMap::<(PointId, PointId), [Option<&Measurement>; 3]>::default();
    measurements.filter_map(move |m| {
        let Form::Baseline { axis, .. } = m.form else { return None };
        let parts = waiting.entry((m.from, m.to)).or_default();
        parts[usize::from(axis)] = Some(m);
        let [Some(x), Some(y), Some(z)] = *parts else { return None };
        waiting.remove(&(m.from, m.to));
        Some([x, y, z])
    })
}

/// For a start: of each whole baseline one component, its step in the working frame, and its rise from mark to mark.
pub fn rough_steps<'a>(
    measurements: impl Iterator<Item = &'a Measurement>,
) -> impl Iterator<Item = (&'a Measurement, Vec2, f64)> {
    whole(measurements).map(|parts| {
        let part = |m: &Measurement, way: usize| match m.form {
            Form::Baseline { local, .. } => m.value * f64::from(local[way]),
            _ => 0.0,
        };
        let [x, y, rise] = [0, 1, 2].map(|way| parts.iter().map(|m| part(m, way)).sum::<f64>());
        (parts[0], Vec2::new(x, y), rise - parts[0].lift)
    })
}

/// Tells each component how it lies in the working frame. Baselines carry the given places along for that; one that they
/// do not reach is taken to lie in their middle.
pub(super) fn orient(model: &mut Model, earth: &Earth) {
    let (projection, ellipsoid) = (earth.projection(), earth.projection().ellipsoid);
    let at = |foot: Foot| ellipsoid.geocentric(Position { geographic: foot.geographic, height: 0.0 });
    let mut places: Vec<Option<Geocentric>> =
        model.marks.par_iter().map(|mark| earth.foot(mark.plan?).map(at)).collect();
    let ways = whole(model.measurements.iter()).flat_map(|parts| {
        let (step, Measurement { from, to, .. }) = (parts.map(|m| m.value), *parts[0]);
        [(from, (to, step)), (to, (from, step.map(|part| -part)))]
    });
    let ways = Lists::new(places.len(), ways.collect::<Vec<_>>().into_iter());
    let mut queue: VecDeque<PointId> = PointId::all(places.len()).filter(|&point| places[point].is_some()).collect();
    while let Some(point) = queue.pop_front() {
        for &(next, step) in ways.of(point) {
            if let (Some(here), None) = (places[point], places[next]) {
                places[next] = Some(std::array::from_fn(|axis| here[axis] + step[axis]));
                queue.push_back(next);
            }
        }
    }
    // What a metre along each geocentric axis does to x, y and h.
    let local_at = |foot: Foot| {
        let [north, east] = projection.steps(foot, 0.0).map(|step| earth.frame.working_from_map(step));
        let horizon = Position { geographic: foot.geographic, height: 0.0 }.horizon();
        [0, 1, 2].map(|axis| {
            let plan = north * horizon[0][axis] + east * horizon[1][axis];
            [plan.x, plan.y, horizon[2][axis]]
        })
    };
    let of_place =
        |place: &Option<Geocentric>| projection.foot_at(ellipsoid.position((*place)?).geographic).map(local_at);
    let (locals, usual): (Vec<_>, _) = (places.par_iter().map(of_place).collect(), local_at(earth.middle));
    for m in &mut model.measurements {
        if let Form::Baseline { axis, local, .. } = &mut m.form {
            let [from, to] = [m.from, m.to].map(|end| locals[end].unwrap_or(usual)[usize::from(*axis)]);
            *local = std::array::from_fn(|way| ((from[way] + to[way]) / 2.0) as f32);
        }
    }
}

/// A mark in geocentric coordinates, as the baselines' axes lie.
#[derive(Clone, Copy)]
pub(super) struct Located {
    place: Geocentric,
    /// Its derivatives by x and y of the working frame, and by the height.
    rates: [Geocentric; 3],
}

impl Located {
    /// `height` is ellipsoidal.
    pub fn new(earth: &Earth, foot: Foot, height: f64) -> Self {
        let (projection, position) = (earth.projection(), Position { geographic: foot.geographic, height });
        let ([north, east, up], steps) = (position.horizon(), projection.steps(foot, height));
        let [to_north, to_east] = steps.map(|step| earth.frame.working_from_map(step));
        let along = |way: Vec2| {
            let parts = Vec2::new(way.cross(to_east), to_north.cross(way)) / to_north.cross(to_east);
            std::array::from_fn(|axis| north[axis] * parts.x + east[axis] * parts.y)
        };
        let turned = |step: Geocentric| earth.datum_shift.as_ref().map_or(step, |shift| shift.turned(step));
        Self {
            place: turned(projection.ellipsoid.geocentric(position)),
            rates: [along(Vec2::X), along(Vec2::Y), up].map(turned),
        }
    }
}

/// `step` leads from the station to the target, in x, y and h.
pub(super) fn reduction(m: &Measurement, [from, to]: [&Located; 2], step: [f64; 3]) -> Reduction {
    let Form::Baseline { axis, local, hi } = m.form else { return Reduction::NONE };
    let (axis, hi) = (usize::from(axis), f64::from(hi));
    let exact = to.place[axis] - from.place[axis] + to.rates[2][axis] * (hi + m.lift) - from.rates[2][axis] * hi;
    let skew: [f32; 3] =
        std::array::from_fn(|way| ((from.rates[way][axis] + to.rates[way][axis]) / 2.0 - f64::from(local[way])) as f32);
    let linear = dot(gradient(local, skew), [step[0], step[1], step[2] + m.lift]);
    Reduction { extra: exact - linear, skew, ..Reduction::NONE }
}

/// A component's derivatives by x, y and h of its target.
#[inline]
pub fn gradient(local: [f32; 3], skew: [f32; 3]) -> [f64; 3] {
    std::array::from_fn(|way| f64::from(local[way]) + f64::from(skew[way]))
}
