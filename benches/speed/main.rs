//! Times whole processes side by side: readjust, the floor, and GNU Gama where `GAMA_LOCAL` or the PATH has it.
//!
//! Names after `--` choose among the works: nightly, country, report, mesh, large, town, typing, trouble, formats,
//! baselines, verdicts, office, links.

mod baselines;
mod floor;
mod formats;
mod links;
mod office;
mod timing;

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

use timing::{Cost, side_by_side};

const READJUST: &str = env!("CARGO_BIN_EXE_readjust");
/// Each process but Gama is run so often, and its median counts.
const ROUNDS: usize = 15;
const FEW_ROUNDS: usize = 7;

struct Bench {
    folder: tempfile::TempDir,
    gama: Option<PathBuf>,
}

fn report(what: &str, found: f64, target: &str, holds: bool) {
    println!("  {what:<52} {found:>8.2}   {target:<12} {}", if holds { "holds" } else { "MISSED" });
}

fn at_least(what: &str, found: f64, least: f64) {
    report(what, found, &format!("at least {least}"), found >= least);
}

fn at_most(what: &str, found: f64, most: f64) {
    report(what, found, &format!("at most {most}"), found <= most);
}

fn show(costs: &[(&str, Cost)]) {
    costs.iter().for_each(|(name, cost)| println!("  {name:<52} {:>8.2} s {:>6.2} GB", cost.seconds, cost.gigabytes));
}

fn report_gama(gama: Option<Cost>, own: Cost, least: f64) {
    if let Some(gama) = gama {
        show(&[("GNU Gama", gama)]);
        at_least("Gama over readjust", gama.seconds / own.seconds, least);
    }
}

impl Bench {
    fn simulate(&self, name: &str, options: &[&str]) -> Result<PathBuf> {
        let folder = self.folder.path().join(name);
        if !folder.exists() {
            let gama =
                self.gama.as_ref().filter(|_| ["nightly", "mesh", "irregular"].contains(&name)).map(|_| "--gama");
            ensure!(
                Command::new(READJUST).arg("simulate").arg(&folder).args(options).args(gama).output()?.status.success(),
                "cannot simulate {name}"
            );
        }
        Ok(folder)
    }

    fn run(folder: &Path, threads: &str) -> Command {
        let mut command = Command::new(READJUST);
        command.args(["run", "archive", "--out", "out", "--quiet", "--threads", threads]).current_dir(folder);
        command
    }

    /// The commands side by side with Gama, which does a share of the networks in each round: one process for each
    /// network, two at a time.
    fn against_gama<const N: usize>(&self, folder: &Path, commands: [Command; N]) -> Result<([Cost; N], Option<Cost>)> {
        let Some(program) = &self.gama else { return Ok((side_by_side(commands, ROUNDS, || Ok(()))?, None)) };
        let files: Vec<PathBuf> =
            std::fs::read_dir(folder.join("gama"))?.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
        let command = |file: &PathBuf| {
            let mut command = Command::new(program);
            command
                .arg(file)
                .args(["--algorithm", "envelope", "--cov-band", "0", "--xml"])
                .arg(file.with_extension("xml"));
            command
        };
        let (mut gama, mut shares) = (Cost::default(), files.chunks(files.len().div_ceil(ROUNDS)));
        let share = || {
            if let Some(files) = shares.next() {
                let cost = timing::in_pairs(files.iter().map(command).collect())?;
                gama = Cost { seconds: gama.seconds + cost.seconds, ..cost };
            }
            Ok(())
        };
        Ok((side_by_side(commands, ROUNDS, share)?, Some(gama)))
    }

