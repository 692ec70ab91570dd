//! A network as its books give it.

use std::sync::Arc;

use super::Text;
use super::observation::{Correlation, Observation, Source};
use super::settings::Settings;
use super::{LinkRuling, Parcel, PooledVariances, Reason, Reduce, Reweighing, Ruling, Undeclared};
use crate::common::ids::{BookId, PointId, RowId};
use crate::common::words::{listed, words};
use crate::geodesy::Crs;
use crate::geometry::Vec2;
use crate::notation::{Notation, Sigma};

/// The most points in one network. The memory for its normal equations sets the limit.
pub const MOST_POINTS: usize = 1_000_000;
/// The most observations in one network.
pub const MOST_OBSERVATIONS: usize = 20_000_000;
/// The most directions in one set. A set ties all its targets together in the normal equations.
pub const MOST_DIRECTIONS_IN_A_SET: usize = 20_000;
/// The most observations that may be correlated with each other. Their weights are a full matrix.
pub const MOST_CORRELATED: usize = 2_000;

/// The sigma in metres with which one coordinate of a point is held, where the other is free.
pub const HELD: f64 = 1e-5;

/// Points and observations that are adjusted together. Made by a `NetworkBuilder`, and solved by `solve`.
#[derive(Clone, Debug, Default)]
pub struct Network {
    #[doc(hidden)]
    pub name: Text,
    #[doc(hidden)]
    pub settings: Settings,
    #[doc(hidden)]
    pub points: Vec<Point>,
    #[doc(hidden)]
    pub observations: Vec<Observation>,
    #[doc(hidden)]
    pub correlations: Vec<Correlation>,
    /// Rows of this network that could not be read.
    #[doc(hidden)]
    pub unread: usize,
    /// Why it must not be solved at all, such as a setting that could not be read.
    #[doc(hidden)]
    pub refusal: Option<String>,
    /// The unit or the sense with which its readings have been found to fit. As they stand, they give no result.
    #[doc(hidden)]
    pub misdeclared: Option<Reason>,
    /// For each row, or empty.
    #[doc(hidden)]
    pub reweighings: Vec<Reweighing>,
    #[doc(hidden)]
    pub pooled_variances: Option<Arc<PooledVariances>>,
    #[doc(hidden)]
    pub undeclared: Vec<Undeclared>,
    /// In a joined network, each with the number of its book, if that has joined.
    #[doc(hidden)]
    pub parcels: Vec<(Option<BookId>, Parcel)>,
    #[doc(hidden)]
    pub register: Option<Arc<dyn Landmarks>>,
    #[doc(hidden)]
    pub notes: Vec<Note>,
    /// Fixed control that is weighted while errors are sought, with its sigma in metres.
    #[doc(hidden)]
    pub distorted_control: Option<(Vec<PointId>, f64)>,
    /// Each point that a namesake was given back to, as often as that was done.
    #[doc(hidden)]
    pub rejoined: Vec<PointId>,
    /// Whether its solution is to list the steps of the search for errors.
    #[doc(hidden)]
    pub is_traced: bool,
    /// Where its solution is to propose further measurements.
    #[doc(hidden)]
    pub request: Option<Request>,
    #[doc(hidden)]
    pub link_rulings: Vec<LinkRuling>,
    /// The digitised map of a district goes with its first book.
    #[doc(hidden)]
    pub vertices: Vec<Vertex>,
    /// Empty unless it was joined from the books of a district.
    #[doc(hidden)]
    pub books: Vec<Book>,
}

/// A vertex of a digitised map, in metres and the working frame.
#[derive(Clone, Debug)]
pub struct Vertex {
    pub name: Text,
    pub source: Source,
    pub place: Vec2,
    /// Of each coordinate.
    pub sigma: f64,
}

/// The further measurements that may be proposed.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    pub count: usize,
    /// The sigma of each coordinate of a GNSS position in metres, and that of a distance. `None` rules a kind out.
    pub gnss: Option<f64>,
    pub distance: Option<Sigma>,
}

/// One book of a district, within the joined network.
#[derive(Clone, Debug, Default)]
pub struct Book {
    pub name: Text,
    pub settings: Settings,
    pub rows: std::ops::Range<usize>,
    /// The number in the whole of each of its points.
    pub points: Vec<PointId>,
    /// Its own names for the marks that links have joined its points to.
    pub linked: Vec<(Text, PointId)>,
    pub unread: usize,
    /// The factor on its variances that keeps it from bending its neighbours.
    pub discount: Option<f64>,
    /// Why all its rows are withheld.
    pub set_aside: Option<Reason>,
    /// The rows that are withheld for that reason alone.
    pub set_aside_rows: Vec<RowId>,
    /// Whether it was set aside once, and has proved to fit.
    pub is_taken_back: bool,
}

