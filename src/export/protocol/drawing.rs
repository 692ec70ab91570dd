//! The plan in a protocol: north up and to a round scale, with the sights, the parcels and the marks by their verdicts.

use std::collections::BTreeSet;

use engine::geometry::Vec2;

use super::pages::{BOTTOM, Colour, INK, Item, MARGIN, Pages, SMALL, WIDTH};
use super::typeface::REGULAR;
use crate::tables::{Detail, ParcelRow, PointRow};

/// Points in a metre of paper.
const PAPER: f64 = 72.0 / 0.0254;
/// Around the marks, for their names; and under the frame, for the legend.
const BORDER: f32 = 26.0;
const FOOT: f32 = 24.0;
const RED: Colour = [194, 39, 29];

/// The words, the colour and the number of corners of each symbol. They differ in shape too, for a print in grey.
const SYMBOLS: [(&str, Colour, u8); 5] = [
    ("new point", [20, 104, 143], 12),
    ("within", [38, 117, 63], 12),
    ("unproved", [224, 155, 27], 4),
    ("outside", RED, 5),
    ("control", INK, 3),
];

fn class(point: &PointRow) -> usize {
    let word = if point.sigma_x.is_none() { "control" } else { point.verdict.text() };
    SYMBOLS.iter().position(|symbol| symbol.0 == word).unwrap_or(0)
}

fn symbol([x, y]: [f32; 2], corners: u8, size: f32) -> Vec<[f32; 2]> {
    let radius = size * (1.0 + 6.0 / f32::from(corners).powi(2));
    let turn = |corner: u8| std::f32::consts::TAU * f32::from(corner) / f32::from(corners);
    (0..corners).map(|corner| [x + radius * turn(corner).sin(), y - radius * turn(corner).cos()]).collect()
}

/// The least round number that is no less.
fn round_up(value: f64) -> f64 {
    let power = 10f64.powf(value.log10().floor());
    [1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 7.5, 10.0]
        .into_iter()
        .map(|step| step * power)
        .find(|round| *round >= value)
        .unwrap_or(value)
}

struct View {
    /// The left, top, right and bottom edge.
    frame: [f32; 4],
    /// As (northing, easting).
    centre: Vec2,
    /// The denominator of the scale.
    scale: f64,
}

impl View {
    fn around(places: &[Vec2], frame: [f32; 4]) -> Self {
        let corner =
            |pick: fn(f64, f64) -> f64| places.iter().copied().reduce(|a, b| Vec2::new(pick(a.x, b.x), pick(a.y, b.y)));
        let [low, high] = [f64::min, f64::max].map(|pick| corner(pick).unwrap_or_default());
        let [across, down] = [0, 1].map(|axis| f64::from(frame[axis + 2] - frame[axis] - 2.0 * BORDER) / PAPER);
        Self {
            frame,
            centre: (low + high) / 2.0,
            scale: round_up(((high.y - low.y) / across).max((high.x - low.x) / down).max(10.0)),
        }
    }

    fn at(&self, map: Vec2) -> [f32; 2] {
        let (step, [left, top, right, bottom]) = ((map - self.centre) * (PAPER / self.scale), self.frame);
        [(left + right) / 2.0 + step.y as f32, (top + bottom) / 2.0 - step.x as f32]
    }

    fn holds(&self, at: [f32; 2]) -> bool {
        (0..2).all(|axis| (self.frame[axis]..=self.frame[axis + 2]).contains(&at[axis]))
    }

    /// The part of a line that lies within the frame, if one of its ends does.
    fn cut(&self, ends: [[f32; 2]; 2]) -> Option<Vec<[f32; 2]>> {
        let [from, to] = if self.holds(ends[0]) { ends } else { [ends[1], ends[0]] };
        let share = |axis: usize| {
            (to[axis].clamp(self.frame[axis], self.frame[axis + 2]) - from[axis]) / (to[axis] - from[axis])
        };
        let share = [0, 1].into_iter().map(share).fold(1.0, f32::min);
        self.holds(from).then(|| vec![from, [0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis]))])
    }
}

fn label(pages: &mut Pages, at: [f32; 2], size: f32, text: &str) -> f32 {
    pages.put(Item::Text { at, size, is_bold: false, text: REGULAR.printable(text).into() });
    REGULAR.width(text) * size
}

/// Those that cover no symbol and no other name; that of control first.
fn names(pages: &mut Pages, view: &View, marks: &[(&PointRow, [f32; 2])]) {
    const SIZE: f32 = 5.5;
    const CELL: f32 = 3.0;
    let cell = |place: f32| (place / CELL) as i32;
    let mut taken: BTreeSet<[i32; 2]> = marks.iter().map(|mark| mark.1.map(cell)).collect();
    let mut marks = marks.to_vec();
    marks.sort_by_key(|mark| std::cmp::Reverse(class(mark.0)));
    for (point, [x, y]) in marks {
        let width = REGULAR.width(&point.point) * SIZE;
        let cells = |[left, base]: [f32; 2]| {
            (cell(left)..=cell(left + width))
                .flat_map(move |across| (cell(base - 0.8 * SIZE)..=cell(base)).map(move |down| [across, down]))
        };
        let is_free = |at: &[f32; 2]| {
            view.holds(*at) && view.holds([at[0] + width, at[1] - SIZE]) && cells(*at).all(|own| !taken.contains(&own))
        };
        let corners = [[x + 3.5, y - 3.1], [x + 3.5, y + 7.6], [x - 3.5 - width, y - 3.1], [x - 3.5 - width, y + 7.6]];
        if let Some(at) = corners.into_iter().find(is_free) {
            taken.extend(cells(at));
            label(pages, at, SIZE, &point.point);
        }
    }
}

