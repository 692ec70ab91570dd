//! Books that could be read in two ways: either the right way is taken and said, or nothing is reported as reliable.

use crate::field::{Field, SETTINGS};
use crate::support::{Scratch, assert_has, assert_near};

const CONTROL: &str = "point,x,y,h\nA,0,0,100\nB,100,0,\nC,0,-100,";

fn run(book: &str, settings: &[&str]) -> Scratch {
    Scratch::with(&[("book.csv", book), ("control.csv", CONTROL)]).run(settings)
}

/// The network's message and all problems.
fn said(results: &Scratch) -> String {
    [results.table("networks").column("message"), results.table("problems").column("message")].concat().join("\n")
}

/// Side shots from A in two set-ups, each with these backsights.
fn two_set_ups(first: &str, second: &str) -> Field {
    let mut field = Field::points(1).exact();
    field.observe("direction", "A", &format!("{first} p")).observe("direction", "A", &format!("{second} q"));
    field.observe("distance", "A", "p q");
    field
}

#[test]
fn a_second_set_up_gets_its_own_zero() {
    for (first, second, status) in [("B C", "B C", "ok"), ("B C", "B D", "cleaned"), ("B", "B", "suspect")] {
        let field = two_set_ups(first, second);
        let results = field.run();
        assert_eq!(results.network().texts(["status", "blunders"]), [status, "0"], "{first}; {second}");
        assert_has(&said(&results), "new set");
        field.assert_found(&results, 1e-5);
    }
}

#[test]
fn a_set_of_the_same_name_in_another_file_is_another_set() {
    for second in ["B", "D"] {
        let field = two_set_ups("B", second);
        let file = |rows: &[usize]| {
            let row = |&row: &usize| {
                format!("n,A,1,{},{},{}\n", field.book[row].target, field.book[row].kind, field.book[row].value)
            };
            "network,station,set,target,kind,value\n".to_owned() + &rows.iter().map(row).collect::<String>()
        };
        let files = [("a.csv", &*file(&[0, 1, 4])), ("b.csv", &file(&[2, 3, 5])), ("p.csv", &field.points_text())];
        let results = Scratch::with(&files).run(&SETTINGS);
        assert_eq!(results.network().text("blunders"), "0");
        field.assert_found(&results, 1e-5);
    }
}

#[test]
fn a_register_keeps_the_unit_of_its_folder() {
    let book = "station,target,azimuth,distance\nB,p,90°,100";
    let files = [
        ("register/readjust.toml", "length_unit = \"m\""),
        ("register/control.csv", CONTROL),
        ("feet/readjust.toml", "length_unit = \"ft\""),
        ("feet/book.csv", book),
    ];
    Scratch::with(&files).run(&[]).assert_at("p", [100.0, 30.48], 1e-9);

    let disputed = Scratch::with(&[files[1], files[2], files[3], ("metres.csv", book)]).run(&[]);
    assert_eq!(disputed.table("networks").column("status"), ["failed"; 2]);
    assert_has(&said(&disputed), "state length_unit in a readjust.toml beside the register");
    disputed.write("archive/register/readjust.toml", files[0].1);
    assert_eq!(disputed.run(&[]).table("networks").column("status"), ["unchecked"; 2]);
}

#[test]
fn blank_heights_of_instrument_and_signal() {
    let book = "station,target,azimuth,zenith,slope_distance,hi,ht\nA,p,0°,90°,10,1.5,2\nA,q,90°,90°,10,,";
    for (rule, h) in [(None, 101.5), (Some("blank_ht=zero"), 101.5), (Some("blank_ht=repeat"), 99.5)] {
        let results = run(book, &Vec::from_iter(rule));
        assert_near(results.point("q").number("h"), h, 1e-4);
        assert_eq!(said(&results).contains("ht is blank"), rule.is_none());
    }
}

#[test]
fn headers_with_two_meanings_are_decided_by_their_values() {
    let slopes = run("station,target,azimuth,zenith,SD\nA,p,0°,60°,100.00\nA,q,90°,90°,57.31", &["curvature=false"]);
    slopes.assert_at("p", [7500f64.sqrt(), 0.0], 1e-6);
    let sigmas = run("station,target,kind,value,SD\nA,p,azimuth,0°,3\nA,p,distance,10,7", &[]);
    assert_near(sigmas.point("p").number("sigma_x"), 7.0, 1e-6);

    let grads = "station,target,grad,distance\nA,B,0,\nA,p,100,10";
    run(grads, &["angle_unit=gon"]).assert_at("p", [0.0, 10.0], 1e-6);
    assert_has(&said(&run(grads, &[])), "grad may mean gon or degrees");

    for vertical in ["80°", "10°"] {
        let results = run(
            &format!("station,target,azimuth,vertical,slope_distance\nA,p,0°,{vertical},100"),
            &["curvature=false"],
        );
        assert_near(results.point("p").number("h"), 100.0 + 100.0 * 10f64.to_radians().sin(), 1e-6);
    }
}

