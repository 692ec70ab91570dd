//! Books whose ties to their district nothing confirms, while something speaks against them. They may not mean its
//! marks at all.

use foldhash::HashSet;

use crate::adjust::{Fit, System};
use crate::common::ids::{MeasurementId, PointId};
use crate::diagnose::prices::{CONFIRMED_TIES, FEWEST_CONFLICTING, LEAST_NAMED, WEAKLY_TIED};
use crate::model::{Book, Network};
use crate::reduce::{Excerpt, Model, Ties};

/// How many of the names that a book has in common with others have proved to mean other marks.
#[derive(Clone, Copy, PartialEq)]
pub enum OtherNumbers {
    None,
    /// Those of a figure whose shape differs.
    Some,
    /// Among so many names, two may keep their distance by chance, so that one check shows nothing.
    Most,
}

impl OtherNumbers {
    pub fn of(network: &Network, model: &Model, ties: &Ties, book: &Book, has_namesakes: &HashSet<PointId>) -> Self {
        if !book.points.iter().any(|point| has_namesakes.contains(point)) {
            return Self::None;
        }
        let (shared, own): (Vec<PointId>, Vec<PointId>) =
            book.points.iter().partition(|&&point| ties.books_at(model, point).len() > 1);
        let is_by_shape = |&point: &PointId| network.points[point].split.is_some_and(|split| split.is_by_shape);
        match own.iter().filter(|point| has_namesakes.contains(point)).count() {
            lost if lost >= FEWEST_CONFLICTING && lost > shared.len() => Self::Most,
            _ if book.points.iter().any(is_by_shape) => Self::Some,
            _ => Self::None,
        }
    }
}

/// That of some measurements by themselves, with all their points free.
fn redundancy_alone(model: &Model, fit: &Fit, taken: Vec<MeasurementId>) -> Option<usize> {
    let (count, excerpt) = (taken.len(), Excerpt::cut(model, [], taken));
    let mut system =
        System::new(&excerpt.model, excerpt.estimates(fit.estimates()), vec![true; count], |_, _| true, None);
    system.factor(&excerpt.model)?;
    Some((count + system.datum.defect() + system.normals.held.len()).saturating_sub(system.layout.count))
}

/// Whether nothing confirms the ties of a book with these measurements, while it has other numbers, hangs mostly on
/// points that the district lacks, or has lost its only tie among the `unnamed` rejections.
pub fn is_untied(
    model: &Model,
    fit: &Fit,
    own: &[MeasurementId],
    other_numbers: OtherNumbers,
    mut unnamed: impl Iterator<Item = MeasurementId>,
) -> bool {
    let Some(redundancy) = own.first().map(|&first| fit.shares[model.measurements[first].book].redundancy) else {
        return false;
    };
    let alone = |with: Option<MeasurementId>| {
        redundancy_alone(
            model,
            fit,
            own.iter().copied().filter(|&index| fit.system.used[index] || Some(index) == with).collect(),
        )
    };
    let by_chance = usize::from(other_numbers == OtherNumbers::Most);
    let unconfirmed = || alone(None).filter(|&own| redundancy < (own + by_chance) as f64 + CONFIRMED_TIES);
    let stranded = own.iter().filter(|&&index| !fit.estimates().covers(&model.measurements[index])).count();
    let is_strange = other_numbers != OtherNumbers::None || 2 * stranded > own.len();
    let is_gross = |index: MeasurementId| {
        fit.prediction(model, index).is_some_and(|found| found.w_squared() > LEAST_NAMED.powi(2))
    };
    let is_its_only_tie =
        |index: MeasurementId| is_gross(index) && unconfirmed().is_some_and(|own| alone(Some(index)) == Some(own));
    is_strange && unconfirmed().is_some() || redundancy < WEAKLY_TIED && unnamed.any(is_its_only_tie)
}
