//! The coordinates of a network's points: from its own tables, else from the register, else from its books themselves.

use std::sync::Arc;

use engine::common::ids::{BookId, PointId};
use engine::common::words::listed;
use engine::geodesy::{Crs, DatumShift};
use engine::model::{Dimension, Network, Point, PointEntry, Reduce, Role, Scope, Settings, Severity, Text};
use engine::notation::LengthUnit;

use super::config::TO_MIX;
use super::files::File;
use super::names::loose;
use super::register::{Listing, Register};
use crate::read::draft::Draft;
use crate::read::formats::landxml::PlanNames;
use crate::read::frame::header::Content;
use crate::read::frame::origin::{Origin, Standing};
use crate::read::frame::row::{Row, Rows};
use crate::read::frame::vocabulary::Field;
use crate::read::problem::{Problem, Refusal};
use crate::read::tables::points::{has_zero_height, merged, point};

pub struct Control<'a> {
    pub files: &'a [File],
    pub register: &'a Arc<Register>,
    pub parts: &'a [Rows<'a>],
    pub settings: &'a Settings,
    pub district: &'a str,
    /// Where its book is a deposited plan.
    pub plan: Option<&'a PlanNames>,
    /// Whether it takes nothing from the files that [yield](crate::read::archive::yielding).
    pub is_settled: bool,
}

