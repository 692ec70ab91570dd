//! Gathering correlated measurements into blocks.

use faer::{Mat, Side};
use indexmap::IndexMap;

use super::{Block, Measurement, Origin};
use crate::common::ids::{MeasurementId, Numbered, RowId};
use crate::common::partition::Partition;
use crate::model::{MOST_CORRELATED, Network};

pub fn blocks(network: &Network, measurements: &[Measurement]) -> Result<Vec<Block>, String> {
    if network.correlations.is_empty() {
        return Ok(Vec::new());
    }
    let mut of_row = vec![None; network.observations.len()];
    for (index, m) in measurements.iter().numbered::<MeasurementId>() {
        if let Origin::Row(row) = m.origin {
            of_row[row] = Some(index);
        }
    }
    let reversed = |row: RowId| super::faces::runs_backwards(&network.observations[row]);
    let pairs = network.correlations.iter().filter_map(|pair| {
        let sign = if reversed(pair.first) == reversed(pair.second) { 1.0 } else { -1.0 };
        Some((of_row[pair.first]?, of_row[pair.second]?, sign * pair.coefficient))
    });
    let mut groups = Partition::new(measurements.len());
    pairs.clone().for_each(|(a, b, _)| groups.join(a, b));
    let mut by_group: IndexMap<MeasurementId, Vec<(MeasurementId, MeasurementId, f64)>> = IndexMap::new();
    pairs.for_each(|pair| by_group.entry(groups.group(pair.0)).or_default().push(pair));
    by_group.values().map(|pairs| block(network, measurements, pairs)).collect()
}

fn block(
    network: &Network,
    measurements: &[Measurement],
    pairs: &[(MeasurementId, MeasurementId, f64)],
) -> Result<Block, String> {
    let mut members: Vec<MeasurementId> = pairs.iter().flat_map(|pair| [pair.0, pair.1]).collect();
    members.sort_unstable();
    members.dedup();
    let first = measurements[members[0]].origin.rows().next().unwrap_or_default();
    let line = network.observations[first].source.line;
    if members.len() > MOST_CORRELATED {
        return Err(format!("More than the limit of {MOST_CORRELATED} observations are correlated with line {line}."));
    }
    let sigma = |rank: usize| measurements[members[rank]].sigma;
    let mut covariance = Mat::from_fn(members.len(), members.len(), |i, j| if i == j { sigma(i).powi(2) } else { 0.0 });
    for &(a, b, coefficient) in pairs {
        let [i, j] = [a, b].map(|member| members.partition_point(|&other| other < member));
        covariance[(i, j)] = coefficient * sigma(i) * sigma(j);
        covariance[(j, i)] = covariance[(i, j)];
    }
    match covariance.llt(Side::Lower) {
        Ok(_) => Ok(Block { members, covariance }),
        Err(_) => {
            Err(format!("The covariance matrix of the observations from line {line} on is not positive definite."))
        }
    }
}
