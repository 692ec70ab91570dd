//! Seeking errors in a large network, where misfits that lie far apart have nothing to do with each other.
//!
//! The whole is only ever [sifted](sift), which costs one adjustment a round however many errors there are. Each
//! [`trouble`] that sifting leaves is [cut](cut) out with its neighbourhood, and gets the inquiry that a small network
//! would. Their [`ruling`]s are made side by side, and applied together. What stays [`unexplained`] is doubted.

mod cut;
mod rivals;
mod ruling;
pub mod sift;
mod trouble;
mod unexplained;

use foldhash::HashMap;
use rayon::prelude::*;

use super::amendment::Amendment;
use super::explanations::with_sound_control_held;
use super::levels::Levels;
use super::rivals::Suspects;
use crate::adjust::Fit;
use crate::model::Network;
use crate::reduce::{Estimates, Ties};
use crate::start::SecondPlace;
use cut::Cut;
pub use rivals::rivals;
use ruling::Ruling;
use trouble::Trouble;
pub use unexplained::unexplained;

/// A trouble that stays is heard again with a wider neighbourhood, up to so many times in all.
const HEARINGS: usize = 2;
const MOST_ROUNDS: usize = 5;

/// The fit without all that was found wrong, and what the excerpts have to add.
pub struct Survey {
    pub fit: Fit,
    pub suspects: Suspects,
    pub partings: Vec<Amendment>,
    pub second_places: Vec<SecondPlace>,
    pub chosen: Vec<u32>,
    pub ran_out: bool,
}

impl Survey {
    /// `plain` is a fit from `begun`, where one was made. Partings are sought only where `network` is given.
    pub fn make(
        levels: &Levels,
        ties: &Ties,
        begun: &Estimates,
        plain: Option<Fit>,
        network: Option<&Network>,
    ) -> Option<Self> {
        let mut fit = sift::without_gross_errors(levels, begun, plain)?;
        // Around a trouble sifting would go round in circles, so those come first.
        if trouble::find(levels.model, ties, &fit).is_empty() {
            fit = sift::sift(levels, fit);
        }
        let mut survey = Self {
            fit,
            suspects: Suspects::default(),
            partings: Vec::new(),
            second_places: Vec::new(),
            chosen: Vec::new(),
            ran_out: false,
        };
        let rule = |trouble: Trouble| Ruling::on_weak_links(&Cut::around(levels, ties, &survey.fit, &trouble, 0));
        let crowded = trouble::crowded_books(levels.model, ties, &survey.fit).into_par_iter().with_max_len(1);
        let rulings: Vec<Ruling> = crowded.map(rule).filter(Ruling::changes_the_fit).collect();
        if !rulings.is_empty() {
            survey = survey.apply(levels, rulings);
        }
        let mut heard = HashMap::<Vec<u32>, usize>::default();
        for _ in 0..MOST_ROUNDS {
            let due = |trouble: Trouble| {
                let times = heard.entry(trouble.core.clone()).or_default();
                (*times < HEARINGS).then(|| (trouble, std::mem::replace(times, *times + 1)))
            };
            let troubles: Vec<(Trouble, usize)> =
                trouble::find(levels.model, ties, &survey.fit).into_iter().filter_map(due).collect();
            let rule = |(trouble, times): &(Trouble, usize)| {
                Ruling::on(&Cut::around(levels, ties, &survey.fit, trouble, *times), network)
            };
            let rulings: Vec<Ruling> = troubles.par_iter().with_max_len(1).map(rule).collect();
            for ((trouble, _), _) in troubles.iter().zip(&rulings).filter(|(_, ruling)| ruling.is_final) {
                heard.insert(trouble.core.clone(), HEARINGS);
            }
            if rulings.is_empty() {
                break;
            }
            survey = survey.apply(levels, rulings);
        }
        survey.fit = with_sound_control_held(levels, survey.fit);
        Some(survey)
    }

    fn apply(mut self, levels: &Levels, rulings: Vec<Ruling>) -> Self {
        let (mut estimates, mut omissions) = (self.fit.estimates().clone(), self.fit.omissions.clone());
        // Away from all that the rulings change, a round of sifting can share their adjustment.
        let (model, mut is_touched) = (levels.model, vec![false; levels.model.marks.len()]);
        for ruling in &rulings {
            let changed = ruling.admitted.iter().chain(&ruling.omitted.rejected);
            let ends = changed.flat_map(|&index| model.measurements[index as usize].points());
            ends.map(|end| end as usize)
                .chain(ruling.places.iter().map(|place| place.0))
                .for_each(|point| is_touched[point] = true);
        }
        let is_open = |index: u32| model.measurements[index as usize].points().all(|end| !is_touched[end as usize]);
        let [back, out] = sift::round(levels, &self.fit, is_open);
        omissions = omissions.admitting(&back).rejecting(out);
        let mut has_changed = omissions != self.fit.omissions;
        for ruling in rulings {
            has_changed |= ruling.changes_the_fit();
            ruling
                .places
                .iter()
                .for_each(|&(point, plan, height)| (estimates.plan[point], estimates.height[point]) = (plan, height));
            omissions = omissions.admitting(&ruling.admitted).rejecting(ruling.omitted.rejected);
            omissions.released.extend(ruling.omitted.released);
            let is_new =
                |parting: &Amendment| self.partings.iter().all(|known| known.parted_point() != parting.parted_point());
            self.partings.extend(ruling.parting.filter(is_new));
            self.suspects.merge(ruling.suspects);
            self.second_places.extend(ruling.second_places);
            self.chosen.extend(ruling.chosen);
            self.ran_out |= ruling.ran_out;
        }
        omissions.released.sort_unstable();
        omissions.released.dedup();
        // Sets and plans may have turned with their points.
        (estimates.orientation, estimates.parameters) = (Vec::new(), Vec::new());
        if has_changed {
            self.fit.give_way(levels.model, estimates, &omissions);
        }
        self.fit = sift::sift(levels, self.fit);
        self
    }
}
