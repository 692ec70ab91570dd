//! Writing simulated surveys as an archive, its truth, and Gama files.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use rand::SeedableRng;
use rand::seq::SliceRandom;

use super::survey::{Craft, Order, SIGMA_CHAINAGE, SIGMA_OFFSET, Survey};
use super::town::Town;
use crate::export::GamaFile;
use engine::model::Kind;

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
    /// Networks, points and observations; then the true points, the slips and the other faults.
    tables: [Table; 6],
    /// The vertices of a map, as drawn and as they truly lie.
    map: Option<[Table; 2]>,
    gama: Option<PathBuf>,
    order: Order,
    /// Of networks and observations.
    counts: [usize; 2],
}

impl Books {
    pub fn create(folder: &Path, order: &Order) -> io::Result<Self> {
        let gama = order.gama.then(|| folder.join("gama"));
        [folder.join("archive"), folder.join("truth")].iter().chain(&gama).try_for_each(fs::create_dir_all)?;
        fs::write(folder.join("truth").join(crate::read::NO_BOOKS), "")?;
        let table = |name: &str, header| {
            Table::create(folder.join(name), header, order, order.shuffle && name.starts_with("archive"))
        };
        let is_town = order.town.is_some();
        let (settings, ends) = match (is_town, order.unweighted) {
            (false, _) => ("sigma_direction,sigma_distance", ""),
            (true, false) => {
                ("sigma_direction,sigma_distance,district,date,own_points,sigma_chainage,sigma_offset", ",backsight")
            }
            (true, true) => ("district,date,own_points,weights", ",group,backsight"),
        };
        let of_links = if order.anonymity.needs_links() { ",link,unknown_rotation,near_x,near_y" } else { "" };
        let headers = [
            format!("network,angle_unit,{settings}{of_links}"),
            format!(
                "{},point,x,y{}",
                if is_town { "district" } else { "network" },
                if order.archived { ",role" } else { "" }
            ),
            format!("network,station,set,target,kind,value{ends}"),
        ];
        let tables = [
            table("archive/networks.csv", headers[0].as_str())?,
            table("archive/points.csv", &headers[1])?,
            table("archive/observations.csv", &headers[2])?,
            table("truth/points.csv", "network,point,x,y")?,
            table("truth/slips.csv", "network,station,target,kind,text,diagnosis,meant")?,
            table("truth/faults.csv", "network,fault,subject")?,
        ];
        let map = match order.anonymity.map {
            Some(_) => Some([
                table("archive/map.csv", "district,point,role,x,y,sigma")?,
                table("truth/map.csv", "district,point,x,y")?,
            ]),
            None => None,
        };
        Ok(Self { tables, map, gama, order: *order, counts: [0, 0] })
    }

    pub fn add_town(&mut self, town: &Town) -> io::Result<()> {
        for spire in &town.spires {
            self.tables[1]
                .row(format_args!("{},{},{:.3},{:.3}", town.name, spire.name, spire.place.x, spire.place.y))?;
        }
        if let Some(([map, truth], metres)) = self.map.as_mut().zip(self.order.anonymity.map) {
            for ([drawn, place], number) in town.map.iter().zip(1..) {
                map.row(format_args!("{},m{number},mapped,{:.2},{:.2},{metres}m", town.name, drawn.x, drawn.y))?;
                truth.row(format_args!("{},m{number},{:.3},{:.3}", town.name, place.x, place.y))?;
            }
        }
        town.books.iter().try_for_each(|book| self.add(book, Some(&town.name)))
    }

    pub fn add(&mut self, survey: &Survey, district: Option<&str>) -> io::Result<()> {
        let ([networks, control, book, truth, slips, faults], name) = (&mut self.tables, &survey.name);
        let Craft { date, direction, distance } = survey.craft;
        let (own, of_links) = if self.order.anonymity.needs_links() {
            let near = survey.near.map_or(",".into(), |near| format!("{:.0},{:.0}", near.x, near.y));
            ("S* n*", format!(",apply,{},{near}", if self.order.anonymity.plans { "free" } else { "none" }))
        } else {
            ("S*", String::new())
        };
        let settings = match district {
            None => format!("{direction},{distance}"),
            Some(district) if self.order.unweighted => format!("{district},{date},{own},estimated"),
            Some(district) => format!("{direction},{distance},{district},{date},{own},{SIGMA_CHAINAGE},{SIGMA_OFFSET}"),
        };
        networks.row(format_args!("{name},{},{settings}{of_links}", survey.unit))?;
        let group = if self.order.unweighted { format!(",of {date}") } else { String::new() };
        for (point, (place, is_control)) in survey.points.iter().enumerate() {
            let (point, x, y) = (survey.point_name(point), place.x, place.y);
            match (is_control, district) {
                (true, Some(_)) => {}
                (true, None) => control.row(format_args!("{name},{point},{x:.3},{y:.3}"))?,
                (false, _) => truth.row(format_args!("{name},{point},{x:.3},{y:.3}"))?,
            }
            if self.order.archived && !is_control {
                control.row(format_args!("{name},{point},{x:.0},{y:.0},new"))?;
            }
        }
        for reading in &survey.readings {
            let [station, target] = [reading.station, reading.target].map(|point| survey.point_name(point));
            let (kind, text, end) =
                (reading.kind, &reading.text, reading.end.map(|end| format!(",{}", survey.point_name(end))));
            book.row(format_args!("{name},{station},1,{target},{kind},{text}{group}{}", end.unwrap_or_default()))?;
            reading.slip.iter().try_for_each(|(slip, meant)| {
                slips.row(format_args!("{name},{station},{target},{kind},{text},{slip},{meant}"))
            })?;
        }
        survey.faults.iter().try_for_each(|(fault, subject)| faults.row(format_args!("{name},{fault},{subject}")))?;
        self.counts = [self.counts[0] + 1, self.counts[1] + survey.readings.len()];
        self.gama.iter().try_for_each(|folder| {
            File::create_new(folder.join(format!("{name}.gkf")))?.write_all(as_gama(survey).as_bytes())
        })
    }

    pub fn finish(self) -> io::Result<[usize; 2]> {
        self.tables
            .into_iter()
            .chain(self.map.into_iter().flatten())
            .try_for_each(|table| table.finish(self.order.seed))
            .map(|()| self.counts)
    }
}

fn as_gama(survey: &Survey) -> String {
    let mut file = GamaFile::new("Simulated by readjust simulate.", "ne", true, "aposteriori");
    for (point, (place, is_control)) in survey.points.iter().enumerate() {
        let (decimals, role) = if *is_control { (3, "fix") } else { (0, "adj") };
        let given = [("x", format!("{:.decimals$}", place.x)), ("y", format!("{:.decimals$}", place.y))];
        let given = if *is_control || survey.points.len() > MOST_STARTED_BY_GAMA { &given[..] } else { &[] };
        file.element("point", &[&[("id", survey.point_name(point))], given, &[(role, "xy".into())]].concat());
    }
    for station in survey.readings.chunk_by(|a, b| a.station == b.station) {
        file.open("obs", &[("from", survey.point_name(station[0].station))]);
        for reading in station {
            let sigma = if reading.kind == Kind::Direction { survey.craft.direction } else { survey.craft.distance };
            let attributes = [
                ("to", survey.point_name(reading.target)),
                ("val", reading.text.replace(' ', "-")),
                ("stdev", format!("{sigma:.0}")),
            ];
            file.element(reading.kind.word(), &attributes);
        }
        file.close();
    }
    file.finish()
}
