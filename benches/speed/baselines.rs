//! One mesh of GNSS vectors, written as geocentric baselines with a geoid, and as vectors on the grid.

use std::fmt::Write;
use std::path::Path;

use anyhow::{Context, Result};
use engine::geodesy::{Crs, Position};
use engine::geometry::Vec2;
use rand::{RngExt, SeedableRng};

pub const FOLDERS: [&str; 2] = ["vectors", "baselines"];
/// So many points lie along each side, 500 m apart.
const SIDE: usize = 100;

/// In metres, from degrees.
fn undulation(latitude: f64, longitude: f64) -> f64 {
    45.0 + 2.0 * (latitude - 47.0) - (longitude - 12.0)
}

fn geoid() -> Vec<u8> {
    let header = [47.0f64, 12.0, 0.01, 0.01].map(f64::to_be_bytes).concat();
    let node = |node: i32| undulation(47.0 + 0.01 * f64::from(node / 201), 12.0 + 0.01 * f64::from(node % 201)) as f32;
    [header, [201i32; 2].map(i32::to_be_bytes).concat(), (0..201 * 201).map(node).flat_map(f32::to_be_bytes).collect()]
        .concat()
}

pub fn write(folder: &Path) -> Result<()> {
    let (crs, mut random) = (Crs::named("EPSG:25833")?, rand_pcg::Pcg64Mcg::seed_from_u64(1));
    let mut places = [Vec::new(), Vec::new()];
    for point in 0..SIDE * SIDE {
        let [x, y] = [point / SIDE, point % SIDE].map(|step| 500.0 * step as f64 + random.random_range(-150.0..150.0));
        let (map, h) = (Vec2::new(5_300_000.0 + x, 340_000.0 + y), random.random_range(400.0..500.0));
        let geographic =
            crs.projection().ok().and_then(|projection| projection.geographic(map)).context("it lies in the zone")?;
        let height = h + undulation(geographic.x.to_degrees(), geographic.y.to_degrees());
        places[0].push([map.x, map.y, h]);
        places[1].push(crs.datum.ellipsoid.geocentric(Position { geographic, height }));
    }
    let control = [0, SIDE - 1, SIDE * SIDE - SIDE, SIDE * SIDE - 1].map(|point| {
        let [x, y, h] = places[0][point];
        format!("P{point},{x:.4},{y:.4},{h:.4}\n")
    });
    let kinds = [["vector_x", "vector_y", "vector_h"], ["baseline_x", "baseline_y", "baseline_z"]];
    for ((name, places), kinds) in FOLDERS.iter().zip(&places).zip(kinds) {
        let mut book = String::from("station,target,kind,value,sigma,correlations\n");
        let sides = (0..SIDE * SIDE).flat_map(|from| [from + 1, from + SIDE, from + SIDE + 1].map(|to| (from, to)));
        for (from, to) in sides.filter(|&(from, to)| to < SIDE * SIDE && to % SIDE >= from % SIDE) {
            for (axis, correlations) in ["", "0.2", "0.2 0.2"].into_iter().enumerate() {
                let value = places[to][axis] - places[from][axis] + random.random_range(-0.007..0.007);
                writeln!(book, "P{from},P{to},{},{value:.4},5,{correlations}", kinds[axis])?;
            }
        }
        let archive = folder.join(name).join("archive");
        std::fs::create_dir_all(&archive)?;
        std::fs::write(archive.join("book.csv"), book)?;
        std::fs::write(archive.join("control.csv"), format!("point,x,y,h\n{}", control.concat()))?;
    }
    std::fs::write(folder.join("baselines/geoid.gtx"), geoid())?;
    Ok(std::fs::write(folder.join("baselines/archive/readjust.toml"), "crs = 'EPSG:25833'\ngeoid = '../geoid.gtx'\n")?)
}
