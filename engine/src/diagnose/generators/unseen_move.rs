//! A free station follows the marks that it sights. Where one of them has moved a little, the sight to another may be
//! rejected instead. Such a move is not accepted, but it puts marks in doubt.

use std::collections::{BTreeMap, BTreeSet};

use rayon::prelude::*;

use super::split_mark::SplitTest;
use crate::common::ids::{BookId, MeasurementId, PointId};
use crate::diagnose::prices::{FIRM_STATION, FURTHEST_UNSEEN_MOVE, REMOTE};
use crate::diagnose::regions::Whole;
use crate::diagnose::weak::{Usual, miss};
use crate::model::Network;

/// The metres by which points would lie elsewhere under the moves that fit about as well.
pub fn possible_moves(whole: Whole, network: &Network) -> Vec<(PointId, f64)> {
    let (model, fit) = (whole.model(), whole.fit);
    let is_small = |&&index: &&MeasurementId| {
        fit.prediction(model, index).is_some() && miss(model, fit, index) < FURTHEST_UNSEEN_MOVE
    };
    let small = fit.omissions.rejected.iter().filter(is_small).map(|&index| whole.measurement(index));
    let is_free_station = |point: PointId| {
        let mut sets =
            whole.used_at(point).map(|index| whole.measurement(index)).filter(|m| m.from == point && m.set().is_some());
        sets.next().is_some_and(|m| fit.shares[m.book].redundancy < FIRM_STATION)
            && whole.ties.books_at(model, point).len() == 1
    };
    // For each station, the marks to try: those at which another book has lost a reading, or all.
    let mut stations = BTreeMap::<PointId, BTreeSet<PointId>>::new();
    for (m, end) in small
        .flat_map(|m| [(m, m.from), (m, m.to)])
        .filter(|&(_, end)| !whole.is_well_held(end) || is_free_station(end))
    {
        for sight in
            whole.used_at(end).map(|index| whole.measurement(index)).filter(|sight| is_free_station(sight.from))
        {
            let marks = whole.used_at(sight.from).map(|index| whole.measurement(index).to);
            stations.entry(sight.from).or_default().extend(marks.filter(|&mark| sight.book == m.book || mark == end));
        }
    }
    let slips = &whole.slips(network, Usual::of(model, fit));
    let of_station = |(station, marks): (PointId, BTreeSet<PointId>)| {
        let (cut, book) = (&whole.cut(&whole.around([station], 0)), whole.ties.books_at(model, station)[0]);
        let standing = cut.fit_as_it_stands()?;
        let mut shifts = Vec::new();
        for (&point, mark) in cut
            .excerpt
            .points
            .iter()
            .zip(PointId::counting())
            .take(cut.excerpt.free)
            .filter(|(point, _)| marks.contains(point))
        {
            let test = SplitTest { cut, mark, network, slips, books: whole.ties.books_at(model, point).to_vec() };
            let later: Vec<BookId> =
                test.books.iter().copied().filter(|&other| other == book || test.is_after(other, book)).collect();
            let moved = if later.len() < test.books.len() { later } else { vec![book] };
            let Some((cost, trial)) = (test.books.len() > 1).then(|| test.cost_of(&standing, &moved, false)).flatten()
            else {
                continue;
            };
            let has_gained = trial.omissions.rejected.len() < standing.omissions.rejected.len();
            if has_gained && cost < test.cost(&cut.excerpt.model, &standing) + REMOTE {
                shifts.extend(
                    trial.estimates().between(mark, PointId::new(cut.excerpt.points.len())).map(|apart| (point, apart)),
                );
                let others = PointId::all(cut.excerpt.free)
                    .map(|own| (cut.excerpt.points[own], standing.estimates().apart(trial.estimates(), own)));
                shifts.extend(others.filter(|shift| shift.1 > slips.names.usual));
            }
        }
        Some(shifts)
    };
    stations.into_par_iter().filter_map(of_station).flatten_iter().collect()
}
