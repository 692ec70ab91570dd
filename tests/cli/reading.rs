//! Books as they were really typed, and rows that cannot be used.

use std::io::Write;

use proptest::prelude::*;

use crate::field::{Field, SETTINGS};
use crate::support::{SAMPLE, Scratch, assert_has, assert_near, seeded};

type Saver = fn(Vec<Vec<String>>) -> Vec<u8>;

fn joined(rows: &[Vec<String>], delimiter: &str, end: &str) -> String {
    rows.iter().map(|row| row.join(delimiter) + end).collect()
}

fn each_cell(rows: Vec<Vec<String>>, change: impl Fn(&str) -> String) -> Vec<Vec<String>> {
    rows.iter().map(|row| row.iter().map(|cell| change(cell)).collect()).collect()
}

fn quoted(rows: Vec<Vec<String>>) -> String {
    joined(&each_cell(rows, |cell| format!("\"{}\"", cell.replace('"', "\"\""))), ",", "\r\n")
}

/// A number with a decimal comma, and its thousands grouped if it is a coordinate.
fn continental(cell: &str, group: &str) -> String {
    match cell.split_once('.').filter(|_| cell.replace(',', ".").parse::<f64>().is_ok()) {
        Some((whole, fraction)) => {
            let (mut grouped, digits) = (whole.to_owned(), whole.trim_start_matches('-').len());
            (3..digits).step_by(3).for_each(|from_end| grouped.insert_str(whole.len() - from_end, group));
            format!("{grouped},{fraction}")
        }
        None => cell.into(),
    }
}

#[test]
fn the_sample_gives_the_same_results_however_it_is_saved() {
    let savers: [(&str, Saver); 10] = [
        ("quotes, a BOM and CRLF", |rows| format!("\u{feff}{}", quoted(rows)).into()),
        ("UTF-16 with tabs", |rows| {
            format!("\u{feff}{}", joined(&rows, "\t", "\r\n")).encode_utf16().flat_map(u16::to_le_bytes).collect()
        }),
        ("big-endian UTF-16 without a BOM", |rows| {
            joined(&rows, ";", "\n").encode_utf16().flat_map(u16::to_be_bytes).collect()
        }),
        ("Windows-1252 with CR", |rows| encoding_rs::WINDOWS_1252.encode(&joined(&rows, ";", "\r")).0.into()),
        ("Windows-1250", |rows| encoding_rs::WINDOWS_1250.encode(&joined(&rows, ";", "\n")).0.into()),
        ("Swiss thousands", |rows| joined(&each_cell(rows, |cell| continental(cell, "'")), ";", "\n").into()),
        ("spaced thousands in quotes", |rows| quoted(each_cell(rows, |cell| continental(cell, "\u{a0}"))).into()),
        ("padding and capitals", |mut rows| {
            rows[0].iter_mut().for_each(|name| *name = name.to_uppercase());
            joined(&each_cell(rows, |cell| format!("  {cell} ")), ";", "\n").into()
        }),
        ("a title, gaps and repeated headers", |rows| {
            let pages = rows[1..]
                .chunks(3)
                .map(|page| format!("{}\n;;\n# page\n\n{}", rows[0].join(";"), joined(page, ";", "\n")));
            format!("Book 17; 1913\n{}", pages.collect::<String>()).into()
        }),
        ("gzip", |rows| {
            let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
            packer.write_all(quoted(rows).as_bytes()).unwrap();
            packer.finish().unwrap()
        }),
    ];
    let plain = Scratch::sample();
    for (way, save) in savers {
        let scratch = Scratch::new();
        for entry in walkdir::WalkDir::new(SAMPLE).into_iter().flatten().filter(|entry| entry.file_type().is_file()) {
            let (name, text) = (
                format!("archive/{}", entry.path().strip_prefix(SAMPLE).unwrap().display()),
                std::fs::read_to_string(entry.path()).unwrap(),
            );
            let delimiter = if text.contains("Standpunkt;") { ';' } else { ',' };
            let rows = text
                .lines()
                .filter(|line| !line.starts_with('#'))
                .map(|line| line.split(delimiter).map(str::to_owned).collect())
                .collect();
            match name.ends_with(".csv") {
                true => scratch.write(&(name + if way == "gzip" { ".gz" } else { "" }), save(rows)),
                false => scratch.write(&name, text),
            }
        }
        let results = scratch.run(&[]);
        for (table, column) in [
            ("networks", "status"),
            ("networks", "sigma0"),
            ("points", "x"),
            ("points", "h"),
            ("observations", "ref"),
            ("observations", "residual"),
        ] {
            assert_eq!(results.table(table).column(column), plain.table(table).column(column), "{way}: {column}");
        }
    }
}

