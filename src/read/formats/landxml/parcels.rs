//! A plan's parcels, as rows of a table of parcels.

use super::Plan;
use super::marks::{numbers, place};
use crate::read::formats::made::Table;
use crate::read::formats::xml::Element;
use crate::read::frame::origin::Origin;
use crate::read::frame::sheet::Sheet;

impl Plan<'_> {
    /// Whether a curve is more than half its circle, by the side of the chord that its centre is drawn on.
    fn is_major(&self, curve: &Element, is_clockwise: bool) -> Option<bool> {
        let drawn = |name| {
            let point = curve.child(name)?;
            numbers(place(point).or_else(|| place(self.points.get(point.get("pntRef")?)?))?)
        };
        let (start, end, centre) = (drawn("Start")?, drawn("End")?, drawn("Center")?);
        let to_the_right = (end[0] - start[0]) * (centre[1] - start[1]) - (end[1] - start[1]) * (centre[0] - start[0]);
        Some((to_the_right > 0.0) != is_clockwise)
    }

    fn corner(&self, side: &Element, end: &str) -> Option<String> {
        let name = self.names.name(side.child(end)?.get("pntRef")?);
        Some(if name.contains([' ', ':']) { format!("[{name}]") } else { name.into() })
    }

    /// `None` unless its sides are lines and curves between named points, and close.
    fn boundary(&self, parcel: &Element) -> Option<String> {
        let (mut rings, mut ring) = (Vec::new(), Vec::new());
        for side in parcel.named("CoordGeom").flat_map(|all| &all.children).filter(|side| side.name != "Feature") {
            let (start, end) = (self.corner(side, "Start")?, self.corner(side, "End")?);
            match ring.last() {
                Some(last) => (*last == start).then_some(())?,
                None => ring.push(start),
            }
            if side.name != "Line" {
                let sense = side.get("rot").filter(|_| side.name == "Curve")?;
                let sign = if self.is_major(side, sense == "cw")? { "-" } else { "" };
                ring.push(format!("{sense}:{sign}{}", self.units.named_length(side.get("radius")?)));
            }
            ring.push(end);
            if ring.first() == ring.last() {
                rings.push(std::mem::take(&mut ring).join(" "));
            }
        }
        (ring.is_empty() && !rings.is_empty()).then(|| rings.join(" | "))
    }

    pub(super) fn parcels(&mut self) -> Option<Sheet> {
        let area = format!("area [{}]", self.units.area.unwrap_or("m2"));
        let mut table = Table::new([("Parcel", "parcel"), ("CoordGeom", "boundary"), ("area", &area)]);
        for parcel in std::mem::take(&mut self.parcels) {
            let area = parcel.get("area").filter(|area| area.parse() != Ok(0.0)).unwrap_or_default();
            match self.boundary(parcel) {
                _ if parcel.get("state") == Some("adjoining") => {
                    self.passed_over.note(parcel.line, "an adjoining <Parcel>")
                }
                None => self.passed_over.note(parcel.line, "a <Parcel> with no closed ring of lines and curves"),
                Some(boundary) => {
                    if !area.is_empty() && self.units.area.is_none() {
                        self.passed_over.note(parcel.line, "a <Parcel>'s area in this areaUnit");
                    }
                    let area = if self.units.area.is_some() { area } else { "" };
                    table.push(parcel.line, [parcel.get("name").unwrap_or_default(), &boundary, area]);
                }
            }
        }
        table.finish(self.file, Origin::Made)
    }
}
