//! What a network's plan shows, in metres to the east and north of a nearby origin.

use indexmap::IndexMap;
use serde::Serialize;

use super::planned::{self, Planned};
use crate::tables::{Detail, ParcelRow, PointRow};
use engine::geometry::Vec2;
use engine::solve::Flag;
use engine::start::Cause;

type Place = [f64; 2];

#[derive(Serialize)]
struct Mark {
    name: String,
    /// Its status; `control` where its plan is held.
    status: String,
    at: Place,
    /// Semi-axes in mm, and the major one's angle from east towards north in degrees.
    #[serde(skip_serializing_if = "Option::is_none")]
    ellipse: Option<[f64; 3]>,
    /// From the archived position.
    #[serde(skip_serializing_if = "Option::is_none")]
    shift: Option<Place>,
    #[serde(skip_serializing_if = "Option::is_none")]
    second: Option<Place>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    unchecked: bool,
}

/// Bits of what was observed along a line: angles at its first and second end, and a length; and the worst flag.
const FROM_FIRST: u8 = 1;
const FROM_SECOND: u8 = 2;
const LENGTH: u8 = 4;
const SUSPECT: u8 = 8;
const BLUNDER: u8 = 16;

#[derive(Serialize)]
pub struct Plan {
    marks: Vec<Mark>,
    /// Two marks and the bits.
    sights: Vec<(usize, usize, u8)>,
    /// Danger circles: the centre, the radius, and the point that lies on it.
    circles: Vec<(Place, f64, String)>,
    /// The rings of all parcels.
    rings: Vec<Vec<Place>>,
    /// The number of a planned step, and its one or two marks.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    steps: Vec<(usize, Vec<usize>)>,
}

fn rounded(value: f64) -> f64 {
    (value * 1e4).round() / 1e4
}

fn place(map: Vec2) -> Place {
    [rounded(map.y), rounded(map.x)]
}

/// The circle through three places.
fn circumcircle([a, b, c]: [Vec2; 3]) -> Option<(Vec2, f64)> {
    let (b, c) = (b - a, c - a);
    let centre = (b * c.length_squared() - c * b.length_squared()).perpendicular() / (2.0 * b.cross(c));
    centre.is_finite().then(|| (a + centre, centre.length()))
}

impl Plan {
    pub fn of<'a>(
        detail: &Detail,
        parcels: impl Iterator<Item = &'a ParcelRow>,
        steps: impl Iterator<Item = &'a Planned>,
    ) -> Self {
        let origin = detail.points.iter().find_map(PointRow::plan).unwrap_or_default();
        let local = |own: Vec2| detail.on_map(own - origin);
        let (mut marks, mut numbers) = (Vec::new(), vec![None; detail.points.len()]);
        for (point, number) in detail.points.iter().zip(&mut numbers) {
            let Some(plan) = point.plan() else { continue };
            let ellipse = point.ellipse_a.zip(point.ellipse_b).zip(point.ellipse_azimuth).map(|((a, b), azimuth)| {
                let axis = detail.frame.map(Vec2::along(azimuth.to_radians()));
                [a, b, axis.x.atan2(axis.y).to_degrees()].map(rounded)
            });
            *number = Some(marks.len());
            marks.push(Mark {
                name: point.point.to_string(),
                status: if ellipse.is_none() { "control" } else { point.status.text() }.into(),
                at: place(local(plan)),
                ellipse,
                shift: point.shift().map(|shift| place(detail.on_map(shift))),
                second: point.alternative().map(|second| place(local(second))),
                unchecked: point.checked == Some(false),
            });
        }
        let mut sights: IndexMap<(usize, usize), u8> = IndexMap::new();
        let mark = |name: &str| numbers[detail.number(name)?];
        for row in &detail.observations {
            let flag =
                if row.flag.is(Flag::Blunder) { BLUNDER } else { u8::from(row.flag.is(Flag::Suspect)) * SUSPECT };
            for (from, to) in [&row.target, &row.backsight]
                .into_iter()
                .filter_map(|end| mark(&row.station).zip(mark(end)))
                .filter(|(from, to)| from != to)
            {
                let angle = if from < to { FROM_FIRST } else { FROM_SECOND };
                *sights.entry((from.min(to), from.max(to))).or_default() |=
                    flag | if row.kind().is_angular() { angle } else { LENGTH };
            }
        }
        let circle = |point: &PointRow| {
            let rows = detail.observations.iter().filter(|row| row.station == point.point);
            let mut targets: Vec<usize> =
                rows.flat_map(|row| [&row.backsight, &row.target]).filter_map(|name| detail.number(name)).collect();
            targets.sort_unstable();
            targets.dedup();
            let places: Vec<Vec2> =
                targets.into_iter().filter_map(|target| detail.points[target].plan()).map(local).collect();
            circumcircle(*places.first_chunk()?)
                .map(|(centre, radius)| (place(centre), rounded(radius), point.point.to_string()))
        };
        let circles =
            detail.points.iter().filter(|point| point.cause.is(Cause::DangerCircle)).filter_map(circle).collect();
        let rings = parcels
            .flat_map(ParcelRow::rings)
            .map(|ring| ring.into_iter().map(|corner| place(local(corner))).collect());
        Self {
            steps: planned::placed(steps, marks.iter().map(|mark: &Mark| mark.name.as_str())),
            marks,
            sights: sights.into_iter().map(|((a, b), bits)| (a, b, bits)).collect(),
            circles,
            rings: rings.collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_circle_through_a_right_triangle_has_the_hypotenuse_as_its_diameter() {
        let (centre, radius) = circumcircle([Vec2::new(1.0, 1.0), Vec2::new(9.0, 1.0), Vec2::new(1.0, 7.0)]).unwrap();
        assert_eq!((centre, radius), (Vec2::new(5.0, 4.0), 5.0));
    }
}
