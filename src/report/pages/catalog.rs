//! The built-in machines.

use crate::base::units::Bytes;
use crate::fleet::catalog::Entry;
use crate::report::cell::Cell;
use crate::report::document::{Document, Table};

pub fn document(machines: &[Entry], table: Bytes) -> Document {
    let speeds = Table::of(format!("Derived speeds on a table of {table}, fastest first"), machines)
        .column("machine", |machine| machine.name)
        .column("processor", |machine| machine.processor)
        .column("vCPUs", |machine| machine.cpus)
        .column("cache", |machine| machine.cache_bytes)
        .column("steps/s", |machine| Cell::scientific(machine.steps_per_second.0))
        .column("bound", |machine| machine.is_upper_bound)
        .done();
    let sources = Table::of("Where each speed is derived from", machines)
        .column("machine", |machine| machine.name)
        .column("source", |machine| machine.source)
        .done();
    let findings = [
        "No walk was run on these machines. A CPU's speed is the lower of what its cores and its memory bandwidth allow. That is an upper bound only for a table of at least twice its cache. In cache it is an estimate, from the fastest core that we measured.",
        "A GPU's speed is a published rate of random reads, and no bound. The RTX 4090's is of 128 bytes at a time, so it may make 4 times as many steps.",
        "To plan against one, give its name or `fastest` to `mbfbench calibrate --adversary`.",
    ];
    Document { main_section: Some("machines"), ..Document::of([speeds, sources]) }.with_findings(findings)
}
