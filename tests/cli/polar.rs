//! Simulated total-station work, computed without error from known places in flat space.

use crate::support::{Scratch, assert_near};

/// Northing, easting and height. Those that begin with K are control.
pub const TRUTH: [(&str, [f64; 3]); 9] = [
    ("K1", [2000.0, 6000.0, 40.0]),
    ("K2", [2130.0, 6055.0, 42.5]),
    ("K3", [1940.0, 6180.0, 38.0]),
    ("S1", [2045.0, 6085.0, 41.2]),
    ("S2", [2015.0, 6140.0, 39.4]),
    ("a", [2028.0, 6025.0, 40.3]),
    ("b", [2070.0, 6120.0, 41.9]),
    ("c", [1985.0, 6175.0, 38.7]),
    ("d", [1900.0, 5930.0, 39.0]),
];
pub const CONTROL: &str = "point,x,y,h\nK1,2000,6000,40\nK2,2130,6055,42.5\nK3,1940,6180,38\n";
pub const HI: f64 = 1.55;
pub const HT: f64 = 1.3;

pub fn truth(name: &str) -> [f64; 3] {
    TRUTH.iter().find(|point| point.0 == name).unwrap().1
}

/// In degrees and metres, from an instrument at [`HI`] to a signal at [`HT`].
#[derive(Clone, Copy)]
pub struct Sight {
    pub azimuth: f64,
    pub zenith: f64,
    pub slope: f64,
    pub level: f64,
}

impl Sight {
    pub fn of(from: &str, to: &str) -> Self {
        Self::between(truth(from), truth(to))
    }

    pub fn between(from: [f64; 3], to: [f64; 3]) -> Self {
        let [north, east, up] = [to[0] - from[0], to[1] - from[1], to[2] + HT - from[2] - HI];
        let (level, azimuth) = (north.hypot(east), east.atan2(north).to_degrees().rem_euclid(360.0));
        Self { azimuth, zenith: level.atan2(up).to_degrees(), slope: level.hypot(up), level }
    }

    /// The reading of a circle whose zero points along this azimuth.
    pub fn direction(self, zero: f64) -> f64 {
        (self.azimuth - zero).rem_euclid(360.0)
    }
}

/// Degrees as `ddd.mmsss`.
pub fn packed(degrees: f64) -> String {
    let tenths = (degrees * 36_000.0).round() as u64;
    format!("{}.{:02}{:03}", tenths / 36_000, tenths / 600 % 60, tenths % 600)
}

/// A book in degrees. Each set-up is its station and its targets, apart by blanks.
pub fn book(set_ups: &[&str]) -> String {
    let mut text = String::from("station,target,direction [deg],zenith [deg],slope_distance,hi,ht\n");
    for (station, targets) in set_ups.iter().map(|set_up| set_up.split_once(' ').unwrap()) {
        for target in targets.split(' ') {
            let sight @ Sight { zenith, slope, .. } = Sight::of(station, target);
            text += &format!("{station},{target},{:.6},{zenith:.6},{slope:.4},{HI},{HT}\n", sight.direction(17.0));
        }
    }
    text
}

impl Scratch {
    /// Runs these files in flat space.
    #[track_caller]
    pub fn flat(files: &[(&str, &str)]) -> Self {
        Self::with(files).run(&["curvature=false"])
    }

    #[track_caller]
    pub fn assert_true_plan(&self, names: &str) {
        names.split(' ').for_each(|name| self.assert_at(name, [truth(name)[0], truth(name)[1]], 0.002));
    }

    #[track_caller]
    pub fn assert_true(&self, names: &str) {
        self.assert_true_plan(names);
        names.split(' ').for_each(|name| assert_near(self.point(name).number("h"), truth(name)[2], 0.002));
    }
}
