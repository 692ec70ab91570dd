//! From the grid of one list to that of the other, so that the fit need not take up the difference of two projections.

use std::sync::Arc;

use anyhow::{Result, anyhow};
use engine::geodesy::{Conversion, Crs, Helmert, Position, Projection};
use engine::geometry::{Vec2, median};

use super::lists::List;

pub struct Regridding {
    pub systems: [Arc<Crs>; 2],
    conversion: Conversion,
}

fn on_the_ellipsoid(geographic: Vec2) -> Position {
    Position { geographic, height: 0.0 }
}

fn projection(crs: &Crs) -> Result<&Projection> {
    crs.projection().map_err(|cause| anyhow!("the crs of a list is unusable: {cause}"))
}

impl Regridding {
    /// `None` unless both lists have a crs. Between two datums it takes the translation that the common points show. That
    /// keeps shapes, as equal latitudes on two ellipsoids would not, and the fit does the rest.
    pub fn new(from: &List, to: &List) -> Result<Option<Self>> {
        if from.crs_name.is_empty() || to.crs_name.is_empty() {
            return Ok(None);
        }
        let regridding = Self::between(from, to);
        // Within one system nothing needs converting, and only the grid of shifts is lost.
        if from.crs_name == to.crs_name { Ok(regridding.ok()) } else { regridding.map(Some) }
    }

    fn between(from: &List, to: &List) -> Result<Self> {
        let named = |list: &List| {
            Crs::named(&list.crs_name).map_err(|cause| anyhow!("the crs {} is unusable: {cause}", list.crs_name))
        };
        let systems = [named(from)?, named(to)?];
        let geocentric = |end: usize, name: &str, map: Vec2| -> Result<_> {
            let foot = projection(&systems[end])?.check_place(map).map_err(|cause| {
                let list = ["old", "new"][end];
                anyhow!("point {name} of the {list} list lies outside its crs: {cause}; check the zone digit, and the settings crs and axes")
            })?;
            Ok(systems[end].datum.ellipsoid.geocentric(on_the_ellipsoid(foot.geographic)))
        };
        let mut shifts = [Vec::new(), Vec::new(), Vec::new()];
        for (key, &old) in &from.places {
            let Some(&new) = to.places.get(key) else { continue };
            let [old, new] = [geocentric(0, &key.1, old)?, geocentric(1, &key.1, new)?];
            (0..3).for_each(|axis| shifts[axis].push(new[axis] - old[axis]));
        }
        let shift = Helmert::translating(shifts.map(|mut along| median(&mut along).unwrap_or(0.0))).into();
        let conversion =
            Conversion::new(&systems[0].datum, &systems[1].datum, Some(&shift)).map_err(anyhow::Error::msg)?;
        Ok(Self { systems, conversion })
    }

    /// Those of the old and of the new list.
    pub fn projections(&self) -> Option<[&Projection; 2]> {
        Some([self.systems[0].projection().ok()?, self.systems[1].projection().ok()?])
    }

    /// `None` outside either projection.
    pub fn apply(&self, old: Vec2) -> Option<Vec2> {
        if Arc::ptr_eq(&self.systems[0], &self.systems[1]) {
            return Some(old);
        }
        let [from, to] = self.projections()?;
        to.forward(self.conversion.outward(on_the_ellipsoid(from.geographic(old)?)).ok()?.geographic)
    }
}
