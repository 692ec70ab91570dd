//! Which books of a district rest on which.
//!
//! Of two books that share a mark that is not control, the one of the higher `order` rests on the other. With equal
//! orders it is the later one, and with equal dates the one that is more books away from control.

use std::cmp::Ordering;
use std::collections::{BTreeSet, VecDeque};

use engine::model::{Date, Text};
use foldhash::HashMap;

use crate::tables::{Detail, PointRow};

/// Each relation in words, with the books that stand in it.
pub type Neighbours = Vec<(&'static str, Vec<String>)>;

/// For each book, those that it shares a mark with.
fn sharing(books: &[Detail]) -> Vec<BTreeSet<usize>> {
    let mut at_mark = HashMap::<usize, Vec<usize>>::default();
    for (number, book) in books.iter().enumerate() {
        let marks = book.points.iter().filter(|point| point.status != "fixed").filter_map(|point| point.mark);
        marks.for_each(|mark| at_mark.entry(mark).or_default().push(number));
    }
    let mut sharing = vec![BTreeSet::new(); books.len()];
    for same in at_mark.values() {
        same.iter().for_each(|&book| sharing[book].extend(same.iter().filter(|&&other| other != book)));
    }
    sharing
}

/// Counted from the books that have the most control for their size, and then from those that have any.
fn steps_from_control(books: &[Detail], sharing: &[BTreeSet<usize>]) -> Vec<usize> {
    let is_control = |point: &&PointRow| point.status == "fixed" || point.role == "weighted" || point.role == "datum";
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
    let sharing = sharing(books);
    let (steps, dates): (_, Vec<_>) =
        (steps_from_control(books, &sharing), books.iter().map(|book| Date::parse(&book.network.date)).collect());
    let compare = |a: usize, b: usize| {
        let by_date = dates[a].zip(dates[b]).map_or(Ordering::Equal, |(a, b)| a.is_after(b).cmp(&b.is_after(a)));
        books[a].network.order.cmp(&books[b].network.order).then(by_date).then(steps[a].cmp(&steps[b]))
    };
    let of_book = |book: usize| {
        let those = |standing: Ordering| {
            let others = sharing[book].iter().filter(|&&other| compare(other, book) == standing);
            others.map(|&other| books[other].network.network.to_string()).collect()
        };
        let relations =
            [("It rests on", Ordering::Less), ("Beside it", Ordering::Equal), ("On it rest", Ordering::Greater)];
        (books[book].network.network.clone(), relations.map(|(words, standing)| (words, those(standing))).to_vec())
    };
    (0..books.len()).map(of_book).collect()
}
