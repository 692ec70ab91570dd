//! Numbers as a spreadsheet shows them, which is how they were typed. Unlike there, no digit is rounded away.

use calamine::{DataRef, ExcelDateTime};
use compact_str::{ToCompactString, format_compact};
use engine::model::Text;

use crate::read::frame::cells::{DATE, formatted};

/// What a cell's format adds to its number.
#[derive(Clone, Debug, Default)]
pub struct Pattern {
    least_digits: usize,
    least_decimals: usize,
    /// Text among the whole digits, each with the number of places to its right.
    among: Vec<(usize, Text)>,
    before: Text,
    after: Text,
    is_time: bool,
    /// Commas after the last digit, each of which shows the number a thousand times smaller.
    thousands: i32,
}

impl Pattern {
    /// From the first section of a format's code, as in ECMA-376, part 1, 18.8.31.
    pub fn of(code: &str) -> Self {
        let (mut pattern, mut places, mut in_fraction) = (Self::default(), 0, false);
        let code = code.replace("General", "#").replace("GENERAL", "#");
        let (mut chars, mut literal, mut is_plain) = (code.chars(), Text::default(), false);
        while let Some(c) = chars.next() {
            match c {
                ';' => break,
                '"' => literal.extend(chars.by_ref().take_while(|&c| c != '"')),
                '\\' => literal.extend(chars.next()),
                '_' | '*' => drop(chars.next()),
                '[' => {
                    pattern.is_time |=
                        chars.by_ref().take_while(|&c| c != ']').collect::<Text>().starts_with(['h', 'H'])
                }
                'h' | 'H' | 's' | 'S' => pattern.is_time = true,
                '%' | 'E' | 'e' | '/' | '@' => is_plain = true,
                ',' => pattern.thousands += i32::from(places > 0 && literal.is_empty()),
                '.' => in_fraction = true,
                '0' | '#' | '?' if in_fraction => {
                    pattern.thousands = 0;
                    is_plain |= !std::mem::take(&mut literal).is_empty();
                    pattern.least_decimals += usize::from(c == '0');
                }
                '0' | '#' | '?' => {
                    match std::mem::take(&mut literal) {
                        text if places == 0 => pattern.before = text,
                        text => pattern.among.extend((!text.is_empty()).then_some((places, text))),
                    }
                    pattern.least_digits += usize::from(c == '0' || pattern.least_digits > 0);
                    (places, pattern.thousands) = (places + 1, 0);
                }
                c => literal.push(c),
            }
        }
        pattern.among.iter_mut().for_each(|(left, _)| *left = places - *left);
        match is_plain || places == 0 {
            true => Self {
                is_time: pattern.is_time,
                least_decimals: pattern.least_decimals * usize::from(pattern.is_time),
                ..Self::default()
            },
            false => Self { after: literal, ..pattern },
        }
    }

    /// By the number of a format that a workbook need not list.
    pub fn built_in(number: u16) -> Self {
        Self::of(match number {
            2 | 4 => "0.00",
            18..=22 | 45 | 46 => "h:mm:ss",
            47 => "mm:ss.0",
            _ => "",
        })
    }

    /// Where the format moves or adds a decimal mark, the number that is meant is not known.
    pub fn number(&self, value: f64) -> Text {
        // What stands before each three digits only groups them.
        let only_groups = self.among.iter().all(|(right, _)| right % 3 == 0);
        let usual = self.digits(value, if only_groups { &[] } else { &self.among });
        match self.among.iter().any(|(_, text)| text == "." || text == ",") {
            _ if value == 0.0 => usual,
            true if only_groups => formatted(&usual, &self.digits(value, &self.among)),
            true => formatted(&usual, &self.digits(value, &[])),
            false if self.thousands > 0 => formatted(&usual, &self.digits(value / 1000f64.powi(self.thousands), &[])),
            false => usual,
        }
    }

    fn digits(&self, value: f64, among: &[(usize, Text)]) -> Text {
        // A spreadsheet keeps 15 digits, and what a formula leaves beyond them is noise.
        let mut digits = value.abs().to_compact_string();
        if digits.len() > 16 {
            digits = format_compact!("{:.14e}", value.abs()).parse::<f64>().unwrap_or(value).to_compact_string();
        }
        if digits.contains(['e', 'N', 'i']) {
            return value.to_compact_string();
        }
        let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
        let (fraction, places) = (fraction.trim_end_matches('0'), whole.len().max(self.least_digits));
        let mut text = Text::const_new(if value < 0.0 { "-" } else { "" }) + &self.before;
        for (digit, right) in std::iter::repeat_n('0', places - whole.len()).chain(whole.chars()).zip((0..places).rev())
        {
            text.push(digit);
            text.extend(among.iter().filter(|among| among.0 == right).map(|among| among.1.as_str()));
        }
        if !fraction.is_empty() || self.least_decimals > 0 {
            text.extend([".", fraction]);
            text.extend(std::iter::repeat_n('0', self.least_decimals.saturating_sub(fraction.len())));
        }
        text + &self.after
    }

