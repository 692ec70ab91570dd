//! Books that share no point numbers, and the digitised map.

use std::collections::HashMap;

use crate::support::{SAMPLE, Scratch, assert_has, assert_near};

const SKETCH: &str = "1954-unnamed-sketch";
/// As the sample was simulated.
const STONES: [(&str, &str); 6] = [("a", "207"), ("b", "208"), ("c", "209"), ("d", "204"), ("e", "203"), ("f", "202")];

fn lane() -> Scratch {
    let scratch = Scratch::new();
    for entry in std::fs::read_dir(format!("{SAMPLE}/back-lane")).unwrap().flatten() {
        scratch.write(&format!("archive/{}", entry.file_name().display()), std::fs::read(entry.path()).unwrap());
    }
    scratch
}

fn deciding(rows: &[&str]) -> Scratch {
    let (scratch, rows) = (lane(), rows.iter().map(|row| format!("{SKETCH},{row},checker,2026-03-02,seen\n")));
    scratch.write(
        "archive/decisions.csv",
        format!("network,decision,point,value,by,date,reason\n{}", String::from_iter(rows)),
    );
    scratch
}

fn linked(scratch: &Scratch) -> Vec<(&'static str, &'static str)> {
    let mark = |name| scratch.point(name).text("mark").to_owned();
    STONES.into_iter().filter(|(own, stone)| mark(own) == mark(stone)).collect()
}

#[test]
fn linked_points_keep_their_names_and_the_mark_has_the_shared_one() {
    let scratch = lane().run(&[]);
    assert_eq!(linked(&scratch), STONES);
    assert_eq!(scratch.table("networks").column("status"), ["ok", "ok"]);
    assert_eq!(scratch.table("marks").one("point", "207").text("networks"), "2");
    assert_eq!(scratch.table("links").one("point", "a").texts(["linked_to", "outcome"]), ["207", "applied"]);
}

#[test]
fn proposals_are_signed_and_then_apply() {
    let scratch = lane().run(&["link=propose"]);
    assert!(linked(&scratch).is_empty() && scratch.point("g").text("x").is_empty());
    scratch.succeed(&["export", "out", "--format", "decisions", "--out", "proposed.csv"]);
    scratch.write("archive/signed.csv", scratch.read("proposed.csv").replace("\n,", "\nchecker,"));
    scratch.succeed(&["run", "archive", "--out", "later", "--set", "link=propose"]);
    assert_eq!(scratch.table_in("later", "links").column("basis"), ["decision"; 6]);
    assert_eq!(scratch.table_in("later", "networks").column("status"), ["ok", "ok"]);
    assert_has(&scratch.succeed(&["diff", "out", "later"]), "Links that came: 6");
    assert_has(&scratch.succeed(&["diff", "later", "out"]), "Links that went: 6");
}

#[test]
fn unlink_overrules_the_geometry() {
    assert_eq!(linked(&deciding(&["unlink,a,207", "unlink,b,"]).run(&[])), STONES[2..]);
}

#[test]
fn signed_links_place_a_book_without_any_search() {
    let scratch = deciding(&["link,a,207", "link,c,209", "link,e,203"]).run(&["link=none"]);
    assert_eq!(linked(&scratch), [STONES[0], STONES[2], STONES[4]]);
    assert_eq!(scratch.table("networks").column("status"), ["ok", "ok"]);
}

#[test]
fn a_link_that_cannot_be_followed_is_an_error_on_its_line() {
    let scratch = deciding(&["link,a,207", "link,b,207", "link,c,999", "link,z,201"]).run(&[]);
    for (line, cause) in [(3, "tells these two points apart"), (4, "no mark of the district"), (5, "names that point")]
    {
        assert_has(&scratch.problem_on(line), cause);
    }
    assert_eq!(linked(&scratch), STONES);
}

#[test]
fn a_parcel_may_name_its_corners_as_its_book_does() {
    let scratch = lane();
    scratch.write(
        "archive/parcels.csv",
        format!("network,parcel,boundary\n{SKETCH},own,f e b a\n1921-lane,shared,202 203 208 207\n"),
    );
    let parcels = scratch.run(&[]).table("parcels");
    // By the shoelace formula on the simulated chainages and offsets.
    ["own", "shared"].into_iter().for_each(|name| assert_near(parcels.one("parcel", name).number("area"), 440.3, 1.5));
}

