//! Which books of a district depend on which.
//!
//! Of two books that share a mark that is not control, the one of the higher `order` depends on the other. With equal
//! orders it is the later one, and with equal dates the one that is more books away from control.

use std::cmp::Ordering;
use std::collections::{BTreeSet, VecDeque};

use engine::model::{Date, Text};
use foldhash::HashMap;

use crate::tables::{Detail, MarkRole, MarkStatus, PointRow};

/// Each relation in words, with the books that stand in it.
pub type Neighbours = Vec<(&'static str, Vec<String>)>;

/// For each mark that is not control, the books that name it.
fn books_at_marks(books: &[Detail]) -> HashMap<usize, Vec<usize>> {
    let mut at_mark = HashMap::<usize, Vec<usize>>::default();
    for (number, book) in books.iter().enumerate() {
        let marks =
            book.points.iter().filter(|point| !point.status.is(MarkStatus::Fixed)).filter_map(|point| point.mark);
        marks.for_each(|mark| at_mark.entry(mark).or_default().push(number));
    }
    at_mark
}

/// For each of so many books, the others that it is paired with.
fn partners(books: usize, pairs: impl Iterator<Item = (usize, usize)>) -> Vec<BTreeSet<usize>> {
    let mut partners = vec![BTreeSet::new(); books];
    for (a, b) in pairs.filter(|(a, b)| a != b) {
        partners[a].insert(b);
        partners[b].insert(a);
    }
    partners
}

fn pairs(books: &[usize]) -> impl Iterator<Item = (usize, usize)> {
    books.iter().flat_map(|&a| books.iter().map(move |&b| (a, b)))
}

/// Counted from the books that have the most control for their size, and then from those that have any.
fn steps_from_control(books: &[Detail], sharing: &[BTreeSet<usize>]) -> Vec<usize> {
    let is_control = |point: &&PointRow| {
        point.status.is(MarkStatus::Fixed) || point.role.is(MarkRole::Weighted) || point.role.is(MarkRole::Datum)
    };
    let first = |book: &Detail| match book.points.iter().filter(is_control).count() {
        0 => usize::MAX,
        control => usize::from(2 * control <= book.points.len()),
    };
    let mut steps: Vec<usize> = books.iter().map(first).collect();
    let mut queue: VecDeque<usize> = (0..books.len()).filter(|&book| steps[book] < usize::MAX).collect();
    while let Some(book) = queue.pop_front() {
        for &other in &sharing[book] {
            if steps[other] > steps[book] + 1 {
                steps[other] = steps[book] + 1;
                queue.push_back(other);
            }
        }
    }
    steps
}

/// By the names of the books.
pub fn neighbours(books: &[Detail]) -> HashMap<Text, Neighbours> {
    let at_marks = books_at_marks(books);
    let sharing = partners(books.len(), at_marks.values().flat_map(|same| pairs(same)));
    let (steps, dates): (_, Vec<_>) =
        (steps_from_control(books, &sharing), books.iter().map(|book| Date::parse(&book.network.date)).collect());
    let compare = |a: usize, b: usize| {
        let by_date = dates[a].zip(dates[b]).map_or(Ordering::Equal, |(a, b)| a.is_after(b).cmp(&b.is_after(a)));
        books[a].network.order.cmp(&books[b].network.order).then(by_date).then(steps[a].cmp(&steps[b]))
    };
    // Two books that both took a mark from a third do not depend on each other.
    let ties = at_marks.values().flat_map(|same| {
        let firsts = same.iter().filter(|&&book| same.iter().all(|&other| compare(book, other).is_le()));
        firsts.flat_map(|&first| same.iter().map(move |&other| (first, other)))
    });
    let tied = partners(books.len(), ties);
    let of_book = |book: usize| {
        let those = |standing: Ordering| {
            let others = tied[book].iter().filter(|&&other| compare(other, book) == standing);
            others.map(|&other| books[other].network.network.to_string()).collect()
        };
        let relations = [
            ("It depends on", Ordering::Less),
            ("It shares marks with", Ordering::Equal),
            ("Books that depend on it", Ordering::Greater),
        ];
        (books[book].network.network.clone(), relations.map(|(words, standing)| (words, those(standing))).to_vec())
    };
    (0..books.len()).map(of_book).collect()
}
