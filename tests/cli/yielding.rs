//! An archive of text tables gives the same results with the files that lie beside them.

use crate::support::{Scratch, assert_has};
use crate::workbooks::workbook;

const BOOK: &str = "station,target,azimuth,distance\nA,P,0 00 00,100\nB,P,270 00 00,50\n";
const CONTROL: &str = "point,x,y\nA,0,0\nB,100,50\n";

fn archive() -> Scratch {
    Scratch::with(&[("book.csv", BOOK), ("control.csv", CONTROL)])
}

#[test]
fn originals_old_results_and_damaged_files_change_nothing() {
    let scratch = archive().run(&[]);
    let before = ["networks", "points", "observations"].map(|table| scratch.table(table).0);
    scratch.succeed(&["export", "out", "--format", "xlsx", "--out", "archive/results.xlsx"]);
    let draft = BOOK.replace(',', "|").replace("100", "110");
    let sheets = [
        ("Draft", &*draft),
        ("Settings", "network|length_unit\nbook|ft"),
        ("Own", "network|point|x|y\nbook|A|7|7\ngone|A|7|7"),
    ];
    scratch.write("archive/book.xlsx", workbook(&sheets, |_| ()));
    scratch.write("archive/1950.xlsx", workbook(&[("Points", "point|x|y\nA|1|1\nP|99|0\nQ|1|x")], |_| ()));
    scratch.write("archive/book.gsi", "110001+0000000A 88..10+00001500\n110002+0000000P 32..00+00099000\n110003+0");
    scratch.write("archive/surface.xml", "<LandXML><Surfaces/></LandXML>");
    scratch.write("archive/~$book.xlsx", "lock");
    scratch.write("archive/broken.ods", "PK\u{3}\u{4}");
    scratch.write("archive/empty.gsi", "");
    scratch.succeed(&["run", "archive", "--out", "out", "--strict"]);
    assert_eq!(["networks", "points", "observations"].map(|table| scratch.table(table).0), before);
    let mut told = scratch.table("problems").column("file");
    told.dedup();
    assert_eq!(told.len(), 10, "{told:?}");
}

#[test]
fn a_workbook_may_give_what_the_text_tables_lack() {
    let scratch = Scratch::with(&[("book.csv", BOOK)]);
    scratch.write("archive/control.xlsx", workbook(&[("Marks", &CONTROL.replace(',', "|"))], |_| ()));
    scratch
        .write("archive/book.xlsx", workbook(&[("Page 2", "station|target|azimuth|distance\nP|Q|90 00 00|7")], |_| ()));
    scratch.run(&[]).assert_at("Q", [100.0, 7.0], 1e-6);
}

#[test]
fn mix_formats_lets_a_workbook_add_control() {
    let scratch = archive();
    scratch.write("archive/more.xlsx", workbook(&[("Marks", "point|x|y\nP|100|0")], |_| ()));
    let scratch = scratch.run(&[]);
    assert_eq!(scratch.point("P").text("role"), "new");
    assert_has(&scratch.problem_on(2), "mix_formats");
    scratch.write("archive/readjust.toml", "mix_formats = true");
    assert_eq!(scratch.run(&[]).point("P").text("role"), "fixed");
}
