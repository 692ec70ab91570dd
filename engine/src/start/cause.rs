//! Why a point has no place, and what would give it one.

use super::locus::{Locus, Shape};
use super::search::rigid;
use super::sights::{Ray, Sights};
use super::sketch::{Placement, Rules, Sketch};
use crate::common::ids::PointId;
use crate::common::partition::Partition;
use crate::common::words::{listed, words};
use crate::geometry::Vec2;
use crate::model::Role;
use crate::reduce::{Estimates, Model};

words! {
    /// Why a point is undetermined.
    pub enum Cause {
        Unobserved = "unobserved",
        Island = "island",
        SingleMark = "single_mark",
        SingleRay = "single_ray",
        TooFewObservations = "too_few_observations",
        ParallelRays = "parallel_rays",
        DangerCircle = "danger_circle",
        CoincidentPoints = "coincident_points",
        WeakGeometry = "weak_geometry",
        Contradiction = "contradiction",
/// Its name is a slip for that of another point.
Misnamed = "misnamed",
        NoStart = "no_start",
SearchRanOut = "search_ran_out",
        NoHeight = "no_height",
    }
}

/// The sine of an angle below which two loci count as running together.
const GRAZING: f64 = 0.02;
/// A rigid figure of up to so many points is found if it is firm, so that its own shape is to blame if it is not.
const ALWAYS_STARTED: usize = 12;

const ISLAND: &str = "No observation connects it to control. Tie its part of the network to two known points, or give two \
    of its points coordinates with the role datum.";
const NO_START: &str = "It is part of a figure that has enough observations, but for which no stable solution was found. \
    Look for a gross error, or give its points approximate coordinates with the role new.";

const RAN_OUT: &str = "It has enough observations, but the search for its place ran out before it found one. Give the \
    points of its figure approximate coordinates with the role new.";

/// The cause and a sentence for each of `points`, which have no plan among `places`. `ran_out` is that of the start.
pub fn causes<'a>(
    model: &Model,
    places: &Estimates,
    points: &[PointId],
    ran_out: bool,
    name: &dyn Fn(PointId) -> &'a str,
) -> Vec<(Cause, String)> {
    let sights = Sights::new(model, &vec![true; model.measurements.len()], &places.height);
    let is_placed = |point: PointId| !model.marks[point].tethered && !model.marks[point].adrift;
    let placed = places
        .plan
        .iter()
        .zip(PointId::counting())
        .filter_map(|(place, point)| Some(Placement { point, place: (*place)?, error: 0.0 }));
    let sketch =
        Sketch::new(&sights, Rules::ALL, &placed.filter(|placement| is_placed(placement.point)).collect::<Vec<_>>());
    let mut groups = Partition::new(model.marks.len());
    model
        .measurements
        .iter()
        .filter(|m| m.form.reaches_plan())
        .for_each(|m| m.points().for_each(|point| groups.join(m.from, point)));
    let mut control = vec![0; model.marks.len()];
    for (_, point) in model
        .marks
        .iter()
        .zip(PointId::counting())
        .filter(|&(mark, point)| mark.role != Role::New && !mark.adrift || sketch.at(point).is_some())
    {
        control[groups.group(point)] += 1;
    }
    let hopeful = sketch.hopeful();
    let open: Vec<PointId> = points.iter().copied().filter(|&point| hopeful[point]).collect();
    let mut unstarted = if open.len() > ALWAYS_STARTED || ran_out { rigid(&sketch, &open) } else { Vec::new() };
    unstarted.sort_unstable();
    let hinges = hinges(model, &sketch);
    let cause = |&point: &PointId| match control[groups.group(point)] {
        0 => (Cause::Island, ISLAND.into()),
        _ if let Some(hinge) = hinges[point] => (Cause::SingleMark, hanging_on(name(hinge))),
        _ if ran_out && unstarted.binary_search(&point).is_ok() => (Cause::SearchRanOut, RAN_OUT.into()),
        _ if unstarted.len() > ALWAYS_STARTED && unstarted.binary_search(&point).is_ok() => {
            (Cause::NoStart, NO_START.into())
        }
        count => explain(&sketch, point, count, model.marks[point].tethered, name),
    };
    points.iter().map(cause).collect()
}

fn hanging_on(mark: &str) -> String {
    format!(
        "Its part of the network is tied only to {mark}, and can turn about it. A second shared mark, or a sight from the part to any determined point, would tie it in."
    )
}

/// For each point of a group that only one placed point connects to and that nothing orients, that point.
fn hinges(model: &Model, sketch: &Sketch) -> Vec<Option<PointId>> {
    let (sights, mut groups) = (sketch.sights, Partition::new(model.marks.len()));
    let open = || PointId::all(sights.points).filter(|&point| sketch.at(point).is_none());
    for point in open() {
        sights
            .neighbours(point)
            .filter(|&other| sketch.at(other).is_none())
            .for_each(|other| groups.join(point, other));
    }
    let (mut holds, mut sizes) = (vec![Ok(None); sights.points], vec![0; sights.points]);
    for point in open() {
        let group = groups.group(point);
        sizes[group] += 1;
        if sights.rays_at(point).any(|ray| sketch.zero[ray.bundle as usize].is_some()) {
            holds[group] = Err(());
        }
        for other in sights.neighbours(point).filter(|&other| sketch.at(other).is_some()) {
            holds[group] = holds[group]
                .and_then(|held| if held.is_none_or(|held| held == other) { Ok(Some(other)) } else { Err(()) });
        }
    }
    let hinge = |point: PointId| {
        let group = groups.group(point);
        holds[group].ok().flatten().filter(|_| sizes[group] > 1)
    };
    PointId::all(sights.points).map(hinge).collect()
}

