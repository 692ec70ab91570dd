//! A network's status, and the sentence that goes with it.

use super::case::Case;
use super::solution::{Flag, PointStatus, SolvedObservation, SolvedPoint, Status};
use crate::common::words::{counted, listed};
use crate::diagnose::Findings;
use crate::model::{Bearing, Network};
use crate::reduce::Model;

fn lines(network: &Network, rows: impl Iterator<Item = usize>) -> String {
    let mut lines: Vec<u32> = rows.map(|row| network.observations[row].source.line).collect();
    lines.dedup();
    format!("line{} {}", if lines.len() == 1 { "" } else { "s" }, listed(lines))
}

/// `line 12 or control point A`, where the data cannot tell which is wrong.
fn suspects(network: &Network, model: &Model, findings: &Findings) -> Option<String> {
    let measurements = || findings.suspects.measurements.iter().map(|&index| &model.measurements[index as usize]);
    let rows: Vec<usize> = measurements().flat_map(|m| m.origin.rows()).collect();
    let given = measurements().filter(|m| m.origin.rows().next().is_none()).map(|m| m.to);
    let mut control: Vec<&str> = findings
        .suspects
        .control
        .iter()
        .map(|control| control.0)
        .chain(given)
        .map(|point| network.point_name(point))
        .collect();
    control.dedup();
    let parts = [
        (!rows.is_empty()).then(|| lines(network, rows.into_iter())),
        (!control.is_empty()).then(|| format!("control {}", listed(control))),
    ];
    Some(parts.into_iter().flatten().collect::<Vec<_>>().join(", or ")).filter(|text| !text.is_empty())
}

pub fn divergence(network: &Network, model: &Model, findings: &Findings) -> String {
    match (suspects(network, model, findings), findings.omissions.is_empty()) {
        (Some(suspects), _) => format!("The iteration does not converge, because of a gross error among {suspects}."),
        (None, false) => "The iteration does not converge with the blunders left in.".into(),
        (None, true) => "The iteration does not converge, most likely because of a gross error.".into(),
    }
}

fn sentence(clauses: Vec<String>) -> Option<String> {
    let text = clauses.join("; ");
    let first = text.chars().next()?;
    Some(format!("{}{}.", first.to_uppercase(), &text[first.len_utf8()..]))
}

