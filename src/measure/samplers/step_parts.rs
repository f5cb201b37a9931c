//! Where a step's time goes, and whether it is long enough to hold a read from memory.

use std::hint::black_box;
use std::time::{Duration, Instant};

use rand::RngExt;

use crate::machine::arch;
use crate::measure::harness::executor::Executor;
use crate::measure::harness::warming::warm_up;
use crate::model::estimate::{Estimate, median};
use crate::profile::levels::{REACHED_MEMORY, StepParts};
use crate::profile::samples::Samples;
use crate::walk::interleaved::KernelConfig;
use crate::walk::size::TableSize;
use crate::walk::table::TableView;

/// Few enough that the TLB keeps their pages, and enough that their DRAM rows have closed.
const LINES: usize = 128;
const BATCHES: usize = 48;
/// Lines of a smaller table repeat, and are then hits.
const FEWEST_WORDS: usize = 1 << 18;

/// What a read takes beyond a hit when its line has been flushed but its page is still in the TLB.
fn flushed_read_ns(table: TableView) -> Option<f64> {
    if !arch::FLUSH_SURELY_EVICTS || table.t.len() < FEWEST_WORDS {
        return None;
    }
    let batches: Vec<f64> = (0..BATCHES).map(|_| flushed_chain_ns(table.t)).collect();
    median(&batches).filter(|nanos| *nanos > 0.0)
}

/// A whole chain is timed, so a coarse clock will do.
fn flushed_chain_ns(t: &[u32]) -> f64 {
    let mut rng = rand::rng();
    let places: Vec<usize> = (0..LINES).map(|_| rng.random_range(0..t.len())).collect();
    // Each address needs the word before it, so no prefetcher can run ahead through the list.
    let links: Vec<usize> = places.windows(2).map(|pair| pair[1] ^ t[pair[0]] as usize).collect();
    let hit = chase_ns(t, places[0], &links).min(chase_ns(t, places[0], &links));
    arch::flush(places.iter().map(|place| &t[*place]));
    let miss = chase_ns(t, places[0], &links);
    // They may lie outside T, and must not take its place in the cache.
    arch::flush(places.iter().map(|place| &t[*place]));
    miss - hit
}

fn chase_ns(t: &[u32], first: usize, links: &[usize]) -> f64 {
    let start = Instant::now();
    let mut word = t[first];
    for link in links {
        word = t[link ^ word as usize];
    }
    black_box(word);
    start.elapsed().as_nanos() as f64 / LINES as f64
}

/// One of each figure, taken together.
#[derive(Default)]
pub struct StepSampler {
    own_work: Samples,
    step: Samples,
    flushed: Vec<f64>,
}

impl StepSampler {
    /// `memory` may be any part of the whole table.
    pub fn take(&mut self, executor: &Executor, table: TableView, memory: TableView, slice: Duration) {
        self.step.push(executor.sample_steps(slice, table, KernelConfig::SERIAL));
        self.own_work.push(executor.sample_steps(
            slice / 4,
            table.window(TableSize::SMALLEST, 0),
            KernelConfig::SERIAL,
        ));
        self.flushed.extend(flushed_read_ns(memory));
    }

    /// A step whose read comes from memory, with nothing for translation.
    pub fn memory_step_ns(&self) -> Option<Estimate> {
        let own_work = self.own_work.estimate()?.value;
        Some(Estimate::of_timings(&self.flushed)?.map(|flushed| flushed + own_work))
    }

    /// Translation is what remains, so the split means nothing unless nearly every read misses.
    pub fn parts(&self, misses_per_step: f64) -> Option<StepParts> {
        let rounds = self.step.values.iter().zip(&self.own_work.values).zip(&self.flushed);
        let rest: Vec<_> = rounds
            .map(|((step, own_work), flushed)| (step - own_work - flushed * misses_per_step).max(0.0))
            .collect();
        Some(StepParts {
            own_work_ns: self.own_work.estimate()?,
            memory_ns: Estimate::of_timings(&self.flushed)?.times(misses_per_step),
            translation_ns: Estimate::of_series(&rest)?,
        })
    }

    /// The step over one that reads from memory, where it falls short of that.
    pub fn short_of_memory(&self) -> Option<f64> {
        Some(self.step.estimate()?.value / self.memory_step_ns()?.value)
            .filter(|share| *share < REACHED_MEMORY)
    }
}

/// [`StepSampler::short_of_memory`], from a moment's samples.
pub fn short_of_memory_now(executor: &Executor, table: TableView) -> Option<f64> {
    let mut sampler = StepSampler::default();
    let slice = Duration::from_millis(8);
    warm_up(executor, slice, table);
    for _ in 0..5 {
        sampler.take(executor, table, table, slice);
    }
    sampler.short_of_memory()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_reads_of_a_chain_take_no_longer_in_all_than_the_chain() {
        let start = Instant::now();
        let per_read = chase_ns(&[0], 0, &[0; LINES - 1]);
        assert!(per_read * LINES as f64 <= start.elapsed().as_nanos() as f64);
    }
}
