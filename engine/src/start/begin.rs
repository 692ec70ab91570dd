//! From a model to its start: the plans by exploring, and then the heights.

use super::assemble::assemble;
use super::explore::{Explorer, Leaves};
use super::fork::Budget;
use super::outcome::{DATUM_ERROR, SecondPlace, Start, Strength};
use super::sights::Sights;
use super::sketch::{Placement, Rules, Sketch};
use super::spatial::Space;
use super::{hanging, heights, pieces};
use crate::common::ids::{MeasurementId, PointId};
use crate::geometry::Vec2;
use crate::model::{Dimension, Role};
use crate::reduce::{Estimates, Form, Model, Omissions, Origin, Ties};

/// With more alternatives than this, not all their combinations may have been followed.
const MANY_ALTERNATIVES: usize = 16;
/// Each step of exploring looks at the whole network, so that a larger one is first assembled as far as it can be.
const MOST_EXPLORED_AT_ONCE: usize = 100;
/// Metres, for a point on the boundary of an excerpt.
const BOUNDARY_ERROR: f64 = 0.05;

/// Where there are two ways, `places` keeps near `preferred`, or else near the archived positions.
pub fn start(model: &Model, omissions: &Omissions, preferred: Option<&Estimates>) -> Start {
    start_within(model, omissions, preferred, 2_000_000 + 200 * model.marks.len())
}

/// For trials that are made by the dozen: gives up where the search would be long.
pub fn start_briefly(model: &Model, omissions: &Omissions, preferred: Option<&Estimates>) -> Start {
    start_within(model, omissions, preferred, 400 + 30 * model.marks.len())
}

/// For a district or a large network: all that has one firm place, and no search for the rest.
/// What has a place among `earlier` keeps it.
pub fn start_firmly(model: &Model, ties: &Ties, omissions: &Omissions, earlier: Option<&Estimates>) -> Start {
    let kept = omissions.kept(model);
    let (mut places, mut seeds) = given(model, omissions, &kept);
    for (point, (&plan, &height)) in
        earlier.iter().flat_map(|earlier| earlier.plan.iter().zip(&earlier.height)).enumerate()
    {
        // A frame of its own may be chosen anew.
        let (mark, plan) = (&model.marks[point], plan.filter(|_| places.plan[point].is_none()));
        seeds.extend(plan.filter(|_| !mark.adrift).map(|place| Placement {
            point: PointId::new(point),
            place,
            error: BOUNDARY_ERROR,
        }));
        places.height[point] = places.height[point].or(height.filter(|_| !mark.floating));
    }
    heights::spread(model, &kept, &mut places);
    let former = Vec::from_iter(MeasurementId::all(model.former_books.len()).filter(|&index| kept[index]));
    let books = match model.books > 1 {
        true => Vec::from_iter(ties.in_book.iter()),
        false => Vec::from_iter(former.chunk_by(|&a, &b| model.former_books[a] == model.former_books[b])),
    };
    let (sights, pieces) = crate::common::sharing::both(
        kept.len(),
        || Sights::new(model, &kept, &places.height),
        || pieces::of_books(model, &books, &places.height, &seeds),
    );
    let mut sketch = Sketch::new(&sights, Rules::ALL, &seeds);
    assemble(&mut sketch, &pieces, false);
    places.plan = sketch.place;
    heights::spread(model, &kept, &mut places);
    heights::level_the_rest(model, &kept, &mut places);
    let contradicted = sketch.misfit >= 1.0;
    Start {
        places,
        alternatives: Vec::new(),
        unfollowed: Vec::new(),
        contradicted,
        strength: Strength::Firm,
        ran_out: false,
        budget: 0,
    }
}

