//! Sustained work by the wall clock, with preemption left in: what a deadline really meets.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::base::units::Bytes;

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Sustained {
    pub table_bytes: Bytes,
    /// From the start of the run to the end of the last repetition.
    pub watched_seconds: f64,
    /// Every serial sample has this many steps, so that their mean is the speed of the whole.
    #[serde(rename = "steps_per_stretch")]
    pub steps_per_sample: u64,
    /// The other CPUs that saturated memory in the loaded samples.
    pub load_threads: usize,
    #[serde(rename = "looks")]
    pub repetitions: Vec<Repetition>,
}

/// Consecutive samples of work on one allocation of the table.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
#[schemars(rename = "Look")]
pub struct Repetition {
    /// Since the start of the run.
    pub at_seconds: f64,
    /// Allocating and filling the table. Null where memory left no room for a fresh one.
    pub table_load_seconds: Option<f64>,
    /// The same again at once. A VM that gives idle memory back to its host is far quicker then.
    pub table_reload_seconds: Option<f64>,
    /// Serial walks.
    pub idle_ns_per_step: Vec<f64>,
    /// Serial walks, while the other CPUs saturate memory.
    pub loaded_ns_per_step: Vec<f64>,
    pub interleaved_ns_per_step: Vec<f64>,
    pub all_cores_ns_per_step: Vec<f64>,
    /// Interleaved walks on one core, while the other CPUs saturate memory.
    pub loaded_interleaved_ns_per_step: Vec<f64>,
    /// How long all of it took.
    pub seconds: Option<f64>,
}

/// What the machine's other CPUs are doing.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Load {
    Idle,
    Loaded,
}

impl Sustained {
    /// One kind of sample, from every repetition.
    pub fn all(&self, kind: impl Fn(&Repetition) -> &[f64]) -> Vec<f64> {
        self.repetitions.iter().flat_map(kind).copied().collect()
    }
}
