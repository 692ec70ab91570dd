//! Published coordinates, the next register, and points that are to lie exactly on their lines.

use crate::support::{Scratch, assert_has, assert_near};

/// Without error: A is at (0, 0), p at (100, 0), q at (200, 0) and r at (300, 0). Each vector has the same sigma.
const LINE: &str =
    "station,target,vector_x,vector_y\nA,p,100,0\nA,p,100,0\np,q,100,0\np,q,100,0\nq,r,100,0\nq,r,100,0\n";
const SETTINGS: &str = "tolerance = '100mm'\nsigma_scale = 'apriori'\n";
const DECISIONS: &str = "decision,network,district,point,by,date,reason\n";

fn line(published: &str, settings: &str) -> Scratch {
    let settings = format!("{SETTINGS}{settings}");
    let control = ("control.csv", "point,x,y\nA,0,0\n");
    Scratch::with(&[("book.csv", LINE), control, ("published.csv", published), ("readjust.toml", &settings)])
}

fn export(scratch: &Scratch, options: &[&str]) -> String {
    scratch.succeed(&[&["export", "out", "--format", "register", "--out", "archive/register.csv"], options].concat())
}

#[test]
fn a_published_mark_stays_and_its_neighbours_are_fitted_to_it() {
    for settings in ["", "district = 'town'"] {
        let results = line("point,x,y,role\nq,200.04,0,published\n", settings).run(&[]);
        // Half of the 40 mm goes to the mark half way, and all of it to the one that hangs on q.
        for (name, x) in [("p", 100.02), ("q", 200.04), ("r", 300.04)] {
            results.assert_at(name, [x, 0.0], 1e-6);
        }
        let q = results.point("q");
        assert_eq!(q.texts(["role", "publication", "verdict", "x"]), ["published", "held", "within", "200.04"]);
        // Two legs of two readings of 10 mm each.
        for (column, value) in [("published_shift", 0.04), ("computed_x", 200.0), ("shift_x", -0.04), ("sigma_x", 10.0)]
        {
            assert_near(q.number(column), value, 1e-6);
        }
        assert_eq!(results.network().text("status"), "ok");
        assert!(results.table("observations").0.iter().all(|row| row.number("residual").abs() < 1e-6));
    }
}

#[test]
fn a_contradicted_mark_keeps_its_place_bends_nothing_and_is_on_the_worklist() {
    for settings in [&[][..], &["district=town"], &["tolerance=none"]] {
        let results = line("point,x,y,role\nq,200.6,0,published\n", "").run(settings);
        for (name, x) in [("p", 100.0), ("q", 200.6), ("r", 300.0)] {
            results.assert_at(name, [x, 0.0], 1e-6);
        }
        assert_eq!(results.point("q").text("verdict"), if settings == ["tolerance=none"] { "" } else { "outside" });
        assert_eq!(results.table("findings").only().texts(["finding", "point"]), ["published_shift", "q"]);
        assert_has(&results.succeed(&["show", "out"]), "mark q 0.60 m from its published place");
        results.succeed(&["export", "out", "--format", "decisions", "--out", "proposed.csv"]);
        assert_has(&results.read("proposed.csv"), ",republish,");
    }
}

#[test]
fn one_signature_moves_a_mark_once() {
    let scratch = line("", "district = 'town'");
    scratch.write("archive/register.csv", "district,point,x,y,role\ntown,q,200.6,0,published\n");
    scratch.write("archive/decisions.csv", format!("{DECISIONS}republish,,town,q,,2026-03-02,old slip\n"));
    let scratch = scratch.run(&[]);
    assert_has(&export(&scratch, &["--force"]), "1 as they were, 0 republished and 2 new");
    assert_has(&scratch.read("archive/register.csv"), "town,,q,200.600,0.000,,published");

    std::fs::remove_file(scratch.path("archive/register.csv")).unwrap();
    scratch.write("archive/register.csv", "district,point,x,y,role\ntown,q,200.6,0,published\n");
    scratch.write("archive/decisions.csv", format!("{DECISIONS}republish,,town,q,records,2026-03-02,old slip\n"));
    let scratch = scratch.run(&[]);
    scratch.assert_at("q", [200.0, 0.0], 1e-6);
    assert_has(&export(&scratch, &["--force"]), "0 as they were, 1 republished and 2 new");

    // A later survey puts q 30 mm further. The decision is still in the archive, through two more registers.
    scratch.write("archive/later.csv", "station,target,vector_x,vector_y\nA,q,200.03,0\n");
    let mut scratch = scratch;
    for _ in 0..2 {
        scratch = scratch.run(&[]);
        assert_eq!(scratch.table("marks").one("point", "q").texts(["x", "publication"]), ["200", "held"]);
        assert_eq!(scratch.table("decisions").only().text("outcome"), "applied");
        assert_has(&export(&scratch, &[]), "3 as they were");
    }
    scratch.write("archive/again.csv", format!("{DECISIONS}republish,,town,q,records,2026-03-02,new survey\n"));
    assert!(scratch.run(&[]).table("marks").one("point", "q").number("x") > 200.0);
}

