//! The page that is printed and taken into the field.

use anyhow::Result;
use engine::geometry::{Vec2, on_circle};
use minijinja::value::Serde;
use minijinja::{Environment, context};

use super::diagram::draw;
use super::recovery::Recovery;
use crate::report::units::fixed;

impl Recovery {
    pub fn sheet(&self) -> Result<String> {
        let row = |name: &str, place: Vec2| {
            let (own, step) = (self.frame.own(place), place - self.mark);
            let sight = if step == Vec2::ZERO {
                Default::default()
            } else {
                [self.units.angle(on_circle(step.bearing())), fixed(step.length(), 1)]
            };
            [[name.into(), fixed(own.x, 3), fixed(own.y, 3)].to_vec(), sight.to_vec()].concat()
        };
        let control = self.names.iter().zip(self.control).map(|(name, place)| row(name, place));
        let points: Vec<_> = [row(&self.point, self.mark)].into_iter().chain(control).collect();
        let values = context! {
            network => self.network.as_str(),
            point => self.point.as_str(),
            unit => self.units.angle.word(),
            points => Serde(&points),
            angles => Serde(self.angles()),
            precision => self.precision(),
            diagram => Serde(draw(self)),
        };
        Ok(Environment::new().render_named_str("sheet.html", include_str!("sheet.html"), values)?)
    }
}
