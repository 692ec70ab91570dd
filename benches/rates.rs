//! How often planted slips are found and named, how often an alarm is false, and how many links are right.
//! The archives are seeded, and it fails where a rate is worse than its limit.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fs::File;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};
use polars_io::prelude::{ParquetReader, SerReader};

type Row = HashMap<String, String>;

const RELIABLE: [&str; 3] = ["ok", "cleaned", "unchecked"];

fn rows(path: &Path) -> Result<Vec<Row>> {
    Ok(csv::ReaderBuilder::new().comment(Some(b'#')).from_path(path)?.deserialize().collect::<Result<_, _>>()?)
}

fn key(row: &Row, columns: &[&str]) -> Vec<String> {
    columns.iter().map(|&column| row[column].clone()).collect()
}

fn percent(count: usize, of: usize) -> String {
    format!("{:.2} %", 100.0 * count as f64 / of.max(1) as f64)
}

/// Simulates, runs and exports in a scratch folder.
fn trial(options: &[&str]) -> Result<tempfile::TempDir> {
    let folder = tempfile::tempdir()?;
    let steps = [
        &[&["simulate", "."], options].concat()[..],
        &["run", "archive", "--out", "out"],
        &["export", "out", "--format", "csv", "--out", "tables"],
    ];
    for words in steps {
        ensure!(
            Command::new(env!("CARGO_BIN_EXE_readjust")).args(words).current_dir(&folder).output()?.status.success(),
            "{words:?} failed"
        );
    }
    Ok(folder)
}

/// At most twice the default `false_alarm` may have a row flagged.
fn false_alarms(title: &str, options: &[&str]) -> Result<()> {
    let folder = trial(options)?;
    let networks = rows(&folder.path().join("tables/networks.csv"))?;
    let checked = networks.iter().filter(|row| row["status"] != "unchecked").count();
    let flagged: HashSet<String> =
        rows(&folder.path().join("tables/corrections.csv"))?.iter().map(|row| row["network"].clone()).collect();
    let not_ok = networks.iter().filter(|row| !["ok", "unchecked"].contains(&row["status"].as_str())).count();
    println!(
        "{title}: of {checked} sound networks, {} have a row flagged and {} are not ok",
        percent(flagged.len(), checked),
        percent(not_ok, checked)
    );
    ensure!(50 * flagged.len() <= checked, "{title}: too many false alarms");
    Ok(())
}

/// The least share of the slips that must be rejected, the greatest that may pass, and the most marks that may be far off.
struct Limits(f64, f64, usize);

fn detection(title: &str, options: &[&str], Limits(least_found, most_passed, most_far): Limits) -> Result<()> {
    const SIGHT: [&str; 5] = ["network", "station", "target", "kind", "text"];
    let folder = trial(options)?;
    let table = |name: &str| rows(&folder.path().join(name));
    let slips: HashMap<_, Row> = table("truth/slips.csv")?.into_iter().map(|row| (key(&row, &SIGHT), row)).collect();
    let status: HashMap<String, String> =
        table("tables/networks.csv")?.into_iter().map(|row| (row["network"].clone(), row["status"].clone())).collect();
    let (mut tally, mut innocent) = (BTreeMap::<&str, [usize; 7]>::new(), 0);
    for row in table("tables/sights.csv")? {
        let Some(slip) = slips.get(&key(&row, &SIGHT)) else {
            innocent += usize::from(row["flag"] == "blunder");
            continue;
        };
        let (found, suggested) = (row["flag"] == "blunder", &row["suggested"]);
        let is_right = suggested.trim_start_matches('0') == slip["meant"].trim_start_matches('0');
        let is_wrong = !suggested.is_empty() && !is_right;
        let passed = RELIABLE.contains(&status[&row["network"]].as_str()) && !found;
        let outcomes = [
            true,
            found,
            !found && !passed,
            passed,
            found && is_right,
            is_wrong,
            is_wrong && row["coincidence"].parse::<f64>()? <= 0.05,
        ];
        for kind in [slip["diagnosis"].as_str(), "~ all"] {
            tally
                .entry(kind)
                .or_default()
                .iter_mut()
                .zip(outcomes)
                .for_each(|(count, applies)| *count += usize::from(applies));
        }
    }
    println!(
        "\n{title}\n  {:<18} {:>7} {:>9} {:>9} {:>9} {:>12} {:>12} {:>12}",
        "slip", "planted", "rejected", "doubted", "passed", "named right", "named wrong", "firmly so"
    );
    let [all, all_found, _, all_passed, ..] = tally["~ all"].map(|count| count as f64);
    for (kind, [planted, found, doubted, passed, right, wrong, firmly]) in tally {
        let [found_share, doubted, passed] = [found, doubted, passed].map(|count| percent(count, planted));
        println!(
            "  {:<18} {planted:>7} {found_share:>9} {doubted:>9} {passed:>9} {:>12} {:>12} {:>12}",
            kind.trim_start_matches("~ "),
            percent(right, found),
            percent(wrong, found),
            percent(firmly, found)
        );
    }
    let slipped: HashSet<&String> = slips.values().map(|slip| &slip["network"]).collect();
    let sound: Vec<&String> =
        status.iter().filter(|(name, _)| !slipped.contains(name)).map(|(_, status)| status).collect();
    if !sound.is_empty() {
        let doubted = sound.iter().filter(|status| !RELIABLE.contains(&status.as_str())).count();
        println!("  of {} sound books, {} are doubted", sound.len(), percent(doubted, sound.len()));
    }
    println!("  sound rows rejected: {innocent}");
    ensure!(far_off(folder.path())? <= most_far, "{title}: too many marks are far off");
    ensure!(all_found >= least_found * all && all_passed <= most_passed * all, "{title}: too few slips are found");
    Ok(())
}

