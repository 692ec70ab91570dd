//! A name was split while one of its points was misplaced, or a mark was put back: two namesakes lie in one place.
//!
//! Or two values are swapped. That mirrors a small figure, whose tapes then all fit a second place of its known mark.

use rayon::prelude::*;

use crate::adjust::{Fit, derivatives};
use crate::common::ids::{MeasurementId, PointId};
use crate::diagnose::hypothesis::{Hypothesis, Proposal};
use crate::diagnose::naming::neighbouring_values;
use crate::diagnose::prices::{EXCHANGED, FITS, LEAST_NAMED, SAME_MARK};
use crate::diagnose::search::{Generator, Search};
use crate::model::{Dimension, Network};

pub struct NeedlessSplit;

/// Whether the namesake would fit the sights to the second point: one with the value of a row beside it, and another as
/// it is written.
fn fits_if_swapped(search: &Search, fit: &Fit, network: &Network, [second, namesake]: [PointId; 2]) -> Option<bool> {
    let (model, variance) = (search.model, fit.plan_covariance(namesake)?.trace());
    let judged = |&index: &MeasurementId| {
        let m = Some(&model.measurements[index]).filter(|m| m.to == second && fit.system.used[index])?;
        let m = m.renumbered(|end| if end == second { namesake } else { end });
        let found = derivatives(&m, fit.estimates(), fit.system.reduction(index), model.instrument(&m))?;
        let sigma = m.sigma.hypot(found.target.length() * variance.sqrt());
        let is_swapped = found.residual.abs() > LEAST_NAMED * sigma
            && neighbouring_values(network, m.row()?, found.residual, sigma).any(|(_, miss)| miss.abs() < FITS);
        Some((is_swapped, found.residual.abs() < FITS * sigma))
    };
    let all = Vec::from_iter(search.ties?.at_point.of(second).iter().filter_map(judged));
    Some(all.iter().any(|own| own.0) && all.iter().any(|own| own.1))
}

impl Generator for NeedlessSplit {
    fn name(&self) -> &'static str {
        "needless_split"
    }

    fn propose(&self, search: &Search, network: &Network) -> Vec<Proposal> {
        let Some(fit) = search.best().filter(|_| search.model.books > 1) else { return Vec::new() };
        let variance = |point| {
            fit.plan_covariance(point).map_or(0.0, |own| own.trace()) + fit.height_variance(point).unwrap_or(0.0)
        };
        let joined = |(second, namesake): (PointId, PointId)| {
            let apart = fit.estimates().between(second, namesake)?;
            let is_near = apart * apart < 2.0 * SAME_MARK * (variance(second) + variance(namesake));
            (is_near && network.points[namesake].contradiction.is_none()).then_some(())?;
            let square_sum = fit.square_sum_of_joining(namesake, second).filter(|sum| *sum < SAME_MARK)?;
            Some(
                Hypothesis::Rejoined { second, namesake }
                    .saving(search.criteria.price_of_release(Dimension::Plan) - square_sum),
            )
        };
        let swapped = |(second, namesake): (PointId, PointId)| {
            let [book] = search.ties?.books_at(search.model, second)[..] else { return None };
            // It is tried once. If the readings then split the name again, the values were not swapped.
            let is_likely =
                !network.rejoined.contains(&namesake) && fits_if_swapped(search, fit, network, [second, namesake])?;
            let swap = 2.0 * (search.criteria.books[book].critical.powi(2) - EXCHANGED);
            let saving = search.criteria.price_of_release(Dimension::Plan) - swap;
            (is_likely && saving > 0.0).then(|| Hypothesis::Rejoined { second, namesake }.saving(saving))
        };
        let first_pair = |points: Vec<PointId>| {
            (1..points.len())
                .flat_map(|second| (0..second).map(move |first| (second, first)))
                .find_map(|(a, b)| joined((points[a], points[b])).or_else(|| swapped((points[a], points[b]))))
        };
        network.namesakes().into_par_iter().filter_map(first_pair).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::common::ids::BookId;
    use crate::diagnose::criteria::TestCriteria;
    use crate::geometry::Vec2;
    use crate::model::{Kind, NetworkBuilder, Role, join};
    use crate::reduce::{Omissions, Ties, reduce};
    use crate::start::{settle, start};

    const CONTROL: [(&str, Vec2); 3] =
        [("A", Vec2::new(-60.0, -20.0)), ("B", Vec2::new(70.0, -45.0)), ("C", Vec2::new(5.0, 80.0))];

    /// A free station at the origin sights the control and these stones. The first two are joined by a tape.
    fn polar(station: &str, stones: &[(&str, Vec2)]) -> Network {
        let settings =
            [("angle_unit", "gon"), ("sigma_direction", "20"), ("sigma_distance", "10"), ("district", "town")];
        let mut builder = NetworkBuilder::new(station, &settings).unwrap();
        for (name, place) in CONTROL {
            builder.point(name, Role::Fixed, place.x, place.y).unwrap();
        }
        let mut note = |kind, from, to, value: f64| {
            builder.observe(kind, from, to, &format!("{value:.4}")).unwrap();
        };
        for &(name, place) in CONTROL.iter().chain(stones) {
            note(Kind::Direction, station, name, (place.bearing().to_degrees() / 0.9).rem_euclid(400.0));
        }
        for &(name, place) in CONTROL.iter().chain(stones) {
            note(Kind::Distance, station, name, place.length());
        }
        if let [first, second, ..] = stones {
            note(Kind::Distance, first.0, second.0, first.1.distance(second.1));
        }
        builder.build()
    }

    /// Whether the split of mark m is taken back, where a later book reads it and the new stone n at these places.
    fn is_rejoined(m: Vec2, n: Vec2) -> bool {
        let mut network = join(&[&polar("s", &[("m", Vec2::X * 41.0)]), &polar("t", &[("m", m), ("n", n)])]);
        let point = PointId::all(network.points.len()).find(|&point| network.point_name(point) == "m").unwrap();
        let split = Hypothesis::Split { point, books: vec![BookId::new(1)], is_by_shape: false, rejected: Vec::new() };
        split.saving(50.0).apply(&mut network);
        let (model, nothing) = (reduce(&network).unwrap().model, Omissions::default());
        let fit = settle(&model, &nothing, start(&model, &nothing, None)).fit.unwrap();
        let (criteria, ties, begun) = (TestCriteria::of(&network, &model), Ties::of(&model), fit.estimates().clone());
        let mut search = Search::new(&criteria, &begun, None);
        search.ties = Some(&ties);
        search.consider(Some(fit));
        !NeedlessSplit.propose(&search, &network).is_empty()
    }

    #[test]
    fn a_split_is_taken_back_where_two_swapped_distances_explain_it() {
        assert!(is_rejoined(Vec2::X * 31.0, Vec2::along(0.3) * 41.0));
    }

    #[test]
    fn a_split_stands_where_no_row_beside_it_has_the_value_that_would_fit() {
        assert!(!is_rejoined(Vec2::X * 31.0, Vec2::along(0.3) * 37.0));
    }
}
