//! Lists of points, from a CSV file or from a run's results.

use std::path::Path;

use anyhow::{Result, bail, ensure};
use indexmap::IndexMap;

use crate::read::Archive;
use crate::tables::Results;
use engine::geometry::Vec2;
use engine::model::{Frame, Text};

/// Places as (northing, easting), by network and name. The network is empty where names stand alone.
pub struct List {
    pub places: IndexMap<(Text, Text), Vec2>,
    /// The list's own axes.
    pub frame: Frame,
    /// Whether a setting or its columns say how those lie.
    pub states_axes: bool,
    /// Those in which a GIS has it: of its crs, or else easting and northing.
    pub map_axes: [Vec2; 2],
}

fn map_axes(crs: &str) -> [Vec2; 2] {
    engine::reduce::Crs::named(crs).map_or([Vec2::Y, Vec2::X], |crs| crs.map_axes())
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
        let states_axes =
            stated || points.iter().any(|(point, _)| point.entry.as_ref().is_some_and(|entry| entry.geographic));
        let crs = archive.files.first().and_then(|file| file.config.settings_with(&[], settings).crs);
        Ok(Self { places, frame, states_axes, map_axes: map_axes(&crs.unwrap_or_default()) })
    }

    /// The archived and the recomputed places of all points that a sound network has adjusted.
    pub fn from_results(folder: &Path, network: Option<&str>) -> Result<[Self; 2]> {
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
            for point in once.filter(|point| is_wanted && point.status == "adjusted") {
                let (Some(given), Some(plan), Some(_)) = (point.given(), point.plan(), point.sigma_x) else { continue };
                let like = *first.get_or_insert(row);
                ensure!(
                    (&like.axes, &like.crs) == (&row.axes, &row.crs),
                    "{} and {} differ in axes or crs; choose one with --network",
                    like.network,
                    row.network
                );
                for (list, place) in lists.iter_mut().zip([given, plan]) {
                    list.insert((row.network.clone(), point.point.clone()), detail.on_map(place));
                }
            }
        }
        let Some(first) = first else { bail!("no adjusted point in {} has archived coordinates", folder.display()) };
        Ok(lists.map(|places| Self { places, frame: first.frame(), states_axes: true, map_axes: map_axes(&first.crs) }))
    }

    /// From (northing, easting).
    pub fn own(&self, map: Vec2) -> Vec2 {
        self.frame.own(self.frame.working_from_map(map))
    }
}
