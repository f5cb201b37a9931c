//! The levels that the curve shows, where a step's time goes, and other nodes' memory.

use crate::base::text::{figure, percent};
use crate::machine::caches;
use crate::machine::events::Quantity;
use crate::profile::levels::Level;
use crate::profile::misses::{Source, from_source};
use crate::profile::{Profile, SweepPoint};
use crate::report::document::Table;

pub fn levels(profile: &Profile) -> Table {
    let reported = Vec::from_iter(profile.machine.iter().flat_map(|machine| &machine.caches));
    // The smallest cache that could hold most of the level's sizes.
    let beside = |level: &Level| {
        let holds = reported
            .iter()
            .find(|cache| cache.size_bytes.is_some_and(|size| 2 * size.0 >= level.up_to_bytes.0));
        holds.filter(|_| !level.is_memory).map_or("none".into(), |cache| caches::summary(&[(*cache).clone()]))
    };
    Table::of("levels", "Levels in the step times, beside the reported caches", &profile.levels_in_curve())
        .column("level_kind", "level", |level| if level.is_memory { "memory" } else { "cache" })
        .column("from_bytes", "from", |level| level.from_bytes)
        .column("up_to_bytes", "up to", |level| level.up_to_bytes)
        .column("ns_per_step", "ns/step", |level| level.ns_per_step)
        .column("reported", "reported cache", |level| profile.machine.as_ref().map(|_| beside(level)))
        .done()
}

pub fn parts(profile: &Profile) -> Option<Table> {
    let parts = profile.step_parts?;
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
    let parts = profile.step_parts?;
    let [own_work, memory, translation] =
        [parts.own_work_ns, parts.memory_ns, parts.translation_ns].map(|part| part.value);
    Some(format!(
        "Of a step, {} ns is the walk's own work, {} ns memory, and {} ns ({}) address translation.",
        figure(own_work),
        figure(memory),
        figure(translation),
        percent(translation / (own_work + memory + translation))
    ))
}

/// The simulation has the reported cache to itself, so the gap to it shows how much is really there.
pub fn shared_cache_finding(profile: &Profile) -> Option<String> {
    let gap = |point: &SweepPoint| {
        let measured = point.llc_misses_per_step.filter(|misses| misses.source != Source::Simulated)?;
        Some((
            point.table_bytes,
            measured,
            measured.value - from_source(&point.counts, Quantity::LlcMisses, Source::Simulated)?.value,
        ))
    };
    let (size, measured, gap) =
        profile.sweep.iter().filter_map(gap).max_by(|a, b| a.2.abs().total_cmp(&b.2.abs()))?;
    let meaning =
        if gap > 0.0 { "others share that cache" } else { "there is more cache than the OS reports" };
    (gap.abs() > 0.2).then(|| {
        let (source, simulated) = (measured.source.label(), figure((measured.value - gap).max(0.0)));
        format!("At {size}, {source} gives {} misses per step and a model of the reported cache {simulated}, so {meaning}.", figure(measured.value))
    })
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
