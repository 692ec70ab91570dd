//! Starting a large network from its [pieces](super::pieces), at a cost that grows only with its size.
//!
//! What can be checked is placed first: the part of a piece between points that it shares and fits, a point with a locus to
//! spare. So a traverse with a gross error comes last, when its junctions are in place already, and one point at a time.
//! No choice is made here. What has two places, or only a weak one, is left.

use std::collections::VecDeque;

use super::fabric;
use super::local::consensus;
use super::pieces::{Piece, cover};
use super::sketch::{Placement, Sketch};
use crate::common::partition::Lists;
use crate::geometry::{Similarity, Vec2};

/// The misfit for each common point up to which a piece fits well, and up to which it is taken at all.
const CLOSE: f64 = 0.04;
const TOLERABLE: f64 = 0.45;

/// Tapes and old marks miss by so many metres without any drift.
const SCATTER: f64 = 0.15;
/// The most strain that one piece counts for. Much in one place is a blunder, and no drift.
const AT_ONCE: f64 = 1e-3;

const WELL_KNOWN: usize = 24;

/// How a piece lies on the points that are placed.
struct Seat {
    similarity: Similarity,
    /// About the number of common points that disagree, and the number of all.
    misfit: f64,
    common: usize,
    /// From their middle to the furthest.
    extent: f64,
    /// The share of that by which they usually miss.
    strain: f64,
}

impl Seat {
    fn of(piece: &Piece, sketch: &Sketch) -> Option<Self> {
        let pairs = piece.pairs(sketch);
        (pairs.len() > 1 && pairs.len() < piece.members.len()).then_some(())?;
        let (mut similarity, misfit) = consensus(&pairs, true)?;
        let reach = |places: &mut dyn Iterator<Item = Vec2>| {
            places.map(|place| place.distance(similarity.about)).fold(0.0, f64::max)
        };
        let extent = reach(&mut pairs.iter().map(|pair| pair.0));
        ((similarity.turn.length() - 1.0).abs() < 0.02).then_some(())?;
        // Beyond the common points, the piece's own lengths are the better scale.
        if reach(&mut piece.members.iter().map(|member| member.place)) > 1.5 * extent {
            similarity.turn = similarity.turn.unit();
        }
        let mut misses: Vec<f64> = pairs.iter().map(|pair| similarity.apply(pair.0).distance(pair.1)).collect();
        let strain = crate::geometry::median(&mut misses)? / extent;
        Some(Self { similarity, misfit, common: pairs.len(), extent, strain })
    }

    fn is_within(&self, share: f64) -> bool {
        self.misfit < share * self.common as f64
    }

    /// Whether one of a few common points disagrees, so that any part of the piece may lie beyond a gross error.
    fn is_broken(&self) -> bool {
        self.misfit > 0.9 && self.common < 6
    }
}

/// These of its members.
fn put(sketch: &mut Sketch, piece: &Piece, members: &[Placement], similarity: Similarity, inherited: f64) {
    let carried = |member: &Placement| Placement {
        place: similarity.apply(member.place),
        error: member.error + inherited,
        ..*member
    };
    sketch.put(&members.iter().map(carried).collect::<Vec<_>>());
    sketch.footing = sketch.footing.max(piece.footing);
    sketch.misfit += piece.misfit;
}

fn seat(sketch: &mut Sketch, piece: &Piece, members: &[Placement], seat: &Seat) {
    if members.is_empty() {
        return;
    }
    put(sketch, piece, members, seat.similarity, (2e-5 + seat.strain) * seat.extent);
    sketch.misfit += seat.misfit.floor() * f64::from(!seat.is_within(CLOSE));
    sketch.bear((seat.strain - SCATTER / seat.extent).clamp(0.0, AT_ONCE));
}

