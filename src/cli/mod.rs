//! The command line: one subcommand a file.

mod run;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

#[derive(Parser)]
enum Command {
    Run(run::Arguments),
}

/// Runs the program.
pub fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Run(arguments) => run::main(arguments),
    };
    outcome.unwrap_or_else(|error| {
        terminal::complain(&format!("{error:#}"));
        ExitCode::FAILURE
    })
}
