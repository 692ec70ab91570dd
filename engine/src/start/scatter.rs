//! Throwing some points of a solution elsewhere, to see where the iteration takes them.
//!
//! It needs no order of construction, and so finds second solutions that fit by chance, or only once weak points give way.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::adjust::Fit;
use crate::common::ids::PointId;
use crate::geometry::Vec2;
use crate::reduce::Estimates;

/// Among more new points, chance does not find a solution.
const MOST_POINTS: usize = 30;
/// For each new point, and in all.
const THROWS: usize = 40;
const MOST_THROWS: usize = 400;

/// Places to start from; none for a single point, whose loci tell all.
pub fn scatter(fit: &Fit) -> impl Iterator<Item = Estimates> {
    let free: Vec<PointId> = fit.system.layout.plans().map(|(point, _)| point).collect();
    let placed = || fit.estimates().plan.iter().flatten().copied();
    let centre = placed().sum::<Vec2>() / placed().count().max(1) as f64;
    let extent = placed().map(|place| place.distance(centre)).fold(0.0, f64::max);
    let mut random = Pcg64Mcg::seed_from_u64(1906);
    let throws = if (2..=MOST_POINTS).contains(&free.len()) { MOST_THROWS.min(THROWS * free.len()) } else { 0 };
    (0..throws).map(move |_| {
        let mut places = Estimates { orientation: Vec::new(), ..fit.estimates().clone() };
        let count = random.random_range(1..=free.len());
        // Mostly within the figure, but a ray can meet an arc far outside it.
        let reach = extent * random.random_range(0.0..1.0f64).powi(4).mul_add(8.0, 1.2);
        for number in rand::seq::index::sample(&mut random, free.len(), count) {
            places.plan[free[number]] =
                Some(centre + Vec2::new(random.random_range(-1.0..1.0), random.random_range(-1.0..1.0)) * reach);
        }
        places
    })
}
