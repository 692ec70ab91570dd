//! The tables of links and of the digitised map.

use engine::geometry::Vec2;
use engine::model::Network;
use engine::solve::{LinkOutcome, SolvedLink, SolvedVertex};

use super::declare::table;

/// As a `MULTILINESTRING` in well-known text, or empty.
fn figure(sights: &[[Vec2; 2]]) -> String {
    let lines = Vec::from_iter(sights.iter().map(|[a, b]| format!("({:.3} {:.3}, {:.3} {:.3})", a.x, a.y, b.x, b.y)));
    if lines.is_empty() { String::new() } else { format!("MULTILINESTRING ({})", lines.join(", ")) }
}

table! {
    "links.parquet", Links, LinkRow, |book: &Network, link: &SolvedLink| {
        district: Words = book.settings.district.as_str(),
        network: Words = book.name.as_str(),
        point: Words = book.point_name(link.point),
        mark: Tally = link.mark as usize + 1,
        linked_to: Words = link.linked_to.as_str(),
        basis: Words = link.basis.word(),
        chance: Real = link.chance,
        outcome: Terms<LinkOutcome> = link.outcome,
        placing: Count = link.placing,
        gap: Real = link.gap,
        x: Real = link.place.map(|place| place.x),
        y: Real = link.place.map(|place| place.y),
        figure: Words = figure(&link.sights).as_str(),
    }
}

table! {
    "map.parquet", Vertices, VertexRow, |book: &Network, vertex: &SolvedVertex, files: &[&str]| {
        district: Words = book.settings.district.as_str(),
        point: Words = vertex.name.as_str(),
        mark: Count = vertex.mark.map(|mark| mark as usize + 1),
        x: Real = vertex.place.x,
        y: Real = vertex.place.y,
        sigma: Real = vertex.sigma,
        given_x: Real = vertex.given.x,
        given_y: Real = vertex.given.y,
        file: Words = files.get(vertex.source.file as usize).copied(),
        line: Tally = vertex.source.line as usize,
    }
}

impl LinkRow {
    /// The lines of its `figure`, in the district's own axes.
    pub fn sights(&self) -> Vec<Vec<Vec2>> {
        super::office::lines_in(&self.figure)
    }
}
