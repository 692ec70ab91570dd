//! Result folders of released formats keep opening.
//!
//! `tests/stored` has one for each format, written from `data/sample`, whose village is simulated. They are never
//! written anew.

use std::fs;

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::support::{SAMPLE, Scratch, assert_has};

const TABLES: [&str; 8] =
    ["networks", "points", "observations", "relative", "correlations", "problems", "groups", "control"];

fn stored(format: &str) -> Scratch {
    let scratch = Scratch::new();
    for file in fs::read_dir(format!("{}/tests/stored/{format}", env!("CARGO_MANIFEST_DIR"))).unwrap() {
        let file = file.unwrap();
        scratch.write(&format!("out/{}", file.file_name().display()), fs::read(file.path()).unwrap());
    }
    scratch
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
    for table in TABLES {
        let now = results.schema("out", table);
        for (column, kind) in results.schema("out/.readjust/previous", table).iter() {
            assert_eq!(now.get(column), Some(kind), "{table}.{column}");
        }
    }
}
