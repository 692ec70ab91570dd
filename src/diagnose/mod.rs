//! Testing an adjustment, finding what is wrong with it, and naming the slip.

mod control;
mod levels;
mod misreading;
mod slip;
mod snoop;
mod trials;

use rayon::prelude::*;

pub use control::name_control_slip;
pub use levels::Levels;
pub use misreading::Diagnosis;
pub use slip::Namer;

use crate::adjust::{ABSENT, Fit, adjust};
use crate::network::Dimension;
use crate::reduce::{Model, Omissions};
use crate::start::{Footing, Settled, Start, settle, start, start_briefly};
use levels::MARGIN;
use snoop::Snooper;
use trials::Trials;

/// What the tests make of a network.
pub struct Findings {
    /// The adjustment without what is beyond doubt wrong.
    pub settled: Settled,
    /// What that is, even where the rest does not converge.
    pub omissions: Omissions,
    /// Measurements and control, some of which are wrong, and that the data cannot tell apart. They are left in.
    pub suspects: Vec<u32>,
    pub suspect_control: Vec<(u32, Dimension)>,
}

impl Findings {
    fn sound(settled: Settled) -> Self {
        Self { settled, omissions: Omissions::default(), suspects: Vec::new(), suspect_control: Vec::new() }
    }
}

/// Whether more measurements are stranded with unplaced points than those points have unknowns.
fn strands_redundancy(model: &Model, fit: &Fit) -> bool {
    let stranded = fit.system.used.iter().filter(|used| !**used).count() - fit.omissions.rejected.len();
    let unplaced = fit.places().plan.iter().filter(|plan| plan.is_none()).count();
    let unoriented = fit.system.layout.orientation.iter().filter(|column| **column == ABSENT).count();
    unplaced > 0
        && stranded > 2 * unplaced + unoriented
        && fit.dropped.is_empty()
        && stranded <= model.measurements.len().min(60)
}

pub fn examine(model: &Model, levels: Levels) -> Findings {
    let none = Omissions::default();
    let begun = start(model, &none, None);
    // Plain least squares is slow to converge around a gross error, and the start has already seen one.
    let plain = if begun.contradicted && begun.twins.is_empty() {
        Settled { start: begun.places, fit: None, second_places: begun.unfollowed, chosen: Vec::new() }
    } else {
        settle(model, &none, begun)
    };
    if plain.fit.as_ref().is_some_and(|fit| levels.passes(fit) && !strands_redundancy(model, fit)) {
        return Findings::sound(plain);
    }
    let mut fits =
        Trials::run(Snooper { model, levels }, &plain.start, plain.fit.clone()).fits.into_iter().map(|(_, fit)| fit);
    let Some(mut best) = fits.next() else { return Findings::sound(plain) };
    let (mut suspects, mut suspect_control) = (rivals(model, &best), Vec::new());
    for other in
        fits.filter(|other| !best.moved(other.places(), 4.0 * Levels::variance_factor(&best).sqrt()).is_empty())
    {
        for (a, b) in [(&best.omissions, &other.omissions), (&other.omissions, &best.omissions)] {
            suspects.extend(a.rejected.iter().filter(|index| !b.rejected.contains(index)));
            suspect_control.extend(a.released.iter().filter(|control| !b.released.contains(control)));
        }
    }
    suspect_control.sort_unstable();
    suspect_control.dedup();
    let (settled, omissions) = loop {
        suspects.sort_unstable();
        suspects.dedup();
        let mut omissions = best.omissions.admitting(&suspects);
        omissions.released.retain(|control| !suspect_control.contains(control));
        // With suspects the result is not vouched for, and a long search for a second solution would add nothing.
        let begun = match suspects.is_empty() {
            true => start(model, &omissions, Some(best.places())),
            false => Start { footing: Footing::Firm, ..start_briefly(model, &omissions, Some(best.places())) },
        };
        let (tried, determined) = (best.places().clone(), best.determined());
        let settled = conclude(model, best, &omissions, begun);
        // The full start can reach points or a solution that the trials did not, and there a rejection may have rivals.
        let is_other = |fit: &&Fit| fit.determined() > determined || !fit.moved(&tried, 4.0).is_empty();
        match settled.fit.as_ref().filter(|_| suspects.is_empty()).filter(is_other).map(|fit| (rivals(model, fit), fit))
        {
            Some((found, fit)) if !found.is_empty() => (suspects, best) = (found, fit.clone()),
            _ => break (settled, omissions),
        }
    };
    if settled.fit.as_ref().is_some_and(|fit| levels.passes(fit) && !strands_redundancy(model, fit)) {
        return Findings { omissions, ..Findings::sound(settled) };
    }
    if let Some(fit) = settled.fit.as_ref().filter(|_| suspects.is_empty() && suspect_control.is_empty()) {
        let limit =
            levels.critical.powi(2) * if Levels::is_evenly_too_large(fit) { Levels::variance_factor(fit) } else { 1.0 };
        suspects.extend((0..fit.checks.len() as u32).filter(|&index| fit.checks[index as usize].strain() > limit));
    } else if let Some(fit) = &settled.fit {
        suspects = with_equals(fit, &suspects, levels);
    }
    Findings { settled, omissions, suspects, suspect_control }
}

/// The suspects, and all that fail by just as much as the worst of them. The trials may have come upon only a few.
fn with_equals(fit: &Fit, suspects: &[u32], levels: Levels) -> Vec<u32> {
    let strain = |index: u32| fit.checks[index as usize].strain();
    let worst = suspects.iter().map(|&index| strain(index)).fold(0.0, f64::max);
    let is_equal = |index: u32| worst > levels.critical.powi(2) && (strain(index) - worst).abs() < 1e-3 * worst;
    (0..fit.checks.len() as u32).filter(|&index| suspects.binary_search(&index).is_ok() || is_equal(index)).collect()
}

/// Each rejected measurement that another could stand in for, together with those others.
fn rivals(model: &Model, fit: &Fit) -> Vec<u32> {
    let margin = MARGIN * Levels::variance_factor(fit);
    let group = |&rejected: &u32| {
        let Some((residual, variance)) = fit.prediction(model, rejected as usize) else { return Vec::new() };
        let checks = fit.checks_with(model, rejected as usize);
        let own = checks[rejected as usize].strain().min(residual * residual / variance * 1e3);
        // A rival must be tied to it, and not merely be as large by chance.
        let is_rival = |&index: &u32| {
            let (with, without) = (checks[index as usize].strain(), fit.checks[index as usize].strain());
            with > own * (1.0 - 1e-6) - margin && with > without + own / 4.0
        };
        Some((0..checks.len() as u32).filter(is_rival).collect::<Vec<u32>>())
            .filter(|group| group.len() > 1)
            .unwrap_or_default()
    };
    let grain = if model.measurements.len() < crate::sharing::PARALLEL { usize::MAX } else { 1 };
    fit.omissions.rejected.par_iter().with_min_len(grain).flat_map_iter(group).collect()
}

/// The final adjustment. Leaving measurements out can open a second solution, so that is sought again.
fn conclude(model: &Model, best: Fit, omissions: &Omissions, mut begun: Start) -> Settled {
    let places = best.places().clone();

    if begun.twins.is_empty() && begun.footing == Footing::Firm {
        let fit = if best.omissions == *omissions {
            Some(best)
        } else {
            adjust(model, places.clone(), omissions, Some(&best.system))
        };
        return Settled { start: places, fit, second_places: begun.unfollowed, chosen: Vec::new() };
    }
    begun.twins.push(std::mem::replace(&mut begun.places, places));
    settle(model, omissions, begun)
}
