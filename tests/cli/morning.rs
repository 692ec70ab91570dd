//! Listings, differences and exports. The pages themselves are tested in `tests/pages`.

use crate::field::{Field, SETTINGS};
use crate::support::{Scratch, assert_has};

#[test]
fn the_worklist_and_a_listing() {
    let results = Scratch::sample();
    let worklist = results.succeed(&["show", "out"]);
    // What has failed; then errors of 393 m, 381 m and 0.3 m; then one of no known size.
    let order = ["resection-42", "arc-section-41", "resection-17", "resection-19", "levelling"]
        .map(|name| worklist.find(name).unwrap());
    assert!(order.is_sorted() && !worklist.contains("free-station-18"));
    let listing = results.succeed(&["show", "out", "resection-17"]);
    assert_has(
        &listing,
        "book 17 p. 4 (village/books.csv, line 5): the direction from 17 to T2 reads 216.1717; the network says 261.1717: two digits transposed.",
    );
    assert_has(&results.expect(1, &["show", "out", "resektion-17"]), "the nearest are resection-17");
    assert_has(&results.expect(1, &["show", "."]), "holds no results");
}

#[test]
fn the_difference_to_last_night() {
    let (mut field, settings) = (Field::mesh(1), SETTINGS.iter().flat_map(|setting| ["--set", setting]));
    let run: Vec<&str> = ["run", "archive", "--out", "out", "--keep-previous"].into_iter().chain(settings).collect();
    let scratch = field.written();
    scratch.write("archive/gone.csv", field.book_text());
    scratch.succeed(&run);
    assert_has(&scratch.succeed(&["diff", "out"]), "No earlier run");
    assert_has(&scratch.succeed(&["diff", "out", "out"]), "Nothing changed");
    std::fs::rename(scratch.path("archive/gone.csv"), scratch.path("archive/come.csv")).unwrap();
    field.slip("distance", "p", "r", |value| value + 100.0);
    scratch.write("archive/book.csv", field.book_text());
    scratch.succeed(&run);
    let changes = scratch.succeed(&["diff", "out", "--tolerance", "0.00001"]);
    let expected = [
        "appeared: 1\n  come",
        "vanished: 1\n  gone",
        "book  ok → cleaned",
        "point p moved",
        "Blunders found: 1\n  book  book.csv, line 9: distance from p to r",
    ];
    expected.into_iter().for_each(|part| assert_has(&changes, part));
    assert!(!scratch.succeed(&["diff", "out", "--tolerance", "0.05"]).contains("moved"));
    assert_has(&scratch.succeed(&["diff", "out", "out/.readjust/previous"]), "Blunders gone: 1");
}

#[test]
fn names_stay_text_in_the_terminal_in_cells_and_in_file_names() {
    let book =
        "network,station,target,kind,value\n../=cmd,A,@p\u{1b}[2J,azimuth,180°\n../=cmd,A,@p\u{1b}[2J,distance,12.5";
    let results = Scratch::with(&[("book.csv", book), ("p.csv", "point,x,y\nA,0,0")]).run(&[]);
    assert!(!results.succeed(&["show", "out", "../=cmd"]).contains('\u{1b}'));
    results.succeed(&["export", "out", "--format", "csv", "--out", "tables"]);
    assert_has(&results.read("tables/points.csv"), ",'@p\u{1b}[2J,adjusted,-12.5000,");
    results.succeed(&["export", "out", "--format", "gama", "--out", "gama"]);
    assert!(results.path("gama/_..__cmd.gkf").exists());
}

#[test]
fn the_corrections_list_has_rows_and_control() {
    let results = Scratch::sample();
    results.succeed(&["export", "out", "--format", "csv", "--out", "tables", "--decimal-comma"]);
    let corrections = results.read("tables/corrections.csv");
    assert_has(
        &corrections,
        "resection-17;book 17 p. 4;village/books.csv;5;17;;T2;direction;216.1717;blunder;transposed_digits;261.1717;",
    );
    assert_has(&corrections, "north-field;;village/control.csv;6;;;Castle;control;");
    assert_has(&results.read("tables/points.csv"), "Church;fixed;301120,0000;478080,0000");
}

#[test]
fn geojson_is_in_wgs84_or_not_written() {
    let files =
        [("book.csv", "station,target,azimuth,distance\nA,p,0°,100"), ("p.csv", "point,easting,northing\nA,500000,0")];
    let results = Scratch::with(&files).run(&["axes=sw"]);
    let export = ["export", "out", "--format", "geojson", "--out", "map.json"];
    assert_has(&results.expect(1, &export), "no crs");
    assert!(!results.path("map.json").exists());
    results.succeed(&[&export[..], &["--crs", "EPSG:32632"]].concat());
    let map: serde_json::Value = serde_json::from_str(&results.read("map.json")).unwrap();
    // Zone 32 has its origin at 9° east on the equator, and bearings count from south here.
    assert_eq!(map["features"][0]["geometry"]["coordinates"], serde_json::json!([9.0, 0.0]));
    crate::support::assert_near(
        map["features"][1]["geometry"]["coordinates"][1].as_f64().unwrap(),
        -100.0 / 0.9996 / 110_574.3,
        1e-8,
    );
}

#[test]
fn the_report_replaces_only_itself() {
    let results = Scratch::sample();
    results.write("out/report/index.html", "mine");
    assert_has(&results.expect(1, &["report", "out"]), "was not written by readjust");
    std::fs::rename(results.path("out/report/index.html"), results.path("out/report/mine.html")).unwrap();
    (0..2).for_each(|_| drop(results.succeed(&["report", "out"])));
    assert_eq!(results.read("out/report/mine.html"), "mine");
    assert_has(&results.succeed(&["completions", "bash"]), "--keep-previous");
}
