//! What a sketch shows without a number.

use crate::support::{Scratch, assert_has, assert_near};

/// A street front from A to B along x, 40 m long, and C off its side.
const CONTROL: &str = "point,x,y\nA,100,100\nB,140,100\nC,100,160\n";
const HEADER: &str = "station,backsight,target,kind,value,parallel_from,parallel_to\n";

fn run(rows: &str) -> Scratch {
    let book = format!("{HEADER}{}\n", rows.replace(';', "\n"));
    Scratch::with(&[("book.csv", &book), ("control.csv", CONTROL)]).run(&["angle_unit=deg"])
}

#[test]
fn each_condition_places_a_point_that_nothing_else_would() {
    // (112, 100) and (152, 100) are 61.188 and 79.398 from C. A second distance says on which side of A they lie.
    run("A,B,p,straight;C,,p,distance,61.188;B,,p,distance,28").assert_at("p", [112.0, 100.0], 0.003);
    run("A,B,p,straight;C,,p,azimuth,310.9144").assert_at("p", [152.0, 100.0], 0.003);
    run("B,A,p,square;C,,p,azimuth,315").assert_at("p", [140.0, 120.0], 0.003);
    run("C,,p,parallel,,A,B;B,,p,azimuth,90").assert_at("p", [140.0, 160.0], 0.003);
    let one_mark = run("A,,p,azimuth,45;B,,q,azimuth,135;p,,q,identical");
    ["p", "q"].into_iter().for_each(|name| one_mark.assert_at(name, [120.0, 120.0], 0.003));
    assert_eq!(one_mark.table("observations").with("kind", "identical").0.len(), 2);
}

#[test]
fn a_right_angle_does_not_say_to_which_side() {
    let results = run("B,A,p,square;B,,p,distance,20");
    let point = results.point("p");
    assert_eq!(point.text("status"), "ambiguous");
    assert_near((point.number("y") - point.number("alt_y")).abs(), 40.0, 0.01);
}

/// The point p is at (120, 100.5), and q at (120.3, 100.9).
const TIED: &str = "A,,p,distance,20.006;B,,p,distance,20.006;C,,p,distance,62.771;A,,p,azimuth,1.4321;\
                    B,,p,azimuth,178.5679;A,,q,azimuth,2.5385;B,,q,azimuth,177.3842;C,,q,distance,62.489;\
                    A,,q,distance,20.320";

#[test]
fn a_condition_that_does_not_hold_is_rejected() {
    for (row, says) in [("A,B,p,straight", "1 blunder left out (line 11)"), ("p,,q,identical", "0.50 m apart")] {
        let results = run(&format!("{TIED};{row}"));
        assert_eq!(results.network().texts(["status", "blunders"]), ["cleaned", "1"]);
        assert_has(results.network().text("message"), says);
        results.assert_at("p", [120.0, 100.5], 0.002);
        results.assert_at("q", [120.3, 100.9], 0.002);
    }
    let row = run(&format!("{TIED};A,B,p,straight")).table("observations").one("flag", "blunder");
    assert_near(row.number("residual"), 500.0, 2.0);
}

#[test]
fn a_condition_with_a_value_or_without_its_points_is_refused() {
    let results = run(&format!("{TIED};A,B,p,straight,3;A,,p,square;A,,p,parallel,,B;A,,p,parallel,,B,p"));
    let messages = results.table("problems").column("message");
    for (message, part) in messages.iter().zip(["no value", "column backsight", "column parallel_to", "four different"])
    {
        assert_has(message, part);
    }
    assert_eq!((messages.len(), results.network().text("status")), (4, "partial"));
}
