//! `readjust recover`.

use crate::common::files::{Force, GENERATOR, head, write_whole};
use std::path::PathBuf;

use anyhow::{Context, Result};

use super::exit::Usage;
use super::terminal::{columns, say};
use crate::office::recover::Recovery;
use crate::report::units::Units;
use crate::tables::{Detail, Results};
use engine::common::words::safe_in_a_file_name;
use engine::notation::{MILLIMETRE, SigmaSpec, parse_angle};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  readjust recover results village 17
  readjust recover results village 17 --angles 112.4410 131.0752")]
pub struct Arguments {
    /// A folder of results
    #[arg(value_name = "DIR")]
    folder: PathBuf,
    /// The network or the district that has the mark
    network: String,
    /// The lost mark
    point: String,
    /// The angles seen at a trial station, in the network's unit
    #[arg(long, num_args = 2, value_names = ["ALPHA", "BETA"], allow_hyphen_values = true)]
    angles: Vec<String>,
    /// The points to sight, in place of the best-conditioned ones
    #[arg(long, num_args = 3, value_names = ["A", "B", "C"], action = clap::ArgAction::Set)]
    sight: Vec<String>,
    /// The mean error of your directions, such as 10cc [default: that of the network]
    #[arg(long)]
    sigma: Option<String>,
    /// Where to write the sheet [default: DIR/recover/NETWORK-POINT.html, unless --angles is given]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    force: Force,
}

/// Any mark of a book's district may be sighted. Returns the point's name among those.
fn with_its_district<'a>(results: &'a Results, network: &str, point: String) -> Result<(Detail<'a>, String)> {
    let book = results.detail(network)?;
    let Some(district) = results.district(&book.network.district) else { return Ok((book, point)) };
    let (mark, mut whole) =
        (book.number(&point).and_then(|number| book.points[number].mark), results.joined(district)?);
    whole.network = book.network;
    let name = whole.points.iter().find(|other| other.mark == mark).map_or(point, |same| same.point.to_string());
    Ok((whole, name))
}

pub fn main(Arguments { folder, network, point, angles, sight, sigma, out, force }: Arguments) -> Result<()> {
    let results = Results::open(&folder)?;
    let (detail, point) = with_its_district(&results, &network, point)?;
    let units = Units::of(detail.network);
    let sigma = sigma
        .map(|text| SigmaSpec::parse(&text, true).map_err(|misread| Usage(format!("--sigma {text}: {misread}"))))
        .transpose()?;
    let angle = |text: &String| {
        parse_angle(text.trim(), Some(units.angle)).map_err(|misread| Usage(format!("{text:?}: {misread}")))
    };
    let angles: Vec<f64> = angles.iter().map(angle).collect::<Result<_, _>>()?;
    let sight = sight.first_chunk().map(|names: &[String; 3]| names.each_ref().map(String::as_str));
    let recovery = Recovery::new(&detail, &point, sight, sigma.map(|sigma| sigma.resolve(Some(units.angle)).constant))?;
    if !detail.network.seriousness().is_sound() {
        say(format!("Take care: the network is {}. {}", detail.network.status, detail.network.message));
    }
    let heading =
        ["", "Angle", &format!("At {point} ({})", units.angle), "Per metre of x", "Per metre of y"].map(str::to_owned);
    columns("", "llrrr", [heading].into_iter().chain(recovery.angles()).map(Vec::from));
    say(recovery.precision());
    if let Some(&angles) = angles.first_chunk() {
        let way = recovery.way(angles)?;
        let [north, east] = [(way.step.x, "north", "south"), (way.step.y, "east", "west")]
            .map(|(metres, more, less)| format!("{:.3} m {}", metres.abs(), if metres < 0.0 { less } else { more }));
        say(format!(
            "Go {:.3} m: sight {} and turn on by {} {}.",
            way.distance,
            recovery.names[0],
            units.angle(way.turn),
            units.angle
        ));
        say(format!("That is {north} and {east}, known to ±{:.0} mm.", way.error / MILLIMETRE));
    }
    let usual = || folder.join("recover").join(safe_in_a_file_name(&format!("{network}-{point}")) + ".html");
    let Some(path) = out.or(angles.is_empty().then(usual)) else { return Ok(()) };
    force.check(&path, |path| head(path).contains(GENERATOR))?;
    write_whole(&path, &recovery.sheet()?).with_context(|| format!("cannot write {}", path.display()))?;
    say(format!("The field sheet is {}", path.display()));
    Ok(())
}