#[test]
fn a_column_link_that_holds_something_else_is_passed_over() {
    let scratch = lane();
    scratch.write("archive/networks.csv", "network,link\n1921-lane,scans/1921.tif\n");
    let scratch = scratch.run(&[]);
    assert_eq!(scratch.table("networks").column("status"), ["ok", "ok"]);
    assert_eq!(scratch.table("problems").only().text("severity"), "warning");
}

#[test]
fn half_a_rough_place_is_not_passed_over_in_silence() {
    let scratch = lane();
    scratch.write("archive/networks.csv", format!("network,near_x\n{SKETCH},304270\n"));
    assert_has(scratch.run(&[]).table("problems").only().text("message"), "near_y");
}

#[test]
fn a_vertex_needs_a_sigma_a_district_and_a_name_of_its_own() {
    let scratch = lane();
    scratch.write(
        "archive/z.csv",
        "district,point,role,x,y,sigma\n,v1,mapped,1,2,\nelsewhere,v2,mapped,1,2,500\n,m1,mapped,1,2,500\n",
    );
    let scratch = scratch.run(&[]);
    for (line, cause) in [(2, "expected a sigma"), (3, "expected a district"), (4, "no other vertex")] {
        assert_has(&scratch.problem_on(line), cause);
    }
    assert_eq!(scratch.table("map").0.len(), 14);
    assert_eq!(scratch.table("control").column("point"), ["L1", "L2"]);
}

fn simulated(options: &str) -> Scratch {
    let scratch = Scratch::new();
    scratch.succeed(&Vec::from_iter(["simulate", "."].into_iter().chain(options.split(' '))));
    scratch.run(&[])
}

/// By all cells before x and y.
fn truth(scratch: &Scratch, name: &str) -> HashMap<String, [f64; 2]> {
    let row = |line: &str| {
        let [y, x, key] = Vec::from_iter(line.rsplitn(3, ',')).try_into().unwrap();
        (key.to_owned(), [x, y].map(|cell| cell.parse().unwrap()))
    };
    scratch.read(name).lines().skip(2).map(row).collect()
}

#[test]
fn plans_with_their_own_numbers_and_meridians_become_one_fabric() {
    let scratch = simulated("--town 700 --plans");
    let (truth, mut stones) = (truth(&scratch, "truth/points.csv"), HashMap::new());
    for row in scratch.table("points").0.iter().filter(|row| row.text("status") != "fixed") {
        let [x, y] = truth[&row.texts(["network", "point"]).join(",")];
        assert_near((row.number("x") - x).hypot(row.number("y") - y), 0.0, 0.08);
        assert_eq!(stones.entry(format!("{x} {y}")).or_insert(row.text("mark").to_owned()), row.text("mark"));
    }
    assert!(stones.len() > 700);
}

#[test]
fn links_depend_neither_on_threads_nor_on_the_order_of_books() {
    let scratch = simulated("--town 800 --irregular --unnamed 1 --map 0.8");
    let text = scratch.read("archive/observations.csv");
    let lines = Vec::from_iter(text.lines());
    let books = lines[2..].chunk_by(|a, b| a.split(',').next() == b.split(',').next()).rev().flatten();
    scratch.write("archive/observations.csv", Vec::from_iter(lines[..2].iter().chain(books).copied()).join("\n"));
    scratch.succeed(&["run", "archive", "--out", "other", "--threads", "1"]);
    for (table, column) in [("links", "linked_to"), ("links", "chance"), ("map", "x"), ("points", "y")] {
        let own = scratch.table(table).column(column);
        assert!(own.len() > 100 && own == scratch.table_in("other", table).column(column), "{table} {column}");
    }
}

#[test]
fn the_vertices_that_nobody_measured_are_as_good_as_their_sigmas_say() {
    let scratch = simulated("--town 2000 --map 0.8");
    let (truth, map) = (truth(&scratch, "truth/map.csv"), scratch.table("map").with("mark", ""));
    let miss = |row: &crate::support::Row| {
        let [x, y] = truth[&row.texts(["district", "point"]).join(",")];
        (row.number("x") - x).hypot(row.number("y") - y)
    };
    let rms = |of: &dyn Fn(&crate::support::Row) -> f64| {
        (map.0.iter().map(|row| of(row).powi(2)).sum::<f64>() / map.0.len() as f64).sqrt()
    };
    // Each is off by 0.16 m in each coordinate on its own account, which nothing can mend.
    assert_near(rms(&miss), 0.16 * 2f64.sqrt(), 0.04);
    assert_near(rms(&|row| miss(row) / (row.number("sigma") / 1e3) / 2f64.sqrt()), 1.0, 0.2);
}
