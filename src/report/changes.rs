//! What differs between two runs.

use anyhow::Result;

use super::findings::sight;
use crate::tables::{Detail, ObservationRow, PointRow, Results};

/// Each change is a network and a few words.
#[derive(Default)]
pub struct Changes {
    pub appeared: Vec<[String; 2]>,
    pub vanished: Vec<[String; 2]>,
    pub status: Vec<[String; 2]>,
    /// With the distance in metres; the furthest first.
    pub moved: Vec<(f64, [String; 2])>,
    /// Points that gained or lost their coordinates.
    pub determined: Vec<[String; 2]>,
    pub blunders_found: Vec<[String; 2]>,
    pub blunders_gone: Vec<[String; 2]>,
}

impl Changes {
    /// `tolerance` is in metres. Both runs are in order of their networks' names.
    pub fn between(old: &Results, new: &Results, tolerance: f64) -> Result<Self> {
        let (mut changes, mut olds, mut news) = (Self::default(), old.each(), new.each());
        let (mut before, mut after) = (olds.next().transpose()?, news.next().transpose()?);
        let entry = |detail: &Detail| [detail.network.network.to_string(), detail.network.status.to_string()];
        loop {
            match (&before, &after) {
                (None, None) => break,
                (Some(was), Some(is)) if was.network.network == is.network.network => {
                    changes.compare(was, is, tolerance);
                    (before, after) = (olds.next().transpose()?, news.next().transpose()?);
                }
                (Some(was), is) if is.as_ref().is_none_or(|is| was.network.network < is.network.network) => {
                    changes.vanished.push(entry(was));
                    before = olds.next().transpose()?;
                }
                (_, is) => {
                    changes.appeared.extend(is.iter().map(entry));
                    changes.blunders_found.extend(is.iter().flat_map(|is| blunders_only_in(is, &[])));
                    after = news.next().transpose()?;
                }
            }
        }
        changes.moved.sort_by(|a, b| b.0.total_cmp(&a.0));
        Ok(changes)
    }

    fn compare(&mut self, was: &Detail, is: &Detail, tolerance: f64) {
        let entry = |words: String| [is.network.network.to_string(), words];
        if was.network.status != is.network.status {
            self.status.push(entry(format!("{} → {}", was.network.status, is.network.status)));
        }
        let absent = PointRow::default();
        let gone = was
            .points
            .iter()
            .filter(|point| is.number(&point.point).is_none())
            .map(|point| (&point.point, point, &absent));
        let present = is
            .points
            .iter()
            .map(|point| (&point.point, was.number(&point.point).map_or(&absent, |number| &was.points[number]), point));
        for (name, before, after) in present.chain(gone) {
            let plan = before
                .plan()
                .zip(after.plan())
                .map_or(0.0, |(before, after)| was.on_map(before).distance(is.on_map(after)));
            let distance = plan.hypot(before.h.zip(after.h).map_or(0.0, |(before, after)| after - before));
            if distance > tolerance {
                self.moved.push((distance, entry(format!("point {name} moved {distance:.4} m"))));
            }
            for (what, before, after) in [("position", before.x, after.x), ("height", before.h, after.h)] {
                if before.is_some() != after.is_some() {
                    self.determined.push(entry(format!(
                        "point {name} {} its {what}",
                        if after.is_some() { "gained" } else { "lost" }
                    )));
                }
            }
        }
        self.blunders_found.extend(blunders_only_in(is, &was.observations));
        self.blunders_gone.extend(blunders_only_in(was, &is.observations));
    }
}

/// A row is known by what it says, since its line changes whenever a row above is added.
fn blunders_only_in(detail: &Detail, others: &[ObservationRow]) -> Vec<[String; 2]> {
    let identity = |row: &ObservationRow| (sight(row), row.text.clone());
    let is_blunder = |row: &&ObservationRow| row.flag == "blunder";
    let known: foldhash::HashSet<_> = others.iter().filter(is_blunder).map(identity).collect();
    let own = detail.observations.iter().filter(is_blunder).filter(|row| !known.contains(&identity(row)));
    own.map(|row| {
        [detail.network.network.to_string(), format!("{}, line {}: {}, {}", row.file, row.line, sight(row), row.text)]
    })
    .collect()
}
