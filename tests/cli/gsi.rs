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

#[test]
fn format_files_write_short_words_decimal_points_and_no_line_breaks() {
    let text = "\
*110001+000000000000000A 84..10+0000000002000000 85..10+0000000001000000 86..+0000000000050000  88..10+00000000000001.6 
*110002+000000000000000B 21.324+00000003150000.00 22.324+00000000900000.00 31..06+00000000000000000 87..10+0000000000001600 \
*110003+000000000000000P 21.324+00000000450000.00 22.324+00000000530748.37 31..06+000000000100000.0 87..10+000000000001.300 
";
    assert_placed(&surveyed(text, ""));
    assert_placed(&surveyed(&text.replace("31..06+000000000100000.0", "31..00+000000000100.000"), ""));
    let unclear = surveyed(&(GSI8.to_owned() + "110006+0000000Q 21.322+05000000 31..00+00100.25\n"), "");
    assert_has(&unclear.problem_on(6), "decimal point of word 31");
}

/// The sights of [`GSI8`] in face 1, with no heights.
const BARE: [&str; 2] = [
    "110002+0000000B 21.322+35000000 31..00+00100000 22.322+10000000\n",
    "110003+0000000P 21.322+05000000 22.322+05903345 31..00+00100000\n",
];

#[test]
fn code_blocks_give_heights_and_may_have_the_station_in_word_41() {
    let [back, fore] = BARE;
    let coded = format!(
        "410001+00000002 42....+0000000A 43....+00001600 44....+00001600\n{back}410002+00000003 42....+00001300\n{fore}"
    );
    assert_placed(&surveyed(&coded, ""));
    let sights = back.replace('\n', " 87..10+00001600\n") + &fore.replace('\n', " 87..10+00001300\n");
    let in_41 = format!("410001+0000000A 42....+00001600\n{sights}");
    assert_placed(&surveyed(&in_41, "station_codes = \"word 41\""));
    assert_has(&surveyed(&in_41, "").problem_on(1), "on the point in word 41");
    // Nothing has sighted Q, so its block may be that of a feature.
    let unclear = Scratch::with(&[("job.gsi", &format!("{in_41}410001+0000000Q 42....+00001600\n{sights}"))]);
    assert_has(&unclear.expect(1, &["check", "archive"]), "station_codes");
    // Beside station words, a number without an instrument's height is a feature's code.
    assert_placed(&surveyed(&GSI8.replacen("110003", "410009+00000021 42....+00000004\n110003", 1), ""));
}

#[test]
fn a_word_that_is_not_known_or_an_offset_refuses_the_sight() {
    let sight = "110006+0000000Q 21.322+05000000 22.322+10000000 31..00+00020000";
    for (more, name) in [
        (format!("{sight} 37..10+00001000\n"), "word 37"),
        (format!("{sight}\n410007+00OFFSET 42....+00001000\n"), "code OFFSET"),
    ] {
        let results = surveyed(&(GSI8.to_owned() + &more), "");
        assert_has(&results.problem_on(6), &format!("{name} may change"));
        assert_eq!(results.network().text("status"), "partial");
        surveyed(&(GSI8.to_owned() + &more), &format!("pass_over = [\"{name}\"]")).assert_at(
            "Q",
            [1000.0, 2020.0],
            1e-3,
        );
    }
}

#[test]
fn coordinates_keyed_in_with_a_sight_are_control_and_those_worked_out_are_compared_with() {
    let text = GSI8
        .replace("31..00+00000000", "81..10+02000000 82..10+01100000")
        .replace("32..00+00080000", "81..00+02080005 82..00+01000000");
    let results = Scratch::with(&[("job.gsi", &text)]).run(&["curvature=false"]);
    assert_placed(&results);
    assert_near(results.point("P").number("shift_y").abs(), 0.005, 3e-4);
}

#[test]
fn a_digital_level_gives_a_line_of_levels() {
    let text = "\
410001+?......2
110002+000000BM 83..58+02000000
110003+000000BM 32...8+02500000 331.08+00180000
110004+00000001 32...8+02500000 332.08+00110000
110005+00000001 32...8+02500000 336.08+00110020
110006+000000BM 32...8+02500000 335.08+00180000
110007+00000001 573..8+00000000 574..8+05000000 83..08+02069990
110008+00000001 32...8+02000000 331.08+00140000
110009+0000000i 32...8+01000000 333.08+00160000
110010+0000000E 32...8+02000000 332.08+00090000
";
    let results = Scratch::with(&[("line.gsi", text)]).run(&[]);
    assert_near(results.point("E").number("h"), 21.1999, 1e-6);
    assert_near(results.point("i").number("h"), 20.4999, 1e-6);
    assert_eq!(results.network().texts(["status", "dof"]), ["ok", "1"]);
}

proptest! {
    #![proptest_config(seeded(10))]

    #[test]
    fn any_bytes_give_rows_or_a_problem(files in damaged(format!("410001+00000002 42....+000000é 43....+00001.55\n{GSI8}").into())) {
        Scratch::assert_survives("gsi", &files);
    }
}
