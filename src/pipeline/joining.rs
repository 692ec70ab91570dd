//! Telling the user where the setting `district` would help.

use engine::common::ids::PointId;
use engine::common::words::{counted, listed};
use engine::model::{Network, Text};
use foldhash::HashMap;

use crate::read::{Archive, point_names};

/// A network that stands alone, and the names of the points that it cannot place.
pub struct Stranded(Text, Vec<Text>);

impl Stranded {
    /// It takes two shared marks to tie a book in.
    pub fn of(network: &Network, unplaced: impl Iterator<Item = PointId>) -> Option<Self> {
        network.settings.district.is_empty().then_some(())?;
        let names: Vec<Text> = unplaced.map(|point| network.points[point].name.clone()).collect();
        (names.len() > 1).then(|| Self(network.name.clone(), names))
    }
}

/// A sentence on those of them whose points other networks name too.
pub fn advice(archive: &Archive, stranded: &[Stranded]) -> Option<String> {
    let mut books: HashMap<&str, usize> =
        stranded.iter().flat_map(|book| &book.1).map(|name| (name.as_str(), 0)).collect();
    (!books.is_empty()).then_some(())?;
    let named = archive.survey(|_, parts| {
        let known = point_names(parts).filter_map(|name| books.get_key_value(name));
        known.map(|(name, _)| *name).collect::<foldhash::HashSet<&str>>()
    });
    named.into_iter().flatten().for_each(|name| *books.entry(name).or_default() += 1);
    let is_shared = |name: &&Text| books[name.as_str()] > 1;
    let joinable = stranded.iter().filter(|book| book.1.iter().filter(is_shared).count() > 1);
    let names: Vec<&Text> = joinable.map(|book| &book.0).collect();
    (!names.is_empty()).then(|| {
        format!(
            "{} cannot place marks that other networks name too: {}. If they are the same marks, the setting district \
             would join them, as with --set district=town.",
            counted(names.len(), "network"),
            listed(&names)
        )
    })
}
