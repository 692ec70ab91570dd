//! Rulings that lie over the books.

use std::path::Path;

use crate::field::{Field, SETTINGS};
use crate::street::Street;
use crate::support::{SAMPLE, Scratch, assert_has, assert_near};

const HEADER: &str = "decision,network,station,target,kind,text,point,value,by,date,reason\n";

/// Each row has the cells up to `value`.
fn ruled(scratch: Scratch, rows: &[&str]) -> Scratch {
    let rows: String = rows.iter().map(|row| format!("{row},records,2026-03-02,checked\n")).collect();
    scratch.write("archive/decisions.csv", HEADER.to_owned() + &rows);
    scratch.run(&SETTINGS)
}

fn outcomes(results: &Scratch) -> String {
    results.table("decisions").column("outcome").join(" ")
}

fn copy(from: &Path, scratch: &Scratch, to: &str) {
    for entry in std::fs::read_dir(from).unwrap().map(Result::unwrap) {
        let name = format!("{to}/{}", entry.file_name().to_str().unwrap());
        if entry.path().is_dir() {
            copy(&entry.path(), scratch, &name)
        } else {
            scratch.write(&name, std::fs::read(entry.path()).unwrap())
        }
    }
}

/// The walk of `docs/office.md`.
#[test]
fn two_nights_on_the_sample_empty_the_worklist() {
    const NIGHT: [&str; 5] = ["run", "archive", "--out", "out", "--keep-previous"];
    const EXPORT: [&str; 6] = ["export", "out", "--format", "decisions", "--out", "archive/decisions.csv"];
    let office = Scratch::new();
    copy(Path::new(SAMPLE), &office, "archive");
    assert_has(&office.succeed(&NIGHT), "Look at these first");
    assert_has(&office.succeed(&EXPORT), "10 proposals");
    // Proposals do nothing, and may be written anew.
    assert_has(&office.succeed(&NIGHT), "0 decisions applied, and 10 only proposed");
    assert_has(&office.succeed(&["diff", "out"]), "Nothing changed");
    office.succeed(&EXPORT);

    office.write("archive/decisions.csv", office.read("archive/decisions.csv").replace("\n,", "\nrecords section,"));
    assert_has(&office.expect(1, &EXPORT), "would be replaced");
    assert_has(&office.succeed(&NIGHT), "The worklist is empty.");
    assert_has(&office.succeed(&["show", "out"]), "The worklist is empty.");
    assert_eq!(office.table("decisions").column("outcome"), ["applied"; 10]);
    let changes = office.succeed(&["diff", "out"]);
    ["Decisions that came: 10", "Blunders gone: 3", "216.1717 → 261.1717 (records section"]
        .iter()
        .for_each(|part| assert_has(&changes, part));
    let row = office.table("observations").with("network", "resection-17").one("decision", "correct");
    assert_eq!(row.texts(["text", "flag", "used"]), ["216.1717", "ok", "true"]);
    assert_near(row.number("observed"), 261.1717 * 0.9, 1e-9);
    assert_eq!(office.table("points").with("point", "Castle").column("status"), ["released"; 2]);

    std::fs::remove_file(office.path("archive/decisions.csv")).unwrap();
    office.succeed(&NIGHT);
    assert_has(&office.succeed(&["diff", "out"]), "Decisions that went, or no longer apply: 10");
}

#[test]
fn a_correction_finds_its_row_wherever_that_stands_and_mends_one_that_cannot_be_read() {
    let mut field = Field::mesh(1);
    let meant = std::mem::replace(&mut field.entry("distance", "p", "r").value, "58Z.1".into());
    let target = field.entry("distance", "q", "s");
    let (text, _) = (target.value.clone(), target.target = "A".into());
    let rows = [&format!("correct,book,p,r,distance,58Z.1,,{meant}"), &format!("retarget,book,q,A,distance,{text},,s")];
    for _ in 0..2 {
        let results = ruled(field.written(), &rows.map(String::as_str));
        assert_eq!((outcomes(&results).as_str(), results.network().text("status")), ("applied applied", "ok"));
        assert!(results.table("problems").0.is_empty());
        assert_eq!(
            results.table("observations").one("text", "58Z.1").number("observed"),
            meant.parse::<f64>().unwrap()
        );
        field.book.reverse();
    }
}

#[test]
fn a_decision_that_misses_is_a_problem_and_does_nothing() {
    let mut field = Field::mesh(2);
    let twice = field.entry("distance", "p", "q").clone();
    field.book.push(twice.clone());
    let once = field.entry("distance", "r", "s").value.clone();
    let other = field.entry("distance", "s", "p").value.clone();
    let rows = [
        format!("exclude,book,p,q,distance,{},,", twice.value),
        "exclude,book,p,q,distance,1.234,,".into(),
        format!("exclude,book,r,s,distance,{once},,"),
        format!("keep,book,r,s,distance,{once},,"),
        format!("correct,book,s,p,distance,{other},,far"),
        "release,book,,,,,p,".into(),
        "rename,book,,,,,nowhere,A".into(),
        "accept,other,,,,,,".into(),
        "forgive,book,,,,,,".into(),
    ];
    let results = ruled(field.written(), &rows.each_ref().map(String::as_str));
    assert_eq!(outcomes(&results), "ambiguous stale ambiguous ambiguous stale stale stale stale stale");
    assert_eq!(
        results.table("problems").with("severity", "error").column("line"),
        ["2", "3", "4", "5", "6", "7", "8", "9", "10"]
    );
    assert_eq!(results.table("observations").with("decision", "").with("used", "true").0.len(), field.book.len());
    assert_has(
        &results.expect(3, &["check", "archive", "--set", SETTINGS[0]]),
        "decisions.csv:3: error: this decision is stale",
    );
}

