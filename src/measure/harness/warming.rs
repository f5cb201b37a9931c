//! Bringing the caches to a known state before a sample, and clearing them after it.
//!
//! A walk reads at random, so any cache that is full of the table is in its steady state. Lines
//! of anything else must go first: a cache that resists scans or thrashing keeps them for long.

use std::time::Duration;

use super::executor::{Executor, LINE_BYTES};
use crate::base::units::Bytes;
use crate::machine::arch;
use crate::walk::serial::{Plain, Serial};
use crate::walk::table::TableView;

pub const LINE_WORDS: usize = LINE_BYTES / 4;
/// Flushing more than this would take most of a run. What stays of it is left to the warming.
const MOST_EVICTED: Bytes = Bytes::mib(1024);

/// Fills the caches with the table, then walks for a while. A shared cache keeps more of a table
/// that is read fast, so the quick filling alone would flatter the serial step.
pub fn warm_up(executor: &Executor, time: Duration, table: TableView) {
    executor.warm(table);
    executor.walk_for(time, table, &mut Serial(Plain));
}

/// Takes memory that is done with out of every cache.
pub fn evict(words: &[u32]) {
    if size_of_val(words) as u64 <= MOST_EVICTED.0 {
        arch::flush(words.iter().step_by(LINE_WORDS));
    }
}
