//! Grids of datum shifts (NTv2) and of the geoid (GTX), which `proj-core` reads and interpolates.

use std::sync::Arc;

use proj_core::{GridDefinition, GridFormat, GridHandle, GridId, GridInterpolation, GridShiftDirection};

use super::ellipsoid::Ellipsoid;
use crate::geometry::Vec2;

/// A grid is held in memory whole. This is room for 16 million nodes, where national grids have up to a few million.
pub const MOST_GRID_BYTES: u64 = 1 << 28;

#[derive(Debug)]
pub struct Grid {
    pub name: String,
    handle: GridHandle,
    /// Those from which and to which a grid of shifts leads, as its header says.
    pub ellipsoids: Option<[Ellipsoid; 2]>,
}

impl PartialEq for Grid {
    fn eq(&self, other: &Self) -> bool {
        self.handle.checksum() == other.handle.checksum()
    }
}

/// The records 7 to 10 of an NTv2 header. The first record is the number 11, which tells the order of the bytes.
fn ellipsoids(bytes: &[u8]) -> Option<[Ellipsoid; 2]> {
    let value = |record: usize| {
        let own = *bytes.get(16 * record + 8..)?.first_chunk()?;
        Some(if bytes[8] == 11 { f64::from_le_bytes(own) } else { f64::from_be_bytes(own) })
    };
    Some([Ellipsoid { a: value(7)?, b: value(8)? }, Ellipsoid { a: value(9)?, b: value(10)? }])
}

impl Grid {
    fn new(name: &str, bytes: &[u8], format: GridFormat, expected: &str) -> Result<Self, String> {
        let definition = GridDefinition {
            id: GridId(0),
            name: name.into(),
            format,
            interpolation: GridInterpolation::Bilinear,
            area_of_use: None,
            resource_names: Default::default(),
        };
        let handle = GridHandle::from_bytes(definition, bytes).map_err(|error| match bytes {
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => {
                format!("expected {expected}, but {name} is a GeoTIFF; gdal_translate can convert it")
            }
            _ => format!("expected {expected}, but {name} is damaged or of another kind ({error})"),
        })?;
        Ok(Self { name: name.into(), handle, ellipsoids: ellipsoids(bytes).filter(|_| format == GridFormat::Ntv2) })
    }

    pub fn of_shifts(name: &str, bytes: &[u8]) -> Result<Self, String> {
        Self::new(name, bytes, GridFormat::Ntv2, "a grid of shifts in the format NTv2")
    }

    /// `None` outside the grid.
    pub(super) fn shifted(&self, place: Vec2, is_inverse: bool) -> Option<Vec2> {
        let direction = if is_inverse { GridShiftDirection::Reverse } else { GridShiftDirection::Forward };
        let (longitude, latitude) = self.handle.apply(place.y, place.x, direction).ok()?;
        Some(Vec2::new(latitude, longitude)).filter(|place| place.is_finite())
    }
}

/// The surface from which heights count.
#[derive(Clone, Debug, PartialEq)]
pub enum Geoid {
    /// So many metres above the ellipsoid everywhere.
    Level(f64),
    Grid(Arc<Grid>),
}

impl Geoid {
    pub fn of_grid(name: &str, bytes: &[u8]) -> Result<Self, String> {
        Ok(Self::Grid(Grid::new(name, bytes, GridFormat::Gtx, "a geoid grid in the format GTX")?.into()))
    }

    /// Its height above the ellipsoid. `None` outside its grid, and where that has no value.
    pub fn undulation(&self, geographic: Vec2) -> Option<f64> {
        match self {
            Self::Level(metres) => Some(*metres),
            Self::Grid(grid) => {
                let sample = grid.handle.sample_vertical_offset_meters(geographic.y, geographic.x).ok()?;
                Some(sample.offset_meters).filter(|metres| metres.abs() < 1000.0)
            }
        }
    }
}

impl std::fmt::Display for Geoid {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Level(metres) => write!(f, "{metres}"),
            Self::Grid(grid) => f.write_str(&grid.name),
        }
    }
}
