//! Helmert's plane transformation.

use super::Vec2;

/// A shift, a rotation and a scale: `to = onto + (from − about)·turn`.
#[derive(Clone, Copy, Debug)]
pub struct Similarity {
    pub about: Vec2,
    pub onto: Vec2,
    pub turn: Vec2,
}

impl Similarity {
    /// The least-squares fit to pairs `(from, to)`; `None` unless two of them lie apart.
    pub fn fit(pairs: &[(Vec2, Vec2)]) -> Option<Self> {
        let count = pairs.len() as f64;
        let about = pairs.iter().map(|pair| pair.0).sum::<Vec2>() / count;
        let onto = pairs.iter().map(|pair| pair.1).sum::<Vec2>() / count;
        let spread: f64 = pairs.iter().map(|pair| (pair.0 - about).length_squared()).sum();
        let turn = pairs.iter().map(|&(from, to)| (to - onto).turned_back(from - about)).sum::<Vec2>() / spread;
        (turn.is_finite() && turn != Vec2::ZERO).then_some(Self { about, onto, turn })
    }

    pub fn apply(&self, place: Vec2) -> Vec2 {
        self.onto + (place - self.about).turned(self.turn)
    }
}