const CONTROL: &str = "point,x,y\nA,1000,0\nB,0,1000\nC,-1000,0\nŽďár,0,-1000";

/// A station at the origin.
fn station(book: &str, settings: &[&str]) -> Scratch {
    Scratch::with(&[("control.csv", CONTROL), ("book.csv", book)]).run(settings)
}

#[test]
fn one_station_in_many_layouts() {
    let books = [
        "Standpunkt;Zielpunkt;Hz [gon];Strecke\np;A;10;1000\n;B;110;\n\";C;210;-",
        "station\tpoint visé\tgenre\tvaleur\np\tA\tdirection\t-0 12 14\n„\tB\t\"\t89-47-46\ndto.\tC\tidem\t179:47:46\np\tA\tdistance\t1 000,000",
        "station,target,deg,min,sec,distance (ft)\np,A,-0,12,14,3280.8399\n,B,89,47,46,\n,C,179,47,46,",
        "station,target,direction,distance\np,A,24g36c04cc,1000\np,B,124g36c04cc,\np,C,201°55'27.696\",",
        "station,target,direction_1,direction_2,distance\np,A,0 00 10,179 59 50,1000\np,B,90 00 10,269 59 50,\np,C,180 00 10,359 59 50,",
        "station,target,direction\np,A,0°\np,B,90°\np,C,180°\ntarget;station;distance\nA;p;1000,0",
        "station,target,kind,value,unit\np,A,direction,20.2,packed\np,B,direction,110.2000,packed\np,C,direction,200 20,\np,A,distance,1000,m",
    ];
    for book in books {
        let results = station(book, &[]);
        assert_eq!(results.network().texts(["status", "dof"]), ["ok", "1"], "{book}");
        results.assert_at("p", [0.0, 0.0], 1e-4);
    }
}

#[test]
fn a_czech_name_is_one_name_in_any_encoding() {
    let scratch = Scratch::with(&[("control.csv", CONTROL)]);
    scratch.write(
        "archive/book.csv",
        encoding_rs::WINDOWS_1250
            .encode("station;target;distance;ref\np;A;1000;měřický náčrt\np;B;1000;\np;Žďár;1000;")
            .0,
    );
    let results = scratch.run(&[]);
    assert_eq!(results.network().text("status"), "ok");
    results.write("archive/control.csv", CONTROL.replace('Ž', "Z\u{30c}"));
    assert_eq!(results.run(&[]).network().text("status"), "ok");
}

#[test]
fn names_are_text_and_a_networks_own_point_wins() {
    let points = "network,point,x,y\n,300,1000,0\n,0300,0,1000\n,300.0,5,5\nbook,300.0,-1000,0\n,1E5,0,-1000";
    let book = "station,target,distance\nNA,300,1000\nNA,0300,1000\nNA,300.0,1000\nNA,1E5,1000";
    let results = Scratch::with(&[("p.csv", points), ("book.csv", book)]).run(&[]);
    assert_eq!(results.network().texts(["status", "points"]), ["ok", "5"]);
    results.assert_at("NA", [0.0, 0.0], 1e-6);
}

#[test]
fn settings_are_layered_and_columns_can_be_mapped() {
    let toml =
        "axes = \"sw\"\nsigma_distance = 1\nsigma_azimuth = 2\nangle_unit = \"deg\"\n[columns]\nStativ = \"station\"";
    let files = [
        ("readjust.toml", toml),
        ("n.csv", "network,angle_unit,sigma_distance,sigma_azimuth\nbook,gon,3,"),
        ("p.csv", "Punkt;Rechtswert;Hochwert\nA;200;100"),
    ];
    let results =
        Scratch::with(&[&files[..], &[("old/book.csv", "Stativ,target,azimuth,distance\nA,p,100,50")]].concat())
            .run(&["sigma_distance=4"]);
    results.assert_at("p", [-100.0, -150.0], 1e-9);
    assert_near(results.table("observations").one("kind", "azimuth").number("sigma"), 0.648, 1e-9);
    assert_near(results.table("observations").one("kind", "distance").number("sigma"), 4.0, 1e-9);
}

