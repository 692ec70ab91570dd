//! Slips in the rows of a district.

use readjust_engine::model::Kind::{Chainage, Direction, Distance, Offset};
use readjust_engine::solve::{FindingKind, Verdict};

use crate::figure::{Book, Ground, assert_says, district, kinds, point, slips, statuses};

const NEAR: &str = "11 12 13 14 15 16";

/// Beside a later survey of its marks, this sketch is cleaned of these slips, and nothing else is found.
#[track_caller]
fn assert_named(sketch: Book, expected: &[&str]) {
    let solved = district([sketch, Ground::new().survey("survey", 1980, NEAR)]);
    assert_eq!(statuses(&solved), "cleaned ok", "{:?}", solved.books[0].message);
    assert_eq!(slips(&solved.books[0]), expected);
    assert_eq!(kinds(&solved.books), vec![FindingKind::Blunder; expected.len()]);
    Ground::new().assert_true(&solved.books[0], NEAR);
}

#[test]
fn the_wrong_side_of_an_offset_is_named() {
    assert_named(Ground::new().sketch().spoil(Offset, "14", |row| row.value = -row.value), &["reversed_angle 9.910"]);
}

#[test]
fn swapped_cells_are_one_slip_and_no_second_mark() {
    let sketch = Ground::new()
        .sketch()
        .spoil(Chainage, "12", |row| row.value = 11.45)
        .spoil(Offset, "12", |row| row.value = 48.9);
    assert_named(sketch, &["swapped_values 48.900", "swapped_values 11.450"]);
}

#[test]
fn a_mistyped_station_is_named_whether_or_not_a_mark_has_that_number() {
    for written in ["23", "93"] {
        assert_named(
            Ground::new().sketch().spoil(Distance, "14", |row| row.station = written.into()),
            &["wrong_station 13"],
        );
    }
}

#[test]
fn a_mistyped_end_of_a_line_is_named() {
    let ground = Ground::new();
    let sketch = ground.sketch().line("11 16", "22 24").spoil(Chainage, "24", |row| {
        row.backsight.iter_mut().filter(|end| *end == "16").for_each(|end| *end = "26".into());
    });
    assert_named(sketch, &["wrong_backsight 16"]);
}

/// With the polar sight turned by half a circle, three distances are outvoted by nothing but the start.
#[test]
fn a_point_that_a_slip_has_misplaced_comes_back_with_what_hangs_on_it() {
    let ground = Ground::new().with("p", 90.0, 70.0).with("q", 120.0, 100.0);
    let polar = ground.book("polar", 1950).directions("A", "B D").polar("A", "p").directions("p", "A").polar("p", "q");
    let polar = polar.spoil(Direction, "p", |row| row.value += 200.0);
    let solved = district([polar, ground.book("tapes", 1950).distances("p", "B C D")]);
    assert_eq!(statuses(&solved), "cleaned ok");
    ground.assert_true(&solved.books[0], "p q");
}

#[test]
fn either_direction_of_a_set_of_two_may_be_the_wrong_one() {
    let ground = Ground::new();
    let angle = ground.book("angle", 1950).directions("A", "B 22").spoil(Direction, "22", |row| row.value += 200.0);
    let solved = district([ground.sketch(), angle]);
    assert_eq!((statuses(&solved), slips(&solved.books[1]).len()), ("ok suspect".into(), 0));
}

/// The last mark of a line has three readings, and any one of them could be the wrong one.
#[test]
fn rivals_put_their_own_mark_in_doubt_and_no_other() {
    let ground = Ground::new();
    let sketch = ground.sketch().spoil(Distance, "26", |row| row.value += 1.234).set("tolerance", "250mm");
    let solved =
        district([sketch, ground.survey("survey", 1980, "11 12 13 14 15 16 21 22 23 24 25").set("tolerance", "250mm")]);
    assert_eq!(statuses(&solved), "suspect ok");
    let verdicts = ["24", "25", "26"].map(|name| point(&solved.books[0], name).verdict.unwrap());
    assert_eq!(verdicts, [Verdict::Within, Verdict::Within, Verdict::Unproved]);
    assert!(point(&solved.books[0], "26").verdict_reason.as_ref().unwrap().contains("of sketch is left out"));
    let (taken, rivals) = solved.books[0].findings.split_first().unwrap();
    assert!(taken.marks_affected == 1 && taken.max_effect > Some(1.2));
    assert!(!rivals.is_empty() && rivals.iter().all(|rival| rival.rival_of == Some(taken.number)));
}

#[test]
fn a_mark_with_a_chainage_and_two_frontages_is_started() {
    let ground = Ground::new();
    let mut sketch = ground.sketch();
    sketch.rows.retain(|row| {
        (row.kind, row.target.as_str()) != (Offset, "23") && (row.kind, row.target.as_str()) != (Distance, "24")
    });
    let solved = district([sketch.distances("23", "13"), ground.survey("survey", 1980, NEAR)]);
    assert_eq!(statuses(&solved), "ok ok");
    ground.assert_true(&solved.books[0], "23");
}

/// The wrong offsets of 13 and 14 happen to keep their frontage, so that a sound tie looks like the second slip.
#[test]
fn two_slips_on_neighbouring_marks_are_not_taken_for_one_and_a_wrong_tie() {
    let ground = Ground::new()
        .with("12", 80.63, -4.04)
        .with("13", 99.03, 6.11)
        .with("14", 114.09, -1.65)
        .with("15", 100.0, 25.0);
    let book = ground.book("sketch", 1910).line("A B", "11 12 13 14").line("A C", "15").distances("15", "14 12 11");
    let book = book.spoil(Offset, "13", |row| row.value = -6.11).spoil(Offset, "14", |row| row.value = -6.65);
    let solved = district([book, ground.survey("later", 1970, "11 12 15")]);
    ground.assert_true(&solved.books[0], "13 14");
}

#[test]
fn a_chainage_without_an_offset_and_two_ties_place_a_mark() {
    let ground = Ground::new();
    let mut book = ground.book("sketch", 1910).line("A B", "13").distances("C", "13");
    book.rows.retain(|row| row.kind != Offset);
    assert_eq!(point(&book.alone(), "13").status, readjust_engine::solve::PointStatus::Ambiguous);
    ground.assert_true(&book.distances("A", "13").alone(), "13");
}

/// Nothing checks the side shot, whose distance would suit the rejected sight above it.
#[test]
fn a_side_shot_that_may_have_the_value_of_a_rejected_row_is_doubted() {
    let ground = Ground::new().with("s1", 70.0, 60.0).with("p", 95.0, 100.0);
    let mut book = ground.book("polar", 1990).polar("s1", "A B C D 13 p");
    let [.., checked, side_shot] = &mut book.rows[..] else { unreachable!() };
    std::mem::swap(&mut checked.value, &mut side_shot.value);
    let solved = district([ground.sketch(), book]);
    assert_eq!(statuses(&solved), "ok suspect");
    assert_says(&solved.books[1], "line 11 would fit with the value on line 12");
}
