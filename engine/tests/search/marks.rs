//! Marks that were moved, and names that stand for several.

use readjust_engine::geometry::Vec2;
use readjust_engine::model::Kind::{Direction, Distance};
use readjust_engine::solve::FindingKind::{Blunder, MovedMark, TwoMarks};
use readjust_engine::solve::Verdict;

use crate::figure::{Ground, assert_says, district, kinds, point, slips, statuses};

const MARKS: &str = "11 13 15 22";

#[test]
fn a_mark_that_moves_twice_has_three_places() {
    let first = Ground::new();
    let second = first.moving("13", 0.3, 0.4);
    let third = second.moving("13", -0.6, 0.0);
    let grounds = [(&first, 1910), (&second, 1950), (&third, 1990)];
    let solved = district(grounds.map(|(ground, date)| ground.survey(&date.to_string(), date, MARKS)));
    assert_eq!((statuses(&solved), kinds(&solved.books)), ("ok cleaned cleaned".into(), vec![MovedMark; 2]));
    grounds.iter().zip(&solved.books).for_each(|((ground, _), book)| ground.assert_true(book, MARKS));
    assert_says(&solved.books[1], "13 has moved by 0.50 m");
    assert_says(&solved.books[2], "13 has moved by 0.60 m");
}

#[test]
fn a_mark_that_is_put_back_has_two() {
    let (ground, moved) = (Ground::new(), Ground::new().moving("13", 0.3, 0.4));
    let solved =
        district([ground.survey("a", 1910, MARKS), moved.survey("b", 1950, MARKS), ground.survey("c", 1990, MARKS)]);
    assert_eq!(statuses(&solved), "ok cleaned ok");
    assert_says(&solved.books[1], "was later put back");
    assert_eq!(point(&solved.books[0], "13").mark, point(&solved.books[2], "13").mark);
}

#[test]
fn marks_that_creep_together_cost_no_reading() {
    let at = |step: u32| {
        ["11", "13", "15"]
            .iter()
            .fold(Ground::new(), |ground, name| ground.moving(name, 0.2 * f64::from(step), -0.15 * f64::from(step)))
    };
    let solved = district((0..3).map(|step| at(step).survey(&step.to_string(), 1950 + 20 * step, MARKS)));
    assert_eq!(kinds(&solved.books), [MovedMark; 6]);
    (0..).zip(&solved.books).for_each(|(step, book)| at(step).assert_true(book, MARKS));
}

#[test]
fn the_register_may_have_the_new_place_of_moved_control() {
    let (before, after) = (Ground::new(), Ground::new().moving("C", 0.25, -0.2));
    let mut books = [before.survey("a", 1910, MARKS), before.survey("b", 1920, MARKS), after.survey("c", 1990, MARKS)];
    books.iter_mut().for_each(|book| book.register = after.clone());
    let solved = district(books);
    assert_eq!(kinds(&solved.books), [MovedMark]);
    before.assert_true(&solved.books[0], "C 11");
    after.assert_true(&solved.books[2], "C 11");
}

/// The stone has moved along the sight, so that only the distance to it is wrong.
#[test]
fn one_rejected_tie_that_a_move_could_explain_leaves_its_mark_unproved() {
    let ground = Ground::new().with("s1", 83.26, 40.0);
    let survey = ground
        .book("survey", 1980)
        .polar("s1", "A B 11 12 13 14 15 16")
        .spoil(Distance, "13", |row| row.value += 0.4567);
    let solved = district([ground.sketch(), survey].map(|book| book.set("tolerance", "250mm")));
    assert_eq!((statuses(&solved), slips(&solved.books[1]).len()), ("ok cleaned".into(), 1));
    assert_eq!(
        ["12", "13"].map(|name| point(&solved.books[0], name).verdict.unwrap()),
        [Verdict::Within, Verdict::Unproved]
    );
    assert!(point(&solved.books[0], "13").verdict_reason.as_ref().unwrap().contains("has moved"));
}

