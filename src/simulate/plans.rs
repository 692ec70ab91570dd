//! A town of deposited plans. Each gives bearings and distances round one block, on a meridian of its own.

use engine::geometry::Vec2;
use engine::model::Kind;
use rand::RngExt;

use super::survey::Craft;
use super::town::{Mark, Town};

/// Metres from one corner of a block to the next.
const BLOCK: f64 = 90.0;
/// Marks between the corners of each side.
const BETWEEN: usize = 3;
/// Control stands at every so many corners.
const CONTROL: usize = 5;
/// The most by which a meridian is off, in radians.
const MERIDIAN: f64 = 0.2;
const PLAN: Craft = Craft { date: 1955, direction: 60.0, distance: 10.0 };

impl Town {
    /// The marks after the first corner and before the second. A boundary bends now and then.
    fn side(&mut self, from: Vec2, to: Vec2) -> Vec<Mark> {
        let mark = |rank: usize| {
            let along = (rank as f64 + 1.0 + self.random.random_range(-0.3..0.3)) / (BETWEEN + 1) as f64;
            let bend = if self.random.random_bool(0.5) { self.scatter(5.0) } else { Vec2::ZERO };
            self.mark("", from + (to - from) * along + bend)
        };
        (0..BETWEEN).map(mark).collect()
    }

    pub(super) fn deposit_plans(&mut self, marks: usize) {
        let size = (marks / (1 + 2 * BETWEEN)).isqrt().div_ceil(CONTROL).max(1) * CONTROL;
        let origin = Vec2::new(self.random.random_range(5.2e6..5.4e6), self.random.random_range(-1e5..1e5));
        let at = |row: usize, column: usize| row * (size + 1) + column;
        let mut corners = Vec::new();
        for (row, column) in (0..=size).flat_map(|row| (0..=size).map(move |column| (row, column))) {
            let place = origin + Vec2::new(row as f64, column as f64) * BLOCK + self.scatter(20.0);
            let is_control = row % CONTROL == 0 && column % CONTROL == 0;
            corners.push(self.mark(if is_control { "T" } else { "" }, place));
            self.spires.extend(corners.last().filter(|_| is_control).cloned());
        }
        let mut sides = |step: usize| {
            let ends = corners.iter().zip(&corners[step..]);
            Vec::from_iter(ends.map(|(from, to)| self.side(from.place, to.place)))
        };
        let (along, across) = (sides(1), sides(size + 1));
        for (row, column) in (0..size).flat_map(|row| (0..size).map(move |column| (row, column))) {
            let [a, b, c, d] = [at(row, column), at(row, column + 1), at(row + 1, column + 1), at(row + 1, column)];
            let mut ring =
                Vec::from_iter([&corners[a]].into_iter().chain(&along[a]).chain([&corners[b]]).chain(&across[b]));
            ring.extend(
                [&corners[c]]
                    .into_iter()
                    .chain(along[d].iter().rev())
                    .chain([&corners[d]])
                    .chain(across[a].iter().rev()),
            );
            let boundary = ring.iter().copied().zip(ring.iter().copied().cycle().skip(1));
            let (mut book, meridian) = (self.book("plan", PLAN), self.random.random_range(-MERIDIAN..MERIDIAN));
            for (from, to) in boundary.chain(along[a].iter().zip(&along[d])) {
                let [station, target] = [from, to].map(|mark| book.number(mark));
                book.observe(Kind::Azimuth, station, target, meridian);
                book.tape(from, to);
            }
            self.books.push(book);
        }
    }
}
