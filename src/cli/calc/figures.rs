//! The sheets of the problems that give coordinates.

use anyhow::Result;

use super::sheet::Sheet;
use crate::cli::exit::Usage;
use crate::cli::values::place;
use engine::classic::{Side, angle_at, hansen, intersection, inverse, psenner, resection, tranquillini};
use engine::geometry::{Vec2, on_circle};
use engine::notation::ARCSECOND;

fn side(sheet: &mut Sheet, [bearing, length]: [&str; 2], name: &str, side: Side) {
    sheet.angle(bearing, &format!("bearing {name}"), side.bearing).length(length, &format!("side {name}"), side.length);
}

fn all<const N: usize>(points: Vec<Vec2>) -> Result<[Vec2; N]> {
    Ok(points.try_into().map_err(|_| Usage(format!("expected {N} known points")))?)
}

#[derive(clap::Args)]
pub struct Inverse {
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true, value_parser = place)]
    from: Vec2,
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true, value_parser = place)]
    to: Vec2,
}

impl Inverse {
    pub fn solve(self, sheet: &mut Sheet) -> Result<()> {
        let found = inverse(self.from, self.to)?;
        sheet.length("ΔX", "", self.to.x - self.from.x).length("ΔY", "", self.to.y - self.from.y);
        sheet.angle("Az", "azimuth", found.bearing).length("D", "distance", found.length);
        Ok(())
    }
}

#[derive(clap::Args)]
pub struct Intersection {
    /// The stations, each as x,y
    #[arg(long, required = true, num_args = 2, value_names = ["A", "B"], allow_hyphen_values = true, value_parser = place)]
    known: Vec<Vec2>,
    /// From each of them to the new point
    #[arg(long, required = true, num_args = 2, value_names = ["FROM_A", "FROM_B"], allow_hyphen_values = true)]
    bearings: Vec<String>,
}

impl Intersection {
    pub fn solve(self, sheet: &mut Sheet) -> Result<()> {
        let (known, bearings) = (all(self.known)?, sheet.read_all(&self.bearings)?);
        side(sheet, ["Az", "D"], "A–B", inverse(known[0], known[1])?);
        let found = intersection::intersection(known, bearings)?;
        sheet.angle("γ", "angle of the cut", found.cut).length("DA", "side A–P", found.sides[0]).length(
            "DB",
            "side B–P",
            found.sides[1],
        );
        sheet.length("ΔX", "from A", found.point.x - known[0].x).length("ΔY", "", found.point.y - known[0].y).place(
            "",
            "the new point P",
            found.point,
        );
        Ok(())
    }
}

#[derive(clap::Args)]
pub struct Resection {
    /// The known points, each as x,y
    #[arg(long, required = true, num_args = 3, value_names = ["A", "B", "C"], allow_hyphen_values = true, value_parser = place)]
    known: Vec<Vec2>,
    /// At the station, from A to B and from B to C
    #[arg(long, required = true, num_args = 2, value_names = ["ALPHA", "BETA"], allow_hyphen_values = true)]
    angles: Vec<String>,
}

impl Resection {
    pub fn solve(self, sheet: &mut Sheet) -> Result<()> {
        let known @ [a, b, c] = all(self.known)?;
        let station = resection::resection(known, sheet.read_all(&self.angles)?)?;
        side(sheet, ["(AB)", "a"], "A–B", inverse(a, b)?);
        side(sheet, ["(BC)", "b"], "B–C", inverse(b, c)?);
        sheet.angle("γ", "angle at B, from C to A", on_circle(angle_at(b, c, a)));
        sheet.angle("φ", "angle at A, from B to P", angle_at(a, b, station)).angle(
            "ψ",
            "angle at C, from P to B",
            angle_at(c, station, b),
        );
        for (name, point) in ["A", "B", "C"].into_iter().zip(known) {
            side(sheet, [&format!("({name}P)"), &format!("s{name}")], &format!("{name}–P"), inverse(point, station)?);
        }
        sheet.place("", "the station P", station);
        if let Some(covariance) = resection::covariance(station, known) {
            sheet.error("M", "its mean error, for directions of ±1″", covariance.trace().sqrt() * ARCSECOND);
        }
        Ok(())
    }
}

#[derive(clap::Args)]
pub struct Hansen {
    /// The known points, each as x,y
    #[arg(long, required = true, num_args = 2, value_names = ["A", "B"], allow_hyphen_values = true, value_parser = place)]
    known: Vec<Vec2>,
    /// The angles at P, from Q to A and to B
    #[arg(long, required = true, num_args = 2, value_names = ["TO_A", "TO_B"], allow_hyphen_values = true)]
    at_p: Vec<String>,
    /// The angles at Q, from P to A and to B
    #[arg(long, required = true, num_args = 2, value_names = ["TO_A", "TO_B"], allow_hyphen_values = true)]
    at_q: Vec<String>,
}

