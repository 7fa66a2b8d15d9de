//! Assertions on messages, and seeded property tests.

use proptest::test_runner::{Config, RngSeed};

#[track_caller]
pub fn assert_says(error: &impl ToString, wanted: &str) {
    assert!(error.to_string().contains(wanted), "no `{wanted}` in:\n{}", error.to_string());
}

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
