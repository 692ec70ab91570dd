//! The ellipsoid, and geocentric coordinates.

use crate::geometry::Vec2;

/// X, Y and Z in metres.
pub type Geocentric = [f64; 3];

/// A place on or above an ellipsoid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Position {
    pub geographic: Vec2,
    /// Along the normal.
    pub height: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ellipsoid {
    /// The semi-axes.
    pub a: f64,
    pub b: f64,
}

impl Ellipsoid {
    /// Lists round the axes differently, and those of GRS 80 and WGS 84 differ by 0.1 mm.
    pub fn is_like(self, other: Self) -> bool {
        (self.a - other.a).abs() < 0.01 && (self.b - other.b).abs() < 0.01
    }

    /// Whether it is that of GRS 80 and WGS 84, on which the frames of satellite geodesy lie.
    pub fn is_modern(self) -> bool {
        self.is_like(Self { a: 6_378_137.0, b: 6_356_752.314 })
    }

    fn eccentricity_squared(self) -> f64 {
        1.0 - (self.b / self.a).powi(2)
    }

    /// The radii of curvature along the meridian, and across it.
    fn radii(self, latitude: f64) -> (f64, f64) {
        let w_squared = 1.0 - self.eccentricity_squared() * latitude.sin().powi(2);
        let across = self.a / w_squared.sqrt();
        (across * (1.0 - self.eccentricity_squared()) / w_squared, across)
    }

    /// The metres in a radian of latitude, and in one of longitude.
    pub fn metres_per_radian(self, Position { geographic, height }: Position) -> Vec2 {
        let (along, across) = self.radii(geographic.x);
        Vec2::new(along + height, (across + height) * geographic.x.cos())
    }

    pub fn geocentric(self, Position { geographic, height }: Position) -> Geocentric {
        let ((sin, cos), (_, across)) = (geographic.x.sin_cos(), self.radii(geographic.x));
        let equatorial = Vec2::along(geographic.y) * ((across + height) * cos);
        [equatorial.x, equatorial.y, (across * (1.0 - self.eccentricity_squared()) + height) * sin]
    }

    pub fn position(self, [x, y, z]: Geocentric) -> Position {
        let (from_axis, e_squared) = (x.hypot(y), self.eccentricity_squared());
        let mut latitude = z.atan2(from_axis * (1.0 - e_squared));
        // Each round gains the factor e², and the first guess is exact on the ellipsoid.
        for _ in 0..5 {
            latitude = (z + e_squared * self.radii(latitude).1 * latitude.sin()).atan2(from_axis);
        }
        let (sin, cos) = latitude.sin_cos();
        let height = from_axis * cos + z * sin - self.a * self.a / self.radii(latitude).1;
        Position { geographic: Vec2::new(latitude, y.atan2(x)), height }
    }
}

impl Position {
    /// The unit steps to the north, to the east and up.
    pub fn horizon(self) -> [Geocentric; 3] {
        let ((sin, cos), around) = (self.geographic.x.sin_cos(), Vec2::along(self.geographic.y));
        [[-sin * around.x, -sin * around.y, cos], [-around.y, around.x, 0.0], [cos * around.x, cos * around.y, sin]]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The example for method 9602 in IOGP's Guidance Note 7-2: 53°48′33.820″ N, 2°07′46.380″ E, 73.0 m.
    #[test]
    fn geocentric_coordinates_agree_with_the_printed_example() {
        let (wgs84, printed) =
            (Ellipsoid { a: 6_378_137.0, b: 6_356_752.314_2 }, [3_771_793.968, 140_253.342, 5_124_304.349]);
        let found = wgs84.position(printed);
        let seconds = found.geographic * (1f64.to_degrees() * 3600.0);
        assert!(seconds.distance(Vec2::new(193_713.820, 7_666.380)) < 1e-4 && (found.height - 73.0).abs() < 2e-3);
        assert!(wgs84.geocentric(found).iter().zip(printed).all(|(back, printed)| (back - printed).abs() < 1e-7));
    }
}
