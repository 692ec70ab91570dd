//! The sheets that reduce single sights.

use anyhow::Result;

use super::sheet::Sheet;
use crate::cli::exit::Usage;
use crate::cli::values::{number, positive};
use engine::classic::centring::centring;
use engine::classic::height::{Sight, stadia, trigonometric};
use engine::geometry::on_circle;

fn elevation(sheet: &Sheet, text: &str) -> Result<f64> {
    let angle = Some(sheet.read(text)?).filter(|angle| angle.abs() < std::f64::consts::FRAC_PI_2);
    Ok(angle.ok_or_else(|| Usage(format!("{text:?}: expected an elevation within a right angle of the horizon")))?)
}

#[derive(clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Height {
    /// D, on the grid, in metres
    #[arg(long, value_parser = positive)]
    distance: f64,
    /// β, above the horizon
    #[arg(long, allow_hyphen_values = true)]
    vertical: String,
    /// I, the height of the instrument
    #[arg(long, default_value_t = 0.0, value_parser = number)]
    hi: f64,
    /// S, the height of the signal
    #[arg(long, default_value_t = 0.0, value_parser = number)]
    ht: f64,
    /// H, the mean height of the sight
    #[arg(long, default_value_t = 0.0, value_parser = number)]
    mean_height: f64,
    /// X, the distance in metres from the line where the projection is true to scale
    #[arg(long, default_value_t = 0.0, value_parser = number)]
    from_axis: f64,
    /// k
    #[arg(long, default_value_t = 0.13, value_parser = number)]
    refraction: f64,
    /// r
    #[arg(long, default_value_t = 6_371_000.0, value_parser = positive)]
    earth_radius: f64,
}

impl Height {
    pub fn solve(self, sheet: &mut Sheet) -> Result<()> {
        let Self {
            distance,
            hi: instrument,
            ht: signal,
            mean_height: height,
            from_axis,
            refraction,
            earth_radius: radius,
            ..
        } = self;
        let found = trigonometric(&Sight {
            distance,
            elevation: elevation(sheet, &self.vertical)?,
            height,
            from_axis,
            instrument,
            signal,
            refraction,
            radius,
        });
        sheet.length("h0", "D·tan β", found.plain).number("δ", "H/r − X²/2r²", found.scale, 7).length(
            "h0·δ",
            "for height and projection",
            found.plain * found.scale,
        );
        sheet.length("E−R", "(1 − k)·D²/2r", found.curvature).length("I−S", "", instrument - signal).length(
            "h",
            "height difference of the marks",
            found.difference,
        );
        Ok(())
    }
}

#[derive(clap::Args)]
pub struct Stadia {
    /// D, the unreduced distance, in metres
    #[arg(long, value_parser = positive)]
    distance: f64,
    /// α, above the horizon
    #[arg(long, allow_hyphen_values = true)]
    vertical: String,
}

impl Stadia {
    pub fn solve(self, sheet: &mut Sheet) -> Result<()> {
        let angle = elevation(sheet, &self.vertical)?;
        let [level, rise] = stadia(self.distance, angle);
        sheet.angle("2α", "", 2.0 * angle).length("E", "horizontal distance, D·cos²α", level).length(
            "h",
            "rise, ½·D·sin 2α",
            rise,
        );
        Ok(())
    }
}

#[derive(clap::Args)]
pub struct Centring {
    /// e, from the instrument to the mark, in metres
    #[arg(long, value_parser = positive)]
    centre_distance: f64,
    /// The circle reading to the mark
    #[arg(long, allow_hyphen_values = true)]
    centre_direction: String,
    /// A reading, and the distance of its target from the mark. Repeat it for each target
    #[arg(long, required = true, num_args = 2, value_names = ["READING", "DISTANCE"], allow_hyphen_values = true)]
    sight: Vec<String>,
}

impl Centring {
    pub fn solve(self, sheet: &mut Sheet) -> Result<()> {
        let centre = sheet.read(&self.centre_direction)?;
        for (sight, number) in self.sight.chunks_exact(2).zip(1..) {
            let (reading, distance) = (
                sheet.read(&sight[0])?,
                positive(&sight[1]).map_err(|cause| Usage(format!("{:?}: {cause}", sight[1])))?,
            );
            let delta = centring(self.centre_distance, reading - centre, distance)?;
            sheet.angle(&format!("i{number}"), "from the mark to the target", on_circle(reading - centre));
            sheet.fine(&format!("δ{number}"), "sin δ = e·sin i / s", delta).angle(
                &format!("R{number}"),
                "the direction at the mark",
                on_circle(reading + delta),
            );
        }
        Ok(())
    }
}
