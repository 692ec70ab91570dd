//! What must not change a result.

use proptest::prelude::*;

use crate::field::{Field, SETTINGS};
use crate::support::{Scratch, assert_near, seeded};

fn assert_same_statistics(a: &Scratch, b: &Scratch) {
    assert_eq!(a.network().texts(["status", "dof"]), b.network().texts(["status", "dof"]));
    for (a, b) in a.table("observations").0.iter().zip(&b.table("observations").0) {
        ["residual", "redundancy", "mdb_shift"]
            .into_iter()
            .for_each(|column| assert_near(a.number(column).abs(), b.number(column).abs(), 1e-3));
    }
    assert_near(a.point("p").number("ellipse_a"), b.point("p").number("ellipse_a"), 1e-3);
}

/// The same field with its control carried by `carry`.
fn carried(field: &Field, carry: impl Fn([f64; 2]) -> [f64; 2]) -> Field {
    let row = |name: &String| (name.clone(), carry(field.plan(name)).map(|value| format!("{value},")).concat() + ",");
    let mut carried = field.clone();
    carried.listed = field.listed.keys().map(row).collect();
    carried
}

fn place(results: &Scratch) -> [f64; 2] {
    ["x", "y"].map(|column| results.point("p").number(column))
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn shifting_and_rotating_the_frame(seed in 0..1000u64, turn in 0.0..7.0f64, shift in prop::array::uniform2(-6e6..6e6f64)) {
        let carry = |[x, y]: [f64; 2]| [x * turn.cos() - y * turn.sin() + shift[0], x * turn.sin() + y * turn.cos() + shift[1]];
        let field = Field::mesh(seed);
        let (plain, moved) = (field.run(), carried(&field, carry).run());
        moved.assert_at("p", carry(place(&plain)), 1e-6);
        assert_same_statistics(&plain, &moved);
    }

    #[test]
    fn gon_against_degrees(seed in 0..1000u64) {
        let (gon, mut degrees) = (Field::mesh(seed), Field::mesh(seed));
        for entry in degrees.book.iter_mut().filter(|entry| entry.kind == "direction") {
            entry.value = format!("{:.5}", entry.value.parse::<f64>().unwrap() * 0.9);
        }
        let (gon, degrees) = (gon.run(), degrees.written().run(&["angle_unit=deg", "sigma_direction=3.24", "sigma_distance=5"]));
        degrees.assert_at("p", place(&gon), 1e-7);
        assert_same_statistics(&gon, &degrees);
    }

    #[test]
    fn the_redundancies_sum_to_the_dof(seed in 0..1000u64, mesh in prop::sample::select(vec![None, Some("300"), Some("900")])) {
        let (scratch, seed) = (Scratch::new(), seed.to_string());
        let size = mesh.map_or(["--networks", "30"], |points| ["--mesh", points]);
        scratch.succeed(&[&["simulate", ".", "--seed", &seed, "--slips", "0.3"][..], &size].concat());
        let results = scratch.run(&[]);
        let used = results.table("observations").with("used", "true");
        // A slip in a figure without redundancy can leave it with no solution.
        let (failed, solved): (Vec<_>, Vec<_>) = results.table("networks").0.into_iter().partition(|row| row.text("status") == "failed");
        assert!(solved.len() > 5 * failed.len(), "{failed:?}");
        for network in &solved {
            assert_near(used.with("network", network.text("network")).0.iter().map(|row| row.number("redundancy")).sum(), network.number("dof"), 1e-6);
        }
    }
}

#[test]
fn all_axes_and_both_senses() {
    let mut field = Field::mesh(7);
    field.observe("azimuth", "p", "C");
    let plain = field.run();
    for (axes, rotation) in
        ["ne", "sw", "es", "wn", "en", "nw", "se", "ws"].into_iter().flat_map(|axes| [(axes, "cw"), (axes, "ccw")])
    {
        let along = |[north, east]: [f64; 2], initial: u8| {
            [north, east, -north, -east][b"nesw".iter().position(|&known| known == initial).unwrap()]
        };
        let carry = |place| [0, 1].map(|axis| along(place, axes.as_bytes()[axis]));
        let mut other = carried(&field, carry);
        for entry in other.book.iter_mut().filter(|entry| entry.kind != "distance") {
            let from_south = if entry.kind == "azimuth" && axes == "sw" { 200.0 } else { 0.0 };
            entry.value = format!(
                "{:.4}",
                (entry.value.parse::<f64>().unwrap() + from_south) * if rotation == "cw" { 1.0 } else { -1.0 }
            );
        }
        let other =
            other.written().run(&[&SETTINGS[..], &[&format!("axes={axes}"), &format!("rotation={rotation}")]].concat());
        other.assert_at("p", carry(place(&plain)), 1e-7);
        assert_same_statistics(&plain, &other);
    }
}

