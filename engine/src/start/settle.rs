//! Adjusting each start, and finding out whether one solution stands alone.

use super::begin::start_within;
use super::outcome::{NEAR, SecondPlace, Start, Strength};
use super::retrace::retrace;
use super::scatter::scatter;
use crate::adjust::{Fit, MOST_ITERATIONS, System, adjust};
use crate::common::ids::PointId;

use crate::model::{Dimension, Role};
use crate::reduce::{Estimates, Model, Omissions};

/// A solution loses where its sum of squares is greater by this much: four sigmas in one measurement.
const REFUTED: f64 = 16.0;
/// Residuals of so many sigmas are no longer those of sigmas that were set too small.
const GROSS: f64 = 30.0;
/// In larger networks only the points that differ are adjusted for a second solution.
const MOST_FOR_WHOLE_ALTERNATIVES: usize = 300;

/// The best solution, and the second places of points that have one.
#[derive(Clone, Debug)]
pub struct Settled {
    /// Where the iteration started.
    pub start: Estimates,
    /// `None` where it did not converge.
    pub fit: Option<Fit>,
    pub second_places: Vec<SecondPlace>,
    /// Points for which an archived position chose.
    pub chosen: Vec<PointId>,
    /// As in [`Start::ran_out`].
    pub ran_out: bool,
}

/// Another converged solution.
struct Alternative {
    places: Estimates,
    square_sum: f64,
    determined: usize,
}

/// Adjusts a start and its alternatives. Of solutions that are equally good, it keeps to the first.
pub fn settle(model: &Model, omissions: &Omissions, mut begun: Start) -> Settled {
    /// Each change of solution can uncover a better one, but not without end.
    const MOST_CHANGES: usize = 6;
    let mut changes = 0;
    loop {
        let fit = adjust(model, begun.places.clone(), omissions, None);
        let mut settled = Settled {
            start: begun.places,
            fit,
            second_places: begun.unfollowed,
            chosen: Vec::new(),
            ran_out: begun.ran_out,
        };
        let mut alternatives: Vec<Alternative> = begun
            .alternatives
            .into_iter()
            .filter_map(|places| alternative(model, omissions, places, &settled.start, &settled))
            .collect();
        alternatives.extend(settled.hidden_alternatives(model, begun.strength, begun.budget));
        let Some(better) = settled.compare(model, alternatives, changes == MOST_CHANGES) else { return settled };
        // The other solutions are those that leave this one, so they are sought again.
        begun = start_within(model, omissions, Some(&better), begun.budget);
        begun.alternatives.push(std::mem::replace(&mut begun.places, better));
        changes += 1;
    }
}

/// `first` is the start that `places` is an alternative of.
fn alternative(
    model: &Model,
    omissions: &Omissions,
    mut places: Estimates,
    first: &Estimates,
    main: &Settled,
) -> Option<Alternative> {
    let Some(fit) = main.fit.as_ref().filter(|_| model.marks.len() > MOST_FOR_WHOLE_ALTERNATIVES) else {
        let fit = adjust(model, places, omissions, None)?;
        return Some(Alternative {
            square_sum: fit.square_sum,
            determined: fit.determined(),
            places: fit.system.estimates,
        });
    };
    let differs = |point: PointId| {
        places.plan[point].zip(first.plan[point]).is_some_and(|(a, b)| a.distance(b) > 0.1)
            || places.height[point].zip(first.height[point]).is_some_and(|(a, b)| (a - b).abs() > 0.1)
    };
    let moved: Vec<bool> = PointId::all(model.marks.len()).map(differs).collect();
    for (point, _) in moved.iter().enumerate().filter(|(_, moved)| !**moved) {
        (places.plan[point], places.height[point]) = (fit.estimates().plan[point], fit.estimates().height[point]);
    }
    let is_free = |point: PointId, dimension| moved[point] && omissions.role(model, point, dimension) != Role::Fixed;
    let mut system = System::new(model, places, omissions.kept(model), is_free, None);
    system.converge(model, MOST_ITERATIONS).then_some(())?;
    Some(Alternative { square_sum: system.square_sum(), determined: fit.determined(), places: system.estimates })
}

impl Settled {
    /// With no alternatives to adjust.
    pub fn alone(begun: Start, fit: Option<Fit>) -> Self {
        Self { start: begun.places, fit, second_places: begun.unfollowed, chosen: Vec::new(), ran_out: begun.ran_out }
    }

