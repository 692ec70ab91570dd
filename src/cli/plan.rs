//! `readjust plan`.

use std::path::PathBuf;

use anyhow::{Context, Result};
use engine::common::words::counted;
use engine::model::Request;
use engine::notation::{MILLIMETRE, Sigma, SigmaSpec};

use super::run::Input;
use super::terminal::say;
use crate::common::files::Force;
use crate::export::schedule::{write_book, write_map};
use crate::pipeline::plan::schedule;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Method {
    Gnss,
    Distance,
}

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  readjust plan archive --count 40 --out plan.csv --set tolerance=100mm
  readjust plan archive --count 40 --out plan.csv --map plan.gpkg --only gnss --sigma-gnss 10")]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// The most steps to propose. A step is the GNSS position of one mark, or the distance between two
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    count: u16,
    /// The CSV file to write: a book without values, with the most useful step first
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Also write the steps to this GeoPackage
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,
    /// Propose only this kind of step
    #[arg(long, value_name = "KIND")]
    only: Option<Method>,
    /// The sigma of each coordinate of a GNSS position
    #[arg(long, value_name = "MM", default_value_t = 20.0, value_parser = super::values::positive)]
    sigma_gnss: f64,
    /// The sigma of a distance, such as 10 or 3mm+2ppm
    #[arg(long, value_name = "SIGMA", default_value = "10", value_parser = sigma_of_length)]
    sigma_distance: Sigma,
    #[command(flatten)]
    force: Force,
}

fn sigma_of_length(text: &str) -> Result<Sigma, String> {
    SigmaSpec::parse(text, false).map(|spec| spec.resolve(None)).map_err(|misread| misread.to_string())
}

pub fn main(Arguments { input, count, out, map, only, sigma_gnss, sigma_distance, force }: Arguments) -> Result<()> {
    let request = Request {
        count: count.into(),
        gnss: (only != Some(Method::Distance)).then_some(sigma_gnss * MILLIMETRE),
        distance: (only != Some(Method::Gnss)).then_some(sigma_distance),
    };
    let schedule = schedule(&input.paths, &input.settings, request)?;
    write_book(&schedule, &out, force).with_context(|| format!("cannot write {}", out.display()))?;
    if let Some(path) = &map {
        write_map(&schedule, path, force).with_context(|| format!("cannot write {}", path.display()))?;
    }
    let verb = if schedule.within == 1 { "is" } else { "are" };
    say(format!("Of {}, {} {verb} within the tolerance.", counted(schedule.marks, "mark"), schedule.within));
    let distances = schedule.steps.iter().filter(|step| step.1.marks.len() > 1).count();
    match schedule.steps.last() {
        Some((_, last)) => say(format!(
            "{} and {} would make that {}. They are listed in {}.",
            counted(schedule.steps.len() - distances, "GNSS position"),
            counted(distances, "distance"),
            last.within,
            out.display()
        )),
        None => say(format!(
            "No measurement was found that would bring more marks within the tolerance, so {} has no rows.",
            out.display()
        )),
    }
    if schedule.doubted > 0 {
        say(format!("For {}, an error on the worklist must be settled first.", counted(schedule.doubted, "mark")));
    }
    Ok(())
}
