//! Finding which point of one book is which mark of another, by geometry alone.
//!
//! A [`Linker`] looks at a district that has been adjusted with the links so far, and adds more, until it finds none. A book
//! that has no place is solved by itself as a [`figure`], and [`growth`] puts such figures onto the [`sites`] of the marks
//! wherever one [`pose`] stands out by its [`chance`]. Points that have a place are linked by their [`position`].
//! [`classes`] keeps track of which points are one. At the end the vertices of a digitised [`map`] follow the marks.

mod chance;
mod classes;
mod figure;
mod growth;
pub mod map;
mod pose;
mod position;
mod sites;

use std::collections::BTreeMap;

use crate::adjust::Fit;
use crate::common::ids::{BookId, PointId};
use crate::common::words::words;
use crate::geometry::Vec2;
use crate::model::{Linking, Network, Source};
use crate::reduce::Model;
use crate::start::SecondPlace;
use classes::Classes;
use figure::Figure;
pub use position::is_one_mark;

/// A book is placed where so good a fit is an accident no more often than this.
const MOST_CHANCE_OF_A_PLACE: f64 = 1e-3;
/// One point is linked where it is another stone no more often than this.
const MOST_CHANCE_OF_A_LINK: f64 = 1e-2;
/// With a greater chance than these, a place or a link is applied, but is no check on a mark that has no other.
const PROVING_PLACE: f64 = 1e-5;
const PROVING_LINK: f64 = 1e-3;

words! {
    /// What a link depends on.
    pub enum Basis {
        /// The figure of its whole book fits the marks.
        Shape = "shape",
        /// Both points had a place, and the same one.
        Position = "position",
        Decision = "decision",
    }
}

/// Points are numbered as in the joined network before anything is linked.
#[derive(Clone, Debug)]
pub struct Link {
    /// A book's own point, and the mark that it is.
    pub own: PointId,
    pub other: PointId,
    pub basis: Basis,
    /// That so good a match is an accident.
    pub chance: f64,
    /// Where the mark lies in the working frame, and the metres by which the point missed it.
    pub place: Option<Vec2>,
    pub gap: Option<f64>,
    /// Whether it may count as a check.
    pub is_proof: bool,
    /// Its number among the [`Linker::placings`].
    pub placing: Option<usize>,
    /// Whether another mark or another place fits about as well. It is then not applied.
    pub is_rival: bool,
}

/// A book's figure where its shape has put it.
#[derive(Clone, Debug)]
pub struct Placing {
    /// The ends of each sight, with their places in the working frame once those are known.
    pub sights: Vec<[(PointId, Option<Vec2>); 2]>,
    /// Its own points, unless its chance is so small that they need not be doubted.
    unproved: Vec<PointId>,
}

/// Why a book's figure has no place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Obstacle {
    /// It has fewer than three marks, or no length.
    NoFigure,
    NoFit,
    /// So many of its points fit, and would with this chance by accident.
    Chance(usize, f64),
    /// It fits in so many places.
    Rivals(usize),
}

/// The district as it has been adjusted with the links so far.
#[derive(Clone, Copy)]
pub struct State<'a> {
    pub network: &'a Network,
    pub model: &'a Model,
    pub fit: &'a Fit,
    pub second_places: &'a [SecondPlace],
}

impl State<'_> {
    fn place(&self, point: PointId) -> Option<Vec2> {
        let mark = &self.model.marks[point];
        self.fit.estimates().plan[point].filter(|_| !mark.adrift && !mark.tethered)
    }

    /// A priori, along the major axis.
    fn sigma(&self, point: PointId) -> f64 {
        self.fit.plan_covariance(point).map_or(0.0, |own| own.ellipse().major)
    }

    /// A point that the search for errors has split off stands for the one that it came from.
    fn origin(&self, point: PointId) -> PointId {
        self.network.points[point].split.map_or(point, |split| split.from)
    }
}

pub struct Linker<'a> {
    /// The joined network, without any link.
    base: &'a Network,
    /// Its books as they were read.
    books: &'a [&'a Network],
    classes: Classes,
    /// Those of each book that has needed them.
    figures: BTreeMap<BookId, Vec<Figure>>,
    pub links: Vec<Link>,
    pub placings: Vec<Placing>,
    /// As the latest search has left them.
    pub obstacles: BTreeMap<BookId, Obstacle>,
    /// The decisions that cannot be followed, each with the cause.
    pub unmet: Vec<(Source, &'static str)>,
}

