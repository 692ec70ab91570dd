//! Coordinate reference systems, and the ways between them. It knows nothing of networks.
//!
//! Begin at [`Crs`], which has a [`Datum`] and mostly a [`Projection`]. A [`Conversion`] leads from one datum to another
//! by the [`DatumShift`] that the office names. A [`Geoid`] separates heights from ellipsoidal ones.
//!
//! Map places are (northing, easting) in metres. Geographic ones are (latitude, longitude from Greenwich) in radians.

mod crs;
mod datum;
mod ellipsoid;
mod grid;
mod listed;
mod nzmg;
mod projection;
mod shift;
mod text;

pub use crs::{Coordinates, Crs, CrsError};
pub use datum::Datum;
pub use ellipsoid::{Ellipsoid, Geocentric, Position};
pub use grid::{Geoid, Grid, MOST_GRID_BYTES};
pub use projection::{Foot, Projection};
pub use shift::{Conversion, DatumShift, Helmert};
