//! The sheet of a circular arc.

use anyhow::Result;

use super::sheet::Sheet;
use crate::cli::exit::Usage;
use crate::cli::values::positive;
use engine::classic::curve::{Arc, Element, main_points};

#[derive(clap::Args)]
#[command(
    after_help = "Give any two elements; or, where the corner cannot be reached, --radius with --base and --base-angles."
)]
pub struct Curve {
    #[arg(long, value_parser = positive)]
    radius: Option<f64>,
    /// The angle at the centre, by which the line turns
    #[arg(long)]
    angle: Option<String>,
    #[arg(long, value_parser = positive)]
    chord: Option<f64>,
    /// The length of the arc
    #[arg(long, value_parser = positive)]
    arc: Option<f64>,
    #[arg(long, value_parser = positive)]
    sagitta: Option<f64>,
    /// From the corner to either end of the arc
    #[arg(long, value_parser = positive)]
    tangent: Option<f64>,
    /// From the corner to the middle of the arc
    #[arg(long, value_parser = positive)]
    corner_to_arc: Option<f64>,
    /// From the corner to the middle of the chord
    #[arg(long, value_parser = positive)]
    corner_to_chord: Option<f64>,
    /// The length of a base from A on one tangent to A1 on the other
    #[arg(long, requires = "base_angles", value_parser = positive)]
    base: Option<f64>,
    /// At A and A1, between the base and the tangent that leads away from the corner
    #[arg(long, requires = "base", num_args = 2, value_names = ["AT_A", "AT_A1"])]
    base_angles: Vec<String>,
    /// How often to halve the arc for the table of sagittas
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u8).range(..=12))]
    halvings: u8,
}

const ELEMENTS: [(Element, &str, &str); 7] = [
    (Element::Radius, "R", "radius"),
    (Element::Chord, "s", "chord"),
    (Element::Arc, "b", "arc"),
    (Element::Sagitta, "p", "sagitta"),
    (Element::Tangent, "t", "tangent"),
    (Element::CornerToArc, "SM", "corner to arc"),
    (Element::CornerToChord, "SF", "corner to chord"),
];

impl Curve {
    pub fn solve(self, sheet: &mut Sheet) -> Result<()> {
        let given =
            [self.radius, self.chord, self.arc, self.sagitta, self.tangent, self.corner_to_arc, self.corner_to_chord];
        let given: Vec<(Element, f64)> =
            ELEMENTS.iter().zip(given).filter_map(|(element, length)| Some((element.0, length?))).collect();
        let arcs =
            match (&given[..], &self.angle, self.base) {
                (&[first, second], None, None) => Arc::with_lengths(first, second)?,
                (&[length], Some(angle), None) => vec![Arc::with_angle(sheet.read(angle)?, length)?],
                (&[(Element::Radius, radius)], None, Some(base)) => {
                    let found = main_points(radius, base, sheet.read_all(&self.base_angles)?)?;
                    sheet
                        .angle("2ε", "angle at the corner S", found.corner_angle)
                        .length("SA", "", found.from_corner[0])
                        .length("SA1", "", found.from_corner[1]);
                    sheet
                        .length("AT", "from A, away from the corner, to where the arc begins", found.to_ends[0])
                        .length("A1T1", "from A1 to where it ends", found.to_ends[1]);
                    sheet
                        .length("AQ", "along the base", found.along_base)
                        .angle("AQM", "angle at Q", found.angle_to_middle)
                        .length("QM", "from Q to the middle of the arc", found.to_middle);
                    vec![found.arc]
                }
                _ => {
                    return Err(Usage(
                        "expected exactly two elements of the arc, or --radius with --base and --base-angles".into(),
                    )
                    .into());
                }
            };
        let mut arc = arcs[0];
        sheet.angle("α", "angle at the centre", arc.central_angle);
        for (length, symbol, meaning) in
            ELEMENTS.into_iter().filter_map(|(element, symbol, meaning)| Some((arc.length(element)?, symbol, meaning)))
        {
            sheet.length(symbol, meaning, length);
        }
        for halving in 1..=self.halvings {
            arc = arc.halved();
            let [chord, sagitta] =
                [Element::Chord, Element::Sagitta].map(|element| arc.length(element).unwrap_or_default());
            sheet.length(&format!("s{halving}"), &format!("chord of 1/{} of the arc", 1 << halving), chord).length(
                &format!("p{halving}"),
                "its sagitta",
                sagitta,
            );
        }
        for other in &arcs[1..] {
            sheet.note(format!(
                "An arc of {:.4}° with a radius of {:.3} m has the same two elements.",
                other.central_angle.to_degrees(),
                other.radius
            ));
        }
        Ok(())
    }
}
