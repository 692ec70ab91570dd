//! Networks in three dimensions whose heights are partly unknown.

use crate::polar::{HI, HT, Sight, book};
use crate::support::{Scratch, assert_has, assert_near};

const PLANS: &str = "point,x,y,h\nK1,2000,6000,\nK2,2130,6055,\nK3,1940,6180,\n";
const TRAVERSE: [&str; 3] = ["K1 K2 S1", "S1 K1 S2 b", "S2 S1 K3 c"];

/// The set-up on d sights only one mark that has a place. It comes first, or has the only known height.
#[test]
fn a_set_up_that_hangs_on_one_mark_harms_no_other() {
    let whole = book(&[&["d K1 a"], &TRAVERSE[..]].concat());
    let without_distances = whole.lines().map(|row| match row.split(',').collect::<Vec<_>>()[..] {
        ["d", target, direction, zenith, ..] => format!("d,{target},{direction},{zenith},,1.55,1.3\n"),
        _ => format!("{row}\n"),
    });
    for (book, height) in [(&whole, ""), (&whole, "d,,,39"), (&without_distances.collect(), "")] {
        let results = Scratch::flat(&[("book.csv", book), ("control.csv", &format!("{PLANS}{height}"))]);
        results.assert_true_plan("S1 S2 b c");
        assert_eq!(results.network().text("status"), "partial");
        assert_eq!(results.point("S1").text("h"), "");
        assert_eq!(results.point("a").text("status"), "undetermined");
    }
}

/// An angle at K1, a zenith angle to K1 and a slope distance to K2. The ray cuts the sphere about K2 twice.
#[test]
fn a_slope_distance_places_a_point_whose_zenith_angle_is_on_another_sight() {
    let angle = Sight::of("K1", "S1").direction(Sight::of("K1", "K2").azimuth);
    let (zenith, slope) = (Sight::of("S1", "K1").zenith, Sight::of("S1", "K2").slope);
    let book = format!(
        "station,backsight,target,kind,value,hi,ht\nK1,K2,S1,angle,{angle:.6}°,,\n\
         S1,,K1,zenith,{zenith:.6}°,1.55,1.3\nS1,,K2,slope_distance,{slope:.4},1.55,1.3"
    );
    let open = Scratch::flat(&[("book.csv", &book), ("control.csv", crate::polar::CONTROL)]);
    assert_eq!(open.point("S1").text("status"), "ambiguous");
    let rough = "point,x,y,role\nS1,2046,6084,new";
    Scratch::flat(&[("book.csv", &book), ("control.csv", crate::polar::CONTROL), ("rough.csv", rough)])
        .assert_true("S1");
}

/// A braced square of 200 m with one mark held. Its tape is five times worse than stated, and gives the only scale.
#[test]
fn a_unit_is_inferred_only_against_an_independent_scale() {
    let places = [[0.0, 0.0, 0.0], [200.0, 0.0, 0.0], [200.0, 200.0, 0.0], [0.0, 200.0, 0.0], [80.0, 90.0, 0.0]];
    let solved = |metres: f64, errors: [f64; 10], control: &str| {
        let (mut book, mut errors) = (String::from("station,target,azimuth [deg],distance\n"), errors.into_iter());
        for (from, to) in (0..5).flat_map(|to| (0..to).map(move |from| (from, to))) {
            let Sight { azimuth, level, .. } = Sight::between(places[from], places[to]);
            book += &format!("P{from},P{to},{azimuth:.6},{:.4}\n", level / metres + errors.next().unwrap());
        }
        Scratch::flat(&[("book.csv", &book), ("control.csv", &format!("point,x,y\nP0,0,0\n{control}"))])
    };
    let poor = solved(1.0, [0.06, -0.07, 0.05, -0.06, 0.08, -0.05, 0.07, -0.08, 0.06, -0.06], "");
    assert!(!poor.network().text("message").contains("length_unit"));
    assert_near(poor.point("P2").number("x"), 200.0, 0.1);
    assert_has(solved(0.201_168, [0.0; 10], "P2,200,200").network().text("message"), "length_unit is link");
}

#[test]
fn slope_distances_with_no_zenith_angle_leave_the_rest_its_level() {
    let Sight { slope, .. } = Sight::of("K1", "d");
    let text = book(&["K1 K2 K3 a S1", "S1 K1 b"]) + &format!("K1,d,,,{slope:.4},{HI},{HT}\n").repeat(2);
    let results =
        Scratch::flat(&[("book.csv", &text), ("control.csv", "point,x,y\nK1,2000,6000\nK2,2130,6055\nK3,1940,6180\n")]);
    results.assert_true_plan("a S1 b");
    assert_eq!(results.point("b").text("h"), "");
}
