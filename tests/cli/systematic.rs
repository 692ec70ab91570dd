//! Errors that many readings share, and that nobody has declared.

use crate::field::{Entry, Field, SETTINGS};
use crate::street::Street;
use crate::support::{Scratch, assert_has, assert_near};

/// A mesh that is also taped to its control, with a bearing on each of those sights.
fn tied(seed: u64) -> Field {
    let mut field = Field::mesh(seed);
    for (station, control) in [("p", "A B"), ("q", "B C"), ("r", "C D"), ("s", "D A")] {
        field.observe("distance", station, control).observe("azimuth", station, control);
    }
    field
}

fn changed(mut field: Field, is_chosen: impl Fn(&Entry) -> bool, change: impl Fn(f64) -> f64) -> Field {
    for entry in field.book.iter_mut().filter(|entry| is_chosen(entry)) {
        entry.value = format!("{:.5}", change(entry.value.parse().unwrap()));
    }
    field
}

fn run_with(field: &Field, settings: &[&str]) -> Scratch {
    field.written().run(&[&SETTINGS, settings].concat())
}

/// The number that follows these words.
#[track_caller]
fn number_after(message: &str, words: &str) -> f64 {
    let rest = message.split_once(words).unwrap_or_else(|| panic!("expected {words:?} in {message:?}")).1;
    rest.split([' ', ',', '″']).next().unwrap().parse().unwrap()
}

#[track_caller]
fn assert_named_and_whole(results: &Scratch, says: &str) {
    assert_eq!(results.network().texts(["status", "blunders"]), ["suspect", "0"], "{:?}", results.network());
    assert_has(results.network().text("message"), says);
    assert!(results.table("points").with("status", "released").0.is_empty());
}

#[test]
fn an_undeclared_effect_is_named_with_its_size_and_the_setting_that_mends_it() {
    type Distortion = fn(f64) -> f64;
    let cases: [(&str, &str, Distortion, f64, f64); 5] = [
        ("distance", "scale", |length| length * 1.000_077, 77.0, 8.0),
        ("distance", "scale", |length| length * 0.999, -1000.0, 8.0),
        ("distance", "constant", |length| length - 0.034, -34.0, 4.0),
        ("azimuth", "rotation", |gon| gon + 0.02, 64.8, 5.0),
        ("azimuth", "rotation", |gon| (gon + 2.0) % 400.0, 6480.0, 5.0),
    ];
    for (seed, (kind, effect, change, size, tolerance)) in (1..).zip(cases) {
        let field = changed(tied(seed), |entry| entry.kind == kind, change);
        let results = field.run();
        assert_named_and_whole(&results, &format!("set unknown_{effect} to free"));
        assert_near(number_after(results.network().text("message"), &format!("a {effect} of ")), size, tolerance);
        // Nothing is applied: the coordinates are those of plain least squares.
        let plain = run_with(&field, &["blunders=flag"]).point("p");
        results.assert_at("p", [plain.number("x"), plain.number("y")], 1e-4);
        assert!(results.table("unknowns").0.is_empty());
        let mended = run_with(&field, &[&format!("unknown_{effect}=free")]);
        assert_eq!(mended.network().text("status"), "ok");
        field.assert_found(&mended, 0.015);
    }
}

#[test]
fn a_blunder_beside_a_scale_is_still_found_and_an_estimated_sigma_hides_no_scale() {
    let mut field = changed(tied(6), |entry| entry.kind == "distance", |length| length * 1.0003);
    assert_named_and_whole(&run_with(&field, &["weights=estimated"]), "unknown_scale");
    field.slip("distance", "p", "r", |length| length + 4.0);
    let results = field.run();
    assert_has(results.network().text("message"), "unknown_scale");
    assert_eq!(results.table("observations").one("flag", "blunder").texts(["station", "target"]), ["p", "r"]);
}

#[test]
fn one_tape_among_several_is_named_by_its_group() {
    let mut field = tied(7);
    let is_old = |entry: &Entry| entry.kind == "distance" && ["p", "r"].contains(&entry.station.as_str());
    field.book.iter_mut().for_each(|entry| entry.group = if is_old(entry) { "old tape" } else { "new" }.into());
    let field = changed(field, is_old, |length| length * 1.0002);
    assert_named_and_whole(&field.run(), "group old tape fit once they have a scale");
    assert_eq!(run_with(&field, &["unknown_scale=free", "unknowns_by=group"]).network().text("status"), "ok");
}

