//! Result folders of released formats keep opening.
//!
//! `tests/stored` has one for each release, written from simulated books. They are never written anew. That of release
//! 763fd47 comes with its archive, whose signed decisions must hold in every later release.

use std::fs;

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::support::{SAMPLE, Scratch, assert_has, assert_near};

const TABLES: [&str; 8] =
    ["networks", "points", "observations", "relative", "correlations", "problems", "groups", "control"];

const STORED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored");

fn stored(folder: &str) -> Scratch {
    let scratch = Scratch::new();
    for file in fs::read_dir(format!("{STORED}/{folder}")).unwrap() {
        let file = file.unwrap();
        scratch.write(&format!("out/{}", file.file_name().display()), fs::read(file.path()).unwrap());
    }
    scratch
}

fn assert_keeps_columns(results: &Scratch, table: &str) {
    let now = results.schema("out", table);
    for (column, kind) in results.schema("out/.readjust/previous", table).iter() {
        assert_eq!(now.get(column), Some(kind), "{table}.{column}");
    }
}

#[test]
fn format_1_is_listed_exported_and_reported() {
    let results = stored("format-1");
    assert_has(&results.succeed(&["show", "out", "resection-17"]), "reads 216.1717; the network says 261.1717");
    results.succeed(&["export", "out", "--format", "csv", "--out", "tables"]);
    assert_has(&results.read("tables/points.csv"), "Church,fixed,301120.0000,478080.0000");
    for (table, file) in [("networks", "networks"), ("points", "points"), ("observations", "sights")] {
        assert_eq!(results.read(&format!("tables/{file}.csv")).lines().count(), results.table(table).0.len() + 1);
    }
    results.succeed(&["report", "out"]);
    let packed = BASE64_STANDARD.decode(results.read("out/report/data-index.js").split('"').nth(3).unwrap()).unwrap();
    let index = std::io::read_to_string(flate2::read::GzDecoder::new(&packed[..])).unwrap();
    results.table("networks").column("network").iter().for_each(|name| assert_has(&index, name));
}

#[test]
fn a_run_replaces_format_1_and_keeps_its_columns() {
    let results = stored("format-1");
    results.succeed(&["run", SAMPLE, "--out", "out", "--keep-previous"]);
    assert!(!results.succeed(&["diff", "out"]).contains("No earlier run"));
    TABLES.into_iter().for_each(|table| assert_keeps_columns(&results, table));
}

#[test]
fn release_763fd47_is_listed_exported_and_reported() {
    let results = stored("763fd47/results");
    assert_has(&results.succeed(&["show", "out"]), "traverse-51");
    for (format, file) in [("csv", "tables"), ("xlsx", "all.xlsx"), ("gpkg", "map.gpkg"), ("decisions", "next.csv")] {
        results.succeed(&["export", "out", "--format", format, "--out", file]);
    }
    assert_has(&results.read("tables/parcels.csv"), "plan,7,ok,1200.0");
    assert_has(&results.read("next.csv"), "203,6933");
    results.succeed(&["report", "out"]);
}

#[test]
fn the_decisions_of_release_763fd47_hold_and_its_archive_gives_the_same_places() {
    let results = stored("763fd47/results");
    results.succeed(&["run", &format!("{STORED}/763fd47/archive"), "--out", "out", "--keep-previous"]);
    let both = |table| ["out/.readjust/previous", "out"].map(|folder| results.table_in(folder, table));
    assert_eq!(results.table("decisions").column("outcome"), ["applied"; 13]);
    for (table, column) in [("decisions", "fingerprint"), ("networks", "status"), ("networks", "accepted")] {
        let [then, now] = both(table);
        assert_eq!(now.column(column), then.column(column), "{table}.{column}");
    }
    let [then, now] = both("points");
    assert_eq!(now.column("point"), then.column("point"));
    for (then, now) in then.0.iter().zip(&now.0) {
        for axis in ["x", "y", "h"].into_iter().filter(|axis| !then.text(axis).is_empty()) {
            assert_near(now.number(axis), then.number(axis), 1e-4);
        }
    }
    for table in TABLES.into_iter().chain(["districts", "marks", "unknowns", "weights", "decisions", "parcels"]) {
        assert_keeps_columns(&results, table);
    }
}
