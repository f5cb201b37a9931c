//! Each machine's time for a walk, and the fastest and slowest among them.

use serde::Serialize;

use super::Member;
use crate::base::units::Seconds;
use crate::model::estimate::Estimate;
use crate::profile::SweepPoint;
use crate::proof::generate::Generator;
use crate::walk::Length;

/// A walk hashes 18 blocks: one for the mask, and 17 for the digest.
const HASHED_BYTES_PER_WALK: f64 = 18.0 * 64.0;

/// Under this l, hashes are too much of a step to be taken out of it by reckoning.
pub const SHORT_WALK: u64 = 64;

/// One machine's walk time with one prover.
#[derive(Clone, Debug, Serialize)]
pub struct WalkTime {
    pub machine: String,
    pub generator: Generator,
    pub walk_seconds: Estimate,
}

impl WalkTime {
    /// A step's time holds its share of the hashes at the profile's l, so another l adjusts for them.
    pub fn of(member: &Member, point: &SweepPoint, generator: Generator, length: Length) -> Option<Self> {
        let profile = &member.profile;
        let (step, threads) = match generator {
            Generator::Serial => (point.serial_ns_per_step, 1),
            Generator::Interleaved => (point.interleaved_ns_per_step?, 1),
            Generator::AllCores => (
                point.all_cores_ns_per_step?,
                profile.conditions.as_ref().map_or(1, |run| run.threads.max(1)),
            ),
        };
        let steps = length.steps() as f64;
        let short = profile.walk_length().is_some_and(|own| own < SHORT_WALK);
        if short
            && generator == Generator::Serial
            && point.table_bytes == profile.table_bytes
            && let Some(step) = profile.serial_step_at(length.steps())
        {
            return Some(Self {
                machine: member.mention(),
                generator,
                walk_seconds: step.times(steps / 1e9),
            });
        }
        let hashes = profile.hashing.map_or(0.0, |hashing| {
            HASHED_BYTES_PER_WALK / hashing.sha256_bytes_per_second.value / threads as f64
        });
        let counted = steps / profile.walk_length().map_or(steps, |own| own as f64);
        let walk_seconds =
            step.map(|step| (step * steps / 1e9 + hashes * (1.0 - counted)).max(step * steps / 1e10));
        Some(Self { machine: member.mention(), generator, walk_seconds })
    }

    pub fn time_for(&self, walks: f64) -> Seconds {
        Seconds(self.walk_seconds.value * walks)
    }

    pub fn order(a: &Self, b: &Self) -> std::cmp::Ordering {
        a.walk_seconds.value.total_cmp(&b.walk_seconds.value)
    }
}
