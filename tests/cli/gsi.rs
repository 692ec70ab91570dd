//! Leica GSI.

use proptest::prelude::*;

use crate::support::{Scratch, assert_has, assert_near, damaged, seeded};

/// From A, with B due north: P lies 80 m east and 60 m up, so 100 m away at a zenith angle of 53.130102°.
const CONTROL: &str = "point,x,y,h\nA,1000,2000,50\nB,1100,2000,50\n";
const GSI8: &str = "\
110001+0000000A 84..10+02000000 85..10+01000000 86..10+00050000 88..10+00001600 \r
110002+0000000B 21.322+35000000 22.322+10000000 31..00+00000000 87..10+00001600 \r
110003+0000000P 21.322+05000000 22.322+05903345 31..00+00100000 32..00+00080000 87..10+00001300 \r
110004+0000000P 21.322+25000000 22.322+34096655 31..00+00100000 51..1.+0000+000 \r
110005+0000000B 21.322+15000000 22.322+30000000 87..10+00001600 \r
";

fn surveyed(text: &str, settings: &str) -> Scratch {
    let settings = format!("curvature = false\n{settings}");
    Scratch::with(&[("job.GSI", text), ("control.csv", CONTROL), ("readjust.toml", &settings)]).run(&[])
}

#[track_caller]
fn assert_placed(results: &Scratch) {
    results.assert_at("P", [1000.0, 2080.0], 3e-4);
    assert_near(results.point("P").number("h"), 110.3, 3e-4);
}

#[test]
fn both_faces_with_station_words() {
    let results = surveyed(GSI8, "");
    assert_placed(&results);
    assert_eq!(results.network().texts(["network", "status"]), ["job", "ok"]);
    assert_eq!(results.table("observations").with("line", "4").column("face"), ["2", "2", "2"]);
    assert_eq!(results.table("problems").only().text("message"), "not used: word 51 (line 4)");
    assert_has(&results.succeed(&["check", "archive"]), "4 rows of observations: station, 11 = target");
}

#[test]
fn each_word_has_its_own_unit_and_a_code_block_may_begin_the_set_up() {
    let file = |code: &str, [back, fore, zenith, slope]: [&str; 4]| {
        let wide = |word: &str| format!("{}{:0>16}", &word[..7], &word[7..]);
        let line = |words: &[&str]| format!("*{}\n", words.iter().map(|word| wide(word)).collect::<Vec<_>>().join(" "));
        line(&[code, "42....+A", "43....+1600"])
            + &line(&["110002+B", back, "31..00+100000", "22.322+10000000", "87..10+1600"])
            + &line(&["110003+P", fore, zenith, slope, "87..16+13000"])
    };
    let degrees = ["21.323+1000000", "21.323+10000000", "22.323+5313010", "31..08+10000000"];
    assert_placed(&surveyed(&file("410001+21", degrees), ""));
    let sexagesimal = ["21.324+35930000", "21.325+15911111", "22.324+5307484", "31..07+3280840"];
    assert_placed(&surveyed(&file("410001+STN", sexagesimal), ""));
    // An unknown code that looks like a set-up is asked about, and its sights go to no other station.
    let unknown = GSI8.to_owned() + &file("410001+7", degrees).replace("0A", "0Q");
    let results = surveyed(&unknown, "");
    assert_has(&results.problem_on(6), "station_codes");
    assert_has(&results.problem_on(8), "station block");
    assert_placed(&surveyed(&file("410001+7", degrees), "station_codes = [7, 8]"));
}

#[test]
fn only_coordinates_that_were_keyed_in_are_control_and_any_table_wins() {
    let with_backsight = format!("110000+0000000B 81..10+02000000 82..10+01100000\n{GSI8}");
    assert_placed(&Scratch::with(&[("job.gsi", &with_backsight)]).run(&["curvature=false"]));
    assert_placed(&surveyed(&with_backsight.replace("+02000000", "+00500000"), ""));
    let worked_out = Scratch::with(&[("job.gsi", &with_backsight.replace("84..10", "84..40"))]).run(&[]);
    assert_eq!(worked_out.point("A").text("role"), "new");
}

#[test]
fn a_word_that_is_cut_short_is_no_smaller_value() {
    let results = surveyed(&GSI8.replace("31..00+00100000 51..1.+0000+000", "31..00+00100"), "");
    assert_has(&results.problem_on(4), "8 or 16 digits in word 31");
    assert_eq!(results.network().text("status"), "partial");
    assert_placed(&results);
}

#[test]
fn files_of_one_name_in_two_folders_are_two_networks() {
    let results = Scratch::with(&[("may/job.gsi", GSI8), ("june/job.gsi", GSI8), ("control.csv", CONTROL)]).run(&[]);
    assert_eq!(results.table("networks").column("network"), ["job", "may/job.gsi"]);
}

proptest! {
    #![proptest_config(seeded(10))]

    #[test]
    fn any_bytes_give_rows_or_a_problem(files in damaged(format!("410001+00000002 42....+000000é 43....+00001.55\n{GSI8}").into())) {
        Scratch::assert_survives("gsi", &files);
    }
}
