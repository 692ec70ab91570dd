//! Any map projection, and the reductions that follow from it and the geodesic.

use std::panic::AssertUnwindSafe;

use geographiclib_rs::{Geodesic, InverseGeodesic};
use proj_core::{CrsDef, DatumToWgs84, GeographicCrsDef, LinearUnit, ProjectedCrsDef, ProjectionMethod, Transform};
use proj4rs::Proj;
use proj4rs::adaptors::transform_xy;

use super::datum::term;
use super::ellipsoid::{Ellipsoid, Position};
use super::nzmg;
use crate::geometry::{Vec2, wrap};

/// The step of numerical derivatives, in radians: about 6 m on the ground.
const STEP: f64 = 1e-6;
/// The most by which a scale may differ from one: a zone that is stretched over a whole country distorts by 0.35 %, and a
/// continent's cone by 4 %.
const ZONE: f64 = 0.005;
const CONTINENT: f64 = 0.05;

enum Formulas {
    /// Forward and inverse, in degrees and metres. They are only ever read.
    Registry(AssertUnwindSafe<Box<[Transform; 2]>>),
    /// The ellipsoid and the grid.
    Definition(Box<[Proj; 2]>),
    NewZealand,
}

pub struct Projection {
    formulas: Formulas,
    pub ellipsoid: Ellipsoid,
    geodesic: Geodesic,
    most_distortion: f64,
}

impl std::fmt::Debug for Projection {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Projection").field("ellipsoid", &self.ellipsoid).finish_non_exhaustive()
    }
}

/// A map place on the ellipsoid.
#[derive(Clone, Copy, Debug)]
pub struct Foot {
    pub geographic: Vec2,
    /// The steps on the map for a radian of latitude, and for one of longitude.
    slopes: [Vec2; 2],
}

impl Foot {
    /// The grid bearing of the meridian.
    pub fn convergence(self) -> f64 {
        self.slopes[0].bearing()
    }
}

impl Projection {
    fn new(formulas: Formulas, ellipsoid: Ellipsoid, most_distortion: f64) -> Self {
        let Ellipsoid { a, b } = ellipsoid;
        Self { formulas, ellipsoid, geodesic: Geodesic::new(a, (a - b) / a), most_distortion }
    }

    pub(super) fn of_registry(crs: &ProjectedCrsDef) -> Result<Self, String> {
        use ProjectionMethod as Method;
        let (shape, unusable) = (crs.datum().ellipsoid(), |error| format!("expected a usable projection ({error})"));
        // Both ends get one datum, so that nothing but the projection lies between them.
        let datum = proj_core::Datum::new(shape, DatumToWgs84::Identity).map_err(unusable)?;
        let geographic = CrsDef::Geographic(GeographicCrsDef::new(0, datum.clone(), ""));
        let mut method = crs.method();
        if let Method::KrovakModifiedNorthOrientated { co_latitude_cone_axis, .. } = &mut method {
            // EPSG rounds 30°17′17.30311″, which PROJ has whole, and that moves the grid by 3 mm.
            *co_latitude_cone_axis = 109_037.303_11 / 3600.0;
        }
        let grid = CrsDef::Projected(ProjectedCrsDef::new(0, datum, method, LinearUnit::metre(), ""));
        let forward = Transform::from_crs_defs(&geographic, &grid).map_err(unusable)?;
        let inverse = forward.inverse().map_err(unusable)?;
        let most_distortion = match crs.method() {
            Method::TransverseMercator { .. }
            | Method::CassiniSoldner { .. }
            | Method::KrovakNorthOrientated { .. }
            | Method::KrovakModifiedNorthOrientated { .. } => ZONE,
            Method::LambertConformalConic { .. }
            | Method::AlbersEqualArea { .. }
            | Method::LambertAzimuthalEqualArea { .. }
            | Method::ObliqueStereographic { .. } => CONTINENT,
            Method::HotineObliqueMercator { azimuth, .. } if azimuth.round() == 90.0 => ZONE,
            Method::HotineObliqueMercator { .. } => CONTINENT,
            Method::EquidistantCylindrical { .. } => {
                return Err("releases of PROJ compute this projection differently; give its PROJ string".into());
            }
            _ => f64::INFINITY,
        };
        let ellipsoid = Ellipsoid { a: shape.semi_major_axis(), b: shape.b() };
        Ok(Self::new(Formulas::Registry(AssertUnwindSafe(Box::new([forward, inverse]))), ellipsoid, most_distortion))
    }

