//! Least squares and its statistics, against print and against cases small enough to work by hand.

use crate::field::{Field, SETTINGS};
use crate::support::{Scratch, assert_has, assert_near};

#[test]
fn the_papers_examples() {
    let results = Scratch::sample();
    let point = |network, name| results.table("points").with("network", network).one("point", name);
    let exact = [
        ("tranquillini-1915", "first", -6123.310, 8775.149),
        ("tranquillini-1915", "second", -5247.209, 7242.617),
        ("oettli-1948-intersection", "P", -36693.123, 25968.788),
    ];
    for (network, name, x, y) in exact {
        assert_near(point(network, name).number("x"), x, 0.0006);
        assert_near(point(network, name).number("y"), y, 0.0006);
    }
    assert_near(point("oettli-1948-height", "P").number("h") - 1652.476, -34.477, 0.001);
    let station = point("krueger-1895", "A");
    assert_near(station.number("x").hypot(station.number("y")), 170.965, 0.001);
    assert_near(station.number("ellipse_a"), 65.0, 1.0);
    let residuals = results.table("observations").with("network", "krueger-1895");
    residuals
        .0
        .iter()
        .zip([0.80, -1.60, 0.80])
        .for_each(|(row, printed)| assert_near(row.number("residual"), printed, 0.01));
}

#[test]
fn kruegers_weak_resection_is_a_valid_result() {
    let book = "station,target,direction\nA,C,0 00 00\nA,E,1 00 22\nA,B,2 00 37";
    let results = Scratch::with(&[("bar.csv", book), ("p.csv", "point,x,y\nC,0,-3\nE,0,0\nB,0,3")])
        .run(&["sigma_direction=1.96"]);
    let station = results.point("A");
    assert_eq!(results.network().text("status"), "unchecked");
    assert_near(station.number("x").hypot(station.number("y")), 170.7318, 0.0001);
    assert_near(station.number("ellipse_a"), 6500.0, 100.0);
}

const LOOP: &str = "station,target,height_difference\nA,b,1.000\nb,c,2.000\nc,A,-3.006";

#[test]
fn a_levelling_loop_shares_out_its_misclosure() {
    let results = Scratch::with(&[("loop.csv", LOOP), ("p.csv", "point,h,role\nA,100,\nb,101.1,new")])
        .run(&["sigma_height_difference=3"]);
    let (row, network, root) = (results.table("observations").one("line", "2"), results.network(), 3f64.sqrt());
    // Three tests at 1 % together need |w| ≤ 2.934, and a power of 80 % adds 0.842.
    let mdb = (2.934 + 0.842) * 3.0 * root;
    for (column, expected) in [
        ("residual", 2.0),
        ("redundancy", 1.0 / 3.0),
        ("w", 2.0 / root),
        ("tau", 1.0),
        ("mdb", mdb),
        ("mdb_shift", mdb * 2.0 / 3.0),
    ] {
        assert_near(row.number(column), expected, 0.005);
    }
    assert_eq!(network.texts(["status", "figure", "dof", "global_test"]), ["ok", "levelling", "1", "true"]);
    assert_near(network.number("sigma0"), 2.0 / root, 1e-9);
    assert_near(results.point("b").number("sigma_h"), 8f64.sqrt(), 1e-9);
    assert_near(results.point("b").number("shift_h"), -0.098, 1e-9);
    assert_eq!(results.point("b").text("x"), "");
}

#[test]
fn a_free_loop_keeps_the_mean_of_its_datum_points() {
    let points = "point,h,role\nA,100,datum\nb,101,datum\nc,103.3,datum";
    let results = Scratch::with(&[("loop.csv", LOOP), ("p.csv", points)])
        .run(&["sigma_height_difference=3", "sigma_scale=apriori"]);
    assert_eq!(results.network().texts(["defect", "dof"]), ["1", "1"]);
    assert_near(results.point("A").number("h"), 100.098, 1e-9);
    // The pseudo-inverse of a triangle's normal equations has 2/9 on its diagonal.
    assert_near(results.point("A").number("sigma_h"), 2f64.sqrt(), 1e-9);
}

#[test]
fn the_defect_is_found_from_what_was_observed() {
    for (dropped, fixed, defect) in [("", "", "3"), ("distance", "", "4"), ("", "p", "1"), ("distance", "p", "2")] {
        let mut field = Field::mesh(1);
        field.book.retain(|entry| entry.kind != dropped);
        let role = |name: &str| if name == fixed { "fixed" } else { "datum" };
        field.listed =
            field.truth.iter().map(|(name, [x, y, _])| (name.clone(), format!("{x},{y},,{}", role(name)))).collect();
        let results = field.run();
        assert_eq!(results.network().texts(["status", "defect"]), ["ok", defect]);
        field.assert_found(&results, 0.1);
        if fixed.is_empty() {
            assert_near(results.table("points").0.iter().map(|row| row.number("shift_x")).sum(), 0.0, 1e-7);
        }
    }
}

