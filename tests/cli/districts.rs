//! Books that depend on each other.

use crate::street::Street;
use crate::support::{Row, Scratch, assert_has, assert_near};

const MARKS: &str = "a b c d e f g h";

/// In the order of the books' names.
fn statuses(results: &Scratch) -> String {
    results.table("networks").column("status").join(" ")
}

#[test]
fn books_that_fail_alone_are_told_of_the_setting_that_joins_them() {
    let street = Street::new();
    let alone = street.written();
    for words in [&["check", "archive"][..], &["run", "archive", "--out", "out"]] {
        assert_has(&alone.succeed(words), "second and third. If they are the same marks, the setting district");
    }
    assert_eq!(statuses(&alone), "ok partial partial");
    let joined = street.run();
    assert_eq!(statuses(&joined), "ok ok ok");
    street.assert_true(&joined.table("points"), MARKS);
    // 68 readings; 8 marks and 6 stations with two coordinates each, and 6 orientations.
    assert_eq!(
        joined.table("districts").only().texts(["status", "networks", "points", "dof"]),
        ["ok", "3", "17", "34"]
    );
    let marks = joined.table("marks");
    assert_eq!([marks.one("point", "d").text("networks"), &marks.with("point", "S1").0.len().to_string()], ["2", "3"]);
}

#[test]
fn a_slip_and_an_unreadable_book_harm_no_neighbour() {
    let mut street = Street::new();
    street.spoil("second,S1,e,distance", 9.0);
    street.survey("unread", [150.0, 300.0], "d e f");
    street.settings.push("unread,last spring");
    let results = street.run();
    assert_eq!(statuses(&results), "ok cleaned ok failed");
    assert_eq!(results.table("observations").one("flag", "blunder").texts(["network", "target"]), ["second", "e"]);
    street.assert_true(&results.table("marks"), MARKS);
}

/// Point p lies 50 m from both a and b, on either side of them.
#[test]
fn a_moved_mark_leaves_two_solutions_elsewhere_as_they_are() {
    for (rough, status) in [("", "ambiguous"), ("p,140,135,new", "adjusted")] {
        let mut street = Street::new();
        street.truth.insert("e", [150.3, 269.6]);
        street.survey("today", [160.0, 300.0], "d e f g h");
        street.rows.extend(["tape,a,p,distance,50", "tape,b,p,distance,50"].map(String::from));
        street.settings.extend(["first,1910", "second,1912", "third,1912", "tape,1912", "today,1978"]);
        let archive = street.written();
        archive.write("archive/rough.csv", format!("point,x,y,role\n{rough}"));
        let results = archive.run(&["district=town"]);
        assert_eq!(results.table("points").with("status", "moved").only().text("point"), "e");
        assert_eq!(results.point("p").text("status"), status);
        assert_has(results.point("p").text("note"), "Two places");
    }
}

#[test]
fn a_moved_mark_becomes_two_points_by_date() {
    let mut street = Street::new();
    let before = street.truth.insert("e", [150.3, 269.6]).unwrap();
    street.survey("today", [160.0, 300.0], "d e f g h");
    street.settings.extend(["first,1910", "second,1912", "third,1912", "today,1978-05-03"]);
    let results = street.run();
    assert_eq!(statuses(&results), "ok ok ok cleaned");
    let rows = results.table("points").with("point", "e");
    assert_eq!(rows.column("status"), ["adjusted", "adjusted", "moved"]);
    street.assert_true(&rows.with("network", "today"), "e");
    assert_near(rows.0[0].number("x"), before[0], 0.001);
    assert_near(rows.0[2].number("shift_y"), -0.4, 0.001);
    assert!(results.table("observations").with("flag", "blunder").0.is_empty());
}

