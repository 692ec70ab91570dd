//! The same simulated polar surveys as CSV, as a workbook, as LandXML and as the files of instruments.

use std::f64::consts::{PI, TAU};
use std::fmt::Write;
use std::fs;
use std::path::Path;

use anyhow::Result;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

const NETWORKS: usize = 2000;
const TARGETS: usize = 50;
pub const FOLDERS: [&str; 9] = ["csv", "xlsx", "files", "gsi", "landxml", "m5", "rw5", "level", "sdr"];
const HEADER: [&str; 6] = ["network", "station", "target", "set", "direction", "distance"];

/// In gon and metres.
struct Sight {
    station: usize,
    target: usize,
    direction: f64,
    distance: f64,
}

/// Two control marks, 0 and 1, sight each other and all targets.
fn survey(random: &mut Pcg64Mcg) -> Vec<Sight> {
    let mut places = vec![[0.0, 0.0], [0.0, 200.0]];
    places.extend((0..TARGETS).map(|_| [random.random_range(50.0..250.0), random.random_range(0.0..200.0)]));
    let pairs = [0, 1].into_iter().flat_map(|station| (0..places.len()).map(move |target| (station, target)));
    let sight = |(station, target): (usize, usize)| {
        let [north, east]: [f64; 2] = [0, 1].map(|axis| places[target][axis] - places[station][axis]);
        let direction = (east.atan2(north) + 1.0 + random.random_range(-2e-5..2e-5)).rem_euclid(TAU) * 200.0 / PI;
        let distance = north.hypot(east) + random.random_range(-0.01..0.01);
        Sight { station, target, direction: (direction * 1e4).round() / 1e4, distance: (distance * 1e3).round() / 1e3 }
    };
    pairs.filter(|(station, target)| station != target).map(sight).collect()
}

fn csv(name: &str, sights: &[Sight], text: &mut String) -> Result<()> {
    for Sight { station, target, direction, distance } in sights {
        writeln!(text, "{name},{station},{target},{station},{direction:.4},{distance:.3}")?;
    }
    Ok(())
}

fn gsi(sights: &[Sight]) -> Result<String> {
    let mut text = String::new();
    for set_up in sights.chunk_by(|a, b| a.station == b.station) {
        writeln!(text, "*110001+{:016} 88..10+{:016} \r", set_up[0].station, 0)?;
        for Sight { target, direction, distance, .. } in set_up {
            let (direction, distance) = (direction * 1e5, distance * 1e3);
            writeln!(text, "*110002+{target:016} 21.322+{direction:016.0} 32..00+{distance:016.0} \r")?;
        }
    }
    Ok(text)
}

fn landxml(sights: &[Sight]) -> Result<String> {
    let mut text =
        String::from("<LandXML><Units><Metric linearUnit=\"meter\" angularUnit=\"grads\"/></Units><Survey>\n");
    for point in 0..TARGETS + 2 {
        let inside = format!("<InstrumentPoint pntRef=\"{point}\"/>");
        writeln!(text, "<InstrumentSetup id=\"S-{point}\" stationName=\"{point}\">{inside}</InstrumentSetup>")?;
    }
    text += "<ObservationGroup>\n";
    for (number, Sight { station, target, direction, distance }) in sights.iter().enumerate() {
        let ends = format!("name=\"{number}\" setupID=\"S-{station}\" targetSetupID=\"S-{target}\"");
        writeln!(text, "<ReducedObservation {ends} horizAngle=\"{direction:.4}\" horizDistance=\"{distance:.3}\"/>")?;
    }
    Ok(text + "</ObservationGroup></Survey></LandXML>\n")
}

/// It has no horizontal distance, so each sight is level.
fn sdr(sights: &[Sight]) -> Result<String> {
    let mut text = String::from("00NMSDR33 V04-04.02     01-Jan-20 00:00 211111\r\n");
    for set_up in sights.chunk_by(|a, b| a.station == b.station) {
        writeln!(text, "02TP{:>16}\r", set_up[0].station)?;
        for Sight { station, target, direction, distance } in set_up {
            writeln!(text, "09F1{station:>16}{target:>16}{distance:<16.3}{:<16.4}{direction:<16.4}\r", 100.0)?;
        }
    }
    Ok(text)
}

