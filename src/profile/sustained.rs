//! Sustained work by the wall clock, with preemption left in: what a deadline really meets.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::base::units::Bytes;

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Sustained {
    pub table_bytes: Bytes,
    /// From the start of the run to the end of the last look.
    pub watched_seconds: f64,
    /// Every serial stretch has this many steps, so that their mean is the pace of the whole.
    pub steps_per_stretch: u64,
    /// The other CPUs that saturated memory in the loaded stretches.
    pub load_threads: usize,
    pub looks: Vec<Look>,
}

/// Consecutive stretches of work on one allocation of the table.
#[derive(Clone, Debug, Default, Serialize, Deserialize, JsonSchema)]
#[serde(default)]
pub struct Look {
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
}

/// What the machine's other CPUs are doing.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Load {
    Idle,
    Loaded,
}

impl Look {
    pub fn serial(&self, load: Load) -> &[f64] {
        match load {
            Load::Idle => &self.idle_ns_per_step,
            Load::Loaded => &self.loaded_ns_per_step,
        }
    }
}

impl Sustained {
    /// One kind of stretch, from every look.
    pub fn all(&self, kind: impl Fn(&Look) -> &[f64]) -> Vec<f64> {
        self.looks.iter().flat_map(kind).copied().collect()
    }

    pub fn allocations(&self) -> usize {
        self.looks.iter().filter(|look| look.table_load_seconds.is_some()).count()
    }
}
