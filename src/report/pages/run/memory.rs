//! The levels that the curve shows, where a step's time goes, and other nodes' memory.

use crate::base::text::{decimals, figure, grouped};
use crate::catalog::{self, Standing};
use crate::fleet::residency::Residency;
use crate::machine::{Machine, caches};
use crate::profile::levels::{Level, StepParts};
use crate::profile::{Profile, SweepPoint};
use crate::report::document::Table;
use crate::report::pages::measure;

/// The smallest reported cache that could hold most of the level's sizes.
fn cache_for(level: &Level, machine: &Machine) -> String {
    let holding = machine
        .caches
        .iter()
        .find(|cache| cache.size_bytes.is_some_and(|size| 2 * size.0 >= level.up_to_bytes.0));
    match holding {
        Some(cache) if !level.is_memory => caches::summary(std::slice::from_ref(cache)),
        _ => "none".into(),
    }
}

pub fn levels(profile: &Profile) -> Table {
    Table::of("levels", "Levels in the step times, beside the reported caches", &profile.levels_in_curve())
        .column("level_kind", "level", |level| if level.is_memory { "memory" } else { "cache" })
        .column("from_bytes", "from", |level| level.from_bytes)
        .column("up_to_bytes", "up to", |level| level.up_to_bytes)
        .column("ns_per_step", "ns/step", |level| level.ns_per_step)
        .column("reported", "reported cache", |level| {
            profile.machine.as_ref().map(|machine| cache_for(level, machine))
        })
        .done()
}

pub fn parts(profile: &Profile) -> Option<Table> {
    let parts = fitted_parts(profile)?;
    let facts = Table::facts("step_parts", "Where the ns of a serial step at T go")
        .fact("own_work_ns", "the walk's own work", parts.own_work_ns)
        .fact("memory_ns", "memory", parts.memory_ns)
        .fact("translation_ns", "address translation", parts.translation_ns);
    Some(Table { note: "Translation is what remains of the step.".into(), ..facts })
}

pub fn remote(profile: &Profile) -> Table {
    let local = profile.at(profile.table_bytes).map(|point| point.serial_ns_per_step);
    Table::of("remote_steps", "The serial step with T on another NUMA node", &profile.remote_steps)
        .column("node", "node", |remote| remote.node)
        .column("ns_per_step", "ns/step", |remote| remote.serial_ns_per_step)
        .column("local_ns_per_step", "local", |_| local)
        .column("over_local", "over local", |remote| Some(remote.serial_ns_per_step.over(local?)))
        .done()
}

pub fn parts_finding(profile: &Profile) -> Option<String> {
    let parts = fitted_parts(profile)?;
    let own_work = parts.own_work_ns.value;
    let memory = parts.memory_ns.value;
    let translation = parts.translation_ns.value;
    // The same decimals for all, so that they add up as printed.
    let places = decimals(own_work + memory + translation).max(1);
    Some(format!(
        "Of a step, {own_work:.places$} ns is the walk's own work, {memory:.places$} ns memory and {translation:.places$} ns address translation."
    ))
}

fn gap(point: &SweepPoint) -> f64 {
    measure::gap_to_model(&point.counts).map_or(0.0, f64::abs)
}

/// At the size where the measured misses are furthest from the model's.
pub fn shared_cache_finding(profile: &Profile) -> Option<String> {
    let widest = profile.sweep.iter().max_by(|a, b| gap(a).total_cmp(&gap(b)))?;
    measure::why_the_model_differs(&widest.counts, widest.table_bytes)
}

/// Profiles of earlier releases hold parts that need not add up.
fn fitted_parts(profile: &Profile) -> Option<StepParts> {
    Some(profile.step_parts?.fitted_to(profile.at(profile.table_bytes)?.serial_ns_per_step.value))
}

pub fn remote_finding(profile: &Profile) -> Option<String> {
    let slowest = profile
        .remote_steps
        .iter()
        .max_by(|a, b| a.serial_ns_per_step.value.total_cmp(&b.serial_ns_per_step.value))?;
    Some(format!(
        "With the table on NUMA node {}, the step takes {} ns.",
        slowest.node, slowest.serial_ns_per_step
    ))
}

/// Where this machine's RAM latency stands among published servers'.
pub fn standing_finding(profile: &Profile) -> Option<String> {
    let at_t = profile.at(profile.table_bytes)?;
    if Residency::of(profile, at_t) != Residency::Memory {
        return None;
    }
    let latency = profile.limits?.latency_ns.value;
    let Standing { servers, percent_faster, median_ns, source } = catalog::standing(latency);
    Some(format!(
        "A read from RAM takes {} ns here. Of {} published cloud servers, {percent_faster}% are faster, and their median is {} ns. Source: {source}.",
        figure(latency),
        grouped(servers as u64),
        figure(median_ns)
    ))
}
