//! Naming the slip in the coordinates of released control.

use super::misreading::{Diagnosis, Emendation, digit_slips, single_out};
use crate::adjust::Fit;
use crate::common::ids::PointId;
use crate::diagnose::criteria::TestCriteria;
use crate::geometry::Vec2;
use crate::model::{Dimension, Network};

/// What the point's row should have said, such as `x=5312099.95`, and a clause that says what went wrong.
pub fn name_control_slip(
    network: &Network,
    fit: &Fit,
    point: PointId,
    dimension: Dimension,
) -> Option<(String, &'static str)> {
    let given = &network.points[point];
    let (entry, factor) = (given.entry.as_ref()?, TestCriteria::variance_factor(fit));
    let labels = if entry.geographic { ["northing", "easting", "h"] } else { ["x", "y", "h"] };
    let value = |text: &str| entry.notation.length(text).ok();
    let slips = |column: usize, miss: &dyn Fn(f64) -> f64| -> Vec<Emendation> {
        let explain = |(diagnosis, text): (Diagnosis, String)| {
            Some(Emendation { diagnosis, miss: miss(value(&text)?), suggested: format!("{}={text}", labels[column]) })
        };
        let text = &entry.texts[column];
        let opposite = text.strip_prefix('-').map_or_else(|| format!("-{text}"), str::to_owned);
        digit_slips(text).into_iter().chain([(Diagnosis::ReversedAngle, opposite)]).filter_map(explain).collect()
    };
    let (emendations, error) = if dimension == Dimension::Height {
        let (height, sigma) = (fit.estimates().height[point]?, (fit.height_variance(point)? * factor).sqrt());
        (slips(2, &|meant| (meant - height) / sigma), (given.height? - height).abs() / sigma)
    } else {
        let (frame, place) = (network.settings.frame(), fit.estimates().plan[point]?);
        let weight = fit.plan_covariance(point)?.scaled(factor).inverse()?;
        let miss = |x: f64, y: f64| {
            let gap =
                if entry.geographic { frame.working_from_map(Vec2::new(x, y)) } else { frame.working(Vec2::new(x, y)) }
                    - place;
            weight.times(gap).dot(gap).sqrt()
        };
        let (x, y) = (value(&entry.texts[0])?, value(&entry.texts[1])?);
        let suggested = format!("{}={} {}={}", labels[0], entry.texts[1], labels[1], entry.texts[0]);
        let exchanged = Emendation { diagnosis: Diagnosis::ControlError, suggested, miss: miss(y, x) };
        ([slips(0, &|x| miss(x, y)), slips(1, &|y| miss(x, y)), vec![exchanged]].concat(), miss(x, y))
    };
    let (Emendation { diagnosis, suggested, .. }, _) = single_out(emendations, error)?;
    let clause = match diagnosis {
        Diagnosis::TransposedDigits => "two digits are transposed",
        Diagnosis::WrongDigit => "one digit is wrong",
        Diagnosis::ReversedAngle => "the sign is wrong",
        _ => "the two coordinates are exchanged",
    };
    Some((suggested, clause))
}
