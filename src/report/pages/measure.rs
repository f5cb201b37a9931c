//! One measured point.

use super::machine;
use crate::base::text::{grouped, shell_word};
use crate::base::units::Bytes;
use crate::machine::events::Quantity;
use crate::machine::pages::PageSize;
use crate::measure::point::Measurement;
use crate::measure::workload::Workload;
use crate::profile::Conditions;
use crate::profile::misses::{
    Counted, Coverage, MissSources, Source, Sourced, best, from_source, instructions_per_cycle, overcounts,
};
use crate::profile::upset::Upset;
use crate::report::cell::Cell;
use crate::report::document::{Commands, Document, Table};
use crate::walk::DEFAULT_LENGTH;

/// The walks that the printed `perf stat` commands make have about this many steps in all.
const WORKLOAD_STEPS: u64 = 20_480_000;
/// A measurement and the model are told apart from this many misses per step.
const NOTABLE_GAP: f64 = 0.05;

/// What was really counted, which for some events is not quite their quantity.
fn label<'a>(count: &Counted, sources: Option<&'a MissSources>) -> &'a str {
    match sources.and_then(|sources| sources.used(count.quantity)) {
        Some(event) if count.source == Source::Counters => event.label(),
        _ => count.quantity.label(),
    }
}

pub fn counts(title: impl Into<String>, counts: &[Counted], sources: Option<&MissSources>) -> Table {
    let rows = Table::of(title, counts)
        .column("quantity", |count| label(count, sources))
        .column("source", |count| {
            format!("{}{}", count.source.label(), if count.scaled { ", scaled" } else { "" })
        })
        .column("per step", |count| Cell::under_source(Sourced::new(count.per_step, count.source)))
        .column("per walk", |count| count.per_walk);
    if counts.iter().all(|count| count.running_share.is_none()) {
        return rows.done();
    }
    let rows = rows.column("ran", |count| count.running_share.map(Cell::share));
    let mut note = String::from("`ran` is the share of the time that the event had a counter.");
    if let Some(ipc) = instructions_per_cycle(counts) {
        note += &format!(" Instructions per cycle (IPC): {ipc}.");
    }
    rows.note(note)
}

/// The commands that let perf count the same events on the same walks. `None` without counters.
pub fn perf_stat(
    sources: &MissSources,
    conditions: &Conditions,
    table_bytes: Bytes,
    cpu: usize,
) -> Option<Commands> {
    let mut events = Vec::new();
    for status in sources.events.iter().filter(|status| status.used) {
        // Only user mode is counted. An event that names its PMU takes the flag after the slash.
        let separator = if status.event.ends_with('/') { "" } else { ":" };
        events.push(format!("{}{separator}u", status.event));
    }
    if events.is_empty() {
        return None;
    }
    let length = conditions.walk_length?;
    let mut command = format!(
        "perf stat -e {} mbfbench workload --table-size {} --cpu {cpu}",
        shell_word(&events.join(",")),
        table_bytes.flag()
    );
    if length != DEFAULT_LENGTH.steps() {
        command += &format!(" -l {length}");
    }
    if conditions.pages_asked_for == Some(PageSize::Small) {
        command += " --pages small";
    }
    let walks = WORKLOAD_STEPS / length;
    Some(Commands {
        caption: format!(
            "To check these counts, subtract the second command's from the first's, and divide by {} walks:",
            grouped(walks)
        ),
        lines: vec![format!("{command} --walks {walks}"), format!("{command} --walks 0")],
    })
}

/// How far the measured LLC misses per step are above those of the model.
pub fn gap_to_model(counts: &[Counted]) -> Option<f64> {
    let measured = best(counts, Quantity::LlcMisses)?;
    let model = from_source(counts, Quantity::LlcMisses, Source::Simulated)?;
    let gap = measured.value - model.value;
    (gap.abs() > NOTABLE_GAP && measured.estimate().distance_from(model.estimate()) > 0.0).then_some(gap)
}

/// Why the measured LLC misses differ from the model's, where they do.
pub fn why_the_model_differs(counts: &[Counted], size: Bytes) -> Option<String> {
    let gap = gap_to_model(counts)?;
    let measured = best(counts, Quantity::LlcMisses)?;
    let cause = if overcounts(Quantity::LlcMisses, measured) {
        "the event counts more than the walk's reads"
    } else if gap > 0.0 {
        "the model has the whole cache to itself, and other programs or cores may be using it"
    } else {
        "there is more cache than the model has, as when L3 keeps no copy of L2"
    };
    Some(format!(
        "At {size}, {:.2} LLC misses per step were measured ({}) and {:.2} simulated: {cause}.",
        measured.value,
        measured.source.label(),
        (measured.value - gap).max(0.0)
    ))
}

pub fn workload(done: &Workload) -> Document {
    Document::of([Table::facts("Serial walks")
        .fact("table", done.table_bytes)
        .fact("walks", done.walks)
        .fact("steps", done.steps)
        .fact("checksum", &done.checksum)])
}

pub fn with_coverage(facts: Table, coverage: Option<Coverage>) -> Table {
    let facts = facts
        .fact("evenness over T (1 is uniform)", coverage.map(|coverage| coverage.evenness))
        .fact("distinct lines per walk, over uniform", coverage.map(|coverage| coverage.distinct_per_walk));
    match coverage.and_then(|coverage| coverage.compressed_share) {
        Some(share) => facts.fact("table's compressed size", Cell::share(share)),
        None => facts,
    }
}

pub fn document(point: &Measurement) -> Document {
    let facts = Table::facts(format!("A table of {} on CPU {}", point.table_bytes, point.cpu))
        .fact("table", point.table_bytes)
        .fact("lanes", point.lanes)
        .fact("threads", point.threads)
        .fact("ns/step, hashes included", point.ns_per_step)
        .fact("L1 misses per step", point.l1_misses_per_step)
        .fact("LLC misses per step", point.llc_misses_per_step)
        .fact("memory-bound", point.memory_bound.verdict.label())
        .fact("table on huge pages", point.observed.conditions.huge_page_share.map(Cell::share));
    let tables = [
        with_coverage(facts, point.observed.coverage),
        counts("Counts of serial walks", &point.counts, Some(&point.observed.miss_sources)),
    ];
    let mut findings = vec![format!(
        "One miss per step: {} ({}).",
        point.memory_bound.verdict.label(),
        point.memory_bound.reason
    )];
    findings.extend(Upset::of(&point.observed.conditions).map(Upset::caveat));
    findings.extend(why_the_model_differs(&point.counts, point.table_bytes));
    Document {
        findings: findings.into_iter().map(Into::into).collect(),
        commands: perf_stat(
            &point.observed.miss_sources,
            &point.observed.conditions,
            point.table_bytes,
            point.cpu,
        )
        .into_iter()
        .collect(),
        warnings: point.observed.warnings.clone(),
        ..Document::of(tables.into_iter().chain(machine::sources(&point.observed.miss_sources)))
    }
}
