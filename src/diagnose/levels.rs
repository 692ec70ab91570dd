//! The tests, and one scale on which explanations of a misfit are compared.

use statrs::distribution::{ChiSquared, ContinuousCDF, Normal};

use crate::adjust::Fit;
use crate::network::Dimension;
use crate::reduce::Model;

/// The normal quantile for finding an error of the size of the MDB four times in five.
const POWER: f64 = 0.8416;
/// What it costs to suppose that all sigmas are too small.
const UNDERSTATEMENT: f64 = 5.0;
/// What releasing control costs beyond rejecting one measurement. Its second coordinate can absorb 7 once in 100 times.
const RELEASE_PLAN: f64 = 7.0;
const RELEASE_HEIGHT: f64 = 4.0;
/// Explanations whose costs differ by less cannot be told apart: odds of about ten to one.
pub const MARGIN: f64 = 4.6;

#[derive(Clone, Copy, Debug)]
pub struct Levels {
    false_alarm: f64,
    /// The largest |w| that passes. By Šidák's rule, it makes `false_alarm` hold for the whole network.
    pub critical: f64,
}

impl Levels {
    pub fn new(model: &Model, false_alarm: f64) -> Self {
        let each = -((-false_alarm).ln_1p() / model.measurements.len().max(1) as f64).exp_m1();
        Self { false_alarm, critical: -Normal::standard().inverse_cdf(each / 2.0) }
    }

    /// The minimal detectable blunder, in sigmas of the test.
    pub fn detectable(&self) -> f64 {
        self.critical + POWER
    }

    /// The chance of so large a sum of squares in a sound network.
    pub fn chance(fit: &Fit) -> Option<f64> {
        Some(ChiSquared::new(fit.dof as f64).ok()?.sf(fit.square_sum))
    }

    pub fn passes_globally(&self, fit: &Fit) -> bool {
        fit.square_sum <= fit.dof as f64 || Self::chance(fit).is_none_or(|chance| chance >= self.false_alarm)
    }

    /// Whether no |w| is too large.
    pub fn passes_singly(&self, fit: &Fit) -> bool {
        fit.checks
            .iter()
            .all(|check| check.firmness <= 0.0 || check.pull.powi(2) <= self.critical.powi(2) * check.firmness)
    }

    pub fn passes(&self, fit: &Fit) -> bool {
        self.passes_singly(fit) && self.passes_globally(fit)
    }

    /// The factor on all variances that explains a fit most cheaply, and −2 ln of the likelihood then.
    fn scaled(fit: &Fit) -> (f64, f64) {
        let (dof, factor) = (fit.dof as f64, fit.square_sum / fit.dof.max(1) as f64);
        let omitted = (fit.omissions.rejected.len() + 2 * fit.omissions.released.len()) as f64;
        let understated = dof + (dof + omitted) * factor.ln() + UNDERSTATEMENT;
        if fit.dof > 0 && factor > 1.0 && understated < fit.square_sum {
            (factor, understated)
        } else {
            (1.0, fit.square_sum)
        }
    }

    /// The factor on all variances by which a fit is judged: 1 unless its residuals are evenly too large.
    pub fn variance_factor(fit: &Fit) -> f64 {
        Self::scaled(fit).0
    }

    /// Whether the sigmas are to blame. With little redundancy, residuals are even whatever caused them.
    pub fn is_evenly_too_large(fit: &Fit) -> bool {
        fit.dof >= 5 && Self::variance_factor(fit) > 1.0
    }

    /// The misfit, plus a price for all that is left out. Rejecting pays just where |w| is above the critical value.
    pub fn cost(&self, model: &Model, fit: &Fit) -> f64 {
        let kept = fit.omissions.kept(model);
        let stranded = kept.iter().zip(&fit.system.used).filter(|(kept, used)| **kept && !**used).count();
        let release = |&(_, dimension): &(u32, Dimension)| {
            if dimension == Dimension::Plan { RELEASE_PLAN } else { RELEASE_HEIGHT }
        };
        let omitted = stranded + fit.omissions.rejected.len() + fit.omissions.released.len();
        Self::scaled(fit).1
            + self.critical.powi(2) * omitted as f64
            + fit.omissions.released.iter().map(release).sum::<f64>()
    }
}