fn legend(pages: &mut Pages, view: &View, classes: &BTreeSet<usize>, has_doubts: bool) {
    let [left, top, right, bottom] = view.frame;
    let metres = round_up(60.0 / PAPER * view.scale);
    let (bar, base) = ((metres * PAPER / view.scale) as f32, bottom + 15.0);
    let frame = vec![[left, top], [right, top], [right, bottom], [left, bottom], [left, top]];
    let scale = vec![[left, base - 4.0], [left, base], [left + bar, base], [left + bar, base - 4.0]];
    pages.put(Item::Lines { lines: vec![frame, scale], width: 0.5, colour: INK });
    let mut x = left + bar + 4.0;
    x += label(
        pages,
        [x, base],
        SMALL,
        &format!("{} m.  Scale 1 : {:.0} on A4.  North is up.", (metres * 1e3).round() / 1e3, view.scale),
    ) + 20.0;
    for &(words, colour, corners) in classes.iter().map(|&class| &SYMBOLS[class]) {
        pages.put(Item::Areas { rings: vec![symbol([x, base - 2.5], corners, 2.2)], colour });
        x += label(pages, [x + 6.0, base], SMALL, words) + 22.0;
    }
    if has_doubts {
        pages.put(Item::Lines {
            lines: vec![vec![[x - 4.0, base - 2.5], [x + 12.0, base - 2.5]]],
            width: 1.0,
            colour: RED,
        });
        label(pages, [x + 16.0, base], SMALL, "blunder or suspect");
    }
}

/// Fills the rest of the page.
pub fn plan<'a>(pages: &mut Pages, detail: &Detail, parcels: impl Iterator<Item = &'a ParcelRow>) {
    let placed: Vec<_> = detail.points.iter().filter_map(|point| Some((point, detail.on_map(point.plan()?)))).collect();
    let frame = [MARGIN, pages.y, MARGIN + WIDTH, BOTTOM - FOOT];
    let new: Vec<Vec2> = placed.iter().filter(|own| own.0.sigma_x.is_some()).map(|own| own.1).collect();
    let (whole, near) =
        (View::around(&Vec::from_iter(placed.iter().map(|own| own.1)), frame), View::around(&new, frame));
    // Far spires would squash a district. The sights to them then end at the frame.
    let view = if new.len() > 12 && whole.scale > 1.5 * near.scale { near } else { whole };
    let at = |point: usize| Some(view.at(detail.on_map(detail.points[point].plan()?)));
    let mut sights = [BTreeSet::new(), BTreeSet::new()];
    for row in &detail.observations {
        let ends = [&row.target, &row.backsight]
            .into_iter()
            .filter_map(|end| detail.number(&row.station).zip(detail.number(end)));
        sights[usize::from(row.is_doubted())].extend(ends.filter(|(a, b)| a != b).map(|(a, b)| [a.min(b), a.max(b)]));
    }
    let rings: Vec<Vec<_>> = parcels
        .flat_map(ParcelRow::rings)
        .map(|ring| ring.into_iter().map(|corner| view.at(detail.on_map(corner))).collect())
        .collect();
    let [plain, doubted] =
        sights.map(|own| Vec::from_iter(own.into_iter().filter_map(|[a, b]| view.cut([at(a)?, at(b)?]))));
    let (sides, has_doubts) =
        (rings.iter().flat_map(|ring| ring.array_windows().filter_map(|ends| view.cut(*ends))), !doubted.is_empty());
    pages.put(Item::Lines { lines: plain, width: 0.25, colour: [175; 3] });
    pages.put(Item::Lines { lines: sides.collect(), width: 0.6, colour: INK });
    pages.put(Item::Lines { lines: doubted, width: 1.0, colour: RED });
    let marks: Vec<_> =
        placed.iter().map(|&(point, map)| (point, view.at(map))).filter(|mark| view.holds(mark.1)).collect();
    let (classes, size) = (
        BTreeSet::from_iter(marks.iter().map(|mark| class(mark.0))),
        (30.0 / (marks.len() as f32).sqrt()).clamp(0.5, 2.2),
    );
    for &own in &classes {
        let (_, colour, corners) = SYMBOLS[own];
        let size = if corners == 3 { size.max(1.6) } else { size };
        let rings =
            marks.iter().filter(|mark| class(mark.0) == own).map(|mark| symbol(mark.1, corners, size)).collect();
        pages.put(Item::Areas { rings, colour });
    }
    // Among many marks, the few names that would find room say nothing.
    let named: Vec<_> = marks.iter().copied().filter(|mark| marks.len() <= 600 || mark.0.sigma_x.is_none()).collect();
    names(pages, &view, &named);
    legend(pages, &view, &classes, has_doubts);
    pages.y = BOTTOM;
}
