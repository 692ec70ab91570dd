//! `readjust diff`.

use std::path::PathBuf;

use anyhow::Result;

use super::terminal::{columns, say};
use crate::report::Changes;
use crate::tables::Results;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  readjust diff last-year results --tolerance 0.01
  readjust diff results        (against the run that `run --keep-previous` kept)")]
pub struct Arguments {
    /// The earlier results. A folder that is given alone is compared with the run before it
    old: PathBuf,
    /// The later results
    new: Option<PathBuf>,
    /// A point counts as moved beyond so many metres
    #[arg(long, value_name = "METRES", default_value_t = TOLERANCE, value_parser = super::values::not_negative)]
    tolerance: f64,
    /// Do not cut the lists short
    #[arg(long)]
    all: bool,
}

const SHOWN: usize = 20;
const TOLERANCE: f64 = 0.001;

impl Arguments {
    pub fn since_the_last_run(folder: PathBuf) -> Self {
        Self { old: folder, new: None, tolerance: TOLERANCE, all: false }
    }
}

pub fn main(Arguments { old, new, tolerance, all }: Arguments) -> Result<()> {
    let later = Results::open(new.as_ref().unwrap_or(&old))?;
    let earlier = if new.is_some() { old } else { crate::tables::previous(&old) };
    if new.is_none() && !earlier.exists() {
        say("No earlier run is kept here to compare with.");
        return Ok(());
    }
    let changes = Changes::between(&Results::open(&earlier)?, &later, tolerance)?;
    let lists = [
        ("Networks that appeared", changes.appeared),
        ("Networks that vanished", changes.vanished),
        ("Networks whose status changed", changes.status),
        ("Networks whose district changed", changes.district),
        ("Points that moved", changes.moved.into_iter().map(|(_, change)| change).collect()),
        ("Published marks", changes.published),
        ("Coordinates gained or lost", changes.determined),
        ("Blunders found", changes.blunders_found),
        ("Blunders gone", changes.blunders_gone),
        ("Verdicts that changed", changes.verdicts),
        ("Links that came", changes.links_came),
        ("Links that went", changes.links_gone),
        ("Decisions that came", changes.decisions_came),
        ("Decisions that went, or no longer apply", changes.decisions_gone),
    ];
    if lists.iter().all(|(_, list)| list.is_empty()) {
        say("Nothing changed since the earlier run.");
    }
    for (title, list) in lists.into_iter().filter(|(_, list)| !list.is_empty()) {
        let shown = if all { list.len() } else { list.len().min(SHOWN) };
        say(format!("{title}: {}{}", list.len(), if shown < list.len() { " (--all lists every one)" } else { "" }));
        columns("  ", "", list.into_iter().take(shown).map(Vec::from));
    }
    Ok(())
}
