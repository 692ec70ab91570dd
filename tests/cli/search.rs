//! The search for errors at the error rates of real typing, and what it writes.

use std::collections::{HashMap, HashSet};

use crate::street::Street;
use crate::support::{Scratch, assert_has, assert_near};

fn simulated(options: &str) -> Scratch {
    let town = Scratch::new();
    town.succeed(&["simulate", "."].into_iter().chain(options.split(' ')).collect::<Vec<_>>());
    town
}

fn truth(town: &Scratch, table: &str) -> Vec<Vec<String>> {
    town.read(&format!("truth/{table}.csv"))
        .lines()
        .skip(2)
        .map(|line| line.split(',').map(Into::into).collect())
        .collect()
}

#[test]
fn an_untidy_town_has_most_marks_within_and_none_of_them_misplaced() {
    let town = simulated("--town 1500 --irregular --typos 0.02 --moved 0.03 --reused 0.05 --misfiled 0.03")
        .run(&["tolerance=250mm"]);
    let places: HashMap<_, _> =
        truth(&town, "points").into_iter().map(|row| ([row[0].clone(), row[1].clone()], row)).collect();
    let (mut within, points) = (HashSet::new(), town.table("points").with("verdict", "within"));
    for point in &points.0 {
        // The truth has no place for a name that a book has only by a slip.
        let Some(row) = places.get(&point.texts(["network", "point"]).map(String::from)) else { continue };
        let [x, y] = [2, 3].map(|cell| row[cell].parse::<f64>().unwrap());
        assert_near((point.number("x") - x).hypot(point.number("y") - y), 0.0, 0.25);
        within.insert(point.text("mark"));
    }
    let sound =
        simulated("--town 1500 --irregular").run(&["tolerance=250mm"]).table("marks").with("verdict", "within").0.len();
    assert!(within.len() as f64 > 0.8 * sound as f64, "{} of {sound}", within.len());
    let (networks, faults) = (town.table("networks"), truth(&town, "faults"));
    let misfiled: Vec<_> =
        faults.iter().filter(|row| row[1] == "misfiled").map(|row| networks.one("network", &row[0])).collect();
    assert!(!misfiled.is_empty() && misfiled.iter().all(|book| !["ok", "cleaned"].contains(&book.text("status"))));
}

#[test]
fn the_truth_of_a_simulation_is_not_read_as_books() {
    let town = simulated("--town 400 --slips 0.2");
    town.succeed(&["run", ".", "--out", "out"]);
    let record = town.read("out/run.json");
    assert!(record.contains("archive/points.csv") && !record.contains("truth/"));
}

#[test]
fn a_finding_has_its_line_its_size_and_a_sentence_and_the_trace_has_its_region() {
    let mut street = Street::new();
    street.spoil("second,S1,e,distance", 9.0);
    street.truth.insert("g", [street.truth["g"][0] + 0.3, street.truth["g"][1] + 0.4]);
    street.survey("today", [160.0, 300.0], "d e f g h");
    street.settings.extend(["first,1910", "second,1912", "third,1912", "today,1978"]);
    let results = street.written();
    results.succeed(&["run", "archive", "--out", "out", "--set", "district=town", "--trace", "trace.csv"]);
    let (findings, row) = (results.table("findings"), results.table("observations").one("flag", "blunder"));
    let blunder = findings.one("finding", "blunder");
    assert_eq!(
        blunder.texts(["district", "network", "file", "line", "unit"]),
        ["town", "second", row.text("file"), row.text("line"), "mm"]
    );
    assert_near(blunder.number("size"), 9000.0, 5.0);
    assert_has(blunder.text("message"), "The distance from S1 to e is contradicted");
    let moved = findings.one("finding", "moved_mark");
    assert_eq!(
        moved.texts(["network", "point", "message"]),
        ["today", "g", "Mark g has moved by 0.50 m since earlier books."]
    );
    assert!(moved.number("evidence") > 0.0);
    let trace = results.read("trace.csv");
    assert!(trace.starts_with("network,round,action,subject,work,cost,saving,outcome\n"));
    assert!(trace.lines().any(|line| line.starts_with("town,1,split_mark,g,") && line.ends_with(",taken")), "{trace}");
}

#[test]
fn distorted_control_is_one_entry_on_the_worklist_and_its_remedy_works() {
    let town = simulated("--town 1500");
    let control = town.read("archive/points.csv");
    let distorted = |extra: &str| {
        let row = |(number, line): (usize, &str)| {
            let cells: Vec<&str> = line.split(',').collect();
            let [x, y] = [(2, 1.3), (3, 2.9)]
                .map(|(cell, pace)| cells[cell].parse::<f64>().unwrap() + 0.5 * (pace * number as f64).sin());
            format!("{},{},{x:.3},{y:.3},{extra}\n", cells[0], cells[1])
        };
        "district,point,x,y,role,sigma\n".to_owned() + &control.lines().skip(2).enumerate().map(row).collect::<String>()
    };
    town.write("archive/points.csv", distorted("fixed,"));
    let printed = town.succeed(&["run", "archive", "--out", "out"]);
    let finding = town.table("findings").one("finding", "distorted_control");
    // The root of the mean square of half a metre times a sine.
    assert_near(finding.number("size"), 0.35, 0.1);
    let (books, shared) = (town.table("networks").0.len(), town.table("networks").with("shared_cause", "true").0.len());
    assert!(shared + 4 > books, "{shared} of {books}");
    for listing in [printed, town.succeed(&["show", "out"])] {
        assert_eq!(
            listing.lines().filter(|line| line.contains("is distorted by")).count(),
            1 + books - shared,
            "{listing}"
        );
    }
    town.write("archive/points.csv", distorted(&format!("weighted,{:.0}", 1000.0 * finding.number("size"))));
    let town = town.run(&[]);
    assert!(town.table("networks").with("status", "ok").0.len() + 6 > books);
}