fn explain<'a>(
    sketch: &Sketch,
    point: PointId,
    control: usize,
    tethered: bool,
    name: &dyn Fn(PointId) -> &'a str,
) -> (Cause, String) {
    let (sights, loci) = (sketch.sights, sketch.loci(point, false));
    let mut neighbours: Vec<PointId> = sights.neighbours(point).collect();
    neighbours.sort_unstable();
    neighbours.dedup();
    let (known, unknown): (Vec<PointId>, Vec<PointId>) =
        neighbours.iter().partition(|&&other| sketch.at(other).is_some());
    let names = |points: &[PointId]| listed(points.iter().map(|&point| name(point)));
    let only_sighted = sights.bundles_at.of(point).is_empty() && sights.ranges_at.of(point).is_empty();
    if let (&[station], true) = (&neighbours[..], tethered || only_sighted) {
        let station = name(station);
        return (
            Cause::SingleRay,
            format!(
                "It is sighted from {station} only. A distance from there, or a ray from another station, would fix it."
            ),
        );
    }
    if let Some((a, b)) = coincident(sketch, &known) {
        let (a, b) = (name(a), name(b));
        return (
            Cause::CoincidentPoints,
            format!(
                "{a} and {b} lie at one place, so that they count as one point. A sight to or from another point would fix it."
            ),
        );
    }
    let is_blind = |ray: &&Ray| {
        sketch.at(ray.station).is_some()
            && sights.rays_of(ray.bundle).len() == 1
            && sketch.zero[ray.bundle as usize].is_none()
    };
    if let Some(ray) = sights.rays_at(point).find(is_blind).filter(|_| loci.len() == 1 && unknown.is_empty()) {
        let station = name(ray.station);
        return (
            Cause::TooFewObservations,
            format!(
                "Its direction from {station} is alone in its set, and so has no orientation. If it belongs with other directions from there, give them one name in the column set."
            ),
        );
    }
    let resected = loci.len() > 1 && loci.iter().all(|locus| matches!(locus.shape, Shape::Arc { .. }));
    if resected && loci.windows(2).all(|pair| same_circle(&pair[0], &pair[1])) {
        let known = names(&known);
        return (
            Cause::DangerCircle,
            format!(
                "It lies on or near the danger circle through {known}. One distance, or a direction to a point off that circle, would fix it."
            ),
        );
    }
    let rays: Option<Vec<Vec2>> =
        loci.iter().map(|locus| if let Shape::Ray(unit) = locus.shape { Some(unit) } else { None }).collect();
    if rays.is_some_and(|rays| rays.len() > 1 && rays.iter().all(|ray| ray.cross(rays[0]).abs() < GRAZING)) {
        let known = names(&known);
        return (
            Cause::ParallelRays,
            format!(
                "The rays from {known} are parallel or nearly so. A distance, or a ray from the side, would fix it."
            ),
        );
    }
    match (loci.len(), sketch.candidates(point).0.is_empty()) {
        (2.., false) => (Cause::WeakGeometry, format!("Its observations with {} cut at too fine an angle. A sight from another side would fix it.", names(&known))),
        (2.., true) if known.len() > 1 => (Cause::Contradiction, format!("Its observations with {} do not meet in any place. Check their readings and names.", names(&known))),
        _ if control == 1 && !unknown.is_empty() => (Cause::TooFewObservations, "Its part of the network is tied to only one known point. A second one, or an azimuth and a distance, would fix it.".into()),
        _ if !unknown.is_empty() => (Cause::TooFewObservations, format!("It and {} can move together. More sights to determined points would fix them.", names(&unknown))),
        _ if known.is_empty() => (Cause::TooFewObservations, "None of its observations gives a ray or a horizontal distance. A slope distance needs a zenith angle, and a chainage an offset.".into()),
        _ => (Cause::TooFewObservations, format!("Its observations with {} leave it free to move. One more, with another point, would fix it.", names(&known))),
    }
}

fn coincident(sketch: &Sketch, known: &[PointId]) -> Option<(PointId, PointId)> {
    let known = &known[..known.len().min(32)];
    let mut pairs = known.iter().enumerate().flat_map(|(i, &b)| known[..i].iter().map(move |&a| (a, b)));
    pairs.find(|&(a, b)| sketch.at(a).zip(sketch.at(b)).is_some_and(|(a, b)| a.distance(b) < 0.01))
}

/// Whether the far end of the second arc lies on the circle of the first.
fn same_circle(first: &Locus, second: &Locus) -> bool {
    let (Shape::Arc { other, angle }, Shape::Arc { other: third, .. }) = (first.shape, second.shape) else {
        return false;
    };
    (other - third).turned_back(first.anchor - third).turned_back(angle).unit().y.abs() < GRAZING
}
