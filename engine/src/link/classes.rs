//! Which points are one mark, and which can never be.

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::common::ids::{BookId, Numbered, PointId};
use crate::model::{Kind, Linking, Network, Role};

struct Class {
    /// The point that stands for it. The other fields count only there.
    root: PointId,
    books: SmallVec<[BookId; 4]>,
    /// Whether it has a shared name or given coordinates. Two such are never merged.
    is_named: bool,
    /// The points that a decision tells apart from it.
    apart: Vec<PointId>,
}

pub struct Classes {
    all: Vec<Class>,
    /// For each point, the first book that names it and its number there.
    owners: Vec<(BookId, PointId)>,
    /// Whether a point may be found to be another, and whether another may be found to be it.
    is_open: Vec<bool>,
    is_mark: Vec<bool>,
}

impl Classes {
    pub fn new(base: &Network) -> Self {
        let class = |(point, root): (&crate::model::Point, PointId)| {
            let is_given = [point.role, point.role_h] != [Role::New; 2] || point.is_published != [false; 2];
            Class { root, books: SmallVec::new(), is_named: !point.is_own || is_given, apart: Vec::new() }
        };
        let mut all: Vec<Class> = base.points.iter().zip(PointId::counting()).map(class).collect();
        let mut owners = vec![(BookId::FIRST, PointId::FIRST); all.len()];
        for (number, book) in base.books.iter().numbered::<BookId>().rev() {
            for (&point, own) in book.points.iter().zip(PointId::counting()) {
                all[point].books.push(number);
                owners[point] = (number, own);
            }
        }
        // A station that nobody has sighted may never have been marked.
        let mut is_open = vec![false; all.len()];
        for row in base.observations.iter().filter(|row| base.settings_of(row.book).link != Linking::None) {
            let is_on_a_line = matches!(row.kind, Kind::Chainage | Kind::Offset);
            let ends = row.points().skip(usize::from(!is_on_a_line && row.kind != Kind::Azimuth));
            ends.for_each(|point| is_open[point] = !all[point].is_named);
        }
        let is_mark = all.iter().zip(&is_open).map(|(class, is_open)| class.is_named || *is_open).collect();
        Self { all, owners, is_open, is_mark }
    }

    pub fn root(&self, mut point: PointId) -> PointId {
        while self.all[point].root != point {
            point = self.all[point].root;
        }
        point
    }

    fn class(&self, point: PointId) -> &Class {
        &self.all[self.root(point)]
    }

    pub fn owner(&self, point: PointId) -> (BookId, PointId) {
        self.owners[point]
    }

    /// Whether it is a book's own point, and not yet one with a named mark.
    pub fn is_open(&self, point: PointId) -> bool {
        self.is_open[point] && !self.class(point).is_named
    }

    pub fn is_mark(&self, point: PointId) -> bool {
        self.is_mark[point]
    }

    pub fn is_named(&self, point: PointId) -> bool {
        self.class(point).is_named
    }

    pub fn are_one(&self, a: PointId, b: PointId) -> bool {
        self.root(a) == self.root(b)
    }

    /// Two stones that one book tells apart are never one.
    pub fn are_apart(&self, a: PointId, b: PointId) -> bool {
        let [first, second] = [a, b].map(|point| self.class(point));
        first.root != second.root
            && (first.is_named && second.is_named
                || first.books.iter().any(|book| second.books.contains(book))
                || first.apart.iter().any(|&other| self.root(other) == second.root))
    }

    /// Says whether they were two, and are now one.
    pub fn unite(&mut self, a: PointId, b: PointId) -> bool {
        if self.are_one(a, b) || self.are_apart(a, b) {
            return false;
        }
        let mut roots = [a, b].map(|point| self.root(point).index());
        roots.sort_by_key(|&root| (!self.all[root].is_named, root));
        let [kept, merged] = self.all.get_disjoint_mut(roots).expect("they are two");
        merged.root = kept.root;
        kept.books.append(&mut merged.books);
        kept.apart.append(&mut merged.apart);
        true
    }

    /// Tells a point apart from another, or from all. It has no cause to fail, and returns none.
    pub fn forbid(&mut self, own: PointId, other: Option<PointId>) -> Option<&'static str> {
        match other {
            Some(other) => [(own, other), (other, own)].into_iter().for_each(|(a, b)| self.all[a].apart.push(b)),
            None => (self.is_open[own], self.is_mark[own]) = (false, false),
        }
        None
    }

    /// A shared name as it is, and a book's own as `BOOK:POINT`.
    pub fn name(&self, base: &Network, point: PointId) -> String {
        let (own, book) = (&base.points[point], &base.books[self.owner(point).0]);
        if own.is_own { format!("{}:{}", book.name, own.name) } else { own.name.to_string() }
    }

    pub fn names(&self, base: &Network) -> HashMap<String, PointId> {
        PointId::all(self.all.len()).map(|point| (self.name(base, point), point)).collect()
    }
}
