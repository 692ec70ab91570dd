//! The outcome for one network, in the units and axes of the tables.

use super::pooled_evidence::{Components, ControlEvidence};
use crate::common::ids::{BookId, PointId, RowId};
use crate::common::words::words;
use crate::diagnose::Diagnosis;
use crate::geometry::Vec2;
use crate::model::Effect;
use crate::reduce::Remark;
use crate::start::Cause;

words! {
    /// How far a network's result can be trusted. The most serious comes first.
    #[derive(Default)]
    pub enum Status {
        /// No new point was determined, or the iteration did not converge.
        #[default]
        Failed = "failed",
        /// Some point has two solutions.
        Ambiguous = "ambiguous",
        /// Some point is undetermined, or a row could not be read.
        Partial = "partial",
        /// A test fails, and the fault is still in the result; or the readings fit only with another unit or sense.
        Suspect = "suspect",
        /// Blunders were left out or control released, and the rest passes.
        Cleaned = "cleaned",
        /// Solved, with no redundancy.
        Unchecked = "unchecked",
        /// Redundant, and passes.
        Ok = "ok",
    }
}

impl Status {
    /// Whether the result is complete and nothing speaks against it.
    pub fn is_sound(self) -> bool {
        self >= Self::Cleaned
    }
}

words! {
    /// What became of a point.
    #[derive(Default)]
    pub enum PointStatus {
        Fixed = "fixed",
        Adjusted = "adjusted",
        /// Control that the observations contradict, determined anew.
        Released = "released",
        Ambiguous = "ambiguous",
        #[default]
        Undetermined = "undetermined",
    }
}

words! {
    /// What the tests make of an observation.
    #[derive(Default)]
    pub enum Flag {
        Ok = "ok",
        Blunder = "blunder",
        /// One of several that the data cannot tell apart.
        Suspect = "suspect",
        /// Nothing checks it.
        Uncontrolled = "uncontrolled",
        #[default]
        Unused = "unused",
    }
}

/// A standard error ellipse.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ErrorEllipse {
    /// The major semi-axis, in mm.
    pub a: f64,
    /// The minor semi-axis, in mm.
    pub b: f64,
    /// Of the major axis, in degrees, counted like the network's azimuths.
    pub azimuth: f64,
}

/// The coordinates that the office has issued for a point, beside those of the joint adjustment. All are in metres.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Published {
    /// x and y as issued.
    pub plan: Option<[f64; 2]>,
    /// h as issued.
    pub height: Option<f64>,
    /// x and y by the readings.
    pub computed: Option<[f64; 2]>,
    /// h by the readings.
    pub computed_h: Option<f64>,
    /// The distance between the two places.
    pub shift: Option<f64>,
    /// Whether that is more than is allowed.
    pub is_contradicted: bool,
    /// Whether a decision gives the point its computed place.
    pub is_republished: bool,
}

/// One point. Coordinates are in metres and the network's own axes; sigmas are in mm.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SolvedPoint {
    /// Its name.
    pub name: compact_str::CompactString,
    /// What became of it.
    pub status: PointStatus,
    /// x and y.
    pub plan: Option<[f64; 2]>,
    /// h.
    pub height: Option<f64>,
    /// Latitude and longitude from Greenwich in degrees, on the datum of the network's `crs`.
    pub geographic: Option<[f64; 2]>,
    /// Above the ellipsoid of that datum, where the network has a `geoid`.
    pub ellipsoidal_height: Option<f64>,
    /// Of x and y.
    pub sigma: Option<[f64; 2]>,
    /// Of h.
    pub sigma_h: Option<f64>,
    /// Of x and y, in mm².
    pub covariance: Option<f64>,
    /// Of the plan position.
    pub ellipse: Option<ErrorEllipse>,
    /// Adjusted less archived x and y.
    pub shift: Option<[f64; 2]>,
    /// Adjusted less archived h.
    pub shift_h: Option<f64>,
    /// The second solution of an ambiguous point.
    pub alternative: Option<[f64; 2]>,
    /// Its height in that solution.
    pub alternative_h: Option<f64>,
    /// Set for control that the observations contradict.
    pub diagnosis: Option<Diagnosis>,
    /// What its row should have said.
    pub suggested: Option<String>,
    /// A plain sentence, where there is something to say.
    pub note: Option<String>,
    /// Whether it lay elsewhere in earlier books of its district. `shift` is then from that place.
    pub moved: bool,
    /// Another name in its district for what may be the same mark.
    pub same_as: Option<compact_str::CompactString>,
    /// How far, in metres, the final adjustment has put it from the joint one: by `order`, by published marks, or by `exact_lines`.
    pub order_shift: Option<f64>,
    /// Where the office has issued coordinates for it.
    pub published: Option<Box<Published>>,
    /// False where an error of any size in one observation could move it unseen. `None` for control.
    pub checked: Option<bool>,
    /// The most that an error which passes the tests could move it, in mm. `None` unless it is checked.
    pub mdb_shift: Option<f64>,
    /// Against the setting `tolerance`.
    pub verdict: Option<Verdict>,
    /// A plain sentence, where the verdict is not `within`.
    pub verdict_reason: Option<String>,
    /// Its number among the marks of its district.
    pub mark: Option<u32>,
    /// Where several books name it, their number on the row of the one with the most serious status; on the others 0.
    #[doc(hidden)]
    pub books: u32,
    #[doc(hidden)]
    pub cause: Option<Cause>,
    /// Whether its plan, and its height, were given as provisional control and are not held.
    #[doc(hidden)]
    pub is_set_free: [bool; 2],
    /// Whether its book may mean another mark by its name.
    #[doc(hidden)]
    pub is_only_named: bool,
    /// Whether it is a book's own point that a link has made another mark.
    #[doc(hidden)]
    pub is_linked: bool,
}