    fn nightly(&self) -> Result<()> {
        let (clean, slipped) = (
            self.simulate("nightly", &["--networks", "20000"])?,
            self.simulate("slips", &["--networks", "20000", "--slips", "0.1"])?,
        );
        let mut floor = Command::new(std::env::current_exe()?);
        floor.arg("floor").env("POLARS_MAX_THREADS", "2").current_dir(&clean);
        let ([two, one, slips, floor], gama) = self
            .against_gama(&clean, [Self::run(&clean, "2"), Self::run(&clean, "1"), Self::run(&slipped, "2"), floor])?;
        show(&[
            ("20,000 networks", two),
            ("on one thread", one),
            ("one in ten with a slip", slips),
            ("the floor", floor),
        ]);
        at_most("readjust over the floor", two.seconds / floor.seconds, 4.0);
        at_least("one thread over two", one.seconds / two.seconds, 1.6);
        at_most("with slips over clean", slips.seconds / two.seconds, 2.0);
        report_gama(gama, two, 15.0);
        Ok(())
    }

    fn country(&self) -> Result<()> {
        let (small, large) = (
            self.simulate("nightly", &["--networks", "20000"])?,
            self.simulate("country", &["--networks", "200000", "--shuffle"])?,
        );
        let [small, large] = side_by_side([Self::run(&small, "2"), Self::run(&large, "2")], ROUNDS, || Ok(()))?;
        show(&[("20,000 networks", small), ("200,000 networks, rows shuffled", large)]);
        at_most("200,000 over 20,000", large.seconds / small.seconds, 12.0);
        at_most("memory in GB", large.gigabytes, 2.5);
        Ok(())
    }

    fn report(&self) -> Result<()> {
        let folder = self.simulate("province", &["--networks", "100000"])?;
        let mut report = Command::new(READJUST);
        report.args(["report", "out"]).current_dir(&folder);
        let [run, report] = side_by_side([Self::run(&folder, "2"), report], 3, || Ok(()))?;
        let size = |folder: PathBuf| -> Result<f64> {
            let files =
                std::fs::read_dir(folder)?.map(|entry| entry?.path().metadata()).collect::<Result<Vec<_>, _>>()?;
            Ok(files.iter().filter(|file| file.is_file()).map(|file| file.len() as f64).sum())
        };
        show(&[("100,000 networks", run), ("their report", report)]);
        at_most("the report's time over the run's", report.seconds / run.seconds, 2.0);
        at_most("its size over that of the tables", size(folder.join("out/report"))? / size(folder.join("out"))?, 2.0);
        Ok(())
    }

    fn mesh(&self) -> Result<()> {
        let folder = self.simulate("mesh", &["--mesh", "2500"])?;
        let ([own], gama) = self.against_gama(&folder, [Self::run(&folder, "2")])?;
        show(&[("a mesh of 2,500 points", own)]);
        report_gama(gama, own, 50.0);
        let folder = self.simulate("irregular", &["--mesh", "2500", "--irregular", "--archived"])?;
        let ([own], gama) = self.against_gama(&folder, [Self::run(&folder, "2")])?;
        show(&[("an irregular one with archived coordinates", own)]);
        report_gama(gama, own, 100.0);
        Ok(())
    }

    fn town(&self) -> Result<()> {
        let folders = [
            self.simulate("20k", &["--mesh", "20000", "--archived"])?,
            self.simulate("town", &["--town", "20000"])?,
            self.simulate("town-slips", &["--town", "20000", "--slips", "0.1"])?,
            self.simulate("town-unweighted", &["--town", "20000", "--unweighted"])?,
        ];
        let [mesh, town, slips, unweighted] =
            side_by_side(folders.each_ref().map(|folder| Self::run(folder, "2")), ROUNDS, || Ok(()))?;
        let city = self.simulate("city", &["--town", "200000"])?;
        let [beside, city] = side_by_side([Self::run(&folders[1], "2"), Self::run(&city, "2")], FEW_ROUNDS, || Ok(()))?;
        show(&[
            ("a mesh of 20,000 points", mesh),
            ("a town of 20,000 marks", town),
            ("one book in ten with a slip", slips),
            ("with no sigma stated", unweighted),
            ("a town of 200,000", city),
            ("that of 20,000 beside it", beside),
        ]);
        at_most("the town over the mesh", town.seconds / mesh.seconds, 3.0);
        at_most("with slips over clean", slips.seconds / town.seconds, 2.0);
        at_most("estimated weights over stated ones", unweighted.seconds / town.seconds, 3.0);
        at_most("200,000 marks over 20,000", city.seconds / beside.seconds, 20.0);
        at_most("memory in GB", city.gigabytes, 4.0);
        Ok(())
    }

