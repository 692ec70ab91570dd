//! Zeiss and Trimble M5, of simulated surveys.

use proptest::prelude::*;

use crate::polar::{CONTROL, HI, HT, Sight, packed, truth};
use crate::support::{Scratch, assert_has, assert_near, damaged, seeded};

/// Each value is its name, its number and its unit.
fn line(kind: &str, label: &str, values: &[(&str, String, &str)]) -> String {
    let cell = |place: usize| {
        values.get(place).map_or(" ".repeat(22), |(name, number, unit)| format!("{name:<2} {number:>14} {unit:<4}"))
    };
    format!("For M5|Adr 00001|{kind:<3} {label:<27}|{}|{}|{}| \r\n", cell(0), cell(1), cell(2))
}

fn metres(name: &'static str, value: f64) -> (&'static str, String, &'static str) {
    (name, format!("{value:.4}"), "m")
}

fn point(code: &str, name: &str) -> String {
    format!("{:10}{code:<5}{name:>12}", "")
}

fn place(code: &str, name: &str) -> String {
    let [north, east, height] = truth(name);
    line("PI1", &point(code, name), &[metres("Y", east), metres("X", north), metres("Z", height)])
}

fn sight(code: &str, from: &str, to: &str, zero: f64) -> String {
    let sight = Sight::of(from, to);
    let zenith = ("V1", format!("{:.5}", sight.zenith / 0.9), "gon");
    line("PI1", &point(code, to), &[metres("SD", sight.slope), ("Hz", packed(sight.direction(zero)), "DMS"), zenith])
}

/// Its backsights are read with the circle's zero at 70°. `later` is that of the sights which follow.
fn set_up(title: &str, station: &str, backs: &[&str], later: f64, targets: &[&str]) -> String {
    let backs: String =
        backs.iter().zip(["A", "B", "C"]).map(|(back, code)| sight(code, station, back, 70.0)).collect();
    let targets: String = targets.iter().map(|to| sight("", station, to, later) + &place("", to)).collect();
    line("TI", title, &[])
        + &backs
        + &place("S", station)
        + &line("TI", "", &[("Om", "70.0000".into(), "deg")])
        + &line("TI", "POLAR", &[])
        + &line("TI", "INPUT", &[metres("th", HT), metres("ih", HI)])
        + &targets
}

#[test]
fn later_readings_may_or_may_not_have_the_orientation_in_them() {
    for later in [0.0, 70.0] {
        // The heights above the set-up are those of an earlier one.
        let earlier = line("TI", "INPUT", &[metres("th", 2.0), metres("ih", 0.3)]);
        let text = earlier
            + &set_up("KN STAT", "K1", &["K2"], later, &["S1", "a"])
            + &set_up("KN STAT", "S1", &["K1"], later, &["b"]);
        let results = Scratch::flat(&[("job.dat", &text), ("control.csv", CONTROL)]);
        results.assert_true("S1 a b");
        assert_eq!(results.network().text("status"), "ok");
        assert_eq!(results.point("S1").text("role"), "new");
    }
}

#[test]
fn a_station_may_come_before_its_backsight_and_without_a_title() {
    let heights = line("TI", "INPUT", &[metres("th", HT), metres("ih", HI)]);
    let turn = line("TI", "", &[("Om", "70.0000".into(), "deg")]);
    for later in [0.0, 70.0] {
        let text = place("S", "K1")
            + &heights
            + &sight("A", "K1", "K2", 70.0)
            + &turn
            + &sight("", "K1", "a", later)
            + &place("", "a");
        Scratch::flat(&[("job.m5", &text), ("control.csv", CONTROL)]).assert_true("a");
    }
}

#[test]
fn a_free_station_is_new_and_a_known_one_with_its_orientation_needs_no_other_control() {
    let text = set_up("UN STAT", "S2", &["K1", "K2", "K3"], 0.0, &["c"]);
    let results = Scratch::flat(&[("job.m5", &text), ("control.csv", CONTROL)]);
    results.assert_true_plan("S2 c");
    assert_eq!(results.point("S2").text("role"), "new");
    Scratch::flat(&[("job.m5", &set_up("KN STAT", "K1", &["K2"], 0.0, &["a"]))]).assert_true("a");
}

#[test]
fn a_value_or_a_program_that_is_not_applied_refuses_its_sight() {
    let (sound, last) = (set_up("KN STAT", "K1", &["K2"], 0.0, &["a"]), sight("", "K1", "d", 0.0));
    for (more, name) in [
        (last.replace("V1", "V2"), "V2"),
        (line("TI", "ECC", &[]) + &last, "ECC"),
        (last.replace("gon ", "%   "), "after V1"),
    ] {
        let text = sound.clone() + &more;
        let results = Scratch::flat(&[("job.m5", &text), ("control.csv", CONTROL)]);
        assert_has(&results.problem_on(text.lines().count() as u32), name);
        assert_eq!(results.network().text("status"), "partial");
    }
}

/// Each reading is its point, its kind and its value.
fn levelled(readings: &str) -> String {
    let reading = |reading: &str| {
        let [name, kind, value] = reading.split(' ').collect::<Vec<_>>()[..] else { panic!("{reading}") };
        let (name, mark) = name.strip_suffix('#').map_or((name, ""), |name| (name, "#####"));
        let values = [(kind, value.into(), "m"), metres("HD", 25.0)];
        line("KD1", &format!("{name:>8}{mark}"), &values[..if kind == "Z" { 1 } else { 2 }])
    };
    line("TO", "Start-Line         BFFB    1", &[]) + &readings.split(", ").map(reading).collect::<String>()
}

#[test]
fn a_digital_level_may_read_its_staffs_in_any_order() {
    let lines = [
        "BM Z 20.0, BM Rb 1.8, 1 Rf 1.1, 1 Z 20.7, 1 Rb 1.4, E# Rf 1.0, E Rf 0.9, E Z 21.2, i Rz 1.6",
        "BM Z 20.0, BM Rb 1.8, 1 Rf 1.1, 1 Rf 1.1, BM Rb 1.8, 1 Z 20.7, E Rf 0.9, 1 Rb 1.4, 1 Rb 1.4, E Rf 0.9, i Rz 1.6",
        "BM Z 20.0, BM Lr 1.8, BM Lr 1.8, TP Lv 1.0, TP Lv 1.0, TP Z 20.8, TP Lr 1.0, TP Lv 1.1, TP Lr 1.0, TP Lv 1.1, \
         TP Z 20.7, TP Lr 1.4, i Lz 1.6, E Lv 0.9",
    ];
    for readings in lines {
        let results = Scratch::flat(&[("line.dat", &levelled(readings))]);
        assert_near(results.point("E").number("h"), 21.2, 1e-6);
        assert_near(results.point("i").number("h"), 20.5, 1e-6);
    }
}

proptest! {
    #![proptest_config(seeded(10))]

    #[test]
    fn any_bytes_give_rows_or_a_problem(
        files in damaged((line("TI", "é", &[("21", "11".into(), ""), ("22", "16".into(), "")]) + &set_up("KN STAT", "K1", &["K2"], 0.0, &["a"])).into()),
        levels in damaged(levelled("BM Z 20.0, BM Rb 1.8, é Rf 1.1, i Rz 1.6").into()),
    ) {
        Scratch::assert_survives("m5", &[files, levels].concat());
    }
}