impl Control<'_> {
    /// A point whose row cannot be used is new: the register does not stand in for it.
    pub fn own_points(
        &self,
        stated: &[(Text, Text)],
        overrides: &[(String, String)],
        draft: &mut Draft,
    ) -> Vec<Problem> {
        let Self { parts, plan, settings, .. } = *self;
        let (mut further, mut problems): (Vec<(PointId, Result<Point, Refusal>)>, _) = (Vec::new(), Vec::new());
        for rows in
            parts.iter().filter(|rows| rows.sheet.header.content == Content::Points && !rows.sheet.origin.is_enclosed())
        {
            // A table in a folder that states its unit or axes is in those.
            let (config, mut own) = (&self.files[rows.sheet.source.file as usize].config, settings.clone());
            let is_stated = ["length_unit", "axes", "points_crs"].iter().any(|key| config.states(key));
            let folder = is_stated.then(|| config.settings_with(stated, overrides));
            config.lay_over_points(folder.as_ref().unwrap_or(&config.settings), &mut own);
            for row in rows.iter() {
                let (mut name, mut read) = (
                    row.get(Field::Point),
                    row.expect_understood(&own).and_then(|()| point(&row, &own, settings.frame_with(own.axes))),
                );
                if let Some(plan) = plan {
                    name = plan.meant(name);
                    read.iter_mut().for_each(|point| point.name = name.into());
                }
                match (name, read) {
                    ("", Err(refusal)) => problems.push(*refusal),
                    (name, Ok(point)) if draft.find(name).is_none() => draft.add(point),
                    (name, point) => further.push((draft.number(name), point)),
                }
            }
        }
        further.sort_by_key(|row| row.0);
        let mut further = further.into_iter().peekable();
        while let Some(&(number, _)) = further.peek() {
            let point = &mut draft.network.points[number];
            let unlisted = Point::named(&point.name);
            let first = Some(std::mem::replace(point, unlisted)).filter(|first| first.entry.is_some());
            let same = std::iter::from_fn(|| further.next_if(|row| row.0 == number)).map(|row| row.1);
            if let Some(whole) = merged(first.map(Ok).into_iter().chain(same), &mut problems) {
                *point = whole;
            }
        }
        hold_a_single_zero(&mut draft.network.points);
        problems
    }

    /// Whether a table or one of the network's files gives this point coordinates.
    pub fn lists(&self, name: &str) -> bool {
        let own = self.parts.iter().filter(|rows| rows.sheet.header.content == Content::Points);
        let mut held =
            own.filter(|rows| rows.sheet.origin != Origin::Enclosed(Standing::Computed)).flat_map(Rows::iter);
        self.register.yields(self.district, name).is_some() || held.any(|row| row.get(Field::Point) == name)
    }

    /// For the points that the readings have added to the network's `own`.
    pub fn other_points(&self, own: usize, draft: &mut Draft) {
        let points = draft.network.points.iter_mut();
        points.zip(self.plan.iter().cycle()).for_each(|(point, plan)| point.is_own = !plan.is_official(&point.name));
        self.use_register(own, draft);
        enclosed_points(self.parts, self.settings, draft);
        self.drop_idle_zeros(&mut draft.network);
        self.compare_feet(&mut draft.network);
        self.compare_datums(draft);
        if !self.numbers_are_own() {
            self.compare_names(self.district, draft);
        }
    }

    /// Where no reading could test them, heights that may stand for unknown give way to the `mean_height` that is set.
    fn drop_idle_zeros(&self, network: &mut Network) {
        let is_reduced = self.settings.reduce == Reduce::Full && self.settings.mean_height.is_some();
        if is_reduced && !network.observations.iter().any(|row| row.reaches_height()) {
            for point in network.points.iter_mut().filter(|point| has_zero_height(point)) {
                (point.height, point.role_h, point.provisional[1]) = (None, Role::New, None);
            }
        }
    }

    /// Coordinates in a crs in feet are in the foot of that crs. The two feet differ by metres over its false origin.
    fn compare_feet(&self, network: &mut Network) {
        let Some(name) = &self.settings.crs else { return };
        let unit_of = |entry: &PointEntry| match entry.texts[0].trim_start_matches(|c: char| !c.is_alphabetic()) {
            "" => Some(entry.notation.length_unit),
            "ft" if entry.notation.length_unit == LengthUnit::UsFoot => Some(LengthUnit::UsFoot),
            unit => LengthUnit::named(unit),
        };
        let control = network.points.iter().filter(|point| point.role_in(Dimension::Plan) != Role::New);
        let mut units = control.filter_map(|point| {
            Some((point, unit_of(point.entry.as_ref().filter(|entry| !entry.texts[0].is_empty())?)?))
        });
        let feet = [LengthUnit::Foot, LengthUnit::UsFoot];
        let mut own = None;
        let other = units.find(|(_, unit)| {
            let of_crs = || {
                Crs::named(name)
                    .ok()
                    .and_then(|crs| feet.into_iter().find(|foot| (foot.metres() - crs.unit).abs() < 1e-9))
            };
            feet.contains(unit) && own.get_or_insert_with(of_crs).is_some_and(|own| own != *unit)
        });
        if let Some(((point, unit), own)) = other.zip(own.flatten()) {
            let clause = format!(
                "the crs {name} counts in {own}, but control {} is read in {unit}, which would put it elsewhere in that crs; \
                 set length_unit to {own}, or name that unit in the header of the points",
                point.name
            );
            network.note(Severity::Doubt, BookId::FIRST, clause);
        }
    }

    /// One `datum_shift` leads to one datum, and its rotations turn in one sense.
    fn compare_datums(&self, draft: &mut Draft) {
        let shifted = draft.network.points.iter().filter_map(|point| {
            let entry = point.entry.as_ref()?;
            Some((&point.name, entry.source, entry.datum.as_ref()?))
        });
        let Some((name, source, first)) = shifted.clone().next() else { return };
        if let Some((other, source, _)) = shifted.clone().find(|other| !other.2.datum.is_same(&first.datum)) {
            let cause =
                format!("{name} and {other} are given on two other datums, and datum_shift can lead only to one");
            let sentence = format!("Points {cause}.");
            draft.abandon(Problem::error(source, cause), sentence);
        } else if self
            .settings
            .datum_shift
            .as_ref()
            .and_then(DatumShift::helmert)
            .is_some_and(|by| by.has_unstated_sense)
        {
            let remark = "the rotations of datum_shift are taken as those of the position vector, as in PROJ's +towgs84; \
                          write position_vector or coordinate_frame after the numbers to say which they are";
            draft.refuse(Problem::warning(source, remark));
        }
    }

    fn numbers_are_own(&self) -> bool {
        self.plan.is_some_and(|plan| plan.numbers_are_own(self.district))
    }

    fn use_register(&self, own: usize, draft: &mut Draft) {
        if self.register.is_empty() {
            return;
        }
        let (network, mut yielded, mut refusals) = (&mut draft.network, Vec::new(), Vec::new());
        let may_be_completed = |point: &&mut Point| {
            (self.register.has_published() || point.is_published != [false; 2])
                && !(point.is_own && self.numbers_are_own())
        };
        for point in network.points[..own].iter_mut().filter(may_be_completed) {
            if let Listing::Point(listed) = self.register.look_up(self.files, &point.name, self.settings) {
                point.complete_with(&listed);
            }
        }
        for point in network.points[own..].iter_mut().filter(|point| !(point.is_own && self.numbers_are_own())) {
            match self.register.look_up(self.files, &point.name, self.settings) {
                listing
                    if self.is_settled && self.register.yields(&self.settings.district, &point.name) == Some(true) =>
                {
                    let Listing::Point(listed) = listing else { continue };
                    yielded.extend(listed.entry.as_ref().map(|entry| (entry.source, point.name.clone())));
                }
                Listing::Point(listed) => *point = Point { is_own: point.is_own, ..*listed },
                Listing::Unusable => network.unread += 1,
                Listing::Refused(refusal) => refusals.push(*refusal),
                Listing::Disputed(dispute) => {
                    network
                        .refusal
                        .get_or_insert(format!("The register's point {} is unclear: {dispute}.", point.name));
                }
                Listing::Absent => {}
            }
        }
        network.register = Some(self.register.clone());
        refusals.into_iter().for_each(|refusal| draft.refuse(refusal));
        if let Some(&(source, _)) = yielded.first() {
            let names = listed(yielded.iter().map(|point| &point.1));
            let remark =
                format!("this table is not used for {names}, as text tables give their network its control; {TO_MIX}");
            draft.refuse(Problem::warning(source, remark));
        }
    }

    /// Warns of a name that no table lists, and that is written nearly like another.
    fn compare_names(&self, district: &str, draft: &mut Draft) {
        let (points, mut pairs) = (&draft.network.points, Vec::new());
        let mut forms = foldhash::HashMap::<Text, PointId>::default();
        for (point, number) in points.iter().zip(PointId::counting()) {
            // Neither name need be the loose form itself.
            let alike = loose(&point.name).and_then(|form| draft.find(&form).or_else(|| forms.insert(form, number)));
            match alike.map(|other| (other, &points[other])) {
                Some((_, other)) if point.entry.is_none() => pairs.push((number, other.name.clone())),
                Some((other, unlisted)) if unlisted.entry.is_none() => pairs.push((other, point.name.clone())),
                _ if point.entry.is_some() || self.register.is_empty() => {}
                _ => pairs.extend(self.register.near_namesake(district, &point.name).map(|other| (number, other))),
            }
        }
        // Each search goes through the rows, and a book with more such pairs means them.
        for (number, other) in pairs.into_iter().take(20) {
            let (network, name) = (&mut draft.network, |network: &Network| network.point_name(number).to_owned());
            let message =
                format!("{} and {other} are taken as two points; if they are one, write them alike", name(network));
            let first = network.observations.iter().find(|row| row.station == number || row.target == number);
            let Some(problem) = first.map(|row| Problem::warning(row.source, &message).found(&name(network))) else {
                continue;
            };
            network.note(Severity::Hint, BookId::FIRST, message);
            draft.refuse(problem);
        }
    }
}

