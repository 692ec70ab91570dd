//! A book solved by itself, in a frame of its own.

use std::collections::BTreeMap;

use crate::common::ids::{BookId, Numbered, PointId};
use crate::common::partition::Partition;
use crate::diagnose::{TestCriteria, examine_readings};
use crate::geometry::Vec2;
use crate::model::{Effect, Kind, Network, Point, Reduce, Unknown};
use crate::reduce::{Form, Origin, reduce};

/// No stone is found again more closely than so many metres. Lengths may differ from the grid's by this share, and by the
/// next where the book's scale is unknown.
const CENTRING: f64 = 0.005;
const SCALE: f64 = 3e-4;
const UNKNOWN_SCALE: f64 = 3e-3;

#[derive(Clone, Copy, Debug)]
pub struct Corner {
    /// In the joined network.
    pub point: PointId,
    pub place: Vec2,
    pub sigma: f64,
}

/// The points that some of a book's readings hold together.
#[derive(Clone, Debug)]
pub struct Figure {
    pub book: BookId,
    pub corners: Vec<Corner>,
    /// By their ranks among those.
    pub sights: Vec<[usize; 2]>,
    /// Where it has no angle and no offset, its mirror image fits the readings as well.
    pub may_be_mirrored: bool,
    /// The share by which its scale may be off.
    pub stretch: f64,
}

/// Without any coordinates, and without anything that needs them.
fn afloat(book: &Network) -> Network {
    let mut own = Network { parcels: Vec::new(), notes: Vec::new(), ..book.clone() };
    own.points.iter_mut().for_each(|point| *point = Point::named(&point.name));
    (own.settings.reduce, own.settings.unknowns) = (Reduce::None, [Unknown::None; 4]);
    for row in &mut own.observations {
        row.withheld |= row.kind.is_coordinate() || row.geodetic.is_some_and(|kind| kind.kind() != Kind::Azimuth);
        row.geodetic = None;
    }
    own
}

/// `points` has the number of each of its points in the joined network.
pub fn of_book(book: &Network, number: BookId, points: &[PointId]) -> Vec<Figure> {
    let own = afloat(book);
    let Ok(reduced) = reduce(&own) else { return Vec::new() };
    let model = &reduced.model;
    let Some(fit) = examine_readings(&TestCriteria::of(&own, model)).settled.fit else { return Vec::new() };
    let used = || {
        model
            .measurements
            .iter()
            .zip(&fit.system.used)
            .filter(|(m, used)| **used && m.form.reaches_plan())
            .map(|own| own.0)
    };
    let mut groups = Partition::new(model.marks.len());
    used().for_each(|m| m.points().for_each(|point| groups.join(m.from, point)));
    let stretch = if book.settings.unknowns[Effect::Scale as usize] == Unknown::None { SCALE } else { UNKNOWN_SCALE };
    let (mut figures, mut ranks) = (BTreeMap::<PointId, Figure>::new(), vec![None; model.marks.len()]);
    for (point, mark) in model.marks.iter().numbered::<PointId>().filter(|(_, mark)| mark.adrift) {
        let Some(place) = fit.estimates().plan[point].filter(|_| !mark.tethered) else { continue };
        let empty = || Figure { book: number, corners: Vec::new(), sights: Vec::new(), may_be_mirrored: true, stretch };
        let corners = &mut figures.entry(groups.group(point)).or_insert_with(empty).corners;
        let sigma = fit.plan_covariance(point).map_or(0.0, |own| own.ellipse().major);
        ranks[point] = Some(corners.len());
        corners.push(Corner { point: points[point], place, sigma: sigma.hypot(CENTRING) });
    }
    for m in used() {
        let group = groups.group(m.from);
        let Some(figure) = figures.get_mut(&group) else { continue };
        let is_handed = m.form.is_horizontal_angle()
            || m.form.is_component()
            || matches!(m.form, Form::Offset { .. }) && m.value != 0.0;
        match (m.origin, m.form) {
            // Its size is arbitrary.
            (Origin::Tether, Form::Distance) if !model.marks[m.to].tethered => _ = figures.remove(&group),
            (Origin::Tether, _) => {}
            _ => {
                figure.may_be_mirrored &= !is_handed;
                figure.sights.extend(ranks[m.from].zip(ranks[m.to]).map(|(a, b)| [a.min(b), a.max(b)]));
            }
        }
    }
    let tidy = |mut figure: Figure| {
        figure.sights.sort_unstable();
        figure.sights.dedup();
        figure
    };
    figures.into_values().map(tidy).collect()
}
