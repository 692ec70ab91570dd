//! A scratch folder to run the program in, and the tables that it writes.

use std::collections::HashMap;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use polars_core::prelude::{AnyValue, DataFrame, SchemaRef};
use polars_io::prelude::{ParquetReader, SerReader};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

pub const SAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/data/sample");

/// A property test that draws the same cases in every run.
pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1915),
        failure_persistence: None,
        max_shrink_iters: 20,
        ..Config::default()
    }
}

/// Copies of a file, each with a few bytes changed, put in or taken out, or cut short.
pub fn damaged(whole: Vec<u8>) -> impl Strategy<Value = Vec<Vec<u8>>> {
    let byte = prop_oneof![any::<u8>(), prop::sample::select(b"0123456789 .,+-*<>/\"&;\r\n".to_vec())];
    let copy = prop::collection::vec((any::<prop::sample::Index>(), 0..12u8, byte), 1..6).prop_map(move |changes| {
        let mut bytes = whole.clone();
        for (place, way, byte) in changes {
            let place = place.index(bytes.len());
            match way {
                0 => bytes.truncate(place + 1),
                1 | 2 => drop(bytes.drain(place + 1..bytes.len().min(place + usize::from(byte) + 1))),
                3 | 4 => bytes.insert(place, byte),
                _ => bytes[place] = byte,
            }
        }
        bytes
    });
    prop::collection::vec(prop_oneof![20 => copy, 1 => prop::collection::vec(any::<u8>(), 0..300)], 100)
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "found {found}, expected {expected} ± {tolerance}");
}

#[track_caller]
pub fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "expected {part:?} in:\n{text}");
}

/// A row with every cell as text; null is empty.
#[derive(Clone, Debug, PartialEq)]
pub struct Row(HashMap<String, String>);

impl Row {
    #[track_caller]
    pub fn text(&self, column: &str) -> &str {
        &self.0[column]
    }

    #[track_caller]
    pub fn number(&self, column: &str) -> f64 {
        self.text(column).parse().unwrap_or_else(|_| panic!("{column} is null in {self:?}"))
    }

    pub fn texts<const N: usize>(&self, columns: [&str; N]) -> [&str; N] {
        columns.map(|column| self.text(column))
    }
}

pub struct Table(pub Vec<Row>);

impl Table {
    pub fn with(&self, column: &str, value: &str) -> Self {
        Self(self.0.iter().filter(|row| row.text(column) == value).cloned().collect())
    }

    #[track_caller]
    pub fn only(&self) -> Row {
        assert_eq!(self.0.len(), 1, "expected one row in {:?}", self.0);
        self.0[0].clone()
    }

    #[track_caller]
    pub fn one(&self, column: &str, value: &str) -> Row {
        self.with(column, value).only()
    }

    pub fn column(&self, column: &str) -> Vec<String> {
        self.0.iter().map(|row| row.text(column).to_owned()).collect()
    }
}

pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With files in the folder `archive`.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let scratch = Self::new();
        files.iter().for_each(|(name, text)| scratch.write(&format!("archive/{name}"), text));
        scratch
    }

    /// With the sample's results in `out`.
    pub fn sample() -> Self {
        let scratch = Self::new();
        scratch.succeed(&["run", SAMPLE, "--out", "out"]);
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, words: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_readjust"));
        command.args(words).current_dir(self.0.path());
        command
    }

    /// All that the program printed, once it has ended with this code.
    #[track_caller]
    pub fn expect(&self, code: i32, words: &[&str]) -> String {
        let output = self.command(words).output().unwrap();
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        assert_eq!(output.status.code(), Some(code), "{words:?} printed:\n{printed}");
        printed
    }

    #[track_caller]
    pub fn succeed(&self, words: &[&str]) -> String {
        self.expect(0, words)
    }

    /// Runs `archive` into `out`, with these settings.
    #[track_caller]
    pub fn run(self, settings: &[&str]) -> Self {
        let settings = settings.iter().flat_map(|setting| ["--set", setting]);
        self.succeed(&["run", "archive", "--out", "out"].into_iter().chain(settings).collect::<Vec<_>>());
        self
    }

    fn frame(&self, folder: &str, name: &str) -> DataFrame {
        ParquetReader::new(fs::File::open(self.path(&format!("{folder}/{name}.parquet"))).unwrap()).finish().unwrap()
    }

    pub fn schema(&self, folder: &str, name: &str) -> SchemaRef {
        self.frame(folder, name).schema().clone()
    }

    pub fn table_in(&self, folder: &str, name: &str) -> Table {
        let frame = self.frame(folder, name);
        let cell = |value: AnyValue| match value {
            AnyValue::Null => String::new(),
            AnyValue::Float64(value) => value.to_string(),
            value => value.str_value().into_owned(),
        };
        let row = |index| {
            Row(frame
                .columns()
                .iter()
                .map(|column| (column.name().to_string(), cell(column.get(index).unwrap())))
                .collect())
        };
        Table((0..frame.height()).map(row).collect())
    }

    pub fn table(&self, name: &str) -> Table {
        self.table_in("out", name)
    }

    /// The message of the one problem on this line.
    #[track_caller]
    pub fn problem_on(&self, line: u32) -> String {
        self.table("problems").one("line", &line.to_string()).text("message").to_owned()
    }

    /// Each of these files, which hold anything, gives rows or a problem, and none a fault in readjust.
    #[track_caller]
    pub fn assert_survives(extension: &str, files: &[Vec<u8>]) {
        let scratch = Self::new();
        files
            .iter()
            .enumerate()
            .for_each(|(number, bytes)| scratch.write(&format!("archive/f{number}.{extension}"), bytes));
        let output = scratch.command(&["check", "archive"]).output().unwrap();
        let printed = String::from_utf8_lossy(&output.stdout) + String::from_utf8_lossy(&output.stderr);
        assert!(matches!(output.status.code(), Some(0 | 1 | 3)), "{printed}");
        assert!(!printed.contains("panicked") && !printed.contains("A fault in readjust"), "{printed}");
        (0..files.len()).for_each(|number| assert_has(&printed, &format!("f{number}.{extension}")));
    }

    /// The only network.
    #[track_caller]
    pub fn network(&self) -> Row {
        self.table("networks").only()
    }

    #[track_caller]
    pub fn point(&self, name: &str) -> Row {
        self.table("points").one("point", name)
    }

    #[track_caller]
    pub fn assert_at(&self, name: &str, [x, y]: [f64; 2], tolerance: f64) {
        let point = self.point(name);
        assert_near((point.number("x") - x).hypot(point.number("y") - y), 0.0, tolerance);
    }
}
