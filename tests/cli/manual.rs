//! The manual against the program: its commands work as shown, and its lists are those of the code.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use engine::diagnose::Diagnosis;
use engine::model::{Condition, Geodetic, Kind, Role};
use engine::solve::{FindingKind, Flag, ParcelStatus, PointStatus, Status, Verdict};
use engine::start::Cause;

use crate::support::{SAMPLE, Scratch, assert_has};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

fn page(name: &str) -> String {
    fs::read_to_string(root().join(name)).unwrap().replace('\r', "")
}

/// From the heading that begins so to the next one.
#[track_caller]
fn section(name: &str, heading: &str) -> String {
    let page = page(name);
    let start = page.find(&format!("# {heading}")).unwrap_or_else(|| panic!("{name} has no section {heading}"));
    page[start..].split("\n##").next().unwrap().into()
}

/// The words in backticks that stand in the first column of the tables.
fn listed(text: &str) -> BTreeSet<String> {
    let cells = text.lines().filter_map(|line| line.strip_prefix("| ")?.split('|').next());
    cells.flat_map(|cell| cell.split('`').skip(1).step_by(2)).map(String::from).collect()
}

/// Writes each file that a block names, runs each command, and expects the lines below it. `…` stands for anything.
fn follow(text: &str, scratch: &Scratch) -> usize {
    let mut commands = 0;
    for block in text.split("```").skip(1).step_by(2) {
        let (head, body) = block.split_once('\n').unwrap();
        if let Some((_, name)) = head.split_once(' ') {
            scratch.write(name, body);
        }
        for command in body.split("$ readjust ").skip(1) {
            let line = command.lines().next().unwrap().replace("data/sample", SAMPLE);
            let printed = scratch.succeed(&Vec::from_iter(line.split(' '))).replace('\\', "/");
            let parts = command.lines().skip(1).flat_map(|line| line.split('…'));
            parts.for_each(|part| assert_has(&printed, part.trim()));
            commands += 1;
        }
    }
    commands
}

/// The stones' true places are those from which the book was simulated.
#[test]
fn the_tutorial_leads_from_a_typed_book_to_a_protocol() {
    let scratch = Scratch::new();
    assert!(follow(&page("docs/tutorial.md"), &scratch) >= 6);
    let points = scratch.table_in("results", "points");
    for (name, x, y) in
        [("1", 1148.21, 2118.64), ("2", 1151.87, 2171.35), ("3", 1068.42, 2176.90), ("4", 1063.75, 2121.18)]
    {
        let stone = points.one("point", name);
        assert!((stone.number("x") - x).hypot(stone.number("y") - y) < 0.015 && stone.text("verdict") == "within");
    }
    assert!(fs::read(scratch.path("protocols/book-17.pdf")).unwrap().starts_with(b"%PDF"));
}

#[test]
fn the_manual_leads_from_a_first_import_to_a_plan() {
    let scratch = Scratch::new();
    for entry in fs::read_dir(format!("{SAMPLE}/old-town")).unwrap().flatten() {
        scratch.write(&format!("archive/{}", entry.file_name().display()), fs::read(entry.path()).unwrap());
    }
    assert!(follow(&section("docs/office.md", "From a first import"), &scratch) >= 8);
}

#[test]
fn the_samples_give_what_their_pages_show() {
    for name in ["README.md", "docs/links.md", "docs/geodesy.md"] {
        assert!(follow(&page(name), &Scratch::new()) >= 1, "{name}");
    }
}

#[test]
fn every_column_of_the_results_is_described() {
    let scratch = Scratch::sample();
    scratch.succeed(&[
        "transform",
        "out",
        "out",
        "--network",
        "east-field",
        "--to-network",
        "east-field",
        "--out",
        "t",
    ]);
    let mut tables = 0;
    for folder in ["out", "t"] {
        for entry in fs::read_dir(scratch.path(folder)).unwrap().flatten() {
            let Some(name) = entry.file_name().to_str().unwrap().strip_suffix(".parquet").map(String::from) else {
                continue;
            };
            let columns = BTreeSet::from_iter(scratch.schema(folder, &name).iter_names().map(ToString::to_string));
            assert_eq!(listed(&section("docs/columns.md", &format!("{name}.parquet"))), columns, "{name}");
            tables += 1;
        }
    }
    assert_eq!(page("docs/columns.md").matches(".parquet\n").count(), tables);
}

#[test]
fn every_word_of_the_results_and_of_the_books_is_explained() {
    macro_rules! words {
        ($($sort:ty),* $(; $($more:literal),*)?) => {
            [$(Vec::from_iter(<$sort>::ALL.iter().map(|own| own.word())),)* $(vec![$($more),*])?].concat()
        };
    }
    for (name, heading, words) in [
        ("glossary", "The status of a network", words!(Status)),
        ("glossary", "The status of a point", words!(PointStatus; "moved")),
        ("glossary", "The status of a parcel", words!(ParcelStatus)),
        ("glossary", "Verdicts", words!(Verdict)),
        ("glossary", "The flag", words!(Flag)),
        ("glossary", "The diagnosis", words!(Diagnosis)),
        ("glossary", "Findings", words!(FindingKind)),
        ("glossary", "Why a point", words!(Cause)),
        ("input", "Kinds of readings", words!(Kind, Geodetic)),
        ("input", "Conditions", words!(Condition)),
        ("input", "Roles", words!(Role; "published", "mapped")),
    ] {
        let words = BTreeSet::from_iter(words.into_iter().map(String::from));
        assert_eq!(listed(&section(&format!("docs/{name}.md"), heading)), words, "{heading}");
    }
}

#[test]
fn each_link_leads_to_a_page_and_a_heading() {
    let anchor = |heading: &str| {
        let kept = heading
            .trim_start_matches('#')
            .trim()
            .chars()
            .filter(|c| c.is_alphanumeric() || [' ', '-', '_'].contains(c));
        kept.collect::<String>().to_lowercase().replace(' ', "-")
    };
    let pages = fs::read_dir(root().join("docs")).unwrap().flatten().map(|entry| entry.path());
    for path in pages.filter(|path| path.is_file()).chain([root().join("README.md")]) {
        let text = fs::read_to_string(&path).unwrap();
        let links = text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap());
        for link in links.filter(|link| !link.starts_with("http") && !link.ends_with(".png")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = fs::read_to_string(if file.is_empty() { path.clone() } else { path.with_file_name(file) });
            let has_it = |text: String| {
                heading.is_empty() || text.lines().any(|line| line.starts_with("##") && anchor(line) == heading)
            };
            assert!(target.is_ok_and(has_it), "{} links to {link}", path.display());
        }
    }
}
