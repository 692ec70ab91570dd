//! `readjust export`.

use crate::common::files::Force;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use indexmap::IndexMap;

use super::terminal::say;
use crate::export::{MapOptions, Target, decisions, gama, geojson, geopackage, spreadsheet, workbook};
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
}

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  readjust export results --format csv --out tables --decimal-comma
  readjust export results --format gpkg --out networks.gpkg
  readjust export results --format gpkg --out utm.gpkg --to-crs EPSG:25833 --datum-shift shift.gsb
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
    #[command(flatten)]
    force: Force,
}

pub fn main(
    Arguments { folder, format, out, ellipse_scale, crs, to_crs, datum_shift, decimal_comma, force }: Arguments,
) -> Result<()> {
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
