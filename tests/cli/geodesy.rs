//! Control in other systems, baselines, the geoid, true azimuths and the plumb line.
//!
//! The marks lie in EPSG:25833. Their other coordinates and all readings were computed from those with PROJ 9.5.

use crate::support::{SAMPLE, Scratch, assert_has, assert_near};

const A: [f64; 2] = [5_300_000.0, 340_000.0];
const MARKS: [(&str, [f64; 2], f64); 3] = [
    ("B", [5_303_000.0, 342_500.0], 1500.0),
    ("C", [5_298_500.0, 344_000.0], 900.0),
    ("F", [5_362_000.0, 391_000.0], 350.0),
];
const CONTROL: (&str, &str) = ("control.csv", "point,x,y,h\nA,5300000,340000,600\n");
const ON_THE_GRID: (&str, &str) = ("book.csv", "station,target,vector_x,vector_y\nA,B,3000,2500\n");
const SETTINGS: &str = "crs = 'EPSG:25833'\nangle_unit = 'deg'\n";

/// From antennas 1.5 m and 2 m high. F lies 80 km away.
const BASELINES: &str = "A,B,1.5,2.0,-2166.8917,1984.2812,2727.0591
B,C,1.5,2.0,2467.3186,2229.2543,-3437.3998
C,A,1.5,2.0,-299.4454,-4213.3109,711.4526
A,F,1.5,2.0,-57273.4148,37459.8180,42009.9185
B,F,1.5,2.0,-55106.1961,35475.6116,39283.2302
C,F,1.5,2.0,-57573.1874,33246.4323,42721.0005
";

/// A GTX file of the plane 45 m + 8 m for each degree north of 47° + 5 m for each east of 12°, up to this latitude.
fn geoid(north: i32) -> Vec<u8> {
    let header = [47.0f64, 12.0, 1.0, 1.0]
        .into_iter()
        .flat_map(f64::to_be_bytes)
        .chain([north - 46, 3].into_iter().flat_map(i32::to_be_bytes));
    let nodes = (0..north - 46).flat_map(|row| (0..3).map(move |column| (45 + 8 * row + 5 * column) as f32));
    header.chain(nodes.flat_map(f32::to_be_bytes)).collect()
}

fn with_geoid(files: &[(&str, &str)], north: i32) -> Scratch {
    let scratch = Scratch::with(files);
    scratch
        .write("archive/readjust.toml", format!("{SETTINGS}reduce = 'full'\nrefraction = 0\ngeoid = '../geoid.gtx'\n"));
    scratch.write("geoid.gtx", geoid(north));
    scratch
}

fn on_the_grid(control: &str, settings: &[&str]) -> Scratch {
    Scratch::with(&[ON_THE_GRID, ("control.csv", control), ("readjust.toml", SETTINGS)]).run(settings)
}

fn said(results: &Scratch) -> String {
    [results.table("problems").column("message"), results.table("networks").column("message")].concat().join("\n")
}

#[test]
fn control_is_converted_from_each_form_in_which_it_comes() {
    let tables = [
        "point,latitude,longitude,ellipsoidal_h\nA,47.8334288476,12.8619235235,656\n",
        "Punkt;Breite;Länge;Höhe\nA;N 47 50 00,343851;E 12 51 42,924685;600\n",
        "point,lat [packed],lon [packed],h\nA,47.5000343851,12.5142924685,600\n",
        "point,geocentric_x,geocentric_y,geocentric_z\nA,4182267.2855,954942.3638,4704949.7110\n",
        "point,X,Y,Z,epsg\nA,4182267.2855,954942.3638,4704949.7110,4936\n",
        "point,crs,easting,northing,h\nA,EPSG:25832,788986.79176,5305010.78378,600\n",
    ];
    for control in tables {
        let results = on_the_grid(control, &["geoid=56"]);
        results.assert_at("B", MARKS[0].1, 2e-4);
        assert_near(results.point("A").number("h"), 600.0, 2e-4);
        assert_near(results.point("B").number("latitude"), 47.861_020_038_9, 2e-9);
        assert_near(results.point("B").number("longitude"), 12.894_215_429_8, 2e-9);
    }
}

