//! One measured point.

use super::machine;
use crate::measure::point::Measurement;
use crate::profile::misses::{Counted, Coverage, Sourced};
use crate::report::cell::Cell;
use crate::report::document::{Document, Table};

pub fn counts(title: impl Into<String>, counts: &[Counted]) -> Table {
    Table::of("counts", title, counts)
        .column("quantity", "quantity", |count| count.quantity.label())
        .column("source", "source", |count| {
            format!("{}{}", count.source.label(), if count.scaled { ", scaled" } else { "" })
        })
        .column("per_step", "per step", |count| {
            Cell::under_source(Sourced::new(count.per_step, count.source))
        })
        .column("per_walk", "per walk", |count| count.per_walk)
        .done()
}

pub fn with_coverage(facts: Table, coverage: Option<Coverage>) -> Table {
    let facts = facts
        .fact("evenness", "evenness over T (1 is uniform)", coverage.map(|coverage| coverage.evenness))
        .fact(
            "distinct_per_walk",
            "distinct lines per walk, over uniform",
            coverage.map(|coverage| coverage.distinct_per_walk),
        );
    match coverage.and_then(|coverage| coverage.compressed_share) {
        Some(share) => facts.fact("compressed_share", "table's compressed size", Cell::share(share)),
        None => facts,
    }
}

pub fn document(point: &Measurement) -> Document {
    let facts = Table::facts("measurement", format!("A table of {} on CPU {}", point.table_bytes, point.cpu))
        .fact("table_bytes", "table", point.table_bytes)
        .fact("lanes", "lanes", point.lanes)
        .fact("threads", "threads", point.threads)
        .fact("ns_per_step", "ns/step, hashes included", point.ns_per_step)
        .fact("l1_misses_per_step", "L1 misses per step", point.l1_misses_per_step)
        .fact("llc_misses_per_step", "LLC misses per step", point.llc_misses_per_step)
        .fact("memory_bound", "memory-bound", point.memory_bound.verdict.label())
        .fact("huge_page_share", "table on huge pages", point.conditions.huge_page_share.map(Cell::share));
    let tables = [with_coverage(facts, point.coverage), counts("Counts of serial walks", &point.counts)];
    Document {
        findings: vec![format!(
            "One miss per step: {} ({}).",
            point.memory_bound.verdict.label(),
            point.memory_bound.reason
        )],
        warnings: point.warnings.clone(),
        ..Document::of(tables.into_iter().chain(machine::sources(&point.miss_sources)))
    }
}
