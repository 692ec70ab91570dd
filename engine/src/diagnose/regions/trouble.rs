//! The places that sifting leaves in doubt: where rejections meet, and where points have no place.

use crate::adjust::{ABSENT, Fit};
use crate::common::partition::{Lists, Partition};
use crate::diagnose::rivals::Suspects;
use crate::model::{Dimension, Role};
use crate::reduce::{Form, Measurement, Model, Ties};

/// So many rejections seldom meet by chance, even in a poor archive.
const SEAM: usize = 6;

pub struct Trouble {
    /// Its points, in order.
    pub core: Vec<u32>,
    /// The rejections that meet there. None where its points are the trouble, because they have no place.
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

fn unplaced(model: &Model, ties: &Ties, fit: &Fit) -> Vec<Trouble> {
    let lacking = |m: &Measurement| {
        let lacks = |point: u32| {
            [Dimension::Plan, Dimension::Height]
                .into_iter()
                .any(|way| m.form.reaches(way) && !fit.estimates().has(point, way))
        };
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
        .map(|(core, _)| Trouble { core, rejected: Vec::new() })
        .collect()
}

fn meeting_rejections(model: &Model, ties: &Ties, fit: &Fit) -> Vec<Trouble> {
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
    grouped(model.marks.len(), &ends).into_iter().map(|(core, rejected)| Trouble { core, rejected }).collect()
}

pub fn find(model: &Model, ties: &Ties, fit: &Fit) -> Vec<Trouble> {
    unplaced(model, ties, fit).into_iter().chain(meeting_rejections(model, ties, fit)).collect()
}

/// Whether at this point several readings are rejected, and those that are kept do not clearly outvote them.
pub fn is_contested(ties: &Ties, fit: &Fit, point: u32) -> bool {
    let own = || ties.at_point.of(point).iter().map(|&index| index as usize);
    let rejected = own().filter(|&index| fit.omissions.rejects(index)).count();
    rejected > 1 && own().map(|index| fit.checks[index].redundancy).sum::<f64>() < (rejected - 1) as f64
}

/// No one explanation was found for these rejections, so the fit may have kept the wrong side.
pub fn doubt_what_stays(model: &Model, ties: &Ties, fit: &Fit, suspects: &mut Suspects) {
    for Trouble { core, rejected } in meeting_rejections(model, ties, fit) {
        // A whole part that is misplaced fits in itself, and is cut off by a seam of rejections.
        let is_seam = rejected.len() >= SEAM;
        let is_open = |&point: &u32| {
            model.marks[point as usize].role != Role::Fixed && (is_seam || is_contested(ties, fit, point))
        };
        for point in core.into_iter().filter(is_open) {
            let own = rejected.iter().filter(|index| ties.at_point.of(point).contains(index));
            let miss = |&index: &u32| {
                let equation = &fit.system.equations[index as usize];
                let rate = equation
                    .terms()
                    .filter(|term| fit.system.layout.coordinates.contains(&term.0))
                    .map(|term| term.1.abs());
                equation.residual.abs() / rate.fold(1e-9, f64::max)
            };
            suspects.note_unsure(point, own.clone().map(miss).fold(0.0, f64::max));
            suspects.measurements.extend(own);
        }
    }
}
