//! Decisions and parcels in a night: what is remembered of the night before, and their tables.

use std::path::Path;

use engine::model::Network;
use engine::solve::{Solution, SolvedParcel, Status};
use foldhash::HashMap;

use crate::common::fingerprint::Fingerprint;
use crate::read::{Archive, Decisions};
use crate::tables::declare::Table;
use crate::tables::networks::Standing;
use crate::tables::office::{DecisionTable, ParcelTable};
use crate::tables::{DecisionRow, Results};

/// An acceptance that has no fingerprint of its own keeps the one that its network had when it was first seen.
pub fn remember(decisions: &Decisions, out: &Path) {
    let own: Vec<_> = decisions.all.iter().filter(|decision| decision.needs_memory()).collect();
    let Some(Ok(earlier)) = (!own.is_empty()).then(|| Results::open(out)?.later_table::<DecisionRow>()) else { return };
    let earlier = earlier.iter().filter(|row| !row.fingerprint.is_empty() && row.text.is_empty());
    let earlier: HashMap<_, _> = earlier.map(|row| ([&row.network, &row.by, &row.date], &row.fingerprint)).collect();
    for decision in own {
        if let Some(&fingerprint) = earlier.get(&[&decision.network, &decision.by, &decision.date]) {
            decision.fingerprint.get_or_init(|| fingerprint.clone());
        }
    }
}

pub fn standing(decisions: &Decisions, network: &Network, solution: &Solution) -> Standing {
    if solution.status > Status::Cleaned && !decisions.has_acceptance(&network.name) {
        return Standing::default();
    }
    let fingerprint = Fingerprint::of(network, solution);
    Standing { is_accepted: decisions.accepts(&network.name, &fingerprint), fingerprint: fingerprint.to_string() }
}

pub fn tables(archive: &Archive, solved: &[(usize, SolvedParcel)], files: &[&str]) -> [Table; 2] {
    let (mut decisions, mut parcels) = (DecisionTable::with_capacity(0), ParcelTable::with_capacity(solved.len()));
    let districts = archive.districts();
    let district = |network: &str, own| districts.get(network).copied().unwrap_or(own);
    archive.decisions.all.iter().for_each(|of| decisions.push(of, district(&of.network, &of.district), files));
    let solved: HashMap<usize, &SolvedParcel> = solved.iter().map(|(number, solved)| (*number, solved)).collect();
    for of in &archive.parcels.all {
        let message = of
            .fault
            .as_ref()
            .map_or("Its network has no result.".into(), |fault| format!("Its row cannot be used: {fault}."));
        let unsolved = SolvedParcel { message: Some(message), ..SolvedParcel::default() };
        let own = solved.get(&of.parcel.number).copied().unwrap_or(&unsolved);
        parcels.push(of, own, district(&of.network, &of.district), files);
    }
    [decisions.finish(), parcels.finish()]
}