/// One observation. Values are in metres or degrees; residuals, sigmas and MDBs in mm or arcseconds.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct SolvedObservation {
    /// As read.
    pub observed: f64,
    /// Added to `observed` to bring it to the marks and the grid.
    pub reduction: Option<f64>,
    /// `observed`, `reduction` and `residual` together.
    pub adjusted: Option<f64>,
    /// Adjusted less reduced observed.
    pub residual: Option<f64>,
    /// A priori.
    pub sigma: f64,
    /// The share of an error in it that shows in its residual.
    pub redundancy: Option<f64>,
    /// Baarda's normalised residual.
    pub w: Option<f64>,
    /// Pope's studentised residual.
    pub tau: Option<f64>,
    /// The least blunder that is found four times in five.
    pub mdb: Option<f64>,
    /// How far such a blunder would move a point if it were not found, in mm.
    pub mdb_shift: Option<f64>,
    /// Whether it is part of the result.
    pub used: bool,
    /// What the tests make of it.
    pub flag: Flag,
    /// The slip.
    pub diagnosis: Option<Diagnosis>,
    /// What the book should have said.
    pub suggested: Option<String>,
    /// Where no one reading can be suggested, the few that would fit.
    pub could_be: Option<Box<str>>,
    /// The chance that an arbitrary error of this size would also have got a suggestion.
    pub coincidence: Option<f64>,
    /// The number of its set, counted from 0, if it is a direction.
    #[doc(hidden)]
    pub set: Option<u32>,
    /// The row of its other face.
    #[doc(hidden)]
    pub partner: Option<RowId>,
}

/// A scale, a rotation, a constant or a coefficient of refraction.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SolvedUnknown {
    /// Which of them.
    pub effect: Effect,
    /// The group that shares it, with `unknowns_by=group`.
    pub group: Option<compact_str::CompactString>,
    /// In ppm, arcseconds or mm, or a plain number. `None` where the observations do not determine it.
    pub value: Option<f64>,
    /// In the same unit.
    pub sigma: Option<f64>,
    /// Whether it differs from what the book supposes, at the level of `false_alarm`.
    pub significant: Option<bool>,
    #[doc(hidden)]
    pub book: BookId,
}

/// The sigma that was estimated for one group and kind, as one book has it. Sigmas are in mm or arcseconds, without
/// centring, and are the root of the mean square where its rows differ.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SolvedWeight {
    /// Empty for the rows that name none.
    pub group: compact_str::CompactString,
    /// The word for a kind or a condition.
    pub kind: &'static str,
    /// In this book.
    pub observations: usize,
    /// By the rows and the settings.
    pub sigma_stated: f64,
    /// For the result and its tests.
    pub sigma_used: f64,
    /// The standard error of that. `None` where it is only the stated one.
    pub sigma_error: Option<f64>,
    /// Of the group and kind in the whole district.
    pub redundancy: f64,
    /// The redundancy that the rest of the archive has lent.
    pub borrowed: f64,
    /// What the sigma depends on most: `own` residuals, the `archive`, or the `stated` one.
    pub source: &'static str,
    /// From the residuals of this book alone.
    pub sigma_own: Option<f64>,
    /// The redundancy of those.
    pub own_redundancy: f64,
    #[doc(hidden)]
    pub book: BookId,
}

