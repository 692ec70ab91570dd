//! Growing a sketch point by point, and adjusting its edge whenever errors pile up there.

use super::rays_around::{rays_around, system_at};
use super::sketch::Sketch;

impl Sketch<'_> {
    /// Places all that has one clear place, the best tied first, for as long as `go_on` says so.
    pub fn grow_while(&mut self, mut go_on: impl FnMut(u32) -> bool) {
        /// The share of their sights by which loci usually miss before the sketch is adjusted.
        const STRAINED: f64 = 2e-4;

        while self.order.len() < self.sights.points
            && let Some((links, _, point)) = self.queue.pop()
        {
            if self.at(point).is_some() || links != self.links[point as usize] {
                continue;
            }
            match self.candidates(point) {
                (candidates, false) if candidates.len() == 1 => {
                    self.accept(point, &candidates[0]);
                    self.strain = 0.9 * self.strain + 0.1 * candidates[0].strain;
                    if !go_on(point) {
                        return;
                    }
                }
                (candidates, _) if !candidates.is_empty() => self.waiting.push(point),
                _ => {}
            }
            let since = self.order.len() - self.relaxed;
            if self.strain > STRAINED && since >= 20.max(self.order.len() / 40) {
                self.relax(4 * since + 200);
                (self.strain, self.relaxed) = (0.0, self.order.len());
            }
        }
    }

    pub fn grow(&mut self) {
        self.grow_while(|_| true);
    }

    /// Adjusts the latest points robustly.
    fn relax(&mut self, latest: usize) {
        let free = self.order[self.given.max(self.order.len().saturating_sub(latest))..].to_vec();
        let excerpt = rays_around(self, &free);
        let mut system = system_at(&excerpt, |point| self.at(point));
        system.fit_robustly(&excerpt.model, 3);
        for (&point, place) in free.iter().zip(system.estimates.plan) {
            self.place[point as usize] = place;
        }
        self.reorient(&free);
    }
}
