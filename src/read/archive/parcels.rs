//! The archive's parcels. Each goes with its network, or with the first book of its district.

use engine::model::{Network, Point, Role, Text};
use foldhash::{HashMap, HashSet};

use super::files::File;
use super::index::Entry;
use super::register::{Listing, Register};
use crate::read::frame::header::Content;
use crate::read::frame::row::Rows;
use crate::read::problem::Problem;
use crate::read::tables::parcels::{ListedParcel, listed};

#[derive(Debug, Default)]
pub struct Parcels {
    pub all: Vec<ListedParcel>,
    by_book: HashMap<Text, Vec<usize>>,
}

impl Parcels {
    /// The entries are in the archive's order.
    pub fn new(files: &[File], entries: &[Entry], overrides: &[(String, String)], problems: &mut Vec<Problem>) -> Self {
        let mut parcels = Self::default();
        for file in files {
            for sheet in file.sheets.iter().filter(|sheet| sheet.header.content == Content::Parcels) {
                let settings = file.config.settings_with(&[], overrides);
                parcels.all.extend(Rows::all(sheet).iter().map(|row| listed(&row, &file.stem(), &settings, problems)));
            }
        }
        let names: HashSet<&Text> =
            entries.iter().take_while(|_| !parcels.all.is_empty()).map(|entry| &entry.name).collect();
        let mut seen = HashSet::default();
        for (number, own) in parcels.all.iter_mut().enumerate() {
            own.parcel.number = number;
            let first = entries.get(entries.partition_point(|entry| entry.district < own.district));
            let book = match (own.network.is_empty(), own.district.is_empty()) {
                (false, _) => names.get(&own.network).copied().ok_or("expected the name of a network of this archive"),
                (true, false) => first
                    .filter(|first| first.district == own.district)
                    .map(|first| &first.name)
                    .ok_or("expected the name of a district of this archive"),
                (true, true) => Err("expected a network or a district for the parcel"),
            };
            match own.fault.take().map_or(book.map_err(String::from), Err) {
                Ok(book) => parcels.by_book.entry(book.clone()).or_default().push(number),
                Err(fault) => {
                    problems.push(Problem::error(own.parcel.source, own.fault.insert(fault)).found(&own.parcel.name))
                }
            }
            if !seen.insert([&own.network, &own.district, &own.parcel.name].map(Text::clone)) {
                problems.push(
                    Problem::warning(own.parcel.source, "another parcel here has this name").found(&own.parcel.name),
                );
            }
        }
        parcels
    }

    /// Gives a network its parcels, with the places of those corners that are control in the register.
    pub fn attach(&self, network: &mut Network, register: &Register, files: &[File]) {
        for &number in self.by_book.get(&network.name).into_iter().flatten() {
            let mut parcel = self.all[number].parcel.clone();
            parcel.tolerance = parcel.tolerance.or(network.settings.area_tolerance);
            let mut sources = [parcel.source].into_iter().chain(network.observations.first().map(|row| row.source));
            let plan = sources.find_map(|source| files[source.file as usize].plan.as_ref());
            let plan = plan.filter(|plan| !parcel.is_of_district && plan.numbers_are_own(&network.settings.district));
            let is_own = network.settings.is_own_point();
            for corner in parcel.rings.iter_mut().flatten() {
                let is_number = plan.is_some_and(|plan| !plan.is_official(&corner.name));
                corner.is_own = is_number || is_own(&Point::named(&corner.name));
                if !is_number && let Listing::Point(point) = register.look_up(files, &corner.name, &network.settings) {
                    corner.listed = point.plan.filter(|_| point.role == Role::Fixed);
                }
            }
            network.parcels.push((None, parcel));
        }
    }
}
