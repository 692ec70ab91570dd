//! Which directions share an orientation.

use foldhash::HashMap;

use crate::names::are_same;
use crate::network::{Kind, MOST_DIRECTIONS_IN_A_SET, Network};

pub struct Sets {
    pub count: usize,
    /// For directions only.
    pub of_row: Vec<Option<u32>>,
}

impl Sets {
    pub fn of(network: &Network) -> Result<Self, String> {
        // Most stations have one set, and only further names are kept in a map.
        let mut first_named: Vec<Option<(&str, u32)>> = vec![None; network.points.len()];
        let mut further: HashMap<(u32, &str), u32> = HashMap::default();
        let mut sizes: Vec<usize> = Vec::with_capacity(network.points.len());
        let mut of_row = vec![None; network.observations.len()];
        let mut latest: Option<(u32, &str, u32)> = None;
        for (row, slot) in network.observations.iter().zip(&mut of_row).filter(|(row, _)| row.kind == Kind::Direction) {
            let (name, next) = (row.set.as_str(), sizes.len() as u32);
            let set = match latest {
                Some((station, same, set)) if station == row.station && are_same(same, name) => set,
                _ if name.is_empty() => next,
                _ => match *first_named[row.station as usize].get_or_insert((name, next)) {
                    (first, set) if are_same(first, name) => set,
                    _ => *further.entry((row.station, name)).or_insert(next),
                },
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
            latest = Some((row.station, name, set));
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
