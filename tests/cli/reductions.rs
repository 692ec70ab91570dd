//! Reductions, against geometry that was worked out separately.

use crate::field::Field;
use crate::support::{Scratch, assert_has, assert_near};

#[test]
fn six_projections_with_and_without_height() {
    // Computed with PROJ and GeographicLib: a station, and the ends of geodesics of 9 km at 20° and 12 km at 140°.
    #[rustfmt::skip]
    let grids = [
        ("EPSG:31258", [[274320.7655, 552760.5055], [282832.0764, 555689.5347], [265264.1704, 560635.6811]]),
        ("EPSG:25832", [[5653042.6129, 682427.9838], [5661603.3280, 685205.8558], [5644127.4345, 690460.8754]]),
        ("EPSG:21781", [[95190.7063, 713123.9155], [103704.8807, 716044.3568], [86142.2034, 721008.5164]]),
        ("+proj=lcc +lat_1=53.75 +lat_0=53.75 +lon_0=11.4 +k_0=0.99996 +ellps=bessel", [[62693.6368, 117159.9007], [71226.2370, 120022.9089], [53699.4144, 125103.6932]]),
        ("EPSG:5514", [[-976278.7055, -806677.5822], [-968378.7385, -802367.4848], [-986522.1990, -800428.9686]]),
        ("+proj=cass +lat_0=48.14 +lon_0=11.57 +ellps=bessel", [[85945.8094, 126814.0501], [94472.6566, 129698.8822], [76929.1621, 134734.5445]]),
    ];
    for ((crs, [station, a, b]), (reduce, height)) in
        grids.into_iter().flat_map(|grid| [(grid, ("projection", 0.0)), (grid, ("full", 900.0))])
    {
        let (scale, points) =
            (1.0 + height / 6_371_000.0, format!("point,x,y\nS,{},{}\nA,{},{}", station[0], station[1], a[0], a[1]));
        let book =
            format!("station,target,direction,distance\nS,A,20°,{}\nS,b,140°,{}", 9000.0 * scale, 12000.0 * scale);
        let results = Scratch::with(&[("p.csv", &points), ("book.csv", &book)]).run(&[
            &format!("crs={crs}"),
            &format!("reduce={reduce}"),
            "mean_height=900",
        ]);
        results.assert_at("b", b, 0.0005);
        let row = results.table("observations").with("kind", "distance").one("target", "A");
        assert_near(
            row.number("observed") + row.number("reduction"),
            (a[0] - station[0]).hypot(a[1] - station[1]),
            0.0005,
        );
    }
}

#[test]
fn a_reduction_that_cannot_be_made_fails_the_network() {
    for (settings, cause) in [
        (&["reduce=projection"][..], "needs the setting crs"),
        (&["reduce=full", "crs=EPSG:31258"], "mean_height"),
        (&["crs=EPSG:4326"], "map projection"),
    ] {
        let results = Scratch::with(&[
            ("p.csv", "point,x,y\nA,3e5,45e4"),
            ("book.csv", "station,target,azimuth,distance\nA,p,0°,100"),
        ])
        .run(settings);
        assert_eq!(results.network().text("status"), "failed");
        assert_has(results.network().text("message"), cause);
    }
}

#[test]
fn an_eccentric_station_and_an_eccentric_signal() {
    let mut field = Field::points(1).exact();
    field.truth.extend([("beside p".into(), [5308.2, 1322.4, 0.0]), ("beside".into(), [5989.154, 1103.234, 0.0])]);
    let reading = |target: &str| (field.bearing("beside p", target) - 77.0).rem_euclid(400.0);
    let signal = format!("2.5,{}", field.bearing("beside", "B") - field.bearing("beside", "beside p"));
    let length = |[x, y]: [f64; 2]| (x - 5308.2).hypot(y - 1322.4);
    let rows = [
        format!("p,A,{},{},3,{},,", reading("A"), length(field.plan("A")), reading("p")),
        format!("p,B,{},{},,,{signal}", reading("beside"), length(field.plan("beside"))),
        format!("p,C,{},,,,,", reading("C")),
    ];
    let head = "station,target,direction,distance,centre_distance,centre_direction,target_centre_distance,target_centre_direction";
    let results =
        Scratch::with(&[("control.csv", &field.points_text()), ("book.csv", &format!("{head}\n{}", rows.join("\n")))])
            .run(&["angle_unit=gon"]);
    assert_eq!(results.network().texts(["status", "dof"]), ["ok", "2"]);
    results.assert_at("p", field.plan("p"), 1e-5);
    let to_centre = field.bearing("p", "C") - field.bearing("beside p", "C");
    assert_near(results.table("observations").one("target", "C").number("reduction"), to_centre * 0.9, 1e-7);
}

#[test]
fn curvature_and_refraction_over_five_kilometres() {
    let files =
        [("p.csv", "point,x,y,h\nA,0,0,100\nB,5000,0,"), ("book.csv", "station,target,zenith,hi,ht\nA,B,90°,1.5,4")];
    assert_near(Scratch::with(&files).run(&[]).point("B").number("h"), 97.5 + 0.87 * 25e6 / 12.742e6, 1e-4);
    assert_near(Scratch::with(&files).run(&["curvature=false"]).point("B").number("h"), 97.5, 1e-9);
}

#[test]
fn stadia_subtense_and_klafter() {
    let control = ("p.csv", "point,x,y,h\nA,0,0,0");
    let results = Scratch::with(&[control, ("book.csv", "station,target,azimuth,stadia,vertical\nA,p,0°,182.8,5 23")])
        .run(&["curvature=false"]);
    assert_near(results.point("p").number("h"), 17.07, 0.005);
    assert_near(results.point("p").number("x"), 182.8 * (5.0 + 23.0 / 60.0f64).to_radians().cos().powi(2), 1e-6);
    // Krüger's bar taken as square, with the error of his eq. 26 and that of the bar.
    let bar = ("book.csv", "station,target,azimuth,subtense,base\nA,p,0°,2 00 37,6");
    let point = Scratch::with(&[control, bar]).run(&["sigma_direction=1.96", "sigma_base=1"]).point("p");
    assert_near(point.number("x"), 170.991, 0.001);
    assert_near(point.number("sigma_x"), 65.5f64.hypot(170.991 / 6.0), 0.1);
    let results =
        Scratch::with(&[("p.csv", "point,x,y\nA,100,0"), ("book.csv", "station,target,azimuth,distance\nA,p,0°,900")])
            .run(&["length_unit=vienna_klafter"]);
    results.assert_at("p", [1896.48384, 0.0], 1e-6);
}
