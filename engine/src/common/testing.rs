//! Helpers for the unit tests.

use proptest::test_runner::{Config, RngSeed};

/// A property test that draws the same cases in every run.
pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1895), failure_persistence: None, ..Config::default() }
}