/// Counts every new point of a network that is ok or cleaned, whether or not anything checks that point.
fn far_off(folder: &Path) -> Result<usize> {
    let truth: HashMap<_, Row> = rows(&folder.join("truth/points.csv"))?
        .into_iter()
        .map(|row| (key(&row, &["network", "point"]), row))
        .collect();
    let miss = |row: &Row| {
        let place = truth
            .get(&key(row, &["network", "point"]))
            .filter(|_| ["ok", "cleaned"].contains(&row["network_status"].as_str()))?;
        let gap = |axis: &str| Some(row[axis].parse::<f64>().ok()? - place[axis].parse::<f64>().ok()?);
        Some(gap("x")?.hypot(gap("y")?))
    };
    let misses: Vec<f64> = rows(&folder.join("tables/points.csv"))?.iter().filter_map(miss).collect();
    let far = misses.iter().filter(|miss| **miss > 0.25).count();
    println!("  of {} marks that are reported as reliable, {far} are over 0.25 m off", misses.len());
    Ok(far)
}

/// Returns the number of links that were applied, and of those that join two stones.
fn links(title: &str, options: &str, least_found: f64) -> Result<[usize; 2]> {
    let folder = trial(&Vec::from_iter(options.split(' ')))?;
    let truth = rows(&folder.path().join("truth/points.csv"))?;
    let stones: HashMap<_, _> =
        truth.iter().map(|row| (key(row, &["network", "point"]), key(row, &["x", "y"]))).collect();
    let points = ParquetReader::new(File::open(folder.path().join("out/points.parquet"))?).finish()?;
    let [districts, networks, names] =
        ["district", "network", "point"].map(|name| points.column(name).and_then(|own| own.str()));
    let named = networks?
        .iter()
        .zip(names?.iter())
        .map(|(network, name)| [network, name].into_iter().flatten().map(String::from).collect::<Vec<_>>());
    // For each mark, how many books name each stone by it, and how many of those have their own number for it.
    let mut marks = HashMap::<_, HashMap<&Vec<String>, [usize; 2]>>::new();
    for (own, mark) in named.zip(districts?.iter().zip(points.column("mark")?.i64()?.iter())) {
        if let Some(stone) = stones.get(&own) {
            let [all, unnamed] = marks.entry(mark).or_default().entry(stone).or_default();
            (*all, *unnamed) = (*all + 1, *unnamed + usize::from(own[1].starts_with('n')));
        }
    }
    let needed = |[all, unnamed]: [usize; 2]| unnamed.min(all - 1);
    let mut of_stone = HashMap::<_, [usize; 2]>::new();
    for (stone, counts) in marks.values().flatten() {
        of_stone.entry(stone).or_default().iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
    }
    let possible: usize = of_stone.into_values().map(needed).sum();
    let found: usize = marks.values().flat_map(HashMap::values).map(|counts| needed(*counts)).sum();
    let wrong: usize = marks.values().map(|stones| stones.len() - 1).sum();
    println!("{title}: of {possible} links, {} are found, and {wrong} wrong ones are made", percent(found, possible));
    ensure!(found as f64 >= least_found * possible as f64, "{title}: too few links are found");
    Ok([found + wrong, wrong])
}

fn all_links() -> Result<()> {
    let counts = [
        links("Unnamed surveys, anywhere", "--networks 10 --town 20000 --irregular --unnamed 1", 0.99)?,
        links(
            "With rough places, and typos in 1 % of rows",
            "--networks 10 --town 5000 --irregular --unnamed 1 --near 60 --typos 0.01",
            0.96,
        )?,
        links("Even lots", "--networks 4 --town 5000 --irregular --even --unnamed 1 --near 60", 0.8)?,
        links("Plans", "--networks 6 --town 2000 --plans --typos 0.005", 0.98)?,
    ];
    let [made, wrong] = [0, 1].map(|which| counts.iter().map(|own| own[which]).sum::<usize>());
    println!("Of {made} links, {wrong} are wrong.\n");
    ensure!(made >= 100_000, "too few links are made to tell their rate of errors");
    ensure!(10_000 * wrong < made, "too many links are wrong");
    Ok(())
}

fn main() -> Result<()> {
    all_links()?;
    false_alarms("nightly mix", &["--networks", "20000"])?;
    false_alarms("meshes of 100 points", &["--networks", "1000", "--mesh", "100"])?;
    false_alarms("5 towns of 20,000 marks", &["--networks", "5", "--town", "20000"])?;
    detection(
        "5 towns of 20,000 marks, a slip in every tenth book",
        &["--networks", "5", "--town", "20000", "--slips", "0.1"],
        Limits(0.79, 0.02, 6),
    )?;
    detection(
        "The same with no sigma stated",
        &["--networks", "5", "--town", "20000", "--slips", "0.1", "--unweighted"],
        Limits(0.79, 0.02, 7),
    )?;
    detection(
        "10,000 networks of the nightly mix, each with one slip",
        &["--networks", "10000", "--slips", "1"],
        Limits(0.55, 0.031, 45),
    )?;
    detection(
        "2,000 meshes of 25 points, each with three slips",
        &["--networks", "2000", "--mesh", "25", "--slips", "3"],
        Limits(0.997, 0.002, 0),
    )
}
