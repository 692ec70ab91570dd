//! Hypotheses on what a network's rows mean. Once one is accepted, a working copy of the network says so and is solved anew.

use crate::common::ids::{BookId, PointId, RowId};
use crate::model::{Dimension, Network, Point, Reason, Role, Severity, SharedCause, Split, Undeclared};

#[derive(Clone, Debug)]
pub enum Hypothesis {
    /// These directions were read with another zero than those above them in their set. Unless it `is_certain`, the
    /// first of them could as well be a blunder.
    NewSet { rows: Vec<RowId>, is_certain: bool },
    /// The sights to this point put it in more than one place, and nothing chooses.
    Contradicted { point: PointId },
    /// These books mean another place by the name of a point. These of its rows are `rejected` all the same.
    Split { point: PointId, books: Vec<BookId>, is_by_shape: bool, rejected: Vec<RowId> },
    /// A second point has come to lie where this namesake does.
    Rejoined { second: PointId, namesake: PointId },
    /// A book that was set aside fits its district after all.
    TakenBack { book: BookId },
    /// The variances of this book are too small by this factor, so that it bends its neighbours.
    Discounted { book: BookId, factor: f64 },
    /// The district contradicts this book as a whole.
    SetAside { book: BookId, reason: Reason },
    /// The control does not fit the readings as a whole, and is off by about so many metres in each coordinate.
    DistortedControl { sigma: f64 },
    /// Some rows share a scale, a rotation, a constant or a refraction.
    Unknown(Undeclared),
    /// The signals of these rows stood higher over their instruments than the book says, by so many metres.
    Lifted { rows: Vec<RowId>, by: f64, severity: Severity, reason: Reason },
    /// These rows are wrong for one reason, and are left out together.
    LeftOut { rows: Vec<RowId>, severity: Severity, reason: Reason },
    /// These rows were read on another station, which is the `meant` point if it has a name. They are left out.
    OtherStation { rows: Vec<RowId>, meant: Option<PointId>, severity: Severity, reason: Reason },
    /// The rows stay as they are, with a note on a book.
    Note { book: BookId, severity: Severity, reason: Reason },
    /// The readings fit with another unit, sense or axes. As they stand, no result means anything.
    Misdeclared(Reason),
}

/// A hypothesis, with the cost that it saves once its price is paid.
#[derive(Clone, Debug)]
pub struct Proposal {
    pub hypothesis: Hypothesis,
    pub saving: f64,
}

impl Hypothesis {
    pub fn saving(self, saving: f64) -> Proposal {
        Proposal { hypothesis: self, saving }
    }

    pub fn split_point(&self) -> Option<PointId> {
        if let Self::Split { point, .. } = self { Some(*point) } else { None }
    }

    /// The points whose misfit it explains.
    pub fn reach(&self, network: &Network) -> Vec<PointId> {
        let all = || PointId::all(network.points.len()).collect();
        match self {
            Self::Split { point, .. } | Self::Contradicted { point } => vec![*point],
            Self::Rejoined { second, namesake } => vec![*second, *namesake],
            Self::NewSet { rows, .. }
            | Self::Lifted { rows, .. }
            | Self::LeftOut { rows, .. }
            | Self::OtherStation { rows, .. }
            | Self::Unknown(Undeclared { rows, .. }) => {
                rows.iter().flat_map(|&row| network.observations[row].points()).collect()
            }
            Self::Discounted { book, .. }
            | Self::SetAside { book, .. }
            | Self::TakenBack { book }
            | Self::Note { book, .. } => network.books.get(book.index()).map_or_else(all, |book| book.points.clone()),
            Self::Misdeclared(_) | Self::DistortedControl { .. } => all(),
        }
    }

    pub fn contradicted_point(&self) -> Option<PointId> {
        if let Self::Contradicted { point } = self { Some(*point) } else { None }
    }

    pub fn withholds_what_is_kept(&self, network: &Network) -> bool {
        let mut kept = network.observations.iter().filter(|row| row.is_kept());
        match self {
            Self::LeftOut { rows, .. } | Self::OtherStation { rows, .. } => {
                rows.iter().any(|&row| network.observations[row].is_kept())
            }
            Self::Contradicted { point } => kept.any(|row| row.touches(*point)),
            Self::SetAside { book, .. } => kept.any(|row| row.book == *book),
            _ => false,
        }
    }

    /// The rows that mean something else once it is applied.
    pub fn rows(&self, network: &Network) -> Vec<RowId> {
        match self {
            Self::NewSet { rows, .. } | Self::Lifted { rows, .. } | Self::LeftOut { rows, .. } => rows.clone(),
            Self::Split { point, books, .. } => {
                let own = books.iter().flat_map(|&book| RowId::within(network.books[book].rows.clone()));
                own.filter(|&row| network.observations[row].touches(*point)).collect()
            }
            _ => Vec::new(),
        }
    }
}

