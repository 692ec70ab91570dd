//! LandXML as instruments export it, of simulated surveys.

use proptest::prelude::*;

use crate::polar::{CONTROL, HI, HT, Sight, truth};
use crate::support::{Scratch, assert_has, assert_near, damaged, seeded};

const UNITS: &str =
    r#"<Units><Metric linearUnit="meter" angularUnit="decimal degrees" directionUnit="decimal degrees"/></Units>"#;

/// One set-up on K1, with this in it and before it.
fn file(before: &str, inside: &str) -> String {
    format!(
        "<LandXML>{UNITS}<Survey>{before}\n<InstrumentSetup id=\"u\" stationName=\"K1\" instrumentHeight=\"{HI}\" \
         instrumentDetailsID=\"i\">\n{inside}</InstrumentSetup></Survey></LandXML>"
    )
}

fn reading(sight: Sight, to: &str, zero: f64) -> String {
    format!(
        "<RawObservation horizAngle=\"{:.7}\" zenithAngle=\"{:.7}\" slopeDistance=\"{:.4}\" targetHeight=\"{HT}\">\
         <TargetPoint name=\"{to}\"/></RawObservation>\n",
        sight.direction(zero),
        sight.zenith,
        sight.slope
    )
}

fn sights(targets: &str, zero: f64) -> String {
    targets.split(' ').map(|to| reading(Sight::of("K1", to), to, zero)).collect()
}

fn backsight(to: &str, zero: f64) -> String {
    let sight = Sight::of("K1", to);
    format!(
        "<Backsight circle=\"{}\" azimuth=\"{}\"><BacksightPoint name=\"{to}\"/></Backsight>\n",
        sight.direction(zero),
        sight.azimuth
    )
}

fn run(text: &str) -> Scratch {
    Scratch::flat(&[("job.xml", text), ("control.csv", CONTROL)])
}

#[test]
fn a_backsight_an_id_or_the_readings_show_a_new_set() {
    let group = |id: &str, inside: String| format!("<ObservationGroup{id}>{inside}</ObservationGroup>");
    let ways = [
        backsight("K2", 10.0) + &sights("a", 10.0) + &backsight("K3", 200.0) + &sights("d", 200.0),
        group(" setID=\"1\"", sights("K2 a", 10.0)) + &group(" setID=\"2\"", sights("K3 d", 200.0)),
        group("", sights("K2 a", 10.0)) + &group("", sights("K2 d", 200.0)),
        // These ids only tell the targets apart.
        group(" setID=\"1\"", sights("K2", 10.0))
            + &group(" setID=\"2\"", sights("a", 10.0))
            + &group(" setID=\"3\"", sights("d", 10.0)),
    ];
    for inside in ways {
        let results = run(&file("", &inside));
        results.assert_true("a d");
        assert_eq!(results.table("observations").with("flag", "rejected").column("line"), [""; 0]);
    }
}

#[test]
fn the_face_the_targets_set_up_and_what_is_struck_out() {
    let sight = Sight::of("K1", "a");
    let turned = format!(
        "<RawObservation horizAngle=\"{}\" horizDistance=\"{}\" directFace=\"false\"><TargetPoint name=\"a\"/></RawObservation>",
        sight.direction(180.0),
        sight.level
    );
    run(&file("", &(sights("K2", 0.0) + &turned))).assert_true_plan("a");
    let on_a_pole = sights("a", 0.0).replace(&format!("targetHeight=\"{HT}\""), "targetSetupID=\"t\"");
    let struck = |how| reading(Sight::of("K1", "b"), "a", 0.0).replace("horizAngle", &format!("{how} horizAngle"));
    let inside = sights("K2", 0.0) + &struck("unused=\"true\"") + &struck("status=\"deleted\"") + &on_a_pole;
    let results = run(&file(&format!("<TargetSetup id=\"t\" targetHeight=\"{HT}\" prismConstant=\"0\"/>"), &inside));
    results.assert_true("a");
    assert_eq!(results.network().text("status"), "ok");
}

#[test]
fn offsets_lead_from_the_prism_to_the_mark() {
    // The prism is due north of K1, so that the mark lies 3 m further north, 2 m to the east and half a metre higher.
    let [north, east, height] = truth("K1");
    let prism = reading(Sight::between(truth("K1"), [north + 40.0, east, height]), "p", 0.0);
    let offsets = "<OffsetVals offsetInOut=\"3\" offsetLeftRight=\"2\" offsetUpDown=\"0.5\"/></Raw";
    let results = run(&file("", &(sights("K2", 0.0) + &prism.replace("</Raw", offsets))));
    results.assert_at("p", [north + 43.0, east + 2.0], 1e-3);
    assert_near(results.point("p").number("h"), height + 0.5, 1e-3);
}

