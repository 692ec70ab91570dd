//! Sokkia SDR2x and SDR33, of simulated surveys.

use proptest::prelude::*;

use crate::polar::{CONTROL, HI, HT, Sight, truth};
use crate::support::{Scratch, assert_has, assert_near, damaged, seeded};

/// Writes the records of one file.
struct Job {
    text: String,
    widths: [usize; 2],
    /// So many of its units make a degree, and a metre.
    units: [f64; 2],
    has_easting_first: bool,
}

impl Job {
    fn new(version: &str, flags: &str, units: [f64; 2]) -> Self {
        let text =
            format!("\u{2}\r\n00NM{version} V04-04.02     01-Mar-21 09:00 {flags}\r\n10NMSIMULATED\r\n13NMa note\r\n");
        let widths = if version == "SDR33" { [16, 16] } else { [4, 10] };
        Self { text, widths, units, has_easting_first: &flags[4..5] == "2" }
    }

    fn plain() -> Self {
        Self::new("SDR33", "113111", [1.0, 1.0])
    }

    fn record(mut self, kind: &str, names: &[&str], numbers: &[f64]) -> Self {
        let [name_width, width] = self.widths;
        let names: String = names.iter().map(|name| format!("{name:>name_width$}")).collect();
        let number =
            |number: &f64| if number.is_nan() { " ".repeat(width) } else { format!("{number:<20.8}")[..width].into() };
        self.text += &format!("{kind}{names}{}\r\n", numbers.iter().map(number).collect::<String>());
        self
    }

    fn place(&self, name: &str) -> [f64; 3] {
        let [north, east, height] = truth(name).map(|metres| metres * self.units[1]);
        if self.has_easting_first { [east, north, height] } else { [north, east, height] }
    }

    fn point(self, kind: &str, name: &str) -> Self {
        let place = self.place(name);
        self.record(kind, &[name], &place)
    }

    fn station(self, name: &str) -> Self {
        let ([first, second, height], metre) = (self.place(name), self.units[1]);
        self.record("02TP", &[name], &[first, second, height, HI * metre]).record("03NM", &[], &[HT * metre])
    }

    fn backsight(self, from: &str, to: &str, zero: f64) -> Self {
        let (sight, degree) = (Sight::of(from, to), self.units[0]);
        self.record("07TP", &[from, to], &[sight.azimuth * degree, sight.direction(zero) * degree])
    }

    fn sight(self, kind: &str, from: &str, to: &str, zero: f64) -> Self {
        let (sight, [degree, metre]) = (Sight::of(from, to), self.units);
        let (zenith, zero) = if kind == "09F2" { (360.0 - sight.zenith, zero + 180.0) } else { (sight.zenith, zero) };
        self.record(kind, &[from, to], &[sight.slope * metre, zenith * degree, sight.direction(zero) * degree])
    }

    /// No sight goes to a backsight, so that only the records 07 orient the set-ups.
    fn traverse(self) -> Self {
        let job = self.point("08KI", "K1").point("08KI", "K2").station("K1").backsight("K1", "K2", 40.0);
        let job = job.sight("09F1", "K1", "S1", 40.0).sight("09F2", "K1", "a", 40.0);
        job.station("S1").backsight("S1", "K1", 300.0).sight("09F1", "S1", "b", 300.0)
    }

    fn run(self) -> Scratch {
        Scratch::flat(&[("job.sdr", &(self.text + "\u{3}12345\r\n"))])
    }
}

#[test]
fn both_layouts_in_every_unit_and_order_of_coordinates() {
    let jobs = [
        Job::plain(),
        Job::new("SDR20", "211121", [10.0 / 9.0, 1.0]),
        Job::new("SDR33", "421111", [6400.0 / 360.0, 1.0 / 0.3048]),
        Job::new("SDR22", "311111", [6400.0 / 360.0, 1.0]),
        Job::new("SDR33", "331111", [1.0, 3937.0 / 1200.0]),
    ];
    for job in jobs {
        let results = job.traverse().run();
        results.assert_true("S1 a b");
        assert_eq!(results.table("problems").column("message"), [""; 0]);
        assert_eq!(["K1", "S1"].map(|name| results.point(name).text("role").to_owned()), ["fixed", "new"]);
    }
}

#[test]
fn a_second_backsight_begins_a_set_and_a_lone_station_is_oriented_by_its_azimuth() {
    let job = Job::plain().traverse().backsight("S1", "K2", 100.0).sight("09F1", "S1", "c", 100.0);
    job.run().assert_true("b c");
    let lone = Job::plain().station("K1").backsight("K1", "K3", 75.0).sight("09F1", "K1", "a", 75.0);
    lone.run().assert_true("a");
}

#[test]
fn a_reduced_sight_counts_only_where_its_readings_are_missing() {
    let reduced = |job: Job, to: &str| {
        let sight = Sight::of("S1", to);
        job.record("11TP", &["S1", to], &[sight.azimuth, sight.level, truth(to)[2] - truth("S1")[2]])
    };
    let results = reduced(reduced(Job::plain().traverse(), "b"), "c").run();
    results.assert_true("b c");
    assert_eq!(results.table("observations").with("target", "b").column("line").len(), 3);
}

#[test]
fn the_scale_factor_brings_distances_to_the_grid() {
    let results = Job::plain().record("06NM", &[], &[0.999]).station("K1").backsight("K1", "K3", 0.0);
    let results = results.record("09F1", &["K1", "p"], &[1000.0, 90.0, 0.0]).run();
    assert_near(results.point("p").number("x"), truth("K1")[0] + 999.0, 1e-3);
}

#[test]
fn what_is_not_understood_is_refused_by_name() {
    let text = Job::plain().traverse().record("14NM", &["S1"], &[1.0]).text;
    let results = Scratch::flat(&[("job.sdr", &text)]);
    assert_has(&results.problem_on(text.lines().count() as u32), "record 14 may change");
    assert_eq!(results.network().text("status"), "partial");
    let vouched = Scratch::flat(&[("job.sdr", &text), ("readjust.toml", "pass_over = [\"record 14\"]")]);
    assert_eq!(vouched.network().text("status"), "unchecked");
    // A sight does not take the height of an earlier target for one that cannot be read.
    let broken = text.replacen("03NM1.3", "03NM1,3", 2).replacen("03NM1,3", "03NM1.3", 1);
    let results = Scratch::flat(&[("job.sdr", &broken), ("control.csv", CONTROL)]);
    assert_eq!(results.table("observations").with("target", "b").column("line").len(), 0);
}

#[test]
fn a_file_of_coordinates_is_a_list_whose_keyed_points_are_control() {
    let list = Job::plain().point("08KI", "K1").point("08KI", "K2").point("08TP", "a").text;
    let results = Scratch::flat(&[("list.txt", &list), ("book.csv", &crate::polar::book(&["K1 K2 a"]))]);
    results.assert_true("a");
    assert_eq!(results.point("a").text("role"), "new");
}

proptest! {
    #![proptest_config(seeded(10))]

    #[test]
    fn any_bytes_give_rows_or_a_problem(files in damaged(
        Job::plain().record("01NM:é", &["SET", "1", "31"], &[0.0]).record("06NM", &[], &[1.0]).traverse().record("11TP", &["S1", "é"], &[1.0; 3]).text.into()
    )) {
        Scratch::assert_survives("sdr", &files);
    }
}