/// The same, with a budget in points that are placed or copied.
pub fn start_within(model: &Model, omissions: &Omissions, preferred: Option<&Estimates>, budget: usize) -> Start {
    let kept = omissions.kept(model);
    let (mut given, seeds) = given(model, omissions, &kept);
    heights::spread(model, &kept, &mut given);
    let sights = Sights::new(model, &kept, &given.height);
    let near = |point: PointId| preferred.and_then(|places| places.plan[point]).or(model.marks[point].plan);
    let ran_out = std::cell::Cell::new(false);
    let assembled = (sights.points > MOST_EXPLORED_AT_ONCE).then(|| {
        let mut sketch = Sketch::new(&sights, Rules::ALL, &seeds);
        assemble(&mut sketch, &[], true);
        sketch
    });
    let explore = |preferred: &dyn Fn(PointId) -> Option<Vec2>| {
        let explorer = Explorer { preferred, budget: Budget::of(budget) };
        let leaves =
            explorer.leaves(assembled.clone().unwrap_or_else(|| Sketch::new(&sights, Rules::ALL, &seeds)), false);
        ran_out.set(explorer.budget.ran_out());
        leaves
    };
    let mut leaves = explore(&near);
    // A wrong archived position leads into a wrong branch, and among many choices the right one may not be reached.
    if let Some(best) = leaves.sketches.first().filter(|best| best.misfit >= 1.0 && best.strength > Strength::Firm)
        && preferred.is_none()
        && model.marks.iter().any(|mark| mark.role == Role::New && mark.plan.is_some())
    {
        let unbiased = explore(&|_| None);
        if unbiased
            .sketches
            .first()
            .is_some_and(|first| first.misfit < best.misfit - 0.5 && first.order.len() >= best.order.len())
        {
            leaves = Leaves { departed: true, ..unbiased };
        }
    }
    if let Some(best) = leaves.sketches.first().filter(|_| leaves.departed) {
        let again = explore(&|point| best.at(point));
        if again.sketches.first().is_some_and(|first| first.misfit < best.misfit + 0.5) {
            leaves = again;
        }
    }
    let least = leaves.sketches.first().map_or(0.0, |sketch| sketch.misfit);
    let doubts = [
        (least >= 1.0).then_some(Strength::Rough),
        (leaves.sketches.len() > MANY_ALTERNATIVES).then_some(Strength::Tangled),
    ];
    let strength = leaves
        .sketches
        .iter()
        .map(|sketch| sketch.strength)
        .chain(doubts.into_iter().flatten())
        .max()
        .unwrap_or_default();
    let second =
        |placement: &Placement| SecondPlace { point: placement.point, plan: Some(placement.place), height: None };
    let mut space = Space {
        model,
        kept: &kept,
        sights: &sights,
        preferred,
        unfollowed: leaves.unfollowed.iter().map(second).collect(),
    };
    let order = leaves.sketches.first_mut().map(|sketch| std::mem::take(&mut sketch.order)).unwrap_or_default();
    let plans = leaves.sketches.into_iter().map(|sketch| Estimates {
        plan: sketch.place,
        height: given.height.clone(),
        ..Estimates::default()
    });
    let mut alternatives = space.complete(plans.collect());
    let places = if alternatives.is_empty() { given } else { alternatives.remove(0) };
    let unfollowed = hanging::in_doubt(model, &sights, &places, &order, space.unfollowed);
    Start { places, alternatives, unfollowed, contradicted: least >= 1.0, strength, ran_out: ran_out.get(), budget }
}

/// What control, datum points and observed coordinates give.
fn given(model: &Model, omissions: &Omissions, kept: &[bool]) -> (Estimates, Vec<Placement>) {
    let count = model.marks.len();
    let mut places = Estimates { plan: vec![None; count], height: vec![None; count], ..Estimates::default() };
    let mut seeds = Vec::with_capacity(count);
    let mut seed = |places: &mut Estimates, point: PointId, place: Vec2, error: f64| {
        if places.plan[point].is_none() {
            places.plan[point] = Some(place);
            seeds.push(Placement { point, place, error });
        }
    };
    for (mark, point) in model.marks.iter().zip(PointId::counting()) {
        match (omissions.role(model, point, Dimension::Plan), mark.plan) {
            (Role::Fixed, Some(place)) => seed(&mut places, point, place, 0.0),
            (Role::Weighted, Some(place)) if mark.on_boundary => seed(&mut places, point, place, BOUNDARY_ERROR),
            (Role::Weighted | Role::Datum, Some(place)) => seed(&mut places, point, place, DATUM_ERROR),
            _ => {}
        }
        places.height[point] = mark.height.filter(|_| omissions.role(model, point, Dimension::Height) != Role::New);
    }
    let mut halves = foldhash::HashMap::default();
    for (m, _) in model.measurements.iter().zip(kept).filter(|(_, kept)| **kept) {
        match m.form {
            Form::Height => drop(places.height[m.to].get_or_insert(m.value - m.lift)),
            // One coordinate is held, and the other is roughly given.
            Form::Coordinate(_) if let (Origin::Given, Some(place)) = (m.origin, model.marks[m.to].plan) => {
                seed(&mut places, m.to, place, DATUM_ERROR)
            }
            Form::Coordinate(axis) => match *halves.entry(m.to).or_insert((axis, m.value)) {
                (other, value) if other != axis => seed(&mut places, m.to, axis * m.value + other * value, m.sigma),
                _ => {}
            },
            _ => {}
        }
    }
    (places, seeds)
}
