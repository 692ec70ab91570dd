//! Joining the books of a district into one network, in which each mark comes once.

use foldhash::{HashMap, HashSet};

use super::network::{Book, Dimension, MOST_OBSERVATIONS, MOST_POINTS, Network, Note, Point, Role, Scope, Severity};
use super::observation::{Correlation, Observation};
use super::settings::Settings;
use crate::common::ids::{BookId, PointId, RowId};

/// Two rows give the same coordinate within so many metres, which allows for another unit.
const SAME: f64 = 1e-3;

/// The settings that the books of a district must agree on, with their names.
fn terms(settings: &Settings) -> [(&'static str, &str); 5] {
    [
        ("axes", settings.axes.word()),
        ("rotation", settings.rotation.word()),
        ("azimuth_zero", settings.azimuth_zero().word()),
        ("blunders", settings.blunders.word()),
        ("sigma_scale", settings.sigma_scale.word()),
    ]
}

/// The value that most of them have; of those, the first.
fn commonest<T: Copy + Eq + std::hash::Hash>(values: impl Iterator<Item = T>) -> Option<T> {
    let mut counts = indexmap::IndexMap::<T, usize, foldhash::fast::RandomState>::default();
    values.for_each(|value| *counts.entry(value).or_default() += 1);
    counts.into_iter().rev().max_by_key(|(_, count)| *count).map(|(value, _)| value)
}

fn disagreeing(key: &str, own: impl std::fmt::Display, usual: impl std::fmt::Display) -> String {
    format!("Its {key} is {own}, but that of its district is {usual}. Make them agree, or take it out of the district.")
}

/// For each book, why it cannot be adjusted with most of the others.
pub fn disagreements(books: &[&Network]) -> Vec<Option<String>> {
    let usual = commonest(books.iter().map(|book| terms(&book.settings))).into_iter().flatten();
    let crs = commonest(books.iter().filter_map(|book| book.settings.crs.as_deref()));
    let geoids = || books.iter().filter_map(|book| book.settings.geoid.as_ref());
    let name = commonest(Vec::from_iter(geoids().map(ToString::to_string)).iter()).cloned();
    let geoid = geoids().find(|geoid| Some(geoid.to_string()) == name);
    let disagreement = |book: &&Network| {
        if let Some((own, usual)) = book.settings.geoid.as_ref().zip(geoid).filter(|(a, b)| a != b) {
            return Some(disagreeing("geoid", own, usual));
        }
        let own_crs = book.settings.crs.as_deref().zip(crs).map(|(own, usual)| (("crs", own), ("crs", usual)));
        let ((key, own), (_, usual)) =
            terms(&book.settings).into_iter().zip(usual.clone()).chain(own_crs).find(|(own, usual)| own != usual)?;
        Some(disagreeing(key, own, usual))
    };
    books.iter().map(disagreement).collect()
}

/// The sentence that refuses so many points and observations.
pub fn beyond_limits(points: usize, observations: usize) -> Option<String> {
    (points > MOST_POINTS || observations > MOST_OBSERVATIONS)
        .then(|| format!("beyond the limit of {MOST_POINTS} points and {MOST_OBSERVATIONS} observations"))
}

/// Which of several rows of one mark counts: the narrowest scope, within it control, then what is published, and then what is
/// not provisional. Only a book's own control wins over what is published.
fn rank(point: &Point, dimension: Dimension) -> Option<(Scope, bool, bool, bool)> {
    let is_published = point.is_published[dimension as usize];
    let scope = point.entry.as_ref().filter(|_| !is_published).map_or(Scope::Network, |entry| entry.scope);
    let says_new = point.entry.is_some() && point.plan.is_none() && point.height.is_none();
    let is_firm = point.provisional[dimension as usize].is_none();
    (point.gives(dimension) || says_new).then_some((
        scope,
        point.role_in(dimension) != Role::New,
        is_published,
        is_firm,
    ))
}

fn is_binding(point: &Point, dimension: Dimension) -> bool {
    point.is_control(dimension) || point.is_published[dimension as usize]
}

/// Takes what another book says of a mark. Returns the dimensions in which they hold it to different values.
fn merge(mark: &mut Point, other: &Point) -> Vec<Dimension> {
    let mut conflicts = Vec::new();
    for dimension in Dimension::BOTH {
        let (held, offered) = (rank(mark, dimension), rank(other, dimension));
        let gap = match dimension {
            Dimension::Plan => mark.plan.zip(other.plan).map(|(a, b)| a.distance(b)),
            Dimension::Height => mark.height.zip(other.height).map(|(a, b)| (a - b).abs()),
        };
        if offered == held && is_binding(mark, dimension) && is_binding(other, dimension) && gap > Some(SAME) {
            // Provisional coordinates are tested against the readings, whichever of them stays.
            conflicts.extend(Some(dimension).filter(|_| mark.provisional[dimension as usize].is_none()));
        } else if offered > held && dimension == Dimension::Height {
            (mark.height, mark.role_h, mark.sigma_h) = (other.height, other.role_h, other.sigma_h);
            (mark.provisional[1], mark.is_published[1]) = (other.provisional[1], other.is_published[1]);
            mark.entry = mark.entry.take().or_else(|| other.entry.clone());
        } else if offered > held {
            let keeps_height = rank(mark, Dimension::Height) > rank(other, Dimension::Height);
            let heights = if keeps_height { &*mark } else { other };
            let Point { height, role_h, sigma_h, provisional: [_, of_height], .. } = *heights;
            let (provisional, is_published) =
                ([other.provisional[0], of_height], [other.is_published[0], heights.is_published[1]]);
            *mark = Point { height, role_h, sigma_h, provisional, is_published, ..other.clone() };
        }
    }
    conflicts
}

#[derive(Default)]
struct Joiner<'a> {
    whole: Network,
    shared: HashMap<&'a str, PointId>,
    conflicts: Vec<(PointId, Dimension)>,
    /// The names of turning points that no book begins or ends on.
    passed_through: HashSet<&'a str>,
}

