//! Times and misses by machine and table size, as one long table for other programs.

use serde::Serialize;

use crate::base::estimate::Estimate;
use crate::base::units::Bytes;
use crate::profile::Profile;
use crate::profile::disturbance::Disturbance;
use crate::proof::generate::Generator;

/// A result, with the one section of its CSV that its JSON lacks.
#[derive(Serialize)]
pub struct WithCurves<'a, T> {
    #[serde(flatten)]
    pub result: &'a T,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub curves: Option<Vec<Reading<'a>>>,
}

#[derive(Serialize)]
pub struct Reading<'a> {
    machine: &'a str,
    table_bytes: Bytes,
    metric: &'static str,
    source: &'static str,
    #[serde(flatten)]
    figure: Estimate,
}

fn metric(prover: Generator) -> &'static str {
    match prover {
        Generator::Serial => "serial_ns_per_step",
        Generator::Interleaved => "interleaved_ns_per_step",
        Generator::AllCores => "all_cores_ns_per_step",
    }
}

pub fn readings<'a>(machine: &'a str, profile: &Profile, provers: &[Generator]) -> Vec<Reading<'a>> {
    let mut readings = Vec::new();
    let is_preempted = matches!(profile.disturbance(), Some(Disturbance::Preempted(_)));
    let origin = if is_preempted { "disturbed" } else { profile.origin_label() };
    for point in &profile.sweep {
        let reading = |metric, source, figure| Reading {
            machine,
            table_bytes: point.table_bytes,
            metric,
            source,
            figure,
        };
        for &prover in provers {
            readings.extend(point.step(prover).map(|step| reading(metric(prover), origin, step)));
        }
        for (metric, misses) in [
            ("l1_misses_per_walk", point.l1_misses_per_step),
            ("llc_misses_per_walk", point.llc_misses_per_step),
        ] {
            readings.extend(
                misses.map(|misses| reading(metric, misses.source.label(), misses.per_walk().estimate())),
            );
        }
    }
    readings
}