/// The precision of one point against a neighbour.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Relative {
    pub points: [PointId; 2],
    pub distance: f64,
    pub ellipse: ErrorEllipse,
    pub sigma_along: f64,
    pub sigma_across: f64,
    /// Both only with a relative tolerance.
    pub mdb_shift: Option<f64>,
    pub verdict: Option<Verdict>,
}

words! {
    /// How a mark or an area stands against the office's tolerance. The most serious comes first.
    #[non_exhaustive]
    pub enum Verdict {
        /// It is known to miss it.
        Outside = "outside",
        /// An error that does not show could put it outside.
        Unproved = "unproved",
        Within = "within",
    }
}

words! {
    /// What became of a parcel. The most serious comes first, and the first three have no area.
    #[derive(Default)]
    pub enum ParcelStatus {
        /// A corner has no place.
        #[default]
        Undetermined = "undetermined",
        /// A corner has two.
        Ambiguous = "ambiguous",
        /// A ring crosses itself or another, or a hole is not inside.
        Crossed = "crossed",
        /// A test fails in a book that names a corner.
        Suspect = "suspect",
        /// Nothing checks a corner.
        Unchecked = "unchecked",
        Ok = "ok",
    }
}

/// In square metres, on the grid.
#[derive(Clone, Debug, Default)]
pub struct SolvedParcel {
    pub status: ParcelStatus,
    pub message: Option<String>,
    pub area: Option<f64>,
    /// Where its registered area is one on the ground.
    pub ground_area: Option<f64>,
    pub sigma: Option<f64>,
    pub tolerance: Option<f64>,
    pub verdict: Option<Verdict>,
    /// In the network's own axes, with points along the arcs. Empty unless all corners have a place.
    pub rings: Vec<Vec<Vec2>>,
}

/// The figures of an adjustment as a whole.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Statistics {
    /// Coordinates and orientations.
    pub unknowns: usize,
    /// The freedoms that the datum points take up.
    pub defect: usize,
    /// Degrees of freedom.
    pub dof: usize,
    /// A posteriori over a priori.
    pub sigma0: Option<f64>,
    /// Whether `sigma0` passes the one-sided χ² test.
    pub global_test: Option<bool>,
    /// The chance of so large a `sigma0` in a sound network.
    pub global_p: Option<f64>,
    /// Of the last adjustment.
    pub iterations: usize,
    /// Whether each `mdb_shift` is exact. Otherwise it is an upper bound.
    pub has_exact_shifts: bool,
    /// The largest |w| that passes.
    pub critical_w: f64,
}

/// The outcome for one network. A failure is an outcome too.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Solution {
    /// How far the result can be trusted.
    pub status: Status,
    /// Why, where the status is not [`Status::Ok`].
    pub message: Option<String>,
    /// The figure that was recognised, such as `resection`.
    pub figure: Option<&'static str>,
    /// `None` where the network failed.
    pub statistics: Option<Statistics>,
    /// In the order in which the network first names them.
    pub points: Vec<SolvedPoint>,
    /// In the order in which they were given.
    pub observations: Vec<SolvedObservation>,
    /// Those that its settings ask for.
    pub unknowns: Vec<SolvedUnknown>,
    /// Empty unless they are estimated.
    pub weights: Vec<SolvedWeight>,
    /// One for each of the network's, or none where it has no result.
    #[doc(hidden)]
    pub parcels: Vec<SolvedParcel>,
    #[doc(hidden)]
    pub relatives: Vec<Relative>,
    #[doc(hidden)]
    pub components: Components,
    #[doc(hidden)]
    pub control_evidence: Vec<ControlEvidence>,
    #[doc(hidden)]
    pub remarks: Vec<Remark>,
    /// Whether all that speaks against it is one finding on many books of its district.
    #[doc(hidden)]
    pub has_only_a_shared_cause: bool,
    /// Whether nothing confirms its ties to its district, and something speaks against them.
    #[doc(hidden)]
    pub is_untied: bool,
    #[doc(hidden)]
    pub findings: Vec<super::findings::Finding>,
    /// That of a district goes with its first book.
    #[doc(hidden)]
    pub trace: Vec<crate::diagnose::Step>,
    /// The same holds for this.
    #[doc(hidden)]
    pub campaign: Option<Box<super::Campaign>>,
    #[doc(hidden)]
    pub linkage: Option<Box<super::Linkage>>,
}

impl Solution {
    /// The point of this name.
    pub fn point(&self, name: &str) -> Option<&SolvedPoint> {
        self.points.iter().find(|point| point.name == name)
    }
}
