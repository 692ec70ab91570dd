//! Fitting one piece to the points that it shares with a sketch.

use super::local::consensus;
use super::locus::Locus;
use super::pieces::Piece;
use super::sketch::{Placement, Sketch};
use crate::geometry::{Similarity, Vec2};

/// The misfit for each common point up to which a piece fits well, and up to which it is taken at all.
const CLOSE: f64 = 0.04;
const TOLERABLE: f64 = 0.45;

/// Tapes and old marks miss by so many metres without any drift.
pub const SCATTER: f64 = 0.15;
/// The most strain that one piece counts for. Much in one place is a blunder, and no drift.
const AT_ONCE: f64 = 1e-3;

/// How a piece lies on the points that are placed.
pub struct Seat<'a> {
    pub piece: &'a Piece,
    similarity: Similarity,
    /// About the number of common points that disagree, and the number of all.
    misfit: f64,
    common: usize,
    /// From their middle to the furthest.
    extent: f64,
    /// The share of that by which they usually miss.
    strain: f64,
}

impl<'a> Seat<'a> {
    /// `None` where it is not even tolerable, or has nothing to add.
    pub fn of(piece: &'a Piece, sketch: &Sketch) -> Option<Self> {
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
        Some(Self { piece, similarity, misfit, common: pairs.len(), extent, strain })
            .filter(|seat| seat.is_within(TOLERABLE))
    }

    fn is_within(&self, share: f64) -> bool {
        self.misfit < share * self.common as f64
    }

    pub fn is_close(&self) -> bool {
        self.is_within(CLOSE) && self.piece.is_sound()
    }

    /// Whether one of a few common points disagrees, so that any part of the piece may lie beyond a gross error.
    pub fn is_broken(&self) -> bool {
        self.misfit > 0.9 && self.common < 6
    }

    /// Whether a sight from what is placed misses this member.
    pub fn is_contradicted_at(&self, member: &Placement, sketch: &Sketch) -> bool {
        let (place, error) = (self.similarity.apply(member.place), member.error + self.strain * self.extent);
        let misses = |locus: &Locus| Locus { inherited: locus.inherited + error, ..*locus }.miss(place).is_none();
        sketch.loci(member.point, false).iter().any(misses)
    }

    /// Places these members of the piece.
    pub fn take(&self, members: &[Placement], sketch: &mut Sketch) {
        if !members.is_empty() {
            self.piece.put(members, self.similarity, (2e-5 + self.strain) * self.extent, sketch);
            sketch.misfit += self.misfit.floor() * f64::from(!self.is_within(CLOSE));
            sketch.bear((self.strain - SCATTER / self.extent).clamp(0.0, AT_ONCE));
        }
    }
}