#[test]
fn weighted_points_give_way_by_their_weights() {
    let points = "point,h,role,sigma_h\nA,100,weighted,10\nB,105,weighted,20";
    let results =
        Scratch::with(&[("line.csv", "station,target,height_difference,sigma\nA,B,5.027,20"), ("p.csv", points)])
            .run(&[]);
    assert_near(results.point("A").number("h"), 99.997, 1e-9);
    assert_near(results.point("B").number("h"), 105.012, 1e-9);
}

#[test]
fn a_polar_point_has_the_ellipse_of_its_two_measurements() {
    let book = "station,target,kind,value,sigma\nA,p,azimuth,30°,10\nA,p,distance,1000,5\np,q,azimuth,30°,10\np,q,distance,100,3";
    let results = Scratch::with(&[("polar.csv", book), ("p.csv", "point,x,y\nA,0,0")]).run(&[]);
    let (point, relative) = (results.point("p"), results.table("relative").one("point", "p"));
    let expected = [
        ("ellipse_a", 48.481),
        ("ellipse_b", 5.0),
        ("ellipse_azimuth", 120.0),
        ("cov_xy", (25.0 - 48.4814f64.powi(2)) * 0.75f64.sqrt() / 2.0),
    ];
    expected.into_iter().for_each(|(column, expected)| assert_near(point.number(column), expected, 0.005));
    // Between neighbours only their own sight counts.
    assert_near(relative.number("sigma_along"), 3.0, 1e-6);
    assert_near(relative.number("sigma_across"), 4.848, 0.001);
    assert_eq!(results.table("observations").column("flag"), ["uncontrolled"; 4]);
}

#[test]
fn slope_distances_and_zeniths_give_plan_and_heights_or_the_plan_alone() {
    let mut field = Field::points(2).exact();
    for (station, targets) in [("p", "A D q"), ("q", "B C p")] {
        field
            .observe("direction", station, targets)
            .observe("slope_distance", station, targets)
            .observe("zenith", station, targets);
    }
    let results = field.run();
    field.assert_found(&results, 1e-6);
    assert_near(results.point("q").number("h"), 440.0, 1e-6);
    field.listed = ["A", "B", "C", "D"]
        .map(|name| (name.into(), format!("{},{},,", field.plan(name)[0], field.plan(name)[1])))
        .into();
    let results = field.run();
    field.assert_found(&results, 1e-6);
    assert_eq!([results.network().text("status"), results.point("q").text("h")], ["ok", ""]);
}

#[test]
fn trigonometric_levelling_needs_no_plan() {
    let mut field = Field::points(3).exact();
    field
        .observe("zenith", "p", "A q")
        .observe("slope_distance", "p", "A q")
        .observe("zenith", "q", "B")
        .observe("distance", "q", "B");
    field.listed = [("A".into(), ",,410.123,".into()), ("B".into(), ",,455.456,".into())].into();
    let results = field.run();
    assert_eq!(results.network().texts(["status", "dof"]), ["ok", "1"]);
    assert_near(results.point("q").number("h"), 440.0, 1e-6);
}

#[test]
fn measurement_lines_and_vectors() {
    let mut field = Field::points(4).exact();
    field.observe("chainage", "A", "C>p C>s").observe("offset", "A", "C>p C>s").observe("distance", "p", "s");
    field.observe("vector_x", "B", "q").observe("vector_y", "B", "q").observe("vector_h", "B", "q");
    field.observe("chainage", "q", "s>r").observe("offset", "q", "s>r");
    let results = field.run();
    assert_eq!(results.network().texts(["status", "dof"]), ["ok", "1"]);
    field.assert_found(&results, 1e-6);
}

#[test]
fn correlated_observations_are_weighted_and_tested_together() {
    let book = "station,target,kind,value,sigma,correlations\np,,observed_h,100.000,10,\np,,observed_h,100.030,20,0.8";
    let results = Scratch::with(&[("gnss.csv", book)]).run(&["sigma_scale=apriori"]);
    // With C = [[100, 160], [160, 400]] the weights are 4/3 and −1/3, and the difference has a variance of 180.
    assert_near(results.point("p").number("h"), 99.990, 1e-9);
    assert_near(results.point("p").number("sigma_h"), 80f64.sqrt(), 1e-9);
    assert_near(results.network().number("sigma0"), 30.0 / 180f64.sqrt(), 1e-9);
    results
        .table("observations")
        .0
        .iter()
        .for_each(|row| assert_near(row.number("w").abs(), 30.0 / 180f64.sqrt(), 1e-9));
}

#[test]
fn a_network_that_does_not_converge_gives_no_coordinates() {
    let mut field = Field::points(5);
    field.observe("direction", "p", "A B C D q").observe("distance", "p", "q");
    ["A", "B", "C", "D"].into_iter().for_each(|station| _ = field.observe("azimuth", station, "r"));
    field.slip("azimuth", "A", "r", |value| value + 200.0);
    let results = field.written().run(&[&SETTINGS[..], &["blunders=flag"]].concat());
    assert_eq!(results.network().text("status"), "failed");
    assert_has(results.network().text("message"), "does not converge");
    assert_eq!(results.point("p").text("x"), "");
}