#[test]
fn the_next_register_loses_no_mark_and_no_digit() {
    let published = "point,x,y,role,note\nq,200.01234,0,published,\nlost,7.5,8.125,published,no book names it\n";
    let results = line(published, "").run(&[]);
    assert_has(&export(&results, &["--decimals", "2"]), "2 as they were, 0 republished and 2 new");
    let rows =
        [",,lost,7.50,8.125,,published,,", ",,q,200.01234,0.00,,published,m,", ",book,p,100.01,0.00,,published,m,"];
    rows.iter().for_each(|row| assert_has(&results.read("archive/register.csv"), row));

    let broken = line(&format!("{published}r,300.O,0,published,\n"), "").run(&[]);
    let printed = broken.expect(1, &["export", "out", "--format", "register", "--out", "next.csv"]);
    assert_has(&printed, "published.csv, line 4");
    assert_has(
        &broken.expect(1, &["export", "out", "--format", "register", "--out", "archive/control.csv"]),
        "--force",
    );
}

#[test]
fn published_coordinates_win_over_rough_ones_of_any_scope_and_hide_no_height() {
    let scopes = [",", ",town", "book,"];
    for (of_published, of_rough) in scopes.into_iter().flat_map(|a| scopes.map(|b| (a, b))) {
        let scratch = line(
            &format!("network,district,point,x,y,role\n{of_published},q,200.04,0,published\n"),
            "district = 'town'",
        );
        scratch.write(
            "archive/rough.csv",
            format!("network,district,point,x,y,h,role,role_h\n{of_rough},q,199,1,50,new,fixed\n"),
        );
        let results = scratch.run(&[]);
        assert_eq!(
            results.point("q").texts(["x", "h", "role"]),
            ["200.04", "50", "published"],
            "{of_published} {of_rough}"
        );
        assert!(results.table("problems").0.is_empty());
    }
}

#[test]
fn a_published_height_is_held_too() {
    let book = ("book.csv", "station,target,dh\nA,p,1\nA,p,1\np,q,1\np,q,1\n");
    let results =
        Scratch::with(&[book, ("control.csv", "point,h,role\nA,10,\nq,12.01,published\n")]).run(&["tolerance=50mm"]);
    assert_near(results.point("p").number("h"), 11.005, 1e-6);
    assert_eq!(results.point("q").texts(["h", "role_h"]), ["12.01", "published"]);
}

#[test]
fn diff_shows_published_and_computed_places_side_by_side() {
    let scratch = line("point,x,y,role\nq,200,0,published\n", "").run(&[]);
    scratch.write("archive/book.csv", LINE.replace("A,p,100,", "A,p,100.05,"));
    scratch.succeed(&["run", "archive", "--out", "later"]);
    let printed = scratch.succeed(&["diff", "out", "later"]);
    assert_has(
        &printed,
        "point q is published at 200.000, 0.000; computed 200.050, 0.000, which is 0.050 m away (held)",
    );
    assert!(!printed.contains("point q moved"));
    assert_has(&scratch.succeed(&["show", "later", "book"]), "Computed x");
}

#[test]
fn on_request_a_point_on_a_line_lies_exactly_on_it() {
    let book = "station,backsight,target,kind,value\nA,B,p,chainage,40\nA,B,p,offset,0\nA,B,q,straight,\nA,,q,distance,70\n\
                C,,p,distance,30.02\nC,,q,distance,42.41\n";
    let files = [("book.csv", book), ("control.csv", "point,x,y\nA,0,0\nB,100,0\nC,40,30\n")];
    let [plain, exact] = [&[][..], &["exact_lines=true"]].map(|settings| Scratch::with(&files).run(settings));
    for name in ["p", "q"] {
        assert!(plain.point(name).number("y").abs() > 0.005);
        assert_near(exact.point(name).number("y"), 0.0, 1e-5);
    }
    assert_eq!(exact.table("observations").column("w"), plain.table("observations").column("w"));
}
