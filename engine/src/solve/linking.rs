//! A district whose books are linked by geometry: it is solved, linked, and solved again, and each book is told of its links.

use std::borrow::Cow;

use super::conclusion::Conclusion;
use super::solution::{PointStatus, Solution};
use super::{Stage, solve_in_rounds, solve_whole};
use crate::common::ids::{BookId, PointId};
use crate::common::words::{counted, words};
use crate::geometry::Vec2;
use crate::link::{Basis, Linker, Obstacle, State, map};
use crate::model::{Frame, Network, Source, Text, Vertex};
use crate::notation::MILLIMETRE;

/// So often at most is a district searched for links. Each search places as many books as it can reach.
const MOST_SEARCHES: usize = 8;

words! {
    pub enum LinkOutcome {
        Applied = "applied",
        Proposed = "proposed",
        Rival = "rival",
    }
}

/// Places are in metres and the district's own axes.
#[derive(Clone, Debug)]
pub struct SolvedLink {
    /// Its number in its book.
    pub point: PointId,
    /// The mark, as a decision names it, and its number in the district.
    pub linked_to: String,
    pub mark: u32,
    pub basis: Basis,
    pub outcome: LinkOutcome,
    pub chance: Option<f64>,
    pub place: Option<Vec2>,
    pub gap: Option<f64>,
    /// Counts the places of its book from 1.
    pub placing: Option<usize>,
    /// With the first link of a place, the sights of the book as it would lie there.
    pub sights: Vec<[Vec2; 2]>,
}

/// A vertex of a map, in metres and the district's own axes.
#[derive(Clone, Debug)]
pub struct SolvedVertex {
    pub name: Text,
    pub source: Source,
    pub given: Vec2,
    pub place: Vec2,
    pub sigma: f64,
    pub mark: Option<u32>,
}

