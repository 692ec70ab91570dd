//! `readjust transform`.

use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::terminal::{columns, say};
use crate::office::transform::{List, Model, SHIFT_GRID, TINSHIFT, transform};
use crate::report::units::fixed;
use engine::common::words::{counted, listed};
use engine::notation::MILLIMETRE;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  readjust transform results --carry boundary-marks.csv --spread --out carried
  readjust transform old.csv new.csv --set-from crs=EPSG:3068 --set-to crs=EPSG:25833 --out carried
  readjust transform 1913.csv today.csv --model affine --out carried")]
pub struct Arguments {
    /// The old points, as a CSV list or a folder of results. Without TO, the folder's archived coordinates are fitted to its recomputed ones
    from: PathBuf,
    /// The points in the new frame, as a CSV list or a folder of results. Points that only FROM has are carried over
    to: Option<PathBuf>,
    /// The folder for parameters.parquet, transformed.parquet, tinshift.json and, where both lists have a crs, shift.gsb
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[arg(long, value_enum, default_value_t = Model::Helmert)]
    model: Model,
    /// A CSV list of further old points to carry over
    #[arg(long, value_name = "FILE")]
    carry: Option<PathBuf>,
    /// Spread the residuals by distance, so that carried points keep their place among their neighbours
    #[arg(long)]
    spread: bool,
    /// How well one coordinate should fit, in mm [default: as well as the majority does]
    #[arg(long, value_name = "MM", value_parser = super::values::positive)]
    sigma: Option<f64>,
    /// Take only this network or district of the results FROM
    #[arg(long)]
    network: Option<String>,
    /// The same for the results TO
    #[arg(long, value_name = "NETWORK", requires = "to")]
    to_network: Option<String>,
    /// The crs, axes or length_unit of the old lists, where they are not those of a readjust.toml beside them
    #[arg(long = "set-from", value_name = "KEY=VALUE", value_parser = super::values::key_and_value)]
    from_settings: Vec<(String, String)>,
    /// The same for the list TO
    #[arg(long = "set-to", value_name = "KEY=VALUE", value_parser = super::values::key_and_value, requires = "to")]
    to_settings: Vec<(String, String)>,
}

pub fn main(arguments: Arguments) -> Result<()> {
    let [mut from, to] = match &arguments.to {
        Some(to) => [
            List::of(&arguments.from, &arguments.from_settings, arguments.network.as_deref())?,
            List::of(to, &arguments.to_settings, arguments.to_network.as_deref())?,
        ],
        None => List::from_results(&arguments.from, arguments.network.as_deref())?,
    };
    if let Some(path) = &arguments.carry {
        // Unless they name their own axes, further points lie in those of the list that they go with.
        let carried = List::from_file(path, &arguments.from_settings)?;
        let is_alike = carried.crs.iter().zip(&from.crs).all(|(a, b)| std::sync::Arc::ptr_eq(a, b));
        ensure!(is_alike, "{} is in another crs than the old points", path.display());
        for (key, place) in &carried.places {
            let place =
                if carried.states_axes { *place } else { from.frame.map(from.frame.working(carried.own(*place))) };
            ensure!(
                from.places.insert(key.clone(), place).is_none_or(|earlier| earlier == place),
                "point {} has other coordinates in {}",
                key.1,
                path.display()
            );
        }
    }
    let outcome =
        transform(&from, &to, arguments.model, arguments.sigma.map(|sigma| sigma * MILLIMETRE), arguments.spread)?;
    outcome.write(&arguments.out)?;
    let with = |flag: &'static str| outcome.points.iter().filter(move |point| point.flag == flag);
    let counts = ["ok", "uncontrolled", "suspect", "moved", "carried"].map(|flag| (with(flag).count(), flag));
    let counts: Vec<String> =
        counts.iter().filter(|(count, _)| *count > 0).map(|(count, flag)| format!("{count} {flag}")).collect();
    say(format!("{}: {}", counted(outcome.points.len(), "point"), counts.join(", ")));
    if outcome.is_converted {
        say("  The old points were converted to the new crs first, and these figures are what is left.");
    }
    let shown = outcome
        .parameters
        .iter()
        .filter(|parameter| ["ppm", "arcsec", "mm"].contains(&parameter.unit) && parameter.value.is_some());
    columns(
        "  ",
        "lrl",
        shown.map(|shown| {
            vec![
                shown.name.into(),
                fixed(shown.value, 1),
                shown.sigma.map_or(String::new(), |sigma| format!("± {sigma:.1} ")) + shown.unit,
            ]
        }),
    );
    for point in with("moved").take(20) {
        say(format!(
            "  {} moved by {} m",
            [&*point.key.0, &point.key.1].join(" ").trim(),
            fixed(point.residual.map(|residual| residual.length()), 3)
        ));
    }
    let left_out = outcome.tin.left_out.iter().map(|&number| &outcome.points[number].key.1);
    if !outcome.tin.left_out.is_empty() {
        say(format!("  {TINSHIFT} leaves out {}, which would tear or fold the map", listed(left_out)));
    }
    if outcome.is_too_large_for_proj() {
        say(format!(
            "  {TINSHIFT} has over 10 MB, which PROJ refuses; transform a smaller region, or use {SHIFT_GRID}"
        ));
    }
    match &outcome.grid {
        Some((grid, _)) => say(format!(
            "  {SHIFT_GRID} has nodes {}″ apart, and gives each transformed point to {:.1} mm",
            grid.step,
            grid.largest_miss / MILLIMETRE
        )),
        None if from.crs.is_some() && to.crs.is_some() => say(format!(
            "  {SHIFT_GRID} is not written, because no grid over these points can be computed in both systems"
        )),
        None => {}
    }
    say(format!("The tables and {TINSHIFT} are in {}", arguments.out.display()));
    Ok(())
}
