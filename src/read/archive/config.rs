//! `readjust.toml`: settings and column names for a folder and all below it.

use std::path::Path;

use encoding_rs::Encoding;

use crate::common::error::Error;
use crate::read::frame::header::{ColumnMap, Meaning, meaning};
use crate::read::frame::vocabulary::normalised;
use engine::model::{Settings, Text};

pub const CONFIG: &str = "readjust.toml";
pub const TO_MIX: &str = "set mix_formats = true in readjust.toml to use both";

#[derive(Clone, Debug, Default)]
pub struct Config {
    pub settings: Settings,
    /// The settings as written, the latest last.
    pub stated: Vec<(String, String)>,
    pub columns: ColumnMap,
    /// Of files that are not Unicode.
    pub encoding: Option<&'static Encoding>,
    /// Whether workbooks, instruments' files and plans count beside text tables without [yielding](crate::read::archive::yielding).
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

    /// This configuration with a file's entries on top.
    pub fn with_file(&self, path: &Path, bytes: Vec<u8>) -> Result<Self, Error> {
        let wrong = |line: usize, cause: String| Error::Config { path: path.to_owned(), line, cause };
        let text = crate::read::formats::decode::decode(&bytes, None).map_err(|cause| wrong(1, cause))?.text;
        let line_at =
            |offset: usize| 1 + text.as_bytes()[..offset.min(text.len())].iter().filter(|&&byte| byte == b'\n').count();
        type Entries = std::collections::BTreeMap<toml::Spanned<String>, toml::Value>;
        let entries: Entries = toml::from_str(&text)
            .map_err(|error| wrong(line_at(error.span().map_or(0, |span| span.start)), error.message().into()))?;
        let mut config = self.clone();
        for (key, value) in entries {
            let outcome = match (key.as_ref().as_str(), value) {
                ("columns", toml::Value::Table(names)) => {
                    names.iter().try_for_each(|(theirs, ours)| config.map_column(theirs, ours))
                }
                ("settings", toml::Value::Table(settings)) => {
                    settings.iter().try_for_each(|(key, value)| config.set(key, value))
                }
                (key, value) => config.set(key, &value),
            };
            outcome.map_err(|cause| wrong(line_at(key.span().start), cause))?;
        }
        Ok(config)
    }

    fn set(&mut self, key: &str, value: &toml::Value) -> Result<(), String> {
        let value = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        if key == "encoding" {
            self.encoding =
                Some(Encoding::for_label(value.as_bytes()).ok_or("expected an encoding such as \"windows-1250\"")?);
        } else if key == "mix_formats" {
            self.mix_formats = value.parse().map_err(|_| "expected true or false for mix_formats")?;
        } else if !matches!(key, "station_codes" | "pass_over") {
            self.settings.set(key, &value).map_err(|error| error.to_string())?;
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
        self.columns.insert(normalised(theirs), known);
        Ok(())
    }
}
