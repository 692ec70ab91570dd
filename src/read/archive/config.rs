//! `readjust.toml`: settings and column names for a folder and all below it.

use std::path::{Component, Path, PathBuf};

use encoding_rs::Encoding;

use super::attachments::{self, Attachment};
use crate::common::error::Error;
use crate::read::frame::header::{ColumnMap, Meaning, meaning};
use crate::read::frame::vocabulary::normalised;
use engine::common::words::words;
use engine::model::{Settings, Text};
use engine::notation::{LengthUnit, SigmaSpec};

pub const CONFIG: &str = "readjust.toml";
pub const TO_MIX: &str = "set mix_formats = true in readjust.toml to use both";

words! {
    /// The settings that only this file can make.
    enum FolderKey {
        Encoding = "encoding",
        MixFormats = "mix_formats",
        Map = "map",
        MapSigma = "map_sigma",
        StationCodes = "station_codes",
        PassOver = "pass_over",
    }
}

#[derive(Clone, Debug, Default)]
pub struct Config {
    pub settings: Settings,
    /// The settings as written, the latest last.
    pub stated: Vec<(String, String)>,
    pub columns: ColumnMap,
    /// The files that it, and those above it, name.
    pub attachments: Vec<Attachment>,
    /// The GeoPackages that hold a digitised map.
    pub maps: Vec<PathBuf>,
    /// Of files that are not Unicode.
    pub encoding: Option<&'static Encoding>,
    /// Whether workbooks, instruments' files and plans count beside text tables without [giving way](super::yielding) to them.
    pub mix_formats: bool,
}

impl Config {
    pub fn states(&self, key: &str) -> bool {
        self.stated.iter().any(|stated| stated.0 == key)
    }

    /// The folder's settings under those of a network's own row, and those under the run's.
    pub fn settings_with(&self, own: &[(Text, Text)], overrides: &[(String, String)]) -> Settings {
        let mut settings = self.settings.clone();
        let overrides = overrides.iter().map(|(key, value)| (key.as_str(), value.as_str()));
        for (key, value) in own.iter().map(|(key, value)| (key.as_str(), value.as_str())).chain(overrides) {
            settings.set(key, value).expect("each setting was checked when it was read");
        }
        settings
    }

    /// Gives `own` the unit, the axes and the system of points that this folder states. `folder` has their values.
    pub fn lay_over_points(&self, folder: &Settings, own: &mut Settings) {
        own.own_units.clone_from(&self.settings.own_units);
        if self.states("length_unit") {
            own.length_unit = folder.length_unit;
        }
        if self.states("points_crs") {
            own.points_crs.clone_from(&folder.points_crs);
        }
        if self.states("axes") {
            own.axes = folder.axes;
        }
    }

    /// This configuration with a file's entries on top.
    pub fn with_file(&self, path: &Path, bytes: Vec<u8>) -> Result<Self, Error> {
        let wrong = |line: usize, cause: String| Error::Config { path: path.to_owned(), line, cause };
        let text = crate::read::formats::decode::decode(&bytes, None).map_err(|cause| wrong(1, cause))?.text;
        let line_at =
            |offset: usize| 1 + text.as_bytes()[..offset.min(text.len())].iter().filter(|&&byte| byte == b'\n').count();
        type Entries = std::collections::BTreeMap<toml::Spanned<String>, toml::Value>;
        let entries: Entries = toml::from_str(&text)
            .map_err(|error| wrong(line_at(error.span().map_or(0, |span| span.start)), error.message().into()))?;
        let (mut config, folder) = (self.clone(), path.parent().unwrap_or(Path::new("")));
        // The settings may name the units.
        let mut entries = Vec::from_iter(entries);
        entries.sort_by_key(|(key, _)| key.as_ref() != "units");
        for (key, value) in entries {
            let outcome = match (key.as_ref().as_str(), value) {
                ("columns", toml::Value::Table(names)) => {
                    names.iter().try_for_each(|(theirs, ours)| config.map_column(theirs, ours))
                }
                ("units", toml::Value::Table(units)) => {
                    units.iter().try_for_each(|(name, size)| config.define(name, size))
                }
                ("settings", toml::Value::Table(settings)) => {
                    settings.iter().try_for_each(|(key, value)| config.set(key, value, folder))
                }
                (key, value) => config.set(key, &value, folder),
            };
            outcome.map_err(|cause| wrong(line_at(key.span().start), cause))?;
        }
        Ok(config)
    }

