//! `readjust simulate`.

use std::path::PathBuf;

use anyhow::Context;

use super::terminal::say;
use crate::simulate::{Order, simulate};
use engine::common::words::counted;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  readjust simulate trial --networks 20000 --slips 0.1
  readjust simulate large --mesh 10000 --slips 50
  readjust run trial/archive --out trial/results")]
pub struct Arguments {
    /// Gets the folders archive and truth
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// How many networks [default: 1000, or 1 with --mesh]
    #[arg(long, value_name = "N")]
    networks: Option<usize>,
    /// Make each network a mesh of so many points, in place of the nightly mix of small figures
    #[arg(long, value_name = "POINTS", value_parser = clap::value_parser!(u32).range(6..=1_000_000))]
    mesh: Option<u32>,
    /// The mean number of slips in a network
    #[arg(long, value_name = "MEAN", default_value_t = 0.0, value_parser = super::values::not_negative)]
    slips: f64,
    /// The same seed gives the same archive
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Write the rows in random order
    #[arg(long)]
    shuffle: bool,
    /// Also write each network as a GNU Gama file, into the folder gama
    #[arg(long)]
    gama: bool,
}

pub fn main(Arguments { folder, networks, mesh, slips, seed, shuffle, gama }: Arguments) -> anyhow::Result<()> {
    let networks = networks.unwrap_or(if mesh.is_some() { 1 } else { 1000 });
    let order = Order { networks, mesh: mesh.map(|points| points as usize), slips, seed, shuffle, gama };
    let observations =
        simulate(&order, &folder).with_context(|| format!("cannot write a new simulation to {}", folder.display()))?;
    say(format!(
        "Simulated {} with {} in {}",
        counted(networks, "network"),
        counted(observations, "observation"),
        folder.join("archive").display()
    ));
    Ok(())
}
