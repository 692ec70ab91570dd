//! Areas from adjusted corners.

use crate::field::{Field, SETTINGS};
use crate::street::Street;
use crate::support::{Scratch, assert_has, assert_near};

/// By the surveyor's trapezoids.
fn area(corners: &[[f64; 2]]) -> f64 {
    let sides = corners.iter().zip(corners.iter().cycle().skip(1));
    sides.map(|(a, b)| (a[0] + b[0]) * (b[1] - a[1])).sum::<f64>().abs() / 2.0
}

fn with_parcels(scratch: Scratch, table: &str) -> Scratch {
    scratch.write("archive/parcels.csv", table);
    scratch
}

#[test]
fn the_sigma_of_an_area_is_its_scatter_in_repeated_surveys() {
    const SURVEYS: u64 = 400;
    let scratch = Scratch::with(&[("control.csv", &Field::points(0).points_text())]);
    (0..SURVEYS).for_each(|seed| scratch.write(&format!("archive/{seed}.csv"), Field::mesh(seed).book_text()));
    let rows: String =
        (0..SURVEYS).map(|seed| format!("{seed},inner,p q r s\n{seed},ring,A B C D | s r q\n")).collect();
    let results = with_parcels(scratch, &format!("network,parcel,boundary\n{rows}"))
        .run(&[&SETTINGS[..], &["sigma_scale=apriori", "blunders=flag"]].concat());
    let truth = |names: &str| area(&Vec::from_iter(names.split(' ').map(|name| Field::points(0).plan(name))));
    for (name, truth) in [("inner", truth("p q r s")), ("ring", truth("A B C D") - truth("q r s"))] {
        let rows = results.table("parcels").with("parcel", name).0;
        let scatter =
            (rows.iter().map(|row| (row.number("area") - truth).powi(2)).sum::<f64>() / SURVEYS as f64).sqrt();
        // The scatter of 400 is known to 3.5 %.
        assert_near(rows[0].number("sigma_area") / scatter, 1.0, 0.1);
    }
}

#[test]
fn many_parcels_get_the_same_sigmas_as_few_also_in_a_free_network() {
    let scratch = Scratch::new();
    scratch.succeed(&["simulate", ".", "--mesh", "400"]);
    let control = scratch.read("archive/points.csv").replace(",y\n", ",y,role\n");
    let datum: Vec<String> = control
        .lines()
        .map(|line| if line.starts_with("sim") { format!("{line},datum") } else { line.into() })
        .collect();
    scratch.write("archive/points.csv", datum.join("\n"));
    let rows = |count: usize| -> String {
        (101..101 + count).map(|first| format!("sim-000001,{first},{first} {} {}\n", first + 160, first + 45)).collect()
    };
    let few = with_parcels(scratch, &format!("network,parcel,boundary\n{}", rows(5))).run(&[]);
    assert_eq!(few.network().text("defect"), "3");
    let sigmas = few.table("parcels").0;
    let many = with_parcels(few, &format!("network,parcel,boundary\n{}", rows(60))).run(&[]).table("parcels").0;
    sigmas
        .iter()
        .zip(&many)
        .for_each(|(few, many)| assert_near(many.number("sigma_area") / few.number("sigma_area"), 1.0, 1e-6));
}

#[test]
fn a_parcel_is_judged_against_the_register_or_named_for_what_it_lacks() {
    let mut street = Street::new();
    street.truth.insert("far", [260.0, 420.0]);
    street.plan("spur", "h far", 0.0, 1.0);
    let truth = area(&["a", "c", "f", "d"].map(|name| street.truth[name]));
    let rows = [
        format!("town,0300,a c f d a,{:.1},", truth + 3.0),
        format!("town,off,a c f d,{:.4} ac,0.1%", truth * 1.002 / 4046.856),
        format!("town,fine,a c f d,{truth:.1},0.01m2"),
        "town,spur,g h far,,".into(),
        "town,bow,a f c d,,".into(),
        "town,hole,a c f d | e g h,,".into(),
        "town,lost,a c x9,,".into(),
        "town,own,a c S1,,".into(),
        "town,line,a c,,".into(),
        "village,away,a c f,,".into(),
    ];
    let scratch =
        with_parcels(street.written(), &format!("district,parcel,boundary,area,tolerance\n{}", rows.join("\n")));
    let results = scratch.run(&["district=town", "area_tolerance=0.2sqrt"]);
    let parcels = results.table("parcels");
    let statuses = "ok ok ok unchecked crossed crossed undetermined ambiguous undetermined undetermined";
    assert_eq!(parcels.column("status").join(" "), statuses);
    assert_eq!(parcels.column("verdict")[..4], ["within", "outside", "unproved", ""]);
    assert_eq!(parcels.with("area", "").0.len(), 6);
    assert_near(parcels.one("parcel", "0300").number("difference"), -3.0, 0.06);
    assert_has(parcels.one("parcel", "lost").text("message"), "Corner x9 has no place");
    assert_eq!(results.table("problems").with("file", "parcels.csv").column("line"), ["10", "11"]);
    assert_eq!(results.table("networks").column("status"), ["ok", "ok", "unchecked", "ok"]);
}

#[test]
fn a_half_circle_whose_chord_is_measured_short_is_not_outside() {
    let book = "from,to,azimuth [deg],distance\n1,2,0,40\n2,3,90,23.990\n3,4,180,40\n4,1,270,23.990\n";
    let area = 40.0 * 24.0 + std::f64::consts::PI * 72.0;
    let lots = format!("network,parcel,boundary,area\nbook,bulb,1 2 cw:12 3 4,{area:.1}\n");
    let files = [("book.csv", book), ("control.csv", "point,x,y\n1,0,0\n"), ("lots.csv", &lots)];
    let parcel = Scratch::with(&files).run(&["area_tolerance=3m2"]).table("parcels").only();
    assert_ne!(parcel.text("verdict"), "outside");
    assert_near(parcel.number("area"), area, 3.0 * parcel.number("sigma_area"));
}
