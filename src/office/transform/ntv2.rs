//! The transformation as a grid of shifts in the format NTv2, which national agencies publish and every GIS reads.
//!
//! The format is that of Junkins and Farley (1995): records of 16 bytes, angles in arcseconds, longitudes positive to the
//! west, and nodes from the south-east corner, row by row to the west.

use engine::geodesy::Crs;
use engine::geometry::{Vec2, wrap};
use engine::notation::ARCSECOND;
use rayon::prelude::*;

use super::conversion::Regridding;

/// The name of the one subgrid in a file of ours.
pub const OWN_NAME: &str = "READJUST";
/// The steps to choose from, in arcseconds, and the most cells along a side. The largest file has 1 MB.
const STEPS: [f64; 12] = [0.5, 1.0, 2.0, 3.0, 5.0, 10.0, 15.0, 30.0, 60.0, 120.0, 300.0, 900.0];
const MOST_CELLS: f64 = 250.0;

pub struct ShiftGrid {
    /// The south-west corner, as (latitude, longitude to the east), and the step between nodes, in arcseconds.
    corner: Vec2,
    pub step: f64,
    /// How many rows and columns it has.
    size: [usize; 2],
    /// Row by row from the corner, in arcseconds to the north and to the east.
    shifts: Vec<Vec2>,
    /// The most by which it misses a transformed point, in metres.
    pub largest_miss: f64,
}

impl ShiftGrid {
    /// Over these old places and a tenth beyond. `carry` takes an old map place to its new one. `None` where the grid would
    /// leave a projection, or cross the date line.
    pub fn new(regridding: &Regridding, places: &[Vec2], carry: impl Fn(Vec2) -> Option<Vec2> + Sync) -> Option<Self> {
        let [from, to] = regridding.projections()?;
        let seconds: Vec<Vec2> =
            places.par_iter().map(|&place| Some(from.geographic(place)? / ARCSECOND)).collect::<Option<_>>()?;
        let end = |pick: fn(f64, f64) -> f64| {
            seconds.iter().copied().reduce(|a, b| Vec2::new(pick(a.x, b.x), pick(a.y, b.y)))
        };
        let (low, high) = (end(f64::min)?, end(f64::max)?);
        let margin = Vec2::new(1.0, 1.0) * (0.1 * low.distance(high)).max(30.0);
        let (low, high) = (low - margin, high + margin);
        let step = STEPS.into_iter().find(|step| (high.x - low.x).max(high.y - low.y) <= MOST_CELLS * step)?;
        let corner = Vec2::new((low.x / step).floor(), (low.y / step).floor()) * step;
        let size = [high.x - corner.x, high.y - corner.y].map(|side| (side / step).ceil() as usize + 1);
        let shift = |node: usize| {
            let old = (corner + Vec2::new((node / size[1]) as f64, (node % size[1]) as f64) * step) * ARCSECOND;
            let shift = to.geographic(carry(from.forward(old)?)?)? - old;
            let stored = |radians: f64| f64::from((wrap(radians) / ARCSECOND) as f32);
            Some(Vec2::new(stored(shift.x), stored(shift.y)))
        };
        let shifts = (0..size[0] * size[1]).into_par_iter().map(shift).collect::<Option<_>>()?;
        let grid = Self { corner, step, size, shifts, largest_miss: 0.0 };
        let miss = |(&place, &old): (&Vec2, &Vec2)| {
            Some(to.forward((old + grid.at(old)) * ARCSECOND)?.distance(carry(place)?))
        };
        let largest_miss = places.par_iter().zip(&seconds).map(miss).try_reduce(|| 0.0, |a, b| Some(a.max(b)))?;
        Some(Self { largest_miss, ..grid })
    }

    /// Bilinear, as its readers are. The place must lie inside.
    fn at(&self, place: Vec2) -> Vec2 {
        let cell = (place - self.corner) / self.step;
        let (first, up, across) = (cell.x as usize * self.size[1] + cell.y as usize, cell.x.fract(), cell.y.fract());
        let along = |node: usize| self.shifts[node] * (1.0 - across) + self.shifts[node + 1] * across;
        along(first) * (1.0 - up) + along(first + self.size[1]) * up
    }

    pub fn bytes(&self, [from, to]: [&Crs; 2]) -> Vec<u8> {
        let text = |text: &str| <[u8; 8]>::try_from(format!("{text:8.8}").as_bytes()).expect("the names are ASCII");
        let (count, real) = (|count: usize| (count as u64).to_le_bytes(), f64::to_le_bytes);
        let name = |crs: &Crs| text(&crs.code.map_or("UNKNOWN".into(), |code| code.to_string()));
        let far = self.corner + Vec2::new((self.size[0] - 1) as f64, (self.size[1] - 1) as f64) * self.step;
        let header = [
            ("NUM_OREC", count(11)),
            ("NUM_SREC", count(11)),
            ("NUM_FILE", count(1)),
            ("GS_TYPE", text("SECONDS")),
            ("VERSION", text("NTv2.0")),
            ("SYSTEM_F", name(from)),
            ("SYSTEM_T", name(to)),
            ("MAJOR_F", real(from.datum.ellipsoid.a)),
            ("MINOR_F", real(from.datum.ellipsoid.b)),
            ("MAJOR_T", real(to.datum.ellipsoid.a)),
            ("MINOR_T", real(to.datum.ellipsoid.b)),
            ("SUB_NAME", text(OWN_NAME)),
            ("PARENT", text("NONE")),
            ("CREATED", text("")),
            ("UPDATED", text("")),
            ("S_LAT", real(self.corner.x)),
            ("N_LAT", real(far.x)),
            ("E_LONG", real(-far.y)),
            ("W_LONG", real(-self.corner.y)),
            ("LAT_INC", real(self.step)),
            ("LONG_INC", real(self.step)),
            ("GS_COUNT", count(self.shifts.len())),
        ];
        let records = header.into_iter().flat_map(|(key, value)| [text(key), value]).flatten();
        let nodes = self.shifts.chunks(self.size[1]).flat_map(|row| row.iter().rev());
        // An accuracy of −1 is one that is not stated.
        let nodes = nodes.flat_map(|shift| [shift.x as f32, -shift.y as f32, -1.0, -1.0]).flat_map(f32::to_le_bytes);
        records.chain(nodes).chain(text("END")).chain([0; 8]).collect()
    }
}
