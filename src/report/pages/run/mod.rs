//! One profile: the main job's answer.

pub mod charts;
mod claims;
mod size;
mod summary;
mod sustained;
mod tables;
#[cfg(test)]
mod tests;

use super::measure::perf_stat;
use crate::base::estimate::Interval;
use crate::base::text::{figure, grouped};
use crate::base::warning::WarningKind;
use crate::fleet::catalog::{self, Standing};
use crate::fleet::residency::Residency;
use crate::machine::Machine;
use crate::profile::{Origin, Profile};
use crate::report::document::{Commands, Document, Finding};

pub const METHOD: [&str; 4] = [
    "A walk makes l dependent reads of a table T. Step times include each walk's two SHA-256 hashes, and every sample is of walks never made before.",
    "Serial is one walk at a time, as the paper assumes. Interleaved is many walks at once on one core, with prefetching.",
    "Misses come from hardware counters, from timing each read against a threshold calibrated on the spot, or from simulating the reported caches. Each figure names its source.",
    "Sizes are visited in rotation. A time is the median of its samples, and its interval comes from how five consecutive parts of the run differ, so that it allows for drift.",
];

/// A machine is ranked only if its interval spans at most this many percent of the servers.
const WIDEST_RANK: usize = 30;

pub fn document(profile: &Profile) -> Document {
    let mut method = Vec::new();
    if profile.origin == Origin::Measured {
        method.extend(METHOD.map(String::from));
    }
    let credit = profile.prediction.as_ref().and_then(|prediction| prediction.credit.as_ref());
    method.extend(credit.map(|credit| format!("Data: {credit}")));
    let cpu = profile.machine.as_ref().and_then(Machine::microarchitecture);
    let cpu = cpu.map(|name| format!("{name}, ")).unwrap_or_default();
    let findings = [without_counters(profile), extra_l1_misses(profile), standing(profile)];
    let mut warnings = profile.warnings.clone();
    // That one quotes a time, and the disturbance is its cause.
    warnings.retain(|warning| warning.kind != WarningKind::Noisy || profile.disturbance().is_none());
    Document {
        title: format!("Memory-bound proofs of effort on {} ({cpu}{})", profile.name, profile.origin_label()),
        terms: super::WALK_TERMS,
        summary: Some(summary::of(profile)),
        findings: findings.into_iter().flatten().map(Finding::main).collect(),
        warnings,
        figures: charts::all(profile),
        tables: tables::all(profile),
        commands: commands(profile).into_iter().collect(),
        method,
        main_section: Some("sweep"),
    }
}

fn without_counters(profile: &Profile) -> Option<String> {
    Some(format!("No hardware counters: {}.", profile.miss_sources.as_ref()?.without_counters()?))
}

fn extra_l1_misses(profile: &Profile) -> Option<String> {
    let per_step = profile.at(profile.table_bytes)?.l1_misses_per_step?.estimate();
    let beyond_steps = (per_step.span().low - 1.0) * profile.walk_length()? as f64;
    (beyond_steps >= 1.0)
        .then(|| "L1 misses exceed the steps, as a walk also misses on its own small arrays.".into())
}

/// Where this machine's RAM latency stands among published servers', if it was measured in good conditions.
fn standing(profile: &Profile) -> Option<String> {
    if profile.has_spoilt_times()
        || Residency::of(profile, profile.at(profile.table_bytes)?) != Residency::Memory
    {
        return None;
    }
    let latency = profile.limits?.latency_ns;
    let Interval { low, high } = latency.bounds()?;
    let Standing { servers, percent_faster: fewest, median_ns, source } = catalog::standing(low);
    let most = catalog::standing(high).percent_faster;
    let faster = if fewest == most { most.to_string() } else { format!("{fewest}–{most}") };
    (most - fewest <= WIDEST_RANK).then(|| {
        format!(
            "A read from RAM takes {latency} ns. Of {} cloud servers, {faster}% are faster, and the median is {} ns, according to {source}.",
            grouped(servers as u64),
            figure(median_ns)
        )
    })
}

fn commands(profile: &Profile) -> Option<Commands> {
    let cpu = profile.machine.as_ref()?.cpu;
    perf_stat(profile.miss_sources.as_ref()?, profile.conditions.as_ref()?, profile.table_bytes, cpu)
}
