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

/// The redundancy of each row of a simulated book, from the true places of its new points and of its control. The columns
/// of the weighted design are made orthonormal, and a row's redundancy is what they leave of it.
fn redundancies(book: &[Vec<String>], [new, control]: [&[Vec<String>]; 2], settings: &[String]) -> Vec<f64> {
    let number = |cell: &String| cell.parse::<f64>().unwrap();
    let place = |name: &String| {
        new.iter().chain(control).find(|row| row[1] == *name).map(|row| [&row[2], &row[3]].map(number)).unwrap()
    };
    let radians = std::f64::consts::PI / if settings[1] == "gon" { 2e6 } else { 648e3 };
    let mut columns = std::collections::BTreeMap::<(&String, usize), Vec<f64>>::new();
    for (rank, row) in book.iter().enumerate() {
        let ([from, to], is_direction) = ([&row[1], &row[3]].map(place), row[4] == "direction");
        let [x, y] = [to[0] - from[0], to[1] - from[1]];
        let sigma = if is_direction { number(&settings[2]) * radians } else { number(&settings[3]) / 1e3 };
        let slopes = if is_direction {
            [-y, x].map(|part| part / (x * x + y * y))
        } else {
            [x, y].map(|part| part / x.hypot(y))
        };
        let ends = [(&row[1], -1.0), (&row[3], 1.0)].into_iter().filter(|end| new.iter().any(|own| own[1] == *end.0));
        let terms = ends.flat_map(|(name, sign)| [0, 1].map(|axis| ((name, axis), sign * slopes[axis])));
        for (unknown, slope) in terms.chain(is_direction.then_some(((&row[1], 2), 1.0))) {
            columns.entry(unknown).or_insert_with(|| vec![0.0; book.len()])[rank] = slope / sigma;
        }
    }
    let (dot, mut basis) =
        (|a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>(), Vec::<Vec<f64>>::new());
    for mut column in columns.into_values() {
        for unit in &basis {
            let along = dot(&column, unit);
            column.iter_mut().zip(unit).for_each(|(value, unit)| *value -= along * unit);
        }
        let length = dot(&column, &column).sqrt();
        basis.push(column.iter().map(|value| value / length).collect());
    }
    (0..book.len()).map(|rank| 1.0 - basis.iter().map(|unit| unit[rank].powi(2)).sum::<f64>()).collect()
}

#[test]
fn no_wrong_result_is_reported_as_reliable_where_the_slip_could_show() {
    let scratch = Scratch::new();
    scratch.succeed(&["simulate", ".", "--networks", "3500", "--slips", "1"]);
    let results = scratch.run(&[]);
    let cells = |name: &str| -> Vec<Vec<String>> {
        results.read(name).lines().skip(2).map(|line| line.split(',').map(str::to_owned).collect()).collect()
    };
    let places = ["truth/points.csv", "archive/points.csv"].map(cells);
    let sigmas: HashMap<_, _> = cells("archive/networks.csv").into_iter().map(|row| (row[0].clone(), row)).collect();
    let slips: HashMap<_, _> = cells("truth/slips.csv").into_iter().map(|slip| (slip[0].clone(), slip)).collect();
    let by_network = places
        .each_ref()
        .map(|rows| HashMap::<_, _>::from_iter(rows.chunk_by(|a, b| a[0] == b[0]).map(|own| (&own[0][0], own))));
    let could_show = |book: &&[Vec<String>]| {
        let name = &book[0][0];
        let Some(slip) = slips.get(name) else { return false };
        let shares = redundancies(book, by_network.each_ref().map(|all| all[name]), &sigmas[name]);
        book.iter()
            .zip(shares)
            .any(|(row, share)| [&row[1], &row[3], &row[5]] == [&slip[1], &slip[2], &slip[4]] && share > 0.05)
    };
    let books = cells("archive/observations.csv");
    let could_show: HashSet<&String> =
        books.chunk_by(|a, b| a[0] == b[0]).filter(could_show).map(|book| &book[0][0]).collect();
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
