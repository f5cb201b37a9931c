//! What every layer needs: errors, units, text and files.

pub mod error;
pub mod estimate;
pub mod guard;
pub mod input;
pub mod interrupt;
pub mod json;
pub mod output;
pub mod random;
pub mod significance;
pub mod text;
pub mod units;
pub mod warning;

/// Property tests repeat exactly, and write nothing into the source tree.
#[cfg(test)]
pub fn seeded_cases(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(2003), failure_persistence: None, ..Config::default() }
}

#[cfg(test)]
#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}
