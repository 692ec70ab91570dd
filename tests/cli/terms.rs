//! Columns that readjust does not apply.

use crate::polar::{CONTROL, book};
use crate::support::{Scratch, assert_has};

/// The book with one more column, which has the first value in its last row and the second in the others.
fn with_column(name: &str, [last, others]: [&str; 2]) -> String {
    let text = book(&["K1 K2 K3 a"]);
    let cells = [name, others, others, last];
    text.lines().zip(cells).map(|(line, cell)| format!("{line},{cell}\n")).collect()
}

#[test]
fn a_surveying_term_refuses_the_rows_that_it_could_change() {
    let columns = [
        ("prism_constant", ["-30", "0"]),
        ("Scale Factor", ["0.9996", "1.0"]),
        ("prism_offset", ["2.0", ""]),
        ("unused", ["yes", "no"]),
    ];
    for (name, cells) in columns {
        let text = with_column(name, cells);
        let results = Scratch::flat(&[("book.csv", &text), ("control.csv", CONTROL)]);
        assert_has(&results.problem_on(4), &format!("{name} may change what this row means"));
        assert_eq!(results.table("observations").column("line").len(), 6);
        assert!(matches!(results.network().text("status"), "partial" | "failed"));
        let vouched = format!("[columns]\n\"{name}\" = \"note\"");
        Scratch::flat(&[("book.csv", &text), ("control.csv", CONTROL), ("readjust.toml", &vouched)]).assert_true("a");
    }
}

#[test]
fn any_other_column_is_a_warning() {
    let results = Scratch::flat(&[("book.csv", &with_column("weather", ["rain", "sun"])), ("control.csv", CONTROL)]);
    assert_eq!(results.network().text("status"), "ok");
    assert_eq!(results.table("problems").only().text("severity"), "warning");
}

#[test]
fn control_in_two_systems_is_not_used_as_one() {
    let control =
        "point,x,y,h,crs\nK1,2000,6000,40,EPSG:25832\nK2,2130,6055,42.5,EPSG:25832\nK3,1940,6180,38,EPSG:31467\n";
    let results = Scratch::with(&[("book.csv", &book(&["K1 K2 K3 a"])), ("control.csv", control)])
        .run(&["crs=EPSG:25832", "curvature=false"]);
    assert_has(
        results.table("problems").with("file", "control.csv").one("line", "4").text("message"),
        "name the way there in datum_shift",
    );
    assert_eq!(results.network().text("status"), "partial");
    results.assert_true("a");
}
