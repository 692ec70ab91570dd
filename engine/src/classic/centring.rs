//! Reduction to centre (Lewicki): `sin δ = e·sin i / s`.

use super::Unsolvable;

/// What to add to a direction that was read `eccentricity` beside the mark. `angle` runs at the instrument from the
/// mark to the target, and `distance` is from the mark to the target.
pub fn centring(eccentricity: f64, angle: f64, distance: f64) -> Result<f64, Unsolvable> {
    if distance > eccentricity {
        Ok((eccentricity * angle.sin() / distance).asin())
    } else {
        Err(Unsolvable("a target is no further than the eccentricity"))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn it_agrees_with_coordinates() {
        // The instrument is at the origin, the mark at (3, 0), and the target at (3, 4).
        let reading = 4f64.atan2(3.0);
        assert!((reading + super::centring(3.0, reading, 4.0).unwrap() - std::f64::consts::FRAC_PI_2).abs() < 1e-12);
    }
}
