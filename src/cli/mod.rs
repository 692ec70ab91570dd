//! The command line: one subcommand a file.

mod calc;
mod check;
mod diff;
mod exit;
mod export;
mod init;
mod plan;
mod recover;
mod reprocess;
mod run;
mod show;
mod simulate;
mod terminal;
mod transform;
pub mod values;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::Error;
use exit::{Usage, WRONG_USAGE};

/// Readjusts archives of field books by least squares: no approximate coordinates needed, blunders found and named.
#[derive(Parser)]
#[command(
    name = "readjust",
    version,
    after_help = "\
To begin:
  readjust init archive
  readjust run archive --out results
  readjust report results"
)]
enum Command {
    /// Adjust all networks of an archive, and write Parquet tables
    Run(run::Arguments),
    /// The nightly job: adjust an archive, write the report, and list what changed since the last run
    Reprocess(reprocess::Arguments),
    /// Say how each file is understood and what is wrong in it, without solving
    Check(check::Arguments),
    /// Write a small commented archive to start from
    Init(init::Arguments),
    /// Print the worklist, or one network's listing
    Show(show::Arguments),
    /// Write pages with the worklist, plans and station sheets to DIR/report
    #[command(after_help = "Examples:\n  readjust report results\n  readjust report results --plan plan.csv")]
    Report {
        /// A folder of results
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        /// Also show the steps that `readjust plan` has written to this file
        #[arg(long, value_name = "FILE")]
        plan: Option<PathBuf>,
    },
    /// List what changed between two runs
    Diff(diff::Arguments),
    /// Write a protocol to sign, the next register, or results for Excel, QGIS or GNU Gama
    Export(export::Arguments),
    /// Propose the measurements that would bring the most marks within the tolerance
    Plan(plan::Arguments),
    /// Solve one classical problem, with the intermediate values of its computation sheet
    Calc(calc::Arguments),
    /// Make a field sheet for finding a lost mark, and say where to go from a trial station
    Recover(recover::Arguments),
    /// Fit old coordinates to new ones, find points that moved, and carry further points over
    Transform(transform::Arguments),
    /// Write a simulated archive with its truth
    Simulate(simulate::Arguments),
    /// Print a script that completes readjust's commands in a shell
    #[command(
        after_help = "Example:\n  readjust completions bash > ~/.local/share/bash-completion/completions/readjust"
    )]
    Completions { shell: clap_complete::Shell },
}

fn dispatch(command: Command) -> anyhow::Result<ExitCode> {
    match command {
        Command::Run(arguments) => return run::main(arguments),
        Command::Reprocess(arguments) => return reprocess::main(arguments),
        Command::Check(arguments) => return check::main(arguments),
        Command::Init(arguments) => init::main(arguments)?,
        Command::Show(arguments) => show::main(arguments)?,
        Command::Report { folder, plan } => {
            terminal::say(format!("Open {}", crate::report::write_report(&folder, plan.as_deref())?.display()))
        }
        Command::Diff(arguments) => diff::main(arguments)?,
        Command::Export(arguments) => export::main(arguments)?,
        Command::Plan(arguments) => plan::main(arguments)?,
        Command::Calc(arguments) => calc::main(arguments)?,
        Command::Recover(arguments) => recover::main(arguments)?,
        Command::Transform(arguments) => transform::main(arguments)?,
        Command::Simulate(arguments) => simulate::main(arguments)?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "readjust", &mut script);
            drop(std::io::Write::write_all(&mut std::io::stdout(), &script));
        }
    }
    Ok(ExitCode::SUCCESS)
}

/// Runs the program.
pub fn main() -> ExitCode {
    dispatch(Command::parse()).unwrap_or_else(|error| {
        terminal::complain(&format!("{error:#}"));
        let is_usage =
            error.is::<Usage>() || matches!(error.downcast_ref(), Some(Error::Setting(_) | Error::Config { .. }));
        if is_usage { WRONG_USAGE.into() } else { ExitCode::FAILURE }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_options_do_not_clash() {
        // Clap's own check for this is left out of release builds.
        let mut root = Command::command();
        root.build();
        let mut commands = Vec::from_iter(root.get_subcommands().filter(|command| command.get_name() != "help"));
        assert!(commands.iter().all(|command| command.get_about().is_some() && command.get_after_help().is_some()));
        while let Some(command) = commands.pop() {
            let mut seen = std::collections::HashSet::new();
            for option in command.get_arguments() {
                let flags = option.get_long().map(String::from).into_iter().chain(option.get_short().map(String::from));
                flags.for_each(|flag| assert!(seen.insert(flag.clone()), "{} has {flag} twice", command.get_name()));
            }
            commands.extend(command.get_subcommands());
        }
    }
}
