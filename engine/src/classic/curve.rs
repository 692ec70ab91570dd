//! Circular arcs (Puller, Hammer and Hegemann 1895), with strict formulas in place of Puller's approximations.

use std::f64::consts::{FRAC_PI_2, PI};

use super::Unsolvable;

/// A length of an arc. The corner is where its tangents meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Element {
    Radius,
    Chord,
    Arc,
    Sagitta,
    Tangent,
    CornerToArc,
    CornerToChord,
}

impl Element {
    /// For a radius of 1 and half the central angle; `None` where the tangents have no corner.
    fn unit(self, half: f64) -> Option<f64> {
        let sagitta = 2.0 * (half / 2.0).sin().powi(2);
        match self {
            Self::Radius => Some(1.0),
            Self::Chord => Some(2.0 * half.sin()),
            Self::Arc => Some(2.0 * half),
            Self::Sagitta => Some(sagitta),
            _ if half >= FRAC_PI_2 => None,
            Self::Tangent => Some(half.tan()),
            Self::CornerToArc => Some(sagitta / half.cos()),
            Self::CornerToChord => Some(half.tan() * half.sin()),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Arc {
    pub radius: f64,
    pub central_angle: f64,
}

const NO_ARC: Unsolvable = Unsolvable("no arc has these two elements");

impl Arc {
    pub fn with_angle(central_angle: f64, (element, length): (Element, f64)) -> Result<Self, Unsolvable> {
        let unit = element.unit(central_angle / 2.0).filter(|_| central_angle > 0.0 && central_angle < 2.0 * PI);
        unit.map(|unit| Self { radius: length / unit, central_angle }).ok_or(NO_ARC)
    }

    /// All arcs with these two lengths, the flattest first. The lengths' ratio fixes the angle, which bisection finds.
    pub fn with_lengths(first: (Element, f64), second: (Element, f64)) -> Result<Vec<Self>, Unsolvable> {
        const STEPS: u32 = 3600;
        let excess = |half: f64| Some(first.0.unit(half)? * second.1 - second.0.unit(half)? * first.1);
        let grid = |step: u32| {
            (f64::from(step) * PI / f64::from(STEPS)).clamp(1e-9, PI - 1e-9)
                * if 2 * step == STEPS { 1.0 - 1e-12 } else { 1.0 }
        };
        let root = |step: u32| {
            let (mut low, mut high) = (grid(step), grid(step + 1));
            let is_below = excess(low)? < 0.0;
            if is_below == (excess(high)? < 0.0) {
                // The chord of a half circle only touches the diameter.
                return (2 * step == STEPS && excess(FRAC_PI_2)? == 0.0).then_some(FRAC_PI_2);
            }
            for _ in 0..60 {
                let middle = (low + high) / 2.0;
                *if (excess(middle)? < 0.0) == is_below { &mut low } else { &mut high } = middle;
            }
            Some(low)
        };
        let mut halves: Vec<f64> = (0..STEPS).filter_map(root).collect();
        halves.dedup_by(|a, b| (*a - *b).abs() < 1e-7);
        if halves.is_empty() {
            Err(NO_ARC)
        } else {
            halves.into_iter().map(|half| Self::with_angle(2.0 * half, first)).collect()
        }
    }

    pub fn length(&self, element: Element) -> Option<f64> {
        element.unit(self.central_angle / 2.0).map(|unit| unit * self.radius)
    }

    /// Hegemann sets an arc out by the sagittas of its halves, quarters, and so on.
    pub fn halved(&self) -> Self {
        Self { central_angle: self.central_angle / 2.0, ..*self }
    }
}

/// Hammer's main points, where the corner S cannot be reached: a base runs from A on one tangent to A₁ on the other.
pub struct MainPoints {
    pub arc: Arc,
    /// 2ε, between the tangents.
    pub corner_angle: f64,
    /// SA and SA₁.
    pub from_corner: [f64; 2],
    /// AT and A₁T₁, away from the corner to where the arc begins and ends.
    pub to_ends: [f64; 2],
    /// AQ, along the base to where the line from S to the centre cuts it.
    pub along_base: f64,
    /// The angle AQM, and QM from there to the middle of the arc.
    pub angle_to_middle: f64,
    pub to_middle: f64,
}

/// `angles` lie at A and A₁, between the base and the tangent that leads away from the corner.
pub fn main_points(radius: f64, base: f64, angles: [f64; 2]) -> Result<MainPoints, Unsolvable> {
    let corner_angle = angles[0] + angles[1] - PI;
    if corner_angle <= 0.0 || angles.iter().any(|&angle| angle >= PI) {
        return Err(Unsolvable("each angle must be under a half circle, and both together over one"));
    }
    let (epsilon, from_corner) =
        (corner_angle / 2.0, [angles[1], angles[0]].map(|angle| base * angle.sin() / corner_angle.sin()));
    let corner_to_base = from_corner[0] * angles[0].sin() / (angles[0] - epsilon).sin();
    Ok(MainPoints {
        arc: Arc { radius, central_angle: PI - corner_angle },
        corner_angle,
        from_corner,
        to_ends: from_corner.map(|from_corner| radius / epsilon.tan() - from_corner),
        along_base: base * from_corner[0] / (from_corner[0] + from_corner[1]),
        angle_to_middle: PI - (angles[0] - epsilon),
        to_middle: radius / epsilon.sin() - radius - corner_to_base,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hegemanns_example() {
        let [arc] = Arc::with_lengths((Element::Tangent, 70.0), (Element::CornerToChord, 35.05)).unwrap()[..] else {
            panic!("expected one arc")
        };
        let found = [
            arc.length(Element::Radius),
            arc.length(Element::Sagitta),
            arc.halved().length(Element::Chord),
            arc.halved().length(Element::Sagitta),
        ];
        assert!(
            found
                .iter()
                .zip([121.013, 16.263, 62.737, 4.136])
                .all(|(found, exact)| (found.unwrap() - exact).abs() < 0.0006)
        );
    }

    #[test]
    fn any_two_elements_give_the_arc_of_a_3_4_5_triangle() {
        use Element::{Chord, CornerToArc, CornerToChord, Radius, Sagitta, Tangent};
        let all = [
            (Radius, 100.0),
            (Chord, 120.0),
            (Element::Arc, 200.0 * 0.6f64.asin()),
            (Sagitta, 20.0),
            (Tangent, 75.0),
            (CornerToArc, 25.0),
            (CornerToChord, 45.0),
        ];
        for (first, second) in
            all.iter().flat_map(|&first| all.iter().map(move |&second| (first, second))).filter(|(a, b)| a != b)
        {
            assert!((Arc::with_lengths(first, second).unwrap()[0].radius - 100.0).abs() < 1e-6, "{first:?} {second:?}");
        }
    }

    #[test]
    fn main_points_agree_with_coordinates() {
        // The corner is the origin, the tangents are the axes, A is (30, 0) and A₁ (0, 40).
        let found = main_points(100.0, 50.0, [PI - 4f64.atan2(3.0), PI - 3f64.atan2(4.0)]).unwrap();
        assert!(
            (found.to_ends[0] - 70.0).abs() < 1e-9
                && (found.to_ends[1] - 60.0).abs() < 1e-9
                && (found.along_base - 150.0 / 7.0).abs() < 1e-9
        );
        assert!((found.to_middle - (100.0 * 2f64.sqrt() - 100.0 - 120.0 / 7.0 * 2f64.sqrt())).abs() < 1e-9);
    }
}
