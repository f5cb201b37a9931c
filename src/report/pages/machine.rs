//! A machine, its sources of miss counts, and the conditions of a run.

use crate::base::units::{Bytes, Seconds};
use crate::machine::Machine;
use crate::machine::sysroot::cpu_list_text;
use crate::profile::Conditions;
use crate::profile::misses::MissSources;
use crate::report::cell::Cell;
use crate::report::document::Table;

pub fn facts(machine: &Machine) -> Table {
    Table::facts("machine", "Machine")
        .fact("cpu", "CPU", machine.cpu)
        .fact("model", "model", machine.model.as_ref())
        .fact("signature", "signature", machine.signature.as_ref())
        .fact("microarchitecture", "microarchitecture", machine.microarchitecture())
        .fact("virtual_machine", "virtual machine", machine.virtual_machine)
        .fact("online_cpus", "CPUs online", machine.online_cpus)
        .fact("memory_bytes", "memory", machine.memory_bytes)
        .fact("numa_node", "NUMA node, if there are several", machine.numa_node)
}

pub fn with_sizing(
    facts: Table,
    available: Option<Bytes>,
    huge_pages: Option<&String>,
    recommended: Bytes,
) -> Table {
    facts
        .fact("available_memory_bytes", "memory available", available)
        .fact("huge_page_policy", "transparent huge pages", huge_pages)
        .fact("recommended_table_bytes", "recommended table", recommended)
}

pub fn topology(machine: &Machine) -> [Table; 2] {
    let caches = Table::of("caches", format!("Data caches of CPU {}", machine.cpu), &machine.caches)
        .column("level", "level", |cache| u32::from(cache.level))
        .column("size_bytes", "size", |cache| cache.size_bytes)
        .column("line_bytes", "line", |cache| cache.line_bytes)
        .column("ways", "ways", |cache| cache.ways)
        .column("shared_by", "CPUs sharing it", |cache| cache.shared_by)
        .column("size_from", "size from", |cache| {
            cache.size_bytes.map(|_| if cache.given { "--cache" } else { "the OS" })
        });
    let kinds = Table::of(
        "core_kinds",
        "Kinds of core",
        if machine.core_kinds.len() > 1 { &machine.core_kinds } else { &[] },
    )
    .column("description", "kind", |kind| &kind.description)
    .column("cpus", "CPUs", |kind| cpu_list_text(&kind.cpus))
    .column("command", "to measure it", |kind| {
        kind.cpus.first().map(|cpu| format!("mbfbench run --cpu {cpu}"))
    });
    [caches.done(), kinds.done()]
}

pub fn sources(status: &MissSources) -> [Table; 2] {
    let sources = Table::of("miss_sources", "Sources of miss counts", &status.sources)
        .column("source", "source", |source| source.source.label())
        .column("available", "available", |source| source.available)
        .column("detail", "detail", |source| &source.detail);
    // Where nothing opened, the source's own line says it all.
    let events = Table::of(
        "events",
        "Counter events and their self-check",
        if status.events.iter().any(|event| event.opened) { &status.events } else { &[] },
    )
    .column("quantity", "quantity", |event| event.label())
    .column("event", "event", |event| &event.event)
    .column("used", "used", |event| event.used)
    .column("detail", "detail", |event| &event.detail);
    [sources.done(), events.done()]
}

pub fn conditions(conditions: &Conditions) -> Table {
    Table::facts("conditions", "Conditions")
        .fact("finished_at", "finished", &conditions.finished_at)
        .fact("run_seconds", "took", Seconds(conditions.seconds))
        .fact("rounds", "rounds", conditions.rounds)
        .fact(
            "system",
            "system",
            format!("{} {}", conditions.system, conditions.kernel.as_deref().unwrap_or_default()),
        )
        .fact("walk_length", "steps per walk (l)", conditions.walk_length)
        .fact("pinned", "pinning confirmed", conditions.pinned)
        .fact("huge_page_share", "table on huge pages", conditions.huge_page_share.map(Cell::share))
        .fact("local_share", "table on the CPU's NUMA node", conditions.local_share.map(Cell::share))
        .fact("table_copies", "copies on other nodes", conditions.table_copies.len())
        .fact("governor", "governor", conditions.governor.as_ref())
        .fact("steal_share", "steal time", conditions.steal_share.map(Cell::share))
        .fact(
            "disturbed_share",
            "samples preempted or migrated",
            (conditions.sees_preemption != Some(false)).then(|| Cell::share(conditions.disturbed_share)),
        )
        .fact(
            "clock_limit_share",
            "clock allowed, of its highest",
            conditions.clock_limit_share.map(Cell::share),
        )
        .fact("on_battery", "on battery", conditions.on_battery)
}
