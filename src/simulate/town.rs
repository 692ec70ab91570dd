//! A town whose books depend on each other: resections on spires, traverses on resections, a tape sketch for each block on
//! the traverses, and later surveys of some streets on the old boundary marks.

use std::f64::consts::TAU;

use engine::geometry::Vec2;
use engine::model::Kind;
use engine::notation::AngleUnit;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::survey::{Craft, Order, Survey};

/// Metres from one street corner to the next.
const BLOCK: f64 = 150.0;
/// A resection stands at every so many corners, and a spire between them.
const QUARTER: usize = 4;
/// Boundary marks along one measurement line.
const FRONTAGE: usize = 7;
/// A block's corner, the ends of its middle line, and the marks on its three lines.
const MARKS_IN_A_BLOCK: usize = 3 + 3 * FRONTAGE;

const TRIANGULATION: Craft = Craft { date: 1908, direction: 12.0, distance: 10.0 };
const TRAVERSE: Craft = Craft { date: 1910, direction: 60.0, distance: 35.0 };
const SKETCH: Craft = Craft { date: 1912, direction: 60.0, distance: 20.0 };
const RESURVEY: Craft = Craft { date: 1978, direction: 25.0, distance: 8.0 };

#[derive(Clone)]
pub struct Mark {
    pub name: String,
    pub place: Vec2,
    is_control: bool,
}

pub struct Town {
    pub name: String,
    pub spires: Vec<Mark>,
    pub books: Vec<Survey>,
    /// By row and column.
    corners: Vec<Vec<Mark>>,
    marks: usize,
    pub(super) random: Pcg64Mcg,
    is_irregular: bool,
    is_even: bool,
    /// The vertices of its digitised map, as drawn and as they truly lie.
    pub map: Vec<[Vec2; 2]>,
    /// The share of the boundary marks that have moved, with a stream of its own, so that the town stays the same.
    moving: (f64, Pcg64Mcg),
}

impl Survey {
    pub(super) fn number(&mut self, mark: &Mark) -> usize {
        self.names.iter().position(|name| *name == mark.name).unwrap_or_else(|| {
            self.names.push(mark.name.clone());
            self.point(mark.place, mark.is_control)
        })
    }

    fn sight(&mut self, station: &Mark, sighted: &[&Mark], measured: &[&Mark]) {
        let station = self.number(station);
        let [sighted, measured] =
            [sighted, measured].map(|marks| marks.iter().map(|mark| self.number(mark)).collect::<Vec<_>>());
        self.occupy(station, &sighted, &measured);
    }

    /// Each mark by chainage and offset, and then the whole length of the line.
    fn measure_line(&mut self, [from, to]: [&Mark; 2], marks: &[Mark]) {
        let (line, [station, end]) = (to.place - from.place, [from, to].map(|mark| self.number(mark)));
        for mark in marks {
            let (target, step) = (self.number(mark), (mark.place - from.place).turned_back(line.unit()));
            self.note(Kind::Chainage, [station, target], Some(end), step.x);
            self.note(Kind::Offset, [station, target], Some(end), step.y);
        }
        self.note(Kind::Chainage, [station, end], Some(end), line.length());
    }

    fn tape_frontages(&mut self, marks: &[Mark]) {
        marks.windows(2).for_each(|pair| self.tape(&pair[0], &pair[1]));
    }

    pub(super) fn tape(&mut self, from: &Mark, to: &Mark) {
        let [from, to] = [from, to].map(|mark| self.number(mark));
        self.observe(Kind::Distance, from, to, 0.0);
    }
}

