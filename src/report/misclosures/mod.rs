//! Misclosures in the classical form, from the reduced readings that the adjustment has used.

mod loops;
mod traverses;

pub use loops::loops;
pub use traverses::traverses;

use crate::tables::ObservationRow;

/// In metres or radians, and as if read in face 1.
fn reduced(row: &ObservationRow) -> Option<f64> {
    let value = row.observed.filter(|_| row.used == Some(true))? + row.reduction.unwrap_or(0.0);
    Some(match (row.kind.as_str(), row.face) {
        ("direction", Some(2)) => (value - 180.0).to_radians(),
        _ if row.kind().is_angular() => value.to_radians(),
        _ => value,
    })
}
