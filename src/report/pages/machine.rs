//! A machine, its sources of miss counts, and the conditions of a run.

use crate::base::units::Seconds;
use crate::machine::Machine;
use crate::machine::sysroot::cpu_list_text;
use crate::profile::Conditions;
use crate::profile::misses::MissSources;
use crate::report::cell::Cell;
use crate::report::document::Table;

pub fn facts(machine: &Machine) -> Table {
    Table::facts("Machine")
        .fact("CPU", machine.cpu)
        .fact("model", machine.model.as_ref())
        .fact("signature", machine.signature.as_ref())
        .fact("microarchitecture", machine.microarchitecture())
        .fact("virtual machine", machine.virtual_machine)
        .fact("CPUs online", machine.online_cpus)
        .fact("memory", machine.memory_bytes)
        .fact("NUMA node, if there are several", machine.numa_node)
}

pub fn topology(machine: &Machine) -> [Table; 2] {
    let caches = Table::of(format!("Data caches of CPU {}", machine.cpu), &machine.caches)
        .column("level", |cache| u32::from(cache.level))
        .column("size", |cache| cache.size_bytes)
        .column("line", |cache| cache.line_bytes)
        .column("ways", |cache| cache.ways)
        .column("CPUs sharing it", |cache| cache.shared_by)
        .column("given by --cache", |cache| cache.given);
    let several: &[_] = if machine.core_kinds.len() > 1 { &machine.core_kinds } else { &[] };
    let kinds = Table::of("Kinds of core", several)
        .column("kind", |kind| &kind.description)
        .column("CPUs", |kind| cpu_list_text(&kind.cpus));
    [caches.done(), kinds.done()]
}

pub fn sources(status: &MissSources) -> [Table; 2] {
    let sources = Table::of("Sources of miss counts", &status.sources)
        .column("source", |source| source.source.label())
        .column("available", |source| source.available)
        .column("detail", |source| &source.detail);
    // Where nothing opened, the source's own line says it all.
    let tried: &[_] = if status.events.iter().any(|event| event.opened) { &status.events } else { &[] };
    let events = Table::of("Counter events and their self-check", tried)
        .column("quantity", |event| event.label())
        .column("event", |event| &event.event)
        .column("used", |event| event.used)
        .column("detail", |event| &event.detail);
    [sources.done(), events.done()]
}

pub fn conditions(conditions: &Conditions) -> Table {
    Table::facts("Conditions")
        .fact("finished", &conditions.finished_at)
        .fact("took", Seconds(conditions.seconds))
        .fact("rounds", conditions.rounds)
        .fact("system", format!("{} {}", conditions.system, conditions.kernel.as_deref().unwrap_or_default()))
        .fact("steps per walk (l)", conditions.walk_length)
        .fact("pinning confirmed", conditions.pinned)
        .fact("table on huge pages", conditions.huge_page_share.map(Cell::share))
        .fact("table on the CPU's NUMA node", conditions.local_share.map(Cell::share))
        .fact("copies on other nodes", conditions.table_copies.len())
        .fact("governor", conditions.governor.as_ref())
        .fact("steal time", conditions.steal_share.map(Cell::share))
        .fact(
            "samples preempted or migrated",
            (conditions.sees_preemption != Some(false)).then(|| Cell::share(conditions.disturbed_share)),
        )
        .fact("clock allowed, of its highest", conditions.clock_limit_share.map(Cell::share))
        .fact("on battery", conditions.on_battery)
}
