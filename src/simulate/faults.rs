//! The faults of a town's archive: mistyped rows, numbers that are used twice, and books of another town.
//! They are made here afresh, not with the code that finds them.

use foldhash::HashMap;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64Mcg;

use super::survey::{Order, Survey};
use super::town::Town;
use engine::model::Kind;

/// With one digit replaced, or two that follow each other transposed.
fn mistyped(text: &str, transposed: bool, random: &mut Pcg64Mcg) -> Option<String> {
    let mut bytes = text.as_bytes().to_vec();
    let at = *Vec::from_iter((0..bytes.len()).filter(|&at| bytes[at].is_ascii_digit())).choose(random)?;
    if transposed {
        bytes.get(at + 1)?.is_ascii_digit().then(|| bytes.swap(at, at + 1))?;
    } else {
        bytes[at] = random.random_range(b'0'..=b'9');
    }
    String::from_utf8(bytes).ok().filter(|wrong| wrong != text)
}

impl Survey {
    /// A point that the book only names, and of which the truth says nothing.
    fn named(&mut self, name: String) -> usize {
        self.names.iter().position(|own| *own == name).unwrap_or_else(|| {
            self.names.push(name);
            self.point(self.points[0].0, true)
        })
    }

    /// `None` where this draw gives no slip that a reader would let through.
    fn mistype(&mut self, index: usize, random: &mut Pcg64Mcg) -> Option<()> {
        let mut row = self.readings[index].clone();
        match random.random_range(0..7) {
            sort @ (0 | 1) => {
                let wrong = mistyped(&row.text, sort == 1, random)?;
                wrong.parse::<f64>().ok().filter(|value| value.abs() < 400.0 && *value != 0.0)?;
                row.slip = Some((["wrong_digit", "transposed_digits"][sort], std::mem::replace(&mut row.text, wrong)));
            }
            sort @ 2..=4 => {
                let meant = self.point_name([Some(row.station), row.end, Some(row.target)][sort - 2]?);
                let wrong = self.named(mistyped(&meant, random.random_bool(0.3), random)?);
                (![Some(row.station), row.end, Some(row.target)].contains(&Some(wrong))).then_some(())?;
                *[Some(&mut row.station), row.end.as_mut(), Some(&mut row.target)].into_iter().nth(sort - 2)?? = wrong;
                row.slip = Some((["wrong_station", "wrong_backsight", "wrong_target"][sort - 2], meant));
            }
            5 => {
                let wrong = (row.kind == Kind::Offset)
                    .then(|| row.text.strip_prefix('-').map_or(format!("-{}", row.text), str::to_owned))?;
                row.slip = Some(("reversed_angle", std::mem::replace(&mut row.text, wrong)));
            }
            _ => {
                let is_its_pair = |kind: Kind| kind == row.kind || (row.kind, kind) == (Kind::Chainage, Kind::Offset);
                let next = self
                    .readings
                    .get_mut(index + 1)
                    .filter(|next| is_its_pair(next.kind) && !next.text.starts_with('-'))?;
                std::mem::swap(&mut row.text, &mut next.text);
                (row.slip, next.slip) =
                    (Some(("swapped_values", next.text.clone())), Some(("swapped_values", row.text.clone())));
            }
        }
        self.readings[index] = row;
        Some(())
    }
}

impl Town {
    fn reuse_numbers(&mut self, share: f64, random: &mut Pcg64Mcg) {
        let sketches: Vec<usize> =
            (0..self.books.len()).filter(|&book| self.books[book].name.contains("-sketch-")).collect();
        let count = ((share * sketches.len() as f64).round() as usize).min(sketches.len() / 2);
        let mut renamed = HashMap::default();
        for pair in Vec::from_iter(sketches.sample(random, 2 * count).copied()).chunks_exact(2) {
            let numbers = |book: usize| {
                self.books[book]
                    .names
                    .iter()
                    .filter(|name| name.starts_with(|first: char| first.is_ascii_digit()))
                    .cloned()
            };
            renamed.extend(numbers(pair[0]).zip(numbers(pair[1])));
            for (book, other) in [(pair[0], pair[1]), (pair[1], pair[0])] {
                let other = self.books[other].name.clone();
                self.books[book].faults.push(("reused", other));
            }
        }
        for book in &mut self.books {
            // A book that sights marks of both sketches would have noticed.
            let is_taken = |name: &&String| book.names.contains(name);
            let names =
                book.names.iter().map(|name| renamed.get(name).filter(|name| !is_taken(name)).unwrap_or(name).clone());
            book.names = names.collect();
        }
    }

    /// They have a random stream of their own, so that one seed is one town whatever is wrong with it.
    pub fn with_faults(mut self, order: &Order, number: usize, marks: usize) -> Self {
        let mut random = Pcg64Mcg::seed_from_u64(!order.seed.rotate_left(32) ^ number as u64);
        self.reuse_numbers(order.faults.reused, &mut random);
        for book in self.books.iter_mut().filter(|_| order.faults.typos > 0.0) {
            for index in 0..book.readings.len() {
                if book.readings[index].slip.is_none() && random.random_bool(order.faults.typos) {
                    while book.mistype(index, &mut random).is_none() {}
                }
            }
        }
        let count = (order.faults.misfiled * self.books.len() as f64).round() as usize;
        if count > 0 {
            let mut others = Self::new(&Order { seed: !order.seed, ..*order }, number, marks).books;
            for _ in 0..count.min(others.len()) {
                let mut book = others.swap_remove(random.random_range(0..others.len()));
                book.name += "-misfiled";
                book.points.iter_mut().for_each(|point| point.1 = true);
                book.faults = vec![("misfiled", String::new())];
                self.books.push(book);
            }
        }
        self
    }
}
