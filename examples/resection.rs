//! Builds a resection with two digits transposed in one reading, solves it, and prints what was found.
//!
//! The readings are those of the simulated network `resection-17` in `data/sample`.

use readjust::{BuildError, Flag, Kind, NetworkBuilder, Role, solve};

fn main() -> Result<(), BuildError> {
    let sights = [
        ("Church", 301_120.0, 478_080.0, "70.3836"),
        ("Chapel", 302_480.0, 478_310.0, "173.7027"),
        ("T2", 301_560.0, 479_130.0, "216.1717"),
        ("Mill", 300_740.0, 479_890.0, "318.4447"),
        ("Hilltop", 299_820.0, 478_760.0, "386.0899"),
        ("Cross", 300_310.0, 477_160.0, "53.3762"),
    ];
    let mut builder = NetworkBuilder::new("resection-17", &[("angle_unit", "gon"), ("sigma_direction", "10cc")])?;
    for (target, x, y, reading) in sights {
        builder.point(target, Role::Fixed, x, y)?.observe(Kind::Direction, "17", target, reading)?;
    }

    let solution = solve(&builder.build());
    println!("status: {}", solution.status);
    if let Some([x, y]) = solution.point("17").and_then(|point| point.plan) {
        println!("17 is at x = {x:.3}, y = {y:.3}");
    }
    for ((target, _, _, reading), row) in sights.iter().zip(&solution.observations) {
        if let (Flag::Blunder, Some(suggested)) = (row.flag, &row.suggested) {
            println!("the direction to {target} reads {reading} and should read {suggested}");
        }
    }
    Ok(())
}
