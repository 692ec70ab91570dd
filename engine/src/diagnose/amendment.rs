//! Explanations that change what a network's rows mean. The network is then solved anew.

use crate::common::words::listed;
use crate::model::{Bearing, Network};

#[derive(Clone, Debug)]
pub enum Amendment {
    /// These directions were read with another zero than those above them in their set. Unless it `is_certain`, the
    /// first of them could as well be a blunder.
    NewSet { rows: Vec<usize>, is_certain: bool },
    /// The sights to this point put it in more than one place, and nothing chooses.
    Contradicted { point: u32 },
    /// The rows stay as they are, with this clause on a book.
    Note { book: u32, bearing: Bearing, clause: String },
    /// No result would mean anything, for the reason in this sentence.
    Refusal(String),
}

impl Amendment {
    pub fn apply(self, network: &mut Network) {
        match self {
            Self::NewSet { rows, is_certain } => begin_set(network, &rows, is_certain),
            Self::Contradicted { point } => withhold_sights(network, point),
            Self::Note { book, bearing, clause } => network.note(bearing, book, clause),
            Self::Refusal(sentence) => network.refusal = Some(sentence),
        }
    }
}

fn begin_set(network: &mut Network, rows: &[usize], is_certain: bool) {
    let unused = network.observations.iter().map(|row| row.set_up).max().unwrap_or(0).saturating_add(1);
    rows.iter().for_each(|&row| network.observations[row].set_up = unused);
    let first = &mut network.observations[rows[0]];
    first.is_doubted = !is_certain;
    let (book, line, station) = (first.book, first.source.line, first.station);
    let clause =
        format!("a new set is taken to begin at {} on line {line}, with another zero", network.point_name(station));
    if is_certain {
        network.note(Bearing::Mended, book, clause);
    } else {
        let doubt =
            ", though that reading could as well be wrong; a name of its own in the column set would confirm it";
        network.note(Bearing::Doubt, book, clause + doubt);
    }
}

fn withhold_sights(network: &mut Network, point: u32) {
    let own = network.observations.iter_mut().filter(|row| !row.withheld && row.points().any(|end| end == point));
    let mut sights: Vec<(u32, Vec<u32>)> = Vec::new();
    for row in own {
        (row.withheld, row.is_doubted) = (true, true);
        let other = if row.station == point { row.target } else { row.station };
        match sights.iter_mut().find(|sight| sight.0 == other) {
            Some((_, lines)) if lines.last() == Some(&row.source.line) => {}
            Some((_, lines)) => lines.push(row.source.line),
            None => sights.push((other, vec![row.source.line])),
        }
    }
    let sight = |(other, lines): &(u32, Vec<u32>)| {
        format!("{} (line{} {})", network.point_name(*other), if lines.len() == 1 { "" } else { "s" }, listed(lines))
    };
    let sentence = format!(
        "Its sights with {} put it in different places, and none is used. If one name was given to two marks, rename one.",
        listed(sights.iter().map(sight))
    );
    network.points[point as usize].contradiction = Some(sentence.into());
}
