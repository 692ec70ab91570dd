//! Two books use the same numbers for figures of different shapes. That shows in the distances between those numbers,
//! and needs no start, which it would mislead.
//!
//! If both books have other ties to the district, the numbers stand for two sets of marks, and each other book goes with
//! the one that it agrees with. A book that agrees with none and has no such ties belongs to another district.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use rayon::prelude::*;

use crate::common::ids::{BookId, PointId};
use crate::common::partition::Partition;
use crate::diagnose::hypothesis::{Hypothesis, Proposal};
use crate::diagnose::prices::{
    AGREEING_BY_CHANCE, CONFIRMING_BOOKS, CONFLICTING_NAME, FEWEST_CONFLICTING, FEWEST_FOREIGN, FEWEST_REUSED,
    MOST_COMPARED, SHAPES_AGREE, SHAPES_DIFFER,
};
use crate::geometry::median;
use crate::model::{Network, Reason, Role};
use crate::reduce::{Model, Ties};
use crate::start::{Span, spans};

/// How the distances of two books compare.
#[derive(Default)]
struct Comparison {
    /// The ends of each that agrees.
    agreeing: Vec<[PointId; 2]>,
    /// The ends of each that differs grossly, and the ratio of its lengths.
    differing: Vec<([PointId; 2], f64)>,
    count: usize,
}

impl Comparison {
    fn add(&mut self, a: Span, b: Span) {
        let (gap, allowed) =
            ((a.length - b.length).abs(), SHAPES_AGREE.0 * a.sigma.hypot(b.sigma) + SHAPES_AGREE.1 * a.length);
        self.count += 1;
        self.agreeing.extend((gap < allowed).then_some(a.ends));
        self.differing.extend((gap > SHAPES_DIFFER * allowed).then_some((a.ends, a.length / b.length)));
    }

    fn agrees(&self) -> bool {
        3 * self.agreeing.len() >= self.count
    }

    /// The number of names on which the books conflict. Lengths in another unit are no conflict.
    fn conflicting(&self) -> usize {
        let mut ratios: Vec<f64> = self.differing.iter().map(|pair| pair.1).collect();
        let middle = median(&mut ratios).unwrap_or(1.0);
        let is_scaled = 2 * ratios.iter().filter(|ratio| (*ratio / middle - 1.0).abs() < 0.01).count() > ratios.len();
        let conflicts = !is_scaled && 5 * self.agreeing.len() < self.count && 2 * self.differing.len() > self.count;
        if conflicts { BTreeSet::from_iter(self.differing.iter().flat_map(|pair| pair.0)).len() } else { 0 }
    }
}

struct Shapes {
    /// For each point, the books that name it.
    books_at: Vec<smallvec::SmallVec<[BookId; 4]>>,
    /// By the two books, the lesser first.
    comparisons: HashMap<[BookId; 2], Comparison>,
    is_confirmed: Vec<bool>,
}

