//! Where a network lies on the earth: its projection, its geoid, and the middle of its given points.

use std::sync::Arc;

use super::{Form, Model};
use crate::common::ids::PointId;
use crate::geodesy::{Crs, DatumShift, Foot, Geoid, Projection};
use crate::geometry::{Vec2, median, wrap};
use crate::model::{Frame, Network, Reduce, Role};

#[derive(Clone, Debug)]
pub struct Earth {
    crs: Arc<Crs>,
    pub(super) frame: Frame,
    geoid: Option<Geoid>,
    pub(super) datum_shift: Option<DatumShift>,
    /// It stands in for points that have no place yet.
    pub(super) middle: Foot,
}

/// A sight between two places on the grid, against the geodesic between them.
pub struct Sight {
    /// The length of the geodesic over that of the chord.
    pub scale: f64,
    /// The grid bearing of the chord less the true azimuth, and the same less the convergence. Both are counted in the
    /// sense of the working frame.
    pub from_true_north: f64,
    pub arc_to_chord: f64,
    /// Clockwise from geodetic north.
    pub azimuth: f64,
}

/// The middle of the control, or else of whatever places are given.
fn middle(model: &Model) -> Option<Vec2> {
    let given = |is_control: bool| {
        let marks = model.marks.iter().filter(move |mark| (mark.role != Role::New) == is_control && !mark.adrift);
        marks.filter_map(|mark| mark.plan)
    };
    let along = |axis: Vec2| {
        let observed = model.measurements.iter().filter_map(|m| match m.form {
            Form::Coordinate(own) if own.dot(axis).abs() > 0.999 => Some(m.value * own.dot(axis)),
            _ => None,
        });
        let of = |is_control| median(&mut Vec::from_iter(given(is_control).map(|place| place.dot(axis))));
        of(true).or_else(|| of(false)).or_else(|| median(&mut observed.collect::<Vec<_>>()))
    };
    Some(Vec2::new(along(Vec2::X)?, along(Vec2::Y)?))
}

impl Earth {
    /// `None` where the network needs none, or has no place on it. Fails with a sentence.
    pub(super) fn of(network: &Network, model: &Model) -> Result<Option<Self>, String> {
        let settings = &network.settings;
        let geodetic = network.observations.iter().filter(|row| !row.withheld).find_map(|row| row.geodetic);
        let name = match (&settings.crs, geodetic, network.reduce()) {
            (_, None, Reduce::None) => return Ok(None),
            (Some(name), ..) => name,
            (None, Some(kind), _) => {
                let on_the_grid = kind.kind();
                return Err(format!(
                    "A {kind} needs the setting crs. One that is taken on the grid is called {on_the_grid}."
                ));
            }
            (None, None, reduce) => return Err(format!("reduce={reduce} needs the setting crs.")),
        };
        let unusable = |cause: String| format!("The crs {name:?} is unusable: {cause}.");
        let (crs, frame) = (Crs::named(name).map_err(|error| unusable(error.to_string()))?, settings.frame());
        let projection = crs.projection().map_err(unusable)?;
        let control =
            model.marks.iter().zip(PointId::counting()).filter(|(mark, _)| mark.role != Role::New && !mark.adrift);
        for (plan, name) in control.filter_map(|(mark, point)| Some((mark.plan?, network.point_name(point)))) {
            let foot = projection.check_place(frame.map(plan)).map_err(|cause| {
                format!(
                    "Point {name} lies outside the crs: {cause}. Check the zone digit or false easting, and the settings crs and axes."
                )
            })?;
            if let Some(geoid) = settings.geoid.as_ref().filter(|geoid| geoid.undulation(foot.geographic).is_none()) {
                return Err(format!("Point {name} lies outside the geoid {geoid}."));
            }
        }
        let Some(middle) = middle(model).and_then(|middle| projection.foot(frame.map(middle))) else {
            return geodetic
                .map_or(Ok(None), |kind| Err(format!("A {kind} needs some point with a place in the crs.")));
        };
        Ok(Some(Self { frame, geoid: settings.geoid.clone(), datum_shift: settings.datum_shift.clone(), middle, crs }))
    }

    /// For looking at a solution. `None` where its crs cannot be computed, or `place` lies outside it.
    pub fn around(network: &Network, place: Vec2) -> Option<Self> {
        let settings = &network.settings;
        let (crs, frame) = (Crs::named(settings.crs.as_ref()?).ok()?, settings.frame());
        let middle = crs.projection().ok()?.check_place(frame.map(place)).ok()?;
        Some(Self { crs, frame, geoid: settings.geoid.clone(), datum_shift: None, middle })
    }

    pub fn projection(&self) -> &Projection {
        self.crs.projection().expect("it was computed for the middle")
    }

    /// Of a place in the working frame.
    pub fn foot(&self, plan: Vec2) -> Option<Foot> {
        self.projection().foot(self.frame.map(plan))
    }

    /// The geoid's height above the ellipsoid. Outside its grid, that of the middle stands in.
    pub(super) fn undulation(&self, foot: Option<Foot>) -> f64 {
        let at = |foot: Foot| self.geoid.as_ref()?.undulation(foot.geographic);
        foot.and_then(at).or_else(|| at(self.middle)).unwrap_or(0.0)
    }

    /// 1 where the angles of the working frame grow clockwise, and otherwise −1.
    pub(super) fn sense(&self) -> f64 {
        self.frame.north.cross(self.frame.east)
    }

    /// What a true azimuth lacks of the grid bearing, at a place or else in the middle, apart from arc-to-chord.
    pub fn convergence(&self, plan: Option<Vec2>) -> f64 {
        self.sense() * plan.and_then(|plan| self.foot(plan)).unwrap_or(self.middle).convergence()
    }

    /// The scale of the grid in the middle, along the meridian or across it, whichever is further from one.
    pub fn scale(&self) -> f64 {
        let [along, across] = self.projection().steps(self.middle, 0.0).map(Vec2::length);
        if (along - 1.0).abs() > (across - 1.0).abs() { along } else { across }
    }

    /// `step` leads from one foot to the other, in the working frame. `None` where it is too short to have a direction.
    pub fn sight(&self, from: Foot, to: Foot, step: Vec2) -> Option<Sight> {
        let ((length, azimuth), chord) = (self.projection().geodesic(from, to), self.frame.map(step));
        (chord.length() > 1e-3).then(|| Sight {
            scale: length / chord.length(),
            from_true_north: self.sense() * wrap(chord.bearing() - azimuth),
            arc_to_chord: self.sense() * wrap(chord.bearing() - azimuth - from.convergence()),
            azimuth,
        })
    }
}
