//! The links of a run: as a table, as decisions to sign, and as figures for the map.

use engine::geometry::Vec2;
use engine::solve::LinkOutcome;
use foldhash::HashSet;

use super::proposals::Proposal;
use super::table::{Column, Table};
use super::units::fixed;
use crate::tables::LinkRow;

fn chance(link: &LinkRow) -> String {
    match link.chance {
        Some(chance) if chance < 1e-6 => "under 1 in a million".into(),
        Some(chance) => {
            // Two significant digits say all that such an estimate knows.
            let step = 10f64.powf((chance.recip().log10().floor() - 1.0).max(0.0));
            format!("1 in {:.0}", (chance.recip() / step).round() * step)
        }
        None => String::new(),
    }
}

pub fn table<'a>(links: impl Iterator<Item = &'a LinkRow> + Clone) -> Table {
    let columns: [Column<LinkRow>; 8] = [
        ("Book", 'l', &|link| link.network.to_string()),
        ("Point", 'l', &|link| link.point.to_string()),
        ("Is the mark", 'l', &|link| link.linked_to.to_string()),
        ("By", 'l', &|link| link.basis.to_string()),
        ("Place", 'r', &|link| link.placing.map(|placing| placing.to_string()).unwrap_or_default()),
        ("Gap mm", 'r', &|link| fixed(link.gap, 0)),
        ("Chance of an accident", 'r', &chance),
        ("Outcome", 'l', &|link| link.outcome.to_string()),
    ];
    Table::new("Links".into(), links, &columns, |link| !link.outcome.is(LinkOutcome::Applied))
}

pub fn proposal(link: &LinkRow) -> Proposal {
    let reason = format!("the {} fits; the chance of an accident is {}", link.basis, chance(link));
    Proposal::with(&[
        ("decision", "link"),
        ("network", &link.network),
        ("point", &link.point),
        ("value", &link.linked_to),
        ("reason", &reason),
    ])
}

/// Links that are signed together: all that are proposed for a book, or those of one of its rival places.
pub struct Offer<'a> {
    pub links: Vec<&'a LinkRow>,
}

impl Offer<'_> {
    pub fn is_rival(&self) -> bool {
        self.links[0].outcome.is(LinkOutcome::Rival)
    }

    /// The sights of the book as it would lie.
    pub fn sights(&self) -> impl Iterator<Item = Vec<Vec2>> {
        self.links.iter().flat_map(|link| link.sights())
    }
}

pub fn offers<'a>(links: impl Iterator<Item = &'a LinkRow>) -> Vec<Offer<'a>> {
    let mut all = indexmap::IndexMap::<_, Vec<&LinkRow>>::new();
    for link in links.filter(|link| !link.outcome.is(LinkOutcome::Applied)) {
        let rival = (link.outcome.is(LinkOutcome::Rival)).then(|| link.placing.ok_or((&link.point, &link.linked_to)));
        all.entry((&link.network, rival)).or_default().push(link);
    }
    all.into_values().map(|links| Offer { links }).collect()
}

/// The applied links that one run has and the other has not, each as its book and a few words.
pub fn applied_only_in(links: &[LinkRow], others: &[LinkRow]) -> Vec<[String; 2]> {
    let entry = |link: &LinkRow| [link.network.to_string(), format!("point {} is {}", link.point, link.linked_to)];
    let is_applied = |link: &&LinkRow| link.outcome.is(LinkOutcome::Applied);
    let known: HashSet<_> = others.iter().filter(is_applied).map(entry).collect();
    links.iter().filter(is_applied).map(entry).filter(|entry| !known.contains(entry)).collect()
}
