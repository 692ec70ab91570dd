//! How often a match as good as a given one arises by accident.
//!
//! For a whole figure that is the number of such matches to be expected among all the places that were searched (Desolneux,
//! Moisan and Morel 2000). Stones do not lie at random: they stand in lines, and lots repeat. A point that follows from the
//! others in such a way counts for less.

use std::f64::consts::PI;

use statrs::function::factorial::ln_binomial;

use super::sites::Crowding;
use crate::geometry::{Symmetric2, Vec2};

/// No match counts as closer than so many metres.
const CLOSEST: f64 = 0.01;
/// The chance that a row of even lots goes on.
const REPEATS: f64 = 0.05;
/// Only so many points of a match are looked at for lines and repeats. Any more count as lying in line.
const EXAMINED: usize = 14;
/// Before its place is known, a point is as likely a mark of another book as not.
const ODDS_OF_A_NEW_STONE: f64 = 1.0;

/// A point of a figure that meets a mark.
#[derive(Clone, Copy, Debug)]
pub struct Meeting {
    pub place: Vec2,
    pub gap: f64,
    /// Whether the book names that mark, so that nothing was searched for it.
    pub is_named: bool,
}

/// What was searched.
#[derive(Clone, Copy)]
pub struct Search {
    /// The points of the figure that were to be matched.
    pub points: usize,
    /// The marks on which the first of them was tried, times two where the mirror image was too.
    pub starts: f64,
    pub crowding: Crowding,
}

/// That a point meets some mark within this radius, where the `earlier` ones have.
pub fn of_one_more(earlier: &[Vec2], place: Vec2, radius: f64, Crowding { density, spacing }: Crowding) -> f64 {
    let (in_the_open, in_line) = (density * PI * radius * radius, 2.0 * radius / spacing);
    let pairs = || earlier.iter().enumerate().flat_map(|(rank, &a)| earlier[..rank].iter().map(move |&b| (a, b)));
    let is_in_line = |(a, b): (Vec2, Vec2)| {
        let longest = a.distance(b).max(a.distance(place)).max(b.distance(place));
        (b - a).cross(place - a).abs() < 2.0 * radius * longest
    };
    let repeats = |(a, b): (Vec2, Vec2)| {
        let middle = (a + b) / 2.0;
        let mut ends = earlier.iter().flat_map(|&from| [from + (a - b), from + (b - a)]).chain([middle]);
        ends.any(|end| (end - place).length_squared() < 4.0 * radius * radius)
    };
    let chance = match earlier {
        [] => 1.0,
        [first] => (density * 4.0 * PI * first.distance(place) * radius).max(2.0 * in_line),
        _ if earlier.len() >= EXAMINED => in_line,
        _ if pairs().any(repeats) => in_line.max(REPEATS),
        _ if pairs().any(is_in_line) => in_line,
        _ => in_the_open,
    };
    chance.max(in_the_open).min(1.0)
}

/// The radius within which so many points meet, with what the fit has taken up of their gaps.
pub fn radius(meetings: &[Meeting]) -> f64 {
    let (count, widest) = (meetings.len() as f64, meetings.iter().map(|own| own.gap).fold(0.0, f64::max));
    (widest * (count / (count - 1.5).max(0.5)).sqrt()).max(CLOSEST)
}

/// The logarithm of how many matches within this radius are to be expected by accident. Named marks come first.
pub fn ln_of_figure(meetings: &[Meeting], radius: f64, search: Search) -> f64 {
    let (places, named) =
        (Vec::from_iter(meetings.iter().map(|own| own.place)), meetings.iter().filter(|own| own.is_named).count());
    let each =
        (named..places.len()).map(|rank| of_one_more(&places[..rank], places[rank], radius, search.crowding).ln());
    let choices = ln_binomial(search.points as u64, (places.len() - named).min(search.points) as u64);
    search.starts.ln() + choices + each.sum::<f64>()
}

/// That two points with this step between them, and this covariance of it, are two stones after all.
pub fn of_pair(step: Vec2, covariance: Symmetric2, Crowding { density, .. }: Crowding) -> f64 {
    let floor = CLOSEST * CLOSEST / 4.0;
    let covariance = Symmetric2 { xx: covariance.xx + floor, yy: covariance.yy + floor, ..covariance };
    let Some(weights) = covariance.inverse() else { return 1.0 };
    let area = 2.0 * PI * (covariance.xx * covariance.yy - covariance.xy * covariance.xy).sqrt();
    let (if_one, if_two) = ((-step.dot(weights.times(step)) / 2.0).exp() / area, density * ODDS_OF_A_NEW_STONE);
    if_two / (if_one + if_two)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One mark in 400 m², 20 m apart, and a radius of 50 mm.
    #[test]
    fn a_point_in_line_counts_for_less_and_one_that_repeats_a_step_for_least() {
        let (crowding, earlier) =
            (Crowding { density: 1.0 / 400.0, spacing: 20.0 }, [Vec2::ZERO, Vec2::new(20.0, 0.0)]);
        for (x, y, expected) in [(7.0, 31.0, PI * 0.05 * 0.05 / 400.0), (53.0, 0.0, 0.1 / 20.0), (40.0, 0.0, REPEATS)] {
            assert!((of_one_more(&earlier, Vec2::new(x, y), 0.05, crowding) / expected - 1.0).abs() < 1e-9);
        }
    }
}
