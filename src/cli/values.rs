//! Reading the values of options.

use crate::notation::{DecimalMark, parse_number};

pub fn number(text: &str) -> Result<f64, String> {
    parse_number(text.trim(), DecimalMark::Point).map_err(|misread| misread.to_string())
}

pub fn not_negative(text: &str) -> Result<f64, String> {
    number(text)
        .and_then(|value| if value >= 0.0 { Ok(value) } else { Err("expected a number of zero or more".into()) })
}
