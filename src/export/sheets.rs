//! A run as plain tables, for the exports that a spreadsheet opens.

use anyhow::Result;
use engine::common::words::words;
use engine::geometry::Vec2;

use super::MapOptions;
use super::layers::{self, Attributes, in_district};
use crate::tables::{NetworkRow, ObservationRow, ParcelRow, PointRow, Results};

words! {
    pub enum Sheet {
        Corrections = "corrections",
        Points = "points",
        Parcels = "parcels",
        Networks = "networks",
        Sights = "sights",
        Ellipses = "ellipses",
    }
}

impl Sheet {
    /// A row with its columns, and nothing in them.
    pub fn like(self) -> Attributes {
        let (network, point, row) = (&NetworkRow::default(), &PointRow::default(), &ObservationRow::default());
        match self {
            Self::Corrections => in_district(network, layers::correction(network, row, "")),
            Self::Points => layers::located(network, point, None, [None; 2]),
            Self::Parcels => layers::parcel(&ParcelRow::default()),
            Self::Networks => in_district(network, layers::network(network)),
            Self::Sights => in_district(network, layers::sight(network, row)),
            Self::Ellipses => in_district(network, layers::ellipse(network, point)),
        }
    }
}

/// Hands over all rows, each with its sheet.
pub fn fill(
    results: &Results,
    options: &MapOptions,
    mut add: impl FnMut(Sheet, Attributes) -> Result<()>,
) -> Result<()> {
    for detail in results.each() {
        let detail = detail?;
        let (book, convert) = (detail.network, options.converter(&detail)?);
        add(Sheet::Networks, in_district(book, layers::network(book)))?;
        for point in detail.points.iter().filter(|point| point.is_principal()) {
            let map = point.plan().map(|plan| detail.on_map(plan));
            let (map, geographic) = match (options.target.as_ref().zip(convert.as_ref()), map) {
                (Some((target, convert)), Some(map)) => match (convert(map)?, target.crs.projection()) {
                    (map, Ok(projection)) => {
                        (Some(map / target.crs.unit), projection.geographic(map).map(|place| place * 1f64.to_degrees()))
                    }
                    (degrees, Err(_)) => (None, Some(degrees)),
                },
                _ => (map, point.latitude.zip(point.longitude).map(|(north, east)| Vec2::new(north, east))),
            };
            add(
                Sheet::Points,
                layers::located(book, point, map, [geographic.map(|place| place.x), geographic.map(|place| place.y)]),
            )?;
            point
                .ellipse_a
                .map(|_| add(Sheet::Ellipses, in_district(book, layers::ellipse(book, point))))
                .transpose()?;
        }
        detail
            .observations
            .iter()
            .try_for_each(|row| add(Sheet::Sights, in_district(book, layers::sight(book, row))))?;
        layers::corrections(&detail).into_iter().try_for_each(|row| add(Sheet::Corrections, in_district(book, row)))?;
    }
    results.later_table::<ParcelRow>()?.iter().try_for_each(|parcel| add(Sheet::Parcels, layers::parcel(parcel)))
}
