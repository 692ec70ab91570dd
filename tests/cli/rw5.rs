//! Carlson and TDS RW5, of simulated surveys.

use proptest::prelude::*;

use crate::polar::{CONTROL, HI, HT, Sight, packed, truth};
use crate::support::{Scratch, assert_has, assert_near, damaged, seeded};

const HEAD: &str = "JB,NMsimulated,DT03-01-2021,TM09:00:00\nMO,AD0,UN1,SF1.00000000,EC0,EO0.0,AU0\n";

fn place(name: &str) -> String {
    let [north, east, height] = truth(name);
    format!("{name},N {north:.4},E {east:.4},EL{height:.3},--peg, old\n")
}

/// The circle reads `circle` on the backsight.
fn set_up(station: &str, back: &str, circle: f64) -> String {
    let azimuth = packed(Sight::of(station, back).azimuth);
    format!("OC,OP{}LS,HI{HI},HR{HT}\nBK,OP{station},BP{back},BS{azimuth},BC{}\n", place(station), packed(circle))
}

fn turned(from: &str, back: &str, to: &str) -> f64 {
    Sight::of(from, to).direction(Sight::of(from, back).azimuth)
}

fn shot(kind: &str, [from, back, to]: [&str; 3], circle: f64) -> String {
    let Sight { zenith, slope, .. } = Sight::of(from, to);
    let (zenith, circle) =
        if kind.ends_with('R') && kind != "TR" { (360.0 - zenith, circle + 180.0) } else { (zenith, circle) };
    let reading = packed((turned(from, back, to) + circle) % 360.0);
    format!("{kind},OP{from},FP{to},AR{reading},ZE{},SD{slope:.4},--x\n", packed(zenith))
}

fn traverse() -> String {
    format!("{HEAD}SP,PN{}", place("K2"))
        + &set_up("K1", "K2", 0.0)
        + &shot("TR", ["K1", "K2", "S1"], 0.0)
        + &set_up("S1", "K1", 25.0)
        + &shot("SS", ["S1", "K1", "b"], 25.0)
}

fn run(text: &str) -> Scratch {
    Scratch::flat(&[("job.rw5", text)])
}

#[test]
fn a_traverse_is_oriented_by_its_backsights_and_its_stations_are_new() {
    let stored = format!("SP,PN{}", place("b"));
    let results = run(&(traverse() + &stored));
    results.assert_true("S1 b");
    assert_eq!(["S1", "b"].map(|name| results.point(name).text("role").to_owned()), ["new"; 2]);
    assert_eq!(results.table("problems").column("message"), [""; 0]);
}

#[test]
fn every_way_of_giving_a_sight() {
    let (sight, right) = (Sight::of("K1", "a"), turned("K1", "K2", "a"));
    let slope = format!("ZE{},SD{:.4}", packed(sight.zenith), sight.slope);
    let rise = truth("a")[2] - truth("K1")[2];
    let ways = [
        format!("AL{},{slope}", packed(360.0 - right)),
        format!("DR{},{slope}", packed((right + 180.0) % 360.0)),
        format!("DL{},{slope}", packed((540.0 - right) % 360.0)),
        format!("AZ{},{slope}", packed(sight.azimuth)),
        format!("BRN{}E,{slope}", packed(sight.azimuth)),
        format!("AR{},VA{},SD{:.4}", packed(right), packed(90.0 - sight.zenith), sight.slope),
        format!("AR{},CE{rise:.4},HD{:.4},HR{HI}", packed(right), sight.level),
        format!("AR{},CE{rise:.4},SD{:.4},HR{HI}", packed(right), sight.level.hypot(rise)),
    ];
    for way in ways {
        run(&format!("{HEAD}SP,PN{}{}SS,OPK1,FPa,{way}\n", place("K2"), set_up("K1", "K2", 0.0))).assert_true("a");
    }
}

#[test]
fn the_mode_gives_the_units_even_as_a_note() {
    let text = "--MO,AD0,UN2,SF0.9990,EC0,EO0.0,AU1\nOC,OP1,N 3937.0,E 0.0,EL0.0\nBK,OP1,BP2,BS50.0,BC0.0\n\
                SS,OP1,FP3,AR50.0,ZE100.0,SD393.7\n";
    run(text).assert_at("3", [1200.0, 120.0 * 0.999], 1e-3);
    let without = Scratch::with(&[("job.rw5", &traverse().replace("UN1", "UN7"))]).expect(1, &["check", "archive"]);
    assert_has(&without, "in UN");
}

#[test]
fn rounds_with_a_new_zero_are_sets_and_their_mean_counts_once() {
    let round = |circle| {
        ["BD", "FD", "FR", "BR"]
            .map(|kind| shot(kind, ["K1", "K2", if kind.starts_with('B') { "K2" } else { "a" }], circle))
            .concat()
    };
    let text =
        format!("{HEAD}{}{}{}{}", set_up("K1", "K2", 0.0), round(0.0), round(90.0), shot("TR", ["K1", "K2", "a"], 0.0));
    let results = Scratch::flat(&[("job.rw5", &text), ("control.csv", CONTROL)]);
    results.assert_true("a");
    assert_eq!(results.network().text("status"), "ok");
    assert_eq!(results.table("observations").with("target", "a").with("kind", "direction").column("set").len(), 4);
}

#[test]
fn a_resection_goes_to_the_station_that_follows_it() {
    let sight = |to| shot("RS", ["S1", "K1", to], 10.0).replace("OPS1,FP", "PN").replace(",AR", ",CR");
    let wrong = "SP,PNS1,N 2045.02,E 6085.0,EL41.2\nOC,OPS1,N 2045.02,E 6085.0,EL41.2\n";
    let text = format!("{HEAD}LS,HI{HI},HR{HT}\n{}{wrong}", ["K1", "K2", "K3"].map(sight).concat());
    let results = Scratch::flat(&[("job.rw5", &text), ("control.csv", CONTROL)]);
    results.assert_true("S1");
    assert_near(results.point("S1").number("shift_x").abs(), 0.02, 1e-3);
}

#[test]
fn an_offset_or_a_field_that_is_not_known_refuses_its_sight() {
    let last = shot("SS", ["S1", "K1", "c"], 25.0);
    for (more, name) in [(format!("OF,HD1.5\n{last}"), "record OF"), (last.replace(",--x", ",XY2.0"), "XY")] {
        let text = traverse() + &more;
        let results = run(&text);
        assert_has(&results.problem_on(text.lines().count() as u32), &format!("{name} may change"));
        assert_eq!(results.network().text("status"), "partial");
        let vouched = format!("pass_over = [\"{name}\"]");
        Scratch::flat(&[("job.rw5", &text), ("readjust.toml", &vouched)]).assert_true("b c");
    }
}

proptest! {
    #![proptest_config(seeded(10))]

    #[test]
    fn any_bytes_give_rows_or_a_problem(files in damaged((traverse() + "RS,PNé,CR1,ZE90,SD5\nOF,é\nSS,OPS1,FPé,BRN1.6060E,CE1,SD2\n").into())) {
        Scratch::assert_survives("rw5", &files);
    }
}
