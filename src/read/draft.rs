//! A network while it is being read.

use indexmap::IndexSet;

use super::problem::Problem;
use crate::network::{MOST_OBSERVATIONS, MOST_POINTS, Network, Point, Text};

pub struct Draft<'a> {
    pub network: Network,
    pub problems: &'a mut Vec<Problem>,
    names: IndexSet<Text, foldhash::fast::RandomState>,
}

impl<'a> Draft<'a> {
    pub fn new(name: &str, problems: &'a mut Vec<Problem>) -> Self {
        Self {
            network: Network { name: name.into(), points: Vec::with_capacity(14), ..Network::default() },
            problems,
            names: IndexSet::with_capacity_and_hasher(14, Default::default()),
        }
    }

    /// The number of a point, which is new if it has not been named before.
    #[inline]
    pub fn number(&mut self, name: &str) -> u32 {
        let number = self.names.get_index_of(name).unwrap_or_else(|| {
            self.network.points.push(Point::named(name));
            self.names.insert_full(name.into()).0
        });
        number as u32
    }

    /// Lists a problem. An error also counts as a row that could not be read.
    pub fn refuse(&mut self, problem: Problem) {
        self.network.unread += usize::from(problem.is_error());
        self.problems.push(problem.in_network(&self.network.name));
    }

    /// Lists a problem because of which the network is not solved.
    pub fn abandon(&mut self, problem: Problem, sentence: String) {
        self.network.refusal.get_or_insert(sentence);
        self.problems.push(problem.in_network(&self.network.name));
    }

    pub fn finish(mut self) -> Network {
        if self.network.points.len() > MOST_POINTS || self.network.observations.len() > MOST_OBSERVATIONS {
            self.network.refusal =
                Some(format!("It is beyond the limit of {MOST_POINTS} points and {MOST_OBSERVATIONS} observations."));
        }
        self.network
    }
}
