//! From a model to its examination: adjust, test, explain, and settle on what can be reported as reliable.

use super::criteria::TestCriteria;
use super::generators;
use super::hypothesis::Hypothesis;
use super::regions::{Survey, rivals, unexplained};
use super::resume::Resumption;
use super::rivals::{MOVED, Suspects};
use super::search::Search;
use crate::adjust::{Fit, adjust};
use crate::model::{Network, Weights};
use crate::reduce::{Model, Omissions, Ties};
use crate::start::{SecondPlace, Settled, Start, Strength, settle, start, start_briefly, start_firmly};

/// What the tests make of a network.
pub struct Examination {
    /// The adjustment without what is beyond doubt wrong.
    pub settled: Settled,
    /// What that is, even where the rest does not converge.
    pub omissions: Omissions,
    /// They are left in, unless the error among them would harm points that do not depend on it. One stays out then.
    pub suspects: Suspects,
}

pub enum Outcome {
    Found(Box<Examination>),
    /// The rows mean something else than was supposed, and must be examined anew.
    Amended(Vec<Hypothesis>, Option<Resumption>),
}

/// Hypothesiss are proposed only where `network` is given.
pub fn examine(criteria: &TestCriteria, network: Option<&Network>, earlier: Option<Resumption>) -> Outcome {
    if criteria.model.is_extensive()
        && let Some(outcome) = by_regions(criteria, network, earlier)
    {
        return outcome;
    }
    let plain = with_everything(criteria.model);
    let as_it_is = |settled| Examination { settled, omissions: Omissions::default(), suspects: Suspects::default() };
    // An estimated sigma can hide a scale or a rotation, which is then sought all the same.
    let may_hide = network.is_some_and(|network| network.settings.weights == Weights::Estimated);
    let passes = is_sound(criteria, &plain);
    if passes && !may_hide {
        return Outcome::Found(as_it_is(plain).into());
    }
    let mut search = Search::new(criteria, &plain.start, plain.fit.as_ref());
    if passes {
        search.consider(plain.fit.clone());
    } else {
        generators::try_all(&mut search);
    }
    let hypotheses = network.map_or(Vec::new(), |network| generators::hypotheses(&search, network, Vec::new()));
    if !hypotheses.is_empty() {
        return Outcome::Amended(hypotheses, None);
    }
    let mut fits = search.into_fits().collect::<Vec<_>>().into_iter();
    let Some(best) = fits.next().filter(|_| !passes) else { return Outcome::Found(as_it_is(plain).into()) };
    let mut suspects = Suspects::rivals_in(criteria, &best);
    fits.for_each(|other| suspects.add_difference(&best, &other));
    let examination =
        if suspects.is_empty() { without_blunders(criteria, best) } else { with_suspects(criteria, best, suspects) };
    Outcome::Found(examination.into())
}

/// Of suspects one always stays out here, as the error among them would spread. `None` where nothing converges, or
/// where a network that stands alone needs a search for its start.
fn by_regions(criteria: &TestCriteria, network: Option<&Network>, earlier: Option<Resumption>) -> Option<Outcome> {
    let (model, ties) = (criteria.model, Ties::of(criteria.model));
    let omissions = earlier.as_ref().map_or_else(Omissions::default, |earlier| earlier.omissions(model));
    let mut begun = start_firmly(model, &ties, &omissions, earlier.as_ref().map(|earlier| &earlier.places));
    if let Some(earlier) = &earlier {
        let Some(confirmed) = earlier.confirm(begun) else { return by_regions(criteria, network, None) };
        begun = confirmed;
    }
    let unplaced = model.measurements.iter().filter(|m| !begun.places.covers(m)).count();
    (model.books > 1 || 10 * unplaced < model.measurements.len()).then_some(())?;
    let plain = (!begun.contradicted || earlier.is_some())
        .then(|| adjust(model, begun.places.clone(), &omissions, None))
        .flatten();
    let Survey { fit, mut suspects, splits, second_places, chosen, ran_out } =
        Survey::make(criteria, &ties, &begun.places, plain, network)?;
    let mut search = Search::new(criteria, &begun.places, None);
    search.consider(Some(fit));
    let hypotheses = network.map_or(Vec::new(), |network| generators::hypotheses(&search, network, splits));
    let fit = search.into_fits().next()?;
    if let Some(network) = network.filter(|_| !hypotheses.is_empty()) {
        let resumption = Resumption::after(model, &fit, network, &hypotheses);
        return Some(Outcome::Amended(hypotheses, resumption.map(|kept| kept.reopening(&second_places, &chosen))));
    }
    suspects.merge(unexplained(model, &ties, &fit));
    suspects.merge(rivals(criteria, &ties, &fit, network));
    suspects.measurements.extend(still_failing(criteria, &fit));
    let omissions = suspects.cleared_from(&fit.omissions);
    let settled = Settled { start: begun.places, fit: Some(fit), second_places, chosen, ran_out };
    Some(Outcome::Found(Examination { settled, omissions, suspects }.into()))
}