    /// Solutions that the start may have passed over, sought from the adjusted one.
    fn hidden_alternatives(&self, model: &Model, strength: Strength, budget: usize) -> Vec<Alternative> {
        let Some(fit) = self.fit.as_ref().filter(|_| strength > Strength::Firm) else { return Vec::new() };
        // With a gross error left in, the adjusted measurements say little of the true ones.
        let again = fit.sigma0().is_none_or(|sigma0| sigma0 < GROSS).then(|| retrace(model, fit, budget));
        // A poor fit from a rough start is put down to a blunder, but one from a tangled start may be the start's fault.
        let is_rough = again
            .as_ref()
            .map_or(strength == Strength::Tangled, |again| strength.max(again.strength) >= Strength::Rough);
        let is_new = |places: &Estimates| !fit.moved(places, 1.0).is_empty();
        let adjusted = |places| alternative(model, &fit.omissions, places, fit.estimates(), self);
        let retraced =
            again.into_iter().flat_map(|again| again.alternatives.into_iter().chain([again.places])).filter(is_new);
        let scattered = is_rough.then(|| scatter(fit)).into_iter().flatten().filter_map(adjusted);
        // A throw that loses a point has strayed, and is no solution.
        retraced
            .filter_map(adjusted)
            .chain(scattered.filter(|alternative| alternative.determined == fit.determined()))
            .collect()
    }

    /// Notes the alternatives that are as good. Unless `keep`, returns instead the places of one that is better.
    fn compare(&mut self, model: &Model, mut alternatives: Vec<Alternative>, keep: bool) -> Option<Estimates> {
        alternatives.sort_by(|a, b| b.determined.cmp(&a.determined).then(a.square_sum.total_cmp(&b.square_sum)));
        let Some(fit) = &self.fit else {
            return alternatives.into_iter().next().filter(|_| !keep).map(|alternative| alternative.places);
        };
        let margin = |square_sum: f64| REFUTED * (square_sum / fit.dof.max(1) as f64).max(1.0);
        for alternative in alternatives {
            let moved = fit.moved(&alternative.places, 1.0);
            let (lead, reach) =
                (fit.square_sum - alternative.square_sum, alternative.determined.cmp(&fit.determined()));
            // Fewer points mean fewer measurements, so that a smaller sum of squares alone proves nothing.
            let is_better = reach.is_ge() && lead > margin(alternative.square_sum)
                || reach.is_gt() && -lead < margin(fit.square_sum);
            if is_better && !keep {
                return Some(alternative.places);
            }
            if moved.is_empty() || -lead > margin(fit.square_sum) {
                continue;
            }
            let chooses = |for_alternative: bool| {
                let (near, far) = if for_alternative {
                    (&alternative.places, fit.estimates())
                } else {
                    (fit.estimates(), &alternative.places)
                };
                moved.iter().any(|&point| archive_chooses(model, &fit.omissions, point, near, far))
            };
            match (chooses(false), chooses(true)) {
                (true, false) => self.chosen.extend(moved),
                (false, true) if !keep => return Some(alternative.places),
                _ => self.second_places.extend(moved.into_iter().map(|point| SecondPlace {
                    point,
                    plan: alternative.places.plan[point],
                    height: alternative.places.height[point],
                })),
            }
        }
        self.second_places.retain(|second| !model.marks[second.point].tethered);
        self.second_places.sort_by_key(|second| (second.point, second.is_unknown()));
        self.second_places.dedup_by_key(|second| second.point);
        None
    }
}

/// Whether what the archive gives of a point is far nearer to one solution than the other solution is.
fn archive_chooses(model: &Model, omissions: &Omissions, point: PointId, near: &Estimates, far: &Estimates) -> bool {
    let (mark, index) = (&model.marks[point], point);
    let counts = |dimension| omissions.role(model, point, dimension) == mark.role_in(dimension);
    let plans = mark.plan.filter(|_| counts(Dimension::Plan)).zip(near.plan[index]).zip(far.plan[index]);
    let heights = mark.height.filter(|_| counts(Dimension::Height)).zip(near.height[index]).zip(far.height[index]);
    plans.is_some_and(|((given, near), far)| given.distance(near) < NEAR * near.distance(far))
        || heights.is_some_and(|((given, near), far)| (given - near).abs() < NEAR * (near - far).abs())
}
