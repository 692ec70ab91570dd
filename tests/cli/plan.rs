//! Where to measure next, and the office's whole way from a first import to such a plan.

use std::collections::HashMap;

use rand::SeedableRng;
use rand_distr::{Distribution, Normal};

use crate::support::{Scratch, assert_has};

const TOLERANCE: [&str; 2] = ["--set", "tolerance=100mm"];

fn within(scratch: &Scratch) -> f64 {
    scratch.succeed(&[&["run", "archive", "--out", "out"][..], &TOLERANCE].concat());
    scratch.table("marks").with("verdict", "within").0.len() as f64
}

fn rows(text: &str) -> Vec<Vec<String>> {
    text.lines()
        .filter(|line| !line.starts_with('#'))
        .skip(1)
        .map(|line| line.split(',').map(String::from).collect())
        .collect()
}

/// Fills in a plan from the simulation's truth, with noise, and puts it into the archive.
fn measure(scratch: &Scratch, plan: &[Vec<String>]) {
    let truth = rows(&scratch.read("truth/points.csv"));
    let truth: HashMap<&str, [f64; 2]> =
        truth.iter().map(|row| (&*row[1], [2, 3].map(|axis| row[axis].parse().unwrap()))).collect();
    let mut random = rand_pcg::Pcg64Mcg::seed_from_u64(1);
    let filled = plan.iter().map(|row| {
        let [x, y] = truth[&*row[1]];
        let value = match &*row[3] {
            "observed_x" => x,
            "observed_y" => y,
            _ => (x - truth[&*row[2]][0]).hypot(y - truth[&*row[2]][1]),
        };
        let value = Normal::new(value, row[5].parse::<f64>().unwrap() / 1e3).unwrap().sample(&mut random);
        format!("{},{value:.4},{}\n", row[..4].join(","), row[5..].join(","))
    });
    scratch.write(
        "archive/plan.csv",
        format!("step,station,target,kind,value,sigma,within,network,district\n{}", filled.collect::<String>()),
    );
}

#[test]
fn a_plan_keeps_its_promise_and_beats_gnss_on_the_worst_marks() {
    let scratch = Scratch::new();
    scratch.succeed(&["simulate", ".", "--town", "400", "--seed", "5"]);
    let before = within(&scratch);
    let mut marks = scratch.table("points").with("principal", "true").with("own", "false").with("checked", "true").0;
    marks.sort_by(|a, b| b.number("mdb_shift").total_cmp(&a.number("mdb_shift")));
    let on_worst = marks[..40].iter().flat_map(|mark| {
        ["observed_x", "observed_y"]
            .map(|kind| ["1", mark.text("point"), "", kind, "", "20", "0", "worst", "town-1"].map(String::from).into())
    });
    let on_worst: Vec<Vec<String>> = on_worst.collect();

    scratch.succeed(&[&["plan", "archive", "--count", "40", "--out", "plan.csv"][..], &TOLERANCE].concat());
    let plan = rows(&scratch.read("plan.csv"));
    assert!(plan.iter().all(|row| !row[1].starts_with('S') && !row[2].starts_with('S')));
    assert_eq!(plan[plan.len() - 1][0], "40");
    let promised = plan[plan.len() - 1][6].parse::<f64>().unwrap() - before;
    measure(&scratch, &plan);
    let gained = within(&scratch) - before;
    assert!(scratch.table("problems").0.is_empty());
    assert!((gained / promised - 1.0).abs() < 0.2, "{gained} for {promised}");
    measure(&scratch, &on_worst);
    assert!(gained > 1.25 * (within(&scratch) - before));
}

/// A side shot has no check, and each of the two far marks needs its own.
#[test]
fn a_plan_checks_side_shots_and_never_replaces_one_that_is_filled_in() {
    let book = "network,station,target,vector_x,vector_y\na,A,p,10,0\nb,A,q,500,0\nb,A,r,0,20\nb,A,r,0,20\n";
    let scratch = Scratch::with(&[("book.csv", book), ("control.csv", "point,x,y\nA,0,0\n")]);
    let plan = ["plan", "archive", "--count", "9", "--out", "plan.csv", "--only", "gnss"];
    assert_has(&scratch.expect(1, &plan), "needs the setting tolerance");
    assert_has(&scratch.expect(1, &[&plan[..], &["--set", "tolerance=20mm+50ppm"]].concat()), "without");
    let plan = [&plan[..], &TOLERANCE].concat();
    assert_has(
        &scratch.succeed(&plan),
        "Of 3 marks, 1 is within the tolerance.\n2 GNSS positions and 0 distances would make that 3",
    );
    let steps: Vec<String> =
        rows(&scratch.read("plan.csv")).iter().map(|row| [&*row[0], &row[1], &row[6], &row[7]].join(" ")).collect();
    assert_eq!(steps, ["1 p 2 a", "1 p 2 a", "2 q 3 b", "2 q 3 b"]);
    scratch.succeed(&plan);
    scratch.write("plan.csv", scratch.read("plan.csv").replacen("observed_x,,", "observed_x,10.01,", 1));
    assert_has(&scratch.expect(1, &plan), "--force");
}
