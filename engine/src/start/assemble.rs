//! Starting a large network from its [pieces](super::pieces), at a cost that grows only with its size.
//!
//! What can be checked is placed first: the part of a piece between points that it shares and fits, a point with a locus to
//! spare. So a traverse with a gross error comes last, when its junctions are in place already, and one point at a time.
//! No choice is made here. What has two places, or only a weak one, is left.

use std::collections::VecDeque;

use super::fabric;
use super::pieces::{Piece, cover};
use super::seat::{SCATTER, Seat};
use super::sketch::Sketch;
use super::vote::Candidate;
use crate::common::ids::PointId;
use crate::common::partition::Lists;

/// Beyond so many common points, one more would not change how a piece lies.
const WELL_KNOWN: usize = 24;

/// What waits to be placed, the best checked first.
#[derive(Default)]
struct Agenda<'a> {
    /// The numbers of pieces that have gained a common point.
    touched: VecDeque<usize>,
    /// Pieces that fit only loosely.
    loose: VecDeque<&'a Piece>,
    /// Points with no locus to spare.
    unchecked: VecDeque<PointId>,
    /// Pieces that are broken or have tails, for all that cannot be placed point by point.
    trailing: VecDeque<&'a Piece>,
}

impl<'a> Agenda<'a> {
    fn seat_without_tails(&mut self, seat: &Seat<'a>, sketch: &mut Sketch) {
        let (held, has_tails) = seat.piece.without_tails(sketch);
        seat.take(&held, sketch);
        self.trailing.extend(has_tails.then_some(seat.piece));
    }

    fn seat_if_close(&mut self, piece: &'a Piece, sketch: &mut Sketch) {
        match Seat::of(piece, sketch) {
            Some(seat) if seat.is_close() => self.seat_without_tails(&seat, sketch),
            Some(_) => self.loose.push_back(piece),
            None => {}
        }
    }

    fn seat_unless_broken(&mut self, piece: &'a Piece, sketch: &mut Sketch) {
        match Seat::of(piece, sketch) {
            Some(seat) if seat.is_broken() => self.trailing.push_back(piece),
            Some(seat) => self.seat_without_tails(&seat, sketch),
            None => {}
        }
    }

    fn place_if_checked(&mut self, point: PointId, candidate: &Candidate, sketch: &mut Sketch) {
        if candidate.votes < 2.5 {
            return self.unchecked.push_back(point);
        }
        sketch.accept(point, candidate);
        sketch.bear(if candidate.error > SCATTER { candidate.strain } else { 0.0 });
    }
}

fn place_if_clear(point: PointId, sketch: &mut Sketch) {
    if sketch.at(point).is_none()
        && let (candidates, false) = sketch.candidates(point)
        && let [candidate] = candidates[..]
    {
        sketch.accept(point, &candidate);
    }
}

/// Not where a station is contradicted, which would hand its error on. The search on an excerpt does better there.
fn seat_the_rest(piece: &Piece, sketch: &mut Sketch) {
    let Some(seat) = Seat::of(piece, sketch) else { return };
    let members = piece.unplaced(sketch);
    let mut stations = members.iter().filter(|member| !sketch.sights.bundles_at.of(member.point).is_empty());
    if !stations.any(|member| seat.is_contradicted_at(member, sketch)) {
        seat.take(&members, sketch);
    }
}

/// Places pieces and points in turn, the best checked first.
fn grow_with(sketch: &mut Sketch, pieces: &[Piece], takes_grazing: bool) {
    let numbered = pieces.iter().zip(0..);
    let members = numbered.flat_map(|(piece, number)| piece.members.iter().map(move |member| (member.point, number)));
    let pieces_at: Lists<PointId, u32> = Lists::new(sketch.sights.points, members);
    let (mut agenda, mut is_touched, mut announced) = (Agenda::default(), vec![false; pieces.len()], 0);
    loop {
        for &piece in sketch.order[announced..].iter().flat_map(|&point| pieces_at.of(point)) {
            if !std::mem::replace(&mut is_touched[piece as usize], true) {
                agenda.touched.push_back(piece as usize);
            }
        }
        announced = sketch.order.len();
        if let Some(piece) = agenda.touched.pop_front() {
            is_touched[piece] = pieces[piece].pairs(sketch).len() > WELL_KNOWN;
            agenda.seat_if_close(&pieces[piece], sketch);
        } else if let Some((point, candidate)) = sketch.next_clear() {
            if candidate.grazes && !takes_grazing {
                sketch.waiting.push(point);
            } else {
                agenda.place_if_checked(point, &candidate, sketch);
            }
        } else if let Some(piece) = agenda.loose.pop_front() {
            agenda.seat_unless_broken(piece, sketch);
        } else if let Some(point) = agenda.unchecked.pop_front() {
            place_if_clear(point, sketch);
        } else if let Some(piece) = agenda.trailing.pop_front() {
            seat_the_rest(piece, sketch);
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
            pieces[piece].put(&pieces[piece].unplaced(sketch), similarity, 0.1, sketch);
        }
        if sketch.order.len() == before {
            return;
        }
    }
}
