//! Sigmas that are estimated, and sigmas that depend on the sight.

use std::f64::consts::{PI, SQRT_2};

use crate::field::{Field, SETTINGS};
use crate::support::{Scratch, Table, assert_has, assert_near};

const ESTIMATED: [&str; 3] = ["angle_unit=gon", "curvature=false", "weights=estimated"];
/// The field's sigma of a direction, 10 cc, in seconds.
const DIRECTION: f64 = 3.24;

/// So many rounds of the mesh by each group, with its noise in the field's sigmas.
fn observed(seed: u64, groups: &[(&'static str, f64, usize)]) -> Field {
    let mut field = Field::points(seed);
    for &(group, noise, rounds) in groups {
        (field.group, field.noise) = (group, noise);
        field = (0..rounds).fold(field, |field, _| field.with_mesh());
    }
    field
}

#[test]
fn estimated_sigmas_meet_the_truth_within_the_errors_that_they_state() {
    let mut squares = Vec::new();
    for seed in 0..12 {
        let results = observed(seed, &[("fine", 0.5, 5), ("coarse", 12.0, 5)]).written().run(&ESTIMATED);
        assert!(results.network().number("blunders") <= 1.0);
        for row in results.table("weights").0 {
            let truth = if row.text("group") == "fine" { 0.5 } else { 12.0 }
                * if row.text("kind") == "direction" { DIRECTION } else { 5.0 };
            squares.push(((row.number("sigma_used") - truth) / row.number("sigma_error")).powi(2));
            assert_eq!(row.text("source"), "own");
        }
    }
    // The mean of 48 squared normal variables is within these limits 999 times in a thousand.
    assert_eq!(squares.len(), 48);
    assert!((0.46..1.81).contains(&(squares.iter().sum::<f64>() / 48.0)), "{squares:?}");
}

#[test]
fn a_poor_group_hides_no_blunder_in_a_good_one_and_keeps_its_own_rows() {
    let mut field = observed(20, &[("fine", 0.5, 4), ("coarse", 12.0, 4)]);
    // Twenty of its own sigmas, and less than one of the other group's.
    field.slip("distance", "p", "r", |length| length + 0.05);
    let results = field.written().run(&ESTIMATED);
    assert_eq!(results.network().text("status"), "cleaned");
    let row = results.table("observations").one("flag", "blunder");
    assert_eq!(row.texts(["group", "station", "target", "sigma_stated"]), ["fine", "p", "r", "10"]);
    assert_near(row.number("sigma"), 2.5, 0.8);
    let group = results.table("groups").with("group", "coarse").one("kind", "distance");
    assert_near(group.number("sigma_estimated"), 60.0, 18.0);
    assert_eq!(group.number("sigma_stated").round(), 10.0);
    field.assert_found(&results, 0.005);
}

fn archive(books: &[(&str, &Field)]) -> Scratch {
    let scratch = Scratch::with(&[("control.csv", &books[0].1.points_text())]);
    books.iter().for_each(|(name, field)| scratch.write(&format!("archive/{name}.csv"), field.book_text()));
    scratch
}

fn resection(seed: u64, noise: f64) -> Field {
    let mut field = observed(seed, &[("theodolite 7", noise, 0)]);
    field.observe("direction", "p", "A B C D");
    field
}

fn direction_in(results: &Scratch, network: &str) -> crate::support::Row {
    results.table("weights").with("network", network).one("kind", "direction")
}

#[test]
fn a_group_with_little_redundancy_borrows_from_the_archive_and_then_from_its_stated_sigma() {
    let (large, small) = (observed(21, &[("theodolite 7", 8.0, 8)]), resection(22, 8.0));
    let lent = archive(&[("large", &large), ("small", &small)]).run(&ESTIMATED);
    assert_eq!(direction_in(&lent, "small").texts(["source", "borrowed"])[0], "archive");
    assert_near(direction_in(&lent, "small").number("sigma_used"), 8.0 * DIRECTION, 4.5);
    assert_eq!(lent.table("networks").column("status"), ["ok", "ok"]);

    // A book with stated weights lends as well.
    let mixed = archive(&[("large", &large), ("small", &small)]);
    mixed.write(
        "archive/settings.csv",
        "network,weights,sigma_direction,sigma_distance\nsmall,estimated,,\nlarge,,80,40",
    );
    assert_near(direction_in(&mixed.run(&ESTIMATED[..2]), "small").number("sigma_used"), 8.0 * DIRECTION, 4.5);

    let alone = archive(&[("small", &resection(22, 1.5))]).run(&ESTIMATED);
    assert_eq!(direction_in(&alone, "small").text("source"), "stated");
    assert_near(direction_in(&alone, "small").number("sigma_used"), 5.0, 0.4);
}

#[test]
fn a_few_residuals_do_not_turn_a_blunder_into_a_sigma() {
    let mut field = resection(23, 1.0);
    field.slip("direction", "p", "B", |gon| gon + 0.03);
    assert_eq!(field.written().run(&ESTIMATED).network().text("status"), "suspect");
}

#[test]
fn a_book_that_is_much_worse_than_its_group_is_named_and_keeps_its_rows() {
    let [first, second, third, poor] =
        [(24, 1.0), (25, 1.0), (26, 1.0), (27, 5.0)].map(|(seed, noise)| observed(seed, &[("crew 2", noise, 3)]));
    let books = [("first", &first), ("poor", &poor), ("second", &second), ("third", &third)];
    for district in ["district=", "district=town"] {
        let results = archive(&books).run(&[&ESTIMATED[..], &[district]].concat());
        let networks = results.table("networks");
        assert_eq!(networks.column("status"), ["ok", "suspect", "ok", "ok"], "{:?}", networks.column("message"));
        assert_has(networks.one("network", "poor").text("message"), "much worse than the other books of");
        assert_eq!(networks.column("blunders"), ["0"; 4]);
    }
}

#[test]
fn a_town_with_no_sigmas_comes_out_as_with_the_true_ones() {
    let scratch = Scratch::new();
    let marks = |name: &str, more: &[&str]| -> Table {
        scratch.succeed(&[&["simulate", name, "--town", "1500", "--slips", "0.1"], more].concat());
        scratch.succeed(&["run", &format!("{name}/archive"), "--out", &format!("{name}/out")]);
        let mut marks = scratch.table_in(&format!("{name}/out"), "marks");
        marks.0.sort_by_key(|row| row.number("mark") as u32);
        marks
    };
    let (stated, estimated) = (marks("stated", &[]), marks("estimated", &["--unweighted"]));
    let both = stated
        .0
        .iter()
        .zip(&estimated.0)
        .filter(|(a, b)| !a.text("sigma_x").is_empty() && !b.text("sigma_x").is_empty());
    let is_near = |(a, b): &(&crate::support::Row, &crate::support::Row)| {
        (a.number("x") - b.number("x")).hypot(a.number("y") - b.number("y")) * 1e3
            < 0.5 * a.number("sigma_x").hypot(a.number("sigma_y"))
    };
    assert!(both.clone().count() > 1100 && 100 * both.clone().filter(is_near).count() > 95 * both.count());
    let weights = scratch.table_in("estimated/out", "weights").with("group", "of 1912");
    for (kind, truth) in [("chainage", 30.0), ("offset", 15.0), ("distance", 20.0)] {
        let row = &weights.with("kind", kind).0[0];
        assert_near(row.number("sigma_used"), truth, 3.0 * row.number("sigma_error"));
        assert!(row.number("sigma_error") < 0.07 * truth);
    }
}

#[test]
fn centring_adds_to_each_sight_by_its_length() {
    let mut field = Field::new(
        28,
        &[("A", [3.0, 0.0, 0.0]), ("B", [0.0, 2000.0, 0.0]), ("C", [-300.0, -400.0, 0.0]), ("p", [0.0; 3])],
    )
    .exact();
    field.observe("direction", "p", "A B C").observe("distance", "p", "A C").observe("angle", "p", "A>B");
    let rows = field.written().run(&[&SETTINGS[..], &["sigma_centring=2mm"]].concat()).table("observations");
    let seconds = |metres: f64| 0.002 / metres * 180.0 / PI * 3600.0;
    // The legs of the angle are square to each other, so that the instrument's error moves each on its own.
    let of_angle = SQRT_2 * DIRECTION.hypot(seconds(3.0).hypot(seconds(2000.0)));
    let of_directions = [3.0, 2000.0, 500.0].map(|metres| DIRECTION.hypot(SQRT_2 * seconds(metres)));
    let expected = [&of_directions[..], &[5f64.hypot(2.0 * SQRT_2); 2], &[of_angle]].concat();
    rows.0.iter().zip(expected).for_each(|(row, sigma)| assert_near(row.number("sigma"), sigma, 1e-3 * sigma));
    assert_eq!(rows.0[3].text("sigma_stated"), "5");
}

#[test]
fn a_levelled_section_is_weighed_by_its_length() {
    // Two runs of 4 km and 250 m get weights of 1 to 16.
    for (header, lengths) in [("length", ["4000", "250"]), ("length [km]", ["4", "0.25"])] {
        let book = format!("station,target,dh,{header}\nA,b,1.017,{}\nA,b,1.000,{}\nb,c,2,\n", lengths[0], lengths[1]);
        let results =
            Scratch::with(&[("book.csv", &book), ("control.csv", "point,h\nA,100")]).run(&["sigma_levelling=4"]);
        assert_eq!(results.table("observations").column("sigma"), ["8", "2", "5"]);
        assert_near(results.point("b").number("h"), 101.001, 1e-9);
        assert_has(results.table("problems").only().text("message"), "sigma_levelling needs a length");
    }
}

#[test]
fn poor_rows_without_a_group_are_not_called_evenly_too_large() {
    let scratch = Scratch::new();
    scratch.succeed(&["simulate", ".", "--mesh", "2500"]);
    // Every tenth distance gets a further error of up to 5 cm, where its sigma is 1 cm.
    let book = scratch.read("archive/observations.csv");
    let mut distances = 0;
    let spoilt = |line: &str| match line.split_once(",distance,") {
        Some((sight, value)) => {
            distances += 1;
            let error = if distances % 10 == 0 { 0.05 * f64::from(distances).sin() } else { 0.0 };
            format!("{sight},distance,{:.3}\n", value.parse::<f64>().unwrap() + error)
        }
        None => format!("{line}\n"),
    };
    scratch.write("archive/observations.csv", book.lines().map(spoilt).collect::<String>());
    let network = scratch.run(&[]).network();
    assert_eq!(network.text("status"), "suspect");
    assert_has(network.text("message"), &format!("still {:.2} times", network.number("sigma0")));
    assert_has(network.text("message"), "as if some rows were poorer than the rest");
}
