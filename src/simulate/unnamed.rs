//! Books that number their stones for themselves, and the digitised map of a town.

use std::f64::consts::TAU;

use engine::geometry::Vec2;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use super::survey::{Order, Survey};
use super::town::Town;

/// The metres over which the distortion of a map repeats, and the share of its size by which each vertex is off besides.
const WAVE: f64 = 900.0;
const NOISE: f64 = 0.2;

fn anywhere_within(metres: f64, random: &mut Pcg64Mcg) -> Vec2 {
    Vec2::along(random.random_range(0.0..TAU)) * random.random_range(0.0..metres)
}

fn is_a_stone(name: &str) -> bool {
    name.starts_with(|first: char| first.is_ascii_digit())
}

impl Survey {
    fn renumber(&mut self, near: Option<f64>, random: &mut Pcg64Mcg) {
        let mut stones = Vec::from_iter(self.names.iter_mut().filter(|name| is_a_stone(name)));
        stones.shuffle(random);
        stones.into_iter().zip(1..).for_each(|(name, number)| *name = format!("n{number}"));
        self.near = near.map(|metres| self.points[0].0 + anywhere_within(metres, random));
    }
}

impl Town {
    /// Seven stones in ten, and a vertex that nobody has measured beside every third.
    fn digitise(&mut self, metres: f64, random: &mut Pcg64Mcg) {
        let named = self.books.iter().flat_map(|book| book.names.iter().zip(&book.points));
        let stones: indexmap::IndexMap<_, _> =
            named.filter(|(name, _)| is_a_stone(name)).map(|(name, point)| (name, point.0)).collect();
        let waves = [(); 6]
            .map(|()| [TAU / WAVE, metres / 3f64.sqrt()].map(|size| Vec2::along(random.random_range(0.0..TAU)) * size));
        for &stone in stones.values() {
            let beside = stone + Vec2::along(random.random_range(0.0..TAU)) * random.random_range(2.0..9.0);
            for (place, share) in [(stone, 0.7), (beside, 0.3)] {
                let shared: Vec2 = waves.iter().map(|[across, size]| *size * across.dot(place).sin()).sum();
                let own = Vec2::new(random.sample(StandardNormal), random.sample(StandardNormal)) * (NOISE * metres);
                self.map.extend(random.random_bool(share).then_some([place + shared + own, place]));
            }
        }
    }

    /// This has a random stream of its own, so that one seed is one town with names or without.
    pub fn with_own_numbers(mut self, order: &Order, number: usize) -> Self {
        let (wanted, mut random) =
            (order.anonymity, Pcg64Mcg::seed_from_u64(!order.seed.rotate_left(16) ^ number as u64));
        wanted.map.into_iter().for_each(|metres| self.digitise(metres, &mut random));
        for book in &mut self.books {
            if wanted.plans || book.name.contains("-resurvey-") && random.random_bool(wanted.unnamed) {
                book.renumber(wanted.near, &mut random);
            }
        }
        self
    }
}
