//! Levelling books of staff readings.

use proptest::prelude::*;

use crate::support::{Scratch, assert_has, assert_near, damaged, seeded};

const BOOK: &str = "point,bs,is,fs\nBM1,1.5,,\na,,1.2,\nCP,2.0,,0.5\nb,,-0.4,\nBM2,,,1.02\n";

fn levelled(book: &str, settings: &[&str]) -> Scratch {
    Scratch::with(&[("line.csv", book), ("control.csv", "point,h\nBM1,100\nBM2,102\n")])
        .run(&[&["sigma_scale=apriori", "sigma_height_difference=10"], settings].concat())
}

/// The line closes 20 mm short. Each of its four readings takes 5 mm of that, and an intermediate sight takes none.
#[test]
fn intermediate_sights_share_the_error_of_their_backsight() {
    let results = levelled(BOOK, &[]);
    for (point, height) in [("a", 100.305), ("line:4", 101.01), ("b", 103.415)] {
        assert_near(results.point(point).number("h"), height, 1e-6);
    }
    // Of the backsight's 50 mm² a quarter is taken away, and the sight adds its own.
    assert_near(results.point("a").number("sigma_h"), (37.5f64 + 50.0).sqrt(), 1e-3);
    assert_eq!(results.network().texts(["status", "dof"]), ["ok", "1"]);
    assert_eq!(results.table("observations").one("target", "b").texts(["line", "text"]), ["5", "2.0 - -0.4"]);
}

#[test]
fn every_way_to_rule_the_book() {
    let books = [
        "Station,B.S.,I.S.,F.S.,Rise,Fall,Height\nBM1,1.5,,,,,100\na,,1.2,,0.3,,100.3\nTP,,,0.5,,,\n,2.0,,\nBM2,-,-,1.02",
        "Punkt;Rückblick [mm];Zwischenblick [mm];Vorblick [mm]\nBM1;1500;;\na;;1200;\n7;;;500\n7;2000;;\nBM2;;;1020",
        "from,to,bs,is,fs\nBM1,a,1.5,1.2,\nBM1,7,,,0.5\n7,BM2,2.0,,1.02",
    ];
    books.into_iter().for_each(|book| assert_near(levelled(book, &[]).point("a").number("h"), 100.305, 1e-6));
}

#[test]
fn a_sections_length_is_shared_by_its_set_ups() {
    let book = "point,bs,fs,length\nBM1,1.5,,\n1,1.5,1.0,\n2,1.5,1.0,300\nBM2,,0.504,100\n";
    let results = levelled(book, &["sigma_levelling=10"]);
    assert_near(results.point("1").number("h"), 100.5 + 0.004 * 150.0 / 400.0, 1e-6);
    assert_near(results.point("2").number("h"), 101.0 + 0.004 * 300.0 / 400.0, 1e-6);
}

#[test]
fn a_sight_never_falls_to_an_earlier_backsight() {
    let results = levelled(&BOOK.replace("CP,2.0", "CP,2.O"), &[]);
    assert_has(&results.problem_on(4), "the sights of this set-up are not used");
    assert_eq!(results.table("observations").column("line"), ["3", "4"]);
    let results = levelled(&BOOK.replace("CP,2.0", "CP,"), &[]);
    assert_has(&results.problem_on(5), "expected a backsight before");
    assert_has(&levelled(&BOOK.replace("1.2", "1200"), &[]).problem_on(3), "at most 10 m");
}

#[test]
fn a_traverse_may_still_call_its_points_backsight_and_foresight() {
    let book = "station,backsight,foresight,angle,distance\nA,B,C,90 00 00,50\n";
    Scratch::with(&[("book.csv", book), ("control.csv", "point,x,y\nA,0,0\nB,9,0\n")]).run(&[]).assert_at(
        "C",
        [0.0, 50.0],
        1e-6,
    );
}

/// Each book leads from BM1 at 100 m over A at 100.7 m to BM2 at 102 m.
#[test]
fn signs_three_wires_double_readings_and_page_turns() {
    let books = [
        "point,bs,fs\nBM1,+1.9,\nA,+2.1,-1.2\nBM2,,-0.8\n",
        "point,bs,fs\nBM1,1.9,\nA,2.1,-1.2\nBM2,,-0.8\n",
        "point,bs,fs\nBM1,2.05,\n,1.9,\n,1.75,\nA,2.3,1.31\n,2.1,1.2\n,1.9,1.09\nBM2,,0.95\n,,0.8\n,,0.65\n",
        "point,bs,fs\nBM1,1.9,\nA,,1.2\nA,,1.2\nBM1,1.9,\nA,2.1,\nA,2.1,\nBM2,,0.8\nBM2,,0.8\n",
        "point,bs,is,fs\nBM1,1.9,,\nx,,1.0,1.0\npoint,bs,is,fs\nx,1.0,1.0,\nA,2.1,,1.2\nBM2,,,0.8\n",
    ];
    for book in books {
        let results = levelled(book, &[]);
        assert_near(results.point("A").number("h"), 100.7, 1e-6);
        assert_eq!(results.network().text("status"), "ok", "{book}");
    }
}

#[test]
fn a_line_that_counts_its_turning_points_anew_has_points_of_its_own() {
    let first = "point,bs,fs\nBM1,1.9,\nTP1,2.1,1.2\nBM2,,0.8\n";
    let spur = levelled(&format!("{first}BM2,1.0,\nTP1,1.5,1.4\nN,,1.2\n"), &[]);
    assert_near(spur.point("N").number("h"), 101.9, 1e-6);
    assert_has(&spur.problem_on(6), "TP1 is taken as another point");
    let again = levelled(&format!("{first}BM1,1.8,\nTP1,2.0,1.1\nBM2,,0.7\n"), &[]);
    assert_eq!(again.network().texts(["status", "dof"]), ["ok", "3"]);
}

proptest! {
    #![proptest_config(seeded(5))]

    #[test]
    fn any_bytes_give_rows_or_a_problem(files in damaged(BOOK.replace("fs\n", "fs,length\n").replace("0.5", "0.5,70").into())) {
        Scratch::assert_survives("csv", &files);
    }
}
