//! One machine's figures in a comparison.

use serde::Serialize;

use super::ratio::Figure;
use crate::base::units::Bytes;
use crate::base::warning::Warning;
use crate::fleet::residency::{self, Residency};
use crate::fleet::{Covered, Member};
use crate::machine::Machine;
use crate::model::estimate::Estimate;
use crate::profile::cost::Verdicts;
use crate::profile::misses::Sourced;
use crate::profile::{Hashing, Origin, SweepPoint};
use crate::walk::DEFAULT_LENGTH;

#[derive(Debug, Serialize)]
pub struct MachineRow {
    pub name: String,
    /// For a legend or a narrow column.
    #[serde(skip)]
    pub short_name: String,
    pub origin: Origin,
    pub signature: Option<String>,
    /// Such as "Zen 4".
    pub microarchitecture: Option<&'static str>,
    pub serial_ns_per_step: f64,
    pub interleaved_ns_per_step: Option<f64>,
    pub all_cores_ns_per_step: Option<f64>,
    pub intervals: StepIntervals,
    pub times_fastest: f64,
    pub times_reference: Estimate,
    /// At its largest size. Null where that is still in a cache.
    pub own_memory_ns_per_step: Option<Estimate>,
    /// Its warnings make it too doubtful to stand for its machine.
    pub flagged: bool,
    /// Its interleaved and all-core steps come from a slower prover than today's.
    pub older_prover: bool,
    pub l1_misses_per_step: Option<Sourced>,
    pub llc_misses_per_step: Option<Sourced>,
    /// For walks of the paper's 2048 steps, whatever l the machine was measured with.
    pub l1_misses_per_walk: Option<Sourced>,
    pub llc_misses_per_walk: Option<Sourced>,
    pub effective_cache_bytes: Option<Sourced>,
    /// Inferred from the latency where `llc_misses_per_step` is null.
    pub residency: Residency,
    pub memory_bound_from_bytes: Option<Bytes>,
    pub hashing: Option<Hashing>,
    /// They are about the machine's own T.
    pub verdicts: Option<Verdicts>,
    pub own_table_bytes: Bytes,
    /// The l that it was measured with.
    pub walk_length: Option<u64>,
    pub warnings: Vec<Warning>,
    #[serde(skip)]
    pub sweep: Vec<SweepPoint>,
}

#[derive(Debug, Serialize)]
pub struct StepIntervals {
    pub serial_ns_per_step: Estimate,
    pub interleaved_ns_per_step: Option<Estimate>,
    pub all_cores_ns_per_step: Option<Estimate>,
}

fn per_walk(per_step: Sourced) -> Sourced {
    per_step.times(DEFAULT_LENGTH.steps() as f64)
}

pub fn row(Covered { member, point }: Covered, fastest: Figure, reference: Figure) -> MachineRow {
    let Member { name, profile, .. } = member;
    let &SweepPoint {
        serial_ns_per_step,
        interleaved_ns_per_step,
        all_cores_ns_per_step,
        llc_misses_per_step,
        ..
    } = point;
    MachineRow {
        name: name.clone(),
        short_name: name.clone(),
        origin: profile.origin,
        signature: profile.machine.as_ref().and_then(|machine| machine.signature.clone()),
        microarchitecture: profile.machine.as_ref().and_then(Machine::microarchitecture),
        serial_ns_per_step: serial_ns_per_step.value,
        interleaved_ns_per_step: interleaved_ns_per_step.map(|step| step.value),
        all_cores_ns_per_step: all_cores_ns_per_step.map(|step| step.value),
        intervals: StepIntervals { serial_ns_per_step, interleaved_ns_per_step, all_cores_ns_per_step },
        times_fastest: serial_ns_per_step.value / fastest.time.value,
        times_reference: if *name == reference.member.name {
            Estimate::bare(1.0)
        } else {
            serial_ns_per_step.over(reference.time)
        },
        own_memory_ns_per_step: residency::in_own_memory(profile),
        flagged: member.is_flagged(),
        older_prover: profile.has_older_prover(),
        l1_misses_per_step: point.l1_misses_per_step,
        llc_misses_per_step,
        l1_misses_per_walk: point.l1_misses_per_step.map(per_walk),
        llc_misses_per_walk: llc_misses_per_step.map(per_walk),
        effective_cache_bytes: profile.effective_cache_bytes,
        residency: Residency::of(profile, point),
        memory_bound_from_bytes: residency::memory_bound_from(profile),
        hashing: profile.hashing,
        verdicts: profile.supported_verdicts(),
        own_table_bytes: profile.table_bytes,
        walk_length: profile.walk_length(),
        warnings: profile.warnings.clone(),
        sweep: profile
            .sweep
            .iter()
            .map(|point| SweepPoint { samples: None, counts: Vec::new(), ..*point })
            .collect(),
    }
}