impl Town {
    pub fn new(order: &Order, number: usize, marks: usize) -> Self {
        let quarters = (marks / (MARKS_IN_A_BLOCK * QUARTER * QUARTER)).max(1);
        let rows = quarters.isqrt();
        let [rows, columns] = [rows, (quarters + rows / 2) / rows].map(|quarters| quarters * QUARTER);
        let (name, random) = (format!("town-{}", number + 1), Survey::stream(order, number));
        let moving = (order.faults.moved, Pcg64Mcg::from_rng(&mut random.clone()));
        let mut town = Self {
            name,
            spires: Vec::new(),
            books: Vec::new(),
            corners: Vec::new(),
            marks: 0,
            random,
            is_irregular: order.irregular,
            is_even: order.anonymity.even,
            map: Vec::new(),
            moving,
        };
        if order.anonymity.plans {
            town.deposit_plans(marks);
            town.books.iter_mut().for_each(|book| book.plant_slips(order.slips));
            return town;
        }
        town.lay_out(rows, columns);
        town.traverse_streets(rows, columns);
        for column in 0..columns {
            let mut across_the_street = Vec::new();
            for row in 0..rows {
                let [near, far] = town.sketch(row, column);
                if row > 0 && town.random.random_bool(0.6) {
                    town.resurvey([&across_the_street, &near]);
                }
                across_the_street = far;
            }
        }
        town.books.iter_mut().for_each(|book| book.plant_slips(order.slips));
        town
    }

    pub(super) fn scatter(&mut self, metres: f64) -> Vec2 {
        Vec2::along(self.random.random_range(0.0..TAU)) * self.random.random_range(0.0..metres)
    }

    pub(super) fn mark(&mut self, prefix: &str, place: Vec2) -> Mark {
        self.marks += 1;
        let place = Vec2::new((place.x * 1e3).round(), (place.y * 1e3).round()) / 1e3;
        Mark { name: format!("{prefix}{}", self.marks), place, is_control: prefix == "T" }
    }

    pub(super) fn book(&mut self, sort: &str, craft: Craft) -> Survey {
        let (name, random) =
            (format!("{}-{sort}-{}", self.name, self.books.len() + 1), Pcg64Mcg::from_rng(&mut self.random));
        Survey::blank(name, AngleUnit::Gon, craft, random)
    }

    /// The corners, the spires, and a resection on the six spires that are nearest.
    fn lay_out(&mut self, rows: usize, columns: usize) {
        let origin = Vec2::new(self.random.random_range(5.2e6..5.4e6), self.random.random_range(-1e5..1e5));
        // Crooked streets follow two long waves, which bend them and make the blocks uneven.
        let bend = if self.is_irregular { 0.45 } else { 0.0 };
        let grid = |row: usize, column: usize| {
            let (x, y) = (row as f64, column as f64);
            origin + (Vec2::new(x, y) + Vec2::new((0.7 * x + 0.5 * y).sin(), (0.6 * y - 0.4 * x).cos()) * bend) * BLOCK
        };
        let quarters = |more: usize| {
            (0..=rows + more)
                .step_by(QUARTER)
                .flat_map(move |row| (0..=columns + more).step_by(QUARTER).map(move |column| (row, column)))
        };
        for (row, column) in quarters(QUARTER) {
            let place = grid(row, column) - Vec2::new(2.0, 2.0) * BLOCK + self.scatter(BLOCK);
            let spire = self.mark("T", place);
            self.spires.push(spire);
        }
        for row in 0..=rows {
            let corner = |column| {
                let place = grid(row, column) + self.scatter(if self.is_irregular { 35.0 } else { 20.0 });
                self.mark("P", place)
            };
            let corners = (0..=columns).map(corner).collect();
            self.corners.push(corners);
        }
        for (row, column) in quarters(0) {
            let (mut book, station) = (self.book("resection", TRIANGULATION), &self.corners[row][column]);
            let mut spires: Vec<&Mark> = self.spires.iter().collect();
            spires.sort_by(|a, b| a.place.distance(station.place).total_cmp(&b.place.distance(station.place)));
            book.sight(station, &spires[..spires.len().min(6)], &[]);
            self.books.push(book);
        }
    }

    /// Main traverses run from one resection to the next, and the others across from one main traverse to the next.
    fn traverse_streets(&mut self, rows: usize, columns: usize) {
        let corners = std::mem::take(&mut self.corners);
        for row in (0..=rows).step_by(QUARTER) {
            for column in (0..columns).step_by(QUARTER) {
                let spire = |end: usize| self.spires[row / QUARTER * (columns / QUARTER + 2) + end / QUARTER].clone();
                let backsights = [column, column + QUARTER].map(spire);
                self.traverse(corners[row][column..=column + QUARTER].iter(), backsights.each_ref());
            }
            for column in (0..=columns).filter(|_| row < rows) {
                let backsights = [row, row + QUARTER].map(|end| &corners[end][column.abs_diff(1)]);
                self.traverse(corners[row..=row + QUARTER].iter().map(|corners| &corners[column]), backsights);
            }
        }
        self.corners = corners;
    }