impl Proposal {
    pub fn apply(&self, network: &mut Network) {
        match self.hypothesis.clone() {
            Hypothesis::NewSet { rows, is_certain } => begin_set(network, &rows, is_certain),
            Hypothesis::Contradicted { point } => withhold_sights(network, point),
            Hypothesis::Split { point, books, is_by_shape, .. } => {
                network.split(Split { from: point, is_by_shape, saving: self.saving }, &books)
            }
            Hypothesis::Rejoined { second, namesake } => network.rejoin(second, namesake),
            Hypothesis::TakenBack { book } => {
                let book = &mut network.books[book];
                (book.set_aside, book.is_taken_back) = (None, true);
                std::mem::take(&mut book.set_aside_rows)
                    .into_iter()
                    .for_each(|row| network.observations[row].withheld = false);
            }
            Hypothesis::Discounted { book, factor } => {
                let book = &mut network.books[book];
                book.discount = Some(book.discount.unwrap_or(1.0) * factor);
                network.observations[book.rows.clone()].iter_mut().for_each(|row| row.sigma *= factor.sqrt());
            }
            Hypothesis::DistortedControl { sigma } => {
                let fixed = network
                    .points
                    .iter_mut()
                    .zip(PointId::counting())
                    .filter(|(point, _)| point.role_in(Dimension::Plan) == Role::Fixed);
                let weigh = |(point, number): (&mut Point, PointId)| {
                    (point.role, point.sigma) = (Role::Weighted, Some(sigma));
                    number
                };
                network.distorted_control = Some((fixed.map(weigh).collect(), sigma));
            }
            Hypothesis::Unknown(undeclared) => network.undeclared.push(undeclared),
            Hypothesis::Lifted { rows, by, severity, reason } => {
                network.note(severity, network.observations[rows[0]].book, reason);
                for row in rows {
                    let row = &mut network.observations[row];
                    (row.ht, row.shared_cause) = (Some(row.ht.unwrap_or(0.0) + by), Some(SharedCause::WrongHeight));
                }
            }
            Hypothesis::LeftOut { rows, severity, reason } => {
                network.note(severity, network.observations[rows[0]].book, reason);
                withhold(network, &rows, |is_first| SharedCause::WrongSight { is_first });
            }
            Hypothesis::OtherStation { rows, meant, severity, reason } => {
                network.note(severity, network.observations[rows[0]].book, reason);
                withhold(network, &rows, |is_first| SharedCause::WrongSetUp { is_first, meant });
            }
            Hypothesis::SetAside { book, reason } => {
                let book = &mut network.books[book];
                book.set_aside = Some(reason);
                book.set_aside_rows.extend(
                    RowId::within(book.rows.clone())
                        .filter(|&row| !std::mem::replace(&mut network.observations[row].withheld, true)),
                );
            }
            Hypothesis::Note { book, severity, reason } => network.note(severity, book, reason),
            Hypothesis::Misdeclared(reason) => network.misdeclared = Some(reason),
        }
    }
}

/// `cause` is told whether a row is the first.
fn withhold(network: &mut Network, rows: &[RowId], cause: impl Fn(bool) -> SharedCause) {
    for &number in rows {
        let row = &mut network.observations[number];
        (row.withheld, row.shared_cause) = (true, Some(cause(number == rows[0])));
    }
}

fn begin_set(network: &mut Network, rows: &[RowId], is_certain: bool) {
    let unused = network.observations.iter().map(|row| row.set_up).max().unwrap_or(0).saturating_add(1);
    rows.iter().for_each(|&row| network.observations[row].set_up = unused);
    let first = &mut network.observations[rows[0]];
    first.is_doubted = !is_certain;
    let (book, line, station) = (first.book, first.source.line, first.station);
    let reason = Reason::NewSet { station: network.points[station].name.clone(), line, is_certain };
    network.note(if is_certain { Severity::Mended } else { Severity::Doubt }, book, reason);
}

fn withhold_sights(network: &mut Network, point: PointId) {
    let own = network.observations.iter_mut().filter(|row| !row.withheld && row.touches(point));
    let mut sights: Vec<(PointId, Vec<u32>)> = Vec::new();
    for row in own {
        (row.withheld, row.is_doubted) = (true, true);
        let other = if row.station == point { row.target } else { row.station };
        match sights.iter_mut().find(|sight| sight.0 == other) {
            Some((_, lines)) if lines.last() == Some(&row.source.line) => {}
            Some((_, lines)) => lines.push(row.source.line),
            None => sights.push((other, vec![row.source.line])),
        }
    }
    let named = sights.into_iter().map(|(other, lines)| (network.points[other].name.clone(), lines)).collect();
    network.points[point].contradiction = Some(Reason::Contradicted(named).into());
}
