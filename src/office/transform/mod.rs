//! Carrying old coordinates into today's frame.

mod conversion;
mod fit;
mod lists;
mod ntv2;
mod tinshift;

use std::path::Path;

use anyhow::{Context, Result};
use rayon::prelude::*;

pub use fit::Model;
pub use lists::List;

use crate::common::files::head;
use crate::tables::declare::table;
use crate::tables::{Folder, ParquetFile, Previous, guard};
use conversion::Regridding;
use engine::geometry::Vec2;
use engine::model::Text;
use engine::notation::{ARCSECOND, MILLIMETRE};
use fit::{Pair, Transformation, fit_robustly};
use ntv2::ShiftGrid;
use tinshift::{Tin, Vertex};

pub const TINSHIFT: &str = "tinshift.json";
pub const SHIFT_GRID: &str = "shift.gsb";

pub struct Parameter {
    pub name: &'static str,
    pub value: Option<f64>,
    pub sigma: Option<f64>,
    pub unit: &'static str,
}

/// One point. `from` is in the old axes, and all else in the new ones.
pub struct Carried {
    pub key: (Text, Text),
    pub flag: &'static str,
    from: Vec2,
    to: Option<Vec2>,
    place: Vec2,
    pub residual: Option<Vec2>,
    spread: Option<Vec2>,
    sigma: Option<f64>,
}

pub struct Outcome {
    pub parameters: Vec<Parameter>,
    pub points: Vec<Carried>,
    pub tin: Tin,
    tinshift: String,
    /// Where both lists have a crs, with its bytes.
    pub grid: Option<(ShiftGrid, Vec<u8>)>,
    /// Whether the old list was converted to the projection of the new one before the fit.
    pub is_converted: bool,
}

/// The residuals' mean, weighted by the inverse square of the distance, so that a fitted point keeps its new place.
fn spread(fitted: &Transformation, used: &[Pair], from: Vec2) -> Vec2 {
    let weight = |pair: &Pair| ((pair.0 - from).length_squared() + 1e-12).recip();
    used.iter().map(|pair| fitted.residual(pair) * weight(pair)).sum::<Vec2>() / used.iter().map(weight).sum()
}

fn parameters(fitted: &Transformation, model: Model, [from, to]: [&List; 2], sigma: Option<f64>) -> Vec<Parameter> {
    let parameter = |name, value: f64, cofactor: Option<f64>, unit| Parameter {
        name,
        value: Some(value),
        sigma: cofactor.zip(sigma).map(|(cofactor, sigma)| cofactor.sqrt() * sigma),
        unit,
    };
    let axes = [Vec2::X, Vec2::Y].map(|axis| from.frame.map(from.frame.working(axis)));
    let [by_x, by_y] = axes.map(|axis| to.own(fitted.columns[0] * axis.x + fitted.columns[1] * axis.y));
    let [of_x, of_y] = axes.map(|axis| Some(fitted.cofactors.times(axis).dot(axis)));
    let (shift, of_shift) = (to.own(fitted.apply(Vec2::ZERO)), Some(fitted.leverage(Vec2::ZERO)));
    let mut all = vec![parameter("tx", shift.x, of_shift, "m"), parameter("ty", shift.y, of_shift, "m")];
    all.extend(
        [("xx", by_x.x, of_x), ("xy", by_y.x, of_y), ("yx", by_x.y, of_x), ("yy", by_y.y, of_y)]
            .map(|(name, value, cofactor)| parameter(name, value, cofactor, "")),
    );
    let [north, east] =
        [(fitted.columns[0], fitted.cofactors.xx), (-fitted.columns[1].perpendicular(), fitted.cofactors.yy)];
    let turns: &[_] = if model == Model::Helmert {
        &[("scale", "rotation", north)]
    } else {
        &[("scale_north", "rotation_north", north), ("scale_east", "rotation_east", east)]
    };
    for &(scale, rotation, (turn, cofactor)) in turns {
        all.push(parameter(scale, (turn.length() - 1.0) * 1e6, Some(cofactor * 1e12), "ppm"));
        all.push(parameter(
            rotation,
            turn.bearing() / ARCSECOND,
            Some(cofactor / turn.length_squared() / ARCSECOND.powi(2)),
            "arcsec",
        ));
    }
    all.push(Parameter {
        name: "sigma0",
        value: fitted.sigma0().map(|sigma| sigma / MILLIMETRE),
        sigma: None,
        unit: "mm",
    });
    all.push(parameter("dof", fitted.dof as f64, None, ""));
    all
}

