//! Which directions share an orientation.

use foldhash::HashMap;

use crate::common::ids::{BookId, PointId};
use crate::model::{Kind, MOST_DIRECTIONS_IN_A_SET, Network, Observation};

pub struct Sets {
    pub count: usize,
    /// For directions only.
    pub of_row: Vec<Option<u32>>,
}

fn are_together(a: &Observation, b: &Observation) -> bool {
    (a.station, a.book) == (b.station, b.book) && a.set == b.set
}

impl Sets {
    pub fn of(network: &Network) -> Result<Self, String> {
        let mut numbers: HashMap<(PointId, &str, u16, BookId, u32), u32> = HashMap::default();
        let mut sizes: Vec<usize> = Vec::with_capacity(network.points.len());
        let mut of_row = vec![None; network.observations.len()];
        let (mut latest, mut run): (Option<(&Observation, u32)>, _) = (None, 0);
        for (row, slot) in network.observations.iter().zip(&mut of_row).filter(|(row, _)| row.kind == Kind::Direction) {
            let next = sizes.len() as u32;
            let set = match latest.filter(|(above, _)| are_together(above, row)) {
                Some((above, set)) if above.set_up == row.set_up => set,
                same_run => {
                    // Without a name, each change of station begins a set.
                    run += u32::from(same_run.is_none());
                    let key =
                        (row.station, row.set.as_str(), row.set_up, row.book, if row.set.is_empty() { run } else { 0 });
                    *numbers.entry(key).or_insert(next)
                }
            };
            if set == next {
                sizes.push(0);
            }
            sizes[set as usize] += 1;
            if sizes[set as usize] > MOST_DIRECTIONS_IN_A_SET {
                let station = network.point_name(row.station);
                return Err(format!(
                    "A set at {station} has more than the limit of {MOST_DIRECTIONS_IN_A_SET} directions."
                ));
            }
            latest = Some((row, set));
            *slot = Some(set);
        }
        Ok(Self { count: sizes.len(), of_row })
    }

    /// The set during which each row was observed, whatever its kind: that of the nearest direction
    /// in the same run of rows from its station, or else the one of the same name.
    pub fn occupations(&self, network: &Network) -> Vec<Option<u32>> {
        let rows = &network.observations;
        let mut sets = self.of_row.clone();

        let forwards = (1..rows.len()).map(|row| (row, row - 1));
        for (row, neighbour) in forwards.clone().chain(forwards.rev().map(|(a, b)| (b, a))) {
            if sets[row].is_none() && are_together(&rows[row], &rows[neighbour]) {
                sets[row] = sets[neighbour];
            }
        }
        let directions =
            rows.iter().zip(&self.of_row).filter_map(|(row, set)| Some(((row.station, &row.set, row.book), (*set)?)));
        let named: HashMap<_, _> = directions.collect();
        for (row, set) in rows.iter().zip(&mut sets) {
            if set.is_none() && (!row.set.is_empty() || row.centre.is_some()) {
                *set = named.get(&(row.station, &row.set, row.book)).copied();
            }
        }
        sets
    }
}
