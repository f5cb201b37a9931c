//! What a sweep found.

use serde::Serialize;

use crate::base::estimate::Estimate;
use crate::base::units::Bytes;
use crate::base::warning::Warning;
use crate::machine::Machine;
use crate::profile::Conditions;
use crate::profile::cost::Judgement;
use crate::profile::misses::{MissSources, Sourced};
use crate::proof::challenge::SchemeKind;
use crate::walk::interleaved::Prefetch;

#[derive(Debug, Serialize)]
pub struct Swept {
    /// After an interruption, only those that were reached.
    pub points: Vec<Point>,
    pub machine: Machine,
    pub miss_sources: MissSources,
    pub conditions: Conditions,
    pub warnings: Vec<Warning>,
}

/// One combination. What is said of proofs is null where none were made.
#[derive(Clone, Debug, Serialize)]
pub struct Point {
    pub table_bytes: Bytes,
    pub length: u64,
    pub e: Option<u32>,
    pub scheme: Option<SchemeKind>,
    pub lanes: usize,
    /// The sweep chose the lanes.
    pub tuned: bool,
    pub prefetch: Option<Prefetch>,
    /// With the walk's share of its hashes.
    pub ns_per_step: Estimate,
    pub seconds_per_walk: Estimate,
    /// Misses are those of serial walks at any lanes, as no source sees those of prefetched lines.
    pub l1_misses_per_walk: Option<Sourced>,
    pub llc_misses_per_walk: Option<Sourced>,
    pub memory_bound: Judgement,
    /// How many were timed.
    pub proofs: Option<u64>,
    /// Lanes go on to the end of their batch after MBound's hit, and those walks count.
    pub walks_per_proof: Option<Estimate>,
    pub seconds_per_proof: Option<Estimate>,
    /// E·l.
    pub model_misses: Option<f64>,
    pub llc_misses_per_proof: Option<Sourced>,
    /// To check one index, cold. The model says l.
    pub llc_misses_per_check: Option<Sourced>,
}
