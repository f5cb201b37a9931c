//! The stored format. Stored profiles must open for ever: add fields with defaults, and change none.

pub mod cost;
pub mod curve_source;
pub mod disturbance;
pub mod levels;
pub mod misses;
pub mod samples;
pub mod storage;
pub mod store;
pub mod sustained;
pub mod swap;
mod upgrade;
mod validate;

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use self::cost::{CostCell, Verdicts};
use self::curve_source::CurveSource;
use self::misses::{Counted, Coverage, MissSources, Sourced};
use self::samples::Samples;
use self::storage::Storage;
use self::sustained::Sustained;
use crate::base::estimate::Estimate;
use crate::base::text::figure;
use crate::base::units::Bytes;
use crate::base::warning::Warning;
use crate::machine::Machine;
use crate::machine::pages::PageSize;
use crate::proof::challenge::SchemeKind;
use crate::proof::generate::Generator;
use crate::walk::interleaved::KernelConfig;

pub const FORMAT_VERSION: u64 = 1;

/// One machine's answer to the walk. Unknown figures are null. Intervals are 95%.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct Profile {
    #[schemars(range(min = 1, max = 1))]
    pub format_version: u64,
    pub name: String,
    #[serde(default)]
    pub origin: Origin,
    /// The chosen T. For a predicted profile, the largest size that it covers.
    pub table_bytes: Bytes,
    pub machine: Option<Machine>,
    /// Tells hosts apart. It is a keyed hash of the system's machine id, which cannot be read from it.
    pub machine_id: Option<String>,
    pub conditions: Option<Conditions>,
    pub prediction: Option<Prediction>,
    pub miss_sources: Option<MissSources>,
    pub verdicts: Option<Verdicts>,
    #[serde(default)]
    pub warnings: Vec<Warning>,
    /// The table size at which half the reads miss the last-level cache.
    pub effective_cache_bytes: Option<Sourced>,
    pub limits: Option<Limits>,
    pub hashing: Option<Hashing>,
    pub coverage: Option<Coverage>,
    /// One point for each table size.
    pub sweep: Vec<SweepPoint>,
    /// The step at T against the number of lanes.
    #[serde(default)]
    pub lanes: Vec<LanesPoint>,
    /// Real proofs, made serially at T.
    #[serde(default)]
    pub cost_model: Vec<CostCell>,
    /// The time of real range proofs over that of E·l steps and their hashes.
    pub proof_time_ratio: Option<Estimate>,
    pub sustained: Option<Sustained>,
    /// A serial step whose read comes from memory, with nothing for translation.
    pub memory_step_ns: Option<Estimate>,
    /// Null unless T is memory-bound.
    pub step_parts: Option<StepParts>,
    /// Found from the step times alone.
    #[serde(default)]
    pub levels: Vec<Level>,
    /// The serial step with T on each other NUMA node.
    #[serde(default)]
    pub remote_steps: Vec<RemoteStep>,
    /// Of serial walks at T, from counters.
    pub instructions_per_cycle: Option<Estimate>,
    /// Null unless the run was given content to read.
    pub storage: Option<Storage>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
