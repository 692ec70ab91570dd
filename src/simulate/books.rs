//! Writing simulated surveys as an archive, its truth, and Gama files.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use rand::SeedableRng;
use rand::seq::SliceRandom;

use super::survey::{Order, SIGMA_DISTANCE, Survey};
use crate::export::GamaFile;
use engine::model::Kind;
use engine::notation::{ARCSECOND, AngleUnit, CC, MILLIMETRE};

/// Gama takes too long to start a larger mesh, so that it gets coordinates to the metre.
const MOST_STARTED_BY_GAMA: usize = 100;

/// No cell of a simulated table needs quotes.
struct Table {
    file: BufWriter<File>,
    /// Where rows are to be shuffled, they wait here.
    held: Option<Vec<Box<str>>>,
}

impl Table {
    fn create(path: PathBuf, header: &str, order: &Order, shuffle: bool) -> io::Result<Self> {
        let mut file = BufWriter::new(File::create_new(path)?);
        writeln!(
            file,
            "# Simulated by readjust simulate with seed {}. No such survey was made.\n{header}",
            order.seed
        )?;
        Ok(Self { file, held: shuffle.then(Vec::new) })
    }

    fn row(&mut self, row: std::fmt::Arguments) -> io::Result<()> {
        let Some(held) = &mut self.held else { return writeln!(self.file, "{row}") };
        held.push(row.to_string().into());
        Ok(())
    }

    fn finish(mut self, seed: u64) -> io::Result<()> {
        let mut rows = self.held.unwrap_or_default();
        rows.shuffle(&mut rand_pcg::Pcg64Mcg::seed_from_u64(seed));
        rows.iter().try_for_each(|row| writeln!(self.file, "{row}"))?;
        self.file.flush()
    }
}

pub struct Books {
    /// Networks, points and observations; then the true points and the slips.
    tables: [Table; 5],
    gama: Option<PathBuf>,
    seed: u64,
    observations: usize,
}

impl Books {
    pub fn create(folder: &Path, order: &Order) -> io::Result<Self> {
        let gama = order.gama.then(|| folder.join("gama"));
        [folder.join("archive"), folder.join("truth")].iter().chain(&gama).try_for_each(fs::create_dir_all)?;
        let table = |name: &str, header| {
            Table::create(folder.join(name), header, order, order.shuffle && name.starts_with("archive"))
        };
        let tables = [
            table("archive/networks.csv", "network,angle_unit,sigma_direction,sigma_distance")?,
            table("archive/points.csv", "network,point,x,y")?,
            table("archive/observations.csv", "network,station,set,target,kind,value")?,
            table("truth/points.csv", "network,point,x,y")?,
            table("truth/slips.csv", "network,station,target,kind,text,diagnosis,meant")?,
        ];
        Ok(Self { tables, gama, seed: order.seed, observations: 0 })
    }

    pub fn add(&mut self, survey: &Survey) -> io::Result<()> {
        let ([networks, control, book, truth, slips], name) = (&mut self.tables, &survey.name);
        let sigma = survey.sigma_direction() / if survey.unit == AngleUnit::Gon { CC } else { ARCSECOND };
        networks.row(format_args!("{name},{},{sigma:.0},{:.0}", survey.unit, SIGMA_DISTANCE / MILLIMETRE))?;
        for (point, (place, is_control)) in survey.points.iter().enumerate() {
            let table = if *is_control { &mut *control } else { &mut *truth };
            table.row(format_args!("{name},{},{:.3},{:.3}", Survey::point_name(point), place.x, place.y))?;
        }
        for reading in &survey.readings {
            let ([station, target], kind, text) =
                ([reading.station, reading.target].map(Survey::point_name), reading.kind, &reading.text);
            book.row(format_args!("{name},{station},1,{target},{kind},{text}"))?;
            reading.slip.iter().try_for_each(|(slip, meant)| {
                slips.row(format_args!("{name},{station},{target},{kind},{text},{slip},{meant}"))
            })?;
        }
        self.observations += survey.readings.len();
        self.gama.iter().try_for_each(|folder| {
            File::create_new(folder.join(format!("{name}.gkf")))?.write_all(as_gama(survey, sigma).as_bytes())
        })
    }

    pub fn finish(self) -> io::Result<usize> {
        self.tables.into_iter().try_for_each(|table| table.finish(self.seed)).map(|()| self.observations)
    }
}

fn as_gama(survey: &Survey, sigma_direction: f64) -> String {
    let mut file = GamaFile::new("Simulated by readjust simulate.", "ne", true, "aposteriori");
    for (point, (place, is_control)) in survey.points.iter().enumerate() {
        let (decimals, role) = if *is_control { (3, "fix") } else { (0, "adj") };
        let given = [("x", format!("{:.decimals$}", place.x)), ("y", format!("{:.decimals$}", place.y))];
        let given = if *is_control || survey.points.len() > MOST_STARTED_BY_GAMA { &given[..] } else { &[] };
        file.element("point", &[&[("id", Survey::point_name(point))], given, &[(role, "xy".into())]].concat());
    }
    for station in survey.readings.chunk_by(|a, b| a.station == b.station) {
        file.open("obs", &[("from", Survey::point_name(station[0].station))]);
        for reading in station {
            let sigma = if reading.kind == Kind::Direction { sigma_direction } else { SIGMA_DISTANCE / MILLIMETRE };
            let attributes = [
                ("to", Survey::point_name(reading.target)),
                ("val", reading.text.replace(' ', "-")),
                ("stdev", format!("{sigma:.0}")),
            ];
            file.element(reading.kind.word(), &attributes);
        }
        file.close();
    }
    file.finish()
}
