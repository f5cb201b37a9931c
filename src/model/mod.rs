//! Pure maths: the cost of proofs, the odds of cheats, and statistics.

pub mod cheating;
pub mod enforcement;
pub mod estimate;
pub mod geometric;
pub mod range;
pub mod significance;

#[cfg(test)]
#[track_caller]
pub fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not within {tolerance} of {expected}");
}
