//! Carrying old coordinates into a new frame.

use rand::{RngExt, SeedableRng};

use crate::field::Field;
use crate::support::{Scratch, assert_has, assert_near};

/// Forty points that `carry` takes to the new list with errors of up to 1 cm; 3, 14 and 15 have moved, and 0 is not in it.
fn lists(carry: impl Fn([f64; 2]) -> [f64; 2]) -> Scratch {
    let (scratch, mut random) = (Scratch::new(), rand_pcg::Pcg64Mcg::seed_from_u64(9));
    let (mut old, mut new) = (String::from("point,x,y\n0,500,500\n"), String::from("point,x,y\n"));
    for number in 1..40 {
        let place = [0; 2].map(|_| random.random_range(0.0..1000.0));
        let [x, y] = carry(place).map(|value| {
            value
                + random.random_range(-0.01..0.01)
                + if [3, 14, 15].contains(&number) { 0.03 * f64::from(number) } else { 0.0 }
        });
        old += &format!("{number},{},{}\n", place[0], place[1]);
        new += &format!("{number},{x},{y}\n");
    }
    scratch.write("old.csv", old);
    scratch.write("new.csv", new);
    scratch
}

#[test]
fn both_models_find_their_parameters_and_the_points_that_moved() {
    let (sin, cos) = (1.0002 * 0.01f64.sin(), 1.0002 * 0.01f64.cos());
    for (model, [xx, xy, yx, yy]) in [("helmert", [cos, -sin, sin, cos]), ("affine", [1.003, 0.002, -0.001, 0.998])] {
        let carry = |[x, y]: [f64; 2]| [5e6 + xx * x + xy * y, 4e5 + yx * x + yy * y];
        let scratch = lists(carry);
        scratch.succeed(&["transform", "old.csv", "new.csv", "--model", model, "--out", "out"]);
        let (points, parameters) = (scratch.table("transformed"), scratch.table("parameters"));
        assert_eq!(points.with("flag", "moved").column("point"), ["3", "14", "15"]);
        assert_near(points.one("flag", "carried").number("x"), carry([500.0; 2])[0], 0.004);
        let helmert =
            [("scale", 200.0), ("rotation", 0.01f64.to_degrees() * 3600.0)].into_iter().filter(|_| model == "helmert");
        for (name, truth) in [("tx", 5e6), ("xy", xy), ("yy", yy)].into_iter().chain(helmert) {
            let row = parameters.one("parameter", name);
            assert_near(row.number("value"), truth, 3.5 * row.number("sigma"));
        }
        // Errors that are even within ±10 mm have a sigma of 5.8 mm.
        assert_near(parameters.one("parameter", "sigma0").number("value"), 5.8, 1.0);
    }
}

#[test]
fn spreading_keeps_a_mark_with_its_neighbour_and_other_axes_are_followed() {
    let scratch = Scratch::new();
    scratch.write("old.csv", "point,x,y\na,0,0\nb,100,0\nc,100,100\nd,0,100\nbeside a,0.5,0");
    scratch.write("new.csv", "point,easting,northing\na,1000.02,2000\nb,999.98,1900\nc,900.02,1900\nd,899.98,2000");
    scratch.succeed(&[
        "transform",
        "old.csv",
        "new.csv",
        "--spread",
        "--set-from",
        "axes=sw",
        "--set-to",
        "axes=en",
        "--out",
        "out",
    ]);
    let carried = scratch.table("transformed").one("flag", "carried");
    assert_near((carried.number("x") - 1000.02).hypot(carried.number("y") - 1999.5), 0.0, 0.0001);
    assert_near(carried.number("spread_x"), 20.0, 0.1);
}

#[test]
fn archived_coordinates_of_a_run_carry_further_marks() {
    let mut field = Field::points(1).exact().with_mesh();
    field.listed.extend(
        ["p", "q", "r", "s"]
            .map(|name| (name.into(), format!("{},{},,new", field.plan(name)[0] - 0.3, field.plan(name)[1] + 0.2))),
    );
    let results = field.run();
    results.write("marks.csv", "point,x,y\nstone,5500,1500");
    results.succeed(&["transform", "out", "--carry", "marks.csv", "--out", "out"]);
    let stone = results.table("transformed").one("point", "stone");
    assert_near((stone.number("x") - 5500.3).hypot(stone.number("y") - 1499.8), 0.0, 1e-5);
    results.write("marks.csv", "point,x,y\nstone,5500,l500");
    assert_has(
        &results.expect(1, &["transform", "out", "--carry", "marks.csv", "--out", "out"]),
        "marks.csv:2: error: column y",
    );
}