    /// `READJUST_SEED` chooses the towns.
    fn typing(&self) -> Result<()> {
        let seed = std::env::var("READJUST_SEED").unwrap_or_else(|_| "1".into());
        let town =
            |name: &str, options: &[&str]| self.simulate(name, &[&["--seed", &seed, "--town"], options].concat());
        let folders = [
            town("crooked", &["5000", "--irregular"])?,
            town("typos-2", &["5000", "--irregular", "--typos", "0.02"])?,
            town("typos-5", &["5000", "--irregular", "--typos", "0.05"])?,
            town("reused", &["5000", "--irregular", "--reused", "0.08"])?,
        ];
        let [clean, few, many, reused] =
            side_by_side(folders.each_ref().map(|folder| Self::run(folder, "2")), 3, || Ok(()))?;
        let folders = [town("sound-city", &["200000"])?, town("slipped-city", &["200000", "--slips", "0.5"])?];
        let [city, slips] = side_by_side(folders.each_ref().map(|folder| Self::run(folder, "2")), 1, || Ok(()))?;
        show(&[
            ("an irregular town of 5,000 marks", clean),
            ("with typos in 2 % of its rows", few),
            ("in 5 %", many),
            ("with 8 % of its sketches reusing numbers", reused),
            ("a town of 200,000", city),
            ("with a slip in every second book", slips),
        ]);
        at_most("2 % typos over clean", few.seconds / clean.seconds, 10.0);
        at_most("5 % typos over clean", many.seconds / clean.seconds, 30.0);
        at_most("reused numbers over clean", reused.seconds / clean.seconds, 10.0);
        at_most("200,000 marks with slips over clean", slips.seconds / city.seconds, 5.0);
        at_most("memory in GB", slips.gigabytes, 4.0);
        Ok(())
    }

    fn trouble(&self) -> Result<()> {
        let folders = [
            self.simulate("10k", &["--mesh", "10000"])?,
            self.simulate("10k-control", &["--mesh", "10000", "--wrong-control", "25"])?,
            self.simulate("10k-slips", &["--mesh", "10000", "--slips", "500"])?,
        ];
        let [clean, control, slips] =
            side_by_side(folders.each_ref().map(|folder| Self::run(folder, "2")), FEW_ROUNDS, || Ok(()))?;
        show(&[("10,000 points", clean), ("with 25 wrong control marks", control), ("with 500 slips", slips)]);
        at_most("with wrong control over clean", control.seconds / clean.seconds, 5.0);
        at_most("with slips over clean", slips.seconds / clean.seconds, 5.0);
        at_least("slips found", floor::slips_found(&folders[2])? as f64, 500.0);
        Ok(())
    }

