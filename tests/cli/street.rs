//! A street of books that depend on each other, computed without error from known places.

use std::collections::HashMap;
use std::f64::consts::PI;

use crate::support::{Scratch, Table, assert_near};

pub struct Street {
    pub truth: HashMap<&'static str, [f64; 2]>,
    pub rows: Vec<String>,
    /// Rows of the settings table: network, date, order, unknown_scale, unknown_rotation.
    pub settings: Vec<&'static str>,
}

impl Street {
    /// Only `first` reaches the control A, B and C. `second` depends on it, and `third` on `second`.
    pub fn new() -> Self {
        let places = [
            ("A", [0.0, 0.0]),
            ("B", [300.0, 20.0]),
            ("C", [120.0, -200.0]),
            ("a", [100.0, 110.0]),
            ("b", [160.0, 90.0]),
            ("c", [210.0, 130.0]),
            ("d", [90.0, 240.0]),
            ("e", [150.0, 270.0]),
            ("f", [220.0, 250.0]),
            ("g", [140.0, 380.0]),
            ("h", [200.0, 400.0]),
        ];
        let mut street = Self { truth: places.into(), rows: Vec::new(), settings: Vec::new() };
        street.survey("first", [140.0, 10.0], "A B C a b c");
        street.survey("second", [150.0, 180.0], "a b c d e f");
        street.survey("third", [170.0, 320.0], "d e f g h");
        street
    }

    /// Directions and distances from the free stations S1, which is at `station`, and S2 beside it.
    pub fn survey(&mut self, book: &str, station: [f64; 2], targets: &str) {
        for (name, from) in [("S1", station), ("S2", [station[0] - 45.0, station[1] + 8.0])] {
            for target in targets.split(' ') {
                let (bearing, length) = polar(from, self.truth[target]);
                self.rows.push(format!("{book},{name},{target},direction,{:.6}", (bearing + 37.0).rem_euclid(400.0)));
                self.rows.push(format!("{book},{name},{target},distance,{length:.4}"));
            }
        }
    }

    /// Bearings and lengths along a ring of marks, with `turn` gon added and times `scale`.
    pub fn plan(&mut self, book: &str, ring: &str, turn: f64, scale: f64) {
        for ends in ring.split(' ').collect::<Vec<_>>().windows(2) {
            let ((bearing, length), [from, to]) = (polar(self.truth[ends[0]], self.truth[ends[1]]), [ends[0], ends[1]]);
            self.rows.push(format!("{book},{from},{to},azimuth,{:.6}", (bearing + turn).rem_euclid(400.0)));
            self.rows.push(format!("{book},{from},{to},distance,{:.4}", length * scale));
        }
    }

    /// Adds to the value of the row that begins so.
    pub fn spoil(&mut self, beginning: &str, amount: f64) {
        let row = self.rows.iter_mut().find(|row| row.starts_with(beginning)).unwrap();
        let (rest, value) = row.rsplit_once(',').unwrap();
        *row = format!("{rest},{:.4}", value.parse::<f64>().unwrap() + amount);
    }

    /// Multiplies the distances of a book.
    pub fn stretch(&mut self, book: &str, ratio: f64) {
        for row in self.rows.iter_mut().filter(|row| row.starts_with(book) && row.contains(",distance,")) {
            let (rest, value) = row.rsplit_once(',').unwrap();
            *row = format!("{rest},{:.4}", value.parse::<f64>().unwrap() * ratio);
        }
    }

    /// The archive, with no district.
    pub fn written(&self) -> Scratch {
        let control = ["A", "B", "C"].map(|name| format!("{name},{},{}\n", self.truth[name][0], self.truth[name][1]));
        Scratch::with(&[
            ("readjust.toml", "angle_unit = 'gon'\nown_points = 'S*'\nsigma_direction = 30\nsigma_scale = 'apriori'"),
            ("control.csv", &format!("point,x,y\n{}", control.concat())),
            ("books.csv", &format!("network,station,target,kind,value\n{}", self.rows.join("\n"))),
            (
                "settings.csv",
                &format!("network,date,order,unknown_scale,unknown_rotation\n{}", self.settings.join("\n")),
            ),
        ])
    }

    pub fn run(&self) -> Scratch {
        self.written().run(&["district=town"])
    }

    /// Every row of these marks must have the true place.
    #[track_caller]
    pub fn assert_true(&self, points: &Table, names: &str) {
        for name in names.split(' ') {
            let (rows, [x, y]) = (points.with("point", name).0, self.truth[name]);
            assert!(!rows.is_empty(), "there is no {name}");
            rows.iter().for_each(|row| assert_near((row.number("x") - x).hypot(row.number("y") - y), 0.0, 0.001));
        }
    }
}

/// In gon and metres.
fn polar(from: [f64; 2], to: [f64; 2]) -> (f64, f64) {
    let [x, y] = [to[0] - from[0], to[1] - from[1]];
    (y.atan2(x) * 200.0 / PI, x.hypot(y))
}
