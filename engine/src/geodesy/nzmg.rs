//! The New Zealand Map Grid, which neither crate computes. The coefficients are those of Reilly (1973).

use crate::geometry::Vec2;
use crate::notation::ARCSECOND;

/// Its origin in degrees, and on the map.
pub const ORIGIN: Vec2 = Vec2::new(-41.0, 173.0);
const FALSE_ORIGIN: Vec2 = Vec2::new(6_023_150.0, 2_510_000.0);
const MAJOR_AXIS: f64 = 6_378_388.0;

/// From the latitude, in units of 100,000″ from the origin, to the isometric latitude.
const ISOMETRIC: [f64; 10] = [
    0.639_917_507_3,
    -0.135_879_761_3,
    0.063_294_409,
    -0.025_268_53,
    0.011_787_9,
    -0.005_516_1,
    0.002_690_6,
    -0.001_333,
    0.000_67,
    -0.000_34,
];

/// The complex polynomial from there to the map.
const CONFORMAL: [Vec2; 6] = [
    Vec2::new(0.755_785_322_8, 0.0),
    Vec2::new(0.249_204_646, 0.003_371_507),
    Vec2::new(-0.001_541_739, 0.041_058_560),
    Vec2::new(-0.101_629_07, 0.017_276_09),
    Vec2::new(-0.266_234_89, -0.362_492_18),
    Vec2::new(-0.687_098_3, -1.165_196_7),
];

pub fn forward(geographic: Vec2) -> Vec2 {
    let step = geographic - ORIGIN * 1f64.to_radians();
    let latitude = step.x / ARCSECOND * 1e-5;
    let isometric = Vec2::new(ISOMETRIC.iter().rev().fold(0.0, |sum, term| (sum + term) * latitude), step.y);
    FALSE_ORIGIN + CONFORMAL.iter().rev().fold(Vec2::ZERO, |sum, &term| (sum + term).turned(isometric)) * MAJOR_AXIS
}

/// To about a millimetre. The polynomial's derivative at the origin serves for the whole country.
pub fn inverse(map: Vec2) -> Vec2 {
    let by_longitude = MAJOR_AXIS * CONFORMAL[0].x;
    let by_latitude = by_longitude * ISOMETRIC[0] * 1e-5 / ARCSECOND;
    (0..12).fold(ORIGIN * 1f64.to_radians(), |place, _| {
        let miss = map - forward(place);
        place + Vec2::new(miss.x / by_latitude, miss.y / by_longitude)
    })
}
