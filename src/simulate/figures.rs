//! The figures of a cadastral archive.

use std::f64::consts::TAU;

use rand::RngExt;

use super::survey::Survey;
use engine::geometry::Vec2;

impl Survey {
    fn somewhere(&mut self) -> Vec2 {
        Vec2::new(self.random.random_range(5.2e6..5.4e6), self.random.random_range(-1e5..1e5))
    }

    fn around(&mut self, centre: Vec2, bearing: f64, near: f64, far: f64) -> Vec2 {
        centre + Vec2::along(bearing) * self.random.random_range(near..far)
    }

    /// Control all around a place.
    fn spires(&mut self, centre: Vec2, count: usize) -> Vec<usize> {
        let first = self.random.random_range(0.0..TAU);
        let spire = |rank: usize| {
            let bearing = first + TAU * (rank as f64 + self.random.random_range(-0.3..0.3)) / count as f64;
            let place = self.around(centre, bearing, 400.0, 2000.0);
            self.point(place, true)
        };
        (0..count).map(spire).collect()
    }

    /// 60% single points, 25% traverses and two-point figures, 15% meshes of 10 to 25 points.
    pub(super) fn nightly_figure(&mut self) {
        match self.random.random_range(0..100) {
            0..25 => self.free_station(false),
            25..45 => self.free_station(true),
            45..60 => self.intersection(),
            60..77 => self.traverse(),
            77..85 => self.two_points(),
            _ => {
                let points = self.random.random_range(10..=25);
                self.mesh(points);
            }
        }
    }

    /// Without distances it is a resection.
    fn free_station(&mut self, with_distances: bool) {
        let (place, count) = (self.somewhere(), self.random.random_range(if with_distances { 3..=5 } else { 4..=7 }));
        let (station, control) = (self.point(place, false), self.spires(place, count));
        self.occupy(station, &control, if with_distances { &control } else { &[] });
    }

    fn intersection(&mut self) {
        let (place, count) = (self.somewhere(), self.random.random_range(3..=5));
        let (new, control) = (self.point(place, false), self.spires(place, count));
        for (rank, &station) in control.iter().enumerate() {
            self.occupy(station, &[control[(rank + 1) % count], new], &[]);
        }
    }

    /// Three in four are oriented at both ends.
    fn traverse(&mut self) {
        let (mut place, heading, legs) =
            (self.somewhere(), self.random.random_range(0.0..TAU), self.random.random_range(3..=9usize));
        for station in 0..=legs {
            self.point(place, station == 0 || station == legs);
            let bearing = heading + self.random.random_range(-0.6..0.6);
            place = self.around(place, bearing, 90.0, 260.0);
        }
        let oriented = self.random.random_bool(0.75);
        for station in 0..=legs {
            let mut sighted: Vec<usize> =
                [station.checked_sub(1), (station < legs).then_some(station + 1)].into_iter().flatten().collect();
            if oriented && sighted.len() == 1 {
                sighted.extend(self.spires(self.points[station].0, 1));
            }
            if sighted.len() > 1 || station < legs {
                self.occupy(
                    station,
                    if sighted.len() > 1 { &sighted } else { &[] },
                    &Vec::from_iter((station < legs).then_some(station + 1)),
                );
            }
        }
    }

    /// The figures of Hansen, Marek and Tranquillini, half of them with a distance as a check.
    fn two_points(&mut self) {
        let (centre, heading) = (self.somewhere(), self.random.random_range(0.0..TAU));
        let mut add = |along: f64, across: f64, is_control| {
            let offset = Vec2::new(
                along + self.random.random_range(-100.0..100.0),
                across + self.random.random_range(-100.0..100.0),
            );
            self.point(centre + offset.turned(Vec2::along(heading)), is_control)
        };
        let [p, q] = [add(-300.0, 0.0, false), add(300.0, 0.0, false)];
        let [a, b] = [add(-400.0, 700.0, true), add(-200.0, -700.0, true)];
        let sights = match (self.points[p].0.x * 1e3) as u64 % 3 {
            0 => [vec![a, b, q], vec![a, b, p]],
            1 => {
                let [c, d] = [(800.0, 600.0), (700.0, -700.0)]
                    .map(|(x, y)| self.point(centre + Vec2::new(x, y).turned(Vec2::along(heading)), true));
                [vec![a, b, q], vec![c, d, p]]
            }
            _ => {
                let c = self.point(centre + Vec2::new(500.0, 800.0).turned(Vec2::along(heading)), true);
                [vec![a, b, c, q], vec![c, p]]
            }
        };
        let checked = self.random.random_bool(0.5);
        self.occupy(p, &sights[0], &Vec::from_iter(checked.then_some(q)));
        self.occupy(q, &sights[1], &[]);
    }

    /// Points anywhere in a square, each sighting its five nearest, with half of the sides measured. One in fifty is control.
    pub(super) fn irregular_mesh(&mut self, count: usize) {
        let (origin, side) = (self.somewhere(), 400.0 * (count as f64).sqrt());
        let mut places: Vec<Vec2> =
            (0..count).map(|_| Vec2::new(self.random.random(), self.random.random()) * side).collect();
        places.sort_by(|a, b| a.x.total_cmp(&b.x));
        for (point, &place) in places.iter().enumerate() {
            self.point(origin + place, point % 50 == 0 || point + 1 == count);
        }
        let strip = 5 * count.isqrt();
        for station in 0..count {
            let mut sighted: Vec<usize> = (station.saturating_sub(strip)..count.min(station + strip)).collect();
            sighted
                .sort_by(|&a, &b| places[a].distance(places[station]).total_cmp(&places[b].distance(places[station])));
            let measured: Vec<usize> = sighted[1..6].iter().copied().filter(|_| self.random.random_bool(0.5)).collect();
            self.occupy(station, &sighted[1..6], &measured);
        }
    }

    /// A rough grid in which each point sights its eight neighbours, and each side is measured once.
    /// The corners are control, and so is every tenth point of every tenth row.
    pub(super) fn mesh(&mut self, count: usize) {
        const SPACING: f64 = 400.0;
        let (origin, width) = (self.somewhere(), (count as f64).sqrt().ceil() as usize);
        let corners = [0, width - 1, (count - 1) / width * width, count - 1];
        for point in 0..count {
            let (row, column) = (point / width, point % width);
            let cell = Vec2::new(
                row as f64 + self.random.random_range(-0.28..0.28),
                column as f64 + self.random.random_range(-0.28..0.28),
            );
            self.point(origin + cell * SPACING, corners.contains(&point) || row % 10 == 5 && column % 10 == 5);
        }
        for station in 0..count {
            let steps = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)];
            let neighbour = |(down, across): (isize, isize)| {
                let column = (station % width).checked_add_signed(across).filter(|&column| column < width)?;
                Some((station / width).checked_add_signed(down)? * width + column).filter(|&other| other < count)
            };
            let sighted: Vec<usize> = steps.into_iter().filter_map(neighbour).collect();
            let measured: Vec<usize> = sighted.iter().copied().filter(|&other| other > station).collect();
            self.occupy(station, &sighted, &measured);
        }
    }
}