/// What a book is told of the links of its own points.
#[derive(Clone, Debug, Default)]
pub struct Linkage {
    pub links: Vec<SolvedLink>,
    /// The decisions that could not be followed, each with the cause.
    pub unmet: Vec<(Source, &'static str)>,
    /// Those of a district go with its first book.
    pub vertices: Vec<SolvedVertex>,
    sentence: Option<String>,
}

fn sentence(obstacle: Obstacle) -> String {
    const SIGN: &str = "Sign the decision link for three of its points";
    match obstacle {
        Obstacle::NoFigure => format!(
            "It cannot be placed by its shape, because that takes three marks and a length. {SIGN}, or for two if it has no more."
        ),
        Obstacle::NoFit => format!(
            "Its shape fits no marks of the district. {SIGN}, or give it a rough place with near_x and near_y, or check the one that it has."
        ),
        Obstacle::Chance(points, chance) => format!(
            "Only {points} of its points fit marks of the district, which would be an accident with a chance of {chance:.3}. {SIGN}, or narrow the search with near_x, near_y and near_radius."
        ),
        Obstacle::Rivals(count) => format!(
            "Its shape fits in {count} places, and links.parquet lists the best. {SIGN}, or narrow the search with near_x, near_y and near_radius."
        ),
    }
}

/// One for each book. `solved` is the district as it was solved in the end.
fn linkages(linker: &Linker, solved: &Network, frame: &Frame) -> Vec<Linkage> {
    let mut all = vec![Linkage::default(); solved.books.len()];
    let mark = |(book, point): (BookId, PointId)| solved.books[book].points[point];
    let mut latest = vec![(None, 0); all.len()];
    for link in &linker.links {
        let ((book, point), is_applied) = (linker.owner(link.own), linker.is_applied(link));
        let (last, count) = &mut latest[book];
        let begun = link.placing.filter(|&placing| last.replace(placing) != Some(placing));
        *count += usize::from(begun.is_some());
        let sights = begun
            .filter(|_| !is_applied)
            .iter()
            .flat_map(|&placing| &linker.placings[placing].sights)
            .filter_map(|[a, b]| Some([a.1?, b.1?].map(|end| frame.own(end))))
            .collect();
        all[book].links.push(SolvedLink {
            point,
            linked_to: linker.name(link.other),
            mark: mark(linker.owner(if is_applied { link.own } else { link.other })).index() as u32,
            basis: link.basis,
            outcome: if link.is_rival {
                LinkOutcome::Rival
            } else if is_applied {
                LinkOutcome::Applied
            } else {
                LinkOutcome::Proposed
            },
            chance: (link.basis != Basis::Decision).then_some(link.chance),
            place: link.place.map(|place| frame.own(place)),
            gap: link.gap.map(|gap| gap / MILLIMETRE),
            placing: link.placing.map(|_| *count),
            sights,
        });
    }
    for (own, book) in all.iter_mut().zip(BookId::counting()) {
        let proposed = own.links.iter().filter(|link| link.outcome == LinkOutcome::Proposed).count();
        let of_proposals = (proposed > 0).then(|| format!("It has {} to sign.", counted(proposed, "proposed link")));
        own.sentence = linker.obstacles.get(&book).copied().map(sentence).or(of_proposals);
    }
    all[0].unmet.clone_from(&linker.unmet);
    all
}

/// Solves the joined network of these books. Returns it as it was solved, and what each book is told of its links.
pub(super) fn solve_linking(
    joined: Network,
    books: &[&Network],
    tell: &(dyn Fn(Stage) + Sync),
) -> (Network, Conclusion, Vec<Linkage>) {
    let whole = |network: Network| {
        let (network, conclusion) = solve_whole(Cow::Owned(network), tell);
        (network.into_owned(), conclusion)
    };
    let Some(mut linker) = Linker::new(&joined, books) else {
        let (network, conclusion) = whole(joined);
        return (network, conclusion, Vec::new());
    };
    let (mut solved, mut resumption) = (None, None);
    for _ in 0..MOST_SEARCHES {
        let network = linker.network(true);
        let mut finds_more = |state: State| {
            tell(Stage::Linking);
            linker.search(state)
        };
        solved = solve_in_rounds(Cow::Owned(network), &mut resumption, tell, &mut finds_more);
        if solved.is_some() {
            break;
        }
    }
    let is_final = linker.links.iter().all(|link| link.is_rival || linker.is_applied(link));
    let (network, conclusion) = match solved.filter(|_| is_final) {
        Some((network, conclusion)) => (network.into_owned(), conclusion),
        None => whole(linker.network(false)),
    };
    let linkages = linkages(&linker, &network, &joined.settings.frame());
    (network, conclusion, linkages)
}

impl Solution {
    /// Gives its points their own names back, and adds to its message what its links lack.
    pub(super) fn take_linkage(&mut self, book: &Network, mut linkage: Linkage) {
        for (solved, given) in
            self.points.iter_mut().zip(&book.points).filter(|(solved, given)| solved.name != given.name)
        {
            solved.name = given.name.clone();
        }
        let applied = linkage.links.iter().filter(|link| link.outcome == LinkOutcome::Applied);
        applied.for_each(|link| self.points[link.point].is_linked = true);
        if let Some(sentence) = linkage.sentence.take().filter(|_| {
            !self.status.is_sound() || linkage.links.iter().any(|link| link.outcome == LinkOutcome::Proposed)
        }) {
            self.message = Some(Vec::from_iter([sentence].into_iter().chain(self.message.take())).join(" "));
        }
        self.linkage = Some(linkage.into());
    }
}

/// Moves the vertices of a map along with the marks of these books, which must have their numbers.
pub(super) fn carry_map(
    vertices: &[Vertex],
    books: &[Network],
    solutions: &[Solution],
    frame: &Frame,
) -> Vec<SolvedVertex> {
    let (mut marks, mut numbers) = (Vec::new(), Vec::new());
    for (book, solution) in books.iter().zip(solutions) {
        let (is_own, mut is_sighted) = (book.settings.is_own_point(), vec![false; book.points.len()]);
        book.observations.iter().flat_map(|row| row.points().skip(1)).for_each(|point| is_sighted[point] = true);
        for ((given, point), is_sighted) in book.points.iter().zip(&solution.points).zip(is_sighted) {
            let is_mark = point.books > 0
                && point.status != PointStatus::Ambiguous
                && !point.moved
                && (is_sighted || !is_own(given));
            if let Some([x, y]) = point.plan.filter(|_| is_mark) {
                marks.push(map::Mark {
                    place: frame.working(Vec2::new(x, y)),
                    sigma: point.ellipse.map_or(0.0, |own| own.a * MILLIMETRE),
                });
                numbers.push(point.mark);
            }
        }
    }
    let solved = |(vertex, moved): (&Vertex, map::Moved)| SolvedVertex {
        name: vertex.name.clone(),
        source: vertex.source,
        given: frame.own(vertex.place),
        place: frame.own(moved.place),
        sigma: moved.sigma / MILLIMETRE,
        mark: moved.mark.and_then(|mark| numbers[mark]),
    };
    vertices.iter().zip(map::carry(vertices, &marks)).map(solved).collect()
}
