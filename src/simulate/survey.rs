//! One network as it really is, and observing it.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use engine::geometry::{Vec2, on_circle};
use engine::model::Kind;
use engine::notation::{ARCSECOND, AngleUnit, CC, MILLIMETRE, format_angle};

/// What to simulate.
#[derive(Clone, Copy, Debug)]
pub struct Order {
    pub networks: usize,
    /// Makes each network a mesh of so many points, in place of the nightly mix.
    pub mesh: Option<usize>,
    /// The mean number of slips in a network.
    pub slips: f64,
    pub seed: u64,
    pub shuffle: bool,
    pub gama: bool,
}

pub const SIGMA_DISTANCE: f64 = 10.0 * MILLIMETRE;

#[derive(Clone, Debug)]
pub struct Reading {
    pub kind: Kind,
    pub station: usize,
    pub target: usize,
    pub text: String,
    /// The kind of slip in it, and what should have been written.
    pub slip: Option<(&'static str, String)>,
}

/// One network as it really is, and as its book has it.
pub struct Survey {
    pub name: String,
    pub unit: AngleUnit,
    /// True places, and whether each is control.
    pub points: Vec<(Vec2, bool)>,
    pub readings: Vec<Reading>,
    pub random: Pcg64Mcg,
}

impl Survey {
    /// Each network has a stream of its own, so that it is the same in an archive of any size, and with or without slips.
    pub fn new(order: &Order, number: usize) -> Self {
        let mut random = Pcg64Mcg::seed_from_u64(order.seed.rotate_left(32) ^ number as u64);
        let unit = if random.random_bool(0.5) { AngleUnit::Gon } else { AngleUnit::Dms };
        let mut survey =
            Self { name: format!("sim-{:06}", number + 1), unit, points: Vec::new(), readings: Vec::new(), random };
        match order.mesh {
            Some(points) => survey.mesh(points),
            None => survey.nightly_figure(),
        }
        let count = order.slips as usize + usize::from(survey.random.random_bool(order.slips.fract()));
        survey.plant_slips(count);
        survey
    }

    pub fn point_name(point: usize) -> String {
        (point + 101).to_string()
    }

    /// 10 cc or 3″.
    pub fn sigma_direction(&self) -> f64 {
        if self.unit == AngleUnit::Gon { 10.0 * CC } else { 3.0 * ARCSECOND }
    }

    pub fn sigma(&self, kind: Kind) -> f64 {
        if kind.is_angular() { self.sigma_direction() } else { SIGMA_DISTANCE }
    }

    pub fn written(&self, kind: Kind, value: f64) -> String {
        match kind.is_angular() {
            true => format_angle(on_circle(value), self.unit, if self.unit == AngleUnit::Gon { 4 } else { 1 }),
            false => format!("{value:.3}"),
        }
    }

    /// Control is known to the millimetre, and is then exactly there.
    pub fn point(&mut self, place: Vec2, is_control: bool) -> usize {
        self.points.push((Vec2::new((place.x * 1e3).round() / 1e3, (place.y * 1e3).round() / 1e3), is_control));
        self.points.len() - 1
    }

    pub fn observe(&mut self, kind: Kind, station: usize, target: usize, zero: f64) {
        let step = self.points[target].0 - self.points[station].0;
        let truth = if kind.is_angular() { step.bearing() - zero } else { step.length() };
        let value = truth + self.sigma(kind) * self.random.sample::<f64, _>(StandardNormal);
        self.readings.push(Reading { kind, station, target, text: self.written(kind, value), slip: None });
    }

    /// One set of directions, and distances to `measured`.
    pub fn occupy(&mut self, station: usize, sighted: &[usize], measured: &[usize]) {
        let zero = self.random.random_range(0.0..std::f64::consts::TAU);
        sighted.iter().for_each(|&target| self.observe(Kind::Direction, station, target, zero));
        measured.iter().for_each(|&target| self.observe(Kind::Distance, station, target, 0.0));
    }
}
