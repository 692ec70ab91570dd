//! What may be wrong with a network that stands alone.

use readjust_engine::geometry::Vec2;
use readjust_engine::model::Kind::{Direction, Distance, VectorX, VectorY};
use readjust_engine::model::{Condition, NetworkBuilder};
use readjust_engine::solve::FindingKind::{self, Blunder, NewSet, Notation, Scale, TwoMarks, WrongControl, WrongSight};
use readjust_engine::solve::{Solution, Status};

use crate::figure::{Book, Ground, assert_says, kinds, slips};

const MARKS: &str = "11 13 15 22";

fn survey() -> Book {
    Ground::new().survey("survey", 1980, MARKS)
}

#[track_caller]
fn assert_finds(book: &Book, status: Status, kind: FindingKind) -> Solution {
    let solved = book.alone();
    assert_eq!((solved.status, kinds([&solved])), (status, vec![kind]), "{:?}", solved.message);
    solved
}

#[test]
fn a_wrong_reading_is_left_out_with_its_size() {
    // C lies 138 m and 100 m from the station.
    let book = survey().spoil(Distance, "C", |row| row.value += if row.station == "s1" { 20.0 } else { 0.0 });
    let solved = assert_finds(&book, Status::Cleaned, Blunder);
    assert_eq!(slips(&solved), ["wrong_digit 170.423"]);
    let (size, unit) = solved.findings[0].size.unwrap();
    assert!((size - 20_000.0).abs() < 2.0 && unit == "mm");
}

#[test]
fn a_slip_that_misleads_the_start_is_found_all_the_same() {
    let ground = Ground::new().with("p", 90.0, 70.0);
    let book = ground.book("polar", 1950).directions("A", "B").polar("A", "p").distances("p", "B C").spoil(
        Direction,
        "p",
        |row| row.value += 200.0,
    );
    ground.assert_true(&book.alone(), "p");
}

#[test]
fn wrong_control_is_released() {
    let mut book = survey();
    book.register = book.register.moving("C", 0.4, -0.3);
    let solved = assert_finds(&book, Status::Cleaned, WrongControl);
    Ground::new().assert_true(&solved, "C 11 22");
    assert!((solved.findings[0].size.unwrap().0 - 0.5).abs() < 0.005);
}

#[test]
fn swapped_axes_are_named() {
    let mut book = survey();
    book.register.0.values_mut().for_each(|place| *place = Vec2::new(place.y, place.x));
    let solved = assert_finds(&book, Status::Suspect, Notation);
    assert!(solved.point("11").unwrap().plan.is_none());
}

/// Vectors from A orient a survey that sights this control.
fn with_swapped_vectors(control: &str) -> Book {
    let (ground, targets) =
        (Ground::new().with("s1", 60.0, 60.0).with("s2", 130.0, 85.0), format!("{control} {MARKS}"));
    let mut book = ground.book("gnss", 2010).polar("s1", &targets).polar("s2", &targets).vectors("A", MARKS);
    for row in book.rows.iter_mut().filter(|row| [VectorX, VectorY].contains(&row.kind)) {
        row.kind = if row.kind == VectorX { VectorY } else { VectorX };
    }
    book
}

#[test]
fn swapped_vectors_are_not_blamed_on_the_angles() {
    let solved = assert_finds(&with_swapped_vectors("A B"), Status::Suspect, Notation);
    assert_says(&solved, "exchange vector_x and vector_y");
    assert!(!solved.message.unwrap().contains("rotation"));
}

#[test]
fn one_control_point_cannot_tell_swapped_vectors_from_the_other_sense() {
    let solved = assert_finds(&with_swapped_vectors("A"), Status::Suspect, Notation);
    assert_says(&solved, "exchange vector_x and vector_y");
    assert_says(&solved, "set rotation to");
}

#[test]
fn angles_in_degrees_are_named() {
    let mut book = survey();
    book.rows.iter_mut().filter(|row| row.kind == Direction).for_each(|row| row.value *= 0.9);
    assert_says(&assert_finds(&book, Status::Suspect, Notation), "set angle_unit to deg");
}

#[test]
fn a_short_tape_is_one_scale() {
    let mut book = survey();
    book.rows.iter_mut().filter(|row| row.kind == Distance).for_each(|row| row.value *= 1.0012);
    let solved = assert_finds(&book, Status::Suspect, Scale);
    assert!((solved.findings[0].size.unwrap().0 - 1200.0).abs() < 5.0);
}

#[test]
fn a_sight_that_is_wrong_in_every_round_is_one_finding() {
    let book = survey().distances("11", "22").distances("11", "22").distances("11", "22");
    let book = book.spoil(Distance, "22", |row| row.value += if row.station == "11" { 0.8 } else { 0.0 });
    Ground::new().assert_true(&assert_finds(&book, Status::Cleaned, WrongSight), MARKS);
}

#[test]
fn a_second_set_up_has_a_zero_of_its_own() {
    let ground = Ground::new();
    let mut book = ground.book("polar", 1950).directions("A", "B 11 C D B 22").distances("A", "11 22");
    book.rows[3..6].iter_mut().for_each(|row| row.value += 83.0);
    ground.assert_true(&assert_finds(&book, Status::Cleaned, NewSet), "11 22");
}

#[test]
fn one_name_for_two_side_shots_gives_no_place() {
    let ground = Ground::new();
    let book =
        ground.book("polar", 1950).directions("A", "B D").polar("A", "11 13").directions("C", "B D").polar("C", "22");
    let solved = book.renamed(|name| if name == "22" { "13".into() } else { name.into() }).alone();
    assert_eq!((kinds([&solved]), solved.point("13").unwrap().plan), (vec![TwoMarks], None));
    ground.assert_true(&solved, "11");
}

/// Its middle is known to some metres only, and yet each station to millimetres against the next.
#[test]
fn a_sound_traverse_of_a_thousand_legs_keeps_its_points() {
    let name = |station: usize| format!("{}{station}", if (2..=1000).contains(&station) { "p" } else { "T" });
    let ground = Ground(
        (0..=1002)
            .map(|station| (name(station), Vec2::new(80.0 * station as f64, 20.0 * (station % 3) as f64)))
            .collect(),
    );
    let book = (1..=1001).fold(ground.book("traverse", 1950), |book, station| {
        book.directions(&name(station), &name(station - 1)).polar(&name(station), &name(station + 1))
    });
    let solved = book.alone();
    assert_eq!(solved.status, Status::Ok, "{:?}", solved.message);
}

#[test]
fn with_blunders_flagged_every_row_is_adjusted() {
    let book = survey().spoil(Direction, "13", |row| row.value += if row.station == "s1" { 0.1 } else { 0.0 });
    let solved = book.set("blunders", "flag").alone();
    assert!(solved.status == Status::Suspect && solved.observations.iter().all(|row| row.used));
}

#[test]
fn a_name_with_a_full_stop_is_not_cut_short() {
    let ground = Ground::new().with("St. Mary", 50.0, 300.0).with("p", 90.0, 350.0);
    assert_says(&ground.book("ray", 1950).directions("St. Mary", "B p").alone(), "St. Mary");
}

#[test]
fn the_sigma_of_an_identity_holds_for_both_its_rows() {
    let mut builder = NetworkBuilder::new("identity", &[]).unwrap();
    let network = builder.condition(Condition::Identical, &["a", "b"]).unwrap().with_sigma("7mm").unwrap().build();
    assert!(
        network.observations.len() == 2 && network.observations.iter().all(|row| (row.sigma - 0.007).abs() < 1e-12)
    );
}
