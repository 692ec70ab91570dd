//! Lists of points, from a CSV file or from a run's results.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use indexmap::IndexMap;

use crate::read::Archive;
use crate::tables::{MarkStatus, PointRow, RECORD, Results};
use engine::geodesy::Crs;
use engine::geometry::Vec2;
use engine::model::{Frame, PointEntry, Text};

/// Places as (northing, easting), by network and name. The network is empty where names stand alone.
pub struct List {
    pub places: IndexMap<(Text, Text), Vec2>,
    /// The list's own axes.
    pub frame: Frame,
    /// Whether a setting or its columns say how those lie.
    pub states_axes: bool,
    /// Empty where it names none.
    pub crs_name: Text,
    pub crs: Option<Arc<Crs>>,
}

impl List {
    /// A row that cannot be read stops the transformation, since every point bears on all the others.
    pub fn from_file(path: &Path, settings: &[(String, String)]) -> Result<Self> {
        let archive = Archive::read(&[path.to_owned()], None, settings)?;
        let (points, problems) = archive.point_list();
        let errors: Vec<String> =
            problems.iter().filter(|problem| problem.is_error()).map(|problem| archive.describe(problem)).collect();
        ensure!(errors.is_empty(), "{}", errors.join("\n"));
        let places: IndexMap<_, _> = points
            .iter()
            .filter_map(|(point, frame)| Some(((Text::default(), point.name.clone()), frame.map(point.plan?))))
            .collect();
        let Some(&(_, frame)) = points.first().filter(|_| !places.is_empty()) else {
            bail!("{} has no points with plan coordinates", path.display())
        };
        let stated =
            archive.files.iter().flat_map(|file| &file.config.stated).chain(settings).any(|(key, _)| key == "axes");
        let is_by_compass = |entry: &PointEntry| entry.geographic || entry.texts[0].is_empty();
        let states_axes = stated
            || points.iter().any(|(point, _)| point.plan.is_some() && point.entry.as_ref().is_some_and(is_by_compass));
        let crs_name = archive.crs_of_points().unwrap_or_default();
        Ok(Self { places, frame, states_axes, crs: Crs::named(&crs_name).ok(), crs_name })
    }

    /// A file, or the places in a folder of results, in which a name must then stand for one place.
    pub fn of(path: &Path, settings: &[(String, String)], network: Option<&str>) -> Result<Self> {
        if !path.join(RECORD).exists() {
            ensure!(
                network.is_none(),
                "{} is no folder of results, so that no network can be chosen in it",
                path.display()
            );
            return Self::from_file(path, settings);
        }
        let is_placed =
            |point: &PointRow| point.plan().filter(|_| !point.status.is(MarkStatus::Ambiguous)).map(|plan| [plan; 2]);
        let [mut list, _] = Self::among_results(path, network, is_placed)?
            .with_context(|| format!("no point in {} has a place", path.display()))?;
        for ((_, name), place) in std::mem::take(&mut list.places) {
            let is_alike =
                list.places.insert((Text::default(), name.clone()), place).is_none_or(|other| other == place);
            ensure!(
                is_alike,
                "{name} has several places in {}; choose a network with --network or --to-network",
                path.display()
            );
        }
        Ok(list)
    }

    /// The archived and the recomputed places of all points that a sound network has adjusted.
    pub fn from_results(folder: &Path, network: Option<&str>) -> Result<[Self; 2]> {
        let both = |point: &PointRow| {
            Some([point.given()?, point.plan()?])
                .filter(|_| point.status.is(MarkStatus::Adjusted) && point.sigma_x.is_some())
        };
        Self::among_results(folder, network, both)?
            .with_context(|| format!("no adjusted point in {} has archived coordinates", folder.display()))
    }

    /// Two places for each point that has them, in one network or district, or else in all that are sound.
    fn among_results(
        folder: &Path,
        network: Option<&str>,
        places: impl Fn(&PointRow) -> Option<[Vec2; 2]>,
    ) -> Result<Option<[Self; 2]>> {
        let results = Results::open(folder)?;
        let district = network.filter(|name| results.find(name).is_err() && results.district(name).is_some());
        let network = network.filter(|_| district.is_none());
        network.map(|name| results.find(name)).transpose()?;
        let (mut lists, mut first) = ([IndexMap::new(), IndexMap::new()], None);
        for detail in results.each() {
            let detail = detail?;
            let row = detail.network;
            let is_within = district.is_none_or(|name| row.district == name);
            let is_wanted = network.map_or(row.seriousness().is_sound() && is_within, |name| row.network == name);
            let once = detail.points.iter().filter(|point| network.is_some() || point.is_principal());
            for point in once.filter(|_| is_wanted) {
                let Some(places) = places(point) else { continue };
                let like = *first.get_or_insert(row);
                ensure!(
                    (&like.axes, &like.crs) == (&row.axes, &row.crs),
                    "{} and {} differ in axes or crs; choose one with --network",
                    like.network,
                    row.network
                );
                for (list, place) in lists.iter_mut().zip(places) {
                    list.insert((row.network.clone(), point.point.clone()), detail.on_map(place));
                }
            }
        }
        let Some(first) = first else { return Ok(None) };
        Ok(Some(lists.map(|places| Self {
            places,
            frame: first.frame(),
            states_axes: true,
            crs: Crs::named(&first.crs).ok(),
            crs_name: first.crs.clone(),
        })))
    }

    /// Those in which a GIS has it, if its crs says so.
    pub fn map_axes(&self) -> Option<[Vec2; 2]> {
        self.crs.as_ref().map(|crs| crs.map_axes())
    }

    /// From (northing, easting).
    pub fn own(&self, map: Vec2) -> Vec2 {
        self.frame.own(self.frame.working_from_map(map))
    }
}
