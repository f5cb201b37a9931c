//! A profile's tables.

use super::{claims, sustained};
use crate::machine::events::Quantity;
use crate::profile::Profile;
use crate::profile::misses::{Source, from_source};
use crate::report::cell::Cell;
use crate::report::document::Table;
use crate::report::pages::{machine, measure};

pub fn all(profile: &Profile) -> Vec<Table> {
    let mut tables = vec![claims::table(profile), proofs(profile), misses(profile)];
    if let Some(point) = profile.at(profile.table_bytes) {
        let title = format!("Counts of serial walks at T = {}", point.table_bytes);
        tables.push(measure::counts(title, &point.counts, profile.miss_sources.as_ref()));
    }
    if profile.disturbance().is_none() {
        tables.extend([times(profile), levels(profile), parts(profile)]);
        tables.extend(profile.sustained.as_ref().map(sustained::table));
    }
    if let Some(found) = &profile.machine {
        tables.push(machine::facts(found));
        tables.extend(machine::topology(found));
    }
    tables.extend(profile.miss_sources.iter().flat_map(machine::sources));
    tables.extend(profile.conditions.as_ref().map(|conditions| machine::conditions(conditions).detail()));
    tables
}

fn proofs(profile: &Profile) -> Table {
    let source =
        profile.cost_model.iter().find_map(|cell| cell.llc_misses).map(|misses| misses.source.label());
    let title = format!("Real proofs at T, with LLC misses from {}", source.unwrap_or("no source"));
    Table::of(title, &profile.cost_model)
        .column("scheme", |cell| cell.scheme.to_string())
        .column("E", |cell| 2f64.powi(cell.e as i32) as u64)
        .column("l", |cell| cell.length)
        .column("proofs", |cell| cell.proofs)
        .column("misses, share of E·l", |cell| {
            Some(Cell::shares(cell.llc_misses?.estimate().times(1.0 / cell.model_misses)))
        })
        .column("a check's misses, share of l", |cell| {
            Some(Cell::shares(cell.verify_llc_misses_per_walk?.estimate().times(1.0 / cell.length as f64)))
        })
        .done()
}

fn misses(profile: &Profile) -> Table {
    let counted = Vec::from_iter(profile.sweep.iter().filter(|point| !point.counts.is_empty()));
    let mut rows = Table::of("Misses per serial step", &counted).column("table", |point| point.table_bytes);
    for (quantity, name) in [(Quantity::L1Misses, "L1"), (Quantity::LlcMisses, "LLC")] {
        for source in Source::ALL {
            rows = rows.column(format!("{name}, {}", source.label()), |point| {
                from_source(&point.counts, quantity, source).map(Cell::under_source)
            });
        }
    }
    let half = profile
        .effective_cache_bytes
        .map(|size| format!("Half the reads miss at {}.", Cell::size(size).text));
    rows.note(half.unwrap_or_default())
}

fn times(profile: &Profile) -> Table {
    Table::of(format!("ns/step ({})", profile.origin_label()), &profile.sweep)
        .column("table", |point| point.table_bytes)
        .column("serial", |point| point.serial_ns_per_step)
        .column("interleaved", |point| point.interleaved_ns_per_step)
        .column("lanes", |point| point.interleaved_shape.map(|config| config.lanes))
        .column("all cores", |point| point.all_cores_ns_per_step)
        .done()
}

fn levels(profile: &Profile) -> Table {
    Table::of("Plateaus of the serial step", &profile.levels)
        .column("level", |level| if level.is_memory { "RAM" } else { "cache" })
        .column("from", |level| level.from_bytes)
        .column("up to", |level| level.up_to_bytes)
        .column("ns/step", |level| level.ns_per_step)
        .done()
}

fn parts(profile: &Profile) -> Table {
    let mut facts = Table::facts("The parts of a serial step at T, and the core's limits");
    if let Some(parts) = profile.step_parts {
        facts = facts
            .fact("ns of the walk's own work", parts.own_work_ns)
            .fact("ns waiting for RAM", parts.memory_ns)
            .fact("ns left for address translation", parts.translation_ns);
    }
    for remote in &profile.remote_steps {
        facts = facts.fact(format!("ns/step with T on NUMA node {}", remote.node), remote.serial_ns_per_step);
    }
    facts
        .fact("ns per dependent read", profile.limits.map(|limits| limits.latency_ns))
        .fact("ns per prefetched read", profile.limits.map(|limits| limits.throughput_ns))
        .fact("SHA-256", profile.hashing.map(|hashing| Cell::speed(hashing.sha256_bytes_per_second)))
}
