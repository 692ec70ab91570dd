//! Books of a district that are wrong as a whole, and a district that is.

use readjust_engine::geometry::Vec2;
use readjust_engine::model::Kind;
use readjust_engine::solve::FindingKind::{DistortedControl, ForeignBook, Notation, PoorBook, Scale, WrongControl};

use crate::figure::{Book, Ground, assert_says, district, kinds, statuses};

const NEAR: &str = "11 12 13 14 15 16";

fn beside_sound_books(book: Book) -> [Book; 3] {
    [Ground::new().sketch(), Ground::new().survey("survey", 1980, "11 12 13 14 15 16 21 22 23"), book]
}

#[test]
fn a_survey_of_another_district_is_set_aside_by_its_shape() {
    let places = [(3.0, 17.0), (-22.0, 9.0), (-8.0, -31.0), (40.0, -12.0), (27.0, 33.0)];
    let elsewhere = ["11", "12", "13", "14", "15"]
        .iter()
        .zip(places)
        .fold(Ground::new(), |ground, (name, (x, y))| ground.with(name, x, y));
    let solved = district(beside_sound_books(
        elsewhere.with("s1", 1.0, 1.0).book("stranger", 1985).polar("s1", "11 12 13 14 15"),
    ));
    assert_eq!((statuses(&solved), kinds(&solved.books)), ("ok ok failed".into(), vec![ForeignBook]));
    Ground::new().assert_true(&solved.books[0], NEAR);
}

/// Its other three names are each in another book, so that they look like ties. They do not fit each other.
#[test]
fn a_survey_is_set_aside_when_most_of_its_names_stand_for_other_marks() {
    let (names, place) = ("11 12 13 14 15 31 32 33", |step: f64| Vec2::along(2.4 * step) * (15.0 + 3.0 * step));
    let places = names.split(' ').zip((0..).map(f64::from).map(place));
    let elsewhere = places.fold(Ground::new(), |ground, (name, place)| ground.with(name, place.x, place.y));
    let stranger = elsewhere.with("s1", 1.0, 1.0).book("stranger", 1985).polar("s1", names);
    let here = Ground::new().with("31", 150.0, 120.0).with("32", 40.0, 110.0).with("33", 170.0, 50.0);
    let others = [(1990, "31"), (1991, "32"), (1992, "33")].map(|(date, name)| here.survey(name, date, name));
    let solved = district(beside_sound_books(stranger).into_iter().chain(others));
    assert_eq!((statuses(&solved), kinds(&solved.books)), ("ok ok failed ok ok ok".into(), vec![ForeignBook]));
    assert_says(&solved.books[2], "stand for other marks");
}

/// Its legs join marks between which no other book measures.
#[test]
fn a_traverse_of_another_district_is_outvoted() {
    let places = [
        ("11", 0.0, 0.0),
        ("24", 80.0, 30.0),
        ("13", 150.0, -20.0),
        ("26", 260.0, 10.0),
        ("15", 300.0, 90.0),
        ("25", 390.0, 70.0),
    ];
    let elsewhere = places.iter().fold(Ground::new(), |ground, &(name, x, y)| ground.with(name, x, y));
    let traverse = places.windows(3).fold(elsewhere.book("stranger", 1900), |book, three| {
        book.directions(three[1].0, three[0].0).polar(three[1].0, three[2].0)
    });
    let solved = district(beside_sound_books(traverse));
    assert_eq!((statuses(&solved), kinds(&solved.books)), ("ok ok failed".into(), vec![ForeignBook]));
}

/// No other book measures along its lines, and all checks among its own stones pass.
#[test]
fn a_sketch_of_another_district_is_set_aside_when_all_its_lines_fail() {
    let corners = [("11", 0.0, 0.0), ("24", 90.0, 10.0), ("13", 130.0, 70.0), ("26", 60.0, 150.0), ("15", -40.0, 80.0)];
    let mut elsewhere = corners.iter().fold(Ground::new(), |ground, &(name, x, y)| ground.with(name, x, y));
    let lines = Vec::from_iter((0..5).map(|side| (corners[side].0, corners[(side + 1) % 5].0)));
    for (from, to) in &lines {
        for (stone, share) in [0.2, 0.35, 0.55, 0.8].into_iter().enumerate() {
            let place = elsewhere.0[*from] + (elsewhere.0[*to] - elsewhere.0[*from]) * share;
            elsewhere = elsewhere.with(&format!("x{from}{stone}"), place.x + 2.0 + stone as f64, place.y + 3.0);
        }
    }
    let sketch = lines.iter().fold(elsewhere.book("stranger", 1900), |book, (from, to)| {
        book.line(&format!("{from} {to}"), &format!("x{from}0 x{from}1 x{from}2 x{from}3"))
    });
    let solved = district(beside_sound_books(sketch));
    assert_eq!((statuses(&solved), kinds(&solved.books)), ("ok ok failed".into(), vec![ForeignBook]));
}