#[test]
fn a_bad_row_is_named_with_its_cause_and_costs_only_itself() {
    let rows = [
        ("p,A,direction,12 61 00,", "value", "12 61 00", "minutes under 60"),
        ("p,A,direction,12.5,", "value", "12.5", "angle_unit"),
        ("p,p,distance,5,", "target", "p", "other than the station"),
        ("p,A,distance,NaN,", "value", "NaN", "finite"),
        ("p,A,distance,-3,", "value", "-3", "above zero"),
        ("p,A,distance,1000,0", "sigma", "0", "above zero"),
        ("p,A,distanse,1000,", "kind", "distanse", "expected a kind"),
        ("p,A,distance,1000,5,5", "", "p,A,distance,1000,5,5", "no more cells"),
        ("p,\"A,distance,1000,", "", "p,\"A,distance,1000,", "closing quote"),
    ];
    for (row, column, text, cause) in rows {
        let results = station(
            &format!(
                "station,target,kind,value,sigma\np,A,distance,1000,\n{row}\np,B,distance,1000,\np,C,distance,1000,"
            ),
            &[],
        );
        let problem = results.table("problems").only();
        assert_eq!(
            problem.texts(["severity", "file", "line", "column", "network", "text"]),
            ["error", "book.csv", "3", column, "book", text]
        );
        assert_has(problem.text("message"), cause);
        assert_eq!(results.network().texts(["status", "observations"]), ["partial", "3"]);
        assert_has(&results.expect(3, &["check", "archive"]), "book.csv:3: error: ");
    }
}

#[test]
fn conflicting_points_are_both_refused() {
    let book = "station,target,distance\np,A,1000\np,B,1000\np,C,1000\np,Žďár,1000";
    let results = Scratch::with(&[("control.csv", &format!("{CONTROL}\nA,1001,0")), ("book.csv", book)]).run(&[]);
    assert_eq!(results.table("problems").column("line"), ["2", "6"]);
    assert_eq!([results.network().text("status"), results.point("A").text("x")], ["partial", ""]);
}

#[test]
fn a_wrong_setting_fails_its_network_and_no_other() {
    let scratch = Field::mesh(1).written();
    scratch.write("archive/other.csv", Field::mesh(2).book_text());
    scratch.write("archive/n.csv", "network,axes,sigma_direktion\nbook,nn,\nother,,\nthird,,5");
    scratch.write("archive/third.csv", Field::mesh(3).book_text());
    assert_eq!(scratch.run(&SETTINGS).table("networks").column("status"), ["failed", "ok", "failed"]);
}

#[test]
fn faces_that_disagree_are_never_averaged() {
    let book = "station,target,face,direction,zenith\np,A,1,0 00 20,89 00 10\np,A,2,179 59 40,271 00 10\np,B,1,90 00 20,\np,B,2,269 59 40,\n\
                p,C,1,180 00 20,\np,C,2,359 59 40,\np,Žďár,1,270 00 20,\np,Žďár,2,89 49 40,";
    let results = station(book, &["curvature=false"]);
    assert_eq!(results.table("problems").column("line"), ["8", "9"]);
    assert_has(results.table("problems").0[0].text("message"), "lines 8 and 9");
    assert_eq!(results.table("observations").one("flag", "blunder").texts(["line", "suggested"]), ["9", "89 59 40"]);
    results.assert_at("p", [0.0, 0.0], 1e-6);
    let zeniths = results.table("observations").with("kind", "zenith");
    zeniths.0.iter().zip([89.0, 271.0]).for_each(|(row, mean)| assert_near(row.number("adjusted"), mean, 1e-8));
    // Where nothing can convict one face, neither is used.
    let results = station("station,target,face,azimuth,distance\nA,p,1,180 00 00,1000\nA,p,2,0 10 00,", &[]);
    assert_eq!(results.network().text("status"), "failed");
}

