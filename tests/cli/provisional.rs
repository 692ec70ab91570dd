//! Coordinates that are control only where the readings bear them out.

use crate::polar::{CONTROL, HI, HT, Sight, book, truth};
use crate::support::{Scratch, assert_has};

/// A traverse in GSI, with what is keyed in for its stations K1, S1 and S2.
fn traverse(keyed: impl Fn(&str) -> [f64; 3]) -> String {
    let mut text = String::new();
    for (station, targets) in [("K1", "K2 K3 S1"), ("S1", "K1 b S2"), ("S2", "S1 K3 c")] {
        let [north, east, height] = keyed(station).map(|metres| metres * 1e3);
        text += &format!(
            "*110001+{station:0>16} 84..10+{east:016.0} 85..10+{north:016.0} 86..10+{height:016.0} 88..10+{:016.0}\n",
            HI * 1e3
        );
        for target in targets.split(' ') {
            let sight = Sight::of(station, target);
            let [direction, zenith, slope] = [sight.direction(33.0) * 1e5, sight.zenith * 1e5, sight.slope * 1e4];
            text += &format!(
                "*110002+{target:0>16} 21.323+{direction:016.0} 22.323+{zenith:016.0} 31..06+{slope:016.0} 87..10+{:016.0}\n",
                HT * 1e3
            );
        }
    }
    text
}

fn remarks(results: &Scratch) -> Vec<String> {
    results.table("problems").column("message")
}

#[test]
fn dummies_a_local_frame_and_field_values_are_only_compared_with() {
    let local = |name: &str| [truth(name)[0] - 1000.0, truth(name)[1] - 5000.0, truth(name)[2] + 60.0];
    let rough = |name: &str| [truth(name)[0] + 0.04, truth(name)[1] - 0.03, truth(name)[2]];
    for text in [traverse(|_| [5000.0, 1000.0, 100.0]), traverse(local), traverse(rough)] {
        let results = Scratch::flat(&[("job.gsi", &text), ("control.csv", CONTROL)]);
        results.assert_true("S1 S2 b c");
        assert_eq!(results.network().text("status"), "ok");
        assert_eq!(remarks(&results).len(), 1);
        assert_has(&remarks(&results)[0], "coordinates of S1 and S2 are not borne out");
    }
}

#[test]
fn stations_that_the_readings_bear_out_are_control_and_dummies_alone_are_none() {
    let results = Scratch::flat(&[("job.gsi", &traverse(truth))]);
    results.assert_true("K2 b c");
    assert_eq!(remarks(&results), [""; 0]);
    let dummies = Scratch::flat(&[("job.gsi", &traverse(|_| [5000.0, 1000.0, 100.0]))]);
    assert_eq!(dummies.point("b").texts(["status", "x"]), ["undetermined", ""]);
}

#[test]
fn heights_of_zero_stand_for_unknown_where_the_readings_contradict_them() {
    let control = "point,x,y,h\nK1,2000,6000,0.000\nK2,2130,6055,0.000\nK3,1940,6180,0.000\n";
    let results = Scratch::flat(&[("book.csv", &book(&["S1 K1 K2 K3 b"])), ("control.csv", control)]);
    results.assert_true_plan("S1 b");
    assert_eq!(results.point("b").text("h"), "");
    assert_has(&remarks(&results)[0], "heights of zero");
    let one_known = control.replace("6055,0.000", "6055,42.5");
    Scratch::flat(&[("book.csv", &book(&["S1 K1 K2 K3 b"])), ("control.csv", &one_known)]).assert_true("S1 b");
}
