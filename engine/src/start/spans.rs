//! The distances between its points that a book gives by itself, with no coordinates.

use super::sights::Sights;
use crate::common::ids::{MeasurementId, PointId};
use crate::geometry::Vec2;
use crate::reduce::{Excerpt, Model};

/// A point of a figure is paired with up to so many that follow it.
const MOST_PAIRED: usize = 12;

#[derive(Clone, Copy, Debug)]
pub struct Span {
    /// The lesser number first.
    pub ends: [PointId; 2],
    pub length: f64,
    pub sigma: f64,
}

/// Those between `chosen` points that these measurements give directly, or within one set-up or measurement line.
pub fn spans(model: &Model, measurements: &[MeasurementId], is_chosen: impl Fn(PointId) -> bool) -> Vec<Span> {
    let excerpt = Excerpt::cut(model, [], measurements.to_vec());
    let sights = Sights::new(&excerpt.model, &vec![true; measurements.len()], &vec![None; excerpt.points.len()]);
    let (mut all, whole) = (Vec::new(), |own: PointId| excerpt.points[own]);
    let mut add = |a: PointId, b: PointId, length, sigma| {
        all.extend((a != b).then(|| Span { ends: [whole(a).min(whole(b)), whole(a).max(whole(b))], length, sigma }));
    };
    for point in PointId::all(sights.points).filter(|&point| is_chosen(whole(point))) {
        let ranges =
            sights.ranges_at.of(point).iter().filter(|range| range.other > point && is_chosen(whole(range.other)));
        ranges.for_each(|range| add(point, range.other, range.length, range.sigma));
    }
    for (bundle, number) in sights.bundles.iter().zip(0..) {
        let polar = sights.rays_of(number).iter().filter(|ray| is_chosen(whole(ray.target))).filter_map(|ray| {
            let range = sights.ranges_at.of(bundle.station).iter().find(|range| range.other == ray.target)?;
            Some((ray.target, ray.reading * range.length, range.sigma.hypot(ray.sigma * range.length + ray.slack)))
        });
        let figure: Vec<(PointId, Vec2, f64)> = polar.collect();
        for (rank, a) in figure.iter().enumerate() {
            figure[rank + 1..].iter().take(MOST_PAIRED).for_each(|b| add(a.0, b.0, a.1.distance(b.1), a.2.hypot(b.2)));
        }
    }
    all.sort_by_key(|span| span.ends);
    all.dedup_by_key(|span| span.ends);
    all
}
