//! Growing a sketch point by point, and adjusting its edge whenever errors pile up there.

use super::rays_around::{rays_around, system_at};
use super::sketch::Sketch;
use super::vote::Candidate;
use crate::common::ids::PointId;

impl Sketch<'_> {
    /// The best tied point that has one clear place. Those that have several are left waiting.
    pub fn next_clear(&mut self) -> Option<(PointId, Candidate)> {
        while self.order.len() < self.sights.points
            && let Some((links, _, point)) = self.queue.pop()
        {
            if self.at(point).is_some() || links != self.links[point] {
                continue;
            }
            match self.candidates(point) {
                (candidates, false) if candidates.len() == 1 => return Some((point, candidates[0])),
                (candidates, _) if !candidates.is_empty() => self.waiting.push(point),
                _ => {}
            }
        }
        None
    }

    /// Places all that has one clear place, for as long as `go_on` says so.
    pub fn grow_while(&mut self, mut go_on: impl FnMut(PointId) -> bool) {
        while let Some((point, candidate)) = self.next_clear() {
            self.accept(point, &candidate);
            if !go_on(point) {
                return;
            }
            self.bear(candidate.strain);
        }
    }

    pub fn grow(&mut self) {
        self.grow_while(|_| true);
    }

    /// Notes the share of its sights by which the latest placing missed, and adjusts the edge if that is often much.
    pub fn bear(&mut self, strain: f64) {
        const STRAINED: f64 = 2e-4;
        self.strain = 0.9 * self.strain + 0.1 * strain;
        let since = self.order.len() - self.relaxed;
        if self.strain > STRAINED && since >= 20.max(self.order.len() / 40) {
            // Strain after a long calm is of recent making.
            self.relax(4 * since.min(2000.max(self.order.len() / 20)) + 200);
            (self.strain, self.relaxed) = (0.0, self.order.len());
        }
    }

    /// Adjusts the latest points robustly.
    fn relax(&mut self, latest: usize) {
        let free = self.order[self.given.max(self.order.len().saturating_sub(latest))..].to_vec();
        let excerpt = rays_around(self, &free);
        let mut system = system_at(&excerpt, |point| self.at(point));
        system.fit_robustly(&excerpt.model, 3);
        for (&point, place) in free.iter().zip(system.estimates.plan) {
            self.place[point] = place;
        }
        self.reorient(&free);
    }
}
