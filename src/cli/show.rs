//! `readjust show`.

use std::path::PathBuf;

use anyhow::Result;

use super::terminal::{columns, say};
use crate::report::{Listing, Table, overview};
use crate::tables::{ProblemRow, Results};
use engine::common::words::counted;
use engine::solve::Status;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  readjust show results
  readjust show results resection-17")]
pub struct Arguments {
    /// A folder of results
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// List this network, in place of the worklist
    network: Option<String>,
    /// Do not cut the worklist short, and include the networks that need no look
    #[arg(long)]
    all: bool,
}

/// So many rows of each list are shown without `--all`.
const SHOWN: usize = 30;

fn print(table: Table, most: usize) {
    if table.rows.is_empty() {
        return;
    }
    let rest = table.rows.len().saturating_sub(most);
    say("");
    say(&table.title);
    columns("  ", &table.alignment, [table.head].into_iter().chain(table.rows.into_iter().take(most)));
    if rest > 0 {
        say(format!("  and {rest} more; --all shows them"));
    }
}

pub fn main(Arguments { folder, network, all }: Arguments) -> Result<()> {
    let results = Results::open(&folder)?;
    let problems = results.table::<ProblemRow>()?;
    let Some(name) = network else { return worklist(&results, &problems, all) };
    let detail = results.detail(&name)?;
    let listing = Listing::of(&detail);
    say(format!("{name}: {}. {}", detail.network.status, detail.network.message));
    columns("  ", "", listing.facts.into_iter().map(|(term, value)| vec![term.into(), value]));
    if !listing.findings.is_empty() {
        say("");
        say("Findings");
        listing.findings.iter().for_each(|finding| say(format!("  {finding}")));
    }
    let tables = [overview::problems(problems.iter().filter(|problem| problem.network == name)), listing.coordinates];
    tables.into_iter().chain(listing.stations).for_each(|table| print(table, usize::MAX));
    Ok(())
}

fn worklist(results: &Results, problems: &[ProblemRow], all: bool) -> Result<()> {
    let count = |status| results.networks.iter().filter(|row| row.seriousness() == status).count();
    say(format!("{}: {}", counted(results.networks.len(), "network"), super::run::by_status(count)));
    let listed: Vec<_> = results
        .worklist()
        .into_iter()
        .map(|number| &results.networks[number])
        .filter(|row| all || row.seriousness() <= Status::Cleaned)
        .collect();
    let columns: [crate::report::Column<crate::tables::NetworkRow>; 4] = [
        ("Network", 'l', &|row| row.network.to_string()),
        ("Status", 'l', &|row| row.status.to_string()),
        ("Figure", 'l', &|row| row.figure.to_string()),
        ("Finding", 'l', &|row| row.message.to_string()),
    ];
    let worklist = Table::new("Worklist, the most serious first".into(), listed.into_iter(), &columns, |_| false);
    let tables = [
        worklist,
        overview::doubtful_control(results)?,
        overview::instruments(results)?,
        overview::problems(problems.iter()),
    ];
    tables.into_iter().for_each(|table| print(table, if all { usize::MAX } else { SHOWN }));
    Ok(())
}