#[test]
fn a_book_in_feet_is_told_its_unit() {
    let mut book = Ground::new().survey("feet", 1990, NEAR);
    book.rows.iter_mut().filter(|row| row.kind == Kind::Distance).for_each(|row| row.value /= 0.3048);
    let solved = district(beside_sound_books(book));
    assert_eq!((statuses(&solved), kinds(&solved.books)), ("ok ok suspect".into(), vec![Notation]));
    assert_says(&solved.books[2], "length_unit");
}

#[test]
fn a_poor_book_keeps_its_rows_with_less_weight() {
    let mut book = Ground::new().survey("poor", 1990, NEAR);
    for (row, sigmas) in book.rows.iter_mut().zip([4.0, -5.0, 2.0, -3.0, 5.0, -1.0, -4.0].iter().cycle()) {
        row.value += sigmas * if row.kind == Kind::Distance { 0.010 } else { 0.002 };
    }
    let solved = district(beside_sound_books(book));
    assert_eq!((statuses(&solved), kinds(&solved.books)), ("ok ok suspect".into(), vec![PoorBook]));
    assert!(solved.books[2].observations.iter().all(|row| row.used));
}

#[test]
fn a_book_whose_only_tie_fails_proves_no_mark() {
    let ground = Ground::new().with("p", 60.0, 50.0);
    let book =
        ground
            .book("spur", 1990)
            .directions("12", "11 p")
            .polar("12", "15")
            .spoil(Kind::Direction, "15", |row| row.value += 31.4159);
    let mut book = book.distances("12", "p");
    book.rows.retain(|row| (row.kind, row.target.as_str()) != (Kind::Distance, "15"));
    let solved = district(beside_sound_books(book));
    assert_eq!(statuses(&solved), "ok ok suspect");
    assert_says(&solved.books[2], "confirm none of its ties");
}

#[test]
fn distorted_control_is_one_finding_and_costs_no_reading() {
    let errors = [
        ("A", 0.21, -0.08),
        ("B", -0.05, 0.26),
        ("C", 0.24, 0.13),
        ("D", -0.19, -0.22),
        ("E", -0.23, 0.11),
        ("F", 0.04, -0.27),
        ("G", -0.14, 0.18),
    ];
    let ground = Ground::new().with("E", 100.0, -150.0).with("F", -120.0, 90.0).with("G", 320.0, 60.0);
    let register = errors.iter().fold(ground.clone(), |register, &(name, x, y)| register.moving(name, x, y));
    let mut books = [1960, 1970, 1980].map(|date| ground.survey(&date.to_string(), date, "E F G 11 13 22"));
    books.iter_mut().for_each(|book| book.register = register.clone());
    let solved = district(books);
    assert_eq!(kinds(&solved.books), [DistortedControl]);
    assert!(solved.books.iter().all(|book| book.has_only_a_shared_cause));
    // The root of the mean square of those errors is 0.18 m.
    assert!((solved.books[0].findings[0].size.unwrap().0 - 0.18).abs() < 0.05);
}

/// The register is stretched one way only. A scale would explain half of that, and two slips have it tested.
#[test]
fn smoothly_distorted_control_is_not_taken_for_a_scale() {
    let stretched = |mut register: Ground| {
        register.0.values_mut().for_each(|place| place.x *= 1.0005);
        register
    };
    let found = kinds(&district(with_many_checks(stretched)).books);
    assert!(found.contains(&DistortedControl) && !found.contains(&Scale), "{found:?}");
}

