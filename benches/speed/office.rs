//! Verdicts, the protocol and the plan.

use std::fs::File;
use std::path::Path;
use std::process::Command;

use anyhow::{Result, ensure};
use engine::solve::Verdict;
use polars_io::prelude::{ParquetReader, SerReader};

use crate::timing::side_by_side;
use crate::{Bench, FEW_ROUNDS, READJUST, at_least, at_most, show};

const TOLERANCE: [&str; 2] = ["--set", "tolerance=100mm"];

fn with(mut command: Command, words: &[&str]) -> Command {
    command.args(words);
    command
}

fn readjust(folder: &Path, words: &[&str]) -> Command {
    let mut command = Command::new(READJUST);
    command.current_dir(folder).env("RAYON_NUM_THREADS", "2");
    with(command, words)
}

fn verdicts_in(folder: &Path) -> Result<Vec<Option<Verdict>>> {
    let marks = ParquetReader::new(File::open(folder.join("out/marks.parquet"))?).finish()?;
    Ok(marks.column("verdict")?.str()?.iter().map(|word| Verdict::from_word(word?)).collect())
}

impl Bench {
    pub fn verdicts(&self) -> Result<()> {
        for (name, marks, rounds) in [("town", "20000", FEW_ROUNDS), ("city", "200000", 1)] {
            let folder = self.simulate(name, &["--town", marks])?;
            let commands = [Self::run(&folder, "2"), with(Self::run(&folder, "2"), &TOLERANCE)];
            let [plain, judged] = side_by_side(commands, rounds, || Ok(()))?;
            show(&[(&format!("a town of {marks} marks"), plain), ("with a tolerance", judged)]);
            at_most("with a tolerance over without", judged.seconds / plain.seconds, 10.0);
        }
        let folder = self.simulate("town", &["--town", "20000"])?;
        let verdicts = |exact: &str| {
            ensure!(
                with(with(Self::run(&folder, "2"), &TOLERANCE), &["--set", exact]).status()?.success(),
                "the run fails"
            );
            verdicts_in(&folder)
        };
        let (quick, exact) = (verdicts("exact_shifts=false")?, verdicts("exact_shifts=true")?);
        let pairs = || quick.iter().zip(&exact);
        at_least(
            "per cent with the verdict of the exact method",
            100.0 * pairs().filter(|(a, b)| a == b).count() as f64 / exact.len() as f64,
            99.0,
        );
        at_most("marks with a better verdict", pairs().filter(|(a, b)| a > b).count() as f64, 0.0);
        Ok(())
    }

    pub fn office(&self) -> Result<()> {
        let folder = self.simulate("village", &["--town", "2000"])?;
        let export = readjust(&folder, &["export", "out", "--format", "protocol", "--out", "protocols"]);
        let [_, protocol] = side_by_side([with(Self::run(&folder, "2"), &TOLERANCE), export], 3, || Ok(()))?;
        let folder = self.simulate("borough", &["--town", "5000"])?;
        let plan = with(readjust(&folder, &["plan", "archive", "--count", "40", "--out", "plan.csv"]), &TOLERANCE);
        let [run, plan] = side_by_side([with(Self::run(&folder, "2"), &TOLERANCE), plan], FEW_ROUNDS, || Ok(()))?;
        show(&[
            ("the protocol of 2,000 marks", protocol),
            ("a town of 5,000 marks with a tolerance", run),
            ("forty steps for it", plan),
        ]);
        at_most("seconds for the protocol", protocol.seconds, 10.0);
        at_most("the plan over the run", plan.seconds / run.seconds, 30.0);
        Ok(())
    }
}
