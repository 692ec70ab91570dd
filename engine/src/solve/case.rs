//! All that is known of a network once it has been examined.

use super::splits::{Identity, identities};
use crate::adjust::Fit;
use crate::common::ids::PointId;
use crate::diagnose::{Examination, TestCriteria};
use crate::model::{Dimension, Network, SigmaScale};
use crate::reduce::{Model, Origin, Reduced};

/// All that the outcome is written from.
pub struct Case<'a> {
    pub network: &'a Network,
    pub reduced: &'a Reduced,
    pub model: &'a Model,
    pub examination: &'a Examination,
    pub criteria: &'a TestCriteria<'a>,
    /// The adjustment that is reported.
    pub fit: &'a Fit,
    /// Scales a-priori covariances to those that are reported.
    pub variance_factor: f64,
    /// Fixed points that were released, and weighted ones whose given values were rejected.
    pub contradicted: Vec<(PointId, Dimension)>,
    pub identities: Vec<Identity>,
    /// Not so with `blunders=flag`.
    leaves_blunders_out: bool,
}

impl<'a> Case<'a> {
    pub fn new(
        network: &'a Network,
        reduced: &'a Reduced,
        examination: &'a Examination,
        criteria: &'a TestCriteria<'a>,
        fit: &'a Fit,
    ) -> Self {
        let (model, omissions) = (&reduced.model, &examination.omissions);
        let rejected = omissions.rejected.iter().map(|&index| &model.measurements[index]);
        let weighted = rejected.filter(|m| m.origin == Origin::Given).map(|m| (m.to, m.form.dimension()));
        let mut contradicted: Vec<_> = omissions.released.iter().copied().chain(weighted).collect();
        contradicted.sort_unstable();
        contradicted.dedup();
        let sigma0 = fit.sigma0().filter(|_| network.settings.sigma_scale == SigmaScale::APosteriori);
        let leaves_blunders_out =
            examination.settled.fit.as_ref().is_some_and(|cleaned| cleaned.omissions == fit.omissions);
        let variance_factor = sigma0.map_or(1.0, |sigma0| sigma0 * sigma0);
        Self {
            network,
            reduced,
            model,
            examination,
            criteria,
            fit,
            variance_factor,
            contradicted,
            identities: identities(network, model, fit),
            leaves_blunders_out,
        }
    }
    pub fn leaves_blunders_out(&self) -> bool {
        self.leaves_blunders_out
    }

    pub fn leaves_a_suspect_out(&self) -> bool {
        let (left_out, certain) = (&self.fit.omissions, &self.examination.omissions);
        self.leaves_blunders_out()
            && (left_out.released != certain.released || left_out.rejected.iter().any(|&index| !certain.rejects(index)))
    }
}