/// Fits the points that both lists have, and transforms all of `from`. `sigma` is that of one coordinate's residual.
pub fn transform(from: &List, to: &List, model: Model, sigma: Option<f64>, spreads: bool) -> Result<Outcome> {
    let regridding = Regridding::new(from, to)?;
    let convert = |place: Vec2| regridding.as_ref().map_or(Some(place), |regridding| regridding.apply(place));
    let converted = from.places.iter().map(|(key, &place)| {
        convert(place).with_context(|| format!("point {} lies outside one of the two systems", key.1))
    });
    let converted: Vec<Vec2> = converted.collect::<Result<_>>()?;
    let pairs: Vec<Pair> =
        from.places.keys().zip(&converted).filter_map(|(key, &place)| Some((place, *to.places.get(key)?))).collect();
    let (fitted, used) = fit_robustly(model, &pairs, sigma).with_context(|| {
        format!(
            "the lists have {} points in common; this model needs {} that are apart, and for affine not on a line",
            pairs.len(),
            model.least_pairs()
        )
    })?;
    let kept: Vec<Pair> = pairs.iter().zip(&used).filter(|(_, used)| **used).map(|(pair, _)| *pair).collect();
    // The majority itself can fail a known sigma, and then no point of it can be singled out.
    let fails = sigma.is_some_and(|sigma| {
        fitted.square_sum > sigma * sigma * (fitted.dof as f64 + 4.0 * (2.0 * fitted.dof as f64).sqrt())
    });
    let fitting = if fitted.dof == 0 {
        "uncontrolled"
    } else if fails {
        "suspect"
    } else {
        "ok"
    };
    let (mut used, scale) = (used.into_iter(), fitted.sigma0().or(sigma));
    let flags: Vec<_> = from
        .places
        .keys()
        .map(|key| {
            if !to.places.contains_key(key) {
                "carried"
            } else if used.next() == Some(true) {
                fitting
            } else {
                "moved"
            }
        })
        .collect();
    let vertex = |(number, (key, &place)): (usize, (&(Text, Text), &Vec2))| {
        let given = *to.places.get(key)?;
        Some(Vertex {
            from: place,
            to: given,
            residual: fitted.residual(&(converted[number], given)),
            is_fitted: flags[number] != "moved",
            number: Some(number),
        })
    };
    let vertices = from.places.iter().enumerate().filter_map(vertex).collect();
    let tin = Tin::new(vertices, |place| fitted.apply(convert(place).unwrap_or(place)), scale.unwrap_or(0.0))?;
    let carry = |(((key, &old), &place), flag): (((&(Text, Text), &Vec2), _), _)| {
        let (given, spread) = (to.places.get(key).copied(), spreads.then(|| spread(&fitted, &kept, place)));
        Carried {
            key: key.clone(),
            flag,
            from: from.own(old),
            to: given.map(|given| to.own(given)),
            place: to.own(fitted.apply(place) + spread.unwrap_or_default()),
            residual: given.map(|given| to.own(fitted.residual(&(place, given)))),
            spread: spread.map(|spread| to.own(spread)),
            sigma: scale.map(|scale| scale * fitted.leverage(place).sqrt()),
        }
    };
    let points = from.places.iter().zip(&converted).zip(flags).collect::<Vec<_>>().into_par_iter().map(carry).collect();
    let grid = regridding.as_ref().and_then(|regridding| {
        let moved = |place| fitted.apply(place) + if spreads { spread(&fitted, &kept, place) } else { Vec2::ZERO };
        let grid =
            ShiftGrid::new(regridding, &Vec::from_iter(from.places.values().copied()), |old| convert(old).map(moved))?;
        let bytes = grid.bytes(regridding.systems.each_ref().map(|crs| &**crs));
        Some((grid, bytes))
    });
    let new_axes = to.map_axes().unwrap_or([Vec2::Y, Vec2::X]);
    let old_axes = from.map_axes().filter(|_| regridding.is_some()).unwrap_or(new_axes);
    let is_converted = regridding.is_some_and(|own| !std::sync::Arc::ptr_eq(&own.systems[0], &own.systems[1]));
    let (parameters, tinshift) = (parameters(&fitted, model, [from, to], scale), tin.json([old_axes, new_axes]));
    Ok(Outcome { parameters, points, tin, tinshift, grid, is_converted })
}

