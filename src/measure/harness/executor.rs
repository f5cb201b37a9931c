//! A pinned thread, and the timed samples that every measurement is made of.

use std::hint::black_box;
use std::sync::{Arc, Barrier, OnceLock};
use std::time::{Duration, Instant};

use super::hardware::{Hardware, Work};
use super::lines::LINE_BYTES;
use super::live::Live;
use crate::base::error::Result;
use crate::base::units::Bytes;
use crate::machine::caches::GivenCache;
use crate::machine::pages::PageSize;
use crate::machine::stopwatch::{Disturbance, Timing};
use crate::machine::sysroot::Sysroot;
use crate::machine::{Machine, USUAL_CACHE, pin};
use crate::profile::samples::Sample;
use crate::walk::interleaved::{KernelConfig, Prefetch};
use crate::walk::replicas::Replicas;
use crate::walk::source::TableSource;
use crate::walk::table::{LoadedTable, TableView};
use crate::walk::{Length, Nonce, WalkParams, Walker};

/// Steps between readings of the clock, which keeps the reading under a thousandth of the time.
const BATCH_STEPS: u64 = 16_384;

/// However short a walk is, its hashes take about as long as this many steps.
const HASHES_IN_STEPS: u64 = 16;
/// Threads that start further apart than this share of a sample did not run at once.
const MOST_STAGGER: f64 = 0.1;

#[derive(Clone)]
pub struct Executor {
    pub hardware: Arc<dyn Hardware>,
    pub machine: Machine,
    pub pinned: bool,
    pub length: Length,
    /// A table size, under the reported cache, at which reads were measured to miss.
    pub outgrown_at: OnceLock<Bytes>,
    pub pages: PageSize,
    /// Where they have been made, threads on other nodes walk these.
    pub replicas: Arc<OnceLock<Replicas>>,
}

impl Executor {
    /// Pins the calling thread. Tables loaded afterwards land on its NUMA node.
    pub fn new(cpu: Option<usize>, given: &[GivenCache], length: Length) -> Result<Self> {
        let machine = Machine::describe(&Sysroot::live(), cpu, given)?;
        Ok(Self { pinned: pin::to(machine.cpu), ..Self::on(Arc::new(Live), machine, length) })
    }

    pub fn on(hardware: Arc<dyn Hardware>, machine: Machine, length: Length) -> Self {
        Self {
            hardware,
            machine,
            pinned: false,
            length,
            outgrown_at: OnceLock::new(),
            pages: PageSize::Huge,
            replicas: Arc::default(),
        }
    }

    pub fn now(&self) -> Instant {
        self.hardware.now()
    }

    pub fn since(&self, start: Instant) -> Duration {
        self.now() - start
    }

    pub fn load(&self, source: &TableSource) -> Result<LoadedTable> {
        self.hardware.load(source, self.pages)
    }

    pub fn evict(&self, table: TableView) {
        self.hardware.evict(table);
    }

    pub fn serial(&self) -> Box<dyn Walker> {
        self.hardware.walker(KernelConfig::SERIAL)
    }

    pub fn with_length(&self, length: Length) -> Self {
        Self { length, ..self.clone() }
    }

    /// Times `work`, which returns how many units it did.
    pub fn sample(&self, mut work: impl FnMut() -> u64) -> Sample {
        let timing = self.hardware.time(self.pinned.then_some(self.machine.cpu), &mut work);
        Sample { nanos: timing.nanos_per_unit(), disturbance: timing.disturbance }
    }

    /// Fills the caches with a random part of the table, which is the steady state of a long search.
    pub fn warm(&self, table: TableView) {
        self.fill(self.cache(), table);
    }

    /// The same, for a cache that the OS may not report. Cold, it would pass for RAM.
    pub fn warm_any_cache(&self, table: TableView) {
        self.fill(self.cache().max(USUAL_CACHE), table);
    }

    /// Fills any cache, then walks for a while. A shared cache keeps more of a table that is read fast,
    /// so the quick filling alone would flatter the serial step.
    pub fn warm_up(&self, time: Duration, table: TableView) {
        self.warm_any_cache(table);
        self.walk_for(time, table, &mut *self.serial());
    }

    fn cache(&self) -> Bytes {
        self.outgrown_at.get().copied().or(self.machine.largest_cache()).unwrap_or(USUAL_CACHE)
    }

    fn fill(&self, cache: Bytes, table: TableView) {
        let cache = cache.0 as usize;
        if size_of_val(table.t) <= cache {
            self.hardware.perform(Work::EveryLine(table));
        }
        let reads = 2 * (size_of_val(table.t).min(cache) / LINE_BYTES) as u64;
        self.hardware.perform(Work::PrefetchedReads { table, reads, prefetch: Prefetch::Outer });
    }

