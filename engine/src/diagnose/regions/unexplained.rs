//! Rejections that still meet after all hearings. No one explanation was found for them, so that the fit may have kept
//! the wrong side.
//!
//! It then holds that side by readings that hardly anything checks any longer, its *weak links*. An error in one of them
//! may be too gross for a linear test to see that it explains the rejections. All that it would move is in doubt.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::cluster::{Cluster, SEVERAL, crowded_books, is_contested, meeting_rejections};
use crate::adjust::Fit;
use crate::diagnose::rivals::{MOVED, Suspects};
use crate::model::Role;
use crate::reduce::{Model, Ties};

/// So many rejections seldom meet by chance, even in a poor archive.
const SEAM: usize = 6;
/// A weak link has less redundancy than this, and makes up more than this share of the variance of what the fit predicts
/// for a rejected reading.
const WEAK: f64 = 0.05;
const BEARING: f64 = 0.01;
/// So many rejections of a cluster are traced to their links, and so many links followed.
const MOST_TRACED: usize = 16;
const MOST_FOLLOWED: usize = 24;

/// A reading that is kept, and the rejections that it bears on.
pub struct WeakLink {
    pub index: u32,
    rejected: Vec<u32>,
}

/// Those that bear on more than one of these rejections; the more, the earlier.
pub fn weak_links(fit: &Fit, rejected: &[u32]) -> Vec<WeakLink> {
    let (equations, weights) = (&fit.system.equations, &fit.system.weights.diagonal);
    let traced = rejected.iter().copied().step_by(rejected.len().div_ceil(MOST_TRACED).max(1));
    let weak: Vec<usize> =
        (0..equations.len()).filter(|&index| fit.system.used[index] && fit.checks[index].redundancy < WEAK).collect();
    let mut borne = BTreeMap::<usize, Vec<u32>>::new();
    for (gives, rejected) in fit.yields(traced.clone()).chunks_exact(fit.system.layout.count.max(1)).zip(traced) {
        let variance = equations[rejected as usize].dot(gives);
        for &index in &weak {
            let share = weights[index] * equations[index].dot(gives).powi(2) / variance;
            if share > BEARING {
                borne.entry(index).or_default().push(rejected);
            }
        }
    }
    let link = |(index, rejected)| WeakLink { index: index as u32, rejected };
    let mut links: Vec<WeakLink> = borne.into_iter().map(link).filter(|link| link.rejected.len() > 1).collect();
    links.sort_by_key(|link| std::cmp::Reverse(link.rejected.len()));
    links
}

/// Metres by which the ends of a rejected reading would have to move, for it to fit.
fn miss(fit: &Fit, rejected: u32) -> f64 {
    let equation = &fit.system.equations[rejected as usize];
    let rates = equation.terms().filter(|term| fit.system.layout.coordinates.contains(&term.0));
    equation.residual.abs() / rates.map(|term| term.1.abs()).fold(1e-9, f64::max)
}

/// The points that an error in the weak links of these rejections would move, by as much as those miss.
fn hanging_on_weak_links(fit: &Fit, rejected: &[u32]) -> Suspects {
    let (mut links, mut suspects) = (weak_links(fit, rejected), Suspects::default());
    links.truncate(MOST_FOLLOWED);
    let (system, mut all) = (&fit.system, fit.yields(links.iter().map(|link| link.index)));
    for (link, shift) in links.iter().zip(all.chunks_exact_mut(system.layout.count.max(1))) {
        system.datum.carry(shift);
        let metres = link.rejected.iter().map(|&rejected| miss(fit, rejected)).fold(0.0, f64::max);
        let (mut swung, furthest) = (fit.estimates().clone(), &shift[system.layout.coordinates.clone()]);
        system.layout.shift(&mut swung, shift, metres / furthest.iter().fold(1e-300, |most, by| by.abs().max(most)));
        // What does check the link gives way a little too, but does not hang on it.
        let dragged = metres * (3.0 * fit.checks[link.index as usize].redundancy).max(1e-3);
        for point in fit.moved(&swung, MOVED) {
            let apart = fit.estimates().apart(&swung, point);
            if apart > dragged {
                suspects.note_unsure(point, apart);
            }
        }
        suspects.measurements.extend(link.rejected.iter().chain([&link.index]));
    }
    suspects
}

