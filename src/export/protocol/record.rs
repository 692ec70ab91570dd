//! What `run.json` says of a run, and which of its inputs bear on one protocol.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::Result;
use engine::model::Text;
use serde_json::Value;

use super::tables::plain;
use crate::report::Table;
use crate::tables::{Detail, Results};

pub struct Record {
    pub version: String,
    pub run: String,
    pub day: String,
    /// The size and the hash of each file.
    inputs: BTreeMap<String, [String; 2]>,
    /// Those of each `readjust.toml`, and those of the command line.
    settings: Value,
    /// The files that give no network a reading or a point: tables of settings, grids and the like.
    general: BTreeSet<String>,
}

fn cited<'a>(book: &'a Detail) -> impl Iterator<Item = &'a Text> {
    book.observations.iter().map(|row| &row.file).chain(book.points.iter().map(|point| &point.file))
}

impl Record {
    pub fn of(results: &Results) -> Result<Self> {
        let (record, text) = (&results.record, |value: &Value| value.as_str().unwrap_or("unknown").to_owned());
        let listed = record["inputs"].as_array().into_iter().flatten();
        let inputs = BTreeMap::from_iter(
            listed.map(|own| (text(&own["file"]), [own["bytes"].to_string(), text(&own["blake3"])])),
        );
        let is_config = |name: &&String| record["settings"]["files"].get(name).is_some();
        let mut general: BTreeSet<String> = inputs.keys().filter(|name| !is_config(name)).cloned().collect();
        for book in results.each() {
            cited(&book?).for_each(|file| _ = general.remove(file.as_str()));
        }
        let day = results.finished.as_deref().and_then(|time| time.get(..10)).unwrap_or("an unknown day").into();
        Ok(Self {
            version: text(&record["version"]),
            run: text(&record["run"]),
            day,
            inputs,
            settings: record["settings"].clone(),
            general,
        })
    }

    /// The files that these books have rows from, the `further` ones, the settings of their folders, and all general files.
    pub fn inputs_of<'a>(&'a self, books: &'a [Detail], further: impl Iterator<Item = &'a Text>) -> BTreeSet<&'a str> {
        // The rows of a workbook name their sheet after its file.
        let file = |name: &'a str| {
            let before = self.inputs.range::<str, _>((std::ops::Bound::Unbounded, std::ops::Bound::Included(name)));
            before.rev().take(4).map(|own| own.0.as_str()).find(|file| name.starts_with(file))
        };
        let names = BTreeSet::from_iter(books.iter().flat_map(cited).chain(further).map(Text::as_str));
        let mut files = BTreeSet::from_iter(names.into_iter().filter_map(file));
        let folders: BTreeSet<&Path> = files.iter().flat_map(|file| Path::new(*file).ancestors()).collect();
        let configs = self.settings["files"].as_object().into_iter().flatten().map(|own| own.0.as_str());
        files.extend(configs.filter(|name| Path::new(name).parent().is_some_and(|folder| folders.contains(folder))));
        files.extend(self.general.iter().map(String::as_str));
        files
    }

    pub fn hashes(&self, files: &BTreeSet<&str>) -> Table {
        let row =
            |file: &&str| self.inputs.get(*file).map(|[bytes, hash]| [file.to_string(), bytes.clone(), hash.clone()]);
        Table { alignment: "lrl".into(), ..plain("", ["File", "Bytes", "BLAKE3 hash"], files.iter().filter_map(row)) }
    }

    pub fn settings(&self, files: &BTreeSet<&str>) -> Table {
        let places = files
            .iter()
            .map(|file| (*file, &self.settings["files"][file]))
            .chain([("the command line", &self.settings["set"])]);
        let rows = places.flat_map(|(place, own)| {
            own.as_object()
                .into_iter()
                .flatten()
                .map(move |(key, value)| [place, key, value.as_str().unwrap_or_default()].map(String::from))
        });
        plain("As they are stated", ["In", "Setting", "Value"], rows)
    }
}
