//! Each instrument's sigma and each tape's scale, book by book and over the years.

use std::collections::BTreeMap;

use engine::model::{Effect, Observable};
use foldhash::HashMap;
use serde::Serialize;

use super::annexes::Annexes;
use crate::tables::Results;

/// A series needs so many years to be drawn.
const FEWEST: usize = 2;

#[derive(Serialize)]
pub struct History {
    title: String,
    unit: &'static str,
    /// The year, the mean of its books, the standard error of that, and how many books there are.
    years: Vec<(u32, f64, f64, usize)>,
}

/// Sums of weights and of weighted values, and a count, for each year of each series.
type Series = BTreeMap<(String, &'static str), BTreeMap<u32, (f64, f64, usize)>>;

fn add(series: &mut Series, key: (String, &'static str), year: u32, weight: f64, value: f64) {
    let sums = series.entry(key).or_default().entry(year).or_default();
    *sums = (sums.0 + weight, sums.1 + weight * value, sums.2 + 1);
}

/// `mean` makes a year's value and its error from the weighted mean and the weight.
fn finished(series: Series, mean: fn(f64, f64) -> (f64, f64)) -> impl Iterator<Item = History> {
    series.into_iter().filter(|(_, years)| years.len() >= FEWEST).map(move |((title, unit), years)| {
        let year = |(year, (weight, sum, books)): (u32, (f64, f64, usize))| {
            let (value, error) = mean(sum / weight, weight);
            (year, value, error, books)
        };
        History { title, unit, years: years.into_iter().map(year).collect() }
    })
}

fn named(group: &str, what: &str) -> String {
    format!("{}: {what}", if group.is_empty() { "No group" } else { group })
}

pub fn histories(results: &Results, annexes: &Annexes) -> Vec<History> {
    let dated =
        results.networks.iter().filter_map(|book| Some((book.network.as_str(), book.date.get(..4)?.parse().ok()?)));
    let years: HashMap<&str, u32> = dated.collect();
    let (mut sigmas, mut effects) = (Series::new(), Series::new());
    for row in &annexes.weights.all {
        let is_angular = Observable::from_word(&row.kind).is_some_and(|kind| kind.kind().is_angular());
        if let (Some(&year), Some(sigma), Some(redundancy)) =
            (years.get(row.network.as_str()), row.sigma_own, row.own_redundancy)
        {
            let title = named(&row.group, &format!("σ of each {}", row.kind.replace('_', " ")));
            add(&mut sigmas, (title, if is_angular { "″" } else { " mm" }), year, redundancy, sigma * sigma);
        }
    }
    for row in &annexes.unknowns.all {
        // Each plan has its own meridian, so that a mean of rotations says nothing.
        let effect = Effect::from_word(&row.unknown).filter(|effect| *effect != Effect::Rotation);
        if let (Some(&year), Some(effect), Some(value), Some(sigma)) =
            (years.get(row.network.as_str()), effect, row.value, row.sigma)
        {
            add(
                &mut effects,
                (named(&row.instrument, effect.word()), effect.unit().1),
                year,
                sigma.max(1e-9).powi(-2),
                value,
            );
        }
    }
    let sigmas = finished(sigmas, |variance, redundancy| (variance.sqrt(), (variance / 2.0 / redundancy).sqrt()));
    sigmas.chain(finished(effects, |value, weight| (value, weight.sqrt().recip()))).collect()
}
