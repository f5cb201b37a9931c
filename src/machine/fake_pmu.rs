//! A PMU for tests of whole runs. It counts the reads that it is told of, as truly as a script says.

use std::cell::Cell;

use super::counters::Reading;
use super::events::Event;

/// Reads, by where they were served from.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reads {
    pub l1: f64,
    pub last_level: f64,
    pub memory: f64,
}

/// What an event has counted after these reads. `None` where there is no such event.
pub type Script = fn(&Event, Reads) -> Option<f64>;

thread_local! {
    pub static SCRIPT: Cell<Option<Script>> = const { Cell::new(None) };
    static SO_FAR: Cell<Reads> = Cell::default();
}

pub fn tell(reads: Reads) {
    let Reads { l1, last_level, memory } = SO_FAR.get();
    SO_FAR.set(Reads {
        l1: l1 + reads.l1,
        last_level: last_level + reads.last_level,
        memory: memory + reads.memory,
    });
}

pub fn read(event: &Event) -> Option<Reading> {
    let reads = SO_FAR.get();
    let nanos = (reads.l1 + reads.last_level + reads.memory) as u64;
    Some(Reading { count: SCRIPT.get()?(event, reads)? as u64, enabled_ns: nanos, running_ns: nanos })
}
