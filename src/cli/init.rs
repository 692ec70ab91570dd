//! `readjust init`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};

use super::terminal::say;

#[derive(clap::Args)]
#[command(after_help = "\
Example:
  readjust init archive
  readjust run archive --out results")]
pub struct Arguments {
    /// The folder to write it to. No file in it is replaced
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

const STARTER: [(&str, &str); 4] = [
    ("readjust.toml", include_str!("starter/readjust.toml")),
    ("networks.csv", include_str!("starter/networks.csv")),
    ("control.csv", include_str!("starter/control.csv")),
    ("observations.csv", include_str!("starter/observations.csv")),
];

pub fn main(Arguments { folder }: Arguments) -> Result<()> {
    if let Some(path) = STARTER.iter().map(|(name, _)| folder.join(name)).find(|path| path.symlink_metadata().is_ok()) {
        bail!("{} is there already; choose another folder", path.display());
    }
    let write = |(name, text): &(&str, &str)| std::fs::File::create_new(folder.join(name))?.write_all(text.as_bytes());
    std::fs::create_dir_all(&folder)
        .and_then(|()| STARTER.iter().try_for_each(write))
        .with_context(|| format!("cannot write to {}", folder.display()))?;
    say(format!("Wrote a starter archive. Try: readjust run {} --out results", folder.display()));
    Ok(())
}
