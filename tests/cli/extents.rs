//! Starting long and large figures, where errors pile up and choices multiply.

use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use crate::field::Field;
use crate::support::{Scratch, assert_has, assert_near};

/// Points in rows and columns about 200 m apart.
struct Grid {
    rows: i32,
    columns: i32,
    is_control: fn(&Self, i32, i32) -> bool,
}

impl Grid {
    fn name(&self, row: i32, column: i32) -> String {
        format!("{}{row}-{column}", if (self.is_control)(self, row, column) { 'C' } else { 'n' })
    }

    fn cells(&self) -> impl Iterator<Item = (i32, i32)> {
        (0..self.rows).flat_map(|row| (0..self.columns).map(move |column| (row, column)))
    }

    fn at_corner(&self, row: i32, column: i32) -> bool {
        [0, self.rows - 1].contains(&row) && [0, self.columns - 1].contains(&column)
    }

    fn field(&self, seed: u64) -> Field {
        let place = |(row, column): (i32, i32)| {
            let off = |factor: i32| f64::from((row * row * 31 + column * column * 17 + row * column) * factor % 61);
            (self.name(row, column), [f64::from(200 * row) + off(7), f64::from(200 * column) + off(23), 0.0])
        };
        let points: Vec<_> = self.cells().map(place).collect();
        Field::new(seed, &points.iter().map(|(name, place)| (name.as_str(), *place)).collect::<Vec<_>>())
    }

    /// From each point to those that are these steps away.
    fn observe(&self, field: &mut Field, kind: &'static str, steps: &[(i32, i32)]) {
        for (row, column) in self.cells() {
            let ends = steps.iter().map(|step| (row + step.0, column + step.1));
            let targets: Vec<String> = ends
                .filter(|(row, column)| (0..self.rows).contains(row) && (0..self.columns).contains(column))
                .map(|(row, column)| self.name(row, column))
                .collect();
            if !targets.is_empty() {
                field.observe(kind, &self.name(row, column), &targets.join(" "));
            }
        }
    }
}

const BRACED: [(i32, i32); 4] = [(0, 1), (1, 0), (1, 1), (1, -1)];

/// Lists each new point some metres from its true place.
fn archive_positions(field: &mut Field) {
    for (number, (name, [x, y, _])) in field.truth.iter().enumerate() {
        let off = (number % 7) as f64;
        field.listed.entry(name.clone()).or_insert(format!("{:.0},{:.0},,new", x + off, y - off));
    }
}

#[test]
fn a_traverse_of_many_legs_without_orientation() {
    let grid = Grid { rows: 1, columns: 120, is_control: Grid::at_corner };
    let mut field = grid.field(1).exact();
    grid.observe(&mut field, "direction", &[(0, -1), (0, 1)]);
    grid.observe(&mut field, "distance", &[(0, 1)]);
    let results = field.run();
    assert_eq!(results.network().texts(["status", "figure"]), ["ok", "traverse"]);
    field.assert_found(&results, 1e-4);
}

/// It can fold at each of its 24 joints, and only the control at its far end tells.
#[test]
fn a_chain_of_braced_quadrilaterals_of_distances() {
    let grid = Grid { rows: 2, columns: 26, is_control: Grid::at_corner };
    let mut field = grid.field(2).exact();
    grid.observe(&mut field, "distance", &BRACED);
    let results = field.run();
    assert_eq!(results.network().text("status"), "ok");
    field.assert_found(&results, 1e-4);
}

#[test]
fn a_trilateration_with_a_gross_error_at_its_control() {
    let grid = Grid { rows: 8, columns: 8, is_control: Grid::at_corner };
    for (station, target) in [("C0-0", "n1-1"), ("C0-7", "n1-7"), ("n7-6", "C7-7")] {
        let mut field = grid.field(3).exact();
        grid.observe(&mut field, "distance", &[&BRACED[..], &[(2, 1), (1, 2), (2, -1), (1, -2)]].concat());
        field.slip("distance", station, target, |length| length + 90.0);
        let results = field.run();
        let blunder = results.table("observations").one("flag", "blunder");
        assert_eq!(blunder.texts(["station", "target"]), [station, target]);
        field.assert_found(&results, 1e-4);
    }
}

/// These close no triangle, so that no point follows from others.
const KNIGHTS_MOVES: [(i32, i32); 6] = [(1, 2), (2, 1), (1, -2), (2, -1), (0, 3), (3, 0)];

#[test]
fn a_large_mesh_of_distances_without_a_triangle() {
    let grid = Grid { rows: 16, columns: 16, is_control: Grid::at_corner };
    let mut field = grid.field(4).exact();
    grid.observe(&mut field, "distance", &KNIGHTS_MOVES);
    let results = field.run();
    assert_eq!(results.network().text("status"), "ok");
    field.assert_found(&results, 1e-4);
}

#[test]
fn a_large_mesh_of_directions_that_are_never_returned_with_a_gross_error() {
    let is_control = |_: &Grid, row, column| [1, 14].contains(&row) && [1, 14].contains(&column);
    let grid = Grid { rows: 16, columns: 16, is_control };
    let mut field = grid.field(4).exact();
    let steps = [&BRACED[..], &[(0, 2), (2, 0)]].concat();
    grid.observe(&mut field, "direction", &steps.iter().flat_map(|&(x, y)| [(x, y), (-x, -y)]).collect::<Vec<_>>());
    let mut random = Pcg64Mcg::seed_from_u64(1);
    let mut is_forward = BTreeMap::new();
    field.book.retain(|row| {
        let side = (row.station.clone().min(row.target.clone()), row.station.clone().max(row.target.clone()));
        *is_forward.entry(side).or_insert_with(|| random.random_bool(0.5)) == (row.station < row.target)
    });
    let target = field.book.iter().find(|row| row.station == "n8-8").unwrap().target.clone();
    field.slip("direction", "n8-8", &target, |direction| (direction + 63.0) % 400.0);
    let results = field.run();
    assert_eq!(results.network().text("status"), "cleaned");
    assert_eq!(results.table("observations").one("flag", "blunder").texts(["station", "target"]), ["n8-8", &target]);
    field.assert_found(&results, 1e-4);
}