/// Whom a point's row is meant for. The narrower one wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scope {
    /// An instrument worked it out from the very readings that it came with.
    Computed,
    /// It came with the readings, in an instrument's file or a plan, and any table wins.
    Enclosed,
    Register,
    District,
    Network,
}

/// How a point came to share its name with another. Such points come after all others.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Split {
    /// The first point of that name.
    pub from: PointId,
    /// Whether the figures of whole books show it, and not only the sights to this mark.
    pub is_by_shape: bool,
    /// The cost that it has saved.
    pub saving: f64,
}

/// How a note bears on the status.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Severity {
    /// Not at all. It is told only if something else goes wrong, which it may explain.
    Hint,
    /// Something was put right, so that the book is `cleaned` at best.
    Mended,
    /// The book is `suspect` at best, for the sake of a mark whose own verdict says what it is worth.
    DoubtOfMark,
    /// The book is `suspect` at best.
    Doubt,
    /// The same, and it says why the residuals are too large.
    Cause,
    /// The same, for a cause that several books share.
    SharedCause,
}

/// Something for a book's message.
#[derive(Clone, Debug)]
pub struct Note {
    pub severity: Severity,
    pub book: BookId,
    pub reason: Reason,
}

/// Control beyond the network's own points, any of which an observer may have sighted by mistake.
pub trait Landmarks: Send + Sync + std::panic::RefUnwindSafe + std::fmt::Debug {
    /// Names and places within `radius` of `centre`, in the working frame of `settings`.
    fn near(&self, settings: &Settings, centre: Vec2, radius: f64) -> Vec<(Text, Vec2)>;
}

words! {
    /// The part that given coordinates play.
    #[derive(Default)]
    pub enum Role {
        /// Held as given.
        Fixed = "fixed",
        /// Determined; given values are only compared with.
        #[default]
        New = "new",
        /// Determined; the datum keeps the shifts of these points least.
        Datum = "datum",
        /// Given values count as observations.
        Weighted = "weighted",
    }
}

/// Plan and height are sought, fixed and released separately.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Dimension {
    Plan,
    Height,
}

impl Dimension {
    pub const BOTH: [Self; 2] = [Self::Plan, Self::Height];
}

#[derive(Clone, Debug, Default)]
pub struct Point {
    pub name: Text,
    pub plan: Option<Vec2>,
    pub height: Option<f64>,
    pub role: Role,
    pub role_h: Role,
    /// Of each weighted plan coordinate, and of a weighted height.
    pub sigma: Option<f64>,
    pub sigma_h: Option<f64>,
    /// Where its plan is not given alike in all directions: the unit steps along which it is, each with its sigma.
    pub components: Option<Box<[(Vec2, f64)]>>,
    /// Of the plumb line from the normal, to the north and to the east, in radians.
    pub deflection: Option<Box<Vec2>>,
    pub entry: Option<PointEntry>,
    /// Why its sights are withheld.
    pub contradiction: Option<Box<Reason>>,
    /// Whether its name means another point in each book.
    pub is_own: bool,
    pub split: Option<Split>,
    /// Whether the office has issued its plan, and its height. Their roles are then `new`.
    pub is_published: [bool; 2],
    /// `release`, `hold` or `republish`, for its plan and for its height.
    pub rulings: [Option<Ruling>; 2],
    /// For its plan and for its height, why that is control only where the readings bear it out.
    pub provisional: [Option<Provisional>; 2],
    /// Whether it only carries a line of levels, under a number that each line counts anew.
    pub is_turning_point: bool,
    /// Whether its place depends on a link that is not certain enough to count as a check.
    pub depends_on_a_link: bool,
}

/// Why given coordinates may be no control, though they are written as such.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Provisional {
    /// They stand in this instrument's file, where they may be dummies, a local frame, or worked out in the field.
    KeyedIn { file: u32 },
    /// Several marks have a height of exactly zero, which many lists write for a height that is not known.
    Zero,
}

/// A point's row as written.
#[derive(Clone, Debug)]
pub struct PointEntry {
    pub source: Source,
    /// The texts of x, y and h; of northing, easting and h where `geographic`. Those that were converted are empty.
    pub texts: [Text; 3],
    pub geographic: bool,
    pub notation: Notation,
    /// The other datum on which its row gives it.
    pub datum: Option<Arc<Crs>>,
    /// Its number in the control register, if it comes from there.
    pub in_register: Option<u32>,
    pub scope: Scope,
    /// The signatures of the `republish` decisions that its coordinates already follow, apart by blanks.
    pub republished: Option<Box<str>>,
}

impl PointEntry {
    /// One of a network's own table, with no texts yet.
    pub fn at(source: Source, notation: Notation) -> Self {
        Self {
            source,
            texts: Default::default(),
            geographic: false,
            notation,
            datum: None,
            in_register: None,
            scope: Scope::Network,
            republished: None,
        }
    }
}

