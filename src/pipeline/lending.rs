//! A first look through an archive whose weights are estimated, so that a group with little redundancy in one place can
//! borrow from the same group elsewhere.

use engine::model::{Class, Network, PooledVariances, Text, VarianceEstimate, Weights};
use engine::solve::estimate_variances;
use engine::weigh::{ENOUGH, pool};
use foldhash::HashSet;
use rayon::prelude::*;

use crate::common::isolation::isolated;
use crate::read::{Archive, Entry, by_district};

type Shown = Vec<(Text, Class, VarianceEstimate)>;

/// What each district shows that `is_chosen`, in the archive's order.
fn shown(archive: &Archive, batches: &[&[Entry]], is_chosen: impl Fn(&Network) -> bool + Sync) -> Shown {
    let of_batch = |batch: &&[Entry]| -> Shown {
        let mut gathered = archive.gather(batch).into_iter();
        let of_district = |district: &[Entry]| {
            let own: Vec<_> = district.iter().zip(&mut gathered).collect();
            let look = || {
                let books: Vec<Network> =
                    own.iter().map(|(entry, rows)| archive.network(entry, rows, &mut Vec::new())).collect();
                if books.iter().filter(|book| is_chosen(book)).count() > 0 {
                    estimate_variances(&books)
                } else {
                    Vec::new()
                }
            };
            // The night itself reports a fault, if it comes again.
            isolated(look, |_| Vec::new())
        };
        by_district(batch).flat_map(of_district).collect()
    };
    batches.par_iter().with_max_len(1).flat_map_iter(of_batch).collect()
}

/// `None` where no weights are estimated, or there is nobody to borrow from.
pub fn pooled_variances(archive: &Archive) -> Option<PooledVariances> {
    (archive.states("weights") && by_district(&archive.entries).nth(1).is_some()).then_some(())?;
    let (batches, named) = (super::batch::batches(&archive.entries), std::sync::Mutex::new(HashSet::<Text>::default()));
    let estimates = |book: &Network| book.settings.weights == Weights::Estimated;
    let mut all = shown(archive, &batches, |book| {
        let groups =
            book.observations.iter().map(|row| &row.group).filter(|group| estimates(book) && !group.is_empty());
        let own: HashSet<&Text> = groups.collect();
        named.lock().iter_mut().for_each(|named| named.extend(own.iter().map(|&group| group.clone())));
        estimates(book)
    });
    // Books with stated weights lend too, but only for a group that has a name, and that is not yet well known.
    let (mut wanted, lent) = (named.into_inner().ok()?, pool(all.clone()));
    let is_short = |group: &Text| {
        let mut own = lent.totals.iter().filter(|(class, _)| class.group == *group).peekable();
        own.peek().is_none() || own.any(|(_, total)| total.redundancy < 2.0 * ENOUGH)
    };
    wanted.retain(is_short);
    if wanted.is_empty() {
        return Some(lent);
    }
    let known: HashSet<Text> = all.iter().map(|shown| shown.0.clone()).collect();
    let lends = |book: &Network| !estimates(book) && book.observations.iter().any(|row| wanted.contains(&row.group));
    let more = shown(archive, &batches, lends).into_iter();
    all.extend(more.filter(|(district, class, _)| wanted.contains(&class.group) && !known.contains(district)));
    Some(pool(all))
}