#[test]
fn numbers_that_two_sketches_use_are_split_by_their_shapes() {
    let (ground, near, far) = (Ground::new(), "11 12 13 14 15 16", "21 22 23 24 25 26");
    let reused = |name: &str| {
        name.strip_prefix('2').filter(|last| !last.is_empty()).map_or(name.into(), |last| format!("1{last}"))
    };
    let solved = district([
        ground.book("near", 1910).line("A B", near),
        ground.book("far", 1910).line("D C", far).renamed(reused),
        ground.survey("near again", 1980, near),
        ground.survey("far again", 1980, far).renamed(reused),
    ]);
    assert_eq!(kinds(&solved.books), [TwoMarks; 6]);
    let [near_mark, far_mark, near_again, far_again] = [0, 1, 2, 3].map(|book| point(&solved.books[book], "13").mark);
    assert!(near_mark == near_again && far_mark == far_again && near_mark != far_mark);
    ground.assert_true(&solved.books[0], near);
    ground.with("13", 74.19, 147.35).assert_true(&solved.books[1], "13");
}

/// Both resections have a slip in their sight to C. Their two rays meet somewhere, which shows no second mark.
#[test]
fn two_slips_in_sights_to_one_spire_are_two_blunders() {
    let ground = Ground::new().with("E", 100.0, -150.0).with("F", -120.0, 90.0).with("G", 320.0, 60.0);
    let resection = |name: &str, x: f64, slip: f64| {
        let book = ground.with("s1", x, 70.0).book(name, 1908).directions("s1", "A B C D E F G");
        book.spoil(Direction, "C", |row| row.value += slip)
    };
    let solved = district([
        resection("a", 40.0, 3.4567),
        resection("b", 150.0, -7.8912),
        resection("c", 90.0, 0.0),
        resection("d", 120.0, 0.0),
        resection("e", 20.0, 0.0),
    ]);
    assert_eq!(kinds(&solved.books), [Blunder; 2]);
}

/// The station sights three marks that are nearly in line, so that a move of one looks much like a move of another.
#[test]
fn a_free_station_that_follows_a_moved_mark_proves_no_wrong_place() {
    let before = Ground::new().with("s1", 70.0, 30.0);
    let mut proved = 0;
    for (mark, turn) in ["12", "13", "14"].into_iter().flat_map(|mark| (0..12).map(move |turn| (mark, turn))) {
        let (y, x) = (f64::from(turn) * std::f64::consts::PI / 6.0).sin_cos();
        let after = before.moving(mark, 0.2 * x, 0.2 * y);
        let later = after.book("later", 1990).polar("s1", "12 13 14");
        let books = [before.sketch(), before.survey("survey", 1950, "12 13 14"), later];
        let solved = district(books.map(|book| book.set("tolerance", "100mm")));
        let station = point(&solved.books[2], "s1");
        let off = station.plan.map_or(0.0, |[x, y]| after.0["s1"].distance(Vec2::new(x, y)));
        assert!(station.verdict != Some(Verdict::Within) || off < 0.1, "{mark} has moved in direction {turn}");
        proved += usize::from(station.verdict == Some(Verdict::Within));
    }
    assert!(proved > 0);
}

/// Swapped directions mirror two stones. Their tapes to 13 then fit a mirrored 13 exactly, and only its direction does not.
#[test]
fn two_swapped_directions_are_not_taken_for_a_move_of_the_mark_beside_them() {
    let ground = Ground::new().with("s1", 70.0, 40.0).with("a", 88.0, 15.0).with("b", 95.0, 9.0);
    let book = ground.book("later", 1990).polar("s1", "A B C D 13").distances("s1", "a b").distances("13", "a b");
    let mut book = book.directions("s1", "a b");
    let [.., first, second] = &mut book.rows[..] else { unreachable!() };
    std::mem::swap(&mut first.value, &mut second.value);
    let solved = district([ground.sketch(), ground.survey("earlier", 1950, MARKS), book]);
    assert!(!kinds(&solved.books).contains(&MovedMark), "{:?}", solved.books[2].message);
    ground.assert_true(&solved.books[2], "13 a b");
}
