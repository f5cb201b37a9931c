//! A run's time for a walk of any length.

use crate::base::estimate::Estimate;
use crate::fleet::Covered;
use crate::proof::generate::Generator;
use crate::walk::Length;

/// A walk hashes 18 blocks: one for the mask, and 17 for the digest.
const HASHED_BYTES_PER_WALK: f64 = 18.0 * 64.0;

/// Under this l, hashes are too much of a step to be taken out of it by reckoning.
pub const SHORT_WALK: u64 = 64;

/// A step's time holds its share of the hashes at the profile's l, so another l adjusts for them.
pub fn walk_seconds(run: Covered, prover: Generator, length: Length) -> Option<Estimate> {
    let profile = &run.member.profile;
    let steps = length.steps() as f64;
    if profile.walk_length().is_some_and(|own| own < SHORT_WALK)
        && prover == Generator::Serial
        && run.point.table_bytes == profile.table_bytes
        && let Some(step) = profile.serial_step_at(length.steps())
    {
        return Some(step.times(steps / 1e9));
    }
    let threads = match &profile.conditions {
        Some(conditions) if prover == Generator::AllCores => conditions.threads.max(1),
        _ => 1,
    };
    let hashes = profile.hashing.map_or(0.0, |hashing| {
        HASHED_BYTES_PER_WALK / hashing.sha256_bytes_per_second.value / threads as f64
    });
    let counted = steps / profile.walk_length().map_or(steps, |own| own as f64);
    let step = run.point.step(prover)?;
    Some(step.map(|step| (step * steps / 1e9 + hashes * (1.0 - counted)).max(step * steps / 1e10)))
}
