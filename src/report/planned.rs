//! The steps of `readjust plan`, read back from its file so that the report can show them.

use std::path::Path;

use anyhow::{Context, Result};
use engine::model::Text;

use super::table::{Column, Table};

#[derive(serde::Deserialize)]
pub struct Planned {
    pub step: usize,
    pub station: String,
    /// Empty for a GNSS position.
    pub target: String,
    sigma: String,
    within: usize,
    #[serde(deserialize_with = "text")]
    pub network: Text,
    #[serde(deserialize_with = "text")]
    pub district: Text,
}

fn text<'de, D: serde::Deserializer<'de>>(cell: D) -> Result<Text, D::Error> {
    <String as serde::Deserialize>::deserialize(cell).map(Text::from)
}

pub fn read(path: &Path) -> Result<Vec<Planned>> {
    let steps =
        csv::Reader::from_path(path).and_then(|reader| reader.into_deserialize().collect::<Result<Vec<Planned>, _>>());
    let mut steps =
        steps.with_context(|| format!("expected {} to be a file as readjust plan writes it", path.display()))?;
    steps.dedup_by_key(|own| own.step);
    Ok(steps)
}

pub fn table<'a>(steps: impl Iterator<Item = &'a Planned> + Clone) -> Table {
    let columns: [Column<Planned>; 4] = [
        ("Step", 'r', &|own| own.step.to_string()),
        ("Measure", 'l', &|own| match own.target.as_str() {
            "" => format!("the GNSS position of {}", own.station),
            target => format!("the distance from {} to {target}", own.station),
        }),
        ("σ mm", 'r', &|own| own.sigma.clone()),
        ("Marks within after it", 'r', &|own| own.within.to_string()),
    ];
    Table::new("Planned measurements".into(), steps, &columns, |_| false)
}

/// Each step whose marks are among these names: its number, and their places in that list.
pub fn placed<'a, 'n>(
    steps: impl Iterator<Item = &'a Planned>,
    names: impl Iterator<Item = &'n str>,
) -> Vec<(usize, Vec<usize>)> {
    let mut steps = steps.peekable();
    let numbers: foldhash::HashMap<&str, usize> =
        names.take(if steps.peek().is_some() { usize::MAX } else { 0 }).zip(0..).collect();
    let marks = |own: &Planned| {
        [&own.station, &own.target]
            .into_iter()
            .filter(|name| !name.is_empty())
            .map(|name| numbers.get(name.as_str()).copied())
            .collect::<Option<_>>()
    };
    steps.filter_map(|own| Some((own.step, marks(own)?))).collect()
}