impl Shapes {
    fn of(model: &Model, ties: &Ties) -> Self {
        let books_at: Vec<_> =
            (0..model.marks.len()).into_par_iter().map(PointId::new).map(|point| ties.books_at(model, point)).collect();
        let of_book = |book: BookId| {
            spans(model, ties.in_book.of(book), |point| books_at[point].len() > 1)
                .into_iter()
                .map(move |span| (book, span))
        };
        let mut all: Vec<(BookId, Span)> =
            (0..model.books).into_par_iter().map(BookId::new).flat_map_iter(of_book).collect();
        all.par_sort_unstable_by_key(|(book, span)| (span.ends, *book));
        let mut comparisons = HashMap::<[BookId; 2], Comparison>::default();
        for same in all.chunk_by(|a, b| a.1.ends == b.1.ends) {
            for (rank, a) in same.iter().enumerate() {
                same[rank + 1..]
                    .iter()
                    .take(MOST_COMPARED)
                    .for_each(|b| comparisons.entry([a.0, b.0]).or_default().add(a.1, b.1));
            }
        }
        let (mut groups, mut sizes) = (Partition::new(model.books), vec![0; model.books]);
        // Among many distances that differ, one or two agree by chance.
        let mut tallies = vec![(0, 0); model.books];
        for (books, comparison) in &comparisons {
            let agreeing = if comparison.agrees() { comparison.agreeing.len() } else { 0 };
            for tally in tallies.get_disjoint_mut(books.map(|book| book.index())).into_iter().flatten() {
                *tally = (tally.0 + agreeing, tally.1.max(comparison.conflicting()));
            }
        }
        let is_by_chance = |book: BookId| tallies[book].0 < AGREEING_BY_CHANCE && tallies[book].1 >= FEWEST_FOREIGN;
        for (&[a, b], _) in comparisons
            .iter()
            .filter(|(books, comparison)| comparison.agrees() && !books.iter().any(|&book| is_by_chance(book)))
        {
            groups.join(a, b);
        }
        BookId::all(model.books).for_each(|book| sizes[groups.group(book)] += 1);
        let enough = sizes.iter().max().map_or(0, |largest| CONFIRMING_BOOKS.min(*largest)).max(2);
        let is_confirmed = BookId::all(model.books).map(|book| sizes[groups.group(book)] >= enough).collect();
        Self { books_at, comparisons, is_confirmed }
    }

    fn between(&self, a: BookId, b: BookId) -> Option<&Comparison> {
        self.comparisons.get(&[a.min(b), a.max(b)])
    }

    fn are_rivals(&self, network: &Network, a: BookId, b: BookId) -> bool {
        let names = self.between(a, b).map_or(0, Comparison::conflicting);
        names >= FEWEST_CONFLICTING && names + shared(self, network, [a, b]).count() >= FEWEST_REUSED
    }

    /// How many distances a book shares with a group of books: at this point, and in all. The first count is for a book
    /// that reaches both figures, and is zero where so few agree that they may do so by chance.
    fn agreement(&self, point: PointId, book: BookId, group: &[BookId]) -> (usize, usize) {
        let all = group
            .iter()
            .filter_map(|&other| self.between(book, other))
            .filter(|comparison| comparison.conflicting() == 0);
        let agreeing = || all.clone().flat_map(|comparison| &comparison.agreeing);
        let count = agreeing().count();
        (if count < AGREEING_BY_CHANCE { 0 } else { agreeing().filter(|ends| ends.contains(&point)).count() }, count)
    }

    /// The books at a point, in groups that mean one mark. `rivals` are those that conflict, the largest first.
    fn groups_at(&self, network: &Network, point: PointId, rivals: &[BookId]) -> Vec<Vec<BookId>> {
        let mut groups: Vec<Vec<BookId>> = Vec::new();

        for &book in rivals {
            if groups.iter().all(|group| self.are_rivals(network, book, group[0])) {
                groups.push(vec![book]);
            }
        }
        let mut waiting = self.books_at[point].to_vec();
        waiting.retain(|book| groups.iter().all(|group| group[0] != *book));
        // A book that agrees with both rivals here, as a traverse does at a corner of two blocks, shows that it is one mark.
        let agrees_here = |book: BookId, rival: BookId| {
            self.between(book, rival).is_some_and(|found| {
                found.differing.is_empty() && found.agreeing.iter().any(|ends| ends.contains(&point))
            })
        };
        let differs_here = |group: &Vec<BookId>| {
            self.between(groups[0][0], group[0])
                .is_some_and(|found| found.differing.iter().any(|pair| pair.0.contains(&point)))
        };
        if !groups.iter().any(differs_here)
            && waiting.iter().any(|&book| groups.iter().all(|group| agrees_here(book, group[0])))
        {
            return Vec::new();
        }
        for is_last in [false, true] {
            waiting.retain(|&book| {
                let scores = groups.iter().map(|group| self.agreement(point, book, group)).zip(0..).collect::<Vec<_>>();
                let best = scores
                    .into_iter()
                    .rev()
                    .max_by_key(|score| score.0)
                    .filter(|((here, all), _)| *here > 0 || is_last && *all > 0);
                best.inspect(|&(_, group): &(_, usize)| groups[group].push(book)).is_none()
            });
        }
        groups
    }
}

