//! One measured point.

use super::machine;
use crate::base::text::{grouped, shell_word};
use crate::base::units::Bytes;
use crate::machine::pages::PageSize;
use crate::measure::engine::Observed;
use crate::measure::point::Measurement;
use crate::measure::workload::Workload;
use crate::profile::Conditions;
use crate::profile::cost::Judgement;
use crate::profile::disturbance::Disturbance;
use crate::profile::misses::{Counted, MissSources, Source, Sourced, instructions_per_cycle};
use crate::report::cell::Cell;
use crate::report::document::{Commands, Document, Table};
use crate::walk::DEFAULT_LENGTH;

/// The walks that the printed `perf stat` commands make have about this many steps in all.
const WORKLOAD_STEPS: u64 = 20_480_000;

/// What was really counted, which for some events is not quite their quantity.
fn label<'a>(count: &Counted, sources: Option<&'a MissSources>) -> &'a str {
    let mut events = sources.into_iter().flat_map(|sources| &sources.events);
    match events.find(|event| event.used && event.quantity == count.quantity) {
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

pub fn workload(done: &Workload) -> Document {
    Document::of([Table::facts("Serial walks")
        .fact("table", done.table_bytes)
        .fact("walks", done.walks)
        .fact("steps", done.steps)
        .fact("checksum", &done.checksum)])
}

pub fn document(point: &Measurement) -> Document {
    let Observed { miss_sources, conditions, warnings } = &point.observed;
    let facts = Table::facts(format!("A table of {} on CPU {}", point.table_bytes, point.cpu))
        .fact("lanes", point.lanes)
        .fact("threads", point.threads)
        .fact("ns/step, hashes included", point.ns_per_step)
        .fact("L1 misses per step", point.l1_misses_per_step)
        .fact("LLC misses per step", point.llc_misses_per_step)
        .fact("table on huge pages", conditions.huge_page_share.map(Cell::share));
    let tables = [facts, counts("Counts of serial walks", &point.counts, Some(miss_sources))];
    let Judgement { verdict, reason } = &point.memory_bound;
    Document {
        commands: Vec::from_iter(perf_stat(miss_sources, conditions, point.table_bytes, point.cpu)),
        warnings: warnings.clone(),
        ..Document::of(tables.into_iter().chain(machine::sources(miss_sources)))
    }
    .with_findings([format!("One miss per step: {} ({reason}).", verdict.label())])
    .with_findings(Disturbance::of(conditions).map(Disturbance::caveat))
}
