//! What a group with little redundancy takes from the rest of the archive, and from its stated sigma.

use foldhash::HashMap;

use crate::adjust::Share;
use crate::diagnose::TestCriteria;
use crate::model::{Class, PooledVariances, Text, VarianceEstimate};

/// With this much redundancy a sigma is known to 13 %, and nothing is borrowed.
pub const ENOUGH: f64 = 30.0;
/// What is still lacking to this much is taken from the stated sigma.
const LEAST: f64 = 10.0;

/// Whether a variance is beyond doubt over four times the usual one.
pub fn is_much_worse(own: VarianceEstimate, usual: VarianceEstimate) -> bool {
    let share = Share { square_sum: own.redundancy * own.variance / usual.variance, redundancy: own.redundancy };
    usual.redundancy >= ENOUGH
        && own.variance > 4.0 * usual.variance
        && TestCriteria::chance(share).is_some_and(|chance| chance < 1e-3)
}

/// A variance factor, with the redundancy that stands in for it from the archive and from the stated sigma.
#[derive(Clone, Copy, Debug, Default)]
pub struct Blend {
    pub factor: f64,
    pub from_archive: f64,
    pub from_stated: f64,
}

/// Both variances are factors on the stated one.
pub fn blend(own: VarianceEstimate, elsewhere: VarianceEstimate) -> Blend {
    let is_apart = own.redundancy >= LEAST && is_much_worse(own, elsewhere);
    let from_archive = if is_apart { 0.0 } else { (ENOUGH - own.redundancy).clamp(0.0, elsewhere.redundancy) };
    let from_stated = (LEAST - own.redundancy - from_archive).max(0.0);
    let borrowed = from_archive * elsewhere.variance + from_stated;
    // A few residuals cannot tell a poor instrument from a blunder. So they raise a variance only so far, and the tests
    // can still fail.
    let expected = if from_archive > 0.0 { borrowed / (from_archive + from_stated) } else { 1.0 };
    let believed = own.variance.min(expected * (own.redundancy / 2.0).exp());
    let factor = (own.redundancy * believed + borrowed) / (own.redundancy + from_archive + from_stated);
    Blend { factor, from_archive, from_stated }
}

fn mean<'a>(parts: impl Iterator<Item = &'a VarianceEstimate> + Clone) -> VarianceEstimate {
    let redundancy: f64 = parts.clone().map(|part| part.redundancy).sum();
    VarianceEstimate {
        variance: parts.map(|part| part.redundancy * part.variance).sum::<f64>() / redundancy,
        redundancy,
    }
}

/// Sums up what each district has shown of each class. One that is much worse than the others lends nothing.
pub fn pool(shown: Vec<(Text, Class, VarianceEstimate)>) -> PooledVariances {
    let mut by_class = HashMap::<&Class, Vec<VarianceEstimate>>::default();
    shown.iter().for_each(|(_, class, estimated)| by_class.entry(class).or_default().push(*estimated));
    let mut lent = PooledVariances::default();
    let mut limits = HashMap::default();
    for (class, mut parts) in by_class {
        // The better half gives a scale that no wild district can raise. It is on the low side, and is then let grow.
        parts.sort_by(|a, b| a.variance.total_cmp(&b.variance));
        let (mut usual, mut total) = (
            mean(parts[parts.len() / 4..parts.len().div_ceil(2).max(parts.len() / 4 + 1)].iter()),
            VarianceEstimate::default(),
        );
        for _ in 0..6 {
            usual = VarianceEstimate { redundancy: ENOUGH, ..if total.redundancy > 0.0 { total } else { usual } };
            total = mean(parts.iter().filter(|part| !is_much_worse(**part, usual)));
        }
        limits.insert(class, usual);
        lent.totals.insert(class.clone(), total);
    }
    for (district, class, estimated) in &shown {
        lent.own.insert((district.clone(), class.clone()), (*estimated, !is_much_worse(*estimated, limits[class])));
    }
    lent
}
