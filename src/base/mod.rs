//! What every layer needs: errors, units, text and files.

pub mod error;
pub mod guard;
pub mod input;
pub mod interrupt;
pub mod json;
pub mod json_stream;
pub mod output;
pub mod random;
pub mod text;
pub mod units;
pub mod warning;

/// Property tests repeat exactly, and write nothing into the source tree.
#[cfg(test)]
pub fn seeded_cases(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(2003), failure_persistence: None, ..Config::default() }
}
