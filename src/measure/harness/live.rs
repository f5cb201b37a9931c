//! The machine that the program runs on.

use std::hint::black_box;
use std::time::{Duration, Instant};

use sha2::Digest;

use super::hardware::{Hardware, Work};
use super::{lines, reads};
use crate::base::error::Result;
use crate::machine::pages::PageSize;
use crate::machine::pin;
use crate::machine::stopwatch::{self, Timing};
use crate::machine::sysroot::Sysroot;
use crate::walk::interleaved::{Kernel, KernelConfig};
use crate::walk::serial::{Plain, Serial};
use crate::walk::source::TableSource;
use crate::walk::table::{LoadedTable, TableView};
use crate::walk::{Walker, tuning};

const HASHED_TIMES: usize = 64;

pub struct Live;

/// The same 64 KiB again and again, as they stay in L2.
fn hashed_bytes<H: Digest>() -> u64 {
    let data = [1; 64 << 10];
    let mut hash = H::new();
    for _ in 0..HASHED_TIMES {
        hash.update(black_box(&data));
    }
    black_box(hash.finalize());
    (data.len() * HASHED_TIMES) as u64
}

impl Hardware for Live {
    fn root(&self) -> Sysroot {
        Sysroot::live()
    }

    fn threads(&self) -> usize {
        pin::usable_threads()
    }

    fn now(&self) -> Instant {
        Instant::now()
    }

    fn sleep(&self, time: Duration) {
        std::thread::sleep(time);
    }

    fn time(&self, pinned: Option<usize>, work: &mut dyn FnMut() -> u64) -> Timing {
        stopwatch::time(pinned, work)
    }

    fn load(&self, source: &TableSource, pages: PageSize) -> Result<LoadedTable> {
        LoadedTable::load_on(source, self.threads(), pages)
    }

    fn walker(&self, config: KernelConfig) -> Box<dyn Walker> {
        // The serial walker has no state to allocate, so it can be made within a sample.
        if config.lanes == 1 { Box::new(Serial(Plain)) } else { Box::new(Kernel::new(config)) }
    }

    fn tune(&self, table: TableView, lanes: Option<usize>, repeats: usize) -> KernelConfig {
        tuning::tune(table, lanes, repeats)
    }

    fn perform(&self, work: Work) -> u64 {
        match work {
            Work::DependentReads { table, reads } => reads::dependent_reads(table, reads),
            Work::PrefetchedReads { table, reads, prefetch } => {
                reads::prefetched_reads(table, reads, prefetch)
            }
            Work::EveryLine(table) => reads::every_line(table.t),
            Work::Sha256 => hashed_bytes::<sha2::Sha256>(),
            Work::Sha1 => hashed_bytes::<sha1::Sha1>(),
        }
    }

    fn flushed_read_ns(&self, table: TableView) -> Option<f64> {
        reads::flushed_read_ns(table)
    }

    fn evict(&self, table: TableView) {
        lines::evict(table.t);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_walker_has_the_lanes_that_were_asked_for() {
        for lanes in [1, 2, 80] {
            assert_eq!(Live.walker(KernelConfig { lanes, ..KernelConfig::SERIAL }).width(), lanes);
        }
    }

    #[test]
    fn a_table_too_small_for_its_lines_to_differ_gives_no_latency() {
        let table = LoadedTable::from_seed("small", 4096).unwrap();
        assert_eq!(Live.flushed_read_ns(table.view()), None);
    }
}
