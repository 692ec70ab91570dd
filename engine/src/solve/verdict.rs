//! A book's status, and the sentence that goes with it. In a district only its own rows and points count.

use std::ops::Range;

use super::case::Case;
use super::doubt::Reach;
use super::solution::{Flag, PointStatus, SolvedObservation, SolvedPoint, Statistics, Status};
use crate::adjust::{Share, derivatives};
use crate::common::ids::{BookId, MeasurementId, PointId, RowId};
use crate::common::words::{counted, listed};
use crate::diagnose::{Diagnosis, Examination, TestCriteria};
use crate::model::{Assumption, Dimension, Network, Observation, Role, Severity, Weights};
use crate::reduce::{Form, Measurement, Model, Origin};
use crate::start::Cause;

/// `line 12, or control A`, where the data cannot tell which is wrong.
fn either(network: &Network, measurements: &[&Measurement], control: impl Iterator<Item = PointId>) -> Option<String> {
    let rows: Vec<RowId> = measurements.iter().flat_map(|m| m.origin.rows()).collect();
    let given = measurements.iter().filter(|m| m.origin == Origin::Given).map(|m| m.to);
    let mut control: Vec<&str> = control.chain(given).map(|point| network.point_name(point)).collect();
    control.dedup();
    let parts = [
        (!rows.is_empty()).then(|| network.lines(rows)),
        (!control.is_empty()).then(|| format!("control {}", listed(control))),
        measurements.iter().any(|m| m.origin == Origin::Prior).then(|| "the sigma that is set for its unknowns".into()),
    ];
    Some(parts.into_iter().flatten().collect::<Vec<_>>().join(", or ")).filter(|text| !text.is_empty())
}

pub fn divergence(network: &Network, model: &Model, examination: &Examination) -> String {
    let measurements: Vec<_> =
        examination.suspects.measurements.iter().map(|&index| &model.measurements[index]).collect();
    if let Some(note) =
        network.notes.iter().find(|note| matches!(note.severity, Severity::Cause | Severity::SharedCause))
    {
        return format!("The iteration does not converge: {}.", note.reason);
    }
    match (
        either(network, &measurements, examination.suspects.control.iter().map(|control| control.0)),
        examination.omissions.is_empty(),
    ) {
        (Some(suspects), _) => format!("The iteration does not converge, because of a gross error among {suspects}."),
        (None, false) => "The iteration does not converge with the blunders left in.".into(),
        (None, true) => "The iteration does not converge, most likely because of a gross error.".into(),
    }
}

pub fn sentence(clauses: Vec<String>) -> Option<String> {
    let text = clauses.join("; ");
    let first = text.chars().next()?;
    Some(format!("{}{}.", first.to_uppercase(), &text[first.len_utf8()..]))
}

/// One book of a case, or all of a network that stands alone.
pub struct Part<'a> {
    pub case: &'a Case<'a>,
    pub book: BookId,
    pub rows: Range<usize>,
    /// The numbers of its points.
    pub points: &'a [PointId],
    /// Those of the whole case.
    pub solved_points: &'a [SolvedPoint],
    pub solved_rows: &'a [SolvedObservation],
    /// Whether nothing confirms its ties to its district, and something speaks against them.
    pub is_untied: bool,
}