    /// Makes walks never made before, for at least this long. Returns their steps.
    pub fn walk_for(&self, time: Duration, table: TableView, walker: &mut dyn Walker) -> u64 {
        let nonce = Nonce::random();
        let params = WalkParams { table, nonce: &nonce, length: self.length };
        let batch = BATCH_STEPS
            .div_ceil(self.length.steps().max(HASHES_IN_STEPS))
            .next_multiple_of(walker.width() as u64);
        let start = self.now();
        let mut walks = 0;
        let mut indices = Vec::new();
        while walks == 0 || self.since(start) < time {
            indices.clear();
            indices.extend(walks..walks + batch);
            walker.walk(params, &indices, &mut |_, digest| {
                black_box(digest);
            });
            walks += batch;
        }
        walks * self.length.steps()
    }

    /// Makes walks never made before, of at least this many steps in all. Returns their steps.
    pub fn walk_steps(&self, steps: u64, table: TableView, walker: &mut dyn Walker) -> u64 {
        let params = WalkParams { table, nonce: &Nonce::random(), length: self.length };
        let indices: Vec<_> = (0..steps.div_ceil(self.length.steps())).collect();
        walker.walk(params, &indices, &mut |_, digest| {
            black_box(digest);
        });
        indices.len() as u64 * self.length.steps()
    }

    /// Nanoseconds per step on this thread.
    pub fn sample_steps(&self, time: Duration, table: TableView, config: KernelConfig) -> Sample {
        let mut kernel = self.hardware.walker(config);
        self.sample(|| self.walk_for(time, table, &mut *kernel))
    }

    /// Elapsed nanoseconds over the steps of all threads, which start together.
    pub fn sample_threads(
        &self,
        time: Duration,
        table: TableView,
        config: KernelConfig,
        threads: usize,
    ) -> Result<Sample> {
        if threads == 1 {
            return Ok(self.sample_steps(time, table, config));
        }
        let barrier = Barrier::new(threads);
        let runs = pin::spread(threads, |_| {
            let mut kernel = self.hardware.walker(config);
            let table = self.replicas.get().map_or(table, |replicas| replicas.nearest(table));
            self.warm(table);
            // The second meeting finds every thread awake, however long the first one slept.
            barrier.wait();
            self.walk_for(time / 8, table, &mut *kernel);
            barrier.wait();
            self.hardware.time(None, &mut || self.walk_for(time, table, &mut *kernel))
        })?;
        Ok(together(&runs, time))
    }
}

/// One sample from the runs of several threads, each of which was to last for `time`.
fn together(runs: &[Timing], time: Duration) -> Sample {
    let rate: f64 = runs.iter().map(|run| 1.0 / run.nanos_per_unit()).sum();
    let starts = runs.iter().map(|run| run.start);
    // Threads that took turns on a CPU were not all running at their own rates at once.
    let stagger = starts.clone().max().zip(starts.min()).map_or(Duration::ZERO, |(last, first)| last - first);
    let longest = runs.iter().map(|run| run.elapsed).max().unwrap_or(time);
    let staggered = (stagger > time.mul_f64(MOST_STAGGER)).then_some(Disturbance::Preempted);
    let disturbance = runs.iter().find_map(|run| run.disturbance).or(staggered);
    let steps: u64 = runs.iter().map(|run| run.units).sum();
    let nanos = match disturbance {
        Some(_) => (stagger + longest).as_nanos() as f64 / steps as f64,
        None => 1.0 / rate,
    };
    Sample { nanos, disturbance }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::walk::Counting;
    use crate::walk::serial::{Plain, Serial};

    #[test]
    fn the_steps_of_every_thread_count_and_turns_on_one_cpu_do_not_overlap() {
        let time = Duration::from_micros(100);
        let first = Timing { units: 1000, start: Instant::now(), elapsed: time, disturbance: None };
        let at_once = together(&[first, Timing { units: 3000, ..first }], time);
        assert_eq!((at_once.nanos, at_once.disturbance), (25.0, None));
        let in_turns = together(&[first, Timing { start: first.start + time, ..first }], time);
        assert_eq!((in_turns.nanos, in_turns.disturbance), (100.0, Some(Disturbance::Preempted)));
    }

    #[test]
    fn the_steps_that_a_sample_is_divided_by_are_those_that_were_walked() {
        let executor = Executor::new(None, &[], Length::of(100)).unwrap();
        let table = LoadedTable::from_seed("steps", 4096).unwrap();
        let mut walker = Counting::new(Serial(Plain));
        let timed = executor.walk_for(Duration::from_millis(1), table.view(), &mut walker);
        assert_eq!(timed, walker.steps);
        assert_eq!(executor.walk_steps(250, table.view(), &mut walker), 300);
        assert_eq!(walker.steps, timed + 300);
    }
}
