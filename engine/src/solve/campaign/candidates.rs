//! What could be measured: marks that can be found again, and the distances between neighbours among them.

use foldhash::HashMap;

use crate::common::ids::PointId;
use crate::geometry::Vec2;
use crate::model::Request;
use crate::reduce::Form;
use crate::solve::case::Case;
use crate::solve::solution::{PointStatus, SolvedPoint};

/// A distance goes to one of so many nearest marks, of which none is nearer than so many metres.
const NEIGHBOURS: usize = 8;
const SHORTEST: f64 = 1.0;

pub struct Candidate {
    /// The same mark twice for a GNSS position.
    pub marks: [PointId; 2],
    /// In metres.
    pub sigma: f64,
    /// That of its first mark.
    pub place: Vec2,
}

impl Candidate {
    pub fn ends(&self) -> &[PointId] {
        &self.marks[..if self.marks[0] == self.marks[1] { 1 } else { 2 }]
    }

    /// Those of its measurements.
    pub fn forms(&self) -> &'static [Form] {
        if self.ends().len() == 1 { &[Form::Coordinate(Vec2::X), Form::Coordinate(Vec2::Y)] } else { &[Form::Distance] }
    }
}

/// A later book can name a mark only if the name means one mark. A book's own points, and the stations that only one book of
/// a district has stood on and none has sighted, may never have been marked.
fn findable(case: &Case, points: &[SolvedPoint]) -> Vec<(PointId, Vec2)> {
    let (network, is_own) = (case.network, case.network.settings.is_own_point());
    let (mut namesakes, mut books) = (HashMap::<&str, usize>::default(), vec![0; points.len()]);
    network.points.iter().for_each(|point| *namesakes.entry(&point.name).or_default() += 1);
    network.books.iter().flat_map(|book| &book.points).for_each(|&point| books[point] += 1);
    let mut is_sighted = vec![network.books.is_empty(); points.len()];
    network.observations.iter().flat_map(|row| row.points().skip(1)).for_each(|point| is_sighted[point] = true);
    let place = |point: PointId| {
        let (given, solved) = (&network.points[point], &points[point]);
        let is_marked =
            !given.is_own && (!network.books.is_empty() || !is_own(given)) && (is_sighted[point] || books[point] > 1);
        let is_one =
            namesakes[given.name.as_str()] == 1 && solved.status == PointStatus::Adjusted && solved.sigma.is_some();
        Some((point, case.fit.estimates().plan[point].filter(|_| is_marked && is_one)?))
    };
    PointId::all(points.len()).filter_map(place).collect()
}

/// Each pair of near neighbours once. The marks are in order of x.
fn neighbours(marks: &[(PointId, Vec2)]) -> Vec<[usize; 2]> {
    let mut pairs = Vec::new();
    for (own, &(_, here)) in marks.iter().enumerate() {
        let mut nearest: Vec<(f64, usize)> = Vec::new();
        for side in [&mut (own + 1..marks.len()) as &mut dyn Iterator<Item = usize>, &mut (0..own).rev()] {
            for other in side {
                let (there, reach) = (marks[other].1, nearest.get(NEIGHBOURS - 1).map_or(f64::INFINITY, |last| last.0));
                if (there.x - here.x).abs() >= reach {
                    break;
                }
                let apart = here.distance(there);
                if (SHORTEST..reach).contains(&apart) {
                    nearest.insert(nearest.partition_point(|near| near.0 <= apart), (apart, other));
                    nearest.truncate(NEIGHBOURS);
                }
            }
        }
        pairs.extend(nearest.into_iter().map(|(_, other)| [own.min(other), own.max(other)]));
    }
    pairs.sort_unstable();
    pairs.dedup();
    pairs
}

pub fn of(case: &Case, request: &Request, points: &[SolvedPoint]) -> Vec<Candidate> {
    let mut marks = findable(case, points);
    marks.sort_by(|a, b| a.1.x.total_cmp(&b.1.x));
    // The coordinates of a free network are not those that GNSS gives.
    let gnss = request.gnss.filter(|_| case.fit.system.datum.defect() == 0);
    let positions = gnss
        .into_iter()
        .flat_map(|sigma| marks.iter().map(move |&(mark, place)| Candidate { marks: [mark; 2], sigma, place }));
    let mut all: Vec<Candidate> = positions.collect();
    if let Some(sigma) = request.distance {
        all.extend(neighbours(&marks).into_iter().map(|pair| {
            let [(a, place), (b, other)] = pair.map(|end| marks[end]);
            Candidate { marks: [a, b], sigma: sigma.at(place.distance(other)), place }
        }));
    }
    all
}
