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
    /// Makes each a district of about so many marks instead.
    pub town: Option<usize>,
    /// Whether its books name their group in place of their sigmas.
    pub unweighted: bool,
    /// Whether the points of a mesh lie anywhere, each sighting its five nearest; and whether a town has crooked streets.
    pub irregular: bool,
    /// Whether new points have archived coordinates, to the metre.
    pub archived: bool,
    /// So many control points of each network are listed some decimetres off.
    pub wrong_control: usize,
    /// The mean number of slips in a network.
    pub slips: f64,
    pub faults: Faults,
    pub anonymity: Anonymity,
    pub seed: u64,
    pub shuffle: bool,
    pub gama: bool,
}

/// What is wrong with a town, each as a share.
#[derive(Clone, Copy, Debug, Default, clap::Args)]
pub struct Faults {
    /// The share of a town's rows with a slip in a value or in a point's number
    #[arg(long, value_name = "SHARE", default_value_t = 0.0, requires = "town", value_parser = share)]
    pub typos: f64,
    /// The share of its boundary marks that have moved before they were surveyed again
    #[arg(long, value_name = "SHARE", default_value_t = 0.0, requires = "town", value_parser = share)]
    pub moved: f64,
    /// The share of its sketches whose marks have the numbers of another sketch's
    #[arg(long, value_name = "SHARE", default_value_t = 0.0, requires = "town", value_parser = share)]
    pub reused: f64,
    /// Books of another town among its own, as a share of those
    #[arg(long, value_name = "SHARE", default_value_t = 0.0, requires = "town", value_parser = share)]
    pub misfiled: f64,
}

/// How much of a town must be linked by geometry.
#[derive(Clone, Copy, Debug, Default, clap::Args)]
pub struct Anonymity {
    /// The share of a town's later surveys that number their stones for themselves
    #[arg(long, value_name = "SHARE", default_value_t = 0.0, requires = "town", value_parser = share)]
    pub unnamed: f64,
    /// Give each such book a rough place, which is off by up to so many metres
    #[arg(long, value_name = "METRES", requires = "town", value_parser = crate::cli::values::positive)]
    pub near: Option<f64>,
    /// Set a town's boundary marks evenly, so that a figure fits in several places
    #[arg(long, requires = "town")]
    pub even: bool,
    /// Make the town of plans that share boundary lines, each with its own numbers and its own meridian
    #[arg(long, requires = "town", conflicts_with_all = ["unnamed", "even", "unweighted"])]
    pub plans: bool,
    /// Add a digitised map, whose vertices are off by about so many metres
    #[arg(long, value_name = "METRES", requires = "town", value_parser = crate::cli::values::positive)]
    pub map: Option<f64>,
}

impl Anonymity {
    pub fn needs_links(&self) -> bool {
        self.unnamed > 0.0 || self.plans
    }
}

fn share(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|share| (0.0..=1.0).contains(share)).ok_or("expected a share from 0 to 1, such as 0.02")
}

/// How well a book was observed, and when.
#[derive(Clone, Copy, Debug)]
pub struct Craft {
    pub date: u16,
    /// In cc or seconds, by the book's unit.
    pub direction: f64,
    /// In mm.
    pub distance: f64,
}

/// In mm.
pub const SIGMA_CHAINAGE: f64 = 30.0;
pub const SIGMA_OFFSET: f64 = 15.0;

#[derive(Clone, Debug)]
pub struct Reading {
    pub kind: Kind,
    pub station: usize,
    pub target: usize,
    /// The far end of a measurement line.
    pub end: Option<usize>,
    pub text: String,
    /// The kind of slip in it, and what should have been written.
    pub slip: Option<(&'static str, String)>,
}

/// One network as it really is, and as its book has it.
pub struct Survey {
    pub name: String,
    pub unit: AngleUnit,
    pub craft: Craft,
    /// Empty where points go by their numbers.
    pub names: Vec<String>,
    /// True places, and whether each is control.
    pub points: Vec<(Vec2, bool)>,
    pub readings: Vec<Reading>,
    /// The faults in it that are in no one row, each with the name of its point or of the other book.
    pub faults: Vec<(&'static str, String)>,
    /// The rough place that the book is given.
    pub near: Option<Vec2>,
    pub random: Pcg64Mcg,
}

impl Survey {
    pub fn stream(order: &Order, number: usize) -> Pcg64Mcg {
        Pcg64Mcg::seed_from_u64(order.seed.rotate_left(32) ^ number as u64)
    }

    pub fn blank(name: String, unit: AngleUnit, craft: Craft, random: Pcg64Mcg) -> Self {
        Self {
            name,
            unit,
            craft,
            names: Vec::new(),
            points: Vec::new(),
            readings: Vec::new(),
            faults: Vec::new(),
            near: None,
            random,
        }
    }

    /// Each network has a stream of its own, so that it is the same in an archive of any size, and with or without slips.
    pub fn new(order: &Order, number: usize) -> Self {
        let mut random = Self::stream(order, number);
        let (unit, direction) = if random.random_bool(0.5) { (AngleUnit::Gon, 10.0) } else { (AngleUnit::Dms, 3.0) };
        let craft = Craft { date: 1950, direction, distance: 10.0 };
        let mut survey = Self::blank(format!("sim-{:06}", number + 1), unit, craft, random);
        match order.mesh {
            Some(points) if order.irregular => survey.irregular_mesh(points),
            Some(points) => survey.mesh(points),
            None => survey.nightly_figure(),
        }
        survey.plant_slips(order.slips);
        survey.misplace_control(order.wrong_control);
        survey
    }

    pub fn point_name(&self, point: usize) -> String {
        self.names.get(point).cloned().unwrap_or_else(|| (point + 101).to_string())
    }

    pub fn sigma(&self, kind: Kind) -> f64 {
        match kind {
            Kind::Direction | Kind::Azimuth => {
                self.craft.direction * if self.unit == AngleUnit::Gon { CC } else { ARCSECOND }
            }
            Kind::Chainage => SIGMA_CHAINAGE * MILLIMETRE,
            Kind::Offset => SIGMA_OFFSET * MILLIMETRE,
            _ => self.craft.distance * MILLIMETRE,
        }
    }

    pub fn written(&self, kind: Kind, value: f64) -> String {
        match kind.is_angular() {
            true => format_angle(on_circle(value), self.unit, if self.unit == AngleUnit::Gon { 4 } else { 1 }),
            false => format!("{value:.0$}", if self.sigma(kind) > 12.0 * MILLIMETRE { 2 } else { 3 }),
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
        self.note(kind, [station, target], None, truth);
    }

    pub fn note(&mut self, kind: Kind, [station, target]: [usize; 2], end: Option<usize>, truth: f64) {
        let value = truth + self.sigma(kind) * self.random.sample::<f64, _>(StandardNormal);
        self.readings.push(Reading { kind, station, target, end, text: self.written(kind, value), slip: None });
    }

    /// One set of directions, and distances to `measured`.
    pub fn occupy(&mut self, station: usize, sighted: &[usize], measured: &[usize]) {
        let zero = self.random.random_range(0.0..std::f64::consts::TAU);
        sighted.iter().for_each(|&target| self.observe(Kind::Direction, station, target, zero));
        measured.iter().for_each(|&target| self.observe(Kind::Distance, station, target, 0.0));
    }
}
