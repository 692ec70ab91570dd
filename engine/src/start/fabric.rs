//! Placing many pieces at once, where none of them has two points that are placed.
//!
//! A piece puts its point l at `t + w·l`, with complex t and w. That two pieces put a shared mark in one place is linear
//! in these, so that all their similarities are one sparse system. Its later rounds weigh down the marks that disagree,
//! and hold each |w| to 1, which keeps a long chain of pieces from shrinking.

use foldhash::HashMap;

use super::pieces::Piece;
use super::sketch::Sketch;
use crate::adjust::{Equation, Normals, Shape};
use crate::common::ids::PointId;
use crate::geometry::{Similarity, Vec2, median};

const ROUNDS: usize = 8;
/// Metres. Misses up to this are never weighed down.
const USUAL_MISS: f64 = 0.2;

/// A piece's own frame, moved to its middle and scaled to its size. Its columns are t and w.
#[derive(Clone, Copy)]
struct Part {
    piece: usize,
    centre: Vec2,
    size: f64,
}

impl Part {
    fn of(piece: usize, members: &Piece) -> Self {
        let places = || members.members.iter().map(|member| member.place);
        let centre = places().sum::<Vec2>() / members.members.len() as f64;
        Self { piece, centre, size: places().map(|place| place.distance(centre)).fold(1e-3, f64::max) }
    }
}

/// Two equations for each mark of a piece that is placed or shared, with their right sides in `residual`.
fn joints(parts: &[Part], pieces: &[Piece], sketch: &Sketch, origin: Vec2) -> (Vec<Equation>, usize) {
    let mut uses = HashMap::<PointId, usize>::default();
    parts
        .iter()
        .flat_map(|part| &pieces[part.piece].members)
        .for_each(|member| *uses.entry(member.point).or_default() += 1);
    let (mut columns, mut equations) = (HashMap::default(), Vec::new());
    for (part, first) in parts.iter().zip((0..).step_by(4)) {
        for member in pieces[part.piece]
            .members
            .iter()
            .filter(|member| uses[&member.point] > 1 || sketch.at(member.point).is_some())
        {
            for axis in [Vec2::X, Vec2::Y] {
                let mut equation = Equation::default();
                equation.push_plan(first, axis);
                equation.push_plan(first + 2, axis.turned_back((member.place - part.centre) / part.size));
                let next = 4 * parts.len() + 2 * columns.len();
                match sketch.at(member.point) {
                    Some(place) => equation.residual = axis.dot(place - origin),
                    None => equation.push_plan(*columns.entry(member.point).or_insert(next) as u32, -axis),
                }
                equations.push(equation);
            }
        }
    }
    (equations, 4 * parts.len() + 2 * columns.len())
}

fn pair(solved: &[f64], column: usize) -> Vec2 {
    Vec2::new(solved[column], solved[column + 1])
}

/// The pieces that this determines, each with its similarity.
pub fn solve(pieces: &[Piece], sketch: &Sketch) -> Vec<(usize, Similarity)> {
    let is_open = |piece: &Piece| piece.members.iter().any(|member| sketch.at(member.point).is_none());
    let parts: Vec<Part> = pieces
        .iter()
        .enumerate()
        .filter(|(_, piece)| is_open(piece))
        .map(|(number, piece)| Part::of(number, piece))
        .collect();
    let anchor = parts.iter().find_map(|part| pieces[part.piece].pairs(sketch).first().copied());
    let Some((_, origin)) = anchor.filter(|_| parts.len() > 1) else { return Vec::new() };
    let (mut equations, size) = joints(&parts, pieces, sketch, origin);
    let count = equations.len();
    let true_size = |number: usize, along: Vec2| {
        let mut equation = Equation::default();
        equation.push_plan(4 * number as u32 + 2, along);
        equation.residual = parts[number].size;
        equation
    };
    equations.extend((0..parts.len()).map(|number| true_size(number, Vec2::X)));
    let mut weights: Vec<f64> = (0..equations.len()).map(|index| f64::from(index < count)).collect();
    let (mut normals, mut solved, mut loose) =
        (Normals::new(size, &equations, || Shape::of_pairs(size)), vec![0.0; size], Vec::new());
    let miss = |equation: &Equation, solved: &[f64]| (equation.dot(solved) - equation.residual).abs();
    for round in 0..ROUNDS {
        normals.form(&equations, &weights);
        if normals.factor((0..size).step_by(2)).is_none() {
            return Vec::new();
        }
        solved.fill(0.0);
        equations
            .iter()
            .zip(&weights)
            .for_each(|(equation, weight)| equation.add_to(&mut solved, weight * equation.residual));
        normals.solve(&mut solved);
        if round == 0 {
            loose = normals.loose(0..size);
        }
        let mut misses: Vec<f64> = equations[..count].iter().map(|equation| miss(equation, &solved)).collect();
        let scale = (5.0 * median(&mut misses).unwrap_or(0.0)).max(USUAL_MISS);
        for (weight, equation) in weights.iter_mut().zip(&equations[..count]).filter(|_| round > 1) {
            *weight = (1.0 + (miss(equation, &solved) / scale).powi(2)).recip().max(1e-6);
        }
        for (number, part) in parts.iter().enumerate() {
            // A group that hangs on one mark fits best when it has shrunk onto that mark.
            let w = pair(&solved, 4 * number + 2);
            loose[4 * number + 2] |= round == 0 && w.length() < 1e-3 * part.size;
            if !loose[4 * number..][..4].contains(&true) {
                (equations[count + number], weights[count + number]) = (true_size(number, w.unit()), 1.0);
            }
        }
    }
    let placed = |(number, part): (usize, &Part)| {
        let (onto, turn) = (origin + pair(&solved, 4 * number), pair(&solved, 4 * number + 2) / part.size);
        let holds = !loose[4 * number..][..4].contains(&true) && (turn.length() - 1.0).abs() < 0.02;
        holds.then_some((part.piece, Similarity { about: part.centre, onto, turn }))
    };
    parts.iter().enumerate().filter_map(placed).collect()
}
