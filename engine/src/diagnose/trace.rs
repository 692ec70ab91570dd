//! A record of what the search for errors has tried, and at what cost.

/// One step of the search.
#[derive(Clone, Debug, Default)]
pub struct Step {
    /// Counts the examinations of the network, from 1.
    pub round: usize,
    /// What was tried, such as `region` or `wrong_control`.
    pub action: &'static str,
    /// The names of some points or books that it was tried on.
    pub subject: String,
    /// The measurements that were started or adjusted for it.
    pub work: usize,
    /// The cost of the best explanation after it.
    pub cost: Option<f64>,
    /// By how much it has lowered that cost, or would.
    pub saving: Option<f64>,
    /// Such as `taken` or `unresolved`.
    pub outcome: &'static str,
}

/// By default it records nothing.
#[derive(Debug, Default)]
pub struct Trace {
    pub steps: Option<Vec<Step>>,
    pub round: usize,
}

impl Trace {
    pub fn new(is_on: bool) -> Self {
        Self { steps: is_on.then(Vec::new), round: 0 }
    }

    pub fn record(&mut self, step: impl FnOnce() -> Step) {
        if let Some(steps) = &mut self.steps {
            steps.push(Step { round: self.round, ..step() });
        }
    }
}
