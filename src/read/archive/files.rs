//! Finding an archive's files.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use engine::model::{Network, Text};
use polars_core::prelude::DataFrame;
use unicode_normalization::UnicodeNormalization;

use super::config::{CONFIG, Config};
use crate::common::error::Error;
use crate::read::formats::Format;
use crate::read::formats::landxml::PlanNames;
use crate::read::frame::origin::Origin;
use crate::read::frame::sheet::Sheet;

/// A folder that holds a file of this name is not searched.
pub const NO_BOOKS: &str = ".no-books";

/// An input file, and how it was understood.
#[derive(Debug, Default)]
pub struct File {
    /// As the tables name it.
    pub name: String,
    pub config: Arc<Config>,
    /// The size and BLAKE3 hash of what was read.
    pub digest: Option<(usize, String)>,
    /// `None` where it is not read.
    pub format: Option<&'static dyn Format>,
    /// Of its text, or the kind of workbook.
    pub encoding: Option<&'static str>,
    pub sheets: Vec<Sheet>,
    /// What a Gama file holds.
    pub network: Option<Network>,
    /// The names in a deposited plan.
    pub plan: Option<PlanNames>,
    /// Whether it [yields](crate::read::archive::yielding) to text tables.
    pub(super) yields: bool,
    /// Whether its network has the file's whole name, because another has its stem.
    pub(super) goes_by_its_name: bool,
    /// Whether a setting names it.
    pub is_attachment: bool,
    pub(super) path: PathBuf,
    /// What the library was given in place of a file, until it is read.
    pub(super) frame: Option<DataFrame>,
    /// Named by the user, and so read whatever its extension.
    pub(super) named: bool,
}

/// The files of all paths, in a fixed order. Hidden ones are left out, and so is the folder `except`, or else the
/// files of these names in it.
pub fn find(paths: &[PathBuf], except: Option<(&Path, &[String])>) -> Result<Vec<File>, Error> {
    let (except, results) = except.map_or((None, &[][..]), |(folder, results)| (folder.canonicalize().ok(), results));
    let (mut files, mut seen) = (Vec::new(), foldhash::HashSet::default());
    for root in paths {
        let unreadable = |path: &Path, source| Error::Input { path: path.to_owned(), source };
        let is_folder = root.metadata().map_err(|error| unreadable(root, error))?.is_dir();
        let with_config = |config: &Arc<Config>, folder: &Path| match std::fs::read(folder.join(CONFIG)) {
            Ok(bytes) => config.with_file(&folder.join(CONFIG), bytes).map(Arc::new),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(config.clone()),
            Err(error) => Err(unreadable(&folder.join(CONFIG), error)),
        };
        // The configuration at each depth above the entry.
        let mut configs = vec![match root.parent().filter(|_| !is_folder) {
            Some(folder) => with_config(&Arc::default(), folder)?,
            None => Arc::default(),
        }];
        let is_wanted = |entry: &walkdir::DirEntry| {
            let is_output =
                entry.file_type().is_dir() && except.is_some() && entry.path().canonicalize().ok() == except;
            let is_excluded = entry.file_type().is_dir() && entry.path().join(NO_BOOKS).exists();
            entry.depth() == 0 || !is_output && !is_excluded && !entry.file_name().as_encoded_bytes().starts_with(b".")
        };
        for entry in
            walkdir::WalkDir::new(root).follow_links(true).sort_by_file_name().into_iter().filter_entry(is_wanted)
        {
            // What cannot be opened is listed, and fails with its cause when it is read.
            let (path, depth, is_folder) = match &entry {
                Ok(entry) => (entry.path(), entry.depth(), entry.file_type().is_dir()),
                Err(error) => (error.path().unwrap_or(root), error.depth(), false),
            };
            configs.truncate(depth + 1);
            let config = configs.last().cloned().unwrap_or_default();
            let real = path.canonicalize().unwrap_or_else(|_| path.to_owned());
            let is_result = except.is_some()
                && real.parent() == except.as_deref()
                && results.iter().any(|name| path.ends_with(name));
            if is_folder {
                configs.push(with_config(&config, path)?);
            } else if !is_result && seen.insert(real) {
                let name = path
                    .strip_prefix(root)
                    .ok()
                    .filter(|_| paths.len() == 1 && depth > 0)
                    .unwrap_or(path)
                    .to_string_lossy()
                    .replace(std::path::MAIN_SEPARATOR, "/")
                    .nfc()
                    .collect();
                let named = depth == 0 || entry.is_err();
                files.push(File { name, config, path: path.to_owned(), named, ..File::default() });
            }
        }
    }
    enter_attachments(&mut files);
    Ok(files)
}

/// Each file that a setting names is an input, wherever it lies, and no book.
fn enter_attachments(files: &mut Vec<File>) {
    let real = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let named = files.iter().flat_map(|file| &file.config.attachments);
    let named: indexmap::IndexMap<_, _> = named.map(|own| (own.path.clone(), own.digest.clone())).collect();
    for (path, digest) in named {
        let (own, name) = (real(&path), path.file_name().unwrap_or_default());
        let found = files.iter().position(|file| file.path.file_name() == Some(name) && real(&file.path) == own);
        let number = found.unwrap_or_else(|| {
            files.push(File { name: name.to_string_lossy().nfc().collect(), path: path.clone(), ..File::default() });
            files.len() - 1
        });
        (files[number].digest, files[number].is_attachment) = (Some(digest), true);
    }
}

impl File {
    pub(super) fn of_frame(name: &str, frame: DataFrame) -> Self {
        Self {
            name: name.into(),
            path: format!("{name}.csv").into(),
            frame: Some(frame),
            named: true,
            ..Self::default()
        }
    }

    /// A sheet of this workbook.
    pub(super) fn of_sheet(&self, sheet: &str) -> Self {
        let (name, config, path) = (format!("{}#{sheet}", self.name), self.config.clone(), self.path.clone());
        Self { name, config, path, digest: None, sheets: Vec::new(), network: None, plan: None, frame: None, ..*self }
    }

    pub(super) fn extension(&self) -> Text {
        self.stem_and_extension().1
    }
    fn stem_and_extension(&self) -> (Text, Text) {
        let name = self.path.file_name().unwrap_or_default().to_string_lossy();
        let name =
            name.rsplit_once('.').filter(|(_, last)| last.eq_ignore_ascii_case("gz")).map_or(&*name, |(rest, _)| rest);
        let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
        // Some systems store ü in a file name as u and a diaeresis.
        (stem.trim().nfc().collect(), Text::from(extension).to_ascii_lowercase())
    }

    /// The name of the network of rows that name none.
    pub fn stem(&self) -> Text {
        if self.goes_by_its_name { self.name.as_str().into() } else { self.stem_and_extension().0 }
    }

    /// Whether a reader has made its tables, of an instrument's file or a plan. It is then one network.
    pub fn is_made(&self) -> bool {
        self.sheets.iter().any(|sheet| !matches!(sheet.origin, Origin::Text | Origin::Worksheet))
    }

    pub fn is_config(&self) -> bool {
        self.path.file_name().is_some_and(|name| name == CONFIG)
    }
}
