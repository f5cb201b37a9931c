//! The built-in machines.

use crate::base::units::Bytes;
use crate::fleet::catalog::Entry;
use crate::report::cell::Cell;
use crate::report::document::{Document, Table};

pub fn document(machines: &[Entry], table: Bytes) -> Document {
    let speeds =
        Table::of("machines", format!("Derived speeds on a table of {table}, fastest first"), machines)
            .column("name", "machine", |machine| machine.name)
            .column("processor", "processor", |machine| machine.processor)
            .column("cpus", "vCPUs", |machine| machine.cpus)
            .column("cache_bytes", "cache", |machine| machine.cache_bytes)
            .column("steps_per_second", "steps/s", |machine| Cell::scientific(machine.steps_per_second.0))
            .column("is_upper_bound", "bound", |machine| machine.is_upper_bound)
            .done();
    let sources = Table::of("sources", "Where each speed is derived from", machines)
        .column("name", "machine", |machine| machine.name)
        .column("source", "source", |machine| machine.source)
        .done();
    let findings = [
        "No walk was run on these machines. A CPU's speed is the lower of what its cores and its memory bandwidth allow. That is an upper bound only for a table of at least twice its cache. In cache it is an estimate, from the fastest core that we measured.",
        "A GPU's speed is a published rate of random reads, and may be wrong by a factor of 2.",
        "To plan against one, give its name or `fastest` to `mbfbench calibrate --adversary`.",
    ];
    Document { findings: findings.map(String::from).into(), ..Document::of([speeds, sources]) }
}
