//! The columns of the tables of decisions and of parcels.

use engine::geometry::Vec2;
use engine::model::{Parcel, Ruling};
use engine::solve::{ParcelStatus, SolvedParcel, Verdict};

use super::declare::table;
use crate::read::{Decision, ListedParcel, Outcome};

table! {
    "decisions.parquet", DecisionTable, DecisionRow, |of: &Decision, district: &str, files: &[&str]| {
        district: Words = district,
        network: Words = of.network.as_str(),
        decision: Words = of.word.to_lowercase().as_str(),
        station: Words = of.station.as_str(),
        backsight: Words = of.backsight.as_str(),
        target: Words = of.target.as_str(),
        set: Words = of.set.as_str(),
        kind: Words = of.kind.as_str(),
        text: Words = of.text.as_str(),
        point: Words = of.point.as_str(),
        value: Words = of.value.as_str(),
        by: Words = of.by.as_str(),
        date: Words = of.date.as_str(),
        reason: Words = of.reason.as_str(),
        outcome: Terms<Outcome> = of.outcome().0,
        message: Words = of.outcome().1.as_deref(),
        fingerprint: Words = of.fingerprint.get().map(|text| text.as_str()),
        file: Words = files[of.source.file as usize],
        line: Tally = of.source.line as usize,
    }
}

/// As well-known text, with each ring closed.
fn polygon(parcel: &Parcel, rings: &[Vec<Vec2>]) -> String {
    let ring = |ring: &Vec<Vec2>| {
        let corners: Vec<String> =
            ring.iter().chain(ring.first()).map(|corner| format!("{:.4} {:.4}", corner.x, corner.y)).collect();
        format!("({})", corners.join(", "))
    };
    let part = |rings: &[Vec<Vec2>]| format!("({})", Vec::from_iter(rings.iter().map(ring)).join(", "));
    match &Vec::from_iter(parcel.by_part(rings).map(part))[..] {
        [] => String::new(),
        [whole] => format!("POLYGON {whole}"),
        parts => format!("MULTIPOLYGON ({})", parts.join(", ")),
    }
}

table! {
    "parcels.parquet", ParcelTable, ParcelRow, |of: &ListedParcel, solved: &SolvedParcel, district: &str, files: &[&str]| {
        district: Words = district,
        network: Words = of.network.as_str(),
        parcel: Words = of.parcel.name.as_str(),
        status: Terms<ParcelStatus> = solved.status,
        area: Real = solved.area,
        sigma_area: Real = solved.sigma,
        registered_area: Real = of.parcel.registered,
        difference: Real = solved.ground_area.or(solved.area).zip(of.parcel.registered).map(|(area, registered)| area - registered),
        tolerance: Real = solved.tolerance,
        verdict: Terms<Verdict> = solved.verdict,
        message: Words = solved.message.as_deref(),
        boundary: Words = of.boundary.as_str(),
        polygon: Words = polygon(&of.parcel, &solved.rings).as_str(),
        file: Words = files[of.parcel.source.file as usize],
        line: Tally = of.parcel.source.line as usize,
        ground_area: Real = solved.ground_area,
    }
}

impl DecisionRow {
    /// `None` where the office has written a word that is no decision.
    pub fn ruling(&self) -> Option<Ruling> {
        Ruling::from_word(&self.decision)
    }

    /// `correct the direction from A to B, 12.3456, to 21.3456`.
    pub fn words(&self) -> String {
        let subject = match self.point.as_str() {
            "" if self.station.is_empty() => String::new(),
            "" => {
                format!(" the {} from {} to {}, {}", self.kind.replace('_', " "), self.station, self.target, self.text)
            }
            point => format!(" {point}"),
        };
        let value = match self.value.as_str() {
            "" => String::new(),
            way @ ("plan" | "height") if self.ruling() != Some(Ruling::Rename) => format!(" in {way}"),
            value => format!(" → {value}"),
        };
        format!("{}{}{value}", self.decision, subject.trim_end_matches([',', ' ']))
    }
}

impl ParcelRow {
    pub fn needs_a_look(&self) -> bool {
        !self.status.is(ParcelStatus::Ok) || self.verdict.is(Verdict::Outside)
    }

    /// Those of all its parts, in the network's own axes, each one closed.
    pub fn rings(&self) -> Vec<Vec<Vec2>> {
        self.parts().flatten().collect()
    }

    /// The rings of each part, the outer one first.
    pub fn parts(&self) -> impl Iterator<Item = Vec<Vec<Vec2>>> {
        self.polygon.split(")), ((").map(lines_in)
    }
}

/// The places of each line or ring in well-known text.
pub(super) fn lines_in(text: &str) -> Vec<Vec<Vec2>> {
    let corner = |text: &str| {
        let (x, y) = text.trim().split_once(' ')?;
        Some(Vec2::new(x.parse().ok()?, y.parse().ok()?))
    };
    let lines = text.split(['(', ')']).map(|line| line.split(',').filter_map(corner).collect::<Vec<_>>());
    lines.filter(|line| !line.is_empty()).collect()
}
