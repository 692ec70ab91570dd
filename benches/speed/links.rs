//! Towns whose later surveys number their stones for themselves.

use anyhow::Result;

use crate::timing::side_by_side;
use crate::{Bench, FEW_ROUNDS, at_most, show};

impl Bench {
    pub fn links(&self) -> Result<()> {
        let mut seconds = Vec::new();
        for (marks, rounds) in [("20000", FEW_ROUNDS), ("200000", 1)] {
            let town = |name: &str, options: &[&str]| {
                self.simulate(&format!("{name}-{marks}"), &[&["--town", marks], options].concat())
            };
            let folders = [
                town("named", &[])?,
                town("near", &["--unnamed", "1", "--near", "60"])?,
                town("anywhere", &["--unnamed", "1"])?,
            ];
            let costs = side_by_side(folders.each_ref().map(|folder| Self::run(folder, "2")), rounds, || Ok(()))?;
            show(&[
                (&format!("a town of {marks} marks"), costs[0]),
                ("unnamed, with rough places", costs[1]),
                ("without", costs[2]),
            ]);
            seconds.push(costs.map(|cost| cost.seconds));
        }
        at_most("with rough places over named", seconds[0][1] / seconds[0][0], 3.0);
        at_most("without them over named", seconds[0][2] / seconds[0][0], 10.0);
        at_most("ten times the marks, with rough places", seconds[1][1] / seconds[0][1], 20.0);
        at_most("ten times the marks, without", seconds[1][2] / seconds[0][2], 20.0);
        Ok(())
    }
}
