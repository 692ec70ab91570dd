//! Forward intersection (Oettli 1948). His tangents fail at 100 and 300 gon; sines do not.

use super::Unsolvable;
use crate::geometry::Vec2;

pub struct Intersection {
    /// From each station to the new point.
    pub sides: [f64; 2],
    /// At the new point.
    pub cut: f64,
    pub point: Vec2,
}

pub fn intersection([a, b]: [Vec2; 2], bearings: [f64; 2]) -> Result<Intersection, Unsolvable> {
    let [from_a, from_b] = bearings.map(Vec2::along);
    let sine = from_a.cross(from_b);
    let sides = [(b - a).cross(from_b) / sine, (b - a).cross(from_a) / sine];
    if sine.abs() < 1e-9 {
        Err(Unsolvable("the rays are parallel"))
    } else if sides.iter().any(|&side| side <= 0.0) {
        Err(Unsolvable("the rays do not meet in front of both stations"))
    } else {
        Ok(Intersection { sides, cut: from_b.turned_back(from_a).bearing().abs(), point: a + from_a * sides[0] })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::GON;

    #[test]
    fn oettlis_example() {
        let stations = [Vec2::new(-35458.63, 25088.86), Vec2::new(-35884.28, 26146.40)];
        let found = intersection(stations, [160.5770 * GON, 213.7610 * GON]).unwrap();
        assert!(found.point.distance(Vec2::new(-36693.123, 25968.788)) < 0.001);
    }

    #[test]
    fn it_holds_at_100_and_300_gon() {
        for (bearing, y) in [(100.0, 50.0), (300.0, -50.0)] {
            let found = intersection([Vec2::ZERO, Vec2::new(-80.0, y)], [bearing * GON, 0.0]).unwrap();
            assert!(found.point.distance(Vec2::new(0.0, y)) < 1e-9);
        }
    }
}
