//! Finding an archive's files, and reading each as what it is.

use crate::common::isolation::isolated;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use unicode_normalization::UnicodeNormalization;

use super::config::{CONFIG, Config};
use super::decode::{MOST_BYTES, decode, unpacked};
use super::problem::Problem;
use super::sheet::{Sheet, read_sheets};
use crate::common::error::Error;
use engine::model::{Network, Source, Text};

/// An input file, and how it was understood.
#[derive(Debug)]
pub struct File {
    /// As the tables name it.
    pub name: String,
    pub config: Arc<Config>,
    /// The size and BLAKE3 hash of what was read.
    pub digest: Option<(usize, String)>,
    pub encoding: Option<&'static str>,
    pub sheets: Vec<Sheet>,
    /// What a Gama file holds.
    pub network: Option<Network>,
    path: PathBuf,
    /// Named by the user, and so read whatever its extension.
    named: bool,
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
            entry.depth() == 0 || !is_output && !entry.file_name().as_encoded_bytes().starts_with(b".")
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
                files.push(File {
                    name,
                    config,
                    digest: None,
                    encoding: None,
                    sheets: Vec::new(),
                    network: None,
                    path: path.to_owned(),
                    named,
                });
            }
        }
    }
    Ok(files)
}

/// Reads all files in parallel. Returns their problems.
pub fn read_all(files: &mut [File], overrides: &[(String, String)]) -> Vec<Problem> {
    let read = |(number, file): (usize, &mut File)| {
        let mut problems = Vec::new();
        let failed = |sentence| Err(Problem::error(Source { file: number as u32, line: 0 }, sentence).into());
        if let Err(problem) = isolated(|| file.read(number as u32, overrides, &mut problems), failed) {
            problems.push(*problem);
        }
        problems
    };
    files.par_iter_mut().enumerate().flat_map_iter(read).collect()
}

impl File {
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
        self.stem_and_extension().0
    }

    pub fn is_config(&self) -> bool {
        self.path.file_name().is_some_and(|name| name == CONFIG)
    }

    fn read(
        &mut self,
        number: u32,
        overrides: &[(String, String)],
        problems: &mut Vec<Problem>,
    ) -> Result<(), Box<Problem>> {
        let (whole, (_, extension)) = (Source { file: number, line: 0 }, self.stem_and_extension());
        if !(self.named
            || is_xml(&extension)
            || self.is_config()
            || matches!(extension.as_str(), "csv" | "tsv" | "txt" | "tab" | "dat"))
        {
            return Err(Problem::warning(
                whole,
                "this file is not read; expected the extension .csv, .tsv, .txt, .tab, .dat, .gkf or .xml",
            )
            .into());
        }
        let unreadable = |error: std::io::Error| Problem::error(whole, format!("the file cannot be read: {error}"));
        let metadata = self.path.metadata().map_err(unreadable)?;
        if metadata.len() > MOST_BYTES || !metadata.is_file() && !self.named {
            return Err(Problem::error(whole, format!("expected a regular file of at most {MOST_BYTES} bytes")).into());
        }
        let bytes = std::fs::read(&self.path).map_err(unreadable)?;
        let hash = || blake3::hash(&bytes).to_hex().to_string();
        let (outcome, hash) = rayon::join(|| self.parse(&bytes, number, overrides, problems), hash);
        self.digest = Some((bytes.len(), hash));
        outcome
    }

    fn parse(
        &mut self,
        bytes: &[u8],
        number: u32,
        overrides: &[(String, String)],
        problems: &mut Vec<Problem>,
    ) -> Result<(), Box<Problem>> {
        if self.is_config() {
            return Ok(());
        }
        let (whole, (stem, extension)) = (Source { file: number, line: 0 }, self.stem_and_extension());
        let is_xml = is_xml(&extension);
        let bytes = unpacked(bytes).map_err(|cause| Problem::error(whole, cause))?;
        let decoded = decode_as(&bytes, is_xml, self.config.encoding).map_err(|cause| Problem::error(whole, cause))?;
        self.encoding = Some(decoded.encoding);
        if is_xml {
            self.network = super::gama::read(&decoded.text, &stem, number, &self.config.settings, overrides, problems);
            return Ok(());
        }
        self.sheets = read_sheets(&decoded.text, number, &self.config.columns, problems);
        if !self.sheets.is_empty() {
            return Ok(());
        }
        let Some(first) = decoded.text.lines().find(|line| !line.trim().is_empty() && !line.starts_with('#')) else {
            return Err(Problem::warning(whole, "this file has no rows").into());
        };
        let expected = "expected a header with station and target, with point, or with network; the file is not used";
        let is_table = self.named || matches!(extension.as_str(), "csv" | "tsv");
        Err(if is_table { Problem::error(whole, expected) } else { Problem::warning(whole, expected) }
            .found(first)
            .into())
    }
}

fn is_xml(extension: &str) -> bool {
    matches!(extension, "gkf" | "xml")
}

/// An XML file may declare its own encoding.
fn decode_as<'a>(
    bytes: &'a [u8],
    is_xml: bool,
    stated: Option<&'static encoding_rs::Encoding>,
) -> Result<super::decode::Decoded<'a>, String> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(100)]);
    let label = head.split_once("encoding").and_then(|(_, rest)| rest.split(['"', '\'']).nth(1)).filter(|_| is_xml);
    let declared = label
        .and_then(|label| encoding_rs::Encoding::for_label(label.replace("cp-", "cp").as_bytes()))
        .filter(|encoding| encoding.is_single_byte());
    decode(bytes, declared.or(stated))
}
