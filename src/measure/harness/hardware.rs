//! All that a measurement asks of the machine. Tests answer it with a played machine instead.

use std::time::{Duration, Instant};

use crate::base::error::Result;
use crate::machine::pages::PageSize;
use crate::machine::stopwatch::Timing;
use crate::machine::sysroot::Sysroot;
use crate::walk::Walker;
use crate::walk::interleaved::{KernelConfig, Prefetch};
use crate::walk::source::TableSource;
use crate::walk::table::{LoadedTable, TableView};

/// Work without walks. Each kind returns its reads or its bytes.
#[derive(Clone, Copy)]
pub enum Work<'a> {
    /// Random reads, each waiting for the one before.
    DependentReads { table: TableView<'a>, reads: u64 },
    /// Random reads, each prefetched well ahead.
    PrefetchedReads { table: TableView<'a>, reads: u64, prefetch: Prefetch },
    /// One read of each line, in order.
    EveryLine(TableView<'a>),
    /// Hashing a few MiB, from the cache.
    Sha256,
    /// The same.
    Sha1,
}

pub trait Hardware: Send + Sync {
    /// Its `/sys` and `/proc`.
    fn root(&self) -> Sysroot;

    /// How many threads can run at once.
    fn threads(&self) -> usize;

    fn now(&self) -> Instant;

    fn sleep(&self, time: Duration);

    /// Times `work`, which should stay on `pinned` and returns how many units it did.
    fn time(&self, pinned: Option<usize>, work: &mut dyn FnMut() -> u64) -> Timing;

    fn load(&self, source: &TableSource, pages: PageSize) -> Result<LoadedTable>;

    fn walker(&self, config: KernelConfig) -> Box<dyn Walker>;

    /// The fastest interleaving, of this many lanes if they are given, by this many trials of each.
    fn tune(&self, table: TableView, lanes: Option<usize>, repeats: usize) -> KernelConfig;

    fn perform(&self, work: Work) -> u64;

    /// What a read takes beyond a hit when its line has been flushed but its page is still in the TLB.
    fn flushed_read_ns(&self, table: TableView) -> Option<f64>;

    /// Takes a table that is done with out of every cache.
    fn evict(&self, table: TableView);
}