pub struct RemoteStep {
    pub node: usize,
    pub serial_ns_per_step: Estimate,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    /// Walks were run on the machine.
    #[default]
    Measured,
    /// Worked out from a published latency curve.
    Predicted,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Conditions {
    pub tool_version: String,
    /// RFC 3339, in UTC.
    pub finished_at: String,
    pub seconds: f64,
    pub system: String,
    pub kernel: Option<String>,
    /// l.
    pub walk_length: Option<u64>,
    /// Null where the table came from a file.
    pub table_seed: Option<String>,
    pub rounds: usize,
    /// False where the run was interrupted.
    pub complete: bool,
    pub pinned: bool,
    /// The threads behind each all-core figure.
    pub threads: usize,
    pub huge_page_share: Option<f64>,
    pub huge_page_bytes: Option<Bytes>,
    pub governor: Option<String>,
    /// Linux's cpufreq driver, on which the governor's meaning depends.
    pub clock_driver: Option<String>,
    /// The highest clock allowed, over the CPU's highest.
    pub clock_limit_share: Option<f64>,
    /// Null where no battery is known.
    pub on_battery: Option<bool>,
    pub steal_share: Option<f64>,
    /// The share of timings that were preempted or migrated.
    pub disturbed_share: f64,
    /// False where the system does not tell of preemption, so that `disturbed_share` counts only moves.
    pub sees_preemption: Option<bool>,
    pub pages_asked_for: Option<PageSize>,
    /// The share of the table on the measuring CPU's NUMA node, at the end. Null with one node.
    pub local_share: Option<f64>,
    /// The other nodes whose threads had a copy of the table to themselves.
    pub table_copies: Vec<usize>,
    /// The machine has no caches, so its times are an emulator's.
    pub emulated: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Prediction {
    pub file: String,
    /// A short hash of the file's folder, which tells apart files of one name without naming anyone.
    pub folder_id: Option<String>,
    /// The part of the file that was read.
    pub block: Option<String>,
    pub source: Option<CurveSource>,
    pub credit: Option<String>,
    /// Added to the published latency.
    pub step_overhead_ns: f64,
    pub curve: Vec<CurvePoint>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct CurvePoint {
    pub size_bytes: Bytes,
    pub latency_ns: f64,
    /// As the file states it.
    pub deviation_ns: Option<f64>,
}

impl fmt::Display for CurvePoint {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} ns at {}", figure(self.latency_ns), self.size_bytes)
    }
}

/// Step times include each walk's two hashes. Misses are those of serial walks.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
pub struct SweepPoint {
    pub table_bytes: Bytes,
    pub serial_ns_per_step: Estimate,
    pub interleaved_ns_per_step: Option<Estimate>,
    pub interleaved_shape: Option<KernelConfig>,
    /// Elapsed time over the steps of all threads together.
    pub all_cores_ns_per_step: Option<Estimate>,
    /// From the best source available.
    pub l1_misses_per_step: Option<Sourced>,
    /// From the best source available.
    pub llc_misses_per_step: Option<Sourced>,
    /// Every quantity from every source.
    #[serde(default)]
    pub counts: Vec<Counted>,
    pub samples: Option<SweepSamples>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct SweepSamples {
    pub serial_ns_per_step: Samples,
    pub interleaved_ns_per_step: Samples,
    pub all_cores_ns_per_step: Samples,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct LanesPoint {
    #[serde(rename = "shape")]
    pub config: KernelConfig,
    pub ns_per_step: Estimate,
}

/// Bare reads of T on one core: the floors of the serial and of the interleaved step.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Limits {
    pub latency_ns: Estimate,
    /// With the better prefetch hint.
    pub throughput_ns: Estimate,
    /// With the usual hint, which aims at L1.
    pub throughput_l1_prefetch_ns: Estimate,
}

/// The serial step at T. The parts add up to it.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
pub struct StepParts {
    /// The step in L1, hashes included.
    pub own_work_ns: Estimate,
    /// A read of a flushed line whose page is in the TLB, times the misses per step.
    pub memory_ns: Estimate,
    /// What remains.
    pub translation_ns: Estimate,
}

/// A plateau of the curve.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Level {
    pub from_bytes: Bytes,
    pub up_to_bytes: Bytes,
    /// At its middle size.
    pub ns_per_step: Estimate,
    pub is_memory: bool,
}

/// On one core, with the data in cache.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Hashing {
    pub sha256_bytes_per_second: Estimate,
    pub sha1_bytes_per_second: Estimate,
}

impl Origin {
    pub fn label(self) -> &'static str {
        if self == Self::Measured { "measured" } else { "predicted" }
    }
}

impl SweepPoint {
    /// In nanoseconds.
    pub fn step(&self, generator: Generator) -> Option<Estimate> {
        match generator {
            Generator::Serial => Some(self.serial_ns_per_step),
            Generator::Interleaved => self.interleaved_ns_per_step,
            Generator::AllCores => self.all_cores_ns_per_step,
        }
    }

    pub fn serial_only(table_bytes: Bytes, serial_ns_per_step: Estimate) -> Self {
        Self { table_bytes, serial_ns_per_step, ..Self::default() }
    }
}

impl Profile {
    /// A profile of a sweep alone.
    pub fn new(name: String, origin: Origin, table_bytes: Bytes, sweep: Vec<SweepPoint>) -> Self {
        Self { format_version: FORMAT_VERSION, name, origin, table_bytes, sweep, ..Self::default() }
    }

    pub fn at(&self, size: Bytes) -> Option<&SweepPoint> {
        self.sweep.iter().find(|point| point.table_bytes == size)
    }

    /// The serial step at T of walks of this length. A step carries its share of the hashes, so one
    /// that was sampled at another l will not do, and real proofs at this l stand in.
    pub fn serial_step_at(&self, length: u64) -> Option<Estimate> {
        if self.walk_length().is_none_or(|own| own == length) {
            return Some(self.at(self.table_bytes)?.serial_ns_per_step);
        }
        let cells = self.cost_model.iter().filter(|cell| cell.length == length && cell.walks.value > 0.0);
        let cell = cells.max_by_key(|cell| (cell.scheme == SchemeKind::Range, cell.proofs))?;
        Some(cell.seconds.times(1e9 / cell.walks.value / length as f64))
    }

    /// How its times came about.
    pub fn origin_label(&self) -> &'static str {
        if self.conditions.as_ref().is_some_and(|conditions| conditions.emulated) {
            "emulated"
        } else {
            self.origin.label()
        }
    }

    /// Whether its interleaved steps come from the first release's prover, which was slower than today's.
    /// That release is the only one that recorded no sustained work.
    pub fn has_older_prover(&self) -> bool {
        let conditions = self.conditions.as_ref();
        conditions.is_some_and(|run| run.tool_version == "0.1.0" && run.complete) && self.sustained.is_none()
    }

    pub fn finished_at(&self) -> Option<&str> {
        Some(&self.conditions.as_ref()?.finished_at)
    }

    pub fn walk_length(&self) -> Option<u64> {
        self.conditions.as_ref()?.walk_length
    }
}