#[test]
fn one_name_for_two_marks_is_split_and_two_names_for_one_are_offered() {
    let mut street = Street::new();
    street.truth.extend([("a", [260.0, 480.0]), ("k", [140.02, 380.01])]);
    street.survey("upper", [210.0, 440.0], "e f h k a");
    let results = street.run();
    let (points, upper) = (results.table("points"), results.table("networks").one("network", "upper"));
    assert_has(upper.text("message"), "The name a stands for another mark");
    street.assert_true(&points.with("network", "upper"), "a h k");
    Street::new().assert_true(&points.with("network", "second"), "a b");
    assert_eq!([points.one("point", "k").text("same_as"), points.one("point", "g").text("same_as")], ["g", "k"]);
}

#[test]
fn islands_and_parts_on_one_mark_are_named() {
    let mut street = Street::new();
    street.truth.extend([("m", [900.0, 900.0]), ("n", [950.0, 980.0]), ("o", [260.0, 460.0]), ("p", [190.0, 520.0])]);
    street.survey("island", [880.0, 960.0], "m n");
    street.survey("wing", [230.0, 490.0], "h o p");
    let results = street.run();
    assert_has(results.point("m").text("note"), "island of island");
    assert_has(results.point("o").text("note"), "is tied only to h,");
    assert_eq!([results.point("m").text("x"), results.point("o").text("x")], ["", ""]);
    assert_eq!(results.table("networks").with("status", "ok").column("network"), ["first", "second", "third"]);
}

#[test]
fn a_plan_has_its_own_meridian_and_scale() {
    let mut street = Street::new();
    street.truth.insert("q", [300.0, 330.0]);
    street.plan("plan", "d g h q f d", 2.0, 1.0006);
    street.settings.push("plan,,,free,free");
    let results = street.run();
    assert_eq!(statuses(&results), "ok ok ok ok");
    street.assert_true(&results.table("points"), "q g h");
    let unknowns = results.table("unknowns");
    assert_near(unknowns.one("unknown", "scale").number("value"), 600.0, 1.0);
    assert_near(unknowns.one("unknown", "rotation").number("value"), 2.0 * 3240.0, 0.5);
}

#[test]
fn a_higher_order_does_not_move_what_a_lower_one_has_determined() {
    let mut street = Street::new();
    // Within the sigmas, and small enough to pass the tests.
    street.spoil("second,S1,a,direction", 0.006);
    street.spoil("second,S2,a,direction", 0.006);
    let joint = street.run().table("marks").one("point", "a");
    street.settings.extend(["second,,2", "third,,2"]);
    let results = street.run();
    street.assert_true(&results.table("points"), "a b c");
    let pulled = (joint.number("x") - 100.0).hypot(joint.number("y") - 110.0);
    assert!(pulled > 0.002);
    assert_near(results.table("marks").one("point", "a").number("order_shift"), pulled, 1e-4);
}

#[test]
fn a_district_row_wins_over_the_register_and_a_book_row_over_both() {
    let street = Street::new();
    let archive = street.written();
    archive.write("archive/control.csv", "network,district,point,x,y\n,,A,5,5\n,town,A,0,0\n,,B,300,20\n,town,C,1,1\nfirst,,C,120,-200\n,elsewhere,B,9,9");
    let results = archive.run(&["district=town"]);
    assert_eq!(statuses(&results), "ok ok ok");
    street.assert_true(&results.table("points"), "A B C h");
    assert_has(results.table("problems").one("column", "district").text("message"), "no network is in this district");
}

#[test]
fn all_that_follows_a_run_knows_the_district() {
    let street = Street::new();
    let results = street.written().run(&[]);
    results.succeed(&["run", "archive", "--out", "out", "--keep-previous", "--set", "district=town"]);
    let changes = results.succeed(&["diff", "out"]);
    assert_has(&changes, "alone → town");
    assert_eq!(changes.matches("point d gained its position").count(), 1);
    assert_has(&results.succeed(&["show", "out", "second"]), "It depends on: first\nBooks that depend on it: third");
    assert_has(&results.succeed(&["show", "out", "town"]), "S1 (third)");
    assert_has(&results.succeed(&["recover", "out", "third", "g", "--sight", "a", "d", "h"]), "a → d");
    results.succeed(&["export", "out", "--format", "csv", "--out", "tables"]);
    assert_eq!(results.read("tables/points.csv").lines().count(), 1 + 17);
    results.succeed(&["export", "out", "--format", "gama", "--out", "audit"]);
    results.succeed(&["run", "audit", "--out", "again"]);
    street.assert_true(&results.table_in("again", "points"), MARKS);
}

