//! The places that sifting leaves in doubt: where rejections meet, and where points have no place.

use std::collections::BTreeSet;

use crate::adjust::{ABSENT, Fit};
use crate::common::partition::{Lists, Partition};
use crate::diagnose::search::SMALL;
use crate::model::{Dimension, Role};
use crate::reduce::{Form, Measurement, Model, Ties};

/// From so many rejections on, it is asked whether one reading that is kept has caused them all.
pub const SEVERAL: usize = 3;

pub struct Cluster {
    /// Its points, in order.
    pub core: Vec<u32>,
    /// The rejections that meet there. None where its points are the cluster, because they have no place.
    pub rejected: Vec<u32>,
}

/// Measurements in groups, by the points that `ends` gives for each. Groups of one are left out.
fn grouped(points: usize, ends: &[(u32, Vec<u32>)]) -> Vec<(Vec<u32>, Vec<u32>)> {
    let mut groups = Partition::new(points);
    ends.iter().for_each(|(_, ends)| ends.iter().for_each(|&end| groups.join(ends[0], end)));
    let members: Vec<(u32, usize)> =
        ends.iter().enumerate().map(|(number, (_, ends))| (groups.group(ends[0]), number)).collect();
    let group = |members: &[usize]| {
        let mut core: Vec<u32> = members.iter().flat_map(|&number| ends[number].1.iter().copied()).collect();
        core.sort_unstable();
        core.dedup();
        (core, members.iter().map(|&number| ends[number].0).collect())
    };
    Lists::new(points, members.into_iter()).iter().filter(|members| members.len() > 1).map(group).collect()
}

fn unplaced(model: &Model, ties: &Ties, fit: &Fit) -> Vec<Cluster> {
    let lacking = |m: &Measurement| {
        let lacks =
            |point: u32| Dimension::BOTH.into_iter().any(|way| m.form.reaches(way) && !fit.estimates().has(point, way));
        m.points().filter(|&point| lacks(point)).collect::<Vec<u32>>()
    };
    let stranded = model
        .measurements
        .iter()
        .zip(0..)
        .filter(|(m, index)| !fit.system.used[*index as usize] && !fit.estimates().covers(m));
    let ends = |(m, index): (&Measurement, u32)| {
        let mut ends = lacking(m);
        // The targets of a set that nothing orients depend on each other.
        if let Form::Direction { set } = m.form
            && fit.system.layout.orientation[set as usize] == ABSENT
        {
            ends.extend(lacking(&model.measurements[ties.in_set.of(set)[0] as usize]));
        }
        (index, ends)
    };
    let ends: Vec<_> = stranded.map(ends).collect();
    let has_a_chance = |(_, members): &(Vec<u32>, Vec<u32>)| {
        members.iter().any(|&index| model.measurements[index as usize].form.reaches_plan())
    };
    grouped(model.marks.len(), &ends)
        .into_iter()
        .filter(has_a_chance)
        .map(|(core, _)| Cluster { core, rejected: Vec::new() })
        .collect()
}

pub fn meeting_rejections(model: &Model, ties: &Ties, fit: &Fit) -> Vec<Cluster> {
    // At a spire, rejections from all over the town meet by chance.
    let links = |&point: &u32| {
        let own = ties.at_point.of(point);
        let rejected = || own.iter().filter(|&&index| fit.omissions.rejects(index as usize)).count();
        model.marks[point as usize].role != Role::Fixed || 4 * rejected() >= own.len()
    };
    let rejected = fit.omissions.rejected.iter().map(|&index| (index, &model.measurements[index as usize]));
    let ends = rejected
        .filter(|(_, m)| fit.estimates().covers(m))
        .map(|(index, m)| (index, m.points().filter(links).collect::<Vec<_>>()));
    let ends: Vec<_> = ends.filter(|(_, ends)| !ends.is_empty()).collect();
    grouped(model.marks.len(), &ends).into_iter().map(|(core, rejected)| Cluster { core, rejected }).collect()
}

/// The rejections of each small book that has several. They need not meet: where a measurement line is misplaced, each
/// tie to it has ends of its own.
pub fn crowded_books(model: &Model, ties: &Ties, fit: &Fit) -> Vec<Cluster> {
    let of = |&index: &u32| &model.measurements[index as usize];
    let placed = fit.omissions.rejected.iter().filter(|index| fit.estimates().covers(of(index)));
    let by_book = Lists::new(model.books.max(1), placed.map(|index| (of(index).book, *index)));
    let is_crowded =
        |(rejected, book): &(&[u32], u32)| rejected.len() >= SEVERAL && ties.in_book.of(*book).len() <= SMALL;
    let cluster = |(rejected, _): (&[u32], u32)| {
        let core: BTreeSet<u32> = rejected.iter().flat_map(|index| of(index).points()).collect();
        Cluster { core: core.into_iter().collect(), rejected: rejected.to_vec() }
    };
    by_book.iter().zip(0..).filter(is_crowded).map(cluster).collect()
}

pub fn find(model: &Model, ties: &Ties, fit: &Fit) -> Vec<Cluster> {
    unplaced(model, ties, fit).into_iter().chain(meeting_rejections(model, ties, fit)).collect()
}

/// Whether at this point several readings are rejected, and those that are kept do not clearly outvote them.
pub fn is_contested(ties: &Ties, fit: &Fit, point: u32) -> bool {
    let own = || ties.at_point.of(point).iter().map(|&index| index as usize);
    let rejected = own().filter(|&index| fit.omissions.rejects(index)).count();
    rejected > 1 && own().map(|index| fit.checks[index].redundancy).sum::<f64>() < (rejected - 1) as f64
}
