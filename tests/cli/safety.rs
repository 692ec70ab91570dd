//! No command loses a file that is somebody else's, and none reads a mix of two runs.

use rusqlite::Connection;

use crate::support::{SAMPLE, Scratch, assert_has};

#[test]
fn only_force_replaces_a_file_that_readjust_did_not_write() {
    let results = Scratch::sample();
    let commands: [(&[&str], &str); 5] = [
        (&["export", "out", "--format", "csv", "--out", "archive"], "archive/points.csv"),
        (&["export", "out", "--format", "gama", "--out", "audit"], "audit/resection-17.gkf"),
        (&["export", "out", "--format", "geojson", "--out", "map.json"], "map.json"),
        (&["export", "out", "--format", "gpkg", "--out", "map.gpkg"], "map.gpkg"),
        (&["recover", "out", "resection-17", "17", "--out", "sheet.html"], "sheet.html"),
    ];
    for (command, file) in commands {
        results.write(file, "point,x,y\nmine,1,2\n");
        assert_has(&results.expect(1, command), "--force");
        assert_has(&results.read(file), "mine");
        results.succeed(&[command, &["--force"]].concat());
        assert!(std::fs::metadata(results.path(file)).unwrap().len() > 200);
        // It is readjust's own now.
        results.succeed(command);
    }
}

#[test]
fn a_geopackage_that_is_open_shows_the_new_export() {
    let results = Scratch::sample();
    let export = ["export", "out", "--format", "gpkg", "--out", "map.gpkg"];
    results.succeed(&export);
    let gis = Connection::open(results.path("map.gpkg")).unwrap();
    gis.execute_batch("PRAGMA journal_mode = WAL; UPDATE corrections SET finding = 'stale'").unwrap();
    results.succeed(&export);
    for reader in [&gis, &Connection::open(results.path("map.gpkg")).unwrap()] {
        let text = |query: &str| reader.query_row(query, [], |row| row.get::<_, String>(0)).unwrap();
        assert_eq!(text("PRAGMA integrity_check"), "ok");
        assert_has(&text("SELECT finding FROM corrections WHERE network = 'resection-17'"), "261.1717");
    }
}

#[test]
fn tables_of_two_runs_are_not_read_together() {
    let results = Scratch::sample();
    results.succeed(&["run", SAMPLE, "--out", "other", "--set", "false_alarm=0.001"]);
    std::fs::copy(results.path("other/points.parquet"), results.path("out/points.parquet")).unwrap();
    assert_has(&results.expect(1, &["show", "out"]), "tables of different runs");
}