#[test]
fn what_may_change_a_reading_refuses_it_by_name() {
    let with =
        |more: &str| sights("K2 d", 0.0) + &sights("a", 0.0).replace("horizAngle", &format!("{more} horizAngle"));
    let cases = [
        ("", with("upperStadia=\"1.4\""), "upperStadia"),
        ("", with("distanceType=\"Ellipsoidal\""), "distanceType Ellipsoidal"),
        ("", with("directFace=\"false\""), "directFace"),
        ("<TargetSetup id=\"t\" prismConstant=\"0.034\"/>", with("targetSetupID=\"t\""), "prismConstant"),
        ("", with("").replace("name=\"a\"/>", "name=\"a\"/><Shift/>"), "Shift"),
    ];
    for (before, inside, name) in cases {
        let text = file(before, &inside);
        let results = run(&text);
        assert_has(&results.problem_on(5), &format!("{name} may change"));
        assert_eq!(results.network().text("status"), "partial");
        let vouched = format!("pass_over = [\"{name}\"]");
        Scratch::flat(&[("job.xml", &text), ("control.csv", CONTROL), ("readjust.toml", &vouched)]).assert_true("a");
    }
    let equipment = "<Equipment><InstrumentDetails id=\"i\" edmVertOffset=\"0.1\"/></Equipment>";
    assert_has(
        &Scratch::with(&[("job.xml", &file(equipment, &with("")))]).expect(1, &["check", "archive"]),
        "edmVertOffset may change",
    );
}

/// From K1 by azimuths and distances, each as it is written.
fn plan(units: &str, header: &str, sights: &[[&str; 2]]) -> String {
    let sight = |([azimuth, distance], number): (&[&str; 2], u32)| {
        format!(
            "<ReducedObservation azimuth=\"{azimuth}\" horizDistance=\"{distance}\"><TargetPoint name=\"p{number}\"/></ReducedObservation>"
        )
    };
    file(header, &sights.iter().zip(1..).map(sight).collect::<String>())
        .replace(UNITS, &format!("<Units><Metric linearUnit=\"meter\" {units}/></Units>"))
}

#[test]
fn units_and_factors_of_the_file_and_of_its_header() {
    let in_gon = r#"<SurveyHeader><Units><Imperial linearUnit="foot" directionUnit="grads"/></Units></SurveyHeader>"#;
    let (degrees, only_angles) = ("directionUnit=\"decimal degrees\"", "angularUnit=\"decimal degrees\"");
    let files = [
        plan(degrees, in_gon, &[["100", "328.08399"]]),
        plan(degrees, "<SurveyHeader scaleFactor=\"0.999\" combinedFactor=\"0.998\"/>", &[["90", "100.20040"]]),
        plan(
            degrees,
            "<SurveyHeader scaleFactor=\"0.999\" seaLevelCorrectionFactor=\"0.999\"/>",
            &[["90", "100.20030"]],
        ),
        plan("directionUnit=\"decimal dd.mm.ss\"", "", &[["89.5960", "100"]]),
        plan(only_angles, "", &[["90", "100"]]),
        plan(only_angles, "", &[["1.57079633", "100"], ["3.0", "10"]]),
    ];
    for text in files {
        run(&text).assert_at("p1", [2000.0, 6100.0], 1e-4);
    }
    let unclear = Scratch::with(&[("job.xml", &plan(only_angles, "", &[["1.5708", "100"]]))]);
    assert_has(&unclear.expect(1, &["check", "archive"]), "expected directionUnit");
}

#[test]
fn an_angle_has_two_targets_and_control_points_have_heights() {
    let set_ups = "<InstrumentSetup id=\"b\" stationName=\"K2\"/><InstrumentSetup id=\"f\" stationName=\"a\"/>";
    let angle = Sight::of("K1", "a").direction(Sight::of("K1", "K2").azimuth);
    let inside = format!(
        "<ReducedObservation targetSetupID=\"b\" targetSetup2ID=\"f\" horizAngle=\"{angle}\"/>\
         <ReducedObservation targetSetupID=\"f\" horizDistance=\"{}\"/>",
        Sight::of("K1", "a").level
    );
    run(&file(set_ups, &inside)).assert_true_plan("a");
    let points = "<CgPoints><CgPoint name=\"K1\" pntSurv=\"control\">2000 6000 40</CgPoint>\
                  <CgPoint name=\"K2\" pntSurv=\"control\">2130 6055 42.5</CgPoint></CgPoints>";
    let text = file(points, &sights("K2 a", 0.0)).replace("<Survey>", "<CoordinateSystem epsgCode=\"25832\"/><Survey>");
    Scratch::flat(&[("job.xml", &text)]).assert_true("a");
    let in_degrees =
        text.replace("25832", "4326").replace("2000 6000", "48.1 11.5").replace("2130 6055", "48.101 11.501");
    let results = Scratch::flat(&[("job.xml", &in_degrees)]);
    assert_has(&results.problem_on(1), "look like degrees");
    assert_eq!(results.point("a").text("x"), "");
}

proptest! {
    #![proptest_config(seeded(10))]

    #[test]
    fn any_bytes_give_rows_or_a_problem(files in damaged(
        file("<SurveyHeader combinedFactor=\"1\"/>", &(backsight("K2", 0.0) + &sights("a", 0.0).replace("</Raw", "<OffsetVals offsetInOut=\"3\"/></Raw"))).into()
    )) {
        Scratch::assert_survives("xml", &files);
    }
}
