//! Which points are one mark, and which can never be.

use foldhash::HashMap;
use smallvec::SmallVec;

use crate::model::{Kind, Linking, Network, Role};

struct Class {
    /// The point that stands for it. The other fields count only there.
    root: u32,
    books: SmallVec<[u32; 4]>,
    /// Whether it has a shared name or given coordinates. Two such are never merged.
    is_named: bool,
    /// The points that a decision tells apart from it.
    apart: Vec<u32>,
}

pub struct Classes {
    all: Vec<Class>,
    /// For each point, the first book that names it and its number there.
    owners: Vec<(u32, u32)>,
    /// Whether a point may be found to be another, and whether another may be found to be it.
    is_open: Vec<bool>,
    is_mark: Vec<bool>,
}

impl Classes {
    pub fn new(base: &Network) -> Self {
        let class = |(point, root): (&crate::model::Point, u32)| {
            let is_given = [point.role, point.role_h] != [Role::New; 2] || point.is_published != [false; 2];
            Class { root, books: SmallVec::new(), is_named: !point.is_own || is_given, apart: Vec::new() }
        };
        let mut all: Vec<Class> = base.points.iter().zip(0..).map(class).collect();
        let mut owners = vec![(0, 0); all.len()];
        for (number, book) in base.books.iter().enumerate().rev() {
            for (&point, own) in book.points.iter().zip(0..) {
                all[point as usize].books.push(number as u32);
                owners[point as usize] = (number as u32, own);
            }
        }
        // A station that nobody has sighted may never have been marked.
        let mut is_open = vec![false; all.len()];
        for row in base.observations.iter().filter(|row| base.settings_of(row.book).link != Linking::None) {
            let is_on_a_line = matches!(row.kind, Kind::Chainage | Kind::Offset);
            let ends = row.points().skip(usize::from(!is_on_a_line && row.kind != Kind::Azimuth));
            ends.for_each(|point| is_open[point as usize] = !all[point as usize].is_named);
        }
        let is_mark = all.iter().zip(&is_open).map(|(class, is_open)| class.is_named || *is_open).collect();
        Self { all, owners, is_open, is_mark }
    }

    pub fn root(&self, mut point: u32) -> u32 {
        while self.all[point as usize].root != point {
            point = self.all[point as usize].root;
        }
        point
    }

    fn class(&self, point: u32) -> &Class {
        &self.all[self.root(point) as usize]
    }

    pub fn owner(&self, point: u32) -> (u32, u32) {
        self.owners[point as usize]
    }

    /// Whether it is a book's own point, and not yet one with a named mark.
    pub fn is_open(&self, point: u32) -> bool {
        self.is_open[point as usize] && !self.class(point).is_named
    }

    pub fn is_mark(&self, point: u32) -> bool {
        self.is_mark[point as usize]
    }

    pub fn is_named(&self, point: u32) -> bool {
        self.class(point).is_named
    }

    pub fn are_one(&self, a: u32, b: u32) -> bool {
        self.root(a) == self.root(b)
    }

    /// Two stones that one book tells apart are never one.
    pub fn are_apart(&self, a: u32, b: u32) -> bool {
        let [first, second] = [a, b].map(|point| self.class(point));
        first.root != second.root
            && (first.is_named && second.is_named
                || first.books.iter().any(|book| second.books.contains(book))
                || first.apart.iter().any(|&other| self.root(other) == second.root))
    }

    /// Says whether they were two, and are now one.
    pub fn unite(&mut self, a: u32, b: u32) -> bool {
        if self.are_one(a, b) || self.are_apart(a, b) {
            return false;
        }
        let mut roots = [a, b].map(|point| self.root(point) as usize);
        roots.sort_by_key(|&root| (!self.all[root].is_named, root));
        let [kept, merged] = self.all.get_disjoint_mut(roots).expect("they are two");
        merged.root = kept.root;
        kept.books.append(&mut merged.books);
        kept.apart.append(&mut merged.apart);
        true
    }

    /// Tells a point apart from another, or from all. It has no cause to fail, and returns none.
    pub fn forbid(&mut self, own: u32, other: Option<u32>) -> Option<&'static str> {
        match other {
            Some(other) => {
                [(own, other), (other, own)].into_iter().for_each(|(a, b)| self.all[a as usize].apart.push(b))
            }
            None => (self.is_open[own as usize], self.is_mark[own as usize]) = (false, false),
        }
        None
    }

    /// A shared name as it is, and a book's own as `BOOK:POINT`.
    pub fn name(&self, base: &Network, point: u32) -> String {
        let (own, book) = (&base.points[point as usize], &base.books[self.owner(point).0 as usize]);
        if own.is_own { format!("{}:{}", book.name, own.name) } else { own.name.to_string() }
    }

    pub fn names(&self, base: &Network) -> HashMap<String, u32> {
        (0..self.all.len() as u32).map(|point| (self.name(base, point), point)).collect()
    }
}
