//! `readjust calc`: one classical problem, with the intermediate values of its sheet.

mod curve;
mod figures;
mod sheet;
mod sights;
mod subtense;

use anyhow::Result;

use super::values;
use engine::notation::AngleUnit;
use sheet::Sheet;

#[derive(clap::Args)]
#[command(after_help = "\
Points are written x,y in metres. Bearings and angles grow from the x axis towards the y axis.

Examples:
  readjust calc inverse --from -35458.63,25088.86 --to -35884.28,26146.40 --angle-unit gon
  readjust calc subtense --base 6 --directions \"0 00 00\" \"1 00 22\" \"2 00 37\" --angle-unit dms
  readjust calc curve --tangent 70 --corner-to-chord 35.05")]
pub struct Arguments {
    #[command(subcommand)]
    problem: Problem,
    /// Of bare numbers and of the output: gon, deg, dms or packed
    #[arg(long, global = true, value_name = "UNIT", value_parser = values::angle_unit)]
    angle_unit: Option<AngleUnit>,
    /// Print JSON, with lengths in metres and angles in degrees
    #[arg(long, global = true)]
    json: bool,
}

#[derive(clap::Subcommand)]
enum Problem {
    /// Bearing and distance between two points (Oettli)
    Inverse(figures::Inverse),
    /// A new point from two bearings (Oettli)
    Intersection(figures::Intersection),
    /// A trigonometric height difference (Oettli)
    Height(sights::Height),
    /// A station from two angles between three known points (Pothenot)
    Resection(figures::Resection),
    /// Two stations from two known points
    Hansen(figures::Hansen),
    /// Two stations from three known points
    Tranquillini(figures::Tranquillini),
    /// A point from one angle at it and one at a known point
    Psenner(figures::Psenner),
    /// Directions read beside the mark, reduced to it (Lewicki)
    Centring(sights::Centring),
    /// Distance and rise from a tachymeter's reading (Wellisch)
    Stadia(sights::Stadia),
    /// Distance from a short bar (Krüger)
    Subtense(subtense::Subtense),
    /// The elements and main points of a circular arc (Puller, Hammer, Hegemann)
    Curve(curve::Curve),
}

pub fn main(Arguments { problem, angle_unit, json }: Arguments) -> Result<()> {
    let mut sheet = Sheet::new(angle_unit);
    match problem {
        Problem::Inverse(problem) => problem.solve(&mut sheet),
        Problem::Intersection(problem) => problem.solve(&mut sheet),
        Problem::Height(problem) => problem.solve(&mut sheet),
        Problem::Resection(problem) => problem.solve(&mut sheet),
        Problem::Hansen(problem) => problem.solve(&mut sheet),
        Problem::Tranquillini(problem) => problem.solve(&mut sheet),
        Problem::Psenner(problem) => problem.solve(&mut sheet),
        Problem::Centring(problem) => problem.solve(&mut sheet),
        Problem::Stadia(problem) => problem.solve(&mut sheet),
        Problem::Subtense(problem) => problem.solve(&mut sheet),
        Problem::Curve(problem) => problem.solve(&mut sheet),
    }?;
    sheet.print(json)
}
