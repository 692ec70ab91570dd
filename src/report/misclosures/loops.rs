//! Loops of levelled differences and of GNSS vectors. Each section that closes one gives the shortest that it closes.

use std::collections::VecDeque;

use engine::common::partition::Partition;
use foldhash::HashMap;

use super::reduced;
use crate::report::table::{Column, Table};
use crate::report::units::{fixed, signed};
use crate::tables::{Detail, PointRow};

type Held = fn(&PointRow) -> Option<f64>;

/// Each kind, with the coordinate of control that it can be closed on.
const KINDS: [(&str, Held); 7] = [
    ("height_difference", held_height),
    ("vector_x", |point| point.x.filter(|_| point.sigma_x.is_none())),
    ("vector_y", |point| point.y.filter(|_| point.sigma_y.is_none())),
    ("vector_h", held_height),
    ("baseline_x", |_| None),
    ("baseline_y", |_| None),
    ("baseline_z", |_| None),
];

fn held_height(point: &PointRow) -> Option<f64> {
    point.h.filter(|_| point.sigma_h.is_none())
}

/// A step to a point, in metres, with its sigma in mm. One from or to the datum has none.
#[derive(Clone, Copy)]
struct Section {
    to: usize,
    value: f64,
    sigma: Option<f64>,
}

struct Loop {
    kind: &'static str,
    route: String,
    sections: usize,
    /// In mm.
    misclosure: f64,
    sigma: f64,
}

/// The fewest sections from one point to another.
fn way(sections: &[Vec<Section>], from: usize, to: usize) -> Vec<Section> {
    let (mut reached, mut due) = (HashMap::<usize, (usize, Section)>::default(), VecDeque::from([from]));
    while let Some(point) = due.pop_front().filter(|_| !reached.contains_key(&to)) {
        for &section in sections[point].iter().filter(|section| section.to != from) {
            reached.entry(section.to).or_insert_with(|| {
                due.push_back(section.to);
                (point, section)
            });
        }
    }
    let back = std::iter::successors(reached.get(&to), |(before, _)| reached.get(before));
    Vec::from_iter(back.map(|step| step.1)).into_iter().rev().collect()
}

fn of_kind(detail: &Detail, kind: &'static str, held: fn(&PointRow) -> Option<f64>) -> Vec<Loop> {
    let rows = detail.observations.iter().filter(|row| row.kind == kind).filter_map(|row| {
        let to = detail.number(&row.target)?;
        // An antenna's height is no part of the difference between the marks.
        let lift = if kind == "vector_h" { row.ht.unwrap_or(0.0) - row.hi.unwrap_or(0.0) } else { 0.0 };
        Some((
            detail.number(&row.station)?,
            Section { to, value: reduced(row)? - lift, sigma: row.sigma.or(Some(0.0)) },
        ))
    });
    let (rows, datum) = (Vec::from_iter(rows), detail.points.len());
    if rows.is_empty() {
        return Vec::new();
    }
    let control = detail.points.iter().enumerate();
    let control = control.filter_map(|(to, point)| Some((datum, Section { to, value: held(point)?, sigma: None })));
    let (mut sections, mut groups, mut loops) = (vec![Vec::new(); datum + 1], Partition::new(datum + 1), Vec::new());
    for (from, section) in control.chain(rows) {
        if groups.group(from as u32) == groups.group(section.to as u32) {
            let mut ring = [way(&sections, section.to, from), vec![section]].concat();
            // A line between control begins where it leaves the datum, and a loop where it ends.
            let first = ring.iter().position(|step| step.to == datum).map(|last| last + 1);
            ring.rotate_left(first.unwrap_or(0));
            let stops = first.is_none().then_some(&section).into_iter().chain(&ring).filter(|step| step.to != datum);
            loops.push(Loop {
                kind,
                route: Vec::from_iter(stops.map(|step| detail.points[step.to].point.as_str())).join(" – "),
                sections: ring.iter().filter(|step| step.sigma.is_some()).count(),
                misclosure: 1e3 * ring.iter().map(|step| step.value).sum::<f64>(),
                sigma: ring.iter().filter_map(|step| step.sigma).fold(0.0, f64::hypot),
            });
        }
        groups.join(from as u32, section.to as u32);
        sections[from].push(section);
        sections[section.to].push(Section { to: from, value: -section.value, ..section });
    }
    loops
}

pub fn loops(detail: &Detail) -> Table {
    let all: Vec<Loop> = KINDS.into_iter().flat_map(|(kind, held)| of_kind(detail, kind, held)).collect();
    let columns: [Column<Loop>; 5] = [
        ("Kind", 'l', &|own| own.kind.replace('_', " ")),
        ("Route", 'l', &|own| own.route.clone()),
        ("Sections", 'r', &|own| own.sections.to_string()),
        ("Misclosure mm", 'r', &|own| signed(own.misclosure, 1)),
        ("Its σ mm", 'r', &|own| fixed(own.sigma, 1)),
    ];
    Table::new("Loops, and lines between control".into(), all.iter(), &columns, |own| {
        own.misclosure.abs() > 3.0 * own.sigma
    })
}
