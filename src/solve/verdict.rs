//! A network's status, and the sentence that goes with it.

use super::{Case, Flag, PointStatus, SolvedObservation, SolvedPoint, Status};
use crate::diagnose::{Findings, Levels};
use crate::network::Network;
use crate::reduce::Model;
use crate::words::{counted, listed};

fn lines(network: &Network, rows: impl Iterator<Item = usize>) -> String {
    let mut lines: Vec<u32> = rows.map(|row| network.observations[row].source.line).collect();
    lines.dedup();
    format!("line{} {}", if lines.len() == 1 { "" } else { "s" }, listed(lines))
}

/// `line 12 or control point A`, where the data cannot tell which is wrong.
fn suspects(network: &Network, model: &Model, findings: &Findings) -> Option<String> {
    let measurements = || findings.suspects.iter().map(|&index| &model.measurements[index as usize]);
    let rows: Vec<usize> = measurements().flat_map(|m| m.origin.rows()).collect();
    let given = measurements().filter(|m| m.origin.rows().next().is_none()).map(|m| m.to);
    let mut control: Vec<&str> = findings
        .suspect_control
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
        if !determined && (self.seeks_points() || !rows.iter().any(|row| row.used)) {
            let cause = with(PointStatus::Undetermined).find_map(|point| Some((&point.name, point.note.as_ref()?)));
            let cause = cause.map(|(name, note)| {
                format!(" ({name}: {})", note.split(". ").next().unwrap_or(note).trim_end_matches('.'))
            });
            return (Status::Failed, Some(format!("No new point is determined{}.", cause.unwrap_or_default())));
        }
        let unread =
            (self.network.unread > 0).then(|| format!("{} could not be used", counted(self.network.unread, "row")));
        let left_out = self.fit.omissions == self.findings.omissions;
        let findings = [
            (Status::Ambiguous, named(PointStatus::Ambiguous, "has two solutions", "have two solutions")),
            (Status::Partial, named(PointStatus::Undetermined, "is undetermined", "are undetermined")),
            (Status::Partial, unread),
            (Status::Suspect, self.misfit(left_out)),
            (if left_out { Status::Cleaned } else { Status::Suspect }, self.blunders(rows, left_out)),
            (
                Status::Unchecked,
                (self.fit.dof == 0).then(|| "there is no redundancy, so that an error would not show".into()),
            ),
        ];
        let status =
            findings.iter().filter(|finding| finding.1.is_some()).map(|finding| finding.0).min().unwrap_or(Status::Ok);
        (status, sentence(findings.into_iter().filter_map(|finding| finding.1).collect()))
    }

    /// What still fails once the blunders are out.
    fn misfit(&self, left_out: bool) -> Option<String> {
        if let Some(suspects) = suspects(self.network, self.model, self.findings) {
            let alone = self.findings.suspects.len() + self.findings.suspect_control.len() == 1;
            return Some(if alone {
                format!("{suspects} may be wrong, but the data cannot tell")
            } else {
                format!("there is an error among {suspects}, and the data cannot tell where")
            });
        }
        let fit = self.findings.settled.fit.as_ref().filter(|_| !left_out).unwrap_or(self.fit);
        let sigma0 = fit.sigma0().filter(|_| !self.levels.passes(fit))?;
        Some(match Levels::is_evenly_too_large(fit) {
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
