//! The tables that pool evidence over an archive.

use crate::field::{Field, SETTINGS};
use crate::support::{Scratch, assert_near};

fn archive(fields: impl Iterator<Item = Field>) -> Scratch {
    let scratch = Scratch::with(&[("control.csv", &Field::points(0).points_text())]);
    fields.enumerate().for_each(|(number, field)| scratch.write(&format!("archive/n{number}.csv"), field.book_text()));
    scratch.run(&SETTINGS)
}

#[test]
fn each_instrument_gets_its_own_variance_though_they_share_networks() {
    let results = archive((0..150).map(|seed| {
        let mut field = Field::points(seed);
        for (station, targets, group, noise) in [
            ("p", "A B D q r s", "good", 0.5),
            ("q", "B C A p r s", "poor", 1.5),
            ("r", "C D B p q s", "good", 0.5),
            ("s", "D A C p q r", "poor", 1.5),
        ] {
            (field.group, field.noise) = (group, noise);
            field.observe("direction", station, targets);
            (field.group, field.noise) = ("tape", 1.0);
            field.observe("distance", station, &targets[6..]);
        }
        field
    }));
    for (group, kind, sigma) in [("good", "direction", 1.62), ("poor", "direction", 4.86), ("tape", "distance", 5.0)] {
        let row = results.table("groups").one("group", group);
        assert_eq!(row.text("kind"), kind);
        assert_near(row.number("sigma_estimated") / sigma, 1.0, 0.1);
    }
}

/// A mesh that saw B so far from its place in the register.
fn seeing_b_moved(seed: u64, [x, y]: [f64; 2]) -> Field {
    let mut field = Field::points(seed);
    field.truth.entry("B".into()).and_modify(|place| *place = [place[0] + x, place[1] + y, 0.0]);
    field.with_mesh()
}

#[test]
fn networks_agree_or_disagree_on_a_moved_point() {
    let control = archive(
        [[0.4, -0.5], [0.4, -0.5], [0.4, -0.5], [0.0, 0.0]]
            .into_iter()
            .zip(1..)
            .map(|(shift, seed)| seeing_b_moved(seed, shift)),
    )
    .table("control");
    let moved = control.one("point", "B");
    assert_eq!(
        moved.texts(["networks", "contradicting", "agree", "contradicted_by"]),
        ["4", "3", "true", "n0, n1 and n2"]
    );
    assert_near((moved.number("shift_x") - 0.4).hypot(moved.number("shift_y") + 0.5), 0.0, 0.05);
    assert_eq!(control.one("point", "A").texts(["networks", "contradicting", "agree"]), ["4", "0", ""]);
    let control = archive([seeing_b_moved(1, [0.4, -0.5]), seeing_b_moved(2, [0.5, 0.6])].into_iter()).table("control");
    assert_eq!(control.one("point", "B").texts(["contradicting", "agree", "shift_x"]), ["2", "false", ""]);
}

#[test]
fn single_sights_from_several_networks_locate_it_together() {
    let results = archive(["p", "q", "r"].into_iter().zip(1..).map(|(station, seed)| {
        let mut field = seeing_b_moved(seed, [3.7, 5.3]);
        field.book.clear();
        field.observe("direction", station, "A B C D").observe("distance", station, "A C D");
        field
    }));
    let moved = results.table("control").one("point", "B");
    assert_eq!(moved.texts(["contradicting", "agree"]), ["3", "true"]);
    assert_near((moved.number("shift_x") - 3.7).hypot(moved.number("shift_y") - 5.3), 0.0, 0.1);
}
