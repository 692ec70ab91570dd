//! Simulated field work: true points, and books computed from them without the program's help.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use crate::support::Scratch;

/// The sigmas of the noise, as settings.
pub const SETTINGS: [&str; 5] =
    ["angle_unit=gon", "sigma_direction=10", "sigma_distance=5", "sigma_height_difference=2", "curvature=false"];

#[derive(Clone, Debug)]
pub struct Entry {
    pub station: String,
    pub backsight: String,
    pub target: String,
    pub kind: &'static str,
    pub value: String,
    pub group: String,
}

#[derive(Clone)]
pub struct Field {
    pub truth: BTreeMap<String, [f64; 3]>,
    /// The rest of each listed point's row: x, y, h and role.
    pub listed: BTreeMap<String, String>,
    pub book: Vec<Entry>,
    /// In sigmas.
    pub noise: f64,
    pub group: &'static str,
    random: Pcg64Mcg,
}

impl Field {
    /// Points whose names begin with a capital are fixed, and the others are not listed.
    pub fn new(seed: u64, points: &[(&str, [f64; 3])]) -> Self {
        let truth: BTreeMap<String, [f64; 3]> = points.iter().map(|(name, place)| (name.to_string(), *place)).collect();
        let fixed = truth.iter().filter(|(name, _)| name.starts_with(char::is_uppercase));
        let listed = fixed.map(|(name, [x, y, h])| (name.clone(), format!("{x:.3},{y:.3},{h:.3},fixed"))).collect();
        Self { truth, listed, book: Vec::new(), noise: 1.0, group: "", random: Pcg64Mcg::seed_from_u64(seed) }
    }

    /// Four control points around four new ones.
    pub fn points(seed: u64) -> Self {
        let control = [
            ("A", [5012.345, 1034.567, 410.123]),
            ("B", [5987.654, 1101.234, 455.456]),
            ("C", [6043.21, 2078.9, 431.789]),
            ("D", [4956.78, 1967.89, 398.246]),
        ];
        let new = [
            ("p", [5310.0, 1320.0, 421.0]),
            ("q", [5720.0, 1405.0, 440.0]),
            ("r", [5655.0, 1790.0, 428.0]),
            ("s", [5240.0, 1690.0, 407.0]),
        ];
        Self::new(seed, &[control, new].concat())
    }

    /// Each new point sights the others and three control points, and measures to the other new ones.
    pub fn mesh(seed: u64) -> Self {
        Self::points(seed).with_mesh()
    }

    pub fn with_mesh(mut self) -> Self {
        for (station, control, new) in
            [("p", "A B D", "q r s"), ("q", "B C A", "p r s"), ("r", "C D B", "p q s"), ("s", "D A C", "p q r")]
        {
            self.observe("direction", station, &format!("{control} {new}")).observe("distance", station, new);
        }
        self
    }

    pub fn exact(self) -> Self {
        Self { noise: 0.0, ..self }
    }

    pub fn plan(&self, name: &str) -> [f64; 2] {
        [self.truth[name][0], self.truth[name][1]]
    }

    fn step(&self, from: &str, to: &str) -> [f64; 3] {
        std::array::from_fn(|axis| self.truth[to][axis] - self.truth[from][axis])
    }

    /// In gon.
    pub fn bearing(&self, from: &str, to: &str) -> f64 {
        self.step(from, to)[1].atan2(self.step(from, to)[0]) * 200.0 / PI
    }

    /// To each of the targets, which are apart by blanks. `back>target` names a backsight too.
    pub fn observe(&mut self, kind: &'static str, station: &str, targets: &str) -> &mut Self {
        let zero = self.random.random_range(0.0..400.0);
        for target in targets.split(' ') {
            let (back, target) = target.split_once('>').unwrap_or(("", target));
            let [x, y, h] = self.step(station, target);
            let turn = || self.bearing(station, target) - self.bearing(station, back);
            let (value, sigma) = match kind {
                "direction" => (self.bearing(station, target) - zero, 0.001),
                "azimuth" => (self.bearing(station, target), 0.001),
                "angle" => (turn(), 0.0014),
                "zenith" => (x.hypot(y).atan2(h) * 200.0 / PI, 0.001),
                "distance" => (x.hypot(y), 0.005),
                "slope_distance" => (x.hypot(y).hypot(h), 0.005),
                "chainage" => (x.hypot(y) * (turn() * PI / 200.0).cos(), 0.02),
                "offset" => (x.hypot(y) * (turn() * PI / 200.0).sin(), 0.02),
                "vector_x" => (x, 0.01),
                "vector_y" => (y, 0.01),
                "height_difference" | "vector_h" => (h, 0.002),
                _ => panic!("no such kind"),
            };
            let value = value + self.noise * sigma * self.random.sample::<f64, _>(StandardNormal);
            let is_angle = sigma < 0.002;
            let decimals = if self.noise == 0.0 { 9 } else { 3 + usize::from(is_angle) };
            let value = format!("{:.decimals$}", if is_angle { value.rem_euclid(400.0) } else { value });
            self.book.push(Entry {
                station: station.into(),
                backsight: back.into(),
                target: target.into(),
                kind,
                value,
                group: self.group.into(),
            });
        }
        self
    }

    pub fn entry(&mut self, kind: &str, station: &str, target: &str) -> &mut Entry {
        self.book
            .iter_mut()
            .find(|entry| (entry.kind, entry.station.as_str(), entry.target.as_str()) == (kind, station, target))
            .unwrap()
    }

    /// Changes a reading, and returns what it was.
    pub fn slip(&mut self, kind: &str, station: &str, target: &str, change: impl Fn(f64) -> f64) -> String {
        let value = &mut self.entry(kind, station, target).value;
        let decimals = value.len() - value.find('.').unwrap() - 1;
        std::mem::replace(value, format!("{:.decimals$}", change(value.parse().unwrap())))
    }

    pub fn book_text(&self) -> String {
        let row = |Entry { station, backsight, target, kind, value, group }: &Entry| {
            format!("{station},{backsight},{target},{kind},{value},{group}\n")
        };
        "station,backsight,target,kind,value,group\n".to_owned() + &self.book.iter().map(row).collect::<String>()
    }

    pub fn points_text(&self) -> String {
        "point,x,y,h,role\n".to_owned()
            + &self.listed.iter().map(|(name, rest)| format!("{name},{rest}\n")).collect::<String>()
    }

    pub fn written(&self) -> Scratch {
        Scratch::with(&[("book.csv", &self.book_text()), ("control.csv", &self.points_text())])
    }

    pub fn run(&self) -> Scratch {
        self.written().run(&SETTINGS)
    }

    /// That every point with a plan is where it truly is.
    #[track_caller]
    pub fn assert_found(&self, results: &Scratch, tolerance: f64) {
        let points = results.table("points");
        assert!(points.with("status", "undetermined").0.is_empty(), "{:?}", results.network());
        for row in points.0.iter().filter(|row| !row.text("x").is_empty()) {
            let [x, y] = self.plan(row.text("point"));
            crate::support::assert_near((row.number("x") - x).hypot(row.number("y") - y), 0.0, tolerance);
        }
    }
}