    fn formats(&self) -> Result<()> {
        let folder = self.folder.path().join("formats");
        formats::write(&folder)?;
        let [csv, xlsx, files, gsi, landxml, m5, rw5, level, sdr] =
            side_by_side(formats::FOLDERS.map(|name| Self::run(&folder.join(name), "2")), FEW_ROUNDS, || Ok(()))?;
        let outcome = |like: &str, name: &str| {
            let folders = [like, name].map(|name| format!("{name}/out"));
            Ok::<_, anyhow::Error>(
                Command::new(READJUST).arg("diff").args(folders).current_dir(&folder).output()?.stdout,
            )
        };
        for name in formats::FOLDERS {
            let like = if matches!(name, "level" | "sdr") { "level" } else { "csv" };
            ensure!(outcome(like, name)? == outcome(like, like)?, "the results of {name} differ from those of CSV");
        }
        show(&[
            ("2,000 networks in one CSV file", csv),
            ("in a workbook", xlsx),
            ("each in a CSV file", files),
            ("each in a GSI file", gsi),
            ("each in a LandXML file", landxml),
            ("each in an M5 file", m5),
            ("each in an RW5 file", rw5),
            ("with zenith angles, each in a CSV file", level),
            ("with zenith angles, each in an SDR file", sdr),
        ]);
        at_most("the workbook over CSV", xlsx.seconds / csv.seconds, 5.0);
        for (name, own, like) in [
            ("GSI", gsi, files),
            ("LandXML", landxml, files),
            ("M5", m5, files),
            ("RW5", rw5, files),
            ("SDR", sdr, level),
        ] {
            at_most(&format!("{name} over CSV"), own.seconds / like.seconds, 3.0);
        }
        Ok(())
    }

    fn baselines(&self) -> Result<()> {
        let folder = self.folder.path().join("gnss");
        baselines::write(&folder)?;
        let [vectors, baselines] =
            side_by_side(baselines::FOLDERS.map(|name| Self::run(&folder.join(name), "2")), FEW_ROUNDS, || Ok(()))?;
        for name in baselines::FOLDERS {
            let listing =
                Command::new(READJUST).args(["show", "out", "book"]).current_dir(folder.join(name)).output()?;
            ensure!(listing.stdout.starts_with(b"book: ok"), "the {name} do not fit");
        }
        show(&[("10,000 points with vectors on the grid", vectors), ("with baselines and a geoid", baselines)]);
        at_most("baselines over vectors", baselines.seconds / vectors.seconds, 2.0);
        Ok(())
    }

    fn large(&self) -> Result<()> {
        let (small, large) =
            (self.simulate("10k", &["--mesh", "10000"])?, self.simulate("100k", &["--mesh", "100000"])?);
        let commands =
            [(&small, "2"), (&large, "2"), (&large, "1")].map(|(folder, threads)| Self::run(folder, threads));
        let [clean, large, alone] = side_by_side(commands, 3, || Ok(()))?;
        show(&[("10,000 points", clean), ("100,000 points", large), ("on one thread", alone)]);
        at_most("100,000 points over 10,000", large.seconds / clean.seconds, 40.0);
        at_most("memory in GB", large.gigabytes, 4.0);

        Ok(())
    }
}

fn main() -> Result<()> {
    let chosen: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with("--")).collect();
    if chosen == ["floor"] {
        return floor::floor();
    }
    let on_path = || {
        std::env::split_paths(&std::env::var_os("PATH")?)
            .map(|folder| folder.join("gama-local"))
            .find(|path| path.is_file())
    };
    let bench = Bench {
        folder: tempfile::tempdir()?,
        gama: std::env::var_os("GAMA_LOCAL").map(PathBuf::from).or_else(on_path),
    };
    if bench.gama.is_none() {
        println!("GNU Gama was not found, and is left out.");
    }
    let works = [
        ("nightly", Bench::nightly as fn(&Bench) -> Result<()>),
        ("country", Bench::country),
        ("report", Bench::report),
        ("mesh", Bench::mesh),
        ("large", Bench::large),
        ("town", Bench::town),
        ("typing", Bench::typing),
        ("trouble", Bench::trouble),
        ("formats", Bench::formats),
        ("baselines", Bench::baselines),
        ("verdicts", Bench::verdicts),
        ("office", Bench::office),
        ("links", Bench::links),
    ];
    ensure!(
        chosen.iter().all(|word| works.iter().any(|work| work.0 == word)),
        "the works are {}",
        works.map(|work| work.0).join(", ")
    );
    for (name, work) in
        works.into_iter().filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|word| word == name))
    {
        println!("{name}");
        work(&bench).context(name)?;
    }
    Ok(())
}