    /// From a PROJ string that has no shift of datum.
    pub(super) fn of_definition(definition: &str, ellipsoid: Ellipsoid) -> Result<Self, String> {
        let most_distortion = match term(definition, "proj") {
            Some("nzmg") => return Ok(Self::new(Formulas::NewZealand, ellipsoid, ZONE)),
            Some("tmerc" | "etmerc" | "utm" | "cass" | "krovak" | "somerc") => ZONE,
            Some("lcc" | "aea" | "laea" | "sterea" | "omerc") => CONTINENT,
            _ => f64::INFINITY,
        };
        let parse = |text: &str| {
            Proj::from_proj_string(text).map_err(|error| format!("expected a usable projection ({error})"))
        };
        let ends = [parse(&format!("+proj=longlat +a={} +b={}", ellipsoid.a, ellipsoid.b))?, parse(definition)?];
        Ok(Self::new(Formulas::Definition(Box::new(ends)), ellipsoid, most_distortion))
    }

    /// `None` outside the projection.
    pub fn forward(&self, geographic: Vec2) -> Option<Vec2> {
        let map = match &self.formulas {
            Formulas::Registry(ways) => {
                let (easting, northing) =
                    ways[0].convert((geographic.y.to_degrees(), geographic.x.to_degrees())).ok()?;
                Vec2::new(northing, easting)
            }
            Formulas::Definition(ends) => {
                let (easting, northing) = transform_xy(&ends[0], &ends[1], geographic.y, geographic.x).ok()?;
                Vec2::new(northing, easting) * ends[1].to_meter()
            }
            Formulas::NewZealand => nzmg::forward(geographic),
        };
        map.is_finite().then_some(map)
    }

    fn inverse(&self, map: Vec2) -> Option<Vec2> {
        Some(match &self.formulas {
            Formulas::Registry(ways) => {
                let (longitude, latitude) = ways[1].convert((map.y, map.x)).ok()?;
                Vec2::new(latitude, longitude) * 1f64.to_radians()
            }
            Formulas::Definition(ends) => {
                let scaled = map / ends[1].to_meter();
                let (longitude, latitude) = transform_xy(&ends[1], &ends[0], scaled.y, scaled.x).ok()?;
                Vec2::new(latitude, wrap(longitude))
            }
            Formulas::NewZealand => nzmg::inverse(map),
        })
    }

    /// To a hundredth of a millimetre. `None` outside the projection.
    pub fn geographic(&self, map: Vec2) -> Option<Vec2> {
        let first = self.inverse(map)?;
        if self.forward(first)?.distance(map) < 1e-5 { Some(first) } else { self.foot(map).map(|foot| foot.geographic) }
    }

    /// The foot of a geographic place.
    pub fn foot_at(&self, geographic: Vec2) -> Option<Foot> {
        let slope =
            |step: Vec2| Some((self.forward(geographic + step)? - self.forward(geographic - step)?) / (2.0 * STEP));
        Some(Foot { geographic, slopes: [slope(Vec2::X * STEP)?, slope(Vec2::Y * STEP)?] })
    }

    /// `None` outside the projection. Inverse formulas are often coarser than forward ones, so Newton's method refines.
    pub fn foot(&self, map: Vec2) -> Option<Foot> {
        let mut foot = self.foot_at(self.inverse(map)?)?;
        let [north, east] = foot.slopes;
        for _ in 0..6 {
            let miss = map - self.forward(foot.geographic)?;
            if miss.length() < 1e-7 {
                return Some(foot);
            }
            foot.geographic += Vec2::new(miss.cross(east), north.cross(miss)) / north.cross(east);
        }
        None
    }

    /// The steps on the map for a metre to the north, and for one to the east, at an ellipsoidal height.
    pub fn steps(&self, foot: Foot, height: f64) -> [Vec2; 2] {
        let metres = self.ellipsoid.metres_per_radian(Position { geographic: foot.geographic, height });
        [foot.slopes[0] / metres.x, foot.slopes[1] / metres.y]
    }

    /// Refuses a place that no survey in this system could have, such as one whose zone digit is missing.
    pub fn check_place(&self, map: Vec2) -> Result<Foot, String> {
        let foot = self.foot(map).ok_or("it has no place on the ellipsoid")?;
        match self
            .steps(foot, 0.0)
            .map(Vec2::length)
            .into_iter()
            .find(|scale| (scale - 1.0).abs() > self.most_distortion)
        {
            Some(scale) => Err(format!("the scale there would be {scale:.3}")),
            None => Ok(foot),
        }
    }

    /// The length of the geodesic, and its azimuth at `from`, counted from geodetic north.
    pub fn geodesic(&self, from: Foot, to: Foot) -> (f64, f64) {
        let [a, b] = [from, to].map(|foot| foot.geographic * 1f64.to_degrees());
        let (length, azimuth, _, _): (f64, f64, f64, f64) = self.geodesic.inverse(a.x, a.y, b.x, b.y);
        (length, azimuth.to_radians())
    }
}
