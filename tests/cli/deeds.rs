//! Quadrant bearings, lengths in old units, and curved boundaries.

use std::f64::consts::PI;

use crate::support::{Scratch, assert_has, assert_near};

/// The sides of a 3-4-5 triangle, in chains. 36°52′11.6″ is its smaller angle.
const SIDE: f64 = 5.0 * 20.1168;
const CORNER: [f64; 2] = [-0.8 * SIDE, -0.6 * SIDE];

fn deed(book: &str, settings: &[&str]) -> Scratch {
    Scratch::with(&[("deed.csv", book), ("control.csv", "point,northing,easting\nA,0,0\n")])
        .run(&[&["angle_unit=dms"], settings].concat())
}

#[test]
fn a_bearing_is_one_however_its_letters_are_set_out() {
    let books = [
        "station,target,bearing,distance\nA,B,\"S 36°52'11.6\"\" W\",5ch",
        "station,target,bearing,distance [links]\nA,B,S36-52-11.6W,500",
        "station,target,N/S,bearing,E/W,distance\nA,B,S,36 52 11.6,W,4ch 100lk",
        "station,target,ns,deg,min,sec,ew,distance [rods]\nA,B,s,36,52,11.6,w,20",
        "station,target,quadrant,bearing,distance\nA,B,SW,36 52 11.6,329ft 12in",
        "station,target,,bearing,,distance\nA,B,South,36 52 11.6,West,110 yards",
        "station,target,kind,ns,value,ew\nA,B,azimuth,S,36 52 11.6,W\nA,B,distance,,330',",
    ];
    books.into_iter().for_each(|book| deed(book, &[]).assert_at("B", CORNER, 1e-4));
}

#[test]
fn a_bearing_counts_from_north_whatever_the_networks_azimuths_do() {
    let book = "station,target,bearing,distance\nA,B,S 36 52 11.6 W,5ch";
    deed(book, &["axes=sw"]).assert_at("B", CORNER.map(|along| -along), 1e-4);
    deed(book, &["rotation=ccw", "azimuth_zero=east"]).assert_at("B", CORNER, 1e-4);
}

#[test]
fn a_bearing_that_lacks_a_letter_is_refused() {
    let rows =
        "A,B,S,36 52 11.6,,100\nA,C,,36 52 11.6,,100\nA,D,N,,,100\nA,E,S,0,,100\nA,F,,216 52 11.6,,5ch\nA,G,N,10,O,1";
    let results = deed(&format!("station,target,ns,bearing,ew,distance\n{rows}"), &[]);
    [2, 3].into_iter().for_each(|line| assert_has(&results.problem_on(line), "both letters"));
    assert_has(&results.problem_on(4), "an angle to go with this letter");
    assert_has(&results.problem_on(7), "quadrant bearing");
    results.assert_at("E", [-100.0, 0.0], 1e-6);
    results.assert_at("F", CORNER, 1e-4);
}

#[test]
fn a_column_ns_of_numbers_is_no_letter() {
    deed("station,target,ns,azimuth,distance\nA,B,2,0 00 00,100", &[]).assert_at("B", [100.0, 0.0], 1e-6);
}

#[test]
fn a_slip_is_put_right_in_the_deeds_own_hand() {
    let book = |bearing: &str, length: &str| {
        format!(
            "station,target,bearing,distance\nA,B,due north,4ch\nB,C,due east,3ch\nC,D,due south,4ch\nD,A,due west,3ch\n\
             B,D,S 36-52-11.6 E,5ch\nA,C,{bearing},{length}\n"
        )
    };
    let suggested = |bearing, length| {
        let results = deed(&book(bearing, length), &[]);
        results.table("observations").one("flag", "blunder").text("suggested").to_owned()
    };
    assert_eq!(suggested("N 36-52-11.6 W", "5ch 00lk"), "N 36-52-11.6 E");
    assert_eq!(suggested("N 63-52-11.6 E", "5ch 00lk"), "N 36-52-11.6 E");
    assert_eq!(suggested("N 36-52-11.6 E", "5ch 70lk"), "5ch 00lk");
}