impl<'a> Linker<'a> {
    /// With the links that the office has decided. `None` where no book asks for any.
    pub fn new(base: &'a Network, books: &'a [&'a Network]) -> Option<Self> {
        books.iter().any(|book| book.settings.link != Linking::None || !book.link_rulings.is_empty()).then_some(())?;
        let (classes, figures, obstacles) = (Classes::new(base), BTreeMap::new(), BTreeMap::new());
        let mut linker = Self {
            base,
            books,
            classes,
            figures,
            links: Vec::new(),
            placings: Vec::new(),
            obstacles,
            unmet: Vec::new(),
        };
        linker.follow_decisions();
        Some(linker)
    }

    /// What is ruled out comes first, so that a contradiction links nothing.
    fn follow_decisions(&mut self) {
        let all = self
            .books
            .iter()
            .zip(&self.base.books)
            .flat_map(|(book, joined)| book.link_rulings.iter().map(move |own| (own, joined)));
        let mut rulings = Vec::from_iter(all);
        rulings.sort_by_key(|(ruling, _)| ruling.is_link);
        let names = if rulings.is_empty() { Default::default() } else { self.classes.names(self.base) };
        for (ruling, book) in rulings {
            let (own, other) = (book.points[ruling.point], names.get(ruling.value.as_str()).copied());
            let fault = match other {
                _ if !self.base.points[own].is_own => Some(
                    "its point is not one of the book's own_points; the decision rename gives a shared name another",
                ),
                None if ruling.value.is_empty() => self.classes.forbid(own, None),
                None => Some(
                    "no mark of the district has the name in its value; write another book's own point as BOOK:POINT",
                ),
                Some(other) if !ruling.is_link => self.classes.forbid(own, Some(other)),
                Some(other) if self.classes.are_one(own, other) || self.classes.unite(own, other) => {
                    let (basis, placing) = (Basis::Decision, None);
                    self.links.push(Link {
                        own,
                        other,
                        basis,
                        chance: 0.0,
                        place: None,
                        gap: None,
                        is_proof: true,
                        placing,
                        is_rival: false,
                    });
                    None
                }
                Some(_) => Some("a book or another decision tells these two points apart"),
            };
            self.unmet.extend(fault.map(|cause| (ruling.source, cause)));
        }
    }

    /// The book that has this own point, and its number there.
    pub fn owner(&self, point: PointId) -> (BookId, PointId) {
        self.classes.owner(point)
    }

    /// The value by which a decision names this point.
    pub fn name(&self, point: PointId) -> String {
        self.classes.name(self.base, point)
    }

    pub fn is_applied(&self, link: &Link) -> bool {
        let linking = self.base.settings_of(self.owner(link.own).0).link;
        !link.is_rival && (link.basis == Basis::Decision || linking == Linking::Apply)
    }

    /// The district with its links applied: those that are only proposed too, or not.
    pub fn network(&self, with_proposed: bool) -> Network {
        let (mut network, mut classes) = (self.base.clone(), Classes::new(self.base));
        let links = || self.links.iter().filter(|link| self.is_applied(link) || with_proposed && !link.is_rival);
        links().for_each(|link| _ = classes.unite(link.own, link.other));
        let marks: Vec<PointId> = PointId::all(network.points.len()).map(|point| classes.root(point)).collect();
        network.unite(&marks);
        let placed = links().filter_map(|link| link.placing).flat_map(|placing| &self.placings[placing].unproved);
        let unproved = links().filter(|link| !link.is_proof).map(|link| link.own).chain(placed.copied());
        unproved.for_each(|point| network.points[marks[point]].depends_on_a_link = true);
        network
    }

    /// Says whether it has found a link that is to be tried.
    pub fn search(&mut self, state: State) -> bool {
        self.links.retain(|link| !link.is_rival);
        let (before, unchecked) = (self.links.len(), state.fit.unchecked(state.model));
        self.obstacles.clear();
        // Figures that were put together away from the grid have a place only now.
        let ends = self
            .placings
            .iter_mut()
            .flat_map(|own| own.sights.iter_mut().flatten())
            .map(|(point, place)| (*point, place));
        for (point, place) in ends.chain(self.links.iter_mut().map(|link| (link.other, &mut link.place))) {
            *place = place.or_else(|| state.place(self.classes.root(point)));
        }
        let mut sites = sites::Sites::of(state, &self.classes, &unchecked);
        self.link_by_position(state, &sites);
        self.place_books(state, &mut sites);
        self.links[before..].iter().any(|link| !link.is_rival)
    }
}
