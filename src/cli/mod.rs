//! The command line: one subcommand a file.

mod run;
mod simulate;
mod terminal;
mod values;

use std::process::ExitCode;

use clap::Parser;

#[derive(Parser)]
enum Command {
    Run(run::Arguments),
    Simulate(simulate::Arguments),
}

/// Runs the program.
pub fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Run(arguments) => run::main(arguments),
        Command::Simulate(a) => simulate::main(a).map(|()| ExitCode::SUCCESS),
    };
    outcome.unwrap_or_else(|error| {
        terminal::complain(&format!("{error:#}"));
        ExitCode::FAILURE
    })
}