#[test]
fn the_order_of_rows_and_networks() {
    let [ordered, shuffled] = [&[][..], &["--shuffle"]].map(|shuffle| {
        let scratch = Scratch::new();
        scratch.succeed(&[&["simulate", ".", "--networks", "300"], shuffle].concat());
        scratch.run(&[])
    });
    assert_ne!(ordered.read("archive/observations.csv"), shuffled.read("archive/observations.csv"));
    ["network", "status", "dof"].into_iter().for_each(|column| {
        assert_eq!(ordered.table("networks").column(column), shuffled.table("networks").column(column))
    });
    let [a, b] = [ordered, shuffled].map(|results| {
        let mut points = results.table("points").0;
        points.sort_by(|a, b| a.texts(["network", "point"]).cmp(&b.texts(["network", "point"])));
        points
    });
    a.iter().zip(&b).for_each(|(a, b)| assert_near(a.number("x"), b.number("x"), 1e-6));
}

#[test]
fn shuffled_rows_keep_their_lines_in_a_file_that_is_read_in_pieces() {
    // In the second file, a piece that is in order lies between two that are not.
    for in_order in [0..0, 15_000..55_000] {
        let scratch = Scratch::new();
        scratch.succeed(&["simulate", ".", "--networks", "2500", "--shuffle"]);
        // Long cells are kept apart from short ones.
        for file in ["archive/observations.csv", "archive/points.csv", "archive/networks.csv"] {
            scratch.write(file, scratch.read(file).replace("sim-001", "simulated-with-a-long-name-001"));
        }
        let book = scratch.read("archive/observations.csv");
        assert!(book.len() > 3 << 20);
        let mut lines: Vec<&str> = book.lines().collect();
        lines[in_order].sort_unstable();
        scratch.write("archive/observations.csv", lines.join("\n"));
        let mut lines: Vec<Option<&str>> = lines.into_iter().map(Some).collect();
        // One thread joins its first pieces before it has read the last.
        scratch.succeed(&["run", "archive", "--out", "alone", "--threads", "1"]);
        let scratch = scratch.run(&[]);
        let rows = scratch.table("observations").0;
        let [alone, shared] = ["alone", "out"]
            .map(|folder| std::fs::read(scratch.path(&format!("{folder}/observations.parquet"))).unwrap());
        assert!(alone == shared);
        for row in &rows {
            let cells = row.texts(["network", "station", "set", "target", "kind", "text"]).join(",");
            assert_eq!(lines[row.number("line") as usize - 1].take(), Some(cells.as_str()));
        }
        assert_eq!(lines.iter().flatten().count(), 2, "only the comment and the header are left");
        assert!(rows.iter().is_sorted_by_key(|row| (row.texts(["network"]), row.number("line"))));
    }
}

#[test]
fn the_number_of_threads() {
    for size in [
        ["--networks", "1500", "--slips", "0.2"],
        ["--mesh", "5000", "--slips", "5"],
        ["--town", "4000", "--slips", "0.2"],
    ] {
        let scratch = Scratch::new();
        scratch.succeed(&[&["simulate", "."][..], &size].concat());
        ["1", "5"]
            .into_iter()
            .for_each(|threads| drop(scratch.succeed(&["run", "archive", "--out", threads, "--threads", threads])));
        for table in ["networks", "points", "observations", "relative", "groups"] {
            let [one, five] =
                ["1", "5"].map(|folder| std::fs::read(scratch.path(&format!("{folder}/{table}.parquet"))).unwrap());
            assert!(one == five, "{table} differs");
        }
    }
}
