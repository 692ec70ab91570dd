//! Workbooks. The files in `tests/workbooks` hold one simulated book, as LibreOffice Calc saves it in each format.

use std::io::{Cursor, Read, Write};

use proptest::prelude::*;
use rust_xlsxwriter::{Format, Workbook, Worksheet};
use zip::write::SimpleFileOptions;

use crate::support::{Scratch, assert_has, damaged, seeded};

fn stored(extension: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/workbooks/simulated.{extension}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub fn workbook(sheets: &[(&str, &str)], mut finish: impl FnMut(&mut Worksheet)) -> Vec<u8> {
    let mut book = Workbook::new();
    for (name, text) in sheets {
        let sheet = book.add_worksheet().set_name(*name).unwrap();
        for (line, row) in text.lines().zip(0..) {
            for (cell, column) in line.split('|').zip(0..) {
                match cell.parse::<f64>() {
                    Ok(number) => sheet.write(row, column, number).unwrap(),
                    Err(_) => sheet.write(row, column, cell).unwrap(),
                };
            }
        }
        finish(sheet);
    }
    book.save_to_buffer().unwrap()
}

/// The zip file with one part changed.
fn repacked(whole: &[u8], name: &str, change: impl Fn(Vec<u8>) -> Vec<u8>) -> Vec<u8> {
    let (mut old, mut new) =
        (zip::ZipArchive::new(Cursor::new(whole)).unwrap(), zip::ZipWriter::new(Cursor::new(Vec::new())));
    for number in 0..old.len() {
        let (mut part, mut bytes) = (old.by_index(number).unwrap(), Vec::new());
        part.read_to_end(&mut bytes).unwrap();
        let own = part.name().unwrap().into_owned();
        new.start_file(&own, SimpleFileOptions::default()).unwrap();
        new.write_all(&if own == name { change(bytes) } else { bytes }).unwrap();
    }
    new.finish().unwrap().into_inner()
}

fn part(whole: &[u8], name: &str) -> Vec<u8> {
    let mut bytes = Vec::new();
    zip::ZipArchive::new(Cursor::new(whole)).unwrap().by_name(name).unwrap().read_to_end(&mut bytes).unwrap();
    bytes
}

fn replacing<'a>(old: &'a str, new: &'a str) -> impl Fn(Vec<u8>) -> Vec<u8> + 'a {
    move |bytes| {
        let text = String::from_utf8(bytes).unwrap();
        assert_has(&text, old);
        text.replacen(old, new, 1).into()
    }
}

fn holding(name: &str, bytes: &[u8]) -> Scratch {
    let scratch = Scratch::new();
    scratch.write(&format!("archive/{name}"), bytes);
    scratch
}

const SHEET: &str = "xl/worksheets/sheet1.xml";

#[test]
fn each_format_gives_what_was_typed_and_names_the_cells_that_have_lost_it() {
    for extension in ["xlsx", "xls", "ods"] {
        let results = holding(&format!("book.{extension}"), &stored(extension)).run(&["angle_unit=dms"]);
        // 0300 and P007 are numbers, the directions are times, and the distance to B is a formula.
        results.assert_at("P007", [50.0, 50.0], 1e-3);
        let rows = results.table("observations");
        assert_eq!(rows.with("line", "5").column("face")[..2], ["1", "2"]);
        assert_eq!(rows.with("line", "5").column("text"), ["90:00:01.5", "270:00:01.5", "100"]);
        assert_eq!(rows.with("line", "9").column("text"), ["123°45'06\"", "20.200"]);
        assert_eq!(
            rows.0[0].texts(["network", "station", "file"]),
            ["book", "0300", &format!("book.{extension}#Feldbuch ä")]
        );
        let problems = results.table("problems").column("message").join("\n");
        let expected = [
            "taken as a title",
            "hidden columns are read like the others, from E2",
            "hidden rows are read like the others: 6",
            "this sheet is hidden",
            "cell D6 holds a date",
            "cell B7 holds a date",
            "cell E8 holds the error of a formula",
            "the sheet is not used",
        ];
        expected.into_iter().for_each(|part| assert_has(&problems, part));
        assert_eq!(problems.lines().count(), expected.len(), "{problems}");
    }
}

#[test]
fn a_packed_number_keeps_its_zeros_and_a_merged_reading_counts_once() {
    let sheets =
        [("Book", "station|target|azimuth|distance\nA|B|20.2|100\nA|B|20.2\n"), ("Control", "point|x|y\nA|0|0")];
    let bytes = workbook(&sheets, |sheet| {
        if sheet.name() == "Book" {
            sheet.merge_range(1, 3, 2, 3, "100", &Format::new()).unwrap();
            sheet.write_with_format(1, 2, 20.2, &Format::new().set_num_format("0.0000")).unwrap();
        }
    });
    let results = holding("b.xlsx", &bytes).run(&["angle_unit=packed"]);
    assert_eq!(results.table("observations").column("text"), ["20.2000", "100", "20.2"]);
    let (sin, cos) = (20.0f64 + 20.0 / 60.0).to_radians().sin_cos();
    results.assert_at("B", [100.0 * cos, 100.0 * sin], 1e-6);
}

#[test]
fn a_formula_without_a_value_is_no_blank_that_repeats_the_station_above() {
    let bytes = workbook(&[("Book", "station|target|distance\nA|B|1\n|C|2\n|D|3")], |sheet| {
        sheet.write_formula(2, 0, "=Z9").unwrap();
    });
    let printed = holding("b.xlsx", &repacked(&bytes, SHEET, replacing("<v>0</v></c><c r=\"B3\"", "</c><c r=\"B3\"")))
        .expect(3, &["check", "archive"]);
    assert_has(
        &printed,
        "b.xlsx#Book:3: error: expected a name or a value, but cell A3 holds a formula whose value was never",
    );
    assert_has(&printed, "1 observation, 2 errors");
}

#[test]
fn a_workbook_past_the_limits_is_refused() {
    let refused = |name: &str, bytes: &[u8]| holding(name, bytes).expect(1, &["check", "archive"]);
    let (xlsx, ods) = (stored("xlsx"), stored("ods"));
    let inflated = repacked(&xlsx, SHEET, |bytes| [bytes, vec![b' '; 60 << 20]].concat());
    assert_has(&refused("b.xlsx", &inflated), "unpacks to more than");
    let repeated = "<table:table-row table:number-rows-repeated=\"16000000\"><table:table-cell \
                    table:number-columns-repeated=\"1000\"><text:p>x</text:p></table:table-cell></table:table-row></table:table>";
    assert_has(
        &refused("b.ods", &repacked(&ods, "content.xml", replacing("</table:table>", repeated))),
        "unpacks to more",
    );
    let plain = workbook(&[("Book", "station|target|distance\nA|B|1")], |_| {});
    for (part, end) in [(SHEET, "</sheetData>"), ("xl/sharedStrings.xml", "</sst>"), ("xl/styles.xml", "</fonts>")] {
        let nested = "<a>".repeat(100) + &"</a>".repeat(100) + end;
        assert_has(&refused("b.xlsx", &repacked(&plain, part, replacing(end, &nested))), "nest deeper");
    }
    let nested = "<a>".repeat(100) + "</table:table>";
    assert_has(&refused("b.ods", &repacked(&ods, "content.xml", replacing("</table:table>", &nested))), "nest deeper");
    assert_has(&refused("b.ods", &repacked(&ods, "content.xml", replacing("hello", "&a;"))), "not expanded");
}

#[test]
fn a_file_is_read_as_what_it_holds() {
    assert_has(&holding("b.xls", &stored("xlsx")).expect(3, &["check", "archive"]), "; xlsx,");
    assert_has(
        &holding("b.xls", b"station\ttarget\tdistance\nA\tB\t5\n").succeed(&["check", "archive"]),
        "UTF-8, tabs",
    );
}

#[test]
fn a_format_that_shows_another_value_or_unit_is_asked_about() {
    for (format, number) in [("0\\.000", 45_678.0), ("0.000,", 45_678.0), ("0.00\" ft\"", 45.678)] {
        let bytes = workbook(&[("book", "station|target|azimuth [deg]|distance\nA|P|0|10\nA|Q|0|1")], |sheet| {
            sheet.write_with_format(2, 3, number, &Format::new().set_num_format(format)).unwrap();
        });
        let scratch = holding("book.xlsx", &bytes);
        scratch.write("archive/control.csv", "point,x,y\nA,0,0\n");
        let results = scratch.run(&["length_unit=m"]);
        assert_has(&results.problem_on(3), "format");
        assert_eq!(results.network().text("status"), "partial");
    }
}

#[test]
fn ods_gives_the_number_that_is_stored_and_not_the_one_that_is_shown() {
    let cell = |text: &str| {
        format!("<table:table-cell office:value-type=\"string\"><text:p>{text}</text:p></table:table-cell>")
    };
    let rounded = "<table:table-cell office:value-type=\"float\" office:value=\"1234.567\"><text:p>1.235 m</text:p></table:table-cell>";
    let rows = [
        ["station", "target", "azimuth [deg]", "distance"].map(cell).concat(),
        ["A", "P", "0"].map(cell).concat() + rounded,
    ];
    let rows = rows.map(|cells| format!("<table:table-row>{cells}</table:table-row>")).concat();
    let content = format!(
        "<office:document-content><table:table table:name=\"book\">{rows}</table:table></office:document-content>"
    );
    let scratch = holding("book.ods", &repacked(&stored("ods"), "content.xml", |_| content.clone().into()));
    scratch.write("archive/control.csv", "point,x,y\nA,0,0\n");
    scratch.run(&[]).assert_at("P", [1234.567, 0.0], 1e-6);
}

proptest! {
    #![proptest_config(seeded(3))]

    #[test]
    fn any_bytes_give_rows_or_a_problem(xlsx in damaged(stored("xlsx")), xls in damaged(stored("xls")), ods in damaged(stored("ods"))) {
        Scratch::assert_survives("xls", &[xlsx, xls, ods].concat());
    }

    #[test]
    fn any_bytes_in_a_sound_zip_file_give_rows_or_a_problem(
        sheets in damaged(part(&stored("xlsx"), SHEET)),
        styles in damaged(part(&stored("xlsx"), "xl/styles.xml")),
        contents in damaged(part(&stored("ods"), "content.xml")),
    ) {
        let parts = [("xlsx", SHEET, sheets), ("xlsx", "xl/styles.xml", styles), ("ods", "content.xml", contents)];
        for (extension, name, versions) in parts {
            let files: Vec<_> = versions.iter().map(|bytes| repacked(&stored(extension), name, |_| bytes.clone())).collect();
            Scratch::assert_survives(extension, &files);
        }
    }
}
