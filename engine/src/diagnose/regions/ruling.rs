//! The inquiry into one excerpt, and what it means for the whole.

use super::cut::Cut;
use crate::adjust::{Fit, adjust};
use crate::diagnose::amendment::Amendment;
use crate::diagnose::explanations::{self, Hearing, WrongControl};
use crate::diagnose::inquiry::{Effort, Explanation, Inquiry};
use crate::diagnose::levels::Levels;
use crate::diagnose::rivals::{MOVED, Suspects};
use crate::geometry::Vec2;
use crate::model::Network;
use crate::reduce::Omissions;
use crate::start::{SecondPlace, Settled, settle, start};

/// So many measurements of an excerpt are each left out of a fresh start.
const MOST_RESTARTS: usize = 40;

/// All numbers are those of the whole.
#[derive(Default)]
pub struct Ruling {
    /// Points that get another plan and height.
    pub places: Vec<(usize, Option<Vec2>, Option<f64>)>,
    pub admitted: Vec<u32>,
    pub omitted: Omissions,
    pub parting: Option<Amendment>,
    pub suspects: Suspects,
    pub second_places: Vec<SecondPlace>,
    pub chosen: Vec<u32>,
    pub ran_out: bool,
    /// Whether a wider neighbourhood would add nothing.
    pub is_final: bool,
}

impl Ruling {
    pub fn on(cut: &Cut, network: Option<&Network>) -> Self {
        if cut.is_unplaced { Self::on_unplaced(cut) } else { Self::on_rejections(cut, network) }
    }

    /// They are solved as a small network is, with their neighbours for control.
    fn on_unplaced(cut: &Cut) -> Self {
        let (levels, none) = (cut.levels(), Omissions::default());
        let mut settled = settle(levels.model, &none, start(levels.model, &none, None));
        let mut ruling = Self { is_final: true, ..Self::default() };
        if !settled.fit.as_ref().is_some_and(|fit| levels.is_sound(fit)) {
            let mut inquiry = Inquiry::new(&levels, &settled.start, settled.fit.as_ref());
            explanations::try_all(&mut inquiry);
            if let Some(best) =
                ruling.choose(cut, inquiry).filter(|best| !best.omissions.is_empty() || settled.fit.is_none())
            {
                let mut begun = start(levels.model, &best.omissions, Some(best.estimates()));
                begun.twins.push(std::mem::replace(&mut begun.places, best.estimates().clone()));
                settled = settle(levels.model, &best.omissions, begun);
            }
        }
        let Settled { fit, second_places, chosen, ran_out, .. } = settled;
        let inner =
            |point: u32| Some(cut.excerpt.points[point as usize]).filter(|_| (point as usize) < cut.excerpt.free);
        ruling.second_places = second_places
            .iter()
            .filter_map(|second| Some(SecondPlace { point: inner(second.point)?, ..*second }))
            .collect();
        (ruling.chosen, ruling.ran_out) = (chosen.into_iter().filter_map(inner).collect(), ran_out);
        fit.iter().for_each(|fit| ruling.follow(cut, fit));
        ruling
    }

    fn on_rejections(cut: &Cut, network: Option<&Network>) -> Self {
        let (levels, (places, standing)) = (cut.levels(), cut.as_it_stands());
        let mut inquiry = Inquiry::new(&levels, &places, None);
        inquiry.consider(adjust(levels.model, places.clone(), &standing, None));
        let before = inquiry.least_cost();
        WrongControl.try_out(&mut inquiry, Effort::Thorough);
        seek_one_reading(cut, &mut inquiry);
        let hearing = |network| Hearing { inquiry: &inquiry, excerpt: &cut.excerpt, whole: cut.whole.model, network };
        let parting = network.filter(|network| network.books.len() > 1).and_then(|network| hearing(network).parting());
        let mut ruling = Self { is_final: parting.is_some() || !cut.is_contested, parting, ..Self::default() };
        let gains = inquiry.least_cost() < before - 0.5;
        // To reject the rim is to say that the trouble reaches beyond it.
        let is_within =
            |best: &Fit| best.omissions.rejected.iter().all(|&own| (own as usize) < cut.excerpt.taken.len());
        if ruling.parting.is_none()
            && let Some(best) = ruling.choose(cut, inquiry).filter(|best| gains && is_within(best))
        {
            ruling.follow(cut, &best);
        }
        ruling
    }

