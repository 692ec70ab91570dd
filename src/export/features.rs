//! A network as things on a map.

use std::f64::consts::TAU;
use std::sync::Arc;

use anyhow::{Result, anyhow};

use super::layers::{self, Attributes};
use crate::tables::{Detail, ParcelRow, Results};
use engine::common::words::words;
use engine::geodesy::Crs;
use engine::geometry::Vec2;
use engine::model::Text;
use engine::notation::MILLIMETRE;

words! {
    /// Points, lines and polygons.
    pub enum Layer {
        Points = "points",
        Sights = "sights",
        Ellipses = "ellipses",
        Parcels = "parcels",
    }
}

pub struct MapOptions {
    /// How many times their true size ellipses are drawn.
    pub ellipse_scale: f64,
    /// For networks that have none of their own that is known.
    pub crs: Option<String>,
    pub target: Option<super::Target>,
}

pub struct Feature {
    pub layer: Layer,
    /// As (northing, easting) in metres. A ring is closed and runs anticlockwise, or clockwise around a hole.
    pub places: Vec<Vec2>,
    pub holes: Vec<Vec<Vec2>>,
    pub attributes: Attributes,
}

impl MapOptions {
    /// The network's crs as it is named, and what is known of it.
    pub fn crs<'a>(&'a self, detail: &Detail<'a>) -> Result<Option<(&'a str, Arc<Crs>)>> {
        let own = detail.network.crs.as_str();
        match (Crs::named(own), &self.crs) {
            (Ok(known), _) => Ok(Some((own, known))),
            (_, Some(crs)) => Ok(Some((crs, Crs::named(crs).map_err(|cause| anyhow!("--crs {crs}: {cause}"))?))),
            (_, None) => Ok(None),
        }
    }

    /// What converts the network's map places, where the export is in another system.
    pub fn converter<'a>(&'a self, detail: &Detail) -> Result<Option<impl Fn(Vec2) -> Result<Vec2> + use<'a>>> {
        let Some(target) = &self.target else { return Ok(None) };
        target.converter(detail, self.crs(detail)?.map(|(_, crs)| crs)).map(Some)
    }

    /// In the target's system, if there is one.
    pub fn features(&self, detail: &Detail, parcels: &ParcelsByBook) -> Result<Vec<Feature>> {
        let mut features = self.on_its_grid(detail, parcels);
        if let Some(convert) = self.converter(detail)? {
            let rings =
                features.iter_mut().flat_map(|feature| [&mut feature.places].into_iter().chain(&mut feature.holes));
            for place in rings.flatten() {
                *place = convert(*place)?;
            }
        }
        Ok(features)
    }

    fn on_its_grid(&self, detail: &Detail, parcels: &ParcelsByBook) -> Vec<Feature> {
        const CORNERS: u32 = 36;
        let mut features = Vec::new();
        for point in detail.points.iter().filter(|point| point.is_principal()) {
            let Some(centre) = point.plan().map(|plan| detail.on_map(plan)) else { continue };
            features.push(Feature {
                layer: Layer::Points,
                places: vec![centre],
                holes: Vec::new(),
                attributes: layers::with_worth(detail.network, point, layers::point(detail.network, point)),
            });
            let (Some(a), Some(b), Some(azimuth)) =
                (point.ellipse_a.filter(|&a| a > 0.0), point.ellipse_b, point.ellipse_azimuth)
            else {
                continue;
            };
            let axis = detail.frame.map(Vec2::along(azimuth.to_radians())) * (self.ellipse_scale * MILLIMETRE);
            let corner = |corner: u32| Vec2::along(-TAU * f64::from(corner % CORNERS) / f64::from(CORNERS));
            let places =
                (0..=CORNERS).map(corner).map(|unit| centre + Vec2::new(a * unit.x, b * unit.y).turned(axis)).collect();
            let mut attributes = layers::ellipse(detail.network, point);
            attributes.push(("scale", layers::Value::Real(Some(self.ellipse_scale), 0)));
            features.push(Feature {
                layer: Layer::Ellipses,
                holes: Vec::new(),
                places,
                attributes: layers::in_district(detail.network, attributes),
            });
        }
        for row in detail.observations.iter().filter(|row| row.station != row.target) {
            let ends = [&row.backsight, &row.station, &row.target].into_iter().filter(|name| !name.is_empty());
            if let Some(places) = ends.map(|name| detail.place(name).map(|place| detail.frame.map(place))).collect() {
                features.push(Feature {
                    layer: Layer::Sights,
                    holes: Vec::new(),
                    places,
                    attributes: layers::in_district(detail.network, layers::sight(detail.network, row)),
                });
            }
        }
        for row in parcels.0.get(&detail.network.network).into_iter().flatten() {
            features.extend(row.parts().filter_map(|rings| part_of_parcel(detail, row, rings)));
        }
        features
    }
}

/// The parcels that have an area, each under the name of its book or of one book of its district.
pub struct ParcelsByBook(foldhash::HashMap<Text, Vec<ParcelRow>>);

impl ParcelsByBook {
    pub fn of(results: &Results) -> Result<Self> {
        let mut parcels = Self(Default::default());
        for row in results.later_table::<ParcelRow>()?.into_iter().filter(|row| row.area.is_some()) {
            let books =
                results.district(&row.district).map_or(&[][..], |district| &results.networks[district.books.clone()]);
            let book = books.iter().find(|book| book.dof.is_some()).map_or(&row.network, |book| &book.network);
            parcels.0.entry(book.clone()).or_default().push(row);
        }
        Ok(parcels)
    }
}

fn part_of_parcel(detail: &Detail, row: &ParcelRow, rings: Vec<Vec<Vec2>>) -> Option<Feature> {
    let mut rings = rings.into_iter().enumerate().map(|(number, ring)| {
        let mut ring: Vec<Vec2> = ring.into_iter().map(|corner| detail.on_map(corner)).collect();
        // With north as the first axis, a positive area runs clockwise.
        let is_clockwise = engine::geometry::doubled_area(&ring) > 0.0;
        if is_clockwise == (number == 0) {
            ring.reverse();
        }
        ring
    });
    Some(Feature {
        layer: Layer::Parcels,
        places: rings.next()?,
        holes: rings.collect(),
        attributes: layers::parcel(row),
    })
}
