//! Set-ups that are booked under the name of another station.

use readjust_engine::model::Kind::{Direction, Distance};
use readjust_engine::solve::FindingKind::{Blunder, WrongSetUp};
use readjust_engine::solve::Status;

use crate::figure::{Book, Ground, assert_says, district, kinds, point, slips, statuses};

/// The rows that were read on one station are written under another.
fn booked_as(mut book: Book, station: &str, written: &str) -> Book {
    book.rows.iter_mut().filter(|row| row.station == station).for_each(|row| row.station = written.into());
    book
}

/// The station p is set out from A. Its second set-up has the side shot 22.
fn two_set_ups() -> (Ground, Book) {
    let ground = Ground::new().with("p", 90.0, 70.0);
    let book = ground.book("polar", 1950).polar("A", "B D p 11").polar("p", "C B 22");
    (ground, book)
}

#[test]
fn a_set_up_under_the_name_before_it_is_one_finding_and_places_no_side_shot() {
    let (ground, book) = two_set_ups();
    let solved = booked_as(book, "p", "A").alone();
    assert_eq!((solved.status, kinds([&solved])), (Status::Partial, vec![WrongSetUp]), "{:?}", solved.message);
    assert_says(&solved, "a set-up stood on p and not on A");
    assert_eq!((slips(&solved), point(&solved, "22").plan), (vec!["wrong_set_up p".into()], None));
    ground.assert_true(&solved, "p 11");
}

#[test]
fn of_two_free_stations_under_one_name_the_later_is_the_wrong_one() {
    let ground = Ground::new().with("s1", 60.0, 60.0).with("s2", 130.0, 84.0);
    let book = ground.book("free", 1980).polar("s1", "A B D 11").polar("s2", "A B C D 22");
    let solved = booked_as(book, "s2", "s1").alone();
    assert_eq!(kinds([&solved]), [WrongSetUp], "{:?}", solved.message);
    // The stations lie 70 m and 24 m apart.
    assert_says(&solved, "a set-up stood 74.00 m from s1");
    assert_eq!(point(&solved, "22").plan, None);
    ground.assert_true(&solved, "s1 11");
}

#[test]
fn in_a_district_the_mark_that_it_stood_on_is_named() {
    let ground = Ground::new();
    let book = ground.book("polar", 1950).polar("12", "A D 21").polar("14", "B C 24 25");
    let solved = district([ground.sketch(), booked_as(book, "14", "12")]);
    assert_eq!((statuses(&solved), kinds(&solved.books)), ("ok cleaned".into(), vec![WrongSetUp]));
    assert_says(&solved.books[1], "A set-up stood on 14 and not on 12");
    ground.assert_true(&solved.books[0], "12 14 24 25");
}

#[test]
fn side_shots_between_two_set_ups_that_nothing_parts_are_doubted() {
    let ground = Ground::new().with("p", 90.0, 70.0).with("E", 100.0, -150.0);
    let book = ground.book("polar", 1950).polar("B", "C").polar("B", "p");
    let sights = [("A", "B"), ("A", "D"), ("A", "11"), ("p", "C"), ("p", "E")];
    let book = sights.iter().fold(book, |book, (station, target)| book.polar(station, target));
    let solved = booked_as(book, "p", "A").alone();
    assert_eq!((solved.status, kinds([&solved])), (Status::Suspect, vec![WrongSetUp]), "{:?}", solved.message);
    assert_says(&solved, "the side shots above it may belong to it too");
}

#[test]
fn a_sight_to_the_wrong_target_is_no_other_set_up() {
    let book = Ground::new().survey("survey", 1980, "11 13 15 22");
    let book = book.spoil(Direction, "C", |row| row.value += if row.station == "s2" { 3.4567 } else { 0.0 });
    let solved = book.spoil(Distance, "C", |row| row.value += if row.station == "s2" { 7.891 } else { 0.0 }).alone();
    assert_eq!(kinds([&solved]), [Blunder; 2], "{:?}", solved.message);
}