    /// Hours, minutes and seconds, which were typed as degrees, minutes and seconds.
    pub fn time(&self, seconds: f64) -> Text {
        let steps = (seconds.abs() * 1e4).round() as u64;
        let (whole, fraction) = (steps / 10_000, format_compact!("{:04}", steps % 10_000));
        let fraction = &fraction[..fraction.trim_end_matches('0').len().max(self.least_decimals.min(4))];
        let (sign, mark) = (if seconds < 0.0 { "-" } else { "" }, if fraction.is_empty() { "" } else { "." });
        format_compact!("{sign}{}:{:02}:{:02}{mark}{fraction}", whole / 3600, whole / 60 % 60, whole % 60)
    }

    fn date_or_time(&self, value: &ExcelDateTime) -> Text {
        /// Days. A time of 400 hours may be shown as a day in January 1900.
        const LONGEST: f64 = 17.0;
        if value.is_duration() || self.is_time && value.as_f64() < LONGEST {
            return self.time(value.as_f64() * 86_400.0);
        }
        // The last day that a spreadsheet knows is in the year 9999.
        match (0.0..3e6).contains(&value.as_f64()).then(|| value.to_ymd_hms_milli()) {
            Some((year, month, day, ..)) => format_compact!("{DATE}{year:04}-{month:02}-{day:02}"),
            None => format_compact!("{DATE}{}", value.as_f64()),
        }
    }

    pub fn show(&self, value: &DataRef) -> Text {
        match value {
            DataRef::Empty => Text::default(),
            DataRef::Int(number) => self.number(*number as f64),
            DataRef::Float(number) => self.number(*number),
            DataRef::String(text) => text.into(),
            DataRef::SharedString(text) => (*text).into(),
            DataRef::Bool(truth) => truth.to_compact_string(),
            DataRef::DateTime(value) => self.date_or_time(value),
            DataRef::DateTimeIso(text) if text.starts_with("PT") => self.duration(text),
            DataRef::DateTimeIso(text) if text.get(2..3) == Some(":") => text.into(),
            DataRef::DateTimeIso(text) => date(text),
            DataRef::DurationIso(text) => self.duration(text),
            DataRef::Error(error) => Some(error.to_compact_string())
                .filter(|text| crate::read::frame::cells::is_spoiled(text))
                .unwrap_or("#ERROR!".into()),
        }
    }

    /// From `PT12H08M02.5S`.
    pub fn duration(&self, text: &str) -> Text {
        let seconds = |part: &str| {
            let (number, unit) = part.split_at_checked(part.len() - 1)?;
            let size =
                [("D", 86_400.0), ("H", 3600.0), ("M", 60.0), ("S", 1.0)].into_iter().find(|known| known.0 == unit)?;
            Some(number.trim_start_matches(['-', 'P', 'T']).parse::<f64>().ok()? * size.1)
        };
        let total: Option<f64> = text.split_inclusive(['D', 'H', 'M', 'S']).map(seconds).sum();
        total.map_or(text.into(), |total| self.time(if text.starts_with('-') { -total } else { total }))
    }
}

/// From `2002-12-08T00:00:00`.
pub fn date(text: &str) -> Text {
    format_compact!("{DATE}{}", text.split('T').next().unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_shown_as_it_was_typed_and_never_rounded() {
        let cells = [
            ("0000", 300.0, "0300"),
            ("General", 20.2, "20.2"),
            ("0.0000", 20.2, "20.2000"),
            ("0.00", -85.2468, "-85.2468"),
            ("General", 0.1 + 0.2, "0.3"),
            ("#,##0.000;[Red]-#,##0.000", 5_312_099.95, "5312099.950"),
            ("#\\ ###\\ ##0.00", 5_312_099.95, "5312099.95"),
            ("\"P\"000", 7.0, "P007"),
            ("0.00\" ft\"", 12.5, "12.50 ft"),
            ("0°00\\'00\\\"", 1_234_506.5, "123°45'06.5\""),
            ("0\\-00\\-00", 802.0, "0-08-02"),
            ("0.00E+00", 1200.0, "1200"),
            ("0%", 0.25, "0.25"),
            ("0\\.000", 123_456.0, "#FORMAT 123456 or 123.456?"),
            ("0\\.00", 12_345.0, "#FORMAT 123.45 or 12345?"),
            ("#,##0.0,", 45_678.0, "#FORMAT 45678.0 or 45.678?"),
        ];
        for (code, value, text) in cells {
            assert_eq!(Pattern::of(code).number(value), text, "{code}");
        }
    }

    #[test]
    fn times_carry() {
        assert_eq!(Pattern::of("[h]:mm:ss.0").time(245.0 * 3600.0 + 659.999_999), "245:11:00.0");
        assert_eq!(Pattern::default().duration("-PT12H08M02.5S"), "-12:08:02.5");
    }
}
