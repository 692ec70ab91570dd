//! The sheet of Krüger's short base.

use std::f64::consts::FRAC_PI_2;

use anyhow::Result;

use super::sheet::Sheet;
use crate::cli::values::positive;
use engine::classic::subtense::{Bar, Treatment};
use engine::notation::ARCSECOND;

#[derive(clap::Args)]
pub struct Subtense {
    /// 2a, the length of the bar, in metres
    #[arg(long, required_unless_present = "halves", conflicts_with = "halves", value_parser = positive)]
    base: Option<f64>,
    /// Unequal halves: from the left end to the middle mark, and from there to the right end
    #[arg(long, num_args = 2, value_names = ["CE", "EB"], value_parser = positive)]
    halves: Vec<f64>,
    /// To the left end, the middle and the right end
    #[arg(long, required = true, num_args = 3, value_names = ["C", "E", "B"], allow_hyphen_values = true)]
    directions: Vec<String>,
    /// The angle BEA, if it was measured at the bar
    #[arg(long, value_name = "ANGLE")]
    bar_angle: Option<String>,
    /// μ, the mean error of a direction [default: from the residuals with --bar-angle, else 1arcsec]
    #[arg(long)]
    sigma: Option<String>,
    /// The mean error of the bar's length, in mm
    #[arg(long)]
    sigma_base: Option<String>,
}

impl Subtense {
    pub fn solve(self, sheet: &mut Sheet) -> Result<()> {
        let halves = self.base.map_or_else(|| [self.halves[1], self.halves[0]], |base| [base / 2.0; 2]);
        let bar = Bar::new(halves, sheet.read_all(&self.directions)?)?;
        let adjusted = self.bar_angle.map(|text| sheet.read(&text)).transpose()?.map(|angle| bar.adjusted(angle));
        let shown = adjusted.map(|(_, [c, e, b, at_bar])| (c * c + e * e + b * b + at_bar * at_bar / 2.0).sqrt());
        let mu = self.sigma.map(|text| sheet.read_sigma(&text, true)).transpose()?.or(shown).unwrap_or(ARCSECOND);
        let ([alpha, delta], strict, square) = (bar.alpha_and_delta(), bar.strict(), bar.perpendicular());
        sheet.angle("α", "half the sum of the two angles", alpha).fine("δ", "half their difference", delta).fine(
            "μ",
            "mean error of a direction",
            mu,
        );
        sheet.length("s", "1: by resection alone (eq. 4)", strict.distance);
        sheet.angle("ε", "the angle BEA (eq. 7*)", strict.epsilon).angle(
            "ε−90°",
            "the bar's skew",
            strict.epsilon - FRAC_PI_2,
        );
        let (along, across) = (strict.sigma * mu, strict.sigma_epsilon * strict.distance * mu);
        sheet.fine("m_ε", "its mean error (eq. 16)", strict.sigma_epsilon * mu).error(
            "m_s",
            "along the sight (eq. 17)",
            along,
        );
        sheet.error("m_q", "across it", across).error("M", "of the station (eq. 18)", along.hypot(across));
        let mut treatments = vec![(1, strict, 0.0)];
        if let Some((treatment, residuals)) = adjusted {
            sheet.length("s2", "2: adjusted with the angle at the bar", treatment.distance).error(
                "m_s2",
                "",
                treatment.sigma * mu,
            );
            sheet.fine("vC", "residuals of the directions", residuals[0]).fine("vE", "", residuals[1]).fine(
                "vB",
                "",
                residuals[2],
            );
            treatments.push((2, treatment, 0.0));
        }
        // A bar that is taken as square gives too long a distance, by as much as is known of its skew.
        let known = adjusted.map_or(strict, |(treatment, _)| treatment);
        let excess = square.distance * ((known.epsilon - FRAC_PI_2).powi(2) + (known.sigma_epsilon * mu).powi(2)) / 2.0;
        sheet
            .length("s3", "3: with the bar taken as square", square.distance)
            .error("m_s3", "(eq. 26)", square.sigma * mu)
            .length("Δs3", "likely too long by", excess);
        treatments.push((3, square, excess));
        if let Some(text) = self.sigma_base {
            let error = sheet.read_sigma(&text, false)? * strict.distance / (halves[0] + halves[1]);
            sheet.error("m_s(a)", "from the bar's own error, in every treatment", error);
        }
        let total = |&(_, treatment, excess): &(u8, Treatment, f64)| (treatment.sigma * mu).hypot(excess);
        if let Some(&(number, best, _)) = treatments.iter().min_by(|a, b| total(a).total_cmp(&total(b))) {
            sheet.length("best", &format!("treatment {number} has the least error"), best.distance);
        }
        Ok(())
    }
}
