//! What the programs in `benches/` need of the crate's insides.
#![allow(missing_docs, reason = "no part of the API")]

use std::hint::black_box;
use std::time::Duration;

use rand::RngExt;

use super::misses::{Sources, Wanted};
use crate::base::error::Result;
use crate::base::units::Bytes;
use crate::machine::counters::{self, Counter};
use crate::machine::events::{Event, Quantity};
use crate::machine::pages::Pages;
use crate::machine::pin;
use crate::measure::harness::executor::Executor;
use crate::measure::harness::lines::LINE_WORDS;
use crate::measure::harness::reads;
use crate::walk::interleaved::{Kernel, KernelConfig, Prefetch};
use crate::walk::on_demand::Table;
use crate::walk::size::TableSize;
use crate::walk::source::TableSource;
use crate::walk::table::TableView;
use crate::walk::{DEFAULT_LENGTH, tuning};

/// Does a little work that was never done before, and returns its steps or reads.
pub type Job<'a> = Box<dyn FnMut() -> u64 + 'a>;

/// A pinned thread and a table. Sizes are in bytes, and powers of two up to the table's.
pub struct Workbench {
    executor: Executor,
    pub table: Table,
}

impl Workbench {
    pub const WALK_STEPS: u64 = DEFAULT_LENGTH.steps();

    /// Without a size, T is sized from the caches.
    pub fn new(size: Option<u64>) -> Result<Self> {
        let executor = Executor::new(None, &[], DEFAULT_LENGTH)?;
        let table = Self::filled(size.unwrap_or(executor.machine.recommended_table().0), Self::cpus())?;
        Ok(Self { executor, table })
    }

    pub fn cpus() -> usize {
        pin::usable_threads()
    }

    pub fn filled(size: u64, threads: usize) -> Result<Table> {
        let table = Table::new(TableSource::seeded(TableSize::new(Bytes(size))?), threads);
        table.view()?;
        Ok(table)
    }

    fn whole(&self) -> TableView<'_> {
        self.table.view().expect("it was loaded when the workbench was made")
    }

    pub fn size(&self) -> u64 {
        self.table.size().bytes().0
    }

    /// Each size to time a kernel at: half of each cache, and then T.
    pub fn sizes(&self) -> Vec<u64> {
        let caches = self.executor.machine.caches.iter().filter_map(|cache| cache.size_bytes);
        let halves = caches.map(|cache| TableSize::at_most(Bytes(cache.0 / 2)).bytes().0);
        halves.filter(|size| *size < self.size()).chain([self.size()]).collect()
    }

    fn view(&self, size: u64) -> TableView<'_> {
        self.whole().window(TableSize::at_most(Bytes(size)), 0)
    }

    pub fn settle(&self, size: u64) {
        self.executor.warm_up(Duration::from_millis(20), self.view(size));
    }

    fn walks(&self, size: u64, config: KernelConfig) -> Job<'_> {
        let mut kernel = Kernel::new(config);
        Box::new(move || self.executor.walk_for(Duration::ZERO, self.view(size), &mut kernel))
    }

    pub fn serial(&self, size: u64) -> Job<'_> {
        self.walks(size, KernelConfig::SERIAL)
    }

    pub fn interleaved(&self, size: u64) -> Job<'_> {
        self.walks(size, tuning::choose(self.view(size), None, f64::INFINITY))
    }

    pub fn latency(&self) -> Job<'_> {
        Box::new(|| reads::dependent_reads(self.whole(), 1 << 14))
    }

    pub fn throughput(&self, to_l1: bool) -> Job<'_> {
        Box::new(move || {
            reads::prefetched_reads(self.whole(), 1 << 18, if to_l1 { Prefetch::L1 } else { Prefetch::Outer })
        })
    }

    /// Follows one random cycle through every line, as published latency curves do.
    pub fn pointer_chase(&self, size: u64) -> Result<Job<'_>> {
        let mut pages = Pages::new(Bytes(size), Default::default())?;
        let mut rng = rand::rng();
        let lines = bytemuck::cast_slice_mut::<_, u32>(pages.bytes_mut()).as_chunks_mut::<LINE_WORDS>().0;
        for (at, line) in (0..).zip(&mut *lines) {
            line[0] = at * LINE_WORDS as u32;
        }
        // Sattolo's shuffle, which leaves a single cycle.
        for last in (1..lines.len()).rev() {
            lines.swap(last, rng.random_range(0..last));
        }
        let mut at = 0;
        Ok(Box::new(move || {
            let words = pages.words();
            at = black_box((0..1 << 14).fold(at, |at, _| words[at as usize]));
            1 << 14
        }))
    }

    /// Runs `work` on this many pinned threads at once.
    pub fn on_threads<T: Send>(threads: usize, work: impl Fn() -> T + Sync) -> Result<Vec<T>> {
        pin::spread(threads, |_| work())
    }

    /// The L1D and LLC events that pass their self-check, or why none does.
    pub fn miss_counters(&self) -> std::result::Result<Vec<(&'static str, Event)>, String> {
        let sources =
            Sources::open(&self.executor, Wanted::Counters, &[]).map_err(|error| error.to_string())?;
        let mut counters = Vec::new();
        for quantity in [Quantity::L1Misses, Quantity::LlcMisses] {
            if let Some(event) = sources.counters.event(quantity) {
                counters.push((quantity.label(), event.clone()));
            }
        }
        Ok(counters)
    }

    /// The events in this many calls of the job. A multiplexed counter is given more calls, until it
    /// has seen enough to scale from. `None` where it never gets a turn.
    pub fn count(event: &Event, calls: u64, job: &mut Job) -> Option<f64> {
        let mut steps = 0;
        let totals = counters::count_steps(&mut [Counter::open(event).ok()?], || {
            steps = (0..calls).map(|_| job()).sum();
            steps
        });
        Some(totals.first()?.per_step()? * steps as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_benches_end_at_the_table_that_was_asked_for() {
        let bench = Workbench::new(Some(64 << 10)).unwrap();
        assert_eq!(bench.size(), 64 << 10);
        assert_eq!(bench.sizes().last(), Some(&(64 << 10)));
    }
}