impl Hansen {
    pub fn solve(self, sheet: &mut Sheet) -> Result<()> {
        let known @ [a, b] = all(self.known)?;
        let hansen::Hansen { auxiliary, points: [p, q] } =
            hansen::hansen(known, sheet.read_all(&self.at_p)?, sheet.read_all(&self.at_q)?)?;
        side(sheet, ["(AB)", "c"], "A–B", inverse(a, b)?);
        sheet.number("c′", "A–B where P–Q is taken as 1", auxiliary[0].distance(auxiliary[1]), 7);
        sheet.angle("φ", "angle at A, from B to P", angle_at(a, b, p)).angle(
            "ψ",
            "angle at B, from Q to A",
            angle_at(b, q, a),
        );
        side(sheet, ["(AP)", "sA"], "A–P", inverse(a, p)?);
        side(sheet, ["(BQ)", "sB"], "B–Q", inverse(b, q)?);
        side(sheet, ["(PQ)", "s"], "P–Q", inverse(p, q)?);
        sheet.place("P", "the station P", p).place("Q", "the station Q", q);
        Ok(())
    }
}

#[derive(clap::Args)]
pub struct Tranquillini {
    /// The known points, each as x,y
    #[arg(long, required = true, num_args = 3, value_names = ["P1", "P2", "P3"], allow_hyphen_values = true, value_parser = place)]
    known: Vec<Vec2>,
    /// At the first new point P1→P2, P2→P3 and P3→second; at the second, first→P3
    #[arg(long, required = true, num_args = 4, value_names = ["ALPHA", "BETA", "GAMMA", "DELTA"], allow_hyphen_values = true)]
    angles: Vec<String>,
}

impl Tranquillini {
    pub fn solve(self, sheet: &mut Sheet) -> Result<()> {
        let found = tranquillini::tranquillini(all(self.known)?, sheet.read_all(&self.angles)?)?;
        side(sheet, ["ω12", "s12"], "P1–P2", found.sides[0]);
        side(sheet, ["ω23", "s23"], "P2–P3", found.sides[1]);
        let ([a, b, c], [first, second, third]) = (found.abc, found.diameters);
        sheet.angle("σ", "ω21 − ω23", found.sigma).length("2R1", "s12 / sin α", first).length(
            "2R2",
            "s23 / sin β",
            second,
        );
        sheet.angle("a", "σ − (180° − α − β)", a).angle("b", "angle at P1", b).angle("c", "angle at P3", c).length(
            "2R3",
            "2R2 sin(β + c) / sin δ",
            third,
        );
        let names =
            [("10", "P1–first"), ("20", "P2–first"), ("30", "P3–first"), ("30′", "P3–second"), ("00", "first–second")];
        names
            .into_iter()
            .zip(found.rays)
            .for_each(|((index, name), ray)| side(sheet, [&format!("ρ{index}"), &format!("r{index}")], name, ray));
        sheet.place("1", "the first new point", found.points[0]).place("2", "the second", found.points[1]);
        Ok(())
    }
}

#[derive(clap::Args)]
pub struct Psenner {
    /// The known points, each as x,y
    #[arg(long, required = true, num_args = 3, value_names = ["A", "B", "C"], allow_hyphen_values = true, value_parser = place)]
    known: Vec<Vec2>,
    /// At the new point D, from A to C; and at B, from A to D
    #[arg(long, required = true, num_args = 2, value_names = ["W", "BETA"], allow_hyphen_values = true)]
    angles: Vec<String>,
}

impl Psenner {
    pub fn solve(self, sheet: &mut Sheet) -> Result<()> {
        let (known @ [a, b, c], [w, beta]) = (all(self.known)?, sheet.read_all(&self.angles)?);
        let solutions = psenner::psenner(known, w, beta)?;
        sheet.length("n", "side A–B", a.distance(b)).length("p", "side C–B", c.distance(b)).angle(
            "(BD)",
            "bearing B–D",
            on_circle(inverse(b, a)?.bearing + beta),
        );
        for (&(d, case), mark) in solutions.iter().zip(["", "′"]) {
            let words = [
                "B lies between the sights, beyond A–C",
                "B lies beside the triangle ACD",
                "B lies inside the triangle ACD",
            ];
            sheet.number(&format!("case{mark}"), words[case as usize - 1], f64::from(case as u8), 0);
            for (symbol, name, point) in [("a", "A", a), ("b", "C", c), ("f", "B", b)] {
                sheet.length(&format!("{symbol}{mark}"), &format!("side {name}–D"), point.distance(d));
            }
            sheet.place(mark, if mark.is_empty() { "the new point D" } else { "the second solution" }, d);
        }
        if let [(first, _), (second, _)] = solutions[..] {
            sheet.note(format!(
                "There are two solutions, {:.3} m apart. Only a rough position can choose.",
                first.distance(second)
            ));
        }
        Ok(())
    }
}
