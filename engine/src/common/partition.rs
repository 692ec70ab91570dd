//! Which things hang together.

use std::marker::PhantomData;

use super::ids::Id;

/// Disjoint groups of the numbers below a count. A group goes by its least member.
pub struct Partition<K = u32>(Vec<K>);

impl<K: Id> Partition<K> {
    pub fn new(count: usize) -> Self {
        Self((0..count).map(K::new).collect())
    }

    pub fn group(&mut self, mut member: K) -> K {
        while self.0[member.index()] != member {
            self.0[member.index()] = self.0[self.0[member.index()].index()];
            member = self.0[member.index()];
        }
        member
    }

    pub fn join(&mut self, a: K, b: K) {
        let (a, b) = (self.group(a), self.group(b));
        self.0[a.max(b).index()] = a.min(b);
    }
}

/// A list for each number below a count, all in one allocation.
#[derive(Clone, Debug, Default)]
pub struct Lists<K, T> {
    /// Empty, or else a zero and the end of each list.
    ends: Vec<u32>,
    items: Vec<T>,
    key: PhantomData<K>,
}

impl<K: Id, T: Copy + Default> Lists<K, T> {
    /// From pairs of a list's number and an item. Each list keeps their order.
    pub fn new(count: usize, pairs: impl Iterator<Item = (K, T)> + Clone) -> Self {
        let mut ends = vec![0u32; count + 1];
        pairs.clone().for_each(|(list, _)| ends[list.index() + 1] += 1);
        let mut total = 0;
        for end in &mut ends {
            total += std::mem::replace(end, total);
        }
        let mut items = vec![T::default(); total as usize];
        pairs.for_each(|(list, item)| {
            items[ends[list.index() + 1] as usize] = item;
            ends[list.index() + 1] += 1;
        });
        Self { ends, items, key: PhantomData }
    }

    /// Lists of these lengths, which are yet to be filled.
    pub fn with_lengths(lengths: impl Iterator<Item = usize>) -> Self {
        let mut ends = vec![0];
        lengths.for_each(|length| ends.push(ends[ends.len() - 1] + length as u32));
        Self { items: vec![T::default(); ends[ends.len() - 1] as usize], ends, key: PhantomData }
    }

    /// Adds one more list.
    #[inline]
    pub fn push(&mut self, items: impl IntoIterator<Item = T>) {
        if self.ends.is_empty() {
            self.ends.push(0);
        }
        self.items.extend(items);
        self.ends.push(self.items.len() as u32);
    }

    /// Those of all lists, one list after another.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    /// Where a list lies among those.
    pub fn span(&self, list: K) -> std::ops::Range<usize> {
        self.ends[list.index()] as usize..self.ends[list.index() + 1] as usize
    }

    pub fn of(&self, list: K) -> &[T] {
        &self.items[self.span(list)]
    }

    pub fn of_mut(&mut self, list: K) -> &mut [T] {
        let span = self.span(list);
        &mut self.items[span]
    }

    pub fn sort_each(&mut self)
    where
        T: Ord,
    {
        (1..self.ends.len()).for_each(|list| self.of_mut(K::new(list - 1)).sort_unstable());
    }

    pub fn iter(&self) -> impl Iterator<Item = &[T]> {
        (1..self.ends.len()).map(|list| self.of(K::new(list - 1)))
    }
}

/// The different ones among pairs of numbers below these bounds, in order.
pub fn distinct_pairs<A: Id, B: Id>(bounds: [usize; 2], pairs: impl Iterator<Item = (A, B)>) -> Vec<(A, B)> {
    /// For small networks, ticking them off in a table is much quicker than sorting.
    const ROWS: usize = 192;
    let mut distinct = Vec::with_capacity(4 * bounds[1]);
    if bounds[0] > ROWS || bounds[1] > 64 {
        pairs.for_each(|pair| distinct.push(pair));
        distinct.sort_unstable_by_key(|&(a, b)| (a.index() as u64) << 32 | b.index() as u64);
        distinct.dedup();
        return distinct;
    }
    let mut table = [0u64; ROWS];
    pairs.for_each(|(a, b)| table[a.index()] |= 1 << b.index());
    for (a, mut row) in table[..bounds[0]].iter().copied().enumerate() {
        while row != 0 {
            distinct.push((A::new(a), B::new(row.trailing_zeros() as usize)));
            row &= row - 1;
        }
    }
    distinct
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    #[test]
    fn distinct_pairs_on_both_sides_of_the_table_size() {
        for [rows, columns] in [[1, 1], [192, 64], [193, 64], [192, 65]] {
            let pairs = (0..30_000u32).map(|number| (number * 7 % rows, number / 3 % columns));
            let expected: BTreeSet<_> = pairs.clone().collect();
            assert!(super::distinct_pairs([rows as usize, columns as usize], pairs).into_iter().eq(expected));
        }
    }
}
