//! The numbers of points, rows, books and measurements. Each has a type of its own, so that one is not passed for another.
//!
//! Any list can be indexed by them. They have 32 bits, because a large district holds tens of millions.

use std::iter::{Enumerate, Map};
use std::ops::{Index, IndexMut, Range};

use indexmap::IndexSet;
use smallvec::SmallVec;

/// A position in a list.
pub trait Id: Copy + Ord + Default {
    fn new(index: usize) -> Self;
    fn index(self) -> usize;
}

/// For what has no type of its own, such as a column of the normal equations.
impl Id for u32 {
    #[inline]
    fn new(index: usize) -> Self {
        index as u32
    }

    #[inline]
    fn index(self) -> usize {
        self as usize
    }
}

/// Gives an enumerated item its typed number.
pub trait Numbering<I, T>: FnMut((usize, T)) -> (I, T) + Clone {}

impl<I, T, F: FnMut((usize, T)) -> (I, T) + Clone> Numbering<I, T> for F {}

/// Like `enumerate`, with numbers of a given type.
pub trait Numbered: Iterator + Sized {
    #[inline]
    fn numbered<I: Id>(self) -> Map<Enumerate<Self>, impl Numbering<I, Self::Item>> {
        self.enumerate().map(|(index, item)| (I::new(index), item))
    }
}

impl<T: Iterator> Numbered for T {}

macro_rules! ids {
    ($($(#[$meta:meta])* $name:ident,)*) => {$(
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $name {
            pub const FIRST: Self = Self(0);

            #[inline]
            pub const fn new(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline]
            pub const fn index(self) -> usize {
                self.0 as usize
            }

            /// Those of a list of this length.
            #[inline]
            pub fn all(count: usize) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone + use<> {
                Self::within(0..count)
            }

            /// Those of a part of a list.
            #[inline]
            pub fn within(part: Range<usize>) -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone + use<> {
                (part.start as u32..part.end as u32).map(Self)
            }

            /// From the first on, to be zipped with a list.
            #[inline]
            pub fn counting() -> impl Iterator<Item = Self> + Clone + use<> {
                (0..u32::MAX).map(Self)
            }
        }

        impl Id for $name {
            #[inline]
            fn new(index: usize) -> Self {
                Self::new(index)
            }

            #[inline]
            fn index(self) -> usize {
                self.index()
            }
        }

        impl<T, S> Index<$name> for IndexSet<T, S> {
            type Output = T;

            #[inline]
            fn index(&self, id: $name) -> &T {
                &self[id.index()]
            }
        }

        ids!(@index $name, [T]);
        ids!(@index $name, Vec<T>);
        ids!(@index $name, SmallVec<[T; 1]>);
    )*};
    (@index $name:ident, $list:ty) => {
        impl<T> Index<$name> for $list {
            type Output = T;

            #[inline]
            fn index(&self, id: $name) -> &T {
                &self[id.index()]
            }
        }

        impl<T> IndexMut<$name> for $list {
            #[inline]
            fn index_mut(&mut self, id: $name) -> &mut T {
                &mut self[id.index()]
            }
        }
    };
}

ids! {
    /// A point of a network, and the mark of its model, which has the same number.
    PointId,
    /// An observation of a network.
    RowId,
    /// A book of a district. A network that stands alone is the first.
    BookId,
    /// A measurement of a model. It comes from one row, from two faces, or from a given coordinate.
    MeasurementId,
}
