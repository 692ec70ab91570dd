//! Second set-ups and second faces that the book does not mark, as far as repeated targets show them.
//!
//! A set sights each target once in each face, apart from closing on its backsight. So where a target comes again in
//! another file, or two come again with one and the same difference, the circle has been turned. By a half circle, that
//! is the second face.

use std::f64::consts::PI;

use foldhash::HashMap;

use super::remark::Remark;
use super::sets::Sets;
use crate::common::ids::RowId;
use crate::common::partition::Lists;
use crate::geometry::wrap;
use crate::model::{Network, Observation};
use crate::notation::ARCSECOND;

/// Two readings of one sight agree within so many sigmas of either.
const AGREEMENT: f64 = 7.0;
/// What the two faces may differ by beyond the half circle.
const COLLIMATION: f64 = 300.0 * ARCSECOND;

/// A direction to a target that its set has already sighted in the same face.
struct Repeat {
    /// Among the directions of the set.
    position: usize,
    earlier: usize,
    /// Of the readings, and what it may be off by.
    difference: f64,
    tolerance: f64,
}

fn repeats(rows: &[Observation], members: &[usize]) -> Vec<Repeat> {
    let mut first = HashMap::default();
    let repeat = |(position, &member): (usize, &usize)| {
        let row = &rows[member];
        let earlier = *first.entry((row.target, row.face == Some(2))).or_insert(position);
        let difference = wrap(row.value - rows[members[earlier]].value);
        (earlier != position).then_some(Repeat { position, earlier, difference, tolerance: AGREEMENT * row.sigma })
    };
    members.iter().enumerate().filter_map(repeat).collect()
}

impl Repeat {
    fn is_turned_over(&self) -> bool {
        PI - self.difference.abs() < COLLIMATION + self.tolerance
    }
}

/// Marks the second face, if at least two targets are read a half circle apart and no face is given.
fn mark_faces(rows: &mut [Observation], members: &[usize], remarks: &mut Vec<Remark>) {
    let repeats = &repeats(rows, members);
    let turned: Vec<&Repeat> = repeats.iter().filter(|repeat| repeat.is_turned_over()).collect();
    if turned.len() < 2 || members.iter().any(|&row| rows[row].face.is_some()) {
        return;
    }
    // A slip in one reading leaves it nearer to its own face.
    for repeat in repeats {
        rows[members[repeat.earlier]].face = Some(1);
        rows[members[repeat.position]].face = Some(1 + u8::from(repeat.difference.abs() > PI / 2.0));
    }
    let message = "these directions repeat their targets a half circle further, and are taken as face 2; a column face would say so";
    remarks.push(Remark::warning(RowId::new(members[turned[0].position]), message));
    // Before the first turn of the telescope, all is in face 1. After it, a single reading could be in either.
    for &member in &members[turned[0].position..] {
        if rows[member].face.is_none() {
            rows[member].withheld = true;
            let message = "its set has both faces, and this direction could be in either; give the book a column face";
            remarks.push(Remark::error(RowId::new(member), message));
        }
    }
}

/// The position at which the next set-up begins.
fn next_set_up(rows: &[Observation], members: &[usize], repeats: &[Repeat]) -> Option<usize> {
    let row = |position: usize| &rows[members[position]];
    let in_other_file = |repeat: &&Repeat| row(repeat.position).source.file != row(repeat.earlier).source.file;
    let file_start = repeats.iter().find(in_other_file).map(|repeat| {
        (0..repeat.position).rfind(|&other| row(other).source.file != row(repeat.position).source.file).unwrap_or(0) + 1
    });
    let is_turned = |repeat: &Repeat| repeat.difference.abs() > 2.0 * repeat.tolerance;
    let alike = |pair: &&[Repeat]| {
        is_turned(&pair[0])
            && row(pair[0].position).target != row(pair[1].position).target
            && pair[1].earlier < pair[0].position
            && wrap(pair[0].difference - pair[1].difference).abs() < pair[0].tolerance + pair[1].tolerance
    };
    // The first of them may itself be a slip. Those that agree with the old zero are closing shots.
    let turned = repeats.windows(2).position(|pair| alike(&pair)).map(|found| {
        repeats[repeats[..found].iter().rposition(|repeat| !is_turned(repeat)).map_or(0, |closing| closing + 1)]
            .position
    });
    file_start.into_iter().chain(turned).min()
}

/// Marks the faces and the set-ups of one set, and returns the directions of its last set-up.
fn last_set_up<'a>(rows: &mut [Observation], mut members: &'a [usize], remarks: &mut Vec<Remark>) -> &'a [usize] {
    loop {
        let in_first_file = members.partition_point(|&row| rows[row].source.file == rows[members[0]].source.file);
        mark_faces(rows, &members[..in_first_file], remarks);
        let Some(position) = next_set_up(rows, members, &repeats(rows, members)) else { return members };
        // What a corrected copy adds belongs to the set that it copies.
        let is_beside_copy = |other: Option<&Observation>| {
            other.is_some_and(|other| other.is_copy && other.station == rows[members[0]].station)
        };
        if is_beside_copy(rows.get(members[position] - 1)) || is_beside_copy(rows.get(members[position] + 1)) {
            return members;
        }
        members = &members[position..];
        members.iter().for_each(|&row| rows[row].set_up += 1);
        let message = "the same targets are sighted again from here on, so a new set is taken to begin; give it a name of its own in the column set to confirm that";
        remarks.push(Remark::warning(RowId::new(members[0]), message));
    }
}

pub fn find_set_ups(network: &mut Network) -> Vec<Remark> {
    let Ok(sets) = Sets::of(network) else { return Vec::new() };
    let (rows, mut remarks) = (&mut network.observations, Vec::new());
    let kept = sets.of_row.iter().enumerate().filter(|(row, _)| !rows[*row].withheld);
    let sets = Lists::new(sets.count, kept.filter_map(|(row, set)| Some(((*set)?, row))));
    let mut last_seen_in = vec![usize::MAX; network.points.len()];
    for (set, members) in sets.iter().enumerate() {
        let has_repeat = members.iter().any(|&row| std::mem::replace(&mut last_seen_in[rows[row].target], set) == set);
        let members = if has_repeat { last_set_up(rows, members, &mut remarks) } else { members };
        let begins_file = |pair: &&[usize]| rows[pair[0]].source.file != rows[pair[1]].source.file;
        if let Some(pair) = members.windows(2).find(begins_file) {
            let message = "these directions are taken to continue their station's set from another file; if the instrument was set up \
                           anew, give it another name in the column set";
            remarks.push(Remark::warning(RowId::new(pair[1]), message));
        }
    }
    remarks
}
