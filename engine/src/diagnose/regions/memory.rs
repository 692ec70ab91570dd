//! What the regions have come to in earlier rounds and examinations, so that none is searched twice.

use std::hash::{BuildHasher, Hash, Hasher};

use foldhash::HashMap;

use super::cut::Cut;
use super::descent::Update;
use crate::adjust::Fit;
use crate::common::ids::{MeasurementId, PointId, RowId};
use crate::diagnose::prices::{MOST_RESTARTS, SAME_REGION};
use crate::diagnose::weak::Usual;
use crate::geometry::Vec2;
use crate::reduce::Model;

/// It goes by rows and by the numbers within each excerpt, which stay while those of the whole change.
#[derive(Default)]
pub struct Memory {
    regions: HashMap<u64, (Vec<Option<Vec2>>, Update)>,
    /// For a rejected row, how often it has been part of a misfit cluster.
    pub attempts: HashMap<RowId, usize>,
    /// The rows that were let back in and rejected again, with the residuals that they had when they were out.
    refused: HashMap<RowId, f64>,
    /// How often each point was started anew with its region, and how often that was in vain.
    restarts: HashMap<PointId, (usize, usize)>,
}

/// A digest of a region's rows, of how they join its points, of their sigmas and rejections, and of the attempt at it.
pub fn key(cut: &Cut, attempt: usize) -> u64 {
    let mut hasher = foldhash::quality::FixedState::default().build_hasher();
    (cut.excerpt.free, attempt, cut.standing().rejected).hash(&mut hasher);
    for (m, &index) in cut.excerpt.model.measurements.iter().zip(&cut.excerpt.taken) {
        (m.row(), m.corners(), m.set(), m.lift.to_bits(), cut.whole.measurement(index).sigma.to_bits())
            .hash(&mut hasher);
    }
    cut.excerpt.model.marks.iter().for_each(|mark| (mark.role as u8, mark.role_h as u8).hash(&mut hasher));
    hasher.finish()
}

impl Memory {
    pub fn recall(&self, key: u64, places: &[Option<Vec2>], usual: Usual) -> Option<&Update> {
        let is_same = |(a, b): (&Option<Vec2>, &Option<Vec2>)| {
            a.zip(*b).map_or(a == b, |(a, b)| a.distance(b) < SAME_REGION * usual.0)
        };
        self.regions.get(&key).filter(|(before, _)| before.iter().zip(places).all(is_same)).map(|(_, update)| update)
    }

    /// The rejections of a fit that have been let back in to no avail, and whose residuals are as they were then.
    pub fn refused(&self, model: &Model, fit: &Fit) -> impl Iterator<Item = MeasurementId> {
        fit.omissions.rejected.iter().copied().filter(|&index| {
            let m = &model.measurements[index];
            let before = m.row().and_then(|row| self.refused.get(&row));
            before.is_some_and(|before| (before - fit.system.equations[index].residual).abs() < m.sigma)
        })
    }

    pub fn note_refused(&mut self, model: &Model, fit: &Fit, readmitted: impl Iterator<Item = MeasurementId>) {
        let again = readmitted.filter(|&index| fit.omissions.rejects(index));
        let row = |index: MeasurementId| Some((model.measurements[index].row()?, fit.system.equations[index].residual));
        self.refused.extend(again.filter_map(row));
    }

    pub fn restarts(&self, point: PointId) -> usize {
        self.restarts.get(&point).map_or(0, |counts| counts.0)
    }

    pub fn may_restart(&self, point: PointId) -> bool {
        self.restarts.get(&point).is_none_or(|&(all, in_vain)| all < MOST_RESTARTS.0 && in_vain < MOST_RESTARTS.1)
    }

    pub fn note_restart(&mut self, points: &[PointId], is_in_vain: bool) {
        for &point in points {
            let counts = self.restarts.entry(point).or_default();
            *counts = (counts.0 + 1, counts.1 + usize::from(is_in_vain));
        }
    }

    pub fn forget(&mut self, keys: impl Iterator<Item = u64>) {
        keys.for_each(|key| _ = self.regions.remove(&key));
    }

    /// A region that comes back as it was before its change is one whose change the whole has undone. It is not made
    /// again, and counts as a remote explanation.
    pub fn note(&mut self, key: u64, places: Vec<Option<Vec2>>, update: &Update) {
        let shifts = update.change.iter().flat_map(|change| change.places.iter().zip(&places).zip(PointId::counting()));
        let shifts = shifts.filter_map(|((after, before), own)| Some((own, after.1?.distance((*before)?))));
        let remote = update.remote.iter().copied().chain(shifts).collect();
        self.regions.insert(key, (places, Update { change: None, remote, work: 0, ..update.clone() }));
    }
}
