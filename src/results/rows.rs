//! The rows of the result tables, as far as listings and exports need them.

use super::record::record;
use crate::geometry::Vec2;
use crate::network::{Axes, Compass, Frame, Kind, Rotation, Text};
use crate::solve::Status;

record! {
    NetworkRow {
        network, status, message, figure, angle_unit, length_unit, axes, rotation, azimuth_zero, crs, sigma_scale: Text;
        points, observations, blunders: usize;
        unknowns, defect, dof: Option<usize>;
        sigma0, max_w: Option<f64>;
        global_test: Option<bool>;
    }
}

record! {
    PointRow {
        point, status, suggested, diagnosis, cause, note, role, role_h, file: Text;
        x, y, h, sigma_x, sigma_y, sigma_h, ellipse_a, ellipse_b, ellipse_azimuth, shift_x, shift_y, shift_h: Option<f64>;
        alt_x, alt_y, alt_h, given_x, given_y, given_h, given_sigma, given_sigma_h: Option<f64>;
        line: Option<usize>;
    }
}

record! {
    ObservationRow {
        file, r#ref, station, set, backsight, target, kind, text, flag, diagnosis, suggested: Text;
        observed, reduction, adjusted, residual, sigma, redundancy, w, coincidence, hi, ht, base: Option<f64>;
        line: usize;
        orientation_set, face, paired_row: Option<usize>;
        used: Option<bool>;
    }
}

record! {
    CorrelationRow {
        network: Text;
        first_row, second_row: usize;
        coefficient: Option<f64>;
    }
}

record! {
    ProblemRow {
        severity, file, column, network, text, message: Text;
        line: Option<usize>;
    }
}

record! {
    GroupRow {
        group, kind: Text;
        networks, observations: usize;
        sigma_stated, sigma_estimated, factor, factor_sigma: Option<f64>;
    }
}

record! {
    ControlRow {
        point, contradicted_by: Text;
        networks, checking, contradicting: usize;
        agree: Option<bool>;
        shift_x, shift_y, shift_h: Option<f64>;
    }
}

fn pair(x: Option<f64>, y: Option<f64>) -> Option<Vec2> {
    Some(Vec2::new(x?, y?))
}

impl NetworkRow {
    pub fn seriousness(&self) -> Status {
        Status::from_word(&self.status).unwrap_or_default()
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
        Kind::from_word(&self.kind).unwrap_or(Kind::Distance)
    }

    /// Whether it is a blunder or a suspect.
    pub fn is_doubted(&self) -> bool {
        self.flag == "blunder" || self.flag == "suspect"
    }
}
