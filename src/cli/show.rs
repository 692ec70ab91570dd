//! `readjust show`.

use std::path::PathBuf;

use anyhow::Result;

use super::terminal::{columns, say};
use crate::report::annexes::{self, Annexes};
use crate::report::units::fixed;
use crate::report::{Listing, Table, neighbours, overview};
use crate::tables::Results;
use engine::common::words::counted;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  readjust show results
  readjust show results resection-17")]
pub struct Arguments {
    /// A folder of results
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// List this network or district, in place of the worklist
    network: Option<String>,
    /// List the district of that name, where a network has it too
    #[arg(long, requires = "network")]
    district: bool,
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
    columns(
        "  ",
        &table.alignment,
        [table.head.into_iter().map(String::from).collect()].into_iter().chain(table.rows.into_iter().take(most)),
    );
    if rest > 0 {
        say(format!("  and {rest} more; --all shows them"));
    }
}

pub fn main(Arguments { folder, network, district, all }: Arguments) -> Result<()> {
    let results = Results::open(&folder)?;
    let annexes = Annexes::of(&results)?;
    let Some(name) = network else { return worklist(&results, &annexes, all) };
    let whole = results.district(&name).filter(|_| district || results.find(&name).is_err());
    anyhow::ensure!(whole.is_some() || !district, "there is no district {name:?}");
    let detail = whole.map_or_else(|| results.detail(&name), |whole| results.joined(whole))?;
    let listing = match whole {
        Some(whole) => Listing::of_district(whole, &detail, &results.networks, &annexes),
        None => {
            let books = results.district(&detail.network.district).map(|own| results.details(own.books.clone()));
            let mut neighbours = neighbours(&books.transpose()?.unwrap_or_default());
            Listing::of(&detail, &annexes, neighbours.remove(name.as_str()).unwrap_or_default())
        }
    };
    say(format!("{name}: {}. {}", detail.network.status, detail.network.message));
    columns("  ", "", listing.facts.into_iter().map(|(term, value)| vec![term.into(), value]));
    for (relation, books) in listing.neighbours.iter().filter(|(_, books)| !books.is_empty()) {
        say(format!("{relation}: {}", books.join(", ")));
    }
    if !listing.findings.is_empty() {
        say("");
        say("Findings");
        listing.findings.iter().for_each(|(finding, _)| say(format!("  {finding}")));
    }
    let tables = [listing.books].into_iter().chain(listing.annexes).chain([listing.coordinates]);
    let most = if whole.is_some() && !all { SHOWN } else { usize::MAX };
    tables.chain(listing.stations).for_each(|table| print(table, most));
    Ok(())
}

fn worklist(results: &Results, annexes: &Annexes, all: bool) -> Result<()> {
    let count = |status| results.networks.iter().filter(|row| row.seriousness() == status).count();
    say(format!("{}: {}", counted(results.networks.len(), "network"), super::run::by_status(count)));
    let listed: Vec<_> = results
        .worklist()
        .into_iter()
        .map(|number| &results.networks[number])
        .filter(|row| all || row.needs_a_look())
        .collect();
    if listed.is_empty() {
        say("The worklist is empty.");
    }
    let columns: [crate::report::Column<crate::tables::NetworkRow>; 6] = [
        ("Network", 'l', &|row| row.network.to_string()),
        ("Status", 'l', &|row| format!("{}{}", row.status, if row.accepted == Some(true) { ", accepted" } else { "" })),
        ("Figure", 'l', &|row| row.figure.to_string()),
        ("Largest error m", 'r', &|row| fixed(row.largest_error, 3)),
        ("Marks outside", 'r', &|row| {
            row.marks_outside.filter(|&count| count > 0).map(|count| count.to_string()).unwrap_or_default()
        }),
        ("Finding", 'l', &|row| row.message.to_string()),
    ];
    let worklist = Table::new("Worklist, the most serious first".into(), listed.into_iter(), &columns, |_| false);
    let tables = [
        overview::districts(results),
        worklist,
        overview::doubtful_control(results)?,
        annexes::parcels(annexes.parcels.all.iter().filter(|parcel| all || parcel.needs_a_look())),
        overview::instruments(results)?,
        annexes::problems(annexes.problems.all.iter()),
    ];
    tables.into_iter().for_each(|table| print(table, if all { usize::MAX } else { SHOWN }));
    Ok(())
}
