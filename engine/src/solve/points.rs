//! What is reported of points.

use rayon::prelude::*;

use super::case::Case;
use super::solution::Relative;
use super::solution::{ErrorEllipse, PointStatus, SolvedPoint};
use crate::common::ids::{Numbered, PointId};
use crate::common::partition::distinct_pairs;
use crate::common::sharing::PARALLEL;
use crate::diagnose::{Diagnosis, name_control_slip};
use crate::geometry::{Symmetric2, Vec2};
use crate::model::{Dimension, Frame, HELD, Network, Role, Ruling};
use crate::notation::MILLIMETRE;
use crate::reduce::{Origin, Reached};
use crate::start::{Cause, causes};

const HANGING: &str = "It depends on a point with two places, and there were too many such choices to work out its own \
    second place. Rough positions with the role new, or more observations, would choose.";

fn own(frame: &Frame, working: Vec2) -> [f64; 2] {
    let Vec2 { x, y } = frame.own(working);
    [x, y]
}

fn ellipse(covariance: Symmetric2) -> ErrorEllipse {
    let ellipse = covariance.ellipse();
    ErrorEllipse { a: ellipse.major / MILLIMETRE, b: ellipse.minor / MILLIMETRE, azimuth: ellipse.bearing.to_degrees() }
}

fn given(network: &Network, frame: &Frame) -> Vec<SolvedPoint> {
    // They are large, and so are filled where they are to stay.
    let mut points = Vec::new();
    points.resize_with(network.points.len(), SolvedPoint::default);
    for (solved, point) in points.iter_mut().zip(&network.points) {
        (solved.name, solved.published) = (point.name.clone(), super::published::as_given(point, frame));
        solved.is_set_free =
            [0, 1].map(|way| point.provisional[way].is_some() && [point.role, point.role_h][way] == Role::New);
        solved.plan = point.plan.filter(|_| point.is_control(Dimension::Plan)).map(|plan| own(frame, plan));
        solved.height = point.height.filter(|_| point.is_control(Dimension::Height));
        if solved.plan.is_some() || solved.height.is_some() {
            solved.status = PointStatus::Fixed;
        }
    }
    points
}

/// The points before any adjustment.
pub fn as_given(network: &Network) -> Vec<SolvedPoint> {
    let mut points = given(network, &network.settings.frame());
    for row in network.observations.iter().filter(|row| row.reaches_plan()) {
        for end in [row.station, row.target] {
            if points[end].plan.is_none() {
                points[end].status = PointStatus::Undetermined;
            }
        }
    }
    points
}

