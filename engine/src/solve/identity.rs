//! What is said of the identity of a district's marks: one that moved, one name for two, and two names for one.

use foldhash::{HashMap, HashSet};

use super::case::Case;
use super::solution::SolvedPoint;
use super::splits::{Identity, Relation};
use crate::common::ids::{Numbered, PointId};
use crate::common::partition::Partition;
use crate::common::words::listed;
use crate::geometry::Vec2;

/// Metres. No two marks are set so near each other; a height can still part them.
const ONE_MARK: f64 = 0.08;

fn add_note(point: &mut SolvedPoint, sentence: String) {
    point.note = Some(point.note.take().into_iter().chain([sentence]).collect::<Vec<_>>().join(" "));
}

fn place(point: &SolvedPoint) -> Option<Vec2> {
    point.plan.map(|[x, y]| Vec2::new(x, y))
}

/// Pairs of points that lie within [`ONE_MARK`] of each other.
fn near_pairs(points: &[SolvedPoint]) -> Vec<(PointId, PointId)> {
    let cell = |place: Vec2| [place.x, place.y].map(|part| part.floor() as i64);
    let (mut cells, mut pairs) = (HashMap::<[i64; 2], smallvec::SmallVec<[PointId; 2]>>::default(), Vec::new());
    for (number, point) in points.iter().numbered::<PointId>() {
        let Some(own) = place(point) else { continue };
        let ([left, low], [right, high]) =
            (cell(own - Vec2::new(ONE_MARK, ONE_MARK)), cell(own + Vec2::new(ONE_MARK, ONE_MARK)));
        let around = (left..=right).flat_map(|x| (low..=high).map(move |y| [x, y])).filter_map(|cell| cells.get(&cell));
        let is_near = |other: &SolvedPoint| {
            place(other).is_some_and(|place| place.distance(own) < ONE_MARK)
                && other.height.zip(point.height).is_none_or(|(a, b)| (a - b).abs() < ONE_MARK)
        };
        pairs.extend(around.flatten().copied().find(|&other| is_near(&points[other])).map(|other| (other, number)));
        cells.entry(cell(own)).or_default().push(number);
    }
    pairs
}

impl Case<'_> {
    pub(super) fn note_identities(&self, points: &mut [SolvedPoint]) {
        self.note_splits(points);
        self.offer_namesakes(points);
        self.name_islands(points);
    }

    fn note_splits(&self, points: &mut [SolvedPoint]) {
        for &Identity { point, other, relation, apart, .. } in &self.identities {
            let [earlier, later] =
                points.get_disjoint_mut([other.index(), point.index()]).expect("a point is split from another");
            if let (Relation::Moved | Relation::PutBack, Some(apart)) = (relation, apart) {
                let shift = place(later).zip(place(earlier)).map(|(a, b)| [a.x - b.x, a.y - b.y]);
                (later.moved, later.shift, later.shift_h) =
                    (true, shift, later.height.zip(earlier.height).map(|(a, b)| a - b));
                add_note(later, format!("It was moved: earlier books put it {apart:.3} m from here."));
                let which = if relation == Relation::Moved {
                    "its earlier place; later books"
                } else {
                    "its first and its last place; books in between"
                };
                add_note(earlier, format!("This is {which} put it {apart:.3} m from here."));
            } else {
                let apart = apart.map_or(String::new(), |apart| format!(" {apart:.2} m apart"));
                let sentence = format!("Its name stands for two marks{apart}, which are adjusted as two points.");
                [earlier, later].into_iter().for_each(|point| add_note(point, sentence.clone()));
            }
        }
    }

    /// Own points are left out, as a station may well be set up twice in one place, and so are points that a sight joins.
    fn offer_namesakes(&self, points: &mut [SolvedPoint]) {
        let is_mark = |point: PointId| !self.network.points[point].is_own;
        let mut pairs = near_pairs(points);
        pairs.retain(|&(a, b)| {
            is_mark(a)
                && is_mark(b)
                && points[a].name != points[b].name
                && points[a].sigma.or(points[b].sigma).is_some()
        });
        let mut apart: HashSet<(PointId, PointId)> = pairs.iter().copied().collect();
        for m in self.model.measurements.iter().filter(|_| !pairs.is_empty()) {
            apart.remove(&(m.from.min(m.to), m.from.max(m.to)));
        }
        for (a, b) in pairs.into_iter().filter(|pair| apart.contains(pair)) {
            let gap = place(&points[a]).zip(place(&points[b])).map_or(0.0, |(a, b)| a.distance(b));
            for (own, other) in [(a, b), (b, a)] {
                let name = points[other].name.clone();
                add_note(
                    &mut points[own],
                    format!("{name} lies only {:.0} mm from it. If they are one mark, give them one name.", gap * 1e3),
                );
                points[own].same_as = Some(name);
            }
        }
    }

    /// Says which books make up each group of points that no control connects to.
    fn name_islands(&self, points: &mut [SolvedPoint]) {
        let is_adrift = |point: PointId| self.model.marks[point].adrift;
        let adrift = || self.model.measurements.iter().filter(|m| is_adrift(m.from) && m.form.reaches_plan());
        let (mut groups, mut books) =
            (Partition::new(points.len()), HashMap::<PointId, std::collections::BTreeSet<&str>>::default());
        adrift().for_each(|m| m.points().for_each(|point| groups.join(m.from, point)));
        adrift()
            .for_each(|m| _ = books.entry(groups.group(m.from)).or_default().insert(&self.network.books[m.book].name));
        for point in PointId::all(points.len()).filter(|&point| is_adrift(point)) {
            points[point].note = Some(format!(
                "It lies on an island of {}, which shares no mark with the rest of the district. Two shared marks, or two control points, would tie the island in.",
                listed(books.get(&groups.group(point)).into_iter().flatten())
            ));
        }
    }
}
