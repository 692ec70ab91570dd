//! Deposited plans in LandXML.

use std::f64::consts::PI;

use proptest::prelude::*;

use crate::support::{Scratch, assert_has, assert_near, damaged, seeded};

const METRIC: &str = r#"<Metric linearUnit="meter" areaUnit="squareMeter" directionUnit="decimal degrees"/>"#;
const ORIGIN: [f64; 2] = [6_250_000.0, 330_000.0];

/// A simulated plan. Each corner has its number, its official identifier if any, and its true place from the origin.
struct Plan {
    corners: Vec<(u32, &'static str, [f64; 2])>,
    /// Degrees that its bearings exceed the grid's by, and its factor from ground to grid.
    turn: f64,
    scale: f64,
    rest: String,
}

impl Plan {
    fn lot(numbers: [u32; 4], identifiers: [&'static str; 4], east: f64) -> Self {
        let places = [[0.0, east], [400.0, east], [400.0, east + 300.0], [0.0, east + 300.0]];
        let corners = (0..4).map(|corner| (numbers[corner], identifiers[corner], places[corner])).collect();
        Self { corners, turn: 0.0, scale: 1.0, rest: String::new() }
    }

    fn hold(mut self, corners: &[usize]) -> Self {
        for (number, _, [north, east]) in corners.iter().map(|&corner| self.corners[corner]) {
            let (north, east) = (ORIGIN[0] + north, ORIGIN[1] + east);
            self.rest += &format!(
                r#"<RedHorizontalPosition setupID="S{number}" latitude="{north}" longitude="{east}" class="B"/>"#
            );
        }
        self
    }

    /// All pairs are measured, and the drawing has coordinates of its own.
    fn text(&self) -> String {
        let mut text = format!("<LandXML version=\"1.2\">\n<Units>{METRIC}</Units>\n<CgPoints>\n");
        for (number, identifier, [north, east]) in &self.corners {
            text += &format!(
                "<CgPoint name=\"{number}\" oID=\"{identifier}\">{} {}</CgPoint>\n",
                north + 500.0,
                east + 500.0
            );
        }
        text += "</CgPoints>\n<Survey>\n";
        for (number, ..) in &self.corners {
            text += &format!(
                "<InstrumentSetup id=\"S{number}\"><InstrumentPoint pntRef=\"{number}\"/></InstrumentSetup>\n"
            );
        }
        text += "<ObservationGroup>\n";
        for (index, (from, _, a)) in self.corners.iter().enumerate() {
            for (to, _, b) in &self.corners[..index] {
                let (north, east) = (b[0] - a[0], b[1] - a[1]);
                let (azimuth, length) = (east.atan2(north).to_degrees() + self.turn, north.hypot(east) / self.scale);
                let factor =
                    if index == 1 { format!(" distanceAdoptionFactor=\"{}\"", self.scale) } else { String::new() };
                text += &format!(
                    "<ReducedObservation setupID=\"S{from}\" targetSetupID=\"S{to}\" azimuth=\"{:.7}\" horizDistance=\"{length:.5}\"{factor}/>\n",
                    azimuth.rem_euclid(360.0)
                );
            }
        }
        text + &self.rest + "\n</ObservationGroup>\n</Survey>\n</LandXML>\n"
    }
}

fn lot() -> Plan {
    Plan::lot([1, 2, 3, 4], ["PM7", "", "", "2"], 0.0).hold(&[0])
}

fn at([north, east]: [f64; 2]) -> [f64; 2] {
    [ORIGIN[0] + north, ORIGIN[1] + east]
}

fn solved(text: &str) -> Scratch {
    Scratch::with(&[("DP1.xml", text)]).run(&[])
}

#[test]
fn marks_go_by_their_identifiers_and_the_drawings_coordinates_hold_nothing() {
    let results = solved(&lot().text());
    assert_eq!(results.network().texts(["network", "status", "dof"]), ["DP1", "ok", "6"]);
    results.assert_at("3", at([400.0, 300.0]), 1e-4);
    results.assert_at("2", at([0.0, 300.0]), 1e-4);
    results.assert_at("no.2", at([400.0, 0.0]), 1e-4);
    assert_eq!(results.point("PM7").text("role"), "fixed");
    assert_eq!(results.point("3").text("shift_x"), "");
    assert_has(&results.problem_on(4), "may be local");
}

#[test]
fn a_table_wins_over_the_plan_and_names_a_mark_either_way_but_the_register_knows_no_plans_numbers() {
    for table in ["network,point,x,y\nDP1,1,10,20", "network,point,x,y\nDP1,PM7,10,20", "point,x,y\nPM7,10,20\n3,0,0"] {
        Scratch::with(&[("DP1.xml", &lot().text()), ("control.csv", table)]).run(&[]).assert_at(
            "3",
            [410.0, 320.0],
            1e-4,
        );
    }
}

#[test]
fn ground_distances_are_brought_to_the_grid() {
    let text = Plan { scale: 0.9996, ..lot() }.text();
    solved(&text).assert_at("3", at([400.0, 300.0]), 1e-4);
    let unscaled = Scratch::with(&[("DP1.xml", &text), ("readjust.toml", "grid_scale = 1")]).run(&[]);
    unscaled.assert_at("3", at([400.0 / 0.9996, 300.0 / 0.9996]), 1e-4);
}

#[test]
fn the_plans_units_and_meridian_hold_whatever_the_folder_says() {
    let plan = |units: &str, azimuth: &str, length: &str| {
        let text = format!(
            r#"<LandXML><Units>{units}</Units><Survey><InstrumentSetup id="a" stationName="A"/><InstrumentSetup id="b" stationName="B"/>
            <ReducedObservation setupID="a" targetSetupID="b" azimuth="{azimuth}" horizDistance="{length}"/></Survey></LandXML>"#
        );
        let settings = "angle_unit = 'gon'\nlength_unit = 'toise'\nrotation = 'ccw'\naxes = 'sw'";
        let results =
            Scratch::with(&[("p.xml", &text), ("c.csv", "point,x,y\nA,0,0"), ("readjust.toml", settings)]).run(&[]);
        let (sin, cos) = 30.5f64.to_radians().sin_cos();
        results.assert_at("B", [-1200.0 * cos, -1200.0 * sin], 1e-4);
    };
    plan(r#"<Metric linearUnit="meter" directionUnit="decimal dd.mm.ss"/>"#, "30.3", "1200");
    plan(r#"<Metric linearUnit="millimeter"/>"#, &30.5f64.to_radians().to_string(), "1200000");
    plan(r#"<Imperial linearUnit="USSurveyFoot" angularUnit="decimal degrees"/>"#, "30.5", "3937");
}

#[test]
fn an_arc_gives_its_chord_and_its_parcel_the_segment() {
    let mut plan = lot();
    let arc = format!("chordAzimuth=\"90\" radius=\"300\" length=\"{:.5}\" rot=\"cw\"", 100.0 * PI);
    plan.rest += &format!("<ReducedArcObservation setupID=\"S2\" targetSetupID=\"S3\" {arc}/>");
    let line = |from, to| format!("<Line><Start pntRef=\"{from}\"/><End pntRef=\"{to}\"/></Line>");
    let curve =
        r#"<Curve rot="cw" radius="300"><Start pntRef="2"/><Center>640.19 650</Center><End pntRef="3"/></Curve>"#;
    let sides = [line(1, 2), curve.into(), line(3, 4), line(4, 1)].concat();
    let parcels = format!(
        "<Parcels><Parcel name=\"9\" area=\"128153\"><CoordGeom>{sides}</CoordGeom></Parcel>\
         <Parcel name=\"half\"><CoordGeom>{}</CoordGeom></Parcel>\
         <Parcel name=\"open\"><CoordGeom>{}</CoordGeom></Parcel></Parcels><Survey>",
        [line(1, 2), line(2, 3), line(3, 1)].concat(),
        line(1, 2)
    );
    let results = solved(&plan.text().replace("<Survey>", &parcels));
    assert_eq!(results.network().texts(["status", "dof"]), ["ok", "8"]);
    let area = |name| results.table("parcels").one("parcel", name).number("area");
    assert_near(area("9"), 120_000.0 + 90_000.0 * (PI / 6.0 - 3f64.sqrt() / 4.0), 0.01);
    assert_near(area("half"), 60_000.0, 0.01);
    assert_has(&results.problem_on(4), "no closed ring");
}

#[test]
fn plans_on_their_own_meridians_join_by_identifiers_and_not_by_numbers() {
    let west = Plan { turn: 0.5, ..Plan::lot([1, 2, 3, 4], ["PM1", "PM2", "C3", "C4"], 0.0).hold(&[0, 1]) };
    let middle = Plan { turn: -7.0, ..Plan::lot([3, 4, 1, 2], ["C4", "C3", "", ""], 300.0) };
    let east = Plan { turn: 2.0, ..Plan::lot([3, 4, 1, 2], ["C4", "C3", "", ""], 300.0) };
    let east = Plan { corners: [&east.corners[..2], &[(1, "", [100.0, 900.0])]].concat(), ..east };
    let settings = "district = 'parish'\nunknown_rotation = 'free'";
    let files =
        [("a.xml", &*west.text()), ("b.xml", &middle.text()), ("c.xml", &east.text()), ("readjust.toml", settings)];
    let results = Scratch::with(&files).run(&[]);
    assert_eq!(results.table("networks").column("status"), ["ok"; 3]);
    for (network, truth) in [("b", [400.0, 600.0]), ("c", [100.0, 900.0])] {
        let point = results.table("points").with("network", network).one("point", "1");
        assert_near((point.number("x") - at(truth)[0]).hypot(point.number("y") - at(truth)[1]), 0.0, 1e-4);
    }
}

#[test]
fn a_parcels_corner_that_its_plan_does_not_measure_is_not_a_namesake_from_elsewhere() {
    let triangle = |name: &str, [a, b, c]: [u32; 3]| {
        let line = |(from, to)| format!("<Line><Start pntRef=\"{from}\"/><End pntRef=\"{to}\"/></Line>");
        let sides = [(a, b), (b, c), (c, a)].map(line).concat();
        format!("<Parcel name=\"{name}\"><CoordGeom>{sides}</CoordGeom></Parcel>")
    };
    let parcels = [("measured", 3), ("neighbour's", 7), ("register's", 9)].map(|(name, c)| triangle(name, [1, 2, c]));
    let west = Plan::lot([1, 2, 3, 4], ["PM1", "PM2", "C3", "C4"], 0.0).hold(&[0, 1]).text();
    let west = west.replace("<Survey>", &format!("<Parcels>{}</Parcels><Survey>", parcels.concat()));
    let east = Plan::lot([3, 4, 7, 8], ["C4", "C3", "", ""], 300.0).text();
    let register = format!("point,x,y\n9,{},{}", ORIGIN[0], ORIGIN[1] + 50.0);
    let table = "parcel,network,boundary\ntyped,a,PM1 PM2 7";
    let files = [("a.xml", &*west), ("b.xml", &east), ("register.csv", &register), ("parcels.csv", table)];
    let results = Scratch::with(&[&files[..], &[("readjust.toml", "district = 'parish'")]].concat()).run(&[]);
    assert_near(results.table("parcels").one("parcel", "measured").number("area"), 60_000.0, 0.01);
    for name in ["neighbour's", "register's", "typed"] {
        assert_eq!(results.table("parcels").one("parcel", name).texts(["status", "area"]), ["undetermined", ""]);
    }
}

#[test]
fn a_wrong_bearing_between_two_control_marks_of_a_large_plan_is_left_out() {
    let mut large = Plan::lot([1, 2, 3, 4], ["PM1", "PM2", "PM3", ""], 0.0).hold(&[0, 1, 2]);
    large
        .corners
        .extend((5..26).map(|number| (number, "", [f64::from(number * 37 % 400), f64::from(number * 53 % 300)])));
    let small = Plan::lot([1, 2, 3, 4], ["PM1", "PM2", "", ""], 0.0).text();
    let text = large.text().replacen("azimuth=\"180.0000000\"", "azimuth=\"180.0500000\"", 1);
    let results = Scratch::with(&[("a.xml", &text), ("b.xml", &small)]).run(&["district=d", "unknown_rotation=free"]);
    assert_eq!(results.table("networks").column("status"), ["cleaned", "ok"]);
    assert_eq!(results.table("observations").one("flag", "blunder").texts(["station", "target"]), ["PM2", "PM1"]);
}

#[test]
fn what_cannot_be_used_is_named() {
    let results = solved(&lot().text().replacen("targetSetupID=\"S1\"", "targetSetupID=\"S9\"", 1));
    assert_has(&results.problem_on(15), "targetSetupID");
    assert_eq!(results.network().text("status"), "partial");
    let refused = |text: String| Scratch::with(&[("p.xml", &text)]).expect(1, &["check", "archive"]);
    assert_has(&refused(lot().text().replace(METRIC, "")), "p.xml:1: error: expected <Units>");
    assert_has(&refused(format!("<LandXML>{}", "<Parcels>".repeat(1_000_000))), "nest deeper");
    let entity = format!("<!DOCTYPE LandXML [<!ENTITY a \"PM\">]>{}", lot().text());
    assert_has(&refused(entity.replace(">500 500<", ">&a;<")), "the entity &a; is not expanded");
    assert_has(&refused(entity.replace("PM7", "&a;7")), "well-formed");
    let degrees = lot().text().replace("6250000", "-33.8").replace("330000", "151.2");
    assert_has(&solved(&degrees).problem_on(21), "look like degrees");
}

fn side(kind: &str, [from, to]: [u32; 2], inside: &str) -> String {
    format!("<{kind}><Start pntRef=\"{from}\"/>{inside}<End pntRef=\"{to}\"/></{}>", kind.split(' ').next().unwrap())
}

fn lines(corners: &[u32]) -> String {
    corners.windows(2).map(|ends| side("Line", [ends[0], ends[1]], "")).collect()
}

/// The lot is 400 m by 300 m, and drawn 500 m further north and east.
#[test]
fn irregular_sides_curves_without_a_radius_and_parcels_in_parts() {
    let parcel = |name: &str, sides: String| format!("<Parcel name=\"{name}\"><CoordGeom>{sides}</CoordGeom></Parcel>");
    let creek = side("IrregularLine", [2, 3], "<PntList2D>900 500 940 600 900 800</PntList2D>");
    let bulge = side("Curve rot=\"cw\"", [2, 3], "<Center>700 650</Center>");
    let parcels = [
        parcel("creek", lines(&[1, 2]) + &creek + &lines(&[3, 4, 1])),
        parcel("bulge", lines(&[1, 2]) + &bulge + &lines(&[3, 4, 1])),
        parcel("west", lines(&[1, 2, 3, 1])),
        parcel("east", lines(&[1, 3, 4, 1])),
        "<Parcel name=\"both\"><Parcels><Parcel name=\"1\" pclRef=\"west\"/><Parcel name=\"2\" pclRef=\"east\"/></Parcels></Parcel>".into(),
    ];
    let results =
        solved(&lot().text().replace("<Survey>", &format!("<Parcels>{}</Parcels><Survey>", parcels.concat())));
    let segment = 250.0f64.powi(2) * 0.6f64.asin() - 150.0 * 200.0;
    for (name, area) in [("creek", 126_000.0), ("bulge", 120_000.0 + segment), ("both", 120_000.0)] {
        assert_near(results.table("parcels").one("parcel", name).number("area"), area, 0.1);
    }
}

#[test]
fn a_plans_area_is_compared_on_the_ground() {
    let area = 120_000.0 / 0.999f64.powi(2);
    let parcels = format!(
        "<Parcels><Parcel name=\"1\" area=\"{area}\"><CoordGeom>{}</CoordGeom></Parcel></Parcels><Survey>",
        lines(&[1, 2, 3, 4, 1])
    );
    let parcel = solved(&Plan { scale: 0.999, ..lot() }.text().replace("<Survey>", &parcels)).table("parcels").only();
    assert_near(parcel.number("area"), 120_000.0, 0.1);
    assert_near(parcel.number("ground_area"), area, 0.1);
    assert_near(parcel.number("difference"), 0.0, 0.1);
}

#[test]
fn marks_of_one_number_and_two_types_are_two_marks() {
    let typed = |plan: Plan, kind: &str| {
        plan.text()
            .replace("<Survey>", &format!("<Monuments><Monument pntRef=\"1\" type=\"{kind}\"/></Monuments><Survey>"))
    };
    let first = typed(Plan::lot([1, 2, 3, 4], ["77", "", "", ""], 0.0).hold(&[0]), "PM");
    let other = || Plan {
        corners: vec![(1, "77", [0.0, 0.0]), (2, "", [-50.0, 20.0]), (3, "", [-40.0, -70.0])],
        rest: String::new(),
        ..lot()
    };
    let run = |kind| Scratch::with(&[("a.xml", &first), ("b.xml", &typed(other(), kind))]).run(&["district=d"]);
    assert_eq!(run("PM").table("networks").column("status"), ["ok", "ok"]);
    let apart = run("SSM");
    assert_ne!(apart.table("networks").one("network", "b").text("status"), "ok");
    assert_eq!(apart.table("points").one("point", "SSM 77").text("x"), "");
    assert_eq!(apart.table("points").one("point", "PM 77").text("role"), "fixed");
}

#[test]
fn an_adopted_value_checks_nothing() {
    let spur = |more: &str| {
        let rest = format!(
            "<ReducedObservation setupID=\"S1\" azimuth=\"200\" horizDistance=\"30\" {more}><TargetPoint name=\"9\"/></ReducedObservation>"
        );
        let plan = Plan::lot([1, 2, 3, 4], ["A", "B", "C", "D"], 0.0).hold(&[0]);
        Plan { rest: plan.rest.clone() + &rest, ..plan }
            .text()
            .replace("</CgPoints>", "<CgPoint name=\"9\" oID=\"E\"/></CgPoints>")
    };
    for (more, checked) in [("", "true"), ("azimuthType=\"Adopted\" adoptedDistanceSurvey=\"a\"", "false")] {
        let results = Scratch::with(&[
            ("a.xml", &spur("")),
            ("b.xml", &spur(more).replace("\"200\" horizDistance=\"30\"", "\"200.001\" horizDistance=\"30.002\"")),
        ])
        .run(&["district=d"]);
        assert_eq!(results.table("points").with("point", "E").column("checked"), [checked; 2]);
    }
}

proptest! {
    #![proptest_config(seeded(10))]

    #[test]
    fn any_bytes_give_rows_or_a_problem(files in damaged(Plan { scale: 0.9996, ..lot() }.text().into())) {
        Scratch::assert_survives("xml", &files);
    }
}