#[test]
fn limits_and_strange_files_are_refused_plainly() {
    let book = format!(
        "station,target,distance\np,A,1000\np,{},1\np,A,1{}\np,B,1000\np,C,1000",
        "x".repeat(200_000),
        ",".repeat(3000)
    );
    let scratch =
        Scratch::with(&[("control.csv", CONTROL), ("book.csv", &book), ("notes.csv", "a,b\n1,2"), ("scan.png", "")]);
    let problems = scratch.run(&[]).table("problems");
    assert_eq!(problems.column("file"), ["book.csv", "book.csv", "notes.csv", "scan.png"]);
    problems
        .0
        .iter()
        .zip(["100000 bytes", "2000 columns", "expected a header", "not read"])
        .for_each(|(row, cause)| assert_has(row.text("message"), cause));
}

#[test]
fn a_station_written_once_holds_through_a_file_of_many_chunks() {
    let rows =
        (0..40_000).map(|number| format!("n{number},p,1,A,1000,a remark to fill the line\n,,,B,1000,\n,,,C,1000,\n"));
    let results = station(&format!("network,station,set,target,distance,note\n{}", rows.collect::<String>()), &[]);
    assert_has(&results.succeed(&["show", "out"]), "40000 networks: 40000 ok");
    assert_has(&results.succeed(&["show", "out", "n39999"]), "120001");
}

#[test]
fn the_starter_archive_checks_and_runs() {
    let scratch = Scratch::new();
    scratch.succeed(&["init", "archive"]);
    assert_has(&scratch.expect(1, &["init", "archive"]), "is there already");
    assert_has(
        &scratch.succeed(&["check", "archive"]),
        "observations.csv: 11 rows of observations under line 3; UTF-8, commas, decimal point",
    );
    assert_eq!(scratch.run(&[]).table("networks").column("status"), ["ok", "ok"]);
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn every_row_ends_in_exactly_one_table(rows in prop::collection::vec(prop::collection::vec(
        "p|A|B|C|distance|direction|zenith|1000|12 08 02|-1|1e999|\"|\"A|A\"|[ 0-9.°'é;]{0,4}|", 1..6), 1..25)) {
        let lines: Vec<String> = rows.iter().map(|row| format!("n,{}", row.join(","))).collect();
        let results = station(&format!("network,station,target,kind,value\nn,p,A,distance,1000\n{}", lines.join("\n")), &[]);
        let listed = [results.table("observations"), results.table("problems")].map(|table| table.column("line")).concat();
        let mut listed: Vec<usize> = listed.iter().map(|line| line.parse().unwrap()).collect();
        listed.sort_unstable();
        prop_assert_eq!(listed, (2..lines.len() + 3).collect::<Vec<_>>());
        prop_assert!(!results.network().text("message").contains("fault in readjust"));
    }

    #[test]
    fn damaged_bytes_never_make_it_panic(changes in prop::collection::vec((0..900usize, any::<u8>()), 1..30)) {
        let (scratch, mut bytes) = (Field::mesh(1).written(), Field::mesh(1).book_text().into_bytes());
        changes.into_iter().for_each(|(place, byte)| bytes[place] = byte);
        scratch.write("archive/book.csv", bytes);
        let output = scratch.command(&["run", "archive", "--out", "out", "--set", "angle_unit=gon"]).output().unwrap();
        prop_assert!(matches!(output.status.code(), Some(0 | 1)) && !String::from_utf8_lossy(&output.stderr).contains("panicked"));
    }
}

#[test]
fn a_row_that_cannot_be_split_counts_against_its_own_network() {
    let field = Field::mesh(1);
    let text = field.book_text();
    let (header, rows) = text.split_once('\n').unwrap();
    let book = |name: &str| rows.lines().map(|row| format!("{name},{row}\n")).collect::<String>();
    for broken in ["p,,A,distance,1000,tape\0", "p,,\"A,distance,1000,", &"p,".repeat(60_000)] {
        let books = format!("network,{header}\n{}second,{broken}\n{}", book("first"), book("second"));
        let results = Scratch::with(&[("books.csv", &books), ("control.csv", &field.points_text())]).run(&SETTINGS);
        assert_eq!(results.table("problems").only().text("network"), "second");
        assert_eq!(results.table("networks").column("status"), ["ok", "partial"]);
    }
}
