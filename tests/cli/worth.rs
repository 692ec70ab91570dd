//! Whether a mark is checked, how far an unseen error could move it, and its verdict.

use crate::field::{Field, SETTINGS};
use crate::support::{Row, Scratch, assert_near};

fn run_with(field: &Field, settings: &[&str]) -> Scratch {
    field.written().run(&[&SETTINGS[..], &["sigma_scale=apriori"], settings].concat())
}

/// The mesh, a side shot t, and u, which is fixed twice over but only from t.
fn with_side_shot() -> Field {
    let mut field = Field::points(1).exact();
    field.truth.extend([("t".into(), [5350.0, 1290.0, 0.0]), ("u".into(), [5400.0, 1250.0, 0.0])]);
    field = field.with_mesh();
    field.observe("angle", "p", "q>t").observe("distance", "p", "t");
    field.observe("angle", "t", "p>u p>u").observe("distance", "t", "u").observe("distance", "u", "t");
    field
}

#[test]
fn a_side_shot_and_all_that_hangs_on_it_are_unchecked() {
    let field = with_side_shot();
    let seen = |results: &Scratch, column| ["A", "p", "t", "u"].map(|name| results.point(name).text(column).to_owned());
    let plain = run_with(&field, &[]);
    assert_eq!(plain.network().text("status"), "ok");
    assert_eq!(
        (seen(&plain, "checked"), seen(&plain, "verdict")),
        (["", "true", "false", "false"].map(String::from), Default::default())
    );
    assert_eq!(plain.point("u").text("mdb_shift"), "");
    assert_eq!(seen(&run_with(&field, &["tolerance=50mm"]), "verdict"), ["", "within", "unproved", "unproved"]);
    assert_eq!(seen(&run_with(&field, &["tolerance=20mm+50ppm"]), "verdict"), ["", "within", "unproved", "unproved"]);
    assert_eq!(seen(&run_with(&field, &["tolerance=2mm"]), "verdict"), ["", "outside", "outside", "outside"]);
    plain.succeed(&["export", "out", "--format", "csv", "--out", "tables"]);
    let exported = plain.read("tables/points.csv");
    assert!(exported.lines().next().unwrap().contains("district,checked,mdb_shift,verdict,latitude,longitude"));
    assert_eq!(exported.lines().filter(|line| line.ends_with(",no,,,,,,,")).count(), 2);
}

fn place(row: &Row) -> [f64; 2] {
    [row.number("x"), row.number("y")]
}

#[test]
fn mdb_shift_is_how_far_the_worst_unseen_error_really_moves_a_mark() {
    let field = Field::points(2).exact().with_mesh();
    let results = run_with(&field, &["tolerance=5mm+20ppm"]);
    let [p, q] = ["p", "q"].map(|name| place(&results.point(name)));
    let (mut of_p, mut between) = (0.0f64, 0.0f64);
    for (number, row) in results.table("observations").0.iter().enumerate() {
        let mut spoilt = field.clone();
        let error = row.number("mdb") / if row.text("kind") == "distance" { 1000.0 } else { 3240.0 };
        spoilt.book[number].value = (spoilt.book[number].value.parse::<f64>().unwrap() + error).to_string();
        let moved = run_with(&spoilt, &["blunders=flag"]);
        let [dp, dq] = [("p", p), ("q", q)]
            .map(|(name, was)| [0, 1].map(|axis| (place(&moved.point(name))[axis] - was[axis]) * 1e3));
        (of_p, between) = (of_p.max(dp[0].hypot(dp[1])), between.max((dp[0] - dq[0]).hypot(dp[1] - dq[1])));
    }
    assert_near(results.point("p").number("mdb_shift"), of_p, 0.01);
    assert_near(results.table("relative").with("point", "p").one("neighbour", "q").number("mdb_shift"), between, 0.01);
    // The verdict turns at just that size, where the ellipse is well inside.
    assert!(2.45 * results.point("p").number("ellipse_a") < 0.99 * of_p);
    let verdicts = [0.99, 1.01].map(|share| {
        run_with(&field, &[&format!("tolerance={}mm", share * of_p)]).point("p").text("verdict").to_owned()
    });
    assert_eq!(verdicts, ["unproved", "within"]);
}

#[test]
fn a_mark_of_a_suspect_book_is_not_within() {
    let mut field = Field::points(3);
    field.observe("direction", "p", "A B C D").slip("direction", "p", "B", |gon| gon + 0.02);
    let results = run_with(&field, &["tolerance=5m"]);
    assert_eq!([results.network().text("status"), results.point("p").text("verdict")], ["suspect", "unproved"]);
}

/// In a levelling line of n equal legs between two bench marks, an error e in one leg moves the mark after leg k by
/// e·k/n or e·(n − k)/n. Each leg has the redundancy 1/n.
#[test]
fn a_large_network_gets_exact_shifts_with_a_tolerance_and_bounds_without() {
    const LEGS: usize = 950;
    let legs: String = (0..LEGS).map(|leg| format!("m{leg},m{},0.5\n", leg + 1)).collect();
    let files = [
        ("line.csv", format!("station,target,dh\n{legs}")),
        ("control.csv", format!("point,h\nm0,0\nm{LEGS},{}", LEGS / 2)),
    ];
    for (setting, is_exact) in [("tolerance=1m", true), ("tolerance=none", false)] {
        let results = Scratch::with(&files.each_ref().map(|(name, text)| (*name, text.as_str()))).run(&[setting]);
        assert_eq!(results.network().text("exact_shifts"), is_exact.to_string());
        let (rows, points) = (results.table("observations").0, results.table("points"));
        let mdb = (results.network().number("critical_w") + 0.8416) * 5.0 * (LEGS as f64).sqrt();
        let check = |found: f64, legs: usize| {
            let exact = mdb * legs as f64 / LEGS as f64;
            assert!(found > exact * (1.0 - 1e-6) && (!is_exact || found < exact * (1.0 + 1e-6)), "{found} for {exact}");
        };
        for mark in [1, 17, 475, 900] {
            check(points.one("point", &format!("m{mark}")).number("mdb_shift"), mark.max(LEGS - mark));
            check(rows[mark].number("mdb_shift"), mark.max(LEGS - mark - 1));
        }
    }
}

/// The exact shifts take one solution for each coordinate, and share no code with those that are solved branch by branch.
#[test]
fn the_verdicts_of_a_large_town_are_those_of_the_exact_shifts() {
    let scratch = Scratch::new();
    scratch.succeed(&["simulate", ".", "--town", "3000", "--irregular"]);
    for (tolerance, table) in [("tolerance=100mm", "points"), ("tolerance=60mm+100ppm", "relative")] {
        for (out, exact) in [("quick", "exact_shifts=false"), ("exact", "exact_shifts=true")] {
            scratch.succeed(&["run", "archive", "--out", out, "--set", tolerance, "--set", exact]);
        }
        assert_eq!(scratch.table_in("quick", "networks").0[0].text("exact_shifts"), "false");
        for table in [table, "observations"] {
            let [quick, exact] = ["quick", "exact"].map(|out| scratch.table_in(out, table).0);
            for (quick, exact) in quick.iter().zip(&exact).filter(|(_, exact)| !exact.text("mdb_shift").is_empty()) {
                assert!(quick.number("mdb_shift") > exact.number("mdb_shift") * (1.0 - 1e-6));
                assert!(table == "observations" || quick.text("verdict") == exact.text("verdict"));
            }
        }
        assert!(
            ["within", "unproved"]
                .iter()
                .all(|word| scratch.table_in("quick", table).with("verdict", word).0.len() > 100)
        );
    }
}
