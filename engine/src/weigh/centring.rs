//! The error of setting up the instrument and the signal over their marks.

use crate::common::ids::{PointId, RowId};
use crate::model::{Kind, Network};
use crate::reduce::Estimates;

/// What it adds to a row's variance. `None` where that depends on a sight whose ends have no place.
///
/// Each end is off by c along the sight and across it. That gives a distance √2·c, and a direction √2·c/s. The two legs
/// of an angle share the instrument's error.
pub fn variance(network: &Network, row: RowId, places: &Estimates) -> Option<f64> {
    let row = &network.observations[row];
    let centring = network.settings_of(row.book).sigma_centring;
    // The turn of a sight for each metre that its end moves.
    let swing =
        |end: PointId| places.step(row.station, end).filter(|step| step.length() > centring).map(|step| step.swing());
    let squares = match row.kind {
        _ if centring == 0.0 => 0.0,
        Kind::Direction | Kind::Azimuth => 2.0 * swing(row.target)?.length_squared(),
        Kind::Angle => {
            let (fore, back) = (swing(row.target)?, swing(row.backsight?)?);
            fore.length_squared() + back.length_squared() + (fore - back).length_squared()
        }
        Kind::Distance | Kind::SlopeDistance | Kind::Stadia => 2.0,
        Kind::Subtense => 2.0 * (row.value.sin() * swing(row.target)?.length()).powi(2),
        _ => 0.0,
    };
    Some(centring * centring * squares)
}