    /// The cheapest fit. Control that another explains as well becomes suspect; rival readings are found in the whole.
    fn choose(&mut self, cut: &Cut, inquiry: Inquiry) -> Option<Fit> {
        let (mut fits, mut suspects) = (inquiry.into_fits().collect::<Vec<_>>().into_iter(), Suspects::default());
        let best = fits.next()?;
        fits.for_each(|other| suspects.add_difference(&best, &other));
        let (taken, points) = (&cut.excerpt.taken, &cut.excerpt.points);
        self.suspects.measurements.extend(suspects.measurements.iter().filter_map(|&own| taken.get(own as usize)));
        self.suspects
            .control
            .extend(suspects.control.iter().map(|&(own, dimension)| (points[own as usize], dimension)));
        if !self.suspects.is_empty() {
            self.suspects.unsure.extend(suspects.unsure.iter().map(|(&own, &metres)| (points[own as usize], metres)));
        }
        Some(best)
    }

    fn follow(&mut self, cut: &Cut, fit: &Fit) {
        let (excerpt, (places, standing)) = (&cut.excerpt, cut.as_it_stands());
        let whole = |own: &u32| excerpt.taken.get(*own as usize).copied();
        let is_placed = |own: &&u32| fit.estimates().covers(&excerpt.model.measurements[**own as usize]);
        self.admitted = standing
            .rejected
            .iter()
            .filter(|own| !fit.omissions.rejects(**own as usize))
            .filter(is_placed)
            .filter_map(whole)
            .collect();
        self.omitted.rejected =
            fit.omissions.rejected.iter().filter(|own| !standing.rejects(**own as usize)).filter_map(whole).collect();
        self.omitted.released =
            fit.omissions.released.iter().map(|&(own, dimension)| (excerpt.points[own as usize], dimension)).collect();
        let (found, moved) = (fit.estimates(), fit.moved(&places, MOVED));
        let gains = |own: usize| {
            found.plan[own].is_some() > places.plan[own].is_some()
                || found.height[own].is_some() > places.height[own].is_some()
        };
        let changed = (0..excerpt.free).filter(|&own| gains(own) || moved.binary_search(&(own as u32)).is_ok());
        let place = |own: usize| {
            (
                excerpt.points[own] as usize,
                found.plan[own].or(places.plan[own]),
                found.height[own].or(places.height[own]),
            )
        };
        self.places = changed.map(place).collect();
    }
}

/// One wrong reading may have misled the start, so that several sound ones were rejected in its place.
fn seek_one_reading(cut: &Cut, inquiry: &mut Inquiry) {
    let standing = cut.as_it_stands().1.rejected;
    let is_open = |inquiry: &Inquiry| inquiry.best().is_none_or(|best| best.omissions.rejected.len() >= standing.len());
    if is_open(inquiry) && cut.is_contested {
        inquiry.consider(inquiry.afresh(&Omissions::default(), Effort::Thorough));
    }
    // Other troubles of the excerpt stay as they are.
    let own: Vec<u32> = cut.likeliest.iter().copied().take(cut.rejections).collect();
    let others = Omissions { rejected: standing.clone(), ..Omissions::default() }.admitting(&own);
    for &index in cut.likeliest.iter().take(if cut.is_contested { MOST_RESTARTS } else { 0 }) {
        if is_open(inquiry) {
            inquiry.consider(
                inquiry.afresh(&others.rejecting([index]), Effort::Quick).filter(|fit| passes(inquiry.levels, fit)),
            );
        }
    }
}

fn passes(levels: &Levels, fit: &Fit) -> bool {
    fit.dropped.is_empty() && levels.passes_singly(fit)
}