    fn define(&mut self, name: &str, size: &toml::Value) -> Result<(), String> {
        let unit = LengthUnit::define(name, size.as_str().unwrap_or_default());
        self.settings.own_units.push(unit.map_err(|misread| format!("the unit {name} cannot be {size}: {misread}"))?);
        self.columns.units.clone_from(&self.settings.own_units);
        Ok(())
    }

    fn set(&mut self, key: &str, value: &toml::Value, folder: &Path) -> Result<(), String> {
        let value = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        match FolderKey::ALL.iter().find(|own| own.word() == key) {
            Some(FolderKey::Encoding) => {
                let encoding = Encoding::for_label(value.as_bytes());
                self.encoding = Some(encoding.ok_or("expected an encoding such as \"windows-1250\"")?);
            }
            Some(FolderKey::MixFormats) => {
                self.mix_formats = value.parse().map_err(|_| "expected true or false for mix_formats")?;
            }
            Some(FolderKey::MapSigma) => {
                SigmaSpec::parse(&value, false)
                    .map_err(|misread| format!("map_sigma cannot be {value:?}: {misread}"))?;
            }
            Some(FolderKey::Map) => {
                let is_here = folder.join(&value).is_file()
                    && Path::new(&value).components().all(|part| matches!(part, Component::Normal(_)));
                is_here
                    .then(|| self.maps.push(folder.join(&value)))
                    .ok_or("expected map to name a GeoPackage in this folder or below it")?;
            }
            // The readers of instruments' files take these from what is stated.
            Some(FolderKey::StationCodes | FolderKey::PassOver) => {}
            None if attachments::set(&mut self.settings, key, value.trim(), folder, &mut self.attachments)? => {}
            None => self.settings.set(key, &value).map_err(|error| error.to_string())?,
        }
        self.stated.push((key.into(), value));
        Ok(())
    }

    fn map_column(&mut self, theirs: &str, ours: &toml::Value) -> Result<(), String> {
        let is_known =
            |name: &Text| meaning(name) != Meaning::Unknown || Settings::keys().iter().any(|key| key == name);
        let known = ours.as_str().map(normalised).filter(is_known);
        let known = known.ok_or_else(|| {
            format!("expected {theirs:?} to be mapped to one of readjust's columns, such as \"station\", not to {ours}")
        })?;
        self.columns.names.insert(normalised(theirs), known);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::read::frame::vocabulary::Field;

    /// The words in backticks in the first two cells of each row of a page's tables.
    fn rows(page: &str) -> impl Iterator<Item = [Vec<&str>; 2]> {
        page.lines().filter(|line| line.starts_with("| `")).map(|line| {
            [1, 2].map(|cell| Vec::from_iter(line.split('|').nth(cell).unwrap().split('`').skip(1).step_by(2)))
        })
    }

    #[test]
    fn the_manual_lists_every_setting_with_its_default() {
        let (page, keys) = (include_str!("../../../docs/settings.md"), Settings::keys());
        let of_folders = FolderKey::ALL.iter().map(|key| key.word()).chain(["columns", "units"]);
        let all = BTreeSet::from_iter(keys.iter().map(String::as_str).chain(of_folders));
        assert_eq!(BTreeSet::from_iter(rows(page).flat_map(|[keys, _]| keys)), all);
        let literal = rows(page).filter(|[_, default]| !default.is_empty());
        for (key, default) in literal.flat_map(|[keys, default]| keys.into_iter().map(move |key| (key, default[0]))) {
            let mut config = Config::default();
            config.set(key, &default.into(), Path::new("")).unwrap();
            assert!(config.settings == Settings::default() && !config.mix_formats, "{key} is not {default}");
        }
    }

    #[test]
    fn the_manual_lists_every_column_that_is_read() {
        let page = include_str!("../../../docs/columns.md").split("## What readjust writes").next().unwrap();
        let listed = BTreeSet::from_iter(rows(page).flat_map(|[columns, _]| columns).chain(["note"]));
        assert_eq!(listed, BTreeSet::from_iter(Field::ALL.iter().map(|field| field.word())));
    }
}