#[test]
fn control_that_could_mean_something_else_is_refused_with_its_remedy() {
    let cases = [
        ("point,x,y,z\nA,4182267.27,954942.36,4704949.69\n", "angle_unit=deg", "name their columns geocentric_x"),
        ("point,latitude,longitude\nA,47.5000,12.5142\n", "angle_unit=packed", "write [deg] or [packed]"),
        (
            "point,latitude,longitude\nA,12.8619,47.8334\n",
            "angle_unit=deg",
            "point A cannot be converted: it lies outside the network's crs",
        ),
        ("point,latitude,longitude\nA,47.8334,12.8619\n", "crs=none", "the setting crs"),
        ("point,latitude,longitude\nA,47.8334,12.8619\n", "points_crs=EPSG:4326", "datum_shift"),
    ];
    for (control, setting, remedy) in cases {
        let results = on_the_grid(control, &[setting]);
        assert_has(&said(&results), remedy);
        assert_eq!(results.point("B").text("x"), "");
    }
    let control = "point,latitude,longitude\nA,47.8334288476,12.8619235235\n";
    on_the_grid(control, &["points_crs=EPSG:4326", "datum_shift=0,0,0"]).assert_at("A", A, 3e-4);
}

#[test]
fn the_sigmas_of_control_turn_with_its_grid() {
    let control =
        "point,crs,easting,northing,role,sigma_north,sigma_east\nA,25832,788986.79176,5305010.78378,weighted,50,5\n";
    let point = on_the_grid(control, &[]).point("A");
    // The convergences of the two zones are 2.8644° and −1.5851°.
    assert_near(point.number("ellipse_azimuth"), 4.4495, 1e-3);
    assert_near(point.number("ellipse_a"), 50.0, 0.1);
    assert_near(point.number("ellipse_b"), 5.0, 0.01);
}

#[test]
fn baselines_give_places_and_heights_above_the_geoid() {
    let book = format!("From,To,hi,ht,dX (m),dY (m),dZ (m)\n{BASELINES}");
    let results = with_geoid(&[CONTROL, ("book.csv", &book)], 49).run(&[]);
    assert_eq!(results.network().texts(["status", "dof", "figure"]), ["ok", "9", "GNSS network"]);
    for (name, place, height) in MARKS {
        results.assert_at(name, place, 2e-4);
        assert_near(results.point(name).number("h"), height, 2e-4);
    }
    assert_near(results.point("F").number("ellipsoidal_h"), 413.8503, 2e-4);
    assert_has(&results.read("out/run.json"), "geoid.gtx");
    let results = with_geoid(&[CONTROL, ("book.csv", &book)], 48).run(&[]);
    assert_eq!(results.network().text("status"), "suspect");
    assert_has(&said(&results), "does not reach F");
}

#[test]
fn a_slip_in_a_baseline_is_named() {
    let book = format!(
        "station,target,hi,ht,baseline_x,baseline_y,baseline_z\n{}",
        BASELINES.replace("2229.2543", "2292.2543")
    );
    let results = with_geoid(&[CONTROL, ("book.csv", &book)], 49).run(&[]);
    assert_eq!(
        results.table("observations").one("flag", "blunder").texts(["kind", "suggested"]),
        ["baseline_y", "2229.2543"]
    );
    results.assert_at("C", MARKS[1].1, 2e-4);
}

/// A covariance of 400 mm² along the normal and 25 mm² across it, turned into geocentric axes by hand.
#[test]
fn the_covariance_of_a_baseline_comes_back_in_the_horizon() {
    let (latitude, longitude) = (47.847f64.to_radians(), 12.878f64.to_radians());
    let up = [latitude.cos() * longitude.cos(), latitude.cos() * longitude.sin(), latitude.sin()];
    let cell = |(i, j): (usize, usize)| (375.0 * up[i] * up[j] + 25.0 * f64::from(i == j)).to_string();
    let cells = [(0, 0), (0, 1), (0, 2), (1, 1), (1, 2), (2, 2)].map(cell).join(",");
    let header = ["xx", "xy", "xz", "yy", "yz", "zz"].map(|pair| format!("cov_{pair} [mm2]")).join(",");
    let book = format!("from,to,hi,ht,dx,dy,dz,{header}\n{},{cells}\n", BASELINES.lines().next().unwrap());
    let point = with_geoid(&[CONTROL, ("book.csv", &book)], 49).run(&[]).point("B");
    for (name, sigma) in [("sigma_x", 5.0), ("sigma_y", 5.0), ("sigma_h", 20.0)] {
        assert_near(point.number(name), sigma, 0.01);
    }
}

#[test]
fn geocentric_numbers_called_vectors_are_one_finding() {
    let book = format!("station,target,hi,ht,vector_x,vector_y,vector_h\n{BASELINES}");
    let control = ("control.csv", "point,x,y,h\nA,5300000,340000,600\nC,5298500,344000,900\n");
    let results = with_geoid(&[control, ("book.csv", &book)], 49).run(&[]);
    assert_has(results.table("findings").only().text("message"), "call them baseline_x");
    assert_eq!(results.network().texts(["status", "blunders"]), ["suspect", "0"]);
}

