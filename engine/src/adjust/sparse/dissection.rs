//! Nested dissection by the plan: halve the network, and number the blocks along the cut last.
//!
//! A survey network is nearly planar, so that a straight cut is close to the best one. On a mesh of 100,000 points this
//! takes a fraction of the arithmetic that a minimum-degree order does.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use foldhash::HashMap;

use crate::common::partition::Lists;
use crate::geometry::Vec2;

/// So many blocks are not cut further.
const LEAF: usize = 8;
/// Smaller halves are not worth a task of their own.
const SHARED: usize = 200;
/// Of fewer blocks, only the cut across their longer side is tried.
const COMPARED: usize = 330;

struct Dissector<'a> {
    neighbours: Lists<u32, u32>,
    sites: &'a [Vec2],
    /// The latest half that each block was put in. Halves that are cut side by side have no neighbours in common.
    halves: Vec<AtomicU32>,
    next_half: AtomicU32,
}

/// The order of the blocks of a lower triangle; `None` where the plan says little about who is tied to whom.
pub fn dissect(starts: &[usize], rows: &[usize], sites: &[Vec2]) -> Option<Vec<usize>> {
    let below = starts
        .windows(2)
        .enumerate()
        .flat_map(|(block, ends)| rows[ends[0] + 1..ends[1]].iter().map(move |&row| (row as u32, block as u32)));
    let neighbours = Lists::new(sites.len(), below.flat_map(|(row, block)| [(row, block), (block, row)]));
    let dissector = Dissector {
        neighbours,
        sites,
        halves: sites.iter().map(|_| AtomicU32::new(0)).collect(),
        next_half: AtomicU32::new(1),
    };
    let mut order: Vec<u32> = (0..sites.len() as u32).collect();
    let cut = dissector.order(&mut order);
    // A mesh has a cut of about √n blocks. A town or a traverse has less, and there minimum degree does better.
    (0.6..7.0)
        .contains(&(cut as f64 / (sites.len() as f64).sqrt()))
        .then(|| order.into_iter().map(|block| block as usize).collect())
}

impl Dissector<'_> {
    /// Reorders the blocks, and returns the size of the cut.
    fn order(&self, blocks: &mut [u32]) -> usize {
        if blocks.len() <= LEAF {
            return 0;
        }
        let mut axes = [Vec2::X, Vec2::Y];
        if self.spread(blocks, Vec2::Y) > self.spread(blocks, Vec2::X) {
            axes.reverse();
        }
        let tried = axes.into_iter().take(if blocks.len() < COMPARED { 1 } else { 2 });
        let [first, second, cut] =
            tried.map(|axis| self.cut(blocks, axis)).min_by_key(|parts| parts[2].len()).unwrap_or_default();
        blocks.copy_from_slice(&[&first[..], &second, &cut].concat());
        let (first, rest) = blocks.split_at_mut(first.len());
        let second = &mut rest[..second.len()];
        if first.len() > SHARED {
            rayon::join(|| self.order(first), || self.order(second));
        } else {
            self.order(first);
            self.order(second);
        }
        cut.len()
    }

    /// The sum of squares about their mean.
    fn spread(&self, blocks: &[u32], axis: Vec2) -> f64 {
        let keys = || blocks.iter().map(|&block| self.sites[block as usize].dot(axis));
        let mean = keys().sum::<f64>() / blocks.len() as f64;
        keys().map(|key| (key - mean).powi(2)).sum()
    }

    /// Both halves, and the blocks that part them.
    fn cut(&self, blocks: &mut [u32], axis: Vec2) -> [Vec<u32>; 3] {
        let key = |block: u32| self.sites[block as usize].dot(axis);
        let middle = blocks.len() / 2;
        blocks.select_nth_unstable_by(middle, |&a, &b| key(a).total_cmp(&key(b)).then(a.cmp(&b)));
        let label = self.next_half.fetch_add(2, Relaxed);
        let half = |block: u32| self.halves[block as usize].load(Relaxed);
        let put = |block: u32, half: u32| self.halves[block as usize].store(half, Relaxed);
        blocks.iter().enumerate().for_each(|(rank, &block)| put(block, label + u32::from(rank >= middle)));
        let across = |block: u32| {
            self.neighbours.of(block).iter().copied().filter(move |&neighbour| half(neighbour) == label + 1)
        };
        let edge: Vec<(u32, Vec<u32>)> = blocks[..middle]
            .iter()
            .map(|&block| (block, across(block).collect::<Vec<u32>>()))
            .filter(|edge| !edge.1.is_empty())
            .collect();
        least_cover(&edge).into_iter().for_each(|block| put(block, 0));
        [label, label + 1, 0].map(|part| blocks.iter().copied().filter(|&block| half(block) == part).collect())
    }
}

/// The fewest blocks that touch every tie across a cut, by a largest matching and Kőnig's theorem. So a spire that is
/// sighted from afar goes into the cut in place of all who sight it. `edge` lists near blocks with their far neighbours.
fn least_cover(edge: &[(u32, Vec<u32>)]) -> Vec<u32> {
    // For each far block its near partner, and the latest search that reached it with the near block it came from.
    let (mut partner, mut reached) = (HashMap::<u32, usize>::default(), HashMap::<u32, (usize, usize)>::default());
    let (mut matched, mut stuck): (Vec<Option<u32>>, _) = (vec![None; edge.len()], vec![false; edge.len()]);
    let mut cover = Vec::new();
    for first in 0..edge.len() {
        let (mut near, mut far, mut next, mut free) = (vec![first], Vec::new(), 0, None);
        while let (Some(&from), None) = (near.get(next), free) {
            next += 1;
            for &block in &edge[from].1 {
                let mate = partner.get(&block).copied();
                if mate.is_some_and(|mate| stuck[mate])
                    || reached.get(&block).is_some_and(|&(search, _)| search == first)
                {
                    continue;
                }
                reached.insert(block, (first, from));
                far.push(block);
                near.extend(mate);
                free = free.or(mate.is_none().then_some(block));
            }
        }
        if free.is_none() {
            // No later search can get through here either.
            near.into_iter().for_each(|from| stuck[from] = true);
            cover.extend(far);
        }
        while let Some(block) = free {
            let from = reached[&block].1;
            partner.insert(block, from);
            free = matched[from].replace(block);
        }
    }
    cover.extend(edge.iter().zip(stuck).filter(|(_, stuck)| !stuck).map(|(edge, _)| edge.0));
    cover
}