/// Twelve books that sight the control and all marks, with this register.
fn with_many_checks(register: impl Fn(Ground) -> Ground) -> Vec<Book> {
    let ground = Ground::new().with("E", 100.0, -150.0).with("F", -120.0, 90.0).with("G", 320.0, 60.0);
    let book = |number: u32| {
        let mut book = ground.survey(&number.to_string(), 1960 + number, "E F G 11 12 13 14 15 16 21 22 23 24 25 26");
        book.register = register(ground.clone());
        let book = book.spoil(Kind::Distance, "13", |row| row.value += if number == 0 { 10.0 } else { 0.0 });
        book.set("sigma_direction", "120").set("sigma_distance", "40")
    };
    (0..12).map(book).collect()
}

/// The register is sheared, which no scale explains. The many readings among the marks keep σ₀ below 1 in every book.
#[test]
fn distorted_control_is_named_though_every_book_passes_its_global_test() {
    let sheared = |mut register: Ground| {
        register.0.values_mut().for_each(|place| place.x += 0.0006 * place.y);
        register
    };
    let solved = district(with_many_checks(sheared));
    assert!(kinds(&solved.books).contains(&DistortedControl), "{:?}", kinds(&solved.books));
}

#[test]
fn one_wrong_control_point_is_no_distortion() {
    let found = kinds(&district(with_many_checks(|register| register.moving("F", 0.4, -0.3))).books);
    assert!(found.contains(&WrongControl) && !found.contains(&DistortedControl), "{found:?}");
}

/// Each control point looks wrong by itself.
#[test]
fn a_scale_of_all_books_releases_no_control() {
    let ground = Ground::new().with("E", 100.0, -150.0).with("F", -120.0, 90.0).with("G", 320.0, 60.0);
    let mut books = [1960, 1970, 1980].map(|date| ground.survey(&date.to_string(), date, "E F G 11 13 22"));
    books.iter_mut().for_each(|book| book.register.0.values_mut().for_each(|place| *place = *place * 1.0004));
    assert_eq!(kinds(&district(books).books), [Scale]);
}

/// Its line runs between two numbers that the district has too. Most of its rows are between points that no book places.
#[test]
fn a_sketch_that_hangs_mostly_on_unknown_points_is_not_taken_on_trust() {
    let ground = Ground::new().with("x1", 10.0, 80.0).with("x2", 190.0, 95.0).with("p", 60.0, 20.0);
    let ground = ground.with("q1", 40.0, 70.0).with("q2", 80.0, 99.0).with("q3", 130.0, 81.0);
    let mut book =
        ground.book("stranger", 1905).line("11 14", "p").directions("x1", "q1 q2 q3").directions("x2", "q1 q2");
    book.rows.retain(|row| row.target != "14");
    let solved = district(beside_sound_books(book));
    assert_says(&solved.books[2], "confirm none of its ties");
}

/// A sketch and a later survey of one other district. They agree, and hang on three marks whose distances neither measures.
#[test]
fn two_books_of_another_district_do_not_confirm_each_other() {
    let marks = "12 13 14 15 16 21 22 23 25 26";
    let place = |step: f64| Vec2::new(8.0 + 9.0 * step, 2.0 + (step * 3.7) % 9.0);
    let ends = Ground::new().with("31", 0.0, 0.0).with("32", 110.0, 0.0).with("s1", 50.0, 30.0);
    let places = marks.split(' ').zip((0..).map(f64::from).map(place));
    let elsewhere = places.fold(ends, |ground, (name, place)| ground.with(name, place.x, place.y));
    let elsewhere = elsewhere.with("33", 120.0, 90.0).with("x", 108.0, 40.0);
    let mut sketch = elsewhere.book("strange sketch", 1900).line("31 32", marks).line("32 33", "x");
    sketch.rows.retain(|row| !row.target.starts_with('3'));
    let survey = elsewhere.book("strange survey", 1985).polar("s1", marks);
    let here = Ground::new().with("31", 150.0, 120.0).with("32", 40.0, 110.0).with("33", 170.0, 50.0);
    let others = [(1990, "31"), (1991, "32"), (1992, "33")].map(|(date, name)| here.survey(name, date, name));
    let solved = district(beside_sound_books(sketch).into_iter().chain([survey]).chain(others));
    assert_eq!(statuses(&solved), "ok ok suspect suspect ok ok ok");
    solved.books[2..4].iter().for_each(|book| assert_says(book, "confirm none of its ties"));
    Ground::new().assert_true(&solved.books[0], NEAR);
}