    fn traverse<'a>(&mut self, stations: impl Iterator<Item = &'a Mark>, [first, last]: [&'a Mark; 2]) {
        let (mut book, chain) =
            (self.book("traverse", TRAVERSE), [first].into_iter().chain(stations).chain([last]).collect::<Vec<_>>());
        chain.windows(3).for_each(|three| book.sight(three[1], &[three[0], three[2]], &[]));
        chain[1..chain.len() - 1].windows(2).for_each(|leg| book.tape(leg[0], leg[1]));
        self.books.push(book);
    }

    /// Two street fronts and a line through the middle, with ties between them. Returns the marks of both fronts.
    fn sketch(&mut self, row: usize, column: usize) -> [Vec<Mark>; 2] {
        let mut book = self.book("sketch", SKETCH);
        let [near, far] =
            [row, row + 1].map(|row| [column, column + 1].map(|column| self.corners[row][column].clone()));
        let middle = [0, 1].map(|side| {
            let place = near[side].place + (far[side].place - near[side].place) * self.random.random_range(0.42..0.58);
            let mark = self.mark("K", place);
            book.measure_line([&near[side], &far[side]], std::slice::from_ref(&mark));
            mark
        });
        let lines = [(near, -8.0..-3.0), (middle, -6.0..6.0), (far, 3.0..8.0)].map(|([from, to], offsets)| {
            let line = to.place - from.place;
            let count =
                if self.is_irregular { self.random.random_range(FRONTAGE - 3..=FRONTAGE + 3) } else { FRONTAGE };
            let mark = |rank: usize| {
                let drawn = [0.3..0.7, offsets.clone()].map(|range| self.random.random_range(range));
                let [within, offset] = if self.is_even { [0.5, (offsets.start + offsets.end) / 2.0] } else { drawn };
                let (along, across) = ((rank as f64 + within) / count as f64, line.unit().perpendicular() * offset);
                self.mark("", from.place + line * along + across)
            };
            let marks: Vec<Mark> = (0..count).map(mark).collect();
            book.measure_line([&from, &to], &marks);
            // On uneven lots, a building often stands in the tape's way.
            let is_taped = |_: &&[Mark]| !self.is_irregular || self.random.random_bool(0.85);
            marks.windows(2).filter(is_taped).for_each(|pair| book.tape(&pair[0], &pair[1]));
            marks
        });
        for (a, b) in lines.windows(2).flat_map(|pair| pair[0].iter().zip(&pair[1])) {
            if self.random.random_bool(if self.is_irregular { 0.25 } else { 0.6 }) {
                book.tape(a, b);
            }
        }
        self.books.push(book);
        let [near, _, far] = lines;
        [near, far]
    }

    /// From a free station in the street, whose name is the same in every such book.
    fn resurvey(&mut self, fronts: [&[Mark]; 2]) {
        let mut book = self.book("resurvey", RESURVEY);
        let place =
            (fronts[0][fronts[0].len() / 2].place + fronts[1][fronts[1].len() / 2 + 1].place) / 2.0 + self.scatter(1.5);
        let mut found_as = |mark: &Mark| {
            let (share, random) = &mut self.moving;
            let has_moved = random.random_bool(*share);
            book.faults.extend(has_moved.then(|| ("moved", mark.name.clone())));
            let shift =
                Vec2::along(random.random_range(0.0..TAU)) * random.random_range(0.1..1.0) * f64::from(has_moved);
            Mark { place: mark.place + shift, ..mark.clone() }
        };
        let fronts = fronts.map(|front| Vec::from_iter(front.iter().map(&mut found_as)));
        let (station, marks) =
            (Mark { name: "S1".into(), ..self.mark("S", place) }, fronts.iter().flatten().collect::<Vec<_>>());
        book.sight(&station, &marks, &marks);
        fronts.iter().filter(|_| !self.is_irregular).for_each(|front| book.tape_frontages(front));
        self.books.push(book);
    }
}