#[test]
fn deflections_bring_zenith_angles_and_astronomical_azimuths_to_the_ellipsoid() {
    let book = "station,target,astronomical_azimuth,zenith,slope_distance
A,B,38.2154902,77.0382027,4008.5825\nA,C,108.9651116,86.0071278,4283.4695
B,A,218.2476290,102.9985339,4008.5825\nB,C,160.0079619,97.2273523,4782.6291\n";
    let control = "point,x,y,h,deflection_north,deflection_east\nA,5300000,340000,600,12,-20\nB,,,,-8,15\n";
    let results = with_geoid(&[("control.csv", control), ("book.csv", book)], 49).run(&[]);
    // Without them, B would be 0.4 m off. The earth_radius is up to 0.3 % too small here, which is 4 mm of curvature.
    for (name, place, height) in &MARKS[..2] {
        results.assert_at(name, *place, 0.002);
        assert_near(results.point(name).number("h"), *height, 0.005);
    }
}

#[test]
fn true_azimuths_are_reduced_and_are_told_from_grid_bearings() {
    let rows =
        "A,B,38.2201658,3905.4775\nA,C,108.9711438,4272.4001\nB,C,160.0037489,4743.8817\nA,F,37.8487410,80294.8132\n";
    let run = |kind: &str, control: &str| {
        let book = format!("station,target,{kind},distance\n{rows}");
        Scratch::with(&[("control.csv", control), ("book.csv", &book), ("readjust.toml", SETTINGS)])
            .run(&["reduce=projection"])
    };
    let results = run("true_azimuth", CONTROL.1);
    MARKS.iter().for_each(|(name, place, _)| results.assert_at(name, *place, 3e-4));
    assert_eq!(said(&results), "");
    assert_has(&said(&run("azimuth", CONTROL.1)), "true north lies 1.58");
    let results = run("azimuth", "point,x,y\nA,5300000,340000\nC,5298500,344000\n");
    assert_has(results.network().text("message"), "call them true_azimuth");
    assert_eq!(results.network().text("status"), "suspect");
}

#[test]
fn a_crs_without_reduce_warns_where_that_matters() {
    let files = [
        CONTROL,
        ("book.csv", "station,target,direction,distance\nA,G,0,\nA,B,40,3905.4775\n"),
        ("readjust.toml", SETTINGS),
        ("more.csv", "point,x,y\nG,5301000,340000\n"),
    ];
    // The scale at A is 0.999914.
    assert_has(&said(&Scratch::with(&files).run(&[])), "would change this reading by 33");
    assert!(!said(&Scratch::with(&files).run(&["reduce=none"])).contains("would change"));
}

#[test]
fn a_broken_grid_stops_the_run_with_its_name_and_line() {
    let whole = geoid(49);
    for (key, bytes) in
        [("geoid", &whole[..50]), ("geoid", b"II*\0 and so on"), ("datum_shift", &whole[..]), ("datum_shift", b"")]
    {
        let scratch =
            Scratch::with(&[ON_THE_GRID, CONTROL, ("readjust.toml", &format!("{SETTINGS}{key} = 'grid.bin'"))]);
        scratch.write("archive/grid.bin", bytes);
        let printed = scratch.expect(2, &["run", "archive", "--out", "out"]);
        ["readjust.toml", "3", "grid.bin", "expected"].iter().for_each(|part| assert_has(&printed, part));
    }
    let scratch = Scratch::with(&[ON_THE_GRID, CONTROL, ("readjust.toml", "geoid = 'huge.gtx'")]);
    std::fs::File::create(scratch.path("archive/huge.gtx")).unwrap().set_len(300 << 20).unwrap();
    assert_has(&scratch.expect(2, &["check", "archive"]), "at most 256 MiB");
}

#[test]
fn a_prj_file_stands_for_a_code() {
    let text = r#"PROJCS["Zone 33",GEOGCS["GCS_ETRS_1989",DATUM["D_ETRS_1989",SPHEROID["GRS_1980",6378137.0,298.257222101]],
        PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]],PROJECTION["Transverse_Mercator"],
        PARAMETER["False_Easting",500000.0],PARAMETER["False_Northing",0.0],PARAMETER["Central_Meridian",15.0],
        PARAMETER["Scale_Factor",0.9996],PARAMETER["Latitude_Of_Origin",0.0],UNIT["Meter",1.0]]"#;
    let control = ("control.csv", "point,crs,latitude,longitude\nA,EPSG:4258,47.8334288476,12.8619235235\n");
    let results =
        Scratch::with(&[ON_THE_GRID, control, ("zone.prj", text), ("readjust.toml", "crs = 'zone.prj'")]).run(&[]);
    results.assert_at("A", A, 1e-4);
    assert!(results.table("problems").0.is_empty());
}

