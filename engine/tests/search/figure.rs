//! Writing books of a known ground, and looking at their solutions.

use std::collections::HashMap;
use std::f64::consts::PI;

use readjust_engine::geometry::Vec2;
use readjust_engine::model::{Kind, Network, NetworkBuilder, Role};
use readjust_engine::solve::{DistrictSolution, FindingKind, Flag, Solution, SolvedPoint, solve, solve_district};

/// The true places. Names in capitals are control.
#[derive(Clone)]
pub struct Ground(pub HashMap<String, Vec2>);

impl Ground {
    /// Control at the corners of a square, marks 11 to 16 along its side from A to B, and 21 to 26 along that from D to C.
    pub fn new() -> Self {
        let control = [("A", 0.0, 0.0), ("B", 200.0, 0.0), ("C", 200.0, 160.0), ("D", 0.0, 160.0)];
        let near = [(21.37, 6.12), (48.90, 11.45), (83.26, 3.78), (109.54, 9.91), (146.08, 5.33), (171.62, 12.07)];
        let far =
            [(12.81, 151.20), (55.43, 156.64), (74.19, 147.35), (121.76, 154.02), (139.35, 149.58), (186.47, 152.93)];
        let mut ground = Self(control.iter().map(|&(name, x, y)| (name.into(), Vec2::new(x, y))).collect());
        for (first, marks) in [(11, near), (21, far)] {
            ground
                .0
                .extend((first..).zip(marks).map(|(number, (x, y)): (u32, _)| (number.to_string(), Vec2::new(x, y))));
        }
        ground
    }

    pub fn with(&self, name: &str, x: f64, y: f64) -> Self {
        let mut other = self.clone();
        other.0.insert(name.into(), Vec2::new(x, y));
        other
    }

    pub fn moving(&self, name: &str, x: f64, y: f64) -> Self {
        self.with(name, self.0[name].x + x, self.0[name].y + y)
    }

    pub fn book(&self, name: &str, date: u32) -> Book {
        let settings = [("date".into(), date.to_string())].into();
        Book { name: name.into(), ground: self.clone(), register: self.clone(), settings, rows: Vec::new() }
    }

    /// Both rows of marks by chainage and offset, with their frontages.
    pub fn sketch(&self) -> Book {
        self.book("sketch", 1910).line("A B", "11 12 13 14 15 16").line("D C", "21 22 23 24 25 26")
    }

    /// Two free stations on all the control and these marks.
    pub fn survey(&self, name: &str, date: u32, marks: &str) -> Book {
        let targets = format!("A B C D {marks}");
        // Each year has other stations, or its book would count as a copy.
        let aside = f64::from(date % 23);
        self.with("s1", 60.0 + aside, 60.0)
            .with("s2", 130.0, 85.0 + aside)
            .book(name, date)
            .polar("s1", &targets)
            .polar("s2", &targets)
    }

    #[track_caller]
    pub fn assert_true(&self, solution: &Solution, names: &str) {
        for name in names.split(' ') {
            let [x, y] =
                point(solution, name).plan.unwrap_or_else(|| panic!("{name} has no place: {:?}", solution.message));
            assert!(self.0[name].distance(Vec2::new(x, y)) < 0.01, "{name} is at {x}, {y}: {:?}", solution.message);
        }
    }
}

pub struct Row {
    pub kind: Kind,
    pub station: String,
    pub backsight: Option<String>,
    pub target: String,
    /// In gon or metres.
    pub value: f64,
}

pub struct Book {
    name: String,
    ground: Ground,
    /// The places that are given for the control.
    pub register: Ground,
    pub settings: Vec<(String, String)>,
    pub rows: Vec<Row>,
}

impl Book {
    fn note(&mut self, kind: Kind, station: &str, backsight: Option<&str>, target: &str, value: f64) {
        self.rows.push(Row {
            kind,
            station: station.into(),
            backsight: backsight.map(Into::into),
            target: target.into(),
            value,
        });
    }

    fn step(&self, from: &str, to: &str) -> Vec2 {
        self.ground.0[to] - self.ground.0[from]
    }

    pub fn directions(mut self, station: &str, targets: &str) -> Self {
        for target in targets.split(' ') {
            self.note(
                Kind::Direction,
                station,
                None,
                target,
                (self.step(station, target).bearing() * 200.0 / PI + 437.0) % 400.0,
            );
        }
        self
    }

    pub fn distances(mut self, station: &str, targets: &str) -> Self {
        targets
            .split(' ')
            .for_each(|target| self.note(Kind::Distance, station, None, target, self.step(station, target).length()));
        self
    }

