//! The night's suggestions as a table of decisions that nobody has signed.

use std::path::Path;

use anyhow::Result;

use super::spreadsheet::{csv_for_excel, harmless};
use crate::common::files::{Force, put_in_place, spare_for};
use crate::report::links;
use crate::report::proposals::{COLUMNS, proposals};
use crate::tables::{LinkRow, Results};
use engine::solve::LinkOutcome;

/// A table in which a proposal has been adopted is the office's own.
fn is_ours(path: &Path) -> bool {
    let text = std::fs::read_to_string(path).unwrap_or_default();
    let mut lines = text.trim_start_matches('\u{feff}').lines();
    let header = lines.next().unwrap_or_default();
    [",", ";"]
        .into_iter()
        .any(|delimiter| header == COLUMNS.join(delimiter) && lines.clone().all(|line| line.starts_with(delimiter)))
}

/// Returns how many there are.
pub fn export(results: &Results, path: &Path, decimal_comma: bool, force: Force) -> Result<usize> {
    force.check(path, is_ours)?;
    let (spare, mut count) = (spare_for(path)?, 0);
    let mut writer = csv_for_excel(spare.as_file(), decimal_comma)?;
    writer.write_record(COLUMNS)?;
    let links: Vec<LinkRow> = results.later_table()?;
    let mut links = links.iter().filter(|link| link.outcome.is(LinkOutcome::Proposed)).peekable();
    for detail in results.each() {
        let detail = detail?;
        let mut own = Vec::from_iter(
            std::iter::from_fn(|| links.next_if(|link| link.network == detail.network.network)).map(links::proposal),
        );
        // Its other findings may go once it is linked.
        if own.is_empty() {
            own = proposals(&detail);
        }
        for mut proposal in own {
            proposal.0[1] = results.finished.as_deref().and_then(|time| time.get(..10)).unwrap_or_default().into();
            writer.write_record(proposal.0.iter().map(|cell| harmless(cell)))?;
            count += 1;
        }
    }
    writer.flush()?;
    drop(writer);
    put_in_place(spare, path)?;
    Ok(count)
}
