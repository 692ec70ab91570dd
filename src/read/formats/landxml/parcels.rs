//! A plan's parcels, as rows of a table of parcels.

use engine::geometry::Vec2;

use super::Plan;
use super::marks::{numbers, place};
use crate::read::formats::made::{PassedOver, Table};
use crate::read::formats::xml::Element;
use crate::read::frame::origin::Origin;
use crate::read::frame::sheet::Sheet;

/// Of northing and easting, so that a positive cross product is a turn to the right.
fn vector([north, east]: [f64; 2]) -> Vec2 {
    Vec2::new(north, east)
}

impl Plan<'_> {
    /// Where the plan draws a side's start, its end or its centre.
    fn drawn(&self, side: &Element, name: &str) -> Option<Vec2> {
        let point = side.child(name)?;
        numbers(place(point).or_else(|| place(self.points.get(point.get("pntRef")?)?))?).map(vector)
    }

    fn named_length(&self, length: f64) -> Option<String> {
        (!self.is_drawn_in_degrees).then(|| self.units.named_length(&format!("{length:.4}")).into())
    }

    /// A curve is more than half its circle where its centre is drawn on the side of the chord that it bulges to.
    fn curve(&self, curve: &Element) -> Option<String> {
        let (sense, start, centre) = (curve.get("rot")?, self.drawn(curve, "Start")?, self.drawn(curve, "Center")?);
        let is_to_the_right = (self.drawn(curve, "End")? - start).cross(centre - start) > 0.0;
        let stated = curve.get("radius").map(|radius| self.units.named_length(radius).into());
        let radius: String = stated.or_else(|| self.named_length((centre - start).length()))?;
        Some(format!("{sense}:{}{radius}", if is_to_the_right == (sense == "cw") { "" } else { "-" }))
    }

    /// Its bends, by their chainage along the chord and their offset from it, which the adjustment does not change.
    fn bends(&self, line: &Element) -> Option<String> {
        let (list, dimensions) =
            [("PntList2D", 2), ("PntList3D", 3)].into_iter().find_map(|own| Some((line.child(own.0)?, own.1)))?;
        let values: Vec<f64> = list.text.split_whitespace().map(str::parse).collect::<Result<_, _>>().ok()?;
        let mut points: Vec<Vec2> = values.chunks_exact(dimensions).map(|point| vector([point[0], point[1]])).collect();
        let (start, end) = (self.drawn(line, "Start")?, self.drawn(line, "End")?);
        // Two parcels may share one list, which then runs backwards for one of them.
        let (first, last) = (*points.first()?, *points.last()?);
        if (first - end).length() + (last - start).length() < (first - start).length() + (last - end).length() {
            points.reverse();
        }
        points.retain(|point| [start, end].iter().all(|corner| (*point - *corner).length() > 0.002));
        let (chord, length) = (end - start, Some((end - start).length()).filter(|length| *length > 0.0)?);
        let bend = |point: &Vec2| {
            let [chainage, offset] =
                [chord.dot(*point - start), chord.cross(*point - start)].map(|own| self.named_length(own / length));
            Some(format!("via:{}/{}", chainage?, offset?))
        };
        Some(points.iter().map(bend).collect::<Option<Vec<_>>>()?.join(" "))
    }

    /// A corner may be given by its coordinates alone.
    fn corner(&self, side: &Element, end: &str) -> Option<String> {
        let at_its_place = || {
            let drawn = self.drawn(side, end)?;
            let is_there = |point: &Element| {
                place(point).and_then(numbers).is_some_and(|own| (vector(own) - drawn).length() < 1e-4)
            };
            self.points.iter().find(|(_, point)| !self.is_drawn_in_degrees && is_there(point)).map(|point| *point.0)
        };
        let name = self.names.name(side.child(end)?.get("pntRef").or_else(at_its_place)?);
        Some(if name.contains([' ', ':']) { format!("[{name}]") } else { name.into() })
    }

    /// `None` unless its sides run between named points, and close.
    fn rings(&self, parcel: &Element) -> Option<String> {
        let (mut rings, mut ring) = (Vec::new(), Vec::new());
        for side in parcel.named("CoordGeom").flat_map(|all| &all.children).filter(|side| side.name != "Feature") {
            let (start, end) = (self.corner(side, "Start")?, self.corner(side, "End")?);
            match ring.last() {
                Some(last) => (*last == start).then_some(())?,
                None => ring.push(start),
            }
            match side.name.as_str() {
                "Line" => {}
                "Curve" => ring.push(self.curve(side)?),
                "IrregularLine" => ring.push(self.bends(side)?),
                _ => return None,
            }
            ring.push(end);
            if ring.first() == ring.last() {
                rings.push(std::mem::take(&mut ring).join(" "));
            }
        }
        (ring.is_empty() && !rings.is_empty()).then(|| rings.join(" | "))
    }

    /// Its own rings, or else those of all its parts.
    fn boundary(&self, parcel: &Element) -> Option<String> {
        if parcel.child("CoordGeom").is_some() {
            return self.rings(parcel);
        }
        let of_part = |link: &Element| match link.get("pclRef") {
            Some(name) => self.rings(
                self.parcels.iter().find(|part| part.get("name") == Some(name) && part.get("pclRef").is_none())?,
            ),
            None => self.rings(link),
        };
        let parts: Vec<String> =
            parcel.named("Parcels").flat_map(|all| all.named("Parcel")).map(of_part).collect::<Option<_>>()?;
        (!parts.is_empty()).then(|| parts.join(" + "))
    }

    pub(super) fn parcels(&self, passed_over: &mut PassedOver) -> Option<Sheet> {
        let area = format!("area [{}]", self.units.area.unwrap_or("m2"));
        let mut table = Table::new([("Parcel", "parcel"), ("CoordGeom", "boundary"), ("area", &area)]);
        for parcel in self.parcels.iter().filter(|parcel| parcel.get("pclRef").is_none()) {
            let area = parcel.get("area").filter(|area| area.parse() != Ok(0.0)).unwrap_or_default();
            match self.boundary(parcel) {
                _ if parcel.get("state") == Some("adjoining") => passed_over.note(parcel.line, "an adjoining <Parcel>"),
                None => passed_over.note(parcel.line, "a <Parcel> with no closed ring of lines and curves"),
                Some(boundary) => {
                    if !area.is_empty() && self.units.area.is_none() {
                        passed_over.note(parcel.line, "a <Parcel>'s area in this areaUnit");
                    }
                    let area = if self.units.area.is_some() { area } else { "" };
                    table.push(parcel.line, [parcel.get("name").unwrap_or_default(), &boundary, area]);
                }
            }
        }
        table.finish(self.input.file, Origin::Made)
    }
}
