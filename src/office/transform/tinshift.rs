//! The shifts as a triangulation for PROJ's `tinshift`, with which a GIS can carry any other layer along.
//!
//! The format is that of PROJ's "Triangulation-based transformation", version 1.0.

use engine::geometry::{Vec2, median};
use serde_json::json;
use spade::{DelaunayTriangulation, HasPosition, Point2, Triangulation};

/// How a file of ours begins.
pub const OPENING: &str = r#"{"file_type":"triangulation_file","format_version":"1.0","name":"readjust transform""#;
/// PROJ refuses a larger file.
pub const MOST_BYTES: usize = 10 << 20;
/// A point that the fit has left out stays a vertex if it is within so many times its neighbours' scatter of them.
const AGREES: f64 = 4.0;
/// Dropping a vertex can turn another triangle over, but not without end.
const MOST_ROUNDS: usize = 50;

/// Places are (northing, easting).
#[derive(Clone, Copy)]
pub struct Vertex {
    pub from: Vec2,
    pub to: Vec2,
    /// What the fit leaves of its shift.
    pub residual: Vec2,
    pub is_fitted: bool,
    /// Among the points; `None` on the frame.
    pub number: Option<usize>,
}

impl HasPosition for Vertex {
    type Scalar = f64;

    fn position(&self) -> Point2<f64> {
        spade::mitigate_underflow(Point2::new(self.from.y, self.from.x))
    }
}

pub struct Tin {
    net: DelaunayTriangulation<Vertex>,
    /// The numbers of the points that would tear or fold the map.
    pub left_out: Vec<usize>,
}

/// Corners and midpoints at half the points' extent around them, which follow the fit alone.
fn frame(vertices: &[Vertex], fitted: impl Fn(Vec2) -> Vec2) -> Vec<Vertex> {
    let ends = |pick: fn(f64, f64) -> f64| {
        vertices.iter().map(|vertex| vertex.from).reduce(|a, b| Vec2::new(pick(a.x, b.x), pick(a.y, b.y)))
    };
    let Some((low, high)) = ends(f64::min).zip(ends(f64::max)) else { return Vec::new() };
    let (centre, half) = ((low + high) / 2.0, (high - low) / 2.0 + Vec2::new(1.0, 1.0) * (low.distance(high) / 2.0));
    let steps =
        [-1.0, 0.0, 1.0].into_iter().flat_map(|x| [-1.0, 0.0, 1.0].map(|y| (x, y))).filter(|step| *step != (0.0, 0.0));
    let places = steps.map(|(x, y)| centre + Vec2::new(x * half.x, y * half.y));
    places.map(|from| Vertex { from, to: fitted(from), residual: Vec2::ZERO, is_fitted: true, number: None }).collect()
}

/// Those that have moved by themselves, and not with their neighbourhood.
fn strays(net: &DelaunayTriangulation<Vertex>, sigma: f64) -> Vec<usize> {
    let stray = net.vertices().filter(|vertex| !vertex.data().is_fitted).filter(|vertex| {
        let around = vertex.out_edges().map(|edge| *edge.to().data()).filter(|other| other.number.is_some());
        let around: Vec<Vec2> = around.map(|other| other.residual).collect();
        let middle = |size: &dyn Fn(&Vec2) -> f64| median(&mut Vec::from_iter(around.iter().map(size))).unwrap_or(0.0);
        let usual = Vec2::new(middle(&|shift| shift.x), middle(&|shift| shift.y));
        vertex.data().residual.distance(usual) > AGREES * middle(&|shift| shift.distance(usual)).max(sigma)
    });
    stray.filter_map(|vertex| vertex.data().number).collect()
}

/// Of each triangle that the shifts turn over, the point that they move most.
fn folds(net: &DelaunayTriangulation<Vertex>, sense: f64) -> Vec<usize> {
    let fold = |corners: [Vertex; 3]| {
        let area = |place: fn(&Vertex) -> Vec2| {
            (place(&corners[1]) - place(&corners[0])).cross(place(&corners[2]) - place(&corners[0]))
        };
        (area(|corner| corner.from) * area(|corner| corner.to) * sense < 0.0).then_some(())?;
        corners.into_iter().max_by(|a, b| a.residual.length().total_cmp(&b.residual.length()))?.number
    };
    net.inner_faces().filter_map(|face| fold(face.vertices().map(|vertex| *vertex.data()))).collect()
}

impl Tin {
    /// `sigma` is that of the fit.
    pub fn new(mut vertices: Vec<Vertex>, fitted: impl Fn(Vec2) -> Vec2, sigma: f64) -> anyhow::Result<Self> {
        let first = vertices.first().map_or(Vec2::ZERO, |vertex| vertex.from);
        let sense = (fitted(first + Vec2::X) - fitted(first)).cross(fitted(first + Vec2::Y) - fitted(first));
        vertices.extend(frame(&vertices, fitted));
        let mut tin = Self { net: DelaunayTriangulation::bulk_load_stable(vertices.clone())?, left_out: Vec::new() };
        for round in 0..MOST_ROUNDS {
            let mut out = if round == 0 { strays(&tin.net, sigma) } else { folds(&tin.net, sense) };
            if out.is_empty() && round > 0 {
                break;
            }
            out.sort_unstable();
            out.dedup();
            vertices.retain(|vertex| vertex.number.is_none_or(|number| out.binary_search(&number).is_err()));
            tin.net = DelaunayTriangulation::bulk_load_stable(vertices.clone())?;
            tin.left_out.extend(out);
        }
        Ok(tin)
    }

    /// Each coordinate is the product of one of the `axes`, of the old or of the new list, with a place.
    pub fn json(&self, axes: [[Vec2; 2]; 2]) -> String {
        let vertex = |vertex: &Vertex| {
            [(vertex.from, axes[0]), (vertex.to, axes[1])]
                .map(|(place, axes)| axes.map(|axis| (axis.dot(place) * 1e5).round() / 1e5))
                .concat()
        };
        let file = json!({
            "file_type": "triangulation_file",
            "format_version": "1.0",
            "name": "readjust transform",
            "description": "From the old coordinates to the new ones",
            "transformed_components": ["horizontal"],
            "vertices_columns": ["source_x", "source_y", "target_x", "target_y"],
            "triangles_columns": ["idx_vertex1", "idx_vertex2", "idx_vertex3"],
            "vertices": Vec::from_iter(self.net.vertices().map(|own| vertex(own.data()))),
            "triangles": Vec::from_iter(self.net.inner_faces().map(|face| face.vertices().map(|own| own.fix().index()))),
        });
        format!("{file}\n")
    }
}
