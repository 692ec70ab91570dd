//! What can end a run. A bad row or network cannot: those are outcomes in the tables.

use std::path::PathBuf;

use engine::model::SettingError;

/// Why a run wrote nothing. The output folder is then as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting of the run itself is unknown or wrong.
    #[error(transparent)]
    Setting(#[from] SettingError),
    /// A `readjust.toml` is wrong.
    #[error("{}:{line}: {cause}", path.display())]
    Config {
        /// The file.
        path: PathBuf,
        /// As an editor counts it.
        line: usize,
        /// What was expected.
        cause: String,
    },
    /// A path that was asked for cannot be opened.
    #[error("cannot read {}", path.display())]
    Input {
        /// The path.
        path: PathBuf,
        /// The system's reason.
        source: std::io::Error,
    },
    /// The archive holds no observation that can be read.
    #[error("no usable observation was found{}", problems.iter().map(|problem| format!("\n  {problem}")).collect::<String>())]
    NothingUsable {
        /// The first few problems.
        problems: Vec<String>,
    },
    /// Another run is writing to the output folder.
    #[error("another run is writing to {}; try again when it has finished", path.display())]
    Busy {
        /// The folder.
        path: PathBuf,
    },
    /// A file that readjust did not write has the name of a result.
    #[error("{} was not written by readjust, and would be replaced; move it or choose another folder", path.display())]
    ForeignFile {
        /// The file.
        path: PathBuf,
    },
    /// The results cannot be written.
    #[error("cannot write the results to {}", path.display())]
    Output {
        /// The folder.
        path: PathBuf,
        /// The system's reason.
        source: std::io::Error,
    },
    /// The worker threads cannot be started.
    #[error("cannot start the worker threads: {0}")]
    Threads(String),
}