#[test]
fn keep_and_hold_make_no_test_pass_and_shift_no_blame() {
    let mut slipped = Field::mesh(3);
    slipped.slip("distance", "p", "r", |length| length + 0.2);
    let keep = format!("keep,book,p,r,distance,{},,", slipped.entry("distance", "p", "r").value);
    let mut moved = Field::mesh(4);
    moved.listed.insert("A".into(), "5012.645,1034.167,410.123,fixed".into());
    for (field, row, says) in
        [(slipped, keep.as_str(), "kept by decision"), (moved, "hold,book,,,,,A,", "held by decision")]
    {
        assert_eq!(field.run().network().text("status"), "cleaned");
        let results = ruled(field.written(), &[row]);
        assert_eq!(results.network().texts(["status", "global_test", "blunders"]), ["suspect", "false", "0"]);
        assert_has(results.network().text("message"), says);
        assert!(results.table("observations").with("used", "false").0.is_empty());
        assert_eq!(results.point("A").text("status"), "fixed");
    }
}

#[test]
fn control_is_released_and_a_name_mended_for_a_whole_district() {
    let mut street = Street::new();
    street.rows.iter_mut().filter(|row| row.starts_with("third")).for_each(|row| *row = row.replace(",e,", ",E7,"));
    let scratch = street.written();
    scratch.write("archive/rulings.csv", "decision,district,network,point,value,by,date,reason\nrelease,town,,C,,office,2026,rebuilt\nrename,,third,E7,e,office,2026,same stone");
    let results = scratch.run(&["district=town"]);
    assert_eq!(results.table("networks").column("status"), ["ok"; 3]);
    assert_eq!(
        [
            results.table("marks").one("point", "C").text("status"),
            results.table("marks").one("point", "e").text("networks")
        ],
        ["released", "2"]
    );
    street.assert_true(&results.table("marks"), "C e h");
}

#[test]
fn an_acceptance_lapses_when_the_book_changes_and_not_when_it_is_sorted() {
    let mut field = Field::mesh(5);
    field.slip("distance", "p", "r", |length| length + 3.0);
    let mut results = ruled(field.written(), &["accept,book,,,,,,"]);
    let night = |results: Scratch, field: &Field| {
        results.write("archive/book.csv", field.book_text());
        results.run(&SETTINGS)
    };
    field.book.reverse();
    results = night(results, &field);
    assert_eq!(
        (outcomes(&results).as_str(), results.network().texts(["status", "accepted"])),
        ("applied", ["cleaned", "true"])
    );
    field.slip("distance", "q", "s", |length| length + 0.001);
    for _ in 0..2 {
        results = night(results, &field);
        assert_eq!((outcomes(&results).as_str(), results.network().text("accepted")), ("stale", "false"));
    }
}

#[test]
fn a_reading_of_a_gama_file_is_corrected() {
    let file = r#"<gama-local><network><points-observations distance-stdev="5">
        <point id="A" x="0" y="0" fix="xy"/><point id="B" x="60" y="0" fix="xy"/><point id="C" x="30" y="90" fix="xy"/>
        <point id="p" adj="xy"/><obs from="p"><distance to="A" val="50"/><distance to="B" val="50"/><distance to="C" val="5"/></obs>
        </points-observations></network></gama-local>"#;
    let results = ruled(Scratch::with(&[("net.gkf", file)]), &["correct,net,p,C,distance,5,,50"]);
    assert_eq!((outcomes(&results).as_str(), results.network().text("status")), ("applied", "ok"));
    results.assert_at("p", [30.0, 40.0], 1e-6);
}

#[test]
fn a_book_with_a_column_decision_of_its_own_is_still_a_book() {
    let results = Scratch::with(&[
        ("book.csv", "station,target,dh,decision\nA,b,1.5,fine"),
        ("control.csv", "point,h,parcel\nA,100,12"),
    ])
    .run(&[]);
    assert_eq!(results.point("b").number("h"), 101.5);
}

#[test]
fn a_rename_with_a_set_renames_only_there() {
    let rows = crate::polar::book(&["K1 K2 S1", "S1 K1 S2", "S2 S1 c"])
        .replace("\nS2,", "\nS1,")
        .replace("\nS1,S1", "\nS1,K9");
    let sets = ["set", "1", "1", "2", "2", "3", "3"];
    let book: String = rows.lines().zip(sets).map(|(row, set)| format!("{row},{set}\n")).collect();
    let decisions = "decision,network,point,set,value,by,date,reason\n\
                     rename,job,S1,3,S2,ab,2026-01-05,the name was not changed\nrename,job,K9,3,S1,ab,2026-01-05,a slip\n";
    Scratch::flat(&[("job.csv", &book), ("control.csv", crate::polar::CONTROL), ("decisions.csv", decisions)])
        .assert_true("S1 S2 c");
}