table! {
    "parameters.parquet", Parameters, ParameterRow, |parameter: &Parameter| {
        parameter: Words = parameter.name,
        value: Real = parameter.value,
        sigma: Real = parameter.sigma,
        unit: Words = parameter.unit,
    }
}

table! {
    "transformed.parquet", Transformed, TransformedRow, |point: &Carried| {
        network: Words = point.key.0.as_str(),
        point: Words = point.key.1.as_str(),
        flag: Words = point.flag,
        x: Real = point.place.x,
        y: Real = point.place.y,
        sigma: Real = point.sigma.map(|sigma| sigma / MILLIMETRE),
        from_x: Real = point.from.x,
        from_y: Real = point.from.y,
        to_x: Real = point.to.map(|to| to.x),
        to_y: Real = point.to.map(|to| to.y),
        residual_x: Real = point.residual.map(|residual| residual.x / MILLIMETRE),
        residual_y: Real = point.residual.map(|residual| residual.y / MILLIMETRE),
        spread_x: Real = point.spread.map(|spread| spread.x / MILLIMETRE),
        spread_y: Real = point.spread.map(|spread| spread.y / MILLIMETRE),
    }
}

impl Outcome {
    pub fn is_too_large_for_proj(&self) -> bool {
        self.tinshift.len() > tinshift::MOST_BYTES
    }

    pub fn write(&self, out: &Path) -> Result<()> {
        let (mut parameters, mut points) =
            (Parameters::with_capacity(0), Transformed::with_capacity(self.points.len()));
        self.parameters.iter().for_each(|parameter| parameters.push(parameter));
        self.points.iter().for_each(|point| points.push(point));
        let tables = [parameters.finish(), points.finish()];
        let values = self.parameters.iter().flat_map(|parameter| parameter.value);
        let values = values.chain(self.points.iter().flat_map(|point| [point.place.x, point.place.y]));
        let run = blake3::hash(&values.flat_map(f64::to_le_bytes).collect::<Vec<_>>()).to_hex();
        let folder = Folder::open(out)?;
        guard(out, &tables.each_ref().map(|table| table.0))?;
        let is_our_grid = head(&out.join(SHIFT_GRID)).contains(&format!("SUB_NAME{}", ntv2::OWN_NAME));
        let files = [
            (TINSHIFT, Some(self.tinshift.as_bytes()), head(&out.join(TINSHIFT)).starts_with(tinshift::OPENING)),
            (SHIFT_GRID, self.grid.as_ref().map(|(_, bytes)| &bytes[..]), is_our_grid),
        ];
        for (name, bytes, is_ours) in files {
            let (path, Some(bytes)) = (out.join(name), bytes) else { continue };
            let is_free = is_ours || path.symlink_metadata().is_err();
            anyhow::ensure!(
                is_free,
                "{} was not written by readjust, and would be replaced; move it first",
                path.display()
            );
            std::fs::write(folder.staged(name), bytes).map_err(|error| folder.failed(error))?;
        }
        let write = |table: &crate::tables::declare::Table| {
            ParquetFile::write_whole(&folder.staged(table.0), table, &run[..32])
        };
        tables.iter().try_for_each(write).map_err(|error| folder.failed(error))?;
        folder.publish(Previous::Leave)?;
        // That of an earlier transformation would not go with these tables.
        if self.grid.is_none() && is_our_grid {
            std::fs::remove_file(out.join(SHIFT_GRID))?;
        }
        Ok(())
    }
}
