//! `readjust simulate`.

use std::path::PathBuf;

use anyhow::Context;

use super::terminal::say;
use crate::simulate::{Anonymity, Faults, Order, simulate};
use engine::common::words::counted;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  readjust simulate trial --networks 20000 --slips 0.1
  readjust simulate large --mesh 10000 --slips 50
  readjust simulate town --town 20000 --slips 0.1
  readjust simulate untidy --town 5000 --irregular --typos 0.02 --moved 0.03
  readjust simulate unnamed --town 5000 --unnamed 1 --near 60 --map 0.8
  readjust run trial/archive --out trial/results")]
pub struct Arguments {
    /// Where to write the folders archive and truth
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// How many networks or towns [default: 1000, or 1 with --mesh or --town]
    #[arg(long, value_name = "N")]
    networks: Option<usize>,
    /// Make each network a mesh of so many points, in place of the nightly mix of small figures
    #[arg(long, group = "layout", value_name = "POINTS", value_parser = clap::value_parser!(u32).range(6..=1_000_000))]
    mesh: Option<u32>,
    /// Scatter the points of a mesh, each sighting its five nearest; or give a town crooked streets and uneven lots
    #[arg(long, requires = "layout")]
    irregular: bool,
    /// Write districts of about so many marks, whose books depend on each other
    #[arg(long, group = "layout", value_name = "MARKS", conflicts_with_all = ["mesh", "gama", "archived", "wrong_control"], value_parser = clap::value_parser!(u32).range(1..=2_000_000))]
    town: Option<u32>,
    /// State no sigmas in a town's books, but give each its group, and have the weights estimated
    #[arg(long, requires = "town")]
    unweighted: bool,
    /// Give new points archived coordinates, to the metre
    #[arg(long)]
    archived: bool,
    /// List so many control points of each network some decimetres off
    #[arg(long, value_name = "N", default_value_t = 0)]
    wrong_control: usize,
    /// The mean number of slips in a network
    #[arg(long, value_name = "MEAN", default_value_t = 0.0, value_parser = super::values::not_negative)]
    slips: f64,
    #[command(flatten)]
    faults: Faults,
    #[command(flatten)]
    anonymity: Anonymity,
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

pub fn main(arguments: Arguments) -> anyhow::Result<()> {
    let Arguments {
        folder,
        networks,
        mesh,
        irregular,
        town,
        unweighted,
        archived,
        wrong_control,
        slips,
        faults,
        anonymity,
        seed,
        shuffle,
        gama,
    } = arguments;
    let networks = networks.unwrap_or(if mesh.or(town).is_some() { 1 } else { 1000 });
    let [mesh, town] = [mesh, town].map(|size| size.map(|size| size as usize));
    let order = Order {
        networks,
        mesh,
        town,
        unweighted,
        irregular,
        archived,
        wrong_control,
        slips,
        faults,
        anonymity,
        seed,
        shuffle,
        gama,
    };
    let [networks, observations] =
        simulate(&order, &folder).with_context(|| format!("cannot write a new simulation to {}", folder.display()))?;
    say(format!(
        "Simulated {} with {} in {}",
        counted(networks, "network"),
        counted(observations, "observation"),
        folder.join("archive").display()
    ));
    Ok(())
}
