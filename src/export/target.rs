//! The system in which an export gives its places, where that is not each network's own.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, anyhow, ensure};
use engine::geodesy::{Conversion, Coordinates, Crs, DatumShift, Position};
use engine::geometry::Vec2;

use crate::read::attachments;
use crate::tables::Detail;

pub struct Target {
    pub name: String,
    pub crs: Arc<Crs>,
    shift: Option<DatumShift>,
}

impl Target {
    pub fn new(name: &str, shift: Option<&str>) -> Result<Self> {
        let unusable = |cause: String| anyhow!("--to-crs {name}: {cause}");
        let text = attachments::crs_named(name).map_err(unusable)?;
        let crs = Crs::of_any_sort(&text).map_err(|cause| unusable(cause.to_string()))?;
        ensure!(
            crs.coordinates != Coordinates::Geocentric,
            "--to-crs {name}: expected a projected or a geographic system"
        );
        if crs.coordinates == Coordinates::Projected {
            crs.projection().map_err(unusable)?;
        }
        let shift = shift.map(|text| DatumShift::parse(text, |file| attachments::load(Path::new(file))));
        Ok(Self { name: text, crs, shift: shift.transpose().map_err(|cause| anyhow!("--datum-shift: {cause}"))? })
    }

    /// Converts the map places of one network: to (northing, easting) in metres, or to (latitude, longitude) in degrees.
    pub fn converter<'a>(
        &'a self,
        detail: &Detail,
        own: Option<Arc<Crs>>,
    ) -> Result<impl Fn(Vec2) -> Result<Vec2> + use<'a>> {
        let network = detail.network.network.clone();
        let failed = move |cause: String| anyhow!("network {network} cannot be converted: {cause}");
        let own = own.ok_or_else(|| failed("it has no crs that readjust knows; set one, or give --crs".into()))?;
        let conversion = Conversion::new(&own.datum, &self.crs.datum, self.shift.as_ref())
            .map_err(|cause| failed(cause.replace("in datum_shift", "with --datum-shift")))?;
        // Seven parameters depend a little on the height, which is taken as one for the whole network.
        let mut heights: Vec<f64> = detail.points.iter().filter_map(|point| point.ellipsoidal_h.or(point.h)).collect();
        let height = engine::geometry::median(&mut heights).unwrap_or(0.0);
        if let Some(first) = detail.points.iter().find_map(|point| point.plan()) {
            let outside = |cause| failed(format!("it lies outside its crs, as {cause}"));
            own.projection().map_err(&failed)?.check_place(detail.on_map(first)).map_err(outside)?;
        }
        Ok(move |map: Vec2| {
            let outside = || failed("a point of it lies outside one of the two systems".into());
            let geographic =
                own.projection().ok().and_then(|projection| projection.geographic(map)).ok_or_else(outside)?;
            let there = conversion.outward(Position { geographic, height }).map_err(&failed)?.geographic;
            match self.crs.projection() {
                Ok(projection) => projection.forward(there).ok_or_else(outside),
                Err(_) => Ok(there * 1f64.to_degrees()),
            }
        })
    }
}
