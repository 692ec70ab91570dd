//! The traverses of a book: chains of measured sides with an angle between each two, or with a bearing on each.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::PI;

use engine::geometry::{Vec2, on_circle, wrap};
use engine::model::Kind;
use engine::notation::ARCSECOND;

use super::reduced;
use crate::report::table::{Column, Table};
use crate::report::units::{Units, signed};
use crate::tables::{Detail, MarkRole};

pub struct Traverse {
    pub sheet: Table,
    /// Its misclosures, in sentences.
    pub summary: String,
}

/// What a book has read, by the numbers of its points. Angles are in radians and lengths in metres, on the grid.
#[derive(Default)]
struct Readings {
    /// From the lesser number to the greater.
    sides: BTreeMap<[usize; 2], Vec<f64>>,
    bearings: BTreeMap<[usize; 2], f64>,
    /// For each station its sets, as targets with their circle readings. An angle is a set of two.
    sets: BTreeMap<usize, Vec<Vec<(usize, f64)>>>,
}

fn ordered([a, b]: [usize; 2]) -> [usize; 2] {
    [a.min(b), a.max(b)]
}

impl Readings {
    fn of(book: &Detail) -> Self {
        let (mut own, mut sets, mut zeniths) = (Self::default(), BTreeMap::<_, Vec<_>>::new(), BTreeMap::new());
        let read = || {
            book.observations
                .iter()
                .filter_map(|row| Some((row, [book.number(&row.station)?, book.number(&row.target)?], reduced(row)?)))
        };
        for (row, ends, value) in read() {
            match (row.kind(), book.number(&row.backsight)) {
                (Kind::Zenith, _) => _ = zeniths.insert(ends, value.sin().abs()),
                (Kind::Vertical, _) => _ = zeniths.insert(ends, value.cos().abs()),
                (Kind::Direction, _) => sets.entry((ends[0], row.orientation_set)).or_default().push((ends[1], value)),
                (Kind::Angle, Some(back)) => {
                    own.sets.entry(ends[0]).or_default().push(vec![(back, 0.0), (ends[1], value)])
                }
                (Kind::Azimuth, _) => own.bearings.extend([(ends, value), ([ends[1], ends[0]], value + PI)]),
                _ => {}
            }
        }
        for (row, ends, value) in read() {
            let level = match row.kind() {
                Kind::Distance | Kind::Stadia => Some(value),
                Kind::SlopeDistance => zeniths.get(&ends).map(|sine| value * sine),
                _ => None,
            };
            level.into_iter().for_each(|side| own.sides.entry(ordered(ends)).or_default().push(side));
        }
        sets.into_iter().for_each(|((station, _), set)| own.sets.entry(station).or_default().push(set));
        own
    }

    /// The mean over all sets.
    fn angle(&self, [back, station, fore]: [usize; 3]) -> Option<f64> {
        let reading = |set: &[(usize, f64)], target: usize| {
            let sum: Vec2 = set.iter().filter(|own| own.0 == target).map(|own| Vec2::along(own.1)).sum();
            (sum != Vec2::ZERO).then(|| sum.bearing())
        };
        let angles = self
            .sets
            .get(&station)?
            .iter()
            .filter_map(|set| Some(Vec2::along(reading(set, fore)? - reading(set, back)?)));
        angles.reduce(|a, b| a + b).map(|sum| on_circle(sum.bearing()))
    }

    fn side(&self, ends: [usize; 2]) -> f64 {
        let all = &self.sides[&ordered(ends)];
        all.iter().sum::<f64>() / all.len() as f64
    }