    pub fn vectors(mut self, station: &str, targets: &str) -> Self {
        for target in targets.split(' ') {
            self.note(Kind::VectorX, station, None, target, self.step(station, target).x);
            self.note(Kind::VectorY, station, None, target, self.step(station, target).y);
        }
        self
    }

    pub fn polar(self, station: &str, targets: &str) -> Self {
        self.directions(station, targets).distances(station, targets)
    }

    pub fn line(mut self, ends: &str, marks: &str) -> Self {
        let ((from, to), mut before) = (ends.split_once(' ').unwrap(), None);
        for mark in marks.split(' ') {
            let step = self.step(from, mark).turned_back(self.step(from, to).unit());
            self.note(Kind::Chainage, from, Some(to), mark, step.x);
            self.note(Kind::Offset, from, Some(to), mark, step.y);
            if let Some(before) = before.replace(mark) {
                self = self.distances(before, mark);
            }
        }
        self.note(Kind::Chainage, from, Some(to), to, self.step(from, to).length());
        self
    }

    /// Changes each row of this kind to this target.
    pub fn spoil(mut self, kind: Kind, target: &str, change: impl Fn(&mut Row)) -> Self {
        let mut rows = self.rows.iter_mut().filter(|row| row.kind == kind && row.target == target).peekable();
        assert!(rows.peek().is_some());
        rows.for_each(change);
        self
    }

    pub fn renamed(mut self, name: impl Fn(&str) -> String) -> Self {
        for row in &mut self.rows {
            [&mut row.station, &mut row.target].into_iter().chain(&mut row.backsight).for_each(|own| *own = name(own));
        }
        self
    }

    pub fn set(mut self, key: &str, value: &str) -> Self {
        self.settings.push((key.into(), value.into()));
        self
    }

    pub fn build(&self) -> Network {
        let usual = [
            ("angle_unit", "gon"),
            ("sigma_direction", "20"),
            ("sigma_distance", "10"),
            ("sigma_chainage", "15"),
            ("sigma_offset", "15"),
            ("own_points", "s*"),
        ];
        let own = self.settings.iter().map(|(key, value)| (key.as_str(), value.as_str()));
        let mut builder = NetworkBuilder::new(&self.name, &Vec::from_iter(usual.into_iter().chain(own))).unwrap();
        for Row { kind, station, backsight, target, value } in &self.rows {
            let text = format!("{value:.0$}", if kind.is_angular() { 4 } else { 3 });
            match backsight {
                Some(back) => builder.observe_from(*kind, station, back, target, &text),
                None => builder.observe(*kind, station, target, &text),
            }
            .unwrap();
            for name in
                [station, target].into_iter().chain(backsight).filter(|name| name.starts_with(char::is_uppercase))
            {
                builder.point(name, Role::Fixed, self.register.0[name].x, self.register.0[name].y).unwrap();
            }
        }
        builder.build()
    }

    pub fn alone(&self) -> Solution {
        solve(&self.build())
    }
}

pub fn district(books: impl IntoIterator<Item = Book>) -> DistrictSolution {
    solve_district(&Vec::from_iter(books.into_iter().map(|book| book.set("district", "town").build())))
}

#[track_caller]
pub fn point<'a>(solution: &'a Solution, name: &str) -> &'a SolvedPoint {
    solution.point(name).unwrap_or_else(|| panic!("there is no point {name}"))
}

pub fn statuses(district: &DistrictSolution) -> String {
    Vec::from_iter(district.books.iter().map(|book| book.status.word())).join(" ")
}

/// Without the rivals.
pub fn kinds<'a>(books: impl IntoIterator<Item = &'a Solution>) -> Vec<FindingKind> {
    books
        .into_iter()
        .flat_map(|book| &book.findings)
        .filter(|finding| finding.rival_of.is_none())
        .map(|finding| finding.kind)
        .collect()
}

/// The diagnosis and the suggestion for each blunder.
pub fn slips(solution: &Solution) -> Vec<String> {
    let blunders = solution.observations.iter().filter(|row| row.flag == Flag::Blunder);
    blunders.map(|row| format!("{} {}", row.diagnosis.unwrap(), row.suggested.as_deref().unwrap_or_default())).collect()
}

#[track_caller]
pub fn assert_says(solution: &Solution, words: &str) {
    assert!(solution.message.as_deref().unwrap_or_default().contains(words), "{:?}", solution.message);
}
