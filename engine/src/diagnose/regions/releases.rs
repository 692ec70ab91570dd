//! A region sees only its own control. Where all control is off, each region would release its own, and none be left.

use std::collections::BTreeSet;

use super::cut::Whole;
use super::descent::Update;
use crate::model::{Dimension, Role};

/// Says of each update whether the whole can follow it. Those that save most come first, and at least half of the control stays.
pub fn affordable<'a>(whole: Whole, updates: impl Iterator<Item = &'a Update>) -> Vec<bool> {
    let updates = Vec::from_iter(updates);
    let releases = |rank: usize| updates[rank].change.as_ref().map_or(&[][..], |change| &change.omitted.released);
    let mut is_affordable = vec![true; updates.len()];
    let mut ranks = Vec::from_iter((0..updates.len()).filter(|&rank| !releases(rank).is_empty()));
    if ranks.is_empty() {
        return is_affordable;
    }
    ranks.sort_by(|&a, &b| updates[b].saving.total_cmp(&updates[a].saving));
    let (model, reached) = (whole.model(), whole.model().reached());
    let control = Dimension::BOTH.map(|way| {
        let sighted = model.marks.iter().zip(&reached);
        let sighted = sighted.filter(|(_, own)| if way == Dimension::Plan { own.plan } else { own.height });
        (way, sighted.filter(|(mark, _)| matches!(mark.role_in(way), Role::Fixed | Role::Weighted)).count())
    });
    let mut released = BTreeSet::from_iter(whole.fit.omissions.released.iter().copied());
    for rank in ranks {
        let with_it: BTreeSet<_> = released.iter().chain(releases(rank)).copied().collect();
        is_affordable[rank] =
            control.iter().all(|&(way, count)| 2 * with_it.iter().filter(|own| own.1 == way).count() <= count);
        if is_affordable[rank] {
            released = with_it;
        }
    }
    is_affordable
}
