//! All that is known of a network once it has been examined.

use crate::adjust::Fit;
use crate::diagnose::{Findings, Levels};
use crate::model::Network;
use crate::reduce::{Model, Reduced};

/// All that the outcome is written from.
pub struct Case<'a> {
    pub network: &'a Network,
    pub reduced: &'a Reduced,
    pub model: &'a Model,
    pub findings: &'a Findings,
    pub levels: &'a Levels<'a>,
    /// The adjustment that is reported.
    pub fit: &'a Fit,
    /// Scales a-priori covariances to those that are reported.
    pub variance_factor: f64,
}

impl Case<'_> {
    /// Not so with `blunders=flag`.
    pub fn leaves_blunders_out(&self) -> bool {
        self.findings.settled.fit.as_ref().is_some_and(|cleaned| cleaned.omissions == self.fit.omissions)
    }

    pub fn leaves_a_suspect_out(&self) -> bool {
        self.leaves_blunders_out() && self.fit.omissions != self.findings.omissions
    }
}