fn is_sound(criteria: &TestCriteria, settled: &Settled) -> bool {
    settled.fit.as_ref().is_some_and(|fit| criteria.is_sound(fit))
}

fn with_everything(model: &Model) -> Settled {
    let begun = start(model, &Omissions::default(), None);
    // Plain least squares is slow to converge around a gross error, and the start has already seen one.
    if begun.contradicted && begun.alternatives.is_empty() {
        Settled::alone(begun, None)
    } else {
        settle(model, &Omissions::default(), begun)
    }
}

/// The final adjustment. Leaving measurements out can open a second solution, which `begun` has sought.
fn settle_near(model: &Model, best: &Fit, omissions: &Omissions, mut begun: Start) -> Settled {
    let first = std::mem::replace(&mut begun.places, best.estimates().clone());
    if begun.alternatives.is_empty() && begun.strength == Strength::Firm {
        let is_same = best.omissions == *omissions;
        let fit = if is_same {
            Some(best.clone())
        } else {
            adjust(model, begun.places.clone(), omissions, Some(&best.system))
        };
        return Settled::alone(begun, fit);
    }
    begun.alternatives.push(first);
    settle(model, omissions, begun)
}

/// Where the best fit has no rivals.
fn without_blunders(criteria: &TestCriteria, best: Fit) -> Examination {
    let (model, omissions) = (criteria.model, best.omissions.clone());
    let settled = settle_near(model, &best, &omissions, start(model, &omissions, Some(best.estimates())));
    let mut suspects = Suspects::default();
    if let Some(fit) = &settled.fit {
        // The full start can reach points or a solution that the trials did not, and there a rejection may have rivals.
        let is_other = fit.determined() > best.determined() || !fit.moved(best.estimates(), MOVED).is_empty();
        if let Some(rivals) = is_other.then(|| Suspects::rivals_in(criteria, fit)).filter(|rivals| !rivals.is_empty()) {
            return with_suspects(criteria, fit.clone(), rivals);
        }
        suspects.measurements.extend(still_failing(criteria, fit));
    }
    Examination { settled, omissions, suspects }
}

/// Those that fail although rejecting them did not pay, by more than their book's sigmas are too small.
fn still_failing(criteria: &TestCriteria, fit: &Fit) -> Vec<u32> {
    let factors = criteria.understatements(fit);
    let fails = |&index: &u32| {
        fit.checks[index as usize].w_squared() > criteria.limit(index) * factors[criteria.book_of(index)]
    };
    criteria.failing(fit).filter(fails).collect()
}

fn with_suspects(criteria: &TestCriteria, best: Fit, mut suspects: Suspects) -> Examination {
    let (model, omissions) = (criteria.model, suspects.cleared_from(&best.omissions));
    // The result is not reported as reliable, and a long search for a second solution would add nothing.
    let begun = Start { strength: Strength::Firm, ..start_briefly(model, &omissions, Some(best.estimates())) };
    let mut settled = settle_near(model, &best, &omissions, begun);
    if is_sound(criteria, &settled) {
        return Examination { settled, omissions, suspects: Suspects::default() };
    }
    settled.fit.iter().for_each(|fit| suspects.add_equals(criteria, fit));
    let harms_others = |fit: &Fit| {
        fit.determined() < best.determined()
            || best.moved(fit.estimates(), MOVED).iter().any(|point| !suspects.unsure.contains_key(point))
    };
    if settled.fit.as_ref().is_none_or(harms_others) {
        // A point that has two places even with the suspects in has them here too, unless the error has made them.
        let is_own = |second: &SecondPlace| !suspects.unsure.contains_key(&second.point);
        settled.second_places.retain(is_own);
        settled.fit = Some(best);
    }
    Examination { settled, omissions, suspects }
}
