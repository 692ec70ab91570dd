//! Any map projection, and the reductions that follow from it and the geodesic.

use super::crs::Crs;
use std::sync::{Arc, LazyLock, Mutex};

use foldhash::HashMap;
use geographiclib_rs::{Geodesic, InverseGeodesic};
use proj4rs::Proj;
use proj4rs::adaptors::transform_xy;

use crate::geometry::{Vec2, wrap};

/// The step of numerical derivatives, in radians: about 6 m on the ground.
const STEP: f64 = 1e-6;

/// Map places are (northing, easting) in metres; geographic ones are (latitude, longitude) in radians.
#[derive(Debug)]
pub struct Projection {
    crs: Crs,
    grid: Proj,
    ellipsoid: Proj,
    geodesic: Geodesic,
}

/// A map place on the ellipsoid.
#[derive(Clone, Copy, Debug)]
pub struct Foot {
    geographic: Vec2,
    /// The grid bearing of the meridian.
    convergence: f64,
}

impl Projection {
    /// From a PROJ string or `EPSG:n`. Networks share what was set up once.
    pub fn named(crs: &str) -> Result<Arc<Self>, String> {
        type Known = HashMap<String, Result<Arc<Projection>, String>>;
        static KNOWN: LazyLock<Mutex<Known>> = LazyLock::new(Mutex::default);
        let mut known = KNOWN.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        known.entry(crs.to_owned()).or_insert_with(|| Self::new(crs).map(Arc::new)).clone()
    }

    fn new(name: &str) -> Result<Self, String> {
        let crs = Crs::named(name).map_err(|error| error.to_string())?;
        let terms = crs.definition.split(' ');
        let plain = terms.filter(|term| !["+towgs84=", "+nadgrids="].iter().any(|datum| term.starts_with(datum)));
        let parse = |text: &str| {
            Proj::from_proj_string(text).map_err(|error| format!("expected a usable projection ({error})"))
        };
        let grid = parse(&plain.collect::<Vec<_>>().join(" "))?;
        let (a, b) = grid.ellipse_parameters();
        let ellipsoid = parse(&format!("+proj=longlat +a={a} +b={b}"))?;

        Ok(Self { crs, grid, ellipsoid, geodesic: Geodesic::new(a, (a - b) / a) })
    }

    /// Metres in the unit of the definition.
    fn unit(&self) -> f64 {
        self.grid.to_meter()
    }

    /// The definition inside WKT 1, as GDAL reads it.
    pub fn well_known_text(&self) -> String {
        let ((a, b), unit, definition) =
            (self.grid.ellipse_parameters(), self.unit(), self.crs.definition.replace('"', ""));
        let flattening = if a == b { 0.0 } else { a / (a - b) };
        let geographic = format!(
            r#"GEOGCS["unknown",DATUM["unknown",SPHEROID["unknown",{a},{flattening}]],PRIMEM["Greenwich",0],UNIT["degree",0.0174532925199433]]"#
        );
        format!(
            r#"PROJCS["unknown",{geographic},PROJECTION["custom_proj4"],UNIT["unknown",{unit}],EXTENSION["PROJ4","{definition} +wktext"]]"#
        )
    }

    fn forward(&self, geographic: Vec2) -> Option<Vec2> {
        let (easting, northing) = transform_xy(&self.ellipsoid, &self.grid, geographic.y, geographic.x).ok()?;
        Some(Vec2::new(northing, easting) * self.unit()).filter(|map| map.is_finite())
    }

    /// `None` outside the projection. Inverse formulas are often coarser than forward ones, so Newton's method refines.
    pub fn foot(&self, map: Vec2) -> Option<Foot> {
        let scaled = map / self.unit();
        let (longitude, latitude) = transform_xy(&self.grid, &self.ellipsoid, scaled.y, scaled.x).ok()?;
        let mut geographic = Vec2::new(latitude, longitude);
        let slope =
            |step: Vec2| Some((self.forward(geographic + step)? - self.forward(geographic - step)?) / (2.0 * STEP));
        let (north, east) = (slope(Vec2::X * STEP)?, slope(Vec2::Y * STEP)?);
        for _ in 0..6 {
            let miss = map - self.forward(geographic)?;
            if miss.length() < 1e-7 {
                return Some(Foot { geographic, convergence: north.bearing() });
            }
            geographic += Vec2::new(miss.cross(east), north.cross(miss)) / north.cross(east);
        }
        None
    }

    /// Refuses a place that no survey in this system could have, such as one whose zone digit is missing.
    pub fn check_place(&self, map: Vec2) -> Result<(), String> {
        /// Metres on the grid.
        const SIDE: f64 = 100.0;
        // A zone that is stretched over a whole country distorts by 0.35 %, and a continent's cone by 4 %.
        let most = match self.crs.term("proj") {
            Some("tmerc" | "etmerc" | "utm" | "cass" | "krovak" | "somerc") => 0.005,
            Some("lcc" | "aea" | "laea" | "sterea" | "omerc") => 0.05,
            _ => f64::INFINITY,
        };
        let foot = |map: Vec2| self.foot(map).ok_or("it has no place on the ellipsoid");
        for side in [Vec2::X, Vec2::Y] {
            let scale = SIDE / self.geodesic(foot(map)?, foot(map + side * SIDE)?).0;
            if (scale - 1.0).abs() > most {
                return Err(format!("the scale there would be {scale:.3}"));
            }
        }
        Ok(())
    }

    /// The length of the geodesic, and its azimuth at `from` counted from grid north.
    pub fn geodesic(&self, from: Foot, to: Foot) -> (f64, f64) {
        let [a, b] = [from, to].map(|foot| foot.geographic * 1f64.to_degrees());
        let (length, azimuth, _, _): (f64, f64, f64, f64) = self.geodesic.inverse(a.x, a.y, b.x, b.y);
        (length, wrap(azimuth.to_radians() + from.convergence))
    }

    /// Turns map places into (longitude, latitude) in degrees of WGS 84; `None` where no datum shift is known.
    pub fn to_wgs84(&self) -> Option<impl Fn(Vec2) -> Option<[f64; 2]> + use<>> {
        let grid = Proj::from_proj_string(&self.crs.definition).ok().filter(|_| self.crs.is_tied_to_wgs84())?;
        let wgs84 = Proj::from_proj_string("+proj=longlat +datum=WGS84").ok()?;
        Some(move |map: Vec2| {
            let scaled = map / grid.to_meter();
            let (longitude, latitude) = transform_xy(&grid, &wgs84, scaled.y, scaled.x).ok()?;
            Some([longitude.to_degrees(), latitude.to_degrees()])
                .filter(|place| place.iter().all(|part| part.is_finite()))
        })
    }
}
