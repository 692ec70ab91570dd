//! Findings as decisions that nobody has signed yet.

use serde::Serialize;

use super::findings::explanation;
use super::units::Units;
use crate::read::Severity;
use crate::tables::{Detail, MarkRole, NetworkRow, ObservationRow, PointRow, ProblemRow, Publication, Term};
use engine::diagnose::Diagnosis;
use engine::model::Ruling;
use engine::solve::Flag;

/// The columns of a table of decisions. `by` and `date` are left to whoever writes it.
pub const COLUMNS: [&str; 14] = [
    "by",
    "date",
    "decision",
    "network",
    "district",
    "station",
    "backsight",
    "target",
    "set",
    "kind",
    "text",
    "point",
    "value",
    "reason",
];

/// A cell for each of the [`COLUMNS`].
#[derive(Clone, Debug, Default, Serialize)]
pub struct Proposal(pub [String; COLUMNS.len()]);

impl Proposal {
    pub(super) fn with(cells: &[(&str, &str)]) -> Self {
        Self(COLUMNS.map(|column| cells.iter().find(|cell| cell.0 == column).map_or("", |cell| cell.1).into()))
    }

    /// For a doubted reading on which nothing has been ruled.
    pub fn on_reading(row: &ObservationRow, units: Units) -> Option<Self> {
        let decision = match (row.suggested.as_str(), row.diagnosis.value()) {
            _ if !row.is_doubted() || !row.decision.is_empty() => return None,
            // A ruling on one row would leave the others wrong.
            (_, Some(Diagnosis::WrongSetUp)) => return None,
            (_, Some(Diagnosis::WrongSight)) if !row.text.is_empty() => return None,
            ("", _) | (_, Some(Diagnosis::WrongStation | Diagnosis::WrongBacksight)) => Ruling::Exclude,
            (_, Some(Diagnosis::WrongTarget)) => Ruling::Retarget,
            _ => Ruling::Correct,
        };
        Some(Self::with(&[
            ("decision", decision.word()),
            ("network", &row.network),
            ("station", &row.station),
            ("backsight", &row.backsight),
            ("target", &row.target),
            ("set", &row.set),
            ("kind", &row.kind),
            ("text", &row.text),
            ("value", if decision == Ruling::Exclude { "" } else { &row.suggested }),
            ("reason", &explanation(row, units)),
        ]))
    }

    /// For a reading whose value cannot be used.
    pub fn on_unread(row: &ProblemRow) -> Option<Self> {
        (!row.kind.is_empty() && !row.station.is_empty() && row.severity.is(Severity::Error)).then(|| {
            Self::with(&[
                ("decision", "exclude"),
                ("network", &row.network),
                ("station", &row.station),
                ("backsight", &row.backsight),
                ("target", &row.target),
                ("set", &row.set),
                ("kind", &row.kind),
                ("text", &row.text),
                ("reason", "it cannot be read"),
            ])
        })
    }

    /// For control, or a published mark, that the observations contradict.
    pub fn on_point(point: &PointRow) -> Option<Self> {
        let scope = if point.district.is_empty() || point.own == Some(true) {
            ("network", &point.network)
        } else {
            ("district", &point.district)
        };
        if let Some(shift) = point.published_shift.filter(|_| point.publication.is(Publication::Contradicted)) {
            let reason = format!("the readings put it {shift:.3} m from its published place");
            return Some(Self::with(&[
                ("decision", "republish"),
                (scope.0, scope.1),
                ("point", &point.point),
                ("reason", &reason),
            ]));
        }
        (point.diagnosis.is(Diagnosis::ControlError)).then_some(())?;
        let is_fixed = |role: &Term<MarkRole>, sigma: Option<f64>| role.is(MarkRole::Fixed) && sigma.is_none();
        let way = match (is_fixed(&point.role, point.sigma_x), is_fixed(&point.role_h, point.sigma_h)) {
            (true, false) if point.given_h.is_some() => "height",
            (false, true) => "plan",
            _ => "",
        };
        Some(Self::with(&[
            ("decision", "release"),
            (scope.0, scope.1),
            ("point", &point.point),
            ("value", way),
            ("reason", &point.note),
        ]))
    }

    /// For a network on the worklist.
    pub fn acceptance(network: &NetworkRow) -> Option<Self> {
        let cells = [
            ("decision", "accept"),
            ("network", &network.network),
            ("text", &network.fingerprint),
            ("reason", &network.message),
        ];
        network.needs_a_look().then(|| Self::with(&cells))
    }
}

/// What would take a network off the worklist: a ruling on each blunder and on each contradicted point, or else its acceptance.
/// Suspects get none, as only the paper book can choose among them.
pub fn proposals(detail: &Detail) -> Vec<Proposal> {
    if !detail.network.needs_a_look() {
        return Vec::new();
    }
    let blunders = detail.observations.iter().filter(|row| row.flag.is(Flag::Blunder));
    let mut all: Vec<Proposal> =
        blunders.filter_map(|row| Proposal::on_reading(row, Units::of(detail.network))).collect();
    // The two rows of an identity are one line of the book.
    all.dedup_by(|a, b| a.0 == b.0);
    let control = || detail.points.iter().filter_map(|point| Some((point, Proposal::on_point(point)?)));
    if all.is_empty() && control().next().is_none() {
        return Vec::from_iter(Proposal::acceptance(detail.network));
    }
    all.extend(control().filter(|(point, _)| point.is_principal()).map(|(_, proposal)| proposal));
    all
}
