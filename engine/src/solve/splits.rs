//! What it means that a name has several points: a mark that was moved, or different marks. The dates decide.

use std::collections::BTreeMap;

use foldhash::HashMap;

use crate::adjust::Fit;
use crate::common::ids::{BookId, PointId};
use crate::common::words::listed;
use crate::diagnose::prices::{CHECKED, FURTHEST_MOVE, TELLS_MOVES_APART};
use crate::model::{Date, Network, Severity};
use crate::reduce::Model;

/// A book with more names for other marks is told of them in one clause.
const TOLD_SINGLY: usize = 2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Relation {
    /// The other point is its place in earlier books.
    Moved,
    /// The same, and later books have the mark back there.
    PutBack,
    TwoMarks,
}

/// How a point stands to a namesake.
#[derive(Clone, Debug)]
pub struct Identity {
    pub point: PointId,
    pub other: PointId,
    pub relation: Relation,
    /// In metres; `None` unless both have a place.
    pub apart: Option<f64>,
    pub is_certain: bool,
    /// Its books that have so few readings to spare that a move of another of their marks could fit as well.
    pub weak_books: Vec<BookId>,
    pub saving: f64,
    /// Those that mean this point.
    pub books: Vec<BookId>,
}

#[derive(Default)]
struct Place {
    books: Vec<BookId>,
    redundancy: f64,
}

pub fn identities(network: &Network, model: &Model, fit: &Fit) -> Vec<Identity> {
    let namesakes = network.namesakes();
    let mut places: HashMap<PointId, Place> =
        namesakes.iter().flatten().map(|&point| (point, Place::default())).collect();
    for (m, check) in model
        .measurements
        .iter()
        .zip(&fit.checks)
        .take_while(|_| !namesakes.is_empty())
        .filter(|(m, _)| m.row().is_some())
    {
        for point in m.points() {
            let Some(place) = places.get_mut(&point) else { continue };
            place.redundancy += check.redundancy;
            place.books.extend(Some(m.book).filter(|book| place.books.last() != Some(book)));
        }
    }
    let dates = |point: PointId| {
        places[&point].books.iter().map(|&book| network.settings_of(book).date).collect::<Option<Vec<Date>>>()
    };
    let earlier_place = |point: PointId, all: &[PointId]| {
        let first = dates(point)?.into_iter().min()?;
        let is_near = |other: &&PointId| {
            **other != point && fit.estimates().between(point, **other).is_some_and(|apart| apart < FURTHEST_MOVE)
        };
        let last_before =
            |&other: &PointId| Some((dates(other)?.into_iter().filter(|&date| first.is_after(date)).max()?, other));
        let (_, other) = all.iter().filter(is_near).filter_map(last_before).max()?;
        let (own, others) = (dates(point)?, dates(other)?);
        let is_ordered = own.iter().all(|&own| others.iter().all(|&other| own.is_after(other) || other.is_after(own)));
        is_ordered.then(|| {
            (other, if others.iter().any(|other| other.is_after(first)) { Relation::PutBack } else { Relation::Moved })
        })
    };
    let mut identities = Vec::new();
    for all in &namesakes {
        let moves: Vec<_> = all.iter().map(|&point| earlier_place(point, all)).collect();
        for (&point, moved) in all.iter().zip(&moves).filter(|(point, _)| !places[point].books.is_empty()) {
            let first = all.iter().copied().find(|point| !places[point].books.is_empty()).unwrap_or(point);
            let is_an_earlier_place = moves.iter().flatten().any(|later| later.0 == point);
            let Some((other, relation)) =
                moved.or((point != first && !is_an_earlier_place).then_some((first, Relation::TwoMarks)))
            else {
                continue;
            };
            let Some(split) = network.points[point].split.or(network.points[other].split) else {
                continue;
            };
            let apart = fit.estimates().between(point, other);
            // Two marks of one name hardly stand side by side, so that without dates something else is as likely wrong.
            let is_plausible = relation != Relation::TwoMarks || apart.is_some_and(|apart| apart >= FURTHEST_MOVE);
            let is_certain = split.is_by_shape || is_plausible && places[&point].redundancy > CHECKED;
            let is_weak = |&book: &BookId| !is_certain && fit.shares[book].redundancy < TELLS_MOVES_APART;
            identities.push(Identity {
                point,
                other,
                relation,
                apart,
                is_certain,
                weak_books: places[&point].books.iter().copied().filter(is_weak).collect(),
                saving: split.saving,
                books: places[&point].books.clone(),
            });
        }
    }
    identities
}

impl Identity {
    fn clause(&self, name: &str) -> String {
        let apart = self.apart.unwrap_or(0.0);
        let doubt = match self.relation {
            _ if self.is_certain => "",
            Relation::TwoMarks if apart < FURTHEST_MOVE => {
                ", but it may as well have been moved, which the setting date would show"
            }
            _ => ", though nothing checks its place here",
        };
        match self.relation {
            Relation::Moved => format!("mark {name} has moved by {apart:.2} m since earlier books{doubt}"),
            Relation::PutBack => {
                format!("mark {name} has moved by {apart:.2} m since earlier books, and was later put back{doubt}")
            }
            Relation::TwoMarks => {
                let away = self.apart.map_or(String::new(), |apart| format!(", {apart:.2} m away"));
                format!("the name {name} stands for another mark in other books{away}; own_points would say so{doubt}")
            }
        }
    }
}

pub fn note_on_books(network: &mut Network, identities: &[Identity]) {
    let mut by_book = BTreeMap::<BookId, Vec<&Identity>>::new();
    identities
        .iter()
        .for_each(|identity| identity.books.iter().for_each(|&book| by_book.entry(book).or_default().push(identity)));
    for (book, mut own) in by_book {
        let is_reused = |identity: &&Identity| identity.relation == Relation::TwoMarks && identity.is_certain;
        if own.iter().filter(|identity| is_reused(identity)).count() > TOLD_SINGLY {
            let names = listed(
                own.extract_if(.., |identity| is_reused(identity))
                    .map(|identity| network.point_name(identity.point))
                    .collect::<Vec<_>>(),
            );
            network.note(
                Severity::Mended,
                book,
                format!(
                    "the names {names} stand for other marks in other books, and are adjusted as points of their own"
                ),
            );
        }
        for identity in own {
            let severity = match identity.is_certain {
                true => Severity::Mended,
                false if identity.weak_books.contains(&book) => Severity::Doubt,
                false => Severity::DoubtOfMark,
            };
            network.note(severity, book, identity.clause(network.point_name(identity.point)));
        }
    }
}
