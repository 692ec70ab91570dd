//! An error that cannot be explained or located harms no more than it must.

use crate::field::Field;
use crate::support::assert_has;

#[test]
fn one_name_for_two_side_shots_costs_only_that_point() {
    let mut field = Field::mesh(1);
    field.truth.extend([("m".into(), [5330.0, 1350.0, 0.0]), ("n".into(), [5700.0, 1440.0, 0.0])]);
    field.observe("angle", "p", "A>m").observe("distance", "p", "m");
    field.observe("angle", "q", "B>n").observe("distance", "q", "n");
    field.book.iter_mut().filter(|entry| entry.target == "n").for_each(|entry| entry.target = "m".into());
    let results = field.run();
    let point = results.point("m");
    assert_eq!(
        [results.network().text("status"), point.text("status"), point.text("x")],
        ["partial", "undetermined", ""]
    );
    ["p (lines", "q (lines"].into_iter().for_each(|sight| assert_has(point.text("note"), sight));
    ["p", "q", "r", "s"].into_iter().for_each(|name| results.assert_at(name, field.plan(name), 0.02));
}

#[test]
fn an_inseparable_gross_error_leaves_the_rest_in_place() {
    let mut field = Field::points(5);
    field.observe("direction", "p", "A B C D q").observe("distance", "p", "q");
    ["A", "B", "C"].into_iter().for_each(|station| _ = field.observe("azimuth", station, "r"));
    field.slip("azimuth", "A", "r", |value| value + 30.0);
    let results = field.run();
    assert_eq!(results.network().text("status"), "suspect");
    assert_eq!(results.table("observations").with("flag", "suspect").column("target"), ["r"; 3]);
    results.assert_at("q", field.plan("q"), 0.05);
}

/// Three free stations that never sight each other, tied by the marks that they share, in two rounds.
#[test]
fn a_start_survives_a_gross_error_in_any_reading() {
    let points = [
        ("A", [0.0, 0.0, 0.0]),
        ("B", [620.0, 40.0, 0.0]),
        ("C", [330.0, 540.0, 0.0]),
        ("k", [180.0, 260.0, 0.0]),
        ("l", [450.0, 280.0, 0.0]),
        ("m", [300.0, -60.0, 0.0]),
        ("n", [90.0, 430.0, 0.0]),
        ("s", [150.0, 110.0, 0.0]),
        ("t", [470.0, 130.0, 0.0]),
        ("u", [320.0, 380.0, 0.0]),
    ];
    let mut sound = Field::new(3, &points).exact();
    for _ in 0..2 {
        sound.observe("direction", "s", "A B k l m n").observe("direction", "t", "B C k l m n").observe(
            "direction",
            "u",
            "A C k l m n",
        );
    }
    for row in (0..sound.book.len()).step_by(5) {
        let mut field = sound.clone();
        field.book[row].value = format!("{:.9}", (field.book[row].value.parse::<f64>().unwrap() + 14.4) % 400.0);
        let results = field.run();
        assert_eq!(results.table("observations").one("flag", "blunder").number("line"), row as f64 + 2.0);
        field.assert_found(&results, 1e-4);
    }
}

#[test]
fn a_book_without_control_is_tested_and_gets_no_coordinates() {
    let mut field = Field::mesh(4);
    field.listed.clear();
    field.slip("distance", "p", "r", |value| value + 1.0);
    let results = field.run();
    assert_has(results.network().text("message"), "frame of its own");
    assert_eq!(results.table("observations").one("flag", "blunder").texts(["station", "target"]), ["p", "r"]);
    assert_eq!(results.table("points").column("x"), [""; 8]);
}