fn m5(sights: &[Sight]) -> Result<String> {
    let (mut text, blank) = (String::new(), " ".repeat(22));
    for set_up in sights.chunk_by(|a, b| a.station == b.station) {
        let (station, east) = (set_up[0].station, 200.0 * set_up[0].station as f64);
        writeln!(text, "For M5|Adr 00001|TI  {:27}|{blank}|{blank}|{blank}| \r", "KN STAT")?;
        writeln!(
            text,
            "For M5|Adr 00002|PI1 {:10}S    {station:>12}|Y  {east:14.3} m   |X  {:14.3} m   |{blank}| \r",
            "", 0.0
        )?;
        for Sight { target, direction, distance, .. } in set_up {
            writeln!(
                text,
                "For M5|Adr 00003|PI1 {target:>27}|HD {distance:14.3} m   |Hz {direction:14.4} gon |{blank}| \r"
            )?;
        }
    }
    Ok(text)
}

fn rw5(sights: &[Sight]) -> Result<String> {
    let mut text = String::from("MO,AD0,UN1,SF1.00000000,EC0,EO0.0,AU1\r\n");
    for set_up in sights.chunk_by(|a, b| a.station == b.station) {
        writeln!(text, "OC,OP{}\r", set_up[0].station)?;
        for Sight { station, target, direction, distance } in set_up {
            writeln!(text, "SS,OP{station},FP{target},AR{direction:.4},HD{distance:.3},--peg\r")?;
        }
    }
    Ok(text)
}

/// The folders `csv` and `xlsx` have one file of books, and the others one for each network. `level` has the rows of
/// `sdr` as CSV.
pub fn write(folder: &Path) -> Result<()> {
    let archive = |format: &str| folder.join(format).join("archive");
    for format in FOLDERS {
        fs::create_dir_all(archive(format))?;
        fs::write(archive(format).join("control.csv"), "point,x,y\n0,0,0\n1,0,200\n")?;
        fs::write(archive(format).join("readjust.toml"), "angle_unit = \"gon\"\n")?;
    }
    let (mut random, header) = (Pcg64Mcg::seed_from_u64(1), HEADER.join(",") + "\n");
    let (mut all, mut workbook, mut rows) = (header.clone(), rust_xlsxwriter::Workbook::new(), 1..);
    let sheet = workbook.add_worksheet().write_row(0, 0, HEADER)?;
    for name in (0..NETWORKS).map(|number| format!("sim-{number}")) {
        let (sights, mut own) = (survey(&mut random), header.clone());
        csv(&name, &sights, &mut all)?;
        csv(&name, &sights, &mut own)?;
        let level =
            own.replace("distance\n", "slope_distance,zenith\r").replace('\n', ",100.0000\n").replace('\r', "\n");
        fs::write(archive("files").join(format!("{name}.csv")), own)?;
        fs::write(archive("gsi").join(format!("{name}.gsi")), gsi(&sights)?)?;
        fs::write(archive("landxml").join(format!("{name}.xml")), landxml(&sights)?)?;
        fs::write(archive("m5").join(format!("{name}.m5")), m5(&sights)?)?;
        fs::write(archive("rw5").join(format!("{name}.rw5")), rw5(&sights)?)?;
        fs::write(archive("sdr").join(format!("{name}.sdr")), sdr(&sights)?)?;
        fs::write(archive("level").join(format!("{name}.csv")), level)?;
        for (sight, row) in sights.iter().zip(&mut rows) {
            let [station, target] = [sight.station, sight.target].map(|point| point as f64);
            sheet.write(row, 0, &name)?.write_row(
                row,
                1,
                [station, target, station, sight.direction, sight.distance],
            )?;
        }
    }
    fs::write(archive("csv").join("book.csv"), all)?;
    Ok(workbook.save(archive("xlsx").join("book.xlsx"))?)
}