/// All control lies west of the two marks, so that the east fits as well when it is mirrored about them.
#[test]
fn a_large_mesh_that_hinges_on_two_marks_says_so_and_starts_from_archived_positions() {
    let is_control = |_: &Grid, row, column| [0, 15].contains(&row) && [0, 9].contains(&column);
    let grid = Grid { rows: 16, columns: 20, is_control };
    let mut field = grid.field(4).exact();
    grid.observe(&mut field, "distance", &KNIGHTS_MOVES);
    let is_east = |name: &str| name.split_once('-').unwrap().1.parse::<i32>().unwrap() > 9;
    let is_hinge = |name: &String| ["n4-9", "n12-9"].contains(&name.as_str());
    field
        .book
        .retain(|row| is_east(&row.station) == is_east(&row.target) || is_hinge(&row.station) || is_hinge(&row.target));
    let point = field.run().point("n8-15");
    assert_eq!(point.texts(["status", "cause"]), ["undetermined", "no_start"]);
    assert_has(point.text("note"), "approximate coordinates");
    archive_positions(&mut field);
    let results = field.run();
    assert_eq!(results.network().text("status"), "ok");
    field.assert_found(&results, 1e-4);
}

/// More twofold points than there is room to follow, each with a polar point that hangs on it.
#[test]
fn among_thousands_of_choices_none_is_made_in_silence() {
    const PAIRS: usize = 1500;
    let names: Vec<[String; 2]> = (0..PAIRS).map(|pair| [format!("p{pair}"), format!("q{pair}")]).collect();
    let mut points = vec![("A", [0.0, 0.0, 0.0]), ("B", [900.0, 0.0, 0.0])];
    for (number, [p, q]) in names.iter().enumerate() {
        let (x, y) = (100.0 + 14.0 * (number % 50) as f64, 300.0 + 15.0 * (number / 50) as f64);
        points.extend([(p.as_str(), [x, y, 0.0]), (q.as_str(), [x + 25.0, y + 40.0, 0.0])]);
    }
    let mut field = Field::new(5, &points).exact();
    for [p, q] in &names {
        field.observe("distance", p, &format!("A B {q}")).observe("direction", p, &format!("A {q}"));
    }
    let points = field.run().table("points");
    assert_eq!(points.with("status", "ambiguous").0.len(), 2 * PAIRS);
    assert!(
        points.with("status", "ambiguous").0.iter().any(|point| point.text("note").contains("It depends on a point"))
    );
    archive_positions(&mut field);
    let results = field.run();
    assert_eq!(results.network().text("status"), "unchecked");
    field.assert_found(&results, 1e-4);
}

/// Error must not pile up, even with control at the corners only and with one kind of observation.
#[test]
fn large_meshes_of_directions_or_distances_alone() {
    for dropped in [",distance,", ",direction,"] {
        let scratch = Scratch::new();
        scratch.succeed(&["simulate", ".", "--mesh", "2500"]);
        let lines = |name: &str, keep: &dyn Fn(&str) -> bool| {
            scratch.read(name).lines().filter(|line| keep(line)).collect::<Vec<_>>().join("\n")
        };
        scratch.write("archive/observations.csv", lines("archive/observations.csv", &|line| !line.contains(dropped)));
        scratch.write(
            "archive/points.csv",
            lines("archive/points.csv", &|line| {
                [",point,", ",101,", ",150,", ",2551,", ",2600,"].iter().any(|name| line.contains(name))
            }),
        );
        let results = scratch.run(&["false_alarm=0.0001"]);
        assert_eq!(results.network().text("status"), "ok", "without {dropped}");
        let points = results.table("points");
        for line in results.read("truth/points.csv").lines().skip(2).step_by(97) {
            let cells: Vec<&str> = line.split(',').collect();
            assert_near(points.one("point", cells[1]).number("x"), cells[2].parse().unwrap(), 0.25);
        }
    }
}

/// One condition shows that something is wrong, and any row could be made to pay for it.
#[test]
fn a_gross_error_in_a_long_traverse_is_blamed_on_no_single_row() {
    for (columns, error) in
        [28, 44, 75, 120].into_iter().flat_map(|columns| [8.0, 30.0, 60.0, 95.0].map(|error| (columns, error)))
    {
        let grid = Grid { rows: 1, columns, is_control: Grid::at_corner };
        let mut field = grid.field(6);
        grid.observe(&mut field, "direction", &[(0, -1), (0, 1)]);
        grid.observe(&mut field, "distance", &[(0, 1)]);
        field.slip("direction", "n0-20", "n0-21", |direction| (direction + error) % 400.0);
        let results = field.run();
        let (network, rows) = (results.network(), results.table("observations"));
        assert_eq!(network.text("status"), "suspect", "{columns} points, {error} off: {network:?}");
        assert!(rows.with("flag", "blunder").0.is_empty(), "{columns} points, {error} off");
        let suspects = rows.with("flag", "suspect").0.len();
        assert!(suspects > columns as usize, "{suspects} suspects with {columns} points");
    }
}
