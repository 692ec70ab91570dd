//! A network while it is being read.

use crate::read::problem::Problem;

use engine::common::ids::PointId;
use engine::model::{Network, Point, Text, beyond_limits};
use foldhash::HashMap;

pub struct Draft<'a> {
    pub network: Network,
    pub problems: &'a mut Vec<Problem>,
    numbers: HashMap<Text, PointId>,
}

impl<'a> Draft<'a> {
    /// With room for about so many rows.
    pub fn new(name: &str, rows: usize, problems: &'a mut Vec<Problem>) -> Self {
        let points = rows.min(12) + rows / 10;
        Self {
            network: Network { name: name.into(), points: Vec::with_capacity(points), ..Network::default() },
            problems,
            numbers: HashMap::with_capacity_and_hasher(points, Default::default()),
        }
    }

    /// The number of a point, which is new if it has not been named before.
    pub fn number(&mut self, name: &str) -> PointId {
        self.find(name).unwrap_or_else(|| {
            self.add(Point::named(name));
            PointId::new(self.numbers.len() - 1)
        })
    }

    pub fn find(&self, name: &str) -> Option<PointId> {
        self.numbers.get(name).copied()
    }

    /// Takes a point that has not been named before.
    pub fn add(&mut self, point: Point) {
        self.numbers.insert(point.name.clone(), PointId::new(self.numbers.len()));
        self.network.points.push(point);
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
        if let Some(limit) = beyond_limits(self.network.points.len(), self.network.observations.len()) {
            self.network.refusal = Some(format!("It is {limit}."));
        }
        self.network
    }
}
