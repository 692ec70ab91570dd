//! The nightly job: exit codes, and an output folder that is whole at every moment.

use std::fs;
use std::process::{Child, Command, Stdio};
use std::time::Instant;

use crate::support::{SAMPLE, Scratch, assert_has};

/// The names in a folder, and the bytes of those that are tables.
fn contents(scratch: &Scratch, folder: &str) -> (Vec<String>, Vec<Vec<u8>>) {
    let mut names: Vec<String> = fs::read_dir(scratch.path(folder))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    let tables = names
        .iter()
        .filter(|name| name.ends_with(".parquet"))
        .map(|name| fs::read(scratch.path(folder).join(name)).unwrap())
        .collect();
    (names, tables)
}

fn begin(scratch: &Scratch) -> Child {
    scratch.command(&["run", "archive", "--out", "out"]).stdout(Stdio::null()).spawn().unwrap()
}

/// Until the file is there, or the run has ended.
fn wait_for(scratch: &Scratch, name: &str, run: &mut Child) {
    while scratch.path(name).symlink_metadata().is_err() && run.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
}

#[test]
fn exit_codes() {
    let scratch = Scratch::with(&[("book.csv", "station,target,direction\np,A,12.5")]);
    assert_has(&scratch.expect(1, &["run", "archive", "--out", "new/out"]), "book.csv:2: error: column direction");
    assert!(!scratch.path("new").exists());
    assert_has(&scratch.expect(1, &["run", "nowhere", "--out", "out"]), "cannot read nowhere");
    assert_has(
        &scratch.expect(2, &["run", SAMPLE, "--out", "out", "--set", "angel_unit=gon"]),
        "did you mean angle_unit",
    );
    scratch.write("archive/readjust.toml", "\naxes = \"up\"");
    assert_has(&scratch.expect(2, &["run", "archive", "--out", "out"]), "readjust.toml:2: axes");
    scratch.expect(2, &["run", SAMPLE]);
    scratch.expect(3, &["run", SAMPLE, "--out", "out", "--strict"]);
    assert_eq!(scratch.succeed(&["run", &format!("{SAMPLE}/papers"), "--out", "out", "--strict", "--quiet"]), "");
}

#[test]
fn under_cron_it_prints_a_few_plain_lines_and_records_the_run() {
    let scratch = Scratch::new();
    let printed = scratch.succeed(&["run", SAMPLE, "--out", "out", "--set", "false_alarm=0.02"]);
    assert!(printed.lines().count() < 20 && !printed.chars().any(|c| c.is_control() && c != '\n'));
    let record: serde_json::Value = serde_json::from_str(&scratch.read("out/run.json")).unwrap();
    let first = &record["inputs"][0];
    let bytes = fs::read(format!("{SAMPLE}/{}", first["file"].as_str().unwrap())).unwrap();
    assert_eq!(first["blake3"], blake3::hash(&bytes).to_hex().as_str());
    assert_eq!((&record["format_version"], &record["settings"]["set"]["false_alarm"]), (&1.into(), &"0.02".into()));
}

#[test]
fn killed_at_any_moment_it_leaves_one_whole_run() {
    let scratch = Scratch::new();
    scratch.succeed(&["simulate", ".", "--networks", "1500"]);
    let begun = Instant::now();
    scratch.succeed(&["run", "archive", "--out", "new"]);
    let (duration, new, mut interrupted) = (begun.elapsed(), contents(&scratch, "new").1, 0);
    scratch.write("out/notes.txt", "mine");
    // At moments all through the run, and then at each stage of the change-over.
    let stages = ["new/observations.parquet", "new/run.json", "old", "current", "spare"].map(Some);
    for (trial, stage) in [None; 8].into_iter().chain(stages.repeat(3)).enumerate() {
        scratch.succeed(&["run", SAMPLE, "--out", "out"]);
        let (names, old) = contents(&scratch, "out");
        assert!(!names.contains(&".readjust".into()) && !scratch.path("out/points.parquet").is_symlink());
        let mut run = begin(&scratch);
        match stage {
            Some(name) => wait_for(&scratch, &format!("out/.readjust/{name}"), &mut run),
            None => std::thread::sleep(duration * trial as u32 / 8),
        }
        run.kill().unwrap();
        run.wait().unwrap();
        let (names, left) = contents(&scratch, "out");
        interrupted += usize::from(names.contains(&".readjust".into()));
        assert!(left == old || left == new, "a mix after trial {trial}");
        assert_eq!(scratch.read("out/run.json").contains("\"networks\": 1500"), left == new);
    }
    assert!(interrupted >= 3);
    assert_eq!(scratch.read("out/notes.txt"), "mine");
}

#[test]
fn a_full_disk_leaves_the_folder_as_it_was() {
    let scratch = Scratch::sample();
    scratch.succeed(&["simulate", ".", "--networks", "1000"]);
    let before = contents(&scratch, "out");
    // A limit on the size of files makes writes fail as a full disk does.
    let script = "trap '' XFSZ; ulimit -f 200; exec \"$0\" run archive --out out";
    let output = Command::new("sh")
        .args(["-c", script, env!("CARGO_BIN_EXE_readjust")])
        .current_dir(scratch.path(""))
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert_has(&String::from_utf8_lossy(&output.stderr), "cannot write the results to out: File too large");
    assert!(contents(&scratch, "out") == before);
}

#[test]
fn a_second_run_is_refused_while_the_first_lives() {
    let scratch = Scratch::new();
    // The first run waits for input that never comes.
    let mut first = scratch.command(&["run", "/dev/stdin", "--out", "out"]).stdin(Stdio::piped()).spawn().unwrap();
    wait_for(&scratch, "out/.readjust/new", &mut first);
    assert_has(&scratch.expect(1, &["run", SAMPLE, "--out", "out"]), "another run is writing to out");
    first.kill().unwrap();
    first.wait().unwrap();
    scratch.succeed(&["run", SAMPLE, "--out", "out"]);
}

#[test]
fn other_peoples_files_are_never_replaced() {
    let scratch = Scratch::new();
    scratch.write("out/points.parquet", "mine");
    assert_has(&scratch.expect(1, &["run", SAMPLE, "--out", "out"]), "points.parquet was not written by readjust");
    assert_eq!(contents(&scratch, "out"), (vec!["points.parquet".into()], vec![b"mine".to_vec()]));
}

#[test]
fn results_inside_the_archive_are_not_read_as_input() {
    let scratch = Scratch::new();
    scratch.succeed(&["init", "archive"]);
    for out in ["archive/out", "archive/out"] {
        scratch.succeed(&["run", "archive", "--out", out]);
        scratch.succeed(&["export", out, "--format", "csv", "--out", "archive/out/tables"]);
        assert!(scratch.table_in(out, "problems").0.is_empty());
    }
}
