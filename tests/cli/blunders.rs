//! Planted slips: found, named, and never reported as reliable.

use std::collections::{HashMap, HashSet};

use crate::field::{Field, SETTINGS};
use crate::support::{Scratch, assert_has, assert_near};

/// That just this row is rejected, with this diagnosis, and that the result is the one without it.
#[track_caller]
fn assert_named(field: &Field, sight: [&str; 3], diagnosis: &str, meant: &str) -> Scratch {
    let results = field.run();
    let row = results.table("observations").one("flag", "blunder");
    assert_eq!(
        row.texts(["kind", "station", "target", "diagnosis", "suggested", "used"]),
        [sight[0], sight[1], sight[2], diagnosis, meant, "false"]
    );
    assert_eq!(results.network().texts(["status", "blunders"]), ["cleaned", "1"]);
    let mut without = field.clone();
    without.book.remove(row.number("line") as usize - 2);
    assert_near(results.network().number("sigma0"), without.run().network().number("sigma0"), 1e-6);
    results
}

#[test]
fn slips_of_the_pen_in_directions_and_distances() {
    type Change = fn(f64) -> f64;
    let slips: [(&str, &str, Change); 6] = [
        ("direction", "half_circle", |value| (value + 200.0) % 400.0),
        ("direction", "reversed_angle", |value| 400.0 - value),
        ("direction", "wrong_unit", |value| value * 0.9),
        ("distance", "wrong_unit", |value| value / 1.896_483_84),
        // The distance is 583.1 m.
        ("distance", "transposed_digits", |value| value - 583.0 + 538.0),
        ("distance", "wrong_digit", |value| value + 300.0),
    ];
    for (kind, diagnosis, change) in slips {
        let mut field = Field::mesh(11);
        let meant = field.slip(kind, "p", "r", change);
        let suggested = field.run().table("observations").one("flag", "blunder").text("suggested").to_owned();
        // A conversion there and back may round the last digit.
        assert_near(
            suggested.parse().unwrap(),
            meant.parse().unwrap(),
            if diagnosis == "wrong_unit" { 0.0011 } else { 0.0 },
        );
        field.assert_found(&assert_named(&field, [kind, "p", "r"], diagnosis, &suggested), 0.03);
    }
}

#[test]
fn an_angle_from_the_wrong_leg() {
    let mut field = Field::mesh(12);
    field.observe("angle", "A", "B>p");
    let meant = field.slip("angle", "A", "p", |value| 400.0 - value);
    assert_named(&field, ["angle", "A", "p"], "reversed_angle", &meant);
}

#[test]
fn a_mistaken_target_in_the_network_or_in_the_register() {
    let mut field = Field::mesh(13);
    field.entry("direction", "p", "B").target = "C".into();
    assert_named(&field, ["direction", "p", "C"], "wrong_target", "B");
    let mut field = Field::points(13);
    field.truth.insert("Spire".into(), [6500.0, 700.0, 0.0]);
    field.listed.insert("Spire".into(), "6500,700,,".into());
    field.observe("direction", "p", "A Spire C D").observe("distance", "p", "A B D");
    field.entry("direction", "p", "Spire").target = "B".into();
    assert_named(&field, ["direction", "p", "B"], "wrong_target", "Spire");
}

#[test]
fn an_error_that_no_slip_explains_gets_no_suggestion() {
    let mut field = Field::mesh(14);
    field.slip("direction", "q", "s", |value| value + 1.2345);
    let row = assert_named(&field, ["direction", "q", "s"], "unknown", "").table("observations").one("flag", "blunder");
    assert_near(row.number("residual"), -1.2345 * 3240.0, 15.0);
}

fn levelled(seed: u64) -> Field {
    let mut field = Field::points(seed);
    [("p", "A q r s"), ("q", "B r s A"), ("r", "C s B"), ("s", "D A")].into_iter().for_each(|(station, targets)| {
        field.observe("height_difference", station, targets);
    });
    field
}

#[test]
fn slips_in_levelling_and_zenith_angles() {
    let mut field = levelled(15);
    let meant = field.slip("height_difference", "q", "s", |value| -value);
    assert_near(
        assert_named(&field, ["height_difference", "q", "s"], "reversed_angle", &meant).point("s").number("h"),
        407.0,
        0.005,
    );
    let mut field = levelled(16);
    let meant = field.slip("height_difference", "p", "q", |value| value + 10.0);
    assert_named(&field, ["height_difference", "p", "q"], "wrong_digit", &meant);
    let mut field = Field::mesh(17);
    field.observe("zenith", "p", "A B D q").observe("zenith", "q", "A B C p");
    let meant = field.slip("zenith", "p", "q", |value| value - 30.0);
    assert_named(&field, ["zenith", "p", "q"], "wrong_digit", &meant);
}

#[test]
fn wrong_control_is_released_and_its_slip_named() {
    let cases = [
        ("B", "5897.654,1101.234,,", "x=5987.654"),
        ("B", "1101.234,5987.654,,", "x=5987.654 y=1101.234"),
        ("B", "5988.1,1100.9,,", ""),
    ];
    for (name, row, meant) in cases {
        let mut field = Field::mesh(18);
        field.listed.insert(name.into(), row.into());
        let results = field.run();
        assert_eq!(results.network().texts(["status", "blunders"]), ["cleaned", "0"]);
        assert_eq!(
            results.point(name).texts(["status", "diagnosis", "suggested"]),
            ["released", "control_error", meant]
        );
        field.assert_found(&results, 0.05);
    }
    let mut field = levelled(19);
    field.listed.insert("A".into(), ",,401.123,".into());
    assert_eq!(field.run().point("A").texts(["status", "suggested"]), ["released", "h=410.123"]);
}