impl<'a> Joiner<'a> {
    /// The number in the whole of each of its points.
    fn add_points(&mut self, book: &'a Network) -> Vec<PointId> {
        let is_own = book.settings.is_own_point();
        let add = |point: &'a Point| {
            let (next, is_own) = (PointId::new(self.whole.points.len()), is_own(point));
            let is_own = is_own || point.is_turning_point && self.passed_through.contains(point.name.as_str());
            let number = if is_own { next } else { *self.shared.entry(&point.name).or_insert(next) };
            match self.whole.points.get_mut(number.index()) {
                Some(mark) => {
                    // A mark is one for all books, and so is what the office has ruled on it.
                    let rulings = [0, 1].map(|dimension| mark.rulings[dimension].or(point.rulings[dimension]));
                    let deflection = mark.deflection.take().or_else(|| point.deflection.clone());
                    self.conflicts.extend(merge(mark, point).into_iter().map(|dimension| (number, dimension)));
                    (mark.rulings, mark.deflection) = (rulings, deflection);
                }
                None => self.whole.points.push(Point { is_own, ..point.clone() }),
            }
            number
        };
        book.points.iter().map(add).collect()
    }

    fn add(&mut self, book: &'a Network) {
        let (points, whole) = (self.add_points(book), &mut self.whole);
        let (number, first) = (BookId::new(whole.books.len()), whole.observations.len());
        whole.observations.extend(book.observations.iter().map(|row| Observation {
            station: points[row.station],
            target: points[row.target],
            backsight: row.backsight.map(|point| points[point]),
            parallel_to: row.parallel_to.map(|point| points[point]),
            book: number,
            ..row.clone()
        }));
        let carried = |pair: &Correlation| Correlation {
            first: RowId::new(first + pair.first.index()),
            second: RowId::new(first + pair.second.index()),
            ..*pair
        };
        whole.correlations.extend(book.correlations.iter().map(carried));
        whole.notes.extend(book.notes.iter().map(|note| Note { book: number, ..note.clone() }));
        whole.register = whole.register.take().or_else(|| book.register.clone());
        whole.pooled_variances = whole.pooled_variances.take().or_else(|| book.pooled_variances.clone());
        whole.settings.crs = whole.settings.crs.take().or_else(|| book.settings.crs.clone());
        whole.settings.geoid = whole.settings.geoid.take().or_else(|| book.settings.geoid.clone());
        whole.settings.datum_shift = whole.settings.datum_shift.take().or_else(|| book.settings.datum_shift.clone());
        whole.settings.mean_height = whole.settings.mean_height.or(book.settings.mean_height);
        whole.books.push(Book {
            name: book.name.clone(),
            settings: book.settings.clone(),
            rows: first..whole.observations.len(),
            points,
            unread: book.unread,
            ..Book::default()
        });
    }

    /// Control that the books' own tables disagree on is not held, and the books that give it are doubted.
    fn release_conflicts(&mut self, books: &[&Network]) {
        let conflicts: HashSet<(PointId, Dimension)> = self.conflicts.iter().copied().collect();
        for (number, book) in books.iter().enumerate().filter(|_| !conflicts.is_empty()) {
            for (point, mark) in book.points.iter().zip(self.whole.books[number].points.clone()) {
                if Dimension::BOTH.into_iter().any(|way| conflicts.contains(&(mark, way)) && is_binding(point, way)) {
                    let clause = match point.is_published {
                        [false, false] => format!(
                            "another book gives control {} other coordinates, so it is determined anew",
                            point.name
                        ),
                        _ => format!(
                            "another book has other published coordinates for {}; keep one of the rows",
                            point.name
                        ),
                    };
                    self.whole.note(Severity::Doubt, BookId::new(number), clause);
                }
            }
        }
        for &(mark, dimension) in &self.conflicts {
            let mark = &mut self.whole.points[mark];
            *if dimension == Dimension::Plan { &mut mark.role } else { &mut mark.role_h } = Role::New;
        }
    }
}

fn passed_through<'a>(books: &[&'a Network]) -> HashSet<&'a str> {
    let named = |is_turning_point: bool| {
        let points = books.iter().flat_map(|book| &book.points);
        points.filter(move |point| point.is_turning_point == is_turning_point).map(|point| point.name.as_str())
    };
    let mut names: HashSet<&str> = named(true).collect();
    if !names.is_empty() {
        named(false).for_each(|name| _ = names.remove(name));
    }
    names
}

/// The books must have no [`disagreements`], and there must be at least one.
pub fn join(books: &[&Network]) -> Network {
    let settings = books[0].settings.clone();
    let observations = Vec::with_capacity(books.iter().map(|book| book.observations.len()).sum());
    let whole = Network {
        name: settings.district.clone(),
        settings,
        observations,
        is_traced: books[0].is_traced,
        request: books[0].request,
        ..Network::default()
    };
    let mut joiner = Joiner { whole, passed_through: passed_through(books), ..Joiner::default() };
    books.iter().for_each(|book| joiner.add(book));
    joiner.release_conflicts(books);
    let mut whole = joiner.whole;
    whole.refusal = beyond_limits(whole.points.len(), whole.observations.len())
        .map(|limit| format!("Its district is {limit}. Divide it along marks that can be held as control."));

    whole
}
