//! A digitised map in an OGC GeoPackage. Each place at which its features have a vertex becomes one row with the role `mapped`.

use std::cell::Cell;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use engine::geodesy::Crs;
use engine::geometry::Vec2;
use geozero::{CoordDimensions, GeomProcessor};
use rusqlite::{Connection, OpenFlags};

use super::made::Table;
use crate::read::frame::origin::Origin;
use crate::read::frame::sheet::Sheet;
use crate::read::frame::vocabulary::MAPPED;

/// A table of features.
pub struct Layer {
    pub name: String,
    column: String,
    crs: Option<String>,
    /// Each of its coordinates is the product of one of these with (northing, easting) in metres.
    axes: [Vec2; 2],
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

impl Layer {
    pub fn all(connection: &Connection) -> Result<Vec<Self>> {
        const LISTED: &str = "SELECT table_name, column_name, upper(organization), organization_coordsys_id
            FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id) ORDER BY table_name";
        let mut listed = connection.prepare(LISTED).context("it is no GeoPackage")?;
        let layer = |row: &rusqlite::Row| -> Result<Self> {
            let (name, is_coded): (String, _) =
                (row.get(0)?, row.get::<_, Option<String>>(2)?.as_deref() == Some("EPSG"));
            let crs = row.get::<_, Option<i64>>(3)?.filter(|_| is_coded).map(|code| format!("EPSG:{code}"));
            let axes = crs.as_deref().map(|crs| Crs::named(crs).map(|crs| crs.map_axes())).transpose();
            let axes =
                axes.map_err(|cause| anyhow::anyhow!("the layer {name} is not on a grid that can be used: {cause}"))?;
            Ok(Self { name, column: row.get(1)?, crs, axes: axes.unwrap_or([Vec2::Y, Vec2::X]) })
        };
        listed.query_and_then([], layer)?.collect()
    }

    /// The number and the geometry of each feature that has one.
    pub fn features(&self, connection: &Connection) -> Result<Vec<(i64, Vec<u8>)>> {
        let [table, column] = [&self.name, &self.column].map(|name| quoted(name));
        let mut query =
            connection.prepare(&format!("SELECT rowid, {column} FROM {table} WHERE {column} NOT NULL ORDER BY 1"))?;
        Ok(query.query_map([], |row| Ok((row.get(0)?, row.get(1)?)))?.collect::<Result<_, _>>()?)
    }

    pub fn replace(&self, connection: &Connection, feature: i64, geometry: &[u8]) -> Result<()> {
        let [table, column] = [&self.name, &self.column].map(|name| quoted(name));
        connection
            .prepare_cached(&format!("UPDATE {table} SET {column} = ?2 WHERE rowid = ?1"))?
            .execute((feature, geometry))?;
        Ok(())
    }

    /// From its own coordinates to (northing, easting) in metres.
    pub fn on_map(&self, own: Vec2) -> Vec2 {
        let [first, second] = self.axes;
        first * (own.x / first.length_squared()) + second * (own.y / second.length_squared())
    }

    pub fn own(&self, on_map: Vec2) -> Vec2 {
        Vec2::new(self.axes[0].dot(on_map), self.axes[1].dot(on_map))
    }
}

/// Reads bytes, and lets another know how far it has come.
struct Counted<'a>(&'a [u8], &'a Cell<usize>);

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        (&self.0[self.1.get()..]).read(buffer).inspect(|count| self.1.set(self.1.get() + count))
    }
}

struct Vertices<'a>(Vec<(usize, Vec2)>, &'a Cell<usize>);

impl GeomProcessor for Vertices<'_> {
    fn dimensions(&self) -> CoordDimensions {
        CoordDimensions::xyzm()
    }

    fn coordinate(
        &mut self,
        x: f64,
        y: f64,
        z: Option<f64>,
        m: Option<f64>,
        _: Option<f64>,
        _: Option<u64>,
        _: usize,
    ) -> geozero::error::Result<()> {
        let size = size_of::<f64>() * (2 + z.iter().chain(&m).count());
        self.0.extend(Some((self.1.get() - size, Vec2::new(x, y))).filter(|vertex| vertex.1.is_finite()));
        Ok(())
    }

    fn empty_point(&mut self, _: usize) -> geozero::error::Result<()> {
        Ok(())
    }
}

/// Those of a geometry, each with the byte at which it begins.
pub fn vertices(geometry: &[u8]) -> Result<Vec<(usize, Vec2)>> {
    let read = Cell::new(0);
    let mut found = Vertices(Vec::new(), &read);
    geozero::wkb::process_gpkg_geom(&mut Counted(geometry, &read), &mut found)?;
    Ok(found.0)
}

/// Places that agree within a tenth of a millimetre are one vertex.
pub fn key(on_map: Vec2) -> [i64; 2] {
    [on_map.x, on_map.y].map(|metres| (metres * 1e4).round() as i64)
}

pub fn open(path: &Path) -> Result<Connection> {
    Ok(Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY)?)
}

/// The line of a row is the number of the first feature that has the vertex. `crs` is that of the folder.
pub fn read(path: &Path, file: u32, sigma: &str, crs: Option<&str>) -> Result<Sheet> {
    let (connection, mut seen) = (open(path)?, foldhash::HashSet::default());
    let stem = path.file_stem().unwrap_or_default().display();
    let mut table = Table::new(["point", "role", "northing [m]", "easting [m]", "sigma"].map(|name| (name, name)));
    for layer in Layer::all(&connection)? {
        if let Some((own, expected)) = layer.crs.as_deref().zip(crs) {
            let code = |name| Crs::named(name).ok().and_then(|crs| crs.code);
            ensure!(
                code(expected).is_none() || code(own) == code(expected),
                "the layer {} is in {own} and the books in {expected}; convert the map",
                layer.name
            );
        }
        for (feature, geometry) in layer.features(&connection)? {
            let found = vertices(&geometry)
                .with_context(|| format!("feature {feature} of the layer {} is damaged", layer.name))?;
            for (place, rank) in
                found.into_iter().map(|vertex| layer.on_map(vertex.1)).zip(1..).filter(|own| seen.insert(key(own.0)))
            {
                let name = format!("{stem}:{}:{feature}:{rank}", layer.name);
                table.push(
                    feature.try_into().unwrap_or(0),
                    [&name, MAPPED, &place.x.to_string(), &place.y.to_string(), sigma],
                );
            }
        }
    }
    table.finish(file, Origin::Text).context("it has no vertices")
}