#[test]
fn what_cannot_be_told_apart_is_all_suspect() {
    let mut field = Field::points(20);
    field.observe("direction", "p", "A B C D").slip("direction", "p", "B", |value| value + 0.1);
    let results = field.run();
    assert_eq!(results.network().texts(["status", "blunders"]), ["suspect", "0"]);
    assert_eq!(results.table("observations").with("used", "true").column("flag"), ["suspect"; 4]);
}

#[test]
fn sigmas_that_are_too_small_do_not_strip_the_network() {
    let mut field = Field::points(21);
    field.noise = 4.0;
    let network = field.with_mesh().run().network();
    assert_eq!(network.texts(["status", "blunders", "global_test"]), ["suspect", "0", "false"]);
    assert_has(network.text("message"), "sigmas are probably too small");
}

#[test]
fn flagging_leaves_the_blunder_in() {
    let mut field = Field::mesh(22);
    field.slip("distance", "p", "r", |value| value + 1.0);
    let results = field.written().run(&[&SETTINGS[..], &["blunders=flag"]].concat());
    assert_eq!(results.network().texts(["status", "dof"]), ["suspect", "24"]);
    assert_eq!(results.table("observations").one("flag", "blunder").texts(["target", "used"]), ["r", "true"]);
}

#[test]
fn every_slip_in_a_large_mesh_is_found() {
    let scratch = Scratch::new();
    scratch.succeed(&["simulate", ".", "--mesh", "1200", "--slips", "20"]);
    let results = scratch.run(&[]);
    let found: Vec<String> = results
        .table("observations")
        .with("flag", "blunder")
        .0
        .iter()
        .map(|row| row.texts(["station", "target", "kind", "text"]).join(","))
        .collect();
    let truth = results.read("truth/slips.csv");
    assert_eq!(
        found,
        truth.lines().skip(2).map(|line| line.split(',').collect::<Vec<_>>()[1..5].join(",")).collect::<Vec<_>>()
    );
}

#[test]
fn false_alarms_keep_to_their_rate_whatever_the_size() {
    for size in [&["--networks", "3000"][..], &["--networks", "300", "--mesh", "60"]] {
        let scratch = Scratch::new();
        scratch.succeed(&[&["simulate", "."], size].concat());
        let networks = scratch.run(&["false_alarm=0.05"]).table("networks");
        let (count, cleaned) = (networks.0.len() as f64, networks.with("status", "cleaned").0.len() as f64);
        assert!(cleaned > 0.0 && cleaned < 0.05 * count + 3.0 * (0.05 * count).sqrt(), "{cleaned} of {count}");
    }
}

#[test]
fn no_wrong_result_is_reported_as_reliable_where_the_slip_could_show() {
    let scratch = Scratch::new();
    scratch.succeed(&["simulate", ".", "--networks", "3500", "--slips", "1"]);
    let results = scratch.run(&[]);
    let cells = |name: &str| -> Vec<Vec<String>> {
        results.read(name).lines().skip(2).map(|line| line.split(',').map(str::to_owned).collect()).collect()
    };
    let slips: HashSet<[String; 2]> =
        cells("truth/slips.csv").into_iter().map(|slip| [slip[0].clone(), slip[4].clone()]).collect();
    let rows = results
        .table("observations")
        .0
        .into_iter()
        .filter(|row| slips.contains(&row.texts(["network", "text"]).map(str::to_owned)));
    let could_show: HashSet<String> = rows
        .filter(|row| row.text("redundancy").parse().ok().is_none_or(|share: f64| share > 0.05))
        .map(|row| row.text("network").into())
        .collect();
    let vouched = results.table("networks").0.into_iter().filter(|row| ["ok", "cleaned"].contains(&row.text("status")));
    let vouched: HashSet<String> =
        vouched.map(|row| row.text("network").to_owned()).filter(|name| could_show.contains(name)).collect();
    let points: HashMap<_, _> =
        results.table("points").0.into_iter().map(|row| (row.texts(["network", "point"]).join(","), row)).collect();
    assert!(vouched.len() > 1500);
    for truth in cells("truth/points.csv").iter().filter(|truth| vouched.contains(&truth[0])) {
        let row = &points[&truth[..2].join(",")];
        assert_near(
            (row.number("x") - truth[2].parse::<f64>().unwrap())
                .hypot(row.number("y") - truth[3].parse::<f64>().unwrap()),
            0.0,
            0.25,
        );
    }
}

#[test]
fn one_slip_in_a_large_levelling_grid_costs_one_line() {
    let lines = (0..3600).flat_map(|from| [(from, from + 1), (from, from + 60)]).filter(|line| line.1 < 3600);
    let book: String =
        lines.map(|(from, to)| format!("{from},{to},{}\n", if (from, to) == (130, 131) { 5 } else { 0 })).collect();
    let results =
        Scratch::with(&[("p.csv", "point,h\n0,0"), ("grid.csv", &format!("station,target,height_difference\n{book}"))])
            .run(&[]);
    assert_eq!(results.table("observations").one("flag", "blunder").texts(["station", "target"]), ["130", "131"]);
    assert_eq!(results.network().text("status"), "cleaned");
}