impl Case<'_> {
    pub(super) fn points(&self) -> Vec<SolvedPoint> {
        let frame = self.network.settings.frame();
        let reached = self.model.reached();
        let mut points = given(self.network, &frame);
        points
            .iter_mut()
            .numbered::<PointId>()
            .for_each(|(index, point)| self.fill_point(&frame, index, reached[index], point));
        let lacks_plan = |&point: &PointId| reached[point].plan && points[point].plan.is_none();
        let unplaced: Vec<PointId> = PointId::all(points.len()).filter(lacks_plan).collect();
        if !unplaced.is_empty() {
            let causes =
                causes(self.model, self.fit.estimates(), &unplaced, self.examination.settled.ran_out, &|point| {
                    self.network.point_name(point)
                });
            for (point, (cause, note)) in unplaced.into_iter().zip(causes) {
                let point = &mut points[point];
                (point.status, point.cause, point.note) = (PointStatus::Undetermined, Some(cause), Some(note));
            }
        }
        for &(point, meant) in &self.examination.misnamed {
            let note = format!(
                "Its name is probably a slip for {}, with which its readings fit.",
                self.network.point_name(meant)
            );
            (points[point].cause, points[point].note) = (Some(Cause::Misnamed), Some(note));
        }
        self.note_control(&mut points);
        self.note_doubts(&mut points);
        for &point in &self.examination.settled.chosen {
            points[point]
                .note
                .get_or_insert("Two places fit the observations; an archived position chose this one.".into());
        }
        for second in &self.examination.settled.second_places {
            let point = &mut points[second.point];
            if second.is_unknown() && point.status == PointStatus::Adjusted {
                (point.status, point.note) = (PointStatus::Ambiguous, Some(HANGING.into()));
            }
            let (plans, heights) =
                (point.plan.zip(second.plan.map(|plan| own(&frame, plan))), point.height.zip(second.height));
            if plans.is_none() && heights.is_none() {
                continue;
            }
            let apart =
                plans.map_or(0.0, |(a, b)| (a[0] - b[0]).hypot(a[1] - b[1])).hypot(heights.map_or(0.0, |(a, b)| a - b));
            point.status = PointStatus::Ambiguous;
            (point.alternative, point.alternative_h) = (plans.map(|plans| plans.1), heights.map(|heights| heights.1));
            point.note = Some(format!(
                "Two places {apart:.2} m apart fit the observations. A rough position with the role new, or one more observation, would choose."
            ));
        }
        points
    }

    fn fill_point(&self, frame: &Frame, index: PointId, reached: Reached, solved: &mut SolvedPoint) {
        let (point, mark, places) = (&self.network.points[index], &self.model.marks[index], self.fit.estimates());
        if let (Some(covariance), Some(plan), false) =
            (self.fit.plan_covariance(index), places.plan[index], mark.tethered || mark.adrift)
        {
            let covariance = covariance.scaled(self.variance_factor);
            let turned = frame.own_covariance(covariance).scaled(MILLIMETRE.powi(-2));
            (solved.status, solved.plan) = (PointStatus::Adjusted, Some(own(frame, plan)));
            (solved.sigma, solved.covariance) = (Some([turned.xx.sqrt(), turned.yy.sqrt()]), Some(turned.xy));
            (solved.ellipse, solved.shift) =
                (Some(ellipse(covariance)), point.plan.map(|given| own(frame, plan - given)));
            let held = point.components.iter().flatten().filter(|(_, sigma)| *sigma == HELD);
            for (&(axis, _), given) in
                held.zip(point.plan).filter(|((axis, _), given)| axis.dot(plan - *given).abs() < HELD)
            {
                let (way, given) = (usize::from(axis.dot(frame.own_x) == 0.0), own(frame, given));
                for (cells, value) in
                    [(&mut solved.plan, given[way]), (&mut solved.sigma, 0.0), (&mut solved.shift, 0.0)]
                {
                    cells.iter_mut().for_each(|cells| cells[way] = value);
                }
            }
        }
        if let (Some(variance), Some(height), false) =
            (self.fit.height_variance(index), places.height[index], mark.floating)
        {
            (solved.status, solved.height) = (PointStatus::Adjusted, Some(height));
            solved.sigma_h = Some((variance * self.variance_factor).sqrt() / MILLIMETRE);
            solved.shift_h = point.height.map(|given| height - given);
        }
        if reached.height && solved.height.is_none() {
            solved.note = Some("No known height connects to it.".into());
            if !reached.plan {
                (solved.status, solved.cause) = (PointStatus::Undetermined, Some(Cause::NoHeight));
            }
        } else if solved.status == PointStatus::Undetermined && !reached.plan {
            (solved.cause, solved.note) = (Some(Cause::Unobserved), Some("No usable observation reaches it.".into()));
        }
    }

    fn note_doubts(&self, points: &mut [SolvedPoint]) {
        for (solved, point) in points.iter_mut().zip(&self.network.points) {
            if point.rulings.contains(&Some(Ruling::Release)) && solved.status == PointStatus::Adjusted {
                solved.status = PointStatus::Released;
            }
            if let Some(note) = &point.contradiction {
                (solved.status, solved.cause, solved.note) =
                    (PointStatus::Undetermined, Some(Cause::Contradiction), Some(note.to_string()));
            }
        }
        // Where the suspects are all left in, the sigmas of the points tell the same.
        for (&point, metres) in self.examination.suspects.unsure.iter().filter(|_| self.leaves_a_suspect_out()) {
            let note = format!("Its place depends on which of the suspects is wrong, by up to about {metres:.2} m.");
            points[point].note.get_or_insert(note);
        }
    }

    fn note_control(&self, points: &mut [SolvedPoint]) {
        let Some(cleaned) = &self.examination.settled.fit else { return };
        let released = self.leaves_blunders_out();
        for (point, dimension) in self.contradicted.iter().copied() {
            let (given, places, solved) = (&self.network.points[point], cleaned.estimates(), &mut points[point]);
            let gap = match dimension {
                Dimension::Plan => {
                    given.plan.zip(places.plan[point]).map(|(given, found)| (given.distance(found), "position"))
                }
                Dimension::Height => {
                    given.height.zip(places.height[point]).map(|(given, found)| ((given - found).abs(), "height"))
                }
            };
            let Some((gap, what)) = gap else { continue };
            let slip = name_control_slip(self.network, cleaned, point, dimension);
            let reason = slip.as_ref().map_or_else(
                || "; no slip of the pen explains that, so the mark may have moved or been rebuilt".into(),
                |(suggested, clause)| format!(": {clause}, and the row should read {suggested}"),
            );
            let sentence = format!("The observations put it {gap:.3} m from its given {what}{reason}.");
            solved.note = Some(solved.note.take().into_iter().chain([sentence]).collect::<Vec<_>>().join(" "));
            (solved.diagnosis, solved.suggested) =
                (Some(Diagnosis::ControlError), slip.map(|slip| slip.0).or(solved.suggested.take()));
            if released {
                solved.status = PointStatus::Released;
            }
        }
        let given = self
            .examination
            .suspects
            .measurements
            .iter()
            .map(|&index| &self.model.measurements[index])
            .filter(|m| m.origin == Origin::Given);
        for point in self.examination.suspects.control.iter().map(|control| control.0).chain(given.map(|m| m.to)) {
            points[point].note = Some("Its given coordinates may be wrong, but the data cannot tell.".into());
        }
    }

    /// For each pair of points that a used measurement joins, unless both are fixed.
    pub(super) fn relatives(&self, points: &[SolvedPoint]) -> Vec<Relative> {
        let used = self
            .model
            .measurements
            .iter()
            .zip(&self.fit.system.used)
            .filter(|(m, used)| **used && m.form.reaches_plan());
        let sights = used.flat_map(|(m, _)| [(m.from, m.to), (m.from, m.form.third_point().unwrap_or(m.to))]);
        let pairs = distinct_pairs([points.len(); 2], sights.map(|(a, b)| (a.min(b), a.max(b))));
        let own: Vec<_> = PointId::all(points.len()).map(|point| self.fit.plan_covariance(point)).collect();
        let places = points.iter().zip(&self.fit.estimates().plan).map(|(point, &place)| point.plan.and(place));
        let places: Vec<Option<Vec2>> = places.collect();
        let relative = |&(a, b): &(PointId, PointId)| {
            let at = |point: PointId| places[point];
            let covariance = self.fit.relative_covariance([a, b].map(|point| (point, own[point])))?;
            let (step, covariance) = (at(b)? - at(a)?, covariance.scaled(self.variance_factor));
            let sigma = |way: Vec2| (covariance.times(way).dot(way) / step.length_squared()).max(0.0).sqrt();
            let (sigma_along, sigma_across) = (sigma(step) / MILLIMETRE, sigma(step.perpendicular()) / MILLIMETRE);
            Some(Relative {
                points: [a, b],
                distance: step.length(),
                ellipse: ellipse(covariance),
                sigma_along,
                sigma_across,
                mdb_shift: None,
                verdict: None,
            })
        };
        if pairs.len() >= PARALLEL {
            return pairs.par_iter().with_min_len(PARALLEL).filter(|(a, b)| a != b).filter_map(relative).collect();
        }
        let mut relatives = Vec::with_capacity(pairs.len());
        relatives.extend(pairs.iter().filter(|(a, b)| a != b).filter_map(relative));
        relatives
    }
}
