//! What is reported of estimated weights.

use indexmap::IndexMap;

use super::solution::SolvedWeight;
use crate::adjust::Fit;
use crate::common::ids::BookId;
use crate::model::{Network, Severity};
use crate::notation::{ARCSECOND, MILLIMETRE};
use crate::reduce::Model;
use crate::weigh::Weighting;

/// Over the measurements of one book and component.
#[derive(Default)]
struct Sums {
    count: usize,
    /// Of the stated variances, and of those that were used, both without centring.
    stated: f64,
    used: f64,
    square_sum: f64,
    redundancy: f64,
}

/// One for each book and component.
pub fn solved(network: &Network, weighting: &Weighting, model: &Model, fit: &Fit) -> Vec<SolvedWeight> {
    let mut all = IndexMap::<(BookId, u32), Sums, foldhash::fast::RandomState>::default();
    for ((m, check), equation) in model.measurements.iter().zip(&fit.checks).zip(&fit.system.equations) {
        let Some((row, number)) = m.row().and_then(|row| Some((row, weighting.component_of[row]?))) else { continue };
        let (sums, variance) = (all.entry((m.book, number)).or_default(), network.observations[row].sigma.powi(2));
        sums.count += m.origin.rows().count();
        let discount = network.books.get(m.book.index()).and_then(|book| book.discount).unwrap_or(1.0);
        sums.stated += variance / discount * m.origin.rows().count() as f64;
        sums.used += variance * network.reweighing(row).factor * m.origin.rows().count() as f64;
        sums.square_sum += check.weighted_residual * equation.residual;
        sums.redundancy += check.redundancy;
    }
    let solved = |((book, number), sums): ((BookId, u32), Sums)| {
        let part = &weighting.components[number as usize];
        let unit = if part.class.kind.kind().is_angular() { ARCSECOND } else { MILLIMETRE };
        let [stated, used] = [sums.stated, sums.used].map(|sum| (sum / sums.count as f64).sqrt() / unit);
        let [from_archive, from_stated] = part.borrowed();
        let sources = [(part.own.redundancy, "own"), (from_archive, "archive"), (from_stated, "stated")];
        SolvedWeight {
            group: part.class.group.clone(),
            kind: part.class.kind.word(),
            observations: sums.count,
            sigma_stated: stated,
            sigma_used: used,
            sigma_error: Some(used * part.error).filter(|error| error.is_finite() && from_stated < 9.0),
            redundancy: part.own.redundancy,
            borrowed: from_archive,
            source: sources.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).map_or("own", |source| source.1),
            sigma_own: (sums.redundancy >= 1.0).then(|| used * (sums.square_sum.max(0.0) / sums.redundancy).sqrt()),
            own_redundancy: sums.redundancy,
            book,
        }
    };
    all.into_iter().map(solved).collect()
}

/// A network that stands alone has weights of its own. Only the archive shows that it is worse than its group.
pub fn note_much_worse(network: &mut Network, weighting: &Weighting) {
    for part in weighting.components.iter().filter(|part| !part.class.group.is_empty()) {
        if let Some(ratio) = part.much_worse_by().filter(|_| network.book_count() == 1) {
            let (kind, group) = (part.class.kind.word(), &part.class.group);
            let clause = format!(
                "it is much worse than the other books of group {group}: its sigma of a {kind} is {ratio:.1} times theirs"
            );
            network.note(Severity::Cause, BookId::FIRST, clause);
        }
    }
}