#[test]
fn a_simulated_town_is_found_whatever_the_threads_and_the_order_of_its_books() {
    let town = Scratch::new();
    town.succeed(&["simulate", ".", "--town", "5000", "--slips", "0.05"]);
    town.succeed(&["run", "archive", "--out", "out", "--threads", "3"]);
    let text = town.read("archive/observations.csv");
    let (head, rows) = (text.lines().take(2), text.lines().skip(2).collect::<Vec<_>>());
    let books = rows.chunk_by(|a, b| a.split(',').next() == b.split(',').next()).rev().flatten().copied();
    town.write("archive/observations.csv", head.chain(books).collect::<Vec<_>>().join("\n"));
    town.succeed(&["run", "archive", "--out", "other", "--threads", "1"]);
    let marks = town.table("marks");
    assert_eq!(marks.column("x"), town.table_in("other", "marks").column("x"));
    let sound = marks.with("status", "adjusted").with("network_status", "ok");
    assert!(sound.0.len() > 4000);
    assert_as_simulated(&town, &sound.0);
}

fn assert_as_simulated(town: &Scratch, marks: &[Row]) {
    let truth = town.read("truth/points.csv");
    let truth: std::collections::HashMap<_, _> = truth
        .lines()
        .skip(2)
        .map(|line| line.split(',').collect::<Vec<_>>())
        .map(|cells| ([cells[0], cells[1]], [cells[2], cells[3]]))
        .collect();
    for mark in marks {
        let [x, y] = truth[&mark.texts(["network", "point"])].map(|text| text.parse::<f64>().unwrap());
        assert_near((mark.number("x") - x).hypot(mark.number("y") - y), 0.0, 0.25);
    }
}

/// In each of these towns, traverses that meet have gross slips, so that their ends cannot be fitted between junctions.
/// In the last, a corner is at first taken for two marks.
#[test]
fn slips_in_neighbouring_traverses_misplace_no_street_corner() {
    // With the number of streets that run either way.
    let towns = [
        ("--town 3000 --slips 0.3 --seed 201", 9 * 17),
        ("--town 3000 --slips 0.4 --seed 211", 9 * 17),
        ("--town 3000 --slips 0.4 --seed 220", 9 * 17),
        ("--town 5000 --slips 0.2 --seed 505 --unweighted", 13 * 17),
    ];
    for (options, count) in towns {
        let town = Scratch::new();
        town.succeed(&["simulate", "."].into_iter().chain(options.split(' ')).collect::<Vec<_>>());
        town.succeed(&["run", "archive", "--out", "out"]);
        let mut corners = town.table("marks").0;
        corners.retain(|mark| mark.text("point").starts_with('P'));
        assert_eq!(corners.len(), count, "{options}");
        assert_as_simulated(&town, &corners);
    }
}

#[test]
fn the_sample_district_tells_its_story() {
    let results = Scratch::sample();
    let books = results.table("networks").with("district", "old-town");
    assert_eq!(books.with("status", "cleaned").column("network"), ["1912-east-lots", "1978-high-street"]);
    let stone = results.table("marks").one("status", "moved");
    assert_near(stone.number("shift_x").hypot(stone.number("shift_y")), 0.54, 0.04);
    let tape = results.table("unknowns").one("network", "1912-west-lots");
    assert_near(tape.number("value"), 900.0, 3.0 * tape.number("sigma"));
}
