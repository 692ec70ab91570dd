//! Points that only slope distances reach: the cut of spheres.

use crate::geometry::Vec2;
use crate::partition::Lists;
use crate::reduce::{Form, Model, Places};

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

/// The place that the spheres or an archived position single out.
fn choose(model: &Model, places: &Places, point: usize, spheres: &[(Vec3, f64)]) -> Option<Vec3> {
    let roots = match (places.plan[point], spheres) {
        (Some(plan), [(centre, radius), ..]) => {
            let rise = (radius * radius - plan.distance(Vec2::new(centre[0], centre[1])).powi(2)).sqrt();
            [rise, -rise].map(|rise| [plan.x, plan.y, centre[2] + rise])
        }
        (None, [a, b, rest @ ..]) => rest.iter().map(|c| cut([*a, *b, *c])).find(|roots| roots[0][0].is_finite())?,
        _ => return None,
    };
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

/// Places what it can, and says whether that was anything.
pub fn place(model: &Model, kept: &[bool], places: &mut Places) -> bool {
    let slopes =
        model.measurements.iter().zip(kept).filter(|(m, kept)| **kept && m.form == Form::Slope && !places.covers(m));
    let ends: Vec<_> =
        slopes.flat_map(|(m, _)| [(m.to, (m.from, -m.lift, m.value)), (m.from, (m.to, m.lift, m.value))]).collect();
    if ends.is_empty() {
        return false;
    }
    let whole = |places: &Places, point: usize| {
        places.plan[point].zip(places.height[point]).map(|(plan, h)| [plan.x, plan.y, h])
    };
    let (slopes, mut any) = (Lists::new(model.marks.len(), ends.into_iter()), false);
    for (point, slopes) in slopes.iter().enumerate().filter(|(_, slopes)| !slopes.is_empty()) {
        let sphere = |&(other, lift, radius): &(u32, f64, f64)| {
            Some((combine(whole(places, other as usize)?, lift, [0.0, 0.0, 1.0]), radius))
        };
        let spheres: Vec<_> = slopes.iter().filter_map(sphere).collect();
        if let Some([x, y, h]) =
            whole(places, point).is_none().then(|| choose(model, places, point, &spheres)).flatten()
        {
            places.plan[point].get_or_insert(Vec2::new(x, y));
            places.height[point].get_or_insert(h);
            any = true;
        }
    }
    if any {
        return true;
    }
    // No sphere cut is left. Archived positions are then the only hint at which of many foldings is meant.
    for (point, mark) in model.marks.iter().enumerate().filter(|(point, _)| slopes.of(*point as u32).len() >= 3) {
        if let (None, Some(plan), Some(h)) = (whole(places, point), mark.plan, mark.height) {
            places.plan[point].get_or_insert(plan);
            places.height[point].get_or_insert(h);
            any = true;
        }
    }
    any
}
