//! One profile: the main job's answer.

pub mod charts;
mod claims;
mod memory;
mod size;
mod storage;
mod summary;
mod sustained;
mod tables;
#[cfg(test)]
mod tests;

use crate::base::estimate::Estimate;
use crate::base::text::figure;
use crate::base::units::Bytes;
use crate::machine::Machine;
use crate::machine::events::Quantity;
use crate::profile::misses::{Source, overcounts};
use crate::profile::{Origin, Profile, SweepPoint};
use crate::proof::challenge::DEFAULT_E;
use crate::report::document::{Commands, Document, Finding};
use crate::walk::DEFAULT_LENGTH;
use crate::walk::size::TableSize;

pub const METHOD: [&str; 4] = [
    "A walk makes l dependent reads of a table T. Step times include each walk's two SHA-256 hashes, and every sample is of walks never made before.",
    "Serial is one walk at a time, as the paper assumes. Interleaved is many walks at once on one core, with prefetching.",
    "Misses come from hardware counters, from timing each read against a threshold calibrated on the spot, or from simulating the reported caches. Each figure names its source.",
    "Sizes are visited in rotation. A time is the median of its samples, and its interval comes from how five consecutive parts of the run differ, so that it allows for drift.",
];

pub fn document(profile: &Profile) -> Document {
    let credit = profile
        .prediction
        .as_ref()
        .and_then(|prediction| prediction.credit.as_ref())
        .map(|credit| format!("Data: {credit}"));
    let mut method = Vec::new();
    if profile.origin == Origin::Measured {
        method.extend(METHOD.map(String::from));
    }
    method.extend(credit);
    Document {
        title: title(profile),
        terms: super::WALK_TERMS,
        summary: Some(summary::of(profile)),
        warnings: profile.warnings.clone(),
        figures: charts::all(profile),
        tables: tables::all(profile),
        method,
        main_section: Some("sweep"),
        commands: perf_stat(profile).into_iter().collect(),
        ..Document::default()
    }
    .with_findings(findings(profile))
}

fn title(profile: &Profile) -> String {
    let cpu = profile.machine.as_ref().and_then(Machine::microarchitecture);
    let cpu = cpu.map(|name| format!("{name}, ")).unwrap_or_default();
    format!("Memory-bound proofs of effort on {} ({cpu}{})", profile.name, profile.origin_label())
}

/// What the verdict and the key figures do not say.
fn findings(profile: &Profile) -> Vec<Finding> {
    let at_t = profile.at(profile.table_bytes);
    let main = [
        counters_finding(profile),
        size::seen_finding(profile),
        at_t.and_then(|point| l1_finding(profile, point)),
        memory::standing_finding(profile),
        memory::parts_finding(profile),
        memory::remote_finding(profile),
    ];
    let details = [
        size::finding(profile),
        memory::shared_cache_finding(profile),
        profile.sustained.as_ref().filter(|_| profile.upset().is_none()).and_then(sustained::finding),
        at_t.filter(|_| profile.upset().is_none()).and_then(all_cores_finding),
    ];
    let mut findings: Vec<Finding> =
        claims::doubts(&claims::of(profile)).into_iter().map(Finding::main).collect();
    findings.extend(main.into_iter().flatten().map(Finding::main));
    findings.extend(details.into_iter().flatten().map(Finding::from));
    findings
}

fn counters_finding(profile: &Profile) -> Option<String> {
    Some(format!("No counters: {}.", profile.miss_sources.as_ref()?.without_counters()?))
}

/// Why a walk has more L1 misses than steps, where it has.
fn l1_finding(profile: &Profile, point: &SweepPoint) -> Option<String> {
    let length = profile.walk_length()?;
    let per_step = point.l1_misses_per_step?;
    let beyond = |per_step: f64| ((per_step - 1.0) * length as f64).round();
    if beyond(per_step.estimate().span().low) < 1.0 {
        return None;
    }
    let cause = match per_step.source {
        _ if overcounts(Quantity::L1Misses, per_step) => "page tables or other traffic",
        Source::Counters => "its own arrays or page tables",
        Source::Timing | Source::Simulated => "its own arrays",
    };
    let all = figure(per_step.value * length as f64);
    Some(format!(
        "Of a walk's {all} L1 misses, about {} are on {cause}, not on the table.",
        beyond(per_step.value)
    ))
}

/// Seconds, serially at T.
fn paper_proof(profile: &Profile) -> Option<Estimate> {
    let length = DEFAULT_LENGTH.steps();
    Some(profile.serial_step_at(length)?.times((length << DEFAULT_E) as f64 / 1e9))
}

fn all_cores_finding(point: &SweepPoint) -> Option<String> {
    let speed_up = point.serial_ns_per_step.over(point.all_cores_ns_per_step?);
    Some(format!("Interleaving on all cores is {speed_up} times as fast as a serial prover."))
}

/// A size worth pointing out.
struct Landmark {
    kind: LandmarkKind,
    size: Bytes,
    name: String,
}

#[derive(PartialEq)]
enum LandmarkKind {
    Cache,
    PaperTable,
    ChosenTable,
}

fn landmarks(profile: &Profile) -> Vec<Landmark> {
    let mut marks = Vec::new();
    if let Some(machine) = &profile.machine {
        for cache in &machine.caches {
            if let Some(size) = cache.size_bytes {
                marks.push(Landmark { kind: LandmarkKind::Cache, size, name: format!("L{}", cache.level) });
            }
        }
    }
    marks.push(Landmark {
        kind: LandmarkKind::PaperTable,
        size: TableSize::PAPER.bytes(),
        name: "paper".into(),
    });
    if profile.origin == Origin::Measured {
        marks.push(Landmark { kind: LandmarkKind::ChosenTable, size: profile.table_bytes, name: "T".into() });
    }
    marks
}

fn perf_stat(profile: &Profile) -> Option<Commands> {
    let cpu = profile.machine.as_ref()?.cpu;
    super::measure::perf_stat(
        profile.miss_sources.as_ref()?,
        profile.conditions.as_ref()?,
        profile.table_bytes,
        cpu,
    )
}
