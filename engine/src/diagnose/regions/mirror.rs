//! Mirroring a figure of distances about the line that it hangs on.
//!
//! Its distances fit on both sides of that line. If it was started on the wrong one, the few readings that tell the side
//! are rejected as blunders, and no start of a few of its points brings it back.

use foldhash::HashSet;
use foldhash::fast::RandomState;
use indexmap::IndexSet;

use super::cut::{Change, Whole};
use crate::adjust::adjust;
use crate::common::ids::PointId;
use crate::diagnose::prices::{MOST_MIRRORED, ON_A_LINE};
use crate::diagnose::trace::Step;
use crate::geometry::Vec2;
use crate::model::Network;
use crate::reduce::Omissions;

/// Whether only distances hold this point in plan.
fn has_no_side(whole: Whole, point: PointId) -> bool {
    let mut forms = whole.used_at(point).map(|index| whole.measurement(index).form).filter(|form| form.reaches_plan());
    !whole.is_fixed(point) && whole.fit.estimates().plan[point].is_some() && forms.all(|form| form.is_distance())
}

/// The points without a side that hang together with this one, and the places of those that they hang on.
fn figure_at(whole: Whole, first: PointId) -> (Vec<PointId>, Vec<Vec2>) {
    let (mut figure, mut held_by, mut next) = (IndexSet::<PointId, RandomState>::from_iter([first]), Vec::new(), 0);
    while let Some(&point) = figure.get_index(next).filter(|_| figure.len() <= MOST_MIRRORED) {
        let distances = whole.used_at(point).map(|index| whole.measurement(index)).filter(|m| m.form.is_distance());
        for end in distances.flat_map(|m| m.points()) {
            if figure.contains(&end) || has_no_side(whole, end) {
                figure.insert(end);
            } else {
                held_by.extend(whole.fit.estimates().plan[end]);
            }
        }
        next += 1;
    }
    (figure.into_iter().collect(), held_by)
}

/// A place on the line through all of these, and a unit step along it.
fn line_through(places: &[Vec2]) -> Option<(Vec2, Vec2)> {
    let farthest = |from: Vec2| places.iter().copied().max_by(|a, b| from.distance(*a).total_cmp(&from.distance(*b)));
    let start = farthest(*places.first()?)?;
    let along = farthest(start).filter(|end| end.distance(start) > ON_A_LINE).map(|end| (end - start).unit())?;
    places.iter().all(|&place| along.cross(place - start).abs() < ON_A_LINE).then_some((start, along))
}

/// The figure on the other side of the line, if fewer of its readings are rejected there.
fn mirrored(whole: Whole, figure: &[PointId], (start, along): (Vec2, Vec2)) -> Option<Change> {
    let cut = whole.cut(figure);
    let (mut places, criteria) = (cut.places(), cut.criteria());
    for place in places.plan[..cut.excerpt.free].iter_mut().flatten() {
        *place = start + (*place - start).turned_back(along).mirrored().turned(along);
    }
    places.orientation.clear();
    let standing = cut.standing();
    let plain = adjust(&cut.excerpt.model, places.clone(), &Omissions::default(), None);
    let fit = plain.filter(|fit| criteria.passes_singly(fit)).or_else(|| {
        (standing.rejected.len() > 1).then(|| criteria.snoop_robustly(places, &Omissions::default())).flatten()
    })?;
    let is_mirrored = !fit.moved(&cut.places(), ON_A_LINE).is_empty();
    let is_better = fit.omissions.rejected.len() < standing.rejected.len() && criteria.passes_singly(&fit);
    (is_mirrored && is_better).then(|| cut.change(&fit))
}

/// The changes for those figures at a rejected reading that fit better when mirrored. None has a point that is `taken`.
/// A single point is left to the steps of its region.
pub fn figures(whole: Whole, taken: &[PointId]) -> Vec<Change> {
    let (mut seen, mut changes) = (HashSet::default(), Vec::new());
    for end in whole.ends_of_rejections() {
        if seen.contains(&end) || !has_no_side(whole, end) {
            continue;
        }
        let (figure, held_by) = figure_at(whole, end);
        seen.extend(figure.iter().copied());
        if (2..=MOST_MIRRORED).contains(&figure.len()) && !figure.iter().any(|point| taken.contains(point)) {
            changes.extend(line_through(&held_by).and_then(|line| mirrored(whole, &figure, line)));
        }
    }
    changes
}

pub fn step(network: &Network, change: &Change) -> Step {
    Step { action: "mirror", subject: super::names(network, &change.points()), outcome: "changed", ..Step::default() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::common::ids::MeasurementId;
    use crate::diagnose::criteria::TestCriteria;
    use crate::model::{Kind, NetworkBuilder, Role};
    use crate::reduce::{Estimates, Ties, reduce};

    const CONTROL: [(&str, Vec2); 4] =
        [("A", Vec2::ZERO), ("B", Vec2::new(40.0, 0.0)), ("C", Vec2::new(100.0, 0.0)), ("D", Vec2::new(70.0, 90.0))];
    const STONES: [(&str, Vec2); 3] =
        [("1", Vec2::new(15.0, 20.0)), ("2", Vec2::new(55.0, 35.0)), ("3", Vec2::new(85.0, 12.0))];

    /// Three stones are taped from A, B and C, which lie on one line, and stand on the wrong side of it. The last row is
    /// the distance from D, with this error.
    fn changes(error: f64) -> Vec<(Vec<MeasurementId>, f64)> {
        let truth = |name: &str| CONTROL.iter().chain(&STONES).find(|own| own.0 == name).unwrap().1;
        let mut builder = NetworkBuilder::new("taped", &[("sigma_distance", "10")]).unwrap();
        CONTROL.iter().for_each(|(name, place)| _ = builder.point(name, Role::Fixed, place.x, place.y).unwrap());
        for pair in ["A1", "B1", "A2", "C2", "12", "23", "B3", "C3", "D2"] {
            let (from, to) = pair.split_at(1);
            let length = truth(from).distance(truth(to)) + if from == "D" { error } else { 0.0 };
            builder.observe(Kind::Distance, from, to, &format!("{length:.3}")).unwrap();
        }
        let network = builder.build();
        let model = reduce(&network).unwrap().model;
        let truth = |point: PointId| truth(network.point_name(point));
        let wrong = |point: PointId| model.marks[point].plan.or(Some(Vec2::new(truth(point).x, -truth(point).y)));
        let plan = PointId::all(model.marks.len()).map(wrong).collect();
        let places = Estimates { plan, height: vec![None; model.marks.len()], ..Estimates::default() };
        let fit = adjust(&model, places, &Omissions::default().rejecting([MeasurementId::new(8)]), None).unwrap();
        let (criteria, ties) = (TestCriteria::of(&network, &model), Ties::of(&model));
        assert!(criteria.passes(&fit));
        let summary = |change: Change| {
            let off = change.places.iter().map(|&(point, plan, _)| plan.unwrap().distance(truth(point)));
            (change.admitted.clone(), off.fold(0.0, f64::max))
        };
        figures(Whole::new(&criteria, &ties, &fit), &[]).into_iter().map(summary).collect()
    }

    #[test]
    fn a_figure_is_mirrored_where_its_rejected_reading_then_fits() {
        let found = changes(0.0);
        assert!(matches!(&found[..], [(admitted, off)] if admitted[..] == [MeasurementId::new(8)] && *off < 0.01));
    }

    #[test]
    fn a_reading_that_fits_on_neither_side_mirrors_nothing() {
        assert!(changes(3.0).is_empty());
    }
}
