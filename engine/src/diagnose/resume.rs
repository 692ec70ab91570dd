//! What one examination of a large network hands on to the next, so that an amendment does not cost a whole new start.

use foldhash::HashSet;

use super::amendment::Amendment;
use crate::adjust::Fit;
use crate::model::{Dimension, Network};
use crate::reduce::{Estimates, Measurement, Model, Omissions};

/// By rows, whose numbers stay while those of measurements change.
pub struct Resumption {
    pub places: Estimates,
    rejected: HashSet<usize>,
}

impl Resumption {
    /// All that the fit has found, except where the amendments change it. `None` where they withhold rows: what hung on
    /// those may have a second place now, which only a new start would show.
    pub fn after(model: &Model, fit: &Fit, network: &Network, amendments: &[Amendment]) -> Option<Self> {
        if amendments
            .iter()
            .any(|amendment| matches!(amendment, Amendment::SetAside { .. } | Amendment::Contradicted { .. }))
        {
            return None;
        }
        // The sights to released control go out in its place, so that its case is heard again with all its rivals.
        let released: HashSet<u32> = fit.omissions.released.iter().map(|control| control.0).collect();
        let is_out = |(index, m): &(usize, &Measurement)| {
            fit.omissions.rejects(*index) || m.points().any(|end| released.contains(&end))
        };
        let rejected = model.measurements.iter().enumerate().filter(is_out).flat_map(|(_, m)| m.origin.rows());
        let mut kept = Self { places: fit.estimates().clone(), rejected: rejected.collect() };
        for amendment in amendments {
            let rows = amendment.rows(network);
            rows.iter().for_each(|row| _ = kept.rejected.remove(row));
            let targets = rows.iter().map(|&row| network.observations[row].target);
            let moved: Vec<u32> = amendment.parted_point().map_or_else(|| targets.collect(), |point| vec![point]);
            moved.iter().for_each(|&point| {
                [Dimension::Plan, Dimension::Height].into_iter().for_each(|way| kept.places.forget(point, way))
            });
        }
        Some(kept)
    }

    pub fn omissions(&self, model: &Model) -> Omissions {
        let all = model.measurements.iter().zip(0..);
        let rejected =
            all.filter(|(m, _)| m.origin.rows().any(|row| self.rejected.contains(&row))).map(|(_, index)| index);
        Omissions { rejected: rejected.collect(), released: Vec::new() }
    }
}
