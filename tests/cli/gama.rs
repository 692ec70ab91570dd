//! GNU Gama's input format, in and out.

use crate::field::Field;
use crate::support::{Scratch, assert_has, assert_near};

fn document(head: &str, body: &str) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n<gama-local>\n<network {head}>\n<parameters sigma-apr=\"2\" sigma-act=\"apriori\"/>\n{body}\n</network>\n</gama-local>"
    )
}

const POLAR: &str = r#"<points-observations direction-stdev="10" distance-stdev="2 3" zenith-angle-stdev="20">
<point id="A" x="100" y="200" z="50" fix="xyz"/><point id="B" x="200" y="200" fix="xy"/>
<point id="p" adj="xyz"/><point id="q" z="1" adj="z"/>
<obs from="A" from_dh="1.5"><direction to="B" val="0"/><direction to="p" val="90-00-00"/>
<s-distance to="p" val="2000" to_dh="2"/><z-angle to="p" val="100" to_dh="2"/></obs>
<height-differences><dh from="A" to="q" val="3" dist="4"/></height-differences>
MORE
</points-observations>"#;

#[test]
fn defaults_heights_and_senses() {
    let left = document("", &POLAR.replace("MORE", ""));
    let results = Scratch::with(&[
        ("left.gkf", &left),
        ("right.xml", &document(r#"axes-xy="sw" angles="right-handed""#, &POLAR.replace("MORE", ""))),
    ])
    .run(&[]);
    let point = |network| results.table("points").with("network", network).one("point", "p");
    for (network, column, expected) in [("left", "y", 2200.0), ("right", "y", -1800.0), ("left", "h", 49.5)] {
        assert_near(point(network).number(column), expected, 1e-6);
    }
    let rows = results.table("observations").with("network", "left");
    rows.0
        .iter()
        .zip([3.24, 10.0, 8.0, 6.48, 4.0])
        .for_each(|(row, sigma)| assert_near(row.number("sigma"), sigma, 1e-9));
    assert_eq!(rows.column("line"), ["8", "8", "9", "9", "10"]);
}

#[test]
fn what_is_not_supported_is_named() {
    let results =
        Scratch::with(&[("net.gkf", &document("", &POLAR.replace("MORE", "<obs><gravity from=\"A\"/></obs>")))])
            .run(&[]);
    assert_eq!([results.network().text("status"), results.table("problems").only().text("line")], ["partial", "11"]);
    assert_has(results.table("problems").only().text("message"), "<gravity>");
}

#[test]
fn entities_and_deep_nesting_are_refused() {
    let entity = "<!DOCTYPE gama-local [<!ENTITY secret SYSTEM \"secret.txt\">]><gama-local><network><description>&secret;</description></network></gama-local>";
    let deep = format!("<gama-local>{}", "<a>".repeat(100_000));
    for (text, cause) in
        [(entity, "entity &secret; is not expanded"), (&deep, "nest deeper"), ("<gama-local><network>", "not closed")]
    {
        assert_has(&Scratch::with(&[("net.gkf", text)]).expect(1, &["run", "archive", "--out", "out"]), cause);
    }
}

#[test]
fn a_covariance_matrix_of_vectors() {
    let body = r#"<points-observations><point id="A" x="0" y="0" z="0" fix="xyz"/><point id="p" adj="xyz"/>
        <vectors><vec from="A" to="p" dx="10" dy="20" dz="30"/><cov-mat dim="3" band="1">25 12 16 0 9</cov-mat></vectors></points-observations>"#;
    let point = Scratch::with(&[("net.gkf", &document("", body))]).run(&[]).point("p");
    [("sigma_x", 5.0), ("sigma_y", 4.0), ("sigma_h", 3.0), ("cov_xy", 12.0)]
        .into_iter()
        .for_each(|(column, expected)| assert_near(point.number(column), expected, 1e-9));
}

#[test]
fn an_export_reads_back_with_the_same_result() {
    let mut field = Field::mesh(5);
    field
        .observe("zenith", "p", "A B q")
        .observe("slope_distance", "p", "A")
        .observe("angle", "C", "D>r")
        .observe("azimuth", "D", "s");
    field.observe("vector_x", "A", "q").observe("vector_y", "A", "q").observe("vector_h", "A", "q").observe(
        "height_difference",
        "q",
        "r",
    );
    field.slip("distance", "p", "r", |value| value + 10.0);
    for (first, networks) in
        [(field.run(), &["book"][..]), (Scratch::sample(), &["resection-17", "levelling", "tranquillini-1915"])]
    {
        first.succeed(&["export", "out", "--format", "gama", "--out", "gama"]);
        first.succeed(&["run", "gama", "--out", "again"]);
        let (before, again) = (first.table("points"), first.table_in("again", "points").with("status", "adjusted"));
        for network in networks {
            let count = before.with("network", network).with("status", "adjusted").0.len();
            assert!(count > 0 && again.with("network", network).0.len() == count, "{network}");
        }
        for row in &again.0 {
            let earlier = before.with("network", row.text("network")).one("point", row.text("point"));
            for column in ["x", "y", "h", "sigma_x"].into_iter().filter(|column| !earlier.text(column).is_empty()) {
                assert_near(row.number(column), earlier.number(column), if column == "sigma_x" { 0.01 } else { 1e-5 });
            }
        }
    }
}

#[test]
fn older_and_looser_files_are_read_as_gama_reads_them() {
    let body = r#"<parameters conf-pr="0.9"/><points-observations>
<point id="A  1" x="0" y="0" fix="xy"/><point id="B" x="100" y="0" fix="xy"/><point id="p" adj="xy"/>
<obs from="A 1"><direction to="B" val="0-00-00" stdev="3"/><direction to="p" val="89-59-60" stdev="3"/>
<distance to="p" val="50" stdev="4"/><distance to="p" val="50" stdev="4"/></obs></points-observations>"#;
    let results = Scratch::with(&[("old.gkf", &document("", body).replace("gama-local>", "gama-xml>"))]).run(&[]);
    results.assert_at("p", [0.0, 50.0], 1e-9);
    // The second <parameters> leaves sigma-act as the first one set it.
    assert_near(results.point("p").number("sigma_y"), 4.0 / 2f64.sqrt(), 1e-9);
}