/// The names that two books share.
fn shared<'a>(
    shapes: &'a Shapes,
    network: &'a Network,
    [a, b]: [BookId; 2],
) -> impl Iterator<Item = PointId> + Clone + 'a {
    network.books[a].points.iter().copied().filter(move |&point| shapes.books_at[point].contains(&b))
}

pub fn proposals(model: &Model, ties: &Ties, network: &Network) -> Vec<Proposal> {
    let shapes = Shapes::of(model, ties);
    let is_confirmed = |book: BookId| shapes.is_confirmed[book];
    let conflicts = shapes.comparisons.iter().map(|(&books, comparison)| (books, comparison.conflicting()));
    let conflicts: BTreeMap<[BookId; 2], usize> = conflicts
        .filter(|&(books, names)| names >= FEWEST_CONFLICTING && books.into_iter().any(is_confirmed))
        .collect();
    // Marks that it shares with yet other books can show where a book belongs, even where no distance does.
    let can_be_tested = |book: BookId, other: BookId| {
        let is_a_tie =
            |&&point: &&PointId| shapes.books_at[point].len() > 1 && !shapes.books_at[point].contains(&other);
        let conflicts_again = conflicts.keys().any(|books| {
            books.contains(&book)
                && !books.contains(&other)
                && books.iter().all(|&third| third == book || shapes.between(third, other).is_none())
        });
        is_confirmed(book)
            || !conflicts_again && network.books[book].points.iter().filter(is_a_tie).count() >= FEWEST_CONFLICTING
    };
    let mut reused = BTreeMap::<PointId, (BTreeSet<BookId>, usize)>::new();
    for (&[a, b], &names) in conflicts
        .iter()
        .filter(|&(&[a, b], _)| shapes.are_rivals(network, a, b) && can_be_tested(a, b) && can_be_tested(b, a))
    {
        for point in shared(&shapes, network, [a, b]).filter(|&point| model.marks[point].role == Role::New) {
            let (rivals, most) = reused.entry(point).or_default();
            rivals.extend([a, b]);
            *most = names.max(*most);
        }
    }
    // To conflict with a book whose numbers are used twice says nothing against another.
    let rivals: BTreeSet<BookId> = reused.values().flat_map(|(rivals, _)| rivals).copied().collect();
    let is_foreign = |book: BookId| !is_confirmed(book) && !network.books[book].is_taken_back;
    let strangers = conflicts
        .iter()
        .filter(|(books, names)| **names >= FEWEST_FOREIGN && !books.iter().any(|book| rivals.contains(book)));
    let foreign: BTreeMap<BookId, (usize, BookId)> = strangers
        .flat_map(|(&[a, b], &names)| [(a, (names, b)), (b, (names, a))])
        .filter(|(book, _)| is_foreign(*book))
        .collect();
    let set_aside = foreign.into_iter().map(|(book, (names, other))| {
        let reason = Reason::OtherShape { names, other: network.books[other].name.clone() };
        Hypothesis::SetAside { book, reason }.saving(CONFLICTING_NAME * names as f64)
    });
    let splits = reused.into_iter().flat_map(|(point, (rivals, names))| {
        let mut rivals = Vec::from_iter(rivals);
        rivals.sort_by_key(|&book| std::cmp::Reverse((is_confirmed(book), ties.in_book.of(book).len())));
        let split = move |books| {
            Hypothesis::Split { point, books, is_by_shape: true, rejected: Vec::new() }
                .saving(CONFLICTING_NAME * names as f64)
        };
        shapes.groups_at(network, point, &rivals).into_iter().skip(1).map(split)
    });
    set_aside.chain(splits).collect()
}
