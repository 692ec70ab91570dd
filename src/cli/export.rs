//! `readjust export`.

use crate::common::files::Force;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use indexmap::IndexMap;

use super::terminal::say;
use crate::export::{
    MapOptions, Target, decisions, gama, geojson, geopackage, protocol, register, spreadsheet, workbook,
};
use crate::read::attachments;
use crate::tables::Results;
use engine::common::words::{counted, listed};

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// A folder of tables for Excel or QGIS, with the corrections to check against the books
    Csv,
    /// One file in WGS 84, of the networks that have a crs
    Geojson,
    /// One GeoPackage, with layers for each crs
    Gpkg,
    /// A folder with a GNU Gama input file for each network
    Gama,
    /// One Excel workbook, with the worklist first
    Xlsx,
    /// One CSV file of proposed decisions. Fill in `by` to adopt one, and put the file into the archive
    Decisions,
    /// One CSV file of published coordinates: those that are published, and the new marks that are within the tolerance
    Register,
    /// A folder with a computation protocol in PDF/A for each district, and for each network that stands alone
    Protocol,
    /// A copy of the GeoPackage that --map names, with the vertices in their new places
    Map,
}

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  readjust export results --format csv --out tables --decimal-comma
  readjust export results --format gpkg --out networks.gpkg
  readjust export results --format gpkg --out utm.gpkg --to-crs EPSG:25833 --datum-shift shift.gsb
  readjust export results --format protocol --out protocols
  readjust export results --format register --out archive/register.csv --decimals 2
  readjust export results --format map --map archive/old-map.gpkg --out new-map.gpkg
  readjust export results --format gama --out audit
  readjust export results --format decisions --out archive/decisions-2026-03.csv")]
pub struct Arguments {
    /// A folder of results
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    #[arg(long)]
    format: Format,
    /// The file or folder to write
    #[arg(long, value_name = "PATH")]
    out: PathBuf,
    /// On a map, draw ellipses at so many times their size
    #[arg(long, value_name = "FACTOR", default_value_t = 1000.0, value_parser = super::values::positive)]
    ellipse_scale: f64,
    /// On a map, the crs of networks that have none: EPSG:n, a PROJ string or a .prj file
    #[arg(long)]
    crs: Option<String>,
    /// In a GeoPackage, CSV or a workbook, give places in this system: EPSG:n, a PROJ string or a .prj file
    #[arg(long, value_name = "CRS")]
    to_crs: Option<String>,
    /// The way from the networks' datum to that of --to-crs: an NTv2 file, or seven parameters
    #[arg(long, value_name = "SHIFT", requires = "to_crs", allow_hyphen_values = true)]
    datum_shift: Option<String>,
    /// In CSV, write decimal commas and semicolons
    #[arg(long)]
    decimal_comma: bool,
    /// In a register, round new coordinates to so many decimals [default: 3]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(..=6))]
    decimals: Option<u8>,
    /// Write only the protocol of this network or district
    #[arg(long)]
    network: Option<String>,
    /// The digitised map that the run has read
    #[arg(long, value_name = "FILE", required_if_eq("format", "map"))]
    map: Option<PathBuf>,
    #[command(flatten)]
    force: Force,
}

fn tell_of_register(tally: register::Tally, out: &Path) {
    let register::Tally { kept, republished, added, contradicted, namesakes } = tally;
    let marks = counted(kept + republished + added, "mark");
    say(format!("Wrote {marks} to {}: {kept} as they were, {republished} republished and {added} new.", out.display()));
    if !contradicted.is_empty() {
        say(format!(
            "The readings contradict {}. Such a mark keeps its place until republish is signed.",
            listed(contradicted)
        ));
    }
    if !namesakes.is_empty() {
        say(format!(
            "Left out {}: the name stands for several marks. The decision rename can give each its own.",
            listed(namesakes)
        ));
    }
}

pub fn main(arguments: Arguments) -> Result<()> {
    let Arguments {
        folder,
        format,
        out,
        ellipse_scale,
        crs,
        to_crs,
        datum_shift,
        decimal_comma,
        decimals,
        network,
        map,
        force,
    } = arguments;
    ensure!(decimals.is_none() || matches!(format, Format::Register), "--decimals goes with the format register");
    ensure!(network.is_none() || matches!(format, Format::Protocol), "--network goes with the format protocol");
    ensure!(map.is_none() || matches!(format, Format::Map), "--map goes with the format map");
    let has_places = matches!(format, Format::Csv | Format::Gpkg | Format::Xlsx);
    ensure!(to_crs.is_none() || has_places, "--to-crs goes with the formats gpkg, csv and xlsx");
    let target = to_crs.map(|name| Target::new(&name, datum_shift.as_deref())).transpose()?;
    let crs = crs.as_deref().map(attachments::crs_named).transpose().map_err(anyhow::Error::msg)?;
    let (results, options) = (Results::open(&folder)?, MapOptions { ellipse_scale, crs, target });
    let cannot = || format!("cannot export to {}", out.display());
    let exported = match format {
        Format::Csv => spreadsheet::export(&results, &out, &options, decimal_comma, force),
        Format::Geojson => geojson::export(&results, &out, &options, force),
        Format::Gpkg => geopackage::export(&results, &out, &options, force),
        Format::Gama => gama::export(&results, &out, force),
        Format::Xlsx => workbook::export(&results, &out, &options, force),
        Format::Register => {
            let tally = register::export(&results, &out, decimals.unwrap_or(3).into(), decimal_comma, force);
            tell_of_register(tally.with_context(cannot)?, &out);
            return Ok(());
        }
        Format::Map => {
            let count =
                crate::export::map::export(&results, &map.unwrap_or_default(), &out, force).with_context(cannot)?;
            say(format!("Wrote {} to {}", counted(count, "feature"), out.display()));
            return Ok(());
        }
        Format::Protocol => {
            let count = protocol::export(&results, &out, network.as_deref(), force).with_context(cannot)?;
            say(format!("Wrote {} to {}", counted(count, "protocol"), out.display()));
            return Ok(());
        }
        Format::Decisions => {
            let count = decisions::export(&results, &out, decimal_comma, force).with_context(cannot)?;
            say(format!(
                "Wrote {} to {}. Fill in the column by to adopt one.",
                counted(count, "proposal"),
                out.display()
            ));
            return Ok(());
        }
    };
    let exported = exported.with_context(cannot)?;
    let mut by_reason: IndexMap<&str, Vec<&str>> = IndexMap::new();
    exported.skipped.iter().for_each(|(network, reason)| by_reason.entry(reason).or_default().push(network));
    by_reason.iter().for_each(|(reason, networks)| say(format!("Left out {}: {reason}.", listed(networks))));
    ensure!(exported.networks > 0, "no network could be exported");
    say(format!("Exported {} to {}", counted(exported.networks, "network"), out.display()));
    Ok(())
}