impl Point {
    pub fn named(name: &str) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// The role that counts: a value that is not given, or that the office has released, is always new.
    #[inline]
    pub fn role_in(&self, dimension: Dimension) -> Role {
        match dimension {
            _ if self.rulings[dimension as usize] == Some(Ruling::Release) => Role::New,
            Dimension::Plan if self.plan.is_some() => self.role,
            Dimension::Height if self.height.is_some() => self.role_h,
            _ => Role::New,
        }
    }

    /// Whether a published value may take the place of what it has in this dimension, which is then no control.
    pub fn yields_to_published(&self, dimension: Dimension) -> bool {
        let is_held_in_part = dimension == Dimension::Plan && self.components.is_some();
        self.role_in(dimension) == Role::New && !self.is_published[dimension as usize] && !is_held_in_part
    }

    /// Takes the plan or the height of another row of the same mark.
    pub fn take_from(&mut self, other: &Self, dimension: Dimension) {
        let way = dimension as usize;
        (self.is_published[way], self.provisional[way]) = (other.is_published[way], other.provisional[way]);
        let height_text = |point: &Self| point.entry.as_ref().map(|entry| entry.texts[2].clone()).unwrap_or_default();
        let text = height_text(if dimension == Dimension::Plan { self } else { other });
        if dimension == Dimension::Plan {
            (self.plan, self.role, self.sigma, self.components) =
                (other.plan, other.role, other.sigma, other.components.clone());
        } else {
            (self.height, self.role_h, self.sigma_h) = (other.height, other.role_h, other.sigma_h);
        }
        if dimension == Dimension::Plan || self.plan.is_none() || self.entry.is_none() {
            self.entry.clone_from(&other.entry);
        }
        self.entry.iter_mut().for_each(|entry| entry.texts[2] = text.clone());
    }

    pub fn gives(&self, dimension: Dimension) -> bool {
        if dimension == Dimension::Plan { self.plan.is_some() } else { self.height.is_some() }
    }

    /// Published coordinates lie over rough ones of any scope, and hide nothing that a wider row adds to them.
    pub fn complete_with(&mut self, wider: &Self) {
        let is_published = self.is_published != [false; 2];
        for dimension in Dimension::BOTH.into_iter().filter(|&dimension| wider.gives(dimension)) {
            let is_outranked = wider.is_published[dimension as usize] && self.yields_to_published(dimension);
            if is_outranked || is_published && !self.gives(dimension) {
                self.take_from(wider, dimension);
            }
        }
    }

    pub fn is_control(&self, dimension: Dimension) -> bool {
        matches!(self.role_in(dimension), Role::Fixed | Role::Weighted)
    }
}

impl Network {
    /// Those of one of its books, or its own.
    #[doc(hidden)]
    pub fn settings_of(&self, book: BookId) -> &Settings {
        self.books.get(book.index()).map_or(&self.settings, |book| &book.settings)
    }

    #[doc(hidden)]
    pub fn book_count(&self) -> usize {
        self.books.len().max(1)
    }

    /// The most that any of its books asks for.
    pub(crate) fn reduce(&self) -> Reduce {
        BookId::all(self.book_count()).map(|book| self.settings_of(book).reduce).max().unwrap_or(Reduce::None)
    }

    #[doc(hidden)]
    pub fn note(&mut self, severity: Severity, book: BookId, reason: impl Into<Reason>) {
        self.notes.push(Note { severity, book, reason: reason.into() });
    }

    pub(crate) fn has_noted(&self, book: BookId, reason: &Reason) -> bool {
        self.notes.iter().any(|note| note.book == book && note.reason == *reason)
    }

    #[doc(hidden)]
    #[inline]
    pub fn reweighing(&self, row: RowId) -> Reweighing {
        self.reweighings.get(row.index()).copied().unwrap_or(Reweighing::NONE)
    }

    pub(crate) fn line_numbers(&self, rows: impl IntoIterator<Item = RowId>) -> Vec<u32> {
        let mut lines: Vec<u32> = rows.into_iter().map(|row| self.observations[row].source.line).collect();
        lines.dedup();
        lines
    }

    #[doc(hidden)]
    pub fn lines(&self, rows: impl IntoIterator<Item = RowId>) -> String {
        lines_in_words(&self.line_numbers(rows))
    }

    #[doc(hidden)]
    pub fn point_name(&self, point: PointId) -> &str {
        &self.points[point].name
    }
}

/// `line 12`, or `lines 12, 13 and 20`.
pub(crate) fn lines_in_words(lines: &[u32]) -> String {
    format!("line{} {}", if lines.len() == 1 { "" } else { "s" }, listed(lines))
}