/// The coordinates that come with an instrument's file or a plan, for its points that no table lists.
fn enclosed_points(parts: &[Rows], settings: &Settings, draft: &mut Draft) {
    let mut problems = Vec::new();
    for rows in parts.iter().filter(|rows| rows.sheet.origin.is_enclosed()) {
        let scope =
            if rows.sheet.origin == Origin::Enclosed(Standing::Computed) { Scope::Computed } else { Scope::Enclosed };
        let rows: Vec<Row> = rows.iter().collect();
        for same in rows.chunk_by(|a, b| a.get(Field::Point) == b.get(Field::Point)) {
            let own = draft.find(same[0].get(Field::Point)).map(|number| &mut draft.network.points[number]);
            let Some(own) = own.filter(|own| own.entry.is_none()) else { continue };
            if let Some(given) = merged(same.iter().map(|row| point(row, settings, settings.frame())), &mut problems) {
                *own = Point { is_own: own.is_own, ..given };
                own.entry.iter_mut().for_each(|entry| entry.scope = scope);
            }
        }
    }
    hold_a_single_zero(
        draft
            .network
            .points
            .iter_mut()
            .filter(|point| point.entry.as_ref().is_some_and(|entry| entry.scope == Scope::Enclosed)),
    );
    problems.into_iter().for_each(|problem| draft.refuse(problem));
}

/// One height of zero in a list is the origin of its heights.
fn hold_a_single_zero<'a>(points: impl IntoIterator<Item = &'a mut Point>) {
    let mut zeros = points.into_iter().filter(|point| has_zero_height(point));
    if let (Some(only), None) = (zeros.next(), zeros.next()) {
        only.provisional[1] = None;
    }
}