#[test]
fn another_unit_or_sense_is_named_and_gives_no_coordinates() {
    let is_length = |entry: &Entry| entry.kind == "distance";
    let cases = [
        (changed(tied(8), is_length, |metres| metres / 0.3048), "length_unit is ft", ""),
        (changed(tied(9), is_length, |metres| metres / 1.896_483_84), "length_unit is vienna_klafter", ""),
        (changed(tied(10), |entry| !is_length(entry), |gon| gon * 0.9), "set angle_unit to deg", "angle_unit=deg"),
        (changed(tied(11), |entry| !is_length(entry), |gon| 400.0 - gon), "set rotation to ccw", "rotation=ccw"),
        (
            changed(tied(12), |entry| entry.kind == "azimuth", |gon| (gon + 70.0) % 400.0),
            "unknown_rotation",
            "unknown_rotation=free",
        ),
    ];
    for (field, says, setting) in cases {
        let results = field.run();
        assert_named_and_whole(&results, says);
        assert_eq!(results.point("p").text("x"), "");
        if !setting.is_empty() {
            field.assert_found(&run_with(&field, &[setting]), 0.02);
        }
    }
}

#[test]
fn a_book_with_a_scale_or_in_feet_does_not_spoil_its_district() {
    for (ratio, says) in [(1.002, "a scale of +"), (1.0 / 0.3048, "length_unit is ft")] {
        let mut street = Street::new();
        street.survey("old", [160.0, 300.0], "b c d e f g");
        street.stretch("old", ratio);
        let results = street.run();
        let books = results.table("networks");
        assert_eq!(books.column("status"), ["ok", "suspect", "ok", "ok"], "{:?}", books.column("message"));
        assert_has(books.one("network", "old").text("message"), says);
        assert!(results.table("observations").with("flag", "blunder").0.is_empty());
    }
}

/// Heights from zenith angles, with the book's instruments and signals all 1.5 m over their marks.
fn levelled(seed: u64, rounds: usize, spoil: impl Fn(&Entry) -> [f64; 2]) -> (Field, Scratch) {
    let mut field = Field::mesh(seed);
    for _ in 0..rounds {
        for (station, targets) in
            [("A", "p q s B D"), ("p", "A B q r s"), ("q", "A B C p r"), ("r", "C D p q s"), ("s", "A D p r")]
        {
            field.observe("zenith", station, targets);
        }
    }
    let row = |entry: &Entry| {
        let [hi, ht] = spoil(entry).map(|error| 1.5 + error);
        format!("{},{},{},{},{hi},{ht}\n", entry.station, entry.target, entry.kind, entry.value)
    };
    let book = "station,target,kind,value,hi,ht\n".to_owned() + &field.book.iter().map(row).collect::<String>();
    let results = Scratch::with(&[("book.csv", &book), ("control.csv", &field.points_text())]).run(&SETTINGS);
    (field, results)
}

#[test]
fn a_wrong_height_is_one_finding_with_the_height_that_fits() {
    let at_a = |entry: &Entry| [if entry.station == "A" { 0.27 } else { 0.0 }, 0.0];
    let one_sight =
        |entry: &Entry| [0.0, if (entry.station.as_str(), entry.target.as_str()) == ("p", "r") { 0.4 } else { 0.0 }];
    let cases = [
        (levelled(1, 1, at_a), "hi at A is 1.770"),
        (levelled(2, 14, one_sight), "ht on the sight from p to r is 1.900"),
    ];
    for ((field, results), says) in cases {
        let network = results.network();
        assert_eq!(network.texts(["status", "blunders"]), ["cleaned", "0"], "{network:?}");
        assert_has(network.text("message"), says);
        assert_near(number_after(network.text("message"), "but "), 1.5, 0.015);
        ["p", "r"]
            .into_iter()
            .for_each(|name| assert_near(results.point(name).number("h"), field.truth[name][2], 0.012));
    }
}

#[test]
fn a_sight_that_is_wrong_in_every_round_is_one_finding() {
    let mut field = Field::points(3);
    for _ in 0..6 {
        field = field.with_mesh();
    }
    let is_mistaken =
        |entry: &Entry| (entry.kind, entry.station.as_str(), entry.target.as_str()) == ("direction", "p", "r");
    let field = changed(field, is_mistaken, |gon| gon + 0.03);
    let results = field.run();
    assert_eq!(results.network().texts(["status", "blunders"]), ["cleaned", "1"]);
    assert_has(results.network().text("message"), "in all its 6 readings");
    assert_near(number_after(results.network().text("message"), "off by "), 97.2, 5.0);
    assert_eq!(results.table("observations").with("diagnosis", "wrong_sight").column("used"), ["false"; 6]);
    field.assert_found(&results, 0.006);
}