impl Part<'_> {
    fn own_points(&self) -> impl Iterator<Item = &SolvedPoint> + Clone {
        self.points.iter().map(|&point| &self.solved_points[point])
    }

    fn own_rows(&self) -> impl Iterator<Item = (&Observation, &SolvedObservation)> + Clone {
        self.rows.clone().map(|row| (&self.case.network.observations[row], &self.solved_rows[row]))
    }

    fn is_whole(&self) -> bool {
        self.case.model.books <= 1
    }

    fn names(&self, point: PointId) -> bool {
        self.is_whole() || self.points.contains(&point)
    }

    /// Given coordinates belong to each book that names their point.
    fn own_among(&self, indices: impl Iterator<Item = MeasurementId>) -> Vec<&Measurement> {
        let all = indices.map(|index| &self.case.model.measurements[index]);
        all.filter(|m| if m.origin == Origin::Given { self.names(m.to) } else { m.book == self.book }).collect()
    }

    fn discount(&self) -> Option<f64> {
        self.case.network.books.get(self.book.index())?.discount
    }

    /// Against the sigmas that the book states.
    fn share(&self, fit: &crate::adjust::Fit) -> Share {
        let share = fit.shares[self.book];
        Share { square_sum: share.square_sum * self.discount().unwrap_or(1.0), ..share }
    }

    pub fn statistics(&self) -> Statistics {
        let (fit, level) = (self.case.fit, self.case.criteria.books[self.book]);
        let share = self.share(fit);
        let dof = share.redundancy.round() as usize;
        let used = || self.own_rows().filter(|(_, solved)| solved.used).count();
        Statistics {
            unknowns: if self.is_whole() { fit.system.layout.count } else { used().saturating_sub(dof) },
            defect: if self.is_whole() { fit.system.datum.defect() } else { 0 },
            dof,
            sigma0: (dof > 0).then(|| (share.square_sum.max(0.0) / share.redundancy).sqrt()),
            global_test: (dof > 0).then(|| level.passes_globally(share)),
            global_p: TestCriteria::chance(share).filter(|_| dof > 0),
            iterations: fit.system.iterations,
            has_exact_shifts: true,
            critical_w: level.critical,
        }
    }

    fn notes(&self, severity: Severity) -> Option<String> {
        let own = self.case.network.notes.iter().filter(|note| note.severity == severity && note.book == self.book);
        let clauses: Vec<String> = own.map(|note| note.reason.to_string()).collect();
        (!clauses.is_empty()).then(|| clauses.join("; "))
    }

    fn named(&self, status: PointStatus, one: &str, several: &str) -> Option<String> {
        let names = self
            .own_points()
            .filter(|point| point.status == status && point.cause != Some(Cause::Misnamed))
            .map(|point| &point.name);
        match names.clone().count() {
            0 => None,
            1 => Some(format!("point {} {one}", listed(names))),
            _ => Some(format!("points {} {several}", listed(names))),
        }
    }

    /// Whether the book asks for anything to be determined.
    fn seeks_points(&self) -> bool {
        self.own_rows().filter(|(row, _)| !row.withheld).any(|(row, solved)| {
            let is_levelled = !row.reaches_plan()
                || solved.used && !self.case.model.measurements.iter().any(|m| m.form.reaches_plan());
            let dimension = if is_levelled { Dimension::Height } else { Dimension::Plan };
            row.points().any(|point| self.case.network.points[point].role_in(dimension) != Role::Fixed)
        })
    }

    fn failure(&self) -> Option<String> {
        let mut undetermined = self.own_points().filter(|point| point.status == PointStatus::Undetermined);
        let cause = undetermined.find_map(|point| Some((&point.name, point.note.as_ref()?)));
        let cause = cause.map(|(name, note)| {
            // A name such as St. Mary ends no sentence.
            let dotted = self.own_points().map(|point| point.name.as_str()).filter(|name| name.contains('.'));
            let masked = dotted.fold(note.clone(), |note, name| note.replace(name, &name.replace('.', "_")));
            format!(" ({name}: {})", note[..masked.find(". ").unwrap_or(note.len())].trim_end_matches('.'))
        });
        let clauses = [
            Some(format!("no new point is determined{}", cause.unwrap_or_default())),
            self.causes(),
            self.notes(Severity::Doubt),
            self.notes(Severity::Hint),
        ];
        sentence(clauses.into_iter().flatten().collect())
    }

    /// With how far the doubt on it reaches, which a more serious status may hide.
    pub fn verdict(&self) -> (Status, Option<String>, Reach) {
        // In a district, other books may have determined its points. It must have a share in that, or say what is wrong.
        let has_a_say =
            |solved: &SolvedObservation| solved.used || matches!(solved.flag, Flag::Blunder | Flag::Suspect);
        let determined = self.own_points().any(|point| point.sigma.is_some() || point.sigma_h.is_some())
            && (self.is_whole()
                || self.own_rows().any(|(row, solved)| has_a_say(solved) || row.is_copy || row.withheld));
        let (own_frame, network) = (self.own_frame(), self.case.network);
        if !determined
            && own_frame.is_none()
            && (self.seeks_points() || !self.own_rows().any(|(_, solved)| solved.used))
        {
            return (Status::Failed, self.failure(), Reach::Nothing);
        }
        let unread = network.books.get(self.book.index()).map_or(network.unread, |book| book.unread);
        let left_out = self.case.leaves_blunders_out();
        let undetermined = self.named(PointStatus::Undetermined, "is undetermined", "are undetermined");
        let is_unchecked = self.share(self.case.fit).redundancy < 0.5;
        let (cause, misfit) = (self.causes(), self.misfit(left_out));
        let located = self.suspects().or_else(|| self.unsure_points().filter(|_| cause.is_none()));
        let (doubt, unconfirmed, set_up) = (self.notes(Severity::Doubt), self.unconfirmed(), self.misplaced_set_up());
        let (priors, blunders) = (self.rejected_priors(), self.blunders(left_out));
        // The points that depend on suspects are known one by one, and need no doubt on the whole book.
        let reach = match () {
            () if cause.is_some()
                || priors.is_some()
                || blunders.is_some() && !left_out
                || self.has_suspect_control() =>
            {
                Reach::AllMarks
            }
            () if self.is_whole() && located.is_some() => Reach::AllMarks,
            () if self.is_untied || doubt.is_some() || unconfirmed.is_some() || set_up.is_some() => Reach::OwnMarks,
            () if misfit.is_some() => Reach::Misfit(self.statistics().sigma0.unwrap_or(1.0).max(1.0)),
            () => Reach::Nothing,
        };
        let findings = [
            (Status::Ambiguous, self.named(PointStatus::Ambiguous, "has two solutions", "have two solutions")),
            (Status::Partial, undetermined.filter(|_| determined || own_frame.is_none())),
            (Status::Partial, own_frame),
            (Status::Partial, self.contradictions()),
            (Status::Partial, (unread > 0).then(|| format!("{} could not be used", counted(unread, "row")))),
            (Status::Suspect, cause.clone()),
            (Status::Suspect, located.or(misfit.filter(|_| cause.is_none()))),
            (Status::Suspect, priors),
            (Status::Suspect, doubt),
            (Status::Suspect, self.notes(Severity::DoubtOfMark)),
            (Status::Suspect, unconfirmed),
            (Status::Suspect, set_up),
            (
                Status::Suspect,
                self.is_untied.then(|| {
                    "the other books confirm none of its ties, so its point names may mean other marks than theirs"
                        .into()
                }),
            ),
            (Status::Cleaned, self.notes(Severity::Mended)),
            (if left_out { Status::Cleaned } else { Status::Suspect }, blunders),
            (Status::Unchecked, is_unchecked.then(|| "there is no redundancy, so that an error would not show".into())),
        ];
        let status =
            findings.iter().filter(|finding| finding.1.is_some()).map(|finding| finding.0).min().unwrap_or(Status::Ok);
        let hints = self.notes(Severity::Hint).filter(|_| status <= Status::Cleaned);
        (status, sentence(findings.into_iter().filter_map(|finding| finding.1).chain(hints).collect()), reach)
    }

    /// Whether all that speaks against it is one finding on many books.
    pub fn has_only_a_shared_cause(&self) -> bool {
        let mut own =
            self.case.network.notes.iter().filter(|note| note.book == self.book && note.severity != Severity::Hint);
        self.notes(Severity::SharedCause).is_some()
            && own.all(|note| note.severity == Severity::SharedCause)
            && !self.is_untied
            && self.suspects().is_none()
            && self.blunders(true).is_none()
    }

    fn causes(&self) -> Option<String> {
        [Severity::SharedCause, Severity::Cause]
            .into_iter()
            .filter_map(|severity| self.notes(severity))
            .reduce(|a, b| format!("{a}; {b}"))
    }

    fn has_suspect_control(&self) -> bool {
        self.case.examination.suspects.control.iter().any(|control| self.names(control.0))
    }

    /// Where rows are checked among points that no control connects to.
    fn own_frame(&self) -> Option<String> {
        let model = self.case.model;
        let is_adrift = |row: &Observation| {
            let mark = &model.marks[row.station];
            if row.reaches_plan() { mark.adrift } else { mark.floating }
        };
        let mut used = self.own_rows().filter(|(_, solved)| solved.used);
        let seeks_unknowns =
            self.is_whole() && (0..model.parameters.len()).any(|number| self.case.fit.parameter(number).is_some());
        used.clone()
            .any(|(row, solved)| is_adrift(row) && (solved.flag != Flag::Uncontrolled || seeks_unknowns))
            .then_some(())?;
        let lacks_plan = self.points.iter().any(|&point| model.marks[point].adrift);
        let only_levels = || {
            self.own_rows().all(|(row, _)| !row.reaches_plan())
                || model.measurements.iter().all(|m| !m.form.reaches_plan())
        };
        (lacks_plan || only_levels()).then_some(())?;
        Some(match used.all(|(row, _)| is_adrift(row)) {
            true => {
                "it has no control, so it is adjusted and tested in a frame of its own, and gets no coordinates".into()
            }
            false => "the part without control is adjusted and tested in a frame of its own".into(),
        })
    }

    /// Readings that could mean something else, where no other reading shows that they do not.
    fn unconfirmed(&self) -> Option<String> {
        let network = self.case.network;
        let assumption = |row: RowId| {
            let is_open = !matches!(self.solved_rows[row].flag, Flag::Ok | Flag::Unused);
            network.observations[row].assumption.filter(|_| is_open)
        };
        let mut all: Vec<(Assumption, RowId)> =
            RowId::within(self.rows.clone()).filter_map(|row| Some((assumption(row)?, row))).collect();
        all.sort_unstable();
        let clause = |same: &[(Assumption, RowId)]| same[0].0.clause(&network.lines(same.iter().map(|found| found.1)));
        (!all.is_empty()).then(|| Vec::from_iter(all.chunk_by(|a, b| a.0 == b.0).map(clause)).join("; "))
    }

    /// A set that only one sight orients, whose length is rejected. The instrument may have stood on another point.
    fn misplaced_set_up(&self) -> Option<String> {
        let (network, set_of) = (self.case.network, &self.case.reduced.set_of);
        let rows = || self.rows.clone().map(|row| (row, &network.observations[row], &self.solved_rows[row]));
        let is_unexplained = |solved: &SolvedObservation| {
            solved.flag == Flag::Blunder
                && (solved.suggested.is_none() || solved.diagnosis == Some(Diagnosis::WrongStation))
        };
        rows().filter(|(_, row, solved)| row.kind.is_distance() && is_unexplained(solved)).find_map(|(number, length, _)| {
            let is_along = |row: &Observation| (row.station, row.target) == (length.station, length.target);
            let is_read_with_it = |row: &Observation| row.source == length.source || !row.set.is_empty() && row.set == length.set;
            let set = rows().filter(|own| is_along(own.1) && is_read_with_it(own.1)).find_map(|own| set_of[own.0])?;
            let mut directions = rows().filter(|own| set_of[own.0] == Some(set));
            let is_confirmed = rows().any(|(_, row, solved)| row.kind.is_distance() && solved.used && is_along(row));
            let has_others = directions.clone().any(|own| !is_along(own.1));
            (has_others && !is_confirmed && directions.all(|own| own.2.flag == Flag::Uncontrolled)).then(|| {
                format!(
                    "the only sight that orients a set-up on {} has a length that does not fit ({}), so that the instrument \
                     may have stood on another point",
                    network.point_name(length.station),
                    network.lines([RowId::new(number)])
                )
            })
        })
    }

    fn contradictions(&self) -> Option<String> {
        let network = self.case.network;
        let points =
            self.points.iter().map(|&point| &network.points[point]).filter(|point| point.contradiction.is_some());
        let rows = RowId::within(self.rows.clone())
            .filter(|&row| network.observations[row].withheld && network.observations[row].is_doubted);
        let lines = points.clone().next().and(rows.clone().next()).map(|_| network.lines(rows))?;
        Some(format!(
            "the sights to {} contradict each other ({lines}), as if one name stood for two marks",
            listed(points.map(|point| &point.name))
        ))
    }

    /// The other books that have suspects at these points.
    fn books_with_suspects(&self, is_near: impl Fn(PointId) -> bool) -> Vec<&str> {
        let Case { network, model, examination, .. } = self.case;
        let all = examination.suspects.measurements.iter().map(|&index| &model.measurements[index]);
        let near = all.filter(|m| m.book != self.book && m.origin != Origin::Given && m.points().any(&is_near));
        let mut books: Vec<&str> = near.map(|m| network.books[m.book].name.as_str()).collect();
        books.dedup();
        books
    }

    fn suspects(&self) -> Option<String> {
        let suspects = &self.case.examination.suspects;
        let own = self.own_among(suspects.measurements.iter().copied());
        let control = suspects.control.iter().map(|control| control.0).filter(|&point| self.names(point));
        let (count, mut text) = (own.len() + control.clone().count(), either(self.case.network, &own, control)?);
        let others = self.books_with_suspects(|point| own.iter().any(|m| m.touches(point)));
        if !others.is_empty() {
            text += &format!(", or in {}", listed(&others));
        }
        Some(match count + others.len() {
            1 => format!("{text} may be wrong, but the data cannot tell"),
            _ => format!("there is an error among {text}, and the data cannot tell where"),
        })
    }

    /// Points of a sound book whose places depend on an error in another.
    fn unsure_points(&self) -> Option<String> {
        let (unsure, network) = (&self.case.examination.suspects.unsure, self.case.network);
        let own: Vec<PointId> =
            self.points.iter().copied().filter(|point| !self.is_whole() && unsure.contains_key(point)).collect();
        let metres = own.iter().map(|point| unsure[point]).reduce(f64::max)?;
        let books = Some(self.books_with_suspects(|point| own.contains(&point))).filter(|books| !books.is_empty());
        Some(format!(
            "its own rows fit, but {} may be off by up to {metres:.2} m because of an error in {}",
            listed(own.iter().map(|&point| network.point_name(point))),
            books.map_or("a book that it depends on".into(), listed)
        ))
    }

    /// What still fails once the blunders are out.
    fn misfit(&self, left_out: bool) -> Option<String> {
        const MANY_REJECTED: usize = 20;
        let Case { criteria, examination, .. } = self.case;
        let fit = examination.settled.fit.as_ref().filter(|_| !left_out).unwrap_or(self.case.fit);
        let share = self.share(fit);
        let passes =
            criteria.books[self.book].passes_globally(share) && (!self.is_whole() || criteria.passes_singly(fit));
        let sigma0 = (share.square_sum / share.redundancy).sqrt();
        let is_slight = sigma0 < 1.25;
        let times = format!("{sigma0:.*} times what the sigmas allow", if is_slight { 2 } else { 1 });
        let evenly = || format!("the residuals are evenly {times}, so that the sigmas are probably too small");
        Some(match self.discount() {
            Some(factor) if self.case.network.settings_of(self.book).weights == Weights::Estimated => format!(
                "it is much worse than the other books of its group, with residuals {sigma0:.1} times theirs; it keeps \
                 its rows, with sigmas {:.1} times as large",
                factor.sqrt()
            ),
            Some(factor) => {
                format!(
                    "{}; they are taken {:.1} times as large, so that its errors do not spread to other books",
                    evenly(),
                    factor.sqrt()
                )
            }
            None if passes || share.redundancy < 0.5 => return None,
            None if self.is_whole() && is_slight && fit.omissions.rejected.len() >= MANY_REJECTED => format!(
                "after so many rejections the residuals are still {times}, as if some rows were poorer than the rest; \
                 give those a sigma of their own, or a group and estimated weights"
            ),
            None if self.is_whole() && criteria.understatements(fit)[0] > 1.0 => evenly(),
            None => format!("the residuals are {times}, and no single observation explains that"),
        })
    }

    fn rejected_priors(&self) -> Option<String> {
        let Case { model, examination, .. } = self.case;
        let effect = |m: &Measurement| {
            if let Form::Prior { parameter } = m.form {
                Some(model.parameters[parameter as usize].effect)
            } else {
                None
            }
        };
        let rejected = examination.omissions.rejected.iter().copied().filter(|_| !model.parameters.is_empty());
        let effect = self.own_among(rejected).into_iter().find_map(effect)?;
        Some(format!("its {effect} is far beyond what unknown_{effect} allows, and is taken as free"))
    }

    fn blunders(&self, left_out: bool) -> Option<String> {
        let Case { network, examination, fit, .. } = self.case;
        if examination.omissions.is_empty() {
            return None;
        }
        let is_own_finding =
            |&row: &RowId| self.solved_rows[row].flag == Flag::Blunder && !network.observations[row].withheld;
        let flagged: Vec<RowId> = RowId::within(self.rows.clone()).filter(is_own_finding).collect();
        let mut control: Vec<&str> = self
            .case
            .contradicted
            .iter()
            .filter(|control| self.names(control.0))
            .map(|control| network.point_name(control.0))
            .collect();
        control.dedup();
        let (out, released) = match (left_out, fit.omissions.is_empty()) {
            (true, _) => ("left out", "released"),
            (false, true) => ("left in", "contradicted but kept"),
            (false, false) => ("found, of which only the gross are left out", "contradicted but kept"),
        };
        let blunders = (!flagged.is_empty()).then(|| {
            format!("{} {out} ({})", counted(flagged.len(), "blunder"), network.lines(flagged.iter().copied()))
        });
        let control = (!control.is_empty()).then(|| format!("control {} {released}", listed(control)));
        let heights = flagged.iter().filter_map(|&row| self.fitting_height(row)).take(3);
        let clauses = blunders.into_iter().chain(heights).chain(control);
        Some(clauses.collect::<Vec<_>>().join("; ")).filter(|text| !text.is_empty())
    }

    /// For a rejected vertical angle that no slip explains, the height of its signal with which it would fit.
    fn fitting_height(&self, row: RowId) -> Option<String> {
        /// Metres. A pole is not out by more.
        const LIKELY: f64 = 3.0;
        let Case { network, model, examination, .. } = self.case;
        let (written, fit) = (&network.observations[row], examination.settled.fit.as_ref()?);
        let ht = written.ht.filter(|_| self.solved_rows[row].suggested.is_none())?;
        let mut rejected = examination.omissions.rejected.iter().map(|&index| (index, &model.measurements[index]));
        let (index, m) = rejected.find(|(_, m)| m.row() == Some(row) && !m.form.is_distance())?;
        let found = derivatives(m, fit.estimates(), fit.system.reduction(index), model.instrument(m))?;
        let fitting = Some(ht - found.residual / found.rise)
            .filter(|fitting| *fitting >= 0.0 && (fitting - ht).abs() < LIKELY)?;
        Some(format!(
            "{} would fit with an ht of {:.3}",
            network.lines([row]),
            fitting / written.notation.length_unit.metres()
        ))
    }
}