fn doubts(model: &Model, ties: &Ties, fit: &Fit, Cluster { core, rejected }: Cluster) -> Suspects {
    // A whole part that is misplaced fits in itself, and is cut off by a seam of rejections.
    let is_open = |&point: &u32| {
        model.marks[point as usize].role != Role::Fixed && (rejected.len() >= SEAM || is_contested(ties, fit, point))
    };
    let mut suspects = Suspects::default();
    for point in core.into_iter().filter(is_open) {
        let own = rejected.iter().filter(|index| ties.at_point.of(point).contains(index));
        suspects.note_unsure(point, own.clone().map(|&index| miss(fit, index)).fold(0.0, f64::max));
        suspects.measurements.extend(own);
    }
    if !suspects.is_empty() || rejected.len() >= SEVERAL {
        suspects.merge(hanging_on_weak_links(fit, &rejected));
    }
    suspects
}

pub fn unexplained(model: &Model, ties: &Ties, fit: &Fit) -> Suspects {
    let clusters = meeting_rejections(model, ties, fit).into_par_iter().with_max_len(1);
    let in_books = crowded_books(model, ties, fit).into_par_iter().with_max_len(1);
    let in_books = in_books.map(|cluster| hanging_on_weak_links(fit, &cluster.rejected));
    Suspects::merged(clusters.map(|cluster| doubts(model, ties, fit, cluster)).chain(in_books).collect::<Vec<_>>())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::adjust::adjust;
    use crate::geometry::Vec2;
    use crate::model::{Kind, NetworkBuilder};
    use crate::reduce::{Estimates, Omissions, reduce};

    /// P is at (0, 100), but the direction to it is half a circle off. The fit has followed that, and has rejected three
    /// sound distances. Q hangs on P, and U only on the station that both were sighted from.
    #[test]
    fn what_hangs_on_a_misplaced_point_is_doubted_with_it() {
        let mut builder = NetworkBuilder::new("misled", &[("angle_unit", "gon")]).unwrap();
        let control = [("A", 0, 0), ("B", 100, 0), ("F", -100, 0), ("C", 0, 300), ("D", 200, 100), ("E", -300, 100)];
        for (name, x, y) in control {
            builder.point(name, Role::Fixed, x.into(), y.into()).unwrap();
        }
        let distances = ["C P 200", "D P 200", "E P 300", "A P 100", "A U 50", "P Q 40"];
        let directions = ["A P 300", "A B 0", "A F 200", "A U 100", "P A 0", "P Q 100"];
        for (kind, rows) in [(Kind::Distance, distances), (Kind::Direction, directions)] {
            for row in rows.map(|row| row.split(' ').collect::<Vec<_>>()) {
                builder.observe(kind, row[0], row[1], row[2]).unwrap();
            }
        }
        let network = builder.build();
        let model = reduce(&network).unwrap().model;
        let misled = |name: &str| match name {
            "P" => Vec2::new(0.0, -100.0),
            "Q" => Vec2::new(-40.0, -100.0),
            _ => Vec2::new(0.0, 50.0),
        };
        let plan = network.points.iter().map(|point| Some(misled(&point.name))).collect();
        let places = Estimates { plan, height: vec![None; model.marks.len()], ..Estimates::default() };
        let of_row = |row| model.measurements.iter().position(|m| m.row() == Some(row)).unwrap() as u32;
        let fit = adjust(&model, places, &Omissions::default().rejecting([0, 1, 2].map(of_row)), None).unwrap();
        assert!(fit.square_sum < 1e-6);

        let suspects = unexplained(&model, &Ties::of(&model), &fit);
        assert_eq!(suspects.unsure.keys().map(|&point| network.point_name(point)).collect::<Vec<_>>(), ["P", "Q"]);
        assert!(suspects.unsure.values().all(|&metres| metres > 100.0));
        assert!(suspects.measurements.contains(&of_row(6)) && !suspects.measurements.contains(&of_row(9)));
    }
}