    /// Each as its points, from one that does not merely carry it on to the next such.
    fn chains(&self, is_control: impl Fn(usize) -> bool) -> Vec<Vec<usize>> {
        let mut bearings = BTreeMap::<usize, usize>::new();
        self.bearings.keys().for_each(|ends| *bearings.entry(ends[0]).or_default() += 1);
        // A side shot is no side of a traverse.
        let is_stop =
            |point: &usize| is_control(*point) || self.sets.contains_key(point) || bearings.get(point) > Some(&1);
        let mut open: BTreeSet<[usize; 2]> =
            self.sides.keys().copied().filter(|ends| ends.iter().all(is_stop)).collect();
        let mut neighbours = BTreeMap::<usize, Vec<usize>>::new();
        open.iter().flat_map(|&[a, b]| [(a, b), (b, a)]).for_each(|(a, b)| neighbours.entry(a).or_default().push(b));
        let carries = |point: usize| match neighbours[&point][..] {
            [a, b] if !is_control(point) => {
                self.angle([a, point, b]).is_some()
                    || [a, b].iter().all(|&end| self.bearings.contains_key(&[point, end]))
            }
            _ => false,
        };
        let (ends, inner): (Vec<usize>, Vec<usize>) = neighbours.keys().partition(|&&point| !carries(point));
        let mut chains = Vec::new();
        for first in ends.into_iter().chain(inner) {
            for &second in &neighbours[&first] {
                let (mut chain, mut next) = (vec![first], Some(second));
                while let Some(point) = next.filter(|&point| open.remove(&ordered([chain[chain.len() - 1], point]))) {
                    let before = chain[chain.len() - 1];
                    next = neighbours[&point].iter().copied().find(|&other| other != before && carries(point));
                    chain.push(point);
                }
                chains.extend((chain.len() > 2).then_some(chain));
            }
        }
        chains
    }
}

struct Line {
    station: usize,
    angle: Option<f64>,
    /// The bearing and the length of the side that leaves it.
    side: Option<(f64, f64)>,
}

struct Computation<'a> {
    book: &'a Detail<'a>,
    readings: Readings,
    units: Units,
}

