//! `readjust run`.

use std::num::NonZero;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Instant;

use super::terminal::{columns, say};
use crate::{Job, Status, Summary};
use engine::common::words::counted;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  readjust run archive --out results
  readjust run book17.csv control.csv --out results --set angle_unit=gon --strict

Exit codes: 0 the tables are written; 1 nothing usable was read, or they could not be written;
2 wrong usage or an unknown setting; 3 with --strict, written but something needs a look.")]
pub struct Arguments {
    #[command(flatten)]
    job: Options,
    /// Keep the tables that are replaced, so that `readjust diff DIR` can compare with them
    #[arg(long)]
    keep_previous: bool,
}

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    input: Input,
    /// The folder for the results
    #[arg(long, value_name = "DIR")]
    pub out: PathBuf,
    /// Worker threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZero<u16>>,
    /// Exit with 3 unless every network is ok, cleaned or unchecked and every row could be read
    #[arg(long)]
    strict: bool,
    /// Print nothing unless the run fails
    #[arg(long, short)]
    pub quiet: bool,
    /// Write what the search for errors has tried, and at what cost, to this CSV file
    #[arg(long, value_name = "FILE")]
    trace: Option<PathBuf>,
}

/// An archive, as `run` and `check` take it.
#[derive(clap::Args)]
pub struct Input {
    /// Books (CSV, Parquet, workbooks, GSI, SDR, M5, RW5, LandXML, Gama), or folders to search for them
    #[arg(required = true, value_name = "PATH")]
    pub paths: Vec<PathBuf>,
    /// A setting for all networks. It overrides those of the archive
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = super::values::key_and_value)]
    pub settings: Vec<(String, String)>,
}

pub fn main(arguments: Arguments) -> anyhow::Result<ExitCode> {
    execute(arguments.job, arguments.keep_previous)
}

pub fn execute(options: Options, keep_previous: bool) -> anyhow::Result<ExitCode> {
    let Options { input: Input { paths, settings }, out, threads, strict, quiet, trace } = options;
    let begun = Instant::now();
    let job = Job {
        paths,
        out,
        settings,
        threads: threads.map(|threads| threads.get().into()),
        progress: !quiet,
        keep_previous,
        trace,
    };
    let summary = crate::run(&job)?;
    if !quiet {
        say(format!(
            "{}{} with {} in {:.2} s",
            counted(summary.networks(), "network"),
            if summary.districts > 0 {
                format!(" and {}", counted(summary.districts, "district"))
            } else {
                String::new()
            },
            counted(summary.observations, "observation"),
            begun.elapsed().as_secs_f64()
        ));
        print(&summary);
        say(format!("Results are in {0}. See them with: readjust show {0}", job.out.display()));
    }
    Ok(if strict && !summary.is_sound() { super::exit::NOT_SOUND.into() } else { ExitCode::SUCCESS })
}

/// `17 ok, 2 suspect`.
pub fn by_status(count: impl Fn(Status) -> usize) -> String {
    let counts = Status::ALL
        .iter()
        .rev()
        .filter(|&&status| count(status) > 0)
        .map(|&status| format!("{} {status}", count(status)));
    counts.collect::<Vec<_>>().join(", ")
}

fn print(summary: &Summary) {
    say(format!("  {}", by_status(|status| summary.count(status))));
    if summary.blunders > 0 {
        say(format!(
            "  {} found, {} with the right reading suggested",
            counted(summary.blunders, "blunder"),
            summary.named
        ));
    }
    if summary.unchecked_marks > 0 {
        say(format!("  {} that nothing checks", counted(summary.unchecked_marks, "new mark")));
    }
    if summary.decisions + summary.proposals > 0 {
        say(format!("  {} applied, and {} only proposed", counted(summary.decisions, "decision"), summary.proposals));
    }
    if summary.worklist == 0 {
        say("The worklist is empty.");
    } else {
        say("Look at these first:");
        columns(
            "  ",
            "",
            summary
                .attention
                .iter()
                .map(|item| vec![item.network.clone(), item.status.to_string(), item.message.clone()]),
        );
    }
    summary.advice.iter().for_each(say);
    if summary.errors + summary.warnings > 0 {
        say(format!(
            "The input has {} and {}, listed in problems.parquet.",
            counted(summary.errors, "error"),
            counted(summary.warnings, "warning")
        ));
        summary.first_errors.iter().for_each(|error| say(format!("  {error}")));
    }
}
