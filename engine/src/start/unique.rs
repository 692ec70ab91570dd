//! Which points of a solution can lie nowhere else.
//!
//! A figure in general position has one solution if it stays rigid without any one measurement, and no two marks part
//! it in two.

use super::rays_around::plane_system;
use crate::adjust::{ABSENT, TESTABLE};
use crate::common::ids::{MeasurementId, Numbered};
use crate::common::partition::Lists;
use crate::geometry::Vec2;
use crate::reduce::{Excerpt, Measurement};

/// In sigmas. Where a figure has come out folded, it misses by thousands.
const FITS: f64 = 10.0;

/// Of the `firm` marks of an excerpt, those that fitting measurements hold to these places and to no others. Its boundary
/// counts as firm. `None` where a part could be mirrored.
pub fn unique_points(excerpt: &Excerpt, places: &[Vec2], mut firm: Vec<bool>) -> Option<Vec<bool>> {
    let model = &excerpt.model;
    let mut kept = vec![true; model.measurements.len()];
    loop {
        let joins_firm = |m: &Measurement| m.points().all(|end| firm[end]);
        kept.iter_mut().zip(&model.measurements).for_each(|(kept, m)| *kept &= joins_firm(m));
        let mut system = plane_system(model, excerpt.free, places.iter().copied().map(Some), kept.clone());
        system.factor(model)?;
        let before = (firm.clone(), kept.clone());
        system.loose_points().iter().for_each(|&(point, _)| firm[point] = false);
        (0..excerpt.free).for_each(|point| firm[point] &= system.layout.plan[point] != ABSENT);
        system.normals.invert();
        for (index, (kept, m)) in kept.iter_mut().zip(&model.measurements).numbered::<MeasurementId>() {
            *kept = *kept
                && system.equations[index].residual.abs() < FITS * m.sigma
                && system.variance_of(index) < (1.0 - TESTABLE) * m.sigma * m.sigma;
        }
        if before.0 == firm && before.1 == kept {
            return (!has_a_hinge(excerpt, &kept, &firm)).then_some(firm);
        }
    }
}

/// Whether two of the `counted` marks part the others in two. Those of the boundary hold each other.
fn has_a_hinge(excerpt: &Excerpt, kept: &[bool], counted: &[bool]) -> bool {
    let boundary = counted.len() - excerpt.free;
    let along_boundary =
        (0..boundary).flat_map(|at| [1, 2].map(|on| [at, (at + on) % boundary].map(|end| excerpt.free + end)));
    let measured = excerpt.model.measurements.iter().zip(kept).filter(|(_, kept)| **kept);
    let ties = measured.map(|(m, _)| [m.from.index(), m.to.index()]).chain(along_boundary);
    let ties = Lists::new(counted.len(), ties.flat_map(|[a, b]| [(a as u32, b), (b as u32, a)]));
    let marks = || (0..counted.len()).filter(|&mark| counted[mark]);
    marks().any(|removed| {
        marks().find(|&root| root != removed).is_none_or(|root| !holds_without(&ties, counted, removed, root))
    })
}

/// Whether the marks still hang together without `removed` and any one other: a depth-first search in which no mark's
/// descendants depend on it alone.
fn holds_without(ties: &Lists<u32, usize>, counted: &[bool], removed: usize, root: usize) -> bool {
    let (mut depth, mut reach) = (vec![0; counted.len()], vec![usize::MAX; counted.len()]);
    let (mut path, mut branches) = (vec![(root, ties.of(root as u32).iter())], 0);
    depth[root] = 1;
    while let Some((mark, others)) = path.last_mut().map(|(mark, others)| (*mark, others)) {
        match others.find(|&&other| other != removed) {
            Some(&other) if depth[other] > 0 => reach[mark] = reach[mark].min(depth[other]),
            Some(&other) => {
                depth[other] = path.len() + 1;
                branches += usize::from(mark == root);
                path.push((other, ties.of(other as u32).iter()));
            }
            None => {
                path.pop();
                let Some(&(parent, _)) = path.last() else { break };
                if parent != root && reach[mark] >= depth[parent] {
                    return false;
                }
                reach[parent] = reach[parent].min(reach[mark]);
            }
        }
    }
    branches <= 1 && (0..counted.len()).all(|mark| depth[mark] > 0 || !counted[mark] || mark == removed)
}
