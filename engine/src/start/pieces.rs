//! Rigid figures of angles and lengths, each in a frame of its own: a traverse, a measurement line, a plan.

use rayon::prelude::*;

use super::local::seeds;
use super::outcome::Strength;
use super::sights::Sights;
use super::sketch::{Placement, Rules, Sketch};
use crate::common::ids::{MeasurementId, PointId};
use crate::common::partition::Lists;
use crate::geometry::{Similarity, Vec2};
use crate::reduce::{Excerpt, Model};

const OWN_FRAME: Rules = Rules { angles: true, lengths: true, azimuths: false };

pub struct Piece {
    pub members: Vec<Placement>,
    /// For each member, the ranks of those that a measurement joins it to.
    neighbours: Lists<u32, u32>,
    /// About the number of its measurements that disagree with it.
    pub misfit: f64,
    pub strength: Strength,
}

impl Piece {
    /// All that `local` has placed. `ranks` is room for one number for each point.
    fn new(local: &Sketch, ranks: &mut [u32]) -> Self {
        local.order.iter().zip(0..).for_each(|(&point, rank)| ranks[point] = rank);
        let (mut neighbours, mut own) = (Lists::default(), Vec::new());
        for &point in &local.order {
            let within = local.sights.neighbours(point).filter(|&other| local.at(other).is_some());
            own.extend(within.map(|other| ranks[other]));
            own.sort_unstable();
            own.dedup();
            neighbours.push(own.drain(..));
        }
        let member = |&point: &PointId| Some(Placement { point, place: local.at(point)?, error: local.error[point] });
        let members = local.order.iter().filter_map(member).collect();
        Self { members, neighbours, misfit: local.misfit, strength: local.strength }
    }

    pub fn unplaced(&self, placed: &Sketch) -> Vec<Placement> {
        self.members.iter().copied().filter(|member| placed.at(member.point).is_none()).collect()
    }

    /// Its unplaced members without its *tails*, and whether it has any. A tail hangs on the rest by one member, as the
    /// far end of a traverse does, so that an error in it does not show in how the piece fits.
    pub fn without_tails(&self, placed: &Sketch) -> (Vec<Placement>, bool) {
        let is_new = |rank: usize| placed.at(self.members[rank].point).is_none();
        let mut holds: Vec<usize> = self.neighbours.iter().map(<[u32]>::len).collect();
        let mut ends: Vec<usize> = (0..holds.len()).filter(|&rank| holds[rank] < 2 && is_new(rank)).collect();
        let has_tails = !ends.is_empty();
        while let Some(end) = ends.pop() {
            for other in self.neighbours.of(end as u32).iter().map(|&other| other as usize) {
                holds[other] -= 1;
                ends.extend((holds[other] == 1 && is_new(other)).then_some(other));
            }
        }
        let held = (0..holds.len()).filter(|&rank| holds[rank] > 1 && is_new(rank));
        (held.map(|rank| self.members[rank]).collect(), has_tails)
    }

    /// Places these of its members, which inherit an error of so many metres.
    pub fn put(&self, members: &[Placement], similarity: Similarity, inherited: f64, sketch: &mut Sketch) {
        let carried = |member: &Placement| Placement {
            place: similarity.apply(member.place),
            error: member.error + inherited,
            ..*member
        };
        sketch.put(&members.iter().map(carried).collect::<Vec<_>>());
        sketch.strength = sketch.strength.max(self.strength);
        sketch.misfit += self.misfit;
    }

    /// In a large one, a few gross errors are outvoted and do no harm.
    pub fn is_sound(&self) -> bool {
        self.misfit < (0.1 * (self.members.len() as f64 - 40.0)).max(1.0)
    }

    /// Its places beside those that `placed` has for the same points.
    pub fn pairs(&self, placed: &Sketch) -> Vec<(Vec2, Vec2)> {
        self.members.iter().filter_map(|member| Some((member.place, placed.at(member.point)?))).collect()
    }
}

/// Pieces that cover all points that are not `placed`, as far as any piece does.
pub fn cover(sights: &Sights, placed: impl Fn(PointId) -> bool) -> Vec<Piece> {
    /// Beside a large placed part there is no need to rebuild all of it. Scattered control is no such part.
    const ENOUGH_COMMON: usize = 64;
    const SCATTERED: usize = 20;
    let (mut local, mut covered, mut pieces) =
        (Sketch::new(sights, OWN_FRAME, &[]), vec![false; sights.points], Vec::new());
    let mut ranks = vec![0; sights.points];
    for point in PointId::all(sights.points).filter(|&point| !placed(point)) {
        for seed in if covered[point] { Vec::new() } else { seeds(&local, point, OWN_FRAME) } {
            local.restart(&seed);
            let (mut common, mut count) = (0, 0);
            local.grow_while(|point| {
                (common, count) = (common + usize::from(placed(point)), count + 1);
                common < ENOUGH_COMMON.max(count / SCATTERED)
            });
            if local.order.len() > 2 {
                local.order.iter().for_each(|&point| covered[point] = true);
                pieces.push(Piece::new(&local, &mut ranks));
                break;
            }
        }
    }
    pieces
}

/// Those of each book by itself, so that an error in one book bends no piece of another. A book whose points are all
/// `placed` needs none.
pub fn of_books(model: &Model, books: &[&[MeasurementId]], heights: &[Option<f64>], seeds: &[Placement]) -> Vec<Piece> {
    let mut placed = vec![false; model.marks.len()];
    seeds.iter().for_each(|seed| placed[seed.point] = true);
    let is_open = |book: &&&[MeasurementId]| {
        book.iter().flat_map(|&index| model.measurements[index].points()).any(|point| !placed[point])
    };
    let of_book = |book: &&[MeasurementId]| {
        let excerpt = Excerpt::cut(model, [], book.to_vec());
        let heights: Vec<_> = excerpt.points.iter().map(|&point| heights[point]).collect();
        let mut pieces = cover(&Sights::new(&excerpt.model, &vec![true; excerpt.taken.len()], &heights), |_| false);
        pieces
            .iter_mut()
            .flat_map(|piece| &mut piece.members)
            .for_each(|member| member.point = excerpt.points[member.point]);
        pieces
    };
    books.par_iter().filter(is_open).flat_map_iter(of_book).collect()
}
