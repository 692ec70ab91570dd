//! What the rows of networks, points and observations mean once they are read back.

use engine::geometry::Vec2;
use engine::model::{Axes, Compass, Frame, Geodetic, Kind, Observable, Rotation};
use engine::notation::MILLIMETRE;
use engine::solve::{Flag, Status};

use super::networks::{NetworkRow, ObservationRow, PointRow};

fn pair(x: Option<f64>, y: Option<f64>) -> Option<Vec2> {
    Some(Vec2::new(x?, y?))
}

impl NetworkRow {
    pub fn seriousness(&self) -> Status {
        self.status.value().unwrap_or_default()
    }

    /// Whether it is on the worklist.
    pub fn needs_a_look(&self) -> bool {
        self.seriousness() <= Status::Cleaned && self.accepted != Some(true) && self.shared_cause != Some(true)
    }

    /// The least comes first: of those that need a look, what has failed, and then the largest error.
    pub fn urgency(&self) -> impl Ord + use<> {
        let size = std::cmp::Reverse(self.largest_error.map(|metres| (metres / MILLIMETRE) as u64));
        (!self.needs_a_look(), self.seriousness() != Status::Failed, size, self.seriousness())
    }

    pub fn tolerance_in_words(&self) -> String {
        let number = |value: f64| (value * 1e3).round() / 1e3;
        let ppm = self.tolerance_ppm.map(|ppm| format!(" + {} ppm", number(ppm)));
        self.tolerance.map(|mm| format!("{} mm{}", number(mm), ppm.unwrap_or_default())).unwrap_or_default()
    }

    /// Of the books that have nothing against them but a cause that they share, puts the first on the worklist for all.
    pub fn list_shared_causes_once(rows: &mut [Self]) {
        let mut first_of = foldhash::HashSet::default();
        for row in rows.iter_mut().filter(|row| row.shared_cause == Some(true) && row.accepted != Some(true)) {
            row.shared_cause = Some(!first_of.insert((row.district.clone(), row.message.clone())));
        }
    }

    pub fn is_clockwise(&self) -> bool {
        self.rotation != Rotation::Anticlockwise.word()
    }

    pub fn frame(&self) -> Frame {
        let zero = Compass::from_word(&self.azimuth_zero).unwrap_or(Compass::North);
        Frame::new(
            Axes::from_word(&self.axes).unwrap_or_default(),
            Rotation::from_word(&self.rotation).unwrap_or_default(),
            zero,
        )
    }
}

/// Places are in the network's own axes.
impl PointRow {
    /// Whether this is the one row that stands for its mark.
    pub fn is_principal(&self) -> bool {
        self.principal != Some(false)
    }

    pub fn plan(&self) -> Option<Vec2> {
        pair(self.x, self.y)
    }

    pub fn alternative(&self) -> Option<Vec2> {
        pair(self.alt_x, self.alt_y)
    }

    pub fn given(&self) -> Option<Vec2> {
        pair(self.given_x, self.given_y)
    }

    pub fn shift(&self) -> Option<Vec2> {
        pair(self.shift_x, self.shift_y)
    }
}

impl ObservationRow {
    /// A kind of a later release counts as a length.
    pub fn kind(&self) -> Kind {
        Observable::from_word(&self.kind).map_or(Kind::Distance, Observable::kind)
    }

    /// Whether the heights of instrument and signal bear on it.
    pub fn has_heights(&self) -> bool {
        self.kind().reaches_height() && self.kind() != Kind::HeightDifference
    }

    pub fn is_of_a_baseline(&self) -> bool {
        Geodetic::from_word(&self.kind).is_some_and(|kind| kind.axis().is_some())
    }

    /// Whether it is a blunder or a suspect.
    pub fn is_doubted(&self) -> bool {
        self.flag.is_one_of(&[Flag::Blunder, Flag::Suspect])
    }
}
