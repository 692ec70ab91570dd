//! Starting without approximations: figures that solve, that have two solutions, and that have none.

use crate::field::Field;
use crate::support::{assert_has, assert_near};

/// Sights are written `kind station: targets`, apart by semicolons.
fn observed(mut field: Field, sights: &'static str) -> Field {
    for (head, targets) in sights.split("; ").map(|sight| sight.split_once(": ").unwrap()) {
        let (kind, station) = head.split_once(' ').unwrap_or(("direction", head));
        field.observe(kind, station, targets);
    }
    field
}

fn exact(sights: &'static str) -> Field {
    observed(Field::points(1).exact(), sights)
}

#[test]
fn the_classical_figures_start_by_themselves_and_are_named() {
    let figures = [
        ("resection", "p: A B C"),
        ("intersection", "A: B p; B: A p"),
        ("polar", "A: B p q; distance A: p q"),
        ("free station", "p: A B; distance p: A B"),
        ("Hansen", "p: A D q; q: A D p"),
        ("Marek", "p: A D q; q: B C p"),
        ("Tranquillini", "angle p: D>A A>B B>q; angle q: p>B"),
        ("Psenner", "angle p: B>D; angle C: B>p"),
        ("multiple resection", "p: A D q; q: p B r; r: q C D"),
        ("traverse", "A: D p; p: A q; q: p r; r: q C; C: r B; distance p: A q; distance r: q C"),
        ("traverse", "p: A q; q: p r; r: q C; distance p: A q; distance r: q C"),
        ("triangulation", "p: q r s A; q: p r s A; r: p q s C; s: p q r C"),
        ("trilateration", "distance p: A q r s; distance q: B r s A; distance r: C s B; distance s: D"),
    ];
    for (figure, sights) in figures {
        let (field, results) = (exact(sights), exact(sights).run());
        assert_eq!(results.network().text("figure"), figure, "{sights}");
        assert!(["ok", "unchecked"].contains(&results.network().text("status")), "{sights}");
        field.assert_found(&results, 1e-5);
    }
}

#[test]
fn two_solutions_are_both_given_and_pass_on_to_what_hangs_on_them() {
    let field = exact("distance p: A B; p: A q; distance p: q; r: A C D");
    let results = field.run();
    assert_eq!(results.table("points").with("status", "ambiguous").column("point"), ["p", "q"]);
    assert_eq!(results.network().text("status"), "ambiguous");
    for name in ["p", "q"] {
        let (row, [x, y]) = (results.point(name), field.plan(name));
        let misses = [["x", "y"], ["alt_x", "alt_y"]].map(|[a, b]| (row.number(a) - x).hypot(row.number(b) - y));
        assert!(misses[0].min(misses[1]) < 1e-5 && misses[0].max(misses[1]) > 100.0);
    }
}

#[test]
fn three_slope_distances_have_a_solution_on_either_side_of_their_control() {
    let mut field = Field::points(1).exact();
    field.truth.get_mut("p").unwrap()[2] = 600.0;
    let mut field = observed(field, "slope_distance p: A B C; q: A B C; height_difference p: q");
    let results = field.run();
    assert_eq!(results.table("points").with("status", "ambiguous").column("point"), ["p", "q"]);
    for name in ["p", "q"] {
        let misses = ["h", "alt_h"].map(|column| (results.point(name).number(column) - field.truth[name][2]).abs());
        assert!(misses[0].min(misses[1]) < 1e-4 && misses[0].max(misses[1]) > 300.0);
    }
    field.listed.insert("q".into(), ",,450,new".into());
    assert_eq!(field.run().network().text("status"), "unchecked");
    assert_near(field.run().point("p").number("h"), 600.0, 1e-4);
}

#[test]
fn a_rough_archived_position_chooses_but_a_wild_one_does_not() {
    let mut field = exact("distance p: A B; p: A q; distance p: q");
    field.listed.insert("q".into(), "5700,1440,,new".into());
    assert_eq!(field.run().network().text("status"), "unchecked");
    field.assert_found(&field.run(), 1e-5);
    field.listed.insert("q".into(), "5700,9440,,new".into());
    assert_eq!(field.run().network().text("status"), "ambiguous");
}

#[test]
fn archived_coordinates_that_are_kilometres_off_do_no_harm() {
    let mut field = Field::mesh(2);
    field.listed.extend([("p".into(), "1320,5310,,new".into()), ("r".into(), "9655,1790,,new".into())]);
    let results = field.run();
    field.assert_found(&results, 0.03);
    assert_near(results.point("r").number("shift_x"), -4000.0, 0.03);
}

#[test]
fn an_undetermined_point_has_its_cause_and_the_rest_is_adjusted() {
    let points = [
        ("A", [300.0, 400.0, 0.0]),
        ("B", [-500.0, 0.0, 0.0]),
        ("C", [0.0, -500.0, 0.0]),
        ("Twin", [0.0, -500.0, 0.0]),
        ("p", [50.0, 60.0, 0.0]),
    ];
    let more = [
        ("circle", [400.0, -300.0, 0.0]),
        ("line", [-100.0, 200.0, 0.0]),
        ("u", [900.0, 0.0, 0.0]),
        ("v", [900.0, 80.0, 0.0]),
    ];
    let cases = [
        ("circle: A B C", "circle", "danger_circle", "One distance"),
        ("A: B u", "u", "single_ray", "sighted from A only"),
        ("A: C line; B: C line", "line", "parallel_rays", "from the side"),
        ("distance u: v; azimuth u: v", "v", "island", "control"),
        ("A: u; distance A: u", "u", "too_few_observations", "alone in its set"),
        ("distance u: C Twin", "u", "coincident_points", "C and Twin"),
    ];
    for (sights, name, cause, advice) in cases {
        let field =
            observed(observed(Field::new(3, &[&points[..], &more].concat()), "p: A B C; distance p: A"), sights);
        let results = field.run();
        assert_eq!(results.network().text("status"), "partial", "{sights}");
        assert_eq!(results.point(name).texts(["status", "cause", "x"]), ["undetermined", cause, ""]);
        assert_has(results.point(name).text("note"), advice);
        results.assert_at("p", [50.0, 60.0], 0.03);
    }
}

#[test]
fn a_reference_mark_ties_sets_together() {
    let mut field = exact("angle p: A>q q>B B>r r>C");
    field.truth.retain(|name, _| name != "s");
    let results = field.run();
    results.assert_at("p", field.plan("p"), 1e-5);
    assert_eq!(results.point("q").text("cause"), "single_ray");
}

#[test]
fn slope_distances_alone_fix_a_point_in_space() {
    let points = [
        ("A", [0.0, 0.0, 0.0]),
        ("B", [90.0, 0.0, 30.0]),
        ("C", [0.0, 80.0, -20.0]),
        ("D", [70.0, 60.0, 90.0]),
        ("p", [30.0, 20.0, 55.0]),
    ];
    let results = observed(Field::new(4, &points).exact(), "slope_distance p: A B C D").run();
    results.assert_at("p", [30.0, 20.0], 1e-6);
    assert_near(results.point("p").number("h"), 55.0, 1e-6);
}
