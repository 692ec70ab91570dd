//! Linking two points that both have a place, by the covariance of the step between them.

use rayon::prelude::*;

use super::sites::{Crowding, Site, Sites};
use super::{Basis, Link, Linker, MOST_CHANCE_OF_A_LINK, PROVING_LINK, State, chance};
use crate::adjust::Fit;
use crate::common::ids::PointId;
use crate::geometry::Vec2;

/// Marks are looked at within so many sigmas, and never beyond so many metres.
const SIGMAS: f64 = 5.0;
const WIDEST: f64 = 1.5;
/// Another mark is a rival unless it is so many times as likely an accident.
const LEAD: f64 = 100.0;
/// Heights that differ by more than so many metres, beyond their own errors, are those of two marks.
const ONE_HEIGHT: f64 = 0.08;

fn chance_of(fit: &Fit, [a, b]: [PointId; 2], step: Vec2, crowding: Crowding) -> f64 {
    let height = |point: PointId| Some((fit.estimates().height[point]?, fit.height_variance(point).unwrap_or(0.0)));
    match height(a).zip(height(b)) {
        Some((a, b)) if (a.0 - b.0).abs() > ONE_HEIGHT + SIGMAS * (a.1 + b.1).sqrt() => 1.0,
        _ => chance::of_pair(step, fit.covariance_between(a, b), crowding),
    }
}

/// Whether two points that are this step apart are one mark, by their covariance and the usual density of a town's marks.
pub fn is_one_mark(fit: &Fit, points: [PointId; 2], step: Vec2) -> bool {
    chance_of(fit, points, step, Crowding { density: 1.0 / 400.0, spacing: 20.0 }) <= MOST_CHANCE_OF_A_LINK
}

impl Linker<'_> {
    /// The marks that this site may be, each with the chance that it is not.
    fn candidates(&self, state: State, sites: &Sites, own: &Site) -> Vec<(f64, Site)> {
        let Some(point) = own.adjusted.filter(|&point| point == own.point && self.classes.is_open(point)) else {
            return Vec::new();
        };
        let is_near = |other: &Site| other.place.distance(own.place) < SIGMAS * (own.sigma + other.sigma) + 0.02;
        let may_be =
            |other: &Site| !self.classes.are_one(point, other.point) && !self.classes.are_apart(point, other.point);
        let near = sites
            .places
            .within(own.place, WIDEST)
            .map(|site| sites.all[site])
            .filter(|other| is_near(other) && may_be(other));
        let judged = |other: Site| {
            let (points, step) = ([point, other.adjusted?], other.place - own.place);
            let has_heights = |point: &PointId| !state.model.marks[*point].floating;
            let crowding = sites.crowding(own.place);
            Some((
                if points.iter().all(has_heights) {
                    chance_of(state.fit, points, step, crowding)
                } else {
                    chance::of_pair(step, state.fit.covariance_between(point, points[1]), crowding)
                },
                other,
            ))
        };
        near.filter_map(judged).filter(|found| found.0 < 0.5).collect()
    }

    pub(super) fn link_by_position(&mut self, state: State, sites: &Sites) {
        let found = sites.all.par_iter().flat_map_iter(|own| {
            self.candidates(state, sites, own).into_iter().map(move |(chance, other)| (chance, *own, other))
        });
        let mut found: Vec<(f64, Site, Site)> = found.collect();
        // Of two own points, the later is linked to the earlier.
        found.retain(|(_, own, other)| {
            !self.classes.is_open(other.point) || own.point > other.point || other.adjusted != Some(other.point)
        });
        found.sort_by(|a, b| a.0.total_cmp(&b.0).then((a.1.point, a.2.point).cmp(&(b.1.point, b.2.point))));
        let mut partners = foldhash::HashMap::<PointId, Vec<(PointId, f64)>>::default();
        for (chance, own, other) in &found {
            [(own, other), (other, own)]
                .iter()
                .for_each(|(a, b)| partners.entry(a.point).or_default().push((b.point, *chance)));
        }
        for (chance, own, other) in found.into_iter().filter(|found| found.0 <= MOST_CHANCE_OF_A_LINK) {
            let has_rival = |(a, b): (PointId, PointId)| {
                partners[&a]
                    .iter()
                    .any(|&(third, of_third)| of_third < LEAD * chance && self.classes.are_apart(third, b))
            };
            let is_rival = [(own.point, other.point), (other.point, own.point)].into_iter().any(has_rival);
            if is_rival && !self.classes.are_apart(own.point, other.point)
                || !is_rival && self.classes.unite(own.point, other.point)
            {
                let (place, gap) = (Some(other.place), Some(other.place.distance(own.place)));
                let is_proof = chance <= PROVING_LINK || own.is_checked || other.is_checked;
                self.links.push(Link {
                    own: own.point,
                    other: other.point,
                    basis: Basis::Position,
                    chance,
                    place,
                    gap,
                    is_proof,
                    placing: None,
                    is_rival,
                });
            }
        }
    }
}
