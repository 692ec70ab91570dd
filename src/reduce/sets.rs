//! Which directions share an orientation.

use foldhash::HashMap;

use crate::network::{Kind, MOST_DIRECTIONS_IN_A_SET, Network};

pub struct Sets {
    pub count: usize,
    /// For directions only.
    pub of_row: Vec<Option<u32>>,
}

impl Sets {
    pub fn of(network: &Network) -> Result<Self, String> {
        let mut named: HashMap<(u32, &str), u32> = HashMap::default();
        let mut sizes: Vec<usize> = Vec::with_capacity(network.points.len());
        let mut of_row = vec![None; network.observations.len()];
        let mut latest: Option<(u32, &str, u32)> = None;
        for (row, slot) in network.observations.iter().zip(&mut of_row).filter(|(row, _)| row.kind == Kind::Direction) {
            let set = match latest {
                Some((station, name, set)) if station == row.station && name == row.set => set,
                _ if row.set.is_empty() => sizes.len() as u32,
                _ => {
                    named.reserve(if sizes.is_empty() { network.points.len() } else { 0 });
                    *named.entry((row.station, &row.set)).or_insert(sizes.len() as u32)
                }
            };
            sizes.resize(sizes.len().max(set as usize + 1), 0);
            sizes[set as usize] += 1;
            if sizes[set as usize] > MOST_DIRECTIONS_IN_A_SET {
                let station = network.point_name(row.station);
                return Err(format!(
                    "A set at {station} has more than the limit of {MOST_DIRECTIONS_IN_A_SET} directions."
                ));
            }
            latest = Some((row.station, &row.set, set));
            *slot = Some(set);
        }
        Ok(Self { count: sizes.len(), of_row })
    }

    /// The set during which each row was observed, whatever its kind: that of the nearest direction
    /// in the same run of rows from its station, or else the one of the same name.
    pub fn occupations(&self, network: &Network) -> Vec<Option<u32>> {
        let rows = &network.observations;
        let mut sets = self.of_row.clone();
        let together = |a: usize, b: usize| rows[a].station == rows[b].station && rows[a].set == rows[b].set;
        let forwards = (1..rows.len()).map(|row| (row, row - 1));
        for (row, neighbour) in forwards.clone().chain(forwards.rev().map(|(a, b)| (b, a))) {
            if sets[row].is_none() && together(row, neighbour) {
                sets[row] = sets[neighbour];
            }
        }
        let directions =
            rows.iter().zip(&self.of_row).filter_map(|(row, set)| Some(((row.station, &row.set), (*set)?)));
        let named: HashMap<_, _> = directions.collect();
        for (row, set) in rows.iter().zip(&mut sets) {
            if set.is_none() && (!row.set.is_empty() || row.centre.is_some()) {
                *set = named.get(&(row.station, &row.set)).copied();
            }
        }
        sets
    }
}