#[test]
fn each_folder_may_give_a_unit_its_own_size() {
    let results = Scratch::with(&[
        ("control.csv", "point,x [m],y [m]\nA,0,0\n"),
        ("east/readjust.toml", "length_unit = 'rute'\n[units]\nrute = '4m'"),
        ("east/e.csv", "station,target,vector_x,vector_y\nA,E,10,2 rute\n"),
        ("west/readjust.toml", "[units]\nrute = '15ft'"),
        ("west/w.csv", "station,target,vector_x [rute],vector_y\nA,W,10,2\n"),
    ])
    .run(&[]);
    results.assert_at("E", [40.0, 8.0], 1e-6);
    results.assert_at("W", [45.72, 2.0], 1e-6);
    assert_has(&results.succeed(&["show", "out", "e"]), "10.000");
    assert_has(
        &Scratch::with(&[("readjust.toml", "[units]\nft = '0.3m'")]).expect(2, &["check", "archive"]),
        "not yet that of a unit",
    );
}

#[test]
fn one_coordinate_is_held_however_rough_the_other_is() {
    let book = (
        "book.csv",
        "station,target,distance\nA,C,161.5549\nB,C,130.3840\nA,B,136.0147\nA,D,50\nB,D,100\nC,D,114.0175\n",
    );
    for rough in [129.9, 100.0, 190.0] {
        let control = format!("point,x,y,role,role_y\nA,0,0,,\nB,{rough},40,new,fixed\nC,58,153,new,\n");
        let results = Scratch::with(&[book, ("control.csv", &control)]).run(&[]);
        assert_eq!(results.network().texts(["status", "dof"]), ["ok", "1"], "{rough}");
        results.assert_at("D", [30.0, 40.0], 1e-3);
        assert_eq!(results.point("B").texts(["y", "sigma_y"]), ["40", "0"]);
    }
}

/// The walk of `docs/geodesy.md`. The true places are those of the simulation, carried to UTM by PROJ.
#[test]
fn the_old_triangulation_goes_into_utm_and_its_grid_brings_control_back() {
    let scratch = Scratch::new();
    scratch.succeed(&["run", &format!("{SAMPLE}/triangulation"), "--out", "results"]);
    let words = "transform results results --network triangulation-1893 --to-network gnss-2024 --out utm";
    assert_has(&scratch.succeed(&words.split(' ').collect::<Vec<_>>()), "3 ok, 5 carried");
    let words = "export results --format csv --out tables --to-crs EPSG:25833 --datum-shift utm/shift.gsb";
    scratch.succeed(&words.split(' ').collect::<Vec<_>>());
    let beacon = scratch.table_in("utm", "transformed").one("point", "Beacon");
    assert_near((beacon.number("x") - 5_814_361.774).hypot(beacon.number("y") - 410_431.200), 0.0, 0.03);
    assert_has(&scratch.read("tables/points.csv"), &format!("{:.2}", beacon.number("x"))[..9]);
    // The same grid serves a network on either datum.
    let old = scratch.table_in("results", "points").one("point", "Beacon");
    for (crs, given, other, expected) in [(3068, &beacon, 25833, &old), (25833, &old, 3068, &beacon)] {
        scratch.write("archive/book.csv", "station,target,vector_x,vector_y\nBeacon,P,1,1\n");
        scratch.write(
            "archive/control.csv",
            format!("point,crs,x,y\nBeacon,{other},{},{}\nFar,{other},0,0\n", given.text("x"), given.text("y")),
        );
        scratch.write("archive/readjust.toml", format!("crs = 'EPSG:{crs}'\ndatum_shift = '../utm/shift.gsb'"));
        scratch.succeed(&["run", "archive", "--out", "out"]);
        scratch.assert_at("Beacon", [expected.number("x"), expected.number("y")], 1e-3);
    }
    scratch.write("archive/control.csv", "point,crs,x,y\nBeacon,3068,90000,40000\n");
    assert_has(&said(&scratch.run(&[])), "point Beacon cannot be converted: it lies outside the datum_shift");
}