impl Computation<'_> {
    fn name(&self, point: usize) -> &str {
        &self.book.points[point].point
    }

    fn place(&self, point: usize) -> Option<Vec2> {
        self.book.place(self.name(point))
    }

    fn is_control(&self, point: usize) -> bool {
        let own = &self.book.points[point];
        own.x.is_some() && (own.sigma_x.is_none() || own.role.is(MarkRole::Weighted))
    }

    /// A point off the chain that is sighted from its end, with the bearing to it. Control comes first, and then the furthest.
    fn orientation(&self, chain: &[usize], [station, next]: [usize; 2]) -> Option<(usize, f64)> {
        let targets = self.readings.sets.get(&station)?.iter().flatten().map(|own| own.0);
        let is_known = |&target: &usize| {
            self.is_control(target) || !chain.contains(&target) && self.book.points[target].checked == Some(true)
        };
        let sights = targets
            .filter(|&target| target != next && self.readings.angle([target, station, next]).is_some())
            .filter(is_known);
        let sights = sights.filter_map(|target| Some((target, self.place(target)? - self.place(station)?)));
        let rank = |(target, step): &(usize, Vec2)| (self.is_control(*target), step.length() as u64);
        sights.max_by_key(rank).map(|(target, step)| (target, step.bearing()))
    }

    /// The lines of its sheet with their bearings, and a sentence on how those were found.
    fn lines(&self, chain: &[usize]) -> Option<(Vec<Line>, String)> {
        let (readings, last) = (&self.readings, chain.len() - 1);
        let mut lines: Vec<Line> = chain.iter().map(|&station| Line { station, angle: None, side: None }).collect();
        let read: Option<Vec<f64>> =
            chain.windows(2).map(|ends| readings.bearings.get(&[ends[0], ends[1]]).copied()).collect();
        let enter = |lines: &mut [Line], bearings: &[f64]| {
            for (rank, &bearing) in bearings.iter().enumerate() {
                lines[rank].side = Some((on_circle(bearing), readings.side([chain[rank], chain[rank + 1]])));
            }
        };
        if let Some(bearings) = read {
            enter(&mut lines, &bearings);
            return Some((lines, "Its bearings are read.".into()));
        }
        let mut bearings = vec![(self.place(chain[1])? - self.place(chain[0])?).bearing()];
        let (start, end) =
            (self.orientation(chain, [chain[0], chain[1]]), self.orientation(chain, [chain[last], chain[last - 1]]));
        let closing = readings.angle([chain[last - 1], chain[0], chain[1]]).filter(|_| chain[0] == chain[last]);
        if let Some((target, bearing)) = start {
            lines[0].angle = readings.angle([target, chain[0], chain[1]]);
            bearings[0] = bearing + lines[0].angle?;
        }
        for (rank, three) in chain.array_windows::<3>().enumerate() {
            lines[rank + 1].angle = readings.angle(*three);
            bearings.push(bearings[rank] + PI + lines[rank + 1].angle?);
        }
        lines[last].angle = closing.or_else(|| readings.angle([chain[last - 1], chain[last], end?.0]));
        let onward = lines[last].angle.map(|angle| bearings[last - 1] + PI + angle);
        // The misclosure, the number of angles that share it, and how many of those come before the first side.
        let (shared, oriented) = match (closing, start, end) {
            (Some(_), ..) => (Some((wrap(onward? - bearings[0]), last, 0)), "It closes on its first side".into()),
            (_, Some((first, _)), Some((target, bearing))) => {
                let names = format!("It is oriented on {} and {}", self.name(first), self.name(target));
                (Some((wrap(onward? - bearing), last + 1, 1)), names)
            }
            (_, None, Some((target, bearing))) => {
                bearings.iter_mut().for_each(|own| *own += bearing - onward.unwrap_or(bearing));
                (None, format!("It is oriented only at its end, on {}", self.name(target)))
            }
            (_, Some((target, _)), None) => {
                (None, format!("It is oriented only at its beginning, on {}", self.name(target)))
            }
            (_, None, None) if chain[0] == chain[last] => (None, "It has no orientation".into()),
            (_, None, None) => {
                let steps = bearings
                    .iter()
                    .zip(chain.windows(2))
                    .map(|(&own, ends)| Vec2::along(own) * readings.side([ends[0], ends[1]]));
                let turn = (self.place(chain[last])? - self.place(chain[0])?).bearing() - steps.sum::<Vec2>().bearing();
                bearings.iter_mut().for_each(|own| *own += turn);
                (None, "It has no orientation, and is turned onto its ends".into())
            }
        };
        let sentence = shared.map_or(format!("{oriented}."), |(misclosure, count, before)| {
            bearings
                .iter_mut()
                .zip(before..)
                .for_each(|(own, angles)| *own -= misclosure * f64::from(angles) / count as f64);
            let size = self.units.small(Kind::Angle, Some(misclosure / ARCSECOND));
            format!(
                "{oriented}. The angular misclosure is {size} on {count} angles, and is shared out in the bearings."
            )
        });
        enter(&mut lines, &bearings);
        Some((lines, sentence))
    }

    fn traverse(&self, chain: &[usize]) -> Option<Traverse> {
        let ((lines, angles), units, ends) = (self.lines(chain)?, self.units, [chain[0], chain[chain.len() - 1]]);
        let step = |line: &Line| line.side.map(|(bearing, length)| self.book.frame.own(Vec2::along(bearing) * length));
        let known = if ends[0] == ends[1] {
            Vec2::ZERO
        } else {
            self.book.frame.own(self.place(ends[1])? - self.place(ends[0])?)
        };
        let misclosure = lines.iter().filter_map(step).sum::<Vec2>() - known;
        let length: f64 = lines.iter().filter_map(|line| line.side).map(|side| side.1).sum();
        let part = |metres: Option<f64>| signed(metres.map(|metres| metres / units.length.metres()), 3);
        let columns: [Column<Line>; 6] = [
            ("Station", 'l', &|line| self.name(line.station).into()),
            ("Angle", 'r', &|line| line.angle.map(|angle| units.angle(angle)).unwrap_or_default()),
            ("Bearing", 'r', &|line| line.side.map(|side| units.angle(side.0)).unwrap_or_default()),
            ("Side", 'r', &|line| units.length(line.side.map(|side| side.1))),
            ("Δx", 'r', &|line| part(step(line).map(|step| step.x))),
            ("Δy", 'r', &|line| part(step(line).map(|step| step.y))),
        ];
        let ratio = match misclosure.length() {
            ..5e-4 => String::new(),
            size => format!(", or 1 : {:.0}", length / size),
        };
        let against = if ends[0] == ends[1] || ends.iter().all(|&end| self.is_control(end)) {
            ""
        } else {
            " An end that is no control is taken as it was adjusted."
        };
        let summary = format!(
            "{angles} The misclosure is {} in x and {} in y. That is {} on a length of {} {}{ratio}.{against}",
            part(Some(misclosure.x)),
            part(Some(misclosure.y)),
            units.length(misclosure.length()),
            units.length(length),
            units.length
        );
        let title =
            format!("Traverse from {} to {} in {}", self.name(ends[0]), self.name(ends[1]), self.book.network.network);
        Some(Traverse { sheet: Table::new(title, lines.iter(), &columns, |_| false), summary })
    }
}

pub fn traverses(book: &Detail) -> Vec<Traverse> {
    let own = Computation { book, readings: Readings::of(book), units: Units::of(book.network) };
    own.readings.chains(|point| own.is_control(point)).iter().filter_map(|chain| own.traverse(chain)).collect()
}
