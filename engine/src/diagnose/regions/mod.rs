//! Seeking errors in a large network, where misfits that lie far apart have nothing to do with each other.
//!
//! The whole is only ever [sifted](sift), which costs one adjustment a round however many errors there are. Each
//! [`cluster`] that sifting leaves is [cut](cut) out with its neighbourhood, and gets the search that a small network
//! would. Their [`update`]s are made side by side, and applied together. What stays [`unexplained`] is doubted.

mod cluster;
mod cut;
mod rivals;
pub mod sift;
mod unexplained;
mod update;

use foldhash::HashMap;
use rayon::prelude::*;

use super::criteria::TestCriteria;
use super::generators::with_sound_control_held;
use super::hypothesis::Hypothesis;
use super::rivals::Suspects;
use crate::adjust::Fit;
use crate::model::Network;
use crate::reduce::{Estimates, Ties};
use crate::start::SecondPlace;
use cluster::Cluster;
use cut::Cut;
pub use rivals::rivals;
pub use unexplained::unexplained;
use update::Update;

/// A cluster that stays is heard again with a wider neighbourhood, up to so many times in all.
const HEARINGS: usize = 2;
const MOST_ROUNDS: usize = 5;

/// The fit without all that was found wrong, and what the excerpts have to add.
pub struct Survey {
    pub fit: Fit,
    pub suspects: Suspects,
    pub splits: Vec<Hypothesis>,
    pub second_places: Vec<SecondPlace>,
    pub chosen: Vec<u32>,
    pub ran_out: bool,
}

impl Survey {
    /// `plain` is a fit from `begun`, where one was made. Splits are sought only where `network` is given.
    pub fn make(
        criteria: &TestCriteria,
        ties: &Ties,
        begun: &Estimates,
        plain: Option<Fit>,
        network: Option<&Network>,
    ) -> Option<Self> {
        let mut fit = sift::without_gross_errors(criteria, begun, plain)?;
        // Around a cluster sifting would go round in circles, so those come first.
        if cluster::find(criteria.model, ties, &fit).is_empty() {
            fit = sift::sift(criteria, fit);
        }
        let mut survey = Self {
            fit,
            suspects: Suspects::default(),
            splits: Vec::new(),
            second_places: Vec::new(),
            chosen: Vec::new(),
            ran_out: false,
        };
        let rule = |cluster: Cluster| Update::on_weak_links(&Cut::around(criteria, ties, &survey.fit, &cluster, 0));
        let crowded = cluster::crowded_books(criteria.model, ties, &survey.fit).into_par_iter().with_max_len(1);
        let updates: Vec<Update> = crowded.map(rule).filter(Update::changes_the_fit).collect();
        if !updates.is_empty() {
            survey = survey.apply(criteria, updates);
        }
        let mut heard = HashMap::<Vec<u32>, usize>::default();
        for _ in 0..MOST_ROUNDS {
            let due = |cluster: Cluster| {
                let times = heard.entry(cluster.core.clone()).or_default();
                (*times < HEARINGS).then(|| (cluster, std::mem::replace(times, *times + 1)))
            };
            let clusters: Vec<(Cluster, usize)> =
                cluster::find(criteria.model, ties, &survey.fit).into_iter().filter_map(due).collect();
            let rule = |(cluster, times): &(Cluster, usize)| {
                Update::on(&Cut::around(criteria, ties, &survey.fit, cluster, *times), network)
            };
            let updates: Vec<Update> = clusters.par_iter().with_max_len(1).map(rule).collect();
            for ((cluster, _), _) in clusters.iter().zip(&updates).filter(|(_, update)| update.is_final) {
                heard.insert(cluster.core.clone(), HEARINGS);
            }
            if updates.is_empty() {
                break;
            }
            survey = survey.apply(criteria, updates);
        }
        survey.fit = with_sound_control_held(criteria, survey.fit);
        Some(survey)
    }

    fn apply(mut self, criteria: &TestCriteria, updates: Vec<Update>) -> Self {
        let (mut estimates, mut omissions) = (self.fit.estimates().clone(), self.fit.omissions.clone());
        // Away from all that the updates change, a round of sifting can share their adjustment.
        let (model, mut is_touched) = (criteria.model, vec![false; criteria.model.marks.len()]);
        for update in &updates {
            let changed = update.admitted.iter().chain(&update.omitted.rejected);
            let ends = changed.flat_map(|&index| model.measurements[index as usize].points());
            ends.map(|end| end as usize)
                .chain(update.places.iter().map(|place| place.0))
                .for_each(|point| is_touched[point] = true);
        }
        let is_open = |index: u32| model.measurements[index as usize].points().all(|end| !is_touched[end as usize]);
        let [back, out] = sift::round(criteria, &self.fit, is_open);
        omissions = omissions.admitting(&back).rejecting(out);
        let mut has_changed = omissions != self.fit.omissions;
        for update in updates {
            has_changed |= update.changes_the_fit();
            update
                .places
                .iter()
                .for_each(|&(point, plan, height)| (estimates.plan[point], estimates.height[point]) = (plan, height));
            omissions = omissions.admitting(&update.admitted).rejecting(update.omitted.rejected);
            omissions.released.extend(update.omitted.released);
            let is_new =
                |split: &Hypothesis| self.splits.iter().all(|known| known.split_point() != split.split_point());
            self.splits.extend(update.split.filter(is_new));
            self.suspects.merge(update.suspects);
            self.second_places.extend(update.second_places);
            self.chosen.extend(update.chosen);
            self.ran_out |= update.ran_out;
        }
        omissions.released.sort_unstable();
        omissions.released.dedup();
        // Sets and plans may have turned with their points.
        (estimates.orientation, estimates.parameters) = (Vec::new(), Vec::new());
        if has_changed {
            self.fit.give_way(criteria.model, estimates, &omissions);
        }
        self.fit = sift::sift(criteria, self.fit);
        self
    }
}
