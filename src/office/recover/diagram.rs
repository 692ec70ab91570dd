//! The two families of lines on which α and β differ from their true values by round amounts.

use serde::Serialize;

use super::recovery::Recovery;
use crate::report::units::signed;
use engine::classic::resection::gradients;
use engine::geometry::Vec2;

/// Metres from the mark to the edge of the diagram. The sheet draws a metre as 50 units.
const REACH: f64 = 5.0;
const UNITS: f64 = 50.0;

#[derive(Serialize)]
pub struct Stroke {
    /// Both ends and the label's place, each as right and down from the mark.
    places: [[i32; 2]; 3],
    /// Degrees by which the label is turned.
    slant: i32,
    label: String,
}

#[derive(Serialize)]
pub struct Diagram {
    families: [Vec<Stroke>; 2],
    /// Towards the control.
    sights: Vec<Stroke>,
}

/// From (north, east) in metres.
fn stroke(places: [Vec2; 3], along: Vec2, label: String) -> Stroke {
    let slant = ((-along.x).atan2(along.y).to_degrees() + 90.0).rem_euclid(180.0) - 90.0;
    Stroke {
        places: places.map(|map| [map.y, -map.x].map(|metres| (metres * UNITS).round() as i32)),
        slant: slant as i32,
        label,
    }
}

pub fn draw(recovery: &Recovery) -> Diagram {
    let (unit, size) = recovery.units.fine();
    let families = gradients(recovery.mark, recovery.control).map(|gradient| {
        let gradient = recovery.frame.map(gradient) / size;
        let (rate, across) = (gradient.length(), gradient.unit());
        // A round interval that puts the lines between 0.5 and 1.25 m apart.
        let power = 10f64.powf((1.25 * rate).log10().floor());
        let interval = [5.0, 2.0, 1.0]
            .into_iter()
            .map(|step| step * power)
            .find(|&interval| interval <= 1.25 * rate)
            .unwrap_or(power);
        let count = (0.97 * REACH * rate / interval) as i32;
        let line = |step: i32| {
            let (change, along) = (f64::from(step) * interval, across.perpendicular());
            let (foot, half) = (across * (change / rate), (REACH * REACH - (change / rate).powi(2)).sqrt());
            stroke(
                [foot - along * half, foot + along * half, foot + along * (half - 0.6)],
                along,
                signed(change, 0) + unit,
            )
        };
        (-count..=count).map(line).collect()
    });
    let sight = |(name, place): (&String, Vec2)| {
        let towards = recovery.frame.map(place - recovery.mark).unit();
        stroke(
            [REACH, REACH + 0.5, REACH + 0.8].map(|metres| towards * metres),
            towards.perpendicular(),
            format!("to {name}"),
        )
    };
    Diagram { families, sights: recovery.names.iter().zip(recovery.control).map(sight).collect() }
}