#[test]
fn a_curved_side_adds_or_takes_its_segment_in_any_axes() {
    let book = "station,target,bearing,distance\nA,B,due north,20\nB,C,due east,20\nC,D,due south,20\nD,A,due west,20";
    let parcels = "network,parcel,boundary\ndeed,out,A B cw:20 C D\ndeed,in,A B ccw:20 C D A\ndeed,far,A cw:-20 B\n\
                   deed,tight,A B cw:9 C D";
    // With the radius for its chord, the arc is a sixth of the circle.
    let segment = 400.0 * (PI / 6.0 - 3f64.sqrt() / 4.0);
    for axes in ["axes=ne", "axes=en"] {
        let scratch = deed(book, &[]);
        scratch.write("archive/parcels.csv", parcels);
        let parcels = scratch.run(&[axes]).table("parcels");
        for (name, area) in [("out", 400.0 + segment), ("in", 400.0 - segment), ("far", 400.0 * PI - segment)] {
            assert_near(parcels.one("parcel", name).number("area"), area, 1e-4);
        }
        assert_has(parcels.one("parcel", "tight").text("message"), "too small");
    }
}

fn from_the_origin(deed: &str, settings: &[&str]) -> Scratch {
    Scratch::with(&[("deed.csv", deed), ("control.csv", "point,x,y\n1,0,0\n")]).run(settings)
}

/// A quarter of a circle of 100 m, whose chord runs due east.
#[test]
fn a_curve_gives_its_chord_and_a_length_that_may_be_either_is_doubted() {
    let chord = 100.0 * 2f64.sqrt();
    let curves = [
        "chord_bearing,radius,arc_length\n1,2,N 90° E,100,157.0796",
        "chord_bearing,radius,central_angle\n1,2,N 90° E,100,90°",
        "chord_bearing,radius,chord\n1,2,N 90° E,100,141.4214",
    ];
    for curve in curves {
        let results = from_the_origin(&format!("from,to,{curve}\n"), &[]);
        results.assert_at("2", [0.0, chord], 1e-3);
        assert_eq!(results.network().text("status"), "unchecked");
    }
    let open = from_the_origin("from,to,bearing,distance,radius\n1,2,N 90° E,157.0796,100\n", &[]);
    open.assert_at("2", [0.0, chord], 1e-3);
    assert_eq!(open.network().text("status"), "suspect");
    assert_has(open.network().text("message"), "arc");
}

#[test]
fn calls_in_old_notations() {
    let calls = [
        ("N 22 1/2 E", "2 1/2 poles", 22.5, 41.25),
        ("South 10 degrees 30 minutes West", "1 ch 50 lks", 190.5, 99.0),
        ("S 7¼° E", "3 perches", 172.75, 49.5),
        ("NNW", "100 feet", 337.5, 100.0),
    ];
    for (bearing, length, degrees, feet) in calls {
        let (east, north) = f64::to_radians(degrees).sin_cos();
        let results =
            from_the_origin(&format!("from,to,bearing,distance\n1,2,{bearing},{length}\n"), &["length_unit=ft"]);
        results.assert_at("2", [north, east].map(|part| part * feet * 0.3048), 1e-3);
    }
}

#[test]
fn control_in_another_foot_than_that_of_the_crs_is_doubted() {
    let files = [
        ("deed.csv", "from,to,bearing,distance\n1,2,N 10° E,100\n"),
        ("control.csv", "point,x,y\n1,2000000,6000000\n"),
    ];
    let run = |foot: &str| Scratch::with(&files).run(&["crs=EPSG:2227", &format!("length_unit={foot}")]).network();
    assert_eq!(run("ft").text("status"), "suspect");
    assert_has(run("ft").text("message"), "set length_unit to us_ft");
    assert_eq!(run("us_ft").text("status"), "unchecked");
}