/// Places pieces and points in turn, the best checked first.
fn grow_with(sketch: &mut Sketch, pieces: &[Piece], takes_grazing: bool) {
    let members = pieces
        .iter()
        .zip(0..)
        .flat_map(|(piece, number)| piece.members.iter().map(move |member| (member.point, number)));
    let pieces_at: Lists<u32> = Lists::new(sketch.sights.points, members);
    // Pieces that have gained a common point, those that fit only loosely, and points that nothing checks.
    let (mut touched, mut loose, mut unchecked) = (VecDeque::new(), VecDeque::new(), VecDeque::new());
    // Pieces that are broken or have tails, which are left to be placed point by point if they can be.
    let mut trailing = VecDeque::new();
    let seat_but_tails = |sketch: &mut Sketch, piece: usize, found: &Seat, trailing: &mut VecDeque<usize>| {
        let (held, has_tails) = pieces[piece].without_tails(sketch);
        seat(sketch, &pieces[piece], &held, found);
        trailing.extend(has_tails.then_some(piece));
    };
    let (mut is_touched, mut announced) = (vec![false; pieces.len()], 0);
    loop {
        for &piece in sketch.order[announced..].iter().flat_map(|&point| pieces_at.of(point)) {
            if !std::mem::replace(&mut is_touched[piece as usize], true) {
                touched.push_back(piece as usize);
            }
        }
        announced = sketch.order.len();
        if let Some(piece) = touched.pop_front() {
            // Beyond so many common points, one more would not change how it lies.
            is_touched[piece] = pieces[piece].pairs(sketch).len() > WELL_KNOWN;
            match Seat::of(&pieces[piece], sketch) {
                Some(found) if found.is_within(CLOSE) && pieces[piece].is_sound() => {
                    seat_but_tails(sketch, piece, &found, &mut trailing)
                }

                Some(found) if found.is_within(TOLERABLE) => loose.push_back(piece),
                _ => {}
            }
        } else if let Some((point, candidate)) = sketch.next_clear() {
            match candidate {
                _ if candidate.grazes && !takes_grazing => sketch.waiting.push(point),
                _ if candidate.votes < 2.5 => unchecked.push_back(point),
                _ => {
                    sketch.accept(point, &candidate);
                    sketch.bear(if candidate.error > SCATTER { candidate.strain } else { 0.0 });
                }
            }
        } else if let Some(piece) = loose.pop_front() {
            match Seat::of(&pieces[piece], sketch).filter(|found| found.is_within(TOLERABLE)) {
                Some(found) if found.is_broken() => trailing.push_back(piece),
                Some(found) => seat_but_tails(sketch, piece, &found, &mut trailing),
                None => {}
            }
        } else if let Some(point) = unchecked.pop_front() {
            if sketch.at(point).is_none()
                && let (candidates, false) = sketch.candidates(point)
                && let [candidate] = candidates[..]
            {
                sketch.accept(point, &candidate);
            }
        } else if let Some(piece) = trailing.pop_front().map(|piece| &pieces[piece]) {
            if let Some(found) = Seat::of(piece, sketch).filter(|found| found.is_within(TOLERABLE)) {
                seat(sketch, piece, &piece.unplaced(sketch), &found);
            }
        } else {
            return;
        }
    }
}

/// Where that stalls, pieces are grown across books, and those that reach no control alone are placed all together.
pub fn assemble(sketch: &mut Sketch, of_books: &[Piece], takes_grazing: bool) {
    /// Each round reaches parts that hang on those of the round before.
    const MOST_ROUNDS: usize = 8;
    for _ in 0..MOST_ROUNDS {
        if of_books.is_empty() {
            sketch.grow()
        } else {
            grow_with(sketch, of_books, takes_grazing)
        }
        let before = sketch.order.len();
        if before == sketch.sights.points {
            return;
        }
        let pieces = cover(sketch.sights, |point| sketch.at(point).is_some());
        grow_with(sketch, &pieces, takes_grazing);
        for (piece, similarity) in fabric::solve(&pieces, sketch) {
            put(sketch, &pieces[piece], &pieces[piece].unplaced(sketch), similarity, 0.1);
        }
        if sketch.order.len() == before {
            return;
        }
    }
}
