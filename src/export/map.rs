//! A copy of a digitised map in which the vertices have their new places. Attributes, styles and all else stay as they are.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use engine::geometry::Vec2;
use foldhash::HashMap;
use rusqlite::Connection;
use rusqlite::functions::FunctionFlags;

use crate::common::files::{Force, spare_for};
use crate::read::geopackage::{Layer, key, open, vertices};
use crate::tables::{Results, VertexRow};

/// What the description of each layer ends in.
const MOVED: &str = "Vertices moved by readjust.";
/// The header of a geometry has its envelope from this byte on: the least and the greatest x, and then y.
const ENVELOPE: usize = 8;

/// Whether the header is little-endian, if it has an envelope.
fn envelope_order(geometry: &[u8]) -> Option<bool> {
    geometry.get(3).filter(|flags| *flags & 0b1110 != 0).map(|flags| flags & 1 == 1)
}

fn number_at(geometry: &[u8], byte: usize, is_little_endian: bool) -> Option<f64> {
    let bytes = geometry.get(byte..byte + 8)?.try_into().ok()?;
    Some(if is_little_endian { f64::from_le_bytes(bytes) } else { f64::from_be_bytes(bytes) })
}

fn put(geometry: &mut [u8], byte: usize, is_little_endian: bool, value: f64) {
    geometry[byte..byte + 8].copy_from_slice(&if is_little_endian { value.to_le_bytes() } else { value.to_be_bytes() });
}

/// One of the four values of its envelope. `None` where it is empty.
fn bound(geometry: &[u8], which: usize) -> Option<f64> {
    let along = vertices(geometry).ok()?.into_iter().map(|(_, place)| [place.x, place.y][which / 2]);
    let of_vertices = along.reduce(if which.is_multiple_of(2) { f64::min } else { f64::max })?;
    Some(
        envelope_order(geometry)
            .and_then(|order| number_at(geometry, ENVELOPE + 8 * which, order))
            .unwrap_or(of_vertices),
    )
}

/// The triggers of a spatial index call these.
fn define_functions(connection: &Connection) -> Result<()> {
    let flags = FunctionFlags::SQLITE_DETERMINISTIC | FunctionFlags::SQLITE_INNOCUOUS;
    for (which, name) in ["ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY"].into_iter().enumerate() {
        connection.create_scalar_function(name, 1, flags, move |call| {
            Ok(call.get_raw(0).as_blob().ok().and_then(|own| bound(own, which)))
        })?;
    }
    let is_empty =
        |call: &mut rusqlite::functions::Context| Ok(call.get_raw(0).as_blob().ok().map(|own| bound(own, 0).is_none()));
    Ok(connection.create_scalar_function("ST_IsEmpty", 1, flags, is_empty)?)
}

/// Returns the longest shift. An arc reaches beyond its vertices, so that the envelope is widened by that and not made anew.
fn move_vertices(geometry: &mut [u8], moved: impl Fn(Vec2) -> Option<Vec2>) -> Result<f64> {
    let mut longest: f64 = 0.0;
    for (byte, old) in vertices(geometry)? {
        let new = moved(old).context("the results do not have one of its vertices; run readjust with this map")?;
        let is_little_endian =
            [(byte, old.x), (byte + 8, old.y)].iter().all(|&(at, value)| number_at(geometry, at, true) == Some(value));
        [(byte, new.x), (byte + 8, new.y)]
            .into_iter()
            .for_each(|(at, value)| put(geometry, at, is_little_endian, value));
        longest = longest.max(new.distance(old));
    }
    for (which, order) in (0..4).zip(std::iter::repeat(envelope_order(geometry)).map_while(|order| order)) {
        let old = number_at(geometry, ENVELOPE + 8 * which, order).context("its header is cut short")?;
        put(geometry, ENVELOPE + 8 * which, order, old + if which.is_multiple_of(2) { -longest } else { longest });
    }
    Ok(longest)
}

fn is_ours(path: &Path) -> bool {
    const ALL_MOVED: &str = "SELECT count(*) > 0 AND count(*) = sum(description LIKE '%' || ?1) FROM gpkg_contents WHERE data_type = 'features'";
    open(path).is_ok_and(|connection| connection.query_row(ALL_MOVED, [MOVED], |row| row.get(0)).unwrap_or(false))
}

/// Returns the number of features.
pub fn export(results: &Results, source: &Path, path: &Path, force: Force) -> Result<usize> {
    ensure!(
        !same_file::is_same_file(source, path).unwrap_or(false),
        "that is the map itself, which is never replaced; name another file"
    );
    force.check(path, is_ours)?;
    let on_map = |row: &VertexRow| {
        let frame = results.district(&row.district)?.whole.frame();
        let [given, new] =
            [Vec2::new(row.given_x?, row.given_y?), Vec2::new(row.x?, row.y?)].map(|own| frame.map(frame.working(own)));
        Some((key(given), new))
    };
    let places: HashMap<_, _> = results.later_table::<VertexRow>()?.iter().filter_map(on_map).collect();
    let (spare, mut count) = (spare_for(path)?, 0);
    open(source)
        .and_then(|map| Ok(map.backup(rusqlite::MAIN_DB, spare.path(), None::<fn(_)>)?))
        .with_context(|| format!("cannot read {}", source.display()))?;
    let copy = Connection::open(spare.path())?;
    define_functions(&copy)?;
    copy.execute_batch("PRAGMA journal_mode = OFF; BEGIN")?;
    for layer in Layer::all(&copy)? {
        let (moved, mut longest) = (|old: Vec2| places.get(&key(layer.on_map(old))).map(|&new| layer.own(new)), 0.0f64);
        for (feature, mut geometry) in layer.features(&copy)? {
            let shift = move_vertices(&mut geometry, moved)
                .with_context(|| format!("feature {feature} of the layer {}", layer.name))?;
            layer.replace(&copy, feature, &geometry)?;
            (longest, count) = (longest.max(shift), count + 1);
        }
        copy.execute(
            "UPDATE gpkg_contents SET description = trim(coalesce(description, '') || ' ' || ?2), min_x = min_x - ?3,
                min_y = min_y - ?3, max_x = max_x + ?3, max_y = max_y + ?3 WHERE table_name = ?1",
            (&layer.name, MOVED, longest),
        )?;
    }
    copy.execute_batch("COMMIT")?;
    drop(copy);
    super::geopackage::replace(spare, path).map(|()| count)
}
