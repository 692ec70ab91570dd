//! Numbering names in the order in which they come.

use foldhash::HashMap;

use crate::network::Text;

/// Nearly all names are short, and are hashed and compared as two numbers.
#[derive(Debug, Default)]
pub struct Names {
    short: HashMap<(u64, u64), u32>,
    long: HashMap<Text, u32>,
}

/// The bytes and the length of a text under 16 bytes, which tell it from all others.
#[inline(always)]
fn packed(text: &[u8]) -> Option<(u64, u64)> {
    let length = text.len();
    let (first, last) = match length {
        0 => (0, 0),
        1..4 => (u64::from(text[0]) | u64::from(text[length / 2]) << 8, u64::from(text[length - 1])),
        4..8 => (u32::from_le_bytes(*text.first_chunk()?).into(), u32::from_le_bytes(*text.last_chunk()?).into()),
        8..16 => (u64::from_le_bytes(*text.first_chunk()?), u64::from_le_bytes(*text.last_chunk()?) >> 8),
        _ => return None,
    };
    Some((first, last | (length as u64) << 56))
}

/// `a == b`, without the call that costs more than comparing a short name.
#[inline(always)]
pub fn are_same(a: &str, b: &str) -> bool {
    a.len() == b.len() && a.bytes().zip(b.bytes()).all(|(a, b)| a == b)
}

/// The name that was last asked for in one place, where it is likely to come again, with its number.
#[derive(Clone, Copy, Debug, Default)]
pub struct Latest(Option<((u64, u64), u32)>);

impl Latest {
    /// `look_up` is called unless the name is the same.
    #[inline(always)]
    pub fn number(&mut self, name: &str, look_up: impl FnOnce() -> u32) -> u32 {
        match (packed(name.as_bytes()), self.0) {
            (Some(key), Some((latest, number))) if key == latest => number,
            (key, _) => {
                let number = look_up();
                self.0 = key.map(|key| (key, number));
                number
            }
        }
    }
}

impl Names {
    pub fn with_capacity(names: usize) -> Self {
        Self { short: HashMap::with_capacity_and_hasher(names, Default::default()), long: HashMap::default() }
    }

    pub fn len(&self) -> usize {
        self.short.len() + self.long.len()
    }

    #[inline(always)]
    pub fn get(&self, name: &str) -> Option<u32> {
        match packed(name.as_bytes()) {
            Some(key) => self.short.get(&key).copied(),
            None => self.get_long(name),
        }
    }

    #[inline(never)]
    fn get_long(&self, name: &str) -> Option<u32> {
        self.long.get(name).copied()
    }

    /// The number of a name. `first_time` is called if it is new.
    #[inline(always)]
    pub fn number(&mut self, name: &str, first_time: impl FnOnce()) -> u32 {
        self.get(name).unwrap_or_else(|| {
            first_time();
            self.add(name)
        })
    }

    #[inline(never)]
    fn add(&mut self, name: &str) -> u32 {
        let number = self.len() as u32;
        match packed(name.as_bytes()) {
            Some(key) => self.short.insert(key, number),
            None => self.long.insert(name.into(), number),
        };
        number
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn names_that_differ_in_any_byte_or_in_length_get_different_numbers() {
        let name = |length, odd| (0..length).map(|place| if place == odd { 'b' } else { 'a' }).collect::<String>();
        let all: Vec<String> = (0..20).flat_map(|length| (0..=length).map(move |odd| name(length, odd))).collect();
        let (mut names, mut new) = (super::Names::default(), 0);
        for _ in 0..2 {
            assert!(all.iter().zip(0..).all(|(name, number)| names.number(name, || new += 1) == number));
        }
        assert_eq!(new, all.len());
        let mut latest = super::Latest::default();
        for (name, number) in all.iter().zip(0..).flat_map(|named| [named; 2]) {
            assert_eq!(latest.number(name, || names.get(name).unwrap()), number);
        }
    }
}
