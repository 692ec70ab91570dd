//! Reading the values of options.

use engine::notation::{DecimalMark, parse_number};

pub fn number(text: &str) -> Result<f64, String> {
    parse_number(text.trim(), DecimalMark::Point).map_err(|misread| misread.to_string())
}

pub fn not_negative(text: &str) -> Result<f64, String> {
    number(text)
        .and_then(|value| if value >= 0.0 { Ok(value) } else { Err("expected a number of zero or more".into()) })
}

pub fn positive(text: &str) -> Result<f64, String> {
    number(text).and_then(|value| if value > 0.0 { Ok(value) } else { Err("expected a number above zero".into()) })
}

/// `x,y`.
pub fn place(text: &str) -> Result<engine::geometry::Vec2, String> {
    let (x, y) = text
        .split_once(',')
        .filter(|(_, y)| !y.contains(','))
        .ok_or("expected x,y with decimal points, such as -8622.94,8724.73")?;
    Ok(engine::geometry::Vec2::new(number(x)?, number(y)?))
}

pub fn angle_unit(text: &str) -> Result<engine::notation::AngleUnit, String> {
    engine::notation::AngleUnit::from_word(text)
        .ok_or_else(|| format!("expected one of {}", engine::notation::AngleUnit::choices()))
}

pub fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(key, value)| (key.trim().into(), value.into()))
        .ok_or("expected KEY=VALUE, such as angle_unit=gon")
}