impl Case<'_> {
    pub(super) fn verdict(&self, points: &[SolvedPoint], rows: &[SolvedObservation]) -> (Status, Option<String>) {
        let with = |status: PointStatus| points.iter().filter(move |point| point.status == status);
        let named = |status: PointStatus, one: &str, several: &str| match with(status).count() {
            0 => None,
            1 => Some(format!("point {} {one}", listed(with(status).map(|point| &point.name)))),
            _ => Some(format!("points {} {several}", listed(with(status).map(|point| &point.name)))),
        };
        let determined = points.iter().any(|point| point.sigma.is_some() || point.sigma_h.is_some());
        let notes = |bearing: Bearing| {
            let clauses: Vec<&str> = self
                .network
                .notes
                .iter()
                .filter(|note| note.bearing == bearing)
                .map(|note| note.clause.as_str())
                .collect();
            (!clauses.is_empty()).then(|| clauses.join("; "))
        };
        let own_frame = self.own_frame(rows);
        if !determined && own_frame.is_none() && (self.seeks_points() || !rows.iter().any(|row| row.used)) {
            let cause = with(PointStatus::Undetermined).find_map(|point| Some((&point.name, point.note.as_ref()?)));
            let cause = cause.map(|(name, note)| {
                format!(" ({name}: {})", note.split(". ").next().unwrap_or(note).trim_end_matches('.'))
            });
            let clauses = [
                Some(format!("no new point is determined{}", cause.unwrap_or_default())),
                notes(Bearing::Doubt),
                notes(Bearing::Hint),
            ];
            return (Status::Failed, sentence(clauses.into_iter().flatten().collect()));
        }
        let unread =
            (self.network.unread > 0).then(|| format!("{} could not be used", counted(self.network.unread, "row")));
        let left_out = self.leaves_blunders_out();
        let findings = [
            (Status::Ambiguous, named(PointStatus::Ambiguous, "has two solutions", "have two solutions")),
            (
                Status::Partial,
                named(PointStatus::Undetermined, "is undetermined", "are undetermined")
                    .filter(|_| determined || own_frame.is_none()),
            ),
            (Status::Partial, own_frame),
            (Status::Partial, self.contradictions()),
            (Status::Partial, unread),
            (Status::Suspect, self.misfit(left_out)),
            (Status::Suspect, notes(Bearing::Doubt)),
            (Status::Cleaned, notes(Bearing::Mended)),
            (if left_out { Status::Cleaned } else { Status::Suspect }, self.blunders(rows, left_out)),
            (
                Status::Unchecked,
                (self.fit.dof == 0).then(|| "there is no redundancy, so that an error would not show".into()),
            ),
        ];
        let status =
            findings.iter().filter(|finding| finding.1.is_some()).map(|finding| finding.0).min().unwrap_or(Status::Ok);
        let hints = notes(Bearing::Hint).filter(|_| status <= Status::Cleaned);
        (status, sentence(findings.into_iter().filter_map(|finding| finding.1).chain(hints).collect()))
    }

    /// Where rows are checked among points that no control connects to.
    fn own_frame(&self, rows: &[SolvedObservation]) -> Option<String> {
        let is_adrift = |row: &crate::model::Observation| {
            let mark = &self.model.marks[row.station as usize];
            if row.kind.reaches_plan() { mark.adrift } else { mark.floating }
        };
        let mut used = self.network.observations.iter().zip(rows).filter(|(_, solved)| solved.used);
        used.clone().any(|(row, solved)| is_adrift(row) && solved.flag != Flag::Uncontrolled).then_some(())?;
        Some(match used.all(|(row, _)| is_adrift(row)) {
            true => {
                "it has no control, so it is adjusted and tested in a frame of its own, and gets no coordinates".into()
            }
            false => "the part without control is adjusted and tested in a frame of its own".into(),
        })
        .filter(|_| {
            self.model.marks.iter().any(|mark| mark.adrift)
                || self.model.measurements.iter().all(|m| !m.form.reaches_plan())
        })
    }

    fn contradictions(&self) -> Option<String> {
        let points = || self.network.points.iter().filter(|point| point.contradiction.is_some());
        let rows = self.network.observations.iter().enumerate().filter(|(_, row)| row.withheld && row.is_doubted);
        let lines = points().next().map(|_| lines(self.network, rows.map(|(row, _)| row)))?;
        Some(format!(
            "the sights to {} contradict each other ({lines}), as if one name stood for two marks",
            listed(points().map(|point| &point.name))
        ))
    }

    /// What still fails once the blunders are out.
    fn misfit(&self, left_out: bool) -> Option<String> {
        if let Some(suspects) = suspects(self.network, self.model, self.findings) {
            let alone = self.findings.suspects.measurements.len() + self.findings.suspects.control.len() == 1;
            return Some(if alone {
                format!("{suspects} may be wrong, but the data cannot tell")
            } else {
                format!("there is an error among {suspects}, and the data cannot tell where")
            });
        }
        let fit = self.findings.settled.fit.as_ref().filter(|_| !left_out).unwrap_or(self.fit);
        let sigma0 = fit.sigma0().filter(|_| !self.levels.passes(fit))?;
        Some(match self.levels.understatements(fit)[0] > 1.0 {
            true => format!(
                "the residuals are evenly {sigma0:.1} times what the sigmas allow, so that the sigmas are probably too small"
            ),
            false => {
                format!("the residuals are {sigma0:.1} times what the sigmas allow, and no one observation is to blame")
            }
        })
    }

    fn blunders(&self, rows: &[SolvedObservation], left_out: bool) -> Option<String> {
        if self.findings.omissions.is_empty() {
            return None;
        }
        let flagged: Vec<usize> = (0..rows.len()).filter(|&row| rows[row].flag == Flag::Blunder).collect();
        let mut control: Vec<&str> =
            self.contradicted_control().iter().map(|control| self.network.point_name(control.0)).collect();
        control.dedup();
        let (out, released) = match (left_out, self.fit.omissions.is_empty()) {
            (true, _) => ("left out", "released"),
            (false, true) => ("left in", "contradicted but kept"),
            (false, false) => ("found, of which only the gross are left out", "contradicted but kept"),
        };
        let blunders = (!flagged.is_empty()).then(|| {
            format!("{} {out} ({})", counted(flagged.len(), "blunder"), lines(self.network, flagged.iter().copied()))
        });
        let control = (!control.is_empty()).then(|| format!("control {} {released}", listed(control)));
        Some([blunders, control].into_iter().flatten().collect::<Vec<_>>().join("; "))
    }
}
