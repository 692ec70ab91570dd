//! When a book was observed.

/// A year, a month or a day: its first and last day, as numbers such as 19120503.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Date([u32; 2]);

impl Date {
    pub fn parse(text: &str) -> Option<Self> {
        let part = |part: &str, digits: usize, most: u32| {
            part.parse::<u32>().ok().filter(|number| part.len() == digits && (1..=most).contains(number))
        };
        // Programs that take a year for a number write it as 1912.0, and give a day a time.
        let text = text.split_once([' ', 'T']).filter(|(_, time)| time.contains(':')).map_or(text, |(day, _)| day);
        let (year, rest) = text.split_at_checked(4)?;
        let year = part(year, 4, 9999)? * 10_000;
        Some(Self(match rest.split('-').collect::<Vec<_>>()[..] {
            ["" | ".0" | ",0" | ".00" | ",00"] => [year + 101, year + 1231],
            ["", month] => part(month, 2, 12).map(|month| [1, 31].map(|day| year + month * 100 + day))?,
            ["", month, day] => [year + part(month, 2, 12)? * 100 + part(day, 2, 31)?; 2],
            _ => return None,
        }))
    }

    /// A day is neither before nor after its own year.
    pub fn is_after(self, other: Self) -> bool {
        self.0[0] > other.0[1]
    }
}

impl std::fmt::Display for Date {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [first, last] = self.0;
        let (year, month, day) = (first / 10_000, first / 100 % 100, first % 100);
        match last - first {
            0 => write!(f, "{year:04}-{month:02}-{day:02}"),
            1..100 => write!(f, "{year:04}-{month:02}"),
            _ => write!(f, "{year:04}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Date;

    #[test]
    fn years_months_and_days() {
        let [year, month, day, next] = ["1912", "1912-05", "1912-06-03", "1913"].map(|text| {
            let date = Date::parse(text).unwrap();
            assert_eq!(date.to_string(), text);
            date
        });
        assert!(day.is_after(month) && next.is_after(day) && !day.is_after(year) && !year.is_after(day));
        assert_eq!(["12", "3.6.1912", "1912-13", "1912-6-3", "1912.5"].map(Date::parse), [None; 5]);
        assert_eq!(["1912.0", "1912-06-03 00:00:00"].map(Date::parse), [Some(year), Some(day)]);
    }
}
