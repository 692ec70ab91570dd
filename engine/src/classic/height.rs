//! Height differences from a vertical angle: trigonometric (Oettli 1948) and by stadia (Wellisch 1905).

/// One sight, in Oettli's terms.
pub struct Sight {
    /// D, on the grid.
    pub distance: f64,
    /// β, above the horizon.
    pub elevation: f64,
    /// H, the mean height of the sight.
    pub height: f64,
    /// X, how far it lies from the line where a cylindrical projection is true to scale.
    pub from_axis: f64,
    pub instrument: f64,
    pub signal: f64,
    pub refraction: f64,
    pub radius: f64,
}

pub struct Trigonometric {
    /// `D·tan β`.
    pub plain: f64,
    /// δ, for height and projection.
    pub scale: f64,
    /// `(1 − k)·D²/2r`.
    pub curvature: f64,
    pub difference: f64,
}

pub fn trigonometric(sight: &Sight) -> Trigonometric {
    let plain = sight.distance * sight.elevation.tan();
    let scale = sight.height / sight.radius - (sight.from_axis / sight.radius).powi(2) / 2.0;
    let curvature = (1.0 - sight.refraction) * sight.distance.powi(2) / (2.0 * sight.radius);
    Trigonometric {
        plain,
        scale,
        curvature,
        difference: plain * (1.0 + scale) + curvature + sight.instrument - sight.signal,
    }
}

/// The horizontal distance `D·cos²α` and the rise `½·D·sin 2α`, for a vertical staff.
pub fn stadia(reading: f64, elevation: f64) -> [f64; 2] {
    [reading * elevation.cos().powi(2), reading * (2.0 * elevation).sin() / 2.0]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::{GON, parse_angle};

    #[test]
    fn oettlis_example() {
        let sight = Sight {
            distance: 1006.64,
            elevation: -2.1508 * GON,
            height: 1618.0,
            from_axis: 36_693.0,
            instrument: 1.684,
            signal: 2.2,
            refraction: 0.13,
            radius: 6.37e6,
        };
        assert!((trigonometric(&sight).difference + 34.477).abs() < 0.0005);
    }

    #[test]
    fn wellischs_examples() {
        for (reading, angle, printed) in [(182.8, "5 23", 17.07), (56.6, "24 10", 21.14)] {
            assert!((stadia(reading, parse_angle(angle, None).unwrap())[1] - printed).abs() < 0.005);
        }
    }
}
