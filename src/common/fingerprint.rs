//! A network's input and result in a few characters, so that an acceptance can lapse when they change.

use engine::geometry::Vec2;
use engine::model::{Network, Scope};
use engine::solve::Solution;

/// The coordinates are summed up in mm, and counted round a ring of so many.
const RING: i64 = 1_000_000;
/// They count as unchanged up to so many mm in the mean, as a correction in another book may move them a little.
const STILL: f64 = 5.0;

pub struct Fingerprint {
    /// Of the readings, the control, the flags and the status, in any order of the rows.
    digest: u32,
    /// The sum of all places, each turned by an angle that its name gives. A mark that moves changes it by as much.
    sum: [i64; 2],
    marks: usize,
}

fn digest(bytes: &[u8]) -> u32 {
    blake3::hash(bytes).as_bytes().first_chunk().copied().map_or(0, u32::from_le_bytes)
}

impl Fingerprint {
    pub fn of(network: &Network, solution: &Solution) -> Self {
        let reading = |(row, solved): (&engine::model::Observation, &engine::solve::SolvedObservation)| {
            let ends: Vec<&str> = row.points().map(|point| network.point_name(point)).collect();
            let numbers = [Some(row.value), Some(row.sigma), row.hi, row.ht].map(|number| number.map(f64::to_bits));
            format!("{ends:?} {} {numbers:x?} {}", row.observable().word(), solved.flag)
        };
        let point = |(given, solved): (&engine::model::Point, &engine::solve::SolvedPoint)| {
            let numbers = [given.plan.map(|plan| plan.x), given.plan.map(|plan| plan.y), given.height];
            // What an instrument worked out follows from the readings.
            let is_computed = given.entry.as_ref().is_some_and(|entry| entry.scope == Scope::Computed);
            // To publish a mark where it was accepted changes nothing.
            let is_held = solved.published.as_ref().is_some_and(|own| !own.is_contradicted);
            let counts = |axis: usize| !(is_computed || is_held && given.is_published[axis / 2]);
            let numbers: [_; 3] = std::array::from_fn(|axis| numbers[axis].filter(|_| counts(axis)));
            format!("{:?} {:x?} {}", given.name.as_str(), numbers.map(|number| number.map(f64::to_bits)), solved.status)
        };
        let readings = network.observations.iter().zip(&solution.observations).map(reading);
        let mut lines: Vec<String> = readings.chain(network.points.iter().zip(&solution.points).map(point)).collect();
        lines.sort_unstable();
        lines.push(format!("{} {}", solution.status, network.unread));
        let new = || solution.points.iter().filter(|point| point.checked.is_some());
        let turned = |point: &engine::solve::SolvedPoint| {
            let published = point.published.as_deref();
            let (plan, height) = published.map_or((point.plan, point.height), |own| (own.computed, own.computed_h));
            let ([x, y], angle) = (plan.unwrap_or_default(), f64::from(digest(point.name.as_bytes()) % 6283) / 1000.0);
            Vec2::new(x, y).turned(Vec2::along(angle)) + Vec2::along(2.0 * angle) * height.unwrap_or(0.0)
        };
        let sum: Vec2 = new().map(turned).sum();
        Self {
            digest: digest(lines.join("\n").as_bytes()),
            sum: [sum.x, sum.y].map(|metres| ((metres * 1e3).round() as i64).rem_euclid(RING)),
            marks: new().count(),
        }
    }

    pub fn parse(text: &str) -> Option<Self> {
        let [digest, x, y] = text.strip_prefix('f')?.split('-').collect::<Vec<_>>()[..] else { return None };
        let part = |text: &str| text.parse::<u32>().ok().map(i64::from);
        Some(Self { digest: u32::from_str_radix(digest, 16).ok()?, sum: [part(x)?, part(y)?], marks: 0 })
    }

    pub fn is_like(&self, earlier: &Self) -> bool {
        let gap = |axis: usize| ((self.sum[axis] - earlier.sum[axis] + RING / 2).rem_euclid(RING) - RING / 2) as f64;
        self.digest == earlier.digest && gap(0).hypot(gap(1)) <= STILL * (self.marks.max(1) as f64).sqrt()
    }
}

impl std::fmt::Display for Fingerprint {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "f{:08x}-{}-{}", self.digest, self.sum[0], self.sum[1])
    }
}