#[test]
fn a_copy_of_a_book_checks_nothing() {
    let book = "network,station,target,direction,distance\nn,A,B,0°,\nn,A,p,90°,10\nn,A,q,45°,20";
    let results = Scratch::with(&[("a.csv", book), ("b.csv", book), ("p.csv", CONTROL)]).run(&[]);
    assert_eq!(results.network().texts(["status", "dof", "observations"]), ["unchecked", "0", "10"]);
    assert_has(&said(&results), "a copy");
}

#[test]
fn coordinates_without_their_zone_digit_are_refused() {
    let book = "station,target,azimuth,distance\nA,p,0°,100";
    let run = |easting| {
        let control = format!("point,northing,easting\nA,5400000,{easting}");
        Scratch::with(&[("book.csv", book), ("p.csv", &control)]).run(&["crs=EPSG:31467", "reduce=projection"])
    };
    assert_has(run("500000").network().text("message"), "outside the crs");
    run("3500000").assert_at("p", [5_400_100.0, 3_500_000.0], 1e-4);
}

#[test]
fn swapped_axes_are_named_with_the_setting_that_mends_them() {
    let mut field = Field::mesh(2);
    field.listed = ["A", "B", "C", "D"]
        .map(|name| (name.into(), format!("{},{},,", field.plan(name)[1], field.plan(name)[0])))
        .into();
    let results = field.run();
    assert_eq!(results.network().text("status"), "suspect");
    assert_has(results.network().text("message"), "set axes to en");
    let [north, east] = field.plan("p");
    results.run(&[&SETTINGS[..], &["axes=en"]].concat()).assert_at("p", [east, north], 0.02);
}

#[test]
fn a_second_face_is_seen_without_its_column() {
    let results = run("station,target,direction,distance\nA,B,0°,\nA,p,90°,10\nA,p,270°00'04\",\nA,B,180°,", &[]);
    assert_has(&said(&results), "taken as face 2");
    results.assert_at("p", [-10.0 * (2.0f64 / 3600.0).to_radians(), 10.0], 1e-7);
}

#[test]
fn the_real_cause_is_named() {
    let cases = [
        ("station,target,angle,distance\nA,p,90°,10", "no column backsight"),
        ("station,target,azimuth,zenith,slope_distance\nA,p,0°,0°,10\nA,q,0°,90°,10", "plumb sight"),
        ("station,target,azimuth,distance\nA,300,0°,\nA,300.0,,10", "300.0 and 300 are taken as two points"),
        (
            "station,target,azimuth,distance\nA,Mill Hill,0°,\nA,Mill\u{a0}hill,,10",
            "hill and Mill Hill are taken as two points",
        ),
        ("station,target,azimuth,distance\nA,p,0°,10\nTotal,,,10", "this row is a total"),
    ];
    cases.into_iter().for_each(|(book, cause)| assert_has(&said(&run(book, &[])), cause));
    // What the message on a plumb sight advises.
    let plumb = run("station,target,vector_x,vector_y,height_difference\nA,p,0,0,10", &[]);
    assert_eq!(plumb.point("p").texts(["x", "y", "h"]), ["0", "0", "110"]);
}

#[test]
fn a_file_name_is_one_name_in_either_form_of_unicode() {
    let files = [
        ("a/M\u{fc}hle.csv", "station,target,azimuth\nA,p,0°"),
        ("b/Mu\u{308}hle.csv", "station,target,distance\nA,p,10"),
        ("p.csv", CONTROL),
    ];
    Scratch::with(&files).run(&[]).assert_at("p", [10.0, 0.0], 1e-9);
}

#[test]
fn quoted_remarks_cost_no_row_wherever_a_chunk_ends() {
    let remarks = ["\"\nbegins on a new line\"", "\", begins with a comma\"", "\"wet,\ncold, dark, late, windy\""];
    let (mut book, rows) = ("network,station,target,distance,remark\n".to_owned(), 60_000);
    (0..rows).for_each(|row| book += &format!("n{},A,B,100.{:03},{}\n", row / 20, row % 7, remarks[row % 3]));
    assert!(book.len() > 2 << 20);
    let results = run(&book, &[]);
    assert_eq!((results.table("observations").0.len(), results.table("problems").0.len()), (rows, 0));
}
